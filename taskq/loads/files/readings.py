"""The common form of every layout: numbers, each with its row, its day and its slot."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from taskq.mathematics.arguments import Array, Labels


@dataclass(frozen=True)
class Readings:
    """Arrays with an entry for each reading. `value` is NaN where the cell holds no number."""

    row: Labels  # of the table
    day: Labels  # since 1970, or the row's number if not `dated`
    slot: Labels
    value: Array
    between: np.ndarray  # whether it lies between the slots, or beyond the last
    slots: int
    what: str  # the values, as a message names them
    dated: bool = True
    counted: bool = False  # whether slots are known by their order alone, and not by the clock
    columns: list[int] = field(default_factory=list)  # those that gave the times and the values
    ahead: Array | None = None  # hours by which `day` and `slot` are ahead of UTC, NaN if unknown
    offsets: tuple[float, ...] = ()  # the different offsets from UTC that the file gave, in hours
    units: tuple[str, ...] = ()  # as the file states them; for prices, the energy that is priced
    currency: str | None = None
    doubt: str = ""  # a refusal to raise later, so that running totals are reported first

    def only(self, chosen: np.ndarray) -> "Readings":
        """Return the readings that a mask or a list of positions picks."""
        return replace(
            self,
            row=self.row[chosen],
            day=self.day[chosen],
            slot=self.slot[chosen],
            value=self.value[chosen],
            between=self.between[chosen],
            ahead=None if self.ahead is None else self.ahead[chosen],
        )

    @property
    def ticks(self) -> Labels:
        """Each reading's slot, counted from the first of day 0."""
        return self.day * self.slots + self.slot

    @property
    def usable(self) -> np.ndarray:
        """Which readings have a number and a slot."""
        return ~np.isnan(self.value) & ~self.between


def number_days(readings: Readings, homes: Labels) -> tuple[Labels, Labels, Labels]:
    """Number the (home, day) pairs. Return each reading's number, and each pair's home and day."""
    first, span = readings.day.min(), np.ptp(readings.day) + 1
    places, keys = pd.factorize(homes * span + (readings.day - first), sort=True)
    return places, keys // span, keys % span + first
