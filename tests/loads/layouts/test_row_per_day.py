"""Files with a row per day give the loads that were written into them."""

import numpy as np
import pytest


def names(name, count=48):
    return ",".join(name(k) for k in range(count))


def time(k):
    return f"{k // 2:02}:{k % 2 * 30:02}"


def twelve(k):
    return f"{(k // 2 - 1) % 12 + 1}:{k % 2 * 30:02} {'AM' if k % 48 < 24 else 'PM'}"


STARTS = names(time)
HEADERS = {
    "starts": STARTS,
    "ends to 24:00": names(lambda k: time(k + 1)),
    "ends to 00:00": names(lambda k: time((k + 1) % 48)),
    "ends to 23:59": names(lambda k: time(k + 1)).replace("24:00", "23:59"),
    "ranges": names(lambda k: f"{time(k)} - {time((k + 1) % 48)}"),
    "ranges with a space": names(lambda k: f"{time(k)} {time(k + 1)}"),
    "AM and PM": names(twelve),
    "AM and PM ends": names(lambda k: twelve(k + 1)),
    "with a unit": names(lambda k: f"kWh {time(k)}:00"),
    "HHMM": names(lambda k: "V" + time(k + 1).replace(":", "")),
    "hours": names(lambda k: str(k / 2)),
    "minutes": names(lambda k: str(30 * k)),
    "from 0": names(lambda k: f"hh_{k}"),
    "from 1": names(lambda k: str(k + 1)),
    "units row": STARTS + "\n," + names(lambda k: "kWh"),
    "group row": "Use" + "," * 47 + "\ndate," + STARTS,
}


@pytest.mark.parametrize("header", HEADERS)
def test_slot_names(meter, header):
    days = meter.read(meter.wide("date," + HEADERS[header]))
    meter.check(days)
    assert ",".join(days.columns) == STARTS


@pytest.mark.parametrize("header", ["starts", "ends to 00:00", "hours", "from 1"])
def test_columns_in_reverse(meter, header):
    lines = meter.wide("date," + HEADERS[header])
    meter.check(meter.read([",".join(line.split(",")[::-1]) for line in lines]))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{d:%d/%m/%Y},{v}"),
        ("", "17,{d:%Y-%m-%d},{v},{t}"),
        ("", "{d:%Y%m%d},{v}"),
        ("100,header", "300,{d:%Y%m%d},{v},A,,20240301090000"),
        ("My meter", "{d:%d %B %Y},{v},"),
        (f"id,day,{STARTS},Total", "17,{d},{v},{t}"),
        (f"day,Total,{HEADERS['from 1']},read at", "{d:%Y%m%d},{t},{v},2024-03-01 09:30"),
        (f"year,month,day,{STARTS}", "{d:%Y,%m,%d},{v}"),
    ],
)
def test_other_columns(meter, header, row):
    meter.check(meter.read(meter.wide(header, row)))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{v}"),
        ("", "{i},{v}"),
        ("", "{v},{t}"),
        (STARTS, "{v}"),
        (names(str), "{v}"),
        ("," + names(str), "{i},{v}"),
        ("day," + HEADERS["ends to 24:00"], "day {i},{v}"),
    ],
)
def test_no_dates(meter, header, row):
    meter.check(meter.read(meter.wide(header, row)), dated=False)


@pytest.mark.parametrize("header", ["", "a,b,c,d,e,f,g", "0,1,2,3,4,5,6"])
def test_any_number_of_slots_and_equal_days(meter, header):
    loads = meter.loads[[0, 0, 1, 2], :7]
    days = meter.read(meter.wide(header, "{v}", loads))
    meter.check(days, loads, dated=False)
    assert days.columns[1] == "03:25:42"


def test_text_in_the_first_cell_is_no_header(meter):
    lines = meter.wide("", "{v}")
    meter.check(meter.read(["about " + lines[0], *lines[1:]]), kept=(1, 2, 3), dated=False)


def test_an_unnamed_label_is_no_slot(meter):
    lines = meter.wide("", "17,{v}")
    with pytest.raises(ValueError, match="by=1"):
        meter.read(lines)
    meter.check(meter.read(lines, by=1).loc["17"], dated=False)


def test_a_missing_value_mark_among_large_loads(meter):
    loads = meter.loads * 1000
    loads[2, 7] = -999
    meter.check(meter.read(meter.wide("", loads=loads)), loads, kept=(0, 1, 3))


def test_total_rows(meter):
    totals = ",".join(map(str, meter.loads.sum(axis=0).round(3)))
    meter.check(meter.read([*meter.wide(f"date,{STARTS}"), f"Total,{totals}"]))
    meter.check(
        meter.read([*meter.wide(f"day,{STARTS}", "d{i},{v}"), f"Sum,{totals}"]), dated=False
    )
    meter.check(meter.read([*meter.wide("", "{v}"), totals]), dated=False)


@pytest.mark.parametrize("spare", ["", "0"])
def test_a_twenty_fifth_hour_drops_its_day(meter, spare):
    loads = meter.loads[:, :24]
    lines = meter.wide("date," + names(lambda k: f"H{k + 1}", 25), "{d},{v}," + spare, loads)
    lines[2] += "5"
    meter.check(meter.read(lines), loads, kept=(0, 2, 3))


def test_short_and_long_rows_drop_their_days(meter):
    lines = meter.wide(f"date,{STARTS}")
    lines[1] = lines[1].rsplit(",", 2)[0]
    lines[3] += ",0.1,0.2"
    meter.check(meter.read(lines), kept=(1, 3))


def test_stamp_overrules_the_header(meter):
    days = meter.read(meter.wide(f"date,{STARTS}"), stamp="end")
    meter.check(days, np.roll(meter.loads, -1), kept=(0, 1, 2))


def test_rows_that_start_at_six(meter):
    days = meter.read(meter.wide("date," + names(lambda k: time((k + 12) % 48))))
    meter.check(days, np.roll(meter.loads, 12), kept=(1, 2, 3))


def test_two_sets_of_slots(meter):
    header = f"date,{names(lambda k: f'Export {time(k)}')},{names(lambda k: f'Import {time(k)}')}"
    lines = meter.wide(header, "{d}," + "0," * 48 + "{v}")
    with pytest.raises(ValueError, match="'export', 'import'; give column="):
        meter.read(lines)
    meter.check(meter.read(lines, column="Import"))


def test_a_column_per_day(meter):
    rows = [line.split(",") for line in meter.wide(f"time,{STARTS}")]
    meter.check(meter.read([",".join(column) for column in zip(*rows, strict=True)]))
