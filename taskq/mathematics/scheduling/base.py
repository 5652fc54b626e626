"""The calls that every problem answers, whatever its cost and its actions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import MOST_LEVELS, Array, slot_array
from taskq.mathematics.lloyd.k_means import central_point
from taskq.mathematics.scheduling.methods import CostSpace, LoadSpace, OracleSpace, RowMap, Space
from taskq.mathematics.slot_names import in_slot_order, plain_names

#: The optional terms of a problem. Each is an argument, an attribute and a key of a saved file.
TERMS = ("caps", "floors", "prices", "slot_weights")


class BaseProblem(ABC):
    """A cost f(t, a), a set of actions, and an oracle that finds the best action for a load.

    Attributes:
        size: The number of slots of a load, or 0 if that is not known.
        names: Their names, or None.
        budget: What stood in the place of the budget: a number, a set or an `AffineProblem`.
        convex: Whether every mean of allowed actions is known to be allowed.
        goal: The `Goal` that gives the cost, or None.
        is_quadratic: Whether a loss has the unit of a squared action.
        actions_have_slots: Whether an action has the same slots as a load.
        most_levels: The largest number of actions in a design.
    """

    budget: Any
    convex: bool
    goal: Any = None
    is_quadratic = False
    actions_have_slots = True
    most_levels = MOST_LEVELS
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

    @property
    @abstractmethod
    def code(self) -> str | None:
        """What part of the problem is the reader's code, or None if it is numbers alone."""

    def as_loads(self, name: str, value: ArrayLike) -> Array:
        """Validate an argument of shape (..., N), and put named columns in the slots' order."""
        return slot_array(name, in_slot_order(name, value, self.names), self.size or None)

    def within_range(self, t: Array) -> Array:
        """The loads `t`, if they are small enough for `oracle` and `loss`."""
        return t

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

    def space(self, method: str, sites: Array) -> Space:
        """The space in which `method` trains and encodes, with its origin near `sites`."""
        if method == "load":
            return LoadSpace(central_point(sites), None)
        if method == "oracle":
            return self.oracle_space(sites)
        return self.centroid_space(sites)

    @abstractmethod
    def centroid_space(self, actions: Array) -> Space:
        """The space of Prop. 5 for this cost."""

    def oracle_space(self, actions: Array) -> Space:
        """The space of k-means on the oracle actions."""
        return OracleSpace(np.zeros(actions.shape[1]), None, self.oracle, self.projection)

    def projection(self, best: Array) -> RowMap | None:
        """What makes a mean of the oracle actions `best` allowed, or None if it already is."""
        return None if self.convex else self.project

    def showing_progress(self, count: int) -> AbstractContextManager[None]:
        """A context for a design on `count` loads, in which a slow oracle reports its progress."""
        return nullcontext()

    def verify(self, rule: Any, t: Array, best: Array, actions: Array) -> None:  # noqa: B027
        """Raise ValueError if the `actions` of a finished design expose a fault in the problem."""

    def record(self) -> dict[str, Any]:
        """The problem as a saved file holds it."""
        raise ValueError(
            f"a quantizer with {self.code} cannot be saved, since that is your code and a file "
            "holds numbers only; save its actions with numpy.save, or pickle it"
        )

    def on_set(self, what: str) -> Any:
        """The quadratic `Problem` on the same actions, for a method `what` that needs their set."""
        raise ValueError(
            f"budget is {self.budget!r}, which {what} does not cover; give a number or a convex "
            "ActionSet, or use design, which takes every problem"
        )

    def on_budget(self, what: str) -> Any:
        """The same, for a method `what` that needs the set to be a budget."""
        raise ValueError(
            f"budget is {self.budget!r}, which {what} does not cover; give a number, with any "
            "limits as caps and floors, or use design, which takes every problem"
        )

    def local_matrices(self, t: Array) -> Array:
        """At each load, the matrix W = JᵀHJ by which GOQ measures an error in that load."""
        return self.on_budget("GOQ").local_matrices(t)


class CostProblem(BaseProblem):
    """A problem whose cost is the reader's code. Its loss is found by subtraction."""

    most_levels = 1 << 16  # each action takes a call of the cost
    rounding = 1e-12  #: the relative error allowed in a cost

    @abstractmethod
    def costs(self, t: Array, a: Array) -> Array:
        """The cost for each row of `t`, of one action or of one action a row."""

    @abstractmethod
    def excess(self, t: Array, best: Array | None = None) -> RowMap:
        """A function from these loads' costs to their losses. It raises if the oracle is beaten.

        `best` spares a call of the oracle, if its answer is at hand.
        """

    @abstractmethod
    def scorer(self, t: Array) -> RowMap:
        """A function from actions to these loads' losses, for one call of the oracle."""

    @abstractmethod
    def rule(self, t: Array, weights: Array, best: Array) -> Any:
        """Prop. 5's two steps under this cost."""

    def centroid_space(self, actions: Array) -> Space:
        """The actions themselves, which are compared by their cost."""
        return CostSpace(np.zeros(actions.shape[1]), None, self.costs, self.rule)

    def loss(self, t: Array, a: Array) -> Array:
        """The task loss of feasible actions, which broadcast against the loads."""
        shape = np.broadcast_shapes(t.shape[:-1], a.shape[:-1])

        def as_rows(x: Array) -> Array:
            return np.broadcast_to(x, (*shape, x.shape[-1])).reshape(-1, x.shape[-1])

        return self.scorer(as_rows(t))(as_rows(a)).reshape(shape)[()]

    def loss_table(self, t: Array, actions: Array) -> Array:
        """The task losses, with a row for each load and a column for each action."""
        return np.column_stack(list(map(self.scorer(t), actions)))
