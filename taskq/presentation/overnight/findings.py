"""The sentences and tables in which ``13_overnight_charging`` states what it computed."""

from collections.abc import Sequence

from taskq.mathematics.arguments import Array
from taskq.presentation.overnight.nights import Home
from taskq.presentation.overnight.scores import (
    AT_ONCE,
    CHEAPEST,
    FLAT,
    FORECAST,
    KNOWN,
    LAST_NIGHT,
    NOISE,
    ORACLE,
    SEASONAL,
    TIMER,
    NightlyScores,
)
from taskq.presentation.overnight.window import clock
from taskq.presentation.tables import Rows, markdown_table
from taskq.presentation.text import change, change_between, counted, fixed, in_markdown, interval

#: How a sentence names each scheme that sends nothing.
_RIVALS = {
    TIMER: "the timer",
    SEASONAL: "the seasonal timer",
    FLAT: "a flat charge",
    CHEAPEST: "charging in the cheapest hours",
    AT_ONCE: "full power at once",
}


def digits(value: float) -> str:
    """Format a loss to three digits, and rounding noise as 0."""
    if abs(value) < NOISE:
        return "0"
    return f"{value:#.3g}" if abs(value) < 99.95 else f"{value:.0f}"


def against(scores: NightlyScores, scheme: str, rival: str) -> str:
    """Compare the task loss of `scheme` with that of `rival`, with an interval."""
    if scores.mean(rival) < NOISE:
        return f"{digits(scores.mean(scheme))}, where {_RIVALS[rival]} loses nothing"
    share, low, high = scores.change(scheme, rival)
    than = _RIVALS[rival]
    unclear = ", so no clear difference" if low <= 0 <= high else ""
    return f"{change(share, than)} (95% interval {change_between(low, high)}{unclear})"


def headline(scores: NightlyScores) -> str:
    """Return the result in one line."""
    homes = len(set(scores.homes))
    whose = "one home"
    if homes > 1:
        whose = f"{homes} homes"
    elif scores.cars > 1:
        whose = scores.homes[0]
    return (
        f"{len(scores.dates)} held-out nights of {whose}: with {scores.label(FORECAST)}, "
        f"the loss is {against(scores, FORECAST, scores.rival)}"
    )


def verdict(scores: NightlyScores, currency: str | None = None) -> str:
    """Return Markdown that compares the bits with the best scheme that sends nothing."""
    rival, homes = scores.rival, scores.by_home()
    peak = interval(*scores.extra(FORECAST, rival, "peak_kw"))
    cost = interval(*scores.extra(FORECAST, rival, "cost"))
    money = f" in {in_markdown(currency)}" if currency else ""
    text = (
        f"Of the schemes that send nothing, {_RIVALS[rival]} loses least on these nights.\n\n"
        f"- **With {scores.label(FORECAST)}, the loss is {against(scores, FORECAST, rival)}.** "
        f"The mean peak in kW changes by {peak}, and a night's cost{money} by {cost}.\n"
        f"- Taking last night for tonight, it is {against(scores, LAST_NIGHT, rival)}.\n"
        f"- On the known load, it would be {against(scores, KNOWN, rival)}."
    )
    if scores.mean(LAST_NIGHT) < scores.mean(FORECAST) - NOISE:
        text += "\n\n**Here last night's load beats the forecast**, as it can when habits change."
    if len(homes) > 1:
        won = sum(home[FORECAST] < 0.99 * home["rival_loss"] - NOISE for home in homes)
        headings = {"home": "home", "rival": "its best without bits", "rival_loss": "which loses"}
        text += (
            f"\n\nOne large home can rule these means. The forecast beats a home's own best scheme "
            f"without bits by over 1% in {won} of the {len(homes)}. Here are up to ten.\n\n"
            + markdown_table(homes[:10], headings | {FORECAST: "forecast", KNOWN: "known load"})
        )
    return text


