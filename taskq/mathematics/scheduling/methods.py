"""The three methods of `design`, each as a space in which to search for the nearest site.

Since 2t·a + ‖a‖² = ‖t + a‖² − ‖t‖², encoder (10) picks the action nearest to −t. With weights and
prices, it picks the √w·a nearest to −√w·(t + π/2w). Training and encoding use the same space.
"""

from abc import ABC, abstractmethod

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.lloyd.backend import by_rows
from taskq.mathematics.lloyd.k_means import central_point, thinned
from taskq.mathematics.lloyd.nearest import NearestRule
from taskq.mathematics.scheduling.base import BaseProblem
from taskq.mathematics.scheduling.problem import Problem

METHODS = ("centroid", "oracle", "load")


class Space(ABC):
    """Where a method clusters. A site s has the coordinates (s − origin) · scale."""

    origin: Array
    scale: Array | None = None

    @abstractmethod
    def points(self, t: Array) -> Array:
        """The point of each load."""

    @abstractmethod
    def rule(self, t: Array, weights: Array, best: Array) -> NearestRule:
        """The Lloyd steps for the loads `t`, whose oracle actions are `best`."""

    def coordinates(self, sites: Array) -> Array:
        """The coordinates of `sites`."""
        moved = sites - self.origin if self.origin.any() else sites
        return moved if self.scale is None else moved * self.scale

    def sites(self, coordinates: Array) -> Array:
        """The sites that have these coordinates."""
        return self.origin + (coordinates if self.scale is None else coordinates / self.scale)


class LoadSpace(Space):
    """k-means on the loads. The sites are loads, and each one's action is its oracle action."""

    def __init__(self, centres: Array) -> None:
        self.origin = central_point(centres)

    def points(self, t: Array) -> Array:
        """The loads."""
        return t - self.origin

    def rule(self, t: Array, weights: Array, best: Array) -> NearestRule:
        """Plain k-means."""
        return NearestRule(self.points(t), weights)


class ActionSpace(Space):
    """The paper's baseline: k-means on the oracle actions."""

    def __init__(self, problem: BaseProblem, actions: Array) -> None:
        self.origin, self._problem = np.zeros(actions.shape[1]), problem
        if isinstance(problem, Problem) and problem.has_budget:
            self.origin = _origin_among(actions)
            self._problem = problem.measured_from(self.origin)

    def points(self, t: Array) -> Array:
        """The oracle actions."""
        return self._problem.oracle(t)

    def rule(self, t: Array, weights: Array, best: Array) -> NearestRule:
        """k-means, with each mean projected onto a set that is not convex."""
        points = self.points(t) if self.origin.any() else best
        project = None if self._problem.convex else self._problem.project
        return NearestRule(points, weights, project=project)


class TaskSpace(ActionSpace):
    """Prop. 5: the loss is the task loss, and a cell's action is the oracle's for its mean load."""

    _problem: Problem

    def __init__(self, problem: Problem, actions: Array) -> None:
        super().__init__(problem, actions)
        self.scale = None if problem.slot_weights is None else np.sqrt(problem.weights)

    def points(self, t: Array) -> Array:
        """−√w·(t + π/2w). If all actions have one total, it is measured from its highest entry."""
        ground = self._problem.ground(t)
        negated = by_rows("below_lowest", ground) if self._problem.allowed.fixed_total else -ground
        return negated if self.scale is None else negated / self.scale

    def rule(self, t: Array, weights: Array, best: Array) -> NearestRule:
        """Eqs. (9) and (10)."""
        points = self.points(t)
        # Far from 0, the oracle actions carry rounding that a new projection avoids.
        best = self._fill(points) if self.origin.any() else self.coordinates(best)
        return NearestRule(points, weights, best, self._fill)

    def _fill(self, means: Array) -> Array:
        if self.scale is None:
            return self._problem.fill(-means)
        return self._problem.fill(-means * self.scale) * self.scale


def space_for(method: str, problem: BaseProblem, sites: Array) -> Space:
    """The space of `method`, with its origin near `sites` so that little is lost to rounding."""
    if method == "load":
        return LoadSpace(sites)
    if method != "oracle" and isinstance(problem, Problem):
        return TaskSpace(problem, sites)
    return ActionSpace(problem, sites)


def check_method(method: object, known: tuple[str, ...] = METHODS) -> str:
    """Return `method` if it is one of those `known`."""
    if not isinstance(method, str) or method not in known:
        raise ValueError(f"method is {method!r}; choose one of {', '.join(map(repr, known))}")
    return method


def _origin_among(actions: Array) -> Array:
    """A point among the actions if they lie far from 0, as under a large budget; otherwise 0."""
    centre = central_point(actions)
    size, spread = centre @ centre, np.square(thinned(actions) - centre).sum(axis=1).mean()
    # If the actions differ by rounding alone, moving the origin would make them look distinct.
    far = size > 4 * spread and np.square(actions - centre).max() > 1e-29 * size
    return centre if far else np.zeros_like(centre)
