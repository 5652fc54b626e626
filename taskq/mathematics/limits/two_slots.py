"""The scheduling problem with N = 2, which is one-dimensional and so has computable optima.

Put z = (t₂ − t₁)/2 for a load, a = (E/2 + u, E/2 − u) for an action, and c = clip(z, ±E/2).
Then φ*(t) has u = c, and ℓ = 2[(z − u)² − (z − c)²]. Encoder (10) picks the u nearest to z, so
the cells of a best quantizer are intervals of z.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import (
    Array,
    Labels,
    budget_number,
    sample_array,
    weighted_samples,
    whole_number,
)
from taskq.mathematics.numerics.splits import Splits
from taskq.mathematics.scheduling.quantizer import Quantizer

MOST_STATES = 20_000_000  # levels × samples


def best_quantizer(
    loads: ArrayLike, levels: int, budget: float, weights: ArrayLike | None = None
) -> Quantizer:
    r"""Find the quantizer with the least mean task loss on a sample of two-slot loads.

    .. math:: \min_{a_1,\dots,a_K}\ \mathbb E\min_k \ell(T, a_k)

    This is the global optimum, which a Lloyd iteration may miss. If the loads have fewer than
    `levels` distinct oracle actions, the last action is repeated.

    Args:
        loads: Sample loads, of shape (samples, 2).
        levels: The number of actions, K.
        budget: The energy E that each action places.
        weights: One non-negative weight a sample; equal by default.

    Returns:
        The optimal quantizer.

    >>> from taskq.mathematics.limits.two_slots import best_quantizer
    >>> best_quantizer([[0, 0], [0, 2], [0, 5]], levels=2, budget=5).actions.tolist()
    [[3.0, 2.0], [5.0, 0.0]]
    """
    t = sample_array("loads", loads, slots=2)
    levels, budget = whole_number("levels", levels), budget_number(budget)
    if levels * len(t) > MOST_STATES:
        raise ValueError(
            f"levels is {levels} for {len(t)} loads; keep their product within {MOST_STATES:,}"
        )
    t, w = weighted_samples(t, weights)
    u = best_tilts((t[:, 1] - t[:, 0]) / 2, w, levels, budget)
    return Quantizer(actions(np.pad(u, (0, levels - len(u)), mode="edge"), budget), budget)


def actions(tilts: ArrayLike, budget: float) -> Array:
    """Convert tilts u to the actions (E/2 + u, E/2 − u).

    Args:
        tilts: The tilts, of any shape (...).
        budget: The energy E.

    Returns:
        The actions, of shape (..., 2).

    >>> from taskq.mathematics.limits.two_slots import actions
    >>> actions([0, 0.5], 1).tolist()
    [[0.5, 0.5], [1.0, 0.0]]
    """
    return budget / 2 + np.multiply.outer(tilts, [1.0, -1.0])


def best_tilts(z: Array, weights: Array, levels: int, budget: float) -> Array:
    """The rising tilts, `levels` at most, that lose least on the values z with positive weights.

    Values beyond ±E/2 always share a cell with that end. Their excess enters apart from the
    running sums, as in eq. (11), so that a huge load costs the others no digits.
    """
    half = budget / 2
    c, group = np.unique(np.clip(z, -half, half), return_inverse=True)
    w = np.bincount(group, weights)
    below, above = (weights @ np.maximum(side * z - half, 0) for side in (-1, 1))
    origin = c[len(c) // 2]
    x, least, most = c - origin, -half - origin, half - origin
    mass, total, square = (np.append(0, np.cumsum(w * x**power)) for power in range(3))

    def cost(start: Labels, stop: Labels) -> Array:
        m, s = np.maximum(mass[stop] - mass[start], w[start]), total[stop] - total[start]
        down, up = below * (start == 0), above * (stop == len(c))
        with np.errstate(over="ignore"):  # clipped last, so that u meets an end exactly
            u = np.clip((s + up - down) / m, least, most)
        squared = square[stop] - square[start] - u * (2 * s - m * u)
        return squared + 2 * down * (u - least) + 2 * up * (most - u)

    runs = min(levels, len(c))
    starts = Splits(cost, len(c), runs).edges(runs)[:-1]
    sums = np.add.reduceat(w * c, starts)
    sums[0] -= below
    sums[-1] += above
    return np.clip(sums / np.add.reduceat(w, starts), -half, half)


def least_loss(best: Array, excess: Array, weights: Array, levels: int) -> float:
    """The least mean loss of `levels` actions on a line, lowered to allow for rounding.

    The loss at s is (s − c)² + 2e(c − s), where c is a load's `best` position. Its `excess` e is
    how much farther it would go without the limits. Two slots have this form under any terms.

    >>> round(least_loss(np.array([0.0, 1, 5]), np.zeros(3), np.ones(3), levels=2), 6)
    0.166667
    """
    if levels >= len(np.unique(best)):
        return 0.0
    half = float(np.ptp(best)) / 2
    z = best - best.min() - half + excess
    tilts, c = best_tilts(z, weights, levels, 2 * half), np.clip(z, -half, half)
    errors = tilts[np.searchsorted((tilts[1:] + tilts[:-1]) / 2, c)] - c
    # Rounding in the running sums can hide a partition that is better by this much.
    return float(np.average(errors * (errors + 2 * (c - z)), weights=weights)) - 1e-14 * half**2
