"""A sweep as one table, one chart and one page."""

import math
from typing import NamedTuple

from markupsafe import Markup

from cfmodels import objectives
from cfmodels.domain.options import declared
from cfmodels.domain.results.result_document import ResultData, Simulation, SweepData, Today
from cfmodels.domain.results.with_workers import Comparison
from cfmodels.domain.settings import StaffingOptions
from cfmodels.reports.content import decision, lead_times, machine_moves, wording
from cfmodels.reports.csv_table import csv_bytes
from cfmodels.reports.drawings import lead_time_charts
from cfmodels.reports.drawings.lead_time_charts import HEIGHT, WIDTH
from cfmodels.reports.html_page import TITLE, decided
from cfmodels.reports.markup import render

COLUMNS = ("value", "moves", "travel", "workers", "trainings", "purchases", "status")
OWN, STAFFED = "your objective", "lead time with workers"
_TAKEN = (*COLUMNS, "moved", "gain", "simulated", "spent", "saved", "payback", "items")
Entry = str | float | None


class Point(NamedTuple):
    x: float
    y: float | None
    label: str
    text: str
    proven: bool
    today: float | None = None


def _figures(source: ResultData | Today, value: float | None) -> dict[str, Entry]:
    """The figures that a plan and today both have, by their headings."""
    metrics, run = source.metrics, source.simulation
    return {
        "value": value,
        "moves": metrics.moves if metrics else None,
        "travel": metrics.travel if metrics else None,
        "lead time": metrics.lead_time if metrics else None,
        STAFFED: metrics.lead_time_with_workers if metrics else None,
        "simulated": _simulated(run),
        "with workers": _simulated(run.with_workers if run else None),
    }


def _marked(result: ResultData) -> dict[str, Entry]:
    """The single numbers of the user's model, under headings that no other figure has."""
    found = {OWN: result.objective.model_value} | (result.outputs or {})
    numbers = {name: own for name, own in found.items() if isinstance(own, int | float)}
    return {f"{name} (yours)" if name in _TAKEN else name: own for name, own in numbers.items()}


def _row(result: ResultData) -> dict[str, Entry]:
    crew = result.staffing if result.staffing and result.staffing.operators else None
    return (
        _marked(result)
        | _figures(result, result.objective.value)
        | {
            "workers": crew.workers if crew else None,
            "trainings": len(crew.training) if crew else None,
            "purchases": sum((result.bought or {}).values()) if result.cells else None,
            "status": result.status,
            **(vars(result.money) if result.money else {}),
        }
    )


def _today(result: ResultData) -> float | None:
    """Today's value under the settings of that run."""
    today = result.today if result.objective.model_value is None else None
    return objectives.kind(result.objective.name).of_metrics(today.metrics) if today else None


def _staffed_hours(sweep: SweepData) -> dict[float, float]:
    """For a sweep of a limit on workers: the lead time with workers of each run that has one."""
    return {
        run.setting: hours
        for run in sweep.runs
        if sweep.vary.replace("-", "_") in declared(StaffingOptions)
        and run.result.metrics
        and (hours := run.result.metrics.lead_time_with_workers)
    }


def rows(sweep: SweepData) -> list[list[Entry]]:
    """The table of a sweep: headings, today if it is known, and a row for each run.

    A figure of today's that the varied setting changes is not in today's row, but in a column.
    """
    table = [{sweep.vary: run.setting} | _row(run.result) for run in sweep.runs]
    curve, results = gains(sweep) or {}, [run.result for run in sweep.runs]
    for row, run in zip(table, sweep.runs, strict=True):
        row |= zip(("moved", "gain"), curve.get(run.setting, ()), strict=False)
    hours = _staffed_hours(sweep)
    for row, run in zip(table, sweep.runs, strict=True):
        below = max((setting for setting in hours if setting < run.setting), default=None)
        if below is not None and run.setting in hours:
            row["hours gained"] = round(hours[below] - hours[run.setting], 8) + 0.0
    further = ["moved", "gain", "lead time", "simulated", "with workers"]
    further += ["spent", "saved", "payback", STAFFED, "hours gained"]
    todays = [_figures(own.today, _today(own)) if own.today else {} for own in results]
    if any(todays):
        today: dict[str, Entry] = {sweep.vary: "today", "status": ""}
        today |= {"moved": 0, "gain": 0.0} if curve else {}
        for name in next(filter(None, todays)):
            column = [own.get(name) for own in todays]
            # A run with no plan simulates nothing.
            known = {e for e, r in zip(column, results, strict=True) if e is not None or r.cells}
            if len(known) > 1:
                further.append(heading := f"today's {name}")
                table = [row | {heading: e} for row, e in zip(table, column, strict=True)]
            else:
                today[name] = next(iter(known), None)
        table.insert(0, today)
    marked = dict.fromkeys(name for own in results for name in _marked(own))
    headings = [sweep.vary, *[OWN] * (OWN in marked), *COLUMNS, *(n for n in marked if n != OWN)]
    headings += [name for name in further if any(row.get(name) is not None for row in table)]
    return [[*headings], *([row.get(name) for name in headings] for row in table)]


def gains(sweep: SweepData) -> dict[float, tuple[int, float]] | None:
    """For each run of a sweep over a limit on moving: the machines moved, and the gain on today."""
    return {
        run.setting: (machine_moves.count(run.result), round(today - value, 8) + 0.0)
        for run in sweep.runs
        if sweep.vary in ("max-moved", "budget")
        and (value := run.result.objective.value) is not None
        and (today := _today(run.result)) is not None
    } or None


