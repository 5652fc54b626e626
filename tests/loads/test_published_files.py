"""Files as their publishers wrote them. All but the two homes need the folder TASKQ_LOADS."""

import os
import sys
from pathlib import Path

import pytest

from taskq import read_loads
from taskq.loads.homes import london_homes

FILES = {
    "london_5homes_2013_wide.csv": ({"by": "household"}, (1818, 48), 13657.2160031),
    "london_long_MAC000002.csv": ({}, (256, 48), 3106.410001),
    "ausgrid_raw_3days.csv": (
        {"where": {"Consumption Category": "GC"}, "dayfirst": True},
        (3, 48),
        50.714,
    ),
    "ausgrid_customer12_wide.csv": ({}, (366, 48), 11876.738),
    "uci_household_power.txt": ({"column": "Global_active_power"}, (5, 1440), 11827.566),
    "greenbutton_15min.csv": ({"column": "USAGE"}, (101, 96), 1850.0),
    "octopus_halfhourly.csv": ({}, (152, 48), 1610.078),
    "edistribuzione_wide_decimal_comma.csv": ({}, (30, 96), 269.281),
    "eredes_15min.xlsx": (
        {"column": "Consumo registado, Ativa (kW)", "stamp": "end"},
        (59, 96),
        6217.672,
    ),
}


@pytest.fixture
def folder():
    if not os.environ.get("TASKQ_LOADS"):
        pytest.skip("set TASKQ_LOADS to the folder of published load files")
    return Path(os.environ["TASKQ_LOADS"])


@pytest.mark.parametrize("name", FILES)
def test_shape_and_sum(folder, name):
    options, shape, total = FILES[name]
    days = read_loads(folder / name, **options)
    assert days.shape == shape
    assert days.to_numpy().sum() == pytest.approx(total, abs=1e-6)
    assert days.index.is_monotonic_increasing and days.index.is_unique


@pytest.mark.parametrize("meter", ["compressor", "dishwasher", "cooling_pumps"])
def test_running_totals(folder, meter):
    with pytest.raises(ValueError, match=f"{meter}' are running totals"):
        read_loads(folder / "opsd_cumulative_1day.csv", column=f"DE_KN_industrial3_{meter}")


def test_london_homes():
    days = london_homes()
    assert days.groupby("home").size().tolist() == [464, 735]
    assert days.shape[1] == 48
    assert days.loc[("home 1", "2012-10-13")].sum() == pytest.approx(11.087)
    assert "eemeter" not in sys.modules
