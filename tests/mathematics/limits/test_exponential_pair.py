"""The optima for two exponential loads, against closed forms, a general solver and the limit."""

import numpy as np
import pytest
from scipy.optimize import minimize

from taskq.mathematics.limits import exponential_pair
from taskq.mathematics.limits.blahut_arimoto import rate_at
from taskq.mathematics.limits.exponential_pair import cell_losses, optimal_tilts, quadrature


def distortion(levels, budget, method):
    return np.sum(cell_losses(optimal_tilts(levels, budget, method), budget))


@pytest.mark.parametrize("budget", [1, 1.6, 20])
def test_closed_forms(budget):
    tails = np.exp(-budget)
    found = [distortion(k, budget, m) for k in (1, 2) for m in ("centroid", "oracle")]
    assert found == pytest.approx([1 - tails, 1 - tails, 0.5 - tails, (1 - tails) ** 2 / 2], 1e-12)


@pytest.mark.parametrize(("levels", "ratio"), [(4, 1.96932), (16, 2.39728), (64, 2.41798)])
def test_reference_ratios(levels, ratio):
    found = distortion(levels, 1.6, "oracle") / distortion(levels, 1.6, "centroid")
    assert found == pytest.approx(ratio, abs=1e-5)


@pytest.mark.parametrize("budget", [0.001, 0.3, 6])
def test_ratio_approaches_its_limit(budget):
    ratios = [distortion(k, budget, "oracle") / distortion(k, budget, "centroid") for k in (40, 80)]
    coarse, fine = -1 / np.expm1(-budget / 3) - np.array(ratios)
    assert coarse / fine == pytest.approx(4, rel=0.15)  # the shortfall is of order 1/K²


@pytest.mark.parametrize(("method", "terms"), [("centroid", 2), ("oracle", 1)])
@pytest.mark.parametrize("budget", [0.5, 4])
def test_a_general_solver_finds_nothing_better(method, terms, budget):
    def measure(u):
        return np.sum(cell_losses(np.unique(u), budget)[:terms])

    half, starts = budget / 2, np.random.default_rng(0).uniform(-0.5, 0.5, (3, 5)) * budget
    rival = min(minimize(measure, u, bounds=[(-half, half)] * 5).fun for u in starts)
    assert rival * (1 - 1e-4) <= measure(optimal_tilts(5, budget, method)) <= rival + 1e-15


def test_quadrature_gives_the_reference_rates():
    z, w = quadrature(1, panels=12)
    c, u = z.clip(-0.5, 0.5)[:, None], np.linspace(-0.5, 0.5, 101)
    task, mse = 2 * (z[:, None] - u) ** 2 - 2 * (z[:, None] - c) ** 2, 2 * (c - u) ** 2
    rates = [rate_at(w, losses, D, 1e-4).rate for losses in (task, mse) for D in (0.1, 0.03, 0.01)]
    assert rates == pytest.approx([0.5653, 0.9500, 1.3342, 0.4105, 0.8859, 1.3043], abs=5e-4)


@pytest.mark.parametrize("levels", [2, 10])
def test_an_even_number_of_levels_converges_at_every_budget(levels):
    """Unclipped, these are the Laplace quantizers, whose last tilt lies 1/2 into its cell."""
    for budget in np.arange(20, 81) / 10 if levels == 2 else np.arange(60, 81) / 10:
        tilts = optimal_tilts(levels, budget)
        assert tilts[-1] - (tilts[-1] + tilts[-2]) / 2 == pytest.approx(0.5, abs=1e-9)


def test_an_unfinished_newton_iteration_is_an_error(monkeypatch):
    monkeypatch.setattr(exponential_pair, "MOST_STEPS", 1)
    with pytest.raises(RuntimeError, match="did not converge"):
        optimal_tilts(8, 1.6)


@pytest.mark.parametrize(
    ("name", "function", "arguments"),
    [
        ("levels", optimal_tilts, (0, 1)),
        ("levels", optimal_tilts, (513, 1)),
        ("budget", optimal_tilts, (2, 21)),
        ("method", optimal_tilts, (2, 1, "load")),
        ("tilts", cell_losses, (np.array([0.2, 0.1]), 1)),
        ("tilts", cell_losses, (np.array([0.6]), 1)),
        ("panels", quadrature, (1, 0)),
    ],
)
def test_bad_arguments_are_refused_by_name(name, function, arguments):
    with pytest.raises(ValueError, match=f"^{name} "):
        function(*arguments)
