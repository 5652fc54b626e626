"""Arguments turned into float64 arrays and plain numbers, or refused by name."""

import math
import numbers
import reprlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Labels = NDArray[np.integer[Any]]

LARGEST = 1e100  # squares of larger numbers, summed over many samples, would overflow


def real_array(name: str, value: ArrayLike) -> Array:
    """`value` as a non-empty float64 array of finite numbers."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries; drop the rows that hold them")
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "biufO" or (
            given.dtype.kind == "O" and any(isinstance(x, str | None) for x in given.flat)
        ):
            raise TypeError
        array = given.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{name} must hold real numbers in rows of equal length, got {reprlib.repr(value)}; "
            "convert any text, and drop ragged or missing rows"
        ) from None
    if array.size == 0:
        raise ValueError(f"{name} is empty (shape {array.shape}); give at least one number")
    if not np.isfinite(array).all():
        at = tuple(int(i) for i in np.argwhere(~np.isfinite(array))[0])
        raise ValueError(
            f"{name} must be finite, but holds {array[at]} at index {at}; drop or correct it"
        )
    return array


def slot_array(name: str, value: ArrayLike, slots: int | None = None) -> Array:
    """`value` as an array of shape (..., N), with N equal to `slots` where that is given."""
    array = real_array(name, value)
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
    array = slot_array(name, value, slots)
    if array.ndim != 2:
        raise ValueError(
            f"{name} has shape {array.shape}; reshape it to one row a sample and one column a slot"
        )
    largest = max(array.max(), -array.min())
    if largest > LARGEST:
        raise ValueError(f"{name} reaches {largest:g}, beyond {LARGEST:g}; use a larger unit")
    # One layout for every input, so that the kernel compiles once.
    return np.require(array, requirements=["C", "A", "W"])


def positive_number(name: str, value: Any) -> float:
    """`value` as a finite float above zero."""
    number = math.nan
    if not isinstance(value, str | bytes | bool | np.bool_) and np.ndim(value) == 0:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
    if not 0 < number < math.inf:
        raise ValueError(f"{name} is {reprlib.repr(value)}; give one finite number above 0")
    return number


def budget_number(value: Any) -> float:
    """The budget E as a float whose square neither overflows nor underflows."""
    budget = positive_number("budget", value)
    if not 1 / LARGEST <= budget <= LARGEST:
        raise ValueError(
            f"budget is {budget:g}; choose a unit that puts it between {1 / LARGEST:g} "
            f"and {LARGEST:g}"
        )
    return budget


def whole_number(name: str, value: Any, least: int = 1) -> int:
    """`value` as an int that is `least` or more."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not least <= value < math.inf  # type: ignore[operator]
        or value % 1 != 0
    ):
        raise ValueError(f"{name} is {reprlib.repr(value)}; give a whole number, {least} or more")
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
            "make none negative and at least one positive"
        )
    return np.ldexp(weights, 1 - math.frexp(weights.max())[1])


def cap_array(value: ArrayLike | None, slots: int, budget: float) -> Array | None:
    """One cap a slot, with room for the budget; None stays None."""
    if value is None:
        return None
    given = real_array("caps", value)
    if given.shape not in ((), (slots,)):
        raise ValueError(f"caps has shape {given.shape}; give one number, or {slots} (one a slot)")
    if given.min() < 0:
        raise ValueError(f"caps holds {given.min():g}; make every cap 0 or more")
    caps = np.full(slots, given)
    room = np.minimum(caps, budget).sum()
    if room < budget * (1 - 1e-13):
        raise ValueError(
            f"caps hold {room:.12g} in all, less than the budget {budget:.12g}; "
            "raise the caps or lower the budget"
        )
    return caps


def action_array(
    name: str, value: ArrayLike, slots: int, budget: float, caps: Array | None
) -> Array:
    """`value` as feasible actions, allowing for rounding in the dtype that they came in."""
    actions = slot_array(name, value, slots)
    dtype = np.asarray(value).dtype
    rounding = 4 * math.sqrt(slots) * float(np.finfo(dtype).eps) if dtype.kind == "f" else 0.0
    slack = budget * max(rounding, 1e-12)
    if actions.min() < -slack:
        raise ValueError(f"{name} holds {actions.min():g}; make every entry 0 or more")
    totals = np.ravel(actions.sum(axis=-1))
    worst = totals[np.abs(totals - budget).argmax()]
    if abs(worst - budget) > slack:
        raise ValueError(
            f"{name} has a row that sums to {worst:.15g}; "
            f"rescale each row to sum to the budget, {budget:.15g}"
        )
    if caps is not None and (actions - caps).max() > slack:
        raise ValueError(
            f"{name} exceeds the caps by {(actions - caps).max():g}; keep each slot within its cap"
        )
    return np.clip(actions, 0, caps)
