"""The columns that say more about an operation: its job, quantity, place in the order and time."""

import re

from cfmodels.domain.errors import InputError
from cfmodels.reading.options import NONE
from cfmodels.reading.tables.header import Header
from cfmodels.reading.values.step_order import could_order
from cfmodels.reading.words import headings

FLAGGED = ("job", "step", "run", "duration")
_DATED = re.compile(r"\d+[-/.]\w+[-/.]\d+")


class OperationColumns:
    """The column for each role beyond part and machine.

    Two that could each be the job or a time are kept in `faults`, which stop only what needs them.
    """

    def __init__(self, header: Header, taken: list[int], steps: bool) -> None:
        self.header, self._taken = header, taken
        self.columns: dict[str, int] = {}
        self.faults: dict[str, str] = {}
        self._choose("quantity")
        self._choose("job", spoils="job")
        if steps:
            self._choose_step()
        elif header.asked.get("step", NONE).lower() != NONE:
            raise header.table.error("--step-column is for a routing table. A sheet is in order.")
        self._choose_times()

    def _free(self, role: str) -> list[int]:
        """The columns with values that could have a role and have none yet, the likeliest first."""
        used = (*self._taken, *self.columns.values())
        known = {c: m for c, m in self.header.known(role).items() if c not in used}
        return sorted((c for c in known if self.header.values(c)), key=lambda c: known[c].tier)

    def _choose(self, role: str, spoils: str = "") -> bool:
        """Choose the column for a role, and say whether there is one."""
        header = self.header
        found = header.candidates(role)
        if role in header.asked or (role == "quantity" and self._first_tier(found, role)):
            column = header.column(role)
        else:
            free = self._free(role)
            tiers = [header.known(role)[c].tier for c in free]
            free = free[: tiers.count(tiers[0])] if free else []
            free = [c for c in free if not header.known(role)[c].describes] or free
            column = free[0] if len(free) == 1 else None
            if len(free) > 1:
                fault = self._ambiguous(free, role)
                self.faults[spoils or "order"] = str(fault)
        if column is not None:
            self.columns[role] = column
        return column is not None

    def _first_tier(self, columns: list[int], role: str) -> bool:
        return any(self.header.known(role)[column].tier == 0 for column in columns)

    def _ambiguous(self, columns: list[int], role: str) -> InputError:
        header = self.header
        flag = header.flag(role) if role in (*FLAGGED, "quantity") else "--duration-column"
        flag = f"--run-column or {flag}" if role == "time" else flag
        return header.table.error(
            f"{header.samples(columns)} could each be the {role}. Choose one with {flag}.",
            header.row[0],
        )

    def _choose_step(self) -> None:
        """Choose the column of operation numbers, or else the first column of dates."""
        header = self.header
        if "step" in header.asked:
            self._choose("step")
            return
        # A bare `Time` is a moment if it has a date in it.
        dated = [c for c in self._free("time") if all(map(_DATED.match, header.values(c)))]
        for column in (*self._free("step"), *dated):
            values, meaning = header.values(column), header.known("step").get(column)
            # One date on every row is that of the export.
            if could_order(values) and (len(set(values)) > 1 or (meaning and not meaning.tier)):
                self.columns["step"] = column
                return

    def _choose_times(self) -> None:
        """Choose the columns of times. An option for one kind leaves the other to be detected."""
        asked = self.header.asked
        if "run" not in asked and "duration" not in asked and self._choose("total", "hours"):
            # Epicor keeps the set-up out of its production hours; any other total has it all.
            if "prod" in self.header.cells[self.columns["total"]].lower():
                self._choose("setup", "hours")
        else:
            self._choose("run", "hours")
            if "duration" not in asked:
                self._choose("setup", "hours")
            if "duration" in asked or not {"run", "setup"} <= self.columns.keys():
                self._choose("duration", "hours")
            declined = NONE in (asked.get("run", "").lower(), asked.get("duration", "").lower())
            if not (declined or self.columns.keys() & {"run", "duration"}):
                self._choose("time", "hours")
        if self.columns.keys() & set(headings.TIMES):
            for role in ("run_unit", "setup_unit", "base"):
                if free := self._free(role):
                    self.columns[role] = free[0]


def of_skill(header: Header) -> dict[str, int]:
    """The columns of a table of skills that say whether a worker has a skill, and how well."""
    if "level" in header.asked:
        header.column("level")
    return {role: found[0] for role in ("qualified", "level") if (found := header.candidates(role))}
