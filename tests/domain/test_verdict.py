"""What a result says of its lead time against today's."""

import re
import shlex
from dataclasses import replace

import pytest
from support import run

from cfmodels import evaluate, read_shop, solve
from cfmodels.domain.lead_time import qna
from cfmodels.domain.results.lead_time_warnings import first_warnings
from cfmodels.domain.results.result_document import Simulation
from cfmodels.reports.content.decision import gain


@pytest.fixture
def lines(case):
    case("smooth-lines")
    shop = read_shop("r.csv", machines="m.csv", lot_size=1)
    options = {"objective": "moves", "cells": 2, "max_machines": 6, "period": 2000, "move_hours": 1}
    return lambda **more: solve(shop, today="t.csv", **options | more)


@pytest.mark.slow
def test_the_simulation_overrules_the_estimate(lines):
    result = lines(simulate=True)
    assert (round(result.metrics.lead_time, 1), round(result.today.metrics.lead_time, 1)) == (
        23,
        18.9,
    )
    assert result.warnings == result.shop.doubts
    assert re.match(r"In the simulation a lot takes 8.\d hours, against 12.\d today", gain(result))


def test_without_a_simulation_a_second_estimate_must_agree(lines):
    result = lines()
    warning, *others = result.warnings
    assert tuple(others) == result.shop.doubts
    assert re.match(r"Two estimates disagree.* 23.0 hours, against 18.9 .*--simulate", warning)


@pytest.mark.parametrize(
    ("hours", "said"),
    [
        (30, "slower than today: a lot takes 30.0 hours, against 20.0, in the simulation"),
        (None, "slower than today: a lot takes ever longer"),
        (19.5, None),
    ],
)
def test_a_simulation_can_also_speak_against_the_plan(lines, hours, said):
    result = lines(move_hours=10)
    assert result.metrics.lead_time < result.today.metrics.lead_time
    own = Simulation(True, hours, hours - 1, hours + 1) if hours else Simulation(False)
    today = replace(result.today, simulation=Simulation(True, 20, 19, 21))
    found = next(iter(first_warnings(result := replace(result, simulation=own, today=today))), None)
    assert said in found if said else found is None
    assert not gain(result).startswith("A lot takes")


def test_the_second_estimate_by_hand(read, tmp_path):
    """Two machines in a row, each 80% busy with equal times."""
    (plan := tmp_path / "plan.csv").write_text("machine,cell\nA,1\nB,1")
    shop = read("part,machine,quantity,run (h/pc)\nP,A,80,1\nP,B,80,1", lot_size=1)
    handed_on = 0.36 * 1 + 0.64 * 0.2
    less = 2.718281828 ** (-2 * 0.2 * (1 - handed_on) ** 2 / (3 * 0.8 * handed_on))
    found = qna.lead_time(evaluate(shop, plan, period=100).network)
    assert found == pytest.approx(2 + 2 + 2 * handed_on * less)


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("fixed", ["", "yes"])
def test_only_options_that_are_accepted_are_suggested(case, fixed):
    routings = ["part,machine,quantity,run (h/pc)"]
    routings += [f"{p},{m},{q},1" for p, m, q in ("AM4", "AX4", "BM4", "BY4")]
    case(
        "smooth-lines",
        r="\n".join(routings),
        m=f"machine,count,hours,fixed\nM,2,5,\nX,1,99,{fixed}\nY,1,99,",
        t="machine,cell,bay,position\nX,1,1,1\nY,1,1,2\nM #1,2,2,1\nM #2,2,2,2",
    )
    command = ["solve", "r.csv", "--machines", "m.csv", "--today", "t.csv", "--lot-size", 1]
    command += ["--objective", "travel", "--max-machines", 2, "--bay-length", 9, "--min-parts", 0]
    command += ["--move-hours", 0]
    tried = re.search(r"slower than today.* Try (.*)\.", run(*command).stdout)[1]
    assert tried == "--objective lead-time --layout line"
    followed = run(*command, *shlex.split(tried))
    assert followed.returncode == 0
    assert "slower than today" not in followed.stdout
