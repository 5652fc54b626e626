"""A row per day: the readings in its slot columns."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from taskq.loads.files.cells import vocabulary
from taskq.loads.files.cells.clock_times import DAY, clock
from taskq.loads.files.cells.decimals import column_numbers
from taskq.loads.files.cells.kinds import Kind
from taskq.loads.files.cells.vocabulary import EXTREME, TOTAL, is_plain
from taskq.loads.files.layouts.date_columns import Times, check_dates_agree, likely_dates, variety
from taskq.loads.files.layouts.row_selection import timed_rows, with_rows
from taskq.loads.files.layouts.slot_columns import SlotColumns, refuse_column, unnamed_columns
from taskq.loads.files.layouts.stated_units import stated_units
from taskq.loads.files.layouts.zones import different_offsets, on_clock, written_offsets
from taskq.loads.files.options import Options
from taskq.loads.files.readings import Readings
from taskq.loads.files.table import Table, listed
from taskq.mathematics.arguments import Array, Labels


def wide_readings(
    table: Table,
    named: SlotColumns | None,
    dates: list[Times],
    homes: Labels,
    taken: list[int],
    options: Options,
    notes: list[str],
) -> Readings:
    """Return the readings of a table whose rows are days. `named` holds the header's slots."""
    date = _date(table, likely_dates(dates)) if dates else None
    dating = date.columns if date else []
    rows = timed_rows(table, date, notes) if date else _undated_rows(table, notes)
    body = with_rows(table, rows)
    columns = named.columns if named else unnamed_columns(body, dating, taken)
    places, words = body.distinct(columns)
    numbers, beside = column_numbers(words, table.separator, _span(table, columns), notes)
    values = numbers[places]
    if named is None:
        refuse_column(options)
        if _is_total(values.T):
            notes.append(f"The total in {table.called(columns[-1])} is left out.")
            columns, values = columns[:-1], values[:, :-1]
        named = SlotColumns(columns, np.arange(len(columns)), len(columns))
    if date:
        is_summary = _dated_totals(values, homes[rows])
    else:
        is_summary = _summary_rows(body, values, options.by is not None)
    if is_summary.any():
        notes.append(f"Rows that sum up the others, skipped: {is_summary.sum()}.")
        rows, values = rows[~is_summary], values[~is_summary]
    what, slots = _span(table, columns), named.slots
    if date and slots > 20 and 1440 % slots:
        raise ValueError(
            f"{what} would be {slots} slots, which do not divide a day into whole minutes; "
            "name the slots by their times (00:00, 00:30, …), and no other column so"
        )
    notes.append(f"A row per day, with the slots in {what}.")

    ticks = _column_ticks(named, what, date is not None, options.stamp, notes)
    later, slot = np.divmod(ticks, slots)
    spare = (ticks >= slots) & (not named.shown and ticks.min() == 0)  # for a 25-hour day
    later[spare] = 0
    values[:, spare] = np.where(values[:, spare] == 0, np.nan, values[:, spare])
    day = date.day[rows].astype(np.int64) if date else np.arange(len(rows))
    units, currency = stated_units(body, columns, [], beside, options.prices)
    found = Readings(
        row=np.repeat(rows, len(columns)),
        day=(day[:, None] + later).ravel(),
        slot=np.tile(slot, len(rows)),
        value=values.ravel(),
        between=np.tile(spare, len(rows)),
        slots=slots,
        what=what,
        dated=date is not None,
        counted=True,
        columns=[*dating, *columns],
        units=units,
        currency=currency,
    )
    return _on_clock(found, body, date.only(rows), columns, options, notes) if date else found


def _column_ticks(
    named: SlotColumns, what: str, dated: bool, stamp: str | None, notes: list[str]
) -> Labels:
    """Return the slot that each column holds, counted from the midnight of the row's date."""
    if not named.shown:
        if stamp:
            notes.append("stamp changes nothing: the columns are whole slots, not single times.")
        return named.ticks
    stamp = stamp or named.shown
    notes.append(f"Each column is named by the {stamp} of its slot.")
    ticks = named.ticks - 1 if stamp == "end" else named.ticks
    if not dated and not 0 <= ticks.min() <= ticks.max() < named.slots:
        raise ValueError(
            f"with stamp={stamp!r}, {what} run over two dates, and the file has no dates; "
            "add them, or change stamp"
        )
    return ticks


