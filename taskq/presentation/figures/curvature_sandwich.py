"""Figures of ``01_curvature_sandwich``."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from taskq.mathematics.arguments import Array, Labels
from taskq.presentation.style import (
    GREY,
    INK,
    ORANGE,
    PALE,
    PURPLE,
    SKY,
    canvas,
    legend_below,
    styled,
)
from taskq.presentation.text import shown

_LOWER: dict[str, Any] = {"color": SKY, "linestyle": "--"}
_UPPER: dict[str, Any] = {"color": ORANGE, "linestyle": "-."}
_BAND = "#F0F0F0"
_MOST_DOTS = 2000


@styled()
def utility_and_oracle(
    utility: Callable[..., Array], oracle: Callable[..., Array], beta: float
) -> Figure:
    """The utility for three values of t, and the path of its peak."""
    figure, (left, right) = canvas(
        "Each value of the source has its own peak: the oracle action", columns=2, height=3.1
    )
    values = beta * np.array([-0.75, 0.5, 1])
    peaks = oracle(values)
    reach = 2.2 * np.abs(peaks).max() + 0.5
    a, t = np.linspace(-reach, reach, 401), 1.3 * beta * np.linspace(-1, 1, 201)
    right.plot(t, oracle(t), color=INK)
    for value, peak, colour in zip(values, peaks, (PURPLE, GREY, SKY), strict=True):
        label = f"t = {shown(value)}".replace("-", "−")
        left.plot(a, utility(value, a), color=colour, label=label)
        left.plot(peak, utility(value, peak), "o", color=colour, markeredgecolor=INK)
        right.plot(value, peak, "o", color=colour, markeredgecolor=INK)
    top = utility(values, peaks).max()
    left.set(xlabel="action a", ylabel="utility U(t, a)", ylim=(-top, 1.25 * top))
    right.set(xlabel="source value t", ylabel="oracle action φ*(t)")
    legend_below(figure)
    return figure


@styled()
def within_cell_variance(t: Array, best: Array, labels: Labels, means: Array) -> Figure:
    """The oracle action against sorted samples, and the steps that a quantizer makes of it."""
    figure, ax = canvas(
        "A quantizer turns the oracle into steps; ε is the mean square of the gap", height=3.3
    )
    ax.plot(t, best, color=INK, label="oracle action φ*(t)", zorder=3)
    for k, mean in enumerate(means):
        x, y = t[labels == k], best[labels == k]
        ax.plot(x[[0, -1]], [mean, mean], color=PURPLE, linewidth=2.5, label="decoded φ(c(t))")
        ax.fill_between(x, y, mean, color=PURPLE, alpha=0.2, linewidth=0, label="gap")
        if k:
            ax.axvline(x[0], color=PALE, linewidth=1, zorder=0, label="cell boundary")
    ax.set(xlabel="source value t", ylabel="action")
    legend_below(figure, 4)
    return figure


@styled()
def assumptions(utility: Callable[[Any], Any], alpha: float, beta: float) -> Figure:
    """A utility that peaks at 0, with its tangent there and with touching parabolas."""
    figure, axes = canvas(
        "The peak is level, and the utility bends neither too fast nor too slowly",
        columns=3,
        height=3.0,
        sharey=True,
    )
    a, depth = np.linspace(-4, 4, 201), -utility(4.0)
    titles = "A0: a level tangent", "A1: curvature at most β", "A2: curvature at least α"
    for ax, title in zip(axes, titles, strict=True):
        ax.plot(a, utility(a), color=INK, label="utility")
        ax.set(title=title, xlabel="action a", ylim=(-depth, 0.25 * depth))
    axes[0].plot([-2.5, 2.5], [0, 0], color=PURPLE, label="tangent")
    axes[0].plot(0, 0, "o", color=INK)
    axes[0].annotate("φ*(t)", (0, 0), (0, 7), textcoords="offset points", ha="center")
    axes[0].set_ylabel("utility U(0, a)")
    for ax, bend, name, look in ((axes[1], beta, "β", _UPPER), (axes[2], alpha, "α", _LOWER)):
        for point in (0.0, 2.2):
            slope = (utility(point + 1e-5) - utility(point - 1e-5)) / 2e-5
            parabola = utility(point) + slope * (a - point) - bend * (a - point) ** 2 / 2
            ax.plot(a, parabola, linewidth=1.4, label=f"parabolas of curvature {name}", **look)
            ax.plot(point, utility(point), "o", color=INK)
    legend_below(figure, 4)
    return figure


@styled()
def vector_losses(lengths: Array, averages: Array, alpha: float, beta: float) -> Figure:
    """Each sample's 2ℓ/‖e‖², in the band from α to β."""
    figure, ax = canvas("Whatever the error, 2ℓ/‖e‖² stays between α and β", height=3.2)
    _band(ax, alpha, beta)
    dots = lengths[:_MOST_DOTS], averages[:_MOST_DOTS]
    ax.scatter(*dots, s=5, color=INK, alpha=0.4, linewidths=0, label="one sample", zorder=3)
    ax.set(xscale="log", xlabel="length of the error ‖e‖", ylabel="2ℓ/‖e‖² (a curvature)")
    ax.set_ylim(0, 1.1 * beta)
    legend_below(figure)
    return figure


@styled()
def controls(losses: Mapping[str, Callable[[Array], Array]], alpha: float, beta: float) -> Figure:
    """2ℓ/e² for each control, in which one assumption is dropped."""
    figure, axes = canvas(
        "Drop any one assumption and the loss can leave the band",
        columns=3,
        height=3.0,
        sharey=True,
    )
    e = np.geomspace(min(0.01, 0.1 / beta), max(100, 25 * beta / alpha), 200)
    for ax, (name, loss) in zip(axes, losses.items(), strict=True):
        ax.set(title=f"without {name}", xlabel="error e", ylim=(alpha / 15, 60 * beta))
        _band(ax, alpha, beta)
        ax.loglog(e, 2 * loss(e) / e**2, color=INK, label="2ℓ/e²")
        ax.xaxis.set_minor_locator(NullLocator())
        ax.yaxis.set_minor_locator(NullLocator())
    axes[0].set_ylabel("2ℓ/e² (a curvature)")
    legend_below(figure)
    return figure


@styled()
def sandwich(e: Array, loss: Array, alpha: float, beta: float) -> Figure:
    """The loss between its two parabolas."""
    figure, ax = canvas(
        f"The loss lies between two parabolas, a factor β/α = {beta / alpha:.3g} apart", height=3.3
    )
    lower, upper = alpha * e**2 / 2, beta * e**2 / 2
    ax.fill_between(e, lower, upper, color=_BAND, linewidth=0)
    ax.plot(e, upper, label="βe²/2", **_UPPER)
    ax.plot(e, loss, color=INK, label="task loss ℓ")
    ax.plot(e, lower, label="αe²/2", **_LOWER)
    ax.set(xlabel="error e = a − φ*(t)", ylabel="task loss", xlim=e[[0, -1]], ylim=(0, 16))
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.legend(loc="upper center")
    return figure


def _band(ax: Axes, alpha: float, beta: float) -> None:
    ax.axhspan(alpha, beta, color=_BAND, linewidth=0)
    ax.axhline(alpha, label=f"α = {shown(alpha)}", **_LOWER)
    ax.axhline(beta, label=f"β = {shown(beta)}", **_UPPER)
