"""Readings gathered into complete days, with a count of the days left out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from taskq.loads.files.cells.clock_times import DAY, slot_names
from taskq.loads.files.options import OptionError, Options
from taskq.loads.files.readings import Readings, number_days
from taskq.loads.files.table import listed
from taskq.loads.units import POWERS
from taskq.mathematics.arguments import Labels

REPEATED = "a slot has more than one number, as when the clocks go back"
INCOMPLETE = "a slot has no number"


def load_days(
    readings: Readings, homes: Labels, names: list[str], options: Options, notes: list[str]
) -> pd.DataFrame:
    """Return the complete days of loads, with their unit, in as many slots as `options` ask."""
    n, slots = readings.slots, options.slots or readings.slots
    if n % slots:
        raise OptionError(
            f"slots is {slots}, which does not divide the file's {n} slots a day; "
            f"give one of {[k for k in range(1, n + 1) if n % k == 0]}"
        )
    unit = _unit(readings, options.unit, notes)
    days = complete_days(readings, homes, names, options, notes)
    loads = days.to_numpy()
    if slots != n:
        parts = loads.reshape(len(loads), slots, -1)
        loads = parts.mean(axis=2) if unit in POWERS else parts.sum(axis=2)
        how = "averaged" if unit in POWERS else "summed"
        notes.append(f"The file's {n} slots a day are {how} down to {slots}.")
    if negative := int((loads < 0).sum()):
        notes.append(f"Negative loads, kept as they are: {negative}.")
    if idle := int((~loads.any(axis=1)).sum()):
        notes.append(f"Days with no load at all, kept as they are: {idle}.")
    frame = pd.DataFrame(loads, days.index, days.columns[:: n // slots], copy=False)
    frame.attrs.update(days.attrs, unit=unit)
    return frame


def _unit(readings: Readings, given: str | None, notes: list[str]) -> str | None:
    """Return the unit that was given, or else the one that the file states."""
    stated = " and ".join(readings.units)
    if given:
        despite = f", although the file says {stated}" if stated not in ("", given) else ""
        notes.append(f"The readings are in {given}, as unit says{despite}.")
        return given
    if len(readings.units) == 1:
        notes.append(f"The readings are in {stated}, as the file says.")
        return stated
    if stated:
        notes.append(f"The file names both {stated}, so the unit is unknown.")
    return None


def slots_before(start: int, slots: int, option: str) -> int:
    """Return the slots from midnight to the second `start`. A refusal names it as `option`."""
    shift, rest = divmod(start * slots, DAY)
    if rest:
        raise OptionError(
            f"{option} is {slot_names(1, start)[0]!r}, which is inside one of the {slots} slots of "
            f"a day; give the start of a slot, such as {option}={slot_names(slots)[shift]!r}"
        )
    return shift


def starting_at(
    readings: Readings, homes: Labels, start: int, option: str, notes: list[str]
) -> Readings:
    """Move the readings into days that begin `start` seconds after midnight."""
    n, name = readings.slots, slot_names(1, start)[0]
    if not readings.dated:
        raise OptionError(
            f"{option} needs dates, to tell which day follows which, and there are none; "
            "add a column of dates"
        )
    shift = slots_before(start, n, option)
    value = readings.value
    if readings.counted and shift:
        # On the day of a clock change, counted slots run an hour long or short, and none of them
        # can be placed on the clock. Days run short only in the spring of either hemisphere.
        places, _, day = number_days(readings, homes)
        real, last_hour = ~np.isnan(value), readings.slot >= n - n // 24
        early, late, extra = (
            np.bincount(places[real & chosen], minlength=len(day))
            for chosen in (~last_hour, last_hour, readings.between)
        )
        spring = pd.DatetimeIndex(day.astype("M8[D]")).month.isin([3, 4, 9, 10])
        short = spring & (n % 24 == 0) & (early == n - n // 24) & (late == 0)
        value = np.where((short | (extra > 0))[places], np.nan, value)
    notes.append(f"Each day runs from {name} for 24 hours, and has the date on which it starts.")
    earlier, slot = np.divmod(readings.slot - shift, n)
    return replace(readings, day=readings.day + earlier, slot=slot, value=value)


def complete_days(
    readings: Readings, homes: Labels, names: list[str], options: Options, notes: list[str]
) -> pd.DataFrame:
    """Return the days that have exactly one number in every slot."""
    if options.day_start is not None:
        readings = starting_at(readings, homes, options.day_start, options.start_name, notes)
    places, home, day = number_days(readings, homes)
    n = readings.slots
    if n > DAY:
        raise ValueError(f"it has {n} slots a day, more than one a second; give a row per day")
    real = ~np.isnan(readings.value)
    places, slot, value = places[real], readings.slot[real], readings.value[real]
    extra = readings.between[real]
    extra |= pd.Series(np.where(extra, -1, places * n + slot)).duplicated().to_numpy()
    repeated = np.bincount(places[extra], minlength=len(day)) > 0
    filled = np.bincount(places[~extra], minlength=len(day)) == n
    kept = filled & ~repeated
    counts = {INCOMPLETE: int((~filled).sum()), REPEATED: int((filled & repeated).sum())}
    dropped = {reason: count for reason, count in counts.items() if count}
    if not kept.any():
        raise ValueError(
            f"no day is complete in {readings.what}, at {n} slots a day: of {len(day)} days, "
            f"{(~filled).sum()} have a slot with no number, and {repeated.sum()} a slot with "
            "several. Gaps, also those marked as -1 or -999, are never filled; remove any rows of "
            "daily totals, and the empty rows if only every few rows have a number"
        )

    loads = np.empty((kept.sum(), n))
    used = kept[places]
    loads[(kept.cumsum() - 1)[places[used]], slot[used]] = value[used]

    index = pd.Index(day[kept], name="day")
    if readings.dated:
        index = pd.DatetimeIndex(day[kept].astype("M8[D]").astype("M8[ns]"), name="date")
        if absent := int((np.diff(day) - 1)[np.diff(home) == 0].sum()):
            notes.append(f"Days between the first and the last that have no row: {absent}.")
    if names:
        if lost := [names[k] for k in np.setdiff1d(home, home[kept])]:
            notes.append(f"Homes without a complete day: {listed(lost)}.")
        labels = pd.Index(np.array(names, dtype=object)[home[kept]].tolist(), name="home")
        index = pd.MultiIndex.from_arrays([labels, index])
    columns = pd.Index(slot_names(n, options.day_start or 0), name="slot")
    frame = pd.DataFrame(loads, index, columns, copy=False)
    frame.attrs.update(kept=len(frame), dropped=dropped, file_slots=n)
    zone = options.timezone.key if options.timezone else None
    frame.attrs.update(utc_offsets=list(readings.offsets), timezone=zone)
    return frame
