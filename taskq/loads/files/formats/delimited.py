"""Split delimited text into cells, by the separator that yields most numbers and dates."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any

from taskq.loads.files.cells.kinds import Kind, kind_of
from taskq.loads.files.cells.vocabulary import cleaned
from taskq.loads.files.formats.unpacking import encoding_of
from taskq.loads.files.table import Table

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


def text_table(content: bytes, notes: list[str]) -> Table:
    """Return every cell of a text file."""
    encoding = encoding_of(content)

    def lines() -> Iterator[str]:
        stream = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace")
        yield stream.readline().lstrip("\ufeff")
        yield from stream

    head = [line[:2000] for line in itertools.islice(filter(str.strip, lines()), 150)]
    if head and re.match(r'\s*(<[?!]|<(?i:html|table|feed)|\[?\s*\{\s*("|$)|\[\s*(\[|$))', head[0]):
        raise ValueError("it holds XML, HTML or JSON, not a table; export it as CSV")
    # Spaces also stand inside dates and names, so they must do clearly better to be chosen.
    separator = max(SEPARATORS, key=lambda s: _digits_read(head, s) * (0.6 if s == " " else 1))
    table = Table.of(_rows(lines(), separator), separator)
    spelt = encoding.upper().replace("_", "-")
    notes.append(f"Text ({spelt}) separated by {SEPARATORS[separator]}.")
    return table


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Return the rows, unless a stray quotation mark makes one cell swallow the rows below it."""
    reader, line = _split(lines, separator), 0
    try:
        for row in reader:
            if reader.line_num > line + 1 and any(
                re.search(rf"\n.*\d\"?[{separator}] ?\"?\d.*\n", cell) for cell in row
            ):
                raise csv.Error
            line = reader.line_num
            yield row
    except csv.Error:
        raise ValueError(
            f"line {line + 1} has a quotation mark that is not closed, or an endless cell; mend it"
        ) from None


def _split(lines: Iterable[str], separator: str) -> Any:
    if separator == " ":
        lines = (re.sub(r"(?i) (?=[ap]m\b)", "", " ".join(line.split())) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _digits_read(lines: list[str], separator: str) -> int:
    """Count the digits that fall in numbers, dates or times when `separator` splits the lines."""
    rows = (row for line in lines for row in _split([line], separator) if len(row) > 1)
    cells = map(cleaned, itertools.chain.from_iterable(rows))
    return sum(sum(map(str.isdigit, cell)) for cell in cells if kind_of(cell) is not Kind.TEXT)
