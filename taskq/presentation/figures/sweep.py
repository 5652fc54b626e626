"""Figures and tables of ``12_sweep``. The rows are those that `sweep` returns."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from taskq.presentation.style import GREY, INK, METHOD, ORANGE, PURPLE, canvas, legend_below, styled
from taskq.presentation.tables import Rows
from taskq.presentation.text import counted, in_figure, shown, span, times

_LAW_NAMES = {"lognormal": "log-normal", "measured": "measured homes"}
_RATIO = "ratio (oracle design / centroid)"
_DARKEST = 10  # the ratio at the end of the colour scale, the same in every map
_MOST_WITH_RANGES = 5  # columns; in narrower cells only the median fits


def medians_table(by_law: Rows, bands: Sequence[str]) -> tuple[Rows, dict[str, str]]:
    """Lay out the median ratios with a column for each band. Return the rows and the headings."""
    medians = {(row["law"], row["levels"], row["inactive"]): row["median"] for row in by_law}
    rows = [
        {"law": _LAW_NAMES.get(law, law), "levels": levels}
        | {band: medians.get((law, levels, band)) for band in bands}
        for law in dict.fromkeys(row["law"] for row in by_law)
        for levels in ("fewer than slots", "as many or more")
        if any((law, levels, band) in medians for band in bands)
    ]
    return rows, {"law": "law", "levels": "levels"} | {band: f"{band} inactive" for band in bands}


@styled()
def heat_maps(rows: Rows, levels: int) -> Figure:
    """For one K, a map for each law: the median ratio over seeds, with its range under it."""
    ratios = defaultdict(list)
    for row in rows:
        if row["K"] == levels:
            ratios[row["law"], row["N"], row["E"]].append(row["ratio"])
    laws, slots, budgets = (list(dict.fromkeys(axis)) for axis in zip(*ratios, strict=True))
    medians = {cell: float(np.median(found)) for cell, found in ratios.items()}
    loses = span(medians.values(), _short)
    columns, tiers = min(len(laws), 2), (len(laws) + 1) // 2
    figure, axes = canvas(
        f"With K = {levels}, the oracle design loses {loses} times as much as the paper's",
        columns,
        tiers,
        height=0.5 + tiers * (0.75 + 0.42 * max(len(slots), 3)),
        squeeze=False,
    )
    for law, ax in zip(laws, axes.flat, strict=False):
        values = np.clip([[medians[law, n, e] for e in budgets] for n in slots], 1, _DARKEST)
        mesh = ax.pcolormesh(
            values, cmap="Purples", norm=LogNorm(1, _DARKEST), edgecolors="white", linewidth=1.5
        )
        for (i, j), value in np.ndenumerate(values):
            found = ratios[law, slots[i], budgets[j]]
            _label_cell(ax, (j + 0.5, i + 0.5), found, value, len(budgets) <= _MOST_WITH_RANGES)
        ax.set_xticks(np.arange(len(budgets)) + 0.5, [f"{e:.3g}" for e in budgets])
        ax.set_yticks(np.arange(len(slots)) + 0.5, map(str, slots))
        ax.set(title=in_figure(_LAW_NAMES.get(law, law)), ylabel="slots N")
        ax.set_xlabel("budget E (mean slot loads)")
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
    for ax in axes.flat[len(laws) :]:
        ax.set_axis_off()
    bar = figure.colorbar(mesh, ax=axes, label="median ratio", extend="max", aspect=18 * tiers)
    bar.set_ticks([1, 2, 5, _DARKEST], labels=["1", "2", "5", str(_DARKEST)])
    bar.minorticks_off()
    bar.outline.set_visible(False)
    return figure


@styled()
def against_inactive(rows: Rows) -> Figure:
    """Each case's ratio against its share of inactive slots."""
    share, ratio = (np.array([row[name] for row in rows]) for name in ("inactive", "ratio"))
    below = share < np.median(share)
    grows = below.any() and np.median(ratio[~below]) > 1.05 * np.median(ratio[below])
    figure, ax = canvas(
        "The more slots the oracle leaves empty, the wider the gap tends to be"
        if grows
        else "On this grid the share of inactive slots does not sort the cases"
    )
    _scatter(ax, rows, share, ratio)
    ax.axhline(1, color=GREY, linewidth=1, zorder=0)
    ax.set(xlabel="share of slots that are inactive", ylabel=_RATIO)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="upper left")
    return figure


