"""How ``13_overnight_charging`` reads its nights, its charger and its tariff, and restates them."""

import math
import os
import re
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from taskq.experiments.overnight.nights import UNITS, Home, homes_in, summed
from taskq.experiments.overnight.ocpp import charging_profile
from taskq.experiments.overnight.window import DAY, HOUR, Window, clock, time_of_day
from taskq.loads.prices import read_prices
from taskq.mathematics.arguments import Array, Labels
from taskq.presentation.household_inputs import OPTIONS, read_meter
from taskq.presentation.parameters import ParameterError, Parameters, is_unset
from taskq.presentation.text import counted, in_markdown, shown

USUAL_MIN_POWER = 1.38  # kW: 6 A at 230 V
FEWEST_NIGHTS = 60
_USUAL_KW = (0.01, 20)  # a mean load outside this range suggests the wrong unit
_SUFFIX = r"\.[A-Za-z]{2,}$"  # what tells a missing file from a mistyped tariff


@dataclass(frozen=True)
class Meter:
    """The nights that the study can use, and how they were read."""

    window: Window
    homes: list[Home]
    unit: str
    assumed: str | None  #: why `unit` was assumed, or None if it is known
    account: Mapping[str, Any]  #: the `attrs` from `read_loads`
    remarks: tuple[str, ...] = ()  #: Markdown that the reader must see
    notes: tuple[str, ...] = ()  #: plain text on how the prices were read
    cars: int = 1  #: how many cars share each of `homes`: several on a street


def read_nights(read: Parameters, given: Mapping[str, Any]) -> Meter:
    """Read the nights and their prices. `given` holds the parameters, as `globals()` does."""
    found = meter(read, **{k: given[k] for k in ("loads", "unit", "plug_in", "plug_out", *OPTIONS)})
    if read.flag("street", given["street"]):
        must = f"come with `by`, and two or more homes that have {FEWEST_NIGHTS} nights"
        read.require("street", len(found.homes) > 1, must)
        street = replace(found, cars=len(found.homes))
        found = _with_enough(read, "street", "nights that all share", street, [summed(found.homes)])
    prices, column = given["prices"], given["price_column"]
    column = read.keep("price_column", None if is_unset(column) else str(column))
    is_path = isinstance(prices, str) and (os.path.isfile(prices) or re.search(_SUFFIX, prices))
    if is_path or isinstance(prices, os.PathLike | pd.Series | pd.DataFrame):
        return _priced_by_date(read, found, prices, column)
    read.require("price_column", column is None, "come with a file, given as prices")
    rates = tariff(read, prices, found.window)
    homes = [replace(home, prices=np.tile(rates, (len(home.dates), 1))) for home in found.homes]
    return replace(found, homes=homes)


def meter(
    read: Parameters, loads: Any, unit: Any, plug_in: Any, plug_out: Any, slots: Any, **options: Any
) -> Meter:
    """Read the nights of `loads`, or of London home 1, or refuse with a remedy.

    `options` go to `read_loads`. `slots` does not, since readings must be in kWh to be summed.
    """
    start, end = _time(read, "plug_in", plug_in), _time(read, "plug_out", plug_out)
    unit = read.keep("unit", None if is_unset(unit) else read.choice("unit", unit, UNITS))
    slots = read.keep("slots", None if is_unset(slots) else read.count("slots", slots))
    day_start = clock(start) if start >= end > 0 else None  # only if the window crosses midnight
    given = {"loads": loads, **options}
    days, _ = read_meter(read, given, day_start=day_start, start_name="plug_in", london=[1])
    window = _window(read, days, slots, start, end)
    read.fits(4 * (2 * window.slots) ** 2, "slots")

    assumed, named = None, days.attrs["unit"]
    if read.effective["loads"] is None:
        read.require("unit", unit in (None, "kWh"), "be kWh for the London home, or left out")
    elif unit is None:
        assumed = "as the name of its column suggests" if named else "the usual unit of a meter"
    unit = read.keep("unit", unit or named or "kWh")
    read.require("unit", unit in UNITS, f"be one of {', '.join(UNITS)}; convert the file's loads")
    found = Meter(window, [], unit, assumed, days.attrs)
    return _with_enough(read, "loads", "complete nights", found, homes_in(days, unit, window))


def _with_enough(read: Parameters, name: str, what: str, found: Meter, homes: list[Home]) -> Meter:
    """Return `found` with the `homes` that have nights enough, or refuse `name` if none has."""
    most = max(len(home.dates) for home in homes)
    must = f"give at least {FEWEST_NIGHTS} {what}, but it gives {most}; export a longer period"
    read.require(name, most >= FEWEST_NIGHTS, must)
    if short := [home for home in homes if len(home.dates) < FEWEST_NIGHTS]:
        names = ", ".join(f"{in_markdown(home.name)} ({len(home.dates)})" for home in short[:10])
        more = f" and {len(short) - 10} more" if short[10:] else ""
        remark = f"**Left out**, with under {FEWEST_NIGHTS} nights: {names}{more}."
        found = replace(found, remarks=(*found.remarks, remark))
    return replace(found, homes=[home for home in homes if len(home.dates) >= FEWEST_NIGHTS])


