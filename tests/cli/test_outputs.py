"""A plan that a model has accepted is never lost, and nor is a user's file."""

import json
import os
import re
import sys
import zipfile
from itertools import product
from pathlib import Path

import openpyxl
import pytest
from support import EXAMPLES, ROOT, run

from cfmodels import EngineError, ModelError, cli, evaluate, read_shop, solve, sweep
from cfmodels.models.worker_model import WorkerModel
from cfmodels.reports.own_files import is_own

CASE = (EXAMPLES / "case3.csv", "--cells", 2)
SKILLS = EXAMPLES / "case3-skills.csv"


@pytest.fixture
def with_excel_open(monkeypatch, capfd):
    """Runs the command while, as on Windows, an open workbook cannot be replaced."""
    replace = Path.replace

    def locked(self, target):
        if Path(target).suffix == ".xlsx":
            raise PermissionError(13, os.strerror(13))
        return replace(self, target)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["cfmodels", *map(str, arguments)])
        return cli._run(), capfd.readouterr().out

    monkeypatch.setattr(Path, "replace", locked)
    yield command
    cli.console.console.cache_clear()


def test_one_output_that_fails_costs_no_other(tmp_path, with_excel_open, caplog):
    (tmp_path / "plan.xlsx").write_text("open")
    outputs = [
        text for end in ("xlsx", "json", "html") for text in ("-o", tmp_path / f"plan.{end}")
    ]
    status, printed = with_excel_open("solve", *CASE, *outputs, "--force")
    assert (status, bool(re.search("status +optimal", printed))) == (1, True)
    assert re.search(r"cannot write .*plan\.xlsx.* open in another program", caplog.text)
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "optimal"
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "plan.html",
        "plan.json",
        "plan.xlsx",
    ]
    assert (tmp_path / "plan.xlsx").read_text() == "open"


def test_when_the_only_output_fails_the_plan_is_kept_elsewhere(tmp_path, with_excel_open, caplog):
    assert with_excel_open("solve", *CASE, "-o", tmp_path / "plan.xlsx")[0] == 1
    kept = Path(re.search(r"kept in (\S+);", caplog.text)[1])
    assert len(json.loads(kept.read_text())["cells"]) == 2
    kept.unlink()


@pytest.mark.slow
def test_a_mistake_in_the_workers_leaves_the_cells(edited, tmp_path):
    """What is asserted of the cells can only fail once there are some."""
    models = edited("workers.mzn", 'constraint assert(fix(machine_cell[1]) > 2, "operater");')
    with pytest.raises(ModelError, match="operater") as error:
        solve(read_shop(CASE[0], SKILLS), cells=2, models=models)
    assert (error.value.result.status, len(error.value.result.cells)) == ("feasible", 2)
    done = run("solve", *CASE, "--skills", SKILLS, "--models", models, "-o", tmp_path / "plan.json")
    assert (done.returncode, "operater" in done.stderr, "cell 2" in done.stdout) == (2, True, True)
    assert len(json.loads((tmp_path / "plan.json").read_text())["cells"]) == 2


@pytest.mark.parametrize("failure", [EngineError("disk full"), MemoryError("disk full")])
def test_a_later_failure_is_a_note(monkeypatch, failure):
    def fail(*_):
        raise failure

    monkeypatch.setattr(WorkerModel, "job", fail)
    result = solve(read_shop(CASE[0], SKILLS), cells=2)
    assert (result.status, len(result.cells), result.staffing.status) == ("feasible", 2, "unknown")
    assert "disk full" in result.notes[0]


def test_the_plan_to_evaluate_is_an_input(case):
    case("outputs-lose-data", plan=(plan := "machine,cell,notes\nA,1,crane\nB,1,\nC,2,\nD,2,\n"))
    os.link("plan.csv", "linked.csv")
    for output in ("plan.csv", "linked.csv"):
        done = run("evaluate", "r.csv", "plan.csv", "--min-parts", 0, "-o", output)
        assert (done.returncode, "it is an input of this command" in done.stderr) == (2, True)
    assert Path("plan.csv").read_text() == plan


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("command", [["solve"], ["sweep", "--vary", "seed=0,1"]])
def test_a_run_with_no_plan_leaves_an_earlier_plan(case, command):
    case("outputs-lose-data")
    names = ["a.csv", "a.json", "a.xlsx"]
    command = [*command, "r.csv", "--objective", "moves", "--max-machines", 2, "--min-parts", 0]
    run(*command, "--cells", 1, "-o", "none.json")
    assert run(*command, *(word for name in names for word in ("-o", name))).returncode == 0
    before = [Path(name).read_bytes() for name in names]
    done = run(*command, "--cells", 3, *(w for name in [*names, "none.json"] for w in ("-o", name)))
    assert (done.returncode, done.stderr.count("is left as it is")) == (3, 3)
    assert [Path(name).read_bytes() for name in names] == before
    assert "3 cells" in Path("none.json").read_text()


