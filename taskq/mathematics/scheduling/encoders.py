"""The rules by which a quantizer picks an index. Each has `labels`, for a matrix of loads."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.curvature.goq import goq_labels
from taskq.mathematics.links.link import Link, code_lengths
from taskq.mathematics.lloyd.nearest import nearest_site
from taskq.mathematics.scheduling.base import BaseProblem, CostProblem, cheapest_action
from taskq.mathematics.scheduling.goals import Goal
from taskq.mathematics.scheduling.goq_matrices import local_matrices
from taskq.mathematics.scheduling.methods import Space, space_for


@dataclass(frozen=True)
class Nearest:
    """The nearest site in a method's space, on average over the link. This includes eq. (10)."""

    space: Space
    sites: Array
    link: Link
    shares: Array | None

    def labels(self, t: Array) -> Labels:
        """The index for each load."""
        centres = self.space.coordinates(self.sites)
        diagram = self.link.mixed(centres, np.zeros(len(centres)), self.shares)
        return nearest_site(self.space.points(t), *diagram)


@dataclass(frozen=True)
class LeastCost:
    """The action that costs least by the reader's own function, on average over the link."""

    problem: CostProblem
    sites: Array
    link: Link
    shares: Array | None

    def labels(self, t: Array) -> Labels:
        """The index for each load."""
        costs = np.column_stack([self.problem.costs(t, action) for action in self.sites])
        if self.link.channel is not None:
            costs = costs @ self.link.channel.T
        if self.link.rate_weight and self.shares is not None:
            costs += self.link.rate_weight * code_lengths(self.shares)
        return costs.argmin(axis=1)


@dataclass(frozen=True)
class LocalQuadratic:
    """GOQ's encoder: the site nearest to a load by that load's own quadratic."""

    problem: BaseProblem
    sites: Array

    def labels(self, t: Array) -> Labels:
        """The index for each load."""
        return goq_labels(t, local_matrices(self.problem, t), self.sites)


@dataclass(frozen=True)
class AffineScores:
    """The lowest entry of ``slopes @ z + intercepts``, for the features z behind a precoder."""

    slopes: Array
    intercepts: Array

    def labels(self, features: Array) -> Labels:
        """The index for each row of features, the lowest on a tie."""
        return (features @ self.slopes.T + self.intercepts).argmin(axis=1)

    def renumbered(self, order: Labels) -> AffineScores:
        """The same cells in another order."""
        return AffineScores(self.slopes[order], self.intercepts[order])


@dataclass(frozen=True)
class Reconstruction:
    """The cheapest of `sites` for the load that is rebuilt from the features behind a precoder."""

    goal: Goal
    sites: Array
    precoder: Array
    mean: Array
    limits: tuple[Array | float, Array | float]  #: of a rebuilt load, where the cost is defined

    def labels(self, features: Array) -> Labels:
        """The index for each row of features."""
        rebuilt = self.mean + (features - self.precoder @ self.mean) @ self.precoder
        return cheapest_action(self.goal, np.clip(rebuilt, *self.limits), self.sites)[0]

    def renumbered(self, order: Labels) -> Reconstruction:
        """The same cells in another order."""
        return replace(self, sites=self.sites[order])


def encoder_for(
    method: str, problem: BaseProblem, sites: Array, link: Link, shares: Array | None
) -> Nearest | LeastCost | LocalQuadratic:
    """The encoder of a design that has no precoder."""
    if method == "goq":
        return LocalQuadratic(problem, sites)
    if method in ("centroid", "task") and isinstance(problem, CostProblem):
        return LeastCost(problem, sites, link, shares)
    return Nearest(space_for(method, problem, sites), sites, link, shares)
