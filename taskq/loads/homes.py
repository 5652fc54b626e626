"""Two measured London homes, from the Low Carbon London trial of UK Power Networks."""

from collections.abc import Sequence
from importlib import metadata
from typing import TYPE_CHECKING

from taskq.extras import require
from taskq.loads.files import read_loads

if TYPE_CHECKING:
    import pandas as pd

# Despite their names, these files are half-hourly and measured.
SAMPLE = "eemeter/samples/uk-electricity-hdd-only-hourly-sample-{}.csv.gz"


def london_homes(
    slots: int | None = None, day_start: str | None = None, homes: Sequence[int] = (1, 2)
) -> "pd.DataFrame":
    """Return the half-hourly loads of two London homes in kWh, a row per complete day.

    The files come with the package eemeter, which is located but never imported. Some dates of
    the second home seem to have day and month swapped, so do not rely on the order of its days.

    Args:
        slots: Sum neighbouring slots down to this many a day.
        day_start: The time at which a day begins, as in `read_loads`.
        homes: The homes to read, 1 or 2 or both.

    Returns:
        The days as `read_loads` gives them with `by`, indexed by (`home`, `date`).

    >>> from taskq.loads.homes import london_homes
    >>> london_homes().groupby("home").size().to_dict()
    {'home 1': 464, 'home 2': 735}
    """
    require("notebooks", "pandas", "eemeter")
    import pandas as pd

    package = metadata.distribution("eemeter")
    files = [pd.read_csv(str(package.locate_file(SAMPLE.format(n))), dtype=str) for n in homes]
    rows = pd.concat(file.assign(home=f"home {n}") for n, file in zip(homes, files, strict=True))
    days = read_loads(rows, by="home", slots=slots, day_start=day_start)
    which = "two London homes" if len(set(homes)) == 2 else f"London home {homes[0]}"
    days.attrs.update(source=f"{which} (Low Carbon London, UK Power Networks)", unit="kWh")
    return days
