"""A plan that a model has accepted is never lost."""

import json
import os
import re
import sys
from pathlib import Path

import pytest
from support import EXAMPLES, run

from cfmodels import EngineError, ModelError, cli, read_shop, solve
from cfmodels.models.worker_model import WorkerModel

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
    status, printed = with_excel_open("solve", *CASE, *outputs)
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


def test_a_mistake_in_the_workers_leaves_the_cells(edited, tmp_path):
    models = edited("workers.mzn", "constraint operater[1] = 1;")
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
