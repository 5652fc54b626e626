"""What ``17_batteries`` reads, exports and quotes."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

from taskq import Quantizer
from taskq.experiments.batteries import weeks
from taskq.experiments.ratios import ratio_of_means
from taskq.presentation.parameters import ParameterError
from taskq.runner.execution import run_here
from tests.notebooks.catalogue import small, source

NAME = "17_batteries"


def series(values, step, name):
    return pd.Series(values, pd.date_range("2024-12-18", periods=len(values), freq=step), name=name)


def settings(**parameters):
    return run_here(source(NAME), {"K": 1} | parameters, until="settings")


def published(file):
    if not os.environ.get("TASKQ_LOADS"):
        pytest.skip("set TASKQ_LOADS to the folder of published load files")
    return str(Path(os.environ["TASKQ_LOADS"], file).absolute())


def results(folder, **parameters):
    run_here(source(NAME), small(NAME) | parameters | {"out_dir": str(folder)})
    return json.loads((folder / "results.json").read_text())


def tariff(name="EUR/kWh"):
    """Four weeks in which a kWh costs 0.1 before noon and 0.3 after it."""
    return series(np.tile([0.1, 0.3], 28), "12h", name)


@pytest.fixture
def program():
    """The notebook's functions for the linear program."""
    names = {"np": np, "milp": optimize.milp, "Array": np.ndarray}
    for cell in source(NAME).cells:
        if cell.source.startswith(("def unknowns(", "def cheapest(", "def best_trade(")):
            exec(cell.source, names)
    return names


@pytest.mark.parametrize(("unit", "value"), [("kWh", 1), ("Wh", 1000), ("kW", 2), ("W", 2000)])
def test_a_steady_two_kilowatts_is_twelve_kwh_in_six_hours(unit, value):
    stated = series(np.full(6 * 48, value), "30min", f"load ({unit})")
    for given in ({"loads": stated}, {"loads": stated.rename("load"), "unit": unit}):
        assert settings(slots=4, **given)["days"].to_numpy() == pytest.approx(np.full((6, 4), 12))


def test_loads_with_no_unit_are_refused():
    with pytest.raises(ParameterError, match=r"\bunit\b"):
        settings(loads=series(np.full(6 * 48, 2000), "30min", "load"))


@pytest.mark.parametrize("file", ["loads", "prices"])
def test_a_file_in_utc_needs_a_timezone_and_is_put_on_its_clock(file):
    name = {"loads": "kWh", "prices": "EUR/kWh"}[file]
    in_utc = series(np.tile(np.arange(24) == 17, 30) + 0.1, "1h", name).tz_localize("UTC")
    with pytest.raises(ParameterError, match="timezone"):
        settings(**{file: in_utc})
    names = settings(**{file: in_utc}, timezone="Europe/Berlin")
    assert names["days" if file == "loads" else "year"].iloc[0].idxmax() == "18:00"


def test_weeks_begin_on_monday_and_are_counted_across_gaps_and_years():
    dates = pd.to_datetime(["2024-12-29", "2024-12-30", "2025-01-05", "2025-03-01"])
    assert weeks(pd.DataFrame(index=dates)).tolist() == [0, 1, 1, 2]


def test_too_few_prices_are_refused_by_name():
    with pytest.raises(ParameterError, match=r"prices = .*four weeks"):
        settings(prices=tariff()[:28])
    with pytest.raises(ParameterError, match="at most 12, the days of prices"):
        settings(prices=tariff()[:52], K=13)


def test_prices_by_the_minute_are_refused_and_the_advice_works():
    by_minute = series(np.tile(np.linspace(0.1, 0.3, 1440), 28), "1min", "EUR/kWh")
    with pytest.raises(ParameterError, match=r"at most 288 .* slots=96 to price_options"):
        settings(prices=by_minute)
    assert settings(prices=by_minute, price_options="slots=96")["year"].shape == (28, 96)


