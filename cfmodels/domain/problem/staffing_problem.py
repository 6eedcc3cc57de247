"""What there is to staff: each machine's posts, who can take them, and the limits on workers."""

from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np

from cfmodels.compiler.arrays import Floats, Integers, Marks
from cfmodels.compiler.coefficients import link_similarity
from cfmodels.compiler.scaling import hour_scale
from cfmodels.domain.errors import InputError
from cfmodels.domain.options import declared, flag
from cfmodels.domain.settings import Settings, StaffingOptions
from cfmodels.domain.shop.machines import Machines
from cfmodels.domain.shop.shop import Shop

# More than so many posts for a worker, on average, can only come of a wrong unit.
MOST_POSTS = 1_000
Count = TypeVar("Count", int, Integers)


@dataclass(frozen=True, kw_only=True)
class StaffingLimits(StaffingOptions):
    """The settings that bear on workers."""

    kept_posts: tuple[str, ...] = ()


def staffing_limits(shop: Shop, settings: Settings) -> StaffingLimits:
    """The settings that bear on workers. Raises InputError for one that the shop cannot use."""
    for name in declared(StaffingOptions) if shop.skills is None else ():
        if getattr(settings, name) is not None:
            raise InputError(f"{flag(name)} needs to know who can run what. Give --skills.")
    if settings.worker_hours and shop.jobs.hours is None:
        raise InputError(f"--worker-hours needs each machine's load, but {shop.jobs.no_hours}")
    return StaffingLimits(
        **{own.name: getattr(settings, own.name) for own in fields(StaffingLimits)}
    )


@dataclass(frozen=True, eq=False)
class StaffingProblem:
    """The posts to fill, who can take them, and the limits on workers.

    Posts are numbered as in model 2: first one for each machine that has any, and then the others.
    """

    limits: StaffingLimits
    names: tuple[str, ...]  # Of the machines.
    workers: tuple[str, ...]
    levels: Floats  # By worker and machine; 0 below --min-level.
    running: Floats | None  # Each machine's hours,
    attendance: Floats  # the share of them in which it holds a worker,
    needed: Integers  # the posts that it needs,
    counts: Integers  # and those that it has.

    @classmethod
    def of(
        cls, shop: Shop, limits: StaffingLimits, machines: Machines, running: Floats | None
    ) -> "StaffingProblem":
        """The posts of these machines: ceil(hours run / --worker-hours), or none if unattended."""
        assert shop.levels is not None
        levels = np.where(shop.levels >= (limits.min_level or 0), np.minimum(shop.levels, 10**6), 0)
        attendance = np.array([machine.facts.attendance for machine in machines], dtype=float)
        needed = np.ones(len(machines))
        if limits.worker_hours and running is not None:
            manned = running * (attendance > 0)
            needed = np.maximum(1, np.ceil(manned / limits.worker_hours - 1e-9))
            if needed.sum() > MOST_POSTS * len(levels):
                raise InputError(
                    f"--worker-hours {limits.worker_hours:g} makes {needed.sum():,.0f} posts of "
                    f"{manned.sum():,.0f} hours of work. Give a worker's hours in the period that "
                    "the volumes cover."
                )
        posts = (needed * (attendance > 0)).astype(np.int64)
        counts = np.maximum(posts, [machine.origin in limits.kept_posts for machine in machines])
        return cls(limits, shop.machines, shop.workers, levels, running, attendance, posts, counts)

    def __len__(self) -> int:
        return len(self.machine)

    @cached_property
    def skills(self) -> Marks:
        return self.levels > 0

    @cached_property
    def machine(self) -> Integers:
        """The machine of each post."""
        machines = np.flatnonzero(self.counts)
        return np.append(machines, np.repeat(machines, self.counts[machines] - 1))

    @cached_property
    def first(self) -> Integers:
        """For each machine that has posts, the first of them."""
        return np.asarray(np.maximum(0, np.cumsum(self.counts > 0) - 1))

    @property
    def hours(self) -> Floats | None:
        """The hours of each post; None if no times are known."""
        if self.running is None:
            return None
        return np.asarray(
            (self.running * self.attendance)[self.machine] / self.counts[self.machine]
        )

    @cached_property
    def whole_hours(self) -> tuple[Integers, int, Fraction]:
        """Each post's hours and a worker's limit in scaled hours, and the units in one hour."""
        hours, limit = self.hours, self.limits.worker_hours
        if hours is None:
            return np.zeros(len(self), dtype=np.int64), 0, Fraction(1)
        limit = limit if limit and limit < hours.sum() else None
        scale = hour_scale(np.append(hours, limit or 0), hours.sum())
        whole = scale.round(hours)
        if not limit:
            return whole, int(whole.sum()), scale.factor
        most = round(limit * scale.factor)  # Rounding must not let a post pass the limit.
        return np.minimum(whole, max(most, 1)), most, scale.factor

    @property
    def max_load(self) -> int:
        return min(self.limits.max_load or len(self), len(self))

    @property
    def max_workers(self) -> int:
        return min(self.limits.max_workers or len(self.workers), len(self.workers))

    @property
    def train(self) -> int:
        return min(self.limits.train or 0, len(self))

    @cached_property
    def similarity(self) -> Floats:
        """S3, by worker and machine. It is 0 for a skill that is yet to be taught."""
        return link_similarity(self.skills)

    @cached_property
    def whole_levels(self) -> Integers:
        """The levels as workload.mzn has them."""
        return self.levels.astype(np.int64)

    def tie(self, trainings: Count, workers: int, levels: Count) -> Count:
        """One number that is less for fewer trainings, then fewer workers, then higher levels."""
        steps = len(self) * int(self.whole_levels.max()) + 1
        return (trainings * (len(self) + 1) + workers) * steps - levels

    def operator(self, machine: Integers, worker: Integers) -> Integers:
        """Each post's worker, given pairs of a machine and one of its workers."""
        operator = np.zeros(len(self), dtype=np.int64)
        operator[np.argsort(self.machine, kind="stable")] = worker[
            np.argsort(machine, kind="stable")
        ]
        return operator

    def fits(self, operator: Integers) -> Floats:
        """The similarity S3 of each post to its worker."""
        return self.similarity[operator, self.machine]

    def z2(self, operator: Integers) -> float:
        """The paper's Z2: the sum of S3 over the posts, less the workers used."""
        return float(self.fits(operator).sum()) - len(set(operator.tolist()))

    def taught(self, operator: Integers) -> list[tuple[int, int]]:
        """The worker and the machine of each new skill."""
        new = ~self.skills[operator, self.machine]
        return sorted({*zip(operator[new].tolist(), self.machine[new].tolist(), strict=True)})

    def score(self, operator: Integers) -> float:
        """The score of a staffing: Z2, less a price for each training."""
        return self.z2(operator) - self.price * len(self.taught(operator))

    @property
    def price(self) -> int:
        """What a training takes off the score: more than Z2 can vary, so the fewest always win."""
        return 2 * len(self) + 1
