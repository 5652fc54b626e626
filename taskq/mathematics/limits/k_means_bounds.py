"""Two lower bounds on the least mean squared distance from weighted points to K centres."""

import math

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.scheduling.water_filling import water_fill

#: Each bound is lowered by this share of the terms that cancel in it.
ROUNDING = 1e-13
_BLEND = 0.1  # variances within this share of each other count as nearly tied


def flat_bound(points: Array, weights: Array, levels: int) -> tuple[float, Array]:
    """The spectral bound, the variance beyond K − 1 principal axes, and each point's residual.

    K centres lie in an affine subspace of dimension K − 1, and the principal one is the nearest.
    The residuals give the bound's gradient. They are smoothed where axes nearly tie for the last
    place, since a gradient ascent that jumped between such axes would magnify rounding errors.

    >>> corners = np.array([[0.0, 0.0], [0.0, 2.0], [6.0, 0.0], [6.0, 2.0]])
    >>> round(flat_bound(corners, np.ones(4), levels=2)[0], 9)
    1.0
    """
    shares = weights / weights.sum()
    centred = _centred(points, shares)
    scaled = np.sqrt(shares)[:, None] * centred
    is_tall = len(points) >= points.shape[1]
    variances, vectors = np.linalg.eigh(scaled.T @ scaled if is_tall else scaled @ scaled.T)
    beyond = max(len(variances) - levels + 1, 0)
    bound = float(variances[:beyond].sum() - ROUNDING * variances.sum())
    if bound <= 0 or levels == 1:
        return bound, centred * (bound > 0)
    # Axes near the cut are removed in part. The K − 1 removals are shared out by water-filling.
    inside = water_fill(-variances / (_BLEND * variances[beyond - 1]), levels - 1, caps=1)
    axes = vectors[:, inside > 0]
    if not is_tall:
        axes = np.linalg.qr(scaled.T @ axes[:, ::-1])[0][:, ::-1]
    return bound, centred - centred @ axes * inside[inside > 0] @ axes.T


def neighbour_bound(points: Array, weights: Array, levels: int) -> float:
    r"""A Lagrangian bound from the distances to each point's neighbours, valid for any K.

    A cell's scatter is half the mean squared distance between two of its points. So a point in a
    cell of mass m accounts for at least S(m)/m, where S(m) is half the summed squared distance to
    the nearest mass m. The mean of 1/m over all points is the number of cells. So for any μ ≥ 0,

    .. math:: \text{error} \ge \mathbb E \min_m \frac{S(m) + \mu}{m} - \mu K .

    >>> pairs = np.array([[0.0], [2.0], [100.0], [102.0]])
    >>> round(neighbour_bound(pairs, np.ones(4), levels=2), 6)
    1.0
    """
    if levels >= len(points):
        return 0.0
    shares = weights / weights.sum()
    centred = _centred(points, shares)
    norms = np.square(centred).sum(axis=1) / 2
    halves = np.maximum(norms[:, None] + norms - centred @ centred.T, 0)
    if (shares == shares[0]).all():  # the usual case, which needs only the faster kind of sort
        halves.sort(axis=1)
        neighbours = shares
    else:
        order = halves.argsort(axis=1)
        halves, neighbours = np.take_along_axis(halves, order, axis=1), shares[order]
    masses = np.broadcast_to(neighbours.cumsum(axis=-1), halves.shape)
    sums = (neighbours * halves).cumsum(axis=1)

    # A point takes in its next neighbour once μ passes a threshold. The best μ makes K cells.
    thresholds = masses[:, :-1] * halves[:, 1:] - sums[:, :-1]
    rows, high = np.arange(len(points)), max(float(thresholds.max()), 0.0)
    low = 1e-20 * high
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):  # masses next to 0
        for _ in range(16):
            mu = math.sqrt(low) * math.sqrt(high)
            cells = (shares / masses[rows, np.count_nonzero(thresholds < mu, axis=1)]).sum()
            low, high = (mu, high) if cells > levels else (low, mu)
        least = np.fmin.reduce((sums + high) / masses, axis=1)
    charge = high * levels
    return float(shares @ least - charge - ROUNDING * (charge + 2 * shares @ norms))


def _centred(points: Array, shares: Array) -> Array:
    """The points less their mean. Taking one of them off first keeps the mean's rounding small."""
    near = points - points[shares.argmax()]
    near -= shares @ near
    return near
