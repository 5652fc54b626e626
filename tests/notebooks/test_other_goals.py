"""What ``11_other_goals`` says and shows."""

import numpy as np
import pytest

from taskq import compare
from taskq.presentation.figures.other_goals import cell_cost, fills


@pytest.mark.parametrize(
    ("best", "said"),
    [(0.501, "both want a₁ = 0.50"), (0.504, "both want a₁ = 0.50"), (0.33, "the cell wants 0.33")],
)
def test_the_title_claims_no_more_than_its_two_decimals_show(best, said):
    a1 = np.linspace(0, 1, 1001)
    assert cell_cost(a1, (a1 - best) ** 2, (a1 - 0.5) ** 2, p=3).get_suptitle().endswith(said)


@pytest.mark.parametrize("count", [1, 4, 5])
def test_every_schedule_has_a_panel_that_holds_it(count):
    load = [0.1, -0.8, 0.4]
    figure = fills(load, {f"case {n}": np.array([30.0 * n, -1, 2]) for n in range(count)})
    assert len(figure.axes) == count
    low, high = figure.axes[0].get_ylim()
    assert low <= -1.8
    assert high > max(2.4, 30 * (count - 1) + 0.1)


def test_more_levels_help_goq_under_a_looser_budget_only():
    train, test = np.random.default_rng(0).exponential(size=(2, 1000, 8))

    def kept(budget):
        one, many = (compare(train, test, K, budget, ["goq"], restarts=1) for K in (1, 64))
        return many.distortion("goq") / one.distortion("goq")

    assert kept(1.6) > 0.8
    assert kept(16) < 0.6
