"""Every way to fill the posts of given cells, in exact fractions."""

import math
from fractions import Fraction
from random import Random

from cfmodels import Shop
from cfmodels.domain.shop.machines import MachineSpec
from oracles.matrices import link
from oracles.moves import Case


def staffings(
    levels,
    labour,
    at,
    worker_hours=None,
    min_level=1,
    max_load=99,
    max_workers=99,
    train=0,
    running=None,
):
    """Yields trainings, Z2, and each post's machine and worker. `levels` is by machine.

    `running` has the hours of the machines that run for longer than their labour.
    """
    names, workers = list(at), range(len(next(iter(levels.values()))))
    skills = [[int(levels[m][w] >= min_level) for m in names] for w in workers]
    run = labour | (running or {})
    counts = {m: max(1, math.ceil(run[m] / worker_hours)) if worker_hours else 1 for m in names}
    counts |= {m: 0 for m in running or () if not labour[m]}
    posts = [m for m in names for _ in range(counts[m])]

    def fill(taken):
        taught = sum(not skills[w][names.index(m)] for m, w in taken)
        if taught > train or len({w for _, w in taken}) > max_workers:
            return
        if len(taken) == len(posts):
            fits = sum(link(skills, w, names.index(m)) for m, w in taken)
            yield taught, fits - len({w for _, w in taken}), taken
            return
        for worker in workers:
            own = [m for m, w in taken if w == worker] + [posts[len(taken)]]
            hours = sum(labour[m] / counts[m] for m in own)
            if (
                len(set(own)) == len(own) <= max_load
                and len({at[m] for m in own}) == 1
                and hours <= (worker_hours or hours)
            ):
                yield from fill([*taken, (posts[len(taken)], worker)])

    return fill([])


def best(options):
    """The fewest trainings, and then the best Z2."""
    return min(((taught, -z2) for taught, z2, _ in options), default=None)


class Crewed(Case):
    """With times, attendance and levels, and limits that bind."""

    def __init__(self, seed, machines=5, workers=5, shared=0, attendance=0.5):
        super().__init__(seed, machines, shared=shared)
        random = Random(seed)
        times = [[random.randint(1, 8) / 2 for _ in route] for route in self.routes]
        self.levels = {m: random.choices([0, 1, 2, 3], [2, 1, 2, 2], k=workers) for m in self.names}
        self.shop = Shop.from_routes(
            self.routes,
            volumes=list(map(float, self.volumes)),
            hours=times,
            lot_size=1000,
            machines=self.names,
            levels=[*zip(*self.levels.values(), strict=True)],
        )
        vars(self.shop)["facts"] = {"M1": MachineSpec(attendance=attendance)}
        self.labour = dict.fromkeys(self.names, Fraction(0))
        for route, own in zip(self.routes, times, strict=True):
            for m, hours in zip(route, own, strict=True):
                self.labour[m] += Fraction(hours)
        self.running = {"M1": self.labour["M1"]}
        self.labour["M1"] *= Fraction(attendance)
        self.terms = {
            "worker_hours": math.ceil(
                sum(self.labour.values()) / workers * random.uniform(1.25, 1.6)
            ),
            "min_level": 2,
            "train": seed % 3,
            "max_load": 3,
            "max_workers": workers - (seed % 4 == 3),
        }
        self.options |= self.terms | {"cells": (2, 3), "min_machines": 1, "min_parts": 1}

    def staffings(self, at, **terms):
        return staffings(
            self.levels,
            self.labour,
            {m: at.get(m) for m in self.names},
            running=self.running,
            **self.terms | terms,
        )

    def z2(self, at):
        return next(self.staffings(at), None)
