"""The objective `moves`, shared machines and empty families, against enumeration."""

import re
import shutil
import subprocess
from itertools import product

import openpyxl
import pytest
from oracles.matrices import Oracle
from oracles.moves import Case, cells_of, large
from support import (
    EXAMPLES,
    ROOT,
    SOLVERS,
    crossed,
    document,
    random_shop,
    run,
)

from cfmodels import InputError, Rules, Shop, evaluate, read_shop, solve
from cfmodels.engine import wasm

STORED = ROOT / "tests/stored" / "format-1/models"


def assert_optimal(case, allowed=lambda _: True, **how):
    result, optimum = solve(case.shop, **case.options, **how), case.best(allowed)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        at = cells_of(result)
        assert (case.moves(at), allowed(at), result.violations) == (optimum, True, ())
        assert (
            result.objective.value
            == result.objective.bound
            == result.metrics.moves
            == float(optimum)
        )
        assert result.metrics.all_moves == float(case.moves({name: name for name in case.names}))
        if case.shop.skills is not None:
            assert result.staffing.value == pytest.approx(case.z2(at), abs=1e-4)
    return result


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize(
    ("solver", "kind"), crossed(SOLVERS, [(3, 1, 4, False), (1, 0, 0, True), (2, 2, 0, False)])
)
def test_each_solver_alone(solver, kind):
    seed, shared, workers, rules = kind
    case = Case(seed + 10 * SOLVERS.index(solver), 7, shared, workers, rules)
    assert_optimal(case, solver=solver, search=False)


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("seed", range(8))
def test_the_best_cells_that_can_be_staffed_beside_a_shared_area(seed):
    assert_optimal(Case(seed, 7, 1 + seed % 2, 4, seed % 3 == 0))


@pytest.mark.slow
def test_a_larger_shop_is_proven_by_the_bound_and_its_hub_is_pointed_out():
    result = solve(large(), objective="moves", max_machines=7)
    assert (result.status, result.proof) == ("optimal", "bound")
    assert [hub.machine for hub in result.advice.look_shared] == ["QC"]
    moves = [item.moves for item in result.advice.machines]
    assert (result.advice.machines[0].machine, moves) == ("QC", sorted(moves, reverse=True))


@pytest.mark.slow
def test_the_search_knows_the_workers_of_a_shared_area():
    result = solve(large(26), objective="moves", max_machines=7, shared=["QC", "Pack"], effort=2)
    at = cells_of(result)
    assert (at["M1"], result.staffing.operators["QC"], result.source) == (
        at["M2"],
        "H25",
        "local search",
    )
    assert result.unstaffable.cost > 0
    assert (result.shared.machines, result.shared.parts) == (("QC", "Pack"), ("P81",))


# ---- Edited and stored models --------------------------------------------------------------------


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("solver", SOLVERS)
def test_an_edit_on_machines(edited, solver):
    models = edited("cells.mzn", "constraint machine_cell[1] = 2 /\\ machine_cell[2] = 1;")
    assert_optimal(Case(4), lambda at: (at["M1"], at["M2"]) == (1, 0), models=models, solver=solver)


@pytest.mark.slow
def test_an_edit_on_workers_counts_the_shared_area_as_a_cell(edited):
    case = Case(3, 6, shared=1, workers=4)
    case.options |= {"cells": (1, 3), "min_machines": 1, "max_machines": 4}
    models = edited("workers.mzn", "constraint max_cells = 4 /\\ machine_cell[6] = 4;")
    assert len(assert_optimal(case, lambda at: max(at.values()) == 2, models=models).cells) == 3


def test_an_edit_on_parts(edited):
    case = Case(5)
    case.options |= {"cells": (2, 2), "min_parts": 1}
    models = edited("cells.mzn", "constraint parts_in[1] = 1 \\/ parts_in[2] = 1;")
    result = assert_optimal(case, models=models)
    at = cells_of(result)
    outside = [
        [len({m for m in route if at[m] != cell}) for cell in (0, 1)] for route in case.routes
    ]
    fewest = min(
        sum(own[(part == lone) != cell] for part, own in enumerate(outside))
        for lone, cell in product(range(9), (0, 1))
    )
    assert (min(len(cell.parts) for cell in result.cells), result.metrics.exceptions) == (1, fewest)


