"""Day-ahead prices, read as meter files are, but averaged into slots and converted to a kWh."""

import math
import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from taskq.loads.files.cells.clock_times import DAY
from taskq.loads.files.complete_days import complete_days
from taskq.loads.files.options import OptionError, Options
from taskq.loads.files.pipeline import read_source
from taskq.loads.files.readings import Readings, number_days
from taskq.mathematics.arguments import Labels

_KWH = {"kWh": 1, "MWh": 1000}


def read_prices(source: Any, column: Any = None, *, per: Any = None, **how: Any) -> pd.DataFrame:
    """Read prices into a row per complete day and a column per slot, as the price of a kWh.

    Negative prices are kept, and the currency is not changed. A day with one price an hour, in a
    file of quarter-hours, keeps each price for its hour. Days with gaps, and those on which the
    clocks change, are left out and counted.

    Args:
        source: A file or a pandas Series, in any layout that `taskq.read_loads` takes.
        column: The column of prices, by name or by position from 1.
        per: `"kWh"` or `"MWh"`. By default the column's name decides, and otherwise it is kWh.
        how: `where`, `dayfirst`, `stamp`, `time`, `day_start` and `slots`, as for `read_loads`.
            Any number of `slots` will do: each gets the mean price over its time.

    Returns:
        Floats indexed by `date`, with the `attrs` of `read_loads` and `per`, the source's unit.

    >>> import pandas as pd
    >>> from taskq.loads.prices import read_prices
    >>> times = pd.date_range("2024-05-13", periods=4, freq="6h")
    >>> read_prices(pd.Series([80, -20, 50, 150], times, name="EUR/MWh"), slots=2).values.tolist()
    [[0.03, 0.1]]
    """
    if per not in (None, *_KWH):
        raise ValueError(f"per is {per!r}; give 'kWh', 'MWh' or None")
    names = ("where", "by", "dayfirst", "stamp", "slots", "time", "day_start")
    if unknown := [name for name in how if name not in names or name == "by"]:
        raise TypeError(f"read_prices has no option {unknown[0]!r}")
    options = replace(Options.checked(column, *map(how.get, names)), prices=True)
    if isinstance(source, pd.Series) and not source.name:
        source = source.rename("price")
    try:
        days = read_source(source, options, partial(_mean_prices, per=per))
    except ValueError as refusal:
        raise ValueError(_reworded(str(refusal))) from None
    days.attrs["notes"] = [_reworded(note) for note in days.attrs["notes"]]
    return days


def _reworded(text: str) -> str:
    """Say "price" where the meter reader says "load", except in quoted names."""
    return re.sub(r"('[^']*')|(?<= )load(?=s?\b(?! the data))", lambda m: m[1] or "price", text)


def _mean_prices(
    readings: Readings,
    homes: Labels,
    names: list[str],
    options: Options,
    notes: list[str],
    per: Any,
) -> pd.DataFrame:
    named = [unit for unit in _KWH if unit.lower() in readings.what.lower()]
    if not per and len(named) > 1:
        raise OptionError(f"{readings.what} names both kWh and MWh; give prices in one unit")
    if not (per or named):
        notes.append("The column's name has no unit, so the prices are assumed to be per kWh.")
    per = per or next(iter(named), "kWh")
    if per == "MWh":
        notes.append("Prices per MWh are divided by 1000, to give the price of a kWh.")

    slots = options.slots or readings.slots
    if DAY % slots:
        raise OptionError(f"slots is {slots}; give a number that divides a day into whole seconds")
    fine = math.lcm(readings.slots, slots, DAY // math.gcd(DAY, options.day_start or 0))
    readings = _subdivided(readings, fine, notes)
    days = complete_days(
        readings, np.zeros_like(readings.row), names, replace(options, slots=None), notes
    )
    notes[:] = [note for note in notes if not note.startswith("Negative")]
    means = days.to_numpy().reshape(len(days), slots, -1).mean(axis=2) / _KWH[per]
    prices = pd.DataFrame(means, days.index, days.columns[:: fine // slots])
    prices.attrs.update(days.attrs, per=per)
    return prices


def _subdivided(readings: Readings, slots: int, notes: list[str]) -> Readings:
    """Repeat each price over the shorter slots, `slots` to a day, for which it holds."""
    real, per_hour = ~np.isnan(readings.value), readings.slots // 24
    lengths = np.full(len(real), slots // readings.slots)
    if per_hour > 1 and readings.slots % 24 == 0:
        day = number_days(readings, np.zeros_like(readings.row))[0]
        spacing = np.full(day.max() + 1, per_hour)  # of each day's prices, in the file's slots
        np.gcd.at(spacing, day[real], readings.slot[real])
        lengths[real] *= spacing[day[real]]
        if held := np.sum(spacing[np.unique(day[real])] > 1):
            notes.append(f"Days with fewer prices, each held for its hour or half hour: {held}.")
    taken = np.repeat(np.arange(len(real)), lengths)
    offset = np.arange(len(taken)) - (lengths.cumsum() - lengths)[taken]
    repeated = {key: getattr(readings, key)[taken] for key in ("row", "day", "value", "between")}
    slot = readings.slot[taken] * (slots // readings.slots) + offset
    return replace(readings, **repeated, slot=slot, slots=slots)
