"""The steps from a path to complete days, in order."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from taskq.loads.files.complete_days import complete_days
from taskq.loads.files.formats import arrays, unpacking
from taskq.loads.files.formats.delimited import text_table
from taskq.loads.files.formats.frames import frame_table
from taskq.loads.files.formats.headers import with_header
from taskq.loads.files.formats.workbooks import workbook_table
from taskq.loads.files.layouts import series_checks
from taskq.loads.files.layouts.date_columns import Times, date_columns
from taskq.loads.files.layouts.row_per_day import wide_readings
from taskq.loads.files.layouts.row_per_reading import long_readings
from taskq.loads.files.layouts.row_selection import first_copies, spilled_rows, wanted_rows
from taskq.loads.files.layouts.slot_columns import numbered_columns, timed_columns
from taskq.loads.files.layouts.time_columns import row_times
from taskq.loads.files.options import OptionError, Options
from taskq.loads.files.readings import Readings
from taskq.loads.files.table import Table
from taskq.mathematics.arguments import Labels

OTHER_ROUTE = (
    ". For a layout that is not understood, load the data with pandas, and pass a Series or "
    "DataFrame in place of the path: docs/load-files.md has recipes"
)


def read_source(source: Any, options: Options, gather: Callable = complete_days) -> pd.DataFrame:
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
            source, route = unpacking.unpacked(source), OTHER_ROUTE
            source = _parsed(source, options, notes)
        else:
            source = frame_table(source)
        days = _days(source, options, notes, gather)
    except ValueError as refusal:
        route = "" if isinstance(refusal, OptionError) else route
        raise ValueError(f"{name}: {refusal}{route}") from None
    days.attrs.update(source=name, notes=list(dict.fromkeys(notes)))
    for note in days.attrs["notes"]:
        if note.startswith("Warning: "):
            warnings.warn(f"{name}: {note.removeprefix('Warning: ')}", stacklevel=3)
    return days


def _parsed(content: bytes, options: Options, notes: list[str]) -> Table | Readings:
    if content.startswith(arrays.MAGIC):
        return arrays.array_readings(content, options, notes)
    if unpacking.is_zip(content):
        return workbook_table(content, options.where, notes)
    return with_header(text_table(content, notes), notes)


def _days(
    table: Table | Readings, options: Options, notes: list[str], gather: Callable
) -> pd.DataFrame:
    if isinstance(table, Readings):
        series_checks.check_not_running(table, homes := np.zeros_like(table.row), [])
        return gather(table, homes, [], options, notes)
    by = None if options.by is None else table.find("by", options.by)
    labels = [table.find("where", name) for name in options.where] + ([] if by is None else [by])
    chosen = [table.find("time", name) for name in table.split(options.time)]
    if wrong := [j for j in chosen if not any(map(str.isdigit, "".join(table.sample(j))))]:
        raise OptionError(f"time names {table.called(wrong[0])}, which holds no dates or times")
    spilled = spilled_rows(table)
    # Dates are read before `where` applies, since any row may show which field is the day.
    dates = date_columns(table, [] if by is None else [by], chosen, options.dayfirst, notes)
    keep = wanted_rows(table, options.where, notes)
    if dates:
        keep = first_copies(table, keep, notes)
    if options.dayfirst is not None and not any(note.startswith("Dates such") for note in notes):
        notes.append("dayfirst changes nothing: no date can be read in two ways.")
    table, dates = table.only(keep), [times.only(keep) for times in dates]
    homes, names = _homes(table, by, notes)

    singly = [replace(options, column=[name]) for name in table.split(options.column)]
    parts = [_readings(table, dates, homes, labels, chosen, o, notes) for o in singly or [options]]
    readings = _summed(parts, notes)
    if by in readings.columns and by is not None:
        raise OptionError(
            f"by names {table.called(by)}, which holds times or loads; "
            "name the column that tells homes apart"
        )
    if spilled[keep][readings.row].any():
        notes.append("Rows with more numbers than the header has names count as missing.")
        readings.value[spilled[keep][readings.row]] = np.nan
    homes = homes[readings.row]
    if by is not None and "" in names and (homes == names.index("")).any():
        raise ValueError(f"by names {table.called(by)}, which is blank in some rows; fill them in")
    series_checks.check_one_series(table, readings, homes, by, notes)
    series_checks.check_not_idle(table, readings)
    for part in parts:
        series_checks.check_not_running(part, homes, names)
    if readings.doubt:
        raise ValueError(readings.doubt)
    return gather(readings, homes, names, options, notes)


def _readings(
    table: Table,
    dates: list[Times],
    homes: Labels,
    labels: list[int],
    chosen: list[int],
    options: Options,
    notes: list[str],
) -> Readings:
    """Read one load: as a row per day if the header names slots, or else as a row per reading."""
    column = next(iter(options.column), None)
    named = timed_columns(table, column)
    times = None if named else row_times(table, dates, labels, chosen, False, notes)
    if not (named or times):
        named = numbered_columns(table, column)
    if not (named or times):
        times = row_times(table, dates, labels, chosen, True, notes)
    if times:
        return long_readings(table, times, homes, labels, options, notes)
    return wide_readings(table, named, dates, labels, options, notes)


def _summed(parts: list[Readings], notes: list[str]) -> Readings:
    """Add up the columns that `column` lists. Gaps count as 0 only if the columns alternate."""
    if len(parts) == 1:
        return parts[0]
    if len({tuple(part.columns) for part in parts}) < len(parts) or not all(
        np.array_equal((part.day, part.slot), (parts[0].day, parts[0].slot)) for part in parts
    ):
        raise OptionError("column must list different loads, with the same slots")
    values = np.array([part.value for part in parts])
    gaps = np.isnan(values)
    if gaps.any(axis=0).mean() > 0.5 and ((np.abs(values) > 0).sum(axis=0) <= 1).all():
        notes.append("The columns take turns, as tariffs do, so a gap beside a number counts as 0.")
        values[gaps & ~gaps.all(axis=0)] = 0
    what = "the sum of " + " and ".join(part.what for part in parts)
    notes.append(f"The load is {what}.")
    columns = [j for part in parts for j in part.columns]
    return replace(parts[0], value=values.sum(axis=0), what=what, columns=columns)


def _homes(table: Table, by: int | None, notes: list[str]) -> tuple[Labels, list[str]]:
    """Return each row's index into the homes' sorted names, and the names: none without `by`."""
    if by is None:
        return np.zeros(len(table), np.int64), []
    notes.append(f"Homes are told apart by {table.called(by)}.")
    places, words = table.distinct(by)
    ranks, names = pd.factorize(np.array(words, dtype=object), sort=True)
    return ranks[places], names.tolist()
