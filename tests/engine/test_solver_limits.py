"""No edit gets a false `optimal` or a false `infeasible`."""

import pytest
from oracles.matrices import Oracle
from support import (
    EXAMPLES,
    OBJECTIVES,
    SAMPLES,
    SOLVERS,
    crossed,
    needs_native,
    plan_of,
    planted,
    run,
)

from cfmodels import EngineError, InputError, ModelError, Rules, Shop, evaluate, read_shop, solve
from cfmodels.engine.model_edits import Models
from cfmodels.models.model_joining import reflects

FIVE = read_shop(SAMPLES["shop.csv"])
SIX = read_shop(SAMPLES["volumes.csv"])
STAFFED = read_shop(SAMPLES["volumes.csv"], SAMPLES["volumes-skills.csv"])
FEWEST = {"cells": 2, "objective": "exceptions"}
PRICES = """
array[MACHINE] of int: price = [900000000, 800000000, 700000000, 600000000, 100000000];
constraint forall(c in CELL)(sum(m in MACHINE)(price[m] * (machine_cell[m] = c)) %s 2200000000);
"""
FLOATS = """
array[MACHINE] of float: area = [1.5, 2.5, 0.5, 3.25, 1.0];
constraint forall(c in CELL)(sum(m in MACHINE)(area[m] * (machine_cell[m] = c)) <= 4.75);
"""


@pytest.mark.slow
def test_an_edit_that_frees_every_part_at_once(edited):
    models = edited("cells.mzn", "constraint machine_cell[1] = machine_cell[2];")
    result = solve(
        read_shop(EXAMPLES / "routings.csv"), objective="efficacy", models=models, effort=2
    )
    cell = plan_of(result).machine_cell
    assert (cell[0], [note for note in result.notes if "ended early" in note]) == (cell[1], [])


def on_both(values):
    pairs = crossed(("wasm", "auto"), values)
    return [pytest.param(*own, marks=[needs_native] * (own[0] == "auto")) for own in pairs]


# ---- Numbers that a solver cannot hold -----------------------------------------------------------


@pytest.mark.slow
@pytest.mark.parametrize(("runtime", "sign"), on_both((">=", "<=")))
def test_wide_numbers_go_to_a_solver_that_holds_them(edited, monkeypatch, runtime, sign):
    status, value = ("optimal", 0) if sign == "<=" else ("infeasible", None)
    monkeypatch.setenv("CFMODELS_RUNTIME", runtime)
    result = solve(FIVE, **FEWEST, models=edited("cells.mzn", PRICES % sign))
    assert (result.status, result.objective.value, result.solver["name"]) == (
        status,
        value,
        "highs",
    )
    assert "so highs solves it" in result.notes[0]


@pytest.mark.sampled(quick=1, slow=0)
@pytest.mark.parametrize("solver", ["gecode", "chuffed"])
@pytest.mark.parametrize(
    "edit",
    [
        PRICES % "<=",
        PRICES % ">=",
        # No number in these is wide, but the solver is given one, or reaches one.
        "constraint sum(m in MACHINE)((40000 + m) * 30000 * machine_cell[m]) > 50001 * 190000;",
        "constraint sum(m in MACHINE)((500000000 + m) * (machine_cell[m] = 1)) != 1000000003;",
        "var 1..99999: side; constraint side * side > machine_cell[1] * side;",
        "var int: all = sum(m in MACHINE)((700000000 + m) * machine_cell[m]); constraint all > 9;",
    ],
)
def test_a_named_solver_that_cannot_hold_the_numbers_is_refused(edited, solver, edit):
    with pytest.raises(
        InputError, match=f"needs numbers up to .* {solver} holds .* --solver highs"
    ):
        solve(FIVE, **FEWEST, models=edited("cells.mzn", edit), solver=solver)


@pytest.mark.slow
def test_a_wide_number_that_never_reaches_the_solver_is_no_obstacle(edited):
    edit = "int: budget = 9000000000; constraint machines_in[1] <= budget div 4000000000; % 3e12"
    result = solve(FIVE, **FEWEST, models=edited("cells.mzn", edit), solver="chuffed")
    assert (result.status, len(result.cells[0].machines)) == ("optimal", 2)


