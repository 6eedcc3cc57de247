"""Random edits for the plants of buildings.py: MiniZinc text, and the same in Python.

A function takes a `View` of a plan. Sums are spelt in several ways, which must all read alike.
"""

from collections import Counter
from itertools import pairwise, permutations
from typing import NamedTuple

DECLARED = """array[MACHINE] of int: weight;
array[MACHINE] of float: kw;
function var int: load(CELL: c) = sum(m in MACHINE)(weight[m] * (machine_cell[m] = c));
"""
CAPS = [
    "forall(c in CELL)(load(c) <= {0})",
    "forall(c in 1..n_cells)(sum(m in MACHINE where machine_cell[m] = c)(weight[m]) < {0} + 1)",
    "forall(c in CELL)(sum(m in MACHINE)(if machine_cell[m] = c then kw[m] else 0.0 endif) <= {1})",
    "forall(m in MACHINE)("
    "sum(k in MACHINE)(weight[k] * (machine_cell[k] = machine_cell[m])) <= {0})",
    "max(c in CELL)(load(c)) <= {0}",
    "not exists(c in CELL)(sum(m in MACHINE)(kw[m] * (machine_cell[m] = c)) > {1})",
    "let {{ var 0..{0}: peak }} in forall(c in CELL)(load(c) <= peak)",
    "forall(m in MACHINE)([load(c) | c in CELL][machine_cell[m]] <= {0})",
    "bin_packing({0}, machine_cell, weight)",
    "forall(c in CELL)(sum(m in {{k | k in MACHINE where machine_cell[k] = c}})(weight[m]) <= {0})",
]


class View(NamedTuple):
    cell: dict  # From 1, of each machine that is not shared.
    loads: list
    sizes: list
    trips: int
    spots: dict


def views(case, spots, work=None):
    """The plan under every numbering of its cells. With no work, it has no trips."""
    own = {m: spot[0] for m, spot in spots.items() if m[0] not in case.shared}
    steps = [(p, a, b) for p, r in enumerate(case.routes) for a, b in pairwise(r) if work]
    trips = sum(work[p, a] != work[p, b] for p, a, b in steps)
    for order in permutations({*own.values()}):
        cell = {m: order.index(bay) + 1 for m, bay in own.items()}
        members = [[m for m in cell if cell[m] == c + 1] for c in range(len(order))]
        loads = [sum(case.weight[m[0]] for m in cell) for cell in members]
        yield View(cell, loads, [*map(len, members)], trips, spots)


def weighed(case, random, folder):
    """Give the plant's machines file the two columns that the edits declare."""
    case.weight = {kind: random.randint(1, 9) for kind in case.kinds}
    head, *rows = (folder / "machines.csv").read_text().splitlines()
    more = (f"{row},{w},{w / 4}" for row, w in zip(rows, case.weight.values(), strict=True))
    (folder / "machines.csv").write_text("\n".join([f"{head},Weight,kW", *more]))


def cap(case, random, spelling):
    weights = sorted(case.weight[m[0]] for m in case.owned if m[0] not in case.shared)
    most = weights[-1] + random.randint(0, weights[-2])
    return spelling.format(most, most / 4), lambda v: max(v.loads) <= most


def on_cells(case, random):
    """Constraints of every other kind, for the objective's file."""
    a, b, c = random.sample([m for m in case.owned if m[0] not in case.shared], 3)
    x, y, z = (f'machine_cell[machine("{case.name(m)}")]' for m in (a, b, c))
    n, like = random.randint(3, 12), 'm in machines_like("M1")'
    found = [
        (f"forall(c in 1..n_cells)(load(c) >= {n})", lambda v: min(v.loads) >= n),
        (
            f"forall(c in CELL)(machines_in[c] > 0 -> load(c) in {n // 2}..{n + 4})",
            lambda v: all(n // 2 <= own <= n + 4 for own in v.loads),
        ),
        (f"load(1) <= {n} /\\ {x} = 1", lambda v: v.loads[0] <= n and v.cell[a] == 1),
        (f"{x} = {y} /\\ {y} != {z}", lambda v: v.cell[a] == v.cell[b] != v.cell[c]),
        (
            f"{x} = {y} xor {x} = {z}",
            lambda v: (v.cell[a] == v.cell[b]) != (v.cell[a] == v.cell[c]),
        ),
        (
            f"abs({x} - {y}) = 1 /\\ {z} = n_cells",
            lambda v: abs(v.cell[a] - v.cell[b]) == 1 and v.cell[c] == len(v.loads),
        ),
        (
            f"forall(c in CELL)(machines_in[c] * load(c) <= {2 * n + 6})",
            lambda v: all(s * w <= 2 * n + 6 for s, w in zip(v.sizes, v.loads, strict=True)),
        ),
        (
            f"forall(c in CELL)(load(c) mod 3 != {n % 2 + 1})",
            lambda v: all(own % 3 != n % 2 + 1 for own in v.loads),
        ),
        (
            f"forall(c, d in 1..n_cells)(load(c) - load(d) <= {n // 2})",
            lambda v: max(v.loads) - min(v.loads) <= n // 2,
        ),
        (
            f"forall(c in CELL)(sum({like})(machine_cell[m] = c) <= 1) \\/ n_cells = 2",
            lambda v: (
                len(v.loads) == 2
                or max(Counter(v.cell[m] for m in v.cell if m[0] == "M1").values()) < 2
            ),
        ),
        (
            f"(if {x} = 1 then load(1) elseif {y} = {z} then 3 else {y} * {z} endif) >= {n // 2}",
            lambda v: (
                (
                    v.loads[0]
                    if v.cell[a] == 1
                    else 3
                    if v.cell[b] == v.cell[c]
                    else v.cell[b] * v.cell[c]
                )
                >= n // 2
            ),
        ),
        (
            f"card(MACHINE) <= {len(case.owned) - len(case.shared)} /\\ {x} != {y}",
            lambda v: all(m[1] >= 0 for m in v.cell) and v.cell[a] != v.cell[b],
        ),
    ]
    if case.goal == "lead-time":
        found += [(f"trips * lot_unit <= {n // 2 + 2}", lambda v: v.trips <= n // 2 + 2)] * 3
    return found


def on_layout(case, random):
    """Constraints for layout.mzn."""
    a, b = random.sample(case.owned, 2)
    m, k = (f'machine("{case.name(own)}")' for own in (a, b))

    def first(v):
        return all(s[2] >= v.spots[a][2] for s in v.spots.values() if s[:2] == v.spots[a][:2])

    return [
        (f"bay[{m}] = 2", lambda v: v.spots[a][0] == 1),
        (f"bay[{m}] < bay[{k}]", lambda v: v.spots[a][0] < v.spots[b][0]),
        (f"position[{m}] = 1 /\\ bay[{k}] != 1", lambda v: first(v) and v.spots[b][0] != 0),
        (f"near_end[{m}] * length_unit >= 1", lambda v: v.spots[a][2] >= 1),
    ]
