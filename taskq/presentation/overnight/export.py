"""A design as files that a meter and a charger can be programmed from, and its scores."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from taskq.experiments.ocpp import round_keeping_total
from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.presentation.overnight.scores import FORECAST, NightlyScores
from taskq.presentation.overnight.window import Window
from taskq.presentation.report import Report
from taskq.presentation.tables import Rows


def whole_wh(schedules: Array) -> Labels:
    """Round schedules in kWh to whole Wh, keeping the total of each.

    >>> whole_wh(np.array([[1 / 3, 1 / 3, 1 / 3, 0]])).tolist()
    [[334, 333, 333, 0]]
    """
    return round_keeping_total(1000 * np.asarray(schedules))


def save_design(
    report: Report,
    suffix: str,
    window: Window,
    model: tuple[Array, Array],
    quantizer: Quantizer,
    schedules_wh: Labels,
    profiles: Sequence[Mapping[str, Any]],
) -> None:
    """Save one home's design, in the files that docs/charging.md describes."""
    constant, weights = model
    inputs = [f"{source}_{time}" for source in ("last", "week") for time in window.times]
    forecast = {"constant_kWh": constant, **dict(zip(inputs, weights, strict=True))}
    schedules = {f"schedule_{k}_Wh": wh for k, wh in enumerate(schedules_wh)}
    means = {f"cell_{k}_kWh": load for k, load in enumerate(np.asarray(quantizer.centroids))}
    report.quantizer(f"quantizer{suffix}", quantizer)
    report.data(f"forecast{suffix}", _slot_rows(forecast, window))
    report.data(f"schedules{suffix}", _slot_rows(schedules, window))
    report.data(f"cell_means{suffix}", _slot_rows(means, window))
    for k, request in enumerate(profiles):
        report.json(f"ocpp{suffix}_schedule_{k}", request)


def save_scores(report: Report, scores: NightlyScores, sent: Labels) -> None:
    """Save every scheme's scores. `sent` is the index that the forecast gave on each night."""
    rows, intervals, by_home = scores.rows(), scores.intervals(), scores.by_home()
    report.data("comparison", [row | ends for row, ends in zip(rows, intervals, strict=True)])
    report.data("by_home", by_home)
    report.data("by_night", scores.by_night(sent))
    report.record(held_out=len(scores.dates), rows=rows, intervals=intervals, by_home=by_home)
    report.record(rival=scores.rival, change=scores.change(FORECAST, scores.rival)._asdict())


def _slot_rows(columns: Mapping[str, Any], window: Window) -> Rows:
    """Return a row for each slot, with its time and its entry in each of `columns`."""
    return [
        {"time": time, **{name: values[n].item() for name, values in columns.items()}}
        for n, time in enumerate(window.times)
    ]