def test_stored_models_take_moves_and_empty_families(tmp_path):
    models = shutil.copytree(STORED, tmp_path / "models")
    assert_optimal(Case(6), lambda at: at["M1"] == 1, models=models)
    shop, options = random_shop(7, 5, 2), {"cells": (3, 3), "min_machines": 1, "min_parts": 0}
    result = solve(shop, objective="exceptions", models=models, **options)
    optimum = Oracle(shop).best("exceptions", allowed=lambda cell, _: cell[0] == 1, **options)
    assert (result.status, result.objective.value) == ("optimal", optimum)


def test_a_users_own_file_of_that_name_is_still_theirs(edited):
    models = edited("cells.mzn", "")
    (models / "moves.mzn").write_text("solve maximize parts_in[1];")
    assert (
        solve(random_shop(0, 4, 6), objective="moves", cells=2, models=models).objective.value == 4
    )


# ---- The other objectives ------------------------------------------------------------------------


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("objective", ["similarity", "efficacy", "exceptions"])
def test_shared_machines_are_left_out_and_a_family_may_be_empty(objective):
    for seed in range(2):
        shop = random_shop(seed, 6, 4)
        rest = shop.visits[1:]
        core = Shop(rest[:, rest.any(axis=0) | ~shop.visits.any(axis=0)])
        options = {"objective": objective, "cells": (3, 3), "min_machines": 1, "min_parts": 0}
        result = solve(shop, shared=["M1"], **options)
        assert (result.status, result.metrics.moves) == ("optimal", None)
        assert result.objective.value == pytest.approx(Oracle(core).best(**options), abs=2e-4)


# ---- The command ---------------------------------------------------------------------------------

ROUTINGS = (EXAMPLES / "routings.csv", "--objective", "moves")
LIMITS = ("--max-machines", 3, "--shared", "Saw")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_machines": None}, "give --max-machines"),
        ({"shared": ["Sw"]}, "no machine 'Sw'. Did you mean 'Saw'"),
        ({"shared": ["Saw"], "rules": Rules([["Saw", "Laser"]])}, "'Saw' is shared"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(read_shop(ROUTINGS[0]), **{"objective": "moves", "max_machines": 4} | options)


def test_without_an_order_the_error_says_what_to_give():
    done = run("solve", EXAMPLES / "case3.csv", "--objective", "moves", "--max-machines", 3)
    assert (done.returncode, "Give a routing table" in done.stderr) == (2, True)


def test_every_form_of_a_plan_is_read_back_and_shows_the_moves(tmp_path):
    shop = read_shop(ROUTINGS[0], EXAMPLES / "skills.csv")
    result = solve(shop, objective="moves", max_machines=3, shared=["Saw"])
    for ending in ("json", "csv", "xlsx", "html"):
        result.save(tmp_path / f"plan.{ending}")
    for ending in ("json", "csv", "xlsx"):
        again = evaluate(shop, tmp_path / f"plan.{ending}", objective="moves")
        assert (again.cells, again.shared, again.violations) == (result.cells, result.shared, ())
        assert (again.objective.value, again.staffing.operators) == (
            result.objective.value,
            result.staffing.operators,
        )
    page = (tmp_path / "plan.html").read_text()
    assert re.search(rf"{result.metrics.moves:,.0f} of [\d,]+ \(\d+%\) are between", page)
    assert page.count("<svg") == 5
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    _, heading, *rows = book["From-to"].values
    assert list(heading[2:]) == [*cells_of(result), "Saw"]
    assert sum(filter(None, (v for row in rows for v in row[2:]))) == result.metrics.all_moves
    assert len(book["Flows"]._charts) == 1


@pytest.mark.slow
def test_compare_and_compile(tmp_path):
    trials = document("compare", *ROUTINGS, *LIMITS, "--solver", "gecode", "--solver", "chuffed")[
        "trials"
    ]
    assert [trial["status"] for trial in trials] == ["optimal"] * 2
    assert run("compile", *ROUTINGS, *LIMITS, "--output", tmp_path).returncode == 0
    command = [
        *wasm.command(),
        "--solver",
        "chuffed",
        tmp_path / "cells.mzn",
        tmp_path / "cells.dzn",
    ]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert f"moves = {trials[0]['value']}" in printed
