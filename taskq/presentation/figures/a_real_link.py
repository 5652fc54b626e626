"""Figures of ``18_a_real_link``, and the layout of its tables."""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from taskq.mathematics.arguments import Array
from taskq.presentation.figures.regions import flatten, frame, polygon
from taskq.presentation.style import (
    BLUE,
    GREY,
    INK,
    METHOD,
    PALE,
    PURPLE,
    RED,
    TINTS,
    canvas,
    legend_below,
    plain_log_labels,
    styled,
)
from taskq.presentation.tables import Rows

Curve = Mapping[float, float]  #: the distortion at each number of bits

_CENTRED = {"ha": "center", "va": "center_baseline", "fontsize": 8.5}
#: For each treatment, the keys of the centroid design's distortion and of the oracle design's.
_TREATMENTS = {
    "random numbering": ("centroid", "oracle"),
    "renumbered": ("relabelled", "oracle_relabelled"),
    "channel-aware": ("channel_aware", "oracle_channel_aware"),
}
RATE_HEADINGS = {
    "bits": "bits",
    "oracle": "oracle design",
    "centroid": "centroid design",
    "baseline": "its baseline",
    "gain": "centroid design against its baseline",
}
PAIR_HEADINGS = {
    "bits": "entropy, bits",
    "oracle": r"$D^{\mathrm o}$",
    "least": r"$D^{\mathrm o}/D^*$, at least",
    "most": "at most",
    "reach": r"$(y-\delta)/\Delta$",
}


def flip_row(rate: float, centroid: Sequence[float], oracle: Sequence[float]) -> dict[str, float]:
    """A row of results at one flip rate, from each design's distortion under the treatments."""
    row = {"flip": rate}
    for number, (centroid_key, oracle_key) in enumerate(_TREATMENTS.values()):
        row[centroid_key] = centroid[number]
        row[oracle_key] = oracle[number]
    return row


def flip_table(rows: Rows) -> tuple[Rows, dict[str, str]]:
    """The rows with their flip rates as typed, and the headings."""
    headings = {"flip": "flip rate"}
    for treatment, (centroid_key, oracle_key) in _TREATMENTS.items():
        headings[centroid_key] = f"{treatment}: centroid design"
        headings[oracle_key] = f"{treatment}: oracle design"
    return [{**row, "flip": str(row["flip"])} for row in rows], headings


@styled()
def against_flips(
    rows: Rows, silence: float, crossing: float | None, renumbered_crossing: float | None
) -> Figure:
    """Both designs against the flip rate, in a panel for each treatment."""
    reverses = "Ignore the errors, and a bad enough link reverses the paper's ranking"
    title = "What bit errors cost each design" if crossing is None else reverses
    figure, axes = canvas(title, columns=3, height=3.7, sharey=True)
    crossings = crossing, renumbered_crossing, None
    for ax, (treatment, keys), rate in zip(axes, _TREATMENTS.items(), crossings, strict=True):
        for method, key in zip(("centroid", "oracle"), keys, strict=True):
            look = METHOD[method] | {"label": f"{method} design", "markersize": 4}
            ax.plot(*_columns(rows, "flip", key), **look)
        ax.axhline(silence, color=GREY, linestyle=":", linewidth=1.2, label="silence")
        if rate is not None:
            shading = {"color": TINTS[1], "alpha": 0.5, "linewidth": 0}
            ax.axvspan(rate, 0.5, label="oracle design leads", **shading)
            ax.text(0.96, 0.03, f"from {rate:.2f}", color=RED, ha="right", transform=ax.transAxes)
        ax.set(title=treatment, xlabel="flip rate", xlim=(-0.015, 0.515))
        ax.set_xticks([0, 0.25, 0.5], ["0", "0.25", "0.5"])
    axes[0].set(ylabel="held-out distortion (energy²)", ylim=0)
    legend_below(figure, 4)
    return figure


