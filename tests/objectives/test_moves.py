"""The objective `moves`, shared machines and empty families, against enumeration."""

import re
import shutil
import subprocess
from fractions import Fraction
from itertools import pairwise, product
from pathlib import Path
from random import Random

import numpy as np
import openpyxl
import pytest
from oracle import Oracle
from support import (
    EXAMPLES,
    SOLVERS,
    crossed,
    document,
    objective_of,
    planted,
    random_shop,
    run,
    seeds,
)

from cfmodels import InputError, Rules, Shop, evaluate, read_shop, solve
from cfmodels.bounds import prove
from cfmodels.bounds.branch_and_price import branching, column_generation
from cfmodels.bounds.column_values import FlowValues
from cfmodels.bounds.pricing import pricers
from cfmodels.domain.problem.part_families import fewest_exceptions
from cfmodels.domain.problem.plan import Plan
from cfmodels.engine import wasm
from cfmodels.search.cells.cell_annealing import Annealer
from cfmodels.search.cells.numpy_annealing import NumpyAnnealer
from cfmodels.system.clock import Clock
from cfmodels.system.kernel_loader import KernelLoader

STORED = Path(__file__).with_name("stored") / "format-1/models"


class Case:
    """A random shop with revisits and fractional volumes, and every plan's moves."""

    def __init__(self, seed, machines=6, shared=0, workers=0, rules=False):
        random, self.names = Random(seed), [f"M{m + 1}" for m in range(machines)]
        self.routes = [random.choices(self.names, k=random.randint(1, 6)) for _ in range(9)]
        self.volumes = random.choices(["0.1", "0.25", "1", "3", "20"], k=9)
        skills = None
        if workers:
            skills = np.random.default_rng(seed).random((workers, machines)) < 0.3
            skills[np.arange(machines) % workers, range(machines)] = True
        volumes = list(map(float, self.volumes))
        self.shop = Shop.from_routes(
            self.routes, volumes=volumes, machines=self.names, skills=skills
        )
        self.shared = random.sample(self.names, shared)
        self.core = [name for name in self.names if name not in self.shared]
        a, b, c = random.sample(self.core, 3)
        self.options = {
            "objective": "moves",
            "cells": random.choice([None, (2, 2), (2, 3), (3, 3)]),
            "min_machines": random.randint(1, 2),
            "max_machines": random.randint(3, 4),
            "min_parts": random.randint(0, 2),
            "shared": tuple(self.shared),
            "rules": Rules([[a, b]], [[b, c]]) if rules else Rules(),
        }

    def moves(self, at):
        return sum(
            Fraction(volume)
            for route, volume in zip(self.routes, self.volumes, strict=True)
            for a, b in pairwise(route)
            if at.get(a) != at.get(b)
        )

    def plans(self):
        """Each machine's cell, under every numbering."""
        o = self.options
        parts = sum(bool(set(route) & set(self.core)) for route in self.routes)
        low, high = o["cells"] or (1, len(self.core))
        for count in (n for n in range(low, high + 1) if n * o["min_parts"] <= parts):
            for cells in product(range(count), repeat=len(self.core)):
                at = dict(zip(self.core, cells, strict=True))
                if (
                    all(
                        o["min_machines"] <= cells.count(c) <= o["max_machines"]
                        for c in range(count)
                    )
                    and all(at[a] == at[b] for a, b in o["rules"].together)
                    and all(at[a] != at[b] for a, b in o["rules"].apart)
                ):
                    yield at

    def z2(self, at):
        staffings = Oracle(self.shop).staffings([at.get(name, -1) for name in self.names])
        return max((z2 for z2, _ in staffings), default=None)

    def best(self, allowed=lambda _: True):
        staffable = (
            (lambda at: True) if self.shop.skills is None else (lambda at: self.z2(at) is not None)
        )
        plans = sorted(filter(allowed, self.plans()), key=self.moves)
        return next((self.moves(at) for at in plans if staffable(at)), None)


def cells_of(result):
    return {name: number for number, cell in enumerate(result.cells) for name in cell.machines}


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


