"""What `attrs` says about the unit of the loads and the zone of their times."""

import pandas as pd
import pytest

from taskq import read_loads

UNITS = {
    "kWh": [
        *("Energy (kW h)", "kW·h", "kW-hr", "kW.h", "kW*h", "Mains (kWhs)", "energy_kwh"),
        *("EnergyKWh", "Kilowatt hours", "KWH/hh (per half hour)", "kWh w/o solar", "Flat W kWh"),
    ],
    "Wh": ["Energy (W h)", "watt-hours", "import_Wh"],
    "kW": ["Demand kW", "kW hourly", "kWh/h", "kWh per hour", "kilowatts", "kW w/ heating"],
    "W": ["W", "Use (W)", "Use [w]", "power_w", "PowerW", "Use in W", "Watts"],
    "MWh": ["Load [MWh]"],
    None: ["Usage w/o solar", "Use w/ EV", "Use w. EV", "Flat W", "kW/h", "kW or kWh", "What"],
}


@pytest.mark.parametrize(("unit", "name"), [(u, n) for u, names in UNITS.items() for n in names])
def test_the_unit_in_a_name(unit, name):
    loads = pd.Series([1.5, 0.5], pd.date_range("2024-01-01", periods=2, freq="12h"), name=name)
    assert read_loads(loads).attrs["unit"] == unit


@pytest.mark.parametrize(
    ("header", "row", "offsets"),
    [
        ("time,kWh", "{s},{v}", []),
        ("time,kWh", "{s}Z,{v}", [0]),
        ("time,kWh", "{s}+00:00,{v}", [0]),
        ("time,kWh", "{s}-0330,{v}", [-3.5]),
        ("time,kWh", "{s} UTC+10,{v}", [10]),
        ("time,kWh", "{s}+01:00 to {e}+01:00,{v}", [1]),
        ("time,kWh", lambda s, e, k, v: f"{s}+0{int(s.month > 1)}:00,{v}", [0, 1]),
        ("time,kWh", lambda s, e, k, v: f"{(s - s.min).total_seconds() - 62135596800},{v}", [0]),
        ("Time (UTC),kWh", "{s},{v}", [0]),
        ("date,time,kWh", "{s:%Y-%m-%d,%H:%M:%S}-05:00,{v}", [-5]),
        ("utc,local,kWh", "{e}+00:00,{s},{v}", []),
    ],
)
def test_offsets_are_reported_and_not_applied(meter, header, row, offsets):
    meter.check(days := meter.read(meter.long(header, row)))
    assert days.attrs["utc_offsets"] == offsets
    assert any("Times are in UTC" in n for n in days.attrs["notes"]) == (offsets == [0])