@styled()
def cells(actions: Array, mean: Array, variance: Array, used: Collection[int]) -> Figure:
    """The power diagram of eight indices in three slots, beside their `actions`."""
    title = "The noisier the link, the fewer the cells and the closer the actions"
    figure, (left, right) = canvas(title, columns=2, height=3.7)
    budget = actions[0].sum()
    frame(left, 3, (-1.5 * budget, 1.5 * budget), (-1.5 * budget, 1.5 * budget))
    left.set_title("when each index is sent")
    constants = np.sum(mean**2, axis=1) + variance
    for k in used:
        corners = polygon(left, (2 * (mean[k] - mean), constants - constants[k] + 1e-12))
        left.add_collection(PolyCollection([corners], facecolors=TINTS[k], edgecolors="w", lw=2))
        if len(corners):
            left.text(*corners.mean(axis=0), f"{k:03b}", **_CENTRED)

    vertices, points = flatten(-np.eye(3)), flatten(-actions / budget)
    right.fill(*vertices.T, facecolor="#F6F6F6", edgecolor=PALE)
    for slot, (x, y) in enumerate(vertices, 1):
        right.text(0.9 * x, y + 0.19 * np.sign(y), f"all in slot {slot}", color=GREY, **_CENTRED)
    one_flip = [points[[k, k | bit]] for k in range(8) for bit in (1, 2, 4) if not k & bit]
    right.add_collection(LineCollection(one_flip, colors=GREY, linewidths=0.9))
    for layer, k in enumerate(sorted(used), 3):
        right.plot(*points[k], "o", color=TINTS[k], mec=INK, markersize=21, zorder=layer)
        right.text(*points[k], f"{k:03b}", color=INK, zorder=layer + 0.5, **_CENTRED)
    _draw_unused(right, {k: points[k] for k in range(8) if k not in used})
    right.set(aspect="equal", xlim=(-0.9, 0.9), ylim=(-1.1, 0.72), title="what each index does")
    right.set_axis_off()
    return figure


@styled()
def against_bits(fixed: Mapping[str, Curve], variable: Mapping[str, Curve]) -> Figure:
    """Each method's distortion against its bits, at `fixed` and at `variable` rate."""
    bits, least = _points(fixed["centroid"])
    is_wide = np.interp(bits, *_points(variable["oracle"])) > 1.1 * least
    gains_little = np.interp(bits, *_points(variable["centroid"])) > 0.9 * least
    finding = "The choice of design matters more than variable rate does"
    plain = "Both designs, at fixed and at variable rate"
    figure, ax = canvas(finding if (is_wide & gains_little)[1:].all() else plain, height=4)
    for method in fixed:
        colour, marker = METHOD[method]["color"], METHOD[method]["marker"]
        label = f"{method} design, variable rate"
        ax.plot(*_points(variable[method]), color=colour, label=label)
        label = f"{method} design, fixed rate"
        ax.plot(*_points(fixed[method]), marker, color=colour, mfc="white", label=label)
    if least.min() > 0:
        ax.set_yscale("log")
        plain_log_labels(ax.yaxis, decades_only=least.min() < least.max() / 500)
        ax.minorticks_off()
    ax.set(xlabel="bits: log₂ K, or the index's entropy", ylabel="held-out distortion (energy²)")
    legend_below(figure, 2)
    return figure


@styled()
def no_limit(rows: Rows, slope: float, fixed: Sequence[float], limit: float) -> Figure:
    """The two-slot ratio at variable rate, and at 1, 2, … `fixed` bits."""
    figure, ax = canvas("With variable rate, the oracle design's ratio never levels off")
    bits, ratios = _columns(rows, "bits", "least")
    ends = np.array([bits[0] - 0.3, bits[-1] + 0.5])
    line = ratios[-1] + slope * (ends - bits[-1])
    ax.plot(ends, line, color=PALE, linewidth=5, label=f"the theorem's slope, {slope:.3g} a bit")
    ax.plot(bits, ratios, "s-", color=RED, label="variable rate")
    ax.plot(range(1, len(fixed) + 1), fixed, "s:", color=RED, mfc="white", label="fixed rate")
    ax.axhline(limit, color=GREY, linestyle="--", linewidth=1, label="its limit at fixed rate")
    ax.axhline(1, color=BLUE, linewidth=1.2, label="the best quantizer")
    ax.set(xlabel="bits: log₂ K, or the index's entropy", ylabel="distortion ÷ least possible")
    ax.legend(loc="upper left")
    return figure


def _draw_unused(ax: Axes, points: Mapping[int, Array]) -> None:
    """Rings above all the discs and a little wider, with a key that lists their numbers."""
    if not points:
        return
    ring: dict[str, Any] = {"marker": "o", "mfc": "none", "mec": PURPLE, "mew": 1.5, "zorder": 12}
    for point in points.values():
        ax.plot(*point, markersize=26, **ring)
    numbers = textwrap.fill(" ".join(f"{k:03b}" for k in points), 11)
    ax.plot(0.36, -0.6, markersize=9, **ring)
    ax.text(0.44, -0.565, f"never sent:\n{numbers}", color=PURPLE, va="top", fontsize=8.5)


def _points(curve: Curve) -> Array:
    return np.array([list(curve), list(curve.values())])


def _columns(rows: Rows, *keys: str) -> Array:
    return np.array([[row[key] for row in rows] for key in keys])
