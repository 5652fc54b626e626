"""How ``17_batteries`` reads its prices, and converts its loads to kWh."""

import re
from typing import Any

import numpy as np
import pandas as pd

from taskq.loads.prices import read_prices
from taskq.mathematics.arguments import Array, Labels
from taskq.presentation.parameters import ParameterError, Parameters, is_unset


def price_days(read: Parameters, prices: Any, column: Any, levels: int) -> pd.DataFrame | None:
    """Read the parameters `prices` and `price_column`. A table from `read_prices` is kept as is."""
    column = read.keep("price_column", None if is_unset(column) else str(column))
    if isinstance(prices, pd.Series | pd.DataFrame):
        read.keep("prices", f"a {type(prices).__name__} of {len(prices)} rows")
    elif (prices := read.keep("prices", None if is_unset(prices) else str(prices))) is None:
        read.require("price_column", column is None, "come with a file, given as prices")
        return None
    try:
        ready = column is None and "per" in getattr(prices, "attrs", ())
        days = prices if ready else read_prices(prices, column)
    except ValueError as refusal:
        message = re.sub(r"\bcolumn(?==| is | names | a name)", "price_column", str(refusal))
        if re.search(r"\b(dayfirst|where|by|stamp|time|slots)=", message):
            message += (
                "\nThe notebook's options are for loads. Give this one to "
                "taskq.loads.prices.read_prices, and give its result as prices."
            )
        raise ParameterError(f"prices could not be read. {message}") from None
    dated = isinstance(days.index, pd.DatetimeIndex)
    read.require("prices", dated and weeks(days).max() >= 3, "have dates in four weeks or more")
    seen = np.sum(weeks(days) % 2 == 0)
    read.require("K", levels <= seen, f"be at most {seen}, the days of prices to design on")
    return days


def weeks(days: pd.DataFrame) -> Labels:
    """Number the calendar weeks in which there are days, from 0, and return each day's number."""
    return np.unique(pd.DatetimeIndex(days.index).to_period("W"), return_inverse=True)[1]


def in_kwh(days: pd.DataFrame) -> tuple[Array, str]:
    """Return the loads in kWh a slot, and a sentence on their unit."""
    unit = days.attrs.get("unit")
    if unit in (None, "kWh"):
        return days.to_numpy(), f"The loads are {'' if unit else 'taken to be '}in kWh a slot."
    hours = 1 if unit.endswith("h") else 24 / days.attrs["file_slots"]
    kilo = {"W": 1e-3, "k": 1, "M": 1e3}[unit[0]]
    return days.to_numpy() * kilo * hours, f"The loads are converted from {unit} to kWh a slot."
