"""Prop. 5's two steps under a `Goal`, for which they are only a heuristic."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.lloyd.iteration import Cells
from taskq.mathematics.lloyd.k_means import thinned
from taskq.mathematics.scheduling.base import CostProblem
from taskq.mathematics.scheduling.cell_solver import CellSolver
from taskq.mathematics.scheduling.methods import RowMap, cheapest_action


class MeanRule:
    """A `lloyd.Rule`: encode by the least cost, and send the oracle action of a cell's mean load.

    That is the cell's best action only if the cost is affine in the load. So a cell keeps its old
    action where that costs it less, and the objective cannot rise. `best` holds the loads' oracle
    actions, if they are at hand.
    """

    def __init__(
        self,
        problem: CostProblem,
        solver: CellSolver,
        loads: Array,
        weights: Array,
        best: Array | None,
    ) -> None:
        self._problem, self._solver = problem, solver
        self._loads, self._weights, self._best = loads, weights, best
        self._encoded, self.settled, self.noise = 0, True, solver.noise
        if best is not None:
            solver.check_rounding(thinned(loads), thinned(best))

    @cached_property
    def best(self) -> Array:
        """Each load's oracle action."""
        return self._problem.oracle(self._loads) if self._best is None else self._best

    def assign(self, sites: Array, previous: Cells | None) -> Cells:
        """The encoder step."""
        labels, costs = cheapest_action(self._problem.costs, self._loads, sites)
        self._encoded += len(labels) * len(sites)
        cells = Cells.of(labels, self._excess(costs), self._weights, len(sites), previous)
        return replace(cells, settled=self.settled)

    def update(self, cells: Cells, sites: Array) -> Array:
        """The decoder step."""
        t, labels, used = self._loads, cells.labels, cells.mass > 0

        def totals(values: Array) -> Array:
            return np.bincount(labels, self._weights * values, len(sites)).astype(float)

        new = sites.copy()
        means = np.transpose([totals(slot) for slot in t.T])[used] / cells.mass[used, None]
        new[used] = self._problem.oracle(means)
        gains = totals(self._problem.costs(t, sites[labels]) - self._problem.costs(t, new[labels]))
        return np.where(gains[:, None] >= 0, new, sites)

    def losses(self, sites: Array) -> Array:
        """Each load's task loss under one action, or under one action a load."""
        self._solver.evaluations += len(self._loads)
        return self._excess(self._problem.costs(self._loads, sites))

    def best_site(self, row: int) -> Array:
        """The best action for load `row`."""
        return self.best[row]

    @cached_property
    def _excess(self) -> RowMap:
        return self._problem.excess(self._loads, self.best)
