"""Telling the user when efficacy would make much better cells than similarity did."""

from dataclasses import replace
from fractions import Fraction

from cfmodels.domain.problem import Problem
from cfmodels.search.sweeps import Sweeper
from cfmodels.system.clock import Clock

FAR_BELOW = 0.8


def reachable_efficacy(problem: Problem, seed: int, clock: Clock) -> Fraction | None:
    """What a quick search reaches under the same limits and rules, workers aside."""
    problem = replace(problem, objective="efficacy")
    plan = Sweeper(problem, seed).generation(clock)
    return problem.efficacy(plan) if plan else None


def hint(efficacy: float, reachable: Fraction | None, staffed: bool) -> str | None:
    if reachable is None or efficacy >= FAR_BELOW * reachable:
        return None
    return (
        f"This plan's efficacy is {efficacy:.2f}; a quick search reaches {float(reachable):.2f} "
        f"under the same limits{', before staffing' * staffed}. Try --objective efficacy."
    )
