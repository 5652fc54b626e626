"""Validate arguments: convert them to float64 arrays and plain numbers, or raise ValueError."""

import math
import numbers
import reprlib
import sys
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Labels = NDArray[np.integer[Any]]

MOST_LEVELS = 1 << 20
MOST_RESTARTS = 10_000
LARGEST = 1e100  # squares of larger numbers, summed over many samples, would overflow


def real_array(name: str, value: ArrayLike, finite: bool = True) -> Array:
    """`value` as a non-empty float64 array. With `finite`, infinities and NaN are refused."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; drop the rows that hold them")
    is_complex = False
    try:
        given = np.asarray(value)
        is_complex = given.dtype.kind == "c"
        if given.dtype.kind not in "biufO" or (
            given.dtype.kind == "O" and any(isinstance(x, str | None) for x in given.flat)
        ):
            raise TypeError
        array = given.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        if is_complex:
            raise ValueError(
                f"{name} holds complex numbers; pass the real and imaginary parts side by side, as "
                "np.hstack([x.real, x.imag]), and join them again in your cost and oracle. "
                "For the power gains of channels x, pass abs(x) ** 2"
            ) from None
        raise ValueError(
            f"{name} must hold real numbers in rows of equal length, got {reprlib.repr(value)}; "
            "convert any text, and drop ragged or missing rows"
        ) from None
    if array.size == 0:
        raise ValueError(f"{name} is empty (shape {array.shape}); give at least one number")
    if finite and not np.isfinite(array).all():
        at = tuple(int(i) for i in np.argwhere(~np.isfinite(array))[0])
        raise ValueError(
            f"{name} must be finite, but holds {array[at]} at index {at}; drop or correct it"
        )
    return array


def slot_array(name: str, value: ArrayLike, slots: int | None = None, finite: bool = True) -> Array:
    """`value` as an array of shape (..., N), with N equal to `slots` where that is given."""
    array = real_array(name, value, finite)
    if array.ndim == 0:
        raise ValueError(f"{name} is the single number {array}; give one value for each slot")
    if slots is not None and array.shape[-1] != slots:
        raise ValueError(
            f"{name} has {array.shape[-1]} slots where {slots} are needed; "
            f"give an array of shape (..., {slots})"
        )
    return array


def sample_array(name: str, value: ArrayLike, slots: int | None = None) -> Array:
    """`value` as a C-ordered matrix with a row a sample, small enough to be squared."""
    array = slot_array(name, value, slots, finite=False)
    if array.ndim != 2:
        raise ValueError(
            f"{name} has shape {array.shape}; reshape it to one row a sample and one column a slot"
        )
    # One layout for every input, so that the kernel compiles once.
    return np.require(squarable(name, array), requirements=["C", "A", "W"])


def squarable(name: str, array: Array) -> Array:
    """`array`, if it is finite and small enough for sums of its squares to stay finite."""
    largest = max(array.max(), -array.min())
    if not largest <= LARGEST:
        real_array(name, array)  # this names the place of an entry that is not finite
        raise ValueError(f"{name} reaches {largest:g}, beyond {LARGEST:g}; use a larger unit")
    return array


def returned(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    """What the reader's function `name` returned, if it is real, finite and has this shape."""
    if np.iscomplexobj(value):
        raise ValueError(
            f"{name} returned complex numbers; return a cost as x.real, and actions as "
            "np.hstack([x.real, x.imag])"
        )
    array = np.asarray(value, dtype=np.float64)
    if array.shape != shape:
        raise ValueError(
            f"{name} returned shape {array.shape} for {shape[0]} loads; make it return {shape}"
        )
    if not np.isfinite(array).all():
        raise ValueError(
            f"{name} returned {array[~np.isfinite(array)][0]}; make it finite for every load and "
            "every feasible action, in a larger unit if it overflows"
        )
    return array


def drowned(costs: Array, changes: Array) -> bool:
    """Whether `costs` are so large that rounding hides the `changes` between unlike actions."""
    return bool(np.abs(changes).mean() < 1e-13 * np.abs(costs).mean())


