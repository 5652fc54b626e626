"""Comparisons over several numbers of levels and seeds, with intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from taskq.experiments import ratios
from taskq.mathematics.arguments import Array


@dataclass(frozen=True, repr=False)
class Study:
    """What `compare` returns for several numbers of levels or seeds. Printed, it is a table.

    An interval covers the luck of the starts, from the spread over seeds. So one seed gives no
    interval. It also covers the luck of the held-out loads, which are taken in long batches, since
    consecutive days are alike. It leaves out the luck of the training loads.
    """

    #: For each number of levels, a `Comparison` for each seed.
    comparisons: dict[int, list[Any]]

    @property
    def methods(self) -> list[str]:
        """The methods' names, in the order given."""
        return list(next(iter(self.comparisons.values()))[0].losses)

    @property
    def base(self) -> str:
        """The method that ratios refer to: ``"centroid"`` if it ran, and otherwise the first."""
        return "centroid" if "centroid" in self.methods else self.methods[0]

    def rows(self, base: str | None = None) -> list[dict[str, Any]]:
        """Return a row for each K and method, such as `pandas.DataFrame` takes.

        Args:
            base: The method by whose distortion the ratios are divided; `base` by default.

        Returns:
            Rows with ``K``, ``method``, ``distortion``, its 95% interval ``low`` and ``high``, and
            ``ratio`` with ``ratio_low`` and ``ratio_high``. Distortions are means over the seeds.
            With one seed the ends are NaN. With a ``rate_weight``, rows also have the ``bits``.
        """
        base = self.base if base is None else base
        if base not in self.methods:
            raise ValueError(f"base is {base!r}; choose one of {self.methods}")
        return [
            {"K": levels, "method": method, **_estimates(runs, method, base)}
            for levels, runs in self.comparisons.items()
            for method in self.methods
        ]

    def __repr__(self) -> str:
        rows = self.rows()
        has_intervals = any(math.isfinite(row["low"]) for row in rows)
        heading = "distortion (95% interval)" if has_intervals else "distortion"
        lines = [["K", "method", heading, f"over {self.base}"]]
        for row in rows:
            distortion = _with_interval(row["distortion"], row["low"], row["high"], "#.3g")
            ratio = _with_interval(row["ratio"], row["ratio_low"], row["ratio_high"], ".2f")
            is_base = row["method"] == self.base
            lines.append([str(row["K"]), str(row["method"]), distortion, "" if is_base else ratio])
        if "bits" in rows[0]:
            lines[0].insert(2, "bits")
            for line, row in zip(lines[1:], rows, strict=True):
                line.insert(2, f"{row['bits']:.2f}")
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        if len(next(iter(self.comparisons.values()))) == 1:
            table += "\nThese are from one seed. For 95% intervals, give compare seeds=5."
        return table


def _with_interval(value: float, low: float, high: float, spec: str) -> str:
    if math.isnan(low):
        return f"{value:{spec}}"
    return f"{value:{spec}} ({low:{spec}} to {high:{spec}})"


def _estimates(runs: list[Any], method: str, base: str) -> dict[str, float]:
    """The distortion and the ratio with their intervals, from a comparison for each seed."""
    own = np.array([run.losses[method].ravel() for run in runs])
    other = np.array([run.losses[base].ravel() for run in runs])
    mean, margin = float(own.mean()), _margin(own)

    by_seed = np.array([run.ratio(method, base) for run in runs])
    # Where the base loses nothing but rounding, `Comparison.ratio` is not the plain quotient.
    if other.mean() > 0 and np.allclose(by_seed * other.mean(axis=1), own.mean(axis=1), atol=0):
        ratio = mean / float(other.mean())
        ratio_margin = _margin(ratios.ratio_residuals(own, other))
    else:
        ratio, ratio_margin = float(by_seed.mean()), math.nan
    found = {
        "distortion": mean,
        "low": float(np.maximum(mean - margin, 0)),
        "high": mean + margin,
        "ratio": ratio,
        "ratio_low": float(np.maximum(ratio - ratio_margin, 0)),
        "ratio_high": ratio + ratio_margin,
    }
    if runs[0].bits is not None:
        found["bits"] = float(np.mean([run.bits[method] for run in runs]))
    return found


def _margin(values: Array) -> float:
    """Half the 95% interval of the mean of a table with a row a seed and a column a load.

    The two sources of error are combined as in Banerjee's interval, each with its own t quantile.
    It is NaN for one seed or one load.
    """
    from_starts = ratios.margin(values.mean(axis=1))
    # Nothing is known about these loads, so a short sample gets fewer and longer batches.
    batches = ratios.consecutive_batches(values.shape[1], fewest=3)
    from_loads = ratios.margin(values.mean(axis=0), batches)
    return math.hypot(from_starts, from_loads)
