"""The method by exhaustive enumeration, in exact fractions. It shares no code with the package."""

from fractions import Fraction
from functools import cache
from itertools import combinations, product


def link(rows, i, j):
    """Eq. 2 and 12."""
    return Fraction(2 * rows[i][j], max(1, sum(rows[i]) + sum(row[j] for row in rows)))


@cache
def alike(one, other):
    """Eq. 3 and 4."""
    both = sum(a and b for a, b in zip(one, other, strict=True))
    either = sum(a or b for a, b in zip(one, other, strict=True))
    return Fraction(both, max(1, 2 * either - both))


def mean(values):
    values = list(values)
    return sum(values, Fraction(0)) / max(1, len(values))


def likeness(lines, chosen):
    return mean(alike(lines[a], lines[b]) for a, b in combinations(chosen, 2))


class Oracle:
    def __init__(self, shop):
        self.shop = shop
        self.rows = [*map(tuple, shop.visits.astype(int).tolist())]
        self.columns = [*zip(*self.rows, strict=True)]
        self.volumes = [Fraction(str(v)) for v in shop.volumes or [1] * len(shop.parts)]
        self.cell, self.z1 = cache(self._cell), cache(self._z1)
        self.link = cache(lambda m, p: link(self.rows, m, p))
        self.spp = cache(lambda parts: likeness(self.columns, parts))
        self.ones, self.volume, _ = self._cell(range(len(self.rows)), range(len(self.columns)))

    def _z1(self, machines, parts):
        smp = mean(self.link(m, p) for m, p in product(machines, parts))
        return likeness(self.rows, machines) + self.spp(parts) + smp

    def _cell(self, machines, parts):
        """The ones; their volume; the entries."""
        ones = [p for m, p in product(machines, parts) if self.rows[m][p]]
        return len(ones), sum(self.volumes[p] for p in ones), len(machines) * len(parts)

    def value(self, objective, machine_cell, part_cell):
        count = max(machine_cell) + 1
        cells = members(tuple(machine_cell), count), members(tuple(part_cell), count)
        if objective == "similarity":
            return sum(map(self.z1, *cells))
        inside, volume, area = zip(*map(self.cell, *cells), strict=True)
        if objective == "exceptions":
            return self.volume - sum(volume)
        return Fraction(sum(inside), self.ones + sum(area) - sum(inside))

    def staffings(self, machine_cell, max_load=None):
        """Each way to staff the cells, with its Z2."""
        skills = self.shop.skills.astype(int).tolist()
        able = [[w for w, row in enumerate(skills) if row[m]] for m in range(len(machine_cell))]
        for operator in product(*able):
            used = set(operator)
            one_cell_each = len(set(zip(operator, machine_cell, strict=True))) == len(used)
            if one_cell_each and max(map(operator.count, used)) <= (max_load or len(operator)):
                yield sum(link(skills, w, m) for m, w in enumerate(operator)) - len(used), operator

    def plans(
        self, cells, min_machines=2, max_machines=None, min_parts=2, rules=None, numbered=False
    ):
        """Every plan; unless `numbered`, under one numbering of its cells only."""
        names = self.shop.machines
        for count in range(cells[0], cells[1] + 1):
            part_cells = list(assignments(len(self.columns), count, min_parts, None))
            for cell in assignments(len(names), count, min_machines, max_machines):
                at = dict(zip(names, cell, strict=True))
                if rules and not (
                    all(len({at[m] for m in group}) == 1 for group in rules.together)
                    and all(len({at[m] for m in group}) == len(group) for group in rules.apart)
                ):
                    continue
                if numbered or list(dict.fromkeys(cell)) == list(range(count)):
                    yield from ((cell, part_cell) for part_cell in part_cells)

    def best(self, objective="similarity", staffed=False, max_load=None, allowed=None, **limits):
        """The optimum, or None if there is no plan."""
        staffable = cache(lambda cell: next(self.staffings(cell, max_load), None) is not None)
        values = (
            self.value(objective, *plan)
            for plan in self.plans(**limits, numbered=allowed is not None)
            if (not allowed or allowed(*plan)) and (not staffed or staffable(plan[0]))
        )
        return (min if objective == "exceptions" else max)(values, default=None)


@cache
def members(cell_of, count):
    return tuple(tuple(i for i, c in enumerate(cell_of) if c == cell) for cell in range(count))


def assignments(items, cells, least, most):
    for choice in product(range(cells), repeat=items):
        if all(least <= choice.count(cell) <= (most or items) for cell in range(cells)):
            yield choice
