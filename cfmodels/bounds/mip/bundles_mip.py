"""The staffing that makes lots wait least, as a choice of one bundle of posts for each worker.

A program with a column for each pair of posts has a bound of nearly 0. One with a column for each
worker and bundle has a close bound, and its duals rule out nearly all of those columns.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cfmodels.bounds.mip.highs_mip import Mip
from cfmodels.compiler.arrays import Floats, Integers
from cfmodels.domain.lead_time.bundles import WaitingCosts
from cfmodels.system.clock import Clock

MOST_ENTRIES = 20_000_000  # Bundles times workers. Beyond, only the cheapest are kept.
COLUMNS = (2_000, 10_000, 50_000)  # For each try at a proof.


class Columns(NamedTuple):
    """Bundles, each with a worker."""

    posts: Integers  # A row for each, which marks its machines among all.
    worker: Integers
    cost: Integers


class BundlesMip:
    """The search, which begins with any staffing."""

    def __init__(self, costs: WaitingCosts, start: Integers) -> None:
        self.staff, self.costs, self.best = costs.staff, costs, start
        self._waiting = costs.total(start)
        self.cells = costs.bundles(MOST_ENTRIES / len(self.staff.workers), self._waiting)

    def _of_best(self) -> Columns:
        return Columns(*self.costs.held(self.best))

    def _trainings(self, columns: Columns) -> Integers:
        return np.asarray((columns.posts * ~self.staff.skills[columns.worker]).sum(axis=1))

    def _program(self, columns: Columns, whole: bool) -> tuple[Mip, Integers]:
        """The program on these columns. Its rows: machines, workers, their number, trainings."""
        staff, program = self.staff, Mip(gap=0.99)
        taken = program.columns(0, np.full(len(columns.worker), 1 if whole else math.inf), whole)
        column, machine = np.nonzero(columns.posts)
        program.cost(taken, columns.cost)
        program.sums(staff.counts, [(machine, taken[column], 1)], staff.counts)
        program.sums(-math.inf, [(columns.worker, taken, 1)], np.ones(len(staff.workers)))
        program.rows(-math.inf, taken[None], 1, staff.max_workers)
        program.rows(-math.inf, taken[None], self._trainings(columns), staff.train)
        return program, taken

    def _reduced(self, duals: Floats) -> Iterator[Floats]:
        """For each cell, the reduced cost of each bundle with each worker."""
        post, worker, (anyone, training) = np.split(duals, [len(self.staff.names), -2])
        for cell in self.cells:
            own = cell.cost - cell.posts @ post[cell.machines] - anyone
            cost = own[:, None] - worker - training * cell.new
            yield np.where(cell.new > self.staff.train, np.inf, cost)

    def _columns(self, chosen: list[tuple[Integers, Integers]], known: Columns) -> Columns:
        """The known columns and, for each cell, these bundles with these workers."""
        found = [known]
        for cell, (bundle, worker) in zip(self.cells, chosen, strict=True):
            posts = np.zeros((len(bundle), len(self.staff.names)), dtype=np.int64)
            posts[:, cell.machines] = cell.posts[bundle]
            found.append(Columns(posts, worker, cell.cost[bundle]))
        return Columns(*map(np.concatenate, zip(*found, strict=True)))

    def _relaxed(self, clock: Clock) -> tuple[float, list[Floats]]:
        """The linear program's value, and the reduced costs."""
        columns = self._of_best()
        while True:
            program, _ = self._program(columns, whole=False)
            value, duals = program.relaxed(clock)
            reduced, chosen = list(self._reduced(duals)), []
            for own in reduced:  # Each worker's best bundle, and the best bundles' best workers.
                least = np.argsort(own.min(axis=1), kind="stable")[:50]
                bundle = np.append(own.argmin(axis=0), least)
                worker = np.append(np.arange(own.shape[1]), own[least].argmin(axis=1))
                best = np.argsort(own[bundle, worker], kind="stable")[:80]
                best = best[own[bundle[best], worker[best]] < -1e-6]
                chosen.append((bundle[best], worker[best]))
            if clock.over:
                return -math.inf, reduced
            if not any(len(bundle) for bundle, _ in chosen):
                return value, reduced
            columns = self._columns(chosen, columns)

    def _plans(self, program: Mip, columns: Columns, clock: Clock) -> Iterator[Integers]:
        """Run a program from the best staffing, whose columns come first, and yield its own."""
        program.start_from(np.arange(len(columns.worker)) < len(np.unique(self.best)))
        for found in program.run(clock):
            if isinstance(found, np.ndarray):
                machine, row = np.nonzero(columns.posts[found > 0.5].T)
                self.best = self.staff.operator(machine, columns.worker[found > 0.5][row])
                self._waiting = self.costs.total(self.best)
                yield self.best

    def staffings(self, clock: Clock) -> Iterator[Integers | None]:
        """Yield ever better workers for the posts, and then None if the last are proven best."""
        value, reduced = self._relaxed(clock.share(0.5))
        every = np.concatenate([own[own <= self._waiting - value + 1e-4] for own in reduced])

        def within(count: int) -> tuple[Columns, float]:
            """The columns of least reduced cost, and the least waiting that takes any other."""
            useful = every[every <= min(self._waiting - value + 1e-4, 1e300)]
            over = np.partition(useful, count)[count] if len(useful) > count else math.inf
            most = min(over - 1e-9, useful.max(initial=0))
            chosen = [np.nonzero(own <= most) for own in reduced]
            return self._columns([(b, w) for b, w in chosen], self._of_best()), value + over

        for count in COLUMNS[: 1 if clock.steady else None]:
            columns, others = within(count)
            program, _ = self._program(columns, whole=True)
            yield from self._plans(program, columns, clock.share(0.7))
            if not program.finished or others > self._waiting - 0.99:
                break
        least = (
            all(cell.whole for cell in self.cells)
            and program.finished
            and others > self._waiting - 0.99
        )
        columns, others = within(COLUMNS[-1] if least else COLUMNS[0])
        program, taken = self._program(columns, whole=True)
        program.rows(-math.inf, taken[None], columns.cost, self._waiting)
        levels = (columns.posts * self.staff.whole_levels[columns.worker]).sum(axis=1)
        program.cost(taken, self.staff.tie(self._trainings(columns), 1, levels))
        yield from self._plans(program, columns, clock)
        if least and program.finished and others > self._waiting + 1e-4:
            yield None
