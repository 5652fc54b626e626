"""The inner loops in plain NumPy: the readable twin of `kernel`.

Both do the same float64 operations in the same order, so they agree in every bit. That is why the
sums here run slot by slot: a matrix product would leave the order to the BLAS library.
"""

import numpy as np

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.water_filling import ground_and_level

_BLOCK = 1 << 15  # scores held at once, so that memory does not grow as samples × levels


def assign(points: Array, sites: Array, labels: Labels, *bounds: Array) -> None:
    """Label each point x with the first site s that minimizes ‖s‖² − 2 x·s.

    The `bounds` that let the kernel skip points are not needed here.
    """
    norms = _sum_of_slots(sites * sites)
    factors = -2 * sites
    used = np.flatnonzero(sites.any(axis=0))
    step = max(1, _BLOCK // len(sites))
    for first in range(0, len(points), step):
        block = np.ascontiguousarray(points[first : first + step].T)
        scores = np.repeat(norms[:, None], block.shape[1], axis=1)
        for n in used:
            scores += factors[:, n, None] * block[n]
        labels[first : first + step] = scores.argmin(axis=0)


def tally(
    points: Array, weights: Array, norms: Array, rows: Labels, labels: Labels, levels: int
) -> Array:
    """For each cell, the sums over `rows` of w·x, w and w·‖x‖², side by side."""
    cell, w = labels[rows], weights[rows]
    columns = (*points[rows].T, 1.0, norms[rows])
    return np.column_stack([np.bincount(cell, w * x, levels) for x in columns])


def spread(points: Array, weights: Array, row: int, nearest: Array, running: Array) -> None:
    """Lower the squared distances `nearest` for a new centre; keep their weighted running sum."""
    np.minimum(nearest, _sum_of_slots(np.square(points - points[row])), out=nearest)
    np.cumsum(weights * nearest, out=running)


def pour(loads: Array, budget: float) -> tuple[Array, Array]:
    """The points −t, measured from each load's lowest slot, and the actions φ*(t)."""
    heights, level = ground_and_level(loads, budget, None)
    return -heights, np.maximum(level - heights, 0)


def measure(points: Array, best: Array) -> tuple[Array, Array, Array]:
    """For each point x with best site b: ‖x‖², the sum of its slots, and ‖b‖² − 2 x·b."""
    return (
        _sum_of_slots(points * points),
        _sum_of_slots(points),
        _sum_of_slots(best * (best - 2 * points)),
    )


def _sum_of_slots(terms: Array) -> Array:
    return terms.cumsum(axis=1)[:, -1].copy()
