"""One unit for the lengths of all files: that of the first to name one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from cfmodels.domain.names import listing
from cfmodels.reading.containers.table import Table
from cfmodels.reading.words import units


def converted(value: float, factor: Fraction) -> float:
    """The value times the factor, without the noise of floating point."""
    return value if factor == 1 else float(f"{value * float(factor):.9g}")


@dataclass
class ShopUnits:
    """The units that a shop's files have named so far. The first of length is the shop's."""

    named: list[units.Unit] = field(default_factory=list)
    silent: list[Table] = field(default_factory=list)  # They have lengths, and name no unit.
    currency: str | None = None  # Of the prices and costs beside them.

    def factors(self, table: Table, headings: Sequence[str]) -> list[Fraction]:
        """What turns each column into the shop's unit. One with no unit has its neighbours'."""
        own = list(map(units.unit_of, headings))
        for heading, unit in zip(headings, own, strict=True):
            if unit and (unit.kind != units.LENGTH or unit.per or unit.times != 1):
                raise table.error(f"{heading!r} must be a length, such as m, mm or ft.")
        said = list(dict.fromkeys(filter(None, own)))
        if None in own and len(said) > 1:
            raise table.error(_which(headings[own.index(None)], said))
        self.named += said
        self.silent += [table] * bool(headings and not said)
        if not said:
            return [Fraction(1)] * len(own)
        if set(said) != {self.named[0]}:
            table.note(f"lengths are converted to {self.named[0].name}.")
        return [(unit or said[0]).size / self.named[0].size for unit in own]

    def unit(self) -> str | None:
        """The name of the shop's unit, once all files are read. Questions those with none."""
        for table in self.silent if self.named else ():
            if len(set(self.named)) > 1:
                raise table.error(_which("the lengths here", self.named))
            table.warn(
                f"the lengths have no unit, and are taken to be in {self.named[0].name}, as those "
                "of another file are. Give the unit in a heading, as in `length (m)`."
            )
        return self.named[0].name if self.named else None


def _which(what: str, said: Sequence[units.Unit]) -> str:
    names = listing(dict.fromkeys(unit.name for unit in said))
    return (
        f"the unit of {what} is not given, and others are in {names}. Add it, as in `length (m)`."
    )
