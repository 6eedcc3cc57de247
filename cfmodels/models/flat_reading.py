"""From a flat model to `Constraints`: each of its variables as a function of the plan.

A constraint whose variables are all known is a row, and one that gives a last unknown one defines
it. Whatever is left unknown is left out, which allows more plans and never fewer.
"""

import re
from collections import defaultdict
from fractions import Fraction
from functools import reduce
from itertools import chain, product
from typing import Any

from cfmodels.domain.edits.constraints import Constraints
from cfmodels.domain.edits.expressions import (
    ONE,
    Decision,
    Graph,
    Kind,
    Sum,
    constant,
    minus,
    negation,
    total,
)
from cfmodels.engine.flatzinc import FlatModel, Scalar

# The predicate that names the flat model's decisions. Its last kind is the number of cells.
MARK, CELL_COUNT = "cfmodels_decisions", len(Kind)
GOAL = "cfmodels_goal"  # The predicate that names what a rewritten model minimises.
MOST_CONDITIONS = 8  # Of one if-then-else.

Constraint = tuple[str, list[Any]]
_RELATION = re.compile(r"(?:int|float|bool)_(lin_)?(eq|ne|le|lt|xor|not)(_reif)?")
_SPELLINGS = {"bool2int": "int_eq", "int2float": "int_eq", "bool_clause_reif": "bool_clause"}


class _UnknownError(Exception):
    """A variable is not known yet, or a constraint is of no kind that can be read."""


