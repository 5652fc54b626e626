"""Exports, registers, marks for gaps, totals and repeats are not read as loads."""

import datetime

import numpy as np
import pandas as pd
import pytest

from taskq import read_loads
from tests.loads.conftest import CASES, STARTS


def test_an_export_is_subtracted_and_never_added():
    path = CASES / "import_export.csv"
    with pytest.raises(ValueError, match=r"export='Export \(kWh\)'") as refusal:
        read_loads(path)
    assert "add up" not in str(refusal.value)
    with pytest.raises(ValueError, match="give it as export"):
        read_loads(path, column=[2, 3])
    for column in (None, "Import (kWh)"):
        days = read_loads(path, column, export="Export (kWh)")
        assert (days.to_numpy().sum(), days.attrs["unit"]) == (pytest.approx(-13.3), "kWh")
        assert (days["12:00"] == -2).all()


@pytest.mark.parametrize("sign", ["", "-"])
def test_an_export_of_either_sign(meter, sign):
    lines = meter.long("time,a,b", lambda s, e, k, v: f"{s},{v},{sign}{k % 3}")
    meter.check(meter.read(lines, export="b"), meter.loads - np.arange(48) % 3)
    with pytest.raises(ValueError, match="different loads"):
        meter.read(lines, column="b", export="b")


def test_an_export_in_a_row_per_day(meter):
    names = ",".join(f"{name} {hour}:00" for name in ("Import", "Export") for hour in range(24))
    days = meter.read(meter.wide(f"date,{names}"), export="Export")
    meter.check(days, meter.loads[:, :24] - meter.loads[:, 24:])


def test_undated_exports_are_not_pooled_with_the_load(meter):
    lines = [f"channel,{STARTS}", *meter.wide("", "import,{v}"), *meter.wide("", "export,{v}")]
    with pytest.raises(ValueError, match=r"where={'channel': VALUE}"):
        meter.read(lines)


def solar_home(days, surplus):
    """Hourly net loads, whose daily sum is about -`surplus`."""
    times = pd.date_range("2024-06-01", periods=24 * days, freq="h")
    sun = np.maximum(0, 36 - (times.hour.to_numpy() - 12) ** 2) / 286
    use = np.random.default_rng(0).exponential(0.5, len(times))
    return pd.Series(use - (12 + surplus) * sun, times, name="kWh")


@pytest.mark.parametrize(
    ("start", "days", "surplus"),
    [(10_000, 2, 0), (-500, 14, 0), (1000, 30, 0), (0, 60, 3), (0, 60, -3)],
)
def test_a_net_register_is_refused_and_its_differences_are_not(start, days, surplus):
    net = solar_home(days, surplus)
    with pytest.raises(ValueError, match="net register"):
        read_loads(start + net.cumsum())
    np.testing.assert_allclose(read_loads(net).to_numpy().ravel(), net)


def test_steady_and_seasonal_loads_are_no_registers():
    hours = np.arange(24 * 60)
    times = pd.date_range("2024-01-01", periods=len(hours), freq="h")
    noise = np.random.default_rng(0).normal(size=len(hours))
    daily = np.sin(hours * np.pi / 12)
    for name, loads in [
        ("kWh", 5000 + noise),
        ("MWh", 50_000 + 9000 * daily + 10 * hours),
        ("kWh", np.where(hours < 100, 1 + daily / 2, 0.01 + daily / 1000)),
        ("kW", 5000 + 10 * daily),
    ]:
        assert len(read_loads(pd.Series(loads, times, name=name))) == 60


def test_a_daily_total_in_few_slots_is_refused():
    loads = np.random.default_rng(0).random((12, 6))
    with pytest.raises(ValueError, match="running totals"):
        read_loads(pd.DataFrame(loads.cumsum(axis=1)))


@pytest.mark.parametrize("mark", [-1, -9, -99])
@pytest.mark.parametrize("layout", ["long", "wide"])
def test_a_mark_for_a_gap(meter, mark, layout):
    loads = meter.loads.copy()
    loads[1, 5:9] = mark
    lines = meter.long(loads=loads) if layout == "long" else meter.wide("", loads=loads)
    meter.check(meter.read(lines), kept=(0, 2, 3))


def test_minus_one_is_a_load_in_a_home_that_exports(meter):
    solar, gap = meter.loads.copy(), meter.loads.copy()
    solar[1, 24:26], gap[1, 24] = (-1, -0.7), -1
    lines = meter.long("home,time,kWh", "solar,{s},{v}", solar) + meter.long("", "b,{s},{v}", gap)
    days = meter.read(lines, by="home")
    meter.check(days.loc["solar"], solar)
    meter.check(days.loc["b"], kept=(0, 2, 3))


@pytest.mark.parametrize("layout", ["long", "wide"])
@pytest.mark.parametrize(
    ("name", "rule"), [("Total", np.sum), ("Feeder 7", np.sum), ("Mean", np.mean), ("Max", None)]
)
def test_a_dated_total_of_the_homes_is_no_home(meter, layout, name, rule):
    homes = dict(zip("abc", np.random.default_rng(1).random((3, 4, 48)).round(3), strict=True))
    rows = {**homes, name: rule([*homes.values()], axis=0).round(2) if rule else meter.loads}
    lines = ["home,time,kWh" if layout == "long" else f"home,date,{STARTS}"]
    for home, loads in rows.items():
        if layout == "long":
            lines += meter.long("", home + ",{s},{v}", loads)
        else:
            lines += meter.wide("", home + ",{d},{v}", loads)
    assert set(meter.read(lines, by="home").index.unique("home")) == set(homes if rule else rows)
    meter.check(meter.read(lines, by="home", where={"home": name}).loc[name], rows[name])


