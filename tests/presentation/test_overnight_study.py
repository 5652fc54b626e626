"""The whole of ``13_overnight_charging``, on made-up homes and on published files."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import taskq
from taskq.runner import series
from taskq.runner.execution import run_here
from tests.experiments.test_ocpp import replay
from tests.notebooks.catalogue import source

pytestmark = pytest.mark.slow

NAME = "13_overnight_charging"
PUBLISHED = {
    "ausgrid_customer12_wide.csv": ["-p", "unit", "kW"],
    "greenbutton_15min.csv": ["-p", "column", "USAGE"],
    "london_5homes_2013_wide.csv": [
        "-p",
        "unit",
        "kWh",
        "-p",
        "by",
        "household",
        "-p",
        "street",
        "True",
    ],
    "octopus_halfhourly.csv": [],
}
SETTINGS = {"by": "home", "unit": "W", "E": 20, "power": 2.345, "K": 3, "price_weight": 1}


def assert_every_night_is_charged(folder, need_wh, least_wh, cap_wh):
    results = json.loads((folder / "results.json").read_text())
    assert {tuple(row) for row in results["rows"]} == {
        ("scheme", "bits", "loss", "peak_kw", "cost")
    }
    nights = pd.read_csv(folder / "by_night.csv")
    assert len(nights) == len(results["rows"]) * results["held_out"]
    assert nights.delivered_kwh.to_numpy() == pytest.approx(results["cars"] * need_wh / 1000)
    tables = [pd.read_csv(path, index_col="time") for path in folder.glob("schedules*.csv")]
    assert len(tables) == len(results["by_home"])
    for table in tables:
        assert table.to_numpy().dtype.kind == "i" and (table.sum() == need_wh).all()
        assert table.isin([0, *range(least_wh, cap_wh + 1)]).all(axis=None)


def recipe(name):
    """The function that the manual defines under this name, run as it stands."""
    manual = (Path(__file__).parents[2] / "docs/charging.md").read_text(encoding="utf-8")
    (block,) = [b for b in re.findall(r"```python\n(.*?)```", manual, re.S) if f"def {name}(" in b]
    names = {}
    exec(block, names)
    return names[name]


def assert_the_manuals_meter_sends_what_was_scored(folder, home):
    scored = pd.read_csv(folder / "by_night.csv").dropna(subset="index")
    assert set(scored.scheme) == {"K levels on the forecast"}
    index_to_send = recipe("index_to_send")
    weeks = [home.nights[home.dates < np.datetime64(date)][-7:] for date in scored.date]
    assert [index_to_send(folder, week.tolist()) for week in weeks] == scored["index"].tolist()
    assert scored["index"].nunique() > 1


def watts(start, days, seed):
    """Quarter-hourly power, with solar export by day and an evening peak that comes and goes."""
    times = pd.date_range(start, periods=96 * days, freq="15min", name="time")
    evening = (times.hour // 2 == 9) * 1500 * (1 + np.sin(times.day_of_year / 3))
    solar = 2000 * np.maximum(np.sin((times.hour - 5) * np.pi / 14), 0)
    noise = np.random.default_rng(seed).exponential(300, len(times))
    return pd.Series(evening - solar + noise, times, name="load").round()


@pytest.fixture(scope="module")
def homes():
    """Two homes whose dates overlap in part. The first lacks a day among its held-out nights."""
    first = watts("2024-01-01", 100, seed=0)
    return {"a": first.drop(first["2024-03-25"].index), "b": watts("2024-03-01", 80, seed=1)}


def run(homes, **more):
    table = pd.concat(homes, names=["home"]).reset_index()
    return run_here(source(NAME), {"loads": table, **SETTINGS, **more})


@pytest.fixture(scope="module")
def study(homes, tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("study"))
    return run(homes, out_dir=folder, timezone="Europe/Berlin", first_night="2025-07-01")


def test_every_night_is_charged_within_the_power(study):
    assert_every_night_is_charged(study["report"].out_dir, 20_000, least_wh=345, cap_wh=586)


def test_later_nights_move_no_earlier_forecast_or_schedule_and_no_other_home(homes, study):
    changed = homes["a"].copy()
    changed["2024-04-01 18:00":] = changed["2024-04-01 18:00":].to_numpy()[::-1] * 3
    other = run({**homes, "a": changed})
    scores = study["scores"]
    earlier = (scores.dates <= np.datetime64("2024-04-01")) | (scores.homes == "b")
    before, after = (
        [np.concatenate([h.M[h.test] for h in x["histories"]]), *x["schedules"].values()]
        for x in (study, other)
    )
    for old, new in zip(before[:8], after[:8], strict=True):
        assert new[earlier] == pytest.approx(old[earlier], abs=1e-12)
    assert not np.allclose(before[0][~earlier], after[0][~earlier])


def test_the_saved_means_and_profiles_give_the_saved_schedules(study):
    folder = study["report"].out_dir
    means, wh = (
        pd.read_csv(folder / f"{name}_2.csv", index_col="time").to_numpy().T
        for name in ("cell_means", "schedules")
    )
    car, prices = taskq.Charger(20, 0.586, 0.345), [0.30] * 24 + [0.15] * 28
    assert 1000 * taskq.water_fill(means, car, prices=prices) == pytest.approx(wh, abs=1)
    for k, schedule in enumerate(wh):
        request = json.loads((folder / f"ocpp_2_schedule_{k}.json").read_text())
        watts_drawn = replay(request, "2025-07-01", "Europe/Berlin")
        night = watts_drawn["2025-07-01 18:00":"2025-07-02 06:59"]
        assert night.tolist() == np.repeat(4 * schedule, 15).tolist()
        assert watts_drawn.sum() / 60 == 20_000


def test_a_street_with_prices_by_date_charges_each_car_in_that_nights_cheapest_hours(tmp_path):
    homes = {name: watts("2024-01-01", 70, seed) for seed, name in enumerate("abc")}
    hours = pd.date_range("2024-01-04", periods=24 * 70, freq="h")
    prices = pd.Series(np.random.default_rng(0).normal(80, 50, len(hours)), hours, name="EUR/MWh")
    street = run(homes, street=True, prices=prices, E=7, power=7, out_dir=str(tmp_path))
    assert_every_night_is_charged(tmp_path, 7000, least_wh=345, cap_wh=1750)
    nights = pd.read_csv(tmp_path / "by_night.csv", index_col=["scheme", "date"])
    hour = prices["2024-03-05 18:00":"2024-03-06 06:00"].idxmin()
    load = sum(homes.values())[hour:].iloc[:4].max() / 1000
    rush = nights.loc["cheapest hours", "2024-03-05"]
    assert (rush.cost, rush.peak_kw) == pytest.approx((21 * prices[hour] / 1000, 21 + load))
    assert len(np.unique(street["schedules"]["timer (K = 1)"], axis=0)) > 1
    assert_the_manuals_meter_sends_what_was_scored(tmp_path, street["homes"][0])


def test_the_manuals_meter_and_sender_work_as_they_stand(tmp_path):
    charger = {"power": 9.6, "volts": 240, "phases": 1, "timezone": "America/New_York"}
    given = {"price_weight": 1.5, "slots": 24, "first_night": "2025-01-15", **charger}
    london = run_here(source(NAME), {**given, "out_dir": str(tmp_path)})
    assert_the_manuals_meter_sends_what_was_scored(tmp_path, london["homes"][0])

    request_for = recipe("request_for")
    saved = json.loads((tmp_path / "ocpp_schedule_3.json").read_text())
    assert request_for(tmp_path, 3, "2025-01-15") == saved
    for night in ("2025-01-15", "2025-03-08", "2025-07-01", "2025-11-01"):
        amperes = replay(request_for(tmp_path, 3, night), night, "America/New_York")
        assert amperes.between_time("18:00", "06:59").sum() * 240 / 60 == pytest.approx(1e4, abs=2)
        assert not amperes.between_time("07:00", "17:59").any()


def test_a_home_that_was_vacant_is_forecast_to_stay_so():
    load = watts("2024-01-01", 70, seed=0)
    load[:"2024-03-01"] = 400
    assert run({"a": load})["foreseen"] == pytest.approx(0.1)


def test_without_a_least_power_the_timers_lose_what_a_plain_regression_gives():
    london = run_here(source(NAME), {"min_power": 0, "K": 2})
    (home,) = london["homes"]
    angle = 2 * np.pi * pd.DatetimeIndex(home.dates[7:]).day_of_year.to_numpy() / 365.25
    season, loads = np.column_stack([np.sin(angle), np.cos(angle)]), home.nights[7:]
    guess = LinearRegression().fit(season[:320], loads[:320]).predict(season[320:])
    expected = taskq.task_loss(loads[320:], taskq.water_fill(guess, 10, 3.5), 10, 3.5).mean()
    assert london["scores"].mean("seasonal timer") == pytest.approx(expected, rel=0.01)
    assert london["scores"].mean("timer (K = 1)") == pytest.approx(0.789, abs=5e-4)


def test_the_saved_files_alone_give_the_scored_night_after_a_gap(homes, study):
    folder = study["report"].out_dir

    def night(date):
        return homes["a"][f"{date} 18:00" :].to_numpy()[:52] / 4000

    # Without 25 March, the nights of the 24th and the 25th are both incomplete.
    week = [night(f"2024-03-{day}") for day in range(17, 24)]
    model = pd.read_csv(folder / "forecast_1.csv", index_col="time").to_numpy()
    forecast = model @ np.concatenate([[1], week[-1], np.mean(week, axis=0)])
    (place,) = np.flatnonzero(
        study["scores"].dates[: len(study["foreseen"])] == np.datetime64("2024-03-26")
    )
    assert forecast == pytest.approx(study["foreseen"][place])

    k = taskq.Quantizer.load(folder / "quantizer_1.json").encode(forecast)
    charge = pd.read_csv(folder / "schedules_1.csv")[f"schedule_{k}_Wh"].to_numpy() / 1000
    nights = pd.read_csv(folder / "by_night.csv", index_col=["home", "date", "scheme"])
    scored = nights.loc["a", "2024-03-26", "K levels on the forecast"]
    assert 4 * (night("2024-03-26") + charge).max() == pytest.approx(scored.peak_kw, abs=0.004)
    cost = 0.30 * charge[:24].sum() + 0.15 * charge[24:].sum()
    assert cost == pytest.approx(scored.cost, abs=0.15 * 0.024)  # a Wh in each dear slot


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", PUBLISHED)
def test_one_papermill_command_studies_a_published_file(name, tmp_path):
    if not os.environ.get("TASKQ_LOADS"):
        pytest.skip("set TASKQ_LOADS to the folder of published load files")
    path = Path(os.environ["TASKQ_LOADS"], name).absolute()
    notebook = series.find(NAME).with_suffix(".ipynb")
    command = [sys.executable, "-m", "papermill", notebook, "out.ipynb", "-p", "loads", path]
    command += ["-p", "out_dir", "overnight", *PUBLISHED[name]]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    limits = (345, 1750) if "15min" in name else (690, 3500)
    assert_every_night_is_charged(tmp_path / "overnight", 10_000, *limits)
