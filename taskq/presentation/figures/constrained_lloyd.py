"""Figures of ``06_constrained_lloyd``."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from taskq.mathematics.arguments import Array
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.presentation.figures.regions import Walls, flatten, frame, outline_regions, polygon
from taskq.presentation.style import (
    BLUE,
    GREY,
    INK,
    METHOD,
    ORANGE,
    PURPLE,
    TINTS,
    canvas,
    legend_below,
    styled,
)
from taskq.presentation.text import shown, times

#: After a half step: the actions that define the cells, and the actions that are sent.
State = tuple[Array, Array]

_MOST_DOTS = 400
_GRID = 601  # points along each side, for cells that are drawn by encoding a grid


class LoadPlane:
    """Pictures of quantizers for one sample of loads with three slots.

    Args:
        loads: The sample, of shape (samples, 3).
        budget: The energy E.
        walls: Gives the walls of cell k, from the actions and k. Cells are drawn from these alone.
    """

    def __init__(self, loads: Array, budget: float, walls: Callable[[Array, int], Walls]) -> None:
        self._loads, self._budget, self._walls = loads, budget, walls
        self._reach = _reach(loads, budget)

    @styled()
    def diagram(self, title: str, state: State, means: bool = False) -> Figure:
        """The cells and the sites of `state`, and if asked the mean load of each cell."""
        figure, ax = canvas(title, height=4.3)
        self._draw(ax, state, means, widening=1.35)
        ax.legend(loc="center left", bbox_to_anchor=(1.01, 0.5), labelspacing=1, handlelength=1.6)
        return figure

    @styled()
    def first_cell(self, title: str, actions: Array) -> Figure:
        """The cells of `actions`, with the first one's site marked out."""
        figure = self.diagram(title, (actions, actions))
        figure.axes[0].plot(*flatten(-actions[0]), "*", color=ORANGE, mec=INK, ms=18, zorder=6)
        return figure

    @styled()
    def iteration(self, title: str, old: Array, new: Array, distortions: Sequence[float]) -> Figure:
        """One iteration from the actions `old` to `new`, with the distortion after each half."""
        figure, (left, right) = canvas(title, columns=2, height=3.9, sharey=True)
        self._draw(left, (old, new), means=True, widening=1)
        self._draw(right, (new, new), means=False, widening=1)
        left.plot(*flatten(-old).T, "o", color=BLUE, fillstyle="none", label="site before")
        left.set_title(f"(9) moves the sites: D = {shown(distortions[0])}")
        right.set(title=f"(10) moves the walls: D = {shown(distortions[1])}", ylabel="")
        legend_below(figure, 5)
        return figure

    def _draw(self, ax: Axes, state: State, means: bool, widening: float) -> None:
        encoder, sent = state
        reach, cells = self._reach, [self._walls(encoder, k) for k in range(len(encoder))]
        frame(ax, 3, (-widening * reach, widening * reach), (-reach, reach))
        shapes = [polygon(ax, walls) for walls in cells]
        ax.add_collection(PolyCollection(shapes, facecolors=TINTS, edgecolors="white", lw=2))
        dots = flatten(self._loads[:_MOST_DOTS]).T
        ax.plot(*dots, ".", color=GREY, markersize=3.5, markeredgewidth=0, label="load")
        outline_regions(ax, 3, self._budget)
        sites = flatten(-sent)
        ax.plot(*sites.T, "o", color=BLUE, mec="white", markersize=9, zorder=4, label="site −aₖ")
        if means:
            self._draw_means(ax, cells, sites)

    def _draw_means(self, ax: Axes, cells: list[Walls], sites: Array) -> None:
        members = [self._loads[(self._loads @ n.T <= b).all(axis=1)] for n, b in cells]
        used = [k for k, loads in enumerate(members) if len(loads)]
        means = flatten([members[k].mean(axis=0) for k in used])
        segments = list(np.stack([means, sites[used]], 1))
        ax.add_collection(LineCollection(segments, colors=INK, lw=1.8))
        ax.plot(*means.T, "x", color=INK, markeredgewidth=1.6, zorder=5, label="mean load μₖ")


