"""What the notebooks that take meters and prices ask for, and what settles it."""

import numpy as np
import pandas as pd
import pytest

from taskq.loads.prices import read_prices
from taskq.presentation.household_inputs import read_days, read_kwh, require_one_clock
from taskq.presentation.parameters import ParameterError, Parameters
from taskq.presentation.price_inputs import read_price_days
from tests.loads.conftest import CASES

BERLIN = "Europe/Berlin"


def hourly(zone=None, name=None):
    times = pd.date_range("2024-05-01", periods=96, freq="h", tz=zone)
    return pd.Series(500 + 100 * (np.arange(96) % 3), times, name=name)


def test_a_meter_without_a_unit_asks_for_one():
    with pytest.raises(ParameterError, match="give unit"):
        read_kwh(Parameters(), hourly(), None)
    assert (read_kwh(Parameters(), hourly(), "w", slots="8") == 1.8).all(axis=None)
    assert read_kwh(Parameters(), hourly(name="Wh"), None).iloc[0, 0] == 0.5


@pytest.mark.parametrize(
    "typed",
    [
        "per='MWh', where={'NODE': 'A', 'LMP_TYPE': 'LMP'}",
        "where={'NODE': 'A', 'LMP_TYPE': 'LMP'},per=mwh",
        "{per: MWh, where: {NODE: A, LMP_TYPE: [LMP]}}",
        {"per": "MWh", "where": "NODE=A,LMP_TYPE=LMP"},
    ],
)
def test_price_options_as_they_are_typed(typed):
    prices = read_price_days(Parameters(), CASES / "two_keys.csv", "MW", typed)
    assert prices.to_numpy().sum() == pytest.approx(7.26)


@pytest.mark.parametrize("typed", [None, "stamp", "stamp=middle", "stmap=end", "slots=48"])
def test_refusals_of_prices_name_price_options(typed):
    with pytest.raises(ParameterError, match="price_options"):
        read_price_days(Parameters(), CASES / "prices_end_stamped.csv", None, typed, slots=24)


def test_price_options_need_a_file():
    with pytest.raises(ParameterError, match="come with a file"):
        read_price_days(Parameters(), None, None, "per=MWh")


def test_a_table_of_prices_is_given_the_notebooks_slots_and_clock():
    table = read_prices(CASES / "prices_utc.csv")
    wanted = {"timezone": BERLIN, "slots": 48, "day_start": "18:00"}
    prices = read_price_days(Parameters(), table, None, None, **wanted)
    assert set(prices.idxmin(axis=1)) == {"03:00"}
    assert (prices.iloc[0, 0], prices.attrs["currency"]) == (0.1, "EUR")


@pytest.mark.parametrize(
    ("meter", "priced", "asks"),
    [
        (None, None, False),
        (BERLIN, BERLIN, False),
        (BERLIN, None, False),
        ("UTC", None, True),
        ("UTC", "UTC", True),
        (None, "UTC", True),
        (None, BERLIN, True),
        ("Europe/Helsinki", BERLIN, True),
    ],
)
def test_a_zone_is_asked_for_where_the_clocks_may_differ(meter, priced, asks):
    def read_both(timezone):
        read = Parameters()
        days, _ = read_days(read, hourly(meter), timezone=timezone)
        prices = read_price_days(read, hourly(priced), None, "per=MWh", timezone=timezone)
        require_one_clock(read, days, prices)
        return prices

    assert read_both(BERLIN).attrs["timezone"] == BERLIN
    if asks:
        with pytest.raises(ParameterError, match=r"^timezone = None"):
            read_both(None)
    else:
        assert len(read_both(None)) == 4
