"""Select rows: apply `where`, and leave out exact copies, totals and notes. Give each its date."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from taskq.loads.files.cells.decimals import number
from taskq.loads.files.cells.kinds import DATED, Kind
from taskq.loads.files.cells.vocabulary import TOTAL, cleaned, folded, is_plain
from taskq.loads.files.layouts.date_columns import Times
from taskq.loads.files.table import MOST_REMARKS, Table, listed


def with_dates_carried(table: Table, notes: list[str]) -> Table:
    """Fill in a column of dates that stand only in a day's first row, as merged cells leave it."""
    dated = table.of_kind(*DATED)
    if len(dated) != 1 or table.kinds[dated[0]] is not Kind.DATE:
        return table
    dates = table.codes[:, dated[0]]
    if np.mean(dates == 0) < 0.5:
        return table
    notes.append(f"Each date in {table.called(dated[0])} holds for the rows below it.")
    above = np.maximum.accumulate(np.where(dates != 0, np.arange(len(dates)), 0))
    codes = table.codes.copy()
    codes[:, dated[0]] = dates[above]
    return replace(table, codes=codes)


def wanted_rows(table: Table, where: dict[str, list[str]], notes: list[str]) -> np.ndarray:
    """Return which rows have one of the wanted values in each column of `where`."""
    keep = np.ones(len(table), bool)
    for name, values in where.items():
        j = table.find("where", name)
        places, words = table.distinct(j)
        loose = np.array([folded(word) for word in words], dtype=object)
        hits = np.zeros(len(words), bool)
        for value in map(cleaned, values):
            found = loose == folded(value)
            if not found.any() and not math.isnan(number(value)):
                found = np.array([number(word) == number(value) for word in words])
            if not found.any():
                raise ValueError(
                    f"where asks for {value!r} in {table.called(j)}, which holds "
                    f"{listed(words)}; give one of these"
                )
            hits |= found
        keep &= hits[places]
        notes.append(f"Kept the rows whose {table.names[j]!r} is {listed(values)}.")
    if not keep.any():
        raise ValueError(f"no row meets every condition of where={where}; drop one of them")
    return keep


def first_copies(table: Table, keep: np.ndarray, notes: list[str]) -> np.ndarray:
    """Return `keep` without the rows that repeat an earlier row exactly."""
    copies = keep & pd.DataFrame(table.codes).duplicated().to_numpy()
    if copies.any():
        notes.append(f"Exact copies of a row, counted once: {copies.sum()}.")
    return keep & ~copies


def spilled_rows(table: Table) -> np.ndarray:
    """Return which rows have numbers beyond the header's last name. Many such rows are refused."""
    spilled = np.zeros(len(table), bool)
    if table.header:
        last = max(j for row in table.header for j in table.columns if row[j] or j == 0)
        for j in table.of_kind(Kind.NUMBER):
            if j > last:
                spilled |= table.codes[:, j] != 0
    if spilled.sum() > max(2, len(table) / 20):
        raise ValueError(
            f"rows such as {listed(table.row(int(spilled.argmax())), 6)} have more numbers than "
            "the header has names; name every column, and quote numbers that hold the separator"
        )
    return spilled


def timed_rows(table: Table, times: Times, notes: list[str]) -> np.ndarray:
    """Return the numbers of the rows that have a time. The others must be totals, notes or few."""
    timed = ~np.isnan(times.instants)
    lost = []
    for i in np.flatnonzero(~timed).tolist():
        row = table.row(i)
        if table.header and row != table.header[0] and sorted(row) == sorted(table.header[0]):
            raise ValueError("a second header has the columns in another order; split the file")
        cells = " ".join(row[j] for j in times.columns)
        is_total = cells in TOTAL or any(is_plain(word, TOTAL) for word in row)
        if any(c.isdigit() for c in cells) and not is_total:
            lost.append(cells)
        if len(lost) > max(5, len(table) / 20):
            break
    if len(lost) > max(5, len(table) / 20) or not timed.any():
        raise ValueError(
            f"column {times.name!r} holds dates or times that cannot be read, such as "
            f"{listed(lost, 2)}; write one in every row, as 2024-01-31 23:30"
        )
    if not timed.all():
        example = " ".join(table.row(int(timed.argmin()))).strip()[:40]
        notes.append(f"Rows without a date or time, skipped: {(~timed).sum()}, as {example!r}.")
    return np.flatnonzero(timed)


def with_rows(table: Table, rows: np.ndarray) -> Table:
    """Return the table with only these rows, and with the last of the others among its remarks."""
    is_other = np.ones(len(table), bool)
    is_other[rows] = False
    others = [table.row(i) for i in np.flatnonzero(is_other)[-MOST_REMARKS:]]
    footnotes = [row for row in others if sum(map(bool, row)) <= 2 and row not in table.header]
    return replace(table.only(rows), remarks=table.remarks + footnotes)
