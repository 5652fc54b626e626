"""The nearest-site loops in plain NumPy. `kernel` has the same ones compiled.

The two agree in every bit, because the order of the float64 operations here is fixed. That is why
sums run slot by slot: a matrix product would leave the order to the BLAS library.
"""

import numpy as np

from taskq.mathematics.arguments import Array, Labels

_BLOCK = 1 << 15  # scores held at once, so that memory does not grow as samples × levels


def pack(points: Array) -> None:
    """Prepare the points for `assign`. Only the kernel has anything to prepare."""


def assign(points: Array, packed: None, sites: Array, penalties: Array, labels: Labels) -> Labels:
    """Label each point x with the first site s that minimizes ‖s‖² − 2 x·s + penalty.

    No penalty is negative. Returns two rows: the points whose label changed, and their old labels.
    """
    before = labels.copy()
    norms = _sum_of_slots(sites * sites) + penalties
    factors = -2 * sites
    used = np.flatnonzero(sites.any(axis=0))
    step = max(1, _BLOCK // len(sites))
    for first in range(0, len(points), step):
        block = np.ascontiguousarray(points[first : first + step].T)
        scores = np.repeat(norms[:, None], block.shape[1], axis=1)
        for n in used:
            scores += factors[:, n, None] * block[n]
        labels[first : first + step] = scores.argmin(axis=0)
    moved = np.flatnonzero(labels != before)
    return np.array([moved, before[moved]])


def tally(points: Array, weights: Array, labels: Labels, levels: int) -> Array:
    """Each cell's sums of w·x, w and w·‖x‖², side by side."""
    columns = (*points.T, 1.0, _sum_of_slots(points * points))
    return np.column_stack([np.bincount(labels, weights * column, levels) for column in columns])


def tally_moves(points: Array, weights: Array, labels: Labels, levels: int, moves: Labels) -> Array:
    """The change in `tally` that is due to the `moves` which `assign` returned."""
    rows, left = moves
    x, w = points[rows], weights[rows]
    return tally(x, w, labels[rows], levels) - tally(x, w, left, levels)


def spread(points: Array, centres: Array, nearest: Array) -> None:
    """Lower each point's squared distance in `nearest` to that from the nearest new centre."""
    for centre in centres:
        np.minimum(nearest, _sum_of_slots(np.square(points - centre)), out=nearest)


def scores(points: Array, sites: Array) -> Array:
    """‖s‖² − 2 x·s for each point x and the site s in the same row."""
    return _sum_of_slots(sites * (sites - 2 * points))


def below_lowest(rows: Array, out: Array) -> None:
    """Set `out` to each row's lowest entry, less the row."""
    np.subtract(rows.min(axis=1, keepdims=True), rows, out=out)


def _sum_of_slots(terms: Array) -> Array:
    return terms.cumsum(axis=1)[:, -1].copy()
