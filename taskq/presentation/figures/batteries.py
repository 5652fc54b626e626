"""Figures and tables of ``17_batteries``."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.scheduling.actions.battery import Battery
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.presentation import style
from taskq.presentation.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, PURPLE, RED, SKY, styled
from taskq.presentation.tables import Rows
from taskq.presentation.text import counted, fixed, in_figure, percent

#: Each design for the trading battery: its name, colour, marker and line.
DESIGNS = {
    "centroid": ("Prop. 5", BLUE, "o", "-"),
    "oracle": ("the oracle design", RED, "s", "-"),
    "typical_days": ("typical days", GREEN, "^", "-"),
    "typical_by_cost": ("typical days, by cost", GREEN, ".", "--"),
    "standardized": ("standardized days", PURPLE, "D", "-"),
    "standardized_by_cost": ("standardized days, by cost", PURPLE, ".", "--"),
    "monthly": ("one for each month", GREY, ".", ":"),
}
_TYPES = to_rgba_array([BLUE, ORANGE, GREEN, PURPLE, SKY, RED, "#F0E442", "#555555"])


@styled()
def taut_string(t: Array, a: Array, start: float, capacity: float) -> Figure:
    """A day's load and draw from the grid, above the draw's running total in its tube."""
    title = "The level rises only when the battery is full, and falls only when it is empty"
    figure, (top, bottom) = style.canvas(title, rows=2, height=5, sharex=True, height_ratios=[2, 3])
    hour, state = np.linspace(0, 24, len(t) + 1), start + np.append(0, a.cumsum())
    top.stairs(t / hour[1], hour, fill=True, color=PALE, label="load")
    top.stairs((t + a) / hour[1], hour, baseline=None, color=BLUE, lw=2, label="from the grid")
    top.set(ylabel="power (kW)")
    floor = np.append(0, (t - t.mean()).cumsum()) - start  # a tilt keeps straight lines straight
    bottom.fill_between(hour, floor, floor + capacity, color=style.TINTS[0], ec=GREY, lw=0.8)
    bottom.plot(hour, floor + state, color=BLUE, lw=2)
    for name, limit, colour, marker in (("full", capacity, ORANGE, "v"), ("empty", 0, INK, "^")):
        at = np.abs(state - limit) < 1e-8 * capacity
        bottom.plot(hour[at], (floor + state)[at], marker, color=colour, label=f"battery {name}")
    bottom.set(xlim=(0, 24), xticks=range(0, 25, 3), xlabel="hour of the day")
    bottom.set(ylabel="drawn so far, less\nan even draw (kWh)")
    style.legend_below(figure, 4)
    return figure


@styled()
def home_schedules(home: Quantizer, battery: Battery, kind: Labels) -> Figure:
    """Each schedule's mean day, above its state of charge. `kind` is the schedule of every day."""
    title = "Each schedule flattens the mean of the days that use it"
    figure, pairs = _paired_panels(title, len(home.actions), ("power\n(kW)", "charge\n(kWh)"))
    loads = _mean_loads(home)
    hour = np.linspace(0, 24, loads.shape[1] + 1)
    for k, (top, bottom) in enumerate(pairs):
        load, action = loads[k], home.actions[k]
        top.stairs(load / hour[1], hour, fill=True, color=PALE, label="mean load")
        draw = (load + action) / hour[1]
        top.stairs(draw, hour, baseline=None, color=BLUE, lw=1.6, label="with the battery")
        top.update_datalim([(0, loads.min() / hour[1]), (0, loads.max() / hour[1])])
        top.set_title(f"no. {k + 1}: {counted(np.sum(kind == k), 'day')}")
        charge = battery.start + np.append(0, action.cumsum())
        bottom.fill_between(hour, charge, color=ORANGE, lw=0, label="state of charge")
        bottom.set_ylim(0, battery.capacity)
    style.legend_below(figure, 3)
    return figure


def schedule_rows(home: Quantizer, battery: Battery, kind: Labels) -> Rows:
    """What `home_schedules` draws, with a row for each schedule and slot."""
    loads = _mean_loads(home)
    clock, hours = _clock(loads.shape[1]), 24 / loads.shape[1]
    charge = (battery.start + home.actions.cumsum(axis=1)).clip(0, battery.capacity)
    return [
        {
            "schedule": k + 1,
            "days": np.sum(kind == k),
            "time": clock[n],
            "mean_load_kW": loads[k, n] / hours,
            "battery_kW": home.actions[k, n] / hours,
            "charge_kWh": charge[k, n],
        }
        for k, n in np.ndindex(loads.shape)
    ]


@styled()
def day_types(prices: Array, schedules: Array, kind: Labels, currency: str | None) -> Figure:
    """Each type's mean prices, above its schedule. `kind` is the type of every day."""
    title = "A day type is a choice of when to buy and when to sell"
    price_label = f"{in_figure(currency)}\na kWh" if currency else "price of\na kWh"
    figure, pairs = _paired_panels(title, len(prices), (price_label, "kW"))
    hour = np.linspace(0, 24, prices.shape[1] + 1)
    for k, (top, bottom) in enumerate(pairs):
        top.stairs(prices[k], hour, fill=True, color=_colours(k))
        top.update_datalim([(0, prices.min()), (0, prices.max())])
        top.set_title(f"type {k + 1}: {counted(np.sum(kind == k), 'day')}")
        bought, sold = np.split(schedules[k] / hour[1], 2)
        bottom.stairs(bought, hour, fill=True, color=INK, label="buys")
        bottom.stairs(-sold, hour, fill=True, color="#AAAAAA", label="sells")
        bottom.axhline(0, color=GREY, lw=0.6)
    style.legend_below(figure, 2)
    return figure


