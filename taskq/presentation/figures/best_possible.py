"""Figures and tables of ``15_best_possible``."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from taskq.mathematics.arguments import Array
from taskq.presentation.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE,
    SKY,
    canvas,
    legend_below,
    log_x,
    styled,
)
from taskq.presentation.tables import Rows
from taskq.presentation.text import counted, shown

# The headings of the tables, by the key of each column.
WRITTEN = {
    "K": "$K$",
    "five": "best of five, on average",
    "luckiest": "its luckiest run",
    "refined": "refined",
    "written": "written down",
    "gain": "gain over the average",
    "error": "its standard error",
}
CERTIFIED = {
    "K": "$K$",
    "design": "refined design",
    "bound": "bound",
    "error": "its standard error",
    "above": "design above bound, %",
    "above_error": "its standard error",
}
HELD_OUT = {
    "K": "$K$",
    "held_out": "held-out days",
    "held_out_margin": "± (95%)",
    "design": "days fitted to",
    "bound": "bound",
}
GRID_WORST = {
    "K": "$K$",
    "bound": "Theorem B's bound",
    "largest": "grid, over all loads",
    "worst": "grid, held out",
    "design_worst": "paper's design, held out",
}
GRID_MEAN = {
    "K": "$K$",
    "mean": "grid",
    "design_mean": "paper's design",
    "doubled": "grid, loads doubled",
    "design_doubled": "paper's design, loads doubled",
}
FRACTIONAL = {
    "K": "$K$",
    "gap": "design above our bound, %",
    "above": "design above a fractional codebook, %",
    "margin": "± (95%)",
}
ON_THE_DAYS = {
    "K": "$K$",
    "plain": "$u = 0$",
    "cut": "$u$ cut off",
    "bound": "`lower_bound`",
    "design": "refined design",
    "share": "bound / design",
}

_WATER = LinearSegmentedColormap.from_list("water", ["white", SKY, BLUE])
_HEAT = LinearSegmentedColormap.from_list("heat", ["white", ORANGE])


@styled()
def codebooks(actions: Mapping[int, Array], budget: float, distance: float) -> Figure:
    """Each codebook as a grid with a column an action, in order of the slots that it uses."""
    title = f"The median refined action is {distance:.1%} of the budget away from an equal split"
    *smaller, largest = actions
    figure, whole = canvas(title, height=4 if smaller else 2.6)
    axes = [whole]
    if smaller:
        whole.remove()
        cells = figure.add_gridspec(2, len(smaller), width_ratios=smaller)
        axes = [figure.add_subplot(cells[0, i]) for i in range(len(smaller))]
        axes.append(figure.add_subplot(cells[1, :]))
    top = max(a.max() for a in actions.values()) / budget
    for ax, (levels, a) in zip(axes, actions.items(), strict=True):
        used = a > a.max(axis=1, keepdims=True) / 2
        order = np.lexsort([*~used.T[::-1], used.sum(axis=1)])
        edges = np.arange(levels + 1), np.arange(a.shape[1] + 1) - 0.5
        grid = ax.pcolormesh(*edges, a[order].T / budget, cmap=_WATER, vmin=0, vmax=top)
        grid.set(edgecolor=PALE, linewidth=0.3 if max(largest, a.shape[1]) <= 128 else 0)
        ax.set(title=f"K = {levels}", ylabel="slot", xticks=[], yticks=[0, a.shape[1] - 1])
        ax.set(xlim=(-0.1, levels + 0.1), ylim=(a.shape[1] - 0.4, -0.6), frame_on=False)
    axes[-1].set_xlabel("one column for each action")
    figure.colorbar(grid, ax=axes, label="share of the budget", aspect=30, pad=0.02)
    return figure


@styled()
def as_the_loads_grow(
    scales: Sequence[float], curves: Mapping[int, Mapping[str, list[float]]], rows: Rows
) -> Figure:
    """For each K, the mean loss of ``"grid"`` and ``"design"`` as the loads are scaled."""
    title = "However the loads grow, the grid's loss stays under its bound"
    figure, axes = canvas(title, columns=len(rows), height=3.2, squeeze=False)
    for ax, row in zip(axes[0], rows, strict=True):
        losses = curves[row["K"]]
        ax.plot(scales, losses["design"], "o-", color=BLUE, label="paper's design, trained at × 1")
        ax.plot(scales, losses["grid"], "s-", color=ORANGE, label="grid")
        ax.axhline(row["bound"], color=INK, linestyle="--", linewidth=1, label="Theorem B's bound")
        log_x(ax, scales, [f"× {scale:g}" for scale in scales])
        ax.set(title=f"K = {row['K']}", xlabel="size of the loads", ylim=(0, None))
    axes[0, 0].set_ylabel("mean task loss (energy²)")
    legend_below(figure)
    return figure


@styled()
def along_an_edge(shares: Array, surplus: Array, majorants: Sequence[Array]) -> Figure:
    """The surplus along an edge, under its convex majorants for one piece and for equal parts."""
    title = "A convex majorant peaks at an end of its piece, and smaller pieces fit better"
    figure, axes = canvas(title, columns=len(majorants), height=3.2, sharey=True)
    for ax, curves in zip(axes, majorants, strict=True):
        ax.plot(shares, surplus, color=INK, label="mean surplus G")
        for number, curve in enumerate(curves):
            x = np.linspace(number, number + 1, len(curve)) / len(curves)
            ax.plot(x, curve, "o-", color=ORANGE, ms=4, markevery=[0, -1], label="convex majorant")
        ax.axhline(curves.max(), color=GREY, linestyle="--", linewidth=1, label="upper bound")
        ax.set(title=f"{counted(len(curves), 'piece')}: G ≤ {curves.max():.3f}", xlabel="action")
        ax.set_xticks([0, 1], ["one\nslot", "all\nthree"])
    axes[0].set(ylabel="surplus (energy²)", ylim=(0, None))
    legend_below(figure)
    return figure


@styled()
def pieces(settled: Sequence[Array], actions: Array, surplus: Array, bound: float) -> Figure:
    """The triangle of sorted three-slot actions, shaded by their surplus and cut into pieces."""
    figure, ax = canvas(f"{len(settled)} pieces prove that G ≤ {shown(bound)} everywhere")
    plane = np.array([[2, -1, -1] / np.sqrt(6), [0, 1, -1] / np.sqrt(2)]).T / actions[0].sum()
    shading = ax.tricontourf(*(actions @ plane).T, surplus, levels=12, cmap=_HEAT)
    outlines = [piece @ plane for piece in settled]
    ax.add_collection(PolyCollection(outlines, facecolor="none", edgecolor=INK, linewidth=0.5))
    corners = np.tri(3) / [[1], [2], [3]] * actions[0].sum() @ plane
    names, heights = ["(E, 0, 0)", "(E/2, E/2, 0)", "(E/3, E/3, E/3)"], [-14, 5, -14]
    for corner, name, height in zip(corners, names, heights, strict=True):
        ax.annotate(name, corner, (0, height), textcoords="offset points", ha="center")
    ax.set(aspect="equal", xlim=(-0.1, 0.88), ylim=(-0.05, 0.4))
    ax.set_axis_off()
    figure.colorbar(shading, label="mean surplus G (energy²)", shrink=0.8, ticks=MaxNLocator(4))
    return figure


@styled()
def loss_against_bits(
    panels: Mapping[str, tuple[Rows, Mapping[int, float]]], target: float
) -> Figure:
    """For each title, the designs in its rows and the bound at each number of levels."""
    figure, axes = canvas(
        "The best possible loss lies between our designs and the bound", columns=len(panels)
    )
    for ax, (title, (rows, bounds)) in zip(axes, panels.items(), strict=True):
        designs, bits = {row["K"]: row["design"] for row in rows}, np.log2(list(bounds))
        ax.plot(np.log2(list(designs)), list(designs.values()), "o-", c=BLUE, label="our design")
        floor, marked = list(bounds.values()), [levels in designs for levels in bounds]
        # A bound holds for fewer levels too, but not for more, so it is drawn as a staircase.
        ax.step(bits, floor, ".-", where="pre", color=INK, lw=1.2, markevery=marked, label="bound")
        ax.fill_between(bits, floor, step="pre", color=PALE, linewidth=0, label="impossible")
        top = 1.08 * max(row["design"] for row in rows) or 1
        if target < top:
            ax.axhline(target, color=ORANGE, linestyle="--", linewidth=1.2, label="target")
        ax.set(title=title, xlabel="bits, log₂ K", ylabel="mean task loss (energy²)", ylim=(0, top))
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend_below(figure, 4)
    return figure
