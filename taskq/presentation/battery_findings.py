"""The sentences and tables in which ``17_batteries`` states what it computed."""

from collections.abc import Mapping

import numpy as np

from taskq.experiments.ratios import consecutive_batches, ratio_of_means
from taskq.mathematics.arguments import Array, Labels
from taskq.presentation.tables import Rows
from taskq.presentation.text import (
    change,
    change_between,
    counted,
    fixed,
    in_markdown,
    interval,
    percent,
    shown,
)

_NO_ENERGY = 1e-6  # in kWh: less than this is rounding

#: The rivals of Prop. 5 for the home battery.
HOME_RIVALS = {
    "oracle": "the oracle design",
    "load": "k-means on the load",
    "by_cost": "k-means, by cost",
    "centred": "centred k-means, by cost",
}


def owner_table(
    peak_kw: Mapping[str, float], fed: Mapping[str, Array], levels: int
) -> tuple[Rows, dict[str, str]]:
    """Return a row for each plan, and the headings. `fed` is the kWh fed to the grid each day."""
    labels = {
        "idle": "no battery",
        "centroid": counted(levels, "schedule"),
        "perfect": "perfect knowledge",
    }
    days = len(fed["idle"])
    rows = [
        {
            "plan": label,
            "peak_kW": peak_kw[name],
            "pushed_kWh": fed[name].mean(),
            "days_pushing": np.sum(fed[name] > _NO_ENERGY),
            "days": days,
        }
        for name, label in labels.items()
    ]
    headings = {
        "plan": "the home with",
        "peak_kW": "mean peak, kW",
        "days_pushing": f"days of {days} on which the battery feeds the grid",
        "pushed_kWh": "kWh fed, a day",
    }
    return rows, headings


def about_peaks(peak_kw: Mapping[str, float], fed: Mapping[str, Array], levels: int) -> str:
    """Return the owner's answer in one line of plain text."""
    feeding = np.sum(fed["centroid"] > _NO_ENERGY)
    return (
        f"your mean peak of {fixed(peak_kw['idle'])} kW becomes {fixed(peak_kw['centroid'])} with "
        f"{counted(levels, 'schedule')} ({fixed(peak_kw['perfect'])} with perfect knowledge), and "
        f"the battery feeds the grid on {feeding} of {len(fed['centroid'])} held-out days"
    )


def about_home_rivals(losses: Mapping[str, Array], idle_loss: float, levels: int) -> str:
    """Return Markdown that compares Prop. 5 with its best rival. The losses are in date order."""
    rival = min(HOME_RIVALS, key=lambda name: losses[name].mean())
    runs_of_days = consecutive_batches(len(losses[rival]))
    ratio, low, high = ratio_of_means(losses["centroid"], losses[rival], batches=runs_of_days)
    text = (
        f"An idle battery loses {shown(idle_loss)}. "
        f"With {counted(levels, 'schedule')}, the best rival is “{HOME_RIVALS[rival]}”. "
    )
    if np.isnan(ratio):
        return text + "It loses nothing."
    between = change_between(max(low, 0) - 1, high - 1)
    unclear = ", so no clear difference" if low <= 1 <= high else ""
    return text + f"Prop. 5 loses **{change(ratio - 1)}** (95% interval: {between}{unclear})."


def about_profit(
    profits: Mapping[int, Mapping[str, Array]],
    perfect: Array,
    week: Labels,
    levels: int,
    currency: str | None,
) -> str:
    """Return Markdown on the perfect profit, and on how many day types keep most of it."""
    enough = [k for k, profit in profits.items() if profit["centroid"].sum() >= 0.9 * perfect.sum()]
    first = f"**K = {enough[0]}** is the first size tried that" if enough else "No size tried"
    money = f"{in_markdown(currency)} a day" if currency else "a day, in the prices' currency"
    share, low, high = ratio_of_means(profits[levels]["centroid"], perfect, batches=week).clip(
        max=1
    )
    return (
        f"Perfect foresight earns {shown(perfect.mean())} {money}. {first} keeps 90% of it. "
        f"With {counted(levels, 'type')}, Prop. 5 keeps "
        f"{interval(share, low, high, '{:.1%}'.format)}."
    )


def about_trade(share: float, levels: int, own_prices: bool) -> str:
    """Return the trader's answer in one line of plain text."""
    whose = "your" if own_prices else "made-up"
    return (
        f"with {counted(levels, 'day type')}, {percent(share)} of the perfect profit is kept, "
        f"on {whose} prices"
    )
