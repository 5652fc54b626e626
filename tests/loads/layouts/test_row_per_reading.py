"""Files with a row per reading give the loads that were written into them."""

import datetime
import random

import numpy as np
import pytest

ORIGIN = datetime.datetime(1970, 1, 1)
SECOND = datetime.timedelta(seconds=1)


def hhmm(minutes, mark=":"):
    return f"{minutes // 60:02}{mark}{minutes % 60:02}"


LAYOUTS = {
    "no header": ("", "{s},{v}"),
    "load first": ("kWh,time", "{v},{s}"),
    "blank name": (",kWh", "{s},{v}"),
    "ISO offset": ("time,kWh", "{s:%Y-%m-%dT%H:%M:%S}-05:00,{v}"),
    "ISO offset, no seconds": ("time,kWh", "{s:%Y-%m-%dT%H:%M}-05:00,{v}"),
    "ISO UTC": ("time,kWh", "{s:%Y-%m-%dT%H:%M:%S}.000Z,{v}"),
    "zone name": ("time,kWh", "{s} CET,{v}"),
    "day first": ("time,kWh", "{s:%d/%m/%Y %H:%M},{v}"),
    "dots": ("time,kWh", "{s:%d.%m.%y %H.%M},{v}"),
    "year first, short": ("time,kWh", "{s:%y-%m-%d %H:%M},{v}"),
    "AM and PM": ("time,kWh", "{s:%m/%d/%Y %I:%M:%S %p},{v}"),
    "AM and PM apart": ("date,time,kWh", "{s:%m/%d/%Y,%I:%M %p},{v}"),
    "month name": ("time,kWh", "{s:%d-%b-%y %H:%M},{v}"),
    "in words": ("time,kWh", '"{s:%A, %B %d, %Y at %I:%M %p}",{v}'),
    "year last": ("time,kWh", "{s:%a %b %d %H:%M:%S %Y},{v}"),
    "SAS": ("time,kWh", "{s:%d%b%Y:%H:%M:%S},{v}"),
    "Chinese": ("时间,电量", "{s:%Y}年{s:%m}月{s:%d}日 {s:%H:%M},{v}"),
    "French hours": ("date;heure;kWh", "{s:%d/%m/%Y;%Hh%M};{v}"),
    "dotted hours": ("date;time;kWh", "{s:%d.%m.%Y;%H.%M};{v}"),
    "compact": ("time,kWh", "{s:%Y%m%d%H%M},{v}"),
    "compact ISO": ("time,kWh", "{s:%Y%m%dT%H%M%S},{v}"),
    "HHMM": ("date,time,kWh", "{s:%Y%m%d,%H%M},{v}"),
    "in parts": ("Year,Month,Day,Hour,Minute,kWh", "{s:%Y,%m,%d,%H,%M},{v}"),
    "midnight as a bare date": (
        "time,kWh",
        lambda s, e, k, v: f"{str(s).removesuffix(' 00:00:00')},{v}",
    ),
    "date with a zero time": ("date,time,kWh", "{s:%Y-%m-%d} 00:00:00,{s:%H:%M},{v}"),
    "epoch": ("timestamp,kWh", lambda s, e, k, v: f"{(s - ORIGIN) // SECOND},{v}"),
    "epoch ms, no header": ("", lambda s, e, k, v: f"{(s - ORIGIN) // SECOND}000,{v}"),
    "serial": ("Date,kWh", lambda s, e, k, v: f"{(s - ORIGIN) / SECOND / 86400 + 25569:.5f},{v}"),
    "start and end": ("to,from,kWh", "{e},{s},{v}"),
    "start and end, no header": ("", "{e},{s},{v}"),
    "four time columns": (
        "End Date,End Time,Start Date,Start Time,kWh",
        "{e:%d/%m/%Y,%H:%M},{s:%d/%m/%Y,%H:%M},{v}",
    ),
    "one date, two times": ("", "{s:%Y-%m-%d,%H:%M},{e:%H:%M},{v}"),
    "range": ("date,time,kWh", "{s:%Y-%m-%d,%H:%M}-{e:%H:%M},{v}"),
    "range after date": ("time,kWh", "{s:%Y-%m-%d %H:%M}-{e:%H:%M},{v}"),
    "range of stamps": ("MTU,kWh", "{s:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M},{v}"),
    "named end": ("Interval End,kWh", "{e},{v}"),
    "24:00": ("time,kWh", lambda s, e, k, v: f"{s:%Y-%m-%d} {hhmm(30 * k + 30)},{v}"),
    "2400": ("date,time,kWh", lambda s, e, k, v: f"{s:%Y-%m-%d},{hhmm(30 * k + 30, '')},{v}"),
    "00:00 closes its date": ("date,time,kWh", "{s:%Y-%m-%d},{e:%H:%M},{v}"),
    "last second": ("time,kWh", lambda s, e, k, v: f"{e - SECOND},{v}"),
    "23:59": ("time,kWh", lambda s, e, k, v: f"{e - 60 * SECOND * (k == 47)},{v}"),
    "late logger": ("time,kWh", lambda s, e, k, v: f"{s + (k % 5 - 1) * SECOND},{v}"),
    "periods": ("date,Settlement Period,kWh", lambda s, e, k, v: f"{s:%Y-%m-%d},{k + 1},{v}"),
    "periods, no header": ("", "{s:%Y-%m-%d},{k},{v}"),
    "local and UTC": ("utc,local,kWh", lambda s, e, k, v: f"{s - 7200 * SECOND},{s},{v}"),
    "export time": ("exported,time,kWh", "03/04/2024 09:12,{s},{v}"),
    "meter number": ("Meter ID,time,kWh", "10023,{s},{v}"),
    "row number": (",time,kWh", lambda s, e, k, v: f"{(s - ORIGIN) // SECOND // 1800},{s},{v}"),
    "cost with a sign": ("time,kWh,cost", "{s},{v},$0.10"),
    "unit in the cell": ("time,use", "{s},{v} kWh"),
    "tabs": ("time\tkWh", "{s}\t{v}"),
    "bars": ("| time | kWh |\n|---|---|", "| {s} | {v} |"),
    "spaces": ("time   kWh", "{s}   {v}"),
    "sep line": ("sep=;\ntime;kWh", lambda s, e, k, v: f"{s};{v}".replace(".", ",")),
    "quoted commas": ("time,kWh", lambda s, e, k, v: f'{s},"{str(v).replace(".", ",")}"'),
    "titles": ("My meter\nFrom,2024-01-30\nMeter,77\n\ntime,kWh", "{s},{v}"),
    "summary above": ("From,Total\n2024-01-30 00:00,291.2\n\ntime,kWh", "{s},{v}"),
    "time of receipt": ("received,end,kWh", lambda s, e, k, v: f"{e + 300 * SECOND},{e},{v}"),
    "a date in a day's first row": (
        "date,time,kWh",
        lambda s, e, k, v: f"{'' if k else s.date()},{s:%H:%M},{v}",
    ),
    "units row": ("time,use\n,kWh", "{s},{v}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(meter, layout):
    meter.check(meter.read(meter.long(*LAYOUTS[layout])))


@pytest.mark.parametrize("first", [0, 1])
def test_hour_numbers(meter, first):
    loads = meter.loads[:, :24]
    lines = meter.long("Date,Hour,MW", lambda s, e, k, v: f"{s:%m/%d/%Y},{k + first},{v}", loads)
    meter.check(meter.read(lines), loads)


@pytest.mark.parametrize("layout", ["day first", "24:00", "start and end", "periods", "epoch"])
def test_any_row_order_and_copies(meter, layout):
    header, *rows = meter.long(*LAYOUTS[layout])
    rows += rows[:60]
    random.Random(0).shuffle(rows)
    meter.check(meter.read([header, *rows]))


def test_whole_numbers_are_no_fractions_of_a_second(meter):
    lines = meter.long("time,Wh", lambda s, e, k, v: f"{s},{round(1000 * v)}")
    meter.check(meter.read(lines), 1000 * meter.loads)


def test_totals_blanks_and_repeated_headers(meter):
    lines = meter.long()
    meter.check(meter.read([*lines[:50], "", ",", lines[0], *lines[50:], "Total,291.2", "End"]))


def test_bare_end_times_need_stamp(meter):
    lines = meter.long(row="{e},{v}")
    with pytest.raises(ValueError, match=r"'time'.*stamp='end'"):
        meter.read(lines)
    meter.check(meter.read(lines, stamp="end"))
    assert meter.read(lines, stamp="start").iloc[0, 0] == meter.loads[0, -1]


@pytest.mark.parametrize("mark", ["", "?", "NULL", "n/a", "-", "#N/A", "inf", "-9999", "broken"])
@pytest.mark.parametrize(("line", "kept"), [(1, (1, 2, 3)), (60, (0, 2, 3))])
def test_a_missing_value_drops_its_day(meter, mark, line, kept):
    lines = meter.long()
    lines[line] = f"{lines[line][:19]},{mark}"
    days = meter.read(lines)
    meter.check(days, kept=kept)
    assert (days.attrs["kept"], days.attrs["dropped"]) == (3, {"a slot has no number": 1})


def test_clock_changes_drop_their_days(meter):
    lines = meter.long(row="{s}+01:00,{v}")
    again = [line.replace("+01", "+00") for line in lines[3:5]]  # the same loads, an hour later
    days = meter.read(lines[:51] + lines[53:] + again)
    meter.check(days, kept=(2, 3))
    assert list(days.attrs["dropped"].values()) == [1, 1]


def test_a_day_of_fifty_periods_is_dropped(meter):
    lines = [*meter.long(*LAYOUTS["periods"]), "2024-01-31,49,0.1", "2024-01-31,50,0.2"]
    meter.check(meter.read(lines), kept=(0, 2, 3))


def test_a_reading_between_slots_drops_its_day(meter):
    lines = [*meter.long(), "2024-01-30 10:15:00,0.3", "2024-01-31 10:17:00,Null"]
    meter.check(meter.read(lines), kept=(1, 2, 3))


@pytest.mark.parametrize(
    ("separator", "marks"), [("\t", ",."), (";", ".,"), (";", " ,"), (";", "'.")]
)
def test_thousands_separators(meter, separator, marks):
    loads = np.round(meter.loads * 1000) - 1500.5
    table = str.maketrans(",.", marks)
    lines = meter.long("", lambda s, e, k, v: f"{s}{separator}{v:,}".translate(table), loads)
    meter.check(meter.read(lines), loads)


def test_column_in_any_case_or_by_position(meter):
    lines = meter.long("time,Volts,Énergie", "{s},230.{k},{v}")
    for column in ("Énergie", " energie ", 3):
        meter.check(meter.read(lines, column=column))


def test_two_row_header(meter):
    lines = meter.long(",Export,Import\ntime,kWh,kWh", "{s},0.0,{v}")
    meter.check(meter.read(lines, column="Import"))


def test_where_and_by(meter):
    lines = ["home,channel,time,kWh"]
    for home, channel, factor in [
        ("b", "in", 2),
        ("007", "in", 1),
        ("b", "out", 3),
        ("c", "in", 4),
    ]:
        lines += meter.long("", f"{home},{channel},{{s}},{{v}}", meter.loads * factor)
    days = meter.read(lines, by="HOME", where={"channel": "IN", "home": [7, "b"]})
    assert days.index.names == ["home", "date"]
    assert list(days.index.unique("home")) == ["007", "b"]
    meter.check(days.loc["007"])
    meter.check(days.loc["b"], meter.loads * 2)


def test_slots_sums_down(meter):
    days = meter.read(meter.long(), slots=3)
    assert list(days.columns) == ["00:00", "08:00", "16:00"]
    meter.check(days, np.add.reduceat(meter.loads, [0, 16, 32], axis=1))


def test_flat_sparse_and_solar_series_are_loads(meter):
    hours = np.arange(48) / 2
    solar = np.maximum(0, 36 - (hours - 12) ** 2)
    for day in (0 * hours, 0 * hours + 2, 7.0 * (hours > 21), solar, -solar):
        loads = np.tile(day, (4, 1))
        meter.check(meter.read(meter.long(loads=loads)), loads)


def test_a_long_constant_number_is_the_meters_under_any_name(meter):
    meter.check(meter.read(meter.long("MPRN,Value,Time", "10001234567,{v},{s}")))


@pytest.mark.parametrize(("spelt", "first"), [("HE{:02}", 1), ("he {}", 1), ("HB{}", 0)])
@pytest.mark.parametrize("header", ["Date,Hour,kWh", ""])
def test_market_hours(meter, header, spelt, first):
    loads = meter.loads[:, :24]
    lines = meter.long(
        header, lambda s, e, k, v: f"{s.date()},{spelt.format(k + first)},{v}", loads
    )
    meter.check(meter.read(lines), loads)
    if header:
        lines[1] = lines[1].replace(spelt.format(first), "unknown")
        meter.check(meter.read(lines), loads, kept=(1, 2, 3))
