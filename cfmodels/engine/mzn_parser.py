"""MiniZinc text as top-level items: enough of its grammar to compare, rename and join models."""

import hashlib
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

_TOKEN = re.compile(r"\s+|%[^\n]*|/\*.*?\*/|'[^'\n]*'|\w+|::|.", re.DOTALL)
# The rest of a string, up to its end or to an expression inside it.
_STRING = re.compile(r'(?:[^"\\\n]|\\[^(])*(?:"|\\\(|)')
_KEYWORDS = ("constraint", "solve", "output", "include")
_NAMED_NEXT = ("predicate", "test", "annotation", "enum", "type")
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")

# A name, and whether it is called: a function and a variable may share one.
Name = tuple[str, bool]


def _tokens(text: str) -> Iterator[str]:
    """The text as tokens. A string's words stay in one, but the expressions inside it do not."""
    position = 0
    brackets: list[str] = []
    while found := _TOKEN.match(text, position):
        token = found[0]
        if token == "(":
            brackets.append(token)
        elif token == '"' or (token == ")" and brackets and brackets.pop() == '"'):
            rest = _STRING.match(text, found.end())
            token += rest[0] if rest else ""
            brackets += '"' * token.endswith("\\(")
        yield token
        position += len(token)


def prefixed(prefix: str, name: str) -> str:
    """A name with a prefix, which goes inside any quotes."""
    return f"'{prefix}{name[1:]}" if name.startswith("'") else prefix + name


def _is_code(token: str) -> bool:
    return not (token.isspace() or token.startswith(("%", "/*")))


@dataclass(frozen=True)
class Item:
    """One top-level item of a model. `tokens` has the comments before it, and not its semicolon."""

    tokens: tuple[str, ...]
    line: int

    @cached_property
    def code(self) -> tuple[str, ...]:
        return tuple(filter(_is_code, self.tokens))

    @cached_property
    def digest(self) -> str:
        """A short hash, which is the same for items that differ only in comments and layout."""
        return hashlib.sha256(" ".join(self.code).encode()).hexdigest()[:10]

    @cached_property
    def _outside_brackets(self) -> list[int]:
        depth, positions = 0, []
        for position, token in enumerate(self.code):
            depth += (token in _OPENING) - (token in _CLOSING)
            positions += [position] * (depth == 0)
        return positions

    def _after(self, *marks: str) -> tuple[str, ...]:
        """The code after the first of these marks that is in no bracket."""
        found = (at for at in self._outside_brackets if self.code[at] in marks)
        return self.code[next(found, len(self.code)) + 1 :]

    @property
    def kind(self) -> str:
        """One of `constraint`, `solve`, `output`, `include`, `assignment` and `declaration`."""
        if self.code[0] in _KEYWORDS:
            return self.code[0]
        return "assignment" if self.code[1:2] == ("=",) else "declaration"

    @cached_property
    def declares(self) -> Name | None:
        """The name that the item declares, if any."""
        rest = self.code[1:] if self.code[0] in _NAMED_NEXT else self._after(":")
        return (rest[0], rest[1:2] == ("(",)) if rest and self.kind == "declaration" else None

    @cached_property
    def type(self) -> tuple[str, str]:
        """A declaration's index sets, if it is of an array, and the type of its entries."""
        head = " ".join(self.code[: len(self.code) - len(self._after(":")) - 1])
        found = re.fullmatch(r"array \[ (.*?) \] of (.*)", head)
        index, entries = found.groups() if found else ("", head)
        return index.replace(" ", ""), entries.removeprefix("par ")

    @property
    def is_open(self) -> bool:
        """Whether it declares a variable or a parameter, and gives it no value."""
        named = self.code[0] in _NAMED_NEXT
        return bool(self.declares and not (self.declares[1] or self.assigns or named))

    @property
    def assigns(self) -> str | None:
        """The name that it gives a value, in a declaration or on its own."""
        if self.declares and not self.declares[1] and self._after("="):
            return self.declares[0]
        return self.code[0] if self.kind == "assignment" else None

    @property
    def definition(self) -> tuple[str, ...]:
        """The code of the value that it gives a name, or of what a solve item optimises."""
        return self._after("minimize", "maximize") if self.kind == "solve" else self._after("=")

    @property
    def label(self) -> str | None:
        """The text of a constraint's label, as it reads."""
        if self.code[:2] != ("constraint", "::") or not re.fullmatch('".*"', self.code[2]):
            return None
        return re.sub(
            r"\\(.)", lambda sign: " " if sign[1] in "nt" else sign[1], self.code[2][1:-1]
        )

    @property
    def includes(self) -> str | None:
        return "".join(self.code[1:]).strip('"') if self.kind == "include" else None

    @property
    def goal(self) -> tuple[int, str]:
        """A solve item's sense (1 to maximise, -1 to minimise, 0 to satisfy) and its expression."""
        for word, sense in (("maximize", 1), ("minimize", -1)):
            if word in self.tokens:
                rest = self.tokens[self.tokens.index(word) + 1 :]
                return sense, "".join(t if _is_code(t) else " " for t in rest).strip()
        return 0, ""

    @cached_property
    def _names(self) -> list[Name]:
        following = (*self.code[1:], "")
        return [(token, after == "(") for token, after in zip(self.code, following, strict=True)]

    @cached_property
    def names(self) -> set[Name]:
        """Every name that occurs in the item."""
        return {name for name in self._names if name[0].isidentifier() or name[0][0] == "'"}

    def renamed(self, new: Mapping[Name, str]) -> str:
        """The item's text with those names changed, and with its semicolon."""
        code = (new.get(name, name[0]) for name in self._names)
        return "".join(next(code) if _is_code(token) else token for token in self.tokens) + ";"


@lru_cache(maxsize=64)
def items(text: str) -> tuple[Item, ...]:
    """The top-level items of a model's text."""
    found: list[Item] = []
    tokens: list[str] = []
    depth, line, first = 0, 1, 0
    for token in _tokens(text):
        depth += (token in _OPENING) - (token in _CLOSING)
        if token == ";" and depth == 0:
            found += [Item(tuple(tokens), first)] * bool(first)
            tokens, first = [], 0
        else:
            tokens.append(token)
            first = first or line * _is_code(token)
        line += token.count("\n")
    # The last item needs no semicolon, and may end in a comment.
    return (*found, *[Item((*tokens, "\n"), first)] * bool(first))


def replaced(text: str, which: Callable[[Item], bool], new: str) -> str:
    """The text with the chosen items replaced by `new`, and every line where it was."""
    found = ""
    for item in items(text):
        old, before = item.renamed({}), item.line - 1 - found.count("\n")
        found += "\n" * before + new + "\n" * (old.count("\n") - before) if which(item) else old
    return found


def needed(every: Collection[Item], first: Collection[Item]) -> set[Name]:
    """The names in the `first` items, and in those declarations among `every` that they need."""
    names: set[Name] = set()
    while more := {name for item in first for name in item.names} - names:
        names, first = names | more, [item for item in every if item.declares in more]
    return names
