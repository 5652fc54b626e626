"""Refuse the readings of a register, which are running totals and not loads."""

import numpy as np
import pandas as pd

from taskq.loads.files.cells.kinds import Kind
from taskq.loads.files.readings import Readings
from taskq.loads.files.table import Table
from taskq.loads.units import POWERS
from taskq.mathematics.arguments import Array, Labels

DIFFERENCES = "save each reading minus the one before, under its own time, and give stamp='end'"


def check_not_idle(table: Table, readings: Readings) -> None:
    """Refuse a nearly constant column among running totals, since it is an idle meter's total."""
    values = readings.value[~np.isnan(readings.value)]
    if not len(values) or not values.min() > 0 or len(pd.unique(values)) > 3:
        return
    others = [j for j in table.of_kind(Kind.NUMBER) if j not in readings.columns]
    order = readings.row[np.lexsort((readings.slot, readings.day))]
    steps = (np.diff(table.numbers(j)[order]) for j in others)
    registers = sum((step > 0).sum() >= 12 and not (step < 0).any() for step in steps)
    if registers >= 2 and 2 * registers > len(others):
        raise ValueError(
            f"{readings.what} hardly changes, and the columns beside it are running totals "
            f"(cumulative meter readings), not loads; {DIFFERENCES}"
        )


def check_not_running(
    readings: Readings, homes: Labels, names: list[str], unit: str | None
) -> None:
    """Refuse a home whose numbers are running totals. `unit` is the option, if it was given."""
    usable = np.flatnonzero(readings.usable)
    if not len(usable):
        return
    order = usable[np.lexsort((readings.ticks[usable], homes[usable]))]
    is_power = any(stated in POWERS for stated in ([unit] if unit else readings.units))
    for own in np.split(order, np.flatnonzero(np.diff(homes[order])) + 1):
        value, day = readings.value[own], readings.day[own]
        whose = f" for {names[homes[own[0]]]!r}" if names else ""
        finding = (
            f"the numbers in {readings.what}{whose} are running totals "
            "(cumulative meter readings), not loads"
        )
        if _runs_one_way(value, day, readings.slots):
            steps = np.diff(value)
            raise ValueError(
                f"{finding}: they rise {np.sum(steps > 0)} times and fall {np.sum(steps < 0)} "
                f"times; pick another column, or {DIFFERENCES}"
            )
        if not is_power and _drifts(value, day):
            raise ValueError(
                f"{finding}: they drift between {value.min():.10g} and {value.max():.10g} in small "
                f"steps, as a net register does; pick another column, or {DIFFERENCES}. If they "
                "are a very steady load, give its mean power in each slot, in a column named kW"
            )


def _runs_one_way(value: Array, day: Labels, slots: int) -> bool:
    """Return whether a series only rises or only falls, apart from being reset."""
    up, down, new_day = value[1:] > value[:-1], value[1:] < value[:-1], day[1:] != day[:-1]
    rises, falls, days = up.sum(), down.sum(), new_day.sum() + 1
    if max(rises, falls) >= max(12, 20 * min(rises, falls)):
        return True
    if falls == 0 and rises >= 3 and len(value) > 20:
        return True
    if slots < 12:  # a load may well rise through so few slots, but not on every one of many days
        return bool(slots >= 6 and days >= 10 and rises >= 4 * days and not down[~new_day].any())
    resets = np.sum(down & (new_day | (value[1:] < value[:-1] / 3)))
    is_daily = falls <= days + 1 and resets >= 0.9 * falls
    return bool(is_daily and rises >= max(12, 5 * falls))


def _drifts(value: Array, day: Labels) -> bool:
    """Return whether a series moves as a net register does: smoothly, and little within a day.

    A register's level is all that it has ever counted, so a day changes it very little. That may
    also hold for a data centre or a region. But their days end near where they began, or their
    steps go up and down at random, while a register's steps are a load and keep their sign.
    """
    if len(value) < 24 or len(pd.unique(value)) < 6:
        return False
    steps = np.diff(value)
    usual_deviation = np.median(np.abs(value - np.median(value)))
    if not np.median(np.abs(steps)) < 0.7 * usual_deviation:  # noise has a ratio of 1.4
        return False
    firsts = np.flatnonzero(np.diff(day, prepend=day[0] - 1))
    highs, lows = np.maximum.reduceat(value, firsts), np.minimum.reduceat(value, firsts)
    swings, levels = highs - lows, (highs + lows) / 2
    swing = np.percentile(swings, 95)
    lowest, level, highest = np.percentile(levels, [10, 50, 90])
    if swing < 0.005 * abs(level) or swing < (highest - lowest) / 10:
        return bool(swing > 0)
    is_steady = swing < 0.05 * abs(level)
    if not (is_steady or swing < (highest - lowest) / 3):
        return False
    signs = np.sign(steps[steps != 0])
    keeps_sign = np.mean(signs[1:] == signs[:-1]) > 0.7
    least_move = np.median(swings) / (10 if is_steady else 4)
    moves_on = len(levels) < 2 or np.median(np.abs(np.diff(levels))) > least_move
    return bool(keeps_sign and moves_on)
