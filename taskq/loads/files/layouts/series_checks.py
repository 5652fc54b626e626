"""Checks that each home has one series of loads, and not several series or running totals."""

import numpy as np
import pandas as pd

from taskq.loads.files.cells.kinds import Kind, kind_of
from taskq.loads.files.cells.vocabulary import IDENTITY, folded
from taskq.loads.files.readings import Readings, number_days
from taskq.loads.files.table import Table, listed
from taskq.mathematics.arguments import Labels

DIFFERENCES = "save each reading minus the one before, under its own time, and give stamp='end'"


def check_one_series(
    table: Table, readings: Readings, homes: Labels, by: int | None, notes: list[str]
) -> None:
    """Refuse several series on the same dates. `by` is the column of homes, if any."""
    real = ~np.isnan(readings.value) & ~readings.between
    rows, days = readings.row[real], number_days(readings, homes)[0][real]
    cells = days * readings.slots + readings.slot[real]
    repeats = pd.Series(cells).duplicated().to_numpy()
    # A change of the clocks repeats an hour; a second series repeats most of a day.
    doubled = np.bincount(days[repeats]) > readings.slots / 4
    labels = [j for j in table.columns if j not in readings.columns and j != by]
    if not doubled.any():
        if by is None and table.header:
            _check_one_block(table, readings)
        for j in labels:
            if table.names[j] in IDENTITY or (table.kinds[j] is Kind.TEXT and not readings.dated):
                words = table.only(pd.unique(rows)).distinct(j)[1]
                if 1 < len(words) < len(table):
                    notes.append(f"Rows are pooled over {table.called(j)}: {listed(words, 3)}.")
        return

    telling = []
    for j in labels:
        codes = table.codes[rows, j]
        left = int(pd.DataFrame({"cell": cells, "label": codes}).duplicated().sum())
        values = len(pd.unique(codes))
        if left <= 0.7 * repeats.sum() and values <= max(len(table) / 2, 2):
            measured = table.kinds[j] is Kind.NUMBER and table.names[j] not in IDENTITY
            telling.append((measured, left, values, j, codes))
    if telling:
        *_, j, codes = min(telling, key=lambda entry: entry[:4])
        key, words = table.key(j), [table.words[code] for code in pd.unique(codes)]
        raise ValueError(
            f"several series share the same dates, told apart by {table.called(j)} "
            f"({listed(words)}); keep just one with where={{{key!r}: VALUE}}"
            + (f", or give by={key!r} if they are homes" if by is None else "")
            + ". To add up series that share their times, read each alone and add the results"
        )
    if doubled.sum() > len(pd.unique(days)) / 4:
        raise ValueError(
            f"there are different numbers for one date and time in {readings.what}, as in the "
            f"row {listed(table.row(int(rows[repeats.argmax()])), 4)}; the file may hold a block "
            "for each channel, or times without AM and PM"
        )


def _check_one_block(table: Table, readings: Readings) -> None:
    """Refuse a second header with other names: the rows under it may be another channel."""
    rows = np.unique(readings.row)
    for i in (rows[1:][np.diff(rows) > 1] - 1).tolist():
        row = table.row(i)
        named = all(kind_of(row[j]) is Kind.TEXT for j in readings.columns)
        if named and not any(
            folded(row[readings.columns[-1]]) in map(folded, h) for h in table.header
        ):
            raise ValueError(f"the header {listed(row, 4)} starts a second block; keep one block")


def check_not_idle(table: Table, readings: Readings) -> None:
    """Refuse a nearly constant column among running totals, since it is an idle meter's total."""
    values = readings.value[~np.isnan(readings.value)]
    if not len(values) or not values.min() > 0 or len(pd.unique(values)) > 3:
        return
    others = [j for j in table.of_kind(Kind.NUMBER) if j not in readings.columns]
    order = readings.row[np.lexsort((readings.slot, readings.day))]
    steps = (np.diff(table.numbers(j)[order]) for j in others)
    registers = sum((step > 0).sum() >= 12 and not (step < 0).any() for step in steps)
    if registers >= 2 and 2 * registers > len(others):
        raise ValueError(
            f"{readings.what} hardly changes, and the columns beside it are running totals "
            f"(cumulative meter readings), not loads; {DIFFERENCES}"
        )


def check_not_running(readings: Readings, homes: Labels, names: list[str]) -> None:
    """Refuse running totals: a series that only rises, apart from being reset."""
    real = np.flatnonzero(~np.isnan(readings.value) & ~readings.between)
    if not len(real):
        return
    day = readings.day[real] - readings.day[real].min()
    keys = (homes[real] * (day.max() + 1) + day) * readings.slots + readings.slot[real]
    order = np.argsort(keys, kind="stable")
    home, value, day = homes[real][order], readings.value[real][order], day[order]

    def count(steps: np.ndarray) -> Labels:
        return np.bincount(home[1:][steps & (home[1:] == home[:-1])], minlength=homes.max() + 1)

    up, down, new_day = value[1:] > value[:-1], value[1:] < value[:-1], day[1:] != day[:-1]
    rises, falls, days = count(up), count(down), count(new_day) + 1
    running = (np.maximum(rises, falls) >= 12) & (
        20 * np.minimum(rises, falls) <= np.maximum(rises, falls)
    )
    running |= (falls == 0) & (rises >= 3) & (count(~down) >= 20)
    if readings.slots >= 12:  # with fewer slots, a load may well rise all day
        resets = count(down & (new_day | (value[1:] < value[:-1] / 3)))
        daily = (falls <= days + 1) & (resets >= 0.9 * falls)
        running |= daily & (rises >= 12) & (rises >= 5 * falls)
    if running.any():
        k = int(running.argmax())
        raise ValueError(
            f"the numbers in {readings.what}{f' for {names[k]!r}' if names else ''} are running "
            f"totals (cumulative meter readings), not loads: they rise {rises[k]} times and fall "
            f"{falls[k]} times; pick another column, or {DIFFERENCES}"
        )
