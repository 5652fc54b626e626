"""A design as tables that a charger and a meter can be programmed from."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from taskq.experiments.overnight.window import Window
from taskq.mathematics.arguments import Array, Labels


def whole_wh(schedules: Array) -> Labels:
    """Round schedules in kWh to whole Wh, keeping the total of each.

    Every slot is rounded down, and the slots that lost most get one Wh back. So no slot passes an
    upper or lower limit that is itself a whole number of Wh.

    >>> whole_wh(np.array([[1 / 3, 1 / 3, 1 / 3, 0]])).tolist()
    [[334, 333, 333, 0]]
    """
    exact = np.round(1000 * schedules, 6)  # rounding noise must not decide between equal slots
    down = np.floor(exact)
    missing = np.rint((exact - down).sum(axis=-1, keepdims=True))
    rank = np.argsort(down - exact, axis=-1, kind="stable").argsort(axis=-1)
    return (down + (rank < missing)).astype(np.intp)


def slot_rows(columns: Mapping[str, Any], window: Window) -> list[dict[str, Any]]:
    """Return a row for each slot, with its time and its entry in each of `columns`."""
    return [
        {"time": time, **{name: values[n].item() for name, values in columns.items()}}
        for n, time in enumerate(window.times)
    ]


def schedule_rows(schedules: Labels, window: Window) -> list[dict[str, Any]]:
    """Return a row for each slot, with the Wh of each schedule, numbered from 0."""
    return slot_rows({f"schedule_{k}_Wh": wh for k, wh in enumerate(schedules)}, window)


def mean_rows(centroids: Array, window: Window) -> list[dict[str, Any]]:
    """Return a row for each slot, with the mean load of each cell, numbered from 0."""
    return slot_rows({f"cell_{k}_kWh": load for k, load in enumerate(centroids)}, window)


def forecast_rows(constant: Array, weights: Array, window: Window) -> list[dict[str, Any]]:
    """Return a row for each slot, with its constant and its weights on last night and the week."""
    inputs = [f"{source}_{time}" for source in ("last", "week") for time in window.times]
    return slot_rows({"constant_kWh": constant, **dict(zip(inputs, weights, strict=True))}, window)
