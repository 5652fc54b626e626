"""Figures of ``05_water_filling``."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array
from taskq.presentation.figures.regions import flatten, frame, set_name, shade_regions
from taskq.presentation.style import GREY, INK, ORANGE, PALE, SKY, canvas, legend_below, styled
from taskq.presentation.text import counted, shown

_MOST_LABELLED_SLOTS = 12


@styled()
def water(t: ArrayLike, best: ArrayLike) -> Figure:
    """The best schedule on top of the load."""
    load, placed = np.array(t, float), np.array(best, float)
    figure, ax = canvas(
        f"The budget settles like water, covering {np.count_nonzero(placed)} of "
        f"{counted(len(load), 'slot')} to one level",
        height=3.3,
    )
    _pour(ax, load, placed)
    if len(load) <= _MOST_LABELLED_SLOTS:
        for n in np.flatnonzero(placed):
            top = (n + 1, load[n] + placed[n])
            ax.annotate(shown(placed[n]), top, (0, 4), textcoords="offset points", ha="center")
    legend_below(figure)
    return figure


@styled()
def water_and_region(t: Array, best: Array, budget: float) -> Figure:
    """Three slots filled, beside the load's place among the active-set regions."""
    figure, (left, right) = canvas(
        f"The active set is {set_name(np.flatnonzero(best))}",
        columns=2,
        height=3.5,
        width_ratios=[1, 1.1],
    )
    _pour(left, t, best)
    left.set(ylim=(0, 4.4), yticks=[0, 2, 4])
    frame(right, 3, (-2.5, 2.5), (-2.5, 2.5))
    shade_regions(right, 3, budget)
    left.legend(loc="upper left", ncols=3, handlelength=1.2, columnspacing=0.9)
    right.plot(*flatten(t), "o", color=INK, markeredgecolor="white", markersize=9, zorder=4)
    return figure


@styled()
def projection(loads: Array, best: Array) -> Figure:
    """Two slots and E = 1: for each load, −t and the point of the simplex nearest to it."""
    figure, axes = canvas(
        "The best schedule is the point of the simplex nearest to −t", len(loads), height=3.8
    )
    axes, points = np.atleast_1d(axes), np.vstack([-loads, np.eye(2)])
    low, high = points.min(axis=0), points.max(axis=0)
    x, y = ((low + high) / 2 + [0.4, 0])[:, None] + 0.65 * np.max(high - low) * np.array([-1, 1])
    for ax, t, a in zip(axes, loads, best, strict=True):
        ax.axhline(0, color=PALE, linewidth=0.8, zorder=0)
        ax.axvline(0, color=PALE, linewidth=0.8, zorder=0)
        ax.axline((1, 0), (0, 1), color=GREY, linestyle=":", linewidth=1, label="budget line")
        ax.plot([1, 0], [0, 1], color=SKY, linewidth=5, solid_capstyle="butt", label="simplex")
        radius = float(np.linalg.norm(t + a))
        ax.add_patch(Circle(tuple(-t), radius, fill=False, color=ORANGE, linewidth=1.3, zorder=2))
        ax.plot(*np.transpose([-t, a]), "o-", color=INK, linewidth=1)
        ax.annotate("−t", -t, (-6, -4), textcoords="offset points", ha="right")
        ax.annotate(f"φ* = {shown(a)}", a, (7, 5), textcoords="offset points")
        ax.set(xlim=x, ylim=y, aspect="equal", xlabel="a₁ (energy)")
        ax.locator_params(nbins=4, integer=True)
        ax.set_title(f"t = {shown(t)}: {'inside the simplex' if a.all() else 'at a corner'}")
    axes[0].plot([], [], color=ORANGE, linewidth=1.3, label="points that cost the same as φ*")
    axes[0].set_ylabel("a₂ (energy)")
    legend_below(figure)
    return figure


@styled()
def active_sets() -> Figure:
    """The active-set regions for two slots and for three, with E = 1."""
    figure, (left, right) = canvas(
        "Flat walls divide the loads by their active set; here E = 1", columns=2, height=3.5
    )
    frame(left, 2, (0, 3), (0, 3))
    frame(right, 3, (-1.6, 1.6), (-1.6, 1.6))
    for ax, slots, title in ((left, 2, "two slots"), (right, 3, "three, seen along (1, 1, 1)")):
        shade_regions(ax, slots, 1)
        ax.set_title(title)
    return figure


@styled()
def two_constraints(x: Array, budget_only: Any, both: Any) -> Figure:
    """The task loss and the squared error of a = (1 − x, x), without and with a ≥ 0."""
    figure, (left, right) = canvas(
        "Task loss and squared error are equal until we require a ≥ 0",
        columns=2,
        height=3.4,
        sharex=True,
        sharey=True,
    )
    allowed = (x >= 0) & (x <= 1)
    for ax, curves, part in ((left, budget_only, slice(None)), (right, both, allowed)):
        loss, error = (curve[part] for curve in curves)
        ax.plot(x[part], loss, color=ORANGE, linewidth=3.5, label="task loss")
        ax.plot(x[part], error, color=INK, linestyle="--", linewidth=1.4, label="squared error")
        ax.plot(x[part][loss.argmin()], 0, "o", color=INK, label="oracle action", clip_on=False)
        ax.set(xlabel="a₂ (energy), with a₁ = 1 − a₂", xlim=(x[0], x[-1]), ylim=(0, None))
    right.axvspan(x[0], 0, color=PALE, alpha=0.5, linewidth=0, label="forbidden by a ≥ 0")
    left.set(title="the budget alone", ylabel="loss (energy²)", xticks=np.linspace(x[0], x[-1], 5))
    right.set(title="the budget and a ≥ 0")
    legend_below(figure, 4)
    return figure


def _pour(ax: Axes, load: Array, placed: Array) -> None:
    slots, level = np.arange(1, len(load) + 1), (load + placed)[placed.argmax()]
    top, floor = max(load.max(), level), min(load.min(), 0)
    if floor < 0:
        floor -= 0.1 * (top - floor)
    ax.bar(slots, load - floor, 1, floor, color=PALE, edgecolor="white", label="load")
    ax.bar(slots, placed, 1, load, color=SKY, edgecolor="white", label="action φ*")
    ax.axhline(level, color=INK, linestyle="--", linewidth=1, label="level λ")
    ax.set(xlabel="slot", ylabel="energy", xlim=(0.5, len(load) + 0.5))
    ax.set_ylim(floor, top + 0.12 * (top - floor))
    ax.xaxis.set_major_locator(MaxNLocator(_MOST_LABELLED_SLOTS, integer=True, min_n_ticks=1))
