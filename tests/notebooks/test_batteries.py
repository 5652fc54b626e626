"""What ``17_batteries`` reads, exports and quotes."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import milp

from taskq import read_loads
from taskq.experiments.ratios import ratio_of_means
from taskq.loads.prices import read_prices
from taskq.presentation.battery_inputs import in_kwh, price_days, weeks
from taskq.presentation.parameters import ParameterError, Parameters
from taskq.runner.execution import run_here
from tests.notebooks.catalogue import small, source


def series(values, step, name):
    return pd.Series(values, pd.date_range("2024-12-18", periods=len(values), freq=step), name=name)


@pytest.mark.parametrize(("unit", "value"), [("kWh", 1), ("Wh", 1000), ("kW", 2), ("W", 2000)])
def test_a_steady_two_kilowatts_is_twelve_kwh_in_six_hours(unit, value):
    days = read_loads(series(np.full(96, value), "30min", f"load ({unit})"), slots=4)
    assert in_kwh(days)[0] == pytest.approx(np.full((2, 4), 12))


def test_weeks_begin_on_monday_and_are_counted_across_gaps_and_years():
    dates = pd.to_datetime(["2024-12-29", "2024-12-30", "2025-01-05", "2025-03-01"])
    assert weeks(pd.DataFrame(index=dates)).tolist() == [0, 1, 1, 2]


def test_too_few_prices_are_refused_by_name():
    with pytest.raises(ParameterError, match=r"prices = .*four weeks"):
        price_days(Parameters(), series(np.arange(28) % 3, "12h", "EUR/kWh"), None, 1)
    with pytest.raises(ParameterError, match="at most 12, the days of prices"):
        read = Parameters()
        price_days(read, series(np.arange(52) % 3, "12h", "EUR/kWh"), None, read.count("K", 13))


def test_the_advice_for_ambiguous_dates_works(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text("date,00:00,12:00\n" + "".join(f"01/0{n}/2024,1,2\n" for n in range(2, 7)))
    with pytest.raises(ParameterError, match="read_prices, and give its result as prices"):
        price_days(Parameters(), path, None, 1)
    table = read_prices(path, dayfirst=True, per="MWh")
    assert price_days(Parameters(), table, None, 1).iloc[0].tolist() == [0.001, 0.002]


@pytest.mark.parametrize(("shares", "least"), [((90, 10), 0.93), ((9, 1), 0.9)])
def test_the_interval_covers_the_truth_as_the_manual_says(shares, least):
    """The weekly shares have the mean 0.9, and are nearly symmetric or strongly skewed."""
    rng = np.random.default_rng(0)
    weekly = rng.gamma(6, size=(1000, 26))
    _, low, high = np.transpose([ratio_of_means(x * rng.beta(*shares, 26), x) for x in weekly])
    assert least < np.mean((low < 0.9) & (high > 0.9)) < 0.97


def test_a_lossless_battery_never_buys_and_sells_at_once():
    (cell,) = (c for c in source("17_batteries").cells if c.source.startswith("def best_trade("))
    names = {"np": np, "milp": milp, "Array": np.ndarray}
    exec(cell.source, names)
    two_peaks = 0.08 + 0.04 * np.cos(np.linspace(0, 12, 24))
    for day in np.random.default_rng(0).normal(two_peaks, 0.002, size=(5, 24)):
        bought, sold = np.split(names["best_trade"](day, day, 5, 2.5, 1), 2)
        assert np.minimum(bought, sold).max() < 1e-12


@pytest.mark.slow
def test_the_exported_schedules_can_be_run_on_quarter_hours_and_a_solar_home(tmp_path):
    rng, hour = np.random.default_rng(0), np.arange(28 * 96) / 4 % 24
    sun = np.exp(-(((hour - 13) / 3) ** 2)) * rng.random(28).repeat(96)
    prices = series(rng.normal(80, 10, len(sun)) - 200 * sun, "15min", "EUR/MWh")
    loads = series(rng.exponential(0.4, len(sun)) - 3 * sun, "15min", "net (kW)")
    given = {"prices": prices, "loads": loads, "K": 5, "capacity": 8, "power": 3, "efficiency": 0.9}
    run_here(source("17_batteries"), small("17_batteries") | given | {"out_dir": str(tmp_path)})
    types, calendar = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("day_types", "calendar"))
    assert types.mean_price.min() < 0
    assert (types.buy_kWh + types.sell_kWh).max() == pytest.approx(3 / 4)
    bought, sold = (types[key].to_numpy().reshape(-1, 96) for key in ("buy_kWh", "sell_kWh"))
    state = np.cumsum(0.9 * bought - sold / 0.9, axis=1)
    assert (state.min(), state.max(), *state[:, -1]) == pytest.approx([0, 8] + [0] * 5, abs=1e-6)
    earnings = prices.to_numpy().reshape(28, 96) @ (sold - bought).T
    assert calendar.type.tolist() == list(earnings.argmax(axis=1) + 1)


@pytest.mark.slow
def test_the_quoted_result_on_german_prices(tmp_path):
    if not os.environ.get("TASKQ_LOADS"):
        pytest.skip("set TASKQ_LOADS to the folder of published load files")
    path = Path(os.environ["TASKQ_LOADS"], "smard_2024_prices.csv").absolute()
    given = {"prices": str(path), "price_column": 3, "K": 8, "slots": 6, "out_dir": str(tmp_path)}
    run_here(source("17_batteries"), given)
    (row,) = json.loads((tmp_path / "results.json").read_text())["price_rows"]
    quoted = {"centroid": 94.6, "oracle": 86, "typical_days": 86.7, "best_baseline": 93.8}
    assert {key: round(100 * row[key], 1) for key in quoted} == quoted
