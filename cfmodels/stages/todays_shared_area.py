"""Machines that today has as shared, though neither --shared nor the machines file does."""

from contextlib import suppress
from dataclasses import replace

from cfmodels import objectives
from cfmodels.domain.doubts import Remark
from cfmodels.domain.errors import InputError
from cfmodels.domain.infeasibility.impossible_limits import impossible
from cfmodels.domain.names import listing, quoted
from cfmodels.domain.problem.site import Site
from cfmodels.domain.results.relocation import Baseline
from cfmodels.domain.settings import Settings
from cfmodels.domain.shop.shop import Shop
from cfmodels.engine.job_runner import Engine
from cfmodels.stages.cells.warm_start import WarmStart


def with_shared_area(
    shop: Shop,
    settings: Settings,
    site: Site,
    today: Baseline,
    engine: Engine,
    start: WarmStart | None,
) -> Settings:
    """The settings with today's shared machines shared, if there is plainly no plan otherwise.

    They also stay so if they were in the earlier run of a sweep, from which this one `start`s.
    """
    if not today.result.shared or today.result.settings.shared == settings.shared:
        return settings
    problem = objectives.for_shop(shop, settings, engine.models, [], site).problem
    already = {problem.plant.machines[m] for m in problem.shared}
    if not (
        names := [m for m in today.result.shared.machines if m in today.origin.keys() - already]
    ):
        return settings
    has = f"{today.source} has {listing(names)} as shared"
    kept = replace(settings, shared=(*settings.shared, *names))
    with suppress(InputError):  # A rule may name one of them.
        if impossible(objectives.for_shop(shop, kept, engine.models, [], site).problem, kept):
            return settings
        if start and start.settings.shared == kept.shared:
            return kept
        if impossible(problem, settings):
            engine.notes.append(f"{has}. So has the plan, as the limits allow no other.")
            return kept
        flags = " ".join(f"--shared {quoted(name)}" for name in names)
        engine.notes.append(Remark(f"{has}, but this run has not. To keep it so, give {flags}."))
    return settings
