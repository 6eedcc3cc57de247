"""Advice is given only if it holds."""

from itertools import pairwise
from random import Random

import pytest
from support import seeds

from cfmodels import Rules, Shop, evaluate, solve


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("command", ["solve", "evaluate"])
def test_a_second_worker_who_is_trained_counts(read, tmp_path, command):
    shop = read(
        "part,machine\nP,Saw\nP,Mill\nQ,Drill",
        "worker,machine\nAnn,Saw\nAnn,Mill\nBo,Drill\nCy,Drill",
    )
    (plan := tmp_path / "plan.csv").write_text("machine,cell\nSaw,1\nMill,1\nDrill,1")
    options = {"cells": 1, "max_load": 1, "train": 1}
    result = solve(shop, **options) if command == "solve" else evaluate(shop, plan, **options)
    (lesson,) = result.staffing.training
    assert {own.machine for own in result.advice.sole_operators} == {"Saw", "Mill"} - {
        lesson.machine
    }


@pytest.mark.parametrize("seed", seeds(12))
def test_a_suggested_copy_lowers_the_moves(tmp_path, seed):
    random, names = Random(seed), "ABCDEF"
    routes = {f"P{n}": random.sample(names, 4) for n in range(8)}
    cell = dict(zip(names, "111222", strict=True))
    (plan := tmp_path / "plan.csv").write_text(
        "\n".join(["machine,cell", *map(",".join, cell.items())])
    )
    result = evaluate(Shop.from_routes(routes, machines=list(names)), plan, min_parts=0)

    def moves(copied, target):
        family = result.cells[target - 1].parts
        places = (
            [str(target) if m == copied and part in family else cell[m] for m in route]
            for part, route in routes.items()
        )
        return sum(a != b for route in places for a, b in pairwise(route))

    helpful = {m for m in names if moves(m, 3 - int(cell[m])) < result.metrics.moves}
    assert {item.machine for item in result.advice.machines} == helpful


def test_no_copy_is_suggested_against_a_rule_or_for_a_longer_wait(read, tmp_path):
    rows = ["P,A,90,0.1", "P,B,90,0.1", "P,C,90,1", "Q,C,1,1", "Q,D,1,1"]
    (machines := tmp_path / "m.csv").write_text("machine,count,hours\nC,2,100")
    (plan := tmp_path / "plan.csv").write_text("machine,cell\nA,1\nB,1\nC,2\nD,2")
    shop = read("\n".join(["part,machine,qty,run (h/pc)", *rows]), machines=machines, lot_size=1)

    def copies(**more):
        return [own.machine for own in evaluate(shop, plan, **more).advice.machines]

    assert copies(move_hours=9) == ["C #1"]
    assert copies(move_hours=1) == copies(move_hours=9, rules=Rules(apart=[["A", "C"]])) == []
