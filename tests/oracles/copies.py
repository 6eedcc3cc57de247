"""Small random shops whose machines share their work, and every plan for them."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise, product
from random import Random

from cfmodels import Rules, Shop
from cfmodels.domain.shop.machines import MachineSpec

TYPE = {"Saw": "Saw", "Lathe": "Lathe", "Old mill": "Mill", "New mill": "Mill", "Paint": "Paint"}


class Works:
    """Two lathes and two unlike mills, with few hours to spare. None is the shared area."""

    def __init__(self, seed, objective="moves", buy=0, shared=(), apart=False, skills=None):
        random = Random(seed)
        self.routes = [random.choices(list(TYPE), k=random.randint(2, 4)) for _ in range(4)]
        self.routes.append(random.sample(list(TYPE), 5))
        self.parts = ["A", "B", "C", "D", "A"]
        self.volumes = random.choices(["0.5", "1", "3", "8"], k=5)
        times = [[random.randint(1, 9) / 4 for _ in route] for route in self.routes]
        self.shop = Shop.from_routes(
            self.routes,
            parts=self.parts,
            volumes=list(map(float, self.volumes)),
            hours=times,
            machines=list(TYPE),
            levels=skills,
        )
        self.load = Counter()
        for part, route, own in zip(self.parts, self.routes, times, strict=True):
            for name, hours in zip(route, own, strict=True):
                self.load[part, TYPE[name]] += hours
        need = {t: sum(v for (_, k), v in self.load.items() if k == t) for t in TYPE.values()}
        shares = {"Lathe": random.choice([0.45, 0.6, 0.7]), "Old mill": 0.4, "New mill": 0.75}
        self.hours = {m: math.ceil(4 * need[TYPE[m]] * share) / 4 for m, share in shares.items()}
        vars(self.shop)["facts"] = {
            m: MachineSpec(type=TYPE[m], hours=self.hours.get(m), count=1 + (m == "Lathe"))
            for m in TYPE
        }
        self.objective, self.buy, self.shared, self.apart = objective, buy, shared, apart
        self.options = {
            "objective": objective,
            "cells": random.choice([(2, 2), (2, 3)]),
            "min_machines": random.randint(1, 2),
            "max_machines": 3 + (random.random() < 0.3),
            "min_parts": random.randint(0, 2),
            "buy": buy,
            "shared": shared,
            "rules": Rules(apart=[["Lathe", "Old mill"]] * apart),
        }

    def origin(self, name):
        return {"Mill": "Old mill"}.get(stem := name.split(" #")[0], stem)

    def is_shared(self, name):
        return name in self.shared or self.origin(name) in self.shared

    def placings(self):
        """Each machine's cell, under one numbering, for every choice of purchases."""
        o = self.options
        for count in range(self.buy + 1):
            for types in combinations_with_replacement(dict.fromkeys(TYPE.values()), count):
                names = ["Saw", "Lathe #1", "Lathe #2", "Old mill", "New mill", "Paint"]
                names += [f"{t} #new{n + 1}" for t, k in Counter(types).items() for n in range(k)]
                core = [name for name in names if not self.is_shared(name)]
                for cells in product(range(o["cells"][1]), repeat=len(core)):
                    at, used = (
                        dict.fromkeys(names) | dict(zip(core, cells, strict=True)),
                        max(cells) + 1,
                    )
                    sizes = [cells.count(cell) for cell in range(used)]
                    foes = [
                        {c for m, c in at.items() if self.origin(m) == k}
                        for k in ("Lathe", "Old mill")
                    ]
                    if (
                        list(dict.fromkeys(cells)) == list(range(used))
                        and used >= o["cells"][0]
                        and o["min_machines"] <= min(sizes) <= max(sizes) <= o["max_machines"]
                        and not (self.apart and foes[0] & foes[1])
                    ):
                        yield at

    def machines(self, at, kind, cell):
        return [m for m, c in at.items() if c == cell and TYPE[self.origin(m)] == kind]

    def fillable(self, kind):
        """90%, or halfway to full from the type's load on the machines that it must have."""
        spares = not self.options.get("max_utilisation")
        need = Fraction(sum(v for task, v in self.load.items() if task[1] == kind))
        own = [m for m in ("Lathe", "Lathe", "Old mill", "New mill") if TYPE[m] == kind]
        while own and need > (has := sum(Fraction(self.hours[m]) for m in own)):
            own.append(own[0])
        return max(Fraction(9, 10), (1 + need / has) / 2) if own and spares else 1

    def fits(self, at, work):
        return all(
            sum(v for task, v in self.load.items() if (task[1], work.get(task, "")) == (kind, cell))
            <= (1e-9 + self.fillable(kind))
            * sum(self.hours.get(self.origin(m), math.inf) for m in self.machines(at, kind, cell))
            for (_, kind), cell in work.items()
        )

    def workings(self, at):
        """Each way to place the tasks."""
        options = []
        for kind in set(TYPE.values()):
            tasks = [task for task in self.load if task[1] == kind]
            cells = {c for m, c in at.items() if TYPE[self.origin(m)] == kind}
            ways = (dict(zip(tasks, own, strict=True)) for own in product(cells, repeat=len(tasks)))
            options.append([way for way in ways if self.fits(at, way)])
        return ({task: c for way in ways for task, c in way.items()} for ways in product(*options))

    def in_cells(self, at):
        types = {TYPE[self.origin(m)] for m, cell in at.items() if cell is not None}
        return sorted({part for part, kind in self.load if kind in types})

    def exceptions(self, work, homes):
        volume = Counter()
        for part, own in zip(self.parts, self.volumes, strict=True):
            volume[part] += Fraction(own)
        return sum(volume[p] for (p, _), cell in work.items() if cell not in (None, homes.get(p)))

    def cost(self, at, work):
        """None if the cells cannot have their parts."""
        parts, least = self.in_cells(at), self.options["min_parts"]
        cells = range(len(set(at.values()) - {None}))
        if least * len(cells) > len(parts):
            return None
        if self.objective == "exceptions":
            return min(
                self.exceptions(work, dict(zip(parts, homes, strict=True)))
                for homes in product(cells, repeat=len(parts))
                if min(map(homes.count, cells)) >= least
            )
        return sum(
            Fraction(volume) * (work[part, TYPE[a]] != work[part, TYPE[b]])
            for part, route, volume in zip(self.parts, self.routes, self.volumes, strict=True)
            for a, b in pairwise(route)
        )

    def best(self, allowed=lambda at, work: True):
        """The least cost, and the fewest purchases for it."""
        plans = [
            (cost, len(at) - 6, at, work)
            for at in self.placings()
            for work in self.workings(at)
            if (cost := self.cost(at, work)) is not None
        ]
        plans.sort(key=lambda plan: plan[:2])
        return next((plan[:2] for plan in plans if allowed(*plan[2:])), None)

    def read(self, result):
        at = {m: c for c, cell in enumerate(result.cells) for m in cell.machines}
        at |= dict.fromkeys(result.shared.machines if result.shared else ())
        work = {}
        for part, kind in self.load:
            cell = result.work.get(part, {}).get(kind, "alone")
            work[part, kind] = at[kind] if cell == "alone" else cell and cell - 1
        return at, work

    def loads(self, at, work):
        loads = dict.fromkeys(at, 0)
        for task, cell in work.items():
            for m, share in self.shares(at, task[1], cell).items():
                loads[m] += self.load[task] * share
        return loads

    def shares(self, at, kind, cell):
        hours = {
            m: Fraction(self.hours.get(self.origin(m), 1)) for m in self.machines(at, kind, cell)
        }
        return {m: own / sum(hours.values()) for m, own in hours.items()}


def varied(seed):
    shared = [(), (), ("Paint",), ("Lathe #2",)][seed % 4]
    objective = "exceptions" if seed % 3 == 2 else "moves"
    buy = 0 if objective == "exceptions" and not shared else seed % 2 + (seed % 8 == 6) * 2
    return Works(seed, objective, buy, shared, apart=seed % 5 == 0 and seed % 4 < 3)
