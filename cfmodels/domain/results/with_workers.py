"""The lead time with workers in a result, and the two figures that reports compare."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cfmodels.domain.lead_time.queues import Network
from cfmodels.domain.lead_time.worker_waits import Crews
from cfmodels.domain.names import listing
from cfmodels.domain.problem.plan import Plan
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.results.result_document import ResultData, Simulation, Today
from cfmodels.domain.settings import Settings

# Waiting for workers is worth a warning from this share of the lead time.
COSTLY = 0.01


def crews_of(result: ResultData) -> tuple[Crews, list[str]] | None:
    """The result's posts in numbers, and its workers' names; None without both them and times."""
    if not (result.network and result.staffing and result.staffing.posts):
        return None
    machines = {machine.name: at for at, machine in enumerate(result.network.machines)}
    workers: dict[str, int] = {}
    posts = dict.fromkeys(
        (machines[post.machine], workers.setdefault(post.worker, len(workers)))
        for post in result.staffing.posts
    )
    return Crews.of(result.network, *np.array([*posts]).T), [*workers]


def _late(crews: Crews, names: Sequence[str]) -> str:
    return listing(f"{names[w]} ({crews.busy[w]:.0%} busy)" for w in crews.overworked)


def cannot_keep_up(problem: Problem, plan: Plan, settings: Settings) -> list[str]:
    """The limit that a plan breaks if its workers let a queue grow without end, if it does.

    `problem` is the one `under` that plan.
    """
    if plan.operator is None:
        return []
    network = Network.under(problem, plan, settings)
    if not (network and network.is_stable):
        return []
    crews = Crews.of(network, problem.staffing_problem.machine, plan.operator)
    late = _late(crews, problem.plant.workers)
    return [f"{late} cannot keep up, so that a queue grows without end"] * bool(late)


def with_workers(result: ResultData) -> ResultData:
    """The result with its estimate with workers, if they keep up."""
    metrics = result.metrics
    if not (metrics and metrics.lead_time is not None and (found := crews_of(result))):
        return result
    total = metrics.lead_time + found[0].waiting
    return replace(
        result, metrics=replace(metrics, lead_time_with_workers=total if total < math.inf else None)
    )


def late_workers(today: ResultData) -> Iterator[str]:
    """A warning if today has a lead time, but none with its workers."""
    found = today.metrics and today.metrics.lead_time and crews_of(today)
    if found and (late := _late(*found)):
        yield f"Today has no lead time with workers, because {late} cannot keep up."


def cost_of_similarity(result: ResultData) -> list[str]:
    """A warning if the cells were chosen for lead time, but lots wait for the workers of Z2."""
    metrics, staffing = result.metrics, result.staffing
    if not (metrics and staffing and staffing.posts and (alone := metrics.lead_time)):
        return []
    if result.settings.base_objective != "lead-time" or staffing.objective != "similarity":
        return []
    waiting = (metrics.lead_time_with_workers or math.inf) - alone
    costs = f"adds {waiting:,.1f} hours to {alone:,.1f}" if waiting < math.inf else "has no end"
    return [
        f"Waiting for workers {costs}, since they were chosen for the similarity of their "
        "machines. --staff-for lead-time chooses them so that lots wait least."
    ] * (waiting > COSTLY * alone)


class Comparison(NamedTuple):
    """The plan's lead time and today's, like with like: with workers only if both have that."""

    staffed: bool
    plan: float | None
    today: float | None
    plan_run: Simulation | None
    today_run: Simulation | None

    @classmethod
    def of(cls, result: ResultData, alone: bool = False) -> "Comparison":
        """The figures that a report leads with or, if `alone`, those without workers."""
        sides: list[ResultData | Today] = [result, *([result.today] if result.today else [])]
        staffed = not alone and all(s.metrics and s.metrics.lead_time_with_workers for s in sides)
        name = "lead_time_with_workers" if staffed else "lead_time"
        hours = [*(getattr(side.metrics, name, None) for side in sides), None]
        runs = [*(side.simulation for side in sides), None]
        runs = [run.with_workers if run and staffed else run for run in runs]
        return cls(staffed, hours[0], hours[1], runs[0], runs[1])
