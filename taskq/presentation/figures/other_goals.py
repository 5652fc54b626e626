"""Figures of ``11_other_goals``."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array
from taskq.mathematics.scheduling.water_filling import water_fill
from taskq.presentation.style import (
    INK,
    METHOD,
    ORANGE,
    PALE,
    SKY,
    TINTS,
    canvas,
    legend_below,
    log_x,
    plain_log_labels,
    styled,
)
from taskq.presentation.tables import Rows
from taskq.presentation.text import in_figure, shown

#: The rivals of task-loss Lloyd that every row of `methods_compared` holds.
RIVALS = ("centroid", "oracle", "load", "goq")
_LINES = METHOD | {"goq_10": METHOD["goq"] | {"label": "GOQ with (10)", "ls": "--", "mfc": "white"}}


@styled()
def fills(load: ArrayLike, schedules: Mapping[str, Array]) -> Figure:
    """One load under each named schedule, a panel each."""
    t, rows = np.asarray(load, float), (len(schedules) + 1) // 2
    title = "Each term bends the water's surface in its own way"
    figure, axes = canvas(title, 2, rows, height=0.9 + 2 * rows, sharey=True, squeeze=False)
    slots = np.arange(1, len(t) + 1)
    for ax, (name, a) in zip(axes.flat, schedules.items(), strict=False):
        ax.bar(slots, np.minimum(t, t + a), color=PALE, label="load")
        ax.bar(slots, a.clip(min=0), bottom=t, color=SKY, label="energy added")
        if a.min() < 0:
            hollow = {"color": "white", "edgecolor": ORANGE, "hatch": "////", "linewidth": 0}
            ax.bar(slots, a.clip(max=0), bottom=t, label="energy given back", **hollow)
        ax.hlines(t + a, slots - 0.4, slots + 0.4, color=INK, linewidth=1.4, label="total")
        ax.set(title=in_figure(name), xlabel="slot", xticks=slots[:: 1 + len(t) // 13])
    if len(schedules) % 2:
        axes[-1, -1].remove()
    heights = np.array([t, *(t + a for a in schedules.values())])
    axes[0, 0].set_ylim(1.08 * heights.min(initial=0), 1.08 * heights.max(initial=0))
    figure.supylabel("energy", fontsize=10)
    legend_below(figure, 4)
    return figure


@styled()
def capped_fill(t: Array, budget: float, cap: float) -> Figure:
    """`fills` without and with a cap. Readers' copies of the notebook call it."""
    return fills(t, {"no cap": water_fill(t, budget), f"cap {cap:g}": water_fill(t, budget, cap)})


@styled()
def cell_cost(a1: Array, cell: Array, centroid: Array, p: float) -> Figure:
    """The mean cost of a cell and the cost of its centroid, each above its own minimum."""
    best = a1[cell.argmin()]
    figure, ax = canvas(
        f"At p = {p:g} the centroid and the cell both want a₁ = 0.50"
        if f"{best:.2f}" == "0.50"
        else f"At p = {p:g} the centroid asks for a₁ = 0.5, but the cell wants {best:.2f}",
        height=3.2,
    )
    curves = ((cell, "task", "-", "the two loads"), (centroid, "centroid", "--", "their centroid"))
    for cost, method, line, name in curves:
        style = {**METHOD[method], "label": name, "linestyle": line, "clip_on": False}
        ax.plot(a1, cost - cost.min(), markevery=[int(cost.argmin())], zorder=3, **style)
    ax.set(xlabel="energy a₁ in slot 1", ylabel="cost above its minimum (energyᵖ)")
    ax.set(xlim=(0, 1), ylim=(0, None))
    ax.locator_params(nbins=5)
    ax.legend(loc="upper center")
    return figure


@styled()
def cells_of_goals(axis: Array, costs: Mapping[float, Array], actions: Array) -> Figure:
    """The encoder's cells for each p. `costs[p][k]` is action k's cost on the grid of loads."""
    figure, axes = canvas(
        "The borders between cells are straight at p = 2, and bend as p grows",
        columns=len(costs),
        height=3.3,
        sharey=True,
    )
    for ax, (p, cost) in zip(axes, costs.items(), strict=True):
        for k, action in enumerate(actions):
            lead = np.delete(cost, k, axis=0).min(axis=0) - cost[k]
            ax.contourf(axis, axis, lead, [0, np.inf], colors=[TINTS[k]])
            ax.contour(axis, axis, lead, [0], colors=INK, linewidths=0.8)
            ax.fill([], [], color=TINTS[k], label=f"sends {shown(action)}")
        ax.set(title=f"p = {p:g}", xlabel="load t₁")
    axes[0].set(ylabel="load t₂")
    legend_below(figure, len(actions))
    return figure


@styled()
def goq_by_levels(rows: Rows) -> Figure:
    """Distortion against the number of levels, a panel for each of two budgets."""
    given, ample = ([row for row in rows if row["budget"] == name] for name in ("given", "ample"))
    kept = given[-1]["goq"] / given[0]["centroid"]
    figure, axes = canvas(
        f"At K = {given[-1]['K']}, GOQ's own encoder loses {kept:.0%} of what sending "
        "nothing loses, at the given budget",
        columns=2,
        height=3.7,
    )
    for ax, own in zip(axes, (given, ample), strict=True):
        levels = [row["K"] for row in own]
        for method in ("centroid", "goq", "goq_10"):
            ax.plot(levels, [row[method] for row in own], **_LINES[method])
        ax.axhline(own[0]["centroid"], color=INK, ls=":", lw=1, label="sending nothing")
        log_x(ax, levels)
        title = f"{own[0]['budget']} budget, E = {own[0]['E']:.4g}"
        ax.set(title=title, xlabel="levels K", ylim=(0, None))
    axes[0].set_ylabel("held-out distortion")
    legend_below(figure, 4)
    return figure


@styled()
def methods_compared(rows: Rows) -> Figure:
    """Each rival's held-out distortion over that of task-loss Lloyd, a panel for each budget."""
    budgets = list(dict.fromkeys(row["budget"] for row in rows))
    worst = [
        max(row[method] for row in rows if row["budget"] == budget for method in RIVALS)
        for budget in budgets
    ]
    figure, axes = canvas(
        f"The worst rival loses {worst[0]:.3g} times as much; "
        f"with an ample budget, {worst[-1]:.3g} times",
        columns=len(budgets),
        height=3.9,
        sharey=True,
    )
    for ax, budget in zip(axes, budgets, strict=True):
        own = [row for row in rows if row["budget"] == budget]
        powers = [row["p"] for row in own]
        for method in (method for method in _LINES if method in own[0]):
            ratios = [1 if method == "task" else row[method] for row in own]
            ax.plot(powers, ratios, **_LINES[method])
        ax.set(title=f"{budget} budget, E = {own[0]['E']:.4g}", xlabel="exponent p", yscale="log")
        ax.set_xticks(powers, [f"{p:g}" for p in powers])
        ax.grid(axis="y")
    top = max([2.0, *(row[m] for row in rows for m in RIVALS if np.isfinite(row[m]))])
    axes[0].set_ylim(top=1.15 * top)
    axes[0].set_ylabel("distortion / task-loss Lloyd's")
    plain_log_labels(axes[0].yaxis, decades_only=top >= 300)
    axes[0].yaxis.set_minor_locator(NullLocator())
    legend_below(figure, 3)
    return figure
