"""Pricing for moves, where a cell's value is the flow between its machines."""

from dataclasses import replace

import numpy as np

from cfmodels.bounds.column_values import PricingResult
from cfmodels.bounds.pricing import flow_kernels
from cfmodels.bounds.pricing.column_pool import ColumnPool
from cfmodels.compiler.arrays import Floats, Marks
from cfmodels.domain.edits.constraints import Caps
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

WORK_AFTER_FIND = 1_000_000


class FlowPricer:
    """Finds columns of high reduced value under the branching decisions of one node."""

    def __init__(
        self,
        affinity: Floats,
        sizes: tuple[int, int],
        relation: np.ndarray,
        stop: Flag,
        caps: Caps | None = None,
    ) -> None:
        self.stop, self._sizes = stop, sizes
        # Machines that must share a cell are one node, named after the first of them.
        first, self._node = np.unique((relation > 0).argmax(axis=1), return_inverse=True)
        self._member = np.eye(len(first))[self._node]
        self._conflicts = np.ascontiguousarray(relation[np.ix_(first, first)] < 0)
        self._first, affinity = first, self._member.T @ affinity @ self._member
        self._within = affinity.diagonal() / 2
        np.fill_diagonal(affinity, 0)
        self._affinity = affinity * ~self._conflicts
        self._strongest = np.argsort(-self._affinity, axis=1, kind="stable")
        nodes, depths = len(first), len(first) + 2
        weights, most = caps or (np.zeros((0, len(self._node))), np.zeros(0))
        loads = self._member.T @ weights.T
        self._caps = loads, np.array([most, most - np.minimum(loads, 0).sum(axis=0)])
        self._path = flow_kernels.Path(
            np.zeros((depths, nodes), dtype=bool),
            np.zeros((depths, nodes)),
            np.zeros(depths),
            np.zeros(depths, dtype=np.int64),
            np.zeros(depths, dtype=np.int64),
            np.zeros(nodes),
            np.zeros(nodes, dtype=np.int64),
            np.zeros((depths, len(most))),
        )

    def _graph(self, duals: Floats) -> flow_kernels.Graph:
        gain, size = self._within - duals[:-1] @ self._member, np.bincount(self._node)
        return flow_kernels.Graph(
            gain, self._affinity, self._strongest, self._conflicts, size, *self._sizes, *self._caps
        )

    def _pool(self, threshold: float, quota: float) -> ColumnPool:
        return ColumnPool.empty(
            (40, len(self._first)), threshold, WORK_AFTER_FIND, quota, self.stop
        )

    @property
    def calls(self) -> list[Call]:
        graph = self._graph(np.zeros(len(self._node) + 1))
        return [
            (flow_kernels.climb, (graph, self._conflicts, self._path, np.zeros(1))),
            (flow_kernels.heaviest, (graph, self._path, self._pool(0.0, 0))),
        ]

    def heuristic(self, duals: Floats, threshold: float, near: Marks, work: int) -> PricingResult:
        """Columns above `threshold`, by local search from those `near` and from each node."""
        nodes = len(self._first)
        starts = np.concatenate([near[:, self._first], np.eye(nodes, dtype=bool)]).copy(order="C")
        values = np.zeros(len(starts))
        flow_kernels.climb(self._graph(duals), starts, self._path, values)
        return PricingResult(starts[values > threshold][:, self._node], 100 * starts.size)

    def exact(self, duals: Floats, threshold: float, quota: float) -> PricingResult:
        """Search all cells, stopping early once there are columns above `threshold`."""
        pool = self._pool(threshold, quota)
        priced = pool.result(flow_kernels.heaviest(self._graph(duals), self._path, pool))
        return replace(priced, columns=priced.columns[:, self._node])
