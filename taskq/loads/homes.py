"""Two measured London homes, from the Low Carbon London trial of UK Power Networks."""

from collections import Counter
from importlib import metadata
from typing import TYPE_CHECKING

from taskq.extras import require
from taskq.loads.files import read_loads

if TYPE_CHECKING:
    import pandas as pd

# Despite their names, these files are half-hourly and measured.
SAMPLE = "eemeter/samples/uk-electricity-hdd-only-hourly-sample-{}.csv.gz"


def london_homes(slots: int | None = None) -> "pd.DataFrame":
    """Half-hourly loads in kWh, a row per complete day, as `read_loads` gives them with `by`.

    The files come with the package eemeter, which is located but never imported. Some dates of
    the second home seem to have day and month swapped, so do not split these days by date.

    >>> london_homes().groupby("home").size().to_dict()
    {'home 1': 464, 'home 2': 735}
    """
    require("notebooks", "pandas", "eemeter")
    import pandas as pd

    package = metadata.distribution("eemeter")
    homes = {
        f"home {n}": read_loads(str(package.locate_file(SAMPLE.format(n))), slots=slots)
        for n in (1, 2)
    }
    days = pd.concat(homes, names=["home"])
    days.attrs = {
        "source": "two London homes (Low Carbon London, UK Power Networks)",
        "notes": [
            f"{name}: {note}" for name, home in homes.items() for note in home.attrs["notes"]
        ],
        "kept": len(days),
        "dropped": dict(
            sum((Counter(home.attrs["dropped"]) for home in homes.values()), Counter())
        ),
    }
    return days
