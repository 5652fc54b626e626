"""A word in a name is weak evidence, and whatever leaves the times in doubt is a question."""

import ast
import datetime
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from taskq import read_loads

pytestmark = pytest.mark.filterwarnings("error")
CASES = Path(__file__).parents[2] / "fixtures" / "loads"
DAY = datetime.timedelta(1)
STARTS = ",".join(f"{k // 2:02}:{k % 2 * 30:02}" for k in range(48))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("two_date_columns", {"time": "USAGE_DATE"}),
        ("two_date_columns", {"time": ["USAGE_DATE", "START_TIME"]}),
        ("two_date_columns", {"time": [2, "end_time"]}),
        ("the_word_to", {}),
        ("a_home_named_max", {"by": "home"}),
        ("a_home_named_max", {}),
        ("midnight_to_midnight", {"stamp": "end"}),
        ("ranges_with_to", {}),
        ("twin_column_names", {"column": 4}),
        ("two_tariff_columns", {"column": ["Low tariff", "Normal tariff"]}),
    ],
)
def test_look_alikes_of_published_files(name, options):
    days = read_loads(CASES / f"{name}.csv", **options)
    assert days.shape == (3, 24)
    assert (days.iloc[0, 0], days.to_numpy().sum()) == pytest.approx((0.053, 25.823))
    assert "max" in name or days.index[0] == pd.Timestamp("2024-05-14")


@pytest.mark.parametrize(
    "name",
    [
        "Time (converted to local)",
        "Time to nearest minute",
        "time_converted_to_utc",
        "Time (to local)",
        "Start (converted to local)",
        "Fine time stamp",
    ],
)
def test_an_incidental_word_makes_no_end_times(meter, name):
    meter.check(meter.read(meter.long(f"{name},kWh")))


@pytest.mark.parametrize(
    "name",
    [
        "Interval End",
        "To",
        "valid_to_utc",
        "ToDate",
        "To (UTC)",
        "Time (end of interval)",
        "Bis",
        "INTERVALEND",
        "End (from meter)",
        "Consumption End Date",
    ],
)
def test_a_name_for_end_times_keeps_its_meaning_in_a_file_cut_short(meter, name):
    header, *rows = meter.long(f"{name},kWh", "{e},{v}")
    meter.check(meter.read([header, *rows[5:-5]]), kept=(1, 2))


@pytest.mark.parametrize("name", ["Timestamp (end user)", "Back end time"])
def test_an_incidental_end_among_whole_days_of_start_times_is_a_question(meter, name):
    check_stamp_is_asked_for(meter, meter.long(f"{name},kWh"), "start")


def check_stamp_is_asked_for(meter, lines, stamp, kept=(0, 1, 2, 3)):
    with pytest.raises(ValueError, match=r"give stamp='end' or stamp='start'$"):
        meter.read(lines)
    meter.check(meter.read(lines, stamp=stamp), kept=kept)


@pytest.mark.parametrize("name", ["Time (converted to local)", "Interval end (starts earlier)"])
def test_an_incidental_word_settles_no_doubt(meter, name):
    header, *rows = meter.long(f"{name},kWh", "{e},{v}")
    check_stamp_is_asked_for(meter, [header, *rows], "end")
    check_stamp_is_asked_for(meter, [header, *rows[5:-5]], "end", kept=(1, 2))


def test_end_times_that_start_or_stop_in_mid_day_are_a_question(meter):
    header, *rows = meter.long(row="{e},{v}")
    check_stamp_is_asked_for(meter, [header, *rows[:-20]], "end", kept=(0, 1, 2))
    check_stamp_is_asked_for(meter, [header, *rows[20:]], "end", kept=(1, 2, 3))


def test_start_times_that_start_or_stop_in_mid_day_are_not(meter):
    header, *rows = meter.long()
    meter.check(meter.read([header, *rows[:-20]]), kept=(0, 1, 2))
    meter.check(meter.read([header, *rows[1:]]), kept=(1, 2, 3))


def test_an_incidental_from_does_not_overrule_stamp(meter):
    lines = meter.long("Time (from meter),Time (converted from UTC),kWh", "{e},{e},{v}")
    meter.check(meter.read(lines, stamp="end"))


