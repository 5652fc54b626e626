"""Prop. 5 for the reader's own problem, on the kernel that serves the paper's."""

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.lloyd.k_means import thinned
from taskq.mathematics.lloyd.nearest import NearestRule
from taskq.mathematics.scheduling.affine import PosedAffine

_PROBES = 16  # loads on which the form of the cost is tested, beyond those that determine it
_ACTIONS = 256  # expanded at once


class AffineRule(NearestRule):
    """A `NearestRule` whose sites are the actions. Its points are the loads, standardized.

    An action's cost, less that of a reference action, is affine in the load. So a regression on a
    few loads that span all the others finds it exactly, and leaves no residual.
    """

    def __init__(self, problem: PosedAffine, t: Array, weights: Array, best: Array) -> None:
        self._problem, self._loads, self._reference = problem, t, best[0]
        self._excess = problem.excess(t, best)
        self._baseline = problem.costs(t, self._reference)
        self._least = problem.costs(t, best)
        # In this unit the points and the centres have the same size, as the kernel prefers.
        unit = float(np.abs(self._baseline - self._least).mean()) or 1.0
        self.noise = 1e-14 * (unit + float(np.abs(self._least).max()))
        self._mean, spread = t.mean(axis=0), t.std(axis=0)
        self._scale = np.where(np.ptp(t, axis=0) > 0, spread, 1 + spread) / np.sqrt(unit)
        points = (t - self._mean) / self._scale

        self._probes = self._probe_loads(points)
        self._terms = np.c_[(self._probes - self._mean) / self._scale, np.ones(len(self._probes))]
        lengths = np.linalg.norm(self._terms, axis=0).clip(min=np.sqrt(unit) * 1e-6)
        self._inverse = np.linalg.pinv(self._terms / lengths, 1e-10) / lengths[:, None]
        self._probe_baseline = problem.costs(self._probes, self._reference)
        super().__init__(points, weights, best, self._act_on)
        self.expand(thinned(best))

    def expand(self, sites: Array) -> tuple[Array, Array]:
        """As for `NearestRule`. It raises ValueError if the cost of a site is not affine."""
        parts = np.array_split(sites, -(-len(sites) // _ACTIONS))
        fitted = np.vstack([self._fitted(part) for part in parts])
        centres = np.ascontiguousarray(fitted[:, :-1] / -2)
        return centres, fitted[:, -1] - np.square(centres).sum(axis=1)

    def losses(self, sites: Array) -> Array:
        """Each load's loss under one action, or under one action a load."""
        return self._excess(self._problem.costs(self._loads, sites))

    def verify(self, actions: Array) -> None:
        """Check on every training load that these actions cost as fitted, and beat no oracle."""
        for action, fitted in zip(actions, self._fitted(actions), strict=True):
            costs = self._problem.costs(self._loads, action)
            self._require_affine(costs, self._baseline, self.points @ fitted[:-1] + fitted[-1])
            self._excess(costs)

    def _act_on(self, points: Array) -> Array:
        return self._problem.oracle(self._mean + self._scale * points)

    def _best_scores(self) -> Array:
        return self._least - self._baseline

    def _probe_loads(self, points: Array) -> Array:
        """Loads that span all the others, a few more, and their midpoints with the mean."""
        from scipy.linalg import qr

        spanning = qr(points.T, mode="r", pivoting=True)[1][: points.shape[1]]
        some = self._loads[:: max(1, len(points) // _PROBES)]
        return np.vstack([self._mean, self._loads[spanning], some, (some + self._mean) / 2])

    def _fitted(self, actions: Array) -> Array:
        """A row for each action: the slopes of its cost in the points, and then the intercept."""
        probes = np.tile(self._probes, (len(actions), 1))
        costs = self._problem.costs(probes, actions.repeat(len(self._probes), axis=0))
        costs = costs.reshape(len(actions), -1)
        fitted = (costs - self._probe_baseline) @ self._inverse.T
        self._require_affine(costs, self._probe_baseline, fitted @ self._terms.T)
        return fitted

    def _require_affine(self, costs: Array, baseline: Array, predicted: Array) -> None:
        changes = costs - baseline
        rounding = 1e-7 * np.abs(changes).max() + 1e-12 * np.abs(costs).max() + 1e4 * self.noise
        if (miss := np.abs(changes - predicted).max()) > rounding:
            raise ValueError(
                f"cost is not affine in the source: the difference between two actions' costs is "
                f"{miss:.3g} off a plane, so the oracle action of a cell's mean need not be its "
                "best; use design_for, which takes any convex cost"
            )
