"""What a plant should hear of a plan's lead time before anything else."""

import math
from collections.abc import Iterator
from dataclasses import replace

from cfmodels.domain.doubts import Remark
from cfmodels.domain.lead_time import qna, visits
from cfmodels.domain.names import listing
from cfmodels.domain.results.against_log import mismatch
from cfmodels.domain.results.result_document import ResultData
from cfmodels.domain.results.with_workers import Comparison
from cfmodels.domain.shop.capacity import COMFORTABLE, needs
from cfmodels.domain.shop.lots import GIVE_LOTS
from cfmodels.domain.shop.machines import given

# A plan is called slower than today only if it is so by more than this share.
NOTICEABLE = 0.002


def full_stations(result: ResultData, whose: str = "The plan") -> Iterator[str]:
    """A warning if some station has no hours to spare, so that there is no lead time."""
    full = [station for station in result.stations or () if station.wait is None]
    if full:
        names = listing(f"{listing(s.machines)} ({s.utilisation:.0%})" for s in full)
        yield f"{whose} has no lead time, because the queue grows without end at {names}."


def no_lead_time(result: ResultData) -> Iterator[str]:
    """A note on how to get a lead time, if only lots or trips are missing for one."""
    settings, lots = result.settings, result.shop.jobs.no_lots
    known = result.network and (not result.before or result.before.network)
    if result.cells and not known and not visits.obstacle(result.shop, settings.period):
        asks = [GIVE_LOTS] * bool(lots) + [visits.GIVE_TRIPS] * (settings.move_hours is None)
        whose = " for today" * bool(result.network)
        yield Remark(f"There is no lead time{whose}{f', as {lots}' * bool(lots)}. {' '.join(asks)}")


def _by_estimate(after: float | None, before: float) -> int:
    """1 if a plan of that lead time is slower than today, -1 if it is quicker, and else 0."""
    ratio = math.inf if after is None else after / before
    return (ratio > 1 + NOTICEABLE) - (ratio < 1 - NOTICEABLE)


def _by_simulation(result: ResultData) -> int | None:
    """The same by the simulations, with 0 where their intervals overlap; None without both."""
    new, old = Comparison.of(result)[-2:]
    if not (new and old) or None in (new.stable, old.stable):
        return None
    ends = (new.low, new.high, old.low, old.high)
    low, high, old_low, old_high = (math.inf if end is None else end for end in ends)
    return (low > old_high) - (high < old_low)


def overruled(result: ResultData) -> bool:
    """Whether the simulations compare the plan with today otherwise than the estimate does."""
    both, simulated = Comparison.of(result), _by_simulation(result)
    if not both.today or simulated is None:
        return False
    return simulated != _by_estimate(both.plan, both.today)


def _takes(after: float | None, before: float | None) -> str:
    then = f"{before:,.1f}" if before else "ever longer"
    return f"{f'{after:,.1f} hours' if after else 'ever longer'}, against {then}"


def first_warnings(result: ResultData) -> list[str]:
    """The warnings that a report has before all else."""
    return [*filter(None, [mismatch(result), _verdict(result)])]


def _second(result: ResultData, staffed: bool) -> float | None:
    """The second estimate, with the first one's waiting for workers if that counts."""
    assert result.network and result.metrics
    alone, own = qna.lead_time(result.network), result.metrics
    return alone and alone + staffed * ((own.lead_time_with_workers or 0) - (own.lead_time or 0))


def _verdict(result: ResultData) -> str | None:
    """A warning that the plan is slower than today, or that this is in doubt.

    A simulation has the last word. Without one, a second estimate has to agree with the first.
    """
    (staffed, after, before, run, todays_run), network = Comparison.of(result), result.network
    if not (network and before):
        return None
    simulated = _by_simulation(result)
    slower, takes = _by_estimate(after, before) > 0, _takes(after, before)
    if simulated is None and result.before and result.before.network:
        second, second_before = (_second(own, staffed) for own in (result, result.before))
        if second_before and (_by_estimate(second, second_before) > 0) != slower:
            longer = " a longer --time-limit" * result.settings.simulate
            return (
                f"Two estimates disagree on whether this plan loses time. A lot takes {takes} "
                f"today if lots arrive everywhere at random, but {_takes(second, second_before)} "
                f"if they keep the rhythm of the machine before. Give --simulate{longer} to settle "
                "it."
            )
    elif overruled(result) and run and todays_run:
        found = _takes(run.lead_time, todays_run.lead_time)
        if slower and not simulated:
            return (
                f"By the estimate a lot takes {takes} today, but the simulation shows no clear "
                f"difference: {found}."
            )
        slower, takes = simulated == 1, f"{found}, in the simulation"
    if not slower:
        return None
    tries = ", or ".join(_remedies(result))
    return f"This plan is slower than today: a lot takes {takes}.{f' Try {tries}.' * bool(tries)}"


def _remedies(result: ResultData) -> Iterator[str]:
    """The options that could make the plan quicker, and that this run would accept."""
    settings, shop, name = result.settings, result.shop, result.objective.name
    sizes = [len(cell.machines) for cell in result.cells]
    if Comparison.of(result).staffed and not settings.for_time:
        yield "--staff-for lead-time"
    if name == "lead-time":
        if max(sizes) == settings.max_machines and len(sizes) > 1:
            yield "a larger --max-machines"
        room = (len(sizes) - 1) * (settings.max_machines or sum(sizes))
        if settings.cells and settings.cells[0] == len(sizes) and room >= sum(sizes):
            yield "fewer --cells"
        bought = sum((result.bought or {}).values())
        if not replace(settings, buy=None).may_buy and bought == (settings.buy or 0):
            yield f"--buy {bought + 1}"
        return
    # travel implies a layout, which the options on the floor need.
    more = f" --layout {settings.layout}" * (name == "travel")
    more += f" --max-machines {max(sizes)}" * (settings.max_machines is None)
    yield f"--objective lead-time{more}"
    assert result.network
    if (
        result.work
        and not settings.max_utilisation
        and result.network.utilisation.max() > COMFORTABLE
    ):
        pooled = needs(result.plant, result.network.period)[0].utilisation
        limited = settings.period or len(given(shop.facts, "hours")) == len(shop.machines)
        if limited and pooled < COMFORTABLE:
            yield f"--max-utilisation {COMFORTABLE:.0%}"
