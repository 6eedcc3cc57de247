"""Copies, capacity and buying, against enumeration."""

import re
import shutil
import subprocess
from fractions import Fraction
from itertools import pairwise, product

import openpyxl
import pytest
from oracles.copies import TYPE, Works, varied
from support import DATA, ROOT, SOLVERS, crossed, needs_data, run

from cfmodels import InputError, ModelError, Rules, evaluate, read_shop, solve
from cfmodels.engine import wasm

STORED = ROOT / "tests/stored" / "format-1/models"


def assert_optimal(case, allowed=lambda at, work: True, **how):
    result, optimum = solve(case.shop, **case.options, **how), case.best(allowed)
    assert result.status == ("optimal" if optimum else "infeasible")
    if optimum:
        at, work = case.read(result)
        assert (case.cost(at, work), sum(result.bought.values())) == optimum
        assert (case.fits(at, work), allowed(at, work), result.violations) == (True, True, ())
        metric = (
            result.metrics.moves
            if case.objective == "moves"
            else result.metrics.weighted_exceptions
        )
        assert result.objective.value == result.objective.bound == metric == float(optimum[0])
        assert {m: own.hours for m, own in result.loads.items()} == pytest.approx(
            case.loads(at, work)
        )
    return result


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize(("solver", "objective"), crossed(SOLVERS, ("moves", "exceptions")))
def test_each_solver_alone(solver, objective):
    shared = [("Paint",), ("New mill",), ()][SOLVERS.index(solver)]
    case = Works(len(solver), objective, buy=int(solver == "gecode"), shared=shared)
    assert assert_optimal(case, solver=solver, search=False).cells


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("seed", [3, 6, 11])
def test_the_whole_run(seed):
    assert_optimal(varied(seed))


def test_of_equal_plans_the_one_that_buys_fewest_wins(read, tmp_path):
    (tmp_path / "m.csv").write_text("machine,count\nSaw,1\n")
    shop = read("part,route\nA,Saw>Mill\nB,Saw>Drill\n", machines=tmp_path / "m.csv")
    result = solve(shop, objective="moves", cells=2, max_machines=3, min_parts=1, buy=3)
    assert (result.status, result.objective.value, result.bought) == ("optimal", 0, {"Saw": 1})
    assert [cell.machines for cell in result.cells] in (
        [("Saw", "Mill"), ("Drill", "Saw #new1")],
        [("Saw", "Drill"), ("Mill", "Saw #new1")],
    )
    assert result.loads is None


@pytest.mark.slow
def test_staffing_and_layout_follow_the_machines_and_flows():
    skills = [[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 1, 1, 1]]
    case = Works(1, buy=1, skills=skills)

    def staffable(at, work):
        able = [[w for w in range(3) if skills[w][list(TYPE).index(case.origin(m))]] for m in at]
        return any(len({*zip(c, at.values(), strict=True)}) == len({*c}) for c in product(*able))

    result = assert_optimal(case, staffable, layout="line", worker_hours=1e9)
    (at, work), spots = case.read(result), result.layout.spots()
    assert (result.staffing.status, result.layout.status) == ("optimal", "optimal")
    assert result.staffing.operators.keys() == spots.keys() == at.keys()

    def distance(m, k):
        (bay, _, x), (other, _, y) = spots[m], spots[k]
        return abs(x - y) if bay == other else x + y - 1 + 2 * abs(bay - other)

    travel = sum(
        Fraction(volume) * one * two * distance(m, k)
        for part, route, volume in zip(case.parts, case.routes, case.volumes, strict=True)
        for a, b in pairwise(map(TYPE.get, route))
        for m, one in case.shares(at, a, work[part, a]).items()
        for k, two in case.shares(at, b, work[part, b]).items()
        if a != b
    )
    assert result.layout.value == float(travel)


