"""Figures of ``19_wireless_feedback``."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from taskq.mathematics.arguments import Array
from taskq.presentation.style import (
    BLUE,
    GREY,
    INK,
    METHOD,
    PALE,
    RED,
    TINTS,
    canvas,
    legend_below,
    plain_log_labels,
    styled,
)
from taskq.presentation.tables import Rows

#: Takes channels as rows, and returns the index that each one sends.
Encoder = Callable[[Array], Array]

BEAM_COLUMNS = {
    "K": "$K$",
    "centroid": "Prop. 5",
    "oracle": "oracle design",
    "by_cost": "its beams, by cost",
    "random": "random",
    "lte": "LTE",
    "bound": "lower bound",
}
BEAM_GAIN_COLUMNS = {
    "feedback": "feedback",
    "gain_db": "gain, dB",
    "rate": "rate, bit/s/Hz",
}
POWER_COLUMNS = {
    "K": "$K$",
    "snr_db": "$P$, dB",
    "task": "task-loss Lloyd",
    "centroid": "Prop. 5's rule",
    "oracle": "oracle design",
    "load": "k-means on $g$",
    "equal_split": "equal splits",
}
RATIO_COLUMNS = {
    "snr_db": "$P$, dB",
    "oracle": "oracle design",
    "repaired": "repaired",
    "centroid": "Prop. 5's rule",
    "equal_split": "equal splits",
}
POWER_GAIN_COLUMNS = {
    "snr_db": "$P$, dB",
    "none": "rate with no feedback",
    "quantized": "with the index",
    "perfect": "with $g$ known",
    "worth_db": "the index is worth, dB",
}

_PIXELS = 360  # across the sphere


def _viewed(turn: float, tilt: float) -> Array:
    """The rotation whose rows point right, up and at the viewer, from this longitude and height."""
    towards = np.array([np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt)])
    right = np.array([-np.sin(turn), np.cos(turn), 0])
    return np.array([right, np.cross(towards, right), towards])


def on_sphere(channels: Array) -> Array:
    """The point of the unit sphere for each channel of two antennas. (1, 0) is the north pole."""
    first, second = channels.T
    cross = 2 * first.conj() * second
    height = np.abs(first) ** 2 - np.abs(second) ** 2
    points = np.column_stack([cross.real, cross.imag, height])
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def channels_at(points: Array) -> Array:
    """The inverse of `on_sphere`: unit channels whose first entry is real."""
    x, y, z = points.T
    half = np.arccos(z.clip(-1, 1)) / 2
    return np.column_stack([np.cos(half), np.sin(half) * np.exp(1j * np.arctan2(y, x))])


def _draw_sphere(ax: Axes, view: Array, encode: Encoder, beams: Array, **marker: Any) -> None:
    """The near half of the sphere, tinted by cell, with the beams that lie on it."""
    across, up = np.meshgrid(*2 * [np.linspace(-1, 1, _PIXELS)])
    depth = np.sqrt(np.maximum(1 - across**2 - up**2, 0))
    inside = depth > 0
    labels = np.full(inside.shape, -1)
    labels[inside] = encode(channels_at(np.dstack([across, up, depth])[inside] @ view))

    picture = to_rgba_array(TINTS)[labels % len(TINTS)]
    walls = (labels != np.roll(labels, 1, axis=0)) | (labels != np.roll(labels, 1, axis=1))
    picture[walls] = to_rgba_array(GREY)
    picture[..., :3] *= 0.82 + 0.18 * np.sqrt(depth)[..., None]  # darker towards the rim
    picture[~inside] = 1
    ax.imshow(picture, extent=(-1, 1, -1, 1), origin="lower")
    ax.add_patch(Circle((0, 0), 1, fill=False, color=GREY, linewidth=1.2))
    ax.plot(*_near_side(beams, view), linestyle="", markeredgecolor="white", zorder=3, **marker)
    ax.set(xlim=(-1.03, 1.03), ylim=(-1.03, 1.03))
    ax.set_axis_off()


def _near_side(channels: Array, view: Array) -> Array:
    """The two coordinates in the picture of each channel that faces the viewer."""
    seen = on_sphere(channels) @ view.T
    return seen[seen[:, 2] > 0, :2].T


@styled()
def two_spheres(beams: Array, by_gain: Encoder, centres: Array, by_distance: Encoder) -> Figure:
    """The cells of both designs for two antennas, seen from below."""
    figure, (left, right) = canvas(
        "Prop. 5's cells are compact; the oracle design's are wedges at the pole",
        columns=2,
        height=3.9,
    )
    view = _viewed(0.3, -0.85)
    _draw_sphere(left, view, by_gain, beams, color=BLUE, marker="o", markersize=8)
    _draw_sphere(right, view, by_distance, centres, color=RED, marker="s", markersize=8)
    pole = _near_side(np.array([[0, 1]]), view)
    for ax, name in ((left, "Prop. 5, and its beams"), (right, "oracle design, and its beams")):
        ax.plot(*pole, "x", color=INK, markeredgewidth=1.6, label="the south pole, where h₁ = 0")
        ax.set_title(name, loc="center")
    legend_below(figure)
    return figure


@styled()
def correlated(
    correlation: float, pairs: Array, pair_beams: Array, by_gain: Encoder, beams: Array, lte: Array
) -> Figure:
    """The cells for two antennas, over some of their channels; the beams' patterns for four."""
    figure, (left, right) = canvas(
        f"{len(beams)} beams gather where the channels are: correlation {correlation:g}",
        columns=2,
        height=3.5,
        width_ratios=[1, 1.35],
    )
    view = _viewed(0.7, 0)  # the longitude at which the notebook's correlation gathers the channels
    _draw_sphere(left, view, by_gain, pair_beams, color=BLUE, marker="o", markersize=7)
    left.plot(*_near_side(pairs, view), ".", color=INK, markersize=1.3, alpha=0.6)
    left.set_title("two antennas: channels and cells", loc="center")

    antennas = beams.shape[1]
    angles = np.linspace(-90, 90, 181)
    waves = np.exp(1j * np.pi * np.outer(np.sin(np.radians(angles)), np.arange(antennas)))
    patterns = np.abs(waves.conj() @ beams.T) ** 2
    right.plot(angles, np.abs(waves.conj() @ lte.T) ** 2, color=PALE, linewidth=0.7)
    right.plot(angles, patterns, color=BLUE, linewidth=0.9, alpha=0.65)
    right.set(xlim=(-90, 90), ylim=(0, 1.04 * antennas), xticks=[-90, -45, 0, 45, 90])
    right.set(xlabel="angle from broadside, degrees", ylabel="gain", yticks=range(antennas + 1))
    right.set_title("four antennas: these beams, and LTE's in grey", loc="center")
    return figure


