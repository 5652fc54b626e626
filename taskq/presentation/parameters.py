"""Convert parameters, as typed, to the types that a notebook needs, or refuse them by name.

papermill hands over ``-p K 4,8`` and ``-y "n: 1e5"`` as text, and ``false`` as a truthy string.
"""

import difflib
import math
import re
import reprlib
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from taskq.mathematics.arguments import Array
from taskq.presentation.memory import memory_limit

_FLAGS = {"true": True, "yes": True, "on": True, "1": True}
_FLAGS |= {"false": False, "no": False, "off": False, "0": False}


class ParameterError(ValueError):
    """A parameter that a notebook cannot honour."""

    def _render_traceback_(self) -> list[str]:  # IPython shows this in place of a traceback
        return [f"{type(self).__name__}: {self}"]


def is_unset(value: Any) -> bool:
    """Whether `value` is None, or a way of typing None."""
    return value is None or (isinstance(value, str) and value.lower() in ("", "none", "null"))


def refuse_unknown(names: Iterable[str], known: Sequence[str], owner: str) -> None:
    """Refuse the first of `names` that is not `known`, suggesting what may have been meant."""
    for name in names:
        if name not in known:
            alike = [k for k in known if k.lower() == name.lower()]
            alike += difflib.get_close_matches(name, known, n=1)
            hint = f" Did you mean {alike[0]}?" if alike else ""
            raise ParameterError(
                f"{name!r} is not a parameter of {owner}.{hint} Allowed: {', '.join(known)}."
            )


class Parameters:
    """Reads each parameter, and records the value that takes effect in `effective`.

    The bounds are `above` and `below` (strict), and `least` and `most` (inclusive).

    >>> read = Parameters()
    >>> read.counts("K", "[8, 4]"), read.count("n", "1e5"), read.flag("refine", "no")
    ([4, 8], 100000, False)
    >>> read.number("E", -1, above=0)
    Traceback (most recent call last):
    taskq.presentation.parameters.ParameterError: E = -1 is refused: it must be a number above 0.
    """

    def __init__(self) -> None:
        self.effective: dict[str, Any] = {}

    def keep(self, name: str, value: Any) -> Any:
        """Record `value` as the one in effect: for a derived default, or a type not read here."""
        self.effective[name] = value
        return value

    def count(self, name: str, value: Any, least: int = 1, most: int | None = None) -> int:
        """Read one whole number."""
        return int(self._read(name, value, int, False, {"least": least, "most": most}))

    def counts(self, name: str, value: Any, least: int = 1, most: int | None = None) -> list[int]:
        """Read one whole number or several, and sort them without repeats."""
        found = self._read(name, value, int, True, {"least": least, "most": most})
        return list(self.keep(name, sorted(set(found))))

    def number(self, name: str, value: Any, **bounds: float) -> float:
        """Read one finite number; ``1/3`` is allowed."""
        return float(self._read(name, value, float, False, bounds))

    def numbers(self, name: str, value: Any, **bounds: float) -> list[float]:
        """Read one finite number or several, in the order given."""
        return list(self._read(name, value, float, True, bounds))

    def fraction(self, name: str, value: Any, **bounds: float) -> Fraction:
        """Read one exact number: ``0.1`` means 1/10, and the float ``1/3`` means a third."""
        return Fraction(self._read(name, value, Fraction, False, bounds))

    def fractions(self, name: str, value: Any, **bounds: float) -> list[Fraction]:
        """Read one exact number or several, in the order given."""
        return list(self._read(name, value, Fraction, True, bounds))

    def matrix(self, name: str, value: Any) -> Array:
        """Read a matrix, typed as ``[[1, 0], [0, 1]]`` or ``1,0; 0,1``. A flat list is one row."""
        rows = re.split(r";|[\])]\s*,?\s*[\[(]", value) if isinstance(value, str) else value
        try:
            if not isinstance(value, str) and np.ndim(rows) < 2:
                rows = [rows]
            matrix = np.array([[float(_exact(x)) for x in _items(row)] for row in rows])
        except ValueError:
            self.refuse(name, value, "be rows of numbers of equal length, such as [[1, 0], [0, 1]]")
        self.keep(name, matrix)
        return matrix

    def flag(self, name: str, value: Any) -> bool:
        """Read a Boolean, typed as true, yes, on or 1, or as false, no, off or 0."""
        word = str(value).strip().lower()
        if word not in _FLAGS:
            self.refuse(name, value, "be true or false (or yes or no)")
        return bool(self.keep(name, _FLAGS[word]))

    def choice(self, name: str, value: Any, options: Sequence[str]) -> str:
        """Read one of `options`, in any letter case."""
        found = self.choices(name, value, options)
        if len(found) > 1:
            self.refuse(name, value, f"be just one of {', '.join(options)}")
        return str(self.keep(name, found[0]))

    def choices(self, name: str, value: Any, options: Sequence[str]) -> list[str]:
        """Read one or several of `options`, in any letter case, without repeats."""
        spelled = {option.lower(): option for option in options}
        try:
            found = [spelled[str(item).strip("'\"").lower()] for item in _items(value)]
        except (KeyError, ValueError):
            self.refuse(name, value, f"be among {', '.join(options)}")
        return list(self.keep(name, list(dict.fromkeys(found))))

    def require(self, name: str, holds: Any, must: str) -> None:
        """Refuse a parameter already read unless `holds`; `must` completes "it must …"."""
        if not holds:
            self.refuse(name, self.effective[name], must)

    def fits(self, floats: float, *names: str) -> None:
        """Refuse the parameters `names` if `floats` numbers would fill over 80% of the memory."""
        needed, memory = 8 * floats, memory_limit()
        if needed > 0.8 * memory:
            sizes = ", ".join(f"{name} = {_typed(self.effective[name])}" for name in names)
            raise ParameterError(
                f"{sizes} is refused: it needs about {min(needed, 1e300) / 1e9:.3g} GB of memory, "
                f"and must need under {0.8 * memory / 1e9:.3g} GB here. Choose smaller sizes."
            )

    def refuse(self, name: str, value: Any, must: str) -> NoReturn:
        """Raise a `ParameterError` that gives the name, the value and what is allowed."""
        raise ParameterError(f"{name} = {_typed(value)} is refused: it must {must}.") from None

    def _read(
        self, name: str, value: Any, kind: Callable[[Any], Any], many: bool, bounds: dict[str, Any]
    ) -> Any:
        words = {"above": "above", "least": "at least", "below": "below", "most": "at most"}
        limits = " and ".join(f"{words[k]} {v:.10g}" for k, v in bounds.items() if v is not None)
        noun = "a whole number" if kind is int else "a number"
        must = f"be {noun} {limits}".strip() + (", or a list of them" if many else "")
        try:
            exact = [(as_fraction if kind is Fraction else _exact)(x) for x in _items(value)]
        except ValueError:
            self.refuse(name, value, must)
        if (len(exact) > 1 and not many) or not all(
            _within(float(x), **bounds) and (kind is not int or x.denominator == 1) for x in exact
        ):
            self.refuse(name, value, must)
        found = [kind(x) for x in exact]
        return self.keep(name, found if many else found[0])


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        if re.search(r"\d,0\d\d(?![\d.])", value):
            raise ValueError("50,000 is neither one number nor two")
        if re.search(r"[\])]\s*,?\s*[\[(]|,\s*,", value):
            raise ValueError("not a flat list")
        bare = re.sub(r"\s*/\s*", "/", value).strip("[]() \t\n")
        items = [item for item in re.split(r"[,\s]+", bare) if item]
    else:
        items = list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]
    if not items:
        raise ValueError("an empty list")
    return items