# ---- Edits ---------------------------------------------------------------------------------------


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize(
    ("file", "text", "allowed"),
    [
        ("copies.mzn", "bought[1] = 0", lambda at, work: "Saw #new1" not in at),
        (
            "copies.mzn",
            "work_cell[task(1, 2)] != work_cell[task(1, 3)]",
            lambda at, work: work["A", "Lathe"] != work["A", "Mill"],
        ),
        (
            "moves.mzn",
            "machine_cell[2] = machine_cell[3]",
            lambda at, _: at["Lathe #1"] == at["Lathe #2"],
        ),
    ],
)
def test_edits_hold(edited, file, text, allowed):
    case = Works(7, buy=1) if "bought" in text else Works(4)
    case.options["max_utilisation"] = 1
    assert case.best(allowed) != case.best()
    assert_optimal(case, allowed, models=edited(file, f"constraint {text};"))


@pytest.mark.slow
def test_a_stored_model_counts_bought_machines(tmp_path):
    shutil.copytree(STORED, folder := tmp_path / "models")
    result = solve(Works(1, buy=1).shop, **Works(1, "exceptions", buy=1).options, models=folder)
    at = {m: c for c, cell in enumerate(result.cells) for m in cell.machines}
    assert (result.status, result.violations, at["Saw"], len(at)) == ("optimal", (), 1, 7)


def test_a_rewritten_objective_is_not_passed_over(edited):
    models, case = edited("moves.mzn", "maximize moves", "minimize moves"), Works(1)
    with pytest.raises(ModelError, match=r"objective is copies-moves\.mzn"):
        solve(case.shop, **case.options, models=models)


# ---- Files ---------------------------------------------------------------------------------------

SHOP = "part,machine,duration (h)\n" + "\n".join(
    ["A,Saw,1", "A,Lathe,6", "B,Drill,1", "B,Lathe,6", "C,Saw,1", "C,Lathe,3", "D,Drill,1"]
)
LIMITS = {"objective": "moves", "cells": 2, "max_machines": 3, "min_parts": 1}


@pytest.fixture
def lathes(read, tmp_path):
    def shop(machines):
        (tmp_path / "machines.csv").write_text(machines)
        return read(SHOP, machines=tmp_path / "machines.csv")

    return shop


def test_work_that_cannot_fit(lathes):
    result = solve(lathes("machine,count,hours\nLathe,2,4.5\n"), **LIMITS, buy=1)
    assert (result.status, result.solver) == ("infeasible", None)
    assert (
        "Lathe needs 15 hours and has 9 (6 more hours, or 2 more machines). Give --buy 2"
        in result.reason
    )
    assert (
        "Saw needs 2 hours and has 1.5"
        in solve(lathes("machine,hours\nSaw,1.5\n"), **LIMITS).reason
    )


def test_other_objectives_leave_the_work(lathes):
    result = solve(lathes("machine,hours\nLathe,10\n"), objective="efficacy", min_machines=1)
    assert (result.work, result.loads["Lathe"].utilisation) == (None, 1.5)
    assert "where the routings put it" in result.notes[-1]


