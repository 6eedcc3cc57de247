"""Sweeps over one setting."""

import json
import signal
import subprocess

import pytest
from oracles.copies import Works
from oracles.moves import Case
from oracles.staffing import Crewed
from support import COMMAND, EXAMPLES, run

from cfmodels import InputError, read_shop, sweep

ROUTINGS = EXAMPLES / "routings.csv"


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
