import math

import pytest

from book.stops import positions, stops
from taskq.presentation import slider, steps


def test_positions_are_the_controls_own():
    assert positions(slider("x", 0.0, 0.3, 0.1, 0.1)) == [0, 0.1, 0.2, 0.3]
    assert positions(slider("x", 0, 45, 15, 15)) == [0, 15, 30, 45]
    assert positions(steps("x", [1, 2.5, 8], 1)) == [1, 2.5, 8]


@pytest.fixture
def controls():
    return {
        "t": slider("t", 0.0, 10.0, 9.25, 0.25, stops=[4.75]),
        "a": slider("a", 0.0, 1.0, 0.37, 0.01, stops=[0.02]),
    }


def test_the_ends_the_start_and_the_named_stops_are_always_drawn(controls):
    assert stops(controls, 0) == {"t": [0, 4.75, 9.25, 10], "a": [0, 0.02, 0.37, 1]}


def test_gaps_are_split_until_the_frames_are_spent(controls):
    found = stops(controls, 220)
    assert {0, 4.75, 9.25, 10} < set(found["t"])
    assert {0, 0.02, 0.37, 1} < set(found["a"])
    assert 200 < math.prod(map(len, found.values())) <= 220
    assert all(values == sorted(values) for values in found.values())


def test_a_small_grid_is_kept_whole():
    assert stops({"k": slider("k", 0, 30, 1, 1)}, 220) == {"k": list(range(31))}


def test_a_computed_stop_is_found_despite_rounding():
    control = slider("t", 0.0, 1.0, 0.1 * 7, 0.1, stops=[0.1 * 3])
    assert stops({"t": control}, 0) == {"t": [0, 0.3, 0.7, 1]}


def test_a_stop_that_the_slider_cannot_reach_is_refused():
    with pytest.raises(ValueError, match=r"'load' has no position at 0\.3"):
        stops({"t": slider("load", 0.0, 1.0, 0.5, 0.25, stops=[0.3])}, 0)