def _priced_by_date(read: Parameters, found: Meter, source: Any, column: str | None) -> Meter:
    """Give each night the prices of its date, and leave out the nights that have none."""
    is_table, window = isinstance(source, pd.Series | pd.DataFrame), found.window
    read.keep(
        "prices", f"a {type(source).__name__} of {len(source)} rows" if is_table else str(source)
    )
    start = window.start if window.edges[-1] > DAY else 0
    try:
        with warnings.catch_warnings(action="ignore"):  # each warning is also a note
            days = read_prices(source, column, slots=DAY // window.step, day_start=clock(start))
    except ValueError as refusal:
        raise ParameterError(
            re.sub(r"\bcolumn(?==)|(?<=with )column", "price_column", str(refusal))
        ) from None
    dates, rates = days.index.to_numpy().astype("M8[D]"), days[window.times].to_numpy()
    homes = []
    for home in found.homes:
        common, own, priced = np.intersect1d(home.dates, dates, return_indices=True)
        homes.append(Home(home.name, common, home.nights[own], rates[priced]))
    lost = sum(len(home.dates) for home in found.homes) - sum(len(home.dates) for home in homes)
    remark = (
        f"Each night has its own prices from {in_markdown(days.attrs['source'])}, read as prices "
        f"per {days.attrs['per']}. **Left out for want of prices: {counted(lost, 'night')}.**"
    )
    if _clocks_differ(days.attrs["utc_offsets"], found.account["utc_offsets"]):
        remark += " **The two files' offsets from UTC differ: check that they share a clock.**"
    notes = tuple(f"{note} (prices)" for note in _notes(days.attrs))
    found = replace(found, remarks=(*found.remarks, remark), notes=notes)
    what = f"nights with both loads and prices (the prices run from {dates[0]} to {dates[-1]})"
    return _with_enough(read, "prices", what, found, homes)


def _clocks_differ(first: Collection[float], second: Collection[float]) -> bool:
    """Whether two sets of hours ahead of UTC suggest two clocks. An empty set is a local one."""
    a, b = set(first), set(second)
    return (a == {0}) != (b == {0}) or not (a <= b or b <= a)


def _notes(account: Mapping[str, Any]) -> list[str]:
    dropped = [f"Nights dropped because {why}: {n}." for why, n in account["dropped"].items()]
    return [*dropped, *account["notes"]]


def _time(read: Parameters, name: str, value: Any) -> int:
    time = time_of_day(str(value))
    if time is None:
        hint = " (YAML reads 18:00 as 1080 unless it is quoted)" if isinstance(value, int) else ""
        read.refuse(name, value, f'be a time of day, such as "18:00"{hint}')
    read.keep(name, clock(time))
    return time


def _window(
    read: Parameters, days: pd.DataFrame, slots: int | None, start: int, end: int
) -> Window:
    """Return the window, if the days have dates and both of its ends are edges of their slots."""
    must = "have dates, since the study needs the order of the nights; add a column of dates"
    read.require("loads", "date" in days.index.names, must)
    in_file = days.shape[1]
    must = f"have slots of a whole number of seconds, which {in_file} a day are not; resample it"
    read.require("loads", DAY % in_file == 0, must)
    divisors = ", ".join(str(n) for n in range(1, in_file + 1) if in_file % n == 0)
    must = f"divide the file's {in_file} slots a day, as these do: {divisors}"
    read.require("slots", in_file % (slots or in_file) == 0, must)
    step = DAY // (slots or in_file)
    for name, time in (("plug_in", start), ("plug_out", end)):
        before = time - time % step
        must = (
            f"be on an edge of the {step / 60:g}-minute slots, "
            f"such as {clock(before)} or {clock(before + step)}"
        )
        read.require(name, time == before, must)
    return Window(start, end, step)


def charger(read: Parameters, need: Any, power: Any, window: Window) -> tuple[float, float]:
    """Return E and the cap on a slot in kWh, both in whole Wh, or refuse a window too short.

    E goes to the nearest Wh. The cap is rounded down, so that no schedule draws over `power`.
    """
    need_wh = round(1000 * read.fraction("E", need, least=0.001, most=1e6))
    kilowatts = read.fraction("power", power, above=0, most=1e6)
    read.keep("power", float(kilowatts))
    slot_hours = Fraction(window.step, HOUR)
    cap_wh = math.floor(1000 * kilowatts * slot_hours)
    room = cap_wh * window.slots / 1000
    least_power = math.ceil(math.ceil(Fraction(need_wh, window.slots)) / slot_hours) / 1000
    must = (
        f"be at most {room:.10g} kWh, all that {float(kilowatts):.10g} kW delivers from "
        f"{clock(window.start)} to {clock(window.end)} in whole Wh a slot; lower E, raise power "
        f"to {least_power:.10g}, or move plug_in and plug_out further apart"
    )
    read.keep("E", need_wh / 1000)
    read.require("E", need_wh <= cap_wh * window.slots, must)
    return need_wh / 1000, cap_wh / 1000


def least_charge(
    read: Parameters, min_power: Any, need: float, cap: float, window: Window
) -> tuple[float, str]:
    """Return the least kWh of a slot in use, rounded up to whole Wh, and Markdown that states it.

    If no schedule can then deliver `need`, the default gives way to 0 and any other is refused.
    """
    kilowatts = read.fraction("min_power", min_power, least=0, most=1e6)
    read.keep("min_power", float(kilowatts))
    need_wh, cap_wh = round(1000 * need), round(1000 * cap)
    least_wh = min(math.ceil(1000 * kilowatts * Fraction(window.step, HOUR)), cap_wh)
    fewest = math.ceil(need_wh / cap_wh)  # slots that can hold the need
    is_below_power = float(kilowatts) <= read.effective["power"]
    if is_below_power and fewest * least_wh <= need_wh:
        text = f"A slot in use takes at least **{least_wh / 1000:.10g} kWh**."
        return least_wh / 1000, text if least_wh else "The charger has no least power."
    if float(kilowatts) != USUAL_MIN_POWER:
        read.require("min_power", is_below_power, "be at most power")
        near = [wh / 1000 for wh in ((fewest - 1) * cap_wh, fewest * least_wh) if wh]
        must = f"let whole slots deliver E; lower it, or set E to {' or '.join(map(str, near))}"
        read.refuse("min_power", min_power, must)
    return read.keep("min_power", 0.0), (
        f"**No schedule delivers E between {USUAL_MIN_POWER} kW and `power`, so `min_power` gave "
        "way to 0.** A real charger may not run these schedules."
    )


def zone(read: Parameters, timezone: Any) -> ZoneInfo | None:
    """Read the parameter `timezone`."""
    name = read.keep("timezone", None if is_unset(timezone) else str(timezone))
    try:
        return ZoneInfo(name) if name else None
    except (KeyError, ValueError, OSError):
        read.refuse("timezone", timezone, 'be the IANA name of a zone, such as "Europe/London"')


def profiles(
    read: Parameters, found: Meter, in_wh: list[Labels], zone: ZoneInfo | None, date: Any
) -> tuple[list[list[dict[str, Any]]], str]:
    """Return each home's OCPP requests from `date` on, and Markdown on them or on their absence."""
    window, power = found.window, read.effective["power"]
    lowest_kw = min(wh[wh > 0].min() for wh in in_wh) / 1000 / window.slot_hours
    phases = 3 if power > 7.4 and read.effective["min_power"] >= 3 * USUAL_MIN_POWER - 1e-9 else 1
    if zone is None or lowest_kw < USUAL_MIN_POWER - 1e-9:
        why = "a current is below 6 A" if zone else "they start at an instant, so need `timezone`"
        return [[] for _ in in_wh], f"**No OCPP profiles are written:** {why}."
    midnight = datetime.fromisoformat(str(date)).replace(tzinfo=zone)
    start = midnight + timedelta(seconds=window.start)
    made = [[charging_profile(a, window, start, power, phases) for a in wh / 1000] for wh in in_wh]
    plans = [request["csChargingProfiles"]["chargingSchedule"] for own in made for request in own]
    most = max(len(plan["chargingSchedulePeriod"]) for plan in plans)
    text = (
        f"The OCPP profiles assume 230 V on {counted(phases, 'phase')}, and have up to "
        f"{counted(most, 'period')}. They repeat every 24 hours from {start:%Y-%m-%d %H:%M %Z}."
    )
    seasons = [midnight.replace(month=month, day=1).utcoffset() for month in (1, 7)]
    offsets = {offset / timedelta(hours=1) for offset in seasons if offset is not None}
    if len(offsets) > 1:
        text += f" **Move `startSchedule` whenever the clocks are not on {start:%Z}.**"
    if power > 7.4 and phases == 1:
        text += " **That `power` is over 32 A. For three phases, set `min_power` to 4.14.**"
    if found.account["utc_offsets"] and _clocks_differ(found.account["utc_offsets"], offsets):
        text += (
            f" **Warning: the file's offsets from UTC are not those of {in_markdown(zone)}.** The "
            "profiles run on the local clock, shifted against the load. Convert the file first."
        )
    return made, text


def tariff(read: Parameters, prices: Any, window: Window) -> Array:
    """Return the price of a kWh in each slot of the window.

    `prices` gives times, each with the price that starts then, as text or a mapping. Or it is one
    price, or one for each slot of the window, or one for each slot of the day from midnight.
    """
    forms = (
        'be times with the prices that start then, such as "00:00 0.15, 07:00 0.30"; or one '
        f"price; or a file of prices by date; or {window.slots}, one a slot from plug_in"
    )
    if window.slots < DAY // window.step:
        forms += f"; or {DAY // window.step}, one a slot from midnight"
    if isinstance(prices, Mapping) or (
        isinstance(prices, str) and re.search("(?i):|[ap]m", prices)
    ):
        text = re.sub(r"(?i) +(?=[ap]m)", "", str(prices))
        words = [w.rstrip(":") for w in re.findall(r"[^\s,;={}'\"]*[^\s,;={}'\":]", text)]
        times = [time_of_day(word) for word in words[::2]]
        try:
            rates = Parameters().numbers("prices", words[1::2], least=-1e6, most=1e6)
            starting = {t: rate for t, rate in zip(times, rates, strict=True) if t is not None}
        except ValueError:
            read.refuse("prices", prices, forms)
        if len(starting) < len(times):
            read.refuse("prices", prices, forms)
        read.keep("prices", ", ".join(f"{clock(t)} {rate!r}" for t, rate in starting.items()))
        return window.prices(starting)
    if is_unset(prices):
        read.refuse("prices", prices, forms)
    listed = read.numbers("prices", prices, least=-1e6, most=1e6)
    read.require("prices", len(listed) in (1, window.slots, DAY // window.step), forms)
    if len(listed) in (1, window.slots):
        return np.full(window.slots, listed)
    return window.prices({n * window.step: price for n, price in enumerate(listed)})


def about_nights(found: Meter) -> str:
    """Return Markdown that says which nights were kept, with the reading notes folded."""
    window, homes = found.window, found.homes
    dates = np.concatenate([home.dates for home in homes])
    kilowatts = np.concatenate([home.nights for home in homes]).mean() / window.slot_hours
    unit = f"The readings are in {found.unit}."
    if found.assumed:
        unit = f"No `unit` was given, so **we assumed {found.unit}**, {found.assumed}."
    unit += f" That makes the mean load {shown(kilowatts)} kW while the car is there."
    if not _USUAL_KW[0] <= abs(kilowatts) / found.cars <= _USUAL_KW[1]:
        unit += " **This is unusual for a home: check `unit`.**"
    whose = f" of {len(homes)} homes" if homes[1:] else f" of {homes[0].name}" * (found.cars > 1)
    notes = [*_notes(found.account), *found.notes]
    warned = [in_markdown(note) for note in notes if note.startswith("Warning")]
    kept = (
        f"From {in_markdown(found.account['source'])} we kept **{len(dates)} complete nights**"
        f"{whose}, from {dates.min()} to {dates.max()}. Each runs from {clock(window.start)} to "
        f"{clock(window.end)} on the meter's clock, in N = {counted(window.slots, 'slot')} of "
        f"{window.step / 60:g} minutes. {unit}"
    )
    listed = "\n".join(f"- {in_markdown(note)}" for note in notes)
    folded = f"<details><summary>How the data were read</summary>\n\n{listed}\n\n</details>"
    return "\n\n".join([kept, *found.remarks, *warned, folded])


def about_charger(need: float, cap: float, prices: Array, window: Window) -> str:
    """Return Markdown that restates the need, the cap and the tariff as they take effect."""
    starts = np.flatnonzero(np.diff(prices, prepend=np.nan))
    rates = ", then ".join(f"{shown(prices[n])} from {window.times[n]}" for n in starts)
    if len(starts) > 4:
        cheapest = window.times[int(prices.argmin())]
        rates = f"between {shown(prices.min())}, at {cheapest}, and {shown(prices.max())}"
    text = (
        f"A car needs **E = {need:.10g} kWh**, and a slot may take at most "
        f"**{cap:.10g} kWh**, which is {shown(cap / window.slot_hours)} kW. At that power the "
        f"charge takes {shown(need / cap * window.slot_hours)} of the "
        f"{shown(window.slots * window.slot_hours)} hours. A kWh typically costs {rates}."
    )
    if len(starts) == 1:
        text += " With one price throughout, every schedule costs the same."
    if math.isclose(need, cap * window.slots, rel_tol=1e-12):
        text += " **The window only just holds E, so one schedule is all there is to choose from.**"
    return text
