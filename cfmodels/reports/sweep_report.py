"""A sweep as one table, one chart and one page."""

import math
from typing import NamedTuple

from markupsafe import Markup

from cfmodels import objectives
from cfmodels.domain.results.result_document import ResultData, Simulation, SweepData, Today
from cfmodels.reports.content import decision, wording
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
    setting: int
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
    for heading, column in further.items():
        for row, entry in zip(table, [heading, *column], strict=True) if any(column) else ():
            row.append(entry)
    return table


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
    """The objective by setting and, below it, moves against lead time if that is known."""
    values, against = _values(sweep), lead_time_charts.trade_off(sweep)
    if not against:
        return values
    return render("stacked.svg", charts=[values, against], width=WIDTH + 100, height=HEIGHT + 110)


def _values(sweep: SweepData) -> Markup:
    """The objective's value for each setting, on an axis from 0."""
    values, today = [run.result.objective.value for run in sweep.runs], _today(sweep)
    now = today[0] if today and isinstance(today[0], float | int) else None
    known = [0, *(value for value in (*values, now) if value is not None)]
    ticks = lead_time_charts.ticks(min(known), max(known))

    def y(value: float) -> float:
        return round(float(HEIGHT * (ticks[-1] - value) / (ticks[-1] - ticks[0])), 1)

    points = [
        Point(
            round(WIDTH * (at + 0.5) / len(values), 1),
            None if value is None else y(value),
            run.setting,
            "no plan" if value is None else decision.amount(value),
            run.result.status == "optimal",
        )
        for at, (run, value) in enumerate(zip(sweep.runs, values, strict=True))
    ]
    return render(
        "sweep.svg",
        vary=sweep.vary,
        objective=sweep.runs[0].result.objective.name if sweep.runs else "",
        points=points,
        every=math.ceil(len(points) / 10),
        ticks=[(y(tick), f"{tick:,.10g}") for tick in ticks],
        today=None if now is None else (y(now), decision.amount(now)),
        width=WIDTH,
        height=HEIGHT,
    )


def html(sweep: SweepData) -> str:
    return render(
        "sweep.html",
        sweep=sweep,
        table=texts(sweep),
        chart=chart(sweep),
        plans=[(run, decided(run.result, 3)) for run in sweep.runs],
    )
