"""The OCPP 1.6 profiles, checked against the protocol's schema and replayed minute by minute."""

import json
import subprocess
import sys
from decimal import Decimal
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft4Validator

from taskq.experiments.ocpp import charging_profile

LONDON = {"plug_in": "18:00", "plug_out": "07:00", "timezone": "Europe/London", "power": 7}
RISING = [0] * 10 + [700 + 10 * n for n in range(16)]  # Wh a half hour, from 23:00 on
SPRING, AUTUMN = "2025-03-29", "2025-10-25"  # the nights on which Europe's clocks change


def replay(request, night, zone, days=1):
    """The limit in each minute from noon of `night` to a later noon, as a charger reads it."""
    profile = request["csChargingProfiles"]
    plan = profile["chargingSchedule"]
    assert (profile["recurrencyKind"], plan["duration"]) == ("Daily", 86400)
    starts = [period["startPeriod"] for period in plan["chargingSchedulePeriod"]]
    limits = np.array([period["limit"] for period in plan["chargingSchedulePeriod"]])
    assert starts[0] == 0 and starts == sorted(set(starts)) and starts[-1] < 86400
    assert limits.dtype.kind == "i"
    noon = pd.Timestamp(f"{night} 12:00")
    ends = noon.tz_localize(zone), (noon + pd.Timedelta(days=days)).tz_localize(zone)
    minutes = pd.date_range(*ends, freq="min", inclusive="left")
    seconds = (minutes - pd.Timestamp(plan["startSchedule"])).total_seconds()
    assert seconds.min() >= 0
    return pd.Series(limits[np.searchsorted(starts, seconds % 86400, "right") - 1], minutes)


def plan_of(request):
    return request["csChargingProfiles"]["chargingSchedule"]


@pytest.mark.parametrize("supply", [{}, {"volts": 230, "phases": 1}])
def test_a_request_fits_the_protocols_schema(supply):
    schema = (files("ocpp") / "v16/schemas/SetChargingProfile.json").read_text(encoding="utf-8")
    # As in the package itself, since no float is a multiple of 0.1.
    validator = Draft4Validator(json.loads(schema, parse_float=Decimal))
    request = json.loads(json.dumps(charging_profile(RISING, SPRING, **LONDON, **supply)))
    assert list(validator.iter_errors(request)) == []


@pytest.mark.parametrize("zone", ["Europe/London", "America/Los_Angeles", "Australia/Adelaide"])
@pytest.mark.parametrize("night", ["2025-01-15", "2025-07-01", "2025-03-30", "2025-10-26"])
def test_in_any_season_each_slot_runs_at_its_local_time_and_an_early_car_waits(night, zone):
    request = charging_profile(RISING, night, **LONDON | {"timezone": zone})
    a_day = [0] * 6 * 60 + np.repeat(2 * np.array(RISING), 30).tolist() + [0] * 5 * 60
    assert replay(request, night, zone, days=3).tolist() == 3 * a_day
    assert pd.Timestamp(plan_of(request)["startSchedule"]) == pd.Timestamp(night, tz=zone)


def test_watts_assume_no_phases():
    plan = plan_of(charging_profile(RISING, "2025-07-01", **LONDON))
    assert plan["chargingRateUnit"] == "W"
    assert {tuple(period) for period in plan["chargingSchedulePeriod"]} == {
        ("startPeriod", "limit")
    }


@pytest.mark.parametrize(
    ("power", "volts", "phases", "amperes"), [(9.6, 240, 1, 40), (11.04, 230, 3, 16)]
)
def test_full_power_is_the_chargers_rated_current(power, volts, phases, amperes):
    charger = {"power": power, "volts": volts, "phases": phases}
    plan = plan_of(charging_profile([500 * power] + [0] * 25, "2025-07-01", **LONDON | charger))
    assert plan["chargingRateUnit"] == "A"
    assert plan["chargingSchedulePeriod"] == [
        {"startPeriod": start, "limit": limit, "numberPhases": phases}
        for start, limit in [(0, 0), (64800, amperes), (66600, 0)]
    ]


