"""An ambiguous or unfit file is refused, with the cause, the column and the option."""

import datetime

import numpy as np
import pytest

from taskq import read_loads


def test_day_or_month_first(meter):
    meter.dates = [datetime.datetime(2024, 3, day) for day in (1, 2, 3, 4)]
    lines = meter.long("When,kWh", "{s:%d/%m/%Y %H:%M},{v}")
    with pytest.raises(ValueError, match=r"'When'.*dayfirst=True"):
        meter.read(lines)
    meter.check(meter.read(lines, dayfirst=True))
    assert list(meter.read(lines, dayfirst=False).index.month) == [1, 2, 3, 4]


def test_dates_against_dayfirst_or_each_other(meter):
    lines = meter.long(row="{s:%d/%m/%Y %H:%M},{v}")
    with pytest.raises(ValueError, match=r"dayfirst is False.*30/01/2024"):
        meter.read(lines, dayfirst=False)
    with pytest.raises(ValueError, match="one order"):
        meter.read([*lines, "02/13/2024 00:00,1"])


@pytest.mark.parametrize(
    ("header", "row", "options", "message"),
    [
        ("time,in,out", "{s},{v},0", {}, "'in', 'out'.*column="),
        ("time,kWh,cost", "{s},,{v}", {}, "name it with column"),
        ("time,kWh", "{s},{v}", {"column": "kW"}, "did you mean 'kWh'"),
        ("time,kWh", "{s},{v}", {"column": "time"}, "not loads"),
        ("time,kWh,kWh", "{s},{v},1", {"column": "kWh"}, r"\[2, 3\]"),
        ("time,kWh", "{s},{v}", {"by": "home"}, "by names 'home'"),
        ("time,kWh", "{s},{v}", {"by": "time"}, "by names column 'time'"),
        ("id,time,kWh", "a,{s},{v}", {"where": {"id": "b"}}, "'b' in column 'id'.*'a'"),
        ("time,kWh", "{s},{v}", {"slots": 5}, r"slots is 5.*\[1, 2, 3, 4, 6,"),
        ("time,kWh", "{s},{v}", {"slots": 96}, "slots is 96"),
        ("time,kWh", "{s},0,{k}", {}, "more numbers than the header"),
        ("time,kWh", "{s:%Y-%m-%d %I:%M},{v}", {}, "AM and PM"),
        ("time,kWh", "{s:%H:%M},{v}", {}, "a date and a time|a time for each"),
        ("date,kWh", "{s:%Y-%m-%d},{v}", {}, "one number a day"),
        ("step,kWh", "{k},{v}", {}, "like a time"),
        ("kWh", "{v}", {}, "no times"),
        ("", lambda s, e, k, v: str(v).replace(".", ","), {}, "decimal comma"),
        ("time;Wh", lambda s, e, k, v: f"{s};{round(v * 1000):,}", {}, "thousands separator"),
        ("time,use", lambda s, e, k, v: f"{s},{v} {'kWh' if k else 'Wh'}", {}, "mixes the units"),
        ("time,use,unit", lambda s, e, k, v: f"{s},{v},{'kWh' if k else 'Wh'}", {}, "'unit' mixes"),
        ("time,kWh", lambda s, e, k, v: f"{s},{v if k else ''}", {}, "no day is complete"),
        ("time,kWh", lambda s, e, k, v: f"{s if k % 4 else 'day 3'},{v}", {}, "'day 3'"),
    ],
)
def test_refused(meter, header, row, options, message):
    with pytest.raises(ValueError, match=message):
        meter.read(meter.long(header, row), **options)


@pytest.mark.parametrize("labels", [("import", "export"), ("101", "102")])
@pytest.mark.parametrize("shared", [48, 192])
def test_several_series(meter, labels, shared):
    lines = meter.long("channel,time,kWh", labels[0] + ",{s},{v}")
    lines += meter.long("", labels[1] + ",{s},0")[:shared]
    with pytest.raises(ValueError, match=r"'channel'.*where=.*by='channel'"):
        meter.read(lines)
    meter.check(meter.read(lines, where={"channel": labels[0]}))


@pytest.mark.parametrize("reset", [192, 100, 48])
@pytest.mark.parametrize("layout", ["long", "wide", "undated"])
def test_running_totals(meter, reset, layout):
    parts = np.split(meter.loads.ravel(), range(reset, 192, reset))
    totals = np.concatenate([part.cumsum() for part in parts]).reshape(4, 48).round(3)
    lines = {
        "long": meter.long(loads=totals),
        "wide": meter.wide("", loads=totals),
        "undated": meter.wide("", "{v}", totals[[2, 0, 3, 1]]),
    }
    with pytest.raises(ValueError, match="running totals"):
        meter.read(lines[layout])


def test_running_totals_in_one_home_of_two(meter):
    lines = meter.long("home,time,kWh", "a,{s},{v}")
    lines += meter.long("", "b,{s},{v}", meter.loads.cumsum().reshape(4, 48) // 5)
    with pytest.raises(ValueError, match="'kWh' for 'b' are running totals"):
        meter.read(lines, by="home")


def test_registers_that_hardly_move(meter):
    with pytest.raises(ValueError, match="rise 3 times"):
        meter.read(meter.long(loads=700 + np.arange(192).reshape(4, 48) // 50))
    lines = meter.long("time,a,b,idle", "{s},{s:%j%H}.5,{s:%j%H%M}.5,278.05")
    with pytest.raises(ValueError, match=r"'idle'.*running totals"):
        meter.read(lines, column="idle")


def test_a_stray_quotation_mark(meter):
    lines = meter.long("time,kWh,note", "{s},{v},")
    lines[100] += '"estimated'
    with pytest.raises(ValueError, match="line 101 has a quotation mark"):
        meter.read(lines)


def test_slots_that_leave_out_part_of_the_day(meter):
    header = "date," + ",".join(f"{hour}:00" for hour in range(6, 18))
    with pytest.raises(ValueError, match="do not divide one day"):
        meter.read(meter.wide(header, loads=meter.loads[:, :12]))


@pytest.mark.parametrize(
    "options",
    [
        {"column": []},
        {"column": [1.5]},
        {"time": True},
        {"day_start": 1080},
        {"day_start": "24:00"},
        {"day_start": "evening"},
        {"where": "a=b"},
        {"where": {"a": []}},
        {"by": True},
        {"dayfirst": "false"},
        {"stamp": "middle"},
        {"slots": 2.5},
        {"slots": 0},
    ],
    ids=str,
)
def test_bad_options_are_refused_before_the_file(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} "):
        read_loads("absent.csv", **options)


def test_no_file(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(ValueError, match="there is no file"):
            read_loads(path)


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (lambda s, e, k, v: f"1392 {s:%j}{k + 1:02} {v}", 1),  # a meter, and a day and slot in one
        ("{v},{v},80417", 3),
    ],
)
def test_an_unnamed_code_is_no_slot(meter, row, column):
    with pytest.raises(ValueError, match=rf"'column {column}' holds whole numbers.*by={column}"):
        meter.read(meter.long("", row))


def test_a_meter_number_after_the_date_is_no_slot(meter):
    loads = meter.loads[:, :4]
    lines = meter.wide("", "{d:%Y-%m-%d},80417,{v}", loads)
    with pytest.raises(ValueError, match="by=2"):
        meter.read(lines)
    np.testing.assert_array_equal(meter.read(lines, by=2), loads)
