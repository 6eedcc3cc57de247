"""Small random plants, and the travel of every layout of them."""

from fractions import Fraction
from itertools import pairwise, permutations, product
from random import Random

from cfmodels.domain.problem.floor import bays_of
from cfmodels.domain.shop.machines import MachineSpec
from oracles.moves import Case

SHAPES = ("line", "u")


class Plant(Case):
    """With unequal lengths. A layout is a list of bays, each a list of sides."""

    def __init__(self, seed, shape, machines=5, **options):
        super().__init__(seed, machines, **options)
        random, self.shape = Random(seed), shape
        self.length = {m: Fraction(random.choice(["1", "1.5", "2", "3.2"])) for m in self.names}
        vars(self.shop)["facts"] = {m: MachineSpec(length=float(v)) for m, v in self.length.items()}
        given = random.choice([None, 0.5, 4])
        self.pitch = Fraction(given) if given else 2 * sum(self.length.values()) / machines
        self.options |= {"layout": shape, "bay_pitch": given, "max_machines": 3, "min_parts": 1}

    def travel(self, bays):
        x, bay = {}, {}
        for number, sides in enumerate(bays):
            for row in sides:
                for at, m in enumerate(row):
                    x[m], bay[m] = (
                        sum(self.length[k] for k in row[:at]) + self.length[m] / 2,
                        number,
                    )
        return sum(
            Fraction(volume)
            * (
                abs(x[a] - x[b])
                if bay[a] == bay[b]
                else x[a] + x[b] + self.pitch * abs(bay[a] - bay[b])
            )
            for route, volume in zip(self.routes, self.volumes, strict=True)
            for a, b in pairwise(route)
        )

    def layouts(self, at):
        groups = [
            [m for m in self.names if at.get(m) == cell] for cell in {*map(at.get, self.names)}
        ]

        def arrangements(group):
            cuts = range(len(group) + 1) if self.shape == "u" else [len(group)]
            return [(order[:cut], order[cut:]) for order in permutations(group) for cut in cuts]

        for bays in product(*map(arrangements, groups)):
            yield from permutations(bays)

    def least(self, at, allowed=lambda _: True):
        return min(map(self.travel, filter(allowed, self.layouts(at))), default=None)

    def least_of_all(self, allowed=lambda _: True):
        # One numbering of each set of cells is enough.
        plans = (
            at
            for at in self.plans()
            if list(dict.fromkeys(at.values())) == sorted(set(at.values()))
        )
        staffable = (at for at in plans if self.shop.skills is None or self.z2(at) is not None)
        return min(
            (v for at in staffable if (v := self.least(at, allowed)) is not None), default=None
        )

    def named(self, problem, place):
        names = problem.plant.machines
        return [[[names[m] for m in row] for row in sides] for sides in bays_of(place)]


def bays(result):
    return [bay.sides for bay in result.layout.bays]
