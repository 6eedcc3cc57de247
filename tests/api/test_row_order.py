"""The order of the rows in any input file never changes a proven value."""

from random import Random

import pytest
from support import seeds

from cfmodels import read_shop, solve

TYPES = {"Old mill": "Mill", "New mill": "Mill", "Saw": "Saw", "Drill": "Drill", "Spare": "Drill"}
RUNS = [
    {"objective": "moves", "budget": 120},
    {"objective": "lead-time", "buy": 1, "move_hours": 3},
    {"objective": "travel", "max_moved": 2},
    {"objective": "exceptions", "buy": 1, "cells": 2},
    {"objective": "efficacy"},
]


def made_up(random):
    """The rows of each file. A type has one price, as of two the first row's counts."""
    machines, parts, bays = list(TYPES), ["P1", "P2", "P3", "P4"], ["N", "S", "W"]
    routes = [machines[:4], *(random.sample(machines[:4], 3) for _ in parts[1:])]
    priced = {"Saw", random.choice(machines[:2]), random.choice(machines[3:])}

    def some(low, high):
        return random.randint(low, high)

    return {
        "routings": ["part,op,machine,run (min/pc)"]
        + [
            f"{part},{10 * op},{machine},{some(5, 30)}"
            for part, route in zip(parts, routes, strict=True)
            for op, machine in enumerate(route, 1)
        ],
        "machines": ["machine,type,hours,length,moving cost,price"]
        + [
            f"{m},{TYPES[m]},{some(70, 150)},{some(1, 3)},{some(5, 40)},"
            + str(some(50, 100)) * (m in priced)
            for m in machines
        ],
        "skills": ["worker,machine"]
        + [f"W{w},{m}" for w in range(6) for m in machines if w < 2 or random.random() < 0.4],
        "demand": ["part,month,qty"]
        + [f"{part},{month},{some(3, 15)}" for part in parts for month in ("Jan", "Feb")],
        "bom": ["parent,component,qty", "P1,P2,2", "P1,P3,1", "P3,P4,1"],
        "floor": ["bay,x,y,length"] + [f"{bay},{some(0, 9)},{some(0, 9)},9" for bay in bays],
        "today": ["machine,cell,bay,position"]
        + [f"{m},{bays[at % 2]},{bays[at % 2]},{at}" for at, m in enumerate(machines, 1)],
    }


@pytest.mark.sampled(slow=1)
@pytest.mark.parametrize("seed", seeds(len(RUNS)))
def test_shuffled_files_have_the_same_optimum(tmp_path, seed):
    files, options = made_up(random := Random(seed)), RUNS[seed % len(RUNS)]
    if options["objective"] != "travel":
        del files["floor"]
    else:  # With copies and workers' hours, its proofs are slow.
        del files["skills"]
    found = []
    for _ in range(3):
        paths = {name: tmp_path / f"{name}.csv" for name in files}
        for name, (header, *rows) in files.items():
            paths[name].write_text("\n".join([header, *random.sample(rows, len(rows))]))
        today, shop = paths.pop("today"), read_shop(paths.pop("routings"), lot_size=5, **paths)
        result = solve(shop, today=today, max_machines=3, min_machines=1, min_parts=0, **options)
        assert result.status == "optimal"
        found.append(result.objective.value)
    assert found == pytest.approx([found[0]] * 3, abs=result.objective.rounding_error + 1e-9)
