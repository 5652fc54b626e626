"""Compare families of quantizers at equal bits, by sharing the days between their members."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.optimize import linprog

from taskq.mathematics.arguments import Array
from taskq.mathematics.scheduling.quantizer import Quantizer


def losses_at_bits(
    designs: Sequence[Quantizer], rates: Iterable[float], train: Array, test: Array
) -> dict[float, Array]:
    """For each rate in bits, return the held-out losses under the best mix of `designs`.

    The mix has the least of the designs' own measure on `train`, among those whose mean entropy
    there is at most the rate. So it lies on the lower convex hull of the designs. All must have
    been designed on `train`, and one of them must have a single level.

    >>> import taskq
    >>> t = np.array([[0.0, 1.0], [1.0, 0.0]])
    >>> designs = [taskq.design(t, levels, budget=1) for levels in (1, 2)]
    >>> [float(x.mean()) for x in losses_at_bits(designs, [0, 0.5, 1, 2], t, t).values()]
    [0.5, 0.25, 0.0, 0.0]
    """
    entropies = np.array([q.entropy(train) for q in designs])
    weights = np.array([q.rate_weight for q in designs])
    own_losses = np.array([q.history[-1] for q in designs]) - weights * entropies
    scale = own_losses.max() or 1.0  # the solver's tolerances are absolute

    losses = {}
    for bits in rates:
        shares = linprog(own_losses / scale, [entropies], [bits], [np.ones(len(designs))], [1]).x
        parts = [share * q.losses(test) for share, q in zip(shares, designs, strict=True) if share]
        losses[bits] = np.sum(parts, axis=0)
    return losses
