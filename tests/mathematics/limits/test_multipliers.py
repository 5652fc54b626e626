"""Multipliers and fractional codebooks, against a ranking of the whole pool."""

import numpy as np
import pytest
from scipy.optimize import linprog

from taskq import task_loss
from taskq.mathematics.limits.multipliers import Multipliers, equal_splits

SPLITS = [equal_splits(6, size, 1.6) for size in (1, 2, 3, 4)]
POOL = np.concatenate(SPLITS)
LOADS = np.random.default_rng(0).exponential(size=(12, 6)).round(1)  # with some ties


def masses_for(levels):
    return np.concatenate([np.full(len(group), levels / 4 / len(group)) for group in SPLITS])


def cheapest_mass(load, masses, mass):
    """The least cost of buying this much mass, as a linear program."""
    losses, limits = task_loss(load, POOL, 1.6), [(0, most) for most in masses]
    return linprog(losses, A_eq=[np.ones(len(POOL))], b_eq=[mass], bounds=limits).fun


@pytest.mark.parametrize("levels", [2, 9, 40])
def test_a_multiplier_is_the_mean_loss_between_the_masses_three_and_five_quarters(levels):
    masses = masses_for(levels)
    expected = [
        2 * (cheapest_mass(t, masses, 1.25) - cheapest_mass(t, masses, 0.75)) for t in LOADS
    ]
    assert Multipliers(POOL, masses, 1.6)(LOADS) == pytest.approx(expected)


@pytest.mark.parametrize("levels", [1, 9, 40])
def test_a_load_takes_the_cheapest_unit_of_a_fractional_codebook(levels):
    expected = [cheapest_mass(t, masses_for(levels), 1) for t in LOADS]
    found = Multipliers(POOL, masses_for(3), 1.6).fractional_losses(LOADS, levels)
    assert found == pytest.approx(expected)
