"""A row per reading: the column that holds the load, and its readings."""

import re
from dataclasses import replace

import numpy as np

from taskq.loads.files.cells import vocabulary
from taskq.loads.files.cells.decimals import load_numbers
from taskq.loads.files.cells.kinds import Kind, kind_of
from taskq.loads.files.layouts.date_columns import Times, variety
from taskq.loads.files.layouts.row_selection import timed_rows
from taskq.loads.files.layouts.time_columns import day_slots
from taskq.loads.files.options import Options
from taskq.loads.files.readings import Readings
from taskq.loads.files.table import Table, listed
from taskq.mathematics.arguments import Labels


def long_readings(
    table: Table, times: Times, homes: Labels, taken: list[int], options: Options, notes: list[str]
) -> Readings:
    """Return the readings of a table whose rows each have a time."""
    rows = timed_rows(table, times, notes)
    body = table.only(rows)
    j = _load_column(body, [*times.columns, *taken], options)
    notes.append(f"A row per reading, with the load in {table.called(j)}.")
    _check_units(body, j)
    places, words = body.distinct(j)
    values = load_numbers(words, table.separator, table.called(j), notes)[places]
    ticks, between, slots, doubt = day_slots(
        times.only(rows), homes[rows], options.stamp, notes, finest=options.prices
    )
    day, slot = np.divmod(ticks, slots)
    found = Readings(rows, day, slot, values, between, slots, table.called(j), doubt=doubt)
    offsets = (0.0,) if times.utc else times.offsets
    return replace(found, counted=times.counted, offsets=offsets, columns=[*times.columns, j])


def _load_column(table: Table, taken: list[int], options: Options) -> int:
    numeric = [j for j in table.of_kind(Kind.NUMBER) if j not in taken]
    if options.column:
        j = table.find("column", options.column[0])
        if j not in numeric:
            raise ValueError(
                f"{table.called(j)} holds {listed(table.sample(j), 2) or 'nothing'}, not loads; "
                f"give as column one that does ({listed([*map(table.key, numeric)]) or 'none'})"
            )
        return j
    loads = [j for j in numeric if len(numeric) == 1 or not _is_label(table, j)]
    if len(loads) > 1:
        parts = ", or column=[NAME, NAME] to add up its parts, such as two mains or tariffs"
        raise ValueError(
            f"several columns could be the load: {listed([*map(table.key, loads)], 20)}; "
            f"give column=NAME{'' if options.prices else parts}"
        )
    if not loads or (table.names[loads[0]] in vocabulary.NOT_LOAD and not options.prices):
        raise ValueError(
            f"none of {listed(table.names)} looks like a load in plain numbers; "
            "if one is, name it with column"
        )
    return loads[0]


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
    measure = re.search(rf"(?i)\b{vocabulary.UNIT}\b|read|value|load", name.replace("_", " "))
    return few and bool(values.min() > 0) and not measure


def _check_units(table: Table, load: int) -> None:
    """Refuse several units in the column of units nearest to the `load`."""
    for j in sorted(table.of_kind(Kind.TEXT), key=lambda j: abs(j - 0.25 - load)):
        words = table.distinct(j)[1]
        units = [word for word in words if re.fullmatch(vocabulary.UNIT + r"\.?", word.lower())]
        if 2 * len(units) <= sum(kind_of(word) is Kind.TEXT for word in words):
            continue
        if len({unit.lower().rstrip(".") for unit in units}) > 1:
            raise ValueError(
                f"{table.called(j)} mixes the units {listed(units)}; convert the loads to one, "
                f"or if they are separate series, keep one with where={{{table.key(j)!r}: UNIT}}"
            )
        return
