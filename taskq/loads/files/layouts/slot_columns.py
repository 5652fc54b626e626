"""The columns of a file with a row per day that are its slots, and which slot each one is."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from taskq.loads.files.cells import vocabulary
from taskq.loads.files.cells.clock_times import DAY, clock, numbered_clock
from taskq.loads.files.cells.decimals import number
from taskq.loads.files.cells.kinds import Kind, kind_of
from taskq.loads.files.layouts.running_totals import DIFFERENCES
from taskq.loads.files.options import Options
from taskq.loads.files.table import Table, listed
from taskq.mathematics.arguments import Array, Labels

TIMED = re.compile(
    r"(.*?)(\d\d?(?::\d\d|h\d\d| ?[ap]m\b)(?:[-–\d:. ]|to|[ap]\.?m\.?|h(?=\d))*)(.*)", re.IGNORECASE
)
NUMBERED = re.compile(r"(\D*)(\d+(?:[.,]\d+)?(?:[eE][-+]\d+)?)(\D*)")


@dataclass(frozen=True)
class SlotColumns:
    """The columns that hold slots. `ticks` gives the time of each, in slots after midnight."""

    columns: list[int]
    ticks: Labels
    slots: int
    shown: str | None = None  # "start" or "end", where the names are times that `stamp` may shift


def timed_columns(table: Table, options: Options) -> SlotColumns | None:
    """Return the columns named by times of day, such as 0:30, 00:00-00:15 or 'kWh 1 PM'."""
    for names in (table.names, *table.header):
        groups: dict[str, dict[int, str]] = defaultdict(dict)
        for j, name in enumerate(names):
            if clock(name):
                groups[""][j] = name
            elif (match := TIMED.fullmatch(name)) and clock(match[2].strip(" -")):
                groups[_group_name(match)][j] = match[2].strip(" -")
        if group := _chosen(table, groups, options):
            clocks = [time for text in group.values() if (time := clock(text))]
            seconds = np.array([time.seconds for time in clocks], float)
            return _by_time(table, list(group), seconds, all(time.opens for time in clocks))
    return None


def numbered_columns(table: Table, options: Options) -> SlotColumns | None:
    """Return the columns named by numbers, such as H1 to H24, hh_0 to hh_47 or 0.0 to 23.5."""
    for names in (table.names, *table.header) if table.header else ():
        groups: dict[str, dict[int, str]] = defaultdict(dict)
        for j, name in enumerate(names):
            if (match := NUMBERED.fullmatch(name)) and any(row[j] for row in table.header):
                groups[_group_name(match)][j] = match[2]
        groups = {
            name: group
            for name, group in groups.items()
            if not name or name in vocabulary.SLOT or len(group) >= 24
            if name not in vocabulary.IDENTITY
        }
        if group := _chosen(table, groups, options):
            return _by_number(table, list(group), np.array([number(n) for n in group.values()]))
    return None


def _group_name(match: re.Match[str]) -> str:
    return f"{match[1].strip(' _-')} {match[3].strip(' _-')}".strip().lower()


def _chosen(
    table: Table, groups: dict[str, dict[int, str]], options: Options
) -> dict[int, str] | None:
    """Return the only set of slot columns with a common name, or the set that `column` names."""
    groups = {
        name: group
        for name, group in groups.items()
        if sum(table.kinds[j] is Kind.NUMBER for j in group) >= max(2, len(group) / 2)
    }
    most = max(map(len, groups.values()), default=0)
    groups = {name: group for name, group in groups.items() if 2 * len(group) > most}
    if not groups:
        return None
    if options.column and options.column[0].lower() in groups:
        return groups[options.column[0].lower()]
    exports = [name.lower() for name in options.export]
    names = [name for name in groups if name not in exports] or list(groups)
    if len(names) > 1:
        raise ValueError(
            f"each row has several sets of slots, {listed(names)}; {choose_column(names, options)}"
        )
    refuse_column(options)
    return groups[names[0]]


def choose_column(keys: Sequence[str | int], options: Options) -> str:
    """Return the advice to choose among the columns, or the sets of slots, that `keys` name."""
    if options.prices:
        return "give column=NAME"
    exports = [key for key in keys if str(key) in vocabulary.EXPORT]
    advice = "give column=NAME"
    if len(keys) - len(exports) > 1:
        advice += ", or column=[NAME, NAME] to add up parts, such as two mains or tariffs"
    if len(exports) == 1:
        return f"{advice}. For the net load, subtract the export with export={exports[0]!r}"
    return f"{advice}. If one is what the home exports, subtract it with export=NAME"


def refuse_column(options: Options) -> None:
    """Refuse to pick a column in a file whose columns are the slots of one series."""
    if options.column:
        option = "export" if options.column[0] in options.export else "column"
        raise ValueError(
            f"{option} is {options.column[0]!r}, but the file has a row per day and a column per "
            f"slot; leave {option} out, and pick rows with where"
        )


def _by_time(table: Table, columns: list[int], seconds: Array, ranges: bool) -> SlotColumns:
    if np.median(np.diff(seconds)) < 0:
        columns, seconds = columns[::-1], seconds[::-1]
    inclusive = seconds % 300 >= 240
    if len(seconds) <= 288:  # 23:59 stands for 24:00
        seconds = np.where(inclusive, np.ceil(seconds / 300) * 300, seconds)
    wraps = np.diff(seconds, prepend=seconds[0]) < -DAY / 3
    if wraps.sum() == 1 and seconds[-1] < seconds[0]:
        seconds = seconds + DAY * wraps.cumsum()
    distinct = np.unique(seconds)
    step = DAY / len(distinct)
    if len(distinct) < 2 or (np.diff(distinct) != step).any() or distinct[0] % step:
        both_midnights = distinct[-1] - distinct[0] == DAY
        raise ValueError(
            f"the {len(columns)} columns from {table.names[columns[0]]!r} to "
            f"{table.names[columns[-1]]!r} do not divide one day evenly; "
            + (f"if they are running totals, {DIFFERENCES}; otherwise " if both_midnights else "")
            + "give one column for each slot of the day"
        )
    shown = None if ranges else "end" if distinct[0] == step else "start"
    return SlotColumns(columns, (seconds // step).astype(int), len(distinct), shown)


def _by_number(table: Table, columns: list[int], labels: Array) -> SlotColumns:
    order = np.argsort(labels, kind="stable")
    distinct = np.unique(labels)
    counted = distinct[0] in (0, 1) and (np.diff(distinct) == 1).all()
    if not counted or (len(distinct) == 24 and labels[-1] == 0 and labels[0] == 1):
        seconds = numbered_clock(labels)
        return _by_time(table, columns, labels * 3600 if seconds is None else seconds, False)
    slots = len(distinct)
    if slots in (25, 50, 100, 150, 300):  # spare columns for the day on which the clocks go back
        last = table.numbers(columns[order[-1]])
        if np.mean(np.nan_to_num(last) != 0) <= 0.5:
            slots = slots * 24 // 25
    return SlotColumns(columns, (labels - distinct[0]).astype(int), slots)


def unnamed_columns(table: Table, dates: list[int], taken: list[int]) -> list[int]:
    """Return the columns of numbers, where no name says which slot a column is."""
    columns = [j for j in table.of_kind(Kind.NUMBER) if j not in taken and j not in dates]
    if dates and not table.header:
        columns = [j for j in columns if j > max(dates)] or columns
        text = [j for j in table.of_kind(Kind.TEXT) if columns and j > columns[0]]
        columns = [j for j in columns if j < min(text, default=j + 1)]  # flags end the slots
    if table.header:
        summaries = (vocabulary.TOTAL, vocabulary.EXTREME)
        columns = [j for j in columns if not any(table.names[j] in w for w in summaries)]
    if len(columns) > 1 and not dates and _counts_rows(table, columns[0]):
        columns = columns[1:]
    if len(columns) < 2:
        raise ValueError(
            f"it has {'one number a day' if dates else 'no times and one column of numbers'} "
            f"at most, in {listed(table.names)}; give a time for each reading, or a column per slot"
        )
    telling = (vocabulary.WHEN, vocabulary.PERIOD, vocabulary.HOUR, vocabulary.IDENTITY)
    names = [table.names[j] for j in columns]
    doubtful = any(name in words for name in names for words in (*telling, vocabulary.NOT_LOAD))
    if table.of_kind(Kind.CLOCK) or (table.header and (dates or doubtful)):
        raise ValueError(
            f"the columns {listed(table.names)} give neither a date and a time for each reading "
            "nor a name for each slot; write times as 2024-01-31 23:30, or name the slots by "
            "their times (00:00, 00:30, …) or numbers (1, 2, …)"
        )
    bare_pairs = table.separator == "," and len(table.columns) == 2 and not table.header
    if bare_pairs and all(word.isdigit() for word in table.sample(1)):
        raise ValueError(
            f"rows such as {','.join(table.row(0))!r} may be two slots, or one number with a "
            "decimal comma; add a header, and a time for each reading if they are readings"
        )
    first = table.numbers(columns[0])
    if not dates and len(first) >= 12 and np.mean(np.diff(first) > 0) > 0.9:
        raise ValueError(
            f"{table.called(columns[0])} rises row after row, like a time or a running total; "
            "write times as 2024-01-31 23:30, or give a row per day and a column per slot"
        )
    if (label := _label_among(table, columns, dated=bool(dates))) is not None:
        raise ValueError(
            f"{table.called(label)} holds whole numbers, and may be a label or a coded time, not a "
            f"slot; give by={label + 1} if it tells homes apart, write times as 2024-01-31 23:30, "
            "or name the slots in a header"
        )
    # A column with no number at all is still a slot, if there are slots on both sides of it.
    gaps = [j for j in table.of_kind(Kind.MISSING) if columns[0] < j < columns[-1]]
    return sorted(columns + gaps)


def _label_among(table: Table, columns: list[int], dated: bool) -> int | None:
    """Find a column of whole numbers that is far larger than the loads, or one slot too many."""
    samples = {j: np.array([number(word) for word in table.sample(j)]) for j in columns}
    whole = [j for j in columns if not (samples[j] % 1 > 0).any()]
    measured = [np.nanmax(np.abs(samples[j])) for j in columns if j not in whole]
    if not measured:
        return None
    odd = len(columns) > 20 and 1440 % len(columns) and not 1440 % (len(columns) - 1)
    if odd and not dated and columns[0] in whole:
        return columns[0]
    highest = np.percentile(measured, 95)  # in rows of two lengths, a column may hold codes too
    large = (j for j in whole if len(table) >= 3 and np.nanmin(samples[j]) > 10 * highest)
    return next(large, None)


def _counts_rows(table: Table, j: int) -> bool:
    words = [word for word in table.sample(j) if kind_of(word) is Kind.NUMBER]
    if len(table) < 3 or not all(word.isdigit() for word in words):
        return False
    values = table.numbers(j)
    return bool((np.diff(np.sort(values[~np.isnan(values)])) == 1).all())
