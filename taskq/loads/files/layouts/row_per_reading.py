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
from taskq.loads.files.table import Table, example, listed
from taskq.mathematics.arguments import Labels


def long_readings(
    table: Table, times: Times, homes: Labels, taken: list[int], options: Options, notes: list[str]
) -> Readings:
    """Return the readings of a table whose rows each have a time."""
    rows = timed_rows(table, times, notes)
    body = table.only(rows)
    j = _load_column(body, [*times.columns, *taken], options)
    notes.append(f"A row per reading, with the load in {table.called(j)}.")
    _check_units(body, j, times.only(rows))
    places, words = body.distinct(j)
    values = load_numbers(words, table.separator, table.called(j), notes)[places]
    ticks, between, slots, doubt = day_slots(times.only(rows), homes[rows], options.stamp, notes)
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
        raise ValueError(
            f"several columns could be the load: {listed([table.names[j] for j in loads], 20)}; "
            f"give column a name, a position or a list to sum{_suggestion(table, loads)}"
        )
    if not loads or (table.names[loads[0]] in vocabulary.NOT_LOAD and not options.prices):
        raise ValueError(
            f"none of {listed(table.names)} looks like a load in plain numbers; "
            "if one is, name it with column"
        )
    return loads[0]


def _suggestion(table: Table, loads: list[int]) -> str:
    """Suggest the likeliest column, or all those that take turns, as tariffs do."""
    used = {j: np.abs(table.numbers(j)) > 0 for j in loads[:50]}
    units = {j - 1: table.sample(j, 1) for j in table.columns if "unit" in table.names[j].lower()}
    rank = {j: vocabulary.fitness(" ".join([table.names[j], *units.get(j, [])])) for j in used}
    fit = [j for j in used if rank[j]]
    busy = [j for j in fit if used[j].any()]
    if len(busy) > 1 and np.mean(sum(used[j] for j in busy) > 1) < 0.1:
        return f", as in column={[*map(table.key, busy)]}"

    def likeness(j: int) -> tuple:
        name, words = table.names[j], table.sample(j)
        falls = (np.diff(table.numbers(j)) < 0).any()
        fractions = not all(word.isdigit() for word in words)
        return rank[j] > 1, falls, rank[j], _is_measure(name), fractions, used[j].sum()

    return f", as in column={table.key(max(fit, key=likeness))!r}" if fit else ""


def _is_measure(name: str) -> bool:
    return bool(re.search(rf"(?i)\b{vocabulary.UNIT}\b|read|value|load", name.replace("_", " ")))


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
    return few and bool(values.min() > 0) and not _is_measure(name)


def _check_units(table: Table, load: int, times: Times) -> None:
    """Refuse several units in the column of units nearest to the `load`."""
    for j in sorted(table.of_kind(Kind.TEXT), key=lambda j: abs(j - 0.25 - load)):
        words = table.distinct(j)[1]
        units = [word for word in words if re.fullmatch(vocabulary.UNIT + r"\.?", word.lower())]
        if 2 * len(units) <= sum(kind_of(word) is Kind.TEXT for word in words):
            continue
        if len({unit.lower().rstrip(".") for unit in units}) > 1:
            remedy = "convert the loads to one unit"
            if variety(times.instants) < 0.75 * len(table):  # the units are separate series
                remedy = "keep one" + example(f"where={{{table.key(j)!r}: ?}}", units)
            raise ValueError(f"{table.called(j)} mixes the units {listed(units)}; {remedy}")
        return
