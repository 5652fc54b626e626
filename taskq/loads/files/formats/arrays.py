"""A NumPy .npy file: a row per day and a column per slot, without dates."""

import io
import tokenize

import numpy as np

from taskq.loads.files.options import Options
from taskq.loads.files.readings import Readings

MAGIC = b"\x93NUMPY"


def array_readings(content: bytes, options: Options, notes: list[str]) -> Readings:
    """Return the readings in a saved array. Nothing is ever unpickled."""
    for name in ("column", "export", "where", "by", "dayfirst", "stamp", "time"):
        if getattr(options, name) not in (None, {}, []):
            raise ValueError(f"an array has no names, dates or times; leave {name} out")
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except (ValueError, EOFError, MemoryError, SyntaxError, tokenize.TokenError):
        raise ValueError(
            "the array is damaged, or holds pickled objects, which are never loaded; "
            "save an array of numbers"
        ) from None
    if array.dtype.kind not in "iuf" or array.ndim != 2 or not len(array) or array.shape[1] < 2:
        raise ValueError(
            f"the array has shape {array.shape} and type {array.dtype}; "
            "save real numbers with a row per day and a column for each of two or more slots"
        )
    notes.append("A NumPy array without dates: each row is a day of its own.")
    values = array.astype(float).ravel()
    values[np.isinf(values)] = np.nan
    day, slot = np.divmod(np.arange(array.size), array.shape[1])
    return Readings(day, day, slot, values, slot < 0, array.shape[1], "the array", dated=False)
