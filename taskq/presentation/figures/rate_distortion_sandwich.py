"""Figures of ``02_rate_distortion_sandwich``."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array
from taskq.presentation.style import (
    GREY,
    INK,
    ORANGE,
    SKY,
    canvas,
    legend_below,
    plain_log_labels,
    styled,
)
from taskq.presentation.text import shown

#: Distortions, the solver's rates there, and the exact curve.
Trial = tuple[Array, Sequence[float], Callable[[Array], Array]]

_RATE, _LOSS = "rate (nats per sample)", "mean task loss D"


@styled()
def channels(
    grid: Array,
    matrices: Sequence[Array],
    prices: Sequence[float],
    reached: Sequence[tuple[float, float]],
) -> Figure:
    """Each channel as a heat map, titled with its price, distortion and rate."""
    figure, axes = canvas(
        "The dearer an error is, the more closely the action follows the source",
        columns=len(matrices),
        height=3.1,
        sharey=True,
    )
    for ax, matrix, price, (error, rate) in zip(axes, matrices, prices, reached, strict=True):
        shade = ax.pcolormesh(
            grid,
            grid,
            (matrix / matrix[len(grid) // 2].max()).T,
            cmap="Greys",
            vmax=1.2,
            rasterized=True,
        )
        ax.axline(
            (0, 0), slope=1, color=ORANGE, linewidth=1, linestyle="--", label="action = source"
        )
        ax.set(title=f"price s = {price}\nMSE {error:.2f}, {rate:.2f} nats", xlabel="source t")
        ax.set(xlim=(-3, 3), ylim=(-3, 3), xticks=[-2, 0, 2], yticks=[-2, 0, 2])
    axes[0].set_ylabel("action â")
    axes[0].legend(loc="upper left", fontsize=8)
    bar = figure.colorbar(shade, ax=axes, aspect=14, pad=0.02, ticks=[])
    bar.set_label("p(â | t): darker is likelier")
    return figure


@styled()
def closed_forms(coin: Trial, gaussian: Trial) -> Figure:
    """The solver's rates on the two exact curves."""
    figure, axes = canvas("The solver finds both known curves", columns=2, height=3.1)
    labels = [("a coin with bias 0.3", "chance of a wrong guess D"), ("a unit Gaussian", "MSE δ")]
    for ax, (x, rates, exact), (title, xlabel) in zip(axes, (coin, gaussian), labels, strict=True):
        fine = np.linspace(x[0], x[-1], 300)
        ax.plot(fine, exact(fine), color=SKY, label="exact")
        ax.plot(x, rates, "o", color=INK, markersize=4.5, label="Blahut–Arimoto")
        ax.set(title=title, xlabel=xlabel, ylabel=_RATE)
    axes[1].legend()
    return figure


@styled()
def sandwich(
    distortions: Array,
    rates: Array,
    few: Array,
    quadratic: ArrayLike,
    alpha: float,
    beta: float,
    variance: float,
) -> Figure:
    """The computed task curve (the middle column of `rates`), and the case α = β beside it."""
    figure, (left, right) = canvas(
        "The task's curve stays between its bounds, which meet when α = β",
        columns=2,
        height=3.9,
        sharey=True,
        width_ratios=[3, 2],
    )
    _bounds(left, distortions, alpha * variance, beta * variance)
    left.plot(distortions, rates[:, 1], "o-", color=INK, markersize=3.5, label="task, computed")
    left.set(title=f"log-cosh loss, α = {shown(alpha)}, β = {shown(beta)}", ylabel=_RATE)
    _bounds(right, few, alpha * variance, alpha * variance)
    right.plot(few, quadratic, "o", color=INK, markersize=3.5)
    right.set(title=f"quadratic loss, α = β = {shown(alpha)}")
    for ax in (left, right):
        _logarithmic(ax)
    legend_below(figure)
    return figure


@styled()
def moving_sandwich(shares: Array, task: Array, beta: float) -> Figure:
    """The task curve between its bounds for α = 1, against D/σ²."""
    figure, ax = canvas(
        f"The task's curve runs between bounds at most {np.log(beta) / 2:.2f} nats apart",
        height=3.3,
    )
    _bounds(ax, shares, 1, beta, np.log10)
    ax.plot(np.log10(shares), task, "o-", color=INK, markersize=3.5, label="task, computed")
    ax.set_xticks(np.log10([0.05, 0.2, 1, 4]), ["0.05", "0.2", "1", "4"])
    ax.set(xlabel="D / σ² (logarithmic)", ylabel=_RATE, ylim=(-0.06, 2.3), yticks=[0, 1, 2])
    ax.legend(loc="upper right")
    return figure


@styled()
def without_a0(distortions: Array, task: Sequence[float], bound: Sequence[float]) -> Figure:
    """The task's rate above the value that (5) would give it."""
    figure, ax = canvas(
        "With the constraint a ≥ 0, the task needs more than (5) allows", height=3.2
    )
    ax.fill_between(distortions, bound, task, color=ORANGE, alpha=0.2, linewidth=0)
    ax.plot(distortions, task, "o-", color=INK, markersize=3.5, label="task, computed")
    ax.plot(distortions, bound, "--", color=ORANGE, label="both bounds of (5), at MSE 2D")
    ax.set(ylabel=_RATE, ylim=(0, None))
    _logarithmic(ax)
    ax.legend()
    return figure


def _bounds(
    ax: Axes,
    distortions: Array,
    least: float,
    greatest: float,
    place: Callable[[Array], Array] = np.asarray,
) -> None:
    """Draw the Gaussian bounds of (5). `least` is ασ² and `greatest` is βσ²."""
    x = np.geomspace(distortions[0], distortions[-1], 200)
    lower, upper = (np.maximum(np.log(scale / (2 * x)) / 2, 0) for scale in (least, greatest))
    ax.fill_between(place(x), lower, upper, color=GREY, alpha=0.12, linewidth=0)
    ax.plot(place(x), lower, color=SKY, label="lower bound: MSE 2D/α")
    ax.plot(place(x), upper, color=ORANGE, linestyle="--", label="upper bound: MSE 2D/β")


def _logarithmic(ax: Axes) -> None:
    ax.set(xscale="log", xlabel=f"{_LOSS} (logarithmic)")
    low, high = ax.get_xlim()
    plain_log_labels(ax.xaxis, decades_only=high >= 150 * low)
    ax.xaxis.set_minor_locator(NullLocator())
