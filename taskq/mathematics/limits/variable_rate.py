"""The entropy-constrained oracle design for two exponential loads, from exact cell integrals.

As in `exponential_pair`, z has the density exp(−2|z|), and the oracle's tilt is c = clip(z, ±E/2).
"""

import math

import numpy as np
from scipy.optimize import root
from scipy.special import entr, gammainc

from taskq.mathematics.arguments import Array

_POINTS_A_STEP = 12


def cell_statistics(thresholds: Array, budget: float) -> tuple[Array, Array, Array]:
    """Return each cell's probability, its mean tilt u, and its part of the mean of 2(c − u)²."""
    return _statistics(np.diff(_running_moments(thresholds, budget / 2)))


def optimal_thresholds(step: float, budget: float) -> Array:
    """Minimize the squared error plus step²/3 times the entropy in nats, over all partitions.

    A dynamic programme finds the global optimum on a grid, and with it the number of cells.
    Solving for equal scores on both sides of each threshold then removes the grid. Where two
    numbers of cells are almost equally good, the grid may pick the worse.
    """
    if not budget / 1000 <= step <= budget / 4:
        raise ValueError(f"step is {step:g}; give one from 1/1000 to 1/4 of the budget")
    half, weight = budget / 2, step**2 / 3
    grid = np.linspace(-half, half, math.ceil(_POINTS_A_STEP * budget / step))
    moments = _running_moments(grid, half)
    least, previous = np.zeros(len(grid) + 2), np.zeros(len(grid) + 2, int)
    for stop in range(1, len(least)):
        chances, _, errors = _statistics(moments[:, stop, None] - moments[:, :stop])
        costs = least[:stop] + errors + weight * entr(chances)
        least[stop], previous[stop] = costs.min(), costs.argmin()
    cuts = [previous[-1]]
    while previous[cuts[-1]]:
        cuts.append(previous[cuts[-1]])

    def score_gaps(thresholds: Array) -> Array:
        chances, u, _ = cell_statistics(thresholds, budget)
        squares = 2 * (thresholds - u[:-1]) ** 2 - 2 * (thresholds - u[1:]) ** 2
        return squares / weight + np.diff(np.log(chances))

    # A gap depends on three thresholds alone, and a long first step could put them out of order.
    options = {"band": (1, 1), "factor": 0.1}
    solution = root(score_gaps, grid[np.array(cuts[::-1]) - 1], options=options)
    if not np.abs(solution.fun).max() < 1e-5:
        raise RuntimeError(f"the thresholds did not converge for step {step:g}, budget {budget:g}")
    return solution.x


def _running_moments(thresholds: Array, half: float) -> Array:
    """The integrals of 1, c and c² from z = 0 to −∞, to each threshold and to ∞, in three rows."""
    z, power = np.concatenate([[-half], thresholds, [half]]), np.arange(3)[:, None]
    moments = gammainc(power + 1, 2 * np.abs(z)) * np.array([[1 / 2], [1 / 4], [1 / 4]])
    moments[:, [0, -1]] += half**power * math.exp(-2 * half) / 2  # the tails
    return moments * np.sign(z) ** (power + 1)


def _statistics(moments: Array) -> tuple[Array, Array, Array]:
    chances, first, second = moments
    return chances, first / chances, 2 * (second - first**2 / chances)
