"""The common form of every layout: numbers, each with its row, its day and its slot."""

from dataclasses import dataclass, field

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
    what: str  # the load, as a message names it
    dated: bool = True
    counted: bool = False  # whether slots are known by their order alone, and not by the clock
    columns: list[int] = field(default_factory=list)  # those that gave the times and the values
    offsets: tuple[float, ...] = ()  # of the times from UTC, in hours
    doubt: str = ""  # a refusal to raise later, so that running totals are reported first


def number_days(readings: Readings, homes: Labels) -> tuple[Labels, Labels, Labels]:
    """Number the (home, day) pairs. Return each reading's number, and each pair's home and day."""
    first, span = readings.day.min(), np.ptp(readings.day) + 1
    places, keys = pd.factorize(homes * span + (readings.day - first), sort=True)
    return places, keys // span, keys % span + first