@pytest.mark.slow
def test_a_wide_objective(edited):
    costs = "sum(p in PART, m in route[p])((1000000000 + m) * (machine_cell[m] != part_cell[p]))"
    options = {
        "cells": 2,
        "objective": "cost",
        "models": edited("cost.mzn", f"solve minimize {costs};"),
    }
    least = min(
        sum(
            10**9 + m + 1
            for m, a in enumerate(cell)
            for p, b in enumerate(part_cell)
            if SIX.visits[m, p] and a != b
        )
        for cell, part_cell in Oracle(SIX).plans((2, 2))
    )
    result = solve(SIX, **options)
    assert (result.status, result.objective.value) == ("optimal", least)
    for solver in ("chuffed", "highs"):
        with pytest.raises(InputError, match=f"{solver} h.* Use --solver coin-bc"):
            solve(SIX, **options, solver=solver)


@pytest.mark.sampled(slow=0)
def test_a_budget_that_is_one_short_is_kept_whatever_the_tolerance(edited):
    """The best cells cost 2,400,000,000, which a MIP solver cannot tell from this limit."""
    edit = PRICES.replace("%s 2200000000", "<= 2199999999")
    price = [9, 8, 7, 6, 1]

    def allowed(cell, _):
        return all(sum(p for p, at in zip(price, cell, strict=True) if at == c) < 22 for c in cell)

    result = solve(FIVE, **FEWEST, models=edited("cells.mzn", edit), solver="highs")
    optimum = Oracle(FIVE).best("exceptions", cells=(2, 2), allowed=allowed)
    assert (result.status, result.objective.value) == ("optimal", optimum)
    assert optimum > 0


def test_numbers_that_no_solver_holds(edited):
    edit = "constraint sum(m in MACHINE)((pow(10, 17) + m) * machine_cell[m]) > 7 * pow(10, 17);"
    with pytest.raises(InputError, match="Change the numbers to a larger unit"):
        solve(FIVE, **FEWEST, models=edited("cells.mzn", edit))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (FLOATS, "computes with floats"),
        ("var int: slack; constraint slack != n_cells;", r"no bounds \(slack\)"),
    ],
)
def test_what_chuffed_lacks(edited, edit, cause):
    models = edited("cells.mzn", edit)
    with pytest.raises(InputError, match=f"{cause}.* Use --solver gecode"):
        solve(FIVE, **FEWEST, models=models, solver="chuffed")
    assert solve(FIVE, **FEWEST, models=models, solver="gecode").status == "optimal"


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize(("solver", "objective"), crossed(SOLVERS, OBJECTIVES, 0))
def test_the_shipped_models_are_never_what_a_solver_is_refused_for(edited, solver, objective):
    shop = Shop(planted(0, 14, 40, 3), volumes=[10**9 + 7 * part for part in range(40)])
    options = {"objective": objective, "cells": 3, "solver": solver, "search": False}
    models = edited("cells.mzn", "constraint machines_in[1] > n_machines;")
    assert solve(shop, **options, models=models).status == "infeasible"


# ---- workers.mzn, alone and joined ---------------------------------------------------------------

CREW = "constraint forall(c in CELL)(sum(w in WORKER)(works_in[w, c]) >= %d);"
PAIR = "operator[1] = operator[4]"
# These ask the compiler for what it knows only when the cells are given.
REFLECTING = [
    f"constraint if fix(machine_cell[1]) > 0 then {PAIR} else true endif;",
    f"constraint is_fixed(machine_cell) /\\ {PAIR};",
    f"constraint card(dom(machine_cell[1])) = 1 /\\ {PAIR};",
]


@pytest.mark.sampled(slow=3)
@pytest.mark.parametrize(
    ("edit", "cells"),
    [
        (f"{CREW % 1} constraint {PAIR};", None),
        (f"{CREW % 2} constraint {PAIR};", None),
        (f'constraint :: "Safety: MACHINE 1 and 4" {PAIR};', 2),
        (f'constraint :: "int: n_machines; solve satisfy; % \\" output" {PAIR}', 2),
        (f"predicate output_pair(set of int: CELL) = {PAIR}; constraint output_pair(MACHINE);", 2),
        # These are names in cells.mzn too.
        ("int: n_parts = 4; int: route = 1; constraint operator[route] = operator[n_parts];", None),
        (f"function var bool: visits_in(int: a, int: b) = {PAIR}; constraint visits_in(1, 1);", 2),
        *((edit, 2) for edit in REFLECTING),
        (
            f"set of int: own = {{m | m in MACHINE where machine_cell[m] = machine_cell[1]}};\n"
            f"constraint {PAIR} /\\ 4 in own;".replace("set of int", "var set of MACHINE"),
            2,
        ),
    ],
)
def test_a_constraint_on_workers_means_the_same_while_cells_are_formed(edited, edit, cells):
    result = solve(STAFFED, objective="efficacy", cells=cells, models=edited("workers.mzn", edit))
    assert (result.status, result.objective.value) == ("optimal", 13 / 21)
    assert result.staffing.operators["M1"] == result.staffing.operators["M4"]


