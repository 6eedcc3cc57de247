"""A flat model, read from the text that MiniZinc writes."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

Number = int | Fraction
Scalar = Number | str  # A text is a variable's name. True is 1, and false 0.
Argument = Scalar | list[Scalar] | range | frozenset[int]
Constraint = tuple[str, list[Argument]]

_STRING = re.compile(r'"(?:\\.|[^"\\\n])*"')
_VARIABLE = re.compile(r"^var ([^:]+): *(\w+)([^=;]*)(?:= *([^;]+))?;", re.MULTILINE)
_ARRAY = re.compile(r"^array [^:]*: *(\w+).*= *(\[.*\]);", re.MULTILINE)
_CONSTRAINT = re.compile(r"^constraint (\w+)\(([^)]*)\)", re.MULTILINE)
_ARGUMENT = re.compile(r"\[[^]]*\]|\{[^}]*\}|[^,]+")
_GOAL = re.compile(r"^solve .*imize (\w+);", re.MULTILINE)
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?", re.IGNORECASE)


class Variable(NamedTuple):
    """A variable's type, and its least and most values if it has any."""

    type: str  # bool, int, float or set.
    ends: tuple[Number, Number] | None
    values: frozenset[int] | None  # If they are not all between its ends.
    defined: bool  # A constraint gives its value.


class FlatModel(NamedTuple):
    variables: dict[str, Variable]
    constraints: list[Constraint]
    goal: str | None


@lru_cache(4096)
def _scalar(text: str) -> Scalar:
    """A number or a name. A float is the simple fraction that it was computed from, if any."""
    if not (number := _NUMBER.fullmatch(text := text.strip())):
        return {"true": 1, "false": 0}.get(text, text)
    if not any(number.groups()):
        return int(text)
    simple = (exact := Fraction(text)).limit_denominator(10**6)
    return simple if abs(simple - exact) <= abs(exact) / 10**14 else exact


def _argument(text: str) -> Argument:
    text = text.strip()
    if text[0] in "[{":
        members = [_scalar(own) for own in text[1:-1].split(",") if own]
        return members if text[0] == "[" else frozenset(m for m in members if isinstance(m, int))
    ends = re.fullmatch(r"(-?\d+)\.\.(-?\d+)", text)
    return range(int(ends[1]), int(ends[2]) + 1) if ends else _scalar(text)


@lru_cache(4096)
def _variable(domain: str, defined: bool) -> Variable:
    numbers = [Fraction(own[0]) for own in _NUMBER.finditer(domain.replace("..", " "))]
    kind = "float" if re.search(r"\d\.\d|\de|float", domain) else "int"
    kind = next((own for own in ("bool", "set") if domain.startswith(own)), kind)
    ends = (min(numbers), max(numbers)) if numbers and "inf" not in domain else None
    values = frozenset(map(int, numbers)) if domain[0] == "{" and kind == "int" else None
    return Variable(kind, (0, 1) if kind == "bool" else ends, values, defined)


def parse(text: str) -> FlatModel:
    """The variables and constraints of a FlatZinc text, with each array written out."""
    text = _STRING.sub("", text)
    arrays = {name: _argument(members) for name, members in _ARRAY.findall(text)}
    constraints = [
        (name, [arrays[a] if a in arrays else _argument(a) for a in _ARGUMENT.findall(arguments)])
        for name, arguments in _CONSTRAINT.findall(text)
    ]
    variables = {}
    for domain, name, annotations, value in _VARIABLE.findall(text):
        variables[name] = own = _variable(domain, "defined" in annotations)
        constraints += [(f"{own.type}_eq", [name, _argument(value)])] if value else []
    return FlatModel(variables, constraints, next(iter(_GOAL.findall(text)), None))
