"""The same instants give the same days, however they are written."""

import numpy as np
import pandas as pd
import pytest

from taskq import read_loads
from taskq.loads.prices import read_prices
from tests.loads.conftest import CASES, STARTS

BERLIN = "Europe/Berlin"
HALF_HOUR = pd.Timedelta(minutes=30)


@pytest.mark.parametrize(
    ("header", "row", "offsets"),
    [
        ("time,kWh", "{s},{v}", []),
        ("time,kWh", "{s}Z,{v}", [0]),
        ("time,kWh", "{s}+00:00,{v}", [0]),
        ("time,kWh", "{s}-0330,{v}", [-3.5]),
        ("time,kWh", "{s} UTC+10,{v}", [10]),
        ("time,kWh", "{s}+01:00 to {e}+01:00,{v}", [1]),
        ("time,kWh", lambda s, e, k, v: f"{s}+0{int(s.month > 1)}:00,{v}", [0, 1]),
        ("time,kWh", lambda s, e, k, v: f"{(s - s.min).total_seconds() - 62135596800},{v}", [0]),
        ("Time (UTC),kWh", "{s},{v}", [0]),
        ("Time (UTC+1),kWh", "{s},{v}", [1]),
        ("Time (GMT/BST),kWh", "{s},{v}", []),
        ("time,kWh", "{s} GMT,{v}", [0]),
        ("time,kWh", "{s} CET,{v}", []),
        ("time,kWh", "{s:%Y-%m-%d %H:%M}-{e:%H:%M},{v}", []),
        ("All times are in UTC\ntime,kWh", "{s},{v}", [0]),
        ("Exported at 09:12 UTC\ntime,kWh", "{s},{v}", []),
        ("Zone: (UTC+01:00) Amsterdam\ntime,kWh", "{s},{v}", []),
        ("time,timezone,kWh", "{s},UTC,{v}", [0]),
        ("date,time,kWh", "{s:%Y-%m-%d,%H:%M:%S}-05:00,{v}", [-5]),
        ("utc,local,kWh", "{e}+00:00,{s},{v}", []),
    ],
)
def test_offsets_are_reported_and_without_timezone_not_applied(meter, header, row, offsets):
    meter.check(days := meter.read(meter.long(header, row)))
    assert days.attrs["utc_offsets"] == offsets
    assert any("Times are in UTC" in n for n in days.attrs["notes"]) == (offsets == [0])


def local_loads(first, zone=BERLIN):
    """Five whole local days, whose load at each time of day is known."""
    times = pd.date_range(first, pd.Timestamp(first) + pd.Timedelta(days=5), freq="30min", tz=zone)[
        :-1
    ]
    return pd.Series(times.day + (7 * times.hour + times.minute) % 11 * 10, times, name="kWh")


def by_day(loads):
    """A row for each UTC day."""
    utc = loads.tz_convert("UTC").index
    return loads.set_axis([utc.date, utc.time]).unstack().rename_axis("Date (UTC)")


WRITTEN = {
    "local": lambda s: s,
    "no zone": lambda s: s.tz_localize(None),
    "UTC": lambda s: s.tz_convert("UTC"),
    "another zone": lambda s: s.tz_convert("America/New_York"),
    "half an hour off": lambda s: s.tz_convert("Asia/Kolkata"),
    "called UTC": lambda s: s.tz_convert(None).rename_axis("Date Time UTC"),
    "Unix time": lambda s: s.set_axis(s.index.as_unit("s").astype("int64")),
    "UTC ends": lambda s: s.shift(freq=HALF_HOUR).tz_convert("UTC").rename_axis("Interval end"),
    "local ends": lambda s: s.shift(freq=HALF_HOUR).rename_axis("Interval end"),
    "a row per UTC day": by_day,
}


@pytest.mark.parametrize("first", ["2024-03-29", "2024-10-25"])
@pytest.mark.parametrize("form", WRITTEN)
def test_times_go_onto_the_given_clock(form, first):
    loads = local_loads(first)
    days = read_loads(WRITTEN[form](loads), timezone=BERLIN)
    assert list((days.index - pd.Timestamp(first)).days) == [0, 1, 3, 4] or form == "no zone"
    assert len(days) >= 4 and days.attrs["timezone"] == BERLIN
    for date, row in days.iterrows():
        assert (
            row.tolist()
            == loads[f"{date:%Y-%m-%d}"].tz_localize(None).groupby(level=0).first().tolist()
        )


