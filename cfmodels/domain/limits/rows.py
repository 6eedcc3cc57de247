"""Limits on a sum over the machines that a plan moves or buys, each as one row of numbers.

The search, the bounds, the models' data and the page's script read rows, and know no limit by name.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple, cast

from cfmodels.domain.names import counted, listing
from cfmodels.domain.shop.machines import Machine, Machines, MachineSpec


def exact(amounts: Iterable[float | None]) -> Fraction:
    """The exact sum of these amounts, in which one that is not given counts as 0."""
    return sum((Fraction(str(amount or 0)) for amount in amounts), Fraction(0))


@dataclass(frozen=True)
class Limit:
    """What an option limits. A machine adds 1 or 0, or else what it has in that column.

    One with nothing in that column is neither moved nor bought.
    """

    verb: str  # As in "the plan moves 5 machines".
    phrase: str  # For a report's list of limits.
    unit: Literal["machine", "money", "length"]
    moved: str | int = 0
    bought: str | int = 0
    allows_purchases: bool = False  # Without --buy.
    # The parameters of moved.mzn and relocated.mzn: for the limit less what is bought and, with a
    # column, for each machine's share and for the unit of both.
    parameters: tuple[str, ...] = ()


class Row(NamedTuple):
    """A limit with its option's value."""

    flag: str
    limit: Limit
    most: Fraction

    @property
    def weighs(self) -> bool:
        """Whether machines differ in what they add, so that it is not just their number."""
        return isinstance(self.limit.moved, str) or isinstance(self.limit.bought, str)

    def adds(self, facts: MachineSpec, new: bool = False) -> float | None:
        """What moving a machine adds, or buying a `new` one; None if that is not known."""
        column = self.limit.bought if new else self.limit.moved
        return cast(float | None, getattr(facts, column)) if isinstance(column, str) else column

    def after(self, changed: Iterable[Machine]) -> "Row":
        """The row with what is left once these machines are moved or, if new, bought."""
        return self._replace(most=self.most - exact(self.adds(m.facts, m.new) for m in changed))

    def breaches(self, changed: Machines) -> Iterator[str]:
        """How moving these machines, and buying the new ones, breaks the limit."""
        for new, verb, column in (
            (False, "moves", self.limit.moved),
            (True, "buys", self.limit.bought),
        ):
            unknown = (m.name for m in changed if m.new == new and self.adds(m.facts, new) is None)
            if names := listing(unknown):
                yield f"the plan {verb} {names}, with no {heading(column)} for {self.flag} to count"
        if (total := self.most - self.after(changed).most) > self.most:
            amount = f"{float(total):,.12g}" if self.weighs else counted(int(total), "machine")
            limit = f"{self.flag} {float(self.most):,.12g}"
            yield f"the plan {self.limit.verb} {amount}, more than {limit}"

    def most_bought(self, facts: Mapping[str, MachineSpec]) -> int:
        """How many of the machines that add least could be bought; 0 if none can be."""
        known = [own for spec in facts.values() if (own := self.adds(spec, new=True))]
        return self.most // exact([min(known)]) if known else 0


def heading(column: str | int) -> str:
    """A column of the machines file, as messages name it."""
    return f"`{column}`".replace("_", " ")


def pinned(rows: Iterable[Row], facts: MachineSpec) -> bool:
    """Whether a machine has to stay: it is `fixed`, or some limit could not count its move."""
    return facts.fixed or any(row.adds(facts) is None for row in rows)
