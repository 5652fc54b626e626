"""The table of loads in an .xlsx workbook, which may run over several sheets."""

import io
import itertools
import warnings
from dataclasses import replace
from typing import Any

from taskq.extras import require
from taskq.loads.files.cells.kinds import DATED, Kind
from taskq.loads.files.cells.vocabulary import folded
from taskq.loads.files.formats.frames import cell_text
from taskq.loads.files.formats.headers import NoTable, with_header
from taskq.loads.files.table import Table, listed

SHEET = "sheet"  # the column that tells stacked sheets apart, for `where` and `by`


def workbook_table(content: bytes, where: dict[str, list[str]], notes: list[str]) -> Table:
    """Return the sheets that hold loads, stacked, with their names in one more column."""
    wanted = [folded(v) for name, values in where.items() if folded(name) == SHEET for v in values]
    sheets = _sheets(content)
    tables, own_notes = {}, {}
    for title, cells in sheets.items():
        if not wanted or folded(title) in wanted:
            own_notes[title] = list[str]()
            try:
                tables[title] = with_header(cells, own_notes[title])
            except NoTable:
                continue
    if not tables:
        which = "no sheet that where names" if wanted else "no sheet"
        raise ValueError(f"{which} holds a table of numbers; the sheets are {listed(list(sheets))}")
    largest = max(tables, key=lambda title: tables[title].codes.size)
    titles = [title for title, table in tables.items() if _has_slots(table)] or [largest]
    first = tables[titles[0]]
    if len({tuple(map(folded, tables[title].names)) for title in titles}) > 1:
        raise ValueError(
            f"the sheets {listed(titles)} hold different tables; give where={{'sheet': NAME}}"
        )
    notes += [f"Workbook, sheet {listed(titles)}.", *own_notes[titles[0]]]
    rows = ([*tables[t].row(i), t] for t in titles for i in range(len(tables[t])))
    header = [[*row, ""] for row in first.header]
    return replace(
        Table.of(rows), names=[*first.names, SHEET], header=header, remarks=first.remarks
    )


def _has_slots(table: Table) -> bool:
    """Return whether a sheet is finer than daily, unlike one of notes or of monthly totals."""
    if len(table.of_kind(Kind.NUMBER)) >= 12:
        return True
    timed = table.of_kind(Kind.STAMP, Kind.CLOCK)
    repeated = [j for j in table.of_kind(*DATED) if 2 * len(table.distinct(j)[1]) <= len(table)]
    return len(table) >= 12 and bool(timed or repeated)


def _sheets(content: bytes) -> dict[str, Table]:
    require("loads", "openpyxl")
    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # exporters often state them wrongly
                rows = ([cell_text(value) for value in _trimmed(row)] for row in sheet.values)
                sheets[sheet.title] = Table.of(rows)
    except MemoryError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise ValueError(f"it is not a readable workbook ({error}); save it as CSV") from None
    return sheets


def _trimmed(row: tuple[Any, ...]) -> list[Any]:
    return list(itertools.dropwhile(lambda value: value is None, reversed(row)))[::-1]
