"""Minimize several convex functions at once, each over the feasible actions.

This is projected gradient descent with the step of Barzilai and Borwein. Unlike a general solver
called once a cell, it serves all cells with one call of a loss.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from taskq.mathematics.arguments import Array

Mask = NDArray[np.bool_]
#: Takes an action for every function and a mask; returns a row for each function in the mask.
Batch = Callable[[Array, Mask], Array]

_MOST_STEPS = 500
_ROUNDING = 1e-14


class FeasibleSet(Protocol):
    """A convex set of actions, each of which adds the energy `spare` to the floors `low`."""

    low: Array

    @property
    def spare(self) -> float:
        """The energy to place."""

    def project(self, points: Array) -> Array:
        """The feasible action nearest to each row."""

    def cheapest(self, prices: Array) -> Array:
        """The feasible action of least cost under each row of prices."""


def descend(
    values: Batch,
    slopes: Batch,
    start: Array,
    feasible: FeasibleSet,
    steepness: float,
    tolerance: float,
) -> tuple[Array, Array]:
    r"""Actions no worse than those in `start`, and the relative duality gap of each.

    With g the gradient at a, convexity puts a within :math:`\max_v g^\top(a - v)` of the minimum,
    where v is any feasible action. The descent ends when that gap, relative to the size of g, is
    under `tolerance`. `steepness` is a typical size of a slope.

    >>> from taskq.mathematics.scheduling.actions.budget import Budget
    >>> target = np.array([[0.75, 0.25], [5.0, 0.0]])
    >>> values = lambda a, mask: np.square(a - target).sum(axis=1)[mask]
    >>> slopes = lambda a, mask: 2 * (a - target)[mask]
    >>> actions, gaps = descend(values, slopes, np.full((2, 2), 0.5), Budget(2, 1.0), 1, 1e-12)
    >>> actions.round(9).tolist(), bool(gaps.max() < 1e-9)
    ([[0.75, 0.25], [1.0, 0.0]], True)
    """
    budget = feasible.spare or 1.0

    def gaps(a: Array, g: Array) -> Array:
        size = (np.abs(g) * (a - feasible.low)).sum(axis=1) + 1e-4 * steepness * budget
        return (g * (a - feasible.cheapest(g))).sum(axis=1) / size

    a, everyone = start.copy(), np.ones(len(start), bool)
    first, g = values(a, everyone), slopes(a, everyone)
    f, step = first.copy(), np.full(len(a), budget / steepness)
    going = gaps(a, g) > tolerance
    for _ in range(_MOST_STEPS):
        trial = feasible.project(a - step[:, None] * g)
        move = trial - a
        going &= np.abs(move).max(axis=1) > _ROUNDING * budget
        if not going.any():
            break
        tried = np.full(len(a), np.inf)
        tried[going] = values(trial, going)
        # Close to a minimum the values drown in rounding, while the slopes still show the way.
        taken = tried <= f + 1e-4 * (g * move).sum(axis=1) + _ROUNDING * np.abs(f)
        step[going & ~taken] /= 4
        if taken.any():
            new = slopes(trial, taken)
            bend, length = (move[taken] * (new - g[taken])).sum(1), np.square(move[taken]).sum(1)
            step[taken] = length / np.maximum(bend, 1e-3 * length / step[taken])
            a[taken], f[taken], g[taken] = trial[taken], tried[taken], new
            going &= gaps(a, g) > tolerance
    return np.where((f <= first)[:, None], a, start), gaps(a, g)
