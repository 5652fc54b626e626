"""Leave out the numbers that are no readings: marks for gaps, repeats, and totals of homes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from taskq.loads.files.cells.kinds import Kind
from taskq.loads.files.cells.vocabulary import EXTREME, GRAND_TOTAL, IDENTITY, TOTAL, is_plain
from taskq.loads.files.readings import Readings
from taskq.loads.files.table import Table, listed
from taskq.mathematics.arguments import Array, Labels

#: What publishers write in a gap. Each is a mark only where it lies far outside the other values.
MARKS = [
    *(-999999, -99999, -9999.99, -9999.9, -9999, -999.99, -999.9, -999, 9999, 99999, 999999),
    *(-9999999, -99999.99, -99999.9, -9999.999, -8888, -7777, 99999.9, 99999.99, 9999999),
    *(-(2**15), 2**15 - 1, 2**16 - 1, -(2**31), 2**31 - 1, 2**32 - 1),  # the ends of integer types
]
#: These are legal prices, so they can be marks only among loads.
LOAD_MARKS = [
    *(-999.999, -888, -99.999, -99.99, -99.9, -99, -9, -1),
    *(999, 999.9, 999.99, 999.999, 9999.9, 9999.99, 9999.999),
]
HUGE = 1e20  # the marks of floating-point formats, such as 1e30 and 9.97e36, lie beyond this


def without_marks(readings: Readings, homes: Labels, prices: bool, notes: list[str]) -> Readings:
    """Return the readings with NaN in place of each number that marks a gap."""
    value = readings.value
    suspect = np.isin(value, MARKS if prices else MARKS + LOAD_MARKS) | (np.abs(value) >= HUGE)
    if not suspect.any():
        return readings
    others = pd.Series(np.where(suspect, np.nan, value))
    largest = others.abs().groupby(homes).transform("max").to_numpy()
    lowest = others.clip(upper=0).groupby(homes).transform("min").to_numpy()
    marked = suspect & ((value > 5 * largest) | (value < 5 * lowest))

    # A small negative number may also be what a home exports.
    is_small = suspect & (np.abs(value) < 10)
    if is_small.any():
        for own in pd.Series(homes).groupby(homes).indices.values():
            home = readings.only(own)
            for mark in np.unique(home.value[is_small[own]]):
                places = own[home.value == mark]
                marked[places] = _marks_gaps(mark, home, is_far=marked[places[0]])

    notes += [f"The value {mark:.10g} counts as missing." for mark in np.unique(value[marked])]
    return replace(readings, value=np.where(marked, np.nan, value))


def _marks_gaps(mark: float, home: Readings, is_far: bool) -> bool:
    """Return whether a number such as -1 marks gaps. It `is_far` if far below all the others."""
    is_mark = home.value == mark
    if not is_far:
        # Among a home's exports, a mark is far commoner than the numbers on both sides of it.
        is_near = (2 * mark <= home.value) & (home.value <= mark / 2) & ~is_mark
        near, counts = np.unique(home.value[is_near], return_counts=True)
        is_amid = min(np.sum(near < mark), np.sum(near > mark)) >= 5
        return bool(is_amid and is_mark.sum() > 5 * counts.max())
    # An export comes at the same time every day, or has another in the slot beside it.
    is_daily = np.bincount(home.slot[is_mark]).max() >= len(np.unique(home.day))
    exports = home.ticks[(home.value < mark / 20) & ~is_mark]
    is_beside_export = np.isin(home.ticks[is_mark], [exports - 1, exports + 1])
    return not (is_daily or is_beside_export.all())


def repeats(table: Table, readings: Readings, homes: Labels, notes: list[str]) -> np.ndarray:
    """Return which readings repeat an earlier one: the same series, instant and number."""
    seconds = readings.ticks * (86400 / readings.slots)
    if readings.ahead is not None:
        ahead = pd.Series(readings.ahead)
        if ahead.hasnans:  # a time without an offset has that of its twin
            ahead = ahead.fillna(ahead.groupby(seconds).transform("first")).fillna(0)
        seconds -= 3600 * ahead.to_numpy()
    instants = pd.DataFrame({"home": homes, "instant": seconds}, copy=False)
    shared = np.flatnonzero(instants.duplicated(keep=False).to_numpy() & readings.usable)

    keys = instants.iloc[shared].assign(value=readings.value[shared])
    for j in table.columns:
        if j not in readings.columns and len(shared) and _names_a_series(table, j):
            keys[f"label {j}"] = table.codes[readings.row[shared], j]
    found = np.zeros(len(seconds), bool)
    found[shared] = keys.duplicated().to_numpy()
    if found.any():
        notes.append(f"Readings that are repeated in another row, counted once: {found.sum()}.")
    return found


def _names_a_series(table: Table, j: int) -> bool:
    is_label = table.kinds[j] is Kind.TEXT or table.names[j] in IDENTITY
    is_sheet = table.names[j] == "sheet"  # sheets of a workbook may overlap
    return is_label and not is_sheet and len(table.distinct(j)[1]) <= max(len(table) / 4, 2)


def summaries(readings: Readings, homes: Labels, names: list[str], notes: list[str]) -> np.ndarray:
    """Return which readings belong to a "home" that only sums up the others.

    The name Total is enough. A name such as Mean or Max needs numbers that fit it, and under any
    other name the numbers must be the sum of the other homes'.
    """
    is_summary = np.array([is_plain(name, GRAND_TOTAL) for name in names])
    is_hinted = np.array([name in TOTAL or name in EXTREME for name in names])
    if len(names) < 2 or is_summary.all():
        return np.zeros(len(homes), bool)

    # The statistics of the ordinary homes, with a row for each instant.
    instant = pd.factorize(readings.ticks)[0]
    ordinary = pd.Series(np.where(is_hinted[homes] | readings.between, np.nan, readings.value))
    rules = ["sum", "mean", "min", "max"] if is_hinted.any() else ["sum"]
    statistics = ordinary.groupby(instant).agg(["count", *rules]).to_numpy()

    sums = []
    for home, own in pd.Series(homes).groupby(homes).indices.items():
        value, (count, *expected) = readings.value[own], statistics[instant[own]].T
        if is_hinted[home]:
            is_summary[home] |= any(_matches(value[count >= 2], e[count >= 2]) for e in expected)
        elif count.max() >= 3 and len(pd.unique(value)) > 1:
            others = expected[0] - value
            if _moves_with(value[count >= 2], others[count >= 2]):
                sums.append(home)
    if len(sums) == 1:  # twins beside an idle home match each other
        is_summary[sums] = True

    if is_summary.any():
        skipped = [names[k] for k in np.flatnonzero(is_summary)]
        notes.append(f"Rows that sum up the other homes, skipped: those of {listed(skipped)}.")
    return is_summary[homes]


def _moves_with(value: Array, expected: Array) -> bool:
    """Return whether the values match and also vary as `expected`, which a steady load need not."""
    if not _matches(value, expected):
        return False
    known = ~np.isnan(value + expected)
    error = (value - expected)[known]
    scatter = np.median(np.abs(error - np.median(error)))
    return bool(scatter <= 0.1 * value[known].std())


def _matches(value: Array, expected: Array) -> bool:
    """Return whether the values are as `expected` in four slots of five, but for rounding."""
    compared = np.abs(value) > 0
    value, expected = value[compared], expected[compared]
    if len(value) < 4:
        return False
    close = np.isclose(expected, value, rtol=0.02, atol=0.02 * np.abs(value).mean())
    return bool(close.mean() >= 0.8)
