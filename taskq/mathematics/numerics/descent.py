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
_LONG = 100  # a long step is this many times the size of the set


class FeasibleSet(Protocol):
    """A convex set of actions."""

    def project(self, points: Array) -> Array:
        """The feasible action nearest to each row."""

    def downhill(self, actions: Array, slopes: Array, steps: Array) -> Array:
        """For each action, the feasible one that a long step against its slopes leads to."""


def descend(
    values: Batch,
    slopes: Batch,
    start: Array,
    feasible: FeasibleSet,
    origin: Array,
    span: float,
    steepness: float,
    tolerance: float,
) -> tuple[Array, Array]:
    r"""Actions no worse than those in `start`, and the relative duality gap of each.

    With g the gradient at a, convexity puts a within :math:`\max_v g^\top(a - v)` of the minimum,
    where v is any feasible action. A long step downhill finds that v. The descent ends when the
    gap, relative to the size of g, is under `tolerance`. Without convexity, a gap of 0 marks a
    stationary point. Actions lie about `span` from `origin`, and slopes are about `steepness`.

    >>> from taskq.mathematics.scheduling.actions.budget import Budget
    >>> target = np.array([[0.75, 0.25], [5.0, 0.0]])
    >>> values = lambda a, mask: np.square(a - target).sum(axis=1)[mask]
    >>> slopes = lambda a, mask: 2 * (a - target)[mask]
    >>> start = np.full((2, 2), 0.5)
    >>> actions, gaps = descend(values, slopes, start, Budget(2, 1.0), np.zeros(2), 1, 1, 1e-12)
    >>> actions.round(9).tolist(), bool(gaps.max() < 1e-9)
    ([[0.75, 0.25], [1.0, 0.0]], True)
    """

    def gaps(a: Array, g: Array) -> Array:
        own = np.abs(g * (a - origin)).sum(axis=1)
        size = own + 1e-4 * steepness * span
        # The step suits each function's own slopes, which may be far below the typical ones.
        slope = own / span + 1e-4 * np.abs(g).max(axis=1) + 1e-30 * steepness
        lowest = feasible.downhill(a, g, _LONG * span / slope)
        return (g * (a - lowest)).sum(axis=1) / size

    a, everyone = start.copy(), np.ones(len(start), bool)
    first, g = values(a, everyone), slopes(a, everyone)
    f, step = first.copy(), np.full(len(a), span / steepness)
    going = gaps(a, g) > tolerance
    for _ in range(_MOST_STEPS):
        trial = feasible.project(a - step[:, None] * g)
        move = trial - a
        going &= np.abs(move).max(axis=1) > _ROUNDING * span
        if not going.any():
            break
        tried = np.full(len(a), np.inf)
        tried[going] = values(trial, going)
        # Close to a minimum the values drown in rounding, while the slopes still show the way.
        taken = tried <= f + 1e-4 * (g * move).sum(axis=1) + _ROUNDING * np.abs(f)
        step[going & ~taken] /= 4
        if taken.any():
            new = slopes(trial, taken)
            bend = (move[taken] * (new - g[taken])).sum(axis=1)
            length = np.square(move[taken]).sum(axis=1)
            step[taken] = length / np.maximum(bend, 1e-3 * length / step[taken])
            a[taken], f[taken], g[taken] = trial[taken], tried[taken], new
            going &= gaps(a, g) > tolerance
    return np.where((f <= first)[:, None], a, start), gaps(a, g)