@styled()
def two_designs(loads: Array, centroid: Quantizer, oracle: Quantizer) -> Figure:
    """Both designs' cells and sites on the same loads. A load's dot grows with its task loss."""
    budget = centroid.budget
    figure, axes = canvas(
        "On these loads the oracle design's loss is "
        f"{times(oracle.distortion(loads), centroid.distortion(loads))} centroid water-filling's",
        columns=2,
        height=4.5,
        sharey=True,
    )
    reach, some = _reach(loads, budget), loads[:_MOST_DOTS]
    largest = max(centroid.losses(some).max(), oracle.losses(some).max(), 1e-12)
    for ax, q, name in zip(
        axes, (centroid, oracle), ("centroid water-filling", "oracle design"), strict=True
    ):
        frame(ax, 3, (-reach, reach), (-reach, reach))
        _shade_cells(ax, q, reach)
        outline_regions(ax, 3, budget)
        areas = 1.5 + 110 * q.losses(some) / largest
        dots = {"color": INK, "alpha": 0.4, "linewidths": 0, "zorder": 3}
        ax.scatter(*flatten(some).T, areas, label="load, sized by its loss", **dots)
        look = METHOD[q.method] | {"label": "site −aₖ" if q is centroid else "oracle design's site"}
        ax.plot(*flatten(-q.actions).T, linestyle="", mec="white", markersize=9, zorder=4, **look)
        ax.set_title(f"{name}: D = {shown(q.distortion(loads))}")
    axes[1].set_ylabel("")
    legend_below(figure, 4)
    return figure


@styled()
def descent(right: Array, wrong: Array, rises: Array) -> Figure:
    """The distortion with decoder (9) and with the control, whose half steps `rises` marks."""
    figure, ax = canvas(
        "With decoder (9) the distortion never rises; with the control decoder it does"
        if rises.any()
        else "With decoder (9) the distortion never rises"
    )
    for values, colour, marker, label in (
        (right[: len(wrong)], BLUE, "o", "eq. (9)"),
        (wrong, PURPLE, "s", "control: mean oracle action"),
    ):
        ax.plot(values, color=colour, marker=marker, markevery=slice(1, None, 2), label=label)
    for n in np.flatnonzero(rises):
        ax.axvspan(n, n + 1, color=PURPLE, alpha=0.13, linewidth=0, label="the control rises")
    ax.set(xlabel="half step (a marker follows each decoder step)", ylabel="distortion (energy²)")
    ax.set_xticks(range(0, len(wrong), 2))
    legend_below(figure)
    return figure


@styled()
def two_valleys(share: Array, distortions: Array) -> Figure:
    """The distortion on the line from a local optimum, at 0, to the global one, at 1."""
    figure, ax = canvas(
        "A ridge separates the fixed point from the best quantizer",
        height=3.3,
    )
    ax.plot(share, distortions, color=INK)
    for at, name, offset, side in (
        (0, "local optimum", (0, -20), "center"),
        (1, "global optimum", (5, -18), "right"),
    ):
        height = float(np.interp(at, share, distortions))
        ax.plot(at, height, "o", color=BLUE, markersize=8)
        ax.annotate(
            f"{name}, {shown(height)}", (at, height), offset, textcoords="offset points", ha=side
        )
    ax.set(xlabel="fraction of the way from one pair of actions to the other")
    ax.set(ylabel="distortion (energy²)", ylim=(0.2, None))
    return figure


def _reach(loads: Array, budget: float) -> float:
    """Half the side of a window that holds the triangle of sites and most of the loads."""
    return float(max(2.4, 0.95 * budget, np.quantile(np.abs(flatten(loads)), 0.9)))


def _shade_cells(ax: Axes, q: Quantizer, reach: float) -> None:
    """Colour a grid by the index that `q` sends, since the oracle design's cells are not convex."""
    side = np.linspace(-reach, reach, _GRID)
    page = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    labels = q.encode(page @ flatten(np.eye(3)).T).reshape(_GRID, _GRID)
    tints = to_rgba_array(TINTS)[labels % len(TINTS)]
    ax.imshow(tints, origin="lower", extent=(-reach, reach, -reach, reach), interpolation="nearest")
    for k in np.unique(labels)[1:]:
        ax.contour(side, side, labels == k, [0.5], colors="white", linewidths=2, zorder=0.5)
