"""What a flat model, as its solver gets it, asks of that solver, and which solvers can give it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from cfmodels.engine.solver_choice import CP_SAT, Solver

# Gecode and Chuffed wrap round past this, without a word.
WIDEST_32_BIT = 2**31 - 2
# A MIP solver counts in doubles, and HiGHS refuses a larger coefficient.
WIDEST_MIP = 10**15

_STRING = re.compile(r'"(?:\\.|[^"\\\n])*"')
_LONG_INTEGER = re.compile(r"(?<!\w)(?<!\d\.)\d{9,}(?!\w|\.\d)")
_FLOAT = re.compile(r"^var (?:float|-?\d+(?:\.\d|e))", re.MULTILINE)
_VARIABLE = re.compile(r"^var (int|[-\d.,{}]+): *(\w+)", re.MULTILINE)
_ARRAY = re.compile(r"^array [^:]*: *(\w+).*= *(\[.*\]);", re.MULTILINE)
_CONSTRAINT = re.compile(r"^constraint (\w+)\(([^)]*)\)", re.MULTILINE)
_ARGUMENT = re.compile(r"\[[^]]*\]|\{[^}]*\}|[^,]+")
_GOAL = re.compile(r"^solve .*imize (\w+);", re.MULTILINE)
_INTEGER = re.compile(r"-?\d+")

Range = tuple[int, int]
Constraint = tuple[str, list[list[str]]]  # A name, and each argument's elements.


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
    def boxed(self) -> bool:
        """Whether the model has numbers that MiniZinc's WebAssembly build keeps on its heap.

        It can free those too soon once earlier jobs have filled the heap.
        """
        return self.floats or self.widest >= 2**30

    @property
    def remedy(self) -> str | None:
        """A solver that is always at hand and can hold the model; None if there is none."""
        if self.widest > WIDEST_MIP:
            return None
        return "coin-bc" if self.wide_goal else "highs" if self.widest > WIDEST_32_BIT else "gecode"


def demands(flatzinc: str) -> Demands:
    """What this FlatZinc text needs of its solver."""
    text = _STRING.sub("", flatzinc)
    ranges: dict[str, Range] = {}
    unbounded = []
    for domain, name in _VARIABLE.findall(text):
        if domain == "int":
            unbounded.append(name)
        elif ends := [int(end) for end in _INTEGER.findall(domain)]:
            ranges[name] = min(ends), max(ends)
    arrays = dict(_ARRAY.findall(text))
    constraints = [
        (name, [arrays.get(a, a).strip("[]").split(",") for a in _ARGUMENT.findall(arguments)])
        for name, arguments in _CONSTRAINT.findall(text)
    ]
    _estimate(set(unbounded), constraints, ranges)
    constants = map(int, _LONG_INTEGER.findall(text))
    sums = (_reach(c, ranges) for c in constraints if re.match("(int|bool)_(lin|times|pow)", c[0]))
    low, high = next(_ranges(_GOAL.findall(text), ranges), (0, 0))
    return Demands(
        widest=max([0, *constants, *sums]),
        wide_goal=low < high and max(-low, high) > WIDEST_32_BIT,
        floats=bool(_FLOAT.search(text)),
        unbounded=tuple(unbounded),
        lone_term=any(name.startswith("int_lin_ne_") and len(a[1]) == 1 for name, a in constraints),
    )


def _ranges(terms: list[str], ranges: dict[str, Range]) -> Iterator[Range]:
    for term in terms:
        yield ranges.get(term) or ((int(term),) * 2 if _INTEGER.fullmatch(term) else (0, 1))


def _reach(constraint: Constraint, ranges: dict[str, Range]) -> int:
    """The largest number, signs aside, that the constraint can lead to."""
    name, arguments = constraint
    if re.match("(int|bool)_lin", name):
        low = high = 0
        weights, terms = (_ranges(argument, ranges) for argument in arguments[:2])
        for (weight, _), (least, most) in zip(weights, terms, strict=True):
            low += min(0, weight * least, weight * most)
            high += max(0, weight * least, weight * most)
        return max(-low, high, *map(abs, next(_ranges(arguments[2], ranges))))
    sizes = [max(max(-low, high) for low, high in _ranges(a, ranges)) for a in arguments]
    if name.startswith("int_pow"):
        return int(sizes[0] ** min(sizes[1], 64))
    return sizes[0] * sizes[1] if name == "int_times" else max(sizes)


def _estimate(unknown: set[str], constraints: list[Constraint], ranges: dict[str, Range]) -> None:
    """Give each variable without bounds the range of what it is compared with or computed from.

    Gecode gives it 32 bits, and then passes over any solution that needs more.
    """
    while unknown:
        sizes: dict[str, int] = {}
        for constraint in constraints:
            if len(open_ := unknown.intersection(t for a in constraint[1] for t in a)) == 1:
                name = open_.pop()
                sizes[name] = max(sizes.get(name, 0), _reach(constraint, ranges))
        # Where several are tied only to each other, any one of them goes first.
        sizes = sizes or {min(unknown): 1}
        ranges |= {name: (-size, size) for name, size in sizes.items()}
        unknown -= sizes.keys()
