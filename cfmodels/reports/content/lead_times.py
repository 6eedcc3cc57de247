"""The lead time in words and rows: the estimate, the simulation, and each part's share."""

from typing import NamedTuple

import numpy as np

from cfmodels.domain.results.lead_time_warnings import overruled, station_name
from cfmodels.domain.results.result_document import ResultData, Simulation


class PartTime(NamedTuple):
    """One part's lots, and the mean hours that one of them takes. None where a queue is endless."""

    part: str
    lots: int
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
        PartTime(result.shop.parts[at], int(lots[at]), _finite(total), work, _finite(wait), trips)
        for at in np.argsort(-rows[:, 0], kind="stable").tolist()
        for total, work, wait, trips in [rows[at].tolist()]
    ]


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None


def simulated(run: Simulation | None) -> str:
    """A simulation's mean and its margin, as a table shows them."""
    if not (run and run.stable is not None):
        return "-"
    if run.lead_time is None or run.high is None:
        return "grows without end"
    return f"{hours(run.lead_time)} ± {hours(run.high - run.lead_time, run.lead_time)}"


def sentences(result: ResultData) -> list[str]:
    """What the estimate and the simulation say of the plan."""
    metrics, run, today = result.metrics, result.simulation, result.today
    if not (metrics and result.stations):
        return []
    lines = []
    if metrics.lead_time is not None:
        longest = max(result.stations, key=lambda station: station.wait or 0)
        lines += [
            f"By the estimate a lot takes {hours(metrics.lead_time)} working hours: "
            f"{hours(metrics.work_time)} of work, {hours(metrics.waiting_time)} of waiting and "
            f"{hours(metrics.transport_time)} of transport.",
            f"The longest wait is {hours(longest.wait)} hours, for "
            f"{station_name(result, longest)}, which is {longest.utilisation:.0%} busy.",
        ]
    if run:
        slowest = f", and 19 lots in 20 take at most {hours(run.p95)}" * bool(run.p95)
        lines.append(f"Simulated: {simulated(run)}{slowest}.")
        lines += [f"Simulated with its workers: {simulated(run.with_workers)}."] * bool(
            run.with_workers
        )
    if today and today.simulation:
        how = " without workers" * bool(run and run.with_workers)
        lines.append(f"Today, simulated{how}: {simulated(today.simulation)}.")
    if overruled(result):
        lines.append("Against today, go by the simulation: the estimate takes arrivals as random.")
    return lines