def test_a_home_that_is_the_sum_of_the_others_on_one_day_stays(meter):
    lines = [f"home,date,{STARTS}", *meter.wide("", "a,{d},{v}"), meter.wide("", "c,{d},{v}")[0]]
    lines += meter.wide("", "b,{d},{v}", 2 * meter.loads)
    meter.check(meter.read(lines, by="home").loc["b"], 2 * meter.loads)


@pytest.mark.parametrize("date", ["2024-02-02", "2024-02-03"])
def test_a_dated_total_of_the_days_is_no_day(meter, date):
    totals = ",".join(map(str, meter.loads.sum(axis=0).round(3)))
    meter.check(meter.read([*meter.wide(f"date,{STARTS}"), f"{date},{totals}"]))


@pytest.mark.parametrize(
    "again",
    [
        lambda s, e, k, v: f"{s:%d/%m/%Y %H:%M},{v},1",
        lambda s, e, k, v: f"{s:%d %b %Y %I:%M %p},{v:.5f},2",
        lambda s, e, k, v: f"{s - datetime.timedelta(hours=1)}Z,{v},1",
    ],
)
def test_a_repeat_counts_once_however_it_is_spelt(meter, again):
    lines = meter.long("time,kWh,download", "{s}+01:00,{v},1") + meter.long("", again)[30:150]
    meter.check(meter.read(lines, column="kWh"))


def test_a_repeated_row_per_day_counts_once(meter):
    meter.check(meter.read(meter.wide(f"date,{STARTS}") + meter.wide("", "{d:%d.%m.%Y},{v}")))


def test_equal_homes_are_no_repeats(meter):
    with pytest.raises(ValueError, match="by='home'"):
        meter.read(meter.long("home,time,kWh", "a,{s},{v}\nb,{s},{v}"))


def test_the_suggested_where_leaves_out_a_flag_and_allows_for_tariffs(meter):
    def rows(s, e, k, v):
        return f"{'EA'[k % 5 > 0]},{'night' if k < 14 else 'day'},{s},{v}\nA,out,{s},{v + 1}"

    lines = meter.long("flag,rate,time,kWh", rows)
    with pytest.raises(ValueError, match=r"where={'rate': VALUE}, with \[VALUE, VALUE\]"):
        meter.read(lines)
    meter.check(meter.read(lines, where={"rate": ["day", "night"]}))


def hourly(values):
    return pd.Series(values, pd.date_range("2024-05-01", periods=len(values), freq="h"), name="kWh")


@pytest.mark.parametrize("site", ["data centre", "wandering data centre", "region that heats"])
def test_a_smooth_load_in_kwh_is_no_register(site):
    hours = np.arange(24 * 360)
    noise = np.random.default_rng(0).normal(size=len(hours))
    daily, yearly = np.sin(hours * np.pi / 12), np.cos(hours * np.pi / 4380)
    weather = pd.Series(noise).ewm(span=100).mean().to_numpy()
    loads = {
        "data centre": 500 + 5 * daily + noise / 2,
        "wandering data centre": 500 + 40 * weather + noise,
        "region that heats": 15_000 + 5000 * yearly + 1200 * daily + 2000 * weather,
    }[site]
    np.testing.assert_allclose(read_loads(hourly(loads)).to_numpy().ravel(), loads)


@pytest.mark.parametrize("mark", [999, 9999.999, 99999.9, -888, -32768, 65535, 2**32 - 1, 9.97e36])
def test_the_marks_of_loggers(meter, mark):
    loads = meter.loads.copy()
    loads[1, 9] = mark
    meter.check(meter.read(meter.long(loads=loads)), kept=(0, 2, 3))


def test_minus_one_at_another_time_each_day_is_no_export(meter):
    loads = meter.loads.copy()
    loads[range(4), [3, 20, 9, 41]] = -1
    with pytest.raises(ValueError, match=r"no day is complete.*marked as -1"):
        meter.read(meter.long(loads=loads))


def test_minus_one_on_the_only_sunny_day_is_an_export(meter):
    loads = meter.loads.copy()
    loads[1, 23:26] = -0.1, -1, -0.15
    meter.check(meter.read(meter.long(loads=loads)), loads)


def test_a_solar_home_with_minus_one_in_a_gap_or_as_its_export_limit():
    net = solar_home(30, 3).round(3)
    assert len(read_loads(net.clip(lower=-1))) == 30
    net[net == -1] = -1.001
    net["2024-06-10"] = -1
    days = read_loads(net)
    assert len(days) == 29 and "2024-06-10" not in days.index


def test_a_steady_site_as_large_as_two_others_stays():
    noise = np.random.default_rng(0).random((3, 48))
    sites = {name: hourly(100 * (k + 1) + noise[k]) for k, name in enumerate("abc")}

    def homes_read():
        rows = pd.concat(sites, names=["home", "time"]).reset_index()
        return list(read_loads(rows, by="home").index.unique("home"))

    assert homes_read() == ["a", "b", "c"]
    sites["c"] = sites["a"] + sites["b"]
    assert homes_read() == ["a", "b"]
