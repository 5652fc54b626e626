"""The clock that a file's times are written on, and their conversion to another."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from taskq.loads.files.cells.vocabulary import folded, offset_in_name
from taskq.loads.files.layouts.date_columns import Times
from taskq.loads.files.options import OptionError
from taskq.loads.files.table import Table
from taskq.mathematics.arguments import Array, Labels

HOUR = 3600


def written_offsets(table: Table, times: Times, slot_names: list[str]) -> Array | None:
    """Return the hours by which each of `times` is ahead of UTC, or None if the file is silent.

    The cells come first, then the names of the columns, then a remark such as "Times in UTC".
    """
    if times.ahead is not None:
        return times.ahead
    names = [times.name, *slot_names]
    if "local" not in times.name.lower():
        names += [row[times.columns[0]] for row in table.header[1:]]
        names += [line for line in map(" ".join, table.remarks) if _is_about_the_clock(line)]
        zone_columns = [j for j in table.columns if re.search("zone|^tz$", folded(table.names[j]))]
        for j in zone_columns:
            words = table.distinct(j)[1]
            if len(words) == 1:
                names += words
    for offset in map(offset_in_name, names):
        if offset is not None:
            return np.full(len(times.day), offset)
    return None


def _is_about_the_clock(line: str) -> bool:
    """Return whether a title speaks of the table's times, and is not the time of the export."""
    return not re.search(r"\d:\d\d", re.sub(r"[-+]\d\d?:\d\d", "", line))


def different_offsets(ahead: Array | None) -> tuple[float, ...]:
    """Return the offsets that occur, in order."""
    return () if ahead is None else tuple(sorted(pd.unique(ahead[~np.isnan(ahead)]).tolist()))


def clock_shifts(seconds: Labels, ahead: Array, zone: ZoneInfo) -> Labels:
    """Return the seconds to add to written times to put them on the clock of `zone`.

    A time without an offset is on that clock already.
    """
    known = ~np.isnan(ahead)
    utc = seconds[known] - np.round(HOUR * ahead[known]).astype(np.int64)
    local = pd.DatetimeIndex(utc.astype("M8[s]"), tz="UTC").tz_convert(zone).tz_localize(None)
    shifts = np.zeros(len(seconds), np.int64)
    shifts[known] = local.to_numpy().astype("M8[s]").astype(np.int64) - seconds[known]
    return shifts


def on_clock(
    starts: Labels, step: int, ahead: Array | None, zone: ZoneInfo | None, notes: list[str]
) -> tuple[Labels, Array | None]:
    """Move the `starts` of slots, in seconds since 1970, onto the clock of `zone`, if one is given.

    Returns:
        The starts, and the hours by which they are now ahead of UTC.
    """
    offsets = different_offsets(ahead)
    if ahead is None or not offsets:
        if zone:
            notes.append(f"The times name no zone, so they are taken to be those of {zone}.")
        return starts, None
    if zone is None:
        if offsets[-1] - offsets[0] > 1:
            raise OptionError(
                f"its times are on different clocks, from {offsets[0]:+g} to {offsets[-1]:+g} "
                "hours from UTC; give the local one, such as timezone='Europe/Berlin'"
            )
        if offsets == (0,):
            notes.append("Times are in UTC, and so are the days. timezone gives local days.")
        return starts, ahead
    shifts = clock_shifts(starts, ahead, zone)
    if (shifts % step).any() and ((starts + shifts) % step).any():
        raise OptionError(
            f"on the clock of {zone}, its slots of {step / 60:g} minutes do not start at midnight; "
            "give shorter readings, or resample them onto that clock with pandas"
        )
    notes.append(f"Times are converted to the clock of {zone}.")
    return starts + shifts, ahead + shifts / HOUR
