"""What `solve` and `evaluate` both add to a scored plan."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from cfmodels.api.result import Result
from cfmodels.api.simulate import with_simulation
from cfmodels.domain.doubts import Remark
from cfmodels.domain.results.against_log import long_trips, with_observed
from cfmodels.domain.results.lead_time_warnings import first_warnings, no_lead_time
from cfmodels.domain.results.payback import with_money
from cfmodels.domain.results.relocation import Baseline
from cfmodels.domain.results.result_document import ResultData
from cfmodels.domain.results.sensitivity import sensitivity
from cfmodels.domain.results.with_workers import cost_of_similarity, with_workers
from cfmodels.engine.model_edits import SHIPPED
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
        notes=(*no_lead_time(result), *result.notes),
        warnings=(
            *first_warnings(result),
            *result.warnings,
            *cost_of_similarity(result),
            *long_trips(result),
        ),
    )


def with_doubts(result: Result, doubts: Sequence[str], *plans: str) -> Result:
    """The result with the shop's doubts and these, which were all logged as they arose.

    It then calls each file by its name alone: those of the shop, the run and these `plans`.
    """
    settings = result.settings
    paths = [*result.shop.sources, *plans, settings.rules.source, settings.models, SHIPPED]
    whole = sorted({str(own) for own in paths if own and Path(own).is_absolute()}, key=len)

    def short(value: Any) -> Any:
        if isinstance(value, tuple):
            return (*dict.fromkeys(map(short, value)),)
        for path in whole[::-1] if isinstance(value, str) else ():
            value = type(value)(value.replace(path, Path(path).name))
        return value

    every = (*result.shop.doubts, *doubts)
    warnings = (*result.warnings, *(own for own in every if not isinstance(own, Remark)))
    notes = (*result.notes, *(own for own in every if isinstance(own, Remark)))
    parts = {name: getattr(result, name) for name in ("staffing", "layout", "unstaffable")}
    return replace(
        result,
        warnings=short(warnings),
        notes=short(notes),
        reason=short(result.reason),
        violations=short(result.violations),
        **{name: own and replace(own, reason=short(own.reason)) for name, own in parts.items()},
    )
