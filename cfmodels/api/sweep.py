"""`sweep`: one problem, solved for each value of one setting."""

import inspect
import logging
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from cfmodels import reports
from cfmodels.api import given_plan, today
from cfmodels.api.result import Result
from cfmodels.api.solve import run, settings_of, solve
from cfmodels.domain.errors import CfmodelsError, InputError
from cfmodels.domain.names import listing, suggestion
from cfmodels.domain.options import declared, flag
from cfmodels.domain.results.result_document import Run, SweepData
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.shop import Shop
from cfmodels.reports import sweep_report
from cfmodels.stages.pipeline import Pipeline

log = logging.getLogger("cfmodels")

VARIED = tuple(flag(name)[2:] for name, field in declared(Settings).items() if field.option.varies)
MOST_RUNS = 200
Vary = str | tuple[str, Iterable[int]]


@dataclass(frozen=True)
class Sweep(SweepData):
    """The result of `sweep`.

    Its `runs` each have a `setting` and a `result`, with or without a plan.
    """

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a `.json`, `.csv`, `.html` or `.svg` file, whole or not at all."""
        reports.save_sweep(self, path)

    def _repr_svg_(self) -> str | None:
        return sweep_report.chart(self)


def sweep(shop: Shop, vary: Vary, **options: Any) -> Sweep:
    """Solve once for each value of one setting: `vary="buy=0-3"`, or `("buy", range(4))`.

    The other arguments are those of `solve`, and the time limit is for each run. On
    KeyboardInterrupt the sweep holds the runs so far and has `interrupted` set.
    """
    inspect.signature(solve).bind(shop, **options)
    plan = options.pop("today", None)
    return run_all(shop, *plans(vary, options), plan)


def plans(vary: Vary, options: dict[str, Any]) -> tuple[str, dict[int, Settings]]:
    """The name of what is varied, and the settings of each run."""
    if isinstance(vary, str):
        found = re.fullmatch(r"\s*-*([\w-]+)\s*=\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", vary)
        if not found:
            raise InputError(f"--vary: {vary!r} is not a name and a range, such as cells=2-6.")
        vary = found[1], range(int(found[2]), int(found[3] or found[2]) + 1)
    name = vary[0].replace("_", "-")
    if name not in VARIED:
        raise InputError(
            f"--vary: {name!r} is not one of {listing(VARIED)}.{suggestion(name, VARIED)}"
        )
    values = [value for value, _ in zip(vary[1], range(MOST_RUNS + 1), strict=False)]
    if not 0 < len(values) <= MOST_RUNS:
        raise InputError(f"--vary: give 1 to {MOST_RUNS} values of {name}, the lowest first.")
    keyword = name.replace("-", "_")
    if options.get(keyword) is not None:
        log.warning("--vary takes the place of --%s %s.", name, options[keyword])
    # The default goes by what the user gave, and not by the number of cells that is varied.
    options = options | {keyword: None}
    options["objective"] = settings_of(options).objective
    return name, {int(value): settings_of(options | {keyword: value}) for value in values}


def run_all(
    shop: Shop,
    name: str,
    settings: dict[int, Settings],
    today_plan: given_plan.Source | None,
    progress: Callable[[Pipeline], None] = lambda _: None,
    encoding: str | None = None,
) -> Sweep:
    """Solve for each setting in turn.

    An error that comes after some runs has them in its `result`.
    """
    runs: list[Run] = []
    start, interrupted = None, False
    try:
        first = next(iter(settings.values()))
        now = None if today_plan is None else today.score_today(shop, today_plan, first, encoding)
        for value, run_settings in settings.items():
            pipeline = Pipeline(shop, run_settings, start=start, today=now)
            result = run(pipeline, progress)
            interrupted, start = result.interrupted, pipeline.handover()
            runs += [Run(value, result)] * (not interrupted or bool(result.cells))
            log.info("%s %s: %s", name, value, _summary(result, f"{len(runs)} of {len(settings)}"))
            if interrupted:
                break
    except KeyboardInterrupt:
        interrupted = True
    except CfmodelsError as error:
        runs += [Run(value, error.result)] if error.result else []
        error.result = Sweep(name, tuple(runs)) if runs else None
        raise
    return Sweep(name, tuple(runs), interrupted)


def _summary(result: Result, place: str) -> str:
    value = "no plan" if result.objective.value is None else f"{result.objective.value:,.6g}"
    return f"{value}, {result.status}, {result.seconds:.1f} s ({place})."
