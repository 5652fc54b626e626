"""Day-ahead prices: their unit, their slots and their dates."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from taskq.loads.prices import read_prices
from tests.loads.conftest import CASES


def series(per_day, name="EUR/MWh", start="2024-05-13", days=3, zone=None):
    step = pd.Timedelta(days=1) / per_day
    times = pd.date_range(start, periods=days * per_day, freq=step, tz=zone)
    return pd.Series(np.random.default_rng(0).integers(-50, 200, len(times)), times, name=name)


@pytest.mark.parametrize(("per_day", "slots"), [(24, 48), (96, 48), (96, 24), (24, 16), (48, None)])
def test_a_slot_has_the_mean_price_of_its_minutes(per_day, slots):
    given = series(per_day)
    by_minute = np.repeat(given.to_numpy(), 1440 // per_day)
    expected = by_minute.reshape(3, slots or per_day, -1).mean(axis=2) / 1000
    np.testing.assert_allclose(read_prices(given, slots=slots), expected, atol=1e-15)


@pytest.mark.parametrize(
    ("name", "per", "divisor"),
    [("€/MWh", None, 1000), ("p/kWh", None, 1), ("price", "kWh", 1), (None, "MWh", 1000)],
)
def test_unit(name, per, divisor):
    given = series(24, name)
    found = read_prices(given, per=per)
    np.testing.assert_allclose(found.to_numpy().ravel(), given / divisor)


def test_a_day_may_start_inside_an_hour():
    given = series(24)
    found = read_prices(given, slots=48, day_start="18:30")
    assert list(found.index.day) == [13, 14]
    assert list(found.columns[:2]) == ["18:30", "19:00"]
    np.testing.assert_allclose(1000 * found.iloc[0, :3], given.iloc[[18, 19, 19]])


@pytest.mark.parametrize(("start", "changed"), [("2024-03-30", 31), ("2024-10-26", 27)])
def test_the_day_of_a_clock_change_is_left_out_and_counted(start, changed):
    given = series(24, start=start, days=4, zone="Europe/Berlin")
    found = read_prices(given, slots=48, stamp="start")
    assert changed not in found.index.day
    assert found.attrs["dropped"]
    after = found.index[1]
    np.testing.assert_allclose(1000 * found.loc[after].iloc[::2], given[f"{after:%Y-%m-%d}"])


def test_hourly_prices_on_rows_of_quarter_hours_hold_for_the_hour_but_a_gap_stays_a_gap(tmp_path):
    given = series(96).astype(float)
    given[(given.index.day == 13) & (given.index.minute > 0)] = np.nan
    given["2024-05-15 10:15"] = np.nan
    given.to_csv(tmp_path / "prices.csv", na_rep="-", index_label="time")
    found = read_prices(tmp_path / "prices.csv", slots=24)
    np.testing.assert_allclose(1000 * found, given.resample("h").mean()[:48].values.reshape(2, 24))


@pytest.mark.parametrize(("coarse", "days"), [(24, 2), (24, 30), (48, 30)])
def test_prices_may_change_to_quarter_hours_on_any_day(coarse, days):
    later = series(96, start=pd.Timestamp("2024-05-13") + pd.Timedelta(days=days), days=1)
    given = pd.concat([series(coarse, days=days), later])
    expected = given.resample("15min").ffill().resample("30min").mean().to_numpy() / 1000
    np.testing.assert_allclose(read_prices(given, slots=48), expected.reshape(-1, 48), atol=1e-15)


def test_refusals_speak_of_prices():
    both = pd.concat([series(24, "base load"), series(24, "B")], axis=1)
    with pytest.raises(ValueError, match="several columns could be the price: 'base load', 'B'"):
        read_prices(both)
    with pytest.raises(ValueError, match="per is 'Wh'"):
        read_prices(both, "B", per="Wh")
    with pytest.raises(TypeError, match="'by'"):
        read_prices(both, by="B")


@pytest.mark.parametrize(
    ("name", "options", "days", "currency"),
    [
        ("mwh_unnamed", {"column": "SpotPriceEUR", "per": "MWh"}, 28, "EUR"),
        ("mwh_in_unit_column", {}, 28, "EUR"),
        ("currency_in_cells", {}, 2, "EUR"),
        ("overlap_respelt", {}, 35, "EUR"),
        (
            "two_keys",
            {"column": "MW", "where": {"NODE": "A", "LMP_TYPE": "LMP"}, "per": "MWh"},
            3,
            None,
        ),
        ("prices_end_stamped", {"stamp": "end"}, 70, "$"),
    ],
)
def test_look_alikes_of_published_files(name, options, days, currency):
    found = read_prices(CASES / f"{name}.csv", **options)
    day = np.full(24, 0.1)
    day[[3, 19]] = 0.02, 0.2
    np.testing.assert_allclose(found, np.tile(day, (days, 1)))
    assert found.attrs["currency"] == currency


def test_prices_without_a_unit_are_per_kwh_only_if_they_are_small():
    given = series(24, "price")
    with pytest.raises(ValueError, match=r"give per='MWh' or per='kWh'$"):
        read_prices(given)
    np.testing.assert_allclose(read_prices(given / 1000), read_prices(given, per="MWh"))


@pytest.mark.parametrize(
    ("header", "cell", "divisor", "currency"),
    [
        ("time;price", "{} €/MWh", 1000, "EUR"),
        ("time;per MWh", "£{}", 1000, "GBP"),
        ("time;per MWh", "EUR {}", 1000, "EUR"),
        ("time;MWh", "{},00 kr", 1000, "kr"),
        ("time;price", "{}p/kWh", 1, "p"),
        ("time;Preis (ct/kWh)", "{}", 1, "ct"),
        ("time;price\n;DKK/MWh", "{}", 1000, "DKK"),
        ("Day-ahead prices in EUR/MWh\ntime;price", "{}", 1000, "EUR"),
        ("time;price;currency;unit", "{};NOK;MWh", 1000, "NOK"),
    ],
)
def test_unit_and_currency_wherever_they_stand(tmp_path, header, cell, divisor, currency):
    given = series(24).clip(lower=0)
    given.iloc[5] = -99  # a legal price
    rows = [f"{time};{cell.format(price)}" for time, price in given.items()]
    (tmp_path / "prices.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    found = read_prices(tmp_path / "prices.csv")
    np.testing.assert_allclose(found.to_numpy().ravel(), given / divisor)
    assert found.attrs["currency"] == currency


def test_the_suggested_where_selects_a_whole_series():
    with pytest.raises(ValueError) as refusal:
        read_prices(CASES / "two_keys.csv", "MW")
    [offer] = re.findall(r"\w+=\{.*?\}|by=", str(refusal.value))
    assert offer == "where={'NODE': VALUE, 'LMP_TYPE': VALUE}"


@pytest.mark.parametrize("options", [{"slots": 86400}, {"slots": 1350}, {"day_start": "18:00:01"}])
def test_parts_of_a_minute_are_refused(options):
    with pytest.raises(ValueError, match=r"at most 1440|under a minute"):
        read_prices(series(24), **options)


def test_the_file_of_smard():
    if not os.environ.get("TASKQ_LOADS"):
        pytest.skip("set TASKQ_LOADS to the folder of published load files")
    found = read_prices(Path(os.environ["TASKQ_LOADS"], "smard_2024_prices.csv"), 3)
    assert (found.shape, found.attrs["currency"]) == ((364, 24), "EUR")
    assert found.to_numpy().sum() == pytest.approx(686.11611)
    assert (found < 0).sum().sum() == 457


@pytest.mark.parametrize(
    ("name", "per", "currency"),
    [
        ("PriceEurMWh", "MWh", "EUR"),
        ("priceEURperMWh", "MWh", "EUR"),
        ("Euro je Megawattstunde", "MWh", "EUR"),
        ("Kč/MWh", "MWh", "CZK"),
        ("₹/kWh", "kWh", "₹"),
        ("c€/kWh", "kWh", "ct"),
        ("Rp./kWh", "kWh", "Rp"),
    ],
)
def test_other_spellings_of_a_price(name, per, currency):
    account = read_prices(series(24, name)).attrs
    assert (account["per"], account["currency"]) == (per, currency)


def test_a_cheap_spell_or_a_scaled_unit_is_not_taken_for_a_kwh():
    cheap = series(24, "price").astype(float)
    cheap[cheap.index.hour < 14] = 1.2
    for prices in (cheap, series(24, "EUR/100kWh")):
        with pytest.raises(ValueError, match="give per="):
            read_prices(prices)
