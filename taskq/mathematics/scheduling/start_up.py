"""What every design does first and last: check its arguments, draw starts, build the quantizer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import (
    Array,
    Labels,
    checked_counts,
    one_a_level,
    sample_array,
    weighted_samples,
)
from taskq.mathematics.lloyd.backend import loops
from taskq.mathematics.lloyd.iteration import Run
from taskq.mathematics.lloyd.nearest import nearest_site
from taskq.mathematics.lloyd.starts import starting_rows
from taskq.mathematics.scheduling.base import BaseProblem
from taskq.mathematics.scheduling.goal_problem import GoalProblem
from taskq.mathematics.scheduling.quantizer import Quantizer

_SOLVER_ERROR = 1e-3  # the share of an action's size by which an inexact projection may move it


@dataclass(frozen=True)
class StartUp:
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
    ) -> StartUp:
        """Validate the arguments of `design` after the loads. `init` is validated when used."""
        levels, restarts, max_iter, seed = checked_counts(levels, restarts, max_iter, seed)
        t, w = weighted_samples(t, weights)
        loops(t.size * levels)  # if Numba will be needed, load it before the oracle runs
        return StartUp(problem, t, w, levels, init, restarts, max_iter, seed)

    @cached_property
    def filled(self) -> Array:
        """Each load's oracle action. Under a goal it is the paper's, so that the starts match."""
        plain = self.problem.plain if isinstance(self.problem, GoalProblem) else self.problem
        return plain.oracle(self.loads)

    def rows(self) -> Iterator[Labels]:
        """The rows that each restart begins with, by k-means++ on `filled`."""
        return starting_rows(self.filled, self.weights, self.levels, self.restarts, self.seed)

    def starts(self, as_loads: bool = False) -> list[Array]:
        """The starting actions of each run, or its starting loads."""
        if self.init is None:
            return [(self.loads if as_loads else self.filled)[rows] for rows in self.rows()]
        if as_loads:
            centres = sample_array("init", self.problem.as_loads("init", self.init))
            return [one_a_level(centres, self.levels)]
        actions = one_a_level(self.problem.as_actions("init", self.init), self.levels)
        actions = self.problem.tidied(sample_array("init", actions, self.filled.shape[1]))
        if not self.problem.convex:  # only the reader's `project` knows what their set allows
            moves = np.abs(self.problem.project(actions) - actions).max(axis=1)
            if moves.max() > _SOLVER_ERROR * max(np.abs(self.filled).max(), np.abs(actions).max()):
                raise ValueError(
                    f"init holds an action that is not allowed: project moves row {moves.argmax()} "
                    f"by {moves.max():.3g}; give allowed actions, such as project(init)"
                )
        return [actions]

    def quantizer(self, run: Run, method: str, **extras: Any) -> Quantizer:
        """The quantizer whose sites and training cells are those of `run`."""
        extras["shares"], extras["centroids"] = self.cells(run.labels)
        q = Quantizer.of(self.problem, run.sites, method, run.history, run.converged, **extras)
        self.fill_empty_cells(q)
        return q

    def cells(self, labels: Labels) -> tuple[Array, Array]:
        """Each cell's fraction of the weight, and its mean load, if the loads have these labels."""
        table = loops().tally(self.loads, self.weights, np.asarray(labels, np.int32), self.levels)
        sums, mass = table[:, :-2], table[:, -2]
        return mass / mass.sum(), sums / np.where(mass > 0, mass, 1)[:, None]

    def fill_empty_cells(self, q: Any) -> None:
        """Give each empty cell a centroid that suits its action, as a new load may fall there."""
        if (used := q.shares > 0).all():
            return
        sent = q.actions if q.channel is None else q.channel @ q.actions
        known = np.vstack([sent[used], self.filled]) - sent[0]
        nearest = nearest_site(sent[~used] - sent[0], known)
        q.centroids[~used] = np.vstack([q.centroids[used], self.loads])[nearest]
