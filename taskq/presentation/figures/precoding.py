"""Figures and table headings of ``14_precoding``."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from taskq.experiments.repeated_splits import Score
from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.presentation.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    canvas,
    legend_below,
    styled,
)
from taskq.presentation.target_findings import LABELS
from taskq.presentation.text import counted, in_figure, in_markdown, percent

#: For each number of features, the score of each design.
Results = Mapping[int, Mapping[str, Score]]

_COLOURS = dict(zip(LABELS, (GREY, ORANGE, SKY, INK, PURPLE, BLUE), strict=True))
_MOST_FEATURES = 4  # that are drawn beside the KLT's
_MOST_NAMED = 16  # rows of a heat map that get a label each
_WATER = LinearSegmentedColormap.from_list("water", ["white", SKY, BLUE])
_SIGNED = LinearSegmentedColormap.from_list("signed", [ORANGE, "white", PURPLE])


def headings(others: Iterable[str]) -> dict[str, str]:
    """Return the headings of a comparison that also has the precoders `others`."""
    baselines = {name: label for name, label in LABELS.items() if name not in ("joint", "none")}
    baselines |= {name: in_markdown(name) for name in others}
    last = {"joint": LABELS["joint"], "none": LABELS["none"]}
    return {"m": "$m$", **baselines, **last, "gain": "gain (%)", "margin": "±", "wins": "wins"}


@styled()
def whole_design(design: Quantizer, name: str, slots: Sequence[object]) -> Figure:
    """Draw every feature of a precoded design, and below them its schedules by how often sent."""
    count, levels = len(design.precoder), design.levels
    title = (
        f"Recommended: {counted(count, 'feature')} ({LABELS[name]}) to choose among "
        f"{counted(levels, 'schedule')}"
    )
    heights = [0.6 + 0.2 * min(rows, _MOST_NAMED) for rows in (count, levels)]
    figure, (top, bottom) = canvas(
        title, rows=2, height=1.3 + sum(heights), sharex=True, height_ratios=heights
    )
    widest = np.abs(design.precoder).max()
    weights = top.imshow(design.precoder, _SIGNED, vmin=-widest, vmax=widest, aspect="auto")
    figure.colorbar(weights, ax=top, label="weight", aspect=6 * heights[0], pad=0.02)
    _name_rows(top, [f"feature {number}" for number in range(1, count + 1)])
    top.set_title("what the meter adds up")

    assert design.shares is not None
    order = np.argsort(-design.shares, kind="stable")
    energy = bottom.imshow(design.actions[order], _WATER, vmin=0, aspect="auto")
    figure.colorbar(energy, ax=bottom, label="energy", aspect=6 * heights[1], pad=0.02)
    _name_rows(bottom, [f"index {k}: {percent(design.shares[k])}" for k in order])
    bottom.set_title("the schedules, and the share of days on which each is sent")
    _name_slots(bottom, slots, first_edge=-0.5)
    return figure


def _name_rows(ax: Axes, names: Sequence[str]) -> None:
    step = math.ceil(len(names) / _MOST_NAMED)
    ax.set_yticks(range(0, len(names), step), names[::step])
    ax.grid(False)


def _name_slots(ax: Axes, slots: Sequence[object], first_edge: float = 0) -> None:
    """Mark the starts of about four slots with the names that the days give them."""
    marked = range(0, len(slots), math.ceil(len(slots) / 4))
    ax.set_xticks([first_edge + n for n in marked], [in_figure(slots[n]) for n in marked])
    ax.set(xlim=(first_edge, first_edge + len(slots)), xlabel="slot of the day")


@styled()
def one_feature(cloud: Array, labels: Labels, degrees: int, curve: Mapping[int, float]) -> Figure:
    """Draw two-slot loads cut by the feature at `degrees`, and the distortion at every angle."""
    title = "The direction in which the loads vary most is the worst one to keep"
    figure, (left, right) = canvas(title, columns=2, height=3.7)
    for label, colour in enumerate((SKY, INK)):
        left.plot(*cloud[labels == label].T, ".", color=colour, markersize=2.5)
    centre = cloud.mean(axis=0)
    direction = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    left.axline(centre, centre + direction[::-1] * [1, -1], color=GREY, linewidth=1)
    left.arrow(*centre, *6 * direction, width=0.15, head_width=0.7, color=PURPLE, zorder=3)
    left.set(xlim=(0, 20), ylim=(0, 20), xticks=[0, 10, 20], yticks=[0, 10, 20], aspect="equal")
    left.set(xlabel="load t₁", ylabel="load t₂", title="the feature (arrow) and its two cells")

    right.plot(list(curve), list(curve.values()), color=INK)
    right.plot(degrees, curve[degrees], "o", color=PURPLE, markersize=8, clip_on=False)
    right.set_xticks([0, 45, 90, 135, 180], ["0°", "45°\nKLT", "90°", "135°\nt₂ − t₁", "180°"])
    right.set(xlim=(0, 180), ylim=(0, 1.1 * max(curve.values())), title="distortion")
    right.set_xlabel("direction of the feature")
    return figure


@styled()
def features(precoders: Mapping[str, Array], slots: Sequence[object]) -> Figure:
    """Draw the first rows of the precoders ``"klt"`` and ``"joint"`` over the hours of the day."""
    count = len(precoders["joint"])
    rows = min(count, _MOST_FEATURES)
    figure, axes = canvas(
        "The KLT weighs the hours that vary; the joint design, those that decide",
        columns=2,
        rows=rows,
        height=1.4 + 1.3 * rows,
        sharex=True,
        sharey=True,
        squeeze=False,
    )
    for column, name in zip(axes.T, ("klt", "joint"), strict=True):
        for ax, weights in zip(column, precoders[name], strict=False):
            ax.stairs(weights, fill=True, color=_COLOURS[name])
            ax.axhline(0, color=GREY, linewidth=0.8)
        which = f" (first {rows} of {count})" if rows < count else ""
        column[0].set_title(LABELS[name] + which)
        _name_slots(column[-1], slots)
    for number, ax in enumerate(axes[:, 0], 1):
        ax.set_ylabel(f"weight in z{'₁₂₃₄'[number - 1]}")
    return figure


@styled()
def by_features(sources: Mapping[str, Results]) -> Figure:
    """Draw each design's distortion over that of no precoder, with the range of the splits."""
    cases = [scores for results in sources.values() for scores in results.values()]
    baselines = [name for name in cases[0] if name not in ("joint", "none")]
    means = np.array([[case[name].mean for name in ("joint", *baselines)] for case in cases])
    ahead = np.sum(means[:, 0] < (1 - 1e-9) * means[:, 1:].min(axis=1))
    title = f"The joint design has the lowest mean in {ahead} of {counted(len(cases), 'setting')}"
    figure, axes = canvas(title, columns=len(sources), height=4)
    for ax, (source, results) in zip(axes, sources.items(), strict=True):
        counts = list(results)
        reference = results[counts[0]]["none"]
        for name, marker in zip((*baselines, "joint"), cycle("^sv*Do")):
            ratios = [results[n][name].mean / (reference.mean or np.nan) for n in counts]
            colour, label = _COLOURS.get(name, "#8C564B"), LABELS.get(name, in_figure(name))
            ax.plot(counts, ratios, color=colour, marker=marker, label=label)
            if name == "joint":
                by_split = np.array([results[n][name].by_split for n in counts])
                by_split /= np.where(reference.by_split > 0, reference.by_split, np.nan)
                band = by_split.min(axis=1), by_split.max(axis=1)
                ax.fill_between(counts, *band, color=colour, alpha=0.15, linewidth=0)
        ax.axhline(1, color=BLUE, linestyle="--", linewidth=1.2, label=LABELS["none"])
        ax.set(title=source, xticks=counts[:: 1 + len(counts) // 10], xlabel="features m")
    axes[0].set_ylabel("distortion ÷ that without a precoder\n(held out; band: all splits)")
    legend_below(figure, columns=3)
    return figure
