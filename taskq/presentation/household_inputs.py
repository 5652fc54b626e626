"""How a notebook reads its days, budget and caps, and what it says about them."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from taskq.loads.files import read_loads
from taskq.loads.homes import london_homes
from taskq.mathematics.arguments import Array
from taskq.presentation.parameters import ParameterError, Parameters, is_unset
from taskq.presentation.text import in_markdown, shown, span
from taskq.presentation.typed_conditions import typed_conditions

#: The options of `read_loads` that a notebook with `loads` has as parameters.
OPTIONS = ("column", "time", "where", "by", "dayfirst", "stamp", "slots")


def read_meter(
    read: Parameters,
    given: Mapping[str, Any],
    *,
    skip: Sequence[str] = (),
    day_start: Any = None,
    start_name: str = "day_start",
    london: Sequence[int] = (1, 2),
) -> tuple[pd.DataFrame, str]:
    """Check and record the parameters `loads` and `OPTIONS`, and read the days that they name.

    Args:
        read: The notebook's parameters.
        given: The values by name, usually the notebook's `globals()`.
        skip: The options that the notebook handles itself.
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
    names = [name for name in OPTIONS if name in given and name not in skip]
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
        return typed_conditions(value) or read.refuse(name, value, must)
    if name == "dayfirst":
        return read.flag(name, value)
    if name == "stamp":
        return read.choice(name, value, ["start", "end"])
    if name == "slots":
        return read.count(name, value)
    return [*map(str, value)] if pd.api.types.is_list_like(value) else str(value)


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


def about_caps(caps: Array | None, unit: str) -> str:
    """Restate the caps in Markdown, as energy a slot and as power."""
    if caps is None:
        return "There are no caps."
    hours, open_ = 24 / len(caps), caps[caps > 0]
    energy, power = span(open_, shown), span(open_ / hours, shown)
    closed = f" A cap of 0 closes {len(caps) - len(open_)} of the {len(caps)} slots."
    if unit == "kWh":
        amount = f"**{energy} kWh**, which is a power of **{power} kW**."
    else:
        amount = (
            f"**{energy}** in the file’s own units. If the file holds kWh, that is a power of "
            f"{power} kW; if it holds kW, the cap is in kW too."
        )
    charger = f" With loads in kWh, a 7.4 kW charger has the cap {shown(7.4 * hours)}."
    return (
        f"A slot of {shown(60 * hours)} minutes may take at most {amount}"
        + charger
        + ("" if caps.all() else closed)
    )


def about_nights(energy: Array, budget: float) -> str:
    """Say in Markdown how much the nights receive when the budget holds per calendar day."""
    return (
        f"Each calendar day gets E = {shown(budget)}, but with these schedules a night gets "
        f"**{span(energy, shown)}**."
    )


def about_budget(budget: float, origin: str | None, unit: str) -> str:
    """State the budget in Markdown, and compare it with a car's charge."""
    source = f", which is {origin}" if origin else ""
    if unit == "kWh":
        return (
            f"The budget is **E = {shown(budget)}** kWh{source}. At 6 km per kWh, that is an "
            f"evening's charge after driving about {shown(round(6 * budget))} km."
        )
    return (
        f"The budget is **E = {shown(budget)}** in the file’s own units{source}. If the file holds "
        "kWh per slot, compare an evening's car charge: some 7 kWh after driving 40 km. If it "
        "holds kW, multiply by a slot's length in hours to get kWh."
    )
