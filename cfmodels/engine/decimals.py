"""A user's arithmetic on floats, rewritten so that decimals add up as they are typed.

Each comparison, range, rounding and division of floats gets a call from decimals.mzn. No line
moves, and MiniZinc chooses the function by type, so a call on a whole number changes nothing.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from cfmodels.engine.mzn_parser import Item

_FLOAT = r"\d+\.\d+(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+"
# What the parser of items leaves in pieces.
_JOINED = re.compile(rf"{_FLOAT}|<->|->|<-|~?[<>=!]=|~[=/]|/\\|\\/|\.\.|<>")
_CLOSING = {"(": ")", "[": "]", "{": "}", "if": "endif"}
# All that binds more loosely than a comparison.
_BETWEEN = {*",;|:∧∨→←↔⊻", "/\\", "\\/", "->", "<-", "<->", "xor", "where", "then", "elseif"}
_BETWEEN |= {"else", "constraint", "minimize", "maximize"}
# Which way the left side is nudged, or whether the two are to be equal.
_ORDERS = {"<=": -1, "≤": -1, ">": -1, "<": 1, ">=": 1, "≥": 1}
_EQUALS = {"=": "true", "==": "true", "!=": "false", "≠": "false"}
_ROUNDINGS = {"floor": 1, "ceil": -1, "round": 1}
_BEFORE_RANGE = {"in", "∈", "of", "var", "par", "opt"}
_UNREAD = {"let", "..", "union", "diff", "symdiff", "intersect", "subset", "superset"}


def as_decimal(value: float) -> float:
    """A float from a model, without the hair by which it may be off."""
    return float(f"{round(value, 9):.12g}") + 0.0


class _Piece(NamedTuple):
    """A word, or a bracket with all that it holds. `gap` has the blanks and comments before it."""

    gap: str
    text: str
    word: str  # Of a bracket, the one that opens it.
    is_float: bool = False


def _text(pieces: Iterable[_Piece]) -> str:
    return "".join(piece.gap + piece.text for piece in pieces)


def _called(start: str, pieces: Sequence[_Piece]) -> _Piece:
    """These pieces as the last argument of a call."""
    text = f"cfmodels_{start}{_text(pieces).removeprefix(pieces[0].gap)})"
    return _Piece(pieces[0].gap, text, "(", any(piece.is_float for piece in pieces))


def _nudged(way: int, pieces: Sequence[_Piece]) -> _Piece:
    return _called(f"nudged({way}, ", pieces)


def _words(item: Item) -> Iterator[_Piece]:
    """An item's words, and last an empty one for whatever follows them."""
    text, position, done, gap = "".join(item.tokens), 0, 0, ""
    code = set(item.code)
    for token in item.tokens:
        if position >= done and token in code:
            joined = _JOINED.match(text, position)
            word = joined[0] if joined and joined.end() >= position + len(token) else token
            yield _Piece(gap, word, word)
            done, gap = position + len(word), ""
        elif position >= done:
            gap += token
        position += len(token)
    yield _Piece(gap, "", "")


