"""Draw convex cells and the active-set regions of loads with two or three slots.

Two slots are drawn as they are. Three are seen along (1, 1, 1), which changes no action.
"""

from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array
from taskq.presentation.style import GREY, INK, TINTS

#: Normals, a row each, and offsets: the loads t with ``normals @ t <= offsets``.
Walls = tuple[Array, Array]

_VIEW = {2: np.eye(2), 3: np.array([[-1, 1, 0], [-1, -1, 2]]) / np.sqrt([[2], [6]])}
_AXES = {2: ("load t₁", "load t₂"), 3: ("(t₂ − t₁)/√2", "(2t₃ − t₁ − t₂)/√6")}
_TINT_BY_EMPTY_SLOTS = (TINTS[0], TINTS[4], TINTS[1])


def flatten(loads: ArrayLike) -> Array:
    """Project loads of shape (..., N) onto the page. Loads of equal total keep their distances.

    >>> flatten([[1, 1, 1], [0, 1, 0]]).round(3) + 0
    array([[ 0.   ,  0.   ],
           [ 0.707, -0.408]])
    """
    t = np.asarray(loads, float)
    return t @ _VIEW[t.shape[-1]].T


def frame(ax: Axes, slots: int, x: tuple[float, float], y: tuple[float, float]) -> None:
    """Set the limits and labels of `ax` for drawing loads, with equal scales."""
    across, up = _AXES[slots]
    ax.set(xlim=x, ylim=y, aspect="equal", xlabel=f"{across} (energy)", ylabel=f"{up} (energy)")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def polygon(ax: Axes, walls: Walls) -> Array:
    """The corners of the convex set within `walls`, cut off just outside the window of `ax`."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    corners += 0.02 * (corners - corners.mean(axis=0))
    for normal, offset in zip(flatten(walls[0]), walls[1], strict=True):
        beyond, kept = corners @ normal - offset, []
        for i in range(len(corners)):
            if beyond[i - 1] * beyond[i] < 0:
                share = beyond[i - 1] / (beyond[i - 1] - beyond[i])
                kept.append(corners[i - 1] + share * (corners[i] - corners[i - 1]))
            if beyond[i] <= 0:
                kept.append(corners[i])
        corners = np.reshape(kept, (-1, 2))
    return corners


def regions(slots: int, budget: float) -> dict[tuple[int, ...], Walls]:
    """The walls of each active-set region, by its active slots S, counted from 0.

    The level (E + load of S)/|S| must lie above the slots in S and below the others.
    """
    found = {}
    for size in range(1, slots + 1):
        for active in combinations(range(slots), size):
            inside = np.isin(np.arange(slots), active)
            sign = np.where(inside, 1.0, -1.0)
            found[active] = sign[:, None] * (np.eye(slots) - inside / size), sign * budget / size
    return found


def set_name(active: ArrayLike) -> str:
    """Format slot indices, counted from 0, as a set counted from 1.

    >>> set_name([0, 2])
    '{1, 3}'
    """
    return "{" + ", ".join(str(n + 1) for n in np.ravel(active)) + "}"


def shade_regions(ax: Axes, slots: int, budget: float) -> None:
    """Fill the active-set regions, and write each one's active set in it."""
    shapes = {active: polygon(ax, walls) for active, walls in regions(slots, budget).items()}
    tints = [_TINT_BY_EMPTY_SLOTS[slots - len(active)] for active in shapes]
    ax.add_collection(
        PolyCollection(list(shapes.values()), facecolors=tints, edgecolors=GREY, linewidths=0.8)
    )
    for active, corners in shapes.items():
        if len(corners):
            x, y = corners.mean(axis=0)
            ax.annotate(set_name(active), (x, y), ha="center", va="center", fontsize=9)


def outline_regions(ax: Axes, slots: int, budget: float) -> None:
    """Draw the borders of the active-set regions over whatever is there."""
    # Every border belongs to just one region with a single empty slot, so none is drawn twice.
    shapes = [polygon(ax, w) for s, w in regions(slots, budget).items() if len(s) == slots - 1]
    ax.add_collection(
        PolyCollection(shapes, facecolors="none", edgecolors=INK, linewidths=0.8, linestyles="--")
    )
    ax.plot([], [], "--", color=INK, linewidth=0.8, label="active-set border")
