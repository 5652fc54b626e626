"""Figures of ``13_overnight_charging``."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from taskq.mathematics.arguments import Array, Labels
from taskq.presentation import style
from taskq.presentation.overnight import scores as scheme
from taskq.presentation.overnight.findings import digits
from taskq.presentation.overnight.scores import NightlyScores
from taskq.presentation.overnight.window import HOUR, Window, clock
from taskq.presentation.style import GREY, PALE, PURPLE, canvas, legend_below, styled
from taskq.presentation.tables import Rows
from taskq.presentation.text import fixed, in_figure

_COLOURS = {scheme.FORECAST: PURPLE, scheme.KNOWN: style.BLUE, scheme.PERFECT: style.SKY}


def _cost_title(title: str, currency: str | None) -> str:
    return f"{title} ({in_figure(currency)})" if currency else title


def _clock_axis(ax: Any, window: Window, ticks: int) -> None:
    start, end = window.edges[[0, -1]]
    spacings = (60, 300, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 4 * HOUR, 6 * HOUR, 12 * HOUR)
    spacing = next(s for s in spacings if (end - start) / s <= ticks)
    times = np.arange(np.ceil(start / spacing) * spacing, end + 1, spacing)
    ax.set_xticks(times, [clock(time) for time in times])
    ax.set_xlim(start, end)


def _stacked(ax: Any, load: Array, charge: Array, window: Window, colour: str) -> float:
    """Draw the charge on top of the load in kW, and return the peak."""
    home, total = load / window.slot_hours, (load + charge) / window.slot_hours
    ax.stairs(home, window.edges, fill=True, color=PALE, label="home")
    ax.stairs(total, window.edges, baseline=home, fill=True, color=colour, label="car")
    ax.use_sticky_edges = bool(home.min() >= 0)
    return float(total.max())


@styled()
def typical_night(
    loads: Array, schedules: Mapping[str, Array], window: Window, scores: NightlyScores
) -> Figure:
    """Draw the first home's night of median gain under four schemes, on one scale."""
    gains = scores.first_home_gains()
    night = np.argsort(gains.round(9), kind="stable")[len(gains) // 2]
    title = f"The night of {scores.dates[night]}: the charge, on top of the load (pale grey)"
    figure, axes = canvas(title, columns=2, rows=2, height=4.2, sharex=True, sharey=True)
    rival = scheme.TIMER if scores.rival == scheme.CHEAPEST else scores.rival
    names = scheme.CHEAPEST, rival, scheme.FORECAST, scheme.PERFECT
    for ax, name in zip(axes.flat, names, strict=True):
        peak = _stacked(ax, loads[night], schedules[name][night], window, _COLOURS.get(name, GREY))
        ax.set_title(f"{scores.label(name)}: peak {fixed(peak, 1)} kW", fontsize=9)
        _clock_axis(ax, window, 5)
    for ax in axes[:, 0]:
        ax.set_ylabel("kW")
    return figure


@styled()
def comparison(scores: NightlyScores, currency: str | None) -> Figure:
    """Draw six schemes' means as bars. A bar that would dwarf the others is broken off."""
    rival = scores.rival
    second = scheme.SEASONAL if rival in (scheme.TIMER, scheme.CHEAPEST) else rival
    names = [scheme.CHEAPEST, scheme.TIMER, second, scheme.FORECAST, scheme.KNOWN, scheme.PERFECT]
    names = [name for name in names if name in scores.nightly]
    title = (
        f"The loss is {digits(scores.mean(rival))} without bits, and "
        f"{digits(scores.mean(scheme.FORECAST))} with {scores.label(scheme.FORECAST)}"
    )
    figure, axes = canvas(title, columns=3, height=3.2, sharey=True, width_ratios=[2, 1.15, 1])
    colours, places = [_COLOURS.get(name, GREY) for name in names], np.arange(len(names))
    titles = ["task loss (kWh²)", "mean peak (kW)", _cost_title("cost", currency)]
    for ax, key, title in zip(axes, scheme.MEASURES, titles, strict=True):
        means, low, high = np.transpose([scores.estimate(name, key) for name in names])
        top = max(high.max(), 1e-3)
        if key == "loss":
            top = np.clip(2 * np.median(high), 1e-3, top)
        ax.barh(places, np.minimum(means, top), color=colours, height=0.66)
        ax.hlines(places, np.minimum(low, top), np.minimum(high, top), style.INK, linewidth=1.2)
        for place in places[means > top]:
            ax.plot([0.88 * top, 0.92 * top], [place + 0.4, place - 0.4], "w", linewidth=3)
        for place, mean, end in zip(places, means, np.clip(high, 0, top), strict=True):
            text = digits(mean) if key == "loss" else fixed(mean)
            ax.annotate(text, (end, place), (3, 0), textcoords="offset points", va="center", size=8)
        left = min(low.min(), 0)
        ax.set(title=title, xlim=(left, top + (0.2 if key == "loss" else 0.42) * (top - left)))
        ax.xaxis.set_major_locator(MaxNLocator(3))
        ax.tick_params(axis="y", length=0)
    axes[0].set_yticks(places, [scores.label(name) for name in names])
    axes[0].invert_yaxis()
    return figure


@styled()
def by_bits(curve: Rows, unlimited: float, rival: float) -> Figure:
    """Draw the held-out loss against the bits, on the forecast and on the known load."""
    bits, forecast, known = ([row[key] for row in curve] for key in ("bits", "forecast", "known"))
    figure, ax = canvas(
        f"With {bits[-1]} bits the loss is {digits(forecast[-1])} on a forecast, and "
        f"{digits(known[-1])} on the known load",
        height=3.3,
    )
    ax.axhline(rival, color=GREY, linewidth=1, label="best without bits")
    ax.plot(bits, forecast, color=PURPLE, marker="D", label="on the forecast")
    ax.axhline(
        unlimited, color=PURPLE, linestyle="--", linewidth=1, label="forecast, unlimited bits"
    )
    ax.plot(bits, known, **{**style.METHOD["centroid"], "label": "on the known load"})
    top = 1.1 * max(*forecast, *known, unlimited, 1e-3)
    ax.set(xlabel="bits a night", ylabel="task loss (kWh²)", xticks=bits, ylim=(0, top))
    legend_below(figure, 4)
    return figure


def price_weights(mean_charge: float, prices: Array) -> list[float]:
    """Return 0, and round price weights from far below those that matter to far above.

    A weight w moves the charge when w/2 times the spread of the prices is comparable with
    `mean_charge`, the kWh of a slot under a flat schedule.
    """
    scale = 2 * mean_charge / (np.ptp(prices) or 1)
    return sorted({0.0, *(float(f"{scale * 2 ** (n / 2):.1g}") for n in range(-16, 9))})


def slider_stops(weights: Sequence[float], costs: Array, chosen: float) -> list[float]:
    """Return 0, `chosen`, and the first of `weights` to reach each fifth of the whole saving."""
    saved = costs[0] - costs
    if saved.max() < scheme.NOISE:  # no weight changes anything, but a slider needs two ends
        return sorted({0.0, chosen, weights[-1]})
    targets = saved.max() * np.array([0.2, 0.4, 0.6, 0.8, 0.98])
    reached = [weights[int(np.argmax(saved >= target))] for target in targets]
    return sorted({0.0, chosen, *reached})


@styled()
def money_and_peak(
    loads: Array,
    sent: Array,
    point: tuple[float, float],
    curves: Mapping[str, Array],
    prices: Array,
    window: Window,
    currency: str | None,
) -> tuple[Figure, str]:
    """Draw the mean night beside its (cost, peak) `point`, among the `curves`."""
    text = f"cost {point[0]:.3f} a night, mean peak {point[1]:.3f} kW"
    figure, (left, right) = canvas(f"On the forecast: {text}", columns=2, height=3.6)
    _stacked(left, loads.mean(axis=0), sent.mean(axis=0), window, PURPLE)
    if np.ptp(prices):
        cheap = (prices < (prices.min() + prices.max()) / 2).astype(float)
        shade = {"color": style.TINTS[4], "zorder": 0, "transform": left.get_xaxis_transform()}
        heights = np.append(cheap, 0)
        left.fill_between(window.edges, heights, step="post", lw=0, label="cheaper hours", **shade)
    left.set(title="the mean night", ylabel="kW")
    _clock_axis(left, window, 5)
    for name, curve in curves.items():
        label = "timer" if name == scheme.TIMER else name
        right.plot(*np.transpose(curve), ".-", color=_COLOURS.get(name, GREY), label=label)
    right.plot(*point, "D", color=PURPLE, markersize=8, label="on the forecast")
    right.set(title="at every price weight", ylabel="mean peak (kW)")
    right.set_xlabel(_cost_title("cost a night", currency))
    for axis in (left.yaxis, right.xaxis, right.yaxis):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    if np.ptp(prices) == 0:
        right.set_xlim(point[0] - 1, point[0] + 1)
    legend_below(figure, 3)
    return figure, text


@styled()
def codebook(schedules_wh: Labels, labels: Labels, window: Window) -> Figure:
    """Draw up to 16 schedules in kW, those sent on most held-out nights first."""
    nights = np.bincount(labels, minlength=len(schedules_wh))
    order = np.argsort(-nights, kind="stable")[:16]
    figure, (ax, scale) = canvas(
        f"The commonest schedule is sent on {nights.max()} of the {len(labels)} held-out nights",
        columns=2,
        height=1.6 + 0.2 * len(order),
        width_ratios=[40, 1],
    )
    kilowatts = schedules_wh[order] / 1000 / window.slot_hours
    rows = np.arange(len(order) + 1) - 0.5
    mesh = ax.pcolormesh(window.edges, rows, kilowatts, cmap="RdPu", vmin=0)
    ax.hlines(rows, *window.edges[[0, -1]], color="white", linewidth=2)
    ax.set_yticks(range(len(order)), [f"{k} ({nights[k]})" for k in order])
    ax.set(ylabel="index (nights sent)", ylim=(rows[-1], rows[0]))
    _clock_axis(ax, window, 8)
    figure.colorbar(mesh, cax=scale, label="kW")
    return figure
