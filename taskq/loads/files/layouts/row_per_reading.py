"""A row per reading: the column that holds the values, and its readings."""

import re
from dataclasses import replace

import numpy as np

from taskq.loads.files.cells import vocabulary
from taskq.loads.files.cells.decimals import column_numbers
from taskq.loads.files.cells.kinds import Kind
from taskq.loads.files.cells.unit_names import UNIT
from taskq.loads.files.layouts.date_columns import Times, variety
from taskq.loads.files.layouts.row_selection import timed_rows, with_rows
from taskq.loads.files.layouts.slot_columns import choose_column
from taskq.loads.files.layouts.slot_edges import day_slots
from taskq.loads.files.layouts.stated_units import stated_units
from taskq.loads.files.layouts.zones import different_offsets, written_offsets
from taskq.loads.files.options import OptionError, Options
from taskq.loads.files.readings import Readings
from taskq.loads.files.table import Table, listed
from taskq.mathematics.arguments import Labels


def long_readings(
    table: Table, times: Times, homes: Labels, taken: list[int], options: Options, notes: list[str]
) -> Readings:
    """Return the readings of a table whose rows each have a time."""
    rows = timed_rows(table, times, notes)
    body, times = with_rows(table, rows), times.only(rows)
    numeric = [j for j in body.of_kind(Kind.NUMBER) if j not in [*times.columns, *taken]]
    measured = [j for j in numeric if len(numeric) == 1 or not _is_label(body, j)]
    if options.column:
        j = _named_column(body, numeric, options)
    else:
        j = _only_column(body, measured, options)
    what = table.called(j)
    notes.append(f"A row per reading, with the {options.noun} in {what}.")

    places, words = body.distinct(j)
    numbers, beside = column_numbers(words, table.separator, what, notes)
    others = [k for k in measured if k != j]
    units, currency = stated_units(body, [j], others, beside, options.prices)
    times = replace(times, ahead=written_offsets(body, times, [], options.timezone))
    slots = day_slots(times, homes[rows], options, notes)
    day, slot = np.divmod(slots.ticks, slots.per_day)
    return Readings(
        row=rows,
        day=day,
        slot=slot,
        value=numbers[places],
        between=slots.between,
        slots=slots.per_day,
        what=what,
        counted=times.counted and times.ahead is None,
        columns=[*times.columns, j],
        ahead=slots.ahead,
        offsets=different_offsets(times.ahead),
        units=units,
        currency=currency,
        doubt=slots.doubt,
    )


def _named_column(table: Table, numeric: list[int], options: Options) -> int:
    j = table.find("column", options.column[0])
    if j not in numeric:
        raise ValueError(
            f"{table.called(j)} holds {listed(table.sample(j), 2) or 'nothing'}, not "
            f"{options.noun}s; name one that does ({listed([*map(table.key, numeric)]) or 'none'})"
        )
    return j


def _only_column(table: Table, measured: list[int], options: Options) -> int:
    exports = [table.find("export", name) for name in options.export]
    found = [j for j in measured if j not in exports]
    if len(found) > 1:
        keys = [table.key(j) for j in found]
        raise OptionError(
            f"several columns could be the {options.noun}: {listed(keys, 20)}; "
            f"{choose_column(keys, options)}"
        )
    if not found or (table.names[found[0]] in vocabulary.NOT_LOAD and not options.prices):
        raise ValueError(
            f"none of {listed(table.names)} looks like a {options.noun} in plain numbers; "
            "if one is, name it with column"
        )
    return found[0]


def _is_label(table: Table, j: int) -> bool:
    """Return whether a column of numbers names the meter or counts the rows."""
    if not all(word.isdigit() for word in table.sample(j)):
        return False
    name = table.names[j]
    named = name in vocabulary.IDENTITY
    serial = all(len(word) >= 7 for word in table.sample(j))  # a meter's number, under any name
    if not (named or serial or name == f"column {j + 1}"):
        return False
    values = table.numbers(j)
    distinct = variety(values)
    if distinct == len(values) and (named or not serial):
        return bool(np.ptp(values) < 1.1 * len(values))
    few = distinct <= (len(values) / 20 if named else 1)
    measure = re.search(rf"(?i)\b{UNIT}\b|read|value|load", name.replace("_", " "))
    return few and bool(values.min() > 0) and not measure
