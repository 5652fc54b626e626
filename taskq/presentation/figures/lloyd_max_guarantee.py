"""Figures of ``03_lloyd_max_guarantee``."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array
from taskq.mathematics.limits.exhaustive import Cell
from taskq.mathematics.lloyd import Run
from taskq.presentation.style import GREY, INK, METHOD, TINTS, canvas, legend_below, log_x, styled
from taskq.presentation.text import shown

_MARKERS = "os^Dv"
_MOST_DOTS = 4000


@styled()
def two_splits(
    corners: ArrayLike, splits: Sequence[Sequence[Cell]], factor: float, ratio: float
) -> Figure:
    """The cells of Lloyd–Max and of the task optimum, with the contours of the loss they leave."""
    excess = "no more than" if ratio == 1 else f"{shown(ratio)} times as much as"
    figure, (*planes, gauge) = canvas(
        f"Lloyd–Max loses {excess} the best quantizer for the task",
        columns=3,
        height=2.8,
        width_ratios=[3, 3, 0.8],
    )
    points, turn = np.array(corners, float), np.linspace(0, 2 * np.pi, 81)
    contour = np.array([np.cos(turn), np.sin(turn) / np.sqrt(factor)])
    looks = ("Lloyd–Max", METHOD["oracle"]["color"]), ("best for the task", METHOD["task"]["color"])
    for ax, cells, (name, colour) in zip(planes, splits, looks, strict=True):
        for cell in cells:
            members = points[list(cell)]
            action = members.mean(axis=0)
            reach = np.sqrt((members[0] - action) ** 2 @ [1, factor])
            ax.fill(*(action[:, None] + reach * contour), color=colour, alpha=0.15, linewidth=0)
            ax.plot(*members.T, color=colour)
            ax.plot(*action, "X", color=colour, markersize=9, markeredgecolor="white")
        ax.plot(*points.T, "o", color=INK)
        ax.set(title=name, xlabel="action a₁", xlim=(-3.5, 3.5), ylim=(-2.2, 2.2), aspect="equal")
        ax.set(xticks=[-1, 1], yticks=[-1, 1])
    planes[0].set_ylabel("action a₂")
    gauge.bar(0, ratio, color=METHOD["oracle"]["color"])
    gauge.axhline(factor, color=GREY, linestyle="--")
    gauge.annotate("β/α", (0, factor), (0, 4), textcoords="offset points", ha="center")
    gauge.set(title="ratio", xticks=[], xlim=(-0.8, 0.8), ylim=(0, 7), yticks=[1, 3, 5])
    return figure


@styled()
def slack(ratios: Mapping[str, Array], guarantee: float) -> Figure:
    """D(Q_LM)/D* for K = 1, 2, …: beside the guarantee, and as an excess in per cent."""
    worst = max(values.max() for values in ratios.values())
    figure, (whole, close) = canvas(
        f"The guarantee allows a factor of {shown(guarantee)}; these sources reach {worst:.3f}",
        columns=2,
        height=3.3,
    )
    for (name, values), marker in zip(ratios.items(), cycle(_MARKERS)):
        levels = np.arange(1, len(values) + 1)
        for ax, y in ((whole, values), (close, 100 * (values - 1))):
            ax.plot(levels, y, marker=marker, markersize=4, lw=1.2, label=name)
            ax.set_xlabel("levels K")
            ax.xaxis.set_major_locator(MaxNLocator(7, integer=True))
    whole.axhline(guarantee, color=GREY, linestyle="--", label="guarantee β/α")
    whole.set(title="beside the guarantee", ylim=(0, 1.1 * guarantee))
    whole.set_ylabel("distortion / optimum")
    top = max(110 * (worst - 1), 0.1)
    close.set(title="magnified", ylabel="excess distortion (%)", ylim=(-0.04 * top, top))
    legend_below(figure, 4)
    return figure


@styled()
def two_designs(runs: Mapping[str, tuple[Array, Run, Run, np.ndarray]]) -> Figure:
    """For each task: the oracle actions, the Lloyd–Max run, the GOQ run, and where they differ."""
    figure, axes = canvas(
        "With a linear oracle and an isotropic loss, GOQ finds the Lloyd–Max cells",
        columns=len(runs),
        height=3.2,
    )
    for ax, (name, (actions, plain, _, differ)) in zip(axes, runs.items(), strict=True):
        dots, marked = actions[:_MOST_DOTS], differ[:_MOST_DOTS]
        tints = np.take(TINTS, plain.labels[:_MOST_DOTS], mode="wrap")
        ax.scatter(*dots.T, s=12, c=tints, linewidths=0)
        ax.plot(*dots[marked].T, ".", color=INK, markersize=1.6, label="GOQ picks another cell")
        ax.plot(
            *plain.sites.T,
            "s",
            color=METHOD["oracle"]["color"],
            markeredgecolor="white",
            label="Lloyd–Max action (its cell is tinted)",
        )
        reach = 1.05 * np.quantile(np.abs(actions), 0.998)
        ax.set(title=f"{name}: {differ.mean():.0%}", xlabel="action a₁", aspect="equal")
        ax.set(xlim=(-reach, reach), ylim=(-reach, reach))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(4, integer=True))
    axes[0].set_ylabel("action a₂")
    legend_below(figure, 2)
    return figure


@styled()
def shrinking_cells(levels: Sequence[int], shares: Mapping[str, Sequence[float]]) -> Figure:
    """The percentage of samples that the two encoders treat differently, against K.

    The tasks come in the order: linear and isotropic, anisotropic, nonlinear.
    """
    _, oval, bent, *_ = (values[-1] for values in shares.values())
    contrast = ", but not the shape of the loss" if oval > bent else ""
    figure, ax = canvas(f"Small cells hide a nonlinear oracle{contrast}", height=3.2)
    for (name, values), marker in zip(shares.items(), cycle(_MARKERS)):
        ax.plot(levels, values, marker=marker, label=name)
    ax.set(xlabel="levels K", ylabel="encoded differently (%)")
    log_x(ax, levels)
    legend_below(figure)
    return figure
