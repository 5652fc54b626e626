"""Figures and table headings of ``14_precoding``."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from taskq.mathematics.arguments import Array, Labels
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
from taskq.presentation.text import counted, in_figure

#: For each number of features, the held-out distortion of each design in each split.
Results = Mapping[int, Sequence[Mapping[str, float]]]

LABELS = {
    "klt_kmeans": "KLT, k-means",
    "klt": "KLT",
    "klt_no_level": "KLT, no level",
    "oracle_pca": "oracle PCA",
    "joint": "joint design",
    "none": "no precoder",
}
#: The table headings of the released notebook, which has two baselines.
HEADINGS = {
    k: LABELS.get(k, k) for k in ("m", "klt_kmeans", "klt", "joint", "none", "gain", "wins")
}
_COLOURS = dict(zip(LABELS, (GREY, ORANGE, SKY, INK, PURPLE, BLUE), strict=True))
_MOST_FEATURES = 4  # that are drawn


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
def features(precoders: Mapping[str, Array]) -> Figure:
    """Draw the first rows of the precoders ``"klt"`` and ``"joint"`` over the hours of the day."""
    count, slots = precoders["joint"].shape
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
            ax.stairs(weights, np.linspace(0, 24, slots + 1), fill=True, color=_COLOURS[name])
            ax.axhline(0, color=GREY, linewidth=0.8)
        column[0].set_title(LABELS[name] + f" (first {rows} of {count})" * (rows < count))
        column[-1].set(xlim=(0, 24), xticks=range(0, 25, 6), xlabel="hour of the day")
    for number, ax in enumerate(axes[:, 0], 1):
        ax.set_ylabel(f"weight in z{'₁₂₃₄'[number - 1]}")
    return figure


@styled()
def by_features(sources: Mapping[str, Results]) -> Figure:
    """Draw each design's distortion over that of no precoder, with the range of the splits."""
    cases = [trials for results in sources.values() for trials in results.values()]
    baselines = [name for name in cases[0][0] if name not in ("joint", "none")]
    totals = np.array([[sum(x[n] for x in case) for n in ("joint", *baselines)] for case in cases])
    ahead = np.sum(totals[:, 0] < (1 - 1e-9) * totals[:, 1:].min(axis=1))
    title = f"The joint design has the lowest mean in {ahead} of {counted(len(cases), 'setting')}"
    figure, axes = canvas(title, columns=len(sources), height=4)
    for ax, (source, results) in zip(axes, sources.items(), strict=True):
        counts = list(results)
        for name, marker in zip((*baselines, "joint"), cycle("^sv*Do")):
            ratios = np.array(
                [[x[name] / (x["none"] or np.nan) for x in results[n]] for n in counts]
            )
            colour, label = _COLOURS.get(name, "#8C564B"), LABELS.get(name, in_figure(name))
            ax.plot(counts, ratios.mean(axis=1), color=colour, marker=marker, label=label)
            if name == "joint":
                band = ratios.min(axis=1), ratios.max(axis=1)
                ax.fill_between(counts, *band, color=colour, alpha=0.15, linewidth=0)
        ax.axhline(1, color=BLUE, linestyle="--", linewidth=1.2, label=LABELS["none"])
        ax.set(title=source, xticks=counts[:: 1 + len(counts) // 10], xlabel="features m")
    axes[0].set_ylabel("distortion ÷ that without a precoder\n(held out; band: all splits)")
    legend_below(figure, columns=3)
    return figure
