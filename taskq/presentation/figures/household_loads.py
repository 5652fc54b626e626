"""Figures and tables of ``09_household_loads``."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from taskq.experiments.comparison import Comparison
from taskq.mathematics.arguments import Array
from taskq.presentation.style import (
    BLUE,
    GREY,
    INK,
    METHOD,
    ORANGE,
    PALE,
    RED,
    canvas,
    legend_below,
    log_x,
    styled,
)
from taskq.presentation.text import counted, shown, span

_SHADES = LinearSegmentedColormap.from_list("energy", ["white", INK])

# The headings of the tables, by the key of each column.
_LOSSES = {
    "K": "$K$",
    "centroid": "centroid",
    "oracle": "oracle design",
    "load": "k-means on the load",
    "ratio": "ratio",
}
_RANGE = {"lowest": "lowest", "highest": "highest"}
COMPARISON = {**_LOSSES, "error": "standard error", **_RANGE}
BY_HOME = {"home": "home", "held_out": "held-out days", **_LOSSES}


def budget_headings(unit: str) -> dict[str, str]:
    """Return the headings for the rows of `households.by_budget`."""
    first = {"E": f"budget ({unit})", "K": "$K$", "inactive": "inactive slots (%)"}
    return {**first, "ratio": "median ratio", **_RANGE}


def about_wins(ratios: Mapping[str, Array], held_out: int) -> str:
    """Say in Markdown how often centroid water-filling beat each baseline, leaving out ties."""
    sentences = [f"We ran {len(ratios['oracle'])} splits at each K."]
    for method, name in (("oracle", "the oracle design"), ("load", "k-means on the load")):
        wins, defeats = np.sum(ratios[method] > 1 + 1e-9), np.sum(ratios[method] < 1 - 1e-9)
        ties = ratios[method].size - wins - defeats
        if wins + defeats:
            score = f"beat {name} in {wins} of {wins + defeats} trials"
            score += f", and tied with it in {ties} more" if ties else ""
        else:
            score = f"tied with {name} in every trial"
        sentences.append(f"Centroid water-filling {score}.")
    if held_out < 30:
        sentences.append("**With under 30 held-out days, take these numbers as a hint only.**")
    return " ".join(sentences)


def _edges(slots: int) -> Array:
    return np.linspace(0, 24, slots + 1)


def _hours(ax: Any, label: bool = True) -> None:
    ax.set(xlim=(0, 24), xticks=range(0, 25, 6), xlabel="hour of the day" if label else "")


@styled()
def typical_days(loads: Array, names: Sequence[str], unit: str) -> Figure:
    """Draw the median and the spread of the load in each slot, and the day of median total."""
    low, middle, high = np.percentile(loads, [10, 50, 90], axis=0)
    day = loads[np.argsort(loads.sum(axis=1), kind="stable")[len(loads) // 2]]
    figure, ax = canvas(
        f"The median load is lowest at {names[int(middle.argmin())]} "
        f"and highest at {names[int(middle.argmax())]}",
        height=3.2,
    )
    edges = _edges(len(day))
    ax.stairs(high, edges, baseline=low, fill=True, color=PALE, label="10th to 90th percentile")
    ax.stairs(middle, edges, baseline=None, color=INK, linewidth=1.8, label="median", zorder=3)
    ax.stairs(day, edges, baseline=None, color=ORANGE, linewidth=1.2, label="one ordinary day")
    ax.use_sticky_edges = False
    ax.set(ylabel=f"load per slot ({unit})")
    _hours(ax)
    legend_below(figure)
    return figure


@styled()
def schedules(
    means: Array,
    sent: Array,
    averaged: Array,
    days: Sequence[int],
    unit: str,
    caps: Array | None = None,
    numbers: Sequence[int] = (),
) -> Figure:
    """Draw each cell's mean load, and on top its schedule, its mean oracle action and any caps."""
    columns = min(len(means), 2)
    rows = math.ceil(len(means) / columns)
    figure, axes = canvas(
        "Each schedule fills the valleys of its own days' mean load",
        columns,
        rows,
        height=1.5 + 1.6 * rows,
        squeeze=False,
    )
    edges = _edges(means.shape[1])
    for k, (ax, mean) in enumerate(zip(axes.flat, means, strict=False)):
        ax.stairs(mean, edges, fill=True, color=PALE, label="mean load")
        top = mean + sent[k]
        ax.stairs(top, edges, baseline=mean, fill=True, color=BLUE, label="schedule sent")
        top, label = mean + averaged[k], "mean oracle action of the same days"
        ax.stairs(top, edges, baseline=None, color=RED, linewidth=1.3, label=label)
        if caps is not None:
            top = np.where(caps <= 3 * sent[k].sum(), mean + caps, np.nan)  # or far out of reach
            if np.isfinite(top).any():
                label = "mean load + cap"
                ax.stairs(top, edges, baseline=None, color=INK, linestyle=":", label=label)
        ax.set(
            title=f"schedule {numbers[k] if numbers else k + 1}: {counted(days[k], 'training day')}"
        )
        ax.use_sticky_edges = False
        _hours(ax, label=k >= len(means) - columns)
    for ax in axes.flat[len(means) :]:
        ax.remove()
    figure.supylabel(f"load per slot ({unit})", fontsize=10)
    legend_below(figure)
    return figure


