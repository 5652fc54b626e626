"""Figures and tables of ``08_comparison``."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from taskq.experiments.comparison import Comparison
from taskq.mathematics.arguments import Array
from taskq.presentation.report import Report
from taskq.presentation.style import (
    BLUE,
    GREY,
    INK,
    METHOD,
    ORANGE,
    RED,
    canvas,
    legend_below,
    log_x,
    plain_log_labels,
    styled,
)
from taskq.presentation.tables import Rows
from taskq.presentation.text import shown, span, times

# The headings of the tables, by the key of each column.
_LEVELS, _RATIO = {"K": "$K$"}, {"ratio": "oracle design / centroid"}
DISTORTIONS = {
    **_LEVELS,
    "centroid": "centroid",
    "oracle": "oracle design",
    "load": "k-means on the load",
    **_RATIO,
}
TERMS = {
    **_LEVELS,
    "design": "design",
    "squared_error": "squared error",
    "boundary_term": "boundary term",
}
REPAIRS = {**_LEVELS, **_RATIO, "encoder": "with encoder (10)", "decoder": "with decoder (9)"}
REFINED = {
    **_LEVELS,
    "centroid": "centroid, refined",
    "change": "refined / unrefined",
    "ratio": "oracle design / centroid, both refined",
    "ratio_before": "neither refined",
}
AGAINST_OPTIMUM = {
    **_LEVELS,
    "optimum": "exact optimum",
    "plain": "best start / optimum",
    "refined": "refined / optimum",
}


def spread_headings(seed: int) -> dict[str, str]:
    """The headings for the rows of `taskq.experiments.figure_two.spread`."""
    ours = {"ratio": f"seed {seed}", "error": "its standard error", "mean": "mean over seeds"}
    return {**_LEVELS, "paper": "the paper", **ours, "sd": "standard deviation over seeds"}


def with_design_names(rows: Rows) -> Rows:
    """`rows`, each with the name of its method under the key ``"design"``."""
    names = {"oracle": "oracle design", "centroid": "centroid water-filling"}
    return [{**row, "design": names[row["method"]]} for row in rows]


def keep_quantizers(report: Report, runs: Sequence[Comparison], suffix: str = "") -> None:
    """Save every quantizer of `runs`, and name any whose iteration did not converge."""
    for run in runs:
        for method, q in run.quantizers.items():
            report.quantizer(f"quantizer_{method}_K{run.levels}{suffix}", q)
            if not q.converged:
                count = len(q.history)
                print(f"K = {run.levels}, {method}: not converged after {count} iterations")


def both_distortions(run: Comparison) -> str:
    """The two designs' held-out distortions, as the caption of `codebooks`."""
    oracle, centroid = run.distortion("oracle"), run.distortion("centroid")
    return f"distortion: oracle design {shown(oracle)}, centroid water-filling {shown(centroid)}"


@styled()
def figure_2(rows: Rows, by_seed: Rows, papers: Mapping[int, float]) -> Figure:
    """Held-out distortion and the ratio against K: lines for `rows`, a dash for each seed."""
    levels, ratios = _column(rows, "K"), _column(rows, "ratio")
    figure, (left, right) = canvas(
        f"Quantizing the oracle action costs {span(ratios)} times the distortion", 2, height=3.9
    )
    for method in ("load", "oracle", "centroid"):
        left.plot(levels, _column(rows, method), **METHOD[method], linewidth=1.2, markersize=4)
    for method in ("oracle", "centroid"):
        _dashes(left, by_seed, method, METHOD[method]["color"])
    left.set(title="held-out distortion", ylabel="mean task loss (energy²)")
    if _column(rows, "centroid").min() > 0:
        left.set_yscale("log")
        plain_log_labels(left.yaxis)
    right.axhline(1, color=BLUE, linewidth=1)
    right.plot(levels, ratios, color=RED, linewidth=1.2)
    _dashes(right, by_seed, "ratio", RED)
    right.plot([], [], "_", color=GREY, markersize=15, label="a dash for each seed")
    if papers:
        ring = {"markersize": 8, "markerfacecolor": "none", "label": "ratio in arXiv:2609.20882"}
        right.plot(list(papers), list(papers.values()), "o", color=INK, **ring)
    right.set(title="oracle design / centroid water-filling", ylabel="ratio of distortions")
    for ax in (left, right):
        _levels_axis(ax, levels)
    legend_below(figure)
    return figure


@styled()
def two_terms(rows: Rows) -> Figure:
    """For each K and both designs, the distortion as squared error plus boundary term."""
    levels = sorted({row["K"] for row in rows})
    shares = [row["share"] for row in rows if row["method"] == "oracle"]
    percent = span(100 * np.array(shares), "{:.0f}".format)
    figure, axes = canvas(
        f"The boundary term is {percent}% of the oracle design's loss",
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


@styled()
def repairs(rows: Rows) -> Figure:
    """The oracle design's ratio, before and after each half of it is repaired."""
    lead = np.mean(_column(rows, "encoder") - _column(rows, "decoder"))
    figure, ax = canvas(
        f"Repairing the {'decoder' if lead > 0 else 'encoder'} closes more of the gap"
        if abs(lead) > 0.005
        else "Neither repair does clearly better than the other"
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


@styled()
def codebooks(comparison: Comparison) -> Figure:
    """Both designs' actions, a row each, with the energy in each slot as a shade."""
    figure, axes = canvas(
        f"The oracle design's loss is {times(comparison.ratio(), 1)} centroid water-filling's",
        columns=2,
        height=3.2,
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


def _column(rows: Rows, key: str) -> Array:
    return np.array([row[key] for row in rows], float)


def _dashes(ax: Any, rows: Rows, key: str, colour: str) -> None:
    ax.plot(_column(rows, "K"), _column(rows, key), "_", color=colour, markersize=15, mew=0.7)


def _levels_axis(ax: Any, levels: Array) -> None:
    log_x(ax, levels)
    ax.set(xlabel="levels K", xlim=(levels[0] / 1.3, levels[-1] * 1.3))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.grid(axis="y")
