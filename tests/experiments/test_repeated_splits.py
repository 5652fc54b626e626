"""The one way in which notebooks 14 and 15 score a design."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from taskq.experiments.repeated_splits import Needed, Score, Splits, least_size, size_for


def first_slot(_split):
    """A stand-in for a design, whose loss on a load is that load's first entry."""
    return SimpleNamespace(losses=lambda loads: loads[:, 0])


@pytest.mark.parametrize("count", [10, 37, 152])
def test_every_day_is_held_out_and_counts_once(count):
    days = np.random.default_rng(0).exponential(size=(count, 2))
    splits = Splits.of_days(days, np.arange(count), seed=3)
    for split in splits.each:
        assert sorted([*split.seen, *split.held_out]) == list(range(count))
        assert len(split.train) == round(0.7 * count)
    assert splits.score(first_slot).mean == pytest.approx(days[:, 0].mean())


def test_copies_of_a_home_on_the_same_dates_do_not_narrow_the_interval():
    days, dates = np.random.default_rng(0).exponential(size=(50, 2)), np.arange(50)
    one = Splits.of_days(days, dates, 0).score(first_slot)
    three = Splits.of_days(np.tile(days, (3, 1)), np.tile(dates, 3), 0).score(first_slot)
    batch_means = days[:, 0].reshape(5, 10).mean(axis=1)
    expected = stats.ttest_1samp(batch_means, 0).confidence_interval().high - batch_means.mean()
    assert [one.margin, three.margin] == pytest.approx([expected, expected])


def test_a_ratios_margin_is_a_t_interval_widened_where_the_splits_overlap():
    loads = np.zeros((100, 2))
    top, bottom = np.array([2.0, 2.5, 1.9, 2.2]), np.array([1.0, 1.1, 1.2, 0.9])
    scores = [Score(x.mean(), 0, 0, x) for x in (top, bottom)]
    half = stats.ttest_rel(top / top.mean(), bottom / bottom.mean()).confidence_interval().high
    plain = half * top.mean() / bottom.mean()
    assert Splits.of_draws([(loads, loads)] * 4, 0).ratio_margin(*scores) == pytest.approx(plain)
    widened = Splits.of_days(loads, np.arange(100), 0, 4).ratio_margin(*scores)
    assert widened == pytest.approx(plain * np.sqrt(1 + 4 * 30 / 70))


def test_draws_keep_their_own_loads():
    draws = np.arange(24.0).reshape(2, 6, 2)
    splits = Splits.of_draws([(draw[:2], draw[2:]) for draw in draws], seed=5)
    assert np.array_equal([np.vstack([x.train, x.test]) for x in splits.each], draws)
    assert [(len(x.train), x.seed) for x in splits.each] == [(2, 5), (2, 6)]


@pytest.mark.parametrize("least", range(1, 18))
def test_bisection_finds_the_least_size(least):
    assert least_size(lambda size: size >= least, [4, 8, 16]) == (least if least <= 16 else None)


@pytest.mark.parametrize(
    ("target", "expected"), [(2, (1, 1)), (0.26, (4, 7)), (0.13, (8, None)), (0.1, (None, None))]
)
def test_a_size_is_sure_only_if_its_whole_interval_meets_the_target(target, expected):
    found = size_for(target, lambda size: Score(1 / size, 0.05, 0.1, np.empty(0)), [2, 8])
    assert found == Needed(*expected)


def test_the_second_search_scores_no_size_that_the_first_ruled_out():
    scored = set()

    def score(size):
        scored.add(size)
        return Score(1 / size, 0.0005, 0.001, np.empty(0))

    assert size_for(0.095, score, [4, 8, 16, 64]) == Needed(11, 11)
    assert scored == {4, 8, 16, 12, 10, 11}