def _on_clock(
    found: Readings,
    table: Table,
    date: Times,
    columns: list[int],
    options: Options,
    notes: list[str],
) -> Readings:
    """Move the readings to `options.timezone`, if the dates or the slots' names state a clock."""
    first_name = table.names[columns[0]]
    if (time := clock(first_name)) and time.offset is not None:
        date = replace(date, ahead=np.full(len(date.day), time.offset))
    written = written_offsets(table, date, [first_name], options.timezone)
    if written is None or DAY % found.slots:
        return found
    step = DAY // found.slots
    ahead = np.repeat(written, len(columns))
    starts, now_ahead = on_clock(found.ticks * step, step, ahead, options.timezone, notes)
    day, slot = np.divmod(starts // step, found.slots)
    offsets = different_offsets(written)
    counted = len(offsets) > 1  # a clock with one offset has no long or short days
    return replace(found, day=day, slot=slot, ahead=now_ahead, offsets=offsets, counted=counted)


def _span(table: Table, columns: list[int]) -> str:
    return f"the columns from {table.names[columns[0]]!r} to {table.names[columns[-1]]!r}"


def _date(table: Table, dates: list[Times]) -> Times:
    """Return the column that dates the rows: a start before an end, then one without times."""
    date = min(dates, key=lambda t: (vocabulary.slot_edge(t.name) == "end", variety(t.seconds)))
    check_dates_agree(table, date, dates)
    return date


def _undated_rows(table: Table, notes: list[str]) -> np.ndarray:
    """Return the rows of a table without dates, except for repeated headers."""
    for j in table.columns:
        if table.names[j] in vocabulary.DATE and table.kinds[j] is Kind.TEXT:
            raise ValueError(
                f"{table.called(j)} holds {listed(table.sample(j), 2)}, which cannot be read as "
                "dates; write them as 2024-01-31"
            )
    notes.append("There are no dates: each row is a day of its own.")
    places, words = table.distinct(table.columns[-1])
    suspects = np.flatnonzero(np.isin(words, [row[-1] for row in table.header])[places]).tolist()
    return np.delete(
        np.arange(len(table)), [i for i in suspects if table.row(i) == table.header[0]]
    )


def _summary_rows(table: Table, values: Array, homes: bool) -> np.ndarray:
    """Mark the summary rows. One labelled Max or the like counts only if its numbers fit."""
    sure = vocabulary.GRAND_TOTAL if homes else TOTAL  # a home may be called Suma or Mean
    plain, hinted = np.zeros((2, len(table)), bool)
    for j in {0, *table.of_kind(Kind.TEXT)}:
        places, words = table.distinct(j)
        if len(words) > 1:
            plain |= np.array([is_plain(word, sure) for word in words])[places]
            hinted |= np.array([word in TOTAL or word in EXTREME for word in words])[places]
    found, overall = plain.copy(), _statistics(values[~hinted]) if hinted.any() else []
    found[-1] |= _is_total(values)
    for last, i in pairwise([-1, *np.flatnonzero(hinted)]):
        for row in overall + _statistics(values[last + 1 : i]):
            found[i] |= row.any() and np.allclose(values[i], row, atol=0.01 * np.abs(row).max())
    if found.all():
        raise ValueError("every row is a total or a header; give a row per day")
    return found


def _dated_totals(values: Array, homes: Labels) -> np.ndarray:
    """Mark a home's first or last row if it is the sum of its other rows, despite its date."""
    found = np.zeros(len(values), bool)
    for own in pd.Series(homes).groupby(homes).indices.values():
        found[own[-1]] = _is_total(values[own])
        found[own[0]] |= _is_total(values[own[::-1]])
    return found


def _statistics(days: Array) -> list[Array]:
    rules = (np.sum, np.mean, np.min, np.max) if len(days) > 1 else ()
    return [rule(np.nan_to_num(days), axis=0) for rule in rules]


def _is_total(values: Array) -> bool:
    """Return whether the last row is the sum of three or more others, to within rounding."""
    if len(values) < 4:
        return False
    sums, last = values[:-1].sum(axis=0), values[-1]
    known = ~np.isnan(sums + last) & (last != 0)
    return bool(known.sum() >= 2 and np.allclose(sums[known], last[known], rtol=5e-3, atol=0))
