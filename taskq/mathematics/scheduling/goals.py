"""Goals other than the paper's ‖t + a‖²: a cost that the reader supplies, and the Lp family."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, positive_number
from taskq.mathematics.scheduling.base import BaseProblem, returned
from taskq.mathematics.scheduling.cell_solver import differences
from taskq.mathematics.scheduling.goal_problem import GoalProblem
from taskq.mathematics.scheduling.posing import budget_problem
from taskq.mathematics.scheduling.problem import Problem
from taskq.mathematics.scheduling.water_filling import water_fill


@dataclass(frozen=True)
class Goal:
    """A cost f(t, a) to keep small. It must be convex and differentiable in the action.

    Args:
        cost: Takes loads and actions, both of shape (n, N), and returns the n costs.
        gradient: Takes the same and returns ∂f/∂a, of shape (n, N). Without it, differences of
            `cost` are used; they stay within 0 and the caps, but stray a little off the budget.
        oracle: Takes loads, the budget and the caps, and returns the best actions. ``"solver"``
            finds them numerically, and raises ValueError if it cannot, as at a kink of the cost.
            Without an oracle, losses and distortions are raw costs and come with a warning; the
            design is the same. It is an error if an action beats the oracle by more than 10⁻⁶ of
            the range of that load's costs.

    >>> import taskq
    >>> priced = taskq.Goal(lambda t, a: a @ [3, 1], oracle="solver")
    >>> priced.losses([[0, 0]], [[0.5, 0.5]], budget=1).round(9).tolist()
    [1.0]
    """

    cost: Callable[[Array, Array], ArrayLike]
    gradient: Callable[[Array, Array], ArrayLike] | None = None
    oracle: Callable[[Array, float, Array | None], ArrayLike] | Literal["solver"] | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            solver = name == "oracle" and isinstance(value, str) and value == "solver"
            if not (callable(value) or solver or (value is None and name != "cost")):
                other = ' or "solver"' * (name == "oracle")
                raise ValueError(f"{name} is {reprlib.repr(value)}; give a function{other}")

    def losses(
        self, loads: ArrayLike, actions: ArrayLike, budget: float, caps: ArrayLike | None = None
    ) -> Array:
        r"""Return the task loss :math:`f(t,a) - f(t,\phi^*(t))`.

        It is found by subtraction, so it loses precision when loads are far above the budget.

        Args:
            loads: Loads t, of shape (n, N).
            actions: One feasible action, or one for each load.
            budget: The energy E that each action sums to.
            caps: The most that a slot may take: one number or N.

        Returns:
            The n losses, or the raw costs if the goal has no oracle.
        """
        problem, t = budget_problem("a goal", loads, budget, caps=caps)
        a = problem.as_actions("actions", actions)
        if a.shape[:-1] not in ((), (1,), (len(t),)):
            raise ValueError(f"actions has shape {a.shape}; give one action, or one for each load")
        return GoalProblem(self, problem).loss(t, a)

    def costs(self, t: Array, a: Array) -> Array:
        """Call `cost` on validated arrays, and validate what it returns."""
        return returned("cost", self.cost(t, np.broadcast_to(a, t.shape)), t.shape[:1])

    def least_costs(self, t: Array, budget: float, caps: Array | None) -> Array:
        """The cost of each load's best action, or 0 where the goal has no oracle."""
        problem = GoalProblem(self, Problem(t.shape[1], budget, caps))
        return np.zeros(len(t)) if self.oracle is None else self.costs(t, problem.oracle(t))

    def slopes(self, t: Array, a: Array, budget: float, caps: Array | None) -> Array:
        """∂f/∂a for one action a load: `gradient`, or central differences."""
        if self.gradient is None:
            return differences(self.costs, t, a, 1e-5 * budget, caps)
        return returned("gradient", self.gradient(t, a), t.shape)


def lp_goal(p: float) -> Goal:
    r"""Return the goal :math:`f(t,a) = \sum_n |t_n + a_n|^p`, whose oracle is water-filling.

    Args:
        p: The exponent, above 1.

    Returns:
        The goal, with its gradient and its oracle.

    >>> import taskq
    >>> taskq.lp_goal(2).losses([[0, 10]], [0.5, 0.5], budget=1).tolist()
    [9.5]
    >>> taskq.lp_goal(3).losses([[0, 10]], [0.5, 0.5], budget=1).tolist()
    [156.75]
    """
    power = positive_number("p", p)
    if power <= 1:
        raise ValueError(f"p is {power:g}; give a number above 1, for a strictly convex goal")
    return Goal(partial(_lp_cost, power), partial(_lp_gradient, power), water_fill)


def with_goal(goal: Goal | None, problem: BaseProblem) -> BaseProblem:
    """`problem` with the cost of an optional `goal`. It may have no other term than caps."""
    if goal is None:
        return problem
    if not isinstance(goal, Goal):
        raise ValueError(f"goal is {reprlib.repr(goal)}; give Goal(cost), lp_goal(p) or None")
    given = [name for name, term in problem.terms.items() if term is not None and name != "caps"]
    if given or not isinstance(problem, Problem) or not problem.has_budget:
        raise ValueError(
            f"{' and '.join(given) or problem.budget} cannot be combined with a goal, which takes "
            "only a budget, caps and weights; leave out the goal, or write prices and slot weights "
            "into its cost"
        )
    return GoalProblem(goal, problem)


def _lp_cost(power: float, t: Array, a: Array) -> Array:
    total = t + a
    return np.einsum("in,in->i", _signed_power(total, power - 1), total)


def _lp_gradient(power: float, t: Array, a: Array) -> Array:
    return power * _signed_power(t + a, power - 1)


def _signed_power(x: Array, power: float) -> Array:
    """sign(x)·|x|^power. For the usual powers, products are several times as fast as pow."""
    if power == 1:
        return x
    if power == 2:
        return x * np.abs(x)
    if power == 3:
        return x * x * x
    return np.copysign(np.abs(x) ** power, x)
