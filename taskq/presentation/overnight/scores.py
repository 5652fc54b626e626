"""The schemes' scores on held-out nights, with 95% intervals from batches of consecutive nights."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from taskq.experiments.ratios import consecutive_batches, margin, ratio_of_means
from taskq.mathematics.arguments import Array, Labels
from taskq.presentation.text import counted

MEASURES = ("loss", "peak_kw", "cost")
NOISE = 1e-9  # a smaller score or difference is rounding

# The schemes, by their names in the saved files. These are the same at every K.
AT_ONCE, FLAT, CHEAPEST = "full power at once", "flat", "cheapest hours"
TIMER, SEASONAL = "timer (K = 1)", "seasonal timer"
REPEAT, PERFECT = "last night's schedule", "perfect knowledge"
LAST_NIGHT = "K levels on last night's load"
FORECAST = "K levels on the forecast"
KNOWN = "K levels on the known load, centroid"
ORACLE = "K levels on the known load, oracle design"

NO_BITS = (TIMER, SEASONAL, FLAT, CHEAPEST, AT_ONCE)
CLAIRVOYANT = (KNOWN, ORACLE, PERFECT)
_ENCODED = {
    LAST_NIGHT: "last night's load",
    FORECAST: "the forecast",
    KNOWN: "the known load",
    ORACLE: "the known load, oracle design",
}


class Estimate(NamedTuple):
    """A mean, and the ends of its 95% interval."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class NightlyScores:
    """What each scheme scored on each held-out night of all the homes."""

    homes: NDArray[np.str_]  #: the home of each night
    dates: NDArray[np.datetime64]  #: the date of each night
    nightly: Mapping[str, Mapping[str, Array]]  #: by scheme and measure, a value for each night
    levels: int  #: K
    cars: int = 1  #: how many homes were summed, if they are a street

    @property
    def rival(self) -> str:
        """The scheme with the least loss among those that send nothing."""
        return _best_without_bits({scheme: self.mean(scheme) for scheme in self.nightly})

    def label(self, scheme: str) -> str:
        """Return a scheme's name as a reader sees it, with the number of levels filled in."""
        if scheme in _ENCODED:
            return f"{counted(self.levels, 'level')} on {_ENCODED[scheme]}"
        return "timer" if scheme == TIMER else scheme

    def mean(self, scheme: str, measure: str = "loss") -> float:
        """Return a scheme's mean over the nights."""
        return float(self.nightly[scheme][measure].mean())

    def estimate(self, scheme: str, measure: str = "loss") -> Estimate:
        """Return a scheme's mean with its interval, which for a loss stops at 0."""
        found = self._estimate(self.nightly[scheme][measure])
        return found._replace(low=max(found.low, 0.0)) if measure == "loss" else found

    def differences(self, scheme: str, rival: str, measure: str = "loss") -> Array:
        """Return how far `scheme` is above `rival` on each night."""
        return self.nightly[scheme][measure] - self.nightly[rival][measure]

    def first_home_gains(self) -> Array:
        """Return how much less the forecast loses than the rival, on the first home's nights."""
        return self.differences(self.rival, FORECAST)[self.homes == self.homes[0]]

    def extra(self, scheme: str, rival: str, measure: str = "loss") -> Estimate:
        """Return the mean of those differences, with its interval."""
        return self._estimate(self.differences(scheme, rival, measure))

    def change(self, scheme: str, rival: str) -> Estimate:
        """Return the ratio of the two mean losses, less 1. Its interval stops at −1."""
        new, old = self.nightly[scheme]["loss"], self.nightly[rival]["loss"]
        ratio, low, high = ratio_of_means(new, old, NOISE, batches=self._batches).tolist()
        return Estimate(ratio - 1, max(low, 0) - 1, high - 1)

    def rows(self) -> list[dict[str, Any]]:
        """Return a row for each scheme, with its means and its bits a night (None if unlimited)."""
        bits: dict[str, float] = dict.fromkeys(NO_BITS, 0)
        bits |= dict.fromkeys(_ENCODED, float(np.log2(self.levels)))
        rows = []
        for scheme in self.nightly:
            means = {measure: self.mean(scheme, measure) for measure in MEASURES}
            rows.append({"scheme": scheme, "bits": bits.get(scheme), **means})
        return rows

    def intervals(self) -> list[dict[str, Any]]:
        """Return a row for each scheme, with the ends of the interval of each mean."""
        rows = []
        for scheme in self.nightly:
            row: dict[str, Any] = {"scheme": scheme}
            for measure in MEASURES:
                _, low, high = self.estimate(scheme, measure)
                row |= {f"{measure}_low": low, f"{measure}_high": high}
            rows.append(row)
        return rows

    def by_home(self) -> list[dict[str, Any]]:
        """Return a row for each home, with each scheme's mean loss there."""
        rows = []
        for number, home in enumerate(dict.fromkeys(self.homes.tolist()), 1):
            own = self.homes == home
            losses = {name: float(x["loss"][own].mean()) for name, x in self.nightly.items()}
            rival = _best_without_bits(losses)
            row = {"number": number, "home": home, "held_out": int(own.sum()), **losses}
            rows.append(row | {"rival": rival, "rival_loss": losses[rival]})
        return rows

    def by_night(self, sent: Labels) -> list[dict[str, Any]]:
        """Return a row for each scheme and night. `sent` is the index that the forecast gave."""
        rows = []
        for scheme, values in self.nightly.items():
            for n, home in enumerate(self.homes.tolist()):
                row: dict[str, Any] = {"home": home, "date": str(self.dates[n]), "scheme": scheme}
                row |= {measure: float(x[n]) for measure, x in values.items()}
                row["index"] = int(sent[n]) if scheme == FORECAST else None
                rows.append(row)
        return rows

    @cached_property
    def _batches(self) -> Labels:
        """A date's homes share a batch, because they share their weather and their holidays."""
        days, day = np.unique(self.dates, return_inverse=True)
        return consecutive_batches(len(days))[day]

    def _estimate(self, values: Array) -> Estimate:
        mean, half = float(values.mean()), margin(values, self._batches)
        return Estimate(mean, mean - half, mean + half)


def _best_without_bits(losses: Mapping[str, float]) -> str:
    scored = [name for name in NO_BITS if name in losses]
    return min(scored, key=lambda name: round(losses[name], 9))
