"""What a shop that cannot be staffed is short of, and whom it could teach."""

from dataclasses import replace

import numpy as np

from cfmodels.compiler.arrays import Integers
from cfmodels.domain.infeasibility import staff_shortage
from cfmodels.domain.names import counted, listing
from cfmodels.domain.problem.problem import Problem
from cfmodels.domain.problem.staffing_problem import StaffingProblem
from cfmodels.system.clock import Clock


def shortage_of(problem: Problem, clock: Clock) -> str | None:
    """Why no cells at all can be staffed, if that is quick to show, and what would help."""
    if reason := staff_shortage.of_hours(problem):
        return reason
    if problem.spare > 0 and problem.staffing_limits.worker_hours:
        # Any machine may get a copy to share its labour, so only sums over a type are known.
        if reason := staff_shortage.of_types(problem):
            return reason
        problem = replace(
            problem, staffing_limits=replace(problem.staffing_limits, worker_hours=None)
        )
    reason = staff_shortage.in_shop(problem) or staff_shortage.of_types(problem)
    if not reason and problem.staffing_limits.beyond_paper:
        reason = _in_one_cell(problem, clock.share(0.5))
    return reason and reason + training(problem.staffing_problem, None, clock)


def cannot_be_staffed(staff: StaffingProblem, area: Integers, clock: Clock) -> bool:
    """Whether it is quickly proven that machines in these cells cannot be staffed."""
    from cfmodels.bounds.mip.staffing_mip import StaffingMip  # Imports HiGHS.

    crews = StaffingMip(staff, area, staff.train)
    crews.briefly().options(mip_max_improving_sols=1)
    return crews.fewest_trainings(clock) is None and crews.finished


def _in_one_cell(problem: Problem, clock: Clock) -> str | None:
    """Why the posts could not be filled even if all machines were in one cell, if so."""
    staff = problem.staffing_problem
    if not cannot_be_staffed(staff, area := np.zeros(len(staff.names), dtype=np.int64), clock):
        return None
    return short_of(staff, area, clock) or "the workers cannot fill every post"


def short_of(staff: StaffingProblem, area: Integers, clock: Clock) -> str | None:
    """The machines that lack people or hours, when as many posts as can be are filled."""
    from cfmodels.bounds.mip.staffing_mip import StaffingMip

    vacant = StaffingMip(staff, area, staff.train, vacancies=True).briefly().vacant(clock)
    if vacant is None or not vacant.any():
        return None
    hours, lacks = staff.hours if staff.limits.worker_hours else None, []
    for m in np.flatnonzero(vacant):
        posts = f"{vacant[m]} of its {staff.counts[m]} posts" if staff.counts[m] > 1 else ""
        details = filter(
            None,
            [
                posts,
                "" if hours is None else f"{vacant[m] * hours[staff.first[m]]:,.4g} hours",
            ],
        )
        lacks.append(f"{staff.names[m]} ({', '.join(details)})".removesuffix(" ()"))
    return f"with every worker placed as well as can be, nobody is left for {listing(lacks)}"


def training(staff: StaffingProblem, area: Integers | None, clock: Clock) -> str:
    """A sentence on the fewest trainings that would do, or nothing.

    With no `area`, it speaks of any cells.
    """
    from cfmodels.bounds.mip.staffing_mip import StaffingMip

    cells = np.zeros(len(staff.names), dtype=np.int64) if area is None else area
    crews = StaffingMip(staff, cells, len(staff)).briefly()
    if (operator := crews.fewest_trainings(clock)) is None:
        return ". No training would do: it takes more workers, or looser limits" * crews.finished
    if len(taught := staff.taught(operator)) <= staff.train:
        return ""
    lessons = listing(f"{staff.workers[w]} on {staff.names[m]}" for w, m in taught)
    count = counted(len(taught), "training")
    if area is None:
        count = f"It takes {'at least' if crews.finished else 'about'} {count}"
    else:
        count += " would do" + ", and no fewer" * (crews.finished and len(taught) > 1)
    return f". {count} (--train {len(taught)}), such as {lessons}"
