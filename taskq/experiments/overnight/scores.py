"""The schemes' scores on held-out nights, with intervals from a block bootstrap."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taskq.mathematics.arguments import Array

MEASURES = ("loss", "peak_kw", "cost")
NOISE = 1e-9  # a smaller score or difference is rounding
_RESAMPLES = 2000

AT_ONCE, FLAT, CHEAPEST = "full power at once", "flat", "cheapest hours"
TIMER, SEASONAL = "timer (K = 1)", "seasonal timer"
LAST_NIGHT, FORECAST = "K levels on last night's load", "K levels on the forecast"
KNOWN, PERFECT = "K levels on the known load, centroid", "perfect knowledge"
ORACLE, REPEAT = "K levels on the known load, oracle design", "last night's schedule"
NO_BITS = (TIMER, SEASONAL, FLAT, CHEAPEST, AT_ONCE)


def bits(levels: int) -> dict[str, float | None]:
    """Return the bits that each scheme sends a night, or None if it has no limit."""
    coded = dict.fromkeys((LAST_NIGHT, FORECAST, KNOWN, ORACLE), float(np.log2(levels)))
    return {**dict.fromkeys(NO_BITS, 0), **coded, REPEAT: None, PERFECT: None}


class Estimate(NamedTuple):
    """A mean, and the ends of its 95% interval."""

    mean: float
    low: float
    high: float


def block_bootstrap(values: Array, dates: NDArray[Any], seed: int, over: Any = None) -> Estimate:
    """Return the mean of `values`, with a percentile interval from a circular block bootstrap.

    Runs of seven dates are drawn with replacement, or shorter ones if that leaves under four. The
    values of one date stay together, because homes share their weather and their holidays. With
    `over`, the estimate is the ratio of the two means, and both are resampled together.

    >>> block_bootstrap(np.full(30, 2.0), np.arange(30), seed=0)
    Estimate(mean=2.0, low=2.0, high=2.0)
    """
    day = np.unique(dates, return_inverse=True)[1]
    totals, counts = np.bincount(day, values), np.bincount(day, over)
    n, length = len(totals), max(1, min(7, len(totals) // 4))
    starts = np.random.default_rng(seed).integers(n, size=(_RESAMPLES, -(-n // length), 1))
    drawn = (starts + np.arange(length)).reshape(_RESAMPLES, -1)[:, :n] % n
    means = totals[drawn].sum(axis=1) / counts[drawn].sum(axis=1)
    low, high = np.percentile(means, [2.5, 97.5])
    return Estimate(float(totals.sum() / counts.sum()), float(low), float(high))


@dataclass(frozen=True)
class NightlyScores:
    """What each scheme scored on each held-out night of all the homes."""

    homes: NDArray[np.str_]  #: the home of each night
    dates: NDArray[np.datetime64]  #: the date of each night
    nightly: Mapping[str, Mapping[str, Array]]  #: by scheme and measure, a value for each night
    seed: int
    cars: int = 1  #: how many homes were summed, if they are a street

    @property
    def rival(self) -> str:
        """The scheme with the least loss among those that send nothing."""
        return best_without_bits({scheme: self.mean(scheme) for scheme in self.nightly})

    def mean(self, scheme: str, measure: str = "loss") -> float:
        """Return a scheme's mean over the nights."""
        return float(self.nightly[scheme][measure].mean())

    def extra(self, scheme: str, rival: str, measure: str = "loss") -> Estimate:
        """Return how far `scheme` is above `rival`, compared night by night."""
        differences = self.nightly[scheme][measure] - self.nightly[rival][measure]
        return block_bootstrap(differences, self.dates, self.seed)

    def change(self, scheme: str, rival: str) -> Estimate:
        """Return the ratio of the two mean losses, less 1. No end of its interval is below −1."""
        new, old = (np.maximum(self.nightly[name]["loss"], NOISE**2) for name in (scheme, rival))
        return block_bootstrap(new - old, self.dates, self.seed, over=old)

    def rows(self, bits: Mapping[str, float | None]) -> list[dict[str, Any]]:
        """Return a row for each scheme, with its `bits` and its means."""
        return [
            {"scheme": scheme, "bits": bits[scheme], **{m: self.mean(scheme, m) for m in MEASURES}}
            for scheme in self.nightly
        ]

    def intervals(self) -> list[dict[str, Any]]:
        """Return a row for each scheme, with the ends of the interval of each mean."""
        rows: list[dict[str, Any]] = [{"scheme": scheme} for scheme in self.nightly]
        for row, values in zip(rows, self.nightly.values(), strict=True):
            for measure in MEASURES:
                _, low, high = block_bootstrap(values[measure], self.dates, self.seed)
                row |= {f"{measure}_low": low, f"{measure}_high": high}
        return rows

    def by_home(self) -> list[dict[str, Any]]:
        """Return a row for each home, with each scheme's mean loss there."""
        rows = []
        for number, home in enumerate(dict.fromkeys(self.homes.tolist()), 1):
            own = self.homes == home
            losses = {name: float(x["loss"][own].mean()) for name, x in self.nightly.items()}
            rival = best_without_bits(losses)
            row = {"number": number, "home": home, "held_out": int(own.sum()), **losses}
            rows.append(row | {"rival": rival, "rival_loss": losses[rival]})
        return rows

    def by_night(self) -> list[dict[str, Any]]:
        """Return a row for each scheme and night, with all that was measured."""
        return [
            {"home": home, "date": str(date), "scheme": scheme}
            | {measure: float(x[n]) for measure, x in values.items()}
            for scheme, values in self.nightly.items()
            for n, (home, date) in enumerate(zip(self.homes.tolist(), self.dates, strict=True))
        ]


def best_without_bits(losses: Mapping[str, float]) -> str:
    """Return the scheme with the least loss among those that send nothing."""
    return min((name for name in NO_BITS if name in losses), key=lambda n: round(losses[n], 9))


Scores = NightlyScores  # the name that released notebooks import
