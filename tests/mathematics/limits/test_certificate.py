"""The certificate for a symmetric law, against optima that are known by other routes."""

from itertools import permutations

import numpy as np
import pytest

from taskq import design, task_loss, water_fill
from taskq.mathematics.limits.branch_and_bound import Margins, bound_supremum
from taskq.mathematics.limits.certificate import MOST_SLOTS, certify
from taskq.mathematics.limits.exhaustive import best_partition
from taskq.mathematics.limits.multipliers import tune_multipliers
from taskq.mathematics.limits.two_slots import best_quantizer


def exponential(seed, count, slots):
    return np.random.default_rng(seed).exponential(size=(count, slots))


@pytest.mark.parametrize("seed", range(6))
def test_no_partition_of_a_symmetric_source_beats_the_bound(seed):
    x, y, z, p, q = exponential(seed, 1, 5)[0]
    loads = np.array([*permutations([x, y, z]), (p, p, q), (p, q, p), (q, p, p)])
    levels, budget = 2 + seed % 2, [0.3, 1.6, 4][seed % 3]

    def cost(cell):
        members = loads[list(cell)]
        return task_loss(members, water_fill(members.mean(axis=0), budget), budget).sum() / 9

    optimum = best_partition(9, levels, cost).cost
    multipliers = tune_multipliers(loads, levels, budget)(loads)
    ceiling = bound_supremum(Margins(loads, multipliers, budget), 1e-3 * optimum)
    assert 0 < multipliers.mean() - levels * ceiling.value <= optimum


@pytest.mark.parametrize(("levels", "budget"), [(1, 1), (2, 1), (3, 8)])
def test_two_slots_are_bounded_closely_and_from_below_at_every_size(levels, budget):
    found = certify(exponential(0, 40_000, 2), exponential(1, 2000, 2), levels, budget)
    fresh = exponential(2, 100_000, 2)
    for size in 1, 2, 3, 4:
        losses = best_quantizer(fresh, size, budget).losses(fresh)
        error = np.hypot(found.error(size), losses.std() / np.sqrt(len(fresh)))
        assert found.bound(size) <= losses.mean() + 3 * error
        assert size != levels or found.bound(size) >= 0.85 * losses.mean()


@pytest.mark.parametrize(("slots", "levels"), [(3, 4), (6, 16)])
def test_the_ceiling_is_that_of_all_the_shuffles_though_the_useless_are_dropped(slots, levels):
    loads, tuning = exponential(0, 2000, slots), exponential(1, 1000, slots)
    found = certify(loads, tuning, levels, 1.6, give_away=0.001, shuffles=3).ceiling
    rng, multipliers = np.random.default_rng(0), tune_multipliers(tuning, levels, 1.6)
    copies = np.vstack([rng.permuted(loads, axis=1) for _ in range(3)])
    slack = 0.001 * design(tuning, levels, 1.6, restarts=1).distortion(tuning) / levels
    whole = bound_supremum(Margins(copies, multipliers(copies), 1.6), slack)
    assert found.value == pytest.approx(whole.value, abs=slack)


def test_a_multiplier_is_the_mean_loss_around_mass_one_whatever_the_order_of_the_slots():
    v, loads = tune_multipliers(exponential(0, 500, 5), 6, 1.6), exponential(1, 30, 5)
    around_one = np.linspace(0.75, 1.25, 20_001)
    for losses, found in zip(task_loss(loads[:, None], v.pool, 1.6), v(loads), strict=True):
        order = losses.argsort()
        reached = losses[order][np.searchsorted(v.masses[order].cumsum(), around_one)]
        assert found == pytest.approx(reached.mean(), rel=1e-3)
    assert v(loads[:, ::-1]).tolist() == v(loads).tolist()


@pytest.mark.slow
@pytest.mark.exhaustive
def test_the_standard_error_is_that_of_the_noisier_of_two_tied_peaks():
    tuning, understated = exponential(0, 3000, 8), []
    multipliers = tune_multipliers(tuning, 64, 1.6)
    for seed in range(1, 7):
        loads, rng = exponential(seed, 10_000, 8), np.random.default_rng(0)
        found = certify(loads, tuning, 64, 1.6, give_away=0.05, shuffles=12)
        v, copies = multipliers(loads), np.array([rng.permuted(loads, axis=1) for _ in range(12)])
        splits = [(np.arange(8) < size) * 1.6 / size for size in (2, 4)]
        surplus = [np.maximum(v - task_loss(copies, a, 1.6), 0).mean(axis=0) for a in splits]
        noisier = max(np.std(v - 64 * s, ddof=1) / 100 for s in surplus)
        assert found.error(64) == pytest.approx(noisier, rel=0.05)
        understated.append(np.sqrt([1, -64] @ found.covariance @ [1, -64]) < noisier / 1.2)
    assert any(understated)  # by the sample's own maximizer


@pytest.mark.slow
@pytest.mark.exhaustive
def test_the_standard_error_is_the_spread_between_samples():
    tuning = exponential(0, 200, 4)
    found = [certify(exponential(seed, 1000, 4), tuning, 5, 1.6, 0.05) for seed in range(1, 41)]
    spread = np.std([each.bound(5) for each in found], ddof=1)
    # A standard deviation from 40 values is itself uncertain by 11%.
    assert np.mean([each.error(5) for each in found]) == pytest.approx(spread, rel=0.33)


@pytest.mark.parametrize(("scale", "offset"), [(2.0**-200, 0), (2.0**200, 0), (1, 2.0**40)])
def test_the_bound_follows_the_unit_and_ignores_an_offset(scale, offset):
    loads = np.round(1024 * exponential(0, 1500, 3)) / 1024
    plain = certify(loads[500:], loads[:500], 3, 1)
    moved = scale * loads + offset
    found = certify(moved[500:], moved[:500], 3, scale)
    assert found.bound(3) / scale**2 == pytest.approx(plain.bound(3), rel=1e-6)
    assert found.error(3) / scale**2 == pytest.approx(plain.error(3), rel=1e-6)


@pytest.mark.parametrize("loads", [np.ones((5, 3)), exponential(0, 5, 1)])
def test_a_source_that_needs_one_action_has_the_bound_zero(loads):
    assert certify(loads, loads, 2, 1).bound(2) == 0


def test_there_is_no_bound_where_the_search_cannot_finish():
    loads, wide = exponential(0, 400, 5), exponential(0, 10, MOST_SLOTS + 1)
    assert certify(loads[200:], loads[:200], 4, 1.6, most_pieces=3) is None
    assert certify(wide, wide, 4, 1.6) is None


@pytest.mark.parametrize(
    "bad",
    [
        {"loads": [[0, 1]]},
        {"tuning": [[0, 1, 2]]},
        {"levels": 0},
        {"budget": -1},
        {"give_away": 0},
        {"shuffles": 0},
        {"most_pieces": 0.5},
        {"seed": -1},
    ],
)
def test_bad_arguments_are_refused_by_name(bad):
    good = {"loads": [[0, 1], [1, 0]], "tuning": [[0, 1]], "levels": 1, "budget": 1}
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        certify(**good | bad)
