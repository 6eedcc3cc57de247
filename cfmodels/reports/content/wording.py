"""The sentences and figures that every report shares."""

import math
from collections.abc import Sequence
from typing import Any

from cfmodels import objectives
from cfmodels.domain.copies.machine_copies import is_new
from cfmodels.domain.names import counted, listing, quoted
from cfmodels.domain.problem.floor import NEAR
from cfmodels.domain.results.result_document import SHARED, Bottleneck, ResultData
from cfmodels.domain.shop.machines import MachineSpec, given
from cfmodels.reports.content import machine_loads, worker_posts

_SOURCES = {
    "solver": "Found by {solver} on the MiniZinc model.",
    "neighbourhood search": "Found by {solver}, re-solving parts of a plan on the MiniZinc model.",
    "today": "These are today's cells, which the MiniZinc model accepted on {solver}.",
    "start": "This is the plan of --start, which the MiniZinc model accepted on {solver}.",
    "given": "The plan was given, not searched for.",
}


def figure(value: float | None) -> str:
    """A number for people: whole if it is, and else with four decimals."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if float(value).is_integer() else f"{value:,.4f}"


def sentence(text: str) -> str:
    return text + "." * (not text.endswith("."))


def scores(result: ResultData) -> list[tuple[str, float | None, str]]:
    """Each measure of the plan, as its label, its value and its meaning."""
    metrics, staffing = result.metrics, result.staffing
    if not metrics:
        return []
    rows: list[tuple[str, float | None, str]] = [
        ("SMM", metrics.smm, "similarity of machines, summed over the cells"),
        ("SPP", metrics.spp, "similarity of parts, summed over the cells"),
        ("SMP", metrics.smp, "similarity of parts to machines, summed over the cells"),
    ]
    if staffing and staffing.operators:
        rows.append(
            ("SH", staffing.mean_similarity, "mean similarity of workers to their machines")
        )
        rows.append(("workers", staffing.workers, "workers needed"))
    rows.append(("voids", metrics.voids, "machines that a part of the same cell does not visit"))
    rows.append(("exceptions", metrics.exceptions, "operations outside the part's own cell"))
    if metrics.weighted_exceptions is not None:
        rows.append(("by volume", metrics.weighted_exceptions, "exceptions times their quantities"))
    if metrics.moves is not None:
        rows.append(("moves", metrics.moves, "volume moved from one cell to another"))
    if metrics.lead_time is not None:
        rows.append(("lead time", metrics.lead_time, "working hours for a lot, by the estimate"))
    if staffed := metrics.lead_time_with_workers:
        rows.append(("+ workers", staffed, "the same, if lots wait for workers too"))
    if metrics.travel is not None:
        rows.append(("travel", metrics.travel, "volume times distance, along the aisles"))
    return [*rows, ("efficacy", metrics.efficacy, "1 for perfect cells: no voids, no exceptions")]


def moves(result: ResultData) -> str:
    metrics = result.metrics
    if not metrics or metrics.moves is None or metrics.all_moves is None:
        return ""
    share = metrics.moves / (metrics.all_moves or 1)
    shared = ", the shared area included" * bool(result.shared)
    figures = f"{figure(metrics.moves)} of {figure(metrics.all_moves)} ({share:.0%})"
    return f"Moves between cells{shared}: {figures}."


def _valued(name: str, value: float | None, model_value: float | None, verdict: str) -> str:
    """A figure with what is proven of it or, where an edit changes the objective, of that."""
    if model_value is None:
        return f"{name} = {figure(value)}, {verdict}"
    return f"your model's objective = {figure(model_value)}, {verdict}; {name} = {figure(value)}"


def outputs(result: ResultData) -> list[tuple[str, str]]:
    """Each variable that the user has marked, as its name and its value in words."""

    def words(value: Any, depth: int = 0) -> str:
        if isinstance(value, dict | list):
            pairs = value.items() if isinstance(value, dict) else (("", own) for own in value)
            text = ", ".join(f"{name} {words(own, depth + 1)}".strip() for name, own in pairs)
            return f"({text})" if depth else text
        if isinstance(value, bool | str):
            return value if isinstance(value, str) else ("no", "yes")[value]
        return "-" if value is None else f"{value:,.10g}"

    return [(name, words(value)) for name, value in (result.outputs or {}).items()]


def _layout(result: ResultData) -> str:
    if not (layout := result.layout):
        return ""
    if layout.value is None:
        return f"No layout: {sentence(layout.reason or '')}"
    said = "proven best for these cells" if layout.status == "optimal" else "not proven best"
    if layout.status != "optimal" and layout.bound is not None:
        said += f"; no layout of these cells has less than {figure(layout.bound)}"
    shape = "lines" if layout.shape == "line" else "Us"
    where = "in the building" if layout.pitch is None else f"{layout.pitch:.4g} apart"
    return (
        f"Layout in {shape}, {where}: {_valued('travel', layout.value, layout.model_value, said)}."
    )


def _row(result: ResultData, names: Sequence[str], starts: Sequence[float]) -> str:
    """One side of a bay, with any gaps."""
    words, end = [], 0.0
    for name, start in zip(names, starts, strict=True):
        words += [f"(gap of {start - end:.6g})"] * (start > end + NEAR) + [name]
        end = start + result.plant.facts.get(name, MachineSpec()).length
    return " | ".join(words)


def bays(result: ResultData) -> list[str]:
    """A line for each bay, with its machines from the main aisle outward."""
    lines = []
    for bay in result.layout.bays if result.layout else ():
        area = "shared" if bay.cell is None else f"cell {result.cells[bay.cell - 1].name}"
        sides = (_row(result, *row) for row in zip(bay.sides, bay.starts, strict=True) if row[0])
        lines.append(
            f"{'Bay ' * bay.name.isdecimal()}{bay.name}, {area}: {'; facing them, '.join(sides)}"
        )
    return lines


def purchases(result: ResultData) -> str:
    if result.bought is None or not (result.bought or result.settings.buy):
        return ""
    have, cells = {*result.shop.machines}, machine_loads.cell_names(result)
    new = [f"{m} for {area(cell)}" for m, cell in cells.items() if m not in have and is_new(m)]
    return f"Buy {listing(new, 20)}." if new else "The plan buys no machine."


def training(result: ResultData) -> str:
    if not (result.staffing and result.staffing.operators and result.settings.train):
        return ""
    lessons = [f"{lesson.worker} on {lesson.machine}" for lesson in result.staffing.training]
    return f"Train {listing(lessons, 20)}." if lessons else "Nobody needs training."


def area(cell: str) -> str:
    return "the shared area" if cell == SHARED else f"cell {cell}"


def work(result: ResultData) -> list[str]:
    """Where the work goes, for each type that is in several places."""
    lines = []
    for kind, cells in machine_loads.shares(result).items():
        places = (
            f"{listing((t.part for t in tasks), 4)} in {area(c)}" for c, tasks in cells.items()
        )
        lines += [f"{kind}: {'; '.join(places)}"] * (len(cells) > 1)
    return lines


def _copy(result: ResultData, item: Bottleneck) -> str:
    cell = result.cells[item.copy_in_cell - 1]
    copy = f"{'another' if result.work else 'a second'} copy in cell {cell.name}"
    if not item.removes:
        return f"{copy} would not have the hours for any of them"
    if (size := len(cell.machines)) >= (result.settings.max_machines or math.inf):
        copy += f", with --max-machines {size + 1},"
    text = f"{copy} would remove {item.removes}{' of the exceptions' * (item.moves is not None)}"
    text += "" if item.removes_volume is None else f" (volume {figure(item.removes_volume)})"
    text += "" if item.hours is None else f", and run {item.hours:,.1f} hours"
    return text + ("" if item.utilisation is None else f", {item.utilisation:.0%} of what it can")


def shared(result: ResultData) -> str:
    if not result.shared:
        return ""
    operators = worker_posts.labels(result)
    names = (m + f" ({operators.get(m)})" * (m in operators) for m in result.shared.machines)
    parts = f", which alone make {listing(result.shared.parts)}" if result.shared.parts else ""
    return (
        f"Shared by all cells, and in no score but moves, travel and lead time: "
        f"{listing(names, 30)}{parts}."
    )


def proven(result: ResultData) -> list[str]:
    """Sentences that say what is proven and what is not."""
    objective, staffing, passed = result.objective, result.staffing, result.unstaffable
    if not result.cells:
        return [f"No plan: {sentence(result.reason or '')}"]
    name = objectives.kind(objective.name).label or objective.name
    lines, by = [f"Objective: {name} = {figure(objective.value)}."], ""
    if objective.model_value is not None:
        by, shipped = " by your objective", objective.name in objectives.SHIPPED
        lines = [f"Your model's objective = {figure(objective.model_value)}."]
        lines[0] += (
            f" The plan's {name} is {figure(objective.value)}, which is not what it was chosen by."
            * shipped
        )
    plans = "plan that can be staffed" if staffing else "plan"
    if result.status == "optimal":
        rounding = objective.rounding_error and objective.gap
        slack = f", by more than the rounding error ({objective.rounding_error:.1g})" * bool(
            rounding
        )
        lines.append(f"Proven: no {plans} does better{by} under these limits and rules{slack}.")
    elif result.source != "given":
        lines.append("Not proven best: a better plan may exist.")
        if objective.bound is not None:
            lines[-1] += f" None can pass {figure(objective.bound)}, a gap of {objective.gap:.1%}."
    accepted = "Found by {source} and accepted by the MiniZinc model on {solver}."
    solver = (result.solver or {}).get("name")
    lines.append(
        _SOURCES.get(result.source or "", accepted).format(solver=solver, source=result.source)
    )
    if passed:
        lines.append(
            f"Cells that score {figure(passed.value)} cannot be staffed: {sentence(passed.reason)} "
            f"These can, at a cost of {figure(passed.cost)} in {name}."
        )
    if staffing and staffing.operators:
        verdict = {"optimal": "proven best for these cells", "infeasible": "breaks a limit"}
        said = verdict.get(staffing.status, "not proven best")
        found = _valued("Z2", staffing.value, staffing.model_value, said)
        if staffing.objective == "lead-time" and staffing.model_value is None:
            measure = "the model's own measure of waiting, which is simpler than the estimate"
            found = f"for lead time, {said} by {measure}"
        lines.append(f"Staffing: {found}.")
    elif staffing and staffing.status == "unknown":
        lines.append(f"Not staffed: {sentence(staffing.reason or '')}")
    lines += filter(None, (_layout(result), moves(result), shared(result)))
    return lines + ["The run was interrupted."] * result.interrupted


def advice(result: ResultData, most: int = 10) -> list[str]:
    """Sentences on what to change, with at most so many names in each."""
    if not result.advice:
        return []
    over = [f"{bar.name} ({bar.text})" for bar in machine_loads.machines(result) if bar.over]
    lines = [f"There is more work than hours on {listing(over, most)}."] * bool(over)
    for item in result.advice.machines[:most]:
        traffic = "" if item.moves is None else f"has {figure(item.moves)} moves between cells and "
        lines.append(
            f"{item.machine} {traffic}causes {counted(item.exceptions, 'exception')}; "
            f"{_copy(result, item)}."
        )
    if parts := result.advice.parts[:most]:
        shares = (
            f"{item.part} ({item.exceptions} of {item.operations})"
            if item.moves is None
            else f"{item.part} ({figure(item.moves)})"
            for item in parts
        )
        what = "operations outside their cell" if parts[0].moves is None else "moves between cells"
        lines.append(f"Parts with most {what}: {listing(shares, most)}.")
    for hub in result.advice.look_shared[:most]:
        lines.append(
            f"{hub.machine} looks shared: {hub.parts:,} parts from {hub.cells} cells visit it. "
            f"To keep it out of the cells, give --shared {quoted(hub.machine)}."
        )
    if sole := result.advice.sole_operators:
        pairs = (f"{item.machine} ({item.worker})" for item in sole)
        lines.append(f"Only one worker can run {listing(pairs, 4 * most)}.")
    return lines or ["Every part is made wholly inside its own cell."]


def limits(result: ResultData) -> str:
    """The limits and rules of the run, as one phrase."""
    settings = result.settings
    cells = (
        " to ".join(map(str, dict.fromkeys(settings.cells))) if settings.cells else "any number of"
    )
    least, most = settings.min_machines, settings.max_machines
    machines = f"{least} to {most} machines" if most else f"at least {counted(least, 'machine')}"
    text = f"{cells} cells, each with {machines} and at least {counted(settings.min_parts, 'part')}"
    if settings.max_load and result.staffing:
        text += f"; at most {counted(settings.max_load, 'machine')} for a worker"
    if settings.worker_hours:
        text += f"; at most {settings.worker_hours:,g} hours for a worker"
    if settings.max_workers:
        text += f"; at most {counted(settings.max_workers, 'worker')}"
    if settings.min_level:
        text += f"; skills from level {settings.min_level:g}"
    if settings.train:
        text += f"; up to {counted(settings.train, 'training')}"
    text += "; staffed for lead time" * settings.for_time
    if settings.buy:
        text += f"; up to {counted(settings.buy, 'machine')} bought"
    if settings.max_utilisation:
        text += f"; stations at most {100 * settings.max_utilisation:g}% busy"
    if settings.move_hours:
        text += f"; {settings.move_hours:g} hours from cell to cell"
    if settings.bay_length:
        text += f"; bays at most {settings.bay_length:g} long"
    if settings.max_moved is not None:
        text += f"; at most {counted(settings.max_moved, 'machine')} moved"
    if settings.budget is not None:
        text += f"; a budget of {settings.budget:,.12g}"
    text += "".join(f"; {name} = {value}" for name, value in settings.parameters.items())
    if fixed := given(result.shop.facts, "fixed"):
        text += f"; {listing(fixed)} fixed"
    for kind in ("together", "apart"):
        text += "".join(f"; {listing(group)} {kind}" for group in getattr(settings.rules, kind))
    return text