@pytest.mark.sampled(slow=2)
@pytest.mark.parametrize(
    ("machines", "options", "cause"),
    [
        (
            "Lathe,2",
            {"objective": "efficacy"},
            "`count` of Lathe. The objectives exceptions, moves, travel and lead-time",
        ),
        ("Lathe,1", {"objective": "efficacy", "buy": 1}, "cannot use --buy"),
        ("Lathe,2", {"rules": Rules([["Lathe", "Saw"]])}, "Name one of Lathe #1 and Lathe #2"),
        ("Lathe,2", {"buy": -1}, "--buy must be a whole number from 0"),
        ("Lathe,1.5", {}, "row 2.*whole number"),
    ],
)
def test_refusals(lathes, machines, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(lathes(f"machine,count\n{machines}\n"), **LIMITS | options)


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_a_saved_plan_is_read_back_and_an_edited_one_is_checked(lathes, tmp_path):
    result = solve(shop := lathes("machine,hours\nLathe,9\n"), **LIMITS, buy=1, max_utilisation=1)
    assert (result.objective.value, result.to_dict()["bought"]) == (0, {"Lathe": 1})
    for ending in ("json", "csv", "html", "xlsx"):
        result.save(path := tmp_path / f"plan.{ending}")
        if ending == "csv":
            path.write_bytes(path.read_bytes().replace(b"work_on", b"Work on"))
        if ending == "html":
            assert "9 of 9 h (100%)" in path.read_text()
            continue
        again = evaluate(shop, path, min_parts=1)
        assert (again.status, again.work, again.loads) == ("feasible", result.work, result.loads)
    book = openpyxl.load_workbook(path)
    book["Work"]["C3"] = book["Work"]["C2"].value
    book.save(path)
    (said,) = evaluate(shop, path, min_parts=1).violations
    assert "has 15 hours of work for Lathe, and 9 to do it in" in said
    (tmp_path / "cells.csv").write_text("machine,cell\nSaw,a\nLathe,a\nDrill,b\nLathe #new1,b\n")
    assert evaluate(shop, tmp_path / "cells.csv", min_parts=1).metrics.moves == 0
    assert "more than --buy 0" in evaluate(shop, result, buy=0).violations[0]


def test_advice_counts_only_what_a_copy_has_hours_for(lathes, tmp_path):
    (tmp_path / "cells.csv").write_text("name,cell\nSaw,1\nDrill,1\nLathe,2\nA,1\nB,1\nC,1\nD,2\n")
    result = evaluate(lathes("machine,hours\nLathe,10\n"), tmp_path / "cells.csv")
    item = result.advice.machines[0]
    assert (item.exceptions, item.removes, item.hours, item.utilisation) == (3, 2, 9, 0.9)


def test_advice_to_share_names_no_bought_machine(read, tmp_path):
    rows = (f"{part},{m}" for part in "ABCDEF" for m in ("Saw", "QC", "Mill"))
    shop = read("\n".join(["part,machine", *rows]))
    plan = (
        "kind,name,cell,work_on\nmachine,Saw,1\nmachine,QC,1\nmachine,Mill,2\nmachine,QC #new1,2\n"
    )
    plan += "".join(f"part,{part},{1 + (part > 'C')}\nwork,{part},2,QC\n" for part in "ABCDEF")
    (tmp_path / "plan.csv").write_text(plan)
    result = evaluate(shop, tmp_path / "plan.csv", objective="moves", max_machines=2, buy=1)
    assert result.work["A"] == {"QC": 2}
    assert [hub.machine for hub in result.advice.look_shared] == ["Saw", "Mill"]


@pytest.mark.slow
def test_compiled_files_run_with_plain_minizinc(lathes, tmp_path):
    lathes("machine,hours\nLathe,9\n")
    options = ("--objective", "moves", "--cells", 2, "--max-machines", 3, "--buy", 1)
    files = (tmp_path / "shop.csv", "--machines", tmp_path / "machines.csv")
    assert run("compile", *files, *options, "--output", tmp_path).returncode == 0
    command = [
        *wasm.command(),
        "--solver",
        "gecode",
        tmp_path / "cells.mzn",
        tmp_path / "cells.dzn",
    ]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert re.search(r"moves = 3\.0", printed), printed  # With full lathes there would be none.
    assert "type,2,Lathe" in (tmp_path / "names.csv").read_text()


@pytest.mark.slow
@needs_data
def test_the_shop_log():
    columns = {"part_column": "Part_Desc_", "machine_column": "Resource.1", "worker_column": "none"}
    folder = DATA / "machine-shop"
    shop = read_shop(
        folder / "production_log.csv", machines=folder / "machines.csv", time_unit="min", **columns
    )
    result = solve(shop, objective="moves", cells=3, max_machines=8, max_utilisation=1)
    assert (result.status, result.objective.value) == ("optimal", 19_561)
