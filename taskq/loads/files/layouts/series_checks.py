"""Check that each home has one series, and say which columns tell several apart."""

import numpy as np
import pandas as pd

from taskq.loads.files.cells.kinds import Kind, kind_of
from taskq.loads.files.cells.vocabulary import EXPORT, IDENTITY, folded
from taskq.loads.files.options import Options
from taskq.loads.files.readings import Readings, number_days
from taskq.loads.files.table import Table, listed
from taskq.mathematics.arguments import Labels


def check_one_series(
    table: Table, readings: Readings, homes: Labels, options: Options, notes: list[str]
) -> None:
    """Refuse several series on the same dates."""
    by = None if options.by is None else table.find("by", options.by)
    usable = readings.usable
    rows, days = readings.row[usable], number_days(readings, homes)[0][usable]
    cells = days * readings.slots + readings.slot[usable]
    repeats = pd.Series(cells).duplicated().to_numpy()
    # A change of the clocks repeats an hour; a second series repeats most of a day.
    doubled = np.bincount(days[repeats]) > readings.slots / 4
    labels = [j for j in table.columns if j not in readings.columns and j != by]
    if not doubled.any():
        if by is None and table.header:
            _check_one_block(table, readings)
        _note_pooling(table.only(pd.unique(rows)), labels, readings.dated, notes)
        return

    codes = pd.DataFrame({j: table.codes[rows, j] for j in labels}, range(len(rows)))
    if keys := _telling_columns(table, codes, cells, readings.slots):
        raise ValueError(_several_series(table, codes[keys], days, readings.slots, options))
    if doubled.sum() > len(pd.unique(days)) / 4:
        raise ValueError(
            f"there are different numbers for one date and time in {readings.what}, as in the "
            f"row {listed(table.row(int(rows[repeats.argmax()])), 4)}; the file may hold a block "
            "for each channel, or times without AM and PM"
        )


def _telling_columns(table: Table, codes: pd.DataFrame, cells: Labels, slots: int) -> list[int]:
    """Return the fewest columns that tell the series apart. `codes` has each reading's labels."""
    days = cells // slots

    def repeats(columns: list[int]) -> int:
        return int(codes[columns].assign(cell=cells).duplicated().sum())

    candidates = []
    for j in codes.columns:
        values = codes[j].nunique()
        daily = codes[[j]].assign(day=days).value_counts()
        is_measured = table.kinds[j] is Kind.NUMBER and table.names[j] not in IDENTITY
        # A series goes on from day to day, and a code for one fills most of each day.
        lasts = len(daily) > values or len(pd.unique(days)) == 1 or values == 2
        fills = daily.median() >= (slots / 2 if is_measured else min(slots, 2))
        if values > 1 and lasts and fills:
            candidates.append((is_measured, values, j))

    chosen = [j for *_, j in sorted(candidates)]
    left, unlabelled = repeats(chosen), repeats([])
    if left > 0.7 * unlabelled:
        return []
    for j in reversed(chosen.copy()):  # the least likely label is the first to go
        rest = [k for k in chosen if k != j]
        if repeats(rest) <= left + 0.01 * unlabelled:
            chosen = rest
    return sorted(chosen)


def _several_series(
    table: Table, codes: pd.DataFrame, days: Labels, slots: int, options: Options
) -> str:
    """Return the refusal of several series, which the columns of `codes` tell apart."""
    keys = list(codes.columns)
    words = {j: [table.words[code] for code in codes[j].unique()] for j in keys}
    columns = " and ".join(f"{table.called(j)} ({listed(words[j])})" for j in keys)
    conditions = ", ".join(f"{table.key(j)!r}: VALUE" for j in keys)
    message = f"several series share the same dates, told apart by {columns}; "
    message += f"keep just one with where={{{conditions}}}"
    daily = codes.assign(day=days).value_counts()
    if np.mean(daily < 0.9 * slots) > 0.5:
        message += ", with [VALUE, VALUE] for values that take turns within a day, as tariffs do"
    if options.prices:
        return message
    if options.by is None and len(keys) == 1:
        message += f", or give by={table.key(keys[0])!r} if they are homes"
    elif options.by is None:
        message += ", or give one of these columns as by if it tells homes apart"
    return message + ". To combine series, read each alone and add the results, less any export"


def _note_pooling(table: Table, labels: list[int], dated: bool, notes: list[str]) -> None:
    """Note the labels that the days are pooled over, and refuse to pool an export with a load."""
    for j in labels:
        if table.names[j] not in IDENTITY and (dated or table.kinds[j] is not Kind.TEXT):
            continue
        words = table.distinct(j)[1]
        if 0 < sum(word in EXPORT for word in words) < len(words):
            raise ValueError(
                f"{table.called(j)} tells the load from an export ({listed(words)}); "
                f"keep just one with where={{{table.key(j)!r}: VALUE}}"
            )
        if 1 < len(words) < len(table):
            notes.append(f"Rows are pooled over {table.called(j)}: {listed(words, 3)}.")


def _check_one_block(table: Table, readings: Readings) -> None:
    """Refuse a second header with other names: the rows under it may be another channel."""
    rows = np.unique(readings.row)
    values = readings.columns[-1]
    known = {folded(name) for row in table.header for name in row}
    for i in (rows[1:][np.diff(rows) > 1] - 1).tolist():
        row = table.row(i)
        is_header = all(kind_of(row[j]) is Kind.TEXT for j in readings.columns)
        if is_header and folded(row[values]) not in known:
            raise ValueError(f"the header {listed(row, 4)} starts a second block; keep one block")
