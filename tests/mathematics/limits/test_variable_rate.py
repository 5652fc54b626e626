"""The entropy-constrained oracle design for two slots, against quadrature and a general search."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize

from taskq.mathematics.limits.variable_rate import cell_statistics, optimal_thresholds


def integral(f, low, high):
    return quad(lambda z: f(z) * np.exp(-2 * abs(z)), low, high, points=[-0.8, 0, 0.8])[0]


def test_cell_statistics_match_quadrature():
    thresholds = np.array([-0.7, -0.1, 0.3, 0.8])  # the last cell is an atom alone
    cells = pairwise([-20, *thresholds, 20])
    for cell, p, u, error in zip(cells, *cell_statistics(thresholds, 1.6), strict=True):
        assert integral(lambda z: 1, *cell) == pytest.approx(p)
        assert integral(lambda z: np.clip(z, -0.8, 0.8), *cell) == pytest.approx(p * u)
        squared = integral(lambda z, u=u: 2 * (np.clip(z, -0.8, 0.8) - u) ** 2, *cell)
        assert squared == pytest.approx(error, abs=1e-12)


@pytest.mark.parametrize(("step", "budget"), [(0.25, 1), (0.2, 1.6)])
def test_a_search_over_each_number_of_cells_finds_the_same_optimum(step, budget):
    def objective(thresholds):
        inside = np.sort(budget / 2 * np.tanh(thresholds))
        p, _, errors = cell_statistics(inside, budget)
        return errors.sum() - step**2 / 3 * p @ np.log(p)

    searched = min(minimize(objective, np.linspace(-1, 1, n), tol=1e-8).fun for n in range(1, 11))
    found = objective(np.arctanh(2 * optimal_thresholds(step, budget) / budget))
    assert found == pytest.approx(searched, rel=1e-7)


def test_thresholds_stay_in_order_from_a_poor_start():
    assert (np.diff(optimal_thresholds(1 / 16, 2)) > 0).all()


@pytest.mark.parametrize("step", [0, 1e-4, 0.3, np.nan])
def test_a_step_out_of_range_is_refused(step):
    with pytest.raises(ValueError, match="step is"):
        optimal_thresholds(step, 1)
