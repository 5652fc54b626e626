"""The time of each row in a file with a row per reading, and the slot that it falls in."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from taskq.loads.files.cells import vocabulary
from taskq.loads.files.cells.clock_times import (
    DAY,
    clock,
    clock_seconds,
    numbered_clock,
    offsets_of,
)
from taskq.loads.files.cells.decimals import number
from taskq.loads.files.cells.kinds import Kind
from taskq.loads.files.cells.vocabulary import slot_edge, sure_edge
from taskq.loads.files.layouts.date_columns import (
    Times,
    check_dates_agree,
    likely_dates,
    time_remedy,
    variety,
)
from taskq.loads.files.table import Table, listed
from taskq.mathematics.arguments import Array, Labels

NUMBERED = "numbered"  # in place of a stamp: the file counts its slots, so no time is in doubt
MARKET_HOUR = re.compile(r"(?i)h[eb] ?(\d\d?)")  # hour ending or beginning, as in HE01


def row_times(
    table: Table,
    dates: list[Times],
    taken: list[int],
    chosen: list[int],
    unnamed: bool,
    notes: list[str],
) -> Times | None:
    """Return the times that tell a day's rows apart, or None if there are none.

    `chosen` are the columns that the option `time` names. With `unnamed`, a column that counts a
    day's slots is taken for one whatever its name.
    """
    if not dates:
        return None
    used = [j for times in dates for j in times.columns]
    asked = [j for j in chosen if j not in used]
    found = [times for times in dates if times.within_days and not asked]
    searched = asked or ([] if chosen and found else [j for j in table.columns if j not in used])
    for j in (j for j in table.of_kind(Kind.CLOCK) if j in searched):
        places, words = table.distinct(j)
        seconds = np.array([clock_seconds(word) for word in words])[places]
        opens = any((time := clock(word)) and time.opens for word in words)
        joined = _joined(table, dates, [j], seconds, "start" if opens else None)
        found.append(replace(joined, offsets=offsets_of(map(clock, words))))
    found = [times for times in found if times.within_days]
    if not found:
        market = [j for j in table.of_kind(Kind.TEXT) if _holds_market_hours(table, j)]
        free = [j for j in table.of_kind(Kind.NUMBER) + market if j in searched and j not in taken]
        found = [t for j in free if (t := _numbered(table, dates, j, free, unnamed or j in asked))]
        found = [replace(times, counted=True) for times in found if times.within_days]
    if not found:
        return None
    columns = sorted({j for times in (*found, *dates) for j in times.columns})
    best = _best(table, found, notes)
    check_dates_agree(table, best, [t for t in likely_dates(dates) if not t.within_days])
    return replace(best, columns=best.columns + [j for j in columns if j not in best.columns])


def _holds_market_hours(table: Table, j: int) -> bool:
    return bool(np.mean([bool(MARKET_HOUR.fullmatch(word)) for word in table.sample(j)]) > 0.5)


def _joined(
    table: Table, dates: list[Times], columns: list[int], seconds: Array, stamp: str | None
) -> Times:
    """Join times of day to the column of dates that goes with them."""
    j, name = columns[0], table.names[columns[0]]
    dates = likely_dates(dates)
    dates = [t for t in dates if slot_edge(t.name) == slot_edge(name)] or dates
    date = min(dates, key=lambda t: (t.within_days, abs(j - 0.75 - t.columns[0])))
    return Times(f"{date.name} + {name}", date.columns + columns, date.day, seconds, stamp)


def _numbered(
    table: Table, dates: list[Times], j: int, free: list[int], unnamed: bool
) -> Times | None:
    """Return times from a column of hours, minutes, HHMM, or numbers of the day's slots."""
    name = table.names[j]
    hourly = name in vocabulary.HOUR and name not in vocabulary.PERIOD
    named = hourly or name in vocabulary.PERIOD or name in vocabulary.MINUTE
    if not named and (not unnamed or name in vocabulary.IDENTITY):
        return None
    places, words = table.distinct(j)
    if len(words) > 1500:
        return None
    values = np.array([number(MARKET_HOUR.sub(r"\1", word)) for word in words])[places]
    labels, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if len(labels) < (2 if named else 24):
        return None
    minutes = [k for k in free if table.names[k] in vocabulary.MINUTE and k != j]
    if hourly and minutes and labels[0] == 0 and labels[-1] <= 24:
        seconds = values * 3600 + table.numbers(minutes[0]) * 60
        return _joined(table, dates, [j, minutes[0]], seconds, None)
    if (clocks := numbered_clock(labels)) is not None:
        seconds = np.append(clocks, np.nan)[np.searchsorted(labels, values)]
        return _joined(table, dates, [j], seconds, None)
    if name in vocabulary.MINUTE or labels[0] not in (0, 1) or (np.diff(labels) != 1).any():
        return None
    # A day on which the clocks go back has a few more slots than the others.
    slots = len(labels)
    if slots in (25, 50, 100, 150, 300) and counts[-1] < counts.max():
        slots = slots * 24 // 25
    if 1440 % slots or (hourly and slots < 24):
        return None
    beyond = values - labels[0] >= slots
    seconds = np.where(beyond, DAY - DAY / slots / 2, (values - labels[0]) * DAY / slots)
    return _joined(table, dates, [j], seconds, NUMBERED)