def test_end_times_are_a_question_in_utc_too():
    ends = local_loads("2024-05-01").shift(freq=HALF_HOUR).tz_convert("UTC")
    with pytest.raises(ValueError, match="stamp='end'"):
        read_loads(ends, timezone=BERLIN)


def test_days_that_were_read_in_utc_can_still_be_converted():
    loads = local_loads("2024-05-01")
    days = read_loads(read_loads(loads.tz_convert("UTC")), timezone=BERLIN)
    np.testing.assert_array_equal(days.loc["2024-05-03"], loads["2024-05-03"])


def test_files_in_utc():
    days = read_loads(CASES / "utc_by_name.csv", timezone=BERLIN, day_start="02:00")
    assert days.loc["2024-05-01", "02:00"] == 0.5
    july = read_loads(CASES / "utc_offset_in_july.csv", timezone="Europe/London", day_start="01:00")
    assert july.to_numpy().sum() == pytest.approx(28.8)
    prices = read_prices(CASES / "prices_utc.csv", timezone=BERLIN)
    assert prices.idxmin(axis=1).tolist() == ["03:00"] * 70


def test_a_london_winter_is_on_londons_clock_already(meter):
    meter.check(meter.read(meter.long(row="{s}+00:00,{v}"), timezone="Europe/London"))


def test_slots_named_in_utc(meter):
    days = meter.read(meter.wide("date," + STARTS.replace(",", "Z,") + "Z"), timezone=BERLIN)
    meter.check(days, np.roll(meter.loads, 2), kept=(1, 2, 3))


def test_refusals():
    loads = local_loads("2024-05-01")
    with pytest.raises(ValueError, match="IANA name"):
        read_loads(loads, timezone="Berlin")
    with pytest.raises(ValueError, match="do not start at midnight"):
        read_loads(loads[::2], timezone="Asia/Kolkata")
    mixed = loads.set_axis(
        [*loads.index[:96].astype(str), *loads.index[96:].tz_convert("UTC").astype(str)]
    )
    with pytest.raises(ValueError, match=r"different clocks.*timezone="):
        read_loads(mixed)
    assert read_loads(mixed, timezone=BERLIN).equals(read_loads(loads))


@pytest.mark.parametrize("start", ["2024-03-05", "2024-10-15"])
@pytest.mark.parametrize(
    ("header", "row", "written", "home"),
    [
        ("MTU (CET/CEST),kWh", "%F %R,{}", BERLIN, "Europe/Helsinki"),
        ("time,kWh", "%F %R %Z,{}", BERLIN, "Europe/Lisbon"),
        ("time,kWh", "%F %R %Z,{}", BERLIN, "Europe/Paris"),
        ("time,kWh", "%F %R %Z,{}", "America/New_York", "America/Chicago"),
        ("time (Europe/London),kWh", "%F %R,{}", "Europe/London", BERLIN),
        ("Time zone: America/Denver\ntime,kWh", "%F %R,{}", "America/Denver", "America/Phoenix"),
        ("time,kWh,tz", "%F %R,{},%Z", BERLIN, "Europe/London"),
        ("time,kWh,offset", "%F %R,{},UTC%z", "Australia/Sydney", "Australia/Brisbane"),
        ("UTCTime,kWh", "%F %R,{}", "UTC", BERLIN),
        ("Customer: CPT Ltd\ntime,kWh", "%F %R,{}", BERLIN, BERLIN),
    ],
)
def test_a_named_clock_is_converted(meter, start, header, row, written, home):
    local = pd.date_range(start, periods=30 * 24 - 7, freq="h", tz=home)
    loads = 7 * local.hour % 24 + 0.5
    rows = local.tz_convert(written).strftime(row)
    lines = [header, *map(str.format, rows, loads)]
    days = meter.read(lines, timezone=home, stamp="start")
    assert len(days) >= 28
    assert (days.to_numpy() == 7 * np.arange(24) % 24 + 0.5).all()
