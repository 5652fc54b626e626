"""Comparisons over several numbers of levels and seeds, with intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from taskq.mathematics.arguments import Array


@dataclass(frozen=True, repr=False)
class Study:
    """What `compare` returns for several numbers of levels or seeds. Printed, it is a table.

    An interval covers the luck of the starts, from the spread over seeds, and the luck of the
    held-out loads, taken as independent. It leaves out the luck of the training loads.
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
        lines = [["K", "method", "distortion (95% interval)", f"over {self.base}"]]
        for row in self.rows():
            distortion = "{distortion:#.3g} ({low:#.3g} to {high:#.3g})".format(**row)
            ratio = "{ratio:.2f} ({ratio_low:.2f} to {ratio_high:.2f})".format(**row)
            numbers = distortion, "" if row["method"] == self.base else ratio
            known = [text.removesuffix(" (nan to nan)") for text in numbers]
            lines.append([str(row["K"]), str(row["method"]), *known])
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _estimates(runs: list[Any], method: str, base: str) -> dict[str, float]:
    """The distortion and the ratio, whose interval is by the delta method for paired samples."""
    own, other = (np.array([run.losses[name].ravel() for run in runs]) for name in (method, base))
    mean, scale, margin = float(own.mean()), float(other.mean()), _margin(own)
    ratios = [run.ratio(method, base) for run in runs]
    ratio, ratio_margin = float(np.mean(ratios)), math.nan
    if scale > 0 and np.allclose(np.multiply(ratios, other.mean(axis=1)), own.mean(axis=1), atol=0):
        ratio = mean / scale  # otherwise the base loses nothing but rounding
        ratio_margin = _margin(own - ratio * other) / scale
    return {
        "distortion": mean,
        "low": float(np.maximum(mean - margin, 0)),
        "high": mean + margin,
        "ratio": ratio,
        "ratio_low": float(np.maximum(ratio - ratio_margin, 0)),
        "ratio_high": ratio + ratio_margin,
    }


def _margin(values: Array) -> float:
    """Half the 95% interval of the mean of a table with a row a seed and a column a load.

    The two sources of error are combined as in Banerjee's interval, each with its own t quantile.
    """
    from scipy.special import stdtrit

    if values.shape[1] < 2:
        return math.nan
    means = (values.mean(axis=axis) for axis in (0, 1))
    parts = [stdtrit(len(m) - 1, 0.975) ** 2 * m.var(ddof=1) / len(m) for m in means if len(m) > 1]
    return math.sqrt(sum(parts))
