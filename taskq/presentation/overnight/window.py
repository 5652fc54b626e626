"""The slots for which the car is plugged in, and their prices. Times are seconds after midnight."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from taskq.loads.files.cells.clock_times import DAY, clock_seconds
from taskq.mathematics.arguments import Array

HOUR = 3600


def time_of_day(text: str) -> int | None:
    """Return the time that `text` gives, or None. A whole number is an hour, and 24:00 is 0.

    >>> time_of_day("7:30"), time_of_day("18"), time_of_day("6 pm"), time_of_day("1080")
    (27000, 64800, 64800, None)
    """
    if not re.fullmatch(r"[\d:.]+ ?([ap]m)?", text.strip(), re.IGNORECASE):
        return None  # `clock_seconds` would take a range, or a time zone, and keep only its start
    time = clock_seconds(f"{text}:00" if text.isdigit() else text.strip())
    return None if math.isnan(time) else int(time) % DAY


def clock(time: int) -> str:
    """Return a time as HH:MM, with its seconds if it has any."""
    minutes, seconds = divmod(int(time) % DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


@dataclass(frozen=True)
class Window:
    """The time from `start` to the next `end`, in slots of `step` seconds.

    >>> Window(start=22 * HOUR, end=HOUR, step=HOUR).times
    ['22:00', '23:00', '00:00']
    """

    start: int
    end: int
    step: int

    @property
    def slots(self) -> int:
        """The number of slots, N. Equal ends make a whole day."""
        return ((self.end - self.start) % DAY or DAY) // self.step

    @property
    def slot_hours(self) -> float:
        """The length of a slot in hours: its energy in kWh over its mean power in kW."""
        return self.step / HOUR

    @property
    def edges(self) -> Array:
        """The N + 1 edges of the slots. They go on rising past midnight."""
        return self.start + self.step * np.arange(self.slots + 1.0)

    @property
    def times(self) -> list[str]:
        """The start of each slot, as text."""
        return [clock(edge) for edge in self.edges[:-1]]

    def prices(self, tariff: Mapping[int, float]) -> Array:
        """Return each slot's mean price, if each price in `tariff` holds until the next time in it.

        >>> Window(22 * HOUR, HOUR, HOUR).prices({23 * HOUR + 1800: 1, 7 * HOUR: 3}).tolist()
        [3.0, 2.0, 1.0]
        """
        changes = sorted(tariff)
        seconds = np.arange(self.edges[0], self.edges[-1]) % DAY
        # A second before the day's first change gets index -1, the last price of the day before.
        current = np.searchsorted(changes, seconds, side="right") - 1
        by_second = np.array([tariff[time] for time in changes], float)[current]
        by_slot = by_second.reshape(self.slots, self.step)
        # Averaging only the changes within a slot keeps equal prices exactly equal.
        return by_slot[:, 0] + (by_slot - by_slot[:, :1]).mean(axis=1)
