"""Settings and rules that no plan can meet, told in the user's terms before any solving."""

from collections.abc import Callable
from dataclasses import replace

from cfmodels.compiler.dzn import Limits
from cfmodels.domain.errors import InputError
from cfmodels.domain.infeasibility.capacity_shortage import shortfall
from cfmodels.domain.infeasibility.floor_shortage import of_floor, of_moving
from cfmodels.domain.limits.utilisation_cap import overloads, within
from cfmodels.domain.names import counted, listing
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.rule_packing import Units, pack
from cfmodels.domain.settings import Settings

Rule = tuple[str, int]


def impossible(problem: Problem, settings: Settings) -> str | None:
    """Why no plan exists, if that is quick to show. Rules that contradict each other raise."""
    machines, limits = len(problem.shop.machines), problem.limits

    def contradictory(chosen: Limits) -> bool:
        return bool(Units.of(machines, chosen.together, chosen.apart).apart.diagonal().any())

    def unpackable(chosen: Limits) -> bool:
        try:
            return pack(machines, chosen, range(limits.min_cells, limits.max_cells + 1)) is None
        except TimeoutError:
            return False

    def at_fault(fails: Callable[[Limits], bool]) -> list[str]:
        """Drop each rule without which the rest still fail."""
        needed = [
            (kind, i) for kind in ("together", "apart") for i in range(len(getattr(limits, kind)))
        ]
        for rule in needed.copy():
            if fails(_with_rules(limits, rest := [other for other in needed if other != rule])):
                needed = rest
        return [*dict.fromkeys(settings.rules.describe(*problem.rule(*rule)) for rule in needed)]

    if contradictory(limits):
        rules = listing(at_fault(contradictory))
        raise InputError(f"{settings.rules.source}: {rules} contradict each other.")
    if problem.shares_work and (reason := shortfall(problem)):
        return reason
    share = None if problem.shares_work else settings.max_utilisation
    if over := overloads(problem.plant, share):
        return (
            f"the work does not fit{within(share)}: {listing(over)}. Under moves, exceptions, "
            "travel and lead-time, machines of one `type` share it, and more can be bought"
        )
    # More machines can fill cells that these cannot, but never make room.
    spare, least = problem.spare, limits.min_cells
    most = settings.cells[1] if settings.cells else machines
    cells = min(most, (machines + spare) // limits.min_machines) if spare else limits.max_cells
    if problem.floor and (reason := of_floor(problem, problem.floor, max(1, cells))):
        return reason
    if (
        problem.moving
        and not sizes(problem)
        and (reason := of_moving(problem, problem.moving, cells))
    ):
        return reason
    if spare and least * limits.min_machines <= machines + spare:
        roomy = most * (settings.max_machines or machines) >= machines
        if roomy and least * limits.min_parts <= len(problem.shop.parts):
            return None
    if reason := sizes(problem):
        return reason
    if unpackable(limits):
        count = counted(limits.max_cells, "cell")
        count = count if limits.min_cells == limits.max_cells else f"{limits.min_cells} to {count}"
        return (
            f"{settings.rules.source}: {listing(at_fault(unpackable))} cannot hold when "
            f"{machines} machines form {count} of {limits.min_machines} to "
            f"{limits.max_machines} machines"
        )
    return None


def _with_rules(limits: Limits, rules: list[Rule]) -> Limits:
    return replace(
        limits,
        together=tuple(limits.together[i] for kind, i in rules if kind == "together"),
        apart=tuple(limits.apart[i] for kind, i in rules if kind == "apart"),
    )


def sizes(problem: Problem) -> str | None:
    """Why the shop cannot fill cells of the given sizes, or fit in them; None if it can."""
    (machines, parts), limits = problem.shop.visits.shape, problem.limits
    low, high = limits.min_cells, limits.max_cells
    for least, have, noun in (
        (limits.min_machines, machines, "machine"),
        (limits.min_parts, parts, "part"),
    ):
        if low * least > have:
            return (
                f"{counted(low, 'cell')} of at least {counted(least, noun)} "
                f"need{'s' * (low == 1)} {counted(low * least, noun)}; the shop has {have}"
            )
    if high * limits.max_machines < machines:
        full = (high + 1) * limits.min_machines > machines or (high + 1) * limits.min_parts > parts
        capped = f", and cannot fill {high + 1} cells to the minimum sizes" if full else ""
        return (
            f"{counted(high, 'cell')} of at most {counted(limits.max_machines, 'machine')} "
            f"hold{'s' * (high == 1)} {counted(high * limits.max_machines, 'machine')}; "
            f"the shop has {machines}{capped}"
        )
    return None
