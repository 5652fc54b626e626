"""What ``17_batteries`` requires of its loads and its prices."""

import pandas as pd

from taskq.experiments.batteries import best_margin, is_training_day, weeks
from taskq.experiments.held_out import training_size
from taskq.presentation.parameters import Parameters
from taskq.presentation.text import shown

MOST_PRICES = 288  # in a day: one every five minutes, the shortest step of the markets


def require_enough_loads(read: Parameters, days: pd.DataFrame, levels: int) -> None:
    """Refuse days that are too few to design `levels` schedules and to score them."""
    read.require("loads", len(days) >= 6, "have at least 6 complete days, so that two are held out")
    training = training_size(len(days))
    read.require("K", levels <= training, f"be at most {training}, the days of loads to design on")


def require_usable_prices(read: Parameters, days: pd.DataFrame, levels: int) -> None:
    """Refuse prices that are in UTC, too fine, or too few to design and score `levels` types."""
    if days.attrs["utc_offsets"] == [0] and not days.attrs["timezone"]:
        must = 'name the market\'s clock, such as "Europe/Berlin", because the prices are in UTC'
        read.refuse("timezone", None, must)
    must = (
        f"have at most {MOST_PRICES} prices a day, and it has {days.shape[1]}. "
        "To average them over quarter-hours, add slots=96 to price_options"
    )
    read.require("prices", days.shape[1] <= MOST_PRICES, must)
    dated = isinstance(days.index, pd.DatetimeIndex)
    read.require("prices", dated and weeks(days).max() >= 3, "have dates in four weeks or more")
    training = is_training_day(days).sum()
    read.require("K", levels <= training, f"be at most {training}, the days of prices to design on")


def require_a_profit(read: Parameters, days: pd.DataFrame, efficiency: float, fee: float) -> None:
    """Refuse whichever of the prices, the efficiency and the fee leaves no profit to share."""
    held_out = days.to_numpy()[~is_training_day(days)]
    rounding = 1e-6 * abs(held_out).max()
    must = "rise during some held-out day, or no battery can earn anything"
    lossless, margin = best_margin(held_out, 1), best_margin(held_out, efficiency)
    read.require("prices", max(lossless, margin) > rounding, must)
    read.require("efficiency", margin > rounding, "be high enough to profit from these prices")
    must = f"be below {shown(margin)}, the most that a kWh earns on any held-out day"
    read.require("fee", fee < margin - rounding, must)