def test_the_advice_for_ambiguous_dates_works(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text("date,00:00,12:00\n" + "".join(f"01/0{n}/2024,10,20\n" for n in range(2, 7)))
    with pytest.raises(ParameterError, match="price_options"):
        settings(prices=str(path))
    year = settings(prices=str(path), price_options="{dayfirst: true, per: MWh}")["year"]
    assert year.iloc[0].tolist() == [0.01, 0.02]


@pytest.mark.parametrize(
    ("given", "blamed"),
    [
        ({"fee": 0.18}, r"fee = 0.18 .* below 0.1707"),  # 0.95² × 0.3 − 0.1
        ({"fee": 0.01, "efficiency": 0.5}, "efficiency = 0.5"),
        ({"fee": 0.01, "prices": 0.4 - tariff()}, "prices = "),
    ],
)
def test_no_profit_is_blamed_on_its_cause(given, blamed):
    with pytest.raises(ParameterError, match=f"^{blamed}"):
        settings(**{"prices": tariff()} | given)


@pytest.mark.parametrize(("shares", "least"), [((90, 10), 0.93), ((9, 1), 0.9)])
def test_the_interval_covers_the_truth_as_the_manual_says(shares, least):
    """The weekly shares have the mean 0.9, and are nearly symmetric or strongly skewed."""
    rng = np.random.default_rng(0)
    weekly = rng.gamma(6, size=(1000, 26))
    _, low, high = np.transpose([ratio_of_means(x * rng.beta(*shares, 26), x) for x in weekly])
    assert least < np.mean((low < 0.9) & (high > 0.9)) < 0.97


def test_a_lossless_battery_never_buys_and_sells_at_once(program):
    two_peaks = 0.08 + 0.04 * np.cos(np.linspace(0, 12, 24))
    for day in np.random.default_rng(0).normal(two_peaks, 0.002, size=(5, 24)):
        bought, sold = np.split(program["best_trade"](day, day, 5, 2.5, 1), 2)
        assert np.minimum(bought, sold).max() == 0


def another_solver(bill, constraints):
    """An interior-point method, with the unknowns in reverse order."""
    rows = np.vstack([sign * matrix for matrix, _, _ in constraints for sign in (1, -1)])
    ends = [np.full(len(matrix), end) for matrix, low, high in constraints for end in (high, -low)]
    reverse = sparse.csr_array(rows[:, ::-1])
    found = optimize.linprog(bill[::-1], reverse, np.concatenate(ends), method="highs-ipm")
    found.x = found.x[::-1]
    return found


@pytest.mark.parametrize("efficiency", [0.95, 1])
def test_ties_are_broken_alike_by_another_solver(efficiency, program):
    days = np.random.default_rng(0).integers(-1, 3, size=(12, 24)) / 10
    first = [program["best_trade"](day, day, 5, 2.5, efficiency) for day in days]
    program["milp"] = another_solver
    second = [program["best_trade"](day, day, 5, 2.5, efficiency) for day in days]
    np.testing.assert_array_equal(first, second)


@pytest.mark.slow
def test_an_owners_peaks_schedules_and_closing_line(tmp_path):
    """Every day draws 1, 1, 1 and 3 kW, which 12 kWh, half full, flatten to 4/3, 4/3, 4/3, 2."""
    loads = series(np.tile([1, 1, 1, 3], 10), "6h", "kW")
    found = results(tmp_path, loads=loads, prices=tariff(), slots=None, K=1, capacity=12, fee=0.05)
    assert found["home_peak_kw"] == pytest.approx({"idle": 3, "centroid": 2, "perfect": 2})
    assert found["perfect_profit"] == pytest.approx(12 * (0.95 * 0.3 - 0.15 / 0.95))
    assert found["headline"].startswith("your mean peak of 3.00 kW becomes 2.00 with 1 schedule")
    assert "feeds the grid on 0 of 3 held-out days" in found["headline"]
    assert found["headline"].endswith("100% of the perfect profit is kept, on your prices")
    saved = pd.read_csv(tmp_path / "home_schedules.csv")
    assert saved.time.tolist() == ["00:00", "06:00", "12:00", "18:00"]
    assert saved.battery_kW.tolist() == pytest.approx([1 / 3, 1 / 3, 1 / 3, -1])
    assert saved.charge_kWh.tolist() == pytest.approx([8, 10, 12, 6])
    actions = Quantizer.load(tmp_path / "home_battery.json").actions
    assert actions[0] == pytest.approx(6 * saved.battery_kW.to_numpy())
    assert pd.read_csv(tmp_path / "home_peaks.csv").days_pushing.tolist() == [0, 0, 0]


@pytest.mark.slow
def test_the_quoted_result_on_a_british_home(tmp_path):
    loads = published("octopus_halfhourly.csv")
    found = results(tmp_path, loads=loads, prices=tariff(), slots=None, K=8, restarts=5)
    peaks = {name: round(kw, 2) for name, kw in found["home_peak_kw"].items()}
    assert peaks == {"idle": 2.52, "centroid": 1.87, "perfect": 0.78}
    assert pd.read_csv(tmp_path / "home_peaks.csv").days_pushing.tolist() == [0, 34, 0]


@pytest.mark.slow
def test_the_exported_schedules_can_be_run_on_quarter_hours_and_a_solar_home(tmp_path):
    rng, hour = np.random.default_rng(0), np.arange(28 * 96) / 4 % 24
    sun = np.exp(-(((hour - 13) / 3) ** 2)) * rng.random(28).repeat(96)
    prices = series(rng.normal(80, 10, len(sun)) - 200 * sun, "15min", "EUR/MWh")
    loads = series(rng.exponential(0.4, len(sun)) - 3 * sun, "15min", "net (kW)")
    given = {"prices": prices, "loads": loads, "K": 5, "capacity": 8, "power": 3, "efficiency": 0.9}
    results(tmp_path, **given)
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
    prices = published("smard_2024_prices.csv")
    (row,) = results(tmp_path, prices=prices, price_column=3, K=8, restarts=5)["price_rows"]
    quoted = {"centroid": 94.6, "oracle": 86.7, "typical_days": 86.3, "best_baseline": 94.1}
    assert {key: round(100 * row[key], 1) for key in quoted} == quoted