@styled()
def power_sweep(rows: Rows, shares: Rows) -> Figure:
    """For one K: each design's loss over task-loss Lloyd's, and how much the constraint binds."""
    figure, (left, right) = canvas(
        f"With more power, bands become active and the boundary term shrinks (K = {rows[0]['K']})",
        columns=2,
        height=3.6,
    )
    powers = [row["snr_db"] for row in rows]
    best = np.array([row["task"] or np.nan for row in rows])
    lines: Mapping[str, dict[str, Any]] = {
        "oracle": METHOD["oracle"] | {"label": "oracle design"},
        "equal_split": {"color": GREY, "marker": "P", "linestyle": "--", "label": "equal splits"},
        "centroid": METHOD["centroid"] | {"label": "Prop. 5's rule"},
    }
    left.axhline(1, color=METHOD["task"]["color"], linewidth=1, label="task-loss Lloyd")
    for name, line in lines.items():
        left.plot(powers, np.array([row[name] for row in rows]) / best, **line)
    left.set(yscale="log", title="loss ÷ task-loss Lloyd's (log scale)")
    plain_log_labels(left.yaxis)
    left.yaxis.set_minor_formatter("")

    active = [100 * share["active"] for share in shares]
    boundary = [100 * share["boundary"] for share in shares]
    right.plot(powers, active, color=INK, marker=".", label="bands that are active")
    name = "boundary term, of the\noracle design's loss"
    right.plot(powers, boundary, color=INK, linestyle=":", marker=".", label=name)
    right.set(ylim=(0, 103), title="shares, %")
    for ax in (left, right):
        ax.set_xlabel("total power P over the noise, dB")
    left.legend(loc="upper right")
    right.legend(loc="lower left")
    return figure
