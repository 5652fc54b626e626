"""Figures of ``04_gaussian_oracle``."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from taskq.mathematics.arguments import Array
from taskq.mathematics.curvature.gaussian import Allocation, reverse_water_fill
from taskq.presentation.style import (
    GREY,
    INK,
    METHOD,
    ORANGE,
    PALE,
    SKY,
    canvas,
    legend_below,
    styled,
)
from taskq.presentation.text import counted, shown

#: The rate in nats of n white coordinates, from n, the error per coordinate and the variance.
WhiteRate = Callable[[int, Any, float], Any]

_BIT = math.log(2)


@styled()
def squares_and_strips(row: Sequence[float], cuts: Sequence[float]) -> Figure:
    """A white cloud cut along and across the unit vector `row`, and cut only along it."""
    along, across, n = np.array(row), np.array([-row[1], row[0]]), len(cuts) + 1
    figure, axes = canvas(
        f"For the same error in the action, {n} strips do the work of {n * n} cells",
        columns=2,
        height=3.9,
        sharey=True,
    )
    cloud = np.random.default_rng(0).standard_normal((700, 2))
    goals = [("reconstruct T", [along, across]), ("do the task", [along])]
    for ax, (goal, normals) in zip(axes, goals, strict=True):
        ax.plot(*cloud.T, ".", color=SKY, markersize=3)
        for normal in normals:
            for cut in cuts:
                start = cut * normal
                end = (start[0] - normal[1], start[1] + normal[0])
                ax.axline((start[0], start[1]), end, color=GREY, linewidth=1)
        ax.arrow(0, 0, *(2.4 * along), color=INK, width=0.04, head_width=0.2, zorder=3)
        ax.text(*(2.95 * along), "row of A", ha="center", va="bottom", backgroundcolor="white")
        ax.set(title=f"{goal}: {shown(len(normals) * math.log2(n))} bits", xlabel="t₁")
        ax.set(xlim=(-3.2, 3.2), ylim=(-3, 3), aspect="equal")
    axes[0].set_ylabel("t₂")
    return figure


@styled()
def rate_saving(rate: WhiteRate, d: int, r: int, variance: float, D: float) -> Figure:
    """Figure 1 of the paper, with the saving marked at D."""
    high, low = rate(d, D, variance), rate(r, D, variance)
    saving = f"{shown(high - low)} nats = {counted((high - low) / _BIT, 'bit')}"
    share = f"{r}/{d}" if r < d else "all"
    figure, ax = canvas(
        f"Figure 1: at equal error per coordinate, the task needs {share} of the rate", height=4
    )
    _curves(ax, rate, d, r, variance, min(0.02 * variance, D / 2), 1)
    ax.plot(
        [D, D],
        [low, high],
        "o-",
        color=ORANGE,
        markersize=4,
        clip_on=False,
        label=f"saving at D = {shown(D)}: {saving}",
    )
    ax.set(ylabel="rate (nats per vector)", ylim=(0, None))
    bits = ax.secondary_yaxis("right", functions=(lambda y: y / _BIT, lambda y: y * _BIT))
    bits.set_ylabel("rate (bits per vector)")
    ax.legend(loc="upper right")
    return figure


@styled()
def water_level(variances: Array, total: float) -> Figure:
    """Reverse water-filling, with each component's bits."""
    best = reverse_water_fill(variances, total)
    figure, ax = canvas(
        f"Only variance above the water costs bits: {shown(best.rate / _BIT)} in all", height=3.2
    )
    bars = _vessels(ax, variances, best)
    if len(variances) <= 10:
        ax.bar_label(bars, [f"{x / _BIT:.2f} bits" for x in best.rates], padding=2, fontsize=9)
    ax.set(xlabel="component of AT", ylabel="variance", ylim=(0, 1.15 * variances.max()))
    ax.set_xlim(0, len(variances) + 1)
    ax.xaxis.set_major_locator(MaxNLocator(10, integer=True, prune="both"))
    legend_below(figure)
    return figure


@styled()
def two_water_levels(source: Array, action: Array, D: float) -> Figure:
    """Reverse water-filling on T and on AT, at the same error D per coordinate."""
    figure, axes = canvas(
        "Each goal pays only for the variance above its own water level",
        columns=2,
        height=3.1,
        width_ratios=[len(source), len(action)],
    )
    top = math.ceil(source.max() + 0.05)
    for ax, v, name in zip(axes, (source, action), ("T", "AT"), strict=True):
        best = reverse_water_fill(v, len(v) * D)
        _vessels(ax, v, best)
        ax.set(title=f"{name}: {best.rate / _BIT:.2f} bits", xlabel=f"components of {name}")
        ax.set(xticks=[], yticks=[], ylim=(0, top))
    axes[0].set(ylabel="variance", yticks=range(0, top + 1, 1 + top // 5))
    legend_below(figure)
    return figure


@styled()
def real_quantizers(
    rate: WhiteRate,
    d: int,
    r: int,
    variance: float,
    bits: Sequence[int],
    errors: Mapping[str, Array],
) -> Figure:
    """The three designs above the curves of Figure 1, in bits."""
    figure, ax = canvas("Each real quantizer needs more bits than its curve asks for", height=4.3)
    top = 1.2 * max(bits)
    _curves(ax, rate, d, r, variance, variance * 2 ** (-2 * top / r), _BIT)
    designs = {
        "reconstruction": {**METHOD["load"], "label": "quantize T"},
        "scalar": {**METHOD["task"], "marker": "P", "label": "combine, then scalar"},
        "action": {**METHOD["oracle"], "label": "quantize AT"},
    }
    for key, style in designs.items():
        ax.plot(errors[key], bits, linestyle="none", markersize=7, clip_on=False, **style)
    ax.set(ylabel="rate (bits per vector)", ylim=(0, top))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    legend_below(figure)
    return figure


def _curves(
    ax: Axes, rate: WhiteRate, d: int, r: int, variance: float, least: float, unit: float
) -> None:
    x = np.geomspace(least, variance, 400)
    recon, task = rate(d, x, variance) / unit, rate(r, x, variance) / unit
    ax.fill_between(x, task, recon, color=ORANGE, alpha=0.15, linewidth=0)
    ax.plot(x, recon, color=GREY, linestyle="--", label=f"reconstruct T (d = {d})")
    ax.plot(x, task, color=INK, label=f"do the task (r = {r})")
    ax.set(xlabel="mean squared error per coordinate, D", xlim=(0, variance))


def _vessels(ax: Axes, variances: Array, best: Allocation) -> Any:
    places = np.arange(1, len(variances) + 1)
    bars = ax.bar(places, variances, 0.7, color=PALE, label="variance described")
    ax.bar(places, best.distortions, 0.7, color=SKY, label="variance left as error")
    ax.axhline(best.level, color=INK, linestyle="--", linewidth=1, label="water level θ")
    return bars
