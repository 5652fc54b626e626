"""A schedule as an OCPP 1.6 ``SetChargingProfile`` request, as docs/charging.md describes."""

import math
from datetime import UTC, datetime
from typing import Any

import numpy as np

from taskq.experiments.overnight.window import HOUR, Window
from taskq.mathematics.arguments import Array

VOLTS = 230
TOLERANCE_KWH = 0.05


def charging_profile(
    schedule: Array, window: Window, start: datetime, power: float, phases: int = 1
) -> dict[str, Any]:
    """Return the request that runs `schedule`, in kWh a slot, every 24 hours from `start`.

    Currents are rounded down to 0.1 A, and the largest remainders are rounded up until the energy
    is right. One passes `power`, in kW, only if the energy would otherwise be 0.05 kWh short.
    """
    pieces = math.ceil(window.step / HOUR)  # over a longer period, 0.1 A is too coarse a step
    step, tenth_kw = window.step // pieces, VOLTS * phases / 10_000
    exact = np.round(np.repeat(schedule, pieces) / window.slot_hours / tenth_kw, 6)
    tenths = np.floor(exact)
    at_power = tenths + 1 > round(power / tenth_kw, 6)
    for n in np.lexsort((tenths - exact, at_power)):
        allowed = TOLERANCE_KWH / (tenth_kw * step / HOUR) if at_power[n] else 0.5
        if exact[n] > tenths[n] and exact.sum() - tenths.sum() > allowed:
            tenths[n] += 1
    periods = [
        {"startPeriod": n * step, "limit": float(tenths[n]) / 10, "numberPhases": phases}
        for n in np.flatnonzero(np.diff(tenths, prepend=-1)).tolist()
    ]
    profile = {
        "chargingProfileId": 1,  # the same for all schedules, so that each replaces the last
        "stackLevel": 0,
        "chargingProfilePurpose": "TxDefaultProfile",
        "chargingProfileKind": "Recurring",
        "recurrencyKind": "Daily",
        "chargingSchedule": {
            "startSchedule": f"{start.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}",
            "duration": window.slots * window.step,
            "chargingRateUnit": "A",
            "chargingSchedulePeriod": periods,
        },
    }
    return {"connectorId": 1, "csChargingProfiles": profile}