def ladder(sweep: SweepData) -> list[list[Entry]]:
    """For a sweep of the budget: headings, and a rung for each distinct plan. Else empty."""
    rungs: list[list[Entry]] = []
    below, compared = None, [Comparison.of(run.result) for run in sweep.runs if run.result.cells]
    name = sweep.runs[0].result.objective.name if sweep.runs else ""
    staffed = name == "lead-time" and all(own.staffed for own in compared)
    for run in sorted(sweep.runs, key=lambda run: run.setting) if sweep.vary == "budget" else ():
        result, money, value = run.result, run.result.money, run.result.objective.value
        value, today = Comparison.of(result)[1:3] if staffed else (value, _today(result))
        if value is None or not money:
            continue
        steps = [[i.machine for i in money.items if i.action == own] for own in ("buy", "move")]
        steps += [
            [f"{t.worker} on {t.machine}" for t in result.staffing.training]
            if result.staffing
            else []
        ]
        rung: list[Entry] = [*(", ".join(own) for own in steps), money.spent, value]
        if not rungs or rung != rungs[-1][1:-1]:
            below = today if below is None else below
            rungs.append(
                [run.setting, *rung, None if below is None else round(below - value, 8) + 0.0]
            )
            below = value
    gained = "hours gained" if name == "lead-time" else "gained"
    return rungs and [
        ["budget", "buy", "move", "teach", "cost", STAFFED if staffed else name, gained],
        *rungs,
    ]


def _simulated(run: Simulation | None) -> Entry:
    return None if not run else "unstable" if run.stable is False else run.lead_time


def texts(table: list[list[Entry]]) -> list[list[str]]:
    return [[e if isinstance(e, str) else decision.amount(e) for e in row] for row in table]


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
    charts = [
        _gains(sweep),
        _with_workers(sweep),
        _values(sweep),
        lead_time_charts.trade_off(sweep),
    ]
    if len(drawn := [own for own in charts if own]) == 1:
        return drawn[0]
    return render("stacked.svg", charts=drawn, width=WIDTH + 100, height=HEIGHT + 110)


def _plot(points: list[Point], across: str, up: str) -> Markup:
    """A line through these points, on an axis from 0. One with no value is only labelled."""
    known = [0, *(value for p in points for value in (p.y, p.today) if value is not None)]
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
    today = sorted(
        (x(p.x), y(p.today), decision.amount(p.today)) for p in points if p.today is not None
    )
    if len({height for _, height, _ in today}) == 1:
        today = [(0, *today[0][1:]), (WIDTH, *today[0][1:])]
    return render(
        "sweep.svg",
        across=across,
        up=up,
        points=drawn,
        ticks=[(y(tick), f"{tick:,.10g}") for tick in ticks],
        today=today,
        width=WIDTH,
        height=HEIGHT,
    )


def _values(sweep: SweepData) -> Markup:
    """The objective's value for each setting."""
    points = []
    for run in sweep.runs:
        own = run.result.objective
        value, proven = (
            own.value if own.model_value is None else own.model_value,
            run.result.status == "optimal",
        )
        text = "no plan" if value is None else decision.amount(value)
        label = f"{run.setting:,.12g}"
        points.append(Point(run.setting, value, label, text, proven, _today(run.result)))
    goals = [run.result.objective for run in sweep.runs]
    up = (
        OWN if any(own.model_value is not None for own in goals) else goals[0].name if goals else ""
    )
    return _plot(points, sweep.vary, up)


def _with_workers(sweep: SweepData) -> Markup | None:
    """The lead time with workers for each value of a limit on them."""
    if not (hours := _staffed_hours(sweep)):
        return None
    points = []
    for run in sweep.runs:
        value, (crew, today) = hours.get(run.setting), (run.result.staffing, run.result.today)
        text = lead_times.hours(value) if value else "endless" if run.result.cells else "no plan"
        proven = bool(crew and crew.status == "optimal")
        before = today.metrics.lead_time_with_workers if today else None
        points.append(Point(run.setting, value, f"{run.setting:,.12g}", text, proven, before))
    return _plot(points, sweep.vary, f"{STAFFED}, hours")


def _gains(sweep: SweepData) -> Markup | None:
    """What is saved against the machines moved, from today on."""
    if not (curve := gains(sweep)):
        return None
    points = {(0, 0.0): Point(0, 0, "today", "0%", True)}
    for run in (run for run in sweep.runs if run.setting in curve):
        (moved, gain), proven = curve[run.setting], run.result.status == "optimal"
        text = f"{gain / (_today(run.result) or 1):.0%}"
        points.setdefault((moved, round(gain, 9)), Point(moved, gain, str(moved), text, proven))
    saved = f"{sweep.runs[0].result.objective.name} saved, and its share of today's"
    return _plot(list(points.values()), "machines moved", saved)


def _filled(table: list[list[Entry]]) -> list[list[Entry]]:
    """The table without its empty columns."""
    columns = [own for own in zip(*table, strict=True) if set(own[1:]) - {None, ""}]
    return [list(row) for row in zip(*columns, strict=True)]


def html(sweep: SweepData) -> str:
    return render(
        "sweep.html",
        title=(sweep.runs[0].result.settings.title if sweep.runs else None) or TITLE,
        sweep=sweep,
        ladder=texts(_filled(ladder(sweep))),
        table=texts(_filled(rows(sweep))),
        chart=chart(sweep),
        plans=[(run, decided(run.result, 3)) for run in sweep.runs],
    )