def _ratios(ax: Any, x: Sequence[float], ratios: Array, method: str) -> None:
    """Draw the median ratio over the splits, which are the rows, in a band that holds them all."""
    ratios = np.where(np.isfinite(ratios), ratios, np.nan)
    style = METHOD[method]
    band = {"color": style["color"], "alpha": 0.18, "linewidth": 0 if len(x) > 1 else 12}
    ax.fill_between(x, ratios.min(axis=0), ratios.max(axis=0), **band)
    ax.plot(x, np.median(ratios, axis=0), **style)


def _ratio_axes(ax: Any, x: Sequence[float], labels: Sequence[str], name: str) -> None:
    ax.axhline(1, color=BLUE, linewidth=1.2, label=METHOD["centroid"]["label"])
    log_x(ax, x, labels)
    ax.set(xlabel=name, ylabel="held-out loss ÷ centroid's")
    ax.grid(axis="y")


@styled()
def ratios_by_levels(levels: Sequence[int], ratios: Mapping[str, Array]) -> Figure:
    """Draw each baseline's loss over the centroid design's against K, for several splits."""
    loses = span(np.median(ratios["oracle"], axis=0))
    figure, ax = canvas(f"The oracle design loses {loses} times as much as centroid water-filling")
    for method, values in ratios.items():
        _ratios(ax, levels, values, method)
    ticks = levels[:: 1 + len(levels) // 12]
    _ratio_axes(ax, ticks, [str(k) for k in ticks], "number of schedules K")
    ax.set_title(f"median and range over {len(ratios['oracle'])} random splits")
    legend_below(figure)
    return figure


@styled()
def ratios_by_budget(
    budgets: Sequence[float], ratios: Array, dry: Array, budget: float, unit: str
) -> Figure:
    """Draw the oracle design's ratio against the budget, beside the share of inactive slots."""
    middle = np.median(ratios, axis=0)
    figure, (left, right) = canvas(
        f"From the smallest budget to the largest, the ratio goes from {middle[0]:.2f} "
        f"to {middle[-1]:.2f}",
        columns=2,
        width_ratios=[3, 2],
    )
    labels = [shown(float(f"{x:.3g}")) for x in budgets]
    _ratios(left, budgets, ratios, "oracle")
    _ratio_axes(left, budgets[::2], labels[::2], f"budget ({unit})")
    left.set_title(f"median and range over {len(ratios)} random splits")
    right.plot(budgets, 100 * dry, color=INK, marker=".")
    log_x(right, budgets[::4], labels[::4])
    right.set(xlabel=f"budget ({unit})", ylabel="inactive slots (%)", ylim=(-3, 103))
    for ax in (left, right):
        ax.axvline(budget, color=GREY, linestyle=":", linewidth=1.2, label="the budget E")
    legend_below(figure)
    return figure


@styled()
def codebooks(comparison: Comparison, unit: str) -> tuple[Figure, str]:
    """Draw each design's schedules as rows, sorted by their mean hour, and return a caption too."""
    figure, axes = canvas(
        f"The oracle design loses {comparison.ratio():.2f} times as much", columns=2, height=3.0
    )
    actions = {method: comparison.quantizers[method].actions for method in ("oracle", "centroid")}
    most = max(float(rows.max()) for rows in actions.values())
    for ax, (method, rows) in zip(axes, actions.items(), strict=True):
        levels, slots = rows.shape
        order = np.argsort(rows @ np.arange(slots), kind="stable")
        ax.pcolormesh(_edges(slots), range(levels + 1), rows[order], cmap=_SHADES, clim=(0, most))
        ax.set_title(METHOD[method]["label"], color=METHOD[method]["color"])
        ax.set(xticks=[0, 12, 24], xlabel="hour of the day", yticks=[], ylim=(levels, 0))
    axes[0].set_ylabel("one row a schedule")
    losses = ", ".join(f"{_LOSSES[name]} {shown(comparison.distortion(name))}" for name in actions)
    return figure, f"held-out loss: {losses}; black is {shown(most)} per slot ({unit})"