class Decimals:
    """The rewriting for one set of models, whose `items` say which names may be floats."""

    def __init__(self, items: Sequence[Item]) -> None:
        code = " ; ".join(" ".join(own.word for own in _words(item)) for item in items)
        self.floats = set(re.findall(rf"(?:float|any|{_FLOAT})[^;,:=]* : ('.*?'|\w+)", code))
        self.floats |= {a for a, b in re.findall(r"(\w+) in (\w+)", code) if b in self.floats}
        open_variables = (item for item in items if item.is_open and "var" in item.code)
        self.open = self.floats & {item.declares[0] for item in open_variables if item.declares}

    def rewritten(self, item: Item) -> str:
        """The item's text, with its semicolon."""
        try:
            pieces, last = self._held(_words(item), "")
        except StopIteration:  # Its brackets do not match, which MiniZinc will say.
            return item.renamed({})
        defines = item.kind in ("declaration", "assignment")
        return f"{_text(self._expressions(pieces, defines))}{last.gap};"

    def _held(self, words: Iterator[_Piece], closing: str) -> tuple[list[_Piece], _Piece]:
        """The pieces up to a closing word, each bracket rewritten inside; and that word."""
        pieces: list[_Piece] = []
        while (piece := next(words)).word != closing:
            before = pieces[-1].word if pieces else ""
            if piece.word in _CLOSING:
                inner, last = self._held(words, _CLOSING[piece.word])
                inner = self._expressions(inner, defines=False)
                is_float = any(own.is_float for own in inner) and piece.word != "{"
                if is_float and before in _ROUNDINGS:
                    inner, is_float = [_nudged(_ROUNDINGS[before], inner)], False
                text = piece.text + _text([*inner, last])
                pieces.append(piece._replace(text=text, is_float=is_float))
            else:
                named = piece.word in self.floats or piece.word.endswith("_unit")
                is_float = named or piece.word == "/" or bool(re.fullmatch(_FLOAT, piece.word))
                pieces.append(piece._replace(is_float=is_float))
        return pieces, piece

    def _expressions(self, pieces: list[_Piece], defines: bool) -> list[_Piece]:
        """These pieces rewritten, run by run. If they `define` a name, the first = is no test."""
        found, run, mark = list[_Piece](), list[_Piece](), ""
        for piece in pieces:
            words = [own.word for own in run]
            # In a generator, as after a type, = gives a name its value.
            gives = piece.word == "=" and (defines or (mark in (",", "|") and len(run) == 1))
            labels = mark == "constraint" and words == ["::"]
            ends_let = piece.word == "in" and words == ["let", "{"]
            if piece.word in _BETWEEN or gives or labels or ends_let:
                found += [*self._expression(run), piece]
                run, mark = [], piece.word
                defines = mark == ":" or (defines and mark not in ("=", ";", ","))
            else:
                run.append(piece)
        return found + self._expression(run)

    def _expression(self, run: list[_Piece]) -> list[_Piece]:
        """A run of pieces that holds at most one comparison, rewritten."""
        run = _with_divisors(run)
        words = [piece.word for piece in run]
        signs = [at for at, word in enumerate(words) if word in _ORDERS or word in _EQUALS]
        if len(signs) != 1:
            return _with_range(run)
        left, sign, right = run[: signs[0]], run[signs[0]], run[signs[0] + 1 :]
        plain = left and right and not (_UNREAD | _BEFORE_RANGE) & {*words}
        if plain and any(piece.is_float for piece in run):
            if sign.word in _ORDERS:
                run = [_nudged(_ORDERS[sign.word], left), sign, _nudged(-_ORDERS[sign.word], right)]
            elif not (self._defined_by(left, right) or self._defined_by(right, left)):
                comma = sign._replace(gap=sign.gap.rstrip(" "), text=",")
                run = [_called(f"equal({_EQUALS[sign.word]}, ", [*left, comma, *right])]
        return [piece._replace(is_float=False) for piece in run]

    def _defined_by(self, side: list[_Piece], other: list[_Piece]) -> bool:
        """Whether one side of an equation is a float variable that gets its value from it."""
        alone = side[0].word in self.open and all(piece.word == "[" for piece in side[1:])
        return alone and len(other) > 1


def _with_divisors(run: list[_Piece]) -> list[_Piece]:
    """The pieces with a call round each name or bracket that something is divided by."""
    for at in reversed([at for at, piece in enumerate(run[:-1], 1) if piece.word == "/"]):
        after = (end for end in range(at + 1, len(run)) if run[end].word not in ("(", "["))
        end = next(after, len(run))
        whole = end == len(run) or run[end].word not in (".", "^", "`")
        if whole and (run[at].word == "(" or run[at].word.isidentifier()) and run[at].word != "let":
            run = [*run[:at], _called("divisor(", run[at:end]), *run[end:]]
    return run


def _with_range(run: list[_Piece]) -> list[_Piece]:
    """The pieces with the ends of a range of floats nudged outward. A range from 0 stays so."""
    start = max((at for at, piece in enumerate(run, 1) if piece.word in _BEFORE_RANGE), default=0)
    words = [piece.word for piece in run[start:]]
    if [word for word in words if word in _UNREAD] != [".."] or ".." not in words[1:-1]:
        return run
    dots = start + words.index("..")
    low, high = run[start:dots], run[dots + 1 :]
    if not any(piece.is_float for piece in chain(low, high)) or {*words} & {*_ORDERS, *_EQUALS}:
        return run
    from_0 = re.fullmatch(r"0(\.0+)?", _text(low).strip())
    return [*run[:start], *(low if from_0 else [_nudged(-1, low)]), run[dots], _nudged(1, high)]
