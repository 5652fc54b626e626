"""The general task-loss Lloyd iteration: encode by the loss, and decode by minimizing it."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array
from taskq.mathematics.lloyd.iteration import Cells, best_run
from taskq.mathematics.lloyd.k_means import thinned
from taskq.mathematics.scheduling.base import cheapest_action
from taskq.mathematics.scheduling.cell_solver import SETTLED
from taskq.mathematics.scheduling.goal_problem import GoalProblem
from taskq.mathematics.scheduling.goals import Goal, with_goal
from taskq.mathematics.scheduling.posing import budget_problem
from taskq.mathematics.scheduling.problem import Problem
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.start_up import StartUp


def design_for(
    goal: Goal,
    loads: ArrayLike,
    levels: int,
    budget: float,
    weights: ArrayLike | None = None,
    init: ArrayLike | None = None,
    restarts: int = 5,
    max_iter: int = 300,
    seed: int = 0,
    caps: ArrayLike | None = None,
) -> Quantizer:
    r"""Design a quantizer for any smooth convex cost, from the same starts as `design`.

    .. math:: c(t) = \arg\min_k f(t, a_k), \qquad
              a_k = \arg\min_{a} \mathbb E[f(T, a) \mid c(T) = k].

    Args:
        goal: The cost f, as ``Goal(cost)`` or ``lp_goal(p)``.
        loads: Sample loads, of shape (samples, N). A DataFrame's column names are remembered.
        levels: The number of actions, K.
        budget: The energy E that each action places, above 0.
        weights: One non-negative weight a sample; equal by default.
        init: K starting actions, which means one run.
        restarts: The number of starts. The run with the lowest mean cost is kept.
        max_iter: The most iterations in a run.
        seed: The seed for the starts.
        caps: The most that a slot may take: one number or N.

    Returns:
        The quantizer. It holds the goal, which is code, so it cannot be saved.

    >>> import taskq
    >>> q = taskq.design_for(taskq.lp_goal(3), [[0, 1], [2, 1]], levels=1, budget=1)
    >>> q.actions.round(6).tolist()
    [[0.333333, 0.666667]]
    """
    if goal is None:
        raise ValueError("goal is None; give Goal(cost) or lp_goal(p)")
    plain, t = budget_problem("design_for", loads, budget, caps=caps)
    problem = with_goal(goal, plain)
    return fit_task_loss(
        StartUp.checked(problem, t, levels, weights, init, restarts, max_iter, seed)
    )


def fit_task_loss(start: StartUp) -> Quantizer:
    """`design_for` on validated arguments. It also takes the quadratic cost, with all its terms."""
    problem = start.problem
    if isinstance(problem, Problem):
        problem = GoalProblem(_as_goal(problem), problem)
    assert isinstance(problem, GoalProblem)
    rule = TaskLossRule(problem.goal, start.loads, start.weights, problem.plain, None)
    run = best_run(rule, start.starts(), start.max_iter)
    return start.quantizer(run, "task", evaluations=dict(rule.evaluations))


def _as_goal(problem: Problem) -> Goal:
    """The quadratic cost of `problem`, less the part that no action changes."""
    return Goal(
        lambda t, a: (a * (problem.weights * a + 2 * problem.ground(t))).sum(axis=1),
        lambda t, a: 2 * (problem.weights * a + problem.ground(t)),
        lambda t, _budget, _caps: problem.oracle(t),
    )


class TaskLossRule:
    """A `lloyd.Rule` for any `Goal`.

    Args:
        goal: The cost.
        loads: The training loads, as a validated matrix.
        weights: One positive weight a load.
        budget: The energy E that each action places, or a `Problem` that holds it and the caps.
        caps: N caps, or None.

    Attributes:
        settled: Whether the last decoder step certified every action as its cell's best.
    """

    def __init__(
        self, goal: Goal, loads: Array, weights: Array, budget: float | Problem, caps: Array | None
    ) -> None:
        self._goal, self._loads, self._weights = goal, loads, weights
        plain = budget if isinstance(budget, Problem) else Problem(loads.shape[1], budget, caps)
        self._problem = GoalProblem(goal, plain)
        self._excess, self._solver = self._problem.excess(loads), self._problem.solver(loads)
        self._solver.check_rounding(thinned(loads))
        self._encoded, self.settled, self.noise = 0, True, self._solver.noise

    @property
    def evaluations(self) -> Counter[str]:
        """As in `taskq.Quantizer`."""
        return Counter(encoder=self._encoded, decoder=self._solver.evaluations)

    def assign(self, sites: Array, previous: Cells | None) -> Cells:
        """The encoder step."""
        labels, costs = cheapest_action(self._goal, self._loads, sites)
        self._encoded += len(labels) * len(sites)
        losses = self._excess(costs)
        cells = Cells.of(labels, losses, self._weights, len(sites), previous)
        return replace(cells, settled=self.settled)

    def update(self, cells: Cells, sites: Array) -> Array:
        """The decoder step. A cell keeps its action unless a new one costs it no more."""
        rows, used = cells.labels.argsort(kind="stable"), cells.mass > 0
        sizes, new = np.bincount(cells.labels, minlength=len(sites))[used], sites.copy()
        t, shares = self._loads[rows], (self._weights / cells.mass[cells.labels])[rows]
        new[used], gaps = self._solver.for_cells(t, shares, sizes, sites[used])
        self.settled = bool(gaps.max() <= SETTLED)
        return new

    def losses(self, sites: Array) -> Array:
        """Each load's task loss under one action, or under one action a load."""
        self._solver.evaluations += len(self._loads)
        costs = self._goal.costs(self._loads, sites)
        return costs - self._solved_least if self._goal.oracle is None else self._excess(costs)

    def best_site(self, row: int) -> Array:
        """The best action for load `row`."""
        return self._solver.for_each_load(self._loads[[row]])[0][0]

    @cached_property
    def _solved_least(self) -> Array:
        """Each load's least cost, by the solver. It shows which load an empty cell should serve."""
        self._solver.evaluations += len(self._loads)
        return self._goal.costs(self._loads, self._solver.for_each_load(self._loads)[0])


class MeanRule(TaskLossRule):
    """Prop. 5's decoder under a goal: the oracle action of the cell's mean load.

    That is the cell's best action only if the cost is affine in the load. So a cell keeps its old
    action where that costs it less, and the objective cannot rise.
    """

    def update(self, cells: Cells, sites: Array) -> Array:
        """The decoder step."""
        t, labels, used = self._loads, cells.labels, cells.mass > 0

        def totals(values: Array) -> Array:
            return np.bincount(labels, self._weights * values, len(sites)).astype(float)

        new = sites.copy()
        means = np.transpose([totals(slot) for slot in t.T])[used] / cells.mass[used, None]
        new[used] = self._problem.oracle(means)
        gains = totals(self._goal.costs(t, sites[labels]) - self._goal.costs(t, new[labels]))
        return np.where(gains[:, None] >= 0, new, sites)
