"""The rule behind k-means and Prop. 5: go to the nearest site, move a site to its cell's mean."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.lloyd import reference
from taskq.mathematics.lloyd.iteration import Cells
from taskq.mathematics.numerics.backend import compiled, use_numba
from taskq.mathematics.numerics.threads import in_threads, slices, threads_for


@dataclass
class NearestCells(Cells):
    """A partition, with what makes the next one cheap."""

    table: Array  #: a row a cell: the sums of w·x, w and w·‖x‖²
    peak: Array  #: the most that the last two columns have held since they were summed afresh


def loops(work: int = 0) -> Any:
    """The inner loops for a job of `work` samples × slots × levels: `reference` or `kernel`."""
    if not use_numba(work):
        return reference
    from taskq.mathematics.lloyd import kernel

    return compiled(kernel, reference)


class Search:
    """Finds the nearest of about `levels` sites for the same points, again and again.

    Each point is labelled by itself, so the number of threads changes no bit.
    """

    def __init__(self, kernel: Any, points: Array, levels: int) -> None:
        self.kernel, self._points = kernel, points
        self._threads = threads_for(points, levels, passes=0)
        self._parts = slices(len(points), self._threads)
        pieces = [points[part] for part in self._parts]
        self._packed = in_threads(kernel.pack, pieces, self._threads)

    def assign(self, sites: Array, penalties: Array, labels: Labels) -> Labels:
        """As `reference.assign`, for penalties of any sign."""
        penalties = penalties - penalties[penalties.argmin()]  # min() takes longer on so few
        if self._threads == 1:
            return self.kernel.assign(self._points, self._packed[0], sites, penalties, labels)

        def one_part(i: int) -> Labels:
            part = self._parts[i]
            points, packed = self._points[part], self._packed[i]
            moves = self.kernel.assign(points, packed, sites, penalties, labels[part])
            moves[0] += part.start
            return moves

        return np.concatenate(in_threads(one_part, range(self._threads), self._threads), axis=1)


def nearest_site(points: Array, sites: Array, penalties: Array | None = None) -> Labels:
    """For each point, the site of least squared distance plus penalty; the first on a tie."""
    if penalties is None:
        penalties = np.zeros(len(sites))
    labels = np.zeros(len(points), np.int32)
    search = Search(loops(points.size * len(sites)), points, len(sites))
    search.assign(np.array(sites, order="C"), penalties, labels)
    return labels.astype(np.intp)


class NearestRule:
    """A `lloyd.Rule` whose loss is ‖x − s‖² − ‖x − b‖², with b the best site for the point x.

    Args:
        points: The points x, a row each.
        weights: One positive weight a point.
        best: The sites b; the points themselves by default.
        project: Takes cell means to allowed sites; any site is allowed by default.
    """

    def __init__(
        self,
        points: Array,
        weights: Array,
        best: Array | None = None,
        project: Callable[[Array], Array] | None = None,
    ) -> None:
        self.points, self.weights, self._project = points, weights, project
        self.best = points if best is None else best
        self._search: Search | None = None
        self._total_weight = float(weights.sum())
        self._floor = float((weights * self._best_scores()).sum())

    def expand(self, sites: Array) -> tuple[Array, Array]:
        """Centres u and penalties e: a site's loss is ‖x − u‖² + e, up to a term in x alone.

        Every loss that is affine in x has this form, and a subclass may give another.
        """
        return sites, np.zeros(len(sites))

    def assign(self, sites: Array, previous: NearestCells | None) -> NearestCells:
        """The encoder step, which uses up `previous`."""
        return self.partition(*self.expand(sites), previous)

    def partition(
        self, centres: Array, penalties: Array, previous: NearestCells | None
    ) -> NearestCells:
        """The cells of a power diagram. Only the points that move are summed again."""
        count, levels = len(self.points), len(centres)
        if previous is None or self._search is None:  # a run begins
            kernel = loops(self.points.size * levels)
            if self._search is None or self._search.kernel is not kernel:
                self._search = Search(kernel, self.points, levels)
        kernel = self._search.kernel
        labels = np.zeros(count, np.int32) if previous is None else previous.labels
        moves = self._search.assign(centres, penalties, labels)

        table = None
        if previous is not None and 3 * moves.shape[1] < count:
            change = kernel.tally_moves(self.points, self.weights, labels, levels, moves)
            table = previous.table + change
            peak = np.maximum(previous.peak, table[:, -2:])
        # When most of a cell's weight has left, what the subtraction leaves is mostly rounding.
        if table is None or np.count_nonzero(table[:, -2:] < 1e-2 * peak):
            table = kernel.tally(self.points, self.weights, labels, levels)
            peak = table[:, -2:]

        sums, mass = table[:, :-2], table[:, -2]
        scores = float((centres * (mass[:, None] * centres - 2 * sums)).sum() + mass.dot(penalties))
        objective = max(scores - self._floor, 0.0) / self._total_weight
        return NearestCells(labels, mass, objective, moves.size > 0, table, peak)

    def update(self, cells: NearestCells, sites: Array) -> Array:
        """The decoder step."""
        return self.decode(cells.table, sites)

    def decode(self, table: Array, sites: Array) -> Array:
        """Each cell's mean, projected where the sites are constrained. `table` is as in cells."""
        used, new = (table[:, -2] > 0).nonzero()[0], sites.copy()
        totals = table.take(used, axis=0)
        means = totals[:, :-2] / totals[:, -2:-1]
        new[used] = self._project(means) if self._project else means
        return new

    def losses(self, sites: Array) -> Array:
        """Each point's loss, factored so that it is exactly 0 at the best site."""
        return np.einsum("in,in->i", sites - self.best, sites + self.best - 2 * self.points)

    def best_site(self, row: int) -> Array:
        """The site at which point `row` loses nothing."""
        return self.best[row]

    def _best_scores(self) -> Array:
        """‖u‖² − 2 x·u + e for each point x and its best site."""
        return loops().scores(self.points, self.best)
