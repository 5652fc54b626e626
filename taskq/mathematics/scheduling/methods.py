"""The three methods of `design`. Each is a space in which a load goes to the nearest site.

Since 2t·a + ‖a‖² = ‖t + a‖² − ‖t‖², encoder (10) picks the action nearest to −t. With weights and
prices, it picks the √w·a nearest to −√w·(t + π/2w). Training and encoding use the same space.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.links.link import Link, code_lengths
from taskq.mathematics.lloyd.nearest import NearestRule, loops
from taskq.mathematics.numerics.threads import by_rows

METHODS = ("centroid", "oracle", "load")

#: Takes a matrix, and returns a new row for each row.
RowMap = Callable[[Array], Array]


@dataclass
class Space(ABC):
    """Where a method works. A site s has the coordinates (s − origin) · scale.

    The origin lies near the sites, so that little is lost to rounding.
    """

    origin: Array
    scale: Array | None

    needs_table = False  #: whether `labels` holds a table of loads × sites over a link

    @abstractmethod
    def points(self, t: Array) -> Array:
        """The point of each load."""

    @abstractmethod
    def rule(self, t: Array, weights: Array, best: Array) -> Any:
        """The two Lloyd steps for the loads `t`, whose oracle actions are `best`."""

    def labels(self, t: Array, sites: Array, link: Link, shares: Array | None) -> Labels:
        """The index to send for each load: that of the nearest site, on average over the link."""
        return link.labels(self.points(t), self.coordinates(sites), shares)

    def coordinates(self, sites: Array) -> Array:
        """The coordinates of `sites`."""
        moved = sites - self.origin if self.origin.any() else sites
        return moved if self.scale is None else moved * self.scale

    def sites(self, coordinates: Array) -> Array:
        """The sites that have these coordinates."""
        return self.origin + (coordinates if self.scale is None else coordinates / self.scale)


@dataclass
class CentroidSpace(Space):
    """Prop. 5: the loss is the task loss, and a cell's action is the oracle's for its mean load."""

    ground: RowMap  #: from loads t to w·t + π/2
    fill: RowMap  #: from those to the best actions, which is water-filling
    fixed_total: bool  #: whether all actions have the same sum

    def points(self, t: Array) -> Array:
        """−√w·(t + π/2w). If all actions have one total, it is measured from its highest entry."""
        ground = self.ground(t)
        negated = by_rows(loops().below_lowest, ground) if self.fixed_total else -ground
        return negated if self.scale is None else negated / self.scale

    def rule(self, t: Array, weights: Array, best: Array) -> NearestRule:
        """Eq. (10) is the search for the nearest site, and eq. (9) water-fills a cell's mean."""
        points = self.points(t)
        # Far from 0, the oracle actions carry rounding that filling them again avoids.
        best = self._best_sites(points) if self.origin.any() else self.coordinates(best)
        return NearestRule(points, weights, best, project=self._best_sites)

    def _best_sites(self, points: Array) -> Array:
        if self.scale is None:
            return self.fill(-points)
        return self.fill(-points * self.scale) * self.scale


@dataclass
class OracleSpace(Space):
    """The paper's baseline: k-means on the oracle actions."""

    oracle: RowMap  #: from loads to their best actions, measured from the origin
    #: Takes the training points, and returns what makes a mean of them an allowed action.
    projection: Callable[[Array], RowMap | None]

    def points(self, t: Array) -> Array:
        """The oracle actions."""
        return self.oracle(t)

    def rule(self, t: Array, weights: Array, best: Array) -> NearestRule:
        """k-means, with each mean projected if the set is not known to be convex."""
        points = self.points(t) if self.origin.any() else best
        return NearestRule(points, weights, project=self.projection(points))


class LoadSpace(Space):
    """k-means on the loads. The sites are loads, and each one's action is its oracle action."""

    def points(self, t: Array) -> Array:
        """The loads."""
        return t - self.origin

    def rule(self, t: Array, weights: Array, best: Array) -> NearestRule:
        """Plain k-means."""
        return NearestRule(self.points(t), weights)


@dataclass
class CostSpace(Space):
    """Prop. 5 under the reader's own cost, where the nearest action is the one that costs least."""

    costs: Callable[[Array, Array], Array]  #: of one action, for each load
    make_rule: Callable[[Array, Array, Array], Any]

    needs_table = True

    def points(self, t: Array) -> Array:
        """The loads."""
        return t

    def rule(self, t: Array, weights: Array, best: Array) -> Any:
        """The problem's own rule."""
        return self.make_rule(t, weights, best)

    def labels(self, t: Array, sites: Array, link: Link, shares: Array | None) -> Labels:
        """The index of least cost, on average over the link and with the price of its bits."""
        if link.channel is None and not link.rate_weight:
            return cheapest_action(self.costs, t, sites)[0]
        costs = np.column_stack([self.costs(t, action) for action in sites])
        if link.channel is not None:
            costs = costs @ link.channel.T
        if link.rate_weight and shares is not None:
            costs += link.rate_weight * code_lengths(shares)
        return costs.argmin(axis=1)


def cheapest_action(
    costs: Callable[[Array, Array], Array], t: Array, actions: Array
) -> tuple[Labels, Array]:
    """Each load's cheapest action and its cost, without a table of all the costs."""
    labels, least = np.zeros(len(t), np.intp), np.full(len(t), np.inf)
    for k, action in enumerate(actions):
        each = costs(t, action)
        labels[each < least] = k
        np.minimum(least, each, out=least)
    return labels, least
