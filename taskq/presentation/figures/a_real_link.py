"""Figures of ``18_a_real_link``."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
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
    RED,
    SKY,
    TINTS,
    canvas,
    legend_below,
    plain_log_labels,
    styled,
)
from taskq.presentation.tables import Rows

_CENTRED = {"ha": "center", "va": "center_baseline", "fontsize": 8.5}


@styled()
def against_flips(rows: Rows, curves: Rows, silence: float, crossing: float | None) -> Figure:
    """The unprotected designs' `curves` and the remedies' `rows`, against the flip rate."""
    reverses = "Ignore the errors, and a bad enough link reverses the paper's ranking"
    figure, ax = canvas(reverses if crossing else "What bit errors cost each design", height=4.2)
    for method in ("centroid", "oracle"):
        look = {"color": METHOD[method]["color"], "label": f"{method}, unprotected"}
        ax.plot(*_columns(curves, "flip", method), **look)
    ax.plot(*_columns(rows, "flip", "relabelled"), "D--", color=SKY, label="centroid, renumbered")
    ax.plot(*_columns(rows, "flip", "channel_aware"), "o-", color=INK, label="channel-aware")
    ax.axhline(silence, color=GREY, linestyle=":", linewidth=1.2)
    ax.annotate("silence", (0, silence), (6, 4), textcoords="offset points", color=GREY)
    if crossing:
        point = crossing, np.interp(crossing, *_columns(curves, "flip", "oracle"))
        ax.axvspan(crossing, 0.5, color=TINTS[1], alpha=0.35, linewidth=0)
        ax.plot(*point, "o", color="white", markeredgecolor=INK, markersize=8)
        note = "unprotected,\nthe oracle design leads"
        ax.text(0.98, 0.04, note, color=RED, ha="right", transform=ax.transAxes)
    ax.set(xlabel="flip rate", ylabel="held-out distortion (energy²)", xlim=(-0.005, 0.505), ylim=0)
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
    for layer, k in enumerate(sorted(range(8), key=lambda k: k in used), 3):
        face, ink = (TINTS[k], INK) if k in used else ("white", GREY)
        right.plot(*points[k], "o", color=face, mec=ink, markersize=23, zorder=layer)
        right.text(*points[k], f"{k:03b}", color=ink, zorder=layer + 0.5, **_CENTRED)
    right.set(aspect="equal", xlim=(-0.9, 0.9), ylim=(-1.1, 0.72), title="what each index does")
    right.set_axis_off()
    return figure


@styled()
def against_bits(fixed: Mapping[str, list], variable: Mapping[str, list]) -> Figure:
    """Each method's pairs of bits and distortion, at `fixed` and at `variable` rate."""
    bits, least = np.transpose(fixed["centroid"])
    wide = np.interp(bits, *np.transpose(variable["oracle"])) > 1.1 * least
    finding = "The choice of design matters more than variable rate does"
    plain = "Both designs, at fixed and at variable rate"
    figure, ax = canvas(finding if wide[1:].all() else plain, height=4)
    for method in fixed:
        look = METHOD[method] | {"label": f"{method}, fixed rate"}
        ax.plot(*np.transpose(fixed[method]), linestyle=":", markerfacecolor="white", **look)
        look["label"] = f"{method}, variable rate"
        ax.plot(*np.transpose(variable[method]), **look)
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
    ax.axhline(limit, color=GREY, linestyle="--", linewidth=1, label="its limit")
    ax.axhline(1, color=BLUE, linewidth=1.2, label="the best quantizer")
    ax.set(xlabel="bits: log₂ K, or the index's entropy", ylabel="distortion over the least")
    ax.legend(loc="upper left")
    return figure


def _columns(rows: Rows, *keys: str) -> Array:
    return np.array([[row[key] for row in rows] for key in keys])
