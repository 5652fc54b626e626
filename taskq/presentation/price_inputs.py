"""How a notebook reads a file of prices, with `price_column` and `price_options`."""

from typing import Any

import pandas as pd

from taskq.loads.prices import read_prices
from taskq.presentation import file_options
from taskq.presentation.parameters import ParameterError, Parameters, is_unset, refuse_unknown

#: The options of `read_prices` that `price_options` may hold.
OPTIONS = ("per", "column", "where", "dayfirst", "stamp", "time", "slots", "timezone")
_WHERE_OPTIONS_GO = (
    "The options of the price file go in price_options, as name=value with commas between them; "
    "its column may also be given as price_column."
)


def read_price_days(
    read: Parameters,
    prices: Any,
    price_column: Any,
    price_options: Any,
    *,
    timezone: Any = None,
    slots: int | None = None,
    day_start: str | None = None,
) -> pd.DataFrame | None:
    """Check and record `prices` and its two options, and return the table of `read_prices`.

    Args:
        read: The notebook's parameters.
        prices: A path, a Series, a DataFrame or a table from `read_prices`. None returns None.
        price_column: The column of prices.
        price_options: Other options of `read_prices`, typed as `where` is.
        timezone: The notebook's parameter, which puts the prices on the meter's clock.
        slots: The slots of a day, if the notebook sets them.
        day_start: The time at which a day begins.

    >>> times = pd.date_range("2024-05-13 06:00", periods=4, freq="6h")
    >>> prices = pd.Series([80, 50, 70, 40], times)
    >>> read_price_days(Parameters(), prices, None, "per=MWh, stamp=end").to_numpy().tolist()
    [[0.08, 0.05, 0.07, 0.04]]
    """
    source = file_options.source(read, "prices", prices)
    if source is None:
        no_price_file(read, price_column, price_options)
        return None
    options = _options(read, price_options)
    column = read.keep("price_column", None if is_unset(price_column) else str(price_column))
    zone = file_options.option(read, "timezone", timezone)
    shared = {"column": column, "timezone": zone, "slots": slots, "day_start": day_start}
    for name, value in shared.items():
        if value is not None:
            must = f"leave out {name}, which the notebook's other parameters set to {value!r}"
            read.require("price_options", options.setdefault(name, value) == value, must)
    try:
        if isinstance(source, pd.DataFrame) and "per" in source.attrs:
            return _read_again(source, options)
        return read_prices(source, **options)
    except ValueError as refusal:
        raise ParameterError(f"prices could not be read. {refusal}.\n{_WHERE_OPTIONS_GO}") from None


def no_price_file(read: Parameters, price_column: Any, price_options: Any) -> None:
    """Record that there is no file of prices, and refuse the two options of one."""
    for name, value in (("price_column", price_column), ("price_options", price_options)):
        if not (is_unset(value) or value == {}):
            read.refuse(name, value, "come with a file, given as prices")
        read.keep(name, None)


def _options(read: Parameters, typed: Any) -> dict[str, Any]:
    """Convert `price_options` to keywords of `read_prices`, and record them."""
    given = {} if is_unset(typed) else file_options.mapping(typed)
    if given is None:
        must = "be name=value, as in per=MWh, or a mapping such as {'per': 'MWh', 'stamp': 'end'}"
        read.refuse("price_options", typed, must)
    refuse_unknown(map(str, given), OPTIONS, "price_options")
    options = {}
    for name, value in given.items():
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        elif isinstance(value, list) and name == "where":
            value = ",".join(map(str, value))
        try:
            options[name] = file_options.option(Parameters(), name, value)
        except ParameterError as refusal:
            raise ParameterError(f"In price_options, {refusal}") from None
    options = {name: value for name, value in options.items() if value is not None}
    read.keep("price_options", dict(options) or None)
    return options


def _read_again(table: pd.DataFrame, options: dict[str, Any]) -> pd.DataFrame:
    """Give a table from `read_prices` the slots and the clock that `options` ask for."""
    before, zone = table.attrs, options.get("timezone")
    if "per" in options:
        raise ValueError("the table from read_prices is per kWh already; leave per out")
    is_in_utc = before["utc_offsets"] == [0] and not before["timezone"]
    if zone and zone != before["timezone"] and before["utc_offsets"] and not is_in_utc:
        raise ValueError(f"the table may be on another clock; give read_prices timezone={zone!r}")
    if not options:
        return table
    days = read_prices(table, per="kWh", **options)
    days.attrs.update({key: before[key] for key in ("source", "per", "currency", "utc_offsets")})
    days.attrs.update(notes=before["notes"], timezone=zone or before["timezone"])
    return days
