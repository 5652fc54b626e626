"""Where the table starts among titles and notes, and what its columns are called."""

from collections import Counter
from dataclasses import replace

import numpy as np

from taskq.loads.files.cells.clock_times import numbered_clock
from taskq.loads.files.cells.decimals import number
from taskq.loads.files.cells.kinds import DATED, Kind, kind_of, usual_kind
from taskq.loads.files.cells.unit_names import UNIT_CELL
from taskq.loads.files.table import MOST_REMARKS, Table


class NoTable(ValueError):
    """The cells hold no rows of numbers."""


def with_header(cells: Table, notes: list[str]) -> Table:
    """Return the rows of data in `cells`, with named columns."""
    cells = _upright(cells, notes)
    first = _first_data_row(cells)
    body = cells.only(slice(first, None))
    used = np.asarray(body.codes.any(axis=0))
    above = [cells.row(i) for i in reversed(range(max(first - MOST_REMARKS, 0), first))]
    header = _header(above[:3], body, used)
    if not header:
        notes.append("There is no header.")
    if first > bool(header):
        notes.append(f"Rows of titles, notes or units above the data: {first - bool(header)}.")
    names = header[0] if header else [""] * len(used)
    if len(header) > 1:
        names = _qualified(names, header[1])
    keep = [j for j in body.columns if used[j] or names[j]]
    return replace(
        body,
        codes=body.codes[:, keep],
        names=[names[j] or f"column {j + 1}" for j in keep],
        header=[[row[j] for j in keep] for row in header],
        remarks=cells.remarks + [row for row in above if not _heads_columns(row, header, used)],
    )


def _heads_columns(row: list[str], header: list[list[str]], used: np.ndarray) -> bool:
    """Return whether a row names single columns, where a title speaks of the whole table."""
    return row in header[:1] or (row in header and not row[int(used.argmax())])


def _upright(cells: Table, notes: list[str]) -> Table:
    """Transpose a table that has a column per date and a row per time of day."""
    for i in range(min(len(cells) - 1, 20)):
        kinds = [kind_of(word) for word in cells.row(i) if word]
        if len(kinds) > 2 and all(kind in DATED for kind in kinds[1:]):
            below = cells.only(slice(i + 1, None))
            if not below.of_kind(*DATED) and len(below.of_kind(Kind.NUMBER)) >= len(kinds) - 1:
                notes.append("The file has a column per day, and was transposed.")
                titles = [cells.row(k) for k in range(i)]
                return replace(cells, codes=cells.codes[i:].T, remarks=titles)
    return cells


def _first_data_row(cells: Table) -> int:
    """Return the first row whose cells are of the same kinds as those of most rows."""
    picks = np.unique(np.linspace(0, len(cells) - 1, min(len(cells), 101)).astype(int))
    rows = [row for i in picks if Kind.NUMBER in map(kind_of, row := cells.row(i))]
    if not rows:
        raise NoTable("it holds no rows of numbers; give a row per day, or a row per reading")
    # Weighted by their numbers, a few long rows of data outvote many short rows of notes.
    weights = [sum(kind_of(word) is Kind.NUMBER for word in row) for row in rows]
    dated = [any(kind_of(word) in DATED for word in row) for row in rows]
    if 3 * np.dot(weights, dated) >= sum(weights):
        rows = [row for row, has_date in zip(rows, dated, strict=True) if has_date]
    usual = [usual_kind(column) for column in zip(*rows, strict=True)]
    filled = [sum(map(bool, column)) for column in zip(*rows, strict=True)]
    dates = [j for j in cells.columns if usual[j] in DATED and 2 * filled[j] > len(rows)]
    numeric = [j for j in cells.columns if usual[j] is Kind.NUMBER]

    def is_data(i: int) -> bool:
        row = cells.row(i)
        found = Counter(kind_of(row[j]) for j in numeric)
        numbers, others = found[Kind.NUMBER], len(numeric) - found[Kind.MISSING]
        if not numbers or 4 * numbers < 3 * others:
            return False
        if dates:
            return kind_of(row[dates[0]]) is usual[dates[0]]
        labelled = kind_of(row[numeric[0]]) is Kind.TEXT and "." not in "".join(row[1:])
        return 2 * numbers > len(numeric) and not labelled and not _counts_slots(row, rows[-1])

    first = next((i for i in range(len(cells)) if is_data(i)), None)
    if first is None:
        raise NoTable("its rows have no common form; give one table, with a header")
    above = [cells.row(i) for i in range(max(first - 3, 0), first)]
    for i in range(first + 1, min(first + 12, len(cells) // 4)) if dates else ():
        row = cells.row(i)  # a new header so soon means that the rows before it were a summary
        is_header = all(kind_of(row[j]) is Kind.TEXT for j in (*dates, *numeric))
        if is_header and row not in above and is_data(i + 1):
            return i + 1
    while dates and first and kind_of(cells.row(first - 1)[dates[0]]) in DATED:
        first -= 1  # rows of data whose value is missing
    return first


def _counts_slots(row: list[str], last: list[str]) -> bool:
    """Return whether a row of numbers is a header such as 0, 1, 2 or 0.5, 1.0, …, 24.0."""
    labels = np.array([number(word) for word in row if kind_of(word) is Kind.NUMBER])
    if len(labels) < 2 or row == last:
        return False
    counts = labels[0] in (0, 1) and bool((np.diff(labels) == 1).all())
    if len(labels) < 8:  # so short a run is a header only if the data are written differently
        return counts and "." not in "".join(row) and not all(w.isdigit() for w in last if w)
    return counts or (bool((np.diff(labels) > 0).all()) and numbered_clock(labels) is not None)


def _header(above: list[list[str]], body: Table, used: np.ndarray) -> list[list[str]]:
    """Return the header's rows, the main one first. `above` lists the nearest row first."""

    def filled(row: list[str]) -> int:
        return sum(map(bool, row))

    def is_units(row: list[str]) -> bool:
        units = sum(bool(UNIT_CELL.fullmatch(word)) for word in row)
        return 2 * units > filled(row) or (units > 0 and not row[int(used.argmax())])

    above = [row for row in above if any(row[1:])]
    if len(above) > 1 and is_units(above[0]) and filled(above[1]) >= filled(above[0]):
        above[:2] = above[1], above[0]
    usually_filled = int((np.count_nonzero(body.codes, axis=0) > len(body) / 2).sum())
    if not above or 2 * filled(above[0]) < usually_filled:
        return []
    if body.separator != " ":
        return above[:2]
    names = [word for word in above[0] if word and word != "#"]
    if len(names) == used.sum() - 1 and (clocks := body.of_kind(Kind.CLOCK)):
        names.insert(clocks[0], names[clocks[0] - 1] + " time")  # one name over date and time
    return [names + [""] * (len(used) - len(names))] if len(names) == used.sum() else []


def _qualified(names: list[str], other: list[str]) -> list[str]:
    """Return blank and repeated names completed from the header's other row."""
    counts, group, full = Counter(names), "", []
    for name, word in zip(names, other, strict=True):
        group = word or group  # a merged cell covers the blanks to its right
        full.append(word if not name else f"{group} {name}".strip() if counts[name] > 1 else name)
    return full
