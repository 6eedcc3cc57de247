"""What a plan costs, what it saves, and how soon that repays it."""

from dataclasses import replace

from cfmodels.domain.limits.rows import exact
from cfmodels.domain.names import listing
from cfmodels.domain.results.result_document import (
    Expense,
    MachineMove,
    Money,
    Relocation,
    ResultData,
)
from cfmodels.domain.shop.machines import given


def purchases(result: ResultData) -> list[Expense]:
    """Each machine that the plan buys, with its price."""
    new = result.problem.new if result.problem else ()
    return [Expense("buy", machine.name, machine.facts.price) for machine in new]


def with_money(result: ResultData) -> ResultData:
    """The result with its `money`, if any cost is given."""
    facts, rate, today = result.shop.facts, result.settings.travel_cost, result.today
    priced = given(facts, "price") or given(facts, "moving_cost")
    if not (result.metrics and (priced or rate is not None)):
        return result
    changes = today.relocations if today and today.machine_moves is None else ()
    moves: list[Relocation | MachineMove] = [*changes, *((today and today.machine_moves) or ())]
    items = (*purchases(result), *(Expense("move", move.machine, move.cost) for move in moves))
    unknown = [
        f"the {what} of {listing(names, 4)}"
        for action, what in (("buy", "price"), ("move", "moving cost"))
        if (names := [own.machine for own in items if own.action == action and own.cost is None])
    ] + ["the cost of moving machines, which takes --today"] * (not today)
    known = priced and (today or items or any(row.weighs for row in result.settings.rows))
    spent = float(exact(item.cost for item in items)) if known else None
    before, after = today.metrics.travel if today else None, result.metrics.travel
    saved = None
    if rate is not None and before is not None and after is not None:
        saved = float((exact([before]) - exact([after])) * exact([rate]))
    payback = spent / saved if spent is not None and saved and saved > 0 else None
    return replace(result, money=Money(spent, saved, payback, items, (*unknown,) if known else ()))
