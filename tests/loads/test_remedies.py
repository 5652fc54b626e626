"""A refusal lists the candidates and picks none, and choosing among them gives the load."""

import re

import pytest

ROUTE = "pass a Series or DataFrame"


def night(k):
    return k < 14


def series(*labels):
    return lambda s, e, k, v: "\n".join(f"{x},{s},{v + n}" for n, x in enumerate(labels))


# The header, the rows, what the message lists, and what a reader puts for its words in capitals.
CHOICES = {
    "gas": ("time,Gas,Use", lambda s, e, k, v: f"{s},{v + 1},{v}", "'Gas', 'Use'", ["Use"]),
    "twins": ("time,Use,Use", lambda s, e, k, v: f"{s},{v + 1},{v}", "2, 3", [3]),
    "two mains": (
        "time,Mains_A,Mains_B,Oven",
        lambda s, e, k, v: f"{s},{v / 4:.5f},{3 * v / 4:.5f},{v / 8:.6f}",
        "'Mains_A', 'Mains_B', 'Oven'",
        ["Mains_A", "Mains_B"],
    ),
    "tariffs": (
        "time,T1,T2",
        lambda s, e, k, v: f"{s},{v},-" if night(k) else f"{s},,{v}",
        "'T1', 'T2'",
        ["T1", "T2"],
    ),
    "channels": ("channel,time,kWh", series("In", "Out"), "'In', 'Out'", ["In"]),
    "twin labels": ("a,a,time,kWh", series("x,home", "x,pv"), "'home', 'pv'", ["home"]),
    "units": ("unit,time,use", series("kW h", "Wh"), "'kW h', 'Wh'", ["kW h"]),
}


@pytest.mark.parametrize(("header", "row", "listed", "chosen"), CHOICES.values(), ids=CHOICES)
def test_advice_fails_as_it_stands_and_works_once_filled_in(meter, header, row, listed, chosen):
    lines = meter.long(header, row)
    with pytest.raises(ValueError, match=listed) as refusal:
        meter.read(lines)
    offers = re.findall(r"(?:column|where)=(?:\[.*?\]|\{.*?\}|\w+)", str(refusal.value))
    for offer in offers:
        with pytest.raises(NameError):
            eval(f"dict({offer})")
    filled = re.sub("NAME|VALUE|UNIT", "%r", offers[len(chosen) - 1]) % tuple(chosen)
    meter.check(meter.read(lines, **eval(f"dict({filled})")))


def test_tables_side_by_side(meter):
    lines = meter.long("FROM;VALUE;FROM;VALUE", "{s};{v};;")
    for n, date in enumerate(meter.dates):
        lines[n + 1] = f"{lines[n + 1][:-1]}{date};{meter.loads[n].sum():.3f}"
    with pytest.raises(ValueError, match="give time=1 or time=3"):
        meter.read(lines)
    with pytest.raises(ValueError, match="could be the load: 2, 4; give column=NAME"):
        meter.read(lines, time=1)
    meter.check(meter.read(lines, time=1, column=2))
    for wrong in ({"time": 3, "column": 2}, {"time": 1, "column": 4}):
        with pytest.raises(ValueError):
            meter.read(lines, **wrong)


def test_a_list_in_where_joins_tariffs_and_is_no_remedy_for_two_series(meter):
    tariffs = meter.long("rate,time,kWh", lambda s, e, k, v: f"{'AB'[night(k)]},{s},{v}")
    meter.check(meter.read(tariffs, where={"rate": ["A", "B"]}))
    with pytest.raises(ValueError, match=r"keep just one.*add the results") as refusal:
        meter.read(meter.long("rate,time,kWh", series(*"ABC")), where={"rate": ["A", "B"]})
    assert "list" not in str(refusal.value)


@pytest.mark.parametrize("mark", ["-", "--", "n/a", "?"])
def test_a_missing_unit_is_no_second_unit_and_hides_none(meter, mark):
    lines = meter.long("time,use,unit", "{s},{v},kWh")
    lines[9] = f"{lines[9][:19]},{mark},{mark}"
    meter.check(meter.read(lines), kept=(1, 2, 3))
    lines[60:120] = [line.replace("kWh", "Wh") for line in lines[60:120]]
    lines[1:9] = [f"{line[:19]},{mark},{mark}" for line in lines[1:9]]
    with pytest.raises(ValueError, match="mixes the units 'kWh', 'Wh'; convert"):
        meter.read(lines)


