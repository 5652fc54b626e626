"""What every design begins with: checked loads and options, and the starts that all share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import (
    Array,
    Labels,
    checked_counts,
    one_a_level,
    sample_array,
    weighted_samples,
    whole_number,
)
from taskq.mathematics.lloyd.nearest import loops, nearest_site
from taskq.mathematics.lloyd.starts import starting_rows
from taskq.mathematics.scheduling.base import BaseProblem

_SOLVER_ERROR = 1e-3  # the share of an action's size by which an inexact projection may move it
_MOST_NUMBERS = 100_000_000  # in all the starts together


@dataclass(frozen=True)
class TrainingSet:
    """A problem, its training loads with their positive weights, and the options of a design."""

    problem: BaseProblem
    loads: Array
    weights: Array
    levels: int
    init: ArrayLike | None
    restarts: int
    max_iter: int
    seed: int

    @staticmethod
    def checked(
        problem: BaseProblem,
        t: Array,
        levels: int,
        weights: ArrayLike | None = None,
        init: ArrayLike | None = None,
        restarts: int = 5,
        max_iter: int = 300,
        seed: int = 0,
    ) -> TrainingSet:
        """Validate the arguments of `design` after the loads. `init` is validated when used."""
        levels, restarts, max_iter, seed = checked_counts(levels, restarts, max_iter, seed)
        whole_number("levels", levels, most=problem.most_levels)
        starts = restarts if init is None else 1
        if levels * starts * t.shape[1] > _MOST_NUMBERS:
            raise ValueError(
                f"levels is {levels}, too many for {starts} starts of {t.shape[1]} slots; lower "
                f"levels or restarts, until the product of the three is {_MOST_NUMBERS:,} at most"
            )
        t, w = weighted_samples(t, weights)
        loops(t.size * levels)  # if Numba will be needed, load it before the oracle runs
        return TrainingSet(problem, t, w, levels, init, restarts, max_iter, seed)

    @cached_property
    def best(self) -> Array:
        """Each load's oracle action."""
        return self.problem.oracle(self.loads)

    def rows(self) -> Iterator[Labels]:
        """The rows that each restart begins with, by k-means++ on the oracle actions."""
        return starting_rows(self.best, self.weights, self.levels, self.restarts, self.seed)

    def starts(self, as_loads: bool = False) -> list[Array]:
        """The starting actions of each run, or its starting loads."""
        if self.init is None:
            return [(self.loads if as_loads else self.best)[rows] for rows in self.rows()]
        if as_loads:
            centres = sample_array("init", self.problem.as_loads("init", self.init))
            return [one_a_level(centres, self.levels)]
        actions = one_a_level(self.problem.as_actions("init", self.init), self.levels)
        actions = self.problem.tidied(sample_array("init", actions, self.best.shape[1]))
        if not self.problem.convex:  # only the reader's `project` knows what their set allows
            moves = np.abs(self.problem.project(actions) - actions).max(axis=1)
            if moves.max() > _SOLVER_ERROR * max(np.abs(self.best).max(), np.abs(actions).max()):
                raise ValueError(
                    f"init holds an action that is not allowed: project moves row {moves.argmax()} "
                    f"by {moves.max():.3g}; give allowed actions, such as project(init)"
                )
        return [actions]

    def cells(self, labels: Labels) -> tuple[Array, Array]:
        """Each cell's fraction of the weight, and its mean load, if the loads have these labels."""
        table = loops().tally(self.loads, self.weights, np.asarray(labels, np.int32), self.levels)
        sums, mass = table[:, :-2], table[:, -2]
        return mass / mass.sum(), sums / np.where(mass > 0, mass, 1)[:, None]

    def with_empty_cells_filled(self, shares: Array, centroids: Array, sent: Array) -> Array:
        """`centroids`, with a load for each empty cell that suits the action `sent` for it.

        A new load may fall into such a cell.
        """
        used = shares > 0
        if used.all():
            return centroids
        known_actions = np.vstack([sent[used], self.best])
        known_loads = np.vstack([centroids[used], self.loads])
        nearest = nearest_site(sent[~used] - sent[0], known_actions - sent[0])
        filled = centroids.copy()
        filled[~used] = known_loads[nearest]
        return filled
