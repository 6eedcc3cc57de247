"""Model 3 and the objective `travel`, against enumeration."""

import csv
import re
import subprocess
from itertools import pairwise
from xml.etree import ElementTree

import openpyxl
import pytest
from oracles.layouts import SHAPES, Plant, bays
from oracles.moves import cells_of, large
from support import EXAMPLES, SOLVERS, crossed, run, some

from cfmodels import InputError, ModelError, evaluate, read_shop, solve
from cfmodels.engine import wasm


def assert_best_layout(plant, allowed=lambda _: True, **how):
    result = solve(plant.shop, **plant.options, **how)
    optimum = plant.least(cells_of(result), allowed)
    if optimum is None:
        assert (result.layout.status, result.layout.bays) == ("infeasible", ())
        return result
    assert (result.layout.status, plant.travel(bays(result))) == ("optimal", optimum)
    assert result.layout.value == result.layout.bound == result.metrics.travel == float(optimum)
    assert allowed(bays(result))
    return result


def assert_best_plan(plant, allowed=lambda _: True, **how):
    result = solve(plant.shop, **plant.options | {"objective": "travel"}, **how)
    optimum = plant.least_of_all(allowed)
    assert (result.status, plant.travel(bays(result)), result.violations) == (
        "optimal",
        optimum,
        (),
    )
    assert result.objective.value == result.metrics.travel == result.layout.value == float(optimum)
    assert (result.layout.status, allowed(bays(result))) == ("optimal", True)


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize(("solver", "shape"), crossed(SOLVERS, SHAPES, 1))
def test_each_solver_lays_out_alone(solver, shape):
    plant = Plant(len(solver), shape, shared=1)
    plant.options |= {"cells": (2, 2)}
    result = assert_best_layout(plant, solver=solver, search=False)
    assert [sum(bay.sides, ()) for bay in result.layout.bays if bay.cell is None] == [
        tuple(plant.shared)
    ]


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize(("solver", "shape"), [*zip(SOLVERS, ("u", "line", "line"), strict=True)])
def test_each_solver_chooses_cells_and_layout_alone(solver, shape):
    plant = Plant(3, shape, 4 + (solver == "gecode"), shared=1)
    plant.options |= {"cells": (1, 2), "min_machines": 1}
    assert_best_plan(plant, solver=solver, search=False)


@pytest.mark.slow
@pytest.mark.parametrize("seed", some([3, 1], 1))
def test_travel_takes_only_cells_that_can_be_staffed(seed):
    plant = Plant(seed, "line", 6, shared=1, workers=4)
    plant.options |= {"cells": (2, 3), "min_machines": 1}
    assert_best_plan(plant)


@pytest.mark.slow
def test_a_larger_shop_travels_less_than_its_cells_of_fewest_moves():
    options = {"cells": 4, "max_machines": 7, "shared": ["QC", "Pack"], "effort": 3}
    first, together = (
        solve(large(), objective=name, layout="line", **options) for name in ("moves", "travel")
    )
    assert (first.layout.status, together.layout.status, together.status) == (
        "optimal",
        "optimal",
        "feasible",
    )
    assert together.objective.bound < together.objective.value <= first.layout.value


# ---- Edits ---------------------------------------------------------------------------------------

EDITS = """
constraint position[2] = 1;
constraint not side_by_side(1, 3);
constraint forall(m in MACHINE)(far_end[m] <= floor(7 / length_unit));
"""


@pytest.mark.parametrize(
    ("check", "machines"), crossed([assert_best_plan, assert_best_layout], [5, 6])
)
def test_edits_hold(edited, check, machines):
    plant = Plant(2, "line", machines)
    plant.options |= {"cells": (2, 2)}

    def allowed(layout):
        rows = [row for sides in layout for row in sides if row]
        pairs = [set(pair) for row in rows for pair in pairwise(row)]
        short = all(sum(plant.length[m] for m in row) <= 7 for row in rows)
        return short and {"M1", "M3"} not in pairs and "M2" in [row[0] for row in rows]

    check(plant, allowed, models=edited("layout.mzn", EDITS))


@pytest.mark.parametrize("objective", ["moves", "travel"])
@pytest.mark.sampled(slow=1)
def test_an_edit_holds_against_the_search(edited, objective):
    models = edited("layout.mzn", "constraint position[5] = 3 /\\ bay[5] = 2;")
    options = {"cells": 4, "max_machines": 7, "shared": ["QC", "Pack"], "layout": "line"}
    result = solve(large(), objective=objective, models=models, **options, effort=1)
    assert result.layout.spots()["M5"] == (2, 1, 3)


