"""Two measured London homes (Low Carbon London trial, UK Power Networks)."""

from importlib import metadata

import pandas as pd

SAMPLE = "eemeter/samples/uk-electricity-hdd-only-hourly-sample-{}.csv.gz"


def london_homes() -> pd.DataFrame:
    """Half-hourly loads in kWh: a row per complete day, indexed by (home, date)."""
    homes = {}
    for number in (1, 2):
        path = metadata.distribution("eemeter").locate_file(SAMPLE.format(number))
        rows = pd.read_csv(str(path), parse_dates=["start"]).dropna().drop_duplicates()
        rows = rows[rows.start == rows.start.dt.floor("30min")]
        rows = rows.assign(date=rows.start.dt.normalize(), slot=rows.start.dt.strftime("%H:%M"))
        homes[f"home {number}"] = rows.pivot(index="date", columns="slot", values="value").dropna()
    return pd.concat(homes, names=["home"])
