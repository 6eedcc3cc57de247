"""The first command, sweeps, today's arrangement, and options from a file."""

import json
import shlex
import shutil
import signal
import subprocess
from itertools import permutations
from random import Random

import pytest
from crews import Crewed
from support import COMMAND, EXAMPLES, document, run
from test_moves import Case, cells_of
from works import Works

from cfmodels import InputError, evaluate, read_shop, solve, sweep

ROUTINGS = EXAMPLES / "routings.csv"


@pytest.mark.parametrize(
    ("file", "objective"), [("routings.csv", "moves"), ("case3.csv", "efficacy")]
)
def test_no_options_give_a_plan_and_a_command_that_works(tmp_path, file, objective):
    shutil.copy(EXAMPLES / file, tmp_path / "my export.csv")
    done = run("solve", "my export.csv", "--encoding", "utf-8", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["objective"]["name"] == "efficacy"
    assert "efficacy chooses the number of cells" in done.stderr
    command = shlex.split(done.stderr.split("try: cfmodels")[1])
    runs = json.loads(run(*command, "--json", cwd=tmp_path).stdout)["runs"]
    assert {own["result"]["objective"]["name"] for own in runs} == {objective}
    assert ("--encoding" in command, (tmp_path / "study.html").exists()) == (True, True)


def test_with_cells_the_default_is_still_similarity():
    assert solve(read_shop(EXAMPLES / "case3.csv"), cells=2).objective.name == "similarity"


@pytest.mark.parametrize(
    ("make", "name", "values"),
    [
        (lambda: Case(2), "max_machines", range(2, 5)),
        (lambda: Works(1), "buy", range(3)),
        (lambda: Crewed(33), "train", range(3)),
        (lambda: Crewed(33), "min_level", range(1, 4)),
    ],
)
def test_each_run_of_a_sweep_is_the_best_for_its_setting(make, name, values):
    case = make()
    study = sweep(case.shop, (name, values), **case.options | {name: None})
    assert (study.vary, [own.setting for own in study.runs]) == (name.replace("_", "-"), [*values])
    found = set()
    for own in study.runs:
        case.options[name] = getattr(case, "terms", {})[name] = case.buy = own.setting
        optimum = case.best()
        optimum = optimum[0] if isinstance(optimum, tuple) else optimum
        expected = ("infeasible", None) if optimum is None else ("optimal", float(optimum))
        assert (own.result.status, own.result.objective.value) == expected
        found.add(expected)
    assert len(found) > 1


def test_the_table_and_files_of_a_sweep(tmp_path):
    outputs = [word for end in ("csv", "json", "html") for word in ("-o", tmp_path / f"s.{end}")]
    done = run(
        "sweep",
        ROUTINGS,
        "--objective",
        "moves",
        "--max-machines",
        4,
        "--vary",
        "cells=2-3",
        *outputs,
    )
    head, none, three, reason = done.stdout.splitlines()
    assert head.split() == [
        "cells",
        "value",
        "moves",
        "travel",
        "workers",
        "trainings",
        "purchases",
        "status",
    ]
    assert (done.returncode, none.split()[-1], three.split()[-1]) == (0, "infeasible", "optimal")
    assert reason.startswith("cells 2: 2 cells of at most 4 machines hold 8")
    assert [own["setting"] for own in json.loads((tmp_path / "s.json").read_text())["runs"]] == [
        2,
        3,
    ]
    assert len((tmp_path / "s.csv").read_text().splitlines()) == 3


def test_ctrl_c_keeps_the_finished_runs():
    command = [
        *COMMAND,
        "sweep",
        ROUTINGS,
        "--objective",
        "moves",
        "--vary",
        "max-machines=4-150",
        "--json",
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stderr if "(2 of" in line)
        process.send_signal(signal.SIGINT)
        found = json.loads(process.stdout.read())
    assert (process.returncode, found["interrupted"], 2 <= len(found["runs"]) < 140) == (
        130,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ("cell=2-3", "Did you mean 'cells'"),
        ("cells", "a name and a range"),
        ("cells=3-2", "lowest first"),
        ("train=0-1", "Give --skills"),
    ],
)
def test_refusals(vary, cause):
    with pytest.raises(InputError, match=cause):
        sweep(read_shop(ROUTINGS), vary)


def test_the_fewest_machines_are_relocated(tmp_path):
    shop = read_shop(ROUTINGS)
    new = solve(shop, objective="moves", max_machines=4)
    new.save(tmp_path / "new.json")
    after = cells_of(new)
    for seed in range(8):
        random = Random(seed)
        before = {m: random.randrange(2 + seed % 4) for m in shop.machines}
        (path := tmp_path / "today.csv").write_text(
            "machine,cell\n" + "".join(f"{m},d{c}\n" for m, c in before.items())
        )
        today = evaluate(shop, tmp_path / "new.json", today=path).today
        ways = [{m for m in after if way[before[m]] != after[m]} for way in permutations(range(5))]
        assert {*today.relocated} in ways and len(today.relocated) == min(map(len, ways))
        assert today.metrics == evaluate(shop, path).metrics


def test_copies_are_alike_for_relocating(tmp_path):
    case = Works(4)
    result = solve(case.shop, **case.options)
    other = {"Lathe #1": "Lathe #2", "Lathe #2": "Lathe #1"}
    rows = (f"{other.get(m, m)},{cell}\n" for m, cell in cells_of(result).items())
    (tmp_path / "today.csv").write_text("Machine,Department\n" + "".join(rows))
    today = solve(case.shop, **case.options, today=tmp_path / "today.csv").today
    assert (today.relocated, today.metrics.moves) == ((), result.metrics.moves)


def test_options_from_a_file(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "study")
    (config := tmp_path / "study/mine.toml").write_text(
        'shop = "routings.csv"\nskills = "skills.csv"\nobjective = "moves"\ncells = [2, 4]\n'
        'max_machines = 5\nshared = "Saw"\nno-search = false\n'
        'output = ["out.csv"]\nvary = "buy=0-1"\n'
    )
    found = document("solve", "--config", config, "--max-machines", 4)
    settings = [found["settings"][name] for name in ("cells", "max_machines", "shared", "search")]
    assert (settings, found["staffing"]["status"]) == ([[2, 4], 4, ["Saw"], True], "optimal")
    assert (tmp_path / "study/out.csv").exists()
    assert "no use for objective" in run("inspect", "--config", config).stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("max-machine = 4", "no option 'max-machine'. Did you mean 'max-machines'?"),
        ("max-machines = 4.5", "max-machines: "),
        ('transpose = "no"', "transpose must be true or false"),
        ("[rules]\napart = 1", "rules must be one number, or one text"),
        ("cells = ", "not valid TOML"),
        pytest.param("cells = " + "[" * 5000 + "]" * 5000, "nested too deep", id="lists"),
        pytest.param("cells" + ".a" * 3000 + " = 1", "cells must be one number", id="keys"),
    ],
)
def test_mistakes_in_that_file(tmp_path, text, cause):
    (tmp_path / "a.toml").write_text(text)
    done = run("solve", ROUTINGS, "--config", tmp_path / "a.toml")
    assert (done.returncode, cause in done.stderr, "a.toml" in done.stderr) == (2, True, True), (
        done.stderr
    )
