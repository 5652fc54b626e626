"""Text turned into numbers, with one decimal mark for the whole column."""

import math
import re
from collections.abc import Sequence

import numpy as np

from taskq.loads.files.cells.unit_names import MONEY, PRICE_UNIT, UNIT, currency_in, priced_units
from taskq.loads.files.cells.vocabulary import MISSING
from taskq.mathematics.arguments import Array


def _style(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


POINT, COMMA = _style(".", ","), _style(",", ".")
# A number with a unit or a currency beside it, or with an accountant's way of writing a minus.
DRESSED = re.compile(
    rf"(?P<opening>[(−–-])? ?(?P<money>{MONEY})? ?(?P<minus>[−–-])?"
    r"(?P<digits>[\d.,][\d.,'’ eE+-]*?)"
    rf"(?P<closing>[)-])? ?(?P<unit>{UNIT}|{PRICE_UNIT})?",
    re.IGNORECASE,
)


def _both_ways(word: str) -> tuple[float, float, str]:
    """Parse a number with a decimal point and with a decimal comma; return both, and any unit."""
    point, comma, unit = POINT.fullmatch(word), COMMA.fullmatch(word), ""
    if not (point or comma) and (match := DRESSED.fullmatch(word)):
        opening, money, minus, digits, closing, unit = match.groups("")
        unit = f"{money} {unit}".strip()
        if (opening == "(") == (closing == ")"):
            word = ("-" if opening or minus or closing else "") + digits
            point, comma = POINT.fullmatch(word), COMMA.fullmatch(word)
    word = word.replace(" ", "").replace("'", "").replace("’", "")
    return (
        float(word.replace(",", "")) if point else math.nan,
        float(word.replace(".", "").replace(",", ".")) if comma else math.nan,
        unit.lower() if point or comma else "",
    )


def is_money(words: Sequence[str]) -> bool:
    """Return whether most of these cells have a currency beside their number."""
    units = [_both_ways(word)[2] for word in words]
    return 2 * sum(bool(unit and currency_in(unit)) for unit in units) > len(units)


def number(word: str) -> float:
    """Return one cell on its own as a number, or NaN. A decimal point is tried first."""
    point, comma, _ = _both_ways(word)
    return comma if math.isnan(point) else point


def column_numbers(
    words: Sequence[str], separator: str, what: str, notes: list[str]
) -> tuple[Array, set[str]]:
    """Return distinct cells as numbers, NaN where there is none, and the units beside them."""
    point, comma, units = np.empty(len(words)), np.empty(len(words)), set()
    for i, word in enumerate(words):
        point[i], comma[i], unit = _both_ways(word)
        units.add(unit)
    units.discard("")
    if len(set(map(_meaning, units))) > 1:
        raise ValueError(f"{what} mixes the units {sorted(units)}; convert them to one")
    values = np.where(np.isnan(point), comma, point)
    twofold = np.isfinite(point) & np.isfinite(comma) & (point != comma)
    decimal_comma = bool((np.isnan(point) & ~np.isnan(comma)).any())
    if twofold.any():
        decimal_comma = _has_decimal_comma(words, point, comma, twofold, separator, what)
        values[twofold] = (comma if decimal_comma else point)[twofold]
    if decimal_comma:
        notes.append("Numbers have a decimal comma.")

    unread = [words[i] for i in np.flatnonzero(np.isnan(values)).tolist()]
    if odd := [word for word in unread if not MISSING.fullmatch(word)]:
        notes.append(f"Text in place of a number, such as {odd[0][:40]!r}, counts as missing.")
    values[np.isinf(values)] = np.nan
    return values, units


def _meaning(unit: str) -> tuple[str, ...]:
    """Return what is the same in every spelling of a unit."""
    if currency := currency_in(unit):
        return (currency, *priced_units(unit))
    return (re.sub(r"\W", "", unit),)


def _has_decimal_comma(
    words: Sequence[str], point: Array, comma: Array, twofold: np.ndarray, separator: str, what: str
) -> bool:
    """Settle cells such as 1,234 and 1.234 by the other cells, or else by the separator."""
    only_point = bool((np.isnan(comma) & ~np.isnan(point)).any())
    only_comma = bool((np.isnan(point) & ~np.isnan(comma)).any())
    if only_point != only_comma:
        return only_comma
    example = words[int(twofold.argmax())]
    if not only_point:
        hundreds = bool(((point == comma) & (np.abs(point) >= 100) & (np.abs(point) < 999)).any())
        if "." in example and (not hundreds or separator in (",", "")):
            return False
        if "," in example and separator == ";" and not hundreds:
            return True
        if "," in example and separator == "," and hundreds:
            return False
    raise ValueError(
        f"{what} holds {example!r}, and the file does not show whether that mark is a decimal "
        "mark or a thousands separator; save it with decimal points and no thousands separators"
    )
