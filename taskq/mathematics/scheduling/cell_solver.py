"""Find the action of least mean cost for each cell, under a smooth cost on a convex set."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from taskq.mathematics.arguments import Array, Labels, drowned, rounding_error
from taskq.mathematics.numerics.descent import Mask, descend
from taskq.mathematics.scheduling.actions.base import ActionSet

Costs = Callable[[Array, Array], Array]
SETTLED = 1e-6  # the relative duality gap under which an action counts as a minimum


def differences(costs: Costs, t: Array, a: Array, step: float, low: Array, high: Array) -> Array:
    """∂f/∂a for one action a load, by central differences that stay from `low` to `high`."""
    low, high = np.minimum(low, a.min(axis=0)), np.maximum(high, a.max(axis=0))
    slopes = np.zeros(t.shape)
    for n in range(t.shape[1]):
        above, below = a.copy(), a.copy()
        above[:, n] = np.minimum(a[:, n] + step, high[n])
        below[:, n] = np.maximum(a[:, n] - step, low[n])
        rise = costs(t, above) - costs(t, below)
        run = above[:, n] - below[:, n]
        np.divide(rise, run, out=slopes[:, n], where=run > 0)
    return slopes


class CellSolver:
    """The decoder step for a cost on the convex set `allowed`, scaled to suit the loads `t`.

    Attributes:
        evaluations: How often the cost or its gradient was taken for one load and one action.
        extent: The size and the corners of the set.
        noise: The largest difference of costs that may be rounding error.
        tolerance: The relative duality gap at which a descent ends.
    """

    def __init__(self, costs: Costs, gradient: Costs | None, allowed: ActionSet, t: Array) -> None:
        self._cost, self._gradient, self._allowed = costs, gradient, allowed
        self.extent = allowed.extent(t.shape[1], float(np.abs(t).mean()) or 1.0)
        self._step, self.evaluations = 1e-3, 0
        self.tolerance = 1e-11 if gradient else 1e-8
        typical = np.tile(self.extent.typical, (len(t), 1))
        self._steepness = float(np.abs(self._slopes(t, typical)).mean()) or 1.0
        change = self._steepness * self.extent.span
        size = np.abs(self._costs(t, typical)).mean()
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
            rows = slice(None) if wanted.all() else wanted.repeat(sizes)
            counts = sizes[wanted]
            each = function(t[rows], a[wanted].repeat(counts, axis=0))
            return np.add.reduceat((each.T * shares[rows]).T, counts.cumsum() - counts)

        return descend(
            lambda a, wanted: means(self._costs, a, wanted),
            lambda a, wanted: means(self._slopes, a, wanted),
            start,
            self._allowed,
            self.extent.origin,
            self.extent.span,
            self._steepness,
            tolerance=self.tolerance,
        )

    def for_each_load(self, t: Array, start: Array) -> tuple[Array, Array]:
        """The best action for each load by itself, and its relative duality gap."""
        ones = np.ones(len(t), np.intp)
        return self.for_cells(t, ones.astype(float), ones, start)

    def check_rounding(self, t: Array, best: Array) -> None:
        """Refuse costs so large that rounding hides which of the actions `best` suits a load."""
        other = np.roll(best, 1, axis=0)
        costs = self._costs(t, best)
        changes = self._costs(t, other) - costs
        distance = np.abs(other - best).max() / self.extent.span
        if distance <= 1e-13 or not drowned(costs, changes):
            return
        # Actions far apart may simply tie, if others cost visibly more.
        at_corners = np.array([self._costs(t, corner) for corner in self.extent.corners])
        if distance < 1e-4 or drowned(costs, at_corners - costs):
            raise rounding_error(costs, changes)

    def _costs(self, t: Array, a: Array) -> Array:
        self.evaluations += len(t)
        return self._cost(t, a)

    def _slopes(self, t: Array, a: Array) -> Array:
        if self._gradient is None:
            step = self._step * self.extent.span
            return differences(self._costs, t, a, step, self.extent.low, self.extent.high)
        self.evaluations += len(t)
        return self._gradient(t, a)
