"""One night's schedule as an OCPP 1.6 ``SetChargingProfile`` request. See docs/charging.md."""

import math
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taskq.mathematics.arguments import Array, Labels, positive_number, real_array

LEAST_AMPERES = 6  # IEC 61851 cannot signal a lower current to a car
_HOUR, _DAY = 3600, 86400


def charging_profile(
    schedule: ArrayLike,
    night: date | str,
    *,
    plug_in: str,
    plug_out: str,
    timezone: str,
    power: float,
    volts: float | None = None,
    phases: int | None = None,
) -> dict[str, Any]:
    """Return the payload of the ``SetChargingProfile`` request that runs `schedule` on `night`.

    The profile starts at that date's local midnight, covers 24 hours and repeats daily. Its limit
    is 0 outside the window. Inside, each slot keeps its time on the local clock, even if the
    clocks change that night: a repeated hour is charged once, and the energy of a skipped hour
    goes to the other slots. Limits are whole numbers, rounded so as to keep the total energy.

    Args:
        schedule: The Wh in each of the equal slots from `plug_in` to `plug_out`.
        night: The date on which the car is plugged in, or that date as "2025-03-29".
        plug_in: The local time at which the window opens, such as "18:00".
        plug_out: The local time at which it closes.
        timezone: The IANA name of the charger's zone.
        power: The most that the charger may draw, in kW.
        volts: The voltage of each phase. With `phases`, limits are in amperes, and not in watts.
        phases: The number of phases on which the car charges: 1, 2 or 3.

    Returns:
        The payload, as a dictionary for `json.dumps`.

    Raises:
        ValueError: An argument is invalid, or the charger cannot run the schedule on that night.

    >>> from taskq.experiments.ocpp import charging_profile
    >>> window = {"plug_in": "23:00", "plug_out": "01:00", "timezone": "Europe/London"}
    >>> request = charging_profile([2000, 3000], "2025-07-01", power=7, **window)
    >>> plan = request["csChargingProfiles"]["chargingSchedule"]
    >>> plan["startSchedule"], plan["chargingRateUnit"]
    ('2025-06-30T23:00:00Z', 'W')
    >>> [(period["startPeriod"], period["limit"]) for period in plan["chargingSchedulePeriod"]]
    [(0, 3000), (3600, 0), (82800, 2000)]
    """
    midnight = _midnight(night, timezone)
    start = _seconds("plug_in", plug_in)
    length = (_seconds("plug_out", plug_out) - start) % _DAY or _DAY
    wh = real_array("schedule", schedule)
    if wh.ndim != 1 or not wh.size or length % wh.size or wh.min() < 0:
        raise ValueError(
            f"schedule must list the Wh, none negative, of equal slots from {plug_in} to {plug_out}"
        )
    step = length // wh.size

    unit_watts = watts_per_unit(volts, phases)
    exact = np.round(wh * _HOUR / step / unit_watts, 9)
    highest = math.floor(round(1000 * positive_number("power", power) / unit_watts, 9))
    if exact.max() > highest:
        raise ValueError(
            f"a slot draws {exact.max() * unit_watts:.10g} W, and the charger gives at most "
            f"{highest * unit_watts:.10g} W; design with the same power, volts and phases"
        )
    if volts is not None and np.any((exact > 0) & (exact < LEAST_AMPERES)):
        raise ValueError(
            f"a current is below {LEAST_AMPERES} A; design with min_power of at least "
            f"{LEAST_AMPERES * unit_watts / 1000:.10g}"
        )

    tick = math.gcd(60, start, step)  # a minute, unless the slots are finer
    elapsed, usable = _ticks(midnight.date(), timezone, start, length, tick)
    limits = _within_usable_ticks(np.repeat(exact, step // tick), usable, highest)
    day = np.zeros(_DAY // tick, int)
    day[elapsed[usable] % _DAY // tick] = round_keeping_total(limits[usable])

    changes = np.flatnonzero(np.diff(day, prepend=-1))
    periods = [{"startPeriod": int(n * tick), "limit": int(day[n])} for n in changes]
    if phases is not None:
        periods = [period | {"numberPhases": int(phases)} for period in periods]
    profile = {
        "chargingProfileId": 1,  # the same for all schedules, so that each replaces the last
        "stackLevel": 0,
        "chargingProfilePurpose": "TxDefaultProfile",
        "chargingProfileKind": "Recurring",
        "recurrencyKind": "Daily",
        "chargingSchedule": {
            "startSchedule": f"{midnight.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}",
            "duration": _DAY,
            "chargingRateUnit": "W" if volts is None else "A",
            "chargingSchedulePeriod": periods,
        },
    }
    return {"connectorId": 1, "csChargingProfiles": profile}


def watts_per_unit(volts: float | None, phases: int | None) -> float:
    """Return the power of a limit of 1: a watt, or one ampere on each phase."""
    if volts is None and phases is None:
        return 1
    if volts is None or phases not in (1, 2, 3):
        raise ValueError(
            f"volts is {volts!r} and phases is {phases!r}; for amperes give both, with 1, 2 or 3 "
            "phases, and for watts give neither"
        )
    return positive_number("volts", volts) * phases


def round_keeping_total(values: Array) -> Labels:
    """Round to whole numbers by the method of largest remainders, which keeps each row's total.

    Each value goes to the next whole number above or below, so none passes a whole-number limit.

    >>> round_keeping_total(np.array([1 / 3, 1 / 3, 1 / 3, 2])).tolist()
    [1, 0, 0, 2]
    """
    exact = np.round(values, 6)  # rounding noise must not decide between equal values
    down = np.floor(exact)
    missing = np.rint((exact - down).sum(axis=-1, keepdims=True))
    rank = np.argsort(down - exact, axis=-1, kind="stable").argsort(axis=-1)
    return (down + (rank < missing)).astype(np.intp)


def _midnight(night: date | str, timezone: str) -> datetime:
    try:
        day = night if isinstance(night, date) else date.fromisoformat(str(night))
    except ValueError:
        raise ValueError(f"night is {night!r}; give a date, such as '2025-03-29'") from None
    try:
        return datetime.combine(day, time(), ZoneInfo(timezone))
    except (KeyError, ValueError, OSError, TypeError):
        raise ValueError(
            f"timezone is {timezone!r}; give the IANA name of a zone, such as 'Europe/London'"
        ) from None


def _seconds(name: str, text: str) -> int:
    try:
        clock = time.fromisoformat(str(text))
    except ValueError:
        clock = None
    if clock is None or clock.tzinfo:
        raise ValueError(f"{name} is {text!r}; give a local time as HH:MM, such as '07:00'")
    return _HOUR * clock.hour + 60 * clock.minute + clock.second


@lru_cache(maxsize=1)  # a design's schedules all share one night
def _ticks(
    night: date, timezone: str, start: int, length: int, tick: int
) -> tuple[Labels, NDArray[np.bool_]]:
    """For each tick of the window, return the real seconds since midnight, and if it is usable."""
    midnight = _midnight(night, timezone)
    on_the_clock = [midnight + timedelta(seconds=s) for s in range(start, start + length, tick)]
    elapsed = np.array([round(t.timestamp() - midnight.timestamp()) for t in on_the_clock])
    # A time that the clocks skip does not survive the trip to UTC and back.
    exists = np.array([t.astimezone(UTC).astimezone(t.tzinfo) == t for t in on_the_clock])
    # If the window lasts over 24 real hours, its two ends share their place in a daily profile.
    is_shared = (elapsed >= elapsed[0] + _DAY) | (elapsed <= elapsed[-1] - _DAY)
    return elapsed, exists & ~is_shared


def _within_usable_ticks(limits: Array, usable: NDArray[np.bool_], highest: int) -> Array:
    """Move the energy of the ticks that cannot be used to the others, up to `highest` each."""
    total, kept = limits.sum(), limits * usable
    lost = np.flatnonzero(limits - kept)
    if not lost.size:
        return limits
    if total > highest * usable.sum():
        raise ValueError(
            "the clocks change that night, and the hours that are left cannot hold the energy; "
            "design for a lower E or a longer window"
        )
    if total > highest * np.count_nonzero(kept):  # the ticks in use cannot take it all
        idle = np.flatnonzero(usable & (kept == 0))
        nearest = idle[np.argsort(abs(idle - lost[0]), kind="stable")][: lost.size]
        kept[nearest] = limits[lost[: nearest.size]]
    room = np.where(kept > 0, highest - kept, 0)
    if room.any():
        kept += (total - kept.sum()) * room / room.sum()
    return kept
