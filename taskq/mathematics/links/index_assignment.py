"""Number the cells so that a channel confuses only those whose actions serve each other well.

This index assignment is a quadratic assignment problem. The search swaps pairs of indices, as the
binary switching algorithm of Zeger and Gersho does, and finds a local optimum.

A loss that is affine in N slots gives a table of costs whose rank is at most N + 2. The search
works on that table's factors, so trying one index against all K others takes K N steps, not K².
"""

from collections.abc import Callable
from itertools import count

import numpy as np

from taskq.mathematics.arguments import Array, Labels

_TIE = 1e-9  # a symmetric channel has exact ties, which rounding must not decide
_ALWAYS_EXACT = 256  # up to this many cells, the factors are exact whatever the rank
_MOST_RANK = 64  # with more cells, the swaps are guided by an approximation of this rank


def good_numbering(
    costs: Array, channel: Array, restarts: int, seed: int, show: Callable[[str], None]
) -> Labels:
    """An order of the cells that lowers Σ channel[k, j] · costs[order[k], order[j]].

    Args:
        costs: What each cell loses in all under each action, with a row a cell.
        channel: Of the same shape. Columns beyond the number of cells keep their places.
        restarts: The number of searches. The first starts from the present order.
        seed: The seed for the orders from which the others start.
        show: Takes a line of progress.
    """
    rng, levels = np.random.default_rng([seed, 2]), len(costs)
    costs = costs - costs.min(axis=1, keepdims=True)
    tie = _TIE * costs.mean()
    cells, actions = _factors(costs)

    best, least = np.arange(levels), np.vdot(costs, channel)
    for number in range(restarts):
        order = rng.permutation(levels) if number else np.arange(levels)
        for sweep in count(1):
            show(f"Numbering the cells: search {number + 1} of {restarts}, pass {sweep}.")
            if not _sweep(order, cells, actions, channel, tie):
                break
        total = np.vdot(costs[np.ix_(order, _columns(order, channel))], channel)
        if total < least - tie:
            best, least = order, total
    return best


def _factors(costs: Array) -> tuple[Array, Array]:
    """Matrices U and V with few rows, such that `costs` is UᵀV, from a randomized SVD."""
    if len(costs) <= _ALWAYS_EXACT:
        basis, most = np.eye(len(costs)), len(costs)
    else:
        probes = np.random.default_rng(0).normal(size=(costs.shape[1], 2 * _MOST_RANK))
        basis, most = np.linalg.qr(costs @ probes)[0], _MOST_RANK
    left, sizes, right = np.linalg.svd(basis.T @ costs, full_matrices=False)
    rank = min(most, int(np.count_nonzero(sizes > 1e-13 * sizes[0])))
    return (basis @ left[:, :rank] * sizes[:rank]).T, right[:rank]


def _columns(order: Labels, channel: Array) -> Labels:
    """The action behind each column of the channel."""
    return np.concatenate([order, np.arange(len(order), channel.shape[1])])


def _sweep(order: Labels, cells: Array, actions: Array, channel: Array, tie: float) -> bool:
    """Swap each index in `order` with the one that gains most. Return whether any gained."""
    levels = len(order)
    square = channel[:, :levels]
    intact = square.diagonal().copy()
    u = cells.take(order, axis=1)
    v = actions.take(order, axis=1)
    # The total is Σ u·v_taken over the indices sent, and also Σ v·u_served over those that arrive.
    v_taken = actions.take(_columns(order, channel), axis=1) @ channel.T
    u_served = u @ square

    gained = False
    for k in range(levels):
        du, dv = u - u[:, k, None], v - v[:, k, None]
        changes = _dots(du, v_taken[:, k, None] - v_taken)
        changes += _dots(dv, u_served[:, k, None] - u_served)
        # Where the two rows meet the two columns, cell and action move together.
        changes += _dots(du, dv) * (intact[k] + intact - square[k] - square[:, k])
        least = changes.min()
        if least >= -2 * tie:
            continue
        other = int(np.argmax(changes <= least + tie))
        v_taken += np.outer(dv[:, other], square[:, k] - square[:, other])
        u_served += np.outer(du[:, other], square[k] - square[other])
        for view in order, u.T, v.T:
            view[[k, other]] = view[[other, k]]
        gained = True
    return gained


def _dots(a: Array, b: Array) -> Array:
    """The dot product of each column of `a` with the same column of `b`."""
    return np.einsum("rk,rk->k", a, b)
