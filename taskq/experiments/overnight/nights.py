"""Each home's complete nights, in kWh a slot and in the order of their dates."""

from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from taskq.experiments.overnight.window import DAY, HOUR, Window, time_of_day
from taskq.mathematics.arguments import Array

if TYPE_CHECKING:
    import pandas as pd

UNITS = ("kWh", "Wh", "kW", "W")


@dataclass(frozen=True)
class Home:
    """One home. A night has the date on which the car is plugged in."""

    name: str
    dates: NDArray[np.datetime64]
    nights: Array  #: a row for each date and a column for each slot, in kWh
    prices: Any = None  #: the price of a kWh, in the same shape

    @property
    def after_gap(self) -> NDArray[np.bool_]:
        """Whether each night follows a missing one."""
        return np.diff(self.dates, prepend=self.dates[:1]) > np.timedelta64(1, "D")


def homes_in(days: "pd.DataFrame", unit: str, window: Window) -> list[Home]:
    """Cut the dated days from `read_loads` to `window`, and convert them from `unit` to kWh.

    Each day must hold the whole window. Readings finer than its slots are converted before they
    are summed, since powers do not add up to the power of a longer slot.
    """
    step = DAY // days.shape[1]
    to_kwh = (1 if unit.startswith("k") else 1e-3) * (1 if unit.endswith("h") else step / HOUR)
    first = [time_of_day(name) for name in days.columns].index(window.start)
    inside = days.iloc[:, first : first + window.slots * window.step // step].sort_index()
    groups = inside.groupby(level="home") if days.index.nlevels > 1 else [("the home", inside)]
    return [
        Home(
            str(name),
            rows.index.get_level_values("date").to_numpy().astype("M8[D]"),
            to_kwh * rows.to_numpy().reshape(len(rows), window.slots, -1).sum(axis=2),
        )
        for name, rows in groups
    ]


def summed(homes: list[Home]) -> Home:
    """Return the total load of `homes`, on the nights that all of them have."""
    dates = reduce(np.intersect1d, (home.dates for home in homes))
    total = np.sum([home.nights[np.isin(home.dates, dates)] for home in homes], axis=0)
    return Home(f"a street of {len(homes)} homes", dates, total)
