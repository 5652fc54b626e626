"""The price of a kWh in each slot of each night, from a typed tariff or from a file."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from taskq.mathematics.arguments import Array
from taskq.presentation.household_inputs import require_one_clock
from taskq.presentation.overnight.nights import Home, Meter, reading_notes, with_enough_nights
from taskq.presentation.overnight.window import DAY, Window, clock, time_of_day
from taskq.presentation.parameters import Parameters, is_unset
from taskq.presentation.price_inputs import no_price_file, read_price_days
from taskq.presentation.text import counted, in_markdown, shown

_SUFFIX = r"\.[A-Za-z]{2,}$"  # what tells a missing file from a mistyped tariff


def with_prices(
    read: Parameters, meter: Meter, prices: Any, price_column: Any = None, price_options: Any = None
) -> Meter:
    """Give each night of `meter` its prices. Both must be on one clock, which is not UTC."""
    window = meter.window
    is_path = isinstance(prices, str) and (os.path.isfile(prices) or re.search(_SUFFIX, prices))
    if is_path or isinstance(prices, os.PathLike | pd.Series | pd.DataFrame):
        crosses_midnight = window.edges[-1] > DAY
        table = read_price_days(
            read,
            prices,
            price_column,
            price_options,
            timezone=read.effective.get("timezone"),
            slots=DAY // window.step,
            day_start=clock(window.start) if crosses_midnight else None,
        )
        require_one_clock(read, meter.days, table)
        return _priced_by_date(read, meter, table)
    no_price_file(read, price_column, price_options)
    require_one_clock(read, meter.days, None)
    rates = tariff(read, prices, window)
    homes = [replace(home, prices=np.tile(rates, (len(home.dates), 1))) for home in meter.homes]
    return replace(meter, homes=homes)


def _priced_by_date(read: Parameters, meter: Meter, table: pd.DataFrame) -> Meter:
    """Give each night the prices of its date, and leave out the nights that have none."""
    must = "have dates, to be matched with the nights; or type the tariff of one day"
    read.require("prices", isinstance(table.index, pd.DatetimeIndex), must)
    dates = table.index.to_numpy().astype("M8[D]")
    rates = table[meter.window.times].to_numpy()
    homes, lost = [], 0
    for home in meter.homes:
        common, own, priced = np.intersect1d(home.dates, dates, return_indices=True)
        homes.append(Home(home.name, common, home.nights[own], rates[priced]))
        lost += len(home.dates) - len(common)
    remark = (
        f"Each night has its own prices from {in_markdown(table.attrs['source'])}, read as prices "
        f"per {table.attrs['per']}."
    )
    if lost:
        remark += f" **Left out for want of prices: {counted(lost, 'night')}.**"
    meter = replace(
        meter,
        homes=homes,
        remarks=(*meter.remarks, remark),
        notes=(*meter.notes, *(f"{note} (prices)" for note in reading_notes(table.attrs))),
        currency=table.attrs["currency"],
    )
    what = f"nights with both loads and prices (the prices run from {dates[0]} to {dates[-1]})"
    return with_enough_nights(read, meter, "prices", what)


def tariff(read: Parameters, prices: Any, window: Window) -> Array:
    """Return the price of a kWh in each slot of the window.

    `prices` gives times, each with the price that starts then, as text or a mapping. Or it is one
    price, or one for each slot of the window, or one for each slot of the day from midnight.
    """
    a_day = DAY // window.step
    forms = (
        'be times with the prices that start then, such as "00:00 0.15, 07:00 0.30"; or one '
        f"price; or a file of prices by date; or {window.slots}, one a slot from plug_in"
    )
    if window.slots < a_day:
        forms += f"; or {a_day}, one a slot from midnight"
    if is_unset(prices):
        read.refuse("prices", prices, forms)
    has_times = isinstance(prices, str) and re.search("(?i):|[ap]m", prices)
    if has_times or isinstance(prices, Mapping):
        starting = _prices_by_time(str(prices)) or read.refuse("prices", prices, forms)
        read.keep("prices", ", ".join(f"{clock(t)} {rate!r}" for t, rate in starting.items()))
        return window.prices(starting)
    listed = read.numbers("prices", prices, least=-1e6, most=1e6)
    read.require("prices", len(listed) in (1, window.slots, a_day), forms)
    if len(listed) in (1, window.slots):
        return np.full(window.slots, listed)
    return window.prices({n * window.step: price for n, price in enumerate(listed)})


def _prices_by_time(text: str) -> dict[int, float] | None:
    """Parse times and prices in turn. Return None if one is invalid, or if a time is repeated."""
    text = re.sub(r"(?i) +(?=[ap]m)", "", text)  # "7 am" is one word
    words = re.findall(r"[^\s,;={}'\"]*[^\s,;={}'\":]", text)
    times = [time_of_day(word) for word in words[::2]]
    try:
        rates = Parameters().numbers("prices", words[1::2], least=-1e6, most=1e6)
        starting = {t: rate for t, rate in zip(times, rates, strict=True) if t is not None}
    except ValueError:
        return None
    return starting if len(starting) == len(times) else None


def about_prices(meter: Meter) -> str:
    """Return Markdown that restates the first home's typical prices."""
    prices, times = np.median(meter.homes[0].prices, axis=0), meter.window.times
    starts = np.flatnonzero(np.diff(prices, prepend=np.nan))
    rates = ", then ".join(f"{shown(prices[n])} from {times[n]}" for n in starts)
    if len(starts) > 4:
        cheapest = times[int(prices.argmin())]
        rates = f"between {shown(prices.min())}, at {cheapest}, and {shown(prices.max())}"
    opening = f"In {in_markdown(meter.currency)}, a kWh" if meter.currency else "A kWh"
    text = f"{opening} typically costs {rates}."
    if len(starts) == 1:
        text += " With one price throughout, every schedule costs the same."
    return text