@styled()
def against_ceiling(rows: Rows) -> Figure:
    """Each case's ratio against the ceiling that the oracle design alone gives."""
    ceiling, ratio = (np.array([row[name] for row in rows]) for name in ("ceiling", "ratio"))
    under = int((ratio <= ceiling * (1 + 1e-9)).sum())
    cases = counted(len(rows), "case")
    figure, ax = canvas(f"The ratio stays within its ceiling in {under} of {cases}")
    _scatter(ax, rows, ceiling, ratio)
    ends = [1, np.max(ceiling, where=np.isfinite(ceiling), initial=2)]
    ax.plot(ends, ends, color=INK, linewidth=1, linestyle="--", label="ratio = ceiling")
    ax.set(xscale="log", xlabel="ceiling 1 + B/M of the oracle design", ylabel=_RATIO)
    _plain_ticks(ax.xaxis, ceiling)
    ax.legend(loc="upper left")
    return figure


@styled()
def two_losses(row: Mapping[str, Any]) -> Figure:
    """The distortion of both designs in one case, each split as in eq. (11)."""
    figure, ax = canvas(
        f"The oracle design's loss is {times(row['ratio'], 1)} the paper's", height=2.5
    )
    methods = ("centroid", "oracle")
    errors, totals = (np.array([row[m + end] for m in methods]) for end in ("_error", ""))
    names = [METHOD[method]["label"].replace(" ", "\n") for method in methods]
    ax.barh(names, errors, 0.6, color=GREY, label="squared error M")
    bars = ax.barh(names, totals - errors, 0.6, left=errors, color=ORANGE, label="boundary term B")
    ax.bar_label(bars, [shown(total) for total in totals], padding=3)
    ax.set(xlabel="distortion (mean slot load²)", xlim=(0, 1.15 * totals.max()))
    ax.locator_params(axis="x", nbins=5)
    legend_below(figure, 2)
    return figure


def _label_cell(
    ax: Axes, centre: tuple[float, float], ratios: Sequence[float], shade: float, roomy: bool
) -> None:
    x, y = centre
    style: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False}
    style["color"] = "white" if shade > 0.4 * _DARKEST else INK
    lift = 0.16 if roomy and len(ratios) > 1 else 0
    ax.text(x, y + lift, _short(float(np.median(ratios))), size=9.5 if roomy else 7.5, **style)
    if lift:
        ax.text(x, y - 0.22, f"{_short(min(ratios))}–{_short(max(ratios))}", size=7, **style)


def _scatter(ax: Axes, rows: Rows, x: Any, ratio: Any) -> None:
    many = np.array([row["K"] >= row["N"] for row in rows])
    kinds = ((many, PURPLE, "o", "K ≥ N"), (~many, INK, "+", "K < N"))
    for chosen, colour, marker, name in kinds:
        if chosen.any():
            ax.plot(x[chosen], ratio[chosen], marker, color=colour, ms=4.5, alpha=0.75, label=name)
    ax.set_ylim(0.9 * np.min(ratio, where=ratio > 0, initial=1), 1.15 * _top(ratio))
    ax.set_yscale("log")
    _plain_ticks(ax.yaxis, ratio)


def _plain_ticks(axis: Any, values: Any) -> None:
    top = _top(values)
    steps = (1, 2, 5) if top < 300 else (1,)
    ticks = [m * 10**e for e in range(int(np.log10(top)) + 1) for m in steps if m * 10**e <= top]
    axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    axis.set_minor_locator(NullLocator())


def _top(values: Any) -> float:
    return 1.01 * float(np.max(values, where=np.isfinite(values), initial=2))


def _short(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio < 9.995 else f"{ratio:.3g}".replace("inf", "∞")
