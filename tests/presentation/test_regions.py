"""The polygons drawn for the active-set regions hold exactly the loads that belong to them."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path

from taskq import water_fill
from taskq.presentation.figures.regions import flatten, frame, polygon, regions


def window(slots):
    ax = Figure().subplots()
    frame(ax, slots, (-5, 5), (-5, 5))
    return ax


@pytest.mark.parametrize("slots", [2, 3])
@pytest.mark.parametrize("budget", [0.3, 1.6])
def test_each_polygon_holds_the_loads_with_its_active_set(slots, budget):
    loads = np.random.default_rng(0).uniform(0, 3, (2000, slots))
    used, found = water_fill(loads, budget) > 0, regions(slots, budget)
    assert len(found) == 2**slots - 1
    for active, walls in found.items():
        inside = Path(polygon(window(slots), walls)).contains_points(flatten(loads))
        assert inside.any()
        assert (inside == (used == np.isin(range(slots), active)).all(axis=1)).all()


def test_walls_that_enclose_nothing_give_no_corners():
    walls = np.array([[1.0, 0], [-1, 0], [0, 1]]), np.array([-1.0, -1, 0])
    assert polygon(window(2), walls).shape == (0, 2)


def test_the_view_keeps_distances_between_loads_of_equal_total():
    a, b = np.random.default_rng(0).dirichlet(np.ones(3), 2)
    assert np.linalg.norm(flatten(a) - flatten(b + 7)) == pytest.approx(np.linalg.norm(a - b))
