"""The lead time in words and rows: the estimate, the simulation, and each part's share."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cfmodels.domain.names import listing
from cfmodels.domain.results.lead_time_warnings import NOTICEABLE, overruled
from cfmodels.domain.results.result_document import Metrics, ResultData, Simulation
from cfmodels.domain.results.with_workers import Comparison
from cfmodels.reports.content.naming import station_name


class PartTime(NamedTuple):
    """One part's lots, and the mean hours that one of them takes. None where a queue is endless."""

    part: str
    lots: float
    lead_time: float | None
    work: float
    waiting: float | None
    transport: float


def hours(value: float | None, like: float | None = None) -> str:
    """Hours to three digits or so, or with the decimals that another figure has."""
    size = like or value or 1
    return "-" if value is None else f"{value:,.{0 if size >= 1000 else 1 if size >= 1 else 3}f}"


def by_part(result: ResultData) -> list[PartTime]:
    """Each part's lead time, the longest first; empty if there is no estimate."""
    if not result.network:
        return []
    lots, times = result.network.by_part[:, 0], result.network.by_part[:, 1:]
    times = times / lots[:, None]
    rows = np.column_stack([times.sum(axis=1), times])
    return [
        PartTime(
            result.shop.parts[at],
            round(lots[at].item(), 9 if lots[at] % 1 else None),
            _finite(total),
            work,
            _finite(wait),
            trips,
        )
        for at in np.argsort(-rows[:, 0], kind="stable").tolist()
        for total, work, wait, trips in [rows[at].tolist()]
    ]


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None


def simulated(run: Simulation | None, unit: str = "") -> str:
    """A simulation's mean and its margin, as a table shows them."""
    if not (run and run.stable is not None):
        return "-"
    if run.lead_time is None or run.high is None:
        return "grows without end"
    return f"{hours(run.lead_time)} ± {hours(run.high - run.lead_time, run.lead_time)}{unit}"


def without(result: ResultData) -> str:
    """The words for a figure that leaves out the workers, if the plan has any."""
    return ", without waiting for workers" * bool(result.staffing and result.staffing.posts)


def parts(metrics: Metrics, staffed: bool) -> dict[str, float]:
    """The parts of a lead time by their names. That of the workers counts only if `staffed`."""
    found = {
        "work": metrics.work_time,
        "waiting": metrics.waiting_time,
        "transport": metrics.transport_time,
    }
    if staffed and metrics.lead_time and metrics.lead_time_with_workers:
        found["waiting for workers"] = metrics.lead_time_with_workers - metrics.lead_time
    return {name: value or 0 for name, value in found.items()}


def sentences(result: ResultData) -> list[str]:
    """What the estimate and the simulation say of the plan."""
    metrics, run, today = result.metrics, result.simulation, result.today
    if not (metrics and result.stations):
        return []
    lines = []
    if metrics.lead_time is not None:
        longest = max(result.stations, key=lambda station: station.wait or 0)
        total = metrics.lead_time_with_workers or metrics.lead_time
        each = listing(
            f"{hours(value, total)} of {name}" for name, value in parts(metrics, True).items()
        )
        lines += [
            f"By the estimate a lot takes {hours(total)} working hours: {each}.",
            f"The longest wait is {hours(longest.wait)} hours, for "
            f"{station_name(result, longest)}, which is {longest.utilisation:.0%} busy.",
        ]
    for whose, own in (("Simulated", run), ("Today, simulated", today and today.simulation)):
        if own:
            slowest = f"; 19 lots in 20 take at most {hours(own.p95)}" * bool(own.p95)
            how = " without workers" * bool(run and run.with_workers)
            lines.append(f"{whose}{how}: {simulated(own, ' hours')}{slowest}.")
        if own and own.with_workers:
            lines.append(f"{whose} with its workers: {simulated(own.with_workers, ' hours')}.")
    if overruled(result):
        lines.append("Against today, go by the simulation: the estimate takes arrivals as random.")
    return lines


def _gain(result: ResultData) -> Iterator[str]:
    """Where the gain on today comes from, and how far it rests on --move-hours."""
    new = result.metrics
    old = result.today and result.today.metrics
    trip = result.settings.move_hours
    if not (new and old and new.lead_time and old.lead_time and result.sensitivity):
        return
    then, now = (parts(own, Comparison.of(result).staffed) for own in (old, new))
    saved = {name: then[name] - now[name] for name in then}
    gain, transport = sum(saved.values()), saved["transport"]

    like = old.lead_time
    if gain > NOTICEABLE * like:
        large = {name: value for name, value in saved.items() if abs(value) > 0.01 * gain}
        each = (
            f"{hours(abs(value), like)} hours " * (len(large) > 1)
            + f"{'less' if value >= 0 else 'more'} {name}"
            for name, value in large.items()
        )
        yield f"The gain of {hours(gain, like)} hours is {listing(each)}."
        if trip and transport > sum(max(0, value) for value in saved.values()) / 2:
            half = gain - transport / 2
            change = f"{'gains' if half >= 0 else 'loses'} {hours(abs(half), like)} hours"
            yield (
                f"Most of it is transport, so it rests on the {trip:g} hours given for a trip. "
                f"At {trip / 2:g} hours a trip, the plan {change}."
            )
    if even := result.sensitivity.break_even_move_hours:
        equal = f"the plan and today take equally long{without(result)}"
        yield f"At {hours(even)} hours a trip, {equal}."


def rests_on(result: ResultData) -> list[str]:
    """What the gain rests on, and what more demand would do to it."""
    if not (result.sensitivity and result.metrics and result.metrics.lead_time):
        return []
    lines = list(_gain(result))
    more = result.sensitivity.demand[-1]
    room = result.sensitivity.headroom
    plan, today = (f"{hours(v)} hours" if v else "ever longer" for v in (more.plan, more.today))
    against = f", against {today} today" * (room.today is not None)
    lines.append(
        f"With {more.scale - 1:.0%} more demand a lot takes {plan}{against}{without(result)}."
    )
    return [*lines, *filter(None, [headroom(result)])]


def headroom(result: ResultData, below: float = math.inf) -> str:
    """A sentence on how much more demand the plan can take, if that is a share below so much."""
    room = result.sensitivity and result.sensitivity.headroom
    if not room or room.plan is None or not 0 < room.plan < below:
        return ""
    then = "" if room.today is None else f"; today's floor takes {room.today:+.0%}"
    return f"{room.station} is full at {room.plan:+.0%} demand{then}."
