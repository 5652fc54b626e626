"""Computed sentences read well at every value."""

import itertools
import math
import re

import pytest

from taskq.presentation import text

SHARES = [0, *(sign * x for sign in (-1, 1) for x in (1e-9, 4.9e-4, 5e-4, 0.0049, 0.0095, 0.5, 3))]
AWKWARD = re.compile(r"-|−0(\.0+)?(%|$)|(?<![\d.])0(\.0)?% (less|more)|nan|inf\b")


@pytest.mark.parametrize("share", [*SHARES, math.inf, math.nan])
def test_a_change_has_no_negative_or_zero_size(share):
    assert not AWKWARD.search(text.change(share, "the timer"))
    assert "−" not in text.change(share)


def test_an_interval_of_changes_keeps_the_direction_of_each_clear_end():
    for low, high in itertools.combinations_with_replacement(sorted(SHARES), 2):
        said = text.change_between(low, high)
        assert not AWKWARD.search(said), said
        assert ("less" in said, "more" in said) == (low <= -5e-4, high >= 5e-4), said


@pytest.mark.parametrize("share", SHARES)
def test_zero_has_no_sign(share):
    assert not AWKWARD.search(text.fixed(share))
    assert not AWKWARD.search(text.percent(share))


def test_a_ratio_is_confirmed_by_the_numbers_beside_it():
    for top, bottom in itertools.permutations([7.68e-4, 0.02412, 0.9, 31.4159], 2):
        ratio = float(text.times(top, bottom).removesuffix(" times").replace(",", ""))
        assert ratio == pytest.approx(float(text.shown(top)) / float(text.shown(bottom)), rel=6e-3)
