"""A `Goal` on a convex set of actions, as a problem like any other."""

from __future__ import annotations

import inspect
import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, returned
from taskq.mathematics.lloyd.k_means import thinned
from taskq.mathematics.scheduling.base import CostProblem
from taskq.mathematics.scheduling.cell_solver import CellSolver, differences
from taskq.mathematics.scheduling.mean_rule import MeanRule
from taskq.mathematics.scheduling.methods import RowMap
from taskq.mathematics.scheduling.problem import Problem

_BEATEN = 1e-6  # an action may beat the oracle by this fraction of the range of the load's costs
_UNSOLVED = 1e-3  # the relative duality gap from which the solver has failed
_TRIED = 64  # about how many of an oracle's answers the solver tries to improve


class GoalProblem(CostProblem):
    """The cost of `goal`, a `taskq.Goal`, in place of the squared loads in the cost of `plain`."""

    convex = True
    code = "a goal"

    def __init__(self, goal: Any, plain: Problem) -> None:
        if not hasattr(goal, "oracle_on"):
            raise ValueError(f"goal is {reprlib.repr(goal)}; give Goal(cost) or lp_goal(p)")
        super().__init__(plain.names or plain.size)
        self.goal, self.plain, self.budget = goal, plain, plain.budget
        self.caps, self.floors = plain.caps, plain.floors
        self.prices, self.slot_weights = plain.prices, plain.slot_weights
        if self.slot_weights is None:
            return
        for name, function in ("cost", goal.cost), ("gradient", goal.gradient):
            if function is not None and not takes(function, "slot_weights"):
                raise ValueError(
                    f"slot_weights cannot be applied, since the goal's {name} does not say how; "
                    f"write it as {name}(t, a, slot_weights), or put the weights into it"
                )

    def as_actions(self, name: str, value: ArrayLike) -> Array:
        """Validate an argument as allowed actions."""
        return self.plain.as_actions(name, value)

    def project(self, points: Array) -> Array:
        """The feasible action nearest to each point."""
        return self.plain.project(points)

    def tidied(self, actions: Array) -> Array:
        """Actions that a design computed, without their rounding errors."""
        return self.plain.tidied(actions)

    def costs(self, t: Array, a: Array) -> Array:
        """The cost for each row of `t`, of one action or of one action a row."""
        costs = self.goal.costs(t, a, **self._weighting)
        return costs if self.prices is None else costs + a @ self.prices

    def solver(self, t: Array) -> CellSolver:
        """The numerical solver, scaled to suit the loads `t`."""
        gradient = None if self.goal.gradient is None else self._gradient
        return CellSolver(self.costs, gradient, self.plain.allowed, t)

    def oracle(self, t: Array) -> Array:
        """Each load's best action: by the goal's oracle if it has one, or else numerically."""
        if own := self.goal.oracle_on(self.plain):
            answer = own(t)
            returned("oracle", answer, t.shape)
            return self.as_actions("oracle's answer", np.asarray(answer))
        actions, gaps = self.solver(t).for_each_load(t, start=self.plain.oracle(t))
        stalled = gaps > _UNSOLVED
        if stalled.any() and self.goal.gradient is not None:
            # Differences round off a corner that is nearly a kink, as that of |x|^1.3 at 0.
            blunt = CellSolver(self.costs, None, self.plain.allowed, t)
            actions[stalled], gaps[stalled] = blunt.for_each_load(t[stalled], actions[stalled])
        if failed := np.count_nonzero(gaps > _UNSOLVED):
            raise ValueError(
                f"the solver could not find the best action for {failed} of {len(t)} loads. "
                "It needs a smooth convex cost, and stalls at a kink, as of max or abs; "
                "give the goal an oracle function, or smooth the cost, for "
                "example with scipy.special.logsumexp in place of max"
            )
        return actions

    def rule(self, t: Array, weights: Array, best: Array) -> MeanRule:
        """Prop. 5's two steps, which are only a heuristic for this cost."""
        return MeanRule(self, self.solver(t), t, weights, best)

    def scorer(self, t: Array) -> RowMap:
        """A function from actions to these loads' losses, for one call of the oracle."""
        best, some = self.oracle(t), thinned(t)
        self.solver(some).check_rounding(some, thinned(best))
        excess = self.excess(t, best)
        return lambda a: excess(self.costs(t, a))

    def excess(self, t: Array, best: Array | None = None) -> RowMap:
        """A function from these loads' costs to their losses. It raises if the oracle is beaten."""
        best = self.oracle(t) if best is None else best
        least = self.costs(t, best)
        if self.goal.oracle_on(self.plain) and (self._other_terms or not self.plain.has_budget):
            # An oracle that was written for a plain budget would be wrong here.
            rows = slice(None, None, max(1, len(t) // _TRIED))
            improved, _ = self.solver(t[rows]).for_each_load(t[rows], start=best[rows])
            self._require_unbeaten(t[rows], self.costs(t[rows], improved), least[rows])

        def losses(costs: Array) -> Array:
            self._require_unbeaten(t, costs, least)
            return np.maximum(costs - least, 0)

        return losses

    def on_set(self, what: str) -> Problem:
        """The quadratic problem on the same actions."""
        return self.plain

    def on_budget(self, what: str) -> Problem:
        """The same, for a method `what` that takes a goal only on a budget with caps."""
        if self._other_terms:
            raise ValueError(
                f"{' and '.join(self._other_terms)} cannot be combined with a goal in {what}; "
                "leave out the goal, or use design_for"
            )
        return self.plain.on_budget(what)

    def local_matrices(self, t: Array) -> Array:
        """At each load, GOQ's matrix W = JᵀHJ, by differences."""
        step = 1e-5 * self.budget / self.size
        moves = np.empty((len(t), self.size, self.size))  # the rows of Jᵀ
        pulls = np.empty(moves.shape)  # and those of (HJ)ᵀ
        for n, shift in enumerate(step * np.eye(self.size)):
            above, below = self.oracle(t + shift), self.oracle(t - shift)
            moves[:, n] = (above - below) / (2 * step)
            pulls[:, n] = (self._slopes(t, above) - self._slopes(t, below)) / (2 * step)
        rough = moves @ pulls.transpose(0, 2, 1)
        sizes, axes = np.linalg.eigh((rough + rough.transpose(0, 2, 1)) / 2)
        sizes[sizes < 1e-6 * sizes[:, -1:].clip(min=0)] = 0  # these are differencing errors
        return (axes * sizes[:, None, :]) @ axes.transpose(0, 2, 1)

    @property
    def _other_terms(self) -> list[str]:
        """The names of the terms that are given, other than the caps."""
        return [name for name, term in self.terms.items() if term is not None and name != "caps"]

    @property
    def _weighting(self) -> dict[str, Array]:
        return {} if self.slot_weights is None else {"slot_weights": self.slot_weights}

    def _gradient(self, t: Array, a: Array) -> Array:
        slopes = returned("gradient", self.goal.gradient(t, a, **self._weighting), t.shape)
        return slopes if self.prices is None else slopes + self.prices

    def _slopes(self, t: Array, a: Array) -> Array:
        """∂f/∂a on a budget: the goal's gradient, or central differences."""
        if self.goal.gradient is not None:
            return self._gradient(t, a)
        extent = self.plain.allowed.extent(self.size, self.budget)
        return differences(self.costs, t, a, 1e-5 * self.budget, extent.low, extent.high)

    def _require_unbeaten(self, t: Array, costs: Array, least: Array) -> None:
        """Raise if `costs` lie below the oracle's by more than a solver's error."""
        rows = np.flatnonzero(costs - least < -1e-13 * np.abs(least))
        if len(rows) == 0:
            return
        extent = self.plain.allowed.extent(self.size, float(np.abs(t).mean()) or 1.0)
        at_corners = [self.costs(t[rows], corner) for corner in extent.corners]
        spread = np.ptp([costs[rows], *at_corners], axis=0)
        gains = (least - costs)[rows]
        if beaten := np.count_nonzero(gains > _BEATEN * spread):
            remedy = "correct it, or leave it out, so that a solver finds the best action"
            if not self.goal.oracle_on(self.plain):
                remedy = "the solver needs a convex cost without a kink, so give an oracle function"
            raise ValueError(
                f"oracle does not return the best action: another costs up to "
                f"{gains.max():.3g} less, for {beaten} of {len(t)} loads; {remedy}"
            )


def takes(function: Callable[..., Any], name: str) -> bool:
    """Whether `function` has an argument of this name."""
    return name in inspect.signature(function).parameters
