"""Decimals that a user types add up as decimals. The oracle counts in fractions."""

import operator
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from support import crossed, needs_native

from cfmodels import ModelError, evaluate, read_shop, solve
from cfmodels.engine.decimals import Decimals
from cfmodels.engine.mzn_parser import items

OPTIONS = {"objective": "moves", "cells": 2, "max_machines": 2, "min_parts": 0}
DECLARED = """array[MACHINE] of float: power_kw;
float: cap;
array[CELL] of var float: power :: add_to_output =
    [sum(m in MACHINE)(power_kw[m] * (machine_cell[m] = c)) | c in CELL];
"""
LINKS = {(0, 1): 100, (2, 3): 100, (1, 2): 5}
SIGNS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}
SIGNS |= {"=": operator.eq, "!=": operator.ne}
WAYS = [{}, {"search": False}, {"search": False, "solver": "highs"}]


@pytest.fixture(autouse=True)
def folder(case):
    case("decimal-cap")


def solved(models, machines="machines.csv", cap=3.3, **options):
    shop = read_shop("shop.csv", machines=machines, models=models)
    return solve(shop, **OPTIONS | options, models=models, parameters={"cap": cap})


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize(("machines", "way"), crossed(["machines.csv", "machines2.csv"], WAYS))
def test_the_manuals_cap(edited, machines, way):
    models = edited("cells.mzn", Path("edit.mzn").read_text())
    result = solved(models, machines, **way)
    assert (result.status, result.objective.value) == ("optimal", 5)
    assert evaluate(result.shop, result, models=models).violations == ()
    lower = evaluate(result.shop, result, models=models, parameters={"cap": 3.2999999})
    assert "reject the plan" in lower.violations[0]


@needs_native
def test_the_manuals_cap_on_a_native_minizinc(edited, monkeypatch):
    monkeypatch.setenv("CFMODELS_RUNTIME", "native")
    result = solved(edited("cells.mzn", Path("edit.mzn").read_text()), "machines2.csv")
    assert (result.status, result.objective.value, result.solver["runtime"]) == (
        *("optimal", 5, "native"),
    )


# In floating point the first two add up to more than their cap, and the others to less.
@pytest.mark.sampled(quick=3, slow=0)
@pytest.mark.parametrize(
    ("kw", "cap"), [("1.1 2.2 1.0 2.0", "3.3"), ("0.1 0.7 0.3 0.6", "0.8")], ids=["over", "under"]
)
@pytest.mark.parametrize(("sign", "way"), crossed([*SIGNS], WAYS))
def test_every_comparison(edited, kw, cap, sign, way):
    rows = zip(("Saw", "Lathe", "Mill", "Drill"), kw.split(), strict=True)
    Path("m.csv").write_text("\n".join(["machine,Power (kW)", *map(",".join, rows)]))
    edit = f'{DECLARED}constraint power[machine_cell[machine("Saw")]] {sign} cap;'
    result, found = solved(edited("cells.mzn", edit), "m.csv", float(cap), **way), []
    for cells in (own for own in product((0, 1), repeat=4) if sum(own) == 2):
        drawn = sum(Fraction(own) for own, c in zip(kw.split(), cells) if c == cells[0])  # noqa: B905
        if SIGNS[sign](drawn, Fraction(cap)):
            found += [sum(volume for (a, b), volume in LINKS.items() if cells[a] != cells[b])]
    assert (result.status, result.objective.value) == (
        ("optimal", min(found)) if found else ("infeasible", None)
    )


@pytest.mark.sampled(quick=1, slow=0)
@pytest.mark.parametrize(
    "edit",
    [
        "var 0.0..cap: peak = max(power);",
        "var float: peak; constraint peak = max(power); constraint not (peak > cap);",
        "constraint forall(c in CELL)(power[c] in 0.5..3.3);",
        "predicate fits(var float: kw) = kw - cap <= 0; constraint forall(p in power)(fits(p));",
        "constraint if power_kw[1] + power_kw[2] > cap then machine_cell[1] != machine_cell[2] "
        "else true endif;",
        "constraint sum(m in 1..2)(round(10 * power_kw[m]) * (machine_cell[m] = machine_cell[1]))"
        " <= floor(cap / 0.1);",
    ],
)
def test_every_spelling(edited, edit):
    result = solved(edited("cells.mzn", DECLARED + edit))
    assert (result.status, result.objective.value) == ("optimal", 5)
    assert sorted(result.outputs["power"]) == [3.0, 3.3]


def test_a_mean_over_a_cell_that_may_be_unused(case, edited):
    case("mean-in-a-cell")
    models = edited("cells.mzn", Path("edit.mzn").read_text())
    shop = read_shop("shop.csv", machines="machines.csv", models=models)
    result = solve(
        shop, **OPTIONS | {"cells": (2, 3), "max_machines": 4}, min_machines=1, models=models
    )
    assert (result.status, result.objective.value) == ("optimal", 230)


def test_an_error_that_minizinc_does_not_place_names_the_users_lines(edited):
    models = edited("cells.mzn", f"{DECLARED}constraint 1e308 * power[1] * power[2] >= cap;")
    with pytest.raises(ModelError, match=r"overflow.*cells\.mzn, line .*95"):
        solved(models, search=False)


@pytest.mark.parametrize(
    "text",
    [
        'constraint :: "1.5 <= 2" forall(c in CELL)(machines_in[c] <= 3 /\\ x<-y); % 1.5 < 2',
        "constraint forall(m in 1..3, k = m + 1)(cell[m] != cell[k]);",
        "float: cap; set of int: heavy = {1, 2}; constraint forall(c in CELL)((n[c] > 0);",
    ],
)
def test_whole_numbers_comments_and_broken_lines_stay(text):
    own = items(text)
    assert [Decimals(own).rewritten(item) for item in own] == [item.renamed({}) for item in own]
