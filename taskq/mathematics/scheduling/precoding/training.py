"""Training loads with their cost. This is all that differs between the paper's cost and a goal."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.lloyd.iteration import Cells
from taskq.mathematics.scheduling.design import fit
from taskq.mathematics.scheduling.encoders import AffineScores
from taskq.mathematics.scheduling.goal_problem import GoalProblem
from taskq.mathematics.scheduling.goals import Goal
from taskq.mathematics.scheduling.problem import Problem
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.task_lloyd import TaskLossRule, fit_task_loss
from taskq.mathematics.scheduling.training import TrainingSet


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


class GoalTraining(Training):
    """The same under a goal. If that has no oracle, losses are raw costs."""

    def __init__(self, start: TrainingSet, problem: GoalProblem) -> None:
        super().__init__(start, problem.plain)
        self.goal, self._excess = problem.goal, problem.excess(self.loads)

    def unprecoded(self, **changes: Any) -> Quantizer:
        """`design_for`, with other `loads` or another `init` if given."""
        return fit_task_loss(replace(self.start, **changes))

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
        goal = Goal(self.goal.cost, self.goal.gradient)  # the decoder step needs no oracle
        return TaskLossRule(goal, self.loads, self.weights, self.problem, None)
