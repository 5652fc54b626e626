"""The options of `read_loads`, checked before the file is opened."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from taskq.loads.files.cells.clock_times import DAY, clock_seconds
from taskq.mathematics.arguments import whole_number


class OptionError(ValueError):
    """An option that does not fit the file, whose layout was understood."""


@dataclass(frozen=True)
class Options:
    """The options, with every column name and wanted value as text."""

    column: list[str]
    where: dict[str, list[str]]
    by: str | None
    dayfirst: bool | None
    stamp: str | None
    slots: int | None
    time: list[str]
    day_start: int | None  # seconds after midnight
    prices: bool = False  # whether the values are prices, and not loads

    @classmethod
    def checked(cls, *given: Any) -> "Options":
        """Check the options of `read_loads`, in its order. A `ValueError` names a bad one."""
        column, where, by, dayfirst, stamp, slots, time, day_start = given
        if not (where is None or isinstance(where, Mapping)):
            raise ValueError(f"where is {where!r}; give a mapping such as {{'channel': 'import'}}")
        if not (dayfirst is None or isinstance(dayfirst, bool | np.bool_)):
            raise ValueError(f"dayfirst is {dayfirst!r}; give True, False or None")
        if not (stamp is None or (isinstance(stamp, str) and stamp in ("start", "end"))):
            raise ValueError(f"stamp is {stamp!r}; give 'start', 'end' or None")
        if not (day_start is None or clock_seconds(str(day_start).strip()) < DAY):
            raise ValueError(f"day_start is {day_start!r}; give a time as text, such as '18:00'")
        return cls(
            _names("column", column),
            {_name("where", name): _wanted(name, value) for name, value in (where or {}).items()},
            None if by is None else _name("by", by),
            None if dayfirst is None else bool(dayfirst),
            stamp,
            None if slots is None else whole_number("slots", slots),
            _names("time", time),
            None if day_start is None else int(clock_seconds(str(day_start).strip())),
        )


def _name(option: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral):
        raise ValueError(f"{option} has {value!r}; give one column's name, or its position from 1")
    return str(value)


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _names(option: str, value: Any) -> list[str]:
    return [] if value is None else [_name(option, name) for name in _as_list(value) or [value]]


def _wanted(name: Any, value: Any) -> list[str]:
    if not (values := _as_list(value)):
        raise ValueError(f"where gives no value for {name!r}; give one value or a list")
    return ["" if value is None else str(value) for value in values]
