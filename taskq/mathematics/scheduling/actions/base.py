"""What a set of actions must provide, and all that follows from it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, is_dataclass
from typing import Any

import numpy as np

from taskq.mathematics.arguments import Array, real_number, returned, squarable

_FARTHEST = 20  # a set that reaches this many powers of ten beyond the loads counts as unbounded
_MOST_AXES = 2048  # measuring a set takes memory for the square of this


@dataclass(frozen=True)
class Extent:
    """Where a convex set lies, and how large it is. A solver takes its scale from this."""

    origin: Array  #: the point from which actions are measured
    span: float  #: about how far they lie from it, summed over the slots
    typical: Array  #: one allowed action
    corners: Array  #: allowed actions that lie far apart, a row each
    low: Array  #: the least in each slot
    high: Array  #: the most in each slot


class ActionSet(ABC):
    r"""A set of allowed schedules, which may stand wherever the budget stands.

    A subclass defines `fill`. The set need not be convex.

    Attributes:
        convex: Set it to True if every mean of allowed actions is allowed. A `Goal` needs that.
        fixed_total: Set it to True if all actions have the same sum. A level that is common to
            all slots then costs no precision.

    >>> import taskq
    >>> class OnOrOff(taskq.ActionSet):
    ...     def fill(self, ground, weights):
    ...         return 1.0 * (weights + 2 * ground < 0)
    >>> taskq.water_fill([-2, 0, -1], OnOrOff()).tolist()
    [1.0, 0.0, 1.0]
    """

    convex = False
    fixed_total = False
    #: Whether `fill` finds a t + a that is flattest by every measure, and not only by its squares.
    has_flattest = False
    #: A design moves its origin among actions whose squared size is this many times their spread.
    far_ratio = 1e6

    @abstractmethod
    def fill(self, ground: Array, weights: Array) -> Array:
        r"""Return the allowed action that minimizes :math:`\sum_n w_n a_n^2 + 2 g_n a_n`.

        Args:
            ground: A row g for each load: half of each slot's marginal cost at a = 0.
            weights: The N weights w, all above 0.

        Returns:
            A row for each row of `ground`.
        """

    def __repr__(self) -> str:
        return type(self).__name__

    def check(self, weights: Array) -> None:  # noqa: B027 (most sets need no check)
        """Raise ValueError if the set is empty for slots with these weights, or `fill` inexact."""

    def best(self, ground: Array, weights: Array) -> Array:
        """What `fill` returns, in float64, if it is finite and has the right shape."""
        return returned("fill", self.fill(ground, weights), ground.shape)

    def project(self, points: Array) -> Array:
        """The allowed action nearest to each row, in the Euclidean distance."""
        return self.best(-points, np.ones(points.shape[1]))

    def loss_terms(self, ground: Array, weights: Array, a: Array) -> tuple[Array, Array]:
        """The loss of `a`, as the weighted squared error and the rest. The shapes broadcast."""
        best = self.best(ground.reshape(-1, len(weights)), weights).reshape(ground.shape)
        error = a - best
        if not self.fixed_total:
            return row_dot(error, weights * error), 2 * row_dot(error, weights * best + ground)
        # The errors sum to 0 only up to rounding, which a large common slope would magnify. So
        # slopes are measured from that of the slot with the largest error.
        slot = np.abs(error).argmax(axis=-1)[..., None]

        def measured(values: Array) -> Array:
            values = np.broadcast_to(values, error.shape)
            return values - np.take_along_axis(values, slot, axis=-1)

        slopes = measured(weights * best) + measured(ground)
        return row_dot(error, weights * error), 2 * row_dot(error, slopes)

    def checked(self, name: str, actions: Array, precision: float) -> Array:
        """`actions`, a row each, if they are allowed to within rounding of this `precision`."""
        nearest = self.project(squarable(name, actions))
        size, misses = np.abs(actions).sum(axis=1).max(), np.abs(actions - nearest)
        if misses.max() > size * max(4 * math.sqrt(actions.shape[1]) * precision, 1e-9):
            row, slot = np.unravel_index(misses.argmax(), misses.shape)
            raise ValueError(
                f"{name} is not allowed by {self!r}: row {row} holds {actions[row, slot]:.6g} in "
                f"slot {slot}, where the nearest allowed action has {nearest[row, slot]:.6g}; "
                "give allowed actions, such as those of water_fill"
            )
        return np.where(misses.max(axis=1, keepdims=True) > 1e-12 * size, nearest, actions)

    def tidied(self, actions: Array) -> Array:
        """Actions that a design computed, without their rounding errors."""
        return self.project(actions)

    def measured_from(self, origin: Array) -> ActionSet:
        """The same set in the variable a − `origin`."""
        return _Shifted(self, origin)

    def downhill(self, actions: Array, slopes: Array, steps: Array) -> Array:
        """For each action, the allowed one that a long step against its slopes leads to."""
        return self.project(actions - steps[:, None] * slopes)

    def extent(self, size: int, scale: float) -> Extent:
        """Measure a convex set, by projecting ever farther points along each of the `size` axes.

        An unbounded set counts as about `scale` wide.
        """
        if size > _MOST_AXES:
            raise ValueError(
                f"loads has {size:,} slots; give at most {_MOST_AXES:,} for a goal on {self!r}"
            )
        origin = self.project(np.zeros((1, size)))[0]
        axes = np.vstack([np.eye(size), -np.eye(size)])
        corners = reached = self.project(origin + scale * axes)
        for power in range(1, _FARTHEST + 1):
            before = np.abs(reached - origin).sum()
            reached = self.project(origin + scale * 10.0**power * axes)
            if 0 < np.abs(reached - origin).sum() < 1.01 * before:
                corners = reached
                break
        span = float(np.abs(corners - origin).sum(axis=1).max()) or 1.0
        middles = (corners + np.roll(corners, 1, axis=0)) / 2
        if np.abs(self.project(middles) - middles).max() > 1e-3 * span:
            raise ValueError(
                f"budget is {self!r}, which says that it is convex, but a mean of two of its "
                "actions is not allowed; correct its fill, or use design, which takes any set"
            )
        low, high = reached.min(axis=0), reached.max(axis=0)
        return Extent(origin, span, corners.mean(axis=0), corners, low, high)

    def record(self) -> Any:
        """The set as a saved file holds it, or None if it is the reader's code."""
        name = type(self).__name__
        if saved_sets().get(name) is not type(self):
            return None
        return {name: asdict(self)}  # type: ignore[call-overload]