@settings(max_examples=40)
@given(
    st.sampled_from([5, 30, 60, 360]),
    st.sampled_from([(230, 1), (240, 1), (230, 3)]),
    st.sampled_from(["2025-01-15", "2025-07-01", SPRING, AUTUMN]),
    st.integers(0, 999),
)
def test_whole_amperes_keep_the_limits_the_energy_and_the_window(minutes, supply, night, seed):
    (volts, phases), random = supply, np.random.default_rng(seed)
    exact = random.uniform(6, 14, 720 // minutes)
    exact[1:] *= random.random(len(exact) - 1) < 0.7
    wh = exact * volts * phases * minutes / 60
    charger = {"power": 16 * volts * phases / 1000, "volts": volts, "phases": phases}
    request = charging_profile(wh, night, **LONDON | charger | {"plug_out": "06:00"})
    amperes = replay(request, night, "Europe/London")
    assert amperes.isin([0, *range(6, 17)]).all()
    assert amperes.sum() == pytest.approx(exact.sum() * minutes, abs=0.501)
    assert not amperes.between_time("06:00", "17:59").any()
    if night not in (SPRING, AUTUMN):
        assert abs(amperes.to_numpy()[360:1080] - np.repeat(exact, minutes)).max() < 1


def test_an_hour_that_is_repeated_is_charged_once():
    watts = replay(charging_profile(RISING, AUTUMN, **LONDON), AUTUMN, "Europe/London")
    repeated = watts.index.tz_localize(None).duplicated()
    assert repeated.sum() == 60 and not watts[repeated].any()
    assert watts[~repeated].tolist()[360:1140] == np.repeat(2 * np.array(RISING), 30).tolist()


@pytest.mark.parametrize(
    ("schedule", "allowed"),
    [
        (RISING, [0, *range(1400, 7001)]),
        ([0] * 14 + [3500] * 3 + [0] * 9, [0, 7000]),  # on or off, in the very hour that is skipped
        ([0] * 14 + [1000] * 2 + [0] * 10, [0, 2000]),
        ([3500] * 24 + [0] * 2, [0, 7000]),
    ],
)
def test_the_energy_of_an_hour_that_is_skipped_still_arrives_by_morning(schedule, allowed):
    watts = replay(charging_profile(schedule, SPRING, **LONDON), SPRING, "Europe/London")
    assert watts.between_time("18:00", "06:59").sum() == watts.sum() == 60 * sum(schedule)
    assert watts.isin(allowed).all()


@pytest.mark.parametrize("night", [SPRING, AUTUMN])
def test_a_window_of_a_whole_day_gets_its_energy_when_the_clocks_change(night):
    whole_day = LONDON | {"plug_in": "12:00", "plug_out": "12:00"}
    watts = replay(charging_profile([2000] * 24, night, **whole_day), night, "Europe/London")
    assert watts.sum() == 60 * 48_000


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"schedule": [3500] * 26, "night": SPRING}, "cannot hold the energy"),
        ({"schedule": [3500] * 26, "volts": 230, "phases": 1}, "at most 6900 W"),
        ({"volts": 230, "phases": 3}, "below 6 A; design with min_power of at least 4.14"),
        ({"schedule": [1] * 7}, "equal slots"),
        ({"schedule": [-1]}, "none negative"),
        ({"volts": 230}, "give both"),
        ({"phases": 3}, "give both"),
        ({"night": "03/04/2025"}, "night is"),
        ({"timezone": None}, "timezone is"),
        ({"timezone": "London"}, "timezone is"),
        ({"plug_in": "dusk"}, "plug_in is"),
    ],
)
def test_what_cannot_be_run_is_refused(wrong, message):
    with pytest.raises(ValueError, match=message):
        charging_profile(**{"schedule": RISING, "night": "2025-07-01"} | LONDON | wrong)


@pytest.mark.slow
def test_a_sender_needs_none_of_the_notebooks_packages():
    code = "import sys, taskq.experiments.ocpp; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "matplotlib", "IPython"} & set(loaded)
