"""The list of moves for the riggers: each machine, where from, where to and at what cost."""

from typing import NamedTuple

from cfmodels.domain.results.result_document import MachineMove, ResultData, Spot
from cfmodels.reports.content.wording import area


class Row(NamedTuple):
    machine: str
    before: str
    after: str
    cost: float | None


def bay_name(name: str) -> str:
    """A bay in words: `bay 3` if it has only a number, and else its name."""
    return f"bay {name}" if name.isdecimal() else name


def _place(spot: Spot, result: ResultData) -> str:
    side = f", side {spot.side}" * (result.settings.layout == "u" or spot.side > 1)
    return f"{bay_name(spot.name)}{side} at {spot.start:.10g}"


def rows(result: ResultData) -> list[Row]:
    """The machines that change place or, where places are not known, those that change cell."""
    if not (today := result.today):
        return []
    if today.machine_moves is None:
        return [
            Row(m.machine, area(m.from_cell), area(m.to_cell), m.cost) for m in today.relocations
        ]
    return [
        Row(m.machine, _place(m.before, result), _place(m.after, result), m.cost)
        for m in today.machine_moves
    ]


def origins(result: ResultData) -> dict[str, str]:
    """Where each machine that changes place stands today, in words."""
    return {name: _place(move.before, result) for name, move in arrivals(result).items()}


def arrivals(result: ResultData) -> dict[str, MachineMove]:
    """Each move on the floor, by the plan's name for the machine, which may not be today's."""
    names = {spot: name for name, spot in result.layout.places().items()} if result.layout else {}
    return {names[m.after]: m for m in (result.today and result.today.machine_moves) or ()}


def money(value: float | None) -> str:
    return "-" if value is None else f"{value:,.2f}".removesuffix(".00")


def sentences(result: ResultData, most: int) -> list[str]:
    """A sentence for each of the first so many moves that `relocations` does not tell in full."""
    every = rows(result)
    if not (origins(result) or any(row.cost is not None for row in every)):
        return []
    lines = []
    for row in every[:most]:
        cost = "" if row.cost is None else f", for {money(row.cost)}"
        lines.append(f"{row.machine}: from {row.before} to {row.after}{cost}.")
    return lines + [f"And {len(every) - most} more; see --output plan.html."] * (len(every) > most)


def payback(result: ResultData) -> str:
    """A sentence on what the plan costs and how soon it pays, as far as that is known."""
    if not result.money:
        return ""
    spent, saved, periods = result.money.spent, result.money.saved, result.money.payback
    said = [] if spent is None else [f"costs {money(spent)}"]
    if saved is not None:
        said.append(
            f"{'saves' if saved >= 0 else 'adds'} {money(abs(saved))} in travel each period"
        )
    repaid = "" if periods is None else f", so it pays back in {periods:,.1f} periods"
    return f"The plan {' and '.join(said)}{repaid}." if said else ""