class _Shifted(ActionSet):
    """The actions of `allowed`, less `origin`."""

    def __init__(self, allowed: ActionSet, origin: Array) -> None:
        self._allowed, self._origin = allowed, origin
        self.convex, self.fixed_total = allowed.convex, allowed.fixed_total

    def fill(self, ground: Array, weights: Array) -> Array:
        return self._allowed.best(ground - weights * self._origin, weights) - self._origin


def saved_sets() -> dict[str, type[ActionSet]]:
    """The sets that a saved file may name: taskq's own dataclasses."""
    ours = (kind for kind in ActionSet.__subclasses__() if kind.__module__.startswith("taskq."))
    return {kind.__name__: kind for kind in ours if is_dataclass(kind)}


def set_amounts(owner: ActionSet, **amounts: Any) -> None:
    """Set attributes of a frozen dataclass to amounts of energy, each one number of 0 or more."""
    for name, value in amounts.items():
        # A float32 stands for the decimal that it prints as, so that 6 × 1.8 is still 10.8.
        number = real_number(name, float(str(value)) if isinstance(value, np.floating) else value)
        if number < 0:
            raise ValueError(f"{name} is {number:g}; give 0 or more")
        squarable(name, np.array(number))
        object.__setattr__(owner, name, number)


def row_dot(x: Array, y: Array) -> Array:
    """The dot product along the last axis."""
    return np.einsum("...n,...n->...", x, y)
