"""The plant's own floor and the limits on moving, against enumeration."""

import shutil

import pytest
from oracles.buildings import Site, table
from support import ROOT, SOLVERS, crossed, seeds, some

from cfmodels import InputError, evaluate, read_shop, solve

# Each limit alone, and then together, on each kind of floor.
SITES = [
    {"limits": ("max_moved",)},
    {"limits": ("budget",), "floor": "file"},
    {"limits": ("fixed",), "floor": "chart"},
    {"limits": ("bay_length",)},
    {"floor": "file"},
    {"floor": "chart", "shape": "u", "kinds": 3},
    {"limits": ("max_moved", "bay_length"), "shape": "u", "kinds": 3},
    {"limits": ("max_moved", "budget", "fixed", "bay_length"), "floor": "file"},
    {"copies": True, "kinds": 3},
    {"limits": ("max_moved",), "copies": True, "kinds": 3, "floor": "chart"},
    {"limits": ("budget",), "copies": True, "kinds": 3, "floor": "file"},
    {"limits": ("max_moved",), "shape": None},
    {"limits": ("budget", "fixed"), "shape": None},
    {"limits": ("max_moved", "budget"), "shape": None, "copies": True, "kinds": 3},
]


def label(site):
    return "-".join(str(value) for value in site.values()).replace(" ", "")


def assert_best(site, allowed=lambda spots: True, **options):
    result, best = solve(site.shop, **site.options, **options), site.best(allowed)
    assert (result.status, site.outcome(result)) == ("optimal" if best else "infeasible", best)
    return result


@pytest.mark.sampled(quick=3, slow=0)
@pytest.mark.parametrize("seed", seeds(1))
@pytest.mark.parametrize("kind", SITES, ids=label)
def test_the_plan_is_the_best_within_the_limits(tmp_path, kind, seed):
    """Of equal plans it buys fewest, and then moves fewest. An odd seed has a shared area."""
    site = Site(20 * seed + SITES.index(kind), tmp_path, **kind)
    if (result := assert_best(site)).cells:
        result.save(path := tmp_path / f"plan.{('csv', 'xlsx', 'json')[SITES.index(kind) % 3]}")
        again = evaluate(site.shop, path, **site.options)
        assert (again.violations, site.outcome(again)) == ((), site.outcome(result))


@pytest.mark.parametrize(("kind", "solver"), crossed(some(SITES[::-1], 8), SOLVERS), ids=str)
@pytest.mark.sampled(slow=1)
def test_each_solver_alone_finds_it(tmp_path, kind, solver):
    site = Site(101 + SITES.index(kind), tmp_path, **kind)
    result, best = solve(site.shop, **site.options, solver=solver, search=False), site.best()
    assert result.status == ("optimal" if best else "infeasible")
    assert (site.outcome(result) or [None])[0] == (best or [None])[0]


@pytest.mark.sampled(quick=2, slow=0)
@pytest.mark.parametrize(
    ("file", "edit", "shape"),
    [
        ("moved.mzn", "constraint not moved[{m}];", "line"),
        ("layout.mzn", "constraint bay[{m}] = {bay};", "line"),
        ("relocated.mzn", "constraint relocated[group_of({m})] = 0;", None),
    ],
)
def test_an_edit_holds(tmp_path, edited, file, edit, shape):
    site = Site(8 if shape else 14, tmp_path, limits=("max_moved",), shape=shape)
    today = assert_best(site).today
    name = (today.moved if shape else today.relocated)[0]
    bay = site.today[name, 0][0]
    models = edited(file, edit.format(m=site.shop.machines.index(name) + 1, bay=bay + 1))

    def allowed(spots):
        return spots[name, 0][0] == bay if file == "layout.mzn" else name not in site.moved(spots)

    result = solve(site.shop, **site.options, models=models)
    assert (result.status, result.objective.value) == ("optimal", site.best(allowed)[0])


@pytest.mark.parametrize("kind", [SITES[0], SITES[3], SITES[4]], ids=label)
def test_a_stored_layout_model_refuses_what_it_does_not_know(tmp_path, kind):
    models = shutil.copytree(ROOT / "tests/stored/format-1-698a14c/models", tmp_path / "models")
    with (models / "layout.mzn").open("a") as model:
        model.write("constraint position[1] = 1;\n")
    site = Site(0, tmp_path, **kind)
    with pytest.raises(InputError, match=r"layout.mzn.*(--max-moved|--bay-length|floor)"):
        solve(site.shop, **site.options, models=models)


