"""Match the columns of a pandas DataFrame, or the index of a Series, to named slots."""

import numbers
import reprlib
from collections.abc import Iterable
from typing import Any

Names = list[str | int]


def names_of(value: Any) -> Names | None:
    """The column names of a DataFrame, the index of a Series, or None for anything else."""
    labels = value.axes[-1] if hasattr(value, "iloc") else getattr(value, "columns", None)
    return None if labels is None else plain_names(labels)


def slots_of(table: Any, array: Any) -> Names | int:
    """The names of the slots of `table`, or else their number. `array` is `table`, validated."""
    return names_of(table) or array.shape[-1]


def plain_names(labels: Iterable[Any]) -> Names:
    """`labels` in the types that JSON keeps: whole numbers as they are, and the rest as text."""
    return [int(x) if isinstance(x, numbers.Integral) else str(x) for x in labels]


def in_slot_order(name: str, value: Any, slots: Names | None) -> Any:
    """`value` with its columns in the order of `slots`, if it has exactly those names.

    Other names are refused. Only a term or an action may have pandas' default labels 0, 1, …,
    as a Series of caps or prices usually does. It is then taken in its own order.
    """
    given = names_of(value)
    if slots is None or given is None or len(given) != len(slots):
        return value
    ours, theirs = [str(x) for x in slots], [str(x) for x in given]
    if ours == theirs:
        return value
    place = {label: column for column, label in enumerate(theirs)}
    if len(place) == len(ours) and set(place) == set(ours):
        return value.to_numpy()[..., [place[label] for label in ours]]
    if name == "loads" or given != list(range(len(given))):
        raise ValueError(
            f"{name} has the labels {reprlib.repr(given)}, but the slots are named "
            f"{reprlib.repr(slots)}; rename them, or if the order is right, pass {name}.to_numpy()"
        )
    return value
