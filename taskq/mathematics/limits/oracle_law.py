"""The law of the oracle action for independent exponential loads of mean 1, and a quadrature of it.

The action lies on a face of the simplex: the actions that use exactly the slots of one active set.
Every face has positive probability. Notebook 16 derives the density on each, and from it the limit
of the ratio of the two designs' distortions.
"""

import math
from itertools import accumulate, combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from taskq.mathematics.arguments import Array, positive_number, slot_array, whole_number

MOST_NODES = 5_000_000
MOST_SLOTS = 100  # for `limiting_ratio`
_MOST_ON_AN_AXIS = 1000
_TAYLOR_TERMS = 25


def density(actions: ArrayLike, budget: float) -> Array:
    r"""Return the density of the oracle action at each action, on the face that holds it.

    .. math:: p(x) = \frac sN \exp\bigl(E - N \max_j x_j\bigr)

    Here s is the number of active slots, and the coordinates are any s − 1 of them. At a vertex
    this is a probability.

    Args:
        actions: Feasible actions, of shape (..., N). An inactive slot is exactly 0.
        budget: The energy E that each action places.

    Returns:
        One density for each action.

    >>> from taskq.mathematics.limits.oracle_law import density
    >>> density([[0.5, 0.5], [1, 0]], budget=1).round(4)  # 1 and exp(−1)/2
    array([1.    , 0.1839])
    """
    x, budget = slot_array("actions", actions), positive_number("budget", budget)
    if x.min() < 0 or not np.allclose(x.sum(axis=-1), budget, rtol=1e-9, atol=0):
        raise ValueError(f"actions must be 0 or more in every slot, and sum to {budget:g}")
    slots = x.shape[-1]
    return np.count_nonzero(x, axis=-1) / slots * np.exp(budget - slots * x.max(axis=-1))


def simplex_rule(slots: int, budget: float, nodes: int) -> tuple[Array, Array]:
    """Return nodes on every face of the simplex, and the volume that each node stands for.

    The part of a face where one slot is the largest is a cube, in the ratios of the other active
    slots to that one. The density is smooth there, so each cube gets a Gauss–Legendre rule.

    Args:
        slots: The number of slots, N.
        budget: The energy E that each action places.
        nodes: About how many nodes each cube gets, with at most 1000 along an axis.

    Returns:
        The nodes, a row each, and their volumes in the coordinates of `density`. Volume times
        density is a node's probability.

    >>> from taskq.mathematics.limits.oracle_law import density, simplex_rule
    >>> x, volume = simplex_rule(3, budget=1.6, nodes=100)
    >>> round(float(volume @ density(x, 1.6)), 9)
    1.0
    """
    slots, nodes = whole_number("slots", slots), whole_number("nodes", nodes)
    budget = positive_number("budget", budget)
    sizes = range(1, slots + 1)
    counts = (math.comb(slots, size) * size * math.prod(_orders(size, nodes)) for size in sizes)
    if any(total > MOST_NODES for total in accumulate(counts)):
        raise ValueError(
            f"slots = {slots} and nodes = {nodes} need over {MOST_NODES:,} nodes in all; "
            "give fewer of either"
        )
    points, volumes = [], []
    for size in sizes:
        shares, volume = _cube(size, nodes)
        for active in combinations(range(slots), size):
            for turn in range(size):
                x = np.zeros((len(shares), slots))
                x[:, np.roll(active, turn)] = budget * shares
                points.append(x)
                volumes.append(budget ** (size - 1) * volume)
    return np.concatenate(points), np.concatenate(volumes)


