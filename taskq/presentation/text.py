"""Put numbers into words for display, and escape users' text for Markdown, figures and CSV."""

import math
import numbers
import re
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

_SAME = "about the same"


def shown(value: Any) -> str:
    """Format a value: floats to four digits, fractions exact, vectors in brackets.

    >>> shown([2 / 3, Fraction(19, 2), 50_000, 12345.6, True, None])
    '(0.6667, 19/2, 50000, 12346, yes, none)'
    """
    if value is None:
        return "none"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, str | Fraction | numbers.Integral):
        return str(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return shown(value.item())
    if isinstance(value, numbers.Real):
        number = float(value) + 0.0  # no minus sign on zero
        if math.isnan(number):
            return "undefined"
        return f"{number:.0f}" if 9999.5 <= abs(number) < 1e9 else f"{number:.4g}"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, Iterable):
        return "(" + ", ".join(map(shown, value)) + ")"
    return str(value)


def span(values: Collection[float], spelt: Callable[[float], str] = "{:.2f}".format) -> str:
    """Return the range of `values` in words, or one value if `spelt` formats both ends alike.

    >>> span([2.5, 1, 2]), span([1.001, 1.002])
    ('1.00 to 2.50', '1.00')
    """
    low, high = spelt(min(values)), spelt(max(values))
    return low if low == high else f"{low} to {high}"


def counted(number: float, noun: str, plural: str = "") -> str:
    """Return a count or an amount with its noun.

    >>> counted(1, "level"), counted(2000, "entry", "entries"), counted(0.99999, "bit")
    ('1 level', '2,000 entries', '1 bit')
    """
    digits = f"{number:,}" if isinstance(number, numbers.Integral) else shown(number)
    return f"{digits} {noun if digits == '1' else plural or noun + 's'}"


def fixed(value: float, decimals: int = 2) -> str:
    """Format a number to `decimals` places, with a true minus sign and none on zero.

    >>> fixed(-0.126), fixed(-0.001), fixed(math.nan)
    ('−0.13', '0.00', 'undefined')
    """
    return "undefined" if math.isnan(value) else f"{value:z.{decimals}f}".replace("-", "−")


def percent(share: float) -> str:
    """Format a share as a percentage, with one decimal if it is under 1%.

    >>> percent(0.126), percent(-0.004), percent(1e-9)
    ('13%', '−0.4%', '0%')
    """
    if math.isnan(share):
        return "undefined"
    return f"{fixed(100 * share, 1 if 0.0005 <= abs(share) < 0.0095 else 0)}%"


def change(share: float, than: str = "", words: tuple[str, str] = ("less", "more")) -> str:
    """Return a relative change, new / old − 1, in words. `than` names the old value.

    >>> change(-0.126), change(0.02, "the timer"), change(-1e-4, "the timer")
    ('13% less', '2% more than the timer', 'about the same as the timer')
    """
    if math.isnan(share) or percent(share) == "0%":
        phrase, link = ("no defined change", "from") if math.isnan(share) else (_SAME, "as")
    else:
        size = "infinitely" if math.isinf(share) else percent(abs(share))
        phrase, link = f"{size} {words[int(share > 0)]}", "than"
    return f"{phrase} {link} {than}" if than else phrase


def change_between(low: float, high: float, words: tuple[str, str] = ("less", "more")) -> str:
    """Return an interval of relative changes in words.

    >>> change_between(-0.2, -0.1), change_between(-0.03, 0.05), change_between(0, 0.02)
    ('10% to 20% less', '3% less to 5% more', '0% to 2% more')
    >>> change_between(-1e-4, 1e-4)
    'within 0.1% either way'
    """
    near, far = sorted((low, high), key=abs)
    if change(far) == _SAME:
        return "within 0.1% either way"
    if change(near, words=words) == change(far, words=words):
        return f"{change(far, words=words)} at both ends"
    if near * far > 0 or change(near) == _SAME:
        return f"{percent(abs(near))} to {change(far, words=words)}"
    return f"{change(low, words=words)} to {change(high, words=words)}"


def interval(value: float, low: float, high: float, spelt: Callable[[float], str] = fixed) -> str:
    """Return an estimate with its 95% interval.

    >>> interval(0.05, -0.011, 0.1, percent)
    '5% (95% interval −1% to 10%)'
    """
    return f"{spelt(value)} (95% interval {spelt(low)} to {spelt(high)})"


def times(top: float, bottom: float) -> str:
    """Return the ratio of two losses, to as many digits as their `shown` values can confirm.

    >>> f"{shown(0.02412)} is {times(0.02412, 0.000768)} {shown(0.000768)}"
    '0.02412 is 31.4 times 0.000768'
    >>> times(0, 0), times(1, 0)
    ('the same as', 'infinitely more than')
    """
    if top == bottom:
        return "the same as"
    if bottom == 0 or math.isinf(top):
        return "infinitely more than"
    ratio = top / bottom
    digits = f"{ratio:,.0f}" if ratio >= 99.95 else f"{ratio:#.3g}"
    return f"{_SAME} as" if digits == "1.00" else f"{digits} times"


def in_markdown(text: object) -> str:
    """Escape `text` for Markdown, by putting it in a code span if it has special characters.

    >>> in_markdown("home 2"), in_markdown("$x_1$")
    ('home 2', '`$x_1$`')
    """
    line = " ".join(str(text).split())
    if re.fullmatch(r"(?:[^\W_]|[ ,()/%+=±×−–'’;-]|[.:](?![^\W\d]|/))*", line):
        return line
    fence = "`" * (1 + max(map(len, re.findall("`+", line)), default=0))
    padding = " " if "`" in line else ""
    return f"{fence}{padding}{line}{padding}{fence}"


def in_figure(text: object) -> str:
    """Escape `text` so that Matplotlib neither reads it as mathematics nor hides it in a legend."""
    line = " ".join(str(text).split()).replace("$", r"\$")
    return f" {line}" if line.startswith("_") else line


def in_csv(value: Any) -> Any:
    """Escape `value` so that a spreadsheet will not run it as a formula."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value
