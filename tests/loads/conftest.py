"""Generated meter files: known loads, written out in any layout."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from taskq import read_loads

CASES = Path(__file__).parents[1] / "fixtures" / "loads"
STARTS = ",".join(f"{k // 2:02}:{k % 2 * 30:02}" for k in range(48))


class Meter:
    """Four days of half-hourly loads, from 30 January 2024, and ways to write them."""

    def __init__(self, folder):
        self.folder = folder
        self.loads = np.random.default_rng(0).integers(10, 3000, (4, 48)) / 1000
        self.dates = [datetime.datetime(2024, 1, 30) + datetime.timedelta(k) for k in range(4)]

    def readings(self, loads=None):
        """(start, end, number of the slot from 0, load) for each reading."""
        loads = self.loads if loads is None else loads
        step = datetime.timedelta(1) / loads.shape[1]
        return [
            (date + k * step, date + (k + 1) * step, k, float(load))
            for date, day in zip(self.dates, loads, strict=True)
            for k, load in enumerate(day)
        ]

    def long(self, header="time,kWh", row="{s},{v}", loads=None):
        """Lines with a row per reading; `row` is a function of the four, or a template."""
        write = row if callable(row) else lambda s, e, k, v: row.format(s=s, e=e, k=k, v=v)
        return [header] * bool(header) + [write(*reading) for reading in self.readings(loads)]

    def wide(self, header, row="{d:%Y-%m-%d},{v}", loads=None):
        """Lines with a row per day. `{v}` is the day's loads, and `{t}` their total."""
        days = zip(self.dates, self.loads if loads is None else loads, strict=True)
        return [header] * bool(header) + [
            row.format(d=d, v=",".join(map(str, v)), t=round(v.sum(), 3), i=i)
            for i, (d, v) in enumerate(days)
        ]

    def read(self, content, name="loads.csv", **options):
        """What `read_loads` makes of these lines or bytes."""
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else "\n".join(content).encode())
        return read_loads(path, **options)

    def check(self, days, loads=None, kept=(0, 1, 2, 3), dated=True):
        """Assert that `days` holds exactly the `kept` days, under their dates."""
        expected = (self.loads if loads is None else loads)[list(kept)]
        np.testing.assert_allclose(days.to_numpy(), expected, rtol=1e-12)
        assert list(days.index) == [pd.Timestamp(self.dates[k]) if dated else k for k in kept]


@pytest.fixture
def meter(tmp_path):
    return Meter(tmp_path)
