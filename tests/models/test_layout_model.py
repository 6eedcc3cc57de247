"""Model 3 and the objective `travel`, against enumeration."""

import csv
import re
import subprocess
from fractions import Fraction
from itertools import pairwise, permutations, product
from random import Random
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from support import EXAMPLES, SOLVERS, crossed, objective_of, run, seeds, some
from test_moves import Case, cells_of, large

from cfmodels import InputError, ModelError, evaluate, read_shop, solve
from cfmodels.domain.problem.floor import bays_of
from cfmodels.domain.shop.machines import MachineSpec
from cfmodels.engine import wasm
from cfmodels.search.layout import exact_travel
from cfmodels.search.layout.fixed_cells import LayoutSolver, bay_of
from cfmodels.system.clock import Clock

SHAPES = ("line", "u")


class Plant(Case):
    """With unequal lengths. A layout is a list of bays, each a list of sides."""

    def __init__(self, seed, shape, machines=5, **options):
        super().__init__(seed, machines, **options)
        random, self.shape = Random(seed), shape
        self.length = {m: Fraction(random.choice(["1", "1.5", "2", "3.2"])) for m in self.names}
        vars(self.shop)["facts"] = {m: MachineSpec(length=float(v)) for m, v in self.length.items()}
        given = random.choice([None, 0.5, 4])
        self.pitch = Fraction(given) if given else 2 * sum(self.length.values()) / machines
        self.options |= {"layout": shape, "bay_pitch": given, "max_machines": 3, "min_parts": 1}

    def travel(self, bays):
        x, bay = {}, {}
        for number, sides in enumerate(bays):
            for row in sides:
                for at, m in enumerate(row):
                    x[m], bay[m] = (
                        sum(self.length[k] for k in row[:at]) + self.length[m] / 2,
                        number,
                    )
        return sum(
            Fraction(volume)
            * (
                abs(x[a] - x[b])
                if bay[a] == bay[b]
                else x[a] + x[b] + self.pitch * abs(bay[a] - bay[b])
            )
            for route, volume in zip(self.routes, self.volumes, strict=True)
            for a, b in pairwise(route)
        )

    def layouts(self, at):
        groups = [
            [m for m in self.names if at.get(m) == cell] for cell in {*map(at.get, self.names)}
        ]

        def arrangements(group):
            cuts = range(len(group) + 1) if self.shape == "u" else [len(group)]
            return [(order[:cut], order[cut:]) for order in permutations(group) for cut in cuts]

        for bays in product(*map(arrangements, groups)):
            yield from permutations(bays)

    def least(self, at, allowed=lambda _: True):
        return min(map(self.travel, filter(allowed, self.layouts(at))), default=None)

    def least_of_all(self, allowed=lambda _: True):
        # One numbering of each set of cells is enough.
        plans = (
            at
            for at in self.plans()
            if list(dict.fromkeys(at.values())) == sorted(set(at.values()))
        )
        staffable = (at for at in plans if self.shop.skills is None or self.z2(at) is not None)
        return min(
            (v for at in staffable if (v := self.least(at, allowed)) is not None), default=None
        )

    def named(self, problem, place):
        names = problem.staffed.shop.machines
        return [[[names[m] for m in row] for row in sides] for sides in bays_of(place)]


def bays(result):
    return [bay.sides for bay in result.layout.bays]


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


@pytest.mark.parametrize(("solver", "shape"), crossed(SOLVERS, SHAPES, 1))
def test_each_solver_lays_out_alone(solver, shape):
    plant = Plant(len(solver), shape, shared=1)
    plant.options |= {"cells": (2, 2)}
    result = assert_best_layout(plant, solver=solver, search=False)
    assert [sum(bay.sides, ()) for bay in result.layout.bays if bay.cell is None] == [
        tuple(plant.shared)
    ]


