"""The prices and the scores of ``17_batteries``: a made-up year, its weeks, and a design's lead."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from taskq.experiments.ratios import ratio_of_means
from taskq.mathematics.arguments import Array, Labels


def made_up_prices(seed: int) -> pd.DataFrame:
    """Return 52 weeks of hourly prices of a kWh, with a row for each day.

    Two daily peaks stand on a level that wanders with the weather. The sun cuts a dip at noon,
    which is deepest on summer weekends, and the price drifts at random through the day.
    """
    rng = np.random.default_rng([seed, 1])
    dates = pd.date_range("2024-01-01", periods=364)
    day, hour = np.arange(364)[:, None], np.arange(24)

    def bump(centre: Array | float, width: float) -> Array:
        return np.exp(-(((hour - centre) / width) ** 2))

    summer = np.sin(np.pi * (day + 10) / 364) ** 2
    weather = np.convolve(rng.normal(0, 0.2, 367), np.ones(4), "valid")[:, None]
    morning = 0.3 * bump(8 - summer, 2)
    evening = (0.4 + 0.3 * summer) * bump(17.5 + 3 * summer, 2)
    weekend = np.where(dates.day_of_week < 5, 1, 1.5)[:, None]
    dip = 1.2 * summer * rng.random((364, 1)) * weekend * bump(13, 3.5)
    drift = rng.normal(0, 0.06, (364, 24)).cumsum(axis=1)
    prices = pd.DataFrame(0.08 * (np.exp(weather) * (1 + morning + evening) - dip + drift), dates)
    prices.attrs["currency"] = None
    return prices


def weeks(days: pd.DataFrame) -> Labels:
    """Number the calendar weeks in which there are days, from 0, and return each day's number."""
    return np.unique(pd.DatetimeIndex(days.index).to_period("W"), return_inverse=True)[1]


def is_training_day(days: pd.DataFrame) -> np.ndarray[Any, np.dtype[np.bool_]]:
    """Mark the days of every second week, from the first on. The others are held out."""
    return weeks(days) % 2 == 0


def best_margin(prices: Array, efficiency: float) -> float:
    """Return the most that buying one kWh, and selling what is left of it that day, can earn.

    >>> best_margin(np.array([[9.0, 1.0, 8.0]]), efficiency=0.5)
    1.0
    """
    cheapest_so_far = np.minimum.accumulate(prices, axis=1)
    return float(np.max(efficiency**2 * prices - cheapest_so_far))


def lead_over_best_rival(
    profits: Mapping[str, Array], perfect: Array, week: Labels
) -> dict[str, Any]:
    """Compare the design ``"centroid"`` with the rival that earns most.

    Args:
        profits: Each design's profit on each held-out day.
        perfect: The profit of perfect foresight on those days.
        week: Each day's week. Only whole weeks are taken to be independent.

    Returns:
        The `rival` and its share of the perfect profit, `best_baseline`; and the `lead` over that
        share, with the ends `low` and `high` of its 95% interval.
    """
    shares = {name: profit.sum() / perfect.sum() for name, profit in profits.items()}
    del shares["centroid"]
    rival = max(shares, key=lambda name: round(shares[name], 9))  # the first of equals
    lead, low, high = ratio_of_means(profits["centroid"] - profits[rival], perfect, batches=week)
    return {"best_baseline": shares[rival], "rival": rival, "lead": lead, "low": low, "high": high}
