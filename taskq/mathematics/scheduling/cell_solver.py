"""Find the action of least mean cost for each cell of loads, under any smooth convex cost."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.numerics.descent import Mask, descend
from taskq.mathematics.scheduling.base import warn_of_rounding
from taskq.mathematics.scheduling.problem import Problem

Costs = Callable[[Array, Array], Array]
SETTLED = 1e-6  # the relative duality gap under which an action counts as a minimum


def differences(costs: Costs, t: Array, a: Array, step: float, caps: Array | None) -> Array:
    """∂f/∂a for one action a load, by central differences that stay within 0 and the caps."""
    slopes = np.zeros(t.shape)
    for n, shift in enumerate(step * np.eye(t.shape[1])):
        above, below = np.clip(a + shift, 0, caps), np.clip(a - shift, 0, caps)
        rise, run = costs(t, above) - costs(t, below), (above - below)[:, n]
        np.divide(rise, run, out=slopes[:, n], where=run > 0)
    return slopes


class CellSolver:
    """The decoder step for a cost on the actions of `problem`, scaled to suit the loads `t`.

    Attributes:
        evaluations: How often the cost or its gradient was taken for one load and one action.
        noise: The largest difference of costs that may be rounding error.
    """

    def __init__(self, costs: Costs, gradient: Costs | None, problem: Problem, t: Array) -> None:
        self._cost, self._gradient, self._problem = costs, gradient, problem
        self._span, self._step, self.evaluations = problem.box.spare or 1.0, 1e-3, 0
        corner = problem.cheapest(np.zeros(t.shape))
        self._steepness = float(np.abs(self._slopes(t, corner)).mean()) or 1.0
        change, size = self._steepness * self._span, np.abs(self._costs(t, corner)).mean()
        self.noise = 1e-14 * float(size + change)
        # A cost that is large beside its changes needs longer differences to rise above rounding.
        self._step = float(np.clip(np.cbrt(1e-16 * size / change), 1e-5, 0.03))

    def for_cells(
        self, t: Array, shares: Array, sizes: Labels, start: Array
    ) -> tuple[Array, Array]:
        """The best action for each cell, and its relative duality gap.

        The loads come cell by cell, `sizes` to a cell, and their `shares` add up to 1 in each.
        No action is worse for its cell than the one in `start`.
        """

        def means(function: Costs, a: Array, wanted: Mask) -> Array:
            rows, counts = slice(None) if wanted.all() else wanted.repeat(sizes), sizes[wanted]
            each = function(t[rows], a[wanted].repeat(counts, axis=0))
            return np.add.reduceat((each.T * shares[rows]).T, counts.cumsum() - counts)

        return descend(
            lambda a, wanted: means(self._costs, a, wanted),
            lambda a, wanted: means(self._slopes, a, wanted),
            start,
            self._problem.box,
            self._steepness,
            tolerance=1e-11 if self._gradient else 1e-8,
        )

    def for_each_load(self, t: Array) -> tuple[Array, Array]:
        """The best action for each load by itself, and its relative duality gap."""
        ones = np.ones(len(t), np.intp)
        return self.for_cells(t, ones.astype(float), ones, self._problem.oracle(t))

    def check_rounding(self, t: Array) -> None:
        """Warn if the costs are so large that rounding hides which action suits which load."""
        own = self._problem.oracle(t)
        other = np.roll(own, 1, axis=0)
        costs = self._costs(t, own)
        changes = self._costs(t, other) - costs
        if np.abs(other - own).max() > 1e-13 * self._span:
            warn_of_rounding(costs, changes)

    def _costs(self, t: Array, a: Array) -> Array:
        self.evaluations += len(t)
        return self._cost(t, a)

    def _slopes(self, t: Array, a: Array) -> Array:
        if self._gradient is None:
            return differences(self._costs, t, a, self._step * self._span, self._problem.caps)
        self.evaluations += len(t)
        return self._gradient(t, a)
