"""Finding the header row of a table, and which column is which."""

from collections.abc import Iterable
from dataclasses import dataclass

from cfmodels.domain.names import key, listing, suggestion
from cfmodels.reading import vocabulary
from cfmodels.reading.table import Row, Table, filled

NONE = "none"


@dataclass(frozen=True)
class Header:
    """A header row, and the columns that flags name, by role."""

    table: Table
    row: Row
    asked: dict[str, str]

    @property
    def cells(self) -> list[str]:
        return self.row[1]

    def _asked(self, role: str) -> list[int]:
        """The columns with the name that the flag gives or, failing that, with that number."""
        name = self.asked[role]
        found = [c for c, cell in enumerate(self.cells) if cell == name] or [
            c for c, cell in enumerate(self.cells) if key(cell) == key(name)
        ]
        if not found and name.isdecimal() and 1 <= int(name) <= len(self.cells):
            return [int(name) - 1]
        return found

    def candidates(self, role: str) -> list[int]:
        if role in self.asked:
            return self._asked(role)
        taken = {column for other in self.asked for column in self._asked(other)}
        known = {
            column: meaning
            for column, cell in enumerate(self.cells)
            if column not in taken and (meaning := vocabulary.meaning(cell)) and meaning[0] == role
        }
        # "Material" and "Material description" are one thing, and the code is the safer name.
        return [
            column
            for column, (_, stem, describes) in known.items()
            if not (describes and (role, stem, False) in known.values())
        ]

    def column(self, role: str) -> int | None:
        """The one column with that role. Two that could each have it are an error."""
        found, flag = self.candidates(role), f"--{role.replace('route', 'machine')}-column"
        if len(found) > 1:
            options = listing(f"{self.cells[c]!r} (column {c + 1})" for c in found)
            raise self.table.error(
                f"{options} could each be the {role}. Choose one, by name or number, with {flag}.",
                self.row[0],
            )
        if not found and self.asked.get(role, NONE).lower() != NONE:
            name = self.asked[role]
            raise self.table.error(
                f"{flag}: there is no column {name!r} among {self.names()}."
                + suggestion(name, self.cells),
                self.row[0],
            )
        if found and any(found == self._asked(other) for other in self.asked if other != role):
            raise self.table.error(f"{self.cells[found[0]]!r} is named by two column flags.")
        return found[0] if found else None

    def names(self, columns: Iterable[int] | None = None) -> str:
        chosen = filled(self.cells) if columns is None else columns
        return listing((repr(self.cells[column]) for column in chosen), 24)

    def describe(self, **columns: int | None) -> str:
        used = (f"{role} {self.cells[c]!r}" for role, c in columns.items() if c is not None)
        return f"columns: {', '.join(used)}"


def find_header(table: Table, owner: str, asked: dict[str, str]) -> Header | None:
    """The first row that names an owner and a machine, else the widest that names either."""
    headers = [Header(table, row, asked) for row in table.sample if len(filled(row[1])) > 1]

    def rank(header: Header) -> tuple[int, int]:
        machines = header.candidates("machine") or header.candidates("route")
        roles = bool(header.candidates(owner)) + bool(machines)
        by_number = any(name.isdecimal() and name not in header.cells for name in asked.values())
        return roles, len(filled(header.cells)) if roles == 1 or by_number else 0

    best = max(headers, key=rank, default=None)
    if best and not rank(best)[0]:
        return max(headers, key=lambda header: len(filled(header.cells))) if asked else None
    return best
