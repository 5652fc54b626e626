"""Summaries of the comparison on measured days: by split, by home, by budget and by night."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from taskq.experiments.comparison import Comparison, loss_ratio
from taskq.mathematics.arguments import Array

if TYPE_CHECKING:
    import pandas as pd

Rows = list[dict[str, Any]]


def with_spread(found: Mapping[int, Comparison], ratios: Array) -> Rows:
    """Return the losses and the spread of the ratio for each K. `ratios` has a row a split."""
    return [
        {**comparison.row(), "error": comparison.ratio_error(), **_range(over_splits)}
        for comparison, over_splits in zip(found.values(), ratios.T, strict=True)
    ]


def _range(ratios: Array) -> dict[str, float]:
    return {"lowest": ratios.min(), "highest": ratios.max()}


def by_home(held_out: "pd.DataFrame", found: Mapping[int, Comparison], budget: float) -> Rows:
    """Return the mean losses for each home and K, on that home's share of the days `held_out`."""
    homes = np.array(
        held_out.index.get_level_values("home")
        if "home" in held_out.index.names
        else [held_out.attrs["source"]] * len(held_out)
    )
    rows = []
    for home, own in held_out.groupby(homes).indices.items():
        for k, c in found.items():
            mean = {method: losses[own].mean() for method, losses in c.losses.items()}
            ratio = loss_ratio(mean["oracle"], mean["centroid"], budget)
            rows.append({"home": str(home), "held_out": len(own), "K": k, **mean, "ratio": ratio})
    return rows


def by_budget(budgets: Sequence[float], levels: int, ratios: Array, dry: Array) -> Rows:
    """Return the share of inactive slots, and the ratio's median and range, for each budget."""
    rows = []
    for budget, share, over_splits in zip(budgets, dry, ratios.T, strict=True):
        row = {"E": budget, "K": levels, "inactive": round(100 * share)}
        rows.append({**row, "ratio": np.median(over_splits), **_range(over_splits)})
    return rows


def by_time(days: "pd.DataFrame", schedules: Array) -> Rows:
    """Return a row for each slot: its start, and what each schedule, numbered from 0, places."""
    return [
        {"time": time, **{f"schedule_{k}": energy for k, energy in enumerate(column)}}
        for time, column in zip(days.columns, schedules.T.tolist(), strict=True)
    ]


def nightly_energy(days: "pd.DataFrame", schedules: Array, caps: Array | None) -> Array:
    """Return the energy that each night gets from the `schedules` of its two calendar days.

    A night runs from the last slot that `caps` close to the first that they close on the next
    date. There are no nights if `days` has no dates, or unless the caps close only daytime slots.
    """
    if caps is None or caps.all() or not caps[[0, -1]].all() or "date" not in days.index.names:
        return np.empty(0)
    closed = np.flatnonzero(caps == 0)
    today = days.index.to_frame(index=False)
    tomorrow = today.assign(date=today["date"] + np.timedelta64(1, "D"))
    following = days.index.get_indexer(tomorrow.set_index(days.index.names).index)
    evening = schedules[following >= 0, closed[-1] :].sum(axis=1)
    return evening + schedules[following[following >= 0], : closed[0]].sum(axis=1)
