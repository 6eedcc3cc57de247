"""Each recipe of the manual changes the plan as it says."""

import re
from functools import cache
from itertools import pairwise

import pytest
from support import ROOT

from cfmodels import Shop, solve
from cfmodels.domain.shop.machines import MachineSpec

RECIPES = [
    (file, code)
    for file, text in re.findall(
        r"## In `(.*?)`(.*?)(?=\n## |\Z)", (ROOT / "docs/recipes.md").read_text(), re.S
    )
    for code in re.findall(r"```minizinc\n(.*?)```", text, re.S)
]


@cache
def solved(file, models=None):
    if file == "cells.mzn":
        one, other = ["Saw", "Lathe"], ["Mill", "Drill"]
        shop = Shop.from_routes([one, other, *[one] * 4, other], parts=[*"ABCDEFG"])
        return solve(shop, objective="moves", cells=2, max_machines=2, models=models)
    routes = {
        "A": ["Saw", "Lathe"],
        "B": ["Saw", "Mill"],
        "C": ["Saw", "Lathe", "Mill"],
        "D": ["Lathe"],
    }
    hours = [[20, 40], [20, 20], [5, 30, 20], [30]]
    shop = Shop.from_routes(
        routes, hours=hours, levels=[[1, 1, 1], [2, 2, 0], [0, 0, 1], [0, 2, 1], [1, 0, 0]]
    )
    options = {"objective": "moves", "cells": 1, "max_machines": 3, "layout": "u", "bay_pitch": 1}
    if file == "copies.mzn":
        shop = Shop.from_routes(routes | {"C": ["Saw", "Lathe"]}, hours=[*hours[:2], [5, 30], [45]])
        vars(shop)["facts"] = {"Lathe": MachineSpec(count=2, hours=62)}
        options |= {"cells": 2, "buy": 1, "min_parts": 1, "layout": None, "bay_pitch": None}
    if file == "layout.mzn":
        names = ["Saw", "Lathe", "Mill", "Drill", "Press"]
        shop = Shop.from_routes([names[::-1], ["Saw", "Lathe"], ["Lathe", "Mill"]], machines=names)
        options |= {"cells": 2, "max_machines": 4, "min_machines": 1, "min_parts": 0}
        options |= {"objective": "travel", "layout": "line", "cells": (2, 3), "bay_pitch": 9}
    return solve(shop, **options, models=models)


def rows(result):
    return [row for bay in result.layout.bays for row in bay.sides if row]


HOLDS = [
    lambda r: max(len(cell.parts) for cell in r.cells) <= 4,
    lambda r: any({"A", "B"} <= {*cell.parts} for cell in r.cells),
    lambda r: r.staffing.operators["Saw"] != r.staffing.operators["Lathe"],
    lambda r: "H1" not in r.staffing.operators.values(),
    lambda r: r.layout.spots()["Lathe"][2] == 1,
    lambda r: all({*pair} != {"Saw", "Lathe"} for row in rows(r) for pair in pairwise(row)),
    lambda r: r.layout.spots()["Mill"][2] == 1,
    lambda r: "Saw" not in r.bought,
    lambda r: max(own.utilisation or 0 for own in r.loads.values()) <= 0.9,
    lambda r: sum(post.hours for post in r.staffing.posts if post.worker == "H1") <= 50,
    lambda r: r.staffing.operators["Lathe"] in ("H2", "H4"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("recipe", "holds"), [*zip(RECIPES, HOLDS, strict=True)])
def test_a_recipe(edited, recipe, holds):
    result = solved(recipe[0], edited(*recipe))
    assert (result.status, holds(result), holds(solved(recipe[0]))) == ("optimal", True, False)
