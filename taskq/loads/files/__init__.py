"""Meter files, as people save them, read into complete days. Start at `pipeline`.

`formats` turns bytes into a `table`, whose text `cells` parses. `layouts` turns the table into
`readings`. After `cleaning` and `net_loads`, `complete_days` gathers those into days.
"""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from taskq.extras import require

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["read_loads"]


def read_loads(
    path: str | PathLike[str] | pd.Series | pd.DataFrame,
    column: str | int | Sequence[str | int] | None = None,
    where: Mapping[Any, Any] | None = None,
    by: str | int | None = None,
    dayfirst: bool | None = None,
    stamp: str | None = None,
    slots: int | None = None,
    time: str | int | Sequence[str | int] | None = None,
    day_start: str | datetime.time | None = None,
    *,
    timezone: str | None = None,
    export: str | int | Sequence[str | int] | None = None,
    unit: str | None = None,
) -> pd.DataFrame:
    """Read a meter file into a row per complete day and a column per slot.

    A complete day has exactly one number in every wall-clock slot. No gap is filled and no unit
    is changed. The file holds a row per day or a row per reading, as delimited text (plain,
    gzipped or zipped), `.xlsx` or `.npy`.

    Args:
        path: The file, at most 1 GB unpacked; or a pandas Series or DataFrame, with its times in
            the index or in columns.
        column: The load's column, by name or by position from 1. A list of columns is summed.
        where: Keep the rows whose column has a value, or one of a list: `{"channel": "import"}`.
        by: The column that tells homes apart.
        dayfirst: Whether 01/02/2024 is 1 February (True) or 2 January (False).
        stamp: Whether a time marks the `"start"` or the `"end"` of its slot.
        slots: Join neighbouring slots, down to this many a day. A power is averaged, and anything
            else is summed.
        time: The column that holds the times, or a list: the date column and the time column.
        day_start: The time at which a day begins, such as `"18:00"`. Each day then runs across
            midnight, and has the date on which it starts.
        timezone: The home's clock, such as `"Europe/Berlin"`. Times that have an offset, or are
            called UTC, are converted to it. Other times are taken to be on it already.
        export: The column of what the home exports, or a list. It is subtracted from the load.
        unit: `"kWh"`, `"Wh"`, `"MWh"`, `"kW"`, `"W"` or `"MW"`, in place of what the file states.

    Returns:
        Floats indexed by `date`, or by (`home`, `date`) with `by`; a file without dates has `day`,
        counted from 0, in place of `date`. Columns are named by the start of their slot. `attrs`
        holds `source` (the file's name), `notes` (how it was read), `kept` (a number of days),
        `dropped` (a number of days for each reason), `file_slots` (slots a day before `slots`),
        `unit` (or None), `utc_offsets` (of the file's times, in hours) and `timezone` (or None).

    Raises:
        ValueError: The file is unreadable or ambiguous, or holds running totals. The message names
            the cause and, where there is one, the option that settles it.

    >>> import pandas as pd
    >>> import taskq
    >>> times = pd.date_range("2024-01-30", periods=4, freq="12h")
    >>> days = taskq.read_loads(pd.Series([0.5, 1.5, 0.7, None], times))
    >>> days.to_numpy().tolist(), days.attrs["dropped"]
    ([[0.5, 1.5]], {'a slot has no number': 1})
    """
    require("loads", "pandas", "charset_normalizer")
    from taskq.loads.files.options import Options
    from taskq.loads.files.pipeline import read_source

    options = Options.checked(
        column=column,
        export=export,
        where=where,
        by=by,
        dayfirst=dayfirst,
        stamp=stamp,
        slots=slots,
        time=time,
        day_start=day_start,
        timezone=timezone,
        unit=unit,
    )
    return read_source(path, options)
