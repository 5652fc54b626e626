"""How a notebook reads its days, budget and caps, and what it says about them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from taskq.loads.files.complete_days import slots_before
from taskq.loads.files.options import Options
from taskq.loads.files.pipeline import read_source
from taskq.loads.homes import london_homes
from taskq.loads.units import UNITS, in_kwh, kwh_of
from taskq.mathematics.arguments import Array
from taskq.presentation import file_options
from taskq.presentation.parameters import ParameterError, Parameters, is_unset, refuse_unknown
from taskq.presentation.text import in_markdown, shown, span

#: The options of `read_loads` that a notebook with `loads` has as parameters.
METER_OPTIONS = (
    "column",
    "time",
    "where",
    "by",
    "dayfirst",
    "stamp",
    "slots",
    "timezone",
    "export",
)
LONDON_SLOTS = 48


def read_days(
    read: Parameters,
    loads: Any,
    *,
    unit: str | None = None,
    day_start: str | None = None,
    start_name: str = "day_start",
    london: Sequence[int] = (1, 2),
    **typed: Any,
) -> tuple[pd.DataFrame, str]:
    """Check and record the parameter `loads` and its options, and read the days that they name.

    Args:
        read: The notebook's parameters.
        loads: A path, a Series or a DataFrame, or None for the London homes.
        unit: Passed on to `read_loads`, and not recorded.
        day_start: Passed on to `read_loads`, and not recorded.
        start_name: The notebook's own name for `day_start`, which refusals then use.
        london: The London homes that stand in when `loads` is None.
        typed: Any of `METER_OPTIONS`, as they were typed.

    Returns:
        The table of `read_loads`, and a label for its unit: "kWh" or "file's units".

    >>> nights, unit = read_days(Parameters(), None, slots="4", day_start="18:00", london=[1])
    >>> list(nights.columns), unit
    (['18:00', '00:00', '06:00', '12:00'], 'kWh')
    """
    refuse_unknown(typed, METER_OPTIONS, "the meter file")
    source = file_options.source(read, "loads", loads)
    given = {}
    for name, value in typed.items():
        given[name] = read.keep(name, file_options.option(read, name, value))
    try:
        options = Options.checked(**given, unit=unit, day_start=day_start)
        if source is None:
            _check_for_london(read, given)
            slots_before(options.day_start or 0, LONDON_SLOTS, start_name)
            return london_homes(options.slots, day_start, london), "kWh"
        days = read_source(source, replace(options, start_name=start_name))
    except ValueError as refusal:
        raise ParameterError(str(refusal)) from None
    must = "have two or more complete days, to design on and to hold out"
    read.require("loads", len(days) > 1, must)
    return days, "kWh" if days.attrs["unit"] == "kWh" else "file's units"


def _check_for_london(read: Parameters, given: Mapping[str, Any]) -> None:
    """Refuse the options that only a file can use. `timezone` may be meant for prices."""
    for name, value in given.items():
        if name not in ("slots", "timezone"):
            read.require(name, value is None, "come with a file, given as loads")
    must = f"divide the London homes' {LONDON_SLOTS} slots a day"
    read.require("slots", LONDON_SLOTS % (given.get("slots") or 1) == 0, must)


def read_kwh(read: Parameters, loads: Any, unit: Any, **options: Any) -> pd.DataFrame:
    """Read the days as `read_days` does, in kWh a slot. Ask for `unit` if the file states none."""
    unit = read.keep("unit", None if is_unset(unit) else read.choice("unit", unit, UNITS))
    if is_unset(loads):
        read.require("unit", unit in (None, "kWh"), "be kWh for the London homes, or left out")
    days, _ = read_days(read, loads, unit=unit, **options)
    try:
        converted = in_kwh(days)
    except ValueError as refusal:
        raise ParameterError(str(refusal)) from None
    read.keep("unit", converted.attrs["file_unit"])
    return converted


def require_one_clock(read: Parameters, days: pd.DataFrame, prices: pd.DataFrame | None) -> None:
    """Ask for `timezone` unless the meter's `days` and any `prices` are on one local clock."""
    if read.effective.get("timezone"):
        return
    meter = days.attrs["utc_offsets"]
    priced = [] if prices is None or prices.attrs["timezone"] else prices.attrs["utc_offsets"]
    if meter == [0]:
        cause = "the meter's times are in UTC"
    elif priced == [0]:
        cause = "the prices' times are in UTC"
    elif priced and priced != meter:
        cause = "the prices' times have offsets from UTC that the meter's do not have"
    else:
        return
    must = f'name the home\'s clock, such as "Europe/London", because {cause}'
    read.refuse("timezone", None, must)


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
        + "\n".join(f"- {in_markdown(note)}" for note in account["notes"])
    )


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
    budget: float, origin: str | None, unit: str, days: pd.DataFrame | None = None, name: str = "E"
) -> str:
    """State the budget `name` in Markdown, and compare it with a car's charge."""
    units = "kWh" if unit == "kWh" else "in the file’s own units"
    whence = f", which is {origin}" if origin else ""
    text = f"The budget is **{name} = {shown(budget)}** {units}{whence}."
    for opening, kwh in _conversions(unit, days):
        energy = "" if unit == "kWh" else f"{shown(budget * kwh)} kWh, "
        distance = shown(float(f"{6 * budget * kwh:.2g}"))
        text += f" {opening} {energy}enough to drive about {distance} km at 6 km per kWh."
    return text


def _conversions(unit: str, days: pd.DataFrame | None) -> list[tuple[str, float]]:
    """For each unit that the loads may have, return a sentence's opening and its value in kWh."""
    if unit == "kWh" or days is None:
        return [("That is" if unit == "kWh" else "If the file holds kWh, that is", 1)]
    if stated := days.attrs["unit"]:
        hours = 24 / days.shape[1]
        return [(f"In {stated}, the unit that the file states, that is", kwh_of(stated, hours))]
    # Readings of no known unit were summed, so a power stands for one of the file's own steps.
    step = 24 / days.attrs["file_slots"]
    return [(f"If the file holds {name}, that is", kwh_of(name, step)) for name in ("kWh", "kW")]