@pytest.mark.parametrize("row", ["{e},{v}", "{e:%d/%m/%Y},{e:%H:%M},{v}"])
@pytest.mark.parametrize("header", ["named", ""])
def test_stamps_from_midnight_to_midnight_are_a_question(meter, row, header):
    first = row.format(e=meter.dates[0], v=0.5)
    names = ["date,time,kWh" if "/" in row else "time,kWh"] * bool(header)
    lines = [*names, first, *meter.long("", row)]
    check_stamp_is_asked_for(meter, lines, "end")
    assert meter.read(lines, stamp="start").iloc[0, 0] == 0.5


def test_two_times_a_slot_apart_are_a_question_unless_named(meter):
    lines = meter.long("Od,Do,kWh", "{s},{e},{v}")
    with pytest.raises(ValueError, match="time='Od' if they are a start and an end"):
        meter.read(lines)
    meter.check(meter.read(lines, time="Od"))
    meter.check(meter.read(lines, time="Do", stamp="end"))


@pytest.mark.parametrize("other", ["UTC", "Time (UTC)", "GMT time"])
@pytest.mark.parametrize("local", ["Time (UTC+1)", "Local (converted from UTC)"])
def test_local_time_beside_utc_is_no_end_time(meter, local, other):
    loads, hour = meter.loads[:, :24], DAY / 24
    lines = meter.long(f"{other},{local},kWh", lambda s, e, k, v: f"{s - hour},{s},{v}", loads)
    meter.check(meter.read(lines), loads)


@pytest.mark.parametrize("home", ["Max", "Min", "Mean Street", "Total Energies", "Sum Lee"])
@pytest.mark.parametrize("place", [0, 1, 3])
def test_a_home_is_no_total_whatever_its_name(meter, home, place):
    homes = ["a", "b", "c"]
    homes.insert(place, home)
    rows = [f"{name},{line}" for name, line in zip(homes, meter.wide("", "{v}"), strict=True)]
    meter.check(meter.read([f"home,{STARTS}", *rows]), dated=False)
    assert set(meter.read([f"home,{STARTS}", *rows], by="home").index.unique("home")) == set(homes)


def test_true_summaries_are_still_skipped(meter):
    rules = {"Max": np.max, "Min": np.min, "Total of homes": np.sum, "Mean load": np.mean}
    rules |= {"Maximum": np.max, "Sum": np.sum}
    rows = [
        ",".join([name, *map(str, rule(meter.loads, axis=0).round(3))])
        for name, rule in rules.items()
    ]
    lines = [*meter.wide(f"home,{STARTS}", "h{i},{v}"), *rows, "Grand Total" + ",9.5" * 48]
    meter.check(meter.read(lines), dated=False)
    assert len(meter.read(lines, by="home")) == 4


REVISED = {
    "before": ("Revised,Day,Time,kWh", "{r},{s:%Y-%m-%d,%H:%M},{v}"),
    "between": ("Day,Billed,Time,kWh", "{s:%Y-%m-%d},{r},{s:%H:%M},{v}"),
    "with its own time": ("Day,Revised,Time,kWh", "{s:%Y-%m-%d},{r} 06:11:33,{s:%H:%M},{v}"),
    "beside periods": ("Day,Revised,Period,kWh", "{s:%Y-%m-%d},{r},{k},{v}"),
    "a stamp a row": ("Day,Revised,Period,kWh", "{s:%Y-%m-%d},{r} {s:%H:%M},{k},{v}"),
    "two stamps": ("Revised,Day,kWh", "{r} {s:%H:%M},{s},{v}"),
    "twins": ("Date,Date,Time,kWh", "{s:%Y-%m-%d},{r},{s:%H:%M},{v}"),
}


def check_both_dates_are_offered(meter, lines, lag):
    """Paste each `time=` in the refusal: one gives the true dates, the other those `lag` later."""
    with pytest.raises(ValueError, match=r"different (dates|times) for a row") as refusal:
        meter.read(lines)
    offers = re.findall(r"time=(\[.*?\]|'.*?'|\d+)", str(refusal.value))
    found = [meter.read(lines, time=ast.literal_eval(offer), column="kWh") for offer in offers]
    assert sorted((days.index[0] - meter.dates[0]).days for days in found) == sorted([0, lag])
    for days in found:
        np.testing.assert_allclose(days, meter.loads)


@pytest.mark.parametrize("layout", REVISED)
def test_two_dates_that_disagree_are_a_question(meter, layout):
    header, row = REVISED[layout]
    lines = meter.long(header, lambda s, e, k, v: row.format(s=s, r=(s + DAY).date(), k=k, v=v))
    check_both_dates_are_offered(meter, lines, 1)


