"""The general task-loss Lloyd iteration: encode by the loss, and decode by minimizing it."""

from __future__ import annotations

from collections import Counter

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, sample_array
from taskq.mathematics.lloyd.iteration import Cells, best_run
from taskq.mathematics.scheduling.actions.base import ActionSet
from taskq.mathematics.scheduling.cell_solver import SETTLED
from taskq.mathematics.scheduling.goal_problem import GoalProblem
from taskq.mathematics.scheduling.goals import Goal, lp_goal
from taskq.mathematics.scheduling.make_problem import make_problem
from taskq.mathematics.scheduling.mean_rule import MeanRule
from taskq.mathematics.scheduling.problem import Problem
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.mathematics.scheduling.training import TrainingSet
from taskq.mathematics.slot_names import slots_of


def design_for(
    goal: Goal,
    loads: ArrayLike,
    levels: int,
    budget: float | ActionSet,
    weights: ArrayLike | None = None,
    init: ArrayLike | None = None,
    restarts: int = 5,
    max_iter: int = 300,
    seed: int = 0,
    caps: ArrayLike | None = None,
    *,
    floors: ArrayLike | None = None,
    prices: ArrayLike | None = None,
    slot_weights: ArrayLike | None = None,
) -> Quantizer:
    r"""Design a quantizer for any smooth cost on a convex set of actions.

    .. math:: c(t) = \arg\min_k f(t, a_k), \qquad
              a_k = \arg\min_{a} \mathbb E[f(T, a) \mid c(T) = k].

    The starts are drawn as in `design`, from the goal's own oracle actions. No iteration raises the
    mean loss. If the cost is convex and the run has `converged`, each action is the best for its
    cell. If the cost is not convex, it is only a stationary point of its cell's mean cost.

    Args:
        goal: The cost f, as ``Goal(cost)`` or ``lp_goal(p)``.
        loads: Sample loads, of shape (samples, N). A DataFrame's column names are remembered.
        levels: The number of actions, K.
        budget: The energy E that each action places. Or a convex set in its place: a `Battery`,
            or an `ActionSet` of your own with ``convex = True``.
        weights: One non-negative weight a sample; equal by default.
        init: K starting actions, which means one run.
        restarts: The number of starts. The run with the lowest mean cost is kept.
        max_iter: The most iterations in a run.
        seed: The seed for the starts.
        caps: The most that a slot may take. This and the next three are one number or N.
        floors: The least that a slot must take. With negative floors, `budget` may be 0 or less.
        prices: Prices π, which add π·a to the cost.
        slot_weights: Weights, which are passed on to the cost; see `Goal`.

    Returns:
        The quantizer. It holds the goal, which is code, so it cannot be saved.

    >>> import taskq
    >>> q = taskq.design_for(taskq.lp_goal(3), [[0, 1], [2, 1]], levels=1, budget=1)
    >>> q.actions.round(6).tolist()
    [[0.333333, 0.666667]]
    """
    if goal is None:
        raise ValueError("goal is None; give Goal(cost) or lp_goal(p)")
    t = sample_array("loads", loads)
    terms = {"caps": caps, "floors": floors, "prices": prices, "slot_weights": slot_weights}
    problem = make_problem(slots_of(loads, t), budget, goal, **terms)
    training = TrainingSet.checked(problem, t, levels, weights, init, restarts, max_iter, seed)
    return fit_task_loss(training)


def fit_task_loss(training: TrainingSet) -> Quantizer:
    """`design_for` on validated arguments. Without a goal, the cost is the quadratic one."""
    goal = training.problem.goal or lp_goal(2)
    plain = training.problem.on_set("the method 'task'")
    starts = training.starts()
    rule = TaskLossRule(goal, training.loads, training.weights, plain, None, training.best)
    run = best_run(rule, starts, training.max_iter)
    return Quantizer.trained(training, run, "task", evaluations=dict(rule.evaluations))


class TaskLossRule(MeanRule):
    """A `lloyd.Rule` for any `Goal`. It encodes by the least cost, and decodes by a solver.

    Args:
        goal: The cost.
        loads: The training loads, as a validated matrix.
        weights: One positive weight a load.
        budget: The energy E that each action places, or a `Problem` with its set and terms.
        caps: N caps, or None.
        best: The oracle action of each load, if that is at hand.

    Attributes:
        settled: Whether the last decoder step certified every action as its cell's best.
    """

    def __init__(
        self,
        goal: Goal,
        loads: Array,
        weights: Array,
        budget: float | Problem,
        caps: Array | None,
        best: Array | None = None,
    ) -> None:
        plain = budget if isinstance(budget, Problem) else Problem(loads.shape[1], budget, caps)
        problem = GoalProblem(goal, plain.on_set("a goal"))
        super().__init__(problem, problem.solver(loads), loads, weights, best)

    @property
    def evaluations(self) -> Counter[str]:
        """As in `taskq.Quantizer`."""
        return Counter(encoder=self._encoded, decoder=self._solver.evaluations)

    def update(self, cells: Cells, sites: Array) -> Array:
        """The decoder step. A cell keeps its action unless a new one costs it no more."""
        by_cell, used = cells.labels.argsort(kind="stable"), cells.mass > 0
        sizes = np.bincount(cells.labels, minlength=len(sites))[used]
        shares = self._weights / cells.mass[cells.labels]
        new = sites.copy()
        new[used], gaps = self._solver.for_cells(
            self._loads[by_cell], shares[by_cell], sizes, sites[used]
        )
        self.settled = bool(gaps.max() <= SETTLED)
        return new
