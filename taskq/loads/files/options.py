"""The options of `read_loads` and `read_prices`, checked before the file is opened."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from taskq.loads.files.cells.clock_times import DAY, clock_seconds
from taskq.loads.units import UNITS
from taskq.mathematics.arguments import whole_number


class OptionError(ValueError):
    """An option that does not fit the file, whose layout was understood."""


@dataclass(frozen=True)
class Options:
    """The options, with every column name and wanted value as text."""

    column: list[str]
    export: list[str]
    where: dict[str, list[str]]
    by: str | None
    dayfirst: bool | None
    stamp: str | None
    slots: int | None
    time: list[str]
    day_start: int | None  # seconds after midnight
    timezone: ZoneInfo | None
    unit: str | None
    prices: bool = False  # whether the values are prices, and not loads
    start_name: str = "day_start"  # what the caller's user knows `day_start` as

    @classmethod
    def checked(
        cls,
        *,
        column: Any = None,
        export: Any = None,
        where: Any = None,
        by: Any = None,
        dayfirst: Any = None,
        stamp: Any = None,
        slots: Any = None,
        time: Any = None,
        day_start: Any = None,
        timezone: Any = None,
        unit: Any = None,
    ) -> "Options":
        """Check the options of `read_loads`. A `ValueError` names a bad one."""
        if not (where is None or isinstance(where, Mapping)):
            raise ValueError(f"where is {where!r}; give a mapping such as {{'channel': 'import'}}")
        if not (dayfirst is None or isinstance(dayfirst, bool | np.bool_)):
            raise ValueError(f"dayfirst is {dayfirst!r}; give True, False or None")
        if not (stamp is None or (isinstance(stamp, str) and stamp in ("start", "end"))):
            raise ValueError(f"stamp is {stamp!r}; give 'start', 'end' or None")
        if not (unit is None or (isinstance(unit, str) and unit in UNITS)):
            raise ValueError(f"unit is {unit!r}; give one of {', '.join(UNITS)}, or None")
        conditions = (where or {}).items()
        return cls(
            column=_names("column", column),
            export=_names("export", export),
            where={_name("where", name): _wanted(name, value) for name, value in conditions},
            by=None if by is None else _name("by", by),
            dayfirst=None if dayfirst is None else bool(dayfirst),
            stamp=stamp,
            slots=None if slots is None else whole_number("slots", slots),
            time=_names("time", time),
            day_start=None if day_start is None else _seconds(day_start),
            timezone=None if timezone is None else zone(timezone),
            unit=unit,
        )

    @property
    def noun(self) -> str:
        """What a message calls one of the values."""
        return "price" if self.prices else "load"


def zone(timezone: Any) -> ZoneInfo:
    """Return the time zone of this name."""
    try:
        return ZoneInfo(str(timezone).strip())
    except (KeyError, ValueError, OSError):
        raise ValueError(
            f"timezone is {timezone!r}; give the IANA name of a zone, such as 'Europe/London'"
        ) from None


def _seconds(day_start: Any) -> int:
    seconds = clock_seconds(str(day_start).strip())
    if not seconds < DAY:
        raise ValueError(f"day_start is {day_start!r}; give a time as text, such as '18:00'")
    return int(seconds)


def _name(option: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral):
        raise ValueError(f"{option} has {value!r}; give one column's name, or its position from 1")
    return str(value)


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _names(option: str, value: Any) -> list[str]:
    if value is None:
        return []
    names = _as_list(value) or [value]  # an empty list is refused as a name
    return [_name(option, name) for name in names]


def _wanted(name: Any, value: Any) -> list[str]:
    if not (values := _as_list(value)):
        raise ValueError(f"where gives no value for {name!r}; give one value or a list")
    return ["" if value is None else str(value) for value in values]
