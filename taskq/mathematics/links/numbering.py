"""Number a finished quantizer's cells to suit a channel."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Labels, checked_counts, sample_array, weighted_samples
from taskq.mathematics.links.channels import checked_channel
from taskq.mathematics.links.index_assignment import good_numbering
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.progress import progress_line

_BLOCK = 1 << 18  # losses held at once


def best_numbering(
    quantizer: Quantizer,
    loads: ArrayLike,
    channel: ArrayLike,
    weights: ArrayLike | None = None,
    restarts: int = 5,
    seed: int = 0,
) -> Labels:
    """Search for the numbering of the cells that loses least over a channel.

    The search swaps pairs of indices, and finds a local optimum. On these loads it is never worse
    than the present numbering.

    Args:
        quantizer: A quantizer that was designed for a perfect channel.
        loads: Sample loads, of shape (samples, N).
        channel: The chance that index k arrives as j, in row k and column j.
        weights: One non-negative weight a sample; equal by default.
        restarts: The number of searches. The first starts from the present numbering.
        seed: The seed for the others.

    Returns:
        The order to pass to `Quantizer.renumbered`.

    >>> import taskq
    >>> q = taskq.Quantizer([[0, 3], [3, 0], [2, 1], [1, 2]], budget=3)
    >>> loads, channel = 3 - q.actions, taskq.bit_flips(2, 0.1)
    >>> better = q.renumbered(taskq.best_numbering(q, loads, channel))
    >>> [round(each.distortion(loads, channel=channel), 2) for each in (q, better)]
    [1.64, 1.0]
    """
    if not isinstance(quantizer, Quantizer) or quantizer.channel is not None:
        raise ValueError(
            f"quantizer is {quantizer!r}; give one that was designed without a channel"
        )
    _, restarts, _, seed = checked_counts(quantizer.levels, restarts, max_iter=1, seed=seed)
    problem, chances = quantizer.problem, checked_channel(channel, quantizer.levels)
    t, w = weighted_samples(sample_array("loads", problem.as_loads("loads", loads)), weights)
    actions, labels = quantizer.actions_over(chances), quantizer.encode(t)
    costs, step = np.zeros(chances.shape), max(1, _BLOCK // len(actions))
    for k in np.unique(labels):
        rows = np.flatnonzero(labels == k)
        for first in range(0, len(rows), step):
            block = rows[first : first + step]
            costs[k] += w[block] @ problem.loss_table(t[block], actions)
    with progress_line() as show:
        return good_numbering(costs, chances, restarts, seed, show)