class FlatReader:
    """The reading of one flat model."""

    def __init__(self, flat: FlatModel) -> None:
        marks: list[Any] = [arguments for name, arguments in flat.constraints if name == MARK]
        self.flat, self.marks = flat, sorted(marks, key=lambda mark: mark[0])
        self.graph = Graph(len(self.marks[0][2]) if marks else 0)
        self.found, self.known = Constraints(self.graph), dict[str, Sum]()

    def read(self) -> Constraints:
        graph, waiting = self.graph, [own for own in self.flat.constraints if own[0] != MARK]
        for kind, entries, values in self.marks:
            values = values if isinstance(values, range) else sorted(values)
            for item, entry in enumerate(entries):
                if kind == CELL_COUNT:
                    self._equate(entry, {graph.has_machines(cell): 1 for cell in values})
                else:
                    self._equate(entry, graph.decision(Decision(Kind(kind), item, values)))
        while waiting:
            before = len(waiting)
            waiting = [own for own in waiting if not self._took(*own)][::-1]
            if len(waiting) == before and not (self._branches(waiting) or self._set_free(waiting)):
                break
        self.found.restate_sums_by_machine()
        return Constraints(graph, self.found.rows, self.found.goal)

    def _value(self, entry: Scalar) -> Sum:
        if not isinstance(entry, str):
            return constant(entry)
        if entry not in self.known:
            raise _UnknownError
        return self.known[entry]

    def _is_open(self, entry: object) -> bool:
        return isinstance(entry, str) and entry not in self.known

    def _equate(self, entry: Scalar, value: Sum) -> None:
        """Give an unknown variable this value, within its domain, or require it of a known one."""
        if not (isinstance(entry, str) and self._is_open(entry)):
            return self._require("eq", minus(self._value(entry), value))
        if not (own := self.flat.variables.get(entry)):
            raise _UnknownError
        self.known[entry] = value
        if own.values and len(own.values) < 50:
            self.found.require(negation(self._among(value, own.values)))
        elif own.ends:
            # MiniZinc works out a float's ends in floating point.
            hair = max(1, -own.ends[0], own.ends[1]) * Fraction(own.type == "float", 10**13)
            self.found.require(minus(constant(own.ends[0] - hair), value))
            self.found.require(minus(value, constant(own.ends[1] + hair)))
        return None

    def _among(self, value: Sum, members: range | frozenset[int]) -> Sum:
        """Whether a whole number is one of these."""
        graph = self.graph
        if (found := graph.tabulated(lambda own: int(own in members), value)) is not None:
            return found
        if isinstance(members, range):
            runs = [(members.start, members.stop - 1)] * bool(members)
        else:
            firsts = sorted(own for own in members if own - 1 not in members)
            runs = [*zip(firsts, sorted(m for m in members if m + 1 not in members), strict=True)]
        below = (
            (minus(constant(first), value), minus(value, constant(last))) for first, last in runs
        )
        return total(*((1, graph.times(*map(graph.at_most_0, sides))) for sides in below))

    def _truth(self, sign: str, difference: Sum) -> Sum:
        """Whether the difference compares so with 0."""
        if sign in ("le", "lt"):
            return self.graph.at_most_0(self._at_most_0(sign, difference))
        equal = self.graph.is_0(difference)
        return equal if sign == "eq" else negation(equal)

    def _at_most_0(self, sign: str, difference: Sum) -> Sum:
        return difference if sign == "le" else self.graph.above_0(total((-1, difference)))

    def _require(self, sign: str, difference: Sum) -> None:
        if sign in ("le", "lt"):
            self.found.require(self._at_most_0(sign, difference))
        elif sign == "eq" and not (difference and difference.keys() <= self.graph.decisions.keys()):
            self.found.require(difference)
            self.found.require(total((-1, difference)))
        else:
            self.found.require(negation(self._truth(sign, difference)))

    def _took(self, name: str, arguments: list[Any]) -> bool:
        """Read a constraint if enough of it is known, and say whether it was."""
        name = _SPELLINGS.get(name, name)
        try:
            if name == GOAL:
                self.found.minimise(self._value(arguments[0]))
            elif relation := _RELATION.fullmatch(name):
                self._relation(*self._sides(relation, arguments))
            elif name in ("bool_clause", "set_in") and len(arguments) == 2:
                self._equate(1, self._function(name, arguments))
            else:
                at = 0 if name.endswith("imum") else len(arguments) - 1
                self._equate(arguments[at], self._function(name, arguments[:at] or arguments[1:]))
        except _UnknownError:
            return False
        return True

    @staticmethod
    def _sides(
        relation: re.Match[str], arguments: list[Any]
    ) -> tuple[str, list[tuple[Any, Scalar]], Scalar]:
        """A comparison as its sign, the terms of a difference, and its truth."""
        if relation[1]:
            terms = [*zip(*arguments[:2], strict=True), (-1, arguments[2])]
        else:
            terms = [(1, arguments[0]), (-1, arguments[1])]
        if relation[2] in ("not", "xor") and len(arguments) == 2:
            return "eq", [(1, arguments[0]), (1, arguments[1]), (-1, 1)], 1
        reified = len(arguments) > 2 + bool(relation[1])
        return relation[2].replace("xor", "ne"), terms, arguments[-1] if reified else 1

    def _relation(self, sign: str, terms: list[tuple[Any, Scalar]], truth: Scalar) -> None:
        unknown = [term for term in terms if self._is_open(term[1])]
        if unknown[1:] or (unknown and (sign, truth) != ("eq", 1)):
            raise _UnknownError
        rest = total(*((w, self._value(own)) for w, own in terms if (w, own) not in unknown))
        if unknown:
            self._equate(unknown[0][1], total((Fraction(-1) / unknown[0][0], rest)))
        elif truth == 1:
            self._require(sign, rest)
        else:
            self._equate(truth, self._truth(sign, rest))

    def _function(self, name: str, arguments: list[Any]) -> Sum:
        """The value of one of FlatZinc's functions."""
        graph = self.graph
        kind = re.sub("^(array_)?(var_)?(int|float|bool)_|imum$|_fixed$", "", name)
        if name.startswith("set_in") and isinstance(arguments[1], range | frozenset):
            return self._among(self._value(arguments[0]), arguments[1])
        if any(isinstance(own, range | frozenset) for own in arguments):
            raise _UnknownError
        groups = [[*map(self._value, a if isinstance(a, list) else [a])] for a in arguments]
        values = [value for group in groups for value in group]
        if kind == "clause":
            return graph.any_of([*groups[0], *map(negation, groups[1])])
        if kind in ("or", "and"):
            both = total((len(values), {ONE: 1}), *((-1, own) for own in values))
            return graph.any_of(values) if kind == "or" else graph.at_most_0(both)
        if kind in ("max", "abs"):
            return graph.maximum(values if kind == "max" else [values[0], total((-1, values[0]))])
        if kind == "min":
            return total((-1, graph.maximum([total((-1, own)) for own in values])))
        if kind.removesuffix("_nonshifted") == "element":
            index, *entries = values
            self.found.require(negation(self._among(index, range(1, len(entries) + 1))))
            chosen = (graph.is_0(minus(index, constant(at))) for at in range(1, len(values)))
            return total(*((1, graph.times(*own)) for own in zip(chosen, entries, strict=True)))
        if kind == "plus":
            return total(*((1, own) for own in values))
        if kind == "times":
            return graph.times(*values)
        fixed = values[1][ONE] if len(values) == 2 and values[1].keys() == {ONE} else None
        if name in ("int_div", "int_mod"):
            quotient = graph.quotient(*values)
            return quotient if kind == "div" else minus(values[0], graph.times(quotient, values[1]))
        if name == "float_div" and fixed:
            return total((Fraction(1) / fixed, values[0]))
        if kind == "pow" and fixed in (2, 3):
            return reduce(graph.times, values[:1] * int(fixed))
        raise _UnknownError

    def _branches(self, waiting: list[Constraint]) -> bool:
        """Define the variables that are an if-then-else, and say whether there were any.

        That is flattened to clauses which each say: under this condition, it equals that.
        """
        equals: dict[tuple[Scalar, bool], tuple[str, Sum]] = {}
        for name, arguments in waiting:
            if (relation := _RELATION.fullmatch(name)) and relation[2] in ("eq", "ne"):
                sign, terms, truth = self._sides(relation, arguments)
                if len(unknown := [term for term in terms if self._is_open(term[1])]) == 1:
                    weight, variable = unknown[0]
                    rest = (
                        (Fraction(-w) / weight, self._value(v)) for w, v in terms if v != variable
                    )
                    equals[truth, sign == "eq"] = str(variable), total(*rest)
        cases: dict[str, list[tuple[list[Sum], Sum]]] = defaultdict(list)
        for name, arguments in waiting:
            if (name, arguments[-1]) == ("array_bool_or", 1):
                name, arguments = "bool_clause", [arguments[0], []]
            if name == "bool_clause":
                literals = [(v, not at) for at, own in enumerate(arguments) for v in own]
                unknown = [literal for literal in literals if self._is_open(literal[0])]
                if len(unknown) == 1 and unknown[0] in equals:
                    others = [(self._value(v), s) for v, s in literals if (v, s) not in unknown]
                    variable, value = equals[unknown[0]]
                    cases[variable].append(([v if s else negation(v) for v, s in others], value))
        complete = {name: own for name, own in cases.items() if _covers(own, self.graph)}
        for variable, (*first, (_, value)) in complete.items():
            for unless, then in first:
                condition = negation(self.graph.any_of(unless))
                value = total((1, value), (1, self.graph.times(condition, minus(then, value))))
            self._equate(variable, value)
        return bool(complete)

    def _set_free(self, waiting: list[Constraint]) -> bool:
        """Take each whole variable that nothing defines as free, and say whether there were any."""
        before = len(self.known)
        entries = (a if isinstance(a, list) else [a] for _, own in waiting for a in own)
        for name in filter(self._is_open, chain.from_iterable(entries)):
            own = self.flat.variables.get(name)
            if own and own.type in ("int", "bool") and own.ends and not own.defined:
                self._equate(name, self.graph.free(*own.ends))
        return len(self.known) > before


def _covers(cases: list[tuple[list[Sum], Sum]], graph: Graph) -> bool:
    """Whether one of the cases always applies, which it does if none of its literals is true."""
    nodes = sorted({node for unless, _ in cases for literal in unless for node in literal} - {ONE})

    def applies(unless: list[Sum], state: dict[int, int]) -> bool:
        return not any(sum(w * state[n] for n, w in literal.items()) for literal in unless)

    few = len(nodes) <= MOST_CONDITIONS and all(graph.ranges[node] == (0, 1) for node in nodes)
    return few and all(
        any(
            applies(unless, dict(zip((ONE, *nodes), (1, *bits), strict=True)))
            for unless, _ in cases
        )
        for bits in product((0, 1), repeat=len(nodes))
    )
