"""Prop. 5 for the reader's own problem, on the kernel that serves the paper's."""

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.lloyd.k_means import thinned
from taskq.mathematics.lloyd.nearest import NearestRule
from taskq.mathematics.scheduling.base import CostProblem

_PROBES = 16  # loads on which the form of the cost is tested, beyond those that determine it
_ACTIONS = 256  # expanded at once
_NUMBERS = 1 << 20  # in the largest array that the cost is given for that


class AffineRule(NearestRule):
    """A `NearestRule` whose sites are the actions. Its points are the loads, whitened.

    An action's cost, less that of a reference action, is affine in the load. So a regression on a
    few loads that span all the others finds it exactly, and leaves no residual.
    """

    def __init__(self, problem: CostProblem, t: Array, weights: Array, best: Array) -> None:
        self._problem, self._loads, self._reference = problem, t, best[0]
        self._excess = problem.excess(t, best)
        self._baseline = problem.costs(t, self._reference)
        self._least = problem.costs(t, best)
        unit = float(np.abs(self._baseline - self._least).mean()) or 1.0
        self.noise = 1e-14 * (unit + float(np.abs(self._least).max()))
        self._mean, self._range = t.mean(axis=0), (t.min(axis=0), t.max(axis=0))
        # In this unit the points and the centres have the same size, as the kernel prefers.
        whiten, self._unwhiten = _whitening(t, np.sqrt(unit))
        points = (t - self._mean) @ whiten

        self._probes = self._probe_loads(points)
        self._terms = np.c_[(self._probes - self._mean) @ whiten, np.ones(len(self._probes))]
        sizes = np.append(np.full(points.shape[1], np.sqrt(unit)), 1)
        self._inverse = np.linalg.pinv(self._terms / sizes, 1e-7) / sizes[:, None]
        self._probe_baseline = problem.costs(self._probes, self._reference)
        super().__init__(points, weights, best, self._act_on)
        self.expand(thinned(best))

    def expand(self, sites: Array) -> tuple[Array, Array]:
        """The power diagram of these actions. It raises ValueError if a cost is not affine."""
        parts = np.array_split(sites, -(-len(sites) // _ACTIONS))
        fitted = np.vstack([self._fitted(part) for part in parts])
        centres = np.ascontiguousarray(fitted[:, :-1] / -2)
        return centres, fitted[:, -1] - np.square(centres).sum(axis=1)

    def losses(self, sites: Array) -> Array:
        """Each load's loss under one action, or under one action a load."""
        return self._excess(self._problem.costs(self._loads, sites))

    def verify(self, actions: Array) -> None:
        """Check on every training load that these actions cost as fitted, and beat no oracle.

        It also raises if rounding has made the kernel's mean loss differ from the true one.
        """
        losses = np.full(len(self._loads), np.inf)
        for action, fitted in zip(actions, self._fitted(actions), strict=True):
            costs = self._problem.costs(self._loads, action)
            self._require_affine(costs, self._baseline, self.points @ fitted[:-1] + fitted[-1])
            losses = np.minimum(losses, self._excess(costs))
        true = np.average(losses, weights=self.weights)
        seen = self.assign(actions, None).objective
        mismatched = self.losses(np.roll(self.best, 1, axis=0))  # under another load's action
        if not mismatched.any():
            return
        negligible = 1e-5 * np.median(mismatched[mismatched > 0])
        if true > negligible and abs(seen - true) > 0.01 * true:
            raise ValueError(
                f"cost loses so much to rounding that the design saw a mean loss of {seen:.3g} "
                f"where it is {true:.3g}; take the part that no action changes out of the cost, "
                "and drop any loads that are many orders of magnitude beyond the rest"
            )

    def _act_on(self, points: Array) -> Array:
        # Rounding must not take a mean out of the oracle's domain, such as below 0.
        return self._problem.oracle(np.clip(self._mean + points @ self._unwhiten, *self._range))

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
        count, slots = self._probes.shape
        step = max(1, _NUMBERS // (count * max(slots, actions.shape[1])))
        costs = np.empty((len(actions), count))
        for first in range(0, len(actions), step):
            some = actions[first : first + step]
            probes, each = np.tile(self._probes, (len(some), 1)), some.repeat(count, axis=0)
            costs[first : first + step] = self._problem.costs(probes, each).reshape(-1, count)
        fitted = (costs - self._probe_baseline) @ self._inverse.T
        self._require_affine(costs, self._probe_baseline, fitted @ self._terms.T)
        return fitted

    def _require_affine(self, costs: Array, baseline: Array, predicted: Array) -> None:
        changes = costs - baseline
        rounding = 1e-7 * np.abs(changes).max() + 1e4 * self.noise
        rounding += self._problem.rounding * max(np.abs(costs).max(), np.abs(baseline).max())
        if (miss := np.abs(changes - predicted).max()) > rounding:
            raise ValueError(
                f"cost is not affine in the source: the difference between two actions' costs is "
                f"{miss:.3g} off a plane, so the oracle action of a cell's mean need not be its "
                "best; use design_for, which takes any smooth cost on a convex ActionSet"
            )


def _whitening(t: Array, size: float) -> tuple[Array, Array]:
    """The matrix that gives the loads a spread of `size` in every direction, and its inverse.

    A direction in which they vary by rounding alone stays small.
    """
    units = np.where(t.any(axis=0), np.abs(t).max(axis=0), 1)
    _, lengths, axes = np.linalg.svd((t - t.mean(axis=0)) / units, full_matrices=False)
    spreads = (lengths / np.sqrt(len(t))).clip(min=1e-14) / size
    return (axes / units).T / spreads, spreads[:, None] * axes * units