def _best(table: Table, found: list[Times], notes: list[str]) -> Times:
    """Choose among columns of times: the finest, then local before UTC, then start before end."""
    if len(found) == 1:
        return found[0]
    varieties = [variety(times.instants) for times in found]
    found = [t for t, n in zip(found, varieties, strict=True) if n >= 0.9 * max(varieties)]
    found = [t for t in found if t.name not in vocabulary.CLERICAL] or found
    found = [t for t in found if not t.utc] or found
    found = [t for t in found if sure_edge(t.name) == "start"] or found
    first = found[0]
    step = _step(first.instants[~np.isnan(first.instants)], first.name)
    for other in found[1:]:
        if not (lag := np.nanmedian(other.instants - first.instants)):
            continue
        pair, remedy = [first.name, other.name], time_remedy(table, first, other)
        first = replace(first if lag > 0 else other, stamp="start")
        if not step - 60 <= abs(lag) <= step:
            raise ValueError(f"the columns {listed(pair)} give different times for a row; {remedy}")
        if table.header and not any(map(slot_edge, pair)):
            notes.append(
                f"Warning: {listed(pair)} are taken for a start and an end; else {remedy}."
            )
    return replace(first, stamp="start") if slot_edge(first.name) == "start" else first


def _commonest(values: Array) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _step(instants: Array, name: str, finest: bool = False) -> int:
    """Return the usual seconds between readings, or with `finest` the fewest that last a day."""
    gaps = np.diff(np.unique(instants))
    step = _commonest(np.where(gaps > 270, np.round(gaps / 60) * 60, gaps)) if len(gaps) else DAY
    if finest:
        lasting = [g for g, n in Counter(gaps).items() if n * g >= DAY - g and step % g == 0]
        step = int(min(lasting, default=step))
    if DAY % step or step == DAY:
        raise ValueError(
            f"the readings in column {name!r} are usually {step / 60:g} minutes apart, which does "
            "not divide a day into slots; give readings at even steps within the day"
        )
    return step


def day_slots(
    times: Times, homes: Labels, stamp: str | None, notes: list[str], finest: bool
) -> tuple[Labels, np.ndarray, int, str]:
    """Return the slots since 1970, which readings lie between slots, slots a day, any refusal."""
    step = _step(times.instants, times.name, finest)
    seconds = _closing_midnights(times, step)
    phase = _commonest(seconds % step)
    slack = min(step // 30, 30)  # a logger's clock may be a few seconds early or late
    shown = times.stamp
    if step > 60 and phase in (step - 60, step - 1):  # 00:29 or 00:29:59 closes a half hour
        seconds, phase, shown = seconds + step - phase, 0, shown or "end"
    elif min(phase, step - phase) <= slack:
        phase = 0
    if (seconds == DAY).any() and not (seconds == 0).any():
        shown = shown or "end"
    instants = times.day * DAY + seconds - phase
    ticks = np.round(instants / step).astype(np.int64)
    between = np.abs(instants - ticks * step) > slack
    ticks[between] = instants[between] // step

    slots, doubt, chosen, why = DAY // step, "", "start", "as the file shows"
    if times.stamp:
        if stamp == "end":
            notes.append("stamp='end' changes nothing: the file shows where each slot starts.")
    elif stamp:
        chosen, why = stamp, "as stamp says"
    elif shown:
        chosen = shown
    else:
        spans = pd.Series(ticks).groupby(homes).agg(["min", "max"]).to_numpy() % slots
        span = None if phase else (_commonest(spans[:, 0]), _commonest(spans[:, 1]))
        chosen, why, doubt = _guessed_edge(times.name, span, slots, notes)
    notes.append(f"Times come from {times.name!r} and mark the {chosen} of a slot, {why}.")
    if phase:
        notes.append(f"They are {phase / 60:g} minutes past the slots that they are counted in.")
    if times.utc:
        notes.append("Times are in UTC, and so are the days. The home's clock may differ.")
    if chosen == "end" and not phase:
        ticks[~between] -= 1
    return ticks, between, slots, doubt


def _guessed_edge(name: str, span: tuple | None, slots: int, notes: list[str]) -> tuple[str, ...]:
    """Return the edge that times mark, why, and any refusal. `span` is the first and last slot."""
    edge, looks = slot_edge(name), {(0, slots - 1): "start", (1, 0): "end"}.get(span or (0, 0))
    midnight = span is not None and span[1] == 0
    if edge and (sure_edge(name) or edge == looks or (edge == "start" and not midnight)):
        return edge, "as the file shows", ""
    doubt = (
        f"the times in column {name!r} {'run to a midnight, so they ' * midnight}may mark the end "
        "of each slot; give stamp='end' or stamp='start'"
    )
    if looks == "end" and not edge:  # only the times suggest it, which is too little to go by
        return "start", "", doubt
    chosen, other = ("end", "start") if edge == "end" and not looks else ("start", "end")
    if midnight or edge or (not looks and (name in vocabulary.TO or name in vocabulary.END)):
        notes.append(f"Warning: {doubt}. The {chosen} is assumed.")
    return chosen, f"which is assumed: stamp={other!r} says otherwise", ""


def _closing_midnights(times: Times, step: int) -> Array:
    """Return the seconds, reading 23:59 or 00:00 as 24:00 where it is the last time of its date."""
    seconds = times.seconds
    midnight = seconds == 0
    if not midnight.any():
        late = (seconds >= DAY - 60) & (step > 60) & (np.mean(seconds % step == 0) >= 0.5)
        return np.where(late, DAY, seconds)

    def beside(time: int) -> int:
        """Return how often midnight and `time` of the same date are in neighbouring rows."""
        pairs = (midnight[1:] | midnight[:-1]) & (seconds[1:] + seconds[:-1] == time)
        return int((pairs & (times.day[1:] == times.day[:-1])).sum())

    in_order = np.mean(np.abs(np.diff(seconds)) == step) > 0.5
    if in_order and beside(DAY - step) > midnight.sum() / 2 > beside(step):
        return np.where(midnight, DAY, seconds)
    return seconds
