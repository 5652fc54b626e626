"""Dates in any spelling, as days since 1970, with the time that may follow them."""

import datetime
import math
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from taskq.loads.files.cells.clock_times import THROUGH, Clock, clock
from taskq.loads.files.cells.vocabulary import folded, month_number
from taskq.mathematics.arguments import Array

EPOCH = datetime.date(1970, 1, 1).toordinal()
TIME_START = re.compile(
    r"(?<=[ Tt_,:-])(?:\d\d?(?::\d\d|h\d\d| ?[AaPp]\.?[Mm]\b)|(?<= )\d\d?\.\d\d(?:\.\d\d)?$)"
)
COMPACT = re.compile(r"(\d{8}|\d{4}-\d\d-\d\d(?=[T ]))[T _-]?(\d\d)(\d\d)?(\d\d)?(Z|[-+][\d:]+)?")
YEAR_LAST = re.compile(r"(.*:\d\d)(?: [A-Z]{3,4})? (\d{4})")  # Mon Jan 15 00:30:00 2024
FILLER = re.compile(r"st|nd|rd|th|of|de|at|t|[^a-z]+|(mon|tue|wed|thu|fri|sat|sun)[a-z]*")


def day_number(year: float, month: float, day: float) -> float:
    """Return days since 1970, or NaN. A two-digit year lies between 1970 and 2069."""
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        date = datetime.date(int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return math.nan
    return date.toordinal() - EPOCH if 1900 <= year <= 2200 else math.nan


@lru_cache(maxsize=1 << 16)
def spelling(text: str) -> tuple[float, ...] | None:
    """Parse a date as day first, month first and year first. Return None if all three are NaN."""
    if len(text) > 60 or re.search(r"\d,\d", text):
        return None
    text = folded(text)
    fields, words = re.findall("[0-9]+", text), re.findall(r"[^\W\d_]+", text)
    if len(fields) == 1 and len(fields[0]) == 8 and not words and text[0].isdigit():
        fields = [fields[0][:4], fields[0][4:6], fields[0][6:]]
    if len(fields) not in (2, 3) or any(len(field) not in (1, 2, 4) for field in fields):
        return None
    values = [int(field) for field in fields]
    if len(fields) == 2:
        months = [month for word in words if (month := month_number(word))]
        if not months:
            return None
        year, day = values if len(fields[0]) == 4 else values[::-1]
        days = [day_number(year, months[-1], day)] * 3
    elif any(not FILLER.fullmatch(word) for word in words) and not text.startswith(words[0]):
        return None
    elif words and text.startswith(words[0]) and not re.match(r"\w+\.?,? ", text):
        return None  # a weekday may lead, in any language, but not a code such as A1-2-3
    elif len(fields[0]) == 4:
        days = [day_number(*values)] * 3
    elif len(fields[2]) == 1:
        return None
    else:
        a, b, c = values
        days = [day_number(c, b, a), day_number(c, a, b), math.nan]
        if len(fields[2]) == 2:
            days[2] = day_number(a, b, c)
    return None if all(map(math.isnan, days)) else tuple(days)


def split_stamp(word: str) -> tuple[str, str]:
    """Return the date and the time in a cell, as text. The time is empty if there is none."""
    if match := TIME_START.search(word):
        date, time = word[: match.start() - 1], word[match.start() :]
        if len(time) > 9 and (late := YEAR_LAST.fullmatch(time)):
            return f"{date} {late[2]}", late[1]
        if (
            len(time) > 14
            and len(ends := re.split(rf"{THROUGH}|/(?=\d+[-./])", time, maxsplit=1)) > 1
        ):
            return date, f"{ends[0]} - {split_stamp(ends[1])[1] or ends[1]}"
        return date, time
    if match := COMPACT.fullmatch(word):
        return match[1], f"{match[2]}:{match[3] or '00'}:{match[4] or '00'}{match[5] or ''}"
    return word, ""


def time_of(text: str) -> Clock | None:
    """Return the time that follows a date. A date alone stands for its midnight."""
    return clock(text, after_date=True) if text else Clock(0)


def day_numbers(texts: Sequence[str], dayfirst: bool | None, what: str, notes: list[str]) -> Array:
    """Return the days that distinct date texts mean, all read in the same order of fields."""
    days = np.array([spelling(text) or (math.nan,) * 3 for text in texts]).reshape(-1, 3)
    dated = ~np.isnan(days).all(axis=1)
    fits = ~np.isnan(days[dated]).any(axis=0)
    differ = dated & (days[:, 0] != days[:, 1])
    if not dated.any() or (fits.all() and (days[dated] == days[dated, :1]).all()):
        return days[:, 0]
    spans = np.where(fits, np.ptp(days[dated], axis=0), np.inf)
    if fits[2] and 10 * max(spans[2], 1) < spans[:2].min():
        notes.append(f"Dates such as {texts[int(dated.argmax())]!r} have the year first.")
        return days[:, 2]
    if not differ.any():
        return days[:, 0]

    def against(order: int) -> str:
        return repr(texts[int((dated & np.isnan(days[:, order])).argmax())])

    if not fits[:2].any():
        raise ValueError(
            f"{what} holds {against(0)}, which cannot be day first, and {against(1)}, which cannot "
            "be month first; no value of dayfirst fits both, so write the dates in one order"
        )
    example = texts[int(differ.argmax())]
    if dayfirst is None and fits[:2].all():
        raise ValueError(
            f"{what} holds dates such as {example!r}, which can be day first or month first; "
            "give dayfirst=True or dayfirst=False"
        )
    order = int(not (fits[0] if dayfirst is None else dayfirst))
    if not fits[order]:
        raise ValueError(
            f"dayfirst is {dayfirst}, but {what} holds {against(order)}; "
            f"give dayfirst={not dayfirst} or leave it out"
        )
    notes.append(f"Dates such as {example!r} have the {('day', 'month')[order]} first.")
    return days[:, order]
