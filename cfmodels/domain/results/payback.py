"""What a plan costs, what it saves, and how soon that repays it."""

from dataclasses import replace
from fractions import Fraction

from cfmodels.domain.names import listing
from cfmodels.domain.problem.site import money
from cfmodels.domain.results.result_document import MachineMove, Money, Relocation, ResultData
from cfmodels.domain.shop.machines import MachineSpec, for_sale, given


def prices(result: ResultData) -> dict[str, float | None]:
    """The price of each type that the plan buys."""
    facts, sold = result.shop.facts, for_sale(result.shop.facts, result.shop.machines)
    return {kind: facts.get(sold[kind], MachineSpec()).price for kind in result.bought or {}}


def purchase_cost(result: ResultData) -> Fraction:
    """What the plan's purchases cost, as far as their prices are known."""
    counts = result.bought or {}
    return money(price for kind, price in prices(result).items() for _ in range(counts[kind]))


def with_money(result: ResultData) -> ResultData:
    """The result with its `money`, if any cost is given, and a warning of those that are not."""
    facts, rate, today = result.shop.facts, result.settings.travel_cost, result.today
    priced, costed = given(facts, "price"), given(facts, "moving_cost")
    if not (result.metrics and (priced or costed or rate is not None)):
        return result
    changes = today.relocations if today and today.machine_moves is None else ()
    moves: list[Relocation | MachineMove] = [*changes, *((today and today.machine_moves) or ())]
    known = (priced or costed) and (today or not costed) and None not in prices(result).values()
    spent = float(purchase_cost(result) + money(move.cost for move in moves)) if known else None
    before, after = today.metrics.travel if today else None, result.metrics.travel
    saved = None
    if rate is not None and before is not None and after is not None:
        saved = float((money([before]) - money([after])) * money([rate]))
    payback = spent / saved if spent is not None and saved and saved > 0 else None
    warnings = result.warnings
    if known and (free := [move.machine for move in moves if move.cost is None]):
        warnings += (
            f"The machines file has no `moving cost` for {listing(free, 4)}, so the money spent "
            "leaves that out.",
        )
    return replace(result, money=Money(spent, saved, payback), warnings=warnings)
