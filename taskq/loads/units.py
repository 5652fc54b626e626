"""The units of a meter's readings, and the one conversion to kWh."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

ENERGIES = {"kWh": 1.0, "Wh": 1e-3, "MWh": 1e3}  #: each in kWh
POWERS = {"kW": 1.0, "W": 1e-3, "MW": 1e3}  #: each in kW
UNITS = (*ENERGIES, *POWERS)


def kwh_of(unit: str, hours: float) -> float:
    """Return the kWh that a reading of 1 `unit` stands for, in a slot of so many `hours`.

    >>> kwh_of("kW", 0.25), kwh_of("MWh", 0.25)
    (0.25, 1000.0)
    """
    return POWERS[unit] * hours if unit in POWERS else ENERGIES[unit]


def in_kwh(days: pd.DataFrame) -> pd.DataFrame:
    """Return the days from `taskq.read_loads` in kWh a slot.

    Args:
        days: The table that `read_loads` returned, whose `attrs` hold its unit.

    Returns:
        A table of the same shape. In its `attrs`, `unit` is "kWh" and `file_unit` is the unit that
        was read.

    Raises:
        ValueError: The file states no unit, and `read_loads` was given none.

    >>> import pandas as pd
    >>> import taskq
    >>> from taskq.loads.units import in_kwh
    >>> times = pd.date_range("2024-01-30", periods=2, freq="12h")
    >>> in_kwh(taskq.read_loads(pd.Series([500, 250], times), unit="W")).to_numpy().tolist()
    [[6.0, 3.0]]
    """
    unit = days.attrs["unit"]
    if unit is None:
        raise ValueError(
            f"{days.attrs['source']} does not state one unit for its readings, and no number can "
            f"tell an energy from a power; give unit, which is one of {', '.join(UNITS)}"
        )
    converted = days * kwh_of(unit, 24 / days.shape[1])
    notes = list(days.attrs["notes"])
    if unit != "kWh":
        notes.append(f"The readings are converted from {unit} to kWh a slot.")
    converted.attrs = {"file_unit": unit, **days.attrs, "unit": "kWh", "notes": notes}
    return converted
