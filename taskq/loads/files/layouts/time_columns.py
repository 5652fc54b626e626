"""The time of each row in a file with a row per reading."""

import re
from dataclasses import replace

import numpy as np

from taskq.loads.files.cells import vocabulary
from taskq.loads.files.cells.clock_times import (
    DAY,
    clock,
    clock_seconds,
    numbered_clock,
    offsets_of,
)
from taskq.loads.files.cells.decimals import number
from taskq.loads.files.cells.kinds import Kind
from taskq.loads.files.cells.vocabulary import slot_edge, sure_edge
from taskq.loads.files.layouts.date_columns import (
    Times,
    check_dates_agree,
    likely_dates,
    time_option,
    time_remedy,
    variety,
)
from taskq.loads.files.layouts.slot_edges import usual_step
from taskq.loads.files.table import Table, listed
from taskq.mathematics.arguments import Array

NUMBERED = "numbered"  # in place of a stamp: the file counts its slots, so no time is in doubt
MARKET_HOUR = re.compile(r"(?i)h[eb] ?(\d\d?)")  # hour ending or beginning, as in HE01


def row_times(
    table: Table,
    dates: list[Times],
    taken: list[int],
    chosen: list[int],
    unnamed: bool,
) -> Times | None:
    """Return the times that tell a day's rows apart, or None if there are none.

    `chosen` are the columns that the option `time` names. With `unnamed`, a column that counts a
    day's slots is taken for one whatever its name.
    """
    if not dates:
        return None
    used = [j for times in dates for j in times.columns]
    asked = [j for j in chosen if j not in used]
    found = [times for times in dates if times.within_days and not asked]
    searched = asked or ([] if chosen and found else [j for j in table.columns if j not in used])
    for j in (j for j in table.of_kind(Kind.CLOCK) if j in searched):
        places, words = table.distinct(j)
        seconds = np.array([clock_seconds(word) for word in words])[places]
        opens = any((time := clock(word)) and time.opens for word in words)
        joined = _joined(table, dates, [j], seconds, "start" if opens else None)
        ahead = offsets_of(map(clock, words), places)
        found.append(joined if ahead is None else replace(joined, ahead=ahead))
    found = [times for times in found if times.within_days]
    if not found:
        market = [j for j in table.of_kind(Kind.TEXT) if _holds_market_hours(table, j)]
        free = [j for j in table.of_kind(Kind.NUMBER) + market if j in searched and j not in taken]
        found = [t for j in free if (t := _numbered(table, dates, j, free, unnamed or j in asked))]
        found = [replace(times, counted=True) for times in found if times.within_days]
    if not found:
        return None
    columns = sorted({j for times in (*found, *dates) for j in times.columns})
    best = _best(table, found)
    check_dates_agree(table, best, [t for t in likely_dates(dates) if not t.within_days])
    return replace(best, columns=best.columns + [j for j in columns if j not in best.columns])


def _holds_market_hours(table: Table, j: int) -> bool:
    return bool(np.mean([bool(MARKET_HOUR.fullmatch(word)) for word in table.sample(j)]) > 0.5)


def _joined(
    table: Table, dates: list[Times], columns: list[int], seconds: Array, stamp: str | None
) -> Times:
    """Join times of day to the column of dates that goes with them."""
    j, name = columns[0], table.names[columns[0]]
    dates = likely_dates(dates)
    dates = [t for t in dates if slot_edge(t.name) == slot_edge(name)] or dates
    date = min(dates, key=lambda t: (t.within_days, abs(j - 0.75 - t.columns[0])))
    joined = f"{date.name} + {name}"
    return Times(joined, date.columns + columns, date.day, seconds, stamp, date.ahead)


def _numbered(
    table: Table, dates: list[Times], j: int, free: list[int], unnamed: bool
) -> Times | None:
    """Return times from a column of hours, minutes, HHMM, or numbers of the day's slots."""
    name = table.names[j]
    hourly = name in vocabulary.HOUR and name not in vocabulary.PERIOD
    named = hourly or name in vocabulary.PERIOD or name in vocabulary.MINUTE
    if not named and (not unnamed or name in vocabulary.IDENTITY):
        return None
    places, words = table.distinct(j)
    if len(words) > 1500:
        return None
    values = np.array([number(MARKET_HOUR.sub(r"\1", word)) for word in words])[places]
    labels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if len(labels) < (2 if named else 24):
        return None
    minutes = [k for k in free if table.names[k] in vocabulary.MINUTE and k != j]
    if hourly and minutes and labels[0] == 0 and labels[-1] <= 24:
        seconds = values * 3600 + table.numbers(minutes[0]) * 60
        return _joined(table, dates, [j, minutes[0]], seconds, None)
    if (clocks := numbered_clock(labels)) is not None:
        seconds = np.append(clocks, np.nan)[np.searchsorted(labels, values)]
        return _joined(table, dates, [j], seconds, None)
    if name in vocabulary.MINUTE or labels[0] not in (0, 1) or (np.diff(labels) != 1).any():
        return None
    # A day on which the clocks go back has a few more slots than the others.
    slots = len(labels)
    if slots in (25, 50, 100, 150, 300) and counts[-1] < counts.max():
        slots = slots * 24 // 25
    if 1440 % slots or (hourly and slots < 24):
        return None
    beyond = values - labels[0] >= slots
    seconds = np.where(beyond, DAY - DAY / slots / 2, (values - labels[0]) * DAY / slots)
    return _joined(table, dates, [j], seconds, NUMBERED)


def _best(table: Table, found: list[Times]) -> Times:
    """Choose among columns of times: the finest, then local before UTC, then start before end."""
    if len(found) == 1:
        return found[0]
    varieties = [variety(times.instants) for times in found]
    found = [t for t, n in zip(found, varieties, strict=True) if n >= 0.9 * max(varieties)]
    found = [t for t in found if t.name not in vocabulary.CLERICAL] or found
    found = [t for t in found if not t.utc] or found
    found = [t for t in found if sure_edge(t.name) == "start"] or found
    first = found[0]
    step = usual_step(first.instants[~np.isnan(first.instants)], first.name)
    for other in found[1:]:
        if not (lag := np.nanmedian(other.instants - first.instants)):
            continue
        pair, remedy = [first.name, other.name], time_remedy(table, first, other)
        first = replace(first if lag > 0 else other, stamp="start")
        if not step - 60 <= abs(lag) <= step:
            raise ValueError(f"the columns {listed(pair)} give different times for a row; {remedy}")
        if table.header and not any(map(slot_edge, pair)):
            raise ValueError(
                f"the columns {listed(pair)} are one slot apart, as a start and an end are, and as "
                f"two clocks may be; give {time_option(table, first)} if they are a start and an "
                f"end, and otherwise {remedy}"
            )
    return replace(first, stamp="start") if slot_edge(first.name) == "start" else first