def rounding_error(costs: Array, changes: Array) -> ValueError:
    """The refusal of costs that are `drowned`."""
    size, change = np.abs(costs).mean(), np.abs(changes).mean()
    return ValueError(
        f"cost is about {size:.2g} but changes by only {change:.2g} "
        "between actions, so rounding hides the losses; take the part that no action changes out "
        "of the cost, or use design with a budget, which needs no subtraction"
    )


def real_number(name: str, value: Any, above: float = -math.inf) -> float:
    """`value` as a finite float that is greater than `above`."""
    number = math.nan
    if (
        not isinstance(value, str | bytes | bool | np.bool_ | np.complexfloating)
        and np.ndim(value) == 0
    ):
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
    if not above < number < math.inf:
        bound = f" above {above:g}" if above > -math.inf else ""
        raise ValueError(f"{name} is {reprlib.repr(value)}; give one finite number{bound}")
    return number


def positive_number(name: str, value: Any) -> float:
    """`value` as a finite float above zero."""
    return real_number(name, value, above=0)


def budget_number(value: Any) -> float:
    """The budget E as a float whose square neither overflows nor underflows."""
    budget = positive_number("budget", value)
    if not 1 / LARGEST <= budget <= LARGEST:
        raise ValueError(
            f"budget is {budget:g}; choose a unit that puts it between {1 / LARGEST:g} "
            f"and {LARGEST:g}"
        )
    return budget


def whole_number(name: str, value: Any, least: int = 1, most: float = math.inf) -> int:
    """`value` as an int from `least` to `most`."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not least <= value < math.inf  # type: ignore[operator]
        or value % 1 != 0
    ):
        raise ValueError(f"{name} is {reprlib.repr(value)}; give a whole number, {least} or more")
    if value > most:  # type: ignore[operator]
        raise ValueError(f"{name} is {reprlib.repr(value)}; give at most {most}")
    return int(value)  # type: ignore[call-overload]


def weight_array(value: ArrayLike | None, shape: tuple[int, ...]) -> Array:
    """One non-negative weight a sample, rescaled without rounding; None means equal weights."""
    if value is None:
        return np.ones(shape)
    weights = real_array("weights", value)
    if weights.shape != shape:
        raise ValueError(f"weights has shape {weights.shape}; give one a sample, shape {shape}")
    if weights.min() < 0 or weights.max() == 0:
        raise ValueError(
            f"weights run from {weights.min():g} to {weights.max():g}; "
            "make none negative, and at least one weight greater than zero"
        )
    return np.ldexp(weights, 1 - math.frexp(weights.max())[1])


def weighted_samples(samples: Array, weights: ArrayLike | None) -> tuple[Array, Array]:
    """The samples that have any weight, and their weights."""
    w = weight_array(weights, samples.shape[:1])
    return (samples, w) if weights is None or w.all() else (samples[w > 0], w[w > 0])


def checked_counts(levels: int, restarts: int, max_iter: int, seed: int) -> tuple[int, ...]:
    """The whole-number arguments of a design, as ints."""
    return (
        whole_number("levels", levels, most=MOST_LEVELS),
        whole_number("restarts", restarts, most=MOST_RESTARTS),
        whole_number("max_iter", max_iter),
        whole_number("seed", seed, least=0),
    )


def one_of(name: str, value: object, known: tuple[str, ...]) -> str:
    """`value`, if it is one of the `known` words."""
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"{name} is {value!r}; choose one of {', '.join(map(repr, known))}")
    return value


def one_a_level(init: Array, levels: int) -> Array:
    """`init`, if it has one row for each level."""
    if init.ndim != 2 or len(init) != levels:
        raise ValueError(f"init has shape {init.shape} but levels is {levels}; give a row a level")
    return np.ascontiguousarray(init)


def true_or_false(name: str, value: Any) -> bool:
    """`value` as a bool, if it is one."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} is {reprlib.repr(value)}; give True or False")
    return bool(value)


def warn(message: str) -> None:
    """Issue a `UserWarning` that points at the first caller outside taskq."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("taskq."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
