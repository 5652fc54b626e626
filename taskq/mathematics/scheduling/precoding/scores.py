"""Fit an encoder that gives each cell an affine score, with slopes of low rank.

A K × N matrix of slopes with rank m factors through m features. So its row space is the precoder,
and to fit the scores is to fit the precoder and the cells at once.
"""

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.mathematics.scheduling.encoders import AffineScores

_STEPS = 20  # of L-BFGS, between two updates of the actions
_GRID = 2.0**-8  # far finer than the softmin, whose boundaries have a width of 1


def leading_axes(matrix: Array, count: int) -> Array:
    """The first `count` right singular vectors, as orthonormal rows, each with a positive peak."""
    padding = np.zeros((max(0, count - len(matrix)), matrix.shape[1]))
    axes = np.linalg.svd(np.vstack([matrix, padding]), full_matrices=False)[2][:count]
    return axes * np.sign(axes[np.arange(count), np.abs(axes).argmax(axis=1)])[:, None]


def regress(points: Array, shares: Array, costs: Array, rank: int) -> AffineScores:
    """The scores of this `rank` that predict `costs` best, by reduced-rank regression.

    Args:
        points: A row for each sample. The columns have mean 0 and are uncorrelated.
        shares: The samples' weights, which add up to 1.
        costs: A row for each action and a column for each sample.
        rank: The most features that the scores may use.
    """
    costs = costs - costs.mean(axis=0)  # what all actions cost alike decides nothing
    spreads = np.sqrt(shares @ np.square(points))
    explained = (costs * shares) @ points / spreads
    axes = leading_axes(explained, min(rank, points.shape[1]))
    return AffineScores(explained @ axes.T @ axes / spreads, costs @ shares)


def descend_softmin(
    start: AffineScores, points: Array, shares: Array, costs: Array, rank: int, ridge: float
) -> AffineScores:
    """Scores of this `rank` after some steps of descent on a smoothed mean cost.

    The mean cost is a step function of the scores. So each sample is spread over the cells in
    proportion to exp(−score), and `ridge` times the squared slopes is added, which keeps the
    boundaries soft enough not to be fitted to single samples. The other arguments are `regress`'s.
    """
    from scipy.optimize import minimize

    (levels, width), columns = start.slopes.shape, np.ascontiguousarray(points.T)
    left, sizes, right = np.linalg.svd(start.slopes, full_matrices=False)
    roots = np.sqrt(sizes[:rank])
    mixer_size = levels * len(roots)
    # Most of a joint design's time is spent here, so the large arrays are made once and reused.
    costs = np.ascontiguousarray(costs)
    odds, pull = np.empty(costs.shape), np.empty(costs.shape)
    with_ones = np.ones((len(roots) + 1, len(points)))  # the features, and 1 for the intercepts

    def unpack(vector: Array) -> tuple[Array, Array, Array]:
        mixer, precoder = vector[:mixer_size], vector[mixer_size:-levels]
        return mixer.reshape(levels, -1), precoder.reshape(-1, width), vector[-levels:]

    def pack(*parts: Array) -> Array:
        return np.concatenate([part.ravel() for part in parts])

    def cost_and_gradient(vector: Array) -> tuple[float, Array]:
        mixer, precoder, intercepts = unpack(vector)
        np.matmul(precoder, columns, out=with_ones[:-1])
        np.matmul(np.column_stack([mixer, intercepts]), with_ones, out=odds)
        np.subtract(odds.min(axis=0), odds, out=odds)
        np.exp(odds.clip(-50, 0, out=odds), out=odds)  # underflow is slow
        totals = odds.sum(axis=0)
        expected = np.einsum("ki,ki->i", odds, costs) / totals
        # The derivative by each score is pull × weights.
        np.multiply(np.subtract(expected, costs, out=pull), odds, out=pull)
        weights = shares / totals
        by_mixer = pull @ (with_ones * weights).T
        by_precoder = (mixer.T @ pull * weights) @ columns.T
        slopes = mixer @ precoder
        gradient = pack(
            by_mixer[:, :-1] + 2 * ridge * slopes @ precoder.T,
            by_precoder + 2 * ridge * mixer.T @ slopes,
            by_mixer[:, -1],
        )
        return float(shares @ expected + ridge * np.vdot(slopes, slopes)), gradient

    first = pack(left[:, :rank] * roots, roots[:, None] * right[:rank], start.intercepts)
    found = minimize(
        cost_and_gradient, first, jac=True, method="L-BFGS-B", options={"maxiter": _STEPS}
    )
    # L-BFGS amplifies rounding errors. Left to build up from call to call, they would lead each
    # machine to a local optimum of its own.
    mixer, precoder, intercepts = unpack(np.round(found.x / _GRID) * _GRID)
    return AffineScores(mixer @ precoder, intercepts)


def split(scores: AffineScores, points: Array, cell: int, empty: int) -> AffineScores:
    """Scores of no higher rank, under which the cell `empty` takes about half of `cell`.

    The cut goes through the cell's mean, across the direction in which its scores vary most.
    """
    inside = points[scores.labels(points) == cell]
    if len(inside) < 2:
        return scores
    centre = inside.mean(axis=0)
    relative = scores.slopes - scores.slopes.mean(axis=0)
    normal = 0.1 * leading_axes((inside - centre) @ relative.T, 1)[0] @ relative
    slopes, intercepts = scores.slopes.copy(), scores.intercepts.copy()
    slopes[empty], intercepts[empty] = slopes[cell] + normal, intercepts[cell] - normal @ centre
    return AffineScores(slopes, intercepts)
