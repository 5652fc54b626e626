"""The mix of designs at equal bits, against a search over all pairs."""

from itertools import product

import numpy as np
import pytest

import taskq
from taskq.experiments.time_sharing import losses_at_bits


@pytest.mark.parametrize("unit", [1e-6, 1])
def test_the_mix_is_the_best_of_all_pairs(unit):
    t = unit * np.random.default_rng(0).exponential(size=(200, 4))
    designs = [taskq.design(t, levels, unit, restarts=1) for levels in (1, 2, 3, 8)]
    designs += [taskq.design(t, 8, unit, rate_weight=0.3 * unit**2, restarts=1)]
    points = [(q.entropy(t), q.distortion(t) / unit**2) for q in designs]
    for bits, losses in losses_at_bits(designs, [0.5, 1.3, 2.5], t, t).items():
        pairs = [(a, b) for a, b in product(points, repeat=2) if a[0] <= bits < b[0]]
        least = min(np.interp(bits, *np.transpose(pair)) for pair in pairs)
        assert losses.mean() / unit**2 == pytest.approx(least)
