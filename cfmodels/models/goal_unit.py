"""The unit of an objective that a user has changed, so that its value is reported plainly."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import groupby

from cfmodels.engine.model_edits import Models

# What a scaled number can pass through and still be that many of its unit.
_KEEP_UNIT = {"sum", "max", "min", "abs"}
_LOSE_UNIT = {"div", "mod", "/", "^", "<", ">", "=", "if", "let"}


def goal_unit(models: Models, files: Sequence[str], factors: Mapping[str, Fraction]) -> Fraction:
    """What 1 of these files' objective stands for, given the factor of each scaled name.

    That is the names' unit if the objective adds up names of just one, and otherwise 1.
    """
    definitions = {i.declares[0]: i.definition for i in models.added(*files) if i.declares}

    def units(code: Sequence[str], seen: frozenset[str]) -> set[Fraction | None]:
        """The factors of an expression's terms, with None for one that has no plain unit."""
        found: set[Fraction | None] = set()
        for term in _terms(code):
            words = [part for part in term if isinstance(part, str)]
            if _LOSE_UNIT & {*words}:
                continue  # A condition, a count or a ratio.
            each = []
            for before, part in zip(["", *term], term, strict=False):
                if isinstance(part, str) and part in definitions.keys() - seen - factors.keys():
                    each += [units(definitions[part], seen | {part})]
                elif isinstance(part, str):
                    each += [{factors[part]} if part in factors else set()]
                elif not (part[0] == "[" and isinstance(before, str) and before.isidentifier()):
                    inner = units(part[1:-1], seen)
                    called = isinstance(before, str) and before.isidentifier()
                    each += [{None} if inner and called and before not in _KEEP_UNIT else inner]
            scaled = [own for own in each if own]
            heeded = any(word.endswith(("_unit", "scale")) for word in _flat(term))
            found |= {None} if scaled[1:] or (scaled and heeded) else set().union(*scaled)
        return found

    goal = next((item for item in models.items(*files) if item.kind == "solve"), None)
    found = units(goal.definition if goal else (), frozenset())
    return 1 / factor if len(found) == 1 and (factor := found.pop()) else Fraction(1)


def _terms(code: Sequence[str]) -> list[list[str | tuple[str, ...]]]:
    """The terms of a sum or a list, as words and whole brackets, without its generators."""
    parts: list[str | tuple[str, ...]] = []
    depth, start = 0, 0
    for at, word in enumerate(code):
        depth += (word in ("(", "[", "{")) - (word in (")", "]", "}"))
        if not depth and word in ("|", "in"):
            return _split(parts) if word == "|" else []
        if not depth:
            parts.append(word if at == start else tuple(code[start : at + 1]))
            start = at + 1
    return _split(parts)


def _split(parts: list[str | tuple[str, ...]]) -> list[list[str | tuple[str, ...]]]:
    runs = groupby(parts, key=lambda part: part in ("+", "-", ","))
    return [list(run) for between, run in runs if not between]


def _flat(term: list[str | tuple[str, ...]]) -> list[str]:
    return [word for part in term for word in ([part] if isinstance(part, str) else part)]
