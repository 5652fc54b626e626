"""The OCPP 1.6 profiles: the protocol's schema, the currents, the energy and the instant."""

import json
from datetime import UTC, datetime
from decimal import Decimal
from importlib.resources import files
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jsonschema import Draft4Validator

import taskq
from taskq.experiments.overnight.ocpp import charging_profile
from taskq.experiments.overnight.window import HOUR, Window
from taskq.presentation import overnight_inputs as inputs
from taskq.presentation.parameters import Parameters

NIGHT = Window(18 * HOUR, 7 * HOUR, HOUR // 2)
START = datetime(2024, 1, 1, 18, tzinfo=UTC)


def assert_runs(request, need):
    """Check a request as a charger would read it, and return its current in each second."""
    schema = (files("ocpp") / "v16/schemas/SetChargingProfile.json").read_text(encoding="utf-8")
    # As in the package itself, since no float is a multiple of 0.1.
    validator = Draft4Validator(json.loads(schema, parse_float=Decimal))
    validator.validate(json.loads(json.dumps(request), parse_float=Decimal))
    plan = request["csChargingProfiles"]["chargingSchedule"]
    starts, limits, phases = np.array([[*p.values()] for p in plan["chargingSchedulePeriod"]]).T
    assert starts[0] == 0 and np.diff(limits).all()
    amperes = np.repeat(limits, np.diff([*starts, plan["duration"]]).astype(int))
    assert amperes[amperes > 0].min() >= 6
    assert amperes.sum() * 230 * phases[0] / 3.6e6 == pytest.approx(need, abs=0.05 + 1e-9)
    return amperes


@given(
    st.sampled_from([300, 1800, HOUR, 6 * HOUR]),
    st.sampled_from([(3.6, 1), (7, 1), (11, 3)]),
    st.integers(0, 999),
)
def test_any_schedule_keeps_its_limits_its_energy_and_its_timing(step, charger, seed):
    (power, phases), window = charger, Window(18 * HOUR, 6 * HOUR, step)
    random = np.random.default_rng(seed)
    kilowatts = random.uniform(0, 1.5 * power, window.slots).clip(1.38 * phases, power)
    kilowatts[1:] *= random.random(window.slots - 1) < 0.7
    schedule = kilowatts * window.slot_hours
    amperes = assert_runs(charging_profile(schedule, window, START, power, phases), schedule.sum())
    exact = np.repeat(kilowatts, step) * 1000 / 230 / phases
    assert abs(amperes - exact).max() < 0.1
    assert not amperes[exact == 0].any()


@pytest.mark.parametrize(("slots", "highest"), [(6, 15.6), (26, 15.7)])
def test_the_power_is_passed_only_to_keep_the_energy(slots, highest):
    schedule = 1.8 * (np.arange(26) < slots)  # 3.6 kW is 15.65 A
    assert assert_runs(charging_profile(schedule, NIGHT, START, 3.6), 1.8 * slots).max() == highest


def profiles(zone, date="2024-07-01", wh=2500, offsets=(), window=NIGHT, **charger):
    read = Parameters()
    read.effective.update({"power": 7, "min_power": 1.38} | charger)
    meter = inputs.Meter(window, [], "kWh", None, {"utc_offsets": [*offsets]})
    schedules = np.full((1, window.slots), wh)
    return inputs.profiles(read, meter, [schedules], zone and ZoneInfo(zone), np.datetime64(date))


@pytest.mark.parametrize(
    ("zone", "date", "instant"),
    [
        ("Europe/London", "2024-01-15", "2024-01-15T18:00:00Z"),
        ("Europe/London", "2024-03-31", "2024-03-31T17:00:00Z"),  # the clocks changed that morning
        ("America/Los_Angeles", "2024-07-01", "2024-07-02T01:00:00Z"),
        ("Australia/Adelaide", "2024-01-15", "2024-01-15T07:30:00Z"),
    ],
)
def test_a_profile_starts_at_plug_in_on_the_local_clock(zone, date, instant):
    ((request,),), _ = profiles(zone, date)
    assert request["csChargingProfiles"]["chargingSchedule"]["startSchedule"] == instant


def test_none_is_written_without_a_zone_or_below_six_amperes():
    for (made, said), why in ((profiles(None), "timezone"), (profiles("UTC", wh=689), "6 A")):
        assert made == [[]] and why in said


@pytest.mark.parametrize(
    ("zone", "offsets", "warns"),
    [
        ("Europe/London", [0], True),
        ("UTC", [0], False),
        ("Europe/London", [0, 1], False),
        ("Europe/London", [1], False),
        ("Europe/Berlin", [0, 1], True),
        ("Asia/Tokyo", [], False),
    ],
)
def test_a_file_on_another_clock_is_pointed_out(zone, offsets, warns):
    assert ("Warning" in profiles(zone, "2024-01-15", offsets=offsets)[1]) == warns


def test_only_a_zone_that_changes_its_clocks_is_told_to_move_the_start():
    assert "not on BST" in profiles("Europe/London", "2024-07-01")[1]
    assert "startSchedule" not in profiles("Asia/Tokyo")[1]


def test_the_advice_for_three_phases_gives_three_phases():
    assert "set `min_power` to 4.14" in profiles("UTC", power=11)[1]
    ((request,),), said = profiles("UTC", power=11, min_power=4.14, wh=2070)
    assert "3 phases" in said and "over 32 A" not in said
    assert set(assert_runs(request, 26 * 2.07)) == {6}


def test_the_manuals_recipe_moves_a_file_from_utc_to_the_local_clock(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs/charging.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    times = pd.date_range("2024-06-30 23:00", periods=72, freq="h", tz="UTC", name="start")
    pd.Series(1.0 * (times.hour == 17), times, name="kWh").to_csv("meter.csv")
    exec(manual.split("```python")[1].split("```")[0], {})
    assert taskq.read_loads("local.csv").idxmax(axis=1).tolist() == ["18:00"] * 3
