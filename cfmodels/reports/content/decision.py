"""A plan in a plant's words: what it gains, what it takes, and how sure that is."""

import math
from dataclasses import replace
from typing import NamedTuple

from cfmodels import objectives
from cfmodels.domain.names import counted, listing
from cfmodels.domain.problem.machine_copies import origins
from cfmodels.domain.results.lead_time_warnings import first_warnings, overruled
from cfmodels.domain.results.result_document import Metrics, ResultData
from cfmodels.domain.results.with_workers import Comparison
from cfmodels.reports.content import lead_times, machine_moves, units
from cfmodels.reports.content.wording import TRANSFERS, amount, figure, goal, is_timed, measure

# A plan that can take less than this much more demand is at risk.
LITTLE_ROOM = 0.25
Section = tuple[str, list[str]]  # A heading and its lines.


class Figure(NamedTuple):
    """One row of the table that compares today with the plan."""

    label: str
    today: str
    plan: str
    change: str = ""

    @property
    def detail(self) -> bool:
        """Whether it says more of the row above."""
        return self.label[0].islower()


def _change(before: float | None, after: float | None) -> str:
    change = f"{after / before - 1:+.0%}" if before and after is not None else ""
    return "0%" if change[1:] == "0%" else change


def _share(metrics: Metrics | None) -> str:
    known = metrics and metrics.moves is not None
    return f"{(metrics.moves or 0) / (metrics.all_moves or 1):.0%}" if metrics and known else "-"


def _lead_times(result: ResultData, new: Metrics) -> list[Figure]:
    """The rows for the lead time: with workers if both sides have that, and machines alone."""
    both, alone, rows = Comparison.of(result), Comparison.of(result, alone=True), list[Figure]()
    label = "Lead time of a lot, working hours"
    labels = [(label, both), ("if no lot waited for a worker", alone)]
    for name, own in labels if both.staffed else [(label + lead_times.without(result), alone)]:
        then, now = (lead_times.hours(v) if v else "endless" for v in (own.today, own.plan))
        rows.append(Figure(name, then, now, _change(own.today, own.plan)))
        if run := own.plan_run:
            old = own.today_run
            change = _change(old.lead_time if old else None, run.lead_time)
            rows.append(
                Figure("simulated", lead_times.simulated(old), lead_times.simulated(run), change)
            )
    if not both.staffed and new.lead_time_with_workers:
        rows.append(Figure("with workers", "-", lead_times.hours(new.lead_time_with_workers)))
    if not both.staffed and result.simulation and (run := result.simulation.with_workers):
        rows.append(Figure("simulated with workers", "-", lead_times.simulated(run)))
    return rows


def figures(result: ResultData) -> list[Figure]:
    """The plan's main figures, each beside today's if that is known."""
    new, today = result.metrics, result.today
    if not new:
        return []
    old, rows = today.metrics if today else None, []
    unit = f", {own}" if (own := units.length_unit(result)) else ""
    if result.stations:
        rows += _lead_times(result, new)
    for label, name in (
        (TRANSFERS.capitalize(), "moves"),
        (f"Travel of all pieces{unit}", "travel"),
        (f"Longest bay{unit}", "longest_bay"),
        ("Operations outside their part's cell", "exceptions"),
    ):
        before, after = getattr(old, name, None), getattr(new, name)
        if after is not None:
            rows.append(Figure(label, amount(before), amount(after), _change(before, after)))
            rows += [Figure("as a share of all transfers", _share(old), _share(new))] * (
                name == "moves"
            )
    rows.append(Figure("Cells", figure(today.cells if today else None), figure(len(result.cells))))
    if result.staffing and result.staffing.workers:
        crew = today and today.staffing
        rows.append(
            Figure(
                "Workers", figure(crew.workers if crew else None), figure(result.staffing.workers)
            )
        )
    return rows


def gain(result: ResultData) -> str:
    """Sentences on what the plan gains."""
    new, today = result.metrics, result.today
    if not new:
        return ""
    if today and today.metrics == new:
        return f"Nothing: the figures are today's. {gain(replace(result, today=None))}"
    ordered, cells = new.moves is not None, counted(len(result.cells), "cell")
    what = TRANSFERS if ordered else "operations outside their part's cell"
    after = (new.moves or 0) if ordered else new.exceptions
    if after == 1:
        what = what.replace("transfers", "transfer").replace(
            "operations outside their", "operation outside its"
        )
    text = f"With {cells}, there {'is' if after == 1 else 'are'} {amount(after)} {what}"
    if today:
        before = (today.metrics.moves or 0) if ordered else today.metrics.exceptions
        text += f", against {amount(before)} today" + f" ({_change(before, after)})" * bool(before)
    (staffed, takes, took, run, todays_run), lot = Comparison.of(result), "A lot"
    if overruled(result) and run and todays_run:
        takes, took = run.lead_time, todays_run.lead_time
        lot = "In the simulation a lot"
    if takes:
        against = f", against {lead_times.hours(took)} today ({_change(took, takes)})"
        how = ", waiting for workers included" if staffed else lead_times.without(result)
        text = f"{lot} takes {lead_times.hours(takes)} hours{against * bool(took)}{how}. {text}"
    if (
        objectives.kind(result.objective.name).lays_out
        and today
        and today.metrics.travel
        and new.travel
    ):
        old = today.metrics.travel
        against = f"against {measure(result, old, 'travel')} today ({_change(old, new.travel)})"
        text = f"Travel is {measure(result, new.travel, 'travel')}, {against}. {text}"
    if (own := result.objective.model_value) is not None:
        text = f"Your model's objective is {amount(own)}. {text}"
    return f"{text}."


