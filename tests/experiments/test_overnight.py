"""The parts of the overnight study that live in the package."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

import taskq
from taskq.experiments.overnight import scores as scheme
from taskq.experiments.overnight.export import whole_wh
from taskq.experiments.overnight.scores import NightlyScores, block_bootstrap
from taskq.experiments.overnight.window import HOUR, Window
from taskq.presentation import overnight_findings as findings
from taskq.presentation import overnight_inputs as inputs
from taskq.presentation.parameters import ParameterError, Parameters

NIGHT = Window(18 * HOUR, 7 * HOUR, HOUR // 2)


def readings(days=70, step="30min", start="2024-01-01", tz=None, name="load"):
    """A series whose value tells its time: the day of the year, plus the hour over 100."""
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    times = pd.date_range(start, end, freq=step, tz=tz, inclusive="left", name="time")
    value = times.day_of_year + (times.hour + times.minute / 60) / 100
    # The sign alternates, or these would be taken for a meter's running totals.
    return pd.Series(value * (-1) ** np.arange(len(times)), times, name=name)


def meter(loads, unit="kWh", plug_in="18:00", plug_out="07:00", slots=None, **options):
    return inputs.meter(Parameters(), loads, unit, plug_in, plug_out, slots, **options)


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
    found = meter(0 * readings(step="15min") + value, unit, slots=slots)
    assert found.homes[0].nights.sum(axis=1) == pytest.approx(26)
    assert found.window.slots == (13 if slots else 52)
    assert "mean load 2 kW" in inputs.about_nights(found)


@pytest.mark.parametrize(
    ("column", "unit"),
    [("load", "kWh"), ("Power (W)", "W"), ("avg_kw", "kW"), ("Wh", "Wh"), ("kW or kWh", "kWh")],
)
def test_an_assumed_unit_is_stated(column, unit):
    found = meter(readings(name=column), unit=None)
    assert f"we assumed {unit}**" in inputs.about_nights(found)


def test_watts_taken_for_kwh_are_pointed_out():
    assert "check `unit`" in inputs.about_nights(meter(0 * readings() + 400, unit=None))


@pytest.mark.parametrize(("start", "change"), [("2024-03-01", "03-30"), ("2024-10-01", "10-26")])
def test_no_night_spans_a_gap_or_a_change_of_the_clocks(start, change):
    series = readings(start=start, tz="Europe/London")
    (home,) = meter(series.drop(series.index[5 * 48 + 2])).homes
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
    assert "under 60 nights: `$c$` (19)" in inputs.about_nights(found)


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
    window = Window(NIGHT.start, NIGHT.end, step)
    assert inputs.charger(Parameters(), need, power, window) == expected


def test_a_window_too_short_is_refused_with_remedies_that_work():
    minutes = Window(NIGHT.start, NIGHT.end, 60)
    with pytest.raises(ParameterError, match=r"at most 90\.48 kWh.*raise power to 7\.02,"):
        inputs.charger(Parameters(), 91, 7, minutes)
    assert inputs.charger(Parameters(), 90.48, 7, minutes) == (90.48, 0.116)
    assert inputs.charger(Parameters(), 91, 7.02, minutes) == (91, 0.117)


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
    assert inputs.tariff(read, prices, NIGHT).tolist() == [0.3] * 12 + [0.1] * 14
    again = inputs.tariff(Parameters(), read.effective["prices"], NIGHT)
    assert again.tolist() == [0.3] * 12 + [0.1] * 14


@pytest.mark.parametrize(
    "prices",
    [None, {}, [1, 2], "25:00 1", "01:00 1, 1:00 2", "01:00 cheap", {420: 1}, "00:30-04:30 0.1"],
)
def test_a_bad_tariff_is_refused(prices):
    with pytest.raises(ParameterError, match="one a slot from plug_in"):
        inputs.tariff(Parameters(), prices, NIGHT)


@given(st.integers(1, 96), st.integers(1, 4000), st.floats(0, 1), st.integers(0, 99))
def test_whole_wh_keep_the_total_and_the_cap(slots, cap, share, seed):
    need = max(1, round(share * slots * cap))
    loads = np.random.default_rng(seed).normal(size=(5, slots))
    schedules = taskq.water_fill(loads, need / 1000, cap / 1000)
    rounded = whole_wh(schedules)
    assert (rounded.sum(axis=1) == need).all()
    assert rounded.min() >= 0 and rounded.max() <= cap
    assert abs(rounded - 1000 * schedules).max() < 1


def test_the_interval_widens_as_theory_says_for_correlated_nights():
    # With correlation r**k at lag k, the mean of a block of 7 has this many times the variance.
    r, n = 0.6, 1400
    inflation = 1 + 2 * sum((1 - k / 7) * r**k for k in range(1, 7))
    values = lfilter([1], [1, -r], np.random.default_rng(0).normal(size=n))
    _, low, high = block_bootstrap(values, np.arange(n), seed=0)
    assert high - low == pytest.approx(2 * 1.96 * values.std() * np.sqrt(inflation / n), rel=0.1)


def test_homes_that_move_together_do_not_narrow_the_interval():
    values, dates = np.random.default_rng(0).normal(size=60), np.arange(60)
    together = block_bootstrap(np.tile(values, 4), np.tile(dates, 4), seed=0)
    assert together == pytest.approx(block_bootstrap(values, dates, seed=0))


def scored(homes, **losses):
    losses = dict.fromkeys(["LAST_NIGHT", "KNOWN"], losses["TIMER"]) | losses
    nightly = {
        getattr(scheme, name): dict.fromkeys(scheme.MEASURES, np.array(x, float))
        for name, x in losses.items()
    }
    return NightlyScores(np.array(homes), np.arange(len(homes)).astype("M8[D]"), nightly, seed=0)


def test_a_home_wins_only_by_beating_its_own_best_scheme_without_bits():
    scores = scored(list("abc"), TIMER=[1, 1, 1], SEASONAL=[2, 2, 0.4], FORECAST=[0.5, 0.9999, 0.5])
    assert scores.rival == scheme.TIMER
    assert "in 1 of the 3" in findings.verdict(scores)


def test_the_headline_is_against_the_best_scheme_without_bits():
    scores = scored(["a"] * 8, TIMER=[4] * 8, SEASONAL=[2] * 8, FORECAST=[1] * 8)
    said = findings.headline(scores, 8, None)
    assert 'one home: K = 8 on a forecast loses 50% less than "seasonal timer"' in said


def test_no_interval_says_that_a_loss_falls_by_over_100_percent():
    timer = np.r_[np.full(35, 0.01), np.full(7, 50)]  # one week holds nearly all of the loss
    scores = scored(["a"] * 42, TIMER=timer, FORECAST=timer / 10)
    assert scores.change(scheme.FORECAST, scheme.TIMER) == pytest.approx([-0.9] * 3)


def test_a_rival_that_loses_nothing_gives_no_percentage():
    said = findings.headline(scored(["a"] * 8, TIMER=[0] * 8, FORECAST=[1] * 8), 8, None)
    assert "%" not in said and "loses nothing" in said


@pytest.mark.parametrize(
    ("need", "power", "min_power", "least"),
    [(10, 7, 1.38, 0.69), (10.8, 3.6, 3.6, 1.8), (10, 7, 0, 0), (0.69, 7, "1.38", 0.69)],
)
def test_the_least_charge(need, power, min_power, least):
    read = Parameters()
    charge = inputs.charger(read, need, power, NIGHT)
    assert inputs.least_charge(read, min_power, *charge, NIGHT)[0] == least


@pytest.mark.parametrize(("need", "power"), [(0.689, 7), (10, 1), (10, 1.38), (1, 1.5)])
def test_the_default_least_power_gives_way_and_says_so(need, power):
    read = Parameters()
    least, said = inputs.least_charge(read, 1.38, *inputs.charger(read, need, power, NIGHT), NIGHT)
    assert least == read.effective["min_power"] == 0
    assert "gave way to 0" in said


def test_a_chosen_least_power_is_refused_with_needs_that_work():
    read = Parameters()
    _, cap = inputs.charger(read, 10, 3.6, NIGHT)
    with pytest.raises(ParameterError, match=r"set E to 9\.0 or 10\.8"):
        inputs.least_charge(read, 3.6, 10, cap, NIGHT)
    assert [inputs.least_charge(read, 3.6, need, cap, NIGHT)[0] for need in (9, 10.8)] == [1.8] * 2


def nights(loads, **given):
    usual = {"unit": "kWh", "plug_in": "18:00", "plug_out": "07:00", "street": False, "prices": 1}
    unset = dict.fromkeys([*inputs.OPTIONS, "price_column"])
    return inputs.read_nights(Parameters(), unset | usual | given | {"loads": loads})


@pytest.mark.parametrize(("plug_in", "plug_out"), [("18:30", "07:00"), ("01:00", "06:00")])
@pytest.mark.parametrize("step", ["15min", "h"])
def test_each_night_gets_the_mean_prices_of_its_own_date(step, plug_in, plug_out, tmp_path):
    prices = readings(80, step, start="2024-01-06", name="EUR/MWh")
    prices.to_csv(tmp_path / "prices.csv")
    found = nights(
        readings(), prices=str(tmp_path / "prices.csv"), plug_in=plug_in, plug_out=plug_out
    )
    (home,) = found.homes
    assert str(home.dates[0]) == "2024-01-06"
    assert "want of prices: 5 nights" in inputs.about_nights(found)
    by_slot = prices.resample("15min").ffill().resample("30min").mean() / 1000
    start = f"{home.dates[20]} {plug_in}"
    assert home.prices[20] == pytest.approx(by_slot[start:].to_numpy()[: found.window.slots])
    assert home.nights[20] == pytest.approx(readings()[start:].to_numpy()[: found.window.slots])


def test_bad_prices_by_date_are_refused_with_the_cause():
    with pytest.raises(ParameterError, match=r"prices run from 2025-01-01 to .* gives 0"):
        nights(readings(), prices=readings(start="2025-01-01"))
    for name in ("absent.csv", "absent.parquet"):
        with pytest.raises(ParameterError, match=f"^{name}: "):
            nights(readings(), prices=name)
    with pytest.raises(ParameterError, match=r"'A', 'B'; give price_column=NAME$"):
        nights(readings(), prices=pd.concat([readings(name="A"), readings(name="B")], axis=1))


def test_a_street_is_the_sum_of_its_homes_on_their_common_nights():
    homes = {"a": readings(90), "b": 2 * readings(90, start="2024-01-11"), "c": readings(20)}
    table = pd.concat(homes, names=["home"]).reset_index()
    found = nights(table, by="home", street=True)
    (street,) = found.homes
    assert (found.cars, str(street.dates[0]), len(street.dates)) == (2, "2024-01-11", 79)
    assert street.nights == pytest.approx(3 * nights(readings(90)).homes[0].nights[10:])
    with pytest.raises(ParameterError, match=r"street = .* come with `by`"):
        nights(readings(), street=True)


def test_megawatts_are_not_taken_for_kwh():
    with pytest.raises(ParameterError, match="unit = 'MW'"):
        meter(readings(name="load (MW)"), unit=None)
