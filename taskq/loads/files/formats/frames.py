"""A pandas Series or DataFrame as a table, and the text of a typed cell."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from taskq.loads.files.cells.kinds import DATED, kind_of
from taskq.loads.files.cells.vocabulary import cleaned
from taskq.loads.files.table import Table


def frame_table(data: pd.Series | pd.DataFrame) -> Table:
    """Return the columns, followed by the index unless it only numbers the rows."""
    frame = data.to_frame(data.name or "load") if isinstance(data, pd.Series) else data
    if all(kind_of(cell_text(name)) in DATED for name in frame.columns):
        frame = frame.T
    columns = list(frame.items())
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        counts_rows = level.dtype.kind in "iu" and not level.min() > 10**7  # or else Unix time
        if level.name or frame.index.nlevels > 1 or not counts_rows:
            columns.append((level.name or ("time" if level.dtype.kind in "iu" else "index"), level))
    texts = []
    for _, values in columns:
        places, distinct = pd.factorize(values)  # a missing value has the place -1
        texts.append(np.array([*map(cell_text, distinct), ""], dtype=object)[places])
    if frame.empty or not len(table := Table.of(zip(*texts, strict=True))):
        raise ValueError("it is empty; give a row per day, or a row per reading")
    names = [cleaned(cell_text(name)) or f"column {j + 1}" for j, (name, _) in enumerate(columns)]
    # Days that were read in UTC before are still in UTC, although their dates do not show it.
    in_utc = data.attrs.get("utc_offsets") == [0] and not data.attrs.get("timezone")
    return replace(table, names=names, header=[names], remarks=[["UTC"]] if in_utc else [])


def cell_text(value: Any) -> str:
    """Write a cell's value as text that reads back as the same value."""
    if isinstance(value, tuple):
        return " ".join(map(cell_text, value))
    if isinstance(value, datetime.datetime):
        if value.year > 1900:
            whole = (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
            return whole.removesuffix(" 00:00:00")
        value = value - datetime.datetime(1899, 12, 31)  # how a workbook stores a time of 24:00
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, float | np.floating):
        text = str(value).removesuffix(".0")
        has_three_decimals = text[-4:-3] == "."
        return f"{text}0" if has_three_decimals else text  # 1.2340 cannot pass for a thousand
    return "" if value is None else str(value)
