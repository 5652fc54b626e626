"""The car's need and the charger's limits, as whole Wh a slot that a real charger can give."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from taskq.experiments.ocpp import LEAST_AMPERES
from taskq.presentation.overnight.window import HOUR, Window, clock
from taskq.presentation.parameters import Parameters, is_unset
from taskq.presentation.text import counted, shown

USUAL_VOLTS = 230
ONE_PHASE_KW = Fraction("7.4")  # 32 A at 230 V. A larger charger may have one phase or three.


@dataclass(frozen=True)
class Limits:
    """What one car needs and what its charger can give."""

    need: float  #: E, in kWh
    cap: float  #: the most kWh in a slot
    least: float  #: the least kWh in a slot that is in use
    power: float  #: the most kW
    volts: float | None = None
    phases: int | None = None


def read_limits(
    read: Parameters,
    window: Window,
    *,
    E: Any,
    power: Any,
    min_power: Any = None,
    volts: Any = None,
    phases: Any = None,
) -> Limits:
    """Read the need and the charger, or refuse them if no schedule can deliver the need.

    A charging profile holds whole watts, or whole amperes once `volts` and `phases` are given.
    Both powers are rounded inwards to such a number, and then to whole Wh a slot.
    """
    need_wh = round(1000 * read.fraction("E", E, least=0.001, most=1e6))
    read.keep("E", need_wh / 1000)
    most_kw = read.fraction("power", power, above=0, most=1e6)
    read.keep("power", float(most_kw))
    ampere_watts = _watts_of_an_ampere(read, volts, phases)
    least_kw = _least_power(read, min_power, most_kw, ampere_watts)

    unit_watts = ampere_watts or Fraction(1)
    unit_wh = unit_watts * Fraction(window.step, HOUR)  # what a limit of 1 gives in a slot
    cap_wh = math.floor(math.floor(1000 * most_kw / unit_watts) * unit_wh)
    least_wh = math.ceil(math.ceil(1000 * least_kw / unit_watts) * unit_wh)
    least_wh = min(least_wh, cap_wh)  # for a charger that is on or off

    even_wh = math.ceil(Fraction(need_wh, window.slots))
    enough_kw = float(math.ceil(even_wh / unit_wh) * unit_watts / 1000)
    must = (
        f"be at most {cap_wh * window.slots / 1000:.10g} kWh, all that {float(most_kw):.10g} kW "
        f"delivers from {clock(window.start)} to {clock(window.end)} in whole "
        f"{'amperes' if ampere_watts else 'Wh a slot'}; lower E, raise power to {enough_kw:.10g}, "
        "or move plug_in and plug_out further apart"
    )
    read.require("E", need_wh <= cap_wh * window.slots, must)

    fewest = math.ceil(Fraction(need_wh, cap_wh))  # slots that can hold the need
    nearest = [wh / 1000 for wh in ((fewest - 1) * cap_wh, fewest * least_wh) if wh]
    must = f"let whole slots deliver E; lower it, or set E to {' or '.join(map(str, nearest))}"
    read.require("min_power", fewest * least_wh <= need_wh, must)
    supply = read.effective["volts"], read.effective["phases"]
    return Limits(need_wh / 1000, cap_wh / 1000, least_wh / 1000, float(most_kw), *supply)


def _watts_of_an_ampere(read: Parameters, volts: Any, phases: Any) -> Fraction | None:
    """Read `volts` and `phases`, which come together or not at all."""
    if is_unset(volts) and is_unset(phases):
        read.keep("volts", None)
        read.keep("phases", None)
        return None
    if is_unset(phases):
        read.refuse("volts", volts, "come with phases, the number on which the car charges: 1 to 3")
    if is_unset(volts):
        read.refuse("phases", phases, "come with volts, the voltage of each phase, such as 230")
    each = read.fraction("volts", volts, least=1, most=1000)
    read.keep("volts", float(each))
    count = read.count("phases", phases, most=3)
    must = "be the voltage of each phase, and not that between two: 230 for a supply of 400 V"
    read.require("volts", count == 1 or each < 380, must)
    return each * count


def _least_power(
    read: Parameters, min_power: Any, most_kw: Fraction, ampere_watts: Fraction | None
) -> Fraction:
    """Read `min_power` in kW. Its default is 6 A on each phase."""
    must = "be at most power"
    if not is_unset(min_power):
        least_kw = read.fraction("min_power", min_power, least=0, most=1e6)
    elif ampere_watts is None and most_kw > ONE_PHASE_KW:
        read.refuse(
            "power",
            float(most_kw),
            f"come with volts and phases, or with min_power, since above {float(ONE_PHASE_KW)} kW "
            "the least power depends on the phases. A European 11 kW wallbox has volts 230 and "
            "phases 3, and an American 9.6 kW charger volts 240 and phases 1",
        )
    else:
        least_kw = LEAST_AMPERES * (ampere_watts or Fraction(USUAL_VOLTS)) / 1000
        must += f", and by default it is {LEAST_AMPERES} A; give the charger's own min_power"
    read.keep("min_power", float(least_kw))
    read.require("min_power", least_kw <= most_kw, must)
    return least_kw


def about_limits(limits: Limits, window: Window) -> str:
    """Return Markdown that restates the need and the limits as they take effect."""

    def in_a_slot(kwh: float) -> str:
        kilowatts = kwh / window.slot_hours
        text = f"**{kwh:.10g} kWh**, which is {shown(kilowatts)} kW"
        if limits.volts and limits.phases:
            amperes = 1000 * kilowatts / limits.volts / limits.phases
            text += f" or {amperes:.0f} A on {counted(limits.phases, 'phase')}"
        return text

    hours = limits.need / limits.cap * window.slot_hours
    text = (
        f"A car needs **E = {limits.need:.10g} kWh**, and a slot may take at most "
        f"{in_a_slot(limits.cap)}. At that power the charge takes {shown(hours)} of the "
        f"{shown(window.slots * window.slot_hours)} hours. "
    )
    if limits.least:
        text += f"A slot in use takes at least {in_a_slot(limits.least)}."
    else:
        text += "The charger has no least power."
    if math.isclose(limits.need, limits.cap * window.slots, rel_tol=1e-12):
        text += " **The window only just holds E, so one schedule is all there is to choose from.**"
    return text
