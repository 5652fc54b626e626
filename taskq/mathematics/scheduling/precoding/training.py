"""Training loads with their cost. This is all that differs between the paper's cost and a goal."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.lloyd.iteration import Cells
from taskq.mathematics.scheduling.design import fit
from taskq.mathematics.scheduling.encoders import AffineScores, Reconstruction
from taskq.mathematics.scheduling.goal_problem import GoalProblem
from taskq.mathematics.scheduling.problem import Problem
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.task_lloyd import TaskLossRule, fit_task_loss
from taskq.mathematics.scheduling.training import TrainingSet


@dataclass(frozen=True)
class Rebuilding:
    """The encoder of `cells`, applied to the load that is rebuilt from the features."""

    cells: Quantizer
    regression: Array
    offset: Array

    width = 0

    def labels(self, features: Array) -> Labels:
        """The index for each row of features."""
        return self.cells.encode(self.offset + features @ self.regression)

    def renumbered(self, order: Labels) -> Rebuilding:
        """The same cells in another order."""
        return replace(self, cells=self.cells.renumbered(order))


class Training:
    """The loads of `start`, under the quadratic cost of `problem`."""

    def __init__(self, start: TrainingSet, problem: Problem) -> None:
        self.start, self.problem = start, problem
        self.loads, self.weights = start.loads, start.weights
        self.shares = self.weights / self.weights.sum()
        self.mean = self.shares @ self.loads
        self.centred = self.loads - self.mean
        self.settled = True  #: whether the last `best_actions` were all certified

    def unprecoded(self, **changes: Any) -> Quantizer:
        """The design without a precoder, with other `loads` or another `init` if given."""
        return fit(replace(self.start, **changes), "centroid")

    @property
    def lossless_rank(self) -> float:
        """The number of features from which a precoder need lose nothing."""
        return min(self.start.levels, self.problem.size) - 1

    def on_projections(self, precoder: Array) -> tuple[Quantizer, AffineScores | Reconstruction]:
        """The design for the loads as `precoder`'s rows rebuild them, and its encoder."""
        cells = self.unprecoded(loads=self._projected(precoder))
        return cells, self.encoder(cells.actions, precoder)

    def rebuilding(
        self, cells: Quantizer, precoder: Array, regression: Array
    ) -> AffineScores | Rebuilding:
        """The encoder of `cells`, for the load that `regression` rebuilds from the features."""
        slopes = self.slopes(cells.actions) @ regression.T
        at_mean = self.problem.loss(self.mean, cells.actions)
        return AffineScores(slopes, at_mean - slopes @ precoder @ self.mean)

    def encoder(self, actions: Array, precoder: Array) -> AffineScores:
        """Encoder (10) on the features, for the load that the mean and `precoder` reconstruct."""
        slopes, at_mean = self.slopes(actions) @ precoder.T, self.problem.loss(self.mean, actions)
        return AffineScores(slopes, at_mean - slopes @ precoder @ self.mean)

    def slopes(self, actions: Array) -> Array:
        """The gradient in t of each action's cost, less that of the first action's."""
        return 2 * self.problem.weights * (actions - actions[0])

    def costs(self, actions: Array) -> Array:
        """A row for each action and a column for each load, up to a constant in each column."""
        at_mean = self.problem.loss(self.mean, actions)
        return self.slopes(actions) @ self.centred.T + at_mean[:, None]

    def losses(self, actions: Array) -> Array:
        """Each load's loss under one action, or under one action a load."""
        return self.problem.loss(self.loads, actions)

    def best_actions(self, labels: Labels, actions: Array) -> Array:
        """The best action for the loads of each cell. An empty cell keeps its own."""
        levels, new = len(actions), actions.copy()
        mass = np.bincount(labels, self.shares, levels)
        sums = np.transpose([np.bincount(labels, self.shares * x, levels) for x in self.centred.T])
        used = mass > 0
        new[used] = self.problem.oracle(self.mean + sums[used] / mass[used, None])
        return self.problem.tidied(new)

    def _projected(self, precoder: Array) -> Array:
        if len(precoder) == self.problem.size:
            return self.loads
        return self.mean + self.centred @ precoder.T @ precoder


class GoalTraining(Training):
    """The same under a goal."""

    def __init__(self, start: TrainingSet, problem: GoalProblem) -> None:
        super().__init__(start, problem.plain)
        self.goal, self._excess = problem.goal, problem.excess(self.loads, start.best)

    def unprecoded(self, **changes: Any) -> Quantizer:
        """`design_for`, with other `loads` or another `init` if given."""
        return fit_task_loss(replace(self.start, **changes))

    @property
    def lossless_rank(self) -> float:
        """Under a goal, no number of features is known to lose nothing."""
        return math.inf

    def on_projections(self, precoder: Array) -> tuple[Quantizer, Reconstruction]:
        """A projection can leave the domain of the cost, so it is clipped to the loads' range."""
        limits = self.loads.min(axis=0), self.loads.max(axis=0)
        if len(precoder) == self.problem.size:
            limits = -np.inf, np.inf
        cells = self.unprecoded(loads=np.clip(self._projected(precoder), *limits))
        return cells, Reconstruction(self.goal, cells.actions, precoder, self.mean, limits)

    def rebuilding(self, cells: Quantizer, precoder: Array, regression: Array) -> Rebuilding:
        """The encoder of `cells`, for the load that `regression` rebuilds from the features."""
        return Rebuilding(cells, regression, self.mean - precoder @ self.mean @ regression)

    def costs(self, actions: Array) -> Array:
        """A row for each action and a column for each load."""
        return np.array([self.goal.costs(self.loads, action) for action in actions])

    def losses(self, actions: Array) -> Array:
        """Each load's loss under one action, or under one action a load."""
        return self._excess(self.goal.costs(self.loads, actions))

    def best_actions(self, labels: Labels, actions: Array) -> Array:
        """The decoder step of `design_for`."""
        cells = Cells.of(labels, np.zeros(len(labels)), self.weights, len(actions), None)
        new = self._rule.update(cells, actions)
        self.settled = self._rule.settled
        return new

    @cached_property
    def _rule(self) -> TaskLossRule:
        return TaskLossRule(
            self.goal, self.loads, self.weights, self.problem, None, self.start.best
        )


def training_for(start: TrainingSet) -> Training:
    """The loads of `start` under its own cost. A problem without a plain budget is refused."""
    plain = start.problem.on_budget("precoding")
    if isinstance(start.problem, GoalProblem):
        return GoalTraining(start, start.problem)
    return Training(start, plain)
