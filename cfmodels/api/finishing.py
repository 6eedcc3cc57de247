"""What `solve` and `evaluate` both add to a scored plan."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from cfmodels.api.simulate import with_simulation
from cfmodels.domain.results.against_log import long_trips, with_observed
from cfmodels.domain.results.lead_time_warnings import first_warnings
from cfmodels.domain.results.payback import with_money
from cfmodels.domain.results.relocation import Baseline
from cfmodels.domain.results.result_document import ResultData
from cfmodels.domain.results.sensitivity import sensitivity
from cfmodels.domain.results.with_workers import cost_of_similarity, with_workers
from cfmodels.system.clock import Clock


def finished(
    result: ResultData, today: Baseline | None, clock: Clock | None, progress: Callable[[str], None]
) -> ResultData:
    """The result with workers, today and the log, its money, any simulation, and its warnings.

    With no `clock` nothing is simulated. KeyboardInterrupt ends only the simulation.
    """
    result = with_workers(result)
    result = with_money(today.compared_with(result) if today else result)
    result = with_observed(replace(result, sensitivity=sensitivity(result)))
    if clock and not result.interrupted:
        plain, result = result, replace(result, interrupted=True)
        with suppress(KeyboardInterrupt):
            result = with_simulation(plain, today, clock, progress)
    return replace(
        result,
        warnings=(
            *first_warnings(result),
            *result.warnings,
            *cost_of_similarity(result),
            *long_trips(result),
        ),
    )