@pytest.mark.parametrize(
    ("solver", "kind"), crossed(SOLVERS, [(3, 1, 4, False), (1, 0, 0, True), (2, 2, 0, False)])
)
def test_each_solver_alone(solver, kind):
    seed, shared, workers, rules = kind
    case = Case(seed + 10 * SOLVERS.index(solver), 7, shared, workers, rules)
    assert_optimal(case, solver=solver, search=False)


@pytest.mark.parametrize("seed", range(8))
def test_the_best_cells_that_can_be_staffed_beside_a_shared_area(seed):
    assert_optimal(Case(seed, 7, 1 + seed % 2, 4, seed % 3 == 0))


def small_cases():
    """Each has a plan. With it come its objective, and all its plans from the best to the worst."""
    for seed in seeds(20):
        case = Case(seed, 6, shared=seed % 2, rules=seed % 3 == 0)
        if plans := sorted(case.plans(), key=case.moves):
            yield seed, case, objective_of(case.shop, **case.options), plans


def test_both_searches_find_the_optimum():
    shortfalls = []
    for seed, case, goal, plans in small_cases():
        optimum, numpy_annealer = (
            -case.moves(plans[0]),
            NumpyAnnealer(goal.problem, goal.search_objective, seed),
        )
        for found in (
            [
                Annealer(goal.problem, goal.search_objective, False, seed, width=2).generation(
                    Clock()
                )
            ],
            [numpy_annealer.generation(Clock()) for _ in range(3)],
        ):
            best = max(map(goal.score, filter(None, found)))
            assert 1.005 * optimum <= best <= optimum, seed
            shortfalls.append(optimum - best)
    assert min(shortfalls) == 0
    # They are heuristics, and may miss once in fifty.
    assert np.count_nonzero(shortfalls) <= len(shortfalls) // 50


@pytest.mark.parametrize("stepped", [False, True])
def test_bounds_hold_and_close_from_a_poor_plan(stepped, monkeypatch):
    """The root of a whole plant is bounded early and by steps."""
    if stepped:
        monkeypatch.setattr(column_generation, "FIRST_BOUND", 0)
        monkeypatch.setattr(FlowValues, "few", 0)
    closed = 0
    for seed, case, goal, plans in small_cases():
        optimum = -case.moves(plans[0])
        assert (goal.column_values(optimum).roughest > 0) == stepped
        poor = goal.completed(Plan(np.array(list(plans[-1].values())), np.zeros(0, dtype=int)))
        for work in (1, 3_000, float("inf")):
            bounds_and_plans = list(
                prove(goal, lambda poor=poor: poor, KernelLoader(Clock()), Clock(60), work)
            )
            bound = min(f for f in bounds_and_plans if not isinstance(f, Plan))
            assert bound >= optimum, (seed, work)
        best = [poor, *(f for f in bounds_and_plans if isinstance(f, Plan))][
            -1
        ].machine_cell.tolist()
        assert dict(zip(case.core, best, strict=True)) in plans
        assert bound == optimum == -case.moves(dict(zip(case.core, best, strict=True))), seed
        closed += 1
    assert closed > 12


def test_pricing_finds_the_best_of_all_cells():
    every = np.array(list(product([False, True], repeat=10)))
    for seed in range(150):
        random = np.random.default_rng(seed)
        limits = {"cells": (1, 5), "min_machines": 1 + seed % 3, "max_machines": 3 + seed % 5}
        goal = objective_of(Case(seed, 10).shop, objective="moves", min_parts=0, **limits)
        column_values, (low, high), m = (
            goal.column_values(goal.simple_bound()),
            goal.problem.cell_sizes,
            random.permutation(10).tolist(),
        )
        decisions = (
            ((m[0], m[1]), (m[1], m[2]))[: seed % 3],
            ((m[2], m[3]), (m[4], m[5]))[: seed % 4],
        )
        cells = every[branching.obeys(every, decisions)]
        cells = cells[(low <= cells.sum(axis=1)) & (cells.sum(axis=1) <= high)]
        if not len(cells):
            continue
        duals = random.normal(seed % 30, 15, 11) * column_values.step
        pricer = pricers.pricer(
            column_values, branching.relation(decisions, 10, 10), np.zeros(1, dtype=np.int64)
        )
        priced = pricer.exact(duals, -1e9, float("inf"))
        assert priced.most == pytest.approx((column_values.of(cells) - cells @ duals[:-1]).max()), (
            seed
        )
        columns = (*priced.columns, *pricer.heuristic(duals, -1e9, cells[:5], 0).columns)
        assert {column.tobytes() for column in columns} <= {cell.tobytes() for cell in cells}