def about_split(homes: Sequence[Home], held_out: Sequence[int]) -> str:
    """Return Markdown that counts the nights held out, and those of them that follow a gap."""
    text = f"We hold out **{sum(held_out)} nights**"
    if len(homes) == 1:
        text += f", from {homes[0].dates[-held_out[0]]} on"
    stale = sum(int(home.after_gap[-n:].sum()) for home, n in zip(homes, held_out, strict=True))
    if stale:
        text += f", with {counted(stale, 'night')} just after a gap"
    if min(held_out) < 30:
        text += ". **With under 30 held-out nights in a home, take its scores as a hint only**"
    return text + "."


def about_gains(scores: NightlyScores) -> str:
    """Return Markdown that counts the first home's nights on which the bits gain and lose."""
    gains = scores.first_home_gains()
    return (
        f"The forecast beats {_RIVALS[scores.rival]} on {(gains > NOISE).sum()} of these "
        f"{len(gains)} nights, and is worse on {(gains < -NOISE).sum()}."
    )


def about_bits(curve: Rows, unlimited: float, scores: NightlyScores) -> str:
    """Return Markdown that says how much of the timer's loss bits on the forecast can remove."""
    timer, one, five = scores.mean(TIMER), curve[1]["forecast"], curve[5]["forecast"]
    text = (
        f"The plain timer loses {digits(timer)}. On the forecast, one bit loses {digits(one)}, "
        f"five bits {digits(five)}, and any number of bits {digits(unlimited)}. "
    )
    if scores.extra(FORECAST, scores.rival).high >= -NOISE:
        return text + "**These nights give no clear reason to send bits.** `K = 1` exports a timer."
    if timer - one > one - five:
        return text + "**The first bit buys more than the next four together.**"
    return text + "Here the bits after the first still matter."


def street_peaks(scores: NightlyScores, without_cars: Array) -> Rows:
    """Return the transformer's mean and highest peak, with no cars and by scheme, lowest first."""
    peaks = {"no cars": without_cars}
    peaks |= {scores.label(name): x["peak_kw"] for name, x in scores.nightly.items()}
    return [
        {"scheme": name, "mean peak (kW)": kw.mean(), "highest peak (kW)": kw.max()}
        for name, kw in sorted(peaks.items(), key=lambda item: round(item[1].mean(), 9))
    ]


def about_means(scores: NightlyScores, too_low: int, in_use: int) -> str:
    """Return Markdown on what the least power does to the paper's baseline."""
    return (
        f"Of the {counted(in_use, 'slot')} that those means use, **{too_low} lie below the least "
        f"power**. Projected, the means lose {digits(scores.mean(ORACLE))} on the known load, "
        f"where Prop. 5 loses {digits(scores.mean(KNOWN))}."
    )


def about_limit(scores: NightlyScores, cost: float) -> str:
    """Return Markdown on what the least power adds to the cost of a night."""
    if cost < NOISE:
        return "On these nights no least power binds, so it changes nothing."
    return (
        f"**The limit itself costs {digits(cost)}** kWh² a night, even with perfect knowledge. "
        "No task loss here includes that. No message can gain more than the "
        f"{digits(scores.mean(scores.rival))} that is lost without one."
    )


def about_tonight(need: float, leaves: int, with_cell: float, without: float) -> str:
    """Return Markdown on the losses for another need and another time of leaving."""
    text = (
        f"For {need:.10g} kWh by {clock(leaves)}, filling the cell's mean loses "
        f"**{digits(with_cell)}**, and filling the guess from the date alone {digits(without)}."
    )
    if with_cell >= without - NOISE:
        text += " So here the bits buy nothing."
    return text


def about_replay(extra_loss: float) -> str:
    """Return Markdown on how far the profiles, as a charger runs them, are from what was scored."""
    return (
        "Run in place of the exact schedules, they change the first home's held-out loss by "
        f"{fixed(extra_loss, 3)} kWh²."
    )