@pytest.mark.parametrize(("solver", "shape"), [*zip(SOLVERS, ("u", "line", "line"), strict=True)])
def test_each_solver_chooses_cells_and_layout_alone(solver, shape):
    plant = Plant(3, shape, 4 + (solver == "gecode"), shared=1)
    plant.options |= {"cells": (1, 2), "min_machines": 1}
    assert_best_plan(plant, solver=solver, search=False)


@pytest.mark.parametrize("seed", some([3, 1], 1))
def test_travel_takes_only_cells_that_can_be_staffed(seed):
    plant = Plant(seed, "line", 6, shared=1, workers=4)
    plant.options |= {"cells": (2, 3), "min_machines": 1}
    assert_best_plan(plant)


@pytest.mark.parametrize("shape", SHAPES)
def test_search_and_bounds(shape):
    stop = np.zeros(1, dtype=np.int64)
    for seed in seeds(4):
        plant = Plant(seed, shape, 5, shared=seed % 2, rules=seed % 3 == 0)
        goal = objective_of(plant.shop, **plant.options | {"objective": "travel"})
        problem, optimum = goal.problem, plant.least_of_all()
        exact = exact_travel.best_plan(problem, goal.floor, stop)
        found = goal.annealer(problem, False, seed, 4)
        plans = list(filter(None, (found.generation(Clock()) for _ in range(8))))
        assert (exact is None) == (not plans) == (optimum is None), seed
        for plan in [exact, plans[-1]] if plans else ():
            assert plant.travel(plant.named(problem, plan.place)) == optimum == -goal.score(plan), (
                seed
            )
            assert dict(zip(plant.core, plan.machine_cell.tolist(), strict=True)) in list(
                plant.plans()
            )
            assert -goal.simple_bound() <= optimum


@pytest.mark.parametrize("shape", SHAPES)
def test_arranging_given_cells(shape):
    for seed in seeds(4):
        plant, stop = Plant(seed, shape, 6), np.zeros(1, dtype=np.int64)
        problem = objective_of(plant.shop, **plant.options).problem
        area = np.array(
            Random(seed).choice([[0, 0, 0, 0, 0, 1], [0, 1, 0, 1, 0, 0], [0, 1, 2, 3, 0, 1]])
        )
        optimum, solver = (
            plant.least(dict(zip(plant.names, area.tolist(), strict=True))),
            LayoutSolver(problem.floor, area, 0),
        )
        assert solver.bound <= optimum
        assert list(solver.steps(Clock(), 1)) == [True]
        assert plant.travel(plant.named(problem, solver.place)) == solver.bound == optimum, seed
        row = bay_of(problem.floor, np.flatnonzero(area == 0))
        assert row.travel(row.search(None, np.random.default_rng(0), stop)) == row.travel(
            row.exact(stop)
        )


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


def test_the_search_for_travel_knows_the_workers():
    result = solve(
        large(26), objective="travel", cells=4, max_machines=7, shared=["QC", "Pack"], effort=2
    )
    at = cells_of(result)
    assert (at["M1"], result.source, result.staffing.status) == (
        at["M2"],
        "local search",
        "optimal",
    )


# ---- Edits ---------------------------------------------------------------------------------------

EDITS = """
constraint position[2] = 1;
constraint not side_by_side(1, 3);
constraint forall(m in MACHINE)(far_end[m] <= floor(7 / length_unit));
"""


@pytest.mark.parametrize("check", [assert_best_layout, assert_best_plan])
@pytest.mark.parametrize("machines", [5, 6])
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
def test_an_edit_holds_against_the_search(edited, objective):
    models = edited("layout.mzn", "constraint position[5] = 3 /\\ bay[5] = 2;")
    options = {"cells": 4, "max_machines": 7, "shared": ["QC", "Pack"], "layout": "line"}
    result = solve(large(), objective=objective, models=models, **options, effort=1)
    assert result.layout.spots()["M5"] == (2, 1, 3)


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


@pytest.mark.parametrize(
    ("column", "text", "cause"),
    [
        (4, "9", "another bay"),
        (5, "3", "two sides"),
        (6, "", "position .* is blank"),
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
        "shared",
    } <= texts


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
