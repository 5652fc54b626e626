"""What a set of actions must provide, and all that follows from it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from taskq.mathematics.arguments import Array, real_number, squarable
from taskq.mathematics.scheduling.base import returned


class ActionSet(ABC):
    r"""A set of allowed schedules, which may stand wherever the budget stands.

    A subclass defines `fill`. The set need not be convex.

    Attributes:
        convex: Set it to True if every mean of allowed actions is allowed. It saves a projection.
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

    @abstractmethod
    def fill(self, ground: Array, weights: Array) -> Array:
        r"""Return the allowed action that minimizes :math:`\sum_n w_n a_n^2 + 2 g_n a_n`.

        Args:
            ground: A row g for each load: half of each slot's marginal cost at a = 0.
            weights: The N weights w, all above 0.

        Returns:
            A row for each row of `ground`.
        """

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
        if self.fixed_total:  # the errors sum to 0, so any slot may serve as the origin
            ground = np.broadcast_to(ground, error.shape)
            ground = ground - np.take_along_axis(ground, np.abs(error).argmax(-1)[..., None], -1)
        return row_dot(error, weights * error), 2 * row_dot(error, weights * best + ground)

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
