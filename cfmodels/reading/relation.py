"""What every shape comes down to: named parts, or workers, linked to named machines."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from cfmodels.domain.names import key, listing
from cfmodels.reading import limits, vocabulary
from cfmodels.reading.table import Row, Table, filled

log = logging.getLogger("cfmodels")


class Register:
    """Names in order of first mention. Those that differ only in case or spacing are one name."""

    def __init__(self, table: Table, kind: str) -> None:
        self.table, self.kind = table, kind
        self.names: list[str] = []
        self.rows: list[int] = []
        self._as_written: dict[str, int] = {}
        self._by_key: dict[str, int] = {}
        self._merged: list[str] = []

    def add(self, name: str, row: int) -> int:
        position = self._as_written.get(name)
        if position is None:
            position = self._as_written[name] = self._by_key.setdefault(key(name), len(self.names))
            if position < len(self.names):
                self._merged.append(f"{name!r} (row {row}) as {self.names[position]!r}")
            else:
                limits.check(f"{self.table.place}, row {row}", f"{self.kind}s", position + 1)
                self.names.append(name)
                self.rows.append(row)
        return position

    def warn(self) -> None:
        if self._merged:
            log.warning(
                "%s: %s names that differ only in letter case or spacing are one name: read %s.",
                self.table.place,
                self.kind,
                listing(self._merged, 5),
            )


@dataclass
class Relation:
    """`links` holds (owner, machine) positions; an owner is a part, or in skills a worker."""

    shape: str
    owners: Register
    machines: Register
    workers: Register
    links: set[tuple[int, int]] = field(default_factory=set)
    skills: set[tuple[int, int]] = field(default_factory=set)
    # For each owner, each way in which its quantity is written, and the first row to do so.
    quantities: dict[int, dict[str, int]] | None = None
    skipped: list[str] = field(default_factory=list)

    @classmethod
    def start(cls, table: Table, owner: str, shape: str) -> "Relation":
        return cls(
            shape, Register(table, owner), Register(table, "machine"), Register(table, "worker")
        )

    def add_quantity(self, owner: int, text: str, row: int) -> None:
        assert self.quantities is not None
        if text:
            self.quantities.setdefault(owner, {}).setdefault(text, row)

    def body(self, header: Row) -> Iterator[Row]:
        """The rows below the header, but for its repeats, comments and closing remarks."""
        held: list[Row] = []
        last = header[0]
        for row in self.owners.table.rows(after=last):
            number, cells = row
            if cells == header[1]:
                continue
            if not any(cells[:-1]):
                text = cells[-1]
                if text.startswith(("# ", "```")) or vocabulary.is_total(text):
                    self.skipped.append(f"row {number} ({text!r})")
                    continue
                if held or re.search(r": |：", text) or (number > last + 1 and text.count(" ") > 1):
                    held.append(row)
                    continue
            if held:
                yield from held
                held.clear()
            last = number
            yield row
        self.skipped += [f"row {number} ({cells[filled(cells)[0]]!r})" for number, cells in held]
