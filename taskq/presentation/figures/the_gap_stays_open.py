"""Figures and tables of ``16_the_gap_stays_open``. Facet 3 is the base of every triangle."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon, Rectangle
from matplotlib.ticker import MaxNLocator
from scipy.spatial import Voronoi

from taskq.mathematics.arguments import Array
from taskq.presentation.figures.regions import flatten
from taskq.presentation.style import (
    GREY,
    INK,
    METHOD,
    ORANGE,
    PALE,
    RED,
    TINTS,
    canvas,
    legend_below,
    log_x,
    plain_log_labels,
    styled,
)
from taskq.presentation.tables import Rows
from taskq.presentation.text import shown

#: The positions of the sliders of `limits`.
SLOTS = (2, 3, 4, 6, 8, 12, 16, 24, 48)
BUDGETS = (0.1, 0.2, 0.4, 0.8, 1.6, 3, 6, 12, 25, 50, 100)

# The headings of the tables, by the key of each column.
THREE_SLOTS = {
    "K": "$K$",
    "KM": "$K M_K$",
    "KB": "$K B_K$",
    "ratio": r"$D_K^{\mathrm o}/D_K^{\mathrm r}$",
    "repair_ratio": r"$D_K^{\mathrm r}/M_K$",
}
STEPS = {
    "K": "$K$",
    "step_2": "left side over $E B_K/2$",
    "facets_share": "facets' share of $M_K$",
    "step_3": r"mean of $\psi$ over $\langle\psi\rangle$",
}
ORDERS = {"quantity": "quantity", "proved": r"power of $\Delta$, proved", "fitted": "fitted"}

_HEAT = LinearSegmentedColormap.from_list("heat", ["white", ORANGE, "#5A3200"])
_REPAIRED = {
    "linestyle": "--",
    "markerfacecolor": "white",
    "label": "its cells, decoded by eq. (9)",
}


@styled()
def limits(limit: Callable[[int, float], float], slots: int, budget: float) -> Figure:
    """`limit` against the number of slots and against the budget, through one setting of both.

    The logarithms are taken here, since Matplotlib's logarithmic axes are too slow for a slider.
    """
    here = limit(slots, budget)
    figure, (left, right) = canvas(
        f"With {slots} slots and E = {shown(budget)}, "
        f"the oracle design's ratio tends to {shown(here)}",
        columns=2,
        height=3.3,
        sharey=True,
    )
    budgets = np.geomspace(BUDGETS[0], BUDGETS[-1], 31)
    for ax, x, y, chosen, ticks in (
        (left, SLOTS, [limit(n, budget) for n in SLOTS], slots, (2, 4, 8, 16, 48)),
        (right, budgets, [limit(slots, e) for e in budgets], budget, (0.1, 1, 10, 100)),
    ):
        ax.axhline(0, color=METHOD["centroid"]["color"], linewidth=1.2)
        ax.plot(np.log10(x), np.log10(y), color=RED)
        ax.plot(np.log10(chosen), np.log10(here), "o", color=INK, markersize=7)
        ax.set_xticks(np.log10(ticks), [shown(tick) for tick in ticks])
        ax.grid(axis="y")
    left.set(title=f"at E = {shown(budget)}", xlabel="slots N", ylabel="limit of the ratio")
    right.set(title=f"at N = {slots}", xlabel="budget E (energy)", ylim=(-0.2, 4.5))
    left.set_yticks(range(5), [f"{10**power:,}" for power in range(5)])
    return figure


@styled()
def law(density: Callable[[Array], Array], by_face: Array, filled: Array, budget: float) -> Figure:
    """The density in the interior, and on an edge beside a histogram of the actions `filled`.

    `by_face` holds the probabilities of the vertices, the edges and the interior.
    """
    figure, (left, right) = canvas(
        f"With three slots, {by_face[:2].sum():.0%} of oracle actions lie on an edge or a vertex",
        columns=2,
        height=3.3,
        width_ratios=[1.25, 1],
    )
    grid = np.array([(i, j, 60 - i - j) for i in range(61) for j in range(61 - i)]) + 1e-6
    x = budget * grid / grid.sum(axis=1, keepdims=True)
    shades = left.tricontourf(*flatten(x).T, density(x), np.linspace(0, 1, 11), cmap=_HEAT)
    figure.colorbar(shades, ax=left, location="left", shrink=0.75, label="density (1/energy²)")
    _triangle(left, budget, names=True)
    left.set_title("in the interior", loc="center")

    on_edges = filled[np.count_nonzero(filled, axis=1) == 2]
    first = on_edges[on_edges > 0][::2]
    counts, edges = np.histogram(first, 24, (0, budget))
    heights = counts / (3 * len(filled) * np.diff(edges))
    right.stairs(heights, edges, fill=True, color=PALE, label="sampled loads")
    along = np.linspace(0, budget, 201)[1:-1]
    edge = np.column_stack([along, budget - along, 0 * along])
    right.plot(along, density(edge), color=INK, label="the lemma")
    right.set(title="on an edge", xlabel="first active slot (energy)", ylabel="density (1/energy)")
    legend_below(figure, 2)
    return figure


@styled()
def thin_cells(levels: Array, clings: Array, budget: float) -> Figure:
    """All the cells, and a close view of the middle of the base. Those that cling are shaded."""
    figure, (whole, close) = canvas(
        "Levels crowd onto the facets, in thin cells that reach into the interior"
        if clings.mean() > 0.25
        else "At this budget the facets are rare, and few cells cling to them yet",
        columns=2,
        height=3.9,
    )
    colours = [TINTS[1] if cling else "white" for cling in clings]
    for ax, size, width in ((whole, 1.3, 0.4), (close, 4, 0.8)):
        _cells(ax, levels, budget, facecolors=colours, linewidths=width)
        ax.plot(*flatten(levels).T, "o", color=INK, markersize=size, markeredgewidth=0)
    base, side = -budget / np.sqrt(6), 0.26 * budget
    corner = (-side / 2, base - 0.1 * side)
    whole.add_patch(Rectangle(corner, side, 0.8 * side, fill=False, edgecolor=INK, linewidth=1.2))
    whole.set_title(f"{len(levels)} cells")
    close.set(xlim=(-side / 2, side / 2), ylim=(corner[1], corner[1] + 0.8 * side))
    close.set_title("the box, enlarged")
    for ax in (whole, close):
        ax.set_anchor("N")
    close.text(
        0,
        base - 0.03 * side,
        "facet 3: levels lie near it, but not on it",
        ha="center",
        va="top",
        size=9,
    )
    close.plot([], [], "o", color=INK, markersize=4, label="level")
    cling = Patch(facecolor=TINTS[1], edgecolor=GREY, label="cell that clings to a facet")
    figure.legend(handles=[cling, close.lines[-1]], loc="outside lower center", ncols=2)
    return figure


@styled()
def ratio_and_its_limit(rows: Rows, limit: float, line: Array | None) -> Figure:
    """The ratio against K^(−1/3), which puts infinitely many levels at the right edge.

    `line` holds the slope and the intercept of a fit, if there is one.
    """
    last = rows[-1]
    figure, ax = canvas(
        f"With three slots the ratio is {last['ratio']:.2f} at K = {last['K']}, "
        f"and its limit is {limit:.2f}",
        height=3.8,
    )
    levels = [row["K"] for row in rows]
    shares, ratios = np.power(levels, -1 / 3), [row["ratio"] for row in rows]
    ax.plot(shares, ratios, **METHOD["oracle"] | {"label": "computed designs"})
    ax.axhline(limit, color=INK, linestyle=":", linewidth=1.2, label="the theorem's limit")
    if line is not None:
        ends = np.array([64 ** (-1 / 3), 0])
        fit = {"color": GREY, "linewidth": 1.2, "label": "line fitted from K = 64 on", "zorder": 1}
        ax.plot(ends, np.polyval(line, ends), "--", **fit)
    ax.set_xticks([*shares, 0], [*map(str, levels), "∞"])
    ax.set(xlim=(1.08 * shares[0], 0), ylim=(1, 1 + 1.08 * (ax.get_ylim()[1] - 1)))
    ax.set(xlabel="levels K, on the scale of 1/∛K", ylabel="oracle design / its repair")
    legend_below(figure)
    return figure


@styled()
def towards_the_limit(rows: Rows, limit: float) -> Figure:
    """K times the oracle design's distortion, its repair's and its squared error."""
    figure, ax = canvas(
        f"At K = {rows[-1]['K']} the repair loses "
        f"{rows[-1]['K'] * rows[-1]['repaired'] / limit:.2f} times what the limit predicts",
        height=3.9,
    )
    levels = np.array([row["K"] for row in rows])
    for key, look in (
        ("oracle", METHOD["oracle"]),
        ("repaired", METHOD["oracle"] | _REPAIRED),
        ("M", {"color": GREY, "marker": ".", "linewidth": 1.2, "label": "its squared error M"}),
    ):
        ax.plot(levels, levels * [row[key] for row in rows], **look)
    ax.axhline(limit, color=INK, linestyle=":", lw=1.2, label=f"limit of K D*, {shown(limit)}")
    ax.set(xlabel="levels K", ylabel="K × distortion (energy²)", yscale="log")
    plain_log_labels(ax.yaxis)
    ax.tick_params(axis="y", which="minor", labelleft=False)
    log_x(ax, levels)
    legend_below(figure, 2)
    return figure


@styled()
def loss_by_cell(levels: Array, parts: Sequence[Array], budget: float) -> Figure:
    """Each cell's part of the distortion before and after the repair, on one scale."""
    total = parts[0].sum()
    figure, axes = canvas(
        f"Decoding the same cells by eq. (9) removes {1 - parts[1].sum() / total:.0%} of the loss",
        columns=2,
        height=3.1,
    )
    scale = Normalize(0, 100 * parts[0].max() / total)
    for ax, part, title in zip(axes, parts, ("oracle design", "repaired"), strict=True):
        shading = {"array": 100 * part / total, "cmap": _HEAT, "norm": scale, "linewidths": 0.5}
        cells = _cells(ax, levels, budget, **shading)
        ax.set_title(title)
    label = "% of the oracle design's loss"
    figure.colorbar(cells, ax=axes, shrink=0.85, label=label, ticks=MaxNLocator(4))
    return figure


