"""A sweep as one table, one chart and one page."""

import math
from typing import NamedTuple

from markupsafe import Markup

from cfmodels import objectives
from cfmodels.domain.results.result_document import ResultData, Simulation, SweepData, Today
from cfmodels.reports.content import decision, machine_moves, wording
from cfmodels.reports.csv_table import csv_bytes
from cfmodels.reports.drawings import lead_time_charts
from cfmodels.reports.drawings.lead_time_charts import HEIGHT, WIDTH
from cfmodels.reports.html_page import decided
from cfmodels.reports.markup import render

COLUMNS = ("value", "moves", "travel", "workers", "trainings", "purchases", "status")
Entry = str | float | None


class Point(NamedTuple):
    x: float
    y: float | None
    label: str
    text: str
    proven: bool


def _row(result: ResultData) -> list[Entry]:
    metrics, staffing = result.metrics, result.staffing
    crew = staffing if staffing and staffing.operators else None
    return [
        result.objective.value,
        metrics.moves if metrics else None,
        metrics.travel if metrics else None,
        crew.workers if crew else None,
        len(crew.training) if crew else None,
        sum((result.bought or {}).values()) if result.cells else None,
        result.status,
    ]


def _today(sweep: SweepData) -> list[Entry] | None:
    result = next((run.result for run in sweep.runs if run.result.today), None)
    if not (result and result.today):
        return None
    metrics = result.today.metrics
    value = objectives.kind(result.objective.name).of_metrics(metrics)
    return [value, metrics.moves, metrics.travel, None, None, None, ""]


def rows(sweep: SweepData) -> list[list[Entry]]:
    """The table of a sweep: headings, today if it is known, and a row for each run."""
    today, results = _today(sweep), [run.result for run in sweep.runs]
    table: list[list[Entry]] = [
        [sweep.vary, *COLUMNS],
        *([["today", *today]] if today else []),
        *([run.setting, *_row(run.result)] for run in sweep.runs),
    ]
    now = [result.today for result in results if result.today][:1]
    sources: list[Today | ResultData] = [*now, *results]
    runs = [source.simulation for source in sources]
    further: dict[str, list[Entry]] = {
        "lead time": [source.metrics.lead_time if source.metrics else None for source in sources],
        "simulated": [_simulated(run) for run in runs],
        "with workers": [_simulated(run.with_workers if run else None) for run in runs],
    }
    for name in ("spent", "saved", "payback"):
        further[name] = [getattr(getattr(own, "money", None), name, None) for own in sources]
    if curve := gains(sweep):
        by_run = [(0, 0.0), *(curve.get(run.setting, (None, None)) for run in sweep.runs)]
        moved, gain = zip(*by_run, strict=True)
        further = {"moved": list(moved), "gain": list(gain), **further}
    for heading, column in further.items():
        if any(entry is not None for entry in column):
            for row, entry in zip(table, [heading, *column], strict=True):
                row.append(entry)
    return table


def gains(sweep: SweepData) -> dict[float, tuple[int, float]] | None:
    """For each run of a sweep over a limit on moving: the machines moved, and the gain on today."""
    today = _today(sweep)
    if sweep.vary not in ("max-moved", "budget") or not (today and isinstance(today[0], float)):
        return None
    return {
        run.setting: (len(machine_moves.rows(run.result)), today[0] - value)
        for run in sweep.runs
        if (value := run.result.objective.value) is not None
    } or None


def _simulated(run: Simulation | None) -> Entry:
    return None if not run else "unstable" if run.stable is False else run.lead_time


def texts(sweep: SweepData) -> list[list[str]]:
    return [[e if isinstance(e, str) else decision.amount(e) for e in row] for row in rows(sweep)]


def flat_table(sweep: SweepData) -> bytes:
    return csv_bytes(rows(sweep))


def reasons(sweep: SweepData) -> list[str]:
    """A sentence for each run that has no plan."""
    return [
        f"{sweep.vary} {run.setting}: {wording.sentence(run.result.reason)}"
        for run in sweep.runs
        if run.result.reason
    ]


def chart(sweep: SweepData) -> Markup:
    """The gain by machines moved, if that is limited; the value by setting; moves by lead time."""
    charts = [_gains(sweep), _values(sweep), lead_time_charts.trade_off(sweep)]
    if len(drawn := [own for own in charts if own]) == 1:
        return drawn[0]
    return render("stacked.svg", charts=drawn, width=WIDTH + 100, height=HEIGHT + 110)


def _plot(points: list[Point], across: str, up: str, today: float | None = None) -> Markup:
    """A line through these points, on an axis from 0. One with no value is only labelled."""
    known = [0, *(value for value in (*(p.y for p in points), today) if value is not None)]
    ticks, xs = lead_time_charts.ticks(min(known), max(known)), [point.x for point in points]

    def x(value: float) -> float:
        share = (value - min(xs)) / (max(xs) - min(xs)) if max(xs) > min(xs) else 0.5
        return round(WIDTH * (0.07 + 0.86 * share), 1)

    def y(value: float) -> float:
        return round(float(HEIGHT * (ticks[-1] - value) / (ticks[-1] - ticks[0])), 1)

    drawn, labelled = [], -math.inf
    for point in sorted(points, key=lambda point: point.x):
        has_room = x(point.x) - labelled >= 46
        labelled = x(point.x) if has_room else labelled
        drawn.append(
            (point._replace(x=x(point.x), y=None if point.y is None else y(point.y)), has_room)
        )
    return render(
        "sweep.svg",
        across=across,
        up=up,
        points=drawn,
        ticks=[(y(tick), f"{tick:,.10g}") for tick in ticks],
        today=None if today is None else (y(today), decision.amount(today)),
        width=WIDTH,
        height=HEIGHT,
    )


def _values(sweep: SweepData) -> Markup:
    """The objective's value for each setting."""
    today, points = _today(sweep), []
    for run in sweep.runs:
        value, proven = run.result.objective.value, run.result.status == "optimal"
        text = "no plan" if value is None else decision.amount(value)
        points.append(Point(run.setting, value, f"{run.setting:,.12g}", text, proven))
    now = today[0] if today and isinstance(today[0], float | int) else None
    return _plot(points, sweep.vary, sweep.runs[0].result.objective.name if sweep.runs else "", now)


def _gains(sweep: SweepData) -> Markup | None:
    """What is saved against the machines moved, from today on."""
    if not ((curve := gains(sweep)) and (today := _today(sweep)) and isinstance(today[0], float)):
        return None
    points = {(0, 0.0): Point(0, 0, "today", "0%", True)}
    for run in (run for run in sweep.runs if run.setting in curve):
        (moved, gain), proven = curve[run.setting], run.result.status == "optimal"
        text = f"{gain / (today[0] or 1):.0%}"
        points.setdefault((moved, round(gain, 9)), Point(moved, gain, str(moved), text, proven))
    saved = f"{sweep.runs[0].result.objective.name} saved, and its share of today's"
    return _plot(list(points.values()), "machines moved", saved)


def html(sweep: SweepData) -> str:
    return render(
        "sweep.html",
        sweep=sweep,
        table=texts(sweep),
        chart=chart(sweep),
        plans=[(run, decided(run.result, 3)) for run in sweep.runs],
    )
