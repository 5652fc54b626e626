"""How a notebook reads its days, budget and caps, and what it says about them."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from taskq.extras import require
from taskq.loads.files import read_loads
from taskq.loads.homes import london_homes
from taskq.mathematics.arguments import Array
from taskq.presentation.parameters import ParameterError, Parameters, is_unset
from taskq.presentation.text import in_markdown, shown, span

#: The options of `read_loads` that a notebook with `loads` has as parameters.
OPTIONS = ("column", "time", "where", "by", "dayfirst", "stamp", "slots")


def read_meter(
    read: Parameters,
    given: Mapping[str, Any],
    *,
    day_start: Any = None,
    start_name: str = "day_start",
    london: Sequence[int] = (1, 2),
) -> tuple[pd.DataFrame, str]:
    """Check and record the parameters `loads` and `OPTIONS`, and read the days that they name.

    Args:
        read: The notebook's parameters.
        given: The values by name, usually the notebook's `globals()`. Options may be absent.
        day_start: Passed on to `read_loads`, and not recorded.
        start_name: The notebook's own name for `day_start`, which refusals then use.
        london: The London homes that stand in when `loads` is None.

    Returns:
        The table of `read_loads`, and "kWh" for the London homes or else "file's units".

    >>> given = {"loads": None, "slots": "4"}
    >>> nights, unit = read_meter(Parameters(), given, day_start="18:00", london=[1])
    >>> list(nights.columns), unit
    (['18:00', '00:00', '06:00', '12:00'], 'kWh')
    """
    loads = given["loads"]
    if isinstance(loads, pd.Series | pd.DataFrame):
        read.keep("loads", f"a {type(loads).__name__} of {len(loads)} rows")
    elif is_unset(loads) or isinstance(loads, str | int | os.PathLike):
        loads = read.keep("loads", None if is_unset(loads) else str(loads))
    else:
        read.refuse("loads", loads, "be the path of a file, or a pandas Series or DataFrame")
    names = [name for name in OPTIONS if name in given]
    options = {name: read.keep(name, _option(read, name, given[name])) for name in names}
    if loads is None:
        slots = options.pop("slots", None)
        for name, value in options.items():
            read.require(name, value is None, "come with a file, given as loads")
        read.require("slots", 48 % (slots or 48) == 0, "divide the London homes' 48 slots a day")
    try:
        with warnings.catch_warnings():
            # Every warning of `read_loads` is also one of its notes, which `about_days` shows.
            warnings.simplefilter("ignore", UserWarning)
            if loads is None:
                return london_homes(slots, day_start, london), "kWh"
            found = read_loads(loads, **options, day_start=day_start)
    except ValueError as refusal:
        raise ParameterError(str(refusal).replace("day_start", start_name)) from None
    must = "have two or more complete days, to design on and to hold out"
    read.require("loads", len(found) > 1, must)
    return found, "file's units"


def _option(read: Parameters, name: str, value: Any) -> Any:
    """Convert an option, as typed, to the type that `read_loads` takes."""
    if is_unset(value):
        return None
    if name == "where":
        must = "be name=value, name=one,two or {'name': 'value'}"
        return _conditions(value) or read.refuse(name, value, must)
    if name == "dayfirst":
        return read.flag(name, value)
    if name == "stamp":
        return read.choice(name, value, ["start", "end"])
    if name == "slots":
        return read.count(name, value)
    return [*map(str, value)] if pd.api.types.is_list_like(value) else str(value)


def _conditions(value: Any) -> dict[Any, Any] | None:
    """Parse the option `where` as it is typed on a command line, or return None.

    Values stay text, so that 007 and no are not turned into 7 and False.

    >>> _conditions("meter=007,no"), _conditions("{meter: [007, no]}")
    ({'meter': ['007', 'no']}, {'meter': ['007', 'no']})
    """
    if isinstance(value, str):
        if re.match(r"\s*\{|[^=]*:\s", value):
            require("notebooks", "yaml")
            import yaml  # type: ignore[import-untyped, unused-ignore]

            try:
                value = yaml.load(value, yaml.BaseLoader)  # builds only text, lists and mappings
            except yaml.YAMLError:
                return None
        elif match := re.fullmatch(r"([^=]+)=(.*)", value):
            wanted = match[2].strip().removeprefix("[").removesuffix("]").split(",")
            value = {match[1].strip(): [word.strip(" '\"") for word in wanted]}
    return dict(value) if isinstance(value, Mapping) and value else None


def read_days(read: Parameters, loads: Any, **options: Any) -> tuple[pd.DataFrame, str]:
    """Call `read_meter` with the options as keywords, as released notebooks do."""
    given = {name: options.pop(name) for name in OPTIONS if name in options}
    return read_meter(read, {"loads": loads, **given}, **options)


def file_options(read: Parameters, *typed: Any) -> dict[str, Any]:
    """Name the first seven arguments of `read_loads`. A released notebook passes them to `days`."""
    names = ("loads", "column", "where", "by", "dayfirst", "stamp", "slots")
    return dict(zip(names, typed, strict=True))


days = read_meter


def budget(read: Parameters, given: Any, loads: Array, name: str = "E") -> tuple[float, str | None]:
    """Read the parameter `name` as a budget. Return it, and its origin if it is the default."""
    origin = "half the median daily total"
    if np.median(loads.sum(axis=1)) <= 0:
        origin = (
            "half the median daily sum of absolute loads, since the median total is not positive"
        )
        loads = np.abs(loads)
    half = float(np.median(loads.sum(axis=1))) / 2
    if not is_unset(given):  # the default is given too, when the settings cell is run again
        given = read.number(name, given, least=1e-50, most=1e50)
        return given, origin if given == half else None
    if half <= 0:
        read.refuse(name, None, "be given, because most days have no load at all")
    return read.keep(name, half), origin


def caps(read: Parameters, given: Any, slots: int, budget: float) -> tuple[Array | None, float]:
    """Return a cap for each slot, if any was `given`, and the largest budget that they can hold."""
    if is_unset(given):
        return read.keep("caps", None), np.inf
    given = read.numbers("caps", given, least=0, most=1e50)
    read.require("caps", len(given) in (1, slots), f"be one number, or {slots} (one a slot)")
    limit = np.full(slots, given)
    room = float(limit.sum()) * (1 + 1e-14)
    must = f"hold the budget E = {shown(budget)}, but they add up to {shown(room)}"
    read.require("caps", room >= budget, must)
    return limit, room


def about_days(days: pd.DataFrame) -> str:
    """Say in Markdown how the days were read, and which were dropped."""
    account = days.attrs
    dropped = [f"{count} because {reason}" for reason, count in account["dropped"].items()]
    return (
        f"From {in_markdown(account['source'])} we kept **{len(days)} complete days** of "
        f"{days.shape[1]} slots, and dropped {', and '.join(dropped) or 'none'}.\n\n"
        + "\n".join(f"- {_note(note)}" for note in account["notes"])
    )


def _note(note: str) -> str:
    text = note.removeprefix("Warning: ")
    return ("" if text == note else "**Warning:** ") + in_markdown(text)


def about_caps(caps: Array | None, unit: str, days: pd.DataFrame | None = None) -> str:
    """Restate the caps in Markdown, as energy a slot and as power."""
    if caps is None:
        return "There are no caps."
    hours, open_ = 24 / len(caps), caps[caps > 0]
    text = f"A slot of {shown(60 * hours)} minutes may take at most **{span(open_, shown)}"
    text += " kWh**." if unit == "kWh" else "** in the file’s own units."
    for opening, kwh in _conversions(unit, days):
        text += f" {opening} a power of **{span(open_ * kwh / hours, shown)} kW**,"
        text += f" and a 7.4 kW charger has the cap {shown(7.4 * hours / kwh)}."
    closed = f" A cap of 0 closes {len(caps) - len(open_)} of the {len(caps)} slots."
    return text if caps.all() else text + closed


def about_nights(energy: Array, budget: float) -> str:
    """Say in Markdown how much the nights receive when the budget holds per calendar day."""
    return (
        f"Each calendar day gets E = {shown(budget)}, but with these schedules a night gets "
        f"**{span(energy, shown)}**."
    )


def about_budget(
    budget: float, origin: str | None, unit: str, days: pd.DataFrame | None = None
) -> str:
    """State the budget in Markdown, and compare it with a car's charge."""
    units = "kWh" if unit == "kWh" else "in the file’s own units"
    text = (
        f"The budget is **E = {shown(budget)}** {units}{f', which is {origin}' if origin else ''}."
    )
    for opening, kwh in _conversions(unit, days):
        energy = "" if unit == "kWh" else f"{shown(budget * kwh)} kWh, "
        distance = shown(float(f"{6 * budget * kwh:.2g}"))
        text += f" {opening} {energy}enough to drive about {distance} km at 6 km per kWh."
    return text


def _conversions(unit: str, days: pd.DataFrame | None) -> list[tuple[str, float]]:
    """For each unit that the loads may have, return a sentence's opening and its value in kWh."""
    if unit == "kWh" or days is None:
        return [("That is" if unit == "kWh" else "If the file holds kWh, that is", 1)]
    # Readings of power are summed into slots, so each still stands for one of the file's own steps.
    step, named = 24 / days.attrs["file_slots"], days.attrs["unit"]
    kwh = {"kWh": 1, "Wh": 1e-3, "MWh": 1e3, "kW": step, "W": step / 1e3, "MW": step * 1e3}
    if named:
        return [(f"In {named}, the unit in the column's name, that is", kwh[named])]
    return [(f"If the file holds {name}, that is", kwh[name]) for name in ("kWh", "kW")]
