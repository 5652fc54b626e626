"""A `Goal` on the actions of a budget, as a problem like any other."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, warn
from taskq.mathematics.scheduling.base import CostProblem, returned
from taskq.mathematics.scheduling.cell_solver import CellSolver
from taskq.mathematics.scheduling.problem import Problem

_BEATEN = 1e-6  # an action may beat the oracle by this fraction of the range of the load's costs
_UNSOLVED = 1e-3  # the relative duality gap from which the solver has failed


class GoalProblem(CostProblem):
    """The cost of `goal`, a `taskq.Goal`, in place of the quadratic cost of `plain`."""

    convex = True

    def __init__(self, goal: Any, plain: Problem) -> None:
        super().__init__(plain.names or plain.size)
        self.goal, self.plain = goal, plain
        self.budget, self.caps = plain.budget, plain.caps

    def as_actions(self, name: str, value: ArrayLike) -> Array:
        """Validate an argument as actions that keep to the budget and the caps."""
        return self.plain.as_actions(name, value)

    def project(self, points: Array) -> Array:
        """The feasible action nearest to each point."""
        return self.plain.project(points)

    def tidied(self, actions: Array) -> Array:
        """Actions that a design computed, without their rounding errors."""
        return self.plain.tidied(actions)

    def costs(self, t: Array, a: Array) -> Array:
        """The cost for each row of `t`, of one action or of one action a row."""
        return self.goal.costs(t, a)

    def solver(self, t: Array) -> CellSolver:
        """The numerical solver, scaled to suit the loads `t`."""
        gradient = partial(self.goal.slopes, budget=self.budget, caps=self.caps)
        return CellSolver(self.costs, self.goal.gradient and gradient, self.plain, t)

    def oracle(self, t: Array) -> Array:
        """Each load's best action: by the oracle function if there is one, or else numerically."""
        if callable(self.goal.oracle):
            answer = self.goal.oracle(t, self.budget, self.caps)
            returned("oracle", answer, t.shape)
            return self.as_actions("oracle's answer", np.asarray(answer))
        actions, gaps = self.solver(t).for_each_load(t)
        if failed := np.count_nonzero(gaps > _UNSOLVED):
            raise ValueError(
                f'oracle="solver" could not find the best action for {failed} of {len(t)} loads. '
                "It needs a smooth convex cost, and stalls at a kink, as of max or abs, or on a "
                "wrong gradient; give the goal an oracle function, or smooth the cost, for "
                "example with scipy.special.logsumexp in place of max"
            )
        return actions

    def scorer(self, t: Array) -> Callable[[Array], Array]:
        """A function from actions to these loads' losses. It warns if they are raw costs."""
        if self.goal.oracle is None:
            warn(
                "this goal has no oracle, so the result is the raw cost and not the task loss; "
                'give Goal(cost, oracle="solver"), or an oracle of your own'
            )
        return super().scorer(t)

    def excess(self, t: Array) -> Callable[[Array], Array]:
        """A function from these loads' costs to their losses, or to raw costs without an oracle."""
        if self.goal.oracle is None:
            return lambda costs: costs
        least = self.costs(t, self.oracle(t))

        def losses(costs: Array) -> Array:
            rows = np.flatnonzero(costs - least < -1e-13 * np.abs(least))
            if len(rows):
                corners = self.plain.cheapest(-np.eye(self.size))
                spread = np.ptp([costs[rows], *(self.costs(t[rows], a) for a in corners)], axis=0)
                gains = (least - costs)[rows]
                if beaten := np.count_nonzero(gains > _BEATEN * spread):
                    remedy = 'correct it, or use oracle="solver"'
                    if self.goal.oracle == "solver":
                        remedy = "the solver needs a cost that is convex and has no kink"
                    raise ValueError(
                        f"oracle does not return the best action: another costs up to "
                        f"{gains.max():.3g} less, for {beaten} of {len(t)} loads; {remedy}"
                    )
            return np.maximum(costs - least, 0)

        return losses
