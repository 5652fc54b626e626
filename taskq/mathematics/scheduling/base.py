"""The calls that every problem answers, whatever its cost and its actions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, Labels, slot_array, warn
from taskq.mathematics.scheduling.slot_names import in_slot_order, plain_names

#: The optional terms of a problem. Each is an argument, an attribute and a key of a saved file.
TERMS = ("caps", "floors", "prices", "slot_weights")


class BaseProblem(ABC):
    """A cost f(t, a), a set of actions, and an oracle that finds the best action for a load.

    Attributes:
        size: The number of slots of a load, or 0 if that is not known.
        names: Their names, or None.
        budget: What stood in the place of the budget: a number, a set or an `AffineProblem`.
        convex: Whether a mean of actions needs no projection.
    """

    budget: Any
    convex: bool
    caps: Array | None = None
    floors: Array | None = None
    prices: Array | None = None
    slot_weights: Array | None = None

    def __init__(self, slots: int | Sequence[Any]) -> None:
        if isinstance(slots, int | np.integer):
            self.size, self.names = int(slots), None
        else:
            self.size, self.names = len(slots), plain_names(slots)

    @property
    def terms(self) -> dict[str, Any]:
        """The four terms by name, each an array or None."""
        return {name: getattr(self, name) for name in TERMS}

    def as_loads(self, name: str, value: ArrayLike) -> Array:
        """Validate an argument of shape (..., N), and put named columns in the slots' order."""
        return slot_array(name, in_slot_order(name, value, self.names), self.size or None)

    @abstractmethod
    def as_actions(self, name: str, value: ArrayLike) -> Array:
        """Validate an argument as feasible actions, allowing for the rounding of its own dtype."""

    @abstractmethod
    def oracle(self, t: Array) -> Array:
        """The best action φ*(t) for each load, which lies along the last axis."""

    @abstractmethod
    def project(self, points: Array) -> Array:
        """The feasible action nearest to each point, in the Euclidean distance."""

    @abstractmethod
    def loss(self, t: Array, a: Array) -> Array:
        """The task loss of feasible actions, which broadcast against the loads."""

    @abstractmethod
    def loss_table(self, t: Array, actions: Array) -> Array:
        """The task losses, with a row for each load and a column for each action."""

    def scorer(self, t: Array) -> Callable[[Array], Array]:
        """`loss` for a fixed matrix of loads. A costly oracle is called only once for them."""
        return lambda a: self.loss(t, a)

    def tidied(self, actions: Array) -> Array:
        """Actions that a design computed, without their rounding errors."""
        return actions


class CostProblem(BaseProblem):
    """A problem whose cost is the reader's code. Its loss is found by subtraction."""

    @abstractmethod
    def costs(self, t: Array, a: Array) -> Array:
        """The cost for each row of `t`, of one action or of one action a row."""

    @abstractmethod
    def excess(self, t: Array) -> Callable[[Array], Array]:
        """A function from these loads' costs to their losses. It raises if the oracle is beaten."""

    def scorer(self, t: Array) -> Callable[[Array], Array]:
        """A function from actions to these loads' losses, for one call of the oracle."""
        excess = self.excess(t)
        return lambda a: excess(self.costs(t, a))

    def loss(self, t: Array, a: Array) -> Array:
        """The task loss of feasible actions, which broadcast against the loads."""
        shape = np.broadcast_shapes(t.shape[:-1], a.shape[:-1])
        t, a = (np.broadcast_to(x, (*shape, x.shape[-1])).reshape(-1, x.shape[-1]) for x in (t, a))
        return self.scorer(t)(a).reshape(shape)[()]

    def loss_table(self, t: Array, actions: Array) -> Array:
        """The task losses, with a row for each load and a column for each action."""
        return np.column_stack(list(map(self.scorer(t), actions)))


def cheapest_action(goal: Any, t: Array, actions: Array) -> tuple[Labels, Array]:
    """Each load's cheapest action under a `Goal`, and its cost, without a table of all costs."""
    labels, least = np.zeros(len(t), np.intp), np.full(len(t), np.inf)
    for k, action in enumerate(actions):
        costs = goal.costs(t, action)
        labels[costs < least] = k
        np.minimum(least, costs, out=least)
    return labels, least


def returned(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    """What the reader's function `name` returned, if it is finite and has this shape."""
    array = np.asarray(value, dtype=np.float64)
    if array.shape != shape:
        raise ValueError(
            f"{name} returned shape {array.shape} for {shape[0]} loads; make it return {shape}"
        )
    if not np.isfinite(array).all():
        raise ValueError(
            f"{name} returned {array[~np.isfinite(array)][0]}; make it finite for every load and "
            "every feasible action, in a larger unit if it overflows"
        )
    return array


def warn_of_rounding(costs: Array, changes: Array) -> None:
    """Warn if `costs` are so large that rounding hides the `changes` between unlike actions."""
    size, change = np.abs(costs).mean(), np.abs(changes).mean()
    if change < 1e-13 * size:
        warn(
            f"the costs are about {size:.2g} but change by only {change:.2g} between actions, "
            "so rounding spoils the design and its losses; take the part that no action "
            "changes out of the cost, or use design with a budget, which needs no subtraction"
        )
