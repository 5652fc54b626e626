"""The manual's recipes, pasted as they stand, give the right loads or fail loudly."""

import re
from pathlib import Path

import numpy as np
import pytest

from taskq import read_loads

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "load-files.md").read_text(encoding="utf-8")


@pytest.fixture
def paste(meter, monkeypatch):
    """Save the lines, see them refused, and run the imports and the code under a heading."""
    monkeypatch.chdir(meter.folder)

    def run(heading, lines, refusal, answer=""):
        Path("meter.csv").write_text("\n".join(lines))
        with pytest.raises(ValueError, match=refusal):
            read_loads("meter.csv")
        names = {"input": lambda _: answer}
        for title in ("Any other layout", heading):
            exec(re.search(rf"# {title}\n.*?```python\n(.*?)```", MANUAL, re.S)[1], names)
        return names["days"]

    return run


def register(meter):
    totals = 500 + meter.loads.cumsum().reshape(meter.loads.shape)
    return ["time,kWh", f"{meter.dates[0]},500", *meter.long("", "{e},{v:.3f}", totals)]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("missing", "kept"), [(None, [0, 1, 2, 3]), (48, [2, 3]), (60, [0, 2, 3])])
def test_running_totals(meter, paste, order, missing, kept):
    header, *rows = register(meter)
    rows = [row for n, row in enumerate(rows) if n != missing][::order]
    days = paste("Running totals", [header, *rows], "running totals")
    meter.check(days.round(9), kept=kept)


def test_the_refusal_of_running_totals_says_how_to_difference_them(meter):
    with pytest.raises(ValueError, match=r"minus the one before, under its own time.*stamp='end'"):
        meter.read(register(meter))
    meter.check(meter.read(meter.long("time,kWh", "{e},{v}"), stamp="end"))


def test_series_to_add_up(meter, paste):
    lines = meter.long("channel,time,kWh", "general,{s},{v}\nsolar,{s},0.5")
    lines += meter.long("", "controlled,{s},{v}", meter.loads + 1)[48:]
    days = paste("Series to add up", lines, "add the results")
    meter.check(days, 2 * meter.loads + 1, kept=(1, 2, 3))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Period,Usage (kWh),Events", "{s} to {e},{v},,"),
        ("End time;kWh", lambda s, e, k, v: f"{e};{v}".replace(".", ",")),
        ('"Date","Time","kWh"', '"{s:%Y-%m-%d}","{s:%H:%M}","{v}"'),
    ],
)
def test_blocks(meter, paste, header, row):
    lines = ["Report", *meter.long(header, row, meter.loads + 1), "", *meter.long(header, row)]
    meter.check(paste("Blocks", lines, "block", answer="2"))
    with pytest.raises(KeyError):
        paste("Blocks", lines, "block", answer="0")


def test_blocks_with_their_own_headers(paste):
    lines = (ROOT / "tests/fixtures/loads/channels_in_blocks.csv").read_text().splitlines()
    days = paste("Blocks", lines, "block", answer="1")
    assert (days.shape, days.to_numpy().sum()) == ((3, 24), pytest.approx(25.823))


def test_daily_totals(meter, paste):
    lines = meter.long("Begin,End,Use,Unit", "{s},{e},{v},kWh")
    lines[1:1] = meter.long("", "{s},{e},{v:.3f},kWh", meter.loads.sum(axis=1, keepdims=True))
    meter.check(paste("Daily totals among the readings", lines, "rows of daily totals"))


def test_a_number_in_every_few_rows(meter, paste):
    lines = meter.long("From;To;A", lambda s, e, k, v: f"{s};{e};{'-' if k % 2 else v}")
    meter.check(paste("A number in every few rows", lines, "empty rows"), meter.loads[:, ::2])


def nem12(meter, *channels):
    lines = ["100,NEM12,202403010900,A,B"]
    for channel, loads in channels:
        lines += [f"200,6001234567,E1B1Q1,1,{channel},N1,77,kWh,{1440 // loads.shape[1]:02},"]
        lines += [*meter.wide("", "300,{d:%Y%m%d},{v},V,,,20240301090000,", loads), "400,1,48,A,,"]
    return [*lines, "900"]


@pytest.mark.parametrize("slots", [48, 96, 288])
def test_nem12(meter, paste, slots):
    loads = np.tile(meter.loads, slots // 48)
    lines = nem12(meter, ("B1", loads + 1), ("E1", loads), ("Q1", loads + 2))
    meter.check(paste("NEM12", lines, "recipes"), loads)
    lines.insert(10, "400,1,9,N,,")
    meter.check(paste("NEM12", lines, "recipes"), loads, kept=(0, 2, 3))


def test_nem12_stops_at_a_second_circuit_or_a_change_of_interval(meter, paste):
    with pytest.raises(ValueError, match="'6001234567 E1', '6001234567 E2'"):
        paste("NEM12", nem12(meter, ("E1", meter.loads), ("E2", meter.loads + 1)), "recipes")
    with pytest.raises(ValueError, match="too many values"):
        paste("NEM12", nem12(meter, ("E1", meter.loads), ("E1", np.tile(meter.loads, 2))), None)
