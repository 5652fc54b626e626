"""One load from several columns: those that `column` lists, less those that `export` lists."""

from dataclasses import replace

import numpy as np

from taskq.loads.files.cells.vocabulary import EXPORT
from taskq.loads.files.options import OptionError
from taskq.loads.files.readings import Readings


def net_load(used: list[Readings], exported: list[Readings], notes: list[str]) -> Readings:
    """Add up `used` and subtract `exported`. Gaps count as 0 only if the columns alternate."""
    parts = used + exported
    if len(parts) == 1:
        return parts[0]
    _check_alike(parts)
    _check_no_export(used)
    values = np.array([part.value for part in used] + [_as_negative(p, notes) for p in exported])
    gaps = np.isnan(values)
    never_two = ((np.abs(values) > 0).sum(axis=0) <= 1).all()
    if never_two and gaps.any(axis=0).mean() > 0.5:
        notes.append("The columns take turns, as tariffs do, so a gap beside a number counts as 0.")
        values[gaps & ~gaps.all(axis=0)] = 0

    what = " and ".join(part.what for part in used)
    if len(used) > 1:
        what = f"the sum of {what}"
    if exported:
        what += " less " + " and ".join(part.what for part in exported)
    notes.append(f"The load is {what}.")
    return replace(
        parts[0],
        value=values.sum(axis=0),
        what=what,
        columns=[j for part in parts for j in part.columns],
        units=next((part.units for part in parts if part.units), ()),
    )


def _check_alike(parts: list[Readings]) -> None:
    are_different = len({tuple(part.columns) for part in parts}) == len(parts)
    if not (are_different and all(np.array_equal(part.ticks, parts[0].ticks) for part in parts)):
        raise OptionError("column and export must list different loads, with the same slots")
    stating = [part for part in parts if part.units]
    if len({part.units for part in stating}) > 1:
        units = " and ".join(f"{part.what} is in {' or '.join(part.units)}" for part in stating)
        raise OptionError(f"{units}; convert them to one unit, or name only one of them")


def _check_no_export(used: list[Readings]) -> None:
    """Refuse to add what a home exports to what it draws."""
    exports = [part for part in used if part.what in EXPORT]
    for part in exports:
        if len(exports) < len(used) and np.nansum(part.value) > 0:
            raise OptionError(
                f"{part.what} is named as an export, which would be added to the load; "
                "give it as export, and not in column, to subtract it"
            )


def _as_negative(export: Readings, notes: list[str]) -> np.ndarray:
    """Return an export as a negative load, with whichever sign the file writes it."""
    if np.nansum(export.value) < 0 and not (export.value > 0).any():
        notes.append(f"The export in {export.what} is already negative, so it is added.")
        return export.value
    return -export.value
