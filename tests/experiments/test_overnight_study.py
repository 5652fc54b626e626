"""The whole of ``13_overnight_charging``, on made-up homes and on published files."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import taskq
from taskq.runner import series
from taskq.runner.execution import run_here
from tests.notebooks.catalogue import source

pytestmark = pytest.mark.slow

NAME = "13_overnight_charging"
PUBLISHED = {
    "ausgrid_customer12_wide.csv": [],
    "greenbutton_15min.csv": ["-p", "column", "USAGE"],
    "london_5homes_2013_wide.csv": ["-p", "by", "household"],
    "london_long_MAC000002.csv": [],
    "octopus_halfhourly.csv": [],
}
SETTINGS = {"by": "home", "unit": "W", "E": 20, "power": 2.345, "K": 3, "price_weight": 1}


def assert_every_night_is_charged(folder, need_wh, cap_wh):
    results = json.loads((folder / "results.json").read_text())
    assert [list(row) for row in results["rows"]] == [
        ["scheme", "bits", "loss", "peak_kw", "cost"]
    ] * 10
    nights = pd.read_csv(folder / "by_night.csv")
    assert len(nights) == 10 * results["held_out"]
    assert nights.delivered_kwh.to_numpy() == pytest.approx(need_wh / 1000, rel=1e-12)
    tables = [pd.read_csv(path, index_col="time") for path in folder.glob("schedules*.csv")]
    assert len(tables) == len(results["by_home"])
    for table in tables:
        assert table.to_numpy().dtype.kind == "i" and (table.sum() == need_wh).all()
        assert table.min(axis=None) >= 0 and table.max(axis=None) <= cap_wh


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
    return run(homes, out_dir=str(tmp_path_factory.mktemp("study")))


def test_every_night_is_charged_within_the_power(study):
    assert_every_night_is_charged(study["report"].out_dir, 20_000, cap_wh=586)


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


def test_at_the_usual_need_filling_a_cells_mean_gives_its_schedule(study):
    filled = study["fill"](study["cell_means"])
    assert filled == pytest.approx(study["quantizers"][0].actions, abs=1e-9)


def test_the_saved_files_alone_give_the_scored_night_after_a_gap(homes, study):
    folder = study["report"].out_dir

    def night(date):
        return homes["a"][f"{date} 18:00" :].to_numpy()[:52] / 4000

    # Without 25 March, the nights of the 24th and the 25th are both incomplete.
    week = [night(f"2024-03-{day}") for day in range(17, 24)]
    model = pd.read_csv(folder / "forecast_1.csv", index_col="time").to_numpy()
    forecast = model @ np.concatenate([[1], week[-1], np.mean(week, axis=0)])
    (place,) = np.flatnonzero(study["dates"][0] == np.datetime64("2024-03-26"))
    assert forecast == pytest.approx(study["foreseen"][place])

    k = taskq.Quantizer.load(folder / "quantizer_1.json").encode(forecast)
    charge = pd.read_csv(folder / "schedules_1.csv")[f"schedule_{k}_Wh"].to_numpy() / 1000
    nights = pd.read_csv(folder / "by_night.csv", index_col=["home", "date", "scheme"])
    scored = nights.loc["a", "2024-03-26", "K levels on the forecast"]
    assert 4 * (night("2024-03-26") + charge).max() == pytest.approx(scored.peak_kw, abs=0.004)
    cost = 0.30 * charge[:24].sum() + 0.15 * charge[24:].sum()
    assert cost == pytest.approx(scored.cost, abs=0.15 * 0.024)  # a Wh in each dear slot


@pytest.mark.scheduled(f"notebooks/{NAME}.py")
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
    assert_every_night_is_charged(tmp_path / "overnight", 10_000, 1750 if "15min" in name else 3500)