def test_a_users_file_is_not_replaced(case):
    case("overwrite", orders="Item,Demand\nA,100")
    plan = (
        "kind,name,cell,note\nmachine,Saw,1,ok\nmachine,Mill,1,\nmachine,Drill,2,\nmachine,Bench,2,"
    )
    Path("plan.csv").write_text(plan)
    command = ["solve", "r.csv", "--objective", "moves", "--max-machines", 4, "--output"]
    for refused, cause in (
        (["orders.csv"], "--force"),
        (["plan.csv", "--start", "./plan.csv", "--force"], "it is an input"),
    ):
        done = run(*command, *refused)
        assert (done.returncode, cause in done.stderr) == (2, True)
    assert (Path("plan.csv").read_text(), Path("orders.csv").read_text()) == (
        plan,
        "Item,Demand\nA,100",
    )
    assert run(*command, "orders.csv", "--force").returncode == 0
    assert "machine,Saw" in Path("orders.csv").read_text("utf-8")


def test_every_output_is_known_as_our_own_and_holds_no_path(tmp_path, edited):
    models = edited("moved.mzn", "constraint true;")  # A note names it, as it is not used.
    edited("cells.mzn", "var int: most :: add_to_output = max(machines_in);")
    (skills := tmp_path / "skills.csv").write_text((EXAMPLES / "skills.csv").read_text() + "\n")
    shop = read_shop(EXAMPLES / "routings.csv", skills)
    options = {"objective": "moves", "max_machines": 4, "models": models}
    plain = solve(shop, **options)
    plain.save(today := tmp_path / "today.json")
    results = [plain, solve(shop, **options, layout="line", today=today)]
    results += [
        evaluate(shop, today, max_machines=2, models=models),
        sweep(shop, "seed=0", **options),
    ]
    assert "moved.mzn is edited" in " ".join(plain.notes)
    for result, ending in product(results, ("json", "csv", "xlsx", "html", "svg", "dxf")):
        if ending == "dxf" and result is not results[1]:
            continue
        result.save(path := tmp_path / f"out.{ending}")
        content = (
            zipfile.ZipFile(path).read("xl/sharedStrings.xml")
            if ending == "xlsx"
            else path.read_bytes()
        )
        assert is_own(path), (ending, result)
        assert [own for own in (tmp_path, EXAMPLES) if str(own).encode() in content] == []


def test_what_a_user_has_changed_is_not_our_own(tmp_path):
    result = solve(read_shop(EXAMPLES / "case3.csv"), cells=2)
    for ending in ("csv", "xlsx"):
        result.save(tmp_path / f"plan.{ending}")
    openpyxl.load_workbook(book := tmp_path / "plan.xlsx").save(book)
    (table := tmp_path / "plan.csv").write_bytes(
        table.read_bytes().replace(b"worker", b"worker,note")
    )
    assert not any(map(is_own, [book, table, *EXAMPLES.rglob("*.csv"), ROOT / "docs/report.png"]))
    assert all(map(is_own, (ROOT / "tests/stored").rglob("plan.*")))


@pytest.mark.slow
def test_compile_keeps_a_users_names(tmp_path):
    command = [
        "compile",
        EXAMPLES / "routings.csv",
        "--cells",
        2,
        "--layout",
        "line",
        "-o",
        tmp_path,
    ]
    assert [run(*command).returncode for _ in range(2)] == [0, 0]
    (tmp_path / "names.csv").write_text("Ann\nBo")
    assert (run(*command).returncode, (tmp_path / "names.csv").read_text()) == (2, "Ann\nBo")
