"""`--simulate`: a result's plan, the same with its workers, and today's cells, each in turn."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from cfmodels.domain.lead_time.queues import Network
from cfmodels.domain.results.relocation import Baseline
from cfmodels.domain.results.result_document import ResultData, Simulation
from cfmodels.system.clock import Clock

# An interval wider than this share of the mean gets a note.
WIDE = 0.05
# Today's simulation, which all runs of a sweep share.
_KNOWN = WeakKeyDictionary[Network, Simulation]()


def with_simulation(
    result: ResultData, today: Baseline | None, clock: Clock, progress: Callable[[str], None]
) -> ResultData:
    """The result with its simulations, if they are asked for. They share the clock's time."""
    if not (result.settings.simulate and result.network):
        return result
    from cfmodels.simulation.experiment import simulate  # Imports SimPy.

    crews: dict[str, list[str]] = {}
    for post in result.staffing.posts if result.staffing else ():
        crews.setdefault(post.machine, []).append(post.worker)
    before = today.result.network if today else None
    todo: list[tuple[str, Network, dict[str, list[str]] | None]] = []
    todo += [("today", before, None)] if before and before not in _KNOWN else []
    todo += [("the plan", result.network, None)]
    todo += [("the plan with its workers", result.network, crews)] * bool(crews)
    found, notes = dict[str, Simulation](), list[str]()
    for at, (name, network, workers) in enumerate(todo):
        share, tell = clock.share(1 / (len(todo) - at)), partial(_show, progress, name)
        found[name] = run = simulate(network, result.settings.seed, share, workers, tell)
        notes += _doubts(name, run, share.over)
    if before and result.today:
        own = _KNOWN.setdefault(before, found.get("today") or Simulation(None))
        result = replace(result, today=replace(result.today, simulation=own))
    staffed = found.get("the plan with its workers")
    simulation = replace(found["the plan"], with_workers=staffed)
    warnings = (*result.warnings, *_of_workers(simulation))
    return replace(result, simulation=simulation, notes=(*result.notes, *notes), warnings=warnings)


def _show(progress: Callable[[str], None], name: str, done: float) -> None:
    progress(f"simulating {name} [{'#' * round(20 * done):.<20}]")


def _doubts(name: str, run: Simulation, cut_short: bool) -> list[str]:
    """A note if a simulation gave no figure, or a loose one."""
    longer = " Give a longer --time-limit." * cut_short
    if run.stable is None:
        if cut_short:
            return [f"Time ran out before {name} could be simulated.{longer}"]
        return [
            f"So many lots are under way at once in {name} that a simulation of a million would "
            "not show its steady state. Give larger lots."
        ]
    if run.lead_time and run.high and (margin := run.high / run.lead_time - 1) > WIDE:
        return [f"The simulated lead time of {name} is known only to within {margin:.0%}.{longer}"]
    return []


def _of_workers(simulation: Simulation) -> list[str]:
    """A warning if waiting for workers undoes the plan."""
    staffed, remedy = simulation.with_workers, "Try a lower --max-load or --worker-hours."
    if not (staffed and simulation.high and simulation.lead_time):
        return []
    if staffed.stable is False:
        return [f"With these workers a queue keeps growing in the simulation. {remedy}"]
    if staffed.lead_time and staffed.lead_time > 1.5 * simulation.lead_time:
        return [
            f"Waiting for workers takes a lot from {simulation.lead_time:,.1f} to "
            f"{staffed.lead_time:,.1f} hours in the simulation. {remedy}"
        ]
    return []
