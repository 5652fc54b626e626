"""The law of the oracle action, against order statistics, two-slot integrals and sampled loads."""

import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy.linalg import expm

import taskq
from taskq.mathematics.limits.exponential_pair import cell_losses, optimal_tilts
from taskq.mathematics.limits.oracle_law import density, limiting_ratio, quadrature, simplex_rule
from taskq.mathematics.limits.two_slots import actions


def more_active_than(count, slots, budget):
    """The chance that Σ i × (gap i of the sorted loads), up to i = `count`, is under the budget."""
    rates = np.array([(slots - i) / i for i in range(1, count + 1)])
    return 1 - expm(budget * (np.diag(rates[:-1], 1) - np.diag(rates)))[0].sum()


@pytest.mark.parametrize("budget", [0.1, 1.6, 5])
@pytest.mark.parametrize("slots", [1, 2, 3, 4, 5])
def test_number_of_active_slots_follows_from_the_gaps_between_loads(slots, budget):
    x, volume = simplex_rule(slots, budget, 20_000)
    found = np.bincount(np.count_nonzero(x, axis=1), volume * density(x, budget))[1:]
    tails = [1, *(more_active_than(count, slots, budget) for count in range(1, slots)), 0]
    assert found == pytest.approx(-np.diff(tails), abs=1e-7)


def test_rule_gives_each_face_its_volume_and_its_centre():
    x, volume = simplex_rule(4, 2.0, 2000)
    faces = np.unique(x > 0, axis=0)
    assert len(faces) == 15
    for face in faces:
        on, size = ((x > 0) == face).all(axis=1), face.sum()
        assert volume[on].sum() == pytest.approx(2.0 ** (size - 1) / math.factorial(size - 1))
        assert np.average(x[on], axis=0, weights=volume[on]) == pytest.approx(2.0 * face / size)


@pytest.mark.parametrize("budget", [0.1, 1.6, 10])
def test_loads_water_fill_to_the_nodes_and_their_faces(budget):
    x, _ = simplex_rule(3, budget, 5000)
    filled = taskq.water_fill(quadrature(3, budget, 5000)[0], budget)
    np.testing.assert_allclose(filled, x, atol=1e-13)
    np.testing.assert_array_equal(filled == 0, x == 0)


def test_two_slots_agree_with_the_exact_integrals():
    tilts, (loads, weights) = np.array([-0.7, -0.1, 0.2, 0.75]), quadrature(2, 1.6, 1000)
    losses = taskq.Quantizer(actions(tilts, 1.6), 1.6, "oracle").losses(loads)
    assert weights @ losses == pytest.approx(np.sum(cell_losses(tilts, 1.6)), rel=1e-3)


@pytest.mark.parametrize("slots", [3, 4])
def test_distortion_agrees_with_sampled_loads(slots):
    rng = np.random.default_rng(0)
    quantizer = taskq.Quantizer(1.6 * rng.dirichlet(np.ones(slots), 6), 1.6, "oracle")
    sampled = quantizer.losses(rng.exponential(size=(100_000, slots)))
    loads, weights = quadrature(slots, 1.6, 10_000)
    error = sampled.std() / np.sqrt(len(sampled))
    assert weights @ quantizer.losses(loads) == pytest.approx(sampled.mean(), abs=5 * error)


def limit_by_the_closed_form(slots, budget):
    """The alternating sum for F and its derivative, with digits to spare for the cancellation."""
    with localcontext(prec=40 + round(slots * (2 + max(0, -math.log10(budget))))):
        u = Decimal(budget) * (slots - 1) / (slots + 1)
        chance = slope = 0
        for k in range(1, slots + 1):
            rate = Decimal(slots - k) / k
            weight = (-1) ** (slots - k) * math.comb(slots - 1, k - 1) * k ** (slots - 2)
            term = weight * (-rate * u).exp()
            chance, slope = chance + term, slope - rate * term
        return float(1 + (slots - 1) * slope / chance)


@pytest.mark.parametrize("budget", [1e-3, 0.9, 1.6, 30, 400, 3000])
@pytest.mark.parametrize("slots", [2, 3, 8, 48, 100])
def test_limit_keeps_twelve_digits_of_the_closed_form(slots, budget):
    expected = limit_by_the_closed_form(slots, budget)
    assert limiting_ratio(slots, budget) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("slots", [2, 3, 100])
def test_limit_at_tiny_and_huge_budgets(slots):
    for tiny in (1e-15, 1e-300):
        assert limiting_ratio(slots, tiny) == pytest.approx((slots**2 - 1) / tiny, rel=1e-12)
    assert limiting_ratio(slots, 1e5) == limiting_ratio(slots, 1e308) == 1


@pytest.mark.parametrize("budget", [0.2, 1.6, 6])
def test_global_optima_for_two_slots_reach_the_limit(budget):
    oracle, least = (
        np.sum(cell_losses(optimal_tilts(128, budget, method), budget))
        for method in ("oracle", "centroid")
    )
    assert oracle / least == pytest.approx(limiting_ratio(2, budget), rel=0.01)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: density([0.5, 0.6], 1), "sum to 1"),
        (lambda: density([1.5, -0.5], 1), "0 or more"),
        (lambda: density([1, np.nan], 1), "finite"),
        (lambda: simplex_rule(0, 1, 10), "slots is 0"),
        (lambda: simplex_rule(3, -1, 10), "budget is -1"),
        (lambda: quadrature(3, 1, 2.5), "nodes is 2.5"),
        (lambda: quadrature(48, 1, 10), "give fewer"),
        (lambda: quadrature(4, 1, 10**9), "give fewer"),
        (lambda: limiting_ratio(1, 1), "N is 1; give from 2 to 100"),
        (lambda: limiting_ratio(101, 1), "N is 101"),
        (lambda: limiting_ratio(2.5, 1), "N is 2.5"),
        (lambda: limiting_ratio(8, 0), "E is 0"),
        (lambda: limiting_ratio(8, math.inf), "E is inf"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
