"""A sweep as one table, one chart and one page."""

import math
from typing import NamedTuple

from markupsafe import Markup

from cfmodels import objectives
from cfmodels.domain.results.result_document import ResultData, SweepData
from cfmodels.reports.content import decision, wording
from cfmodels.reports.csv_table import csv_bytes
from cfmodels.reports.html_page import decided
from cfmodels.reports.markup import render

COLUMNS = ("value", "moves", "travel", "workers", "trainings", "purchases", "status")
WIDTH, HEIGHT = 560, 220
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
    today = _today(sweep)
    return [
        [sweep.vary, *COLUMNS],
        *([["today", *today]] if today else []),
        *([run.setting, *_row(run.result)] for run in sweep.runs),
    ]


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
    """The objective's value for each setting, on an axis from 0."""
    values, today = [run.result.objective.value for run in sweep.runs], _today(sweep)
    now = today[0] if today and isinstance(today[0], float | int) else None
    known = [0, *(value for value in (*values, now) if value is not None)]
    low, span = min(known), (max(known) - min(known)) or 1
    unit = 10 ** math.floor(math.log10(span / 5))
    step = next(unit * n for n in (1, 2, 5, 10) if span / (unit * n) <= 6)
    ticks = [step * n for n in range(math.floor(low / step), math.ceil((low + span) / step) + 1)]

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
