"""Number the cells so that a channel confuses only those whose actions serve each other well.

This index assignment is a quadratic assignment problem. The search swaps pairs of indices, as the
binary switching algorithm of Zeger and Gersho does, and finds a local optimum.
"""

import numpy as np

from taskq.mathematics.arguments import Array, Labels

_TIE = 1e-9  # a symmetric channel has exact ties, which rounding must not decide


def good_numbering(costs: Array, channel: Array, restarts: int, seed: int) -> Labels:
    """An order of the cells that lowers Σ channel[k, j] · costs[order[k], order[j]].

    Args:
        costs: What each cell loses in all under each action, with a row a cell.
        channel: Of the same shape. Columns beyond the number of cells keep their places.
        restarts: The number of searches. The first starts from the present order.
        seed: The seed for the orders from which the others start.
    """
    rng, levels = np.random.default_rng([seed, 2]), len(costs)
    costs = costs - costs.min(axis=1, keepdims=True)
    tie = _TIE * costs.mean()
    best, least = np.arange(levels), np.inf
    for number in range(restarts):
        order = rng.permutation(levels) if number else np.arange(levels)
        table = costs[order][:, np.r_[order, levels : costs.shape[1]]]
        while sum(_swap_with_best(k, table, channel, order, tie) for k in range(levels)):
            pass
        if (total := np.vdot(table, channel)) < least - tie:
            best, least = order, total
    return best


def _swap_with_best(k: int, table: Array, channel: Array, order: Labels, tie: float) -> bool:
    """Swap index k with the one that gains most, in `order` and in `table`, if any gains."""
    a, b = table[:, : len(table)], channel[:, : len(table)]
    own = np.einsum("kj,kj->k", table, channel) + np.einsum("jk,jk->k", a, b)
    changes = table @ channel[k] + channel @ table[k] + b[:, k] @ a + a[:, k] @ b - own - own[k]
    # The four entries where the two rows meet the two columns were moved twice.
    a_corner, b_corner = (m[k, k] + m.diagonal() - m[k] - m[:, k] for m in (a, b))
    changes += a_corner * b_corner
    if changes.min() >= -2 * tie:
        return False
    other = int(np.argmax(changes <= changes.min() + tie))
    for view in order, table, table.T:
        view[[k, other]] = view[[other, k]]
    return True