def as_fraction(item: Any) -> Fraction:
    """Return the fraction that was meant, although Python has already rounded ``1/3`` to a float.

    >>> as_fraction(1 / 3), as_fraction(1 - 1 / 3), as_fraction(0.333)
    (Fraction(1, 3), Fraction(2, 3), Fraction(333, 1000))
    """
    decimal = _exact(item)
    if not isinstance(item, float) or float(f"{item:.14g}") == item:  # short, so typed as it is
        return decimal
    simple, rounding = decimal.limit_denominator(10**6), 4 * math.ulp(item)
    is_no_accident = simple.denominator**2 * rounding < 1e-3  # about the chance of a match
    return simple if abs(simple - decimal) <= rounding and is_no_accident else decimal


def _exact(item: Any) -> Fraction:
    """Return the number as it was typed. A float is read through its shortest decimal form."""
    text = str(item).strip("'\" ").replace("−", "-")
    if re.search(r"[eE][+-]?\d{4}", text):
        raise ValueError("an exponent out of range")
    try:
        number = Fraction(text)
        float(number)
    except (ZeroDivisionError, OverflowError) as error:
        raise ValueError(text) from error
    return number


def _within(
    x: float,
    above: float = -math.inf,
    least: float = -math.inf,
    below: float = math.inf,
    most: float | None = None,
) -> bool:
    return above < x < below and least <= x and (most is None or x <= most)


def _typed(value: Any) -> str:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_typed, value[:12]))}{', …' if len(value) > 12 else ''}]"
    if isinstance(value, str):
        return repr(value if len(value) < 200 else value[:200] + "…")
    return str(value) if isinstance(value, Fraction | float) else reprlib.repr(value)
