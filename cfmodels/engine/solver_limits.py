"""What a flat model, as its solver gets it, asks of that solver, and which solvers can give it."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import chain

from cfmodels.engine import flatzinc
from cfmodels.engine.flatzinc import Argument, Constraint, Scalar
from cfmodels.engine.solver_choice import CP_SAT, Solver

# Gecode and Chuffed wrap round past this, without a word.
WIDEST_32_BIT = 2**31 - 2
# A MIP solver counts in doubles, and HiGHS refuses a larger coefficient.
WIDEST_MIP = 10**15

Ranges = dict[Scalar, tuple[int, int]]  # Of the integer variables.


@dataclass(frozen=True)
class Demands:
    """What a flat model needs of its solver: wide numbers, floats or unbounded integers."""

    widest: int  # Of the constants, the bounds, and the sums and products on the way.
    wide_goal: bool  # The objective is an integer variable that passes 32 bits.
    floats: bool
    unbounded: tuple[str, ...]  # Integer variables.
    # It has a condition `k * b != k` on one Boolean, which Gecode 6.2 can get wrong.
    lone_term: bool = False

    def obstacle(self, solver: Solver) -> str | None:
        """Why that solver cannot be trusted with the model."""
        narrow = solver.name in ("gecode", "chuffed")
        limit = WIDEST_32_BIT if narrow else WIDEST_MIP if solver.is_mip else math.inf
        if self.widest > limit:
            return f"needs numbers up to {self.widest:,}, and {solver.name} holds {limit:,} at most"
        if self.wide_goal and solver.name == "highs":  # In its reduced-cost fixing.
            return f"has an objective that can pass {WIDEST_32_BIT:,}, on which highs hangs"
        if self.floats and solver.name in ("chuffed", CP_SAT):
            return f"computes with floats, which {solver.name} lacks"
        if self.unbounded and solver.name == "chuffed":
            named = [name for name in self.unbounded if not name.startswith("X_INTRODUCED")]
            which = f" ({named[0]})" if named else ""
            return f"has an integer variable with no bounds{which}, which chuffed cannot take"
        return None

    @property
    def remedy(self) -> str | None:
        """A solver that is always at hand and can hold the model; None if there is none."""
        if self.widest > WIDEST_MIP:
            return None
        return "coin-bc" if self.wide_goal else "highs" if self.widest > WIDEST_32_BIT else "gecode"


def demands(text: str) -> Demands:
    """What this FlatZinc text needs of its solver."""
    variables, constraints, goal = flatzinc.parse(text)
    whole = {name: own.ends for name, own in variables.items() if own.type == "int"}
    ranges: Ranges = {name: (int(e[0]), int(e[1])) for name, e in whole.items() if e}
    unbounded = [name for name in whole if name not in ranges]
    given = [*ranges, *(own for _, arguments in constraints for own in arguments)]
    widest = max((_size(own, ranges) for own in given), default=0)
    _estimate({*unbounded}, constraints, ranges)
    sums = (_reach(c, ranges) for c in constraints if re.match("(int|bool)_(lin|times|pow)", c[0]))
    low, high = ranges.get(goal or "", (0, 0))
    lone = (a[1] for name, a in constraints if name.startswith("int_lin_ne_"))
    return Demands(
        widest=max([widest, *sums]),
        wide_goal=low < high and max(-low, high) > WIDEST_32_BIT,
        floats=any(own.type == "float" for own in variables.values()),
        unbounded=tuple(unbounded),
        lone_term=any(len(_entries(terms)) == 1 for terms in lone),
    )


def _entries(argument: Argument) -> Collection[Scalar]:
    if isinstance(argument, range):
        return argument.start, argument.stop - 1
    return argument if isinstance(argument, list | frozenset) else [argument]


def _ranges(argument: Argument, ranges: Ranges) -> Iterator[tuple[int, int]]:
    for own in _entries(argument):
        yield (own, own) if isinstance(own, int) else ranges.get(own, (0, 1))


def _size(argument: Argument, ranges: Ranges) -> int:
    return max((max(-low, high) for low, high in _ranges(argument, ranges)), default=0)


def _reach(constraint: Constraint, ranges: Ranges) -> int:
    """The largest number, signs aside, that the constraint can lead to."""
    name, arguments = constraint
    if re.match("(int|bool)_lin", name):
        low = high = 0
        weights, terms = (_ranges(argument, ranges) for argument in arguments[:2])
        for (weight, _), (least, most) in zip(weights, terms, strict=True):
            low += min(0, weight * least, weight * most)
            high += max(0, weight * least, weight * most)
        return max(-low, high, _size(arguments[2], ranges))
    sizes = [_size(own, ranges) for own in arguments]
    if name.startswith("int_pow"):
        return int(sizes[0] ** min(sizes[1], 64))
    return sizes[0] * sizes[1] if name == "int_times" else max(sizes)


def _estimate(unknown: set[Scalar], constraints: list[Constraint], ranges: Ranges) -> None:
    """Give each variable without bounds the range of what it is compared with or computed from.

    Gecode gives it 32 bits, and then passes over any solution that needs more.
    """
    while unknown:
        sizes: dict[Scalar, int] = {}
        for constraint in constraints:
            if len(open_ := unknown.intersection(chain(*map(_entries, constraint[1])))) == 1:
                name = open_.pop()
                sizes[name] = max(sizes.get(name, 0), _reach(constraint, ranges))
        # Where several are tied only to each other, any one of them goes first.
        sizes = sizes or {min(unknown, key=str): 1}
        ranges |= {name: (-size, size) for name, size in sizes.items()}
        unknown -= sizes.keys()
