"""Day-ahead prices, read as meter files are, but averaged into slots and converted to a kWh."""

import math
from collections.abc import Mapping, Sequence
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
from taskq.loads.units import ENERGIES
from taskq.mathematics.arguments import Labels

MOST_SLOTS = 1440  # one a minute
DEAREST_KWH = 2  # a typical price at or above this may be per MWh, or in cents


def read_prices(
    source: Any,
    column: str | int | None = None,
    *,
    per: str | None = None,
    where: Mapping[Any, Any] | None = None,
    dayfirst: bool | None = None,
    stamp: str | None = None,
    time: str | int | Sequence[str | int] | None = None,
    timezone: str | None = None,
    day_start: Any = None,
    slots: int | None = None,
) -> pd.DataFrame:
    """Read prices into a row per complete day and a column per slot, as the price of a kWh.

    Negative prices are kept, and the currency is not changed. A day with one price an hour, in a
    file of quarter-hours, keeps each price for its hour. Days with gaps, and those on which the
    clocks change, are left out and counted.

    Args:
        source: A file or a pandas Series, in any layout that `taskq.read_loads` takes.
        column: The column of prices, by name or by position from 1.
        per: `"kWh"` or `"MWh"`. By default it is what the file states. Where the file is silent,
            it is kWh if a typical price is under 2, and must otherwise be given.
        where: As for `read_loads`.
        dayfirst: As for `read_loads`.
        stamp: As for `read_loads`.
        time: As for `read_loads`.
        timezone: As for `read_loads`.
        day_start: As for `read_loads`.
        slots: The slots of a day, at most 1,440. Each gets the mean price over its time.

    Returns:
        Floats indexed by `date`. `attrs` holds the keys that `read_loads` gives, with `per` (the
        source's unit) and `currency` (such as "EUR", "$" or "ct", or None if none is stated).

    >>> import pandas as pd
    >>> from taskq.loads.prices import read_prices
    >>> times = pd.date_range("2024-05-13", periods=4, freq="6h")
    >>> prices = read_prices(pd.Series([80, -20, 50, 150], times, name="EUR/MWh"), slots=2)
    >>> prices.to_numpy().tolist(), prices.attrs["currency"]
    ([[0.03, 0.1]], 'EUR')
    """
    if per not in (None, "kWh", "MWh"):
        raise ValueError(f"per is {per!r}; give 'kWh', 'MWh' or None")
    options = Options.checked(
        column=column,
        where=where,
        dayfirst=dayfirst,
        stamp=stamp,
        time=time,
        timezone=timezone,
        day_start=day_start,
        slots=slots,
    )
    if options.slots and (options.slots > MOST_SLOTS or DAY % options.slots):
        raise ValueError(
            f"slots is {slots}; prices take at most {MOST_SLOTS} slots a day, "
            "each a whole number of seconds"
        )
    if isinstance(source, pd.Series) and not source.name:
        source = source.rename("price")
    return read_source(source, replace(options, prices=True), partial(_mean_prices, per=per))


def _mean_prices(
    readings: Readings,
    homes: Labels,
    names: list[str],
    options: Options,
    notes: list[str],
    per: str | None,
) -> pd.DataFrame:
    per = per or _priced_unit(readings, notes)
    if per == "MWh":
        notes.append("Prices per MWh are divided by 1000, to give the price of a kWh.")
    if readings.currency:
        notes.append(f"The prices are in {readings.currency}.")

    slots = options.slots or readings.slots
    start_slots = DAY // math.gcd(DAY, options.day_start or 0)  # the fewest with an edge there
    fine = math.lcm(readings.slots, slots, start_slots)
    if fine > max(readings.slots, MOST_SLOTS):
        raise OptionError(
            f"its {readings.slots} slots a day and the {slots} that are asked for would have to be "
            "cut into parts of under a minute; give slots and day_start in whole minutes"
        )
    parts = _subdivided(readings, fine, notes)
    days = complete_days(parts, np.zeros_like(parts.row), names, options, notes)
    means = days.to_numpy().reshape(len(days), slots, -1).mean(axis=2) / ENERGIES[per]
    prices = pd.DataFrame(means, days.index, days.columns[:: fine // slots])
    prices.attrs.update(days.attrs, file_slots=readings.slots, unit=None)
    prices.attrs.update(per=per, currency=readings.currency)
    return prices


def _priced_unit(readings: Readings, notes: list[str]) -> str:
    """Return the energy that the file gives prices for, or ask for it."""
    if len(readings.units) == 1:
        return readings.units[0]
    remedy = "give per='MWh' or per='kWh'"
    if readings.units:
        raise OptionError(f"both kWh and MWh are named for {readings.what}; {remedy}")
    sizes = np.abs(readings.value[readings.usable])
    typical = np.median(sizes[sizes > 0]) if sizes.any() else 0
    if 0 < typical < DEAREST_KWH <= sizes.mean():  # a MWh may cost next to nothing for weeks
        typical = sizes.mean()
    if typical >= DEAREST_KWH:
        raise OptionError(
            f"no unit is stated for the prices in {readings.what}, and a typical one, "
            f"{typical:g}, may be the price of a MWh; {remedy}"
        )
    notes.append(f"No unit is stated. A typical price is {typical:g}, which is that of a kWh.")
    return "kWh"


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
    slot = readings.slot[taken] * (slots // readings.slots) + offset
    return replace(readings.only(taken), slot=slot, slots=slots)
