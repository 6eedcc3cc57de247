"""What a shop makes: routes with volumes and, where they are known, order and hours."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.errors import InputError

NO_ORDER = (
    "the order of steps is not known, because marks have none. Give a routing table, a routing "
    "sheet, or a matrix of operation numbers."
)
NO_HOURS = "no times are known. Name their column with --run-column or --duration-column."


@dataclass(frozen=True, eq=False)
class Jobs:
    """All jobs of a shop and their steps, as arrays. A job is a part, or one work order for it."""

    part: Integers  # Of each job.
    volume: Floats
    job: Integers  # Of each step. A job's steps are together, and in order if that is known.
    machine: Integers
    hours: Floats | None = None  # For the job's whole volume.
    # Why these are not known. That stops only what needs them.
    no_order: str | None = None
    no_hours: str = NO_HOURS
    # The volumes as whole numbers and their factor, if they are no decimal fractions.
    exact: tuple[list[int], Fraction] | None = None

    def __len__(self) -> int:
        return len(self.part)

    @classmethod
    def of_marks(cls, visits: Marks, volumes: tuple[float, ...] | None) -> "Jobs":
        """The jobs of a matrix of marks: one for each part, with no order and no times."""
        part, machine = np.nonzero(visits.T)
        volume = np.array(volumes or [1.0] * visits.shape[1])
        return cls(np.arange(len(volume)), volume, part, machine, no_order=NO_ORDER)

    def visits(self, machines: int, parts: int) -> Marks:
        """The machine-part matrix of these jobs."""
        marks = np.zeros((machines, parts), dtype=bool)
        marks[self.machine, self.part[self.job]] = True
        return marks

    def volumes(self, parts: int) -> list[float]:
        """Each part's volume: the sum of its jobs', rounded to hide floating-point noise."""
        sums = np.bincount(self.part, self.volume, parts).tolist()
        return sums if len(self) == parts else [float(f"{total:.14g}") for total in sums]

    def moves(self) -> tuple[Integers, Integers, Integers]:
        """The job of each move, and the machines that it goes from and to."""
        if self.no_order:
            raise InputError(self.no_order)
        here, there = self.machine[:-1], self.machine[1:]
        steps = np.flatnonzero((self.job[:-1] == self.job[1:]) & (here != there))
        return self.job[steps], here[steps], there[steps]

    def flows(self, machines: int) -> Floats:
        """The from-to matrix: the volume moved from each machine to each other."""
        job, here, there = self.moves()
        flows = np.bincount(here * machines + there, self.volume[job], machines**2)
        return flows.astype(float).reshape(machines, machines)

    def loads(self, machines: int) -> Floats:
        """The hours of work on each machine. Raises InputError if no times are known."""
        if self.hours is None:
            raise InputError(self.no_hours)
        return np.bincount(self.machine, self.hours, machines).astype(float)