def _steps(result: ResultData) -> list[str]:
    """What has to be bought, moved and taught, in that order; empty where nothing has."""
    counts = (
        (sum((result.bought or {}).values()), "machine"),
        (machine_moves.count(result), "machine"),
        (len(result.staffing.training) if result.staffing else 0, "skill"),
    )
    return [counted(count, noun) if count else "" for count, noun in counts]


def action(result: ResultData) -> str:
    """A sentence on what to do."""
    new = listing(f"{count} more {kind}" for kind, count in (result.bought or {}).items())
    _, move, teach = _steps(result)
    steps = [
        f"{verb} {what}" for verb, what in (("buy", new), ("move", move), ("teach", teach)) if what
    ]
    if result.today and not steps:
        return "Leave every machine where it is."
    same = result.today and not move and result.today.cells == len(result.cells)
    cells = "Keep today's cells" if same else f"Form {counted(len(result.cells), 'cell')}"
    return f"{cells}: {'; '.join(steps)}." if steps else f"{cells}."


def cost(result: ResultData) -> str:
    """Sentences on what the plan costs, and what that is made of; empty if no cost is known."""
    items = result.money.items if result.money and result.money.spent else ()
    parts = [
        f"{units.money(result, total)} for {what}"
        for action, what in (("buy", "new machines"), ("move", "moving machines"))
        if (total := sum(item.cost or 0 for item in items if item.action == action))
    ]
    said = machine_moves.payback(result)
    unpriced = " Training is not priced." * bool(_steps(result)[2] and said)
    it = "The rest" if result.money and result.money.unknown else "That"
    return said + f" {it} is {listing(parts)}." * (len(parts) > 1) + unpriced


def risks(result: ResultData) -> list[str]:
    """What could stop the plan: warnings but the first, a longer bay, no room, no cover."""
    today, new, first = result.today, result.metrics, first_warnings(result)
    found = [*(f"It breaks a limit: {own}." for own in result.violations)]
    found += [warning for warning in result.warnings if warning not in first]
    limited = result.shop.building or result.settings.bay_length
    if (
        today
        and new
        and not limited
        and (new.longest_bay or 0) > (today.metrics.longest_bay or math.inf)
    ):
        found.append(f"{floor_changes(result)[-1]} Check that the hall has that room.")
    if parked := [
        row.machine for row in machine_moves.rows(result) if row.after == machine_moves.PARKED
    ]:
        found.append(f"The move needs room to park {listing(parked)} for a while.")
    found += filter(None, [lead_times.headroom(result, below=LITTLE_ROOM)])
    if result.staffing and (alone := result.staffing.uncovered):
        found.append(f"Only one worker in the cell can run {listing(alone)}.")
    return found


def verdict(result: ResultData) -> list[Section]:
    """What to do, what it gains, what it costs and what could stop it, as far as that is known."""
    if not result.cells:
        return []
    found = [
        ("What to do", [action(result)]),
        ("What it gains", [gain(result)]),
        ("What it costs", [cost(result)]),
        ("What could stop it", risks(result)),
    ]
    return [(heading, lines) for heading, lines in found if any(lines)]


def floor_changes(result: ResultData) -> list[str]:
    """How many machines change place, and how long the bays get, if today has places too."""
    today, new = result.today, result.metrics
    if not (today and new):
        return []
    if today.moved is None:
        return ["No machine changes cell."] * (not today.relocations)
    moved, owned = len(today.moved), len(origins(result.shop))
    count = f"{moved} of the {owned} machines change{'s' * (moved == 1)} place."
    lengths = (units.length(result, own.longest_bay) for own in (new, today.metrics))
    return [
        count if moved else "Every machine keeps its place on the floor.",
        *(
            f"Today's {move.machine} is called {name} on the new floor."
            for name, move in machine_moves.arrivals(result).items()
            if name != move.machine
        ),
        "The longest bay is {} long, against {} today.".format(*lengths),
    ]


def lessons(result: ResultData) -> list[str]:
    """Each skill that is to be taught, if the plan was allowed to teach."""
    if not (result.staffing and result.staffing.operators and result.settings.train):
        return []
    return [f"{own.worker} on {own.machine}." for own in result.staffing.training] or ["Nobody."]


def lists(result: ResultData, most: int) -> list[Section]:
    """What to buy, to move and to teach, for a report without tables; at most so many moves."""
    return [
        ("What to buy", machine_moves.shopping(result)),
        ("What to move", [*floor_changes(result), *machine_moves.sentences(result, most)]),
        ("Whom to train", lessons(result)),
    ]


def certainty(result: ResultData) -> str:
    """A few words on whether the plan is proven."""
    aim = goal(result) if result.objective.model_value is None else "your model's objective"
    if result.objective.model_value is None and is_timed(result) and lead_times.without(result):
        aim += " with a worker always at hand"
    if result.violations:
        return "It breaks a limit"
    if result.source == "given":
        return "Scored as it was given"
    return f"{'Proven' if result.status == 'optimal' else 'Not proven'} best for {aim}"
