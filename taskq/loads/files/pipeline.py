"""The steps from a path to complete days, in order."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from taskq.loads.files import cleaning
from taskq.loads.files.cells.decimals import is_money
from taskq.loads.files.cells.kinds import Kind
from taskq.loads.files.complete_days import load_days
from taskq.loads.files.formats import arrays, unpacking
from taskq.loads.files.formats.delimited import text_table
from taskq.loads.files.formats.frames import frame_table
from taskq.loads.files.formats.headers import with_header
from taskq.loads.files.formats.workbooks import workbook_table
from taskq.loads.files.layouts.date_columns import Times, date_columns
from taskq.loads.files.layouts.row_per_day import wide_readings
from taskq.loads.files.layouts.row_per_reading import long_readings
from taskq.loads.files.layouts.row_selection import (
    first_copies,
    spilled_rows,
    wanted_rows,
    with_dates_carried,
)
from taskq.loads.files.layouts.running_totals import check_not_idle, check_not_running
from taskq.loads.files.layouts.series_checks import check_one_series
from taskq.loads.files.layouts.slot_columns import numbered_columns, timed_columns
from taskq.loads.files.layouts.time_columns import row_times
from taskq.loads.files.net_loads import net_load
from taskq.loads.files.options import OptionError, Options
from taskq.loads.files.readings import Readings
from taskq.loads.files.table import Table
from taskq.mathematics.arguments import Labels

OTHER_ROUTE = (
    "For a layout that is not understood, load the data with pandas, and pass a Series or "
    "DataFrame in place of the path: docs/load-files.md has recipes"
)

#: The readings, the number of each one's home, and the homes' names.
Series = tuple[Readings, Labels, list[str]]
Gather = Callable[[Readings, Labels, list[str], Options, list[str]], pd.DataFrame]


def read_source(source: Any, options: Options, gather: Gather = load_days) -> pd.DataFrame:
    """Return the complete days in a file or a pandas object. A refusal starts with its name."""
    if isinstance(source, pd.Series | pd.DataFrame):
        name = f"the {type(source).__name__}"
    elif isinstance(source, str | os.PathLike):
        source = Path(os.path.expanduser(source))
        name = source.name or str(source)
    else:
        raise ValueError(f"path is {source!r}; give a file's path, or a pandas Series or DataFrame")
    notes: list[str] = []
    route = ""
    try:
        if isinstance(source, Path):
            content, route = unpacking.unpacked(source), OTHER_ROUTE
            parsed = _parsed(content, options, notes)
            del content
        else:
            parsed = frame_table(source)
        if isinstance(parsed, Table):
            readings, homes, names = _table_series(parsed, options, notes)
        else:
            readings, homes, names = _array_series(parsed, options, notes)
        days = gather(readings, homes, names, options, notes)
    except OptionError as refusal:
        raise ValueError(f"{name}: {refusal}") from None
    except ValueError as refusal:
        stop = " " if str(refusal).endswith("?") else ". "
        raise ValueError(stop.join(filter(None, [f"{name}: {refusal}", route]))) from None
    days.attrs.update(source=name, notes=list(dict.fromkeys(notes)))
    return days


def _parsed(content: bytes, options: Options, notes: list[str]) -> Table | Readings:
    if content.startswith(arrays.MAGIC):
        return arrays.array_readings(content, options, notes)
    if unpacking.is_zip(content):
        return workbook_table(content, options.where, notes)
    return with_header(text_table(content, notes), notes)


def _array_series(readings: Readings, options: Options, notes: list[str]) -> Series:
    homes = np.zeros_like(readings.row)
    readings = cleaning.without_marks(readings, homes, options.prices, notes)
    if not options.prices:
        check_not_running(readings, homes, [], options.unit)
    return readings, homes, []


def _table_series(table: Table, options: Options, notes: list[str]) -> Series:
    """Return one series of readings for each home in the table."""
    table = with_dates_carried(table, notes)
    by = None if options.by is None else table.find("by", options.by)
    home_columns = [] if by is None else [by]
    labels = [table.find("where", name) for name in options.where] + home_columns
    if not options.prices:
        labels += [j for j in table.of_kind(Kind.NUMBER) if is_money(table.sample(j))]
    chosen = _chosen_times(table, options)
    spilled = spilled_rows(table)
    # Dates are read before `where` applies, since any row may show which field is the day.
    dates = date_columns(table, home_columns, chosen, options.dayfirst, notes)
    if options.dayfirst is not None and not any(note.startswith("Dates such") for note in notes):
        notes.append("dayfirst changes nothing: no date can be read in two ways.")
    keep = wanted_rows(table, options.where, notes)
    if dates:
        keep = first_copies(table, keep, notes)
    table, spilled = table.only(keep), spilled[keep]
    dates = [times.only(keep) for times in dates]
    row_homes, names = _homes(table, by, notes)
    options = replace(options, export=table.split(options.export))

    def part(column: list[str]) -> Readings:
        own = replace(options, column=column)
        found = _readings(table, dates, row_homes, labels, chosen, own, notes)
        return cleaning.without_marks(found, row_homes[found.row], options.prices, notes)

    used = [part([name]) for name in table.split(options.column)] or [part([])]
    exported = [part([name]) for name in options.export]
    readings = net_load(used, exported, notes)
    homes = row_homes[readings.row]
    if by is not None:
        _check_homes(table, by, readings, homes, names)
    if spilled[readings.row].any():
        notes.append("Rows with more numbers than the header has names count as missing.")
        readings.value[spilled[readings.row]] = np.nan

    if readings.dated:
        readings, homes = _without(cleaning.repeats(table, readings, homes, notes), readings, homes)
        totals = cleaning.summaries(readings, homes, names, notes)
        readings, homes = _without(totals, readings, homes)

    check_one_series(table, readings, homes, options, notes)
    if not options.prices:
        check_not_idle(table, readings)
        for one in used + exported:
            check_not_running(one, row_homes[one.row], names, options.unit)
    if readings.doubt:
        raise OptionError(readings.doubt)
    return readings, homes, names


def _without(left_out: np.ndarray, readings: Readings, homes: Labels) -> tuple[Readings, Labels]:
    if not left_out.any():
        return readings, homes
    return readings.only(~left_out), homes[~left_out]


def _chosen_times(table: Table, options: Options) -> list[int]:
    """Return the columns that the option `time` names."""
    chosen = [table.find("time", name) for name in table.split(options.time)]
    for j in chosen:
        if not any(map(str.isdigit, "".join(table.sample(j)))):
            raise OptionError(f"time names {table.called(j)}, which holds no dates or times")
    return chosen


def _readings(
    table: Table,
    dates: list[Times],
    homes: Labels,
    labels: list[int],
    chosen: list[int],
    options: Options,
    notes: list[str],
) -> Readings:
    """Read one column: as a row per day if the header names slots, or else as a row per reading."""
    named = timed_columns(table, options)
    times = None if named else row_times(table, dates, labels, chosen, False)
    if not (named or times):
        named = numbered_columns(table, options)
    if not (named or times):
        times = row_times(table, dates, labels, chosen, True)
    if times:
        return long_readings(table, times, homes, labels, options, notes)
    return wide_readings(table, named, dates, homes, labels, options, notes)


def _homes(table: Table, by: int | None, notes: list[str]) -> tuple[Labels, list[str]]:
    """Return each row's index into the homes' sorted names, and the names: none without `by`."""
    if by is None:
        return np.zeros(len(table), np.int64), []
    notes.append(f"Homes are told apart by {table.called(by)}.")
    places, words = table.distinct(by)
    ranks, names = pd.factorize(np.array(words, dtype=object), sort=True)
    return ranks[places], names.tolist()


def _check_homes(
    table: Table, by: int, readings: Readings, homes: Labels, names: list[str]
) -> None:
    if by in readings.columns:
        raise OptionError(
            f"by names {table.called(by)}, which holds times or loads; "
            "name the column that tells homes apart"
        )
    if "" in names and (homes == names.index("")).any():
        raise ValueError(f"by names {table.called(by)}, which is blank in some rows; fill them in")
