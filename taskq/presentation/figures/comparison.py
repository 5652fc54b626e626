"""Figures of ``08_comparison``."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from taskq.experiments.comparison import Comparison
from taskq.mathematics.arguments import Array
from taskq.presentation.style import BLUE, GREY, INK, METHOD, ORANGE, RED, canvas, legend_below
from taskq.presentation.tables import Rows


def figure_2(rows: Rows, by_seed: Rows, papers: Mapping[int, float]) -> Figure:
    """Held-out distortion against K, and the ratio for every seed beside the paper's."""
    levels, ratios = _column(rows, "K"), _column(rows, "ratio")
    figure, (left, right) = canvas(
        f"Quantizing the oracle action costs {span(ratios)} times the distortion", 2, height=3.9
    )
    for method in ("load", "oracle", "centroid"):
        left.plot(levels, _column(rows, method), **METHOD[method])
    left.set(title="held-out distortion", ylabel="mean task loss (energy²)")
    if _column(rows, "centroid").min() > 0:
        left.set_yscale("log")
        left.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        left.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:g}"))
        left.yaxis.set_minor_formatter(NullFormatter())
    right.axhline(1, color=BLUE, linewidth=1)
    right.plot(levels, ratios, color=RED, linewidth=1)
    seeds = _column(by_seed, "K"), _column(by_seed, "ratio")
    right.plot(*seeds, "_", color=RED, markersize=15, label="our ratio, one dash a seed")
    if papers:
        ring = {"markersize": 8, "markerfacecolor": "none", "label": "the paper's ratio"}
        right.plot(list(papers), list(papers.values()), "o", color=INK, **ring)
    right.set(title="oracle design / centroid water-filling", ylabel="ratio of distortions")
    for ax in (left, right):
        _levels_axis(ax, levels)
    legend_below(figure)
    return figure


def two_terms(rows: Rows) -> Figure:
    """For each K and both designs, the distortion as squared error plus boundary term."""
    levels = sorted({row["K"] for row in rows})
    shares = [row["share"] for row in rows if row["method"] == "oracle"]
    figure, axes = canvas(
        f"The boundary term is {span(100 * np.array(shares), '.0f')}% of the oracle design's loss",
        columns=2,
        height=3.3,
        sharey=True,
    )
    for ax, method in zip(axes, ("oracle", "centroid"), strict=True):
        own = [row for row in rows if row["method"] == method]
        x, squared = [str(k) for k in levels], _column(own, "squared_error")
        ax.bar(x, squared, color=GREY, label="squared error")
        ax.bar(
            x, _column(own, "boundary_term"), bottom=squared, color=ORANGE, label="boundary term"
        )
        ax.set(title=METHOD[method]["label"], xlabel="levels K")
    axes[0].set_ylabel("mean task loss (energy²)")
    legend_below(figure)
    return figure


def repairs(rows: Rows) -> Figure:
    """The oracle design's ratio, before and after each half of it is repaired."""
    decoder = np.sum(_column(rows, "decoder") - _column(rows, "encoder")) < 0
    figure, ax = canvas(
        f"Repairing the {'decoder' if decoder else 'encoder'} closes more of the gap"
    )
    levels = _column(rows, "K")
    ax.plot(levels, _column(rows, "ratio"), **METHOD["oracle"])
    ax.plot(levels, _column(rows, "encoder"), "P--", color=GREY, label="its actions, encoder (10)")
    ax.plot(levels, _column(rows, "decoder"), "X-.", color=INK, label="its cells, decoder (9)")
    ax.plot(levels, np.ones(len(levels)), **METHOD["centroid"])
    ax.set_ylabel("ratio of distortions")
    _levels_axis(ax, levels)
    legend_below(figure, 2)
    return figure


def codebooks(comparison: Comparison) -> Figure:
    """Both designs' actions, a row each, with the energy in each slot as a shade."""
    figure, axes = canvas(
        f"The oracle design loses {comparison.ratio():.2f} times as much", 2, height=3.2
    )
    for ax, method, shades in zip(axes, ("oracle", "centroid"), ("Oranges", "Blues"), strict=True):
        q = comparison.quantizers[method]
        actions = q.actions[np.lexsort((-q.actions.max(axis=1), q.actions.argmax(axis=1)))]
        levels, slots = actions.shape
        shade = np.sqrt(actions / q.budget)
        ax.pcolormesh(
            np.arange(slots + 1) + 0.5, np.arange(levels + 1), shade, cmap=shades, vmin=0, vmax=1
        )
        ax.set(title=METHOD[method]["label"], xlabel="slot (darker: more energy)")
        ax.set(xticks=[1, slots], yticks=[], ylim=(levels, 0))
    axes[0].set_ylabel("one row an action")
    return figure


def span(values: Array | Sequence[float], digits: str = ".2f") -> str:
    """The range of `values` in words, or the one value."""
    low, high = format(min(values), digits), format(max(values), digits)
    return low if low == high else f"{low} to {high}"


def _column(rows: Rows, key: str) -> Array:
    return np.array([row[key] for row in rows], float)


def _levels_axis(ax: Any, levels: Array) -> None:
    ax.set(xscale="log", xlabel="levels K", xlim=(levels[0] / 1.3, levels[-1] * 1.3))
    ax.set_xticks(levels, [f"{k:.0f}" for k in levels])
    ax.minorticks_off()
    ax.grid(axis="y")