def test_parts_are_placed_for_the_fewest_exceptions_that_the_limit_allows():
    for seed in range(60):
        shop, least = random_shop(seed, 6, 7, volumes=True), seed % 3
        machine_cell = np.random.default_rng(seed).permutation([0, 0, 0, 0, 1, 2])
        problem = objective_of(shop, min_parts=least, min_machines=1).problem
        outside = [[shop.visits[machine_cell != c, p].sum() for c in range(3)] for p in range(7)]
        costs = {
            cells: sum(own[cell] for own, cell in zip(outside, cells, strict=True))
            for cells in product(range(3), repeat=7)
            if min(map(cells.count, range(3))) >= least
        }
        placed = fewest_exceptions(problem, Plan(machine_cell, machine_cell[:0])).part_cell
        assert costs[tuple(placed)] == min(costs.values()), seed


def large(workers=0):
    """24 machines in four planted cells, M1, M5 and so on being one, and an inspection for all."""
    random, visits = Random(0), planted(0, 24, 80, 4)
    routes = [[f"M{m + 1}" for m in np.flatnonzero(own)] for own in visits.T]
    routes = [[*random.sample(route, len(route)), "QC"] for route in routes] + [["QC", "Pack"]]
    machines = [*(f"M{m + 1}" for m in range(24)), "QC", "Pack"]
    skills = np.eye(26, dtype=bool) if workers else None
    if workers:  # Only H1 can run M1 and M2, which belong in different cells.
        skills[0, 1], skills[1, 1] = True, False
    return Shop.from_routes(routes, machines=machines, skills=skills)


def test_a_larger_shop_is_proven_by_the_bound_and_its_hub_is_pointed_out():
    result = solve(large(), objective="moves", max_machines=7)
    assert (result.status, result.proof) == ("optimal", "bound")
    assert [hub.machine for hub in result.advice.look_shared] == ["QC"]
    moves = [item.moves for item in result.advice.machines]
    assert (result.advice.machines[0].machine, moves) == ("QC", sorted(moves, reverse=True))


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


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_edit_on_machines(edited, solver):
    models = edited("cells.mzn", "constraint machine_cell[1] = 2 /\\ machine_cell[2] = 1;")
    assert_optimal(Case(4), lambda at: (at["M1"], at["M2"]) == (1, 0), models=models, solver=solver)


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


@pytest.mark.parametrize("objective", ["efficacy", "exceptions"])
def test_the_bound_holds_with_empty_families(objective):
    for seed in range(25):
        shop = random_shop(seed, 6, 3, volumes=True)
        options = {
            "objective": objective,
            "cells": (2, 4),
            "min_machines": 1,
            "max_machines": 2,
            "min_parts": 0,
        }
        goal, poor = objective_of(shop, **options), Plan(np.arange(6) // 2, np.zeros(3, dtype=int))
        bounds_and_plans = prove(goal, lambda poor=poor: poor, KernelLoader(Clock()), Clock(60))
        bound = min(f for f in bounds_and_plans if not isinstance(f, Plan))
        assert goal.sense * bound == Oracle(shop).best(**options), seed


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
    assert re.search(
        rf"Moves between cells.*: {result.metrics.moves:,.0f} of [\d,]+ \(\d+%\)", page
    )
    assert page.count("<svg") == 5
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    _, heading, *rows = book["From-to"].values
    assert list(heading[2:]) == [*cells_of(result), "Saw"]
    assert sum(filter(None, (v for row in rows for v in row[2:]))) == result.metrics.all_moves
    assert len(book["Flows"]._charts) == 1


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
