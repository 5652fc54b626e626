"""The clock that a file's times are written on, and their conversion to another."""

import re
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from taskq.loads.files.cells.vocabulary import folded, offset_in_name
from taskq.loads.files.layouts.date_columns import Times
from taskq.loads.files.options import OptionError
from taskq.loads.files.table import Table
from taskq.mathematics.arguments import Array, Labels

HOUR = 3600
#: Abbreviations of clocks that change with the seasons. EST and the like may or may not.
_SEASONAL = {
    "CET|CEST|MEZ|MESZ": "Europe/Berlin",
    "EET|EEST": "Europe/Helsinki",
    "BST": "Europe/London",
    "EDT|EPT": "America/New_York",
    "CDT|CPT": "America/Chicago",
    "MDT|MPT": "America/Denver",
    "PDT|PPT": "America/Los_Angeles",
    "AEDT": "Australia/Sydney",
}
_NAMES_A_CLOCK = re.compile(r"(?i:time|zone|zeit|heure|hora|\btz\b)|[(\[][A-Z/]+[)\]]")


def written_offsets(
    table: Table, times: Times, slot_names: list[str], wanted: ZoneInfo | None
) -> Array | None:
    """Return the hours by which each of `times` is ahead of UTC, or None if the file is silent.

    The cells come first, then the names of the columns, then a remark such as "Times in UTC", then
    a column of offsets. A zone that the file names counts only if it differs from the `wanted` one.
    """
    if times.ahead is not None:
        return times.ahead
    names = [times.name, *slot_names]
    zone_columns = [
        j for j in table.columns if re.search("zone|^tz$|offset", folded(table.names[j]))
    ]
    if "local" not in times.name.lower():
        names += [row[times.columns[0]] for row in table.header[1:]]
        names += [line for line in map(" ".join, table.remarks) if _is_about_the_clock(line)]
        for j in zone_columns:
            words = table.distinct(j)[1]
            if len(words) == 1:
                names += words
    for offset in map(offset_in_name, names):
        if offset is not None:
            return np.full(len(times.day), offset)

    for j in zone_columns:
        places, words = table.distinct(j)
        if all(re.fullmatch(r"(UTC|GMT)?[-+][01]\d:?[034][05]", word) for word in words):
            return np.array([offset_in_name(f"UTC{word}") for word in words])[places]

    if wanted is None:
        return None
    cells = [word for j in [*times.columns, *zone_columns] for word in table.distinct(j)[1]]
    # In a title, three capitals may stand for anything.
    titles = {line for line in map(" ".join, table.remarks) if not _NAMES_A_CLOCK.search(line)}
    named = _named_zone("\n".join(text for text in names + cells if text not in titles))
    if named is None:
        return None
    ahead = _offsets_in(named, times)
    return None if np.array_equal(ahead, _offsets_in(wanted, times)) else ahead


def _named_zone(text: str) -> ZoneInfo | None:
    """Return the zone that `text` names, as in "MTU (CET/CEST)" or "Europe/London", if only one."""
    keys = set(re.findall(r"\b[A-Z][a-z]+(?:/[A-Z][A-Za-z_]+)+", text))
    if keys:
        keys &= available_timezones()
    if not keys:
        words = set(re.findall("[A-Z]{3,}", text))
        keys = {key for short, key in _SEASONAL.items() if words.intersection(short.split("|"))}
    return ZoneInfo(keys.pop()) if len(keys) == 1 else None


def _offsets_in(zone: ZoneInfo, times: Times) -> Array:
    """Return the hours by which `times` are ahead of UTC, if they are on the clock of `zone`."""
    written = pd.DatetimeIndex(times.instants.astype(np.int64).astype("M8[s]"))
    is_first = ~written.duplicated()  # of an hour that is repeated, the first is in summer time
    local = written.tz_localize(zone, ambiguous=is_first, nonexistent=pd.Timedelta(hours=1))
    return (local.tz_localize(None) - local.tz_convert(None)).total_seconds().to_numpy() / HOUR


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
