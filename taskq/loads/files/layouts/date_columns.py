"""The columns that date a row: text, epoch times, spreadsheet serials, or year, month and day."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from taskq.loads.files.cells import vocabulary
from taskq.loads.files.cells.calendar_dates import (
    day_number,
    day_numbers,
    spelling,
    split_stamp,
    time_of,
)
from taskq.loads.files.cells.clock_times import DAY, Clock, offsets_of
from taskq.loads.files.cells.decimals import number
from taskq.loads.files.cells.kinds import DATED, Kind
from taskq.loads.files.table import Table, listed
from taskq.mathematics.arguments import Array

SERIAL_1970 = 25569  # a spreadsheet's number for 1 January 1970
YEARS = (20 * 365, 130 * 365)  # a number is taken for a date only between 1990 and 2100


@dataclass(frozen=True)
class Times:
    """A day (since 1970) and a wall-clock time (in seconds) for each row, NaN where unreadable."""

    name: str
    columns: list[int]
    day: Array
    seconds: Array
    stamp: str | None = None  # what the cells themselves show: a range shows its "start"
    ahead: Array | None = None  # each row's offset from UTC in hours, if the cells give any
    counted: bool = False  # whether the times are numbers, which may count the day's slots

    def only(self, rows: np.ndarray) -> "Times":
        """Return the times of these rows."""
        ahead = None if self.ahead is None else self.ahead[rows]
        return replace(self, day=self.day[rows], seconds=self.seconds[rows], ahead=ahead)

    @property
    def utc(self) -> bool:
        """Whether the cells, or else the column's name, say that the times are in UTC."""
        if self.ahead is None:
            return vocabulary.offset_in_name(self.name) == 0
        return not np.nan_to_num(self.ahead).any()

    @property
    def instants(self) -> Array:
        """Wall-clock seconds since 1970."""
        return self.day * DAY + self.seconds

    @property
    def within_days(self) -> bool:
        """Whether the times tell readings of one day apart."""
        return variety(self.instants) > 1.4 * variety(self.day)


def variety(values: Array) -> int:
    """Return how many different numbers there are."""
    return len(pd.unique(values[~np.isnan(values)]))


def likely_dates(dates: list[Times]) -> list[Times]:
    """Leave out the dates that rarely change, and those with a name such as 'created'."""
    most = max(variety(times.day) for times in dates)
    dates = [times for times in dates if variety(times.day) >= max(most / 4, min(most, 2))] or dates
    return [times for times in dates if times.name not in vocabulary.CLERICAL] or dates


def check_dates_agree(table: Table, chosen: Times, others: list[Times]) -> None:
    """Refuse a column that gives rows another date than `chosen`, unless its name explains that."""
    # A slot's start and its end have different dates at midnight.
    midnight = chosen.within_days & np.isin(chosen.seconds, (0, np.nanmax(chosen.seconds)))
    for other in others:
        explained = (
            other.utc
            or other.name in vocabulary.UTC
            or (vocabulary.slot_edge(other.name) == "end" != vocabulary.slot_edge(chosen.name))
        )
        lag = np.nan_to_num(other.day - chosen.day)
        if (lag[~midnight].any() or lag.all()) and not explained:
            pair = listed([table.key(t.columns[0]) for t in (chosen, other)])
            remedy = time_remedy(table, chosen, other)
            raise ValueError(f"the columns {pair} give different dates for a row; {remedy}")


def time_option(table: Table, times: Times) -> str:
    """Return the option that picks these times, as it is typed."""
    keys = [table.key(j) for j in times.columns]
    return f"time={keys if len(keys) > 1 else keys[0]!r}"


def time_remedy(table: Table, *rivals: Times) -> str:
    """Return the advice to choose between columns of times."""
    choices = " or ".join(time_option(table, times) for times in rivals)
    return f"give {choices}, whichever tells the time of a reading"


