"""The options of `read_loads`, checked before the file is opened."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from taskq.mathematics.arguments import whole_number


@dataclass(frozen=True)
class Options:
    """The options, with every column name and wanted value as text."""

    column: str | None
    where: dict[str, list[str]]
    by: str | None
    dayfirst: bool | None
    stamp: str | None
    slots: int | None

    @classmethod
    def checked(
        cls, column: Any, where: Any, by: Any, dayfirst: Any, stamp: Any, slots: Any
    ) -> "Options":
        """The options as given to `read_loads`, or a `ValueError` that names the bad one."""
        if not (where is None or isinstance(where, Mapping)):
            raise ValueError(f"where is {where!r}; give a mapping such as {{'channel': 'import'}}")
        if not (dayfirst is None or isinstance(dayfirst, bool | np.bool_)):
            raise ValueError(f"dayfirst is {dayfirst!r}; give True, False or None")
        if not (stamp is None or (isinstance(stamp, str) and stamp in ("start", "end"))):
            raise ValueError(f"stamp is {stamp!r}; give 'start', 'end' or None")
        return cls(
            None if column is None else _name("column", column),
            {_name("where", name): _wanted(name, value) for name, value in (where or {}).items()},
            None if by is None else _name("by", by),
            None if dayfirst is None else bool(dayfirst),
            stamp,
            None if slots is None else whole_number("slots", slots),
        )


def _name(option: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral):
        raise ValueError(f"{option} has {value!r}; give one column's name, or its position from 1")
    return str(value)


def _wanted(name: Any, value: Any) -> list[str]:
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not values:
        raise ValueError(f"where gives no value for {name!r}; give one value or a list")
    return ["" if value is None else str(value) for value in values]