@pytest.fixture
def small(tmp_path):
    """A -> B -> C -> D, ten times. Today the bays hold A, C and B, D."""

    def plant(*facts, floor=None, places=True):
        head = ("machine", "length", "fixed", "moving cost", "price")
        rows = [(name, 2, "", 100 * (at + 1), "") for at, name in enumerate("ABCD")]
        rows = [next((f for f in facts if f[0] == row[0]), row) for row in rows]
        spots = [("A", 1, 1, 1), ("C", 1, 1, 2), ("B", 2, 2, 1), ("D", 2, 2, 2)]
        today = [("machine", "cell", "bay", "position"), *spots]
        shop = read_shop(
            table(tmp_path / "shop.csv", ("Part", "Route", "Quantity"), ("P", "A > B > C > D", 10)),
            machines=table(tmp_path / "machines.csv", head, *rows),
            floor=floor and table(tmp_path / "floor.csv", ("bay", "x", "y", "length"), *floor),
        )
        return shop, {
            "objective": "travel",
            "min_parts": 0,
            "max_machines": 2,
            "today": table(tmp_path / "today.csv", *(row[: 2 + 2 * places] for row in today)),
        }

    return plant


@pytest.mark.slow
def test_money_and_the_list_of_moves(small):
    """Today 10 x (6 + 8 + 10). B and C change places, for 10 x (2 + 8 + 2)."""
    shop, options = small()
    result = solve(shop, **options, budget=500, travel_cost=0.5).to_dict()
    assert (result["today"]["metrics"]["travel"], result["metrics"]["travel"]) == (240, 120)
    assert result["money"] == {
        "spent": 500,
        "saved": 60,
        "payback": pytest.approx(500 / 60),
        "items": [
            {"action": "move", "machine": "B", "cost": 200},
            {"action": "move", "machine": "C", "cost": 300},
        ],
        "unknown": [],
    }
    moves = result["today"]["machine_moves"]
    assert [(m["machine"], m["before"]["bay"], m["after"]["bay"], m["cost"]) for m in moves] == [
        ("B", 2, 1, 200),
        ("C", 1, 2, 300),
    ]
    assert solve(shop, **options, max_moved=0).to_dict()["money"] == {
        "spent": 0,
        "saved": None,
        "payback": None,
        "items": [],
        "unknown": [],
    }


def test_evaluate_names_each_broken_limit(small):
    shop, options = small()
    free = solve(shop, **options, budget=500)
    shop, _ = small(("B", 2, "yes", 200, ""))
    broken = evaluate(shop, free, **options, max_moved=1, budget=499, bay_length=3.5).violations
    for words in ("B, which", "more than --max-moved 1", "costs 500, more than", "3.5"):
        assert any(words in violation for violation in broken)


@pytest.mark.parametrize(
    ("facts", "floor", "more", "reason"),
    [
        ((), [(1, 0, 0, 4), (2, 0, 4, 3)], {}, "8 long together, and 2 bays can have room for 7"),
        ((), [(1, 0, 0, 5), (2, 0, 4, 3)], {}, "can hold at most 3 machines"),
        ((), [(1, 0, 0, 9), (2, 0, 4, 9)], {"max_machines": 1}, "has 2 bays, but 4 cells"),
        ([("C", 5, "", 1, "")], None, {"bay_length": 4.5}, "C is 5 long"),
        ([("C", 2, "yes", 1, "")], None, {"bay_length": 3, "min_machines": 1}, "C is fixed"),
        ((), None, {"max_machines": 1, "max_moved": 1}, "moving at least 2 machines"),
    ],
)
def test_what_cannot_fit_gets_its_reason_before_any_solving(small, facts, floor, more, reason):
    shop, options = small(*facts, floor=floor)
    result = solve(shop, **options | more)
    assert (result.status, result.proof) == ("infeasible", None)
    assert reason in result.reason


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"max_moved": 1, "today": None}, "Give --today"),
        (
            {"max_moved": 1, "objective": "efficacy"},
            "efficacy cannot keep to --max-moved. .*travel",
        ),
        ({"bay_length": 9, "objective": "efficacy"}, "--bay-length is for a layout"),
        ({"travel_cost": 1, "objective": "moves"}, "--travel-cost is for a layout"),
        ({"max_moved": -1}, "--max-moved"),
    ],
)
def test_refusals(small, more, cause):
    shop, options = small()
    with pytest.raises(InputError, match=cause):
        solve(shop, **options | more)


def test_a_fixed_machine_needs_its_place(small):
    shop, options = small(("B", 2, "yes", 200, ""), places=False)
    with pytest.raises(InputError, match=r"`fixed` \(B\) needs to know where the machines stand"):
        solve(shop, **options)


def test_cells_of_a_matrix_that_do_not_fit_the_bays_are_still_given(small):
    shop, options = small(floor=[(1, 0, 0, 6), (2, 0, 4, 2)])
    result = solve(shop, **options | {"objective": "exceptions", "cells": 2, "layout": "line"})
    assert (result.status, len(result.cells), result.layout.status) == ("optimal", 2, "infeasible")
    assert "--objective moves, travel or lead-time" in result.layout.reason