def test_only_the_loads_own_units_count(meter):
    lines = meter.long("time,a,unit,b,unit", lambda s, e, k, v: f"{s},1,{'k' * (k % 2)}Wh,{v},kWh")
    meter.check(meter.read(lines, column="b"))


@pytest.mark.parametrize("second", ["time,Received", "Received period,Received", "time,Delivered"])
@pytest.mark.parametrize("title", [[], ["", "Second channel"]])
def test_blocks_point_to_pandas(meter, second, title):
    lines = [*meter.long("time,Delivered"), *title, *meter.long(second, loads=meter.loads + 1)]
    with pytest.raises(ValueError, match=f"block.*{ROUTE}"):
        meter.read(lines)


def test_blocks_on_different_dates_are_not_pooled(meter):
    lines = meter.long("time,Delivered")
    lines.insert(97, "time,Received")
    with pytest.raises(ValueError, match=f"'Received' starts a second block.*{ROUTE}"):
        meter.read(lines)


@pytest.mark.parametrize("content", [b"a,b\nc,d", b'[{"kWh": 2}]', b"kWh\n1.5\n2.5\n", b"PAR1"])
def test_every_refusal_of_a_layout_points_to_pandas(meter, content):
    with pytest.raises(ValueError, match=ROUTE):
        meter.read(content)


def test_other_refusals_do_not(meter):
    for options in ({"slots": 5}, {"by": "time"}):
        with pytest.raises(ValueError) as refusal:
            meter.read(meter.long(), **options)
        assert ROUTE not in str(refusal.value)


@pytest.mark.parametrize("column", [["a", "b, c"], (2, 3), "a, 'b, c'", "['a', 'b, c']", "[2,3]"])
def test_a_list_of_columns_is_summed(meter, column):
    lines = meter.long('time,a,"b, c",d', "{s},{v},{v},7.5")
    lines[60] = lines[60][:19] + ",,0.4,7.5"
    meter.check(meter.read(lines, column=column), 2 * meter.loads, kept=(0, 2, 3))
    meter.check(meter.read(lines[:49], column="b, c"), kept=(0,))


def test_sets_of_slots_are_summed(meter):
    names = ",".join(f"{name} {hour}:00" for name in ("low", "high") for hour in range(24))
    days = meter.read(meter.wide(f"date,{names}"), column=["low", "high"])
    meter.check(days, meter.loads[:, :24] + meter.loads[:, 24:])


def test_a_list_hides_no_register_and_counts_nothing_twice(meter):
    lines = meter.long("time,a,b", lambda s, e, k, v: f"{s},{v},{s.timestamp() % 1e7 / 1e6}")
    with pytest.raises(ValueError, match="'b' are running totals"):
        meter.read(lines, column=["a", "b"])
    with pytest.raises(ValueError, match="different loads"):
        meter.read(lines, column=["a", 2])


@pytest.mark.parametrize(
    ("header", "row", "time"),
    [
        ("id,x,kWh", lambda s, e, k, v: f"{s:%Y%m%d},{k + 1},{v}", ["id", "x"]),
        ("a,b,c,kWh", lambda s, e, k, v: f"{s.date()},{e:%H:%M},{s:%H:%M},{v}", "c"),
        ("Year,Month,Day,Hour,Minute,kWh", "{s:%Y,%m,%d,%H,%M},{v}", [1, 2, 3, 4, 5]),
        ("bad,good,kWh", "0{s:%w}/02/2024,{s},{v}", "good"),
        ("created,other,kWh", lambda s, e, k, v: f"{s},{e},{v}", "created"),
    ],
)
def test_time_names_the_columns(meter, header, row, time):
    meter.check(meter.read(meter.long(header, row), time=time))


def test_time_must_hold_times(meter):
    with pytest.raises(ValueError, match="time names column 'note'"):
        meter.read(meter.long("time,note,kWh", "{s},ok,{v}"), time="note")
