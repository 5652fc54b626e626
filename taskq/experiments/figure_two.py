"""The tables behind Figure 2: its ratios over seeds, and what repairs do to them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from taskq.experiments.comparison import Comparison, loss_ratio

Rows = Sequence[Mapping[str, Any]]


def spread(runs: Sequence[Comparison], by_seed: Rows, papers: Mapping[int, float]) -> Rows:
    """For each K, the paper's ratio and ours, with both measures of its uncertainty."""
    rows = []
    for run in runs:
        ratios = [row["ratio"] for row in by_seed if row["K"] == run.levels]
        has_spread = len(ratios) > 1 and np.isfinite(ratios).all()
        rows.append(
            {
                "K": run.levels,
                "paper": papers.get(run.levels),
                "ratio": run.ratio(),
                "error": run.ratio_error(),
                "mean": np.mean(ratios),
                "sd": np.std(ratios, ddof=1) if has_spread else None,
            }
        )
    return rows


def repaired_ratios(rows: Rows, repaired: Rows, budget: float) -> Rows:
    """For each K, the oracle design's ratio as it is, and with each half repaired."""
    return [
        {"K": row["K"], "ratio": row["ratio"]}
        | {half: loss_ratio(new[half], row["centroid"], budget) for half in ("encoder", "decoder")}
        for row, new in zip(rows, repaired, strict=True)
    ]


def refined_ratios(better: Sequence[Comparison], runs: Sequence[Comparison], budget: float) -> Rows:
    """A row for each refined comparison in `better`, beside its unrefined one in `runs`."""
    return [
        {
            **new.row(),
            "change": loss_ratio(new.distortion("centroid"), old.distortion("centroid"), budget),
            "ratio_before": old.ratio(),
        }
        for new, old in zip(better, runs, strict=False)
    ]
