"""The rules by which a quantizer picks an index.

Each has `labels`, for a matrix of loads, and a `width`: how many numbers it holds for each load,
beyond the load itself.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.curvature.goq import goq_labels
from taskq.mathematics.links.link import Link
from taskq.mathematics.scheduling.base import BaseProblem
from taskq.mathematics.scheduling.methods import Space, cheapest_action


@dataclass(frozen=True)
class Nearest:
    """The nearest site in a method's space, on average over the link. This includes eq. (10)."""

    space: Space
    sites: Array
    link: Link
    shares: Array | None

    @property
    def width(self) -> int:
        """Over a link, a space may need a table of every site's cost."""
        has_link = self.link.channel is not None or self.link.rate_weight > 0
        return len(self.sites) if has_link and self.space.needs_table else 0

    def labels(self, t: Array) -> Labels:
        """The index for each load."""
        return self.space.labels(t, self.sites, self.link, self.shares)


@dataclass(frozen=True)
class LocalQuadratic:
    """GOQ's encoder: the site nearest to a load by that load's own quadratic."""

    problem: BaseProblem
    sites: Array

    @property
    def width(self) -> int:
        """A matrix, or a score for each site."""
        return max(self.problem.size**2, len(self.sites))

    def labels(self, t: Array) -> Labels:
        """The index for each load."""
        return goq_labels(t, self.problem.local_matrices(t), self.sites)


@dataclass(frozen=True)
class AffineScores:
    """The lowest entry of ``slopes @ z + intercepts``, for the features z behind a precoder."""

    slopes: Array
    intercepts: Array

    @property
    def width(self) -> int:
        """A score for each index."""
        return len(self.intercepts)

    def labels(self, features: Array) -> Labels:
        """The index for each row of features, the lowest on a tie."""
        return (features @ self.slopes.T + self.intercepts).argmin(axis=1)

    def renumbered(self, order: Labels) -> AffineScores:
        """The same cells in another order."""
        return AffineScores(self.slopes[order], self.intercepts[order])


@dataclass(frozen=True)
class Reconstruction:
    """The cheapest of `sites` for the load that is rebuilt from the features behind a precoder."""

    goal: Any  #: a `Goal`
    sites: Array
    precoder: Array
    mean: Array
    limits: tuple[Array | float, Array | float]  #: of a rebuilt load, where the cost is defined

    width = 0

    def labels(self, features: Array) -> Labels:
        """The index for each row of features."""
        rebuilt = self.mean + (features - self.precoder @ self.mean) @ self.precoder
        return cheapest_action(self.goal.costs, np.clip(rebuilt, *self.limits), self.sites)[0]

    def renumbered(self, order: Labels) -> Reconstruction:
        """The same cells in another order."""
        return replace(self, sites=self.sites[order])


def encoder_for(
    method: str, problem: BaseProblem, sites: Array, link: Link, shares: Array | None
) -> Nearest | LocalQuadratic:
    """The encoder of a design that has no precoder."""
    if method == "goq":
        return LocalQuadratic(problem, sites)
    return Nearest(problem.space(method, sites), sites, link, shares)
