"""The scheduling problem as one object: a set of actions with the quadratic cost."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import (
    Array,
    budget_number,
    real_array,
    real_number,
    slot_array,
    squarable,
)
from taskq.mathematics.lloyd.k_means import central_point, thinned
from taskq.mathematics.scheduling.actions.base import ActionSet
from taskq.mathematics.scheduling.actions.budget import Budget
from taskq.mathematics.scheduling.base import BaseProblem
from taskq.mathematics.scheduling.methods import CentroidSpace, OracleSpace, Space
from taskq.mathematics.slot_names import in_slot_order, slots_of

_WEIGHT_RANGE = 1e-30, 1e30


class Problem(BaseProblem):
    r"""Choose the allowed schedule a that costs least on top of the load t.

    .. math:: \min_a\ \sum_n w_n (t_n + a_n)^2 + \pi_n a_n, \qquad
              \text{floors} \le a \le \text{caps}, \quad \mathbf 1^\top a = E.

    The arguments are validated once, here. Each term is one number, or one for each slot. Without
    any term, this is the paper's problem.

    Args:
        slots: The number of slots N, or their names.
        budget: The energy E, above 0 unless `floors` is given. Or a set such as `taskq.Charger`,
            which replaces the budget, the caps and the floors.
        caps: The most that a slot may take; no limit by default.
        floors: The least that a slot must take; 0 by default.
        prices: The price π of a unit of energy in each slot; 0 by default.
        slot_weights: The weights w, all above 0; 1 by default.

    Attributes:
        allowed: The set of actions.
        weights: The weights w, with the default filled in.
        offset: π/2, less its smallest entry if all actions have the same total.

    >>> import numpy as np
    >>> from taskq.mathematics.scheduling.problem import Problem
    >>> Problem(3, budget=0, floors=-1, caps=1).oracle(np.array([0, 1, 5])).tolist()
    [1.0, 0.0, -1.0]
    """

    is_quadratic = True

    def __init__(
        self,
        slots: int | Sequence[Any],
        budget: float | ActionSet,
        caps: ArrayLike | None = None,
        floors: ArrayLike | None = None,
        prices: ArrayLike | None = None,
        slot_weights: ArrayLike | None = None,
    ) -> None:
        super().__init__(slots)
        self.prices = self._term("prices", prices)
        self.slot_weights = self._term("slot_weights", slot_weights)
        self.weights = np.ones(self.size) if self.slot_weights is None else self.slot_weights
        for weight in self.weights.min(), self.weights.max():
            if not _WEIGHT_RANGE[0] <= weight <= _WEIGHT_RANGE[1]:
                raise ValueError(
                    f"slot_weights holds {weight:g}; make every weight positive, "
                    f"between {_WEIGHT_RANGE[0]:g} and {_WEIGHT_RANGE[1]:g}"
                )
        self.allowed = self._allowed(budget, caps, floors)
        self.allowed.check(self.weights)
        self.convex = self.allowed.convex
        charged = np.zeros(self.size) if self.prices is None else self.prices
        self.offset: Array = self._levelled(charged) / 2

    @classmethod
    def of(
        cls, loads: ArrayLike, budget: float | ActionSet, **terms: ArrayLike | None
    ) -> tuple[Problem, Array]:
        """The problem whose slots are the columns of `loads`, and those loads as an array."""
        t = slot_array("loads", loads)
        problem = cls(slots_of(loads, t), budget, **terms)
        return problem, problem.within_range(t)

    @property
    def code(self) -> str | None:
        """The set, if it is the reader's own."""
        return f"the set {type(self.allowed).__name__}" if self.allowed.record() is None else None

    @property
    def has_budget(self) -> bool:
        """Whether the set is a budget with limits on each slot, and so has a `box`."""
        return isinstance(self.allowed, Budget)

    @property
    def box(self) -> Budget:
        """The set, which must be a budget with limits on each slot."""
        assert isinstance(self.allowed, Budget)
        return self.allowed

    @property
    def low(self) -> Array:
        """The least energy in each slot."""
        return self.box.low

    @property
    def high(self) -> Array:
        """The most energy in each slot, which may be infinite."""
        return self.box.high

    def depths(self, ground: Array, weighted: bool = True) -> Array:
        """The best action before it is clipped to the limits: (λ − ground)/w."""
        return self.box.depths(ground, self.weights if weighted else np.ones(self.size))

    def cheapest(self, prices: Array) -> Array:
        """For each row of prices, the feasible action that fills the cheapest slots first."""
        return self.box.cheapest(prices)

    def measured_from(self, origin: Array) -> Problem:
        """The same problem in the variable a − `origin`."""
        if not origin.any():
            return self
        moved = copy.copy(self)
        moved.allowed = moved.budget = self.allowed.measured_from(origin)
        if moved.has_budget:
            moved.budget, moved.floors, moved.caps = moved.box.total, moved.low, moved.high
        moved.offset = self.offset + self._levelled(self.weights * origin)
        moved.prices = 2 * moved.offset
        return moved

    def within_range(self, t: Array) -> Array:
        """The loads `t`, if they are small enough. The paper's problem takes any size."""
        is_papers = self.has_budget and self.prices is None and self.slot_weights is None
        return t if is_papers else squarable("loads", t)

    def ground(self, t: Array) -> Array:
        """Half of each slot's marginal cost at a = 0, which is w·t + `offset`."""
        weighted = t if self.slot_weights is None else self.weights * t
        return weighted + self.offset if self.offset.any() else weighted

    def oracle(self, t: Array) -> Array:
        """The best action φ*(t) for each load: shape (..., N) to the same."""
        return self.fill(self.ground(t))

    def fill(self, ground: Array) -> Array:
        """The best action, given half of each slot's marginal cost at a = 0."""
        return self.allowed.best(self._rows(ground), self.weights).reshape(ground.shape)

    def project(self, points: Array) -> Array:
        """The feasible action nearest to each point, in the Euclidean distance."""
        return self.allowed.project(self._rows(points)).reshape(points.shape)

    def loss(self, t: Array, a: Array) -> Array:
        """The task loss of feasible actions, which broadcast against the loads."""
        return np.maximum(np.add(*self.loss_terms(t, a)), 0)

    def loss_terms(self, t: Array, a: Array) -> tuple[Array, Array]:
        """The weighted squared error and the boundary term of eq. (11)."""
        return self.allowed.loss_terms(self.ground(t), self.weights, a)

    def loss_table(self, t: Array, actions: Array) -> Array:
        """The task losses, with a row for each load and a column for each action."""
        ground, moves = self.ground(t), actions - actions[0]
        for shift in 0, self.weights * actions[0]:  # the marginal costs at the first action
            ground = np.add(ground, shift, dtype=float)
            if self.allowed.fixed_total:
                ground -= ground.min(axis=1, keepdims=True)
        changes = 2 * ground @ moves.T + np.square(moves) @ self.weights
        # Measuring from each load's best action keeps a small loss exact.
        labels = changes.argmin(axis=1)
        changes -= changes.min(axis=1, keepdims=True)
        return changes + self.loss(t, actions[labels])[:, None]

    def as_actions(self, name: str, value: ArrayLike) -> Array:
        """Validate an argument as feasible actions, allowing for the rounding of its own dtype."""
        a = self.as_loads(name, value)
        return self.allowed.checked(name, self._rows(a), _precision(value)).reshape(a.shape)

    def tidied(self, actions: Array) -> Array:
        """Actions that a design computed, without their rounding errors."""
        return self.allowed.tidied(actions)

    def onto_budget(self, actions: Array, tolerance: float = 1e-15) -> Array:
        """`tidied` for a budget. Sums within the relative `tolerance` of it are left alone."""
        return self.box.tidied(self._rows(actions), tolerance).reshape(actions.shape)

    def centroid_space(self, actions: Array) -> Space:
        """The space of Prop. 5, in which the squared distance is the cost."""
        origin = self._origin_among(actions)
        moved = self.measured_from(origin)
        scale = None if self.slot_weights is None else np.sqrt(self.weights)
        return CentroidSpace(origin, scale, moved.ground, moved.fill, self.allowed.fixed_total)

    def oracle_space(self, actions: Array) -> Space:
        """The space of k-means on the oracle actions."""
        origin = self._origin_among(actions)
        moved = self.measured_from(origin)
        return OracleSpace(origin, None, moved.oracle, moved.projection)

    def local_matrices(self, t: Array) -> Array:
        """At each load, the matrix W = JᵀHJ by which GOQ measures an error in that load."""
        a = self.oracle(t)
        free = (self.low < a) & (a < self.high)
        span = np.maximum((free / self.weights).sum(axis=1), np.finfo(float).tiny)
        can_move = free.sum(axis=1) > 1
        both = free[:, :, None] & free[:, None, :] & can_move[:, None, None]
        return 2 * (both * np.diag(self.weights) - both / span[:, None, None])

    def record(self) -> dict[str, Any]:
        """The problem as a saved file holds it."""
        if self.code:
            return super().record()
        return {"budget": self.allowed.record(), **self.terms, "slots": self.names}

    def on_set(self, what: str) -> Problem:
        """This problem, if its set is convex, as the method `what` needs."""
        if not self.convex:
            raise ValueError(
                f"budget is {self.budget!r}, which is not convex, as {what} needs; use design, "
                "which takes any set. If a set of your own is convex, give it convex = True"
            )
        return self

    def on_budget(self, what: str) -> Problem:
        """This problem, if its set is a budget, as the method `what` needs."""
        return self if self.has_budget else super().on_budget(what)

    def _origin_among(self, actions: Array) -> Array:
        """A point among the actions if they lie far from 0, as under a large budget; else 0."""
        centre = central_point(actions)
        size = centre @ centre
        spread = np.square(thinned(actions) - centre).sum(axis=1).mean()
        far = size > self.allowed.far_ratio * spread
        # If the actions differ by rounding alone, moving the origin would make them look distinct.
        if far and np.square(actions - centre).max() > 1e-29 * size:
            return centre
        return np.zeros_like(centre)

    def _levelled(self, prices: Array) -> Array:
        """`prices` less the lowest, if a level that is common to all slots changes no choice."""
        return prices - prices.min() if self.allowed.fixed_total else prices

    def _allowed(self, budget: Any, caps: ArrayLike | None, floors: ArrayLike | None) -> ActionSet:
        """The set that these arguments describe. They become attributes too."""
        if isinstance(budget, ActionSet):
            if caps is not None or floors is not None:
                raise ValueError(
                    f"{'floors' if caps is None else 'caps'} cannot be combined with {budget!r}, "
                    "which has limits of its own; leave them out, or give a number as the budget"
                )
            self.budget = budget
            return budget
        self.budget = budget_number(budget) if floors is None else real_number("budget", budget)
        squarable("budget", np.array(self.budget))
        limits = self._term("caps", caps), self._term("floors", floors)
        precision = max(1e-13, *map(_precision, (budget, caps, floors)))
        box = Budget(self.size, self.budget, *limits, precision)
        self.caps, self.floors = box.caps, box.floors
        return box

    def _term(self, name: str, value: ArrayLike | None) -> Array | None:
        if value is None:
            return None
        given = real_array(name, in_slot_order(name, value, self.names))
        if given.shape not in ((), (self.size,)):
            raise ValueError(
                f"{name} has shape {given.shape}; give one number, or {self.size} (one a slot)"
            )
        return np.full(self.size, given if name == "caps" else squarable(name, given))

    def _rows(self, array: Array) -> Array:
        return array.reshape(-1, self.size)


def _precision(value: Any) -> float:
    """The relative rounding of the floating-point type that `value` came in, or 0."""
    dtype = np.asarray(value).dtype
    return float(np.finfo(dtype).eps) if dtype.kind == "f" else 0.0