def quadrature(slots: int, budget: float, nodes: int) -> tuple[Array, Array]:
    """Return loads and probabilities that stand in for exponential loads.

    Each load water-fills to a node of `simplex_rule`, and overshoots by the mean, 1, in every
    inactive slot. The task loss is linear in the overshoot. So these loads give the distortion of
    any quantizer whose encoder sees only the oracle action, but not that of encoder (10).

    Args:
        slots: The number of slots, N.
        budget: The energy E that each action places.
        nodes: As for `simplex_rule`.

    Returns:
        The loads, a row each and all with the water level E, and their probabilities.

    >>> from taskq.mathematics.limits.oracle_law import quadrature
    >>> loads, weights = quadrature(2, budget=1, nodes=8)
    >>> loads[0], round(float(weights[0]), 4)  # the vertex (1, 0)
    (array([0., 2.]), 0.1839)
    """
    x, volume = simplex_rule(slots, budget, nodes)
    return budget - x + (x == 0), volume * density(x, budget)


def limiting_ratio(N: int, E: float) -> float:
    r"""Return what the oracle design's distortion over the least possible tends to, as K grows.

    .. math:: 1 + (N-1)\,\frac{F'(\theta E)}{F(\theta E)}, \qquad \theta = \frac{N-1}{N+1}

    F(u) is the chance that the budget u makes every slot active. Notebook 16 proves this for
    globally optimal oracle designs and independent exponential loads of mean 1. For another mean,
    divide E by it. With many slots, any practical K is far short of the limit.

    Args:
        N: The number of slots, from 2 to 100.
        E: The energy that each action places, above 0.

    Returns:
        The limit, to about twelve digits. It is near (N² − 1)/E for a small budget, and near 1 for
        a large one.

    >>> from taskq.mathematics.limits.oracle_law import limiting_ratio
    >>> round(limiting_ratio(2, 1.6), 3), round(limiting_ratio(8, 1.6), 2)
    (2.419, 31.55)
    """
    slots, budget = whole_number("N", N), positive_number("E", E)
    if not 2 <= slots <= MOST_SLOTS:
        raise ValueError(f"N is {slots}; give from 2 to {MOST_SLOTS} slots")
    theta = (slots - 1) / (slots + 1)
    budget = min(budget, 100.0 * slots)  # the limit rounds to 1 well before that
    return 1 + (slots + 1) * _elasticity(slots, theta * budget) / budget


def _elasticity(slots: int, budget: float) -> float:
    """u F′(u) / F(u) at u = `budget`.

    As the budget grows, the number of active slots is a Markov chain that goes from k to k + 1 at
    the rate (N − k)/k. F is the chance of its last state, and F′ the flow into that state. The
    closed form of F cancels hundreds of digits, so we exponentiate the chain's generator instead,
    by sums and products of numbers that are never negative.
    """
    active = np.arange(1, slots + 1)
    rates = (slots - active) / active
    # Under a small budget the chances would underflow, so state k is scaled by (stretch/budget)^k.
    stretch = max(budget, 1.0)
    generator = np.diag(-budget * rates) + np.diag(stretch * rates[:-1], 1)
    steps = math.ceil(slots * stretch)
    identity = np.eye(slots)
    shifted = identity + generator / steps
    series = identity
    for term in range(_TAYLOR_TERMS, 0, -1):
        series = identity + shifted @ series / term
    chances = np.linalg.matrix_power(series / math.e, steps)[0]
    return float(stretch * rates[-2] * chances[-2] / chances[-1])


def _orders(size: int, nodes: int) -> list[int]:
    """The nodes along each axis. They differ, since mirror-image nodes would tie between cells."""
    least = min(round(nodes ** (1 / max(size - 1, 1))), _MOST_ON_AN_AXIS)
    return [least + axis for axis in range(size - 1)]


def _cube(size: int, nodes: int) -> tuple[Array, Array]:
    """Shares of a unit budget among `size` slots, the first being the largest, and volumes."""
    ratios, volume = np.ones((1, 1)), np.ones(1)
    for order in _orders(size, nodes):
        roots, weights = roots_legendre(order)
        column = np.tile((roots + 1) / 2, len(ratios))
        ratios = np.column_stack([ratios.repeat(order, axis=0), column])
        volume = np.outer(volume, weights / 2).ravel()
    total = ratios.sum(axis=1)
    return ratios / total[:, None], volume / total**size
