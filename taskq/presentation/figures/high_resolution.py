"""Figures of ``10_high_resolution``."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from taskq.mathematics.arguments import Array
from taskq.presentation.style import (
    GREY,
    INK,
    METHOD,
    ORANGE,
    PALE,
    canvas,
    legend_below,
    log_x,
    plain_log_labels,
    styled,
)
from taskq.presentation.tables import Rows
from taskq.presentation.text import shown

DESIGNS = ("centroid", "oracle")
_REPAIRED = {
    **METHOD["oracle"],
    "linestyle": "--",
    "markerfacecolor": "white",
    "label": "its cells, decoded by eq. (9)",
}


@styled()
def levels_on_the_line(tilts: Mapping[str, Array], budget: float) -> Figure:
    """The density of z, above each design's levels and thresholds."""
    half = budget / 2
    figure, (top, bottom) = canvas(
        "Only centroid water-filling puts its end levels on the vertices"
        if tilts["centroid"][-1] == half
        else "The oracle design keeps its end levels further from the vertices",
        rows=2,
        height=3.7,
        sharex=True,
        height_ratios=[2.2, 1],
    )
    edge = half + min(half, 1.0)
    for low, high, colour, label in (
        (-half, half, PALE, "both slots get energy"),
        (-edge, -half, ORANGE, "tails: one slot gets it all"),
        (half, edge, ORANGE, None),
    ):
        z = np.linspace(low, high, 201)
        top.fill_between(z, np.exp(-2 * np.abs(z)), color=colour, alpha=0.6, lw=0, label=label)
        top.plot(z, np.exp(-2 * np.abs(z)), color=INK, linewidth=1.2)
    top.set(ylabel="density (1/energy)", ylim=(0, 1.08), xlim=(-edge, edge))
    for side, name in ((-half, "−h"), (half, "h")):
        top.text(side, 1.13, f"vertex {name}", ha="center", va="bottom", fontsize=9)
        for ax in (top, bottom):
            ax.axvline(side, color=GREY, linestyle=":", linewidth=1)
    for height, design in enumerate(reversed(DESIGNS)):
        u = tilts[design]
        bottom.axhline(height, color=PALE, linewidth=1)
        b = (u[:-1] + u[1:]) / 2
        bottom.plot(b, np.full(len(b), height), "|", color=GREY, markersize=11, label="thresholds")
        bottom.plot(u, np.full(len(u), height), linestyle="", **METHOD[design])
    bottom.set(xlabel="z and u (energy)", ylabel="levels", yticks=[], ylim=(-0.6, 1.6))
    bottom.spines["left"].set_visible(False)
    legend_below(figure)
    return figure


@styled()
def limit_of_the_ratio(rows: Rows, limit: float) -> Figure:
    """The ratios of the global optima for two slots, and their limit."""
    figure, ax = canvas(f"With two slots the ratio tends to {shown(limit)}, not to 1")
    ax.axhline(limit, color=INK, linestyle=":", linewidth=1.2, label="limit 1/q")
    _ratios(ax, rows)
    legend_below(figure, 2)
    return figure


@styled()
def more_levels(rows: Rows, slots: int, limit: float) -> Figure:
    """The held-out ratios of the sampled comparison, and the limit for global optima."""
    last = rows[-1]
    figure, ax = canvas(
        f"With {slots} slots and K = {last['K']} the ratio is {last['ratio']:.2f}; "
        f"decoding by eq. (9) makes it {last['repaired']:.2f}"
    )
    ax.axhline(limit, color=INK, linestyle=":", lw=1.2, label=f"the ratio's limit, {shown(limit)}")
    _ratios(ax, rows)
    ax.set_yscale("log")
    plain_log_labels(ax.yaxis)
    ax.yaxis.set_minor_locator(NullLocator())
    ax.set_ylim(top=max(2.1, ax.get_ylim()[1]))  # so that two ticks show
    legend_below(figure, 2)
    return figure


@styled()
def loss_by_cell(parts: Mapping[str, tuple[Array, Array]]) -> Figure:
    """Each cell's squared error and boundary term, for both designs on one scale."""
    totals = {design: np.add(*parts[design]) for design in DESIGNS}
    oracle = totals["oracle"]
    figure, ax = canvas(
        f"The two end cells bear {(oracle[0] + oracle[-1]) / oracle.sum():.0%} "
        "of the oracle design's loss",
        height=3.3,
    )
    unit, levels = totals["centroid"].sum() / 100, len(oracle)
    middles = np.array([0, 1.2 * levels])
    cells = np.add.outer(middles, np.arange(levels) - (levels - 1) / 2)
    edges = np.add.outer(cells, [-0.4, 0.4]).ravel()
    for heights, colour, label in (
        ([totals[design] for design in DESIGNS], ORANGE, "boundary term"),
        ([parts[design][0] for design in DESIGNS], GREY, "squared error"),
    ):
        bars = np.outer(np.divide(heights, unit), [1, 0]).ravel()[:-1]  # one artist draws faster
        ax.stairs(bars, edges, fill=True, color=colour, linewidth=0, label=label)
    ax.set_xticks(middles, [METHOD[design]["label"] for design in DESIGNS])
    ax.tick_params(axis="x", length=0)
    ax.set(xlabel=f"cells 1 to {levels} of each design", ylabel="loss (% of the optimum)")
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    legend_below(figure, 2)
    return figure


@styled()
def rate_distortion(rates: Rows, entropy: float, oracle: Sequence[float]) -> Figure:
    """The task rate between its bounds, and the quantizers of both designs."""
    D, mse, task, rate = (
        np.array([row[key] for row in rates]) for key in ("D", "mse", "task", "quantizer")
    )
    figure, ax = canvas(
        "The task rate lies between its bounds, and real quantizers lie above it", height=4.3
    )
    ax.fill_between(D, mse, mse + entropy, color=PALE, alpha=0.4, linewidth=0)
    ax.plot(D, mse + entropy, color=GREY, linestyle=":", label=r"$R_\mathrm{MSE} + H(S)$")
    ax.plot(D, task, color=INK, marker=".", label=r"$R_\mathrm{task}$")
    ax.plot(D, mse, color=GREY, linestyle="--", label=r"$R_\mathrm{MSE}$")
    ax.plot(D, rate, linestyle="", **METHOD["centroid"])
    ax.plot(oracle, rate, linestyle="", **METHOD["oracle"])
    right = ax.secondary_yaxis("right")
    right.set_yticks(rate, [str(row["K"]) for row in rates])
    right.set_ylabel("levels K, at the rate ln K")
    ax.set(xscale="log", xlabel="distortion D (energy²)", ylabel="rate (nats)", ylim=(0, None))
    legend_below(figure, 2)
    return figure


def _ratios(ax: Any, rows: Rows) -> None:
    levels = [row["K"] for row in rows]
    ax.axhline(1, color=METHOD["centroid"]["color"], label=METHOD["centroid"]["label"])
    ax.plot(levels, [row["ratio"] for row in rows], **METHOD["oracle"])
    ax.plot(levels, [row["repaired"] for row in rows], **_REPAIRED)
    ax.set(xlabel="levels K", ylabel="ratio of distortions")
    log_x(ax, levels)
