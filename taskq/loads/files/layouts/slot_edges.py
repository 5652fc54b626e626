"""The slot that each time falls in, which depends on whether times mark its start or its end."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from taskq.loads.files.cells import vocabulary
from taskq.loads.files.cells.clock_times import DAY
from taskq.loads.files.cells.vocabulary import slot_edge, sure_edge
from taskq.loads.files.layouts.date_columns import Times
from taskq.loads.files.layouts.zones import clock_shifts, on_clock
from taskq.loads.files.options import Options
from taskq.mathematics.arguments import Array, Labels


class Slots(NamedTuple):
    """Where the rows lie on the clock."""

    ticks: Labels  # slots since 1970
    between: np.ndarray  # which rows lie between two slots
    per_day: int
    ahead: Array | None  # hours by which each is ahead of UTC
    doubt: str  # a refusal, if the file leaves the edge open


def _commonest(values: Array | Labels) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def usual_step(instants: Array, name: str, finest: bool = False) -> int:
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


def day_slots(times: Times, homes: Labels, options: Options, notes: list[str]) -> Slots:
    """Return the slot of each row, on the clock of `options.timezone` if that is given."""
    step = usual_step(times.instants, times.name, finest=options.prices)
    seconds = _closing_midnights(times, step)
    phase = _commonest(seconds % step)
    slack = min(step // 30, 30)  # a logger's clock may be a few seconds early or late
    shown = None
    if step > 60 and phase in (step - 60, step - 1):  # 00:29 or 00:29:59 closes a half hour
        seconds, phase, shown = seconds + step - phase, 0, "end"
    elif min(phase, step - phase) <= slack:
        phase = 0
    if (seconds == DAY).any() and not (seconds == 0).any():
        shown = "end"
    instants = times.day * DAY + seconds - phase
    ticks = np.round(instants / step).astype(np.int64)
    between = np.abs(instants - ticks * step) > slack
    ticks[between] = instants[between] // step
    marks = ticks * step + phase

    edge, why, doubt = "start", "as the file shows", ""
    if times.stamp:
        if options.stamp == "end":
            notes.append("stamp='end' changes nothing: the file shows where each slot starts.")
    elif options.stamp:
        edge, why = options.stamp, "as stamp says"
    elif shown:
        edge = shown
    else:
        looks = _looks(marks, homes, step)
        if options.timezone and times.ahead is not None and looks != "start":
            local = marks + clock_shifts(marks, times.ahead, options.timezone)
            local_looks = _looks(local, homes, step)
            looks = "start" if local_looks == "start" else looks or local_looks
        edge, why, doubt = _inferred_edge(times.name, looks)
    notes.append(f"Times come from {times.name!r} and mark the {edge} of a slot, {why}.")

    if edge == "end":
        marks[~between] -= step
    starts, ahead = on_clock(marks, step, times.ahead, options.timezone, notes)
    ticks, late = np.divmod(starts, step)
    if late.any():
        notes.append(f"They are {late[0] / 60:g} minutes past the slots that they are counted in.")
        if edge == "end":
            ticks[~between] += 1
    return Slots(ticks, between, DAY // step, ahead, doubt)


def _looks(marks: Labels, homes: Labels, step: int) -> str | None:
    """Return what the first and last times of a home suggest.

    Whole days of "start" times run from a midnight to a day's last slot, and whole days of "end"
    times from one slot after a midnight to a midnight. Times are in "doubt" if they only begin or
    only stop as end times do.
    """
    ends = pd.Series(marks).groupby(homes).agg(["min", "max"]) % DAY
    first, last = _commonest(ends["min"].to_numpy()), _commonest(ends["max"].to_numpy())
    if (first, last) == (0, DAY - step):
        return "start"
    if (first, last) == (step, 0):
        return "end"
    if last == 0 or (first == step and last != DAY - step):
        return "doubt"
    return None


def _inferred_edge(name: str, looks: str | None) -> tuple[str, str, str]:
    """Return the edge that the name and the `looks` of the times give, why, and any refusal."""
    named = slot_edge(name)
    like_ends = looks in ("end", "doubt")
    if named and (sure_edge(name) or named == looks or (named == "start" and not like_ends)):
        return named, "as the file shows", ""
    remedy = "so they may mark the end of each slot; give stamp='end' or stamp='start'"
    if like_ends:
        clue = "begin one slot after a midnight or run to a midnight"
        return "start", "", f"the times in column {name!r} {clue}, {remedy}"
    if named or (not looks and (name in vocabulary.TO or name in vocabulary.END)):
        return (
            "start",
            "",
            f"the times in column {name!r} have a name that hints at an end, {remedy}",
        )
    return "start", "as is usual: stamp='end' says otherwise", ""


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
