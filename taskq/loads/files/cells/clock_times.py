"""Times of day, in seconds after midnight, from text or from numbers."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from taskq.mathematics.arguments import Array, Labels

DAY = 86400

_TIME = r"(\d{1,2})(?:[:h.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?|h)? ?(?:([ap])\.? ?m\.?)?"
_ZONE = r"(?: ?(z|uhr|h|hrs|[a-z]{1,4}t|utc|mes?z)? ?([-+]\d\d?(?::?\d\d)?)?(?: ?[(\[].*[)\]])?)"
# Other abbreviations, such as CET, are often written all year for the local clock.
_ZONES = {"z": 0.0, "utc": 0.0, "gmt": 0.0, "bst": 1.0}
TIME = re.compile(_TIME + _ZONE)
THROUGH = r" (?:-|(?i:to|until|till|through|bis|tot|[aà])) | ?[–—~] ?"  # never starts an offset
RANGE = re.compile(r"(.+?) ?(?:[-–—/_]|to|bis|(?<=:\d\d) (?=\d\d?:)) ?(.+)")


class Clock(NamedTuple):
    """A wall-clock time. `opens` marks the first time of a range such as 00:00-00:30."""

    seconds: float
    opens: bool = False
    offset: float | None = None  # hours ahead of UTC, where the text gives them


def _single(text: str) -> Clock | None:
    if not (match := TIME.fullmatch(text)):
        return None
    hour, minute, second, half, zone, shift = match.groups("")
    seconds = 60 * int(minute or 0) + round(float(second.replace(",", ".") or 0))
    if int(minute or 0) > 59 or (half and int(hour) > 12):
        return None
    seconds += 3600 * (int(hour) % 12 + 12 * (half == "p") if half else int(hour))
    offset = _ZONES.get(zone)
    if not (zone or shift) and re.search(r"[(\[](utc|gmt)[)\]]", text):
        offset = 0.0
    if parts := re.fullmatch(r"([-+])(\d\d??):?(\d\d)?", shift):
        offset = (int(parts[2]) + int(parts[3] or 0) / 60) * int(parts[1] + "1")
    return Clock(seconds, offset=offset) if seconds <= DAY else None


@lru_cache(maxsize=1 << 17)
def clock(text: str, after_date: bool = False) -> Clock | None:
    """Parse a time or a range. After a date, 00:00-05:00 is a time with an offset from UTC."""
    text = text.lower()
    if not after_date and not re.search(r":|\d ?h|\d ?[ap]\.? ?m|^\d\d?(\.\d\d)? ?- ?\d", text):
        return None
    spaced = re.fullmatch(rf"(.+?)(?:{THROUGH})(.+)", text)
    if ends := spaced or (not after_date and RANGE.fullmatch(text)):
        first, last = _single(ends[1]), _single(ends[2])
        if first and last and (spaced or 0 < (last.seconds - first.seconds) % DAY <= DAY / 2):
            # With seconds, as in 00:00:00-05:00, the second part is an offset from UTC.
            is_offset = not spaced and ends[1].count(":") > ends[2].count(":")
            return _single(text) if is_offset else first._replace(opens=True)
    return _single(text)


def offsets_of(clocks: Iterable[Clock | None], places: Labels) -> Array | None:
    """Return the offset from UTC of the clock at each of `places`, or None if none has one."""
    offsets = np.array([time and time.offset for time in clocks], float)  # None becomes NaN
    return None if np.isnan(offsets).all() else offsets[places]


def clock_seconds(text: str) -> float:
    """Return the seconds after midnight that `text` spells, or NaN."""
    found = clock(text)
    return math.nan if found is None else found.seconds


def numbered_clock(labels: Array) -> Array | None:
    """Convert hours, minutes, HHMM or fractions to seconds, if they step evenly through a day.

    >>> numbered_clock(np.array([0, 600, 1200, 1800])).tolist()
    [0.0, 21600.0, 43200.0, 64800.0]
    """
    hhmm = labels // 100 * 3600 + labels % 100 * 60
    dotted = labels // 1 * 3600 + labels % 1 * 6000
    for seconds in (labels * 3600, hhmm, labels * 60, labels * DAY, dotted, labels):
        seconds = np.round(seconds / 10) * 10
        distinct = np.unique(seconds)
        if len(distinct) < 2:
            continue
        step = distinct[1] - distinct[0]
        even = (np.diff(distinct) == step).all() and distinct[0] in (0, step)
        if even and len(distinct) * step == DAY:
            return seconds
    return None


def slot_names(slots: int, first: int = 0) -> list[str]:
    """Name `slots` equal parts of a day that begins at second `first`, as HH:MM or HH:MM:SS."""
    starts = [(first + k * DAY // slots) % DAY for k in range(slots)]
    names = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in starts]
    return names if any(s % 60 for s in starts) else [name[:5] for name in names]