@pytest.mark.parametrize("edit", REFLECTING)
def test_an_edit_that_asks_the_compiler_is_noticed(edited, edit):
    assert reflects(Models(edited("workers.mzn", edit)), "workers.mzn")


@pytest.mark.slow
def test_a_constraint_on_workers_in_an_included_file(edited):
    edited("pairs.mzn", f'include "alldifferent.mzn"; {CREW % 2} constraint {PAIR};')
    result = solve(
        STAFFED, objective="efficacy", models=edited("workers.mzn", 'include "pairs.mzn";')
    )
    assert (result.status, result.objective.value) == ("optimal", 13 / 21)


# ---- Parameters and units ------------------------------------------------------------------------


PARAMETERS = [
    ("cells.mzn", "max_machines", "--max-machines", "int: {0} = 3;"),
    ("workers.mzn", "max_load", "--max-load", "int: {0}; {0} = 3;"),
]


@pytest.mark.parametrize(("runtime", "parameter"), on_both(PARAMETERS))
def test_a_parameter_set_in_the_model(edited, monkeypatch, runtime, parameter):
    file, name, option, form = parameter
    monkeypatch.setenv("CFMODELS_RUNTIME", runtime)
    models = edited(file, form.format(name), instead_of=f"int: {name};")
    options = {"cells": 2, "objective": "efficacy", "models": models}
    with pytest.raises(ModelError, match=rf"{file}, line \d+ sets {name}.* {option}"):
        solve(STAFFED, **options)
    assert solve(STAFFED, **options, **{name: 3}).status == "optimal"


@pytest.mark.slow
def test_scaled_volumes(edited):
    edit = "constraint forall(c in CELL)(sum(p in PART)(volume[p] * (part_cell[p] = c)) >= 1000);"
    models = edited("cells.mzn", edit)
    done = run("solve", SAMPLES["volumes.csv"], "--cells", 2, "--models", models)
    assert done.returncode == 2
    assert "`volume` is scaled in the models: 1 stands for 100." in done.stderr

    def allowed(_, part_cell):
        return all(
            sum(v for v, at in zip(SIX.volumes, part_cell, strict=True) if at == c) >= 1000
            for c in (0, 1)
        )

    edited("cells.mzn", ">= ceil(1000 / volume_unit));", instead_of=">= 1000);")
    result = solve(SIX, cells=2, objective="efficacy", models=models)
    optimum = Oracle(SIX).best("efficacy", cells=(2, 2), allowed=allowed)
    assert (result.status, result.objective.value) == ("optimal", float(optimum))
    assert "`volume` is scaled" in result.notes[0]


def test_evaluate_is_not_misled_by_wide_numbers(edited):
    plan = solve(FIVE, **FEWEST)
    assert evaluate(FIVE, plan, models=edited("cells.mzn", PRICES % "<=")).violations == ()
    models = edited("cells.mzn", ">= 22", instead_of="<= 22")
    assert "reject the plan" in evaluate(FIVE, plan, models=models).violations[0]


@pytest.mark.slow
def test_a_condition_that_an_old_gecode_overlooks_still_holds(edited):
    rule = "forall(c in CELL)(sum([9 * (machine_cell[1] = c)]) = 9 -> machine_cell[2] != c)"
    shop = Shop([[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, 1]])
    result = solve(shop, cells=2, models=edited("cells.mzn", f"constraint {rule};"), search=False)
    assert [len({"M1", "M2"} & set(cell.machines)) for cell in result.cells] == [1, 1]


# ---- A solver that fails -------------------------------------------------------------------------

POWER_OF_TWO = "constraint pow(2, machine_cell[1] + machine_cell[2]) = 8;"


@pytest.mark.slow
def test_another_solver_goes_on_where_one_fails(edited, webassembly):
    """WebAssembly's Gecode has no power of a variable."""
    result = solve(FIVE, **FEWEST, models=edited("cells.mzn", POWER_OF_TWO), search=False)
    apart = solve(FIVE, **FEWEST, rules=Rules(apart=[FIVE.machines[:2]]))
    assert (result.status, result.objective.value) == ("optimal", apart.objective.value)
    assert result.notes[0].startswith("gecode failed: solver backend cannot handle constraint")


def test_a_named_solver_that_fails_is_not_replaced(edited, webassembly):
    models = edited("cells.mzn", POWER_OF_TWO)
    with pytest.raises(EngineError, match=r"gecode failed.*int_pow"):
        solve(FIVE, **FEWEST, models=models, search=False, solver="gecode")
