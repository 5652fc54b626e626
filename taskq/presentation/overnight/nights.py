"""Each home's complete nights, in kWh a slot and in the order of their dates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from taskq.mathematics.arguments import Array
from taskq.presentation.household_inputs import read_kwh
from taskq.presentation.overnight.window import DAY, Window, clock, time_of_day
from taskq.presentation.parameters import Parameters
from taskq.presentation.text import counted, in_markdown, shown

FEWEST_NIGHTS = 60
_USUAL_KW = (0.01, 20)  # a mean load outside this range suggests the wrong unit


@dataclass(frozen=True)
class Home:
    """One home. A night has the date on which the car is plugged in."""

    name: str
    dates: NDArray[np.datetime64]
    nights: Array  #: a row for each date and a column for each slot, in kWh
    prices: Any = None  #: the price of a kWh, in the same shape

    @property
    def after_gap(self) -> NDArray[np.bool_]:
        """Whether each night follows a missing one."""
        return np.diff(self.dates, prepend=self.dates[:1]) > np.timedelta64(1, "D")


@dataclass(frozen=True)
class Meter:
    """The nights that the study can use, and how they were read."""

    window: Window
    homes: list[Home]
    days: pd.DataFrame  #: the reader's table, from which the nights were cut
    remarks: tuple[str, ...] = ()  #: Markdown that the reader must see
    notes: tuple[str, ...] = ()  #: plain text on how the files were read
    cars: int = 1  #: how many cars share each of `homes`: several on a street
    currency: str | None = None  #: of the prices, if their file names it


def read_nights(
    read: Parameters,
    loads: Any,
    *,
    unit: Any,
    plug_in: Any,
    plug_out: Any,
    street: Any = False,
    slots: Any = None,
    **options: Any,
) -> Meter:
    """Read the nights of `loads`, or of London home 1. `options` are the other meter options."""
    start, end = _time(read, "plug_in", plug_in), _time(read, "plug_out", plug_out)
    crosses_midnight = start >= end > 0
    days = read_kwh(
        read,
        loads,
        unit,
        slots=slots,
        day_start=clock(start) if crosses_midnight else None,
        start_name="plug_in",
        london=[1],
        **options,
    )
    window = _window(read, days, start, end)
    read.fits(4 * (2 * window.slots) ** 2, "slots")
    meter = Meter(window, _homes_in(days, window), days, notes=reading_notes(days.attrs))
    meter = with_enough_nights(read, meter, "loads", "complete nights")
    if not read.flag("street", street):
        return meter
    must = f"come with `by`, and two or more homes that have {FEWEST_NIGHTS} nights"
    read.require("street", len(meter.homes) > 1, must)
    meter = replace(meter, homes=[_summed(meter.homes)], cars=len(meter.homes))
    return with_enough_nights(read, meter, "street", "nights that all share")


def with_enough_nights(read: Parameters, meter: Meter, name: str, what: str) -> Meter:
    """Leave out the homes with too few nights. If none is left, refuse the parameter `name`."""
    most = max(len(home.dates) for home in meter.homes)
    must = f"give at least {FEWEST_NIGHTS} {what}, but it gives {most}; export a longer period"
    read.require(name, most >= FEWEST_NIGHTS, must)
    short = [home for home in meter.homes if len(home.dates) < FEWEST_NIGHTS]
    if not short:
        return meter
    names = ", ".join(f"{in_markdown(home.name)} ({len(home.dates)})" for home in short[:10])
    if len(short) > 10:
        names += f" and {len(short) - 10} more"
    remark = f"**Left out**, with under {FEWEST_NIGHTS} nights: {names}."
    kept = [home for home in meter.homes if len(home.dates) >= FEWEST_NIGHTS]
    return replace(meter, homes=kept, remarks=(*meter.remarks, remark))


def reading_notes(account: Mapping[str, Any]) -> tuple[str, ...]:
    """Return a reader's notes, after its counts of the nights that it dropped."""
    dropped = [f"Nights dropped because {why}: {n}." for why, n in account["dropped"].items()]
    return (*dropped, *account["notes"])


def about_nights(meter: Meter) -> str:
    """Return Markdown that says which nights were kept, with the reading notes folded."""
    window, homes, account = meter.window, meter.homes, meter.days.attrs
    dates = np.concatenate([home.dates for home in homes])
    kilowatts = np.concatenate([home.nights for home in homes]).mean() / window.slot_hours
    whose = ""
    if len(homes) > 1:
        whose = f" of {len(homes)} homes"
    elif meter.cars > 1:
        whose = f" of {homes[0].name}"
    zone = account["timezone"]
    whose_clock = f"the clock of {in_markdown(zone)}" if zone else "the meter's clock"
    kept = (
        f"From {in_markdown(account['source'])} we kept **{len(dates)} complete nights**{whose}, "
        f"from {dates.min()} to {dates.max()}. Each runs from {clock(window.start)} to "
        f"{clock(window.end)} on {whose_clock}, in N = {counted(window.slots, 'slot')} of "
        f"{window.step / 60:g} minutes. The readings are in {account['file_unit']}. That makes "
        f"the mean load {shown(kilowatts)} kW while the car is there."
    )
    if not _USUAL_KW[0] <= abs(kilowatts) / meter.cars <= _USUAL_KW[1]:
        kept += " **This is unusual for a home: check `unit`.**"
    listed = "\n".join(f"- {in_markdown(note)}" for note in meter.notes)
    folded = f"<details><summary>How the data were read</summary>\n\n{listed}\n\n</details>"
    return "\n\n".join([kept, *meter.remarks, folded])


def _time(read: Parameters, name: str, value: Any) -> int:
    time = time_of_day(str(value))
    if time is None:
        hint = " (YAML reads 18:00 as 1080 unless it is quoted)" if isinstance(value, int) else ""
        read.refuse(name, value, f'be a time of day, such as "18:00"{hint}')
    read.keep(name, clock(time))
    return time


def _window(read: Parameters, days: pd.DataFrame, start: int, end: int) -> Window:
    """Return the window, if the days have dates and both of its ends are edges of their slots."""
    must = "have dates, since the study needs the order of the nights; add a column of dates"
    read.require("loads", "date" in days.index.names, must)
    a_day = days.shape[1]
    must = f"have slots of a whole number of seconds, which {a_day} a day are not; resample it"
    read.require("loads", DAY % a_day == 0, must)
    step = DAY // a_day
    for name, time in (("plug_in", start), ("plug_out", end)):
        before = time - time % step
        must = (
            f"be on an edge of the {step / 60:g}-minute slots, "
            f"such as {clock(before)} or {clock(before + step)}"
        )
        read.require(name, time == before, must)
    return Window(start, end, step)


def _homes_in(days: pd.DataFrame, window: Window) -> list[Home]:
    """Cut each of the days, which holds the whole window, down to that window."""
    first = [time_of_day(name) for name in days.columns].index(window.start)
    inside = days.iloc[:, first : first + window.slots].sort_index()
    groups = inside.groupby(level="home") if days.index.nlevels > 1 else [("the home", inside)]
    homes = []
    for name, rows in groups:
        dates = rows.index.get_level_values("date").to_numpy().astype("M8[D]")
        homes.append(Home(str(name), dates, rows.to_numpy()))
    return homes


def _summed(homes: list[Home]) -> Home:
    """Return the total load of `homes`, on the nights that all of them have."""
    dates = reduce(np.intersect1d, (home.dates for home in homes))
    total = np.sum([home.nights[np.isin(home.dates, dates)] for home in homes], axis=0)
    return Home(f"a street of {len(homes)} homes", dates, total)