@pytest.mark.slow
def test_an_edit_that_allows_no_layout_keeps_the_cells(edited):
    models = edited("layout.mzn", "constraint position[1] > n_machines;")
    done = run("solve", *ROUTINGS, "--layout", "line", "--models", models)
    assert (done.returncode, "allows no layout" in done.stdout, "cell 3" in done.stdout) == (
        3,
        True,
        True,
    )


@pytest.mark.parametrize("objective", ["moves", "travel"])
def test_a_mistake_in_the_layout_has_its_line(edited, objective):
    models, plant = edited("layout.mzn", "constraint positon[1] = 1;"), Plant(0, "line")
    line = len((models / "layout.mzn").read_text().splitlines())
    with pytest.raises(ModelError, match=f"layout.mzn, line {line}: .*positon"):
        solve(plant.shop, **plant.options | {"objective": objective, "cells": 2}, models=models)


# ---- Files ---------------------------------------------------------------------------------------

ROUTINGS = (EXAMPLES / "routings.csv", "--objective", "moves", "--max-machines", 4)


@pytest.fixture(scope="module")
def laid_out():
    shop = read_shop(ROUTINGS[0], EXAMPLES / "skills.csv")
    return solve(shop, objective="moves", max_machines=4, shared=["Saw"], layout="u")


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_a_saved_layout_is_read_back(laid_out, tmp_path, ending):
    laid_out.save(path := tmp_path / f"plan.{ending}")
    again = evaluate(laid_out.shop, path, objective="travel")
    assert (again.layout.bays, again.objective.value) == (
        laid_out.layout.bays,
        laid_out.layout.value,
    )


def test_a_changed_layout_is_scored_and_a_cleared_one_is_made_anew(laid_out, tmp_path):
    laid_out.save(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    book["Machines"]["F2"] = 99
    book.save(path)
    moved, name = evaluate(laid_out.shop, path), book["Machines"]["A2"].value
    assert [row[-1] for bay in moved.layout.bays for row in bay.sides if name in row] == [name]
    assert (moved.layout.status, moved.metrics.travel >= laid_out.layout.value) == (
        "feasible",
        True,
    )
    book["Machines"].delete_cols(4, 3)
    book.save(path)
    anew = evaluate(laid_out.shop, path, layout="u")
    assert (anew.layout.status, anew.metrics.travel) == ("optimal", laid_out.layout.value)


@pytest.mark.sampled(quick=3, slow=0)
@pytest.mark.parametrize(
    ("column", "text", "cause"),
    [
        (4, "9", "another bay"),
        (5, "3", "two sides"),
        (4, "", "bay .* is blank"),
        (6, "x", "not a number"),
    ],
)
def test_mistakes_in_a_layout(laid_out, tmp_path, column, text, cause):
    laid_out.save(path := tmp_path / "plan.csv")
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
    rows[2][column] = text
    path.write_text("\n".join(map(",".join, rows)))
    with pytest.raises(InputError, match=f"row 3: .*{cause}"):
        evaluate(laid_out.shop, path)


def test_the_floor_is_drawn(laid_out, tmp_path):
    laid_out.save(tmp_path / "plan.html")
    assert "The floor" in (tmp_path / "plan.html").read_text()
    texts = {element.text for element in ElementTree.fromstring(laid_out._repr_svg_()).iter()}
    assert {
        *laid_out.shop.machines,
        *laid_out.staffing.operators.values(),
        "main aisle",
    } <= texts
    assert any(str(text).endswith(" (shared)") for text in texts)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"layout": "ring"}, "line or u"),
        ({"bay_pitch": 2}, "is for a layout"),
        ({"layout": "u"}, "marks have none"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(read_shop(EXAMPLES / "case3.csv"), cells=2, **options)


@pytest.mark.slow
def test_compiled_files_run_with_plain_minizinc(tmp_path):
    (tmp_path / "shop.csv").write_text("From/To,A,B,C,D\nA,,5,1,\nB,,,2,\nC,,,,7\nD,1,,,\n")
    options = ("--objective", "travel", "--cells", 2, "--max-machines", 2, "--output", tmp_path)
    assert run("compile", tmp_path / "shop.csv", *options).returncode == 0
    for name in ("cells", "layout"):
        command = [
            *wasm.command(),
            "--solver",
            "gecode",
            tmp_path / f"{name}.mzn",
            tmp_path / f"{name}.dzn",
        ]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        assert re.search(r"travel = 27\.0", printed), printed
