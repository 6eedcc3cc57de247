"""What a plant should hear of a plan's lead time before anything else."""

from collections.abc import Iterator

from cfmodels.domain.lead_time.queues import Station
from cfmodels.domain.names import listing
from cfmodels.domain.results.result_document import ResultData

# A plan is called slower than today only if it is so by more than this share.
NOTICEABLE = 0.002


def station_name(result: ResultData, station: Station) -> str:
    """A station in words, such as `Lathe in cell 2`."""
    place = f"cell {result.cells[station.cell - 1].name}" if station.cell else "the shared area"
    return f"{station.machines[0] if len(station.machines) == 1 else station.type} in {place}"


def full_stations(result: ResultData, whose: str = "The plan") -> Iterator[str]:
    """A warning if some station has no hours to spare, so that there is no lead time."""
    full = [station for station in result.stations or () if station.wait is None]
    if full:
        names = listing(f"{station_name(result, s)} ({s.utilisation:.0%})" for s in full)
        yield f"{whose} has no lead time, because the queue grows without end at {names}."


def slower_than_today(result: ResultData) -> str | None:
    """A warning, with what to try, if lots take longer under the plan than they do today."""
    if not (result.today and result.metrics and result.stations):
        return None
    before, after, settings = (
        result.today.metrics.lead_time,
        result.metrics.lead_time,
        result.settings,
    )
    if not before or (after is not None and after <= before * (1 + NOTICEABLE)):
        return None
    takes = f"{after:,.1f} hours" if after else "ever longer"
    tries = (
        ["a larger --max-machines", "fewer --cells", "--buy 1"]
        if result.objective.name == "lead-time"
        else ["--objective lead-time", *["--max-utilisation 85%"] * (not settings.max_utilisation)]
    )
    if settings.layout and (settings.max_moved, settings.budget) != (None, None):
        tries[0] = "a `together` rule for each set of like machines"  # lead-time has no such limit.
    missing = " Without --move-hours, the trips that cells save count for nothing."
    return (
        f"This plan is slower than today: a lot takes {takes}, against {before:,.1f}. "
        f"Try {', or '.join(tries)}.{missing * (not settings.move_hours)}"
    )
