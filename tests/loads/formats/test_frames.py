"""A Series or DataFrame is read like a file."""

import numpy as np
import pandas as pd
import pytest

from taskq import read_loads

FORMS = {
    "series": lambda s: s,
    "named": lambda s: s.rename("kWh").rename_axis("when"),
    "zone": lambda s: s.tz_localize("America/New_York"),
    "periods": lambda s: s.to_period("30min"),
    "text index": lambda s: s.set_axis(s.index.astype(str)),
    "Unix time": lambda s: s.set_axis(s.index.as_unit("s").astype("int64")),
    "nullable": lambda s: s.astype("Float64"),
    "text": lambda s: s.astype(str),
    "column": lambda s: s.reset_index(),
    "shuffled": lambda s: s.reset_index().sample(frac=1, random_state=0),
    "unnamed": lambda s: pd.DataFrame(zip(s.index, s, strict=True)),
    "date and time": lambda s: pd.DataFrame({"d": s.index.date, "t": s.index.time, "v": s.array}),
    "two levels": lambda s: s.set_axis([s.index.date, s.index.time]),
    "row per day": lambda s: s.set_axis([s.index.date, s.index.time]).unstack(),
    "column per day": lambda s: s.set_axis([s.index.time, s.index.date]).unstack(),
    "column per day, as text": lambda s: FORMS["column per day"](s).rename(columns=str),
    "numbered slots": lambda s: s.set_axis([s.index.date, np.arange(len(s)) % 48]),
    "two header rows": lambda s: s.set_axis([s.index.date, s.index.time]).to_frame("v").unstack(),
    "its own result": read_loads,
}


@pytest.fixture
def series(meter):
    return pd.Series(meter.loads.ravel(), [start for start, *_ in meter.readings()])


@pytest.mark.parametrize("form", FORMS)
def test_form(meter, series, form):
    data = FORMS[form](series)
    before = data.copy()
    meter.check(read_loads(data))
    assert data.equals(before)


def test_options_and_gaps(meter, series):
    frame = pd.DataFrame({"a": series, "b": series, "home": "x"})
    frame.iloc[50, 0] = np.nan
    days = read_loads(frame, column=[1, "b"], by="home")
    meter.check(days.loc["x"], 2 * meter.loads, kept=(0, 2, 3))
    assert days.attrs["source"] == "the DataFrame"
    assert read_loads(days, by="home").equals(days)


def test_no_dates(meter):
    meter.check(read_loads(pd.DataFrame(meter.loads)), dated=False)


def test_a_float_is_never_taken_for_thousands(meter, series):
    meter.check(
        read_loads(series.mask(series > 2, 230.0)), np.where(meter.loads > 2, 230, meter.loads)
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.DataFrame(), "^the DataFrame: it is empty"),
        (pd.Series([np.nan, np.nan]), "^the Series: it is empty"),
        (pd.Series([1.5, 2.5]), "no times"),
        (np.ones((3, 4)), "Series or DataFrame"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(ValueError, match=message):
        read_loads(data)
