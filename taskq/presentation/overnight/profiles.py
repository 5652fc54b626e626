"""A design's schedules as OCPP profiles for the first night, and what a charger makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from taskq.experiments import ocpp
from taskq.mathematics.arguments import Array, Labels
from taskq.presentation.overnight.charger import USUAL_VOLTS, Limits
from taskq.presentation.overnight.window import DAY, HOUR, Window, clock
from taskq.presentation.parameters import Parameters, is_unset
from taskq.presentation.text import counted, in_markdown

Request = dict[str, Any]
_FEW_PERIODS = 24  # all that some chargers take


@dataclass(frozen=True)
class Sender:
    """Builds the OCPP requests for one charger and one night. Without a zone there are none."""

    window: Window
    limits: Limits
    timezone: str | None
    night: date | None

    def requests(self, in_wh: Sequence[Labels]) -> tuple[list[list[Request]], str]:
        """Return a request for each schedule of each home, and Markdown on what was made."""
        try:
            made = [[self._request(schedule) for schedule in own] for own in in_wh]
        except ValueError as refusal:
            return [[] for _ in in_wh], f"**No OCPP profiles are written**, as {refusal}."
        return made, self._about([request for own in made for request in own])

    def replay(self, requests: Sequence[Request]) -> Array:
        """Return the kWh that a charger gives in each slot of the night, under each request."""
        start = pd.Timestamp(_plan(requests[0])["startSchedule"])
        instants = pd.date_range(start, periods=2 * DAY, freq="s")
        on_the_clock = instants.tz_convert(self.timezone).tz_localize(None)
        seconds = (on_the_clock - pd.Timestamp(self.night)).total_seconds().to_numpy()
        slot = (seconds.astype(int) - self.window.start) // self.window.step
        inside = np.flatnonzero((slot >= 0) & (slot < self.window.slots))
        unit_kw = ocpp.watts_per_unit(self.limits.volts, self.limits.phases) / 1000
        given = []
        for request in requests:
            periods = _plan(request)["chargingSchedulePeriod"]
            starts = [period["startPeriod"] for period in periods]
            limit = np.repeat([period["limit"] for period in periods], np.diff([*starts, DAY]))
            kwh = unit_kw * limit[inside % DAY] / HOUR
            given.append(np.bincount(slot[inside], kwh, self.window.slots))
        return np.array(given)

    @property
    def rounding(self) -> float:
        """The most kWh by which a profile may miss the need: a limit of 1 for a minute."""
        return ocpp.watts_per_unit(self.limits.volts, self.limits.phases) / 1000 / 60

    def _request(self, schedule: Labels) -> Request:
        if self.timezone is None or self.night is None:
            raise ValueError("they start at local midnight, and so need `timezone`")
        lowest_watts = schedule[schedule > 0].min() / self.window.slot_hours
        is_unlimited = not self.limits.least and not self.limits.volts
        if is_unlimited and lowest_watts < ocpp.LEAST_AMPERES * USUAL_VOLTS:
            raise ValueError("a current is below 6 A; give the charger's `min_power`")
        return ocpp.charging_profile(
            schedule,
            self.night,
            plug_in=clock(self.window.start),
            plug_out=clock(self.window.end),
            timezone=self.timezone,
            power=self.limits.power,
            volts=self.limits.volts,
            phases=self.limits.phases,
        )

    def _about(self, requests: Sequence[Request]) -> str:
        unit = "watts"
        if self.limits.phases:
            phases = counted(self.limits.phases, "phase")
            unit = f"whole amperes, at {self.limits.volts:g} V on {phases}"
        most = max(len(_plan(request)["chargingSchedulePeriod"]) for request in requests)
        text = (
            f"The OCPP profiles are for the night of {self.night} in {in_markdown(self.timezone)}, "
            "and hold for later nights until the clocks change. "
            f"They are in {unit}, and have up to {counted(most, 'period')}."
        )
        if most > _FEW_PERIODS:
            text += f" Some chargers reject more than {_FEW_PERIODS}: for fewer, lower `slots`."
        return text


def read_sender(read: Parameters, window: Window, limits: Limits, first_night: Any) -> Sender:
    """Read `first_night`. Its default is today's date in `timezone`, which is already read."""
    timezone, night = read.effective["timezone"], None
    if not is_unset(first_night):
        try:
            night = datetime.fromisoformat(str(first_night).strip()).date()
        except ValueError:
            read.refuse("first_night", first_night, "be a date, such as 2025-03-29")
        if not 2000 <= night.year < 3000:
            read.refuse("first_night", first_night, "be in a year from 2000 to 2999")
    elif timezone:
        night = datetime.now(ZoneInfo(timezone)).date()
    read.keep("first_night", str(night) if night else None)
    must = 'come with timezone, such as "Europe/London", since a profile starts at local midnight'
    read.require("first_night", timezone or not night, must)
    return Sender(window, limits, timezone, night)


def _plan(request: Request) -> dict[str, Any]:
    return request["csChargingProfiles"]["chargingSchedule"]
