"""Figures of ``07_counterexample``."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array
from taskq.mathematics.scheduling.problem import Problem
from taskq.mathematics.scheduling.water_filling import water_fill
from taskq.presentation.style import (
    GREY,
    INK,
    METHOD,
    ORANGE,
    PALE,
    SKY,
    canvas,
    legend_below,
    styled,
)
from taskq.presentation.text import shown


@styled()
def two_schedules(t: ArrayLike, a: ArrayLike, budget: Any) -> Figure:
    """The best schedule and the action a, each on top of the load; then the loss in two parts."""
    load, action, budget = np.array(t, float), np.array(a, float), float(budget)
    best = water_fill(load, budget)
    squared, boundary = map(float, Problem(len(load), budget).loss_terms(load, action))
    figure, (left, middle, right) = canvas(
        f"The action loses {shown(squared + boundary)}; its squared error is {shown(squared)}",
        columns=3,
        height=3.3,
        width_ratios=[2, 2, 1.5],
    )
    level, slots = (load + best)[best.argmax()], np.arange(1, len(load) + 1)
    for ax, placed, name in ((left, best, "best schedule φ*(t)"), (middle, action, "action a")):
        ax.bar(slots, load, color=PALE, label="load")
        ax.bar(slots, placed, bottom=load, color=SKY, label="energy placed")
        ax.axhline(level, color=INK, linestyle="--", linewidth=1, label="water level λ")
        ax.set(title=name, xlabel="slot", xlim=(0.4, len(load) + 0.6))
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    top, bottom = max((load + np.maximum(action, best)).max(), 0), min(load.min(), 0)
    heights = bottom, top + 0.06 * (top - bottom)
    left.set(ylabel="energy", ylim=heights)
    left.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    middle.set(ylim=heights, yticks=[])
    right.bar(0, squared, color=GREY, label="squared error")
    total = right.bar(0, boundary, bottom=squared, color=ORANGE, label="boundary term")
    right.bar_label(total, [f"{shown(squared)} + {shown(boundary)}"], padding=2)
    right.set(title="task loss", ylabel="energy²", xticks=[], yticks=[0], xlim=(-0.9, 0.9))
    right.set_ylim(0, 1.15 * (squared + boundary) or 1)
    legend_below(figure, 5)
    return figure


@styled()
def along_the_segment(share: Array, loss: Array, squared: Array, end: str) -> Figure:
    """Both losses on the straight path from φ*(t) to the action."""
    linear = loss[-1] - squared[-1] > 1e-9 * loss[-1]
    figure, ax = canvas(
        "The task loss climbs at once, while the squared error starts flat"
        if linear
        else "With no energy sent above the water, the task loss is the squared error"
    )
    ax.fill_between(
        share, squared, loss, color=ORANGE, alpha=0.4, linewidth=0, label="boundary term"
    )
    ax.plot(share, loss, color=INK, label="task loss")
    ax.plot(share, squared, color=GREY, linestyle="--", label="squared error")
    for curve in (loss, squared)[: 1 + linear]:
        ax.annotate(
            shown(curve[-1]), (1, curve[-1]), (5, 0), textcoords="offset points", va="center"
        )
    ax.set_xticks([0, 0.25, 0.5, 0.75, 1], ["0\nφ*(t)", "0.25", "0.5", "0.75", f"1\n{end}"])
    ax.set(xlabel="fraction s of the way from φ*(t) to a", ylabel="loss (energy²)")
    ax.set(xlim=(0, 1.08), ylim=(0, None))
    ax.legend(loc="upper left")
    return figure


@styled()
def unbounded_gap(peaks: Sequence[Any], best: Sequence[Any], oracle: Sequence[Any]) -> Figure:
    """The distortion of both one-level designs as one load's peak grows."""
    figure, ax = canvas(
        "The best action loses ¼ whatever M is; the mean oracle action loses ever more", height=3.2
    )
    x = np.array(peaks, float)
    ax.plot(x, np.array(oracle, float), **METHOD["oracle"])
    ax.plot(x, np.array(best, float), **METHOD["centroid"])
    ax.set(xlabel="M, in the loads (0, 0) and (0, M)", ylabel="distortion (energy²)")
    ax.set(ylim=(0, None), xticks=x)
    ax.legend(loc="upper left")
    return figure
