from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from taskq.mathematics.limits.exhaustive import best_partition


@pytest.mark.parametrize(("count", "levels"), [(1, 1), (5, 1), (5, 2), (6, 3), (4, 9)])
def test_agrees_with_trying_every_labelling(count, levels):
    table = np.random.default_rng(count).integers(1, 1000, 2**count).tolist()

    def cost(cell):
        return Fraction(table[sum(2**i for i in cell)], 7)

    least = min(
        sum(cost([i for i in range(count) if labels[i] == k]) for k in set(labels))
        for labels in product(range(levels), repeat=count)
    )
    found = best_partition(count, levels, cost)
    assert found.cost == least == sum(map(cost, found.cells))
    assert sorted(i for cell in found.cells for i in cell) == list(range(count))


@pytest.mark.parametrize(
    ("count", "levels", "message"),
    [
        (11, 10**9, "over 200,000 partitions"),
        (19, 2, "over 200,000 partitions"),
        (10**9, 2, "count is 1000000000; give at most 64"),
        (0, 2, "count is 0"),
        (3, 1.5, "levels is 1.5"),
    ],
)
def test_refusal_comes_before_any_cost(count, levels, message):
    with pytest.raises(ValueError, match=message):
        best_partition(count, levels, pytest.fail)


def test_undefined_cost_is_refused():
    with pytest.raises(ValueError, match="cell_cost is nan"):
        best_partition(2, 2, lambda cell: np.nan)