def test_one_revised_day_in_many_is_a_question_too(meter):
    meter.dates = [meter.dates[0] + k * DAY for k in range(40)]
    lines = meter.long("Day,Revised,Time,kWh", "{s:%Y-%m-%d,%Y-%m-%d,%H:%M},{v}", np.ones((40, 4)))
    lines[-4:] = [line[:11] + "2024-04-01" + line[21:] for line in lines[-4:]]
    with pytest.raises(ValueError, match="time='Day'"):
        meter.read(lines)


def test_two_dates_in_a_row_per_day(meter):
    rows = meter.wide("")
    late = [f"{(date + 2 * DAY).date()},{row}" for date, row in zip(meter.dates, rows, strict=True)]
    with pytest.raises(ValueError, match="time='Day'"):
        meter.read([f"Revised,Day,{STARTS}", *late])
    meter.check(meter.read([f"Revised,Day,{STARTS}", *late], time="Day"))
    meter.check(meter.read([f"To,From,{STARTS}", *late]))


@pytest.mark.parametrize(
    "period",
    [
        "{s} to {e}",
        "{s:%Y-%m-%d %H:%M} to {e:%H:%M}",
        "{s:%m/%d/%Y %I:%M %p} TO {e:%m/%d/%Y %I:%M %p}",
        "{s:%d %b %Y %H:%M} until {e:%d %b %Y %H:%M}",
        "{s:%d.%m.%Y %H:%M} bis {e:%d.%m.%Y %H:%M}",
        "{s:%Y-%m-%dT%H:%M:%S}-05:00 to {e:%Y-%m-%dT%H:%M:%S}-05:00",
        "{s:%Y-%m-%dT%H:%M}Z/{e:%Y-%m-%dT%H:%M}Z",
        "{s:%Y-%m-%d %H:%M}–{e:%Y-%m-%d %H:%M}",
        "{s} ~ {e}",
        "{s:%Y-%m-%d},{s:%H:%M:%S} to {e:%H:%M}",
    ],
)
def test_ranges(meter, period):
    header = "Date," * period.count(",") + "Period,kWh"
    meter.check(meter.read(meter.long(header, period + ",{v}")))


DOUBTFUL = [
    "Time (end user)",
    "End user time",
    "Time to local",
    "Time (to the hour)",
    "time_to_utc",
]


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_doubtful_end_needs_whole_days_of_end_times_to_confirm_it(meter, name):
    header, *rows = meter.long(f"{name},kWh")
    check_stamp_is_asked_for(meter, [header, *rows], "start")
    check_stamp_is_asked_for(meter, [header, *rows[5:-5]], "start", kept=(1, 2))
    meter.check(meter.read(meter.long(f"{name},kWh", "{e},{v}")))


@pytest.mark.parametrize("name", ["Metered to", "SETTLEMENT_TO", "BilledTo (CET)"])
def test_a_name_that_ends_in_to_marks_end_times(meter, name):
    header, *rows = meter.long(f"{name},kWh", "{e},{v}")
    meter.check(meter.read([header, *rows]))
    check_stamp_is_asked_for(meter, [header, *rows[5:-5]], "end", kept=(1, 2))


def test_a_doubtful_start_is_a_question_if_the_times_look_like_ends(meter):
    meter.check(meter.read(meter.long("Time (cold start),kWh")))
    check_stamp_is_asked_for(meter, meter.long("Time (cold start),kWh", "{e},{v}"), "end")


@pytest.mark.parametrize("other", ["Run start", "Issued"])
@pytest.mark.parametrize("lag", [-1, 1])
@pytest.mark.parametrize("row", ["{r},{s},{v}", "{r:%Y-%m-%d},{s:%Y-%m-%d,%H:%M},{v}"])
def test_of_two_dates_both_are_offered(meter, other, lag, row):
    header = f"{other},{'Date,' * ('%' in row)}Time,kWh"
    lines = meter.long(header, lambda s, e, k, v: row.format(r=s + lag * DAY, s=s, v=v))
    check_both_dates_are_offered(meter, lines, lag)


@pytest.mark.parametrize("home", ["Suma", "Mean", "Somme"])
def test_with_by_only_a_total_is_skipped_for_its_name_alone(meter, home):
    homes = ["a", home, "b", "c"]
    rows = [f"{name},{line}" for name, line in zip(homes, meter.wide("", "{v}"), strict=True)]
    days = meter.read([f"home,{STARTS}", *rows, "Total" + ",9.5" * 48], by="home")
    assert set(days.index.unique("home")) == set(homes)
