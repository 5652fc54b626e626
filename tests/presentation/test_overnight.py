"""The parts of the overnight study that live in the package."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

import taskq
from taskq.presentation.overnight import figures, findings
from taskq.presentation.overnight import scores as scheme
from taskq.presentation.overnight.charger import about_limits, read_limits
from taskq.presentation.overnight.export import whole_wh
from taskq.presentation.overnight.nights import about_nights, read_nights
from taskq.presentation.overnight.prices import about_prices, tariff, with_prices
from taskq.presentation.overnight.profiles import read_sender
from taskq.presentation.overnight.scores import NightlyScores
from taskq.presentation.overnight.window import HOUR, Window
from taskq.presentation.parameters import ParameterError, Parameters

NIGHT = Window(18 * HOUR, 7 * HOUR, HOUR // 2)


def readings(days=70, step="30min", start="2024-01-01", tz=None, name="load"):
    """A series whose value tells its time: the day of the year, plus the hour over 100."""
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    times = pd.date_range(start, end, freq=step, tz=tz, inclusive="left", name="time")
    value = times.day_of_year + (times.hour + times.minute / 60) / 100
    # The sign alternates, or these would be taken for a meter's running totals.
    return pd.Series(value * (-1) ** np.arange(len(times)), times, name=name)


def meter(loads, prices=1, price_column=None, price_options=None, **given):
    """Read the nights and their prices as the notebook does."""
    read = Parameters()
    usual = {"unit": "kWh", "plug_in": "18:00", "plug_out": "07:00", "timezone": None}
    found = read_nights(read, loads, **usual | given)
    return with_prices(read, found, prices, price_column, price_options)


def limits(window=NIGHT, **given):
    return read_limits(Parameters(), window, **{"E": 10, "power": 7} | given)


@pytest.mark.parametrize(
    ("plug_in", "plug_out", "hours", "nights"),
    [
        ("22:00", "02:00", [1.22, 1.23, 2.00, 2.01], 69),
        ("09:00", "12:00", [1.09, 1.10, 1.11], 70),
        ("22:00", "24:00", [1.22, 1.23], 70),
        (0, "2 am", [1.00, 1.01], 70),
        ("23:00", "23:00", [1.23, *(2 + np.arange(23) / 100)], 69),
    ],
)
def test_a_night_holds_the_slots_of_its_window(plug_in, plug_out, hours, nights):
    (home,) = meter(readings(step="h"), plug_in=plug_in, plug_out=plug_out).homes
    assert abs(home.nights[0]) == pytest.approx(hours)
    assert (len(home.nights), str(home.dates[0])) == (nights, "2024-01-01")


@pytest.mark.parametrize("slots", [None, 24])
@pytest.mark.parametrize(("unit", "value"), [("kWh", 0.5), ("Wh", 500), ("kW", 2), ("W", 2000)])
def test_a_steady_two_kilowatts_is_26_kwh_a_night(unit, value, slots):
    found = meter(0 * readings(step="15min") + value, unit=unit, slots=slots)
    assert found.homes[0].nights.sum(axis=1) == pytest.approx(26)
    assert found.window.slots == (13 if slots else 52)
    assert "mean load 2 kW" in about_nights(found)


@pytest.mark.parametrize(("column", "kwh"), [("Power (W)", 0.2), ("Wh", 0.4), ("load (MW)", 2e5)])
def test_the_unit_is_taken_from_the_file(column, kwh):
    assert meter(0 * readings(name=column) + 400, unit=None).homes[0].nights == pytest.approx(kwh)


def test_a_file_that_states_no_unit_is_asked_for_one():
    with pytest.raises(ParameterError, match=r"\bunit\b"):
        meter(readings(), unit=None)


def test_an_export_is_subtracted():
    table = pd.DataFrame({"Import": 0 * readings() + 0.5, "Export": 0 * readings() + 2})
    assert meter(table, column="Import", export="Export").homes[0].nights == pytest.approx(-1.5)


def test_watts_taken_for_kwh_are_pointed_out():
    assert "check `unit`" in about_nights(meter(0 * readings() + 400))


@pytest.mark.parametrize(("start", "change"), [("2024-03-01", "03-30"), ("2024-10-01", "10-26")])
def test_no_night_spans_a_gap_or_a_change_of_the_clocks(start, change):
    series = readings(start=start, tz="Europe/London")
    (home,) = meter(series.drop(series.index[5 * 48 + 2]), timezone="Europe/London").homes
    expected = np.datetime64(start) + np.arange(69)
    lost = np.array([expected[4], f"2024-{change}"], "M8[D]")
    assert np.array_equal(np.setdiff1d(expected, home.dates), lost)
    assert np.array_equal(home.dates[home.after_gap], lost + 1)
    assert set(abs(home.nights[:, -1]) // 1 - abs(home.nights[:, 0]) // 1) == {1}


def test_homes_keep_their_own_dates_and_a_short_one_is_named():
    homes = {"a": readings(70), "b": readings(90, start="2024-03-11"), "$c$": readings(20)}
    found = meter(pd.concat(homes, names=["home"]).reset_index(), by="home")
    spans = [(home.name, str(home.dates[0]), len(home.nights)) for home in found.homes]
    assert spans == [("a", "2024-01-01", 69), ("b", "2024-03-11", 89)]
    assert "under 60 nights: `$c$` (19)" in about_nights(found)


def test_sixty_nights_are_enough_and_fewer_are_refused():
    assert len(meter(readings(61)).homes[0].nights) == 60
    with pytest.raises(ParameterError, match=r"at least 60 .* gives 59; export a longer period"):
        meter(readings(60))


@pytest.mark.parametrize("plug_in", ["18:00", "01:00"])
def test_a_file_without_dates_is_refused(plug_in, tmp_path):
    np.save(tmp_path / "days.npy", np.random.default_rng(0).random((100, 24)))
    with pytest.raises(ParameterError, match="add a column of dates"):
        meter(tmp_path / "days.npy", plug_in=plug_in)


@pytest.mark.parametrize(
    ("name", "time", "remedy"),
    [("plug_in", "18:10", "18:00"), ("plug_in", "01:10", "01:00"), ("plug_out", "06:45", "06:30")],
)
def test_a_time_inside_a_slot_is_refused_with_one_that_works(name, time, remedy):
    with pytest.raises(ParameterError, match=rf"{name}.*such as .*{remedy}"):
        meter(readings(), **{name: time})
    assert meter(readings(), **{name: remedy}).homes


@pytest.mark.parametrize(
    ("need", "power", "step", "expected"),
    [
        (91, 7, 1800, (91, 3.5)),
        (29.9, 2.3, 1800, (29.9, 1.15)),  # in floats, 26 × 2.3 × 0.5 falls short of 29.9
        ("20/3", 7.4, 300, (6.667, 0.616)),
    ],
)
def test_the_need_and_the_cap_are_whole_wh(need, power, step, expected):
    found = limits(Window(NIGHT.start, NIGHT.end, step), E=need, power=power)
    assert (found.need, found.cap) == expected


def test_a_window_too_short_is_refused_with_remedies_that_work():
    minutes = Window(NIGHT.start, NIGHT.end, 60)
    with pytest.raises(ParameterError, match=r"at most 90\.48 kWh.*raise power to 7\.02,"):
        limits(minutes, E=91)
    assert limits(minutes, E=90.48).cap == 0.116
    assert limits(minutes, E=91, power=7.02).cap == 0.117
    with pytest.raises(ParameterError, match=r"at most 89\.7 kWh.*amperes.*power to 7\.13,"):
        limits(E=91, volts=230, phases=1)
    assert limits(E=91, power=7.13, volts=230, phases=1).cap == 3.565


@pytest.mark.parametrize(
    "prices",
    [
        "00:00 0.1, 07:00 0.3",
        "7:00=0.3; 0:00=0.1",
        "12am 0.10, 7am 0.30",
        "7 AM 0.3, 12 AM 0.1",
        "{'00:00': 0.1, '07:00': 0.3}",
        {"00:00": 0.1, "07:00": 0.3},
        [0.3] * 12 + [0.1] * 14,
        [0.1] * 14 + [0.3] * 34,
    ],
)
def test_every_form_of_a_tariff_gives_the_same_prices_and_can_be_typed_again(prices):
    read = Parameters()
    assert tariff(read, prices, NIGHT).tolist() == [0.3] * 12 + [0.1] * 14
    again = tariff(Parameters(), read.effective["prices"], NIGHT)
    assert again.tolist() == [0.3] * 12 + [0.1] * 14


@pytest.mark.parametrize(
    "prices",
    [None, {}, [1, 2], "25:00 1", "01:00 1, 1:00 2", "01:00 cheap", {420: 1}, "00:30-04:30 0.1"],
)
def test_a_bad_tariff_is_refused(prices):
    with pytest.raises(ParameterError, match="one a slot from plug_in"):
        tariff(Parameters(), prices, NIGHT)


@given(st.integers(1, 96), st.integers(1, 4000), st.floats(0, 1), st.integers(0, 99))
def test_whole_wh_keep_the_total_and_the_cap(slots, cap, share, seed):
    need = max(1, round(share * slots * cap))
    loads = np.random.default_rng(seed).normal(size=(5, slots))
    schedules = taskq.water_fill(loads, need / 1000, cap / 1000)
    rounded = whole_wh(schedules)
    assert (rounded.sum(axis=1) == need).all()
    assert rounded.min() >= 0 and rounded.max() <= cap
    assert abs(rounded - 1000 * schedules).max() < 1


def scored(homes, dates=None, **losses):
    losses = dict.fromkeys(["LAST_NIGHT", "KNOWN"], losses["TIMER"]) | losses
    nightly = {
        getattr(scheme, name): dict.fromkeys(scheme.MEASURES, np.array(x, float))
        for name, x in losses.items()
    }
    dates = np.arange(len(homes)) if dates is None else dates
    return NightlyScores(np.array(homes), dates.astype("M8[D]"), nightly, levels=8)


def test_the_intervals_cover_the_truth_on_correlated_nights():
    noise = lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=(300, 2, 137)))
    covered = []
    for own, other in noise:
        scores = scored(["a"] * 137, TIMER=20 + own, FORECAST=10 + other)
        change = scores.change(scheme.FORECAST, scheme.TIMER)
        mean = scores.estimate(scheme.TIMER)
        covered.append([change.low < -0.5 < change.high, mean.low < 20 < mean.high])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.05)


def test_homes_that_move_together_do_not_narrow_the_interval():
    values, dates = np.random.default_rng(0).exponential(size=60), np.arange(60)
    alone = scored(["a"] * 60, TIMER=values)
    together = scored(np.repeat([*"abcd"], 60), np.tile(dates, 4), TIMER=np.tile(values, 4))
    assert together.estimate(scheme.TIMER) == pytest.approx(alone.estimate(scheme.TIMER))


def test_a_reader_sees_the_number_of_levels():
    scores = scored(["a"] * 8, TIMER=[4] * 8, FORECAST=[1] * 8)
    shown = findings.verdict(scores) + str(findings.street_peaks(scores, np.ones(8)))
    assert shown.count("8 levels on the forecast") == 2 and "K levels" not in shown


def test_the_price_slider_stops_only_where_the_cost_has_moved():
    weights, costs = [0, 1, 2, 3, 5, 10, 20], np.array([2, 2, 1.7, 1.1, 1, 1, 1])
    assert figures.slider_stops(weights, costs, chosen=0) == [0, 2, 3, 5]
    assert figures.slider_stops(weights, 0 * costs, chosen=4) == [0, 4, 20]


def test_a_home_wins_only_by_beating_its_own_best_scheme_without_bits():
    scores = scored(list("abc"), TIMER=[1, 1, 1], SEASONAL=[2, 2, 0.4], FORECAST=[0.5, 0.9999, 0.5])
    assert scores.rival == scheme.TIMER
    assert "in 1 of the 3" in findings.verdict(scores)


def test_the_headline_is_against_the_best_scheme_without_bits():
    scores = scored(["a"] * 8, TIMER=[4] * 8, SEASONAL=[2] * 8, FORECAST=[1] * 8)
    said = findings.headline(scores)
    assert "with 8 levels on the forecast, the loss is 50% less than the seasonal timer" in said


def test_no_interval_says_that_a_loss_falls_by_over_100_percent():
    timer = np.r_[np.full(35, 0.01), np.full(7, 50)]  # one week holds nearly all of the loss
    scores = scored(["a"] * 42, TIMER=timer, FORECAST=np.ones(42))
    assert scores.change(scheme.FORECAST, scheme.TIMER).low == -1


def test_a_rival_that_loses_nothing_gives_no_percentage():
    said = findings.headline(scored(["a"] * 8, TIMER=[0] * 8, FORECAST=[1] * 8))
    assert "%" not in said and "loses nothing" in said


@pytest.mark.parametrize(
    ("given", "least", "cap"),
    [
        ({}, 0.69, 3.5),
        ({"power": 7.4, "E": 0.69}, 0.69, 3.7),
        ({"min_power": 0}, 0, 3.5),
        ({"E": 10.8, "power": 3.6, "min_power": 3.6}, 1.8, 1.8),
        ({"power": 11, "min_power": "4.14"}, 2.07, 5.5),
        ({"power": 9.6, "volts": 240, "phases": 1}, 0.72, 4.8),  # 6 A to 40 A
        ({"power": 11, "volts": 230, "phases": 3}, 2.07, 5.175),  # 6 A to 15 A
        ({"power": 1.44, "volts": 120, "phases": 1, "min_power": 0.8}, 0.42, 0.72),  # 7 A to 12 A
    ],
)
def test_the_limits_of_a_slot(given, least, cap):
    found = limits(**given)
    assert (found.least, found.cap) == (least, cap)


def test_the_limits_are_restated_in_amperes():
    said = about_limits(limits(power=11, volts=230, phases=3), NIGHT)
    assert "10.35 kW or 15 A on 3 phases" in said and "4.14 kW or 6 A" in said


def test_above_32_amperes_the_phases_are_asked_for():
    with pytest.raises(ParameterError, match="volts and phases, or with min_power"):
        limits(power=7.41)


@pytest.mark.parametrize(("need", "power"), [(0.689, 7), (10, 1), (10, 1.38), (1, 1.5)])
def test_the_default_least_power_never_gives_way(need, power):
    with pytest.raises(ParameterError, match=r"min_power = 1\.38 is refused"):
        limits(E=need, power=power)


def test_a_least_power_is_refused_with_needs_that_work():
    with pytest.raises(ParameterError, match=r"set E to 9\.0 or 10\.8"):
        limits(power=3.6, min_power=3.6)
    assert [limits(E=need, power=3.6, min_power=3.6).least for need in (9, 10.8)] == [1.8] * 2


def sender(timezone, first_night=None, **charger):
    read = Parameters()
    read.keep("timezone", timezone)
    return read_sender(read, NIGHT, limits(**charger), first_night)


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])  # never the same date
def test_the_first_night_is_today_in_the_chargers_zone(zone):
    before = datetime.now(ZoneInfo(zone)).date()
    assert sender(zone).night in (before, datetime.now(ZoneInfo(zone)).date())


@pytest.mark.parametrize(
    ("zone", "charger", "wh", "why"),
    [
        (None, {}, 690, "timezone"),
        ("UTC", {"min_power": 0}, 689, "6 A"),
        ("UTC", {"min_power": 0, "volts": 230, "phases": 3}, 2000, "6 A"),
    ],
)
def test_no_profile_is_written_without_a_zone_or_below_six_amperes(zone, charger, wh, why):
    made, said = sender(zone, **charger).requests([np.full((1, 26), wh)])
    assert made == [[]] and why in said


def test_the_notebooks_replay_finds_each_slots_energy():
    wh = np.zeros((1, 26), int)
    wh[0, [0, 11, 12, 25]] = 700, 800, 900, 1000
    summer = sender("Europe/London", "2025-07-01")
    (requests,), _ = summer.requests([wh])
    assert summer.replay(requests) == pytest.approx(wh / 1000)


def by_the_hour(start, zone, name, usual, at_three):
    """Seventy days of values on the clock of `zone`, with another value from 03:00 to 04:00."""
    times = readings(step="h", start=start, tz=zone).index
    return pd.Series(np.where(times.hour == 3, at_three, usual), times, name=name)


@pytest.mark.parametrize("start", ["2024-01-01", "2024-03-01", "2024-06-01"])
@pytest.mark.parametrize(("meter_zone", "price_zone"), [("UTC", "Europe/Berlin"), (None, "UTC")])
def test_the_same_instants_give_the_same_nights_on_any_clock(start, meter_zone, price_zone):
    loads = by_the_hour(start, "Europe/Berlin", "kWh", 0.5, 2)
    loads = loads.tz_convert(meter_zone) if meter_zone else loads.tz_localize(None)
    prices = by_the_hour(start, "Europe/Berlin", "EUR/MWh", 100, 20).tz_convert(price_zone)
    found = meter(loads, prices=prices, timezone="Europe/Berlin")
    three = found.window.times.index("03:00")
    assert set(found.homes[0].nights.argmax(axis=1)) == {three}
    assert set(found.homes[0].prices.argmin(axis=1)) == {three}
    assert "In EUR, a kWh typically costs 0.1 from 18:00, then 0.02 from" in about_prices(found)
    with pytest.raises(ParameterError, match="timezone"):
        meter(loads, prices=prices)


def test_a_london_winter_draws_no_warning_and_a_meter_in_utc_needs_a_zone():
    loads = by_the_hour("2024-01-01", "Europe/London", "kWh", 0.5, 2)
    assert "Warning" not in about_nights(meter(loads, timezone="Europe/London"))
    with pytest.raises(ParameterError, match="timezone"):
        meter(loads.tz_convert("UTC"))


def test_the_prices_have_options_of_their_own():
    loads = by_the_hour("2024-01-01", None, "kWh", 0.5, 2)
    prices = by_the_hour("2024-01-01", None, "spot", 100, 20).shift(freq="h")
    found = meter(loads, prices=prices, price_options="{per: MWh, stamp: end}")
    three = found.window.times.index("03:00")
    assert found.homes[0].prices[:, three] == pytest.approx(0.02)
    assert found.homes[0].nights[:, three] == pytest.approx(2)


@pytest.mark.parametrize(("plug_in", "plug_out"), [("18:30", "07:00"), ("01:00", "06:00")])
@pytest.mark.parametrize("step", ["15min", "h"])
def test_each_night_gets_the_mean_prices_of_its_own_date(step, plug_in, plug_out, tmp_path):
    prices = readings(80, step, start="2024-01-06", name="EUR/MWh")
    prices.to_csv(tmp_path / "prices.csv")
    found = meter(
        readings(), prices=str(tmp_path / "prices.csv"), plug_in=plug_in, plug_out=plug_out
    )
    (home,) = found.homes
    assert str(home.dates[0]) == "2024-01-06"
    assert "want of prices: 5 nights" in about_nights(found)
    by_slot = prices.resample("15min").ffill().resample("30min").mean() / 1000
    start = f"{home.dates[20]} {plug_in}"
    assert home.prices[20] == pytest.approx(by_slot[start:].to_numpy()[: found.window.slots])
    assert home.nights[20] == pytest.approx(readings()[start:].to_numpy()[: found.window.slots])


def test_bad_prices_by_date_are_refused_with_the_cause():
    with pytest.raises(ParameterError, match=r"prices run from 2025-01-01 to .* gives 0"):
        meter(readings(), prices=readings(start="2025-01-01", name="EUR/MWh"))
    for name in ("absent.csv", "absent.parquet"):
        with pytest.raises(ParameterError, match=f"{name}: there is no file"):
            meter(readings(), prices=name)
    with pytest.raises(ParameterError, match=r"(?s)'A', 'B'.*price_column"):
        meter(readings(), prices=pd.concat([readings(name="A"), readings(name="B")], axis=1))


def test_a_street_is_the_sum_of_its_homes_on_their_common_nights():
    homes = {"a": readings(90), "b": 3 * readings(90, start="2024-01-11"), "c": readings(20)}
    table = pd.concat(homes, names=["home"]).reset_index()
    found = meter(table, by="home", street=True)
    (street,) = found.homes
    assert (found.cars, str(street.dates[0]), len(street.dates)) == (2, "2024-01-11", 79)
    assert street.nights == pytest.approx(4 * meter(readings(90)).homes[0].nights[10:])
    with pytest.raises(ParameterError, match=r"street = .* come with `by`"):
        meter(readings(), street=True)
