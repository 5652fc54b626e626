"""A table of text cells. Each distinct text is stored once, and so is parsed once."""

import difflib
import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from taskq.loads.files.cells.decimals import number
from taskq.loads.files.cells.kinds import Kind, usual_kind
from taskq.loads.files.cells.vocabulary import cleaned, folded
from taskq.mathematics.arguments import Array, Labels

CELL_LIMIT = 5 * 10**8  # what 1 GB holds at two bytes a cell; only padding can exceed it
MOST_REMARKS = 30  # titles, and again footnotes, that are searched for a unit or a zone


@dataclass(frozen=True)
class Table:
    """Cell (i, j) is `words[codes[i, j]]`, and code 0 is the empty cell."""

    codes: Labels
    words: list[str]
    separator: str = ""
    names: list[str] = field(default_factory=list)
    header: list[list[str]] = field(default_factory=list)  # its rows, the main one first
    remarks: list[list[str]] = field(default_factory=list)  # rows of titles and footnotes

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], separator: str = "") -> "Table":
        """Return the cleaned cells of `rows`, padded to one width, without the blank rows."""
        seen: dict[str, int] = defaultdict(itertools.count(1).__next__, {"": 0})
        lengths: list[int] = []

        def measured(row: Sequence[str]) -> Sequence[str]:
            lengths.append(len(row))
            return row

        cells = itertools.chain.from_iterable(map(measured, rows))
        flat = np.fromiter(map(seen.__getitem__, cells), np.int32)
        width = max(lengths, default=0)
        if width * len(lengths) > CELL_LIMIT:
            raise ValueError(f"one row has {width} fields, far more than the others; remove it")
        raw = np.array(list(seen), dtype=object)
        seen.clear()
        merged, words = pd.factorize(np.array([cleaned(word) for word in raw], dtype=object))
        codes = np.zeros((len(lengths), width), np.int32)
        codes[np.arange(width) < np.array(lengths)[:, None]] = merged.astype(np.int32)[flat]
        return cls(codes[codes.any(axis=1)], words.tolist(), separator)

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def columns(self) -> range:
        """The positions of the columns."""
        return range(self.codes.shape[1])

    def row(self, i: int) -> list[str]:
        """Return the cells of one row."""
        return [self.words[code] for code in self.codes[i]]

    def only(self, rows: np.ndarray | slice) -> "Table":
        """Return the table with only these rows."""
        return replace(self, codes=self.codes[rows])

    def distinct(self, columns: int | list[int]) -> tuple[Labels, list[str]]:
        """Return each cell's index into the distinct texts of these columns, and those texts."""
        cells = self.codes[:, columns]
        places, codes = pd.factorize(cells.ravel())
        return places.reshape(cells.shape), [self.words[code] for code in codes.tolist()]

    def numbers(self, j: int) -> Array:
        """Return column `j` as numbers, each cell on its own, with NaN where there is none."""
        places, words = self.distinct(j)
        return np.array([number(word) for word in words])[places]

    def sample(self, j: int, size: int = 100) -> list[str]:
        """Return filled cells of column `j`, from all over it."""
        filled = self.codes[:, j][self.codes[:, j] != 0]
        if len(filled) > size:  # golden-ratio steps never fall in step with the hours of a day
            filled = filled[(np.arange(size) * 0.6180339887 % 1 * len(filled)).astype(int)]
        return [self.words[code] for code in filled]

    @cached_property
    def kinds(self) -> list[Kind]:
        """The usual kind of each column."""
        return [usual_kind(self.sample(j)) for j in self.columns]

    def of_kind(self, *kinds: Kind) -> list[int]:
        """Return the columns of any of these kinds."""
        return [j for j in self.columns if self.kinds[j] in kinds]

    def called(self, j: int) -> str:
        """Return column `j` as a message names it."""
        return f"column {self.names[j]!r}"

    def key(self, j: int) -> str | int:
        """Return what picks column `j` in an option: its name, or its position if that repeats."""
        return self.names[j] if self.names.count(self.names[j]) == 1 else j + 1

    def split(self, names: list[str]) -> list[str]:
        """Split a list typed as one text, `a,b` or `['a', 'b']`, unless a column has that name."""
        known = {folded(name) for row in (self.names, *self.header) for name in row}
        if len(names) != 1 or folded(cleaned(names[0])) in known:
            return names
        parts = re.findall(r"""\s*('[^']*'|"[^"]*"|[^,]+)""", re.sub(r"^\[(.*)]$", r"\1", names[0]))
        return [part.strip(" '\"") for part in parts] or names

    def find(self, option: str, name: str) -> int:
        """Find a column by its exact name, by its name in any case, or by its position from 1."""
        loose = folded(cleaned(name))
        for found in (
            [j for j in self.columns if self.names[j] == name],
            [j for j in self.columns if folded(self.names[j]) == loose],
            [j for j in self.columns if any(folded(row[j]) == loose for row in self.header)],
            [j for j in self.columns if str(j + 1) == name],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                raise ValueError(
                    f"{option} names {name!r}, which heads the columns {[j + 1 for j in found]}; "
                    "give one of these positions"
                )
        close = difflib.get_close_matches(name, self.names, n=1)
        raise ValueError(
            f"{option} names {name!r}, but the columns are {listed(self.names)}; "
            + (f"did you mean {close[0]!r}?" if close else "give one of them")
        )


def listed(names: Sequence[str | int], most: int = 10) -> str:
    """Quote the first few of `names`, for a message."""
    shown = ", ".join(repr(name[:60] if isinstance(name, str) else name) for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")