def type_rows(prices: Array, schedules: Array, kind: Labels) -> Rows:
    """What `day_types` draws, with a row for each type and slot."""
    clock = _clock(prices.shape[1])
    bought, sold = np.split(schedules.clip(min=0), 2, axis=1)
    return [
        {
            "type": k + 1,
            "days": np.sum(kind == k),
            "time": clock[n],
            "mean_price": prices[k, n],
            "buy_kWh": bought[k, n],
            "sell_kWh": sold[k, n],
        }
        for k, n in np.ndindex(prices.shape)
    ]


@styled()
def calendar(dates: pd.DatetimeIndex, kind: Labels) -> Figure:
    """A square for each day in the colour of its type, with a row of weeks for each year."""
    years, count = dates.year.unique(), kind.max() + 1
    height = 0.4 + 1.12 * len(years) + 0.25 * ((count + 7) // 8)
    title = "Each day gets the type whose schedule earns most on it"
    figure, axes = style.canvas(title, 1, len(years), height, squeeze=False)
    for ax, year in zip(axes.flat, years, strict=True):
        firsts, own = pd.date_range(str(year), periods=12, freq="MS"), dates.year == year
        week = (dates[own].day_of_year - 1 + firsts[0].day_of_week) // 7
        ax.scatter(week, dates[own].day_of_week, 55, _colours(kind[own]), marker="s", lw=0)
        ax.set_xticks((firsts.day_of_year + 14) / 7, firsts.strftime("%b"))
        ax.set_yticks([0, 2, 4, 6], ["Mon", "Wed", "Fri", "Sun"])
        ax.set(xlim=(-0.7, 53.7), ylim=(6.6, -0.6), frame_on=False, ylabel=str(year))
        ax.tick_params(length=0)
    for k in range(count):
        ax.plot([], [], "s", color=_colours(k), markersize=8, label=str(k + 1))
    style.legend_below(figure, 8)
    return figure


def calendar_rows(dates: pd.DatetimeIndex, kind: Labels) -> Rows:
    """What `calendar` draws, with a row for each date."""
    return [{"date": date, "type": k + 1} for date, k in zip(dates.date, kind, strict=True)]


@styled()
def profit_kept(rows: Rows, quoted: int) -> Figure:
    """Each design's share of the perfect profit against K. The title quotes K = `quoted`."""
    levels = [row["K"] for row in rows]
    shares = rows[levels.index(quoted)]
    rival = max(shares[key] for key in DESIGNS if key != "centroid")
    figure, ax = style.canvas(
        f"At K = {quoted}, Prop. 5 keeps {percent(shares['centroid'])}, "
        f"typical days {percent(shares['typical_days'])} and the best rival {percent(rival)}",
        height=3.6,
    )
    for key, (name, colour, marker, line) in DESIGNS.items():
        kept, on_top = [100 * row[key] for row in rows], 3 if key == "centroid" else 2
        ax.plot(levels, kept, color=colour, marker=marker, ls=line, label=name, zorder=on_top)
    style.log_x(ax, levels)
    ax.set(xlabel="day types K", ylabel="held-out profit kept (%)", ylim=(None, 100))
    ax.grid(axis="y")
    figure.legend(loc="outside right center")
    return figure


def leads_table(rows: Rows) -> str:
    """Prop. 5 beside the strongest rival for each K, in Markdown."""
    lines = ["| $K$ | Prop. 5 | strongest rival | lead (95% interval) |", "|--:|--:|:--|:--|"]
    for row in rows:
        lead, low, high = (fixed(100 * row[key], 1) for key in ("lead", "low", "high"))
        rival = f"{row['best_baseline']:.1%}: {DESIGNS[row['rival']][0]}"
        lines.append(f"| {row['K']} | {row['centroid']:.1%} | {rival} | {lead} ({low} to {high}) |")
    return "\n".join(lines)


def _paired_panels(title: str, count: int, labels: tuple[str, str]) -> tuple[Figure, list[Any]]:
    """A figure with `count` panels over the hours of a day, each with a smaller one below it."""
    columns, rows = min(count, 4), (count + 3) // 4
    layout = {"sharex": True, "sharey": "row", "squeeze": False, "height_ratios": [2, 1] * rows}
    figure, axes = style.canvas(title, columns, 2 * rows, 1.3 + 1.75 * rows, **layout)
    pairs = list(zip(axes[::2].flat, axes[1::2].flat, strict=True))
    for k, (top, bottom) in enumerate(pairs):
        top.set_visible(k < count)
        bottom.set(visible=k < count, xlim=(0, 24), xticks=range(0, 25, 6))
        bottom.tick_params(labelbottom=True)
        bottom.set_xlabel("hour" if k + columns >= count else "")
    for row, ax in enumerate(axes[:, 0]):
        ax.set_ylabel(labels[row % 2])
    figure.align_ylabels()
    return figure, pairs[:count]


def _mean_loads(home: Quantizer) -> Array:
    """The mean training day of each schedule."""
    assert home.centroids is not None
    return home.centroids


def _clock(slots: int) -> list[str]:
    """The time of day at which each slot begins."""
    starts = pd.date_range("2024-01-01", "2024-01-02", slots + 1)[:-1]
    return list(starts.strftime("%H:%M:%S" if starts.second.any() else "%H:%M"))


def _colours(kind: Labels | int) -> Array:
    """Eight colours, which grow paler each time that they are used again."""
    again, colour = np.divmod(kind, len(_TYPES))
    return 1 - (1 - _TYPES[colour]) * 0.6 ** np.expand_dims(again, -1)
