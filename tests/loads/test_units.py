"""The unit of the loads, from wherever a file states it, and their conversion to kWh."""

import numpy as np
import pandas as pd
import pytest

from taskq import read_loads
from taskq.loads.units import in_kwh
from tests.loads.conftest import CASES, STARTS

UNITS = {
    "kWh": [
        *("Energy (kW h)", "kW·h", "(K Wh)", "kW-hr", "kW.h", "kW*h", "Mains (kWhs)", "energy_kwh"),
        *("EnergyKWh", "Kilowatt hours", "KWH/hh (per half hour)", "kWh w/o solar", "Flat W kWh"),
    ],
    "Wh": ["Energy (W h)", "watt-hours", "import_Wh", "Wattstunden"],
    "kW": ["Demand kW", "kW hourly", "kWh/h", "kWh per hour", "kilowatts", "kW w/ heating"],
    "W": ["W", "Use (W)", "Use [w]", "power_w", "PowerW", "Use in W", "Watts", "Valeur (en W)"],
    "MWh": ["Load [MWh]"],
    None: [
        *("Usage w/o solar", "Use w/ EV", "Use w. EV", "Flat W", "kW/h", "kW or kWh", "What"),
        *("Power (mW)", "kWh (x1000)", "Energy (0.1 kWh)"),
    ],
}


@pytest.mark.parametrize(("unit", "name"), [(u, n) for u, names in UNITS.items() for n in names])
def test_the_unit_in_a_name(unit, name):
    loads = pd.Series([1.5, 0.5], pd.date_range("2024-01-01", periods=2, freq="12h"), name=name)
    assert read_loads(loads).attrs["unit"] == unit


@pytest.mark.parametrize(
    ("header", "row", "unit"),
    [
        ("time,use", "{s},{v} Wh", "Wh"),
        ("time,use", "{s},{v}W", "W"),
        ("time,use,unit", "{s},{v},KWH", "kWh"),
        ("time,unit,use", "{s},W,{v}", "W"),
        ("time,type,use", "{s},Active energy (Wh),{v}", "Wh"),
        ("time,use\n,kW", "{s},{v}", "kW"),
        ("Unit: Wh\ntime,use", "{s},{v}", "Wh"),
        ("Unit,kW\ntime,use", "{s},{v}", "kW"),
        ("Consumption in kWh for 2024\nMeter,77\n\ntime,use", "{s},{v}", "kWh"),
        ("Report in kWh\ntime,use (W)", "{s},{v}", "W"),
        ("Contracted power: 6.9 kW\ntime,use", "{s},{v}", None),
        ("Contracted power (kW),6.9\ntime,use", "{s},{v}", None),
        ("Tariff in p/kWh\ntime,use", "{s},{v}", None),
        ("time,use,other,unit", "{s},{v},0.5,kWh", None),
        ("time,other,unit,use", "{s},0.5,kWh,{v}", None),
    ],
)
def test_the_unit_elsewhere_in_a_row_per_reading(meter, header, row, unit):
    days = meter.read(meter.long(header, row), column=None if "(W)" in header else "use")
    meter.check(days)
    assert days.attrs["unit"] == unit


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (f"date,unit,{STARTS}", "{d},Wh,{v}"),
        (f"date,{STARTS.replace(':00', ':00 Wh').replace(':30', ':30 Wh')}", "{d},{v}"),
        (f"date,{STARTS}\n" + ",Wh" * 48, "{d},{v}"),
        (f"Values in Wh\ndate,{STARTS}", "{d},{v}"),
    ],
)
def test_the_unit_in_a_row_per_day(meter, header, row):
    meter.check(in_kwh(meter.read(meter.wide(header, row))), meter.loads / 1000)


def test_the_unit_in_a_footnote_and_after_each_number(meter):
    assert meter.read([*meter.long("time,use"), "All values in Wh"]).attrs["unit"] == "Wh"
    assert in_kwh(read_loads(CASES / "wh_after_number.csv")).iloc[0, 0] == 0.5


@pytest.mark.parametrize("slots", [None, 24, 1])
@pytest.mark.parametrize(
    ("unit", "per_kwh"), [("kWh", 1), ("Wh", 1000), ("MWh", 1e-3), ("kW", 2), ("W", 2000)]
)
def test_the_same_energy_in_every_unit(meter, unit, per_kwh, slots):
    expected = meter.loads.reshape(4, slots or 48, -1).sum(axis=2)
    values = pd.Series(per_kwh * meter.loads.ravel(), [start for start, *_ in meter.readings()])
    for days in (
        read_loads(values.rename(unit), slots=slots),
        read_loads(values, slots=slots, unit=unit),
    ):
        np.testing.assert_allclose(in_kwh(days), expected)
        np.testing.assert_allclose(in_kwh(in_kwh(days)), expected)


def test_no_unit_is_a_question_and_a_given_one_wins(meter):
    with pytest.raises(ValueError, match="give unit"):
        in_kwh(meter.read(meter.long("time,use")))
    meter.check(in_kwh(meter.read(meter.long("time,kW"), unit="kWh")))


def test_columns_in_two_units_are_not_added(meter):
    with pytest.raises(ValueError, match="convert them to one unit"):
        meter.read(meter.long("time,a (kWh),b (Wh)", "{s},{v},{v}"), column=[2, 3])