def _triangle(ax: Axes, budget: float, names: bool = False) -> Polygon:
    """Outline the simplex, with equal scales and no axes."""
    corners = flatten(budget * np.eye(3))
    outline = Polygon(corners, fill=False, edgecolor=INK, linewidth=1.2, zorder=1.5)
    ax.add_patch(outline)
    margin = budget * (0.14 if names else 0.04)
    low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    if names:
        for corner, name in zip(corners, ("(E, 0, 0)", "(0, E, 0)", "(0, 0, E)"), strict=True):
            offset = (0, 8 * np.sign(corner[1]))
            ax.annotate(
                name, corner, offset, textcoords="offset points", ha="center", va="center", size=9
            )
    return outline


def _cells(ax: Axes, levels: Array, budget: float, **look: Any) -> PolyCollection:
    """Draw the points of the simplex nearest to each level."""
    distant = -20 * budget * np.eye(3)  # three more levels, so that every real cell is bounded
    diagram = Voronoi(flatten(np.vstack([levels, distant])))
    shapes = [diagram.vertices[diagram.regions[i]] for i in diagram.point_region[: len(levels)]]
    cells = PolyCollection(shapes, edgecolors=GREY, **look)
    ax.add_collection(cells, autolim=False)
    cells.set_clip_path(_triangle(ax, budget))
    return cells