def date_columns(
    table: Table, taken: list[int], chosen: list[int], dayfirst: bool | None, notes: list[str]
) -> list[Times]:
    """Return the columns of dates, other than `taken`. Those in `chosen` are tried first."""
    found, refusals = [], []
    for j in (j for j in table.of_kind(*DATED) if j in chosen or not chosen):
        try:
            found.append(_spelled(table, j, dayfirst, notes))
        except ValueError as refusal:
            if len(table.distinct(j)[1]) > 1 or len(table.of_kind(*DATED)) == 1:
                raise
            refusals.append(refusal)  # one date throughout: the date of the export, perhaps
    if refusals and not found:
        raise refusals[0]
    numeric = [j for j in chosen or table.columns if table.kinds[j] is Kind.NUMBER]
    numeric = [j for j in numeric if j not in taken]
    leading = [] if found else numeric[:2]
    found += [t for j in numeric if (t := _counted(table, j, j in leading, j in chosen, notes))]
    found = found or _in_parts(table, numeric)
    return found if found or not chosen else date_columns(table, taken, [], dayfirst, notes)


def _spelled(table: Table, j: int, dayfirst: bool | None, notes: list[str]) -> Times:
    places, words = table.distinct(j)
    dates: dict[str, int] = {}
    times: dict[str, int] = {}
    date_at, time_at = [], []
    for date, time in map(split_stamp, words):
        date_at.append(dates.setdefault(date, len(dates)))
        time_at.append(times.setdefault(time, len(times)))
    days = day_numbers(list(dates), dayfirst, table.called(j), notes)
    clocks = _as_ranges([time_of(time) or Clock(np.nan) for time in times])
    return Times(
        table.names[j],
        [j],
        days[date_at][places],
        np.array([clock.seconds for clock in clocks], float)[time_at][places],
        "start" if any(clock.opens for clock in clocks) else None,
        offsets_of(clocks, np.array(time_at)[places]),
    )


def _as_ranges(clocks: list[Clock]) -> list[Clock]:
    """Read 00:00-00:30 as a range and not as an offset from UTC, if the lengths agree."""
    pairs = [(time.seconds, time.offset) for time in clocks if time.offset is not None]
    lengths = {round(-3600 * offset - seconds) % DAY for seconds, offset in pairs}
    if len({offset for _, offset in pairs}) > 2 and len(lengths) <= 3:  # some span a clock change
        return [Clock(time.seconds, opens=True) for time in clocks]
    return clocks


def _counted(table: Table, j: int, leading: bool, chosen: bool, notes: list[str]) -> Times | None:
    """Read dates written as numbers. A column not named as a time must have even steps."""
    name = table.names[j]
    named = chosen or name in vocabulary.WHEN
    words = [word for word in table.sample(j) if not np.isnan(number(word))]
    if not (named or leading) or (name in vocabulary.IDENTITY and not chosen) or not words:
        return None
    if all(word.isdigit() and spelling(split_stamp(word)[0]) for word in words):
        digits = {len(word) for word in words}
        if digits <= {8, 10, 12, 14} and (named or len(set(words)) > 1):
            return _spelled(table, j, None, notes)
    middle = np.median([number(word) for word in words])
    scales = [(DAY, SERIAL_1970), (1, 0), (1e-3, 0), (1e-6, 0), (1e-9, 0)]
    for scale, origin in scales:
        if YEARS[0] < (middle - origin) * scale / DAY < YEARS[1]:
            seconds = np.round((table.numbers(j) - origin) * scale)
            seconds[~(np.abs(seconds / DAY - np.mean(YEARS)) < np.ptp(YEARS))] = np.nan
            steps = np.round(np.diff(np.unique(seconds[~np.isnan(seconds)])) / 10)
            regular = len(steps) > 1 and np.mean(steps == np.median(steps)) > 0.8
            if named or (regular and np.median(steps) <= DAY / 10):
                kind = "spreadsheet dates" if origin else "time since 1970, read in UTC"
                notes.append(f"Column {name!r} holds {kind}.")
                ahead = None if origin else np.zeros(len(table))
                return Times(name, [j], seconds // DAY, seconds % DAY, ahead=ahead)
    return None


def _in_parts(table: Table, numeric: list[int]) -> list[Times]:
    parts = [
        next((j for j in numeric if vocabulary.folded(table.names[j]) in words.words), -1)
        for words in (vocabulary.YEAR, vocabulary.MONTH, vocabulary.DAY)
    ]
    if -1 in parts:
        return []
    year, month, day = (table.numbers(j) for j in parts)
    places, keys = pd.factorize(np.nan_to_num(year * 10000 + month * 100 + day))
    days = np.array([day_number(key // 10000, key // 100 % 100, key % 100) for key in keys])
    name = ", ".join(table.names[j] for j in parts)
    return [Times(name, parts, days[places], np.zeros(len(table)))]
