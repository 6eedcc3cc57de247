"""Small random shops with routes, and the moves of every plan for them."""

from fractions import Fraction
from itertools import pairwise, product
from random import Random

import numpy as np
from support import (
    objective_of,
    planted,
    seeds,
)

from cfmodels import Rules, Shop
from oracles.matrices import Oracle


class Case:
    """A random shop with revisits and fractional volumes, and every plan's moves."""

    def __init__(self, seed, machines=6, shared=0, workers=0, rules=False):
        random, self.names = Random(seed), [f"M{m + 1}" for m in range(machines)]
        self.routes = [random.choices(self.names, k=random.randint(1, 6)) for _ in range(9)]
        self.volumes = random.choices(["0.1", "0.25", "1", "3", "20"], k=9)
        skills = None
        if workers:
            skills = np.random.default_rng(seed).random((workers, machines)) < 0.3
            skills[np.arange(machines) % workers, range(machines)] = True
        volumes = list(map(float, self.volumes))
        self.shop = Shop.from_routes(
            self.routes, volumes=volumes, machines=self.names, skills=skills
        )
        self.shared = random.sample(self.names, shared)
        self.core = [name for name in self.names if name not in self.shared]
        a, b, c = random.sample(self.core, 3)
        self.options = {
            "objective": "moves",
            "cells": random.choice([None, (2, 2), (2, 3), (3, 3)]),
            "min_machines": random.randint(1, 2),
            "max_machines": random.randint(3, 4),
            "min_parts": random.randint(0, 2),
            "shared": tuple(self.shared),
            "rules": Rules([[a, b]], [[b, c]]) if rules else Rules(),
        }

    def moves(self, at):
        return sum(
            Fraction(volume)
            for route, volume in zip(self.routes, self.volumes, strict=True)
            for a, b in pairwise(route)
            if at.get(a) != at.get(b)
        )

    def plans(self):
        """Each machine's cell, under every numbering."""
        o = self.options
        parts = sum(bool(set(route) & set(self.core)) for route in self.routes)
        low, high = o["cells"] or (1, len(self.core))
        for count in (n for n in range(low, high + 1) if n * o["min_parts"] <= parts):
            for cells in product(range(count), repeat=len(self.core)):
                at = dict(zip(self.core, cells, strict=True))
                if (
                    all(
                        o["min_machines"] <= cells.count(c) <= o["max_machines"]
                        for c in range(count)
                    )
                    and all(at[a] == at[b] for a, b in o["rules"].together)
                    and all(at[a] != at[b] for a, b in o["rules"].apart)
                ):
                    yield at

    def z2(self, at):
        staffings = Oracle(self.shop).staffings([at.get(name, -1) for name in self.names])
        return max((z2 for z2, _ in staffings), default=None)

    def best(self, allowed=lambda _: True):
        staffable = (
            (lambda at: True) if self.shop.skills is None else (lambda at: self.z2(at) is not None)
        )
        plans = sorted(filter(allowed, self.plans()), key=self.moves)
        return next((self.moves(at) for at in plans if staffable(at)), None)


def cells_of(result):
    return {name: number for number, cell in enumerate(result.cells) for name in cell.machines}


def small_cases():
    """Each has a plan. With it come its objective, and all its plans from the best to the worst."""
    for seed in seeds(20):
        case = Case(seed, 6, shared=seed % 2, rules=seed % 3 == 0)
        if plans := sorted(case.plans(), key=case.moves):
            yield seed, case, objective_of(case.shop, **case.options), plans


def large(workers=0):
    """24 machines in four planted cells, M1, M5 and so on being one, and an inspection for all."""
    random, visits = Random(0), planted(0, 24, 80, 4)
    routes = [[f"M{m + 1}" for m in np.flatnonzero(own)] for own in visits.T]
    routes = [[*random.sample(route, len(route)), "QC"] for route in routes] + [["QC", "Pack"]]
    machines = [*(f"M{m + 1}" for m in range(24)), "QC", "Pack"]
    skills = np.eye(26, dtype=bool) if workers else None
    if workers:  # Only H1 can run M1 and M2, which belong in different cells.
        skills[0, 1], skills[1, 1] = True, False
    return Shop.from_routes(routes, machines=machines, skills=skills)
