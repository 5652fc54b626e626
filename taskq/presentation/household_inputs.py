"""How ``09_household_loads`` reads its days, budget and caps, and what it says about them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from taskq.loads.files import read_loads
from taskq.loads.files.conditions import typed_conditions
from taskq.loads.homes import london_homes
from taskq.mathematics.arguments import Array
from taskq.presentation.parameters import Parameters, is_unset
from taskq.presentation.text import in_markdown, shown

if TYPE_CHECKING:
    import pandas as pd

_FILE_ONLY = ("column", "where", "by", "dayfirst", "stamp")


def file_options(read: Parameters, *typed: Any) -> dict[str, Any]:
    """The arguments of `read_loads` as they were typed, in its order, read and named."""
    loads, column, where, by, dayfirst, stamp, slots = typed
    read.keep("loads", None if is_unset(loads) else str(loads))
    read.keep("column", None if is_unset(column) else str(column))
    if not (read.keep("where", typed_conditions(where)) or is_unset(where)):
        read.refuse(
            "where", where, "be name=value, name=one,two or a mapping such as {name: value}"
        )
    read.keep("by", None if is_unset(by) else str(by))
    read.keep("dayfirst", None if is_unset(dayfirst) else read.flag("dayfirst", dayfirst))
    read.keep("stamp", None if is_unset(stamp) else read.choice("stamp", stamp, ["start", "end"]))
    read.keep("slots", None if is_unset(slots) else read.count("slots", slots))
    return {name: read.effective[name] for name in ("loads", *_FILE_ONLY, "slots")}


def days(read: Parameters, options: Mapping[str, Any]) -> tuple["pd.DataFrame", str]:
    """The complete days of the reader's file or of the London homes, and their unit."""
    if options["loads"] is None:
        for name in _FILE_ONLY:
            read.require(name, options[name] is None, "come with a file, given as loads")
        slots = options["slots"]
        read.require("slots", 48 % (slots or 48) == 0, "divide the London homes' 48 slots a day")
        return london_homes(slots), "kWh"
    found = read_loads(*options.values())
    must = "have two or more complete days, to design on and to hold out"
    read.require("loads", len(found) > 1, must)
    return found, "file's units"


def budget(read: Parameters, given: float | None, loads: Array) -> tuple[float, str | None]:
    """The budget in effect and, if it was not `given`, where it comes from."""
    if given is not None:
        return given, None
    origin = "half the median daily total"
    if np.median(loads.sum(axis=1)) <= 0:
        origin = (
            "half the median daily sum of absolute loads, since the median total is not positive"
        )
        loads = np.abs(loads)
    half = float(np.median(loads.sum(axis=1))) / 2
    read.require("E", half > 0, "be given, because most days have no load at all")
    return read.keep("E", half), origin


def caps(
    read: Parameters, given: list[float] | None, slots: int, budget: float
) -> tuple[Array | None, float]:
    """A cap for each slot, if any was `given`, and the largest budget that they can hold."""
    if given is None:
        return None, np.inf
    read.require("caps", len(given) in (1, slots), f"be one number, or {slots} (one a slot)")
    limit = np.full(slots, given)
    room = float(limit.sum()) * (1 + 1e-14)
    must = f"hold the budget E = {shown(budget)}, but they add up to {shown(room)}"
    read.require("caps", room >= budget, must)
    return limit, room


def about_days(days: "pd.DataFrame") -> str:
    """Markdown that says how the days were read, and which were dropped."""
    account = days.attrs
    dropped = [f"{count} because {reason}" for reason, count in account["dropped"].items()]
    return (
        f"From {in_markdown(account['source'])} we kept **{len(days)} complete days** of "
        f"{days.shape[1]} slots, and dropped {', and '.join(dropped) or 'none'}.\n\n"
        + "\n".join(f"- {in_markdown(note)}" for note in account["notes"])
    )


def about_budget(budget: float, origin: str | None, unit: str) -> str:
    """Markdown that states the budget, and compares it with a car's charge."""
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
