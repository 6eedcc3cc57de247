"""Instance lists, the format of the published benchmarks."""

import re
from collections.abc import Iterator

from cfmodels.reading import limits
from cfmodels.reading.relation import Relation
from cfmodels.reading.table import Row, Table, filled

_NUMBER = re.compile(r"\d{1,30}")


def _lines(table: Table, rows: Iterator[Row]) -> Iterator[Row]:
    """Rows as words, without comments and titles."""
    started = False
    for number, cells in rows:
        words = " ".join(cells).partition("#")[0].split()
        title = not started and (table.separator == " " or not any(cells[:-1]))
        if words and not (title and not all(map(_NUMBER.fullmatch, words))):
            started = True
            yield number, words


def is_instance(table: Table) -> bool:
    """It starts with two numbers, which are not the first row of a two-column matrix."""
    lines = [words for _, words in _lines(table, iter(table.sample))]
    if not lines or len(lines[0]) != 2 or not all(map(_NUMBER.fullmatch, lines[0])):
        return False
    starts = [filled(cells)[0] for _, cells in table.sample if len(filled(cells)) > 1]
    if len(set(starts)) > 1:  # A blank corner cell, above names.
        return False
    if any("0" in words for words in lines) and all(len(words) == 2 for words in lines):
        return False
    return max(map(int, lines[0])) > 1 and all(_NUMBER.fullmatch(words[0]) for words in lines[:2])


def read_instance(table: Table) -> Relation:
    lines = _lines(table, table.rows())
    first, sizes = next(lines, (1, []))
    if len(sizes) != 2 or not all(map(_NUMBER.fullmatch, sizes)):
        raise table.error("an instance list starts with a line `machines parts`.", first)
    machines, parts = map(int, sizes)
    limits.check(f"{table.place}, row {first}", "machines", machines)
    limits.check(f"{table.place}, row {first}", "parts", parts)
    relation = Relation.start(table, "part", "an instance list")
    for machine in range(machines):
        relation.machines.add(f"M{machine + 1}", first)
    for part in range(parts):
        relation.owners.add(f"P{part + 1}", first)
    seen: dict[int, int] = {}
    for number, words in lines:
        for position, word in enumerate(words):
            kind, most = ("part", parts) if position else ("machine", machines)
            if not _NUMBER.fullmatch(word) or not 1 <= int(word) <= most:
                raise table.error(f"{word!r} is not a {kind} number from 1 to {most}.", number)
        machine = int(words[0])
        if seen.setdefault(machine, number) != number:
            raise table.error(
                f"machine {machine} is already listed in row {seen[machine]}.", number
            )
        relation.links.update((int(word) - 1, machine - 1) for word in words[1:])
    if len(seen) < machines:
        missing = next(machine for machine in range(1, machines + 1) if machine not in seen)
        raise table.error(
            f"{machines} machines are announced, but machine {missing} has no line. "
            "If it is idle, give it a line with its number alone.",
            first,
        )
    return relation
