"""The master problem: the linear relaxation of choosing cells that cover each item once."""

from dataclasses import dataclass

import highspy
import numpy as np

from cfmodels.compiler.arrays import Floats, Marks
from cfmodels.system.clock import Clock

TOLERANCE = 1e-7
DUAL, PRIMAL = 1, 4  # HiGHS's simplex strategies.


@dataclass(frozen=True)
class MasterSolution:
    """A solution of the master. `duals` has one for each item, and last the cell count's."""

    value: float
    cells: Marks  # The columns in use.
    weights: Floats
    duals: Floats
    boxed: bool  # The box holds the duals back, so `weights` is no solution yet.


class MasterProblem:
    """The restricted master problem, with its duals stabilised by the box-step method.

    One pair of slacks for each row keeps the duals in a box. Another pulls them to its centre,
    which leaves alone those that have no reason to move.
    """

    def __init__(self, items: int, min_cells: int, max_cells: int, scale: float, kept: int) -> None:
        """Start with no columns.

        Values are divided by `scale`, to suit HiGHS's tolerances. Thinning leaves `kept` columns
        for each row.
        """
        self.columns: Marks = np.zeros((0, items), dtype=bool)
        self._values = np.zeros(0)
        self._rows, self._scale, self._kept = items + 1, scale, kept * (items + 1)
        self._known: set[bytes] = set()
        self._lp = lp = highspy.Highs()  # type: ignore[no-untyped-call]
        lp.setOptionValue("output_flag", False)
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("simplex_strategy", PRIMAL)  # New columns keep a basis feasible.
        lp.setOptionValue("dual_feasibility_tolerance", 1e-9)
        lp.changeObjectiveSense(highspy.ObjSense.kMaximize)
        ones, none = np.ones(items), np.zeros(0, dtype=np.int32)
        lp.addRows(
            self._rows,
            np.append(ones, min_cells),
            np.append(ones, max_cells),
            0,
            none,
            none,
            np.zeros(0),
        )
        self._slacks = np.arange(4 * self._rows, dtype=np.int32)
        signs = np.repeat([1.0, -1.0, 1.0, -1.0], self._rows)
        self._append(np.zeros(len(signs)), self._slacks, self._slacks % self._rows, signs)
        # With a limit on the surpluses, a dual may leave the top of its box at a price.
        self._limit(self._slacks[self._rows : 2 * self._rows], 1.0)

    def _limit(self, columns: np.ndarray, most: float) -> None:
        zeros = np.zeros(len(columns))
        self._lp.changeColsBounds(len(columns), columns.astype(np.int32), zeros, zeros + most)

    def pull(self, strength: float) -> None:
        """Set what it costs a dual to leave the box's centre.

        The weights are off by about as much.
        """
        self._limit(self._slacks[2 * self._rows :], strength)

    def _append(self, costs: Floats, starts: np.ndarray, rows: np.ndarray, values: Floats) -> None:
        count = len(costs)
        lower, upper = np.zeros(count), np.full(count, highspy.kHighsInf)
        self._lp.addCols(
            count,
            costs,
            lower,
            upper,
            len(rows),
            starts.astype(np.int32),
            rows.astype(np.int32),
            values,
        )

    def add(self, columns: Marks, values: Floats) -> int:
        """Add the columns that are new, and return their number."""
        new = []
        for position, column in enumerate(columns):
            if (name := column.tobytes()) not in self._known:
                self._known.add(name)
                new.append(position)
        if new:
            owners, rows = np.nonzero(
                np.column_stack([columns[new], np.ones(len(new), dtype=bool)])
            )
            starts = np.searchsorted(owners, np.arange(len(new)))
            self._append(values[new] / self._scale, starts, rows, np.ones(len(rows)))
            self.columns = np.concatenate([self.columns, columns[new]])
            self._values = np.concatenate([self._values, values[new]])
        return len(new)

    def thin(self, duals: Floats) -> None:
        """Drop the least promising columns, once there are many."""
        if len(self.columns) <= 2 * self._kept:
            return
        reduced = self._values - self.columns @ duals[:-1] - duals[-1]
        unwanted = reduced < min(np.sort(reduced)[-self._kept], -1e-3 * self._scale)
        self._known -= {column.tobytes() for column in self.columns[unwanted]}
        positions = (np.flatnonzero(unwanted) + len(self._slacks)).astype(np.int32)
        self._lp.deleteCols(len(positions), positions)
        self.columns, self._values = self.columns[~unwanted], self._values[~unwanted]

    def box(self, centre: Floats, radius: Floats) -> None:
        """Move the box that holds the duals."""
        costs = np.concatenate([centre - radius, -centre - radius, centre, -centre]) / self._scale
        self._lp.changeColsCost(len(costs), self._slacks, costs)

    def value_with(self, allowed: Marks) -> float:
        """The master's value with only these columns: an estimate, since others could be found."""
        lp, barred = self._lp, np.flatnonzero(~allowed) + len(self._slacks)
        self._limit(barred, 0.0)
        lp.setOptionValue("simplex_strategy", DUAL)
        lp.run()
        lp.setOptionValue("simplex_strategy", PRIMAL)
        value = lp.getObjectiveValue() * self._scale
        self._limit(barred, highspy.kHighsInf)
        return float(value)

    def solve(self, clock: Clock) -> MasterSolution | None:
        """The optimal solution; None if HiGHS does not find it in time."""
        lp = self._lp
        lp.setOptionValue("time_limit", lp.getRunTime() + clock.left)
        lp.setOptionValue("threads", clock.threads)
        for _ in range(2):
            lp.run()
            if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution = lp.getSolution()
                slacks, weights = np.split(np.array(solution.col_value), [len(self._slacks)])
                duals = np.array(solution.row_dual) * self._scale
                used, boxed = weights > TOLERANCE, slacks[: 2 * self._rows].max() > TOLERANCE
                value = lp.getObjectiveValue() * self._scale
                return MasterSolution(value, self.columns[used], weights[used], duals, boxed)
            lp.clearSolver()
        return None
