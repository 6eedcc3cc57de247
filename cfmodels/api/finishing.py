"""What `solve` and `evaluate` both add to a scored plan."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from cfmodels.api.simulate import with_simulation
from cfmodels.domain.results.lead_time_warnings import verdict
from cfmodels.domain.results.payback import with_money
from cfmodels.domain.results.relocation import Baseline
from cfmodels.domain.results.result_document import ResultData
from cfmodels.domain.results.sensitivity import sensitivity
from cfmodels.system.clock import Clock


def finished(
    result: ResultData, today: Baseline | None, clock: Clock | None, progress: Callable[[str], None]
) -> ResultData:
    """The result with today beside it, its money, any simulation, and its verdict on lead time.

    With no `clock` nothing is simulated. KeyboardInterrupt ends only the simulation.
    """
    result = with_money(today.compared_with(result) if today else result)
    result = replace(result, sensitivity=sensitivity(result))
    if clock and not result.interrupted:
        plain, result = result, replace(result, interrupted=True)
        with suppress(KeyboardInterrupt):
            result = with_simulation(plain, today, clock, progress)
    return replace(result, warnings=(*filter(None, [verdict(result)]), *result.warnings))
