"""How the held-out losses of two designs compare, in words."""

import numpy as np

from taskq.experiments.ratios import ratio_of_means
from taskq.mathematics.arguments import Array
from taskq.presentation.text import change, change_between


def versus(new: Array, old: Array, than: str, batches: Array | None, zero: float) -> str:
    """Say how the mean of the losses `new` differs from that of `old`, with a 95% interval.

    Args:
        new: A design's loss on each held-out load.
        old: Its rival's loss on the same loads.
        than: The rival's name in the sentence, or "" to leave it out.
        batches: Each load's batch, if only whole batches are independent.
        zero: The greatest mean loss that counts as none.
    """
    ratio, low, high = ratio_of_means(new, old, zero=zero, batches=batches)
    if np.isnan(low):
        return change(ratio - 1, than)
    between = change_between(max(low, 0) - 1, high - 1)
    return f"{change(ratio - 1, than)} (95% interval: {between})"
