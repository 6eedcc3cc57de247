"""Asking the compiled searches for cells of machines alone, under the decisions of one node."""

from dataclasses import replace

import numpy as np

from cfmodels.bounds.column_values import Priced, Ties
from cfmodels.bounds.pricing import flow_kernels
from cfmodels.bounds.pricing.column_pool import Finds
from cfmodels.compiler.coefficients import Floats, Marks
from cfmodels.system.clock import Flag
from cfmodels.system.jit import Call

PATIENCE = 1_000_000


class TiePricer:
    def __init__(self, worth: Ties, relation: np.ndarray, stop: Flag) -> None:
        self.stop, self._sizes = stop, worth.problem.cell_sizes
        # Machines that must share a cell are one node, named after the first of them.
        first, self._node = np.unique((relation > 0).argmax(axis=1), return_inverse=True)
        self._member = np.eye(len(first))[self._node]
        self._foes = np.ascontiguousarray(relation[np.ix_(first, first)] < 0)
        self._first, ties = first, self._member.T @ worth.ties @ self._member
        self._within = ties.diagonal() / 2
        np.fill_diagonal(ties, 0)
        self._ties = ties * ~self._foes
        self._strongest = np.argsort(-self._ties, axis=1, kind="stable")
        nodes, depths = len(first), len(first) + 2
        self._path = flow_kernels.Path(
            np.zeros((depths, nodes), dtype=bool),
            np.zeros((depths, nodes)),
            np.zeros(depths),
            np.zeros(depths, dtype=np.int64),
            np.zeros(depths, dtype=np.int64),
            np.zeros(nodes),
            np.zeros(nodes, dtype=np.int64),
        )
        self._random = np.random.default_rng(0)

    def _graph(self, duals: Floats) -> flow_kernels.Graph:
        gain, size = self._within - duals[:-1] @ self._member, np.bincount(self._node)
        return flow_kernels.Graph(gain, self._ties, self._strongest, self._foes, size, *self._sizes)

    def _finds(self, threshold: float, budget: float) -> Finds:
        return Finds.empty((40, len(self._first)), threshold, PATIENCE, budget, self.stop)

    @property
    def calls(self) -> list[Call]:
        graph = self._graph(np.zeros(len(self._node) + 1))
        return [
            (flow_kernels.climb, (graph, self._foes, self._path, np.zeros(1))),
            (flow_kernels.heaviest, (graph, self._path, self._finds(0.0, 0))),
        ]

    def guess(self, duals: Floats, threshold: float, near: Marks, work: int) -> Priced:
        """Columns above `threshold`, by local search from those `near` and from each node."""
        nodes = len(self._first)
        starts = np.concatenate([near[:, self._first], np.eye(nodes, dtype=bool)]).copy(order="C")
        values = np.zeros(len(starts))
        flow_kernels.climb(self._graph(duals), starts, self._path, values)
        return Priced(starts[values > threshold][:, self._node], 100 * starts.size)

    def search(self, duals: Floats, threshold: float, budget: float) -> Priced:
        """The exact search. Once it has columns above `threshold`, it may stop early."""
        finds = self._finds(threshold, budget)
        priced = finds.priced(flow_kernels.heaviest(self._graph(duals), self._path, finds))
        return replace(priced, columns=priced.columns[:, self._node])
