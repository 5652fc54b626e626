"""Goals other than the paper's ‖t + a‖²: a cost that the reader supplies, and the Lp family."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, positive_number, returned, sample_array
from taskq.mathematics.scheduling.actions.base import ActionSet
from taskq.mathematics.scheduling.goal_problem import takes
from taskq.mathematics.scheduling.make_problem import make_problem
from taskq.mathematics.scheduling.problem import Problem
from taskq.mathematics.scheduling.water_filling import water_fill
from taskq.mathematics.slot_names import slots_of


@dataclass(frozen=True)
class Goal:
    """A cost f(t, a) to keep small, on a budget or on any convex `ActionSet`.

    It must be finite for every allowed action, and differentiable in the action. It must also be
    convex in the action, unless you give an `oracle`. Any ``prices`` π add π·a to it. To take
    ``slot_weights``, the cost and the gradient need a third argument of that name.

    Args:
        cost: Takes loads and actions, both of shape (n, N), and returns the n costs.
        gradient: Takes the same and returns ∂f/∂a, of shape (n, N). Without it, differences of
            `cost` are used; they keep to each slot's limits, but may leave the set by a little.
        oracle: Takes loads, the budget or the set, and the caps, and returns the best actions. It
            is also given ``floors``, ``prices`` and ``slot_weights``, if it has arguments of those
            names. By default, or with ``"solver"``, the best actions are found numerically, and
            ValueError is raised if that fails, as at a kink of the cost. It is also an error if an
            action beats the oracle by more than 10⁻⁶ of the range of that load's costs.

    >>> import taskq
    >>> priced = taskq.Goal(lambda t, a: a @ [3, 1])
    >>> priced.losses([[0, 0]], [[0.5, 0.5]], budget=1).round(9).tolist()
    [1.0]
    """

    cost: Callable[..., ArrayLike]
    gradient: Callable[..., ArrayLike] | None = None
    oracle: Callable[..., ArrayLike] | Literal["solver"] | None = None

    def __post_init__(self) -> None:
        if not callable(self.cost):
            raise ValueError(f"cost is {reprlib.repr(self.cost)}; give a function")
        if not (self.gradient is None or callable(self.gradient)):
            raise ValueError(f"gradient is {reprlib.repr(self.gradient)}; give a function")
        by_solver = self.oracle is None or (
            isinstance(self.oracle, str) and self.oracle == "solver"
        )
        if not (by_solver or callable(self.oracle)):
            raise ValueError(f'oracle is {reprlib.repr(self.oracle)}; give a function or "solver"')

    def losses(
        self,
        loads: ArrayLike,
        actions: ArrayLike,
        budget: float | ActionSet,
        caps: ArrayLike | None = None,
        *,
        floors: ArrayLike | None = None,
        prices: ArrayLike | None = None,
        slot_weights: ArrayLike | None = None,
    ) -> Array:
        r"""Return the task loss :math:`f(t,a) - f(t,\phi^*(t))`.

        It is found by subtraction, so it loses precision when loads are far above the budget.

        Args:
            loads: Loads t, of shape (n, N).
            actions: One feasible action, or one for each load.
            budget: The energy E that each action sums to, or a convex set of actions.
            caps: The most that a slot may take: one number or N.
            floors: As in `design_for`.
            prices: As in `design_for`.
            slot_weights: As in `design_for`.

        Returns:
            The n losses.
        """
        t = sample_array("loads", loads)
        terms = {"caps": caps, "floors": floors, "prices": prices, "slot_weights": slot_weights}
        problem = make_problem(slots_of(loads, t), budget, self, **terms)
        a = problem.as_actions("actions", actions)
        if a.shape[:-1] not in ((), (1,), (len(t),)):
            raise ValueError(f"actions has shape {a.shape}; give one action, or one for each load")
        return problem.loss(t, a)

    def costs(self, t: Array, a: Array, **weighting: Array) -> Array:
        """Call `cost` on validated arrays, and validate what it returns."""
        answer = self.cost(t, np.broadcast_to(a, t.shape), **weighting)
        return returned("cost", answer, t.shape[:1])

    def oracle_on(self, plain: Problem) -> Callable[[Array], Any] | None:
        """The oracle for the set and the terms of `plain`, or None if the solver must serve."""
        oracle = self.oracle
        if not callable(oracle):
            return None
        terms = {
            name: term
            for name, term in plain.terms.items()
            if name != "caps" and term is not None and takes(oracle, name)
        }
        return lambda t: oracle(t, plain.budget, plain.caps, **terms)


@dataclass(frozen=True)
class _LpGoal(Goal):
    """Σ w |t + a|^p, which knows where water-filling is its oracle."""

    power: float = 2.0

    def oracle_on(self, plain: Problem) -> Callable[[Array], Any] | None:
        treats_slots_alike = plain.prices is None and plain.slot_weights is None
        fills = self.power == 2 or (treats_slots_alike and plain.allowed.has_flattest)
        if self.oracle is water_fill and not fills:
            return None
        return super().oracle_on(plain)


def lp_goal(p: float) -> Goal:
    r"""Return the goal :math:`f(t,a) = \sum_n w_n |t_n + a_n|^p`, with w the ``slot_weights`` or 1.

    Its oracle is water-filling, on a budget or a `Battery`. With prices, with slot weights or on a
    set of your own that holds only for p = 2, and otherwise the best action is found numerically.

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
    return _LpGoal(partial(_lp_cost, power), partial(_lp_gradient, power), water_fill, power)


def _lp_cost(power: float, t: Array, a: Array, slot_weights: Array | None = None) -> Array:
    total = t + a
    weighted = total if slot_weights is None else slot_weights * total
    return np.einsum("in,in->i", _signed_power(total, power - 1), weighted)


def _lp_gradient(power: float, t: Array, a: Array, slot_weights: Array | None = None) -> Array:
    factor = power if slot_weights is None else power * slot_weights
    return factor * _signed_power(t + a, power - 1)


def _signed_power(x: Array, power: float) -> Array:
    """sign(x)·|x|^power. For the usual powers, products are several times as fast as pow."""
    if power == 1:
        return x
    if power == 2:
        return x * np.abs(x)
    if power == 3:
        return x * x * x
    return np.copysign(np.abs(x) ** power, x)
