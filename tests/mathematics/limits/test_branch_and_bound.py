"""The upper bound on the surplus, against the surplus itself on a fine grid of actions."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from taskq import task_loss, water_fill
from taskq.mathematics.limits import branch_and_bound
from taskq.mathematics.limits.branch_and_bound import Margins, bound_supremum
from taskq.mathematics.limits.certificate import _best_sorted_action


def case(seed):
    """A few loads with small multipliers, so that the surplus has several narrow peaks."""
    rng = np.random.default_rng(seed)
    loads = np.sort(rng.exponential(size=(8, 2 + seed % 3)))
    budget = rng.choice([0.5, 1.6, 4])
    return loads, rng.uniform(0, 0.05, 8) * budget**2, budget


def surplus(loads, multipliers, actions, budget):
    losses = task_loss(loads, np.atleast_2d(actions)[:, None], budget)
    return np.maximum(multipliers - losses, 0).mean(axis=1)


def highest_on_a_grid(loads, multipliers, budget):
    cuts = np.array(list(combinations_with_replacement(range(25), loads.shape[1] - 1)))
    grid = -np.sort(-np.diff(cuts, prepend=0, append=24)) * budget / 24
    return surplus(loads, multipliers, np.vstack([grid, water_fill(loads, budget)]), budget).max()


@pytest.mark.parametrize("seed", range(30))
def test_no_action_is_above_the_ceiling_and_one_is_within_the_slack(seed):
    loads, multipliers, budget = case(seed)
    slack = 0.02 * multipliers.mean()
    found = bound_supremum(Margins(loads, multipliers, budget), slack)
    assert highest_on_a_grid(loads, multipliers, budget) <= found.value
    assert surplus(loads, multipliers, found.action, budget) == pytest.approx(found.value - slack)


@pytest.mark.parametrize(
    "faulty",
    [
        lambda settled, points, room: room.min(axis=1) >= 0,  # looks at the corners alone
        lambda settled, points, room: settled(points, 0 * room + room.max(axis=1)[:, None]),
        lambda settled, points, room: settled(points / 2, room),
    ],
    ids=["no majorant", "one corner's room for all", "a quarter of the square"],
)
def test_the_grid_catches_a_fault_in_the_pruning(faulty, monkeypatch):
    settled = branch_and_bound._is_settled
    monkeypatch.setattr(branch_and_bound, "_is_settled", lambda *piece: faulty(settled, *piece))

    def is_caught(loads, multipliers, budget):
        found = bound_supremum(Margins(loads, multipliers, budget), 0.02 * multipliers.mean())
        return highest_on_a_grid(loads, multipliers, budget) > found.value

    assert any(is_caught(*case(seed)) for seed in range(30))


@pytest.mark.parametrize("slots", [1, 2, 5, 10])
def test_no_step_towards_a_sorted_corner_improves_the_best_sorted_action(slots):
    loads = np.round(8 * np.random.default_rng(slots).exponential(size=(50, slots))) / 8
    best = _best_sorted_action(loads + 2.0**40, 1.6)
    corners = np.tri(slots) * 1.6 / np.arange(1, slots + 1)[:, None]
    assert best == pytest.approx(-np.sort(-best), abs=1e-12)
    assert np.einsum("in,cin->ci", loads + best, corners[:, None] - best).min() >= -1e-12


@pytest.mark.parametrize("centre", [-10, -1, 0, 10])
def test_the_largest_shift_brings_the_surplus_to_the_ceiling(centre):
    margins = np.random.default_rng(0).normal(centre, 1, 500)
    for room in 1e-6, 0.1, 100:
        ceiling = np.maximum(margins, 0).mean() + room
        shift = branch_and_bound._largest_shift(margins, ceiling)
        assert np.maximum(margins + shift, 0).mean() == pytest.approx(ceiling, rel=1e-9)


def test_a_search_that_outgrows_either_limit_gives_no_ceiling(monkeypatch):
    margins = Margins(*case(2))
    found = bound_supremum(margins, 1e-4)
    assert bound_supremum(margins, 1e-4, found.pieces).value == found.value
    assert bound_supremum(margins, 1e-4, found.pieces - 1) is None
    monkeypatch.setattr(branch_and_bound, "MOST_CORNERS", found.corners - 1)
    assert bound_supremum(margins, 1e-4) is None
