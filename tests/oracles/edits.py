"""Random edits. Each is MiniZinc text, with a Python function that says the same of a plan.

The function takes each machine's cell, the number of cells in the model's CELL, and then each
part's cell (in cells.mzn) or each machine's worker (in workers.mzn), all numbered from 0.
"""

import operator

SIGNS = {"<=": operator.le, ">=": operator.ge, "=": operator.eq, "!=": operator.ne}
NAMES = ("", "", ':: "Safety: MACHINE 1; solve, output" ', ':: "int: max_cells % CELL" ')


def _sign(random):
    sign = random.choice(["<=", ">=", ">=", "=", "!="])
    return sign, SIGNS[sign]


def _quantified(random, index, domain, term, value, limit):
    """`term` against a limit, for all or some of a domain: its name, and its size in a plan."""
    (name, size), (sign, holds) = domain, _sign(random)
    word, check = random.choice([("forall", all), ("forall", all), ("exists", any)])
    return (
        f"{word}({index} in {name})({term} {sign} {limit})",
        lambda *plan: check(holds(value(i, *plan), limit) for i in range(size(*plan))),
    )


def _weights(random, count, wide):
    """Weights, and a limit that is at or beside a sum of some of them."""
    weights = [
        random.randint(1, 9) * (300_000_000 if wide else 1) + random.randint(0, 2)
        for _ in range(count)
    ]
    return weights, sum(random.sample(weights, random.randint(1, 3))) + random.randint(-1, 1)


CELLS = ("CELL", lambda cell, cells, other: cells)


def _on_cells(random, shop, wide):
    machines, parts = shop.visits.shape
    a, b = random.sample(range(machines), 2)
    price, budget = _weights(random, machines, wide)
    sign, holds = _sign(random)
    priced = _quantified(
        random,
        "c",
        CELLS,
        f"sum(m in MACHINE)({price}[m] * (machine_cell[m] = c))",
        lambda c, cell, *_: sum(p for p, at in zip(price, cell, strict=True) if at == c),
        budget,
    )
    return (
        priced
        if wide
        else random.choice(
            [
                priced,
                _quantified(
                    random, "c", CELLS, "parts_in[c]", lambda c, _, __, part: part.count(c), 2
                ),
                _quantified(
                    random,
                    "p",
                    ("PART", lambda *_: parts),
                    "sum(m in route[p])(machine_cell[m] != part_cell[p])",
                    lambda p, cell, _, part: sum(
                        shop.visits[m, p] and at != part[p] for m, at in enumerate(cell)
                    ),
                    1,
                ),
                (
                    f"machine_cell[{a + 1}] {sign} machine_cell[{b + 1}]",
                    lambda cell, *_: holds(cell[a], cell[b]),
                ),
                (f"part_cell[1] {sign} n_cells", lambda cell, _, part: holds(part[0], max(cell))),
            ]
        )
    )


def _on_workers(random, shop, wide):
    workers, machines = shop.skills.shape
    a, b = random.sample(range(machines), 2)
    wage, budget = _weights(random, workers, wide)
    sign, holds = _sign(random)

    def crew(c, cell, operators):
        return {w for w, at in zip(operators, cell, strict=True) if at == c}

    paid = _quantified(
        random,
        "c",
        CELLS,
        f"sum(w in WORKER)({wage}[w] * works_in[w, c])",
        lambda c, cell, _, operators: sum(wage[w] for w in crew(c, cell, operators)),
        budget,
    )
    return (
        paid
        if wide
        else random.choice(
            [
                paid,
                _quantified(
                    random,
                    "c",
                    CELLS,
                    "sum(w in WORKER)(works_in[w, c])",
                    lambda c, cell, _, operators: len(crew(c, cell, operators)),
                    random.randint(1, 2),
                ),
                _quantified(
                    random,
                    "w",
                    ("WORKER", lambda *_: workers),
                    "sum(m in MACHINE)(operator[m] = w)",
                    lambda w, _, __, operators: operators.count(w),
                    random.randint(1, 2),
                ),
                (f"operator[{a + 1}] {sign} operator[{b + 1}]", lambda _, __, w: holds(w[a], w[b])),
                (
                    f"workers_used {sign} card(CELL) + 1",
                    lambda _, cells, w: holds(len(set(w)), cells + 1),
                ),
                (
                    f"machine_cell[{a + 1}] {sign} max_cells",
                    lambda cell, cells, _: holds(cell[a] + 1, cells),
                ),
            ]
        )
    )


def constraint(random, shop, file, wide):
    text, holds = (_on_cells if file == "cells.mzn" else _on_workers)(random, shop, wide)
    return f"constraint {random.choice(NAMES)}{text};", holds
