"""What notebooks 14 and 15 say about held-out losses, and about the sizes that meet a target."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from taskq.experiments.precoding import PrecodingStudy
from taskq.experiments.repeated_splits import Needed, Score
from taskq.presentation.text import change, change_between, counted, percent, shown

LABELS = {
    "klt_kmeans": "KLT, k-means",
    "klt": "KLT",
    "klt_no_level": "KLT, no level",
    "oracle_pca": "oracle PCA",
    "joint": "joint design",
    "none": "no precoder",
}


def with_margin(score: Score) -> str:
    """Return a loss with the margin of its 95% interval, if it has one."""
    if math.isnan(score.margin):
        return shown(score.mean)
    return f"{shown(score.mean)} ± {shown(float(f'{score.margin:.2g}'))}"


def levels(count: int) -> str:
    """Return a number of levels in bold, with its bits.

    >>> levels(2), levels(5)
    ('**2 levels** (1 bit)', '**5 levels** (2.3 bits)')
    """
    return f"**{counted(count, 'level')}** ({counted(round(math.log2(count), 1), 'bit')})"


def features(count: int) -> str:
    """Return a number of features in bold."""
    return f"**{counted(count, 'feature')}**"


def about_target(
    needed: Needed, score: Callable[[int], Score], most: int, size: Callable[[int], str], loads: str
) -> str:
    """Say which sizes up to `most` meet the target. `size` spells one, and `loads` is a plural."""
    likely, sure = needed
    if likely is None:
        least = with_margin(score(most))
        return f"No size tried meets the target. With {size(most)} the loss is {least}."
    loss = f"With {size(likely)} the loss is {with_margin(score(likely))}"
    if likely == sure:
        return f"{loss}, which meets the target."
    unsure = f"{loss}. That is below the target, but the {loads} are too few to be sure."
    if sure is None:
        return unsure
    return f"{unsure} To be sure, take {size(sure)}: the loss is then {with_margin(score(sure))}."


def in_short(needed: Needed, most: int, noun: str, loads: str) -> str:
    """Return the same for a closing line.

    >>> in_short(Needed(4, None), 8, "level", "days"), in_short(Needed(4, 6), 8, "level", "days")
    ('4 levels (too few days to be sure)', '4 levels (6 to be sure)')
    """
    likely, sure = needed
    if likely is None:
        return f"not met with up to {counted(most, noun)}"
    if likely == sure:
        return counted(likely, noun)
    remedy = f"too few {loads}" if sure is None else sure
    return f"{counted(likely, noun)} ({remedy} to be sure)"


def ruled_out(too_few: int) -> str:
    """Say how many levels a lower bound rules out."""
    if not too_few:
        return "The lower bound rules out no size."
    fewer = " or fewer" if too_few > 1 else ""
    return f"No quantizer can meet it with {levels(too_few)}{fewer}."


def compared(extra: float, margin: float | None, than: str) -> str:
    """Return a relative change in loss with its 95% interval.

    >>> compared(0.04, 0.03, "the KLT")
    '4% more than the KLT (95% interval: 1% to 7% more)'
    """
    if margin is None:
        return f"{change(extra, than)} (with no interval to judge that by)"
    ends = change_between(max(extra - margin, -1), extra + margin)
    return f"{change(extra, than)} (95% interval: {ends})"


def features_for_target(study: PrecodingStudy, target: float, needed: Needed, enough: int) -> str:
    """Say how many features meet the `target`, of which `enough` lose nothing."""
    finding = about_target(needed, study.best_score, enough, features, "days")
    text = f"**The target** is a mean task loss of {shown(target)}. {finding}"
    if needed.likely is None:
        text += " More features cannot help, but more schedules may: notebook 15 says how many."
    return text


def features_within(study: PrecodingStudy, within: float, fewest: int, enough: int) -> str:
    """Say what the `fewest` features that come `within` a share of the reference lose."""
    score = study.best_score(fewest)
    extra, margin = study.change(score, study.reference)
    text = (
        f"With no precoder, the loss on held-out days is {with_margin(study.reference)}. To come "
        f"**within {percent(within)}** of that, keep {features(fewest)}. The loss is then "
        f"{with_margin(score)}, which is {compared(extra, margin, 'with no precoder')}."
    )
    if fewest < enough and (margin is None or extra + margin > within):
        text += (
            f" The days are too few to be sure of {percent(within)}, so another `seed` may name "
            f"another count. With {enough} features it is proved that nothing need be lost."
        )
    return text


def recommendation(study: PrecodingStudy, count: int, slots: int) -> str:
    """Name the best design with `count` features."""
    return (
        f"**We recommend** {counted(count, 'feature')} in place of {counted(slots, 'reading')}, "
        f"chosen by *{LABELS[study.best_design(count)]}*. Here it is, trained on all the days."
    )


def features_in_short(
    study: PrecodingStudy, count: int, slots: int, target: float | None, needed: Needed | None
) -> str:
    """Return notebook 14's closing line, for the best design with `count` features."""
    line = (
        f"keep {counted(count, 'feature')} of {slots} ({LABELS[study.best_design(count)]}): "
        f"held-out loss {with_margin(study.best_score(count))}, "
        f"against {shown(study.reference.mean)} with no precoder"
    )
    if needed is None:
        return line
    if needed.likely is None:
        return f"{line}; target {shown(target)} is not met with K = {study.levels}"
    if needed.sure is None:
        return f"{line}; below target {shown(target)}, but too few days to be sure"
    return f"{line}; target {shown(target)} is met"


def joint_or_baseline(row: Mapping[str, Any], rival: str) -> str:
    """Say whether the joint design beats `rival`, the best baseline in this row of a comparison."""
    extra = -row["gain"] / 100
    margin = None if row["margin"] is None else row["margin"] / 100
    loses = compared(extra, margin, f"*{rival}*")
    finding = f"With {counted(row['m'], 'feature')}, the joint design loses {loses}."
    if margin is None:
        return finding
    if abs(extra) <= margin + 1e-9:
        return f"{finding} **No clear winner.**"
    return f"{finding} **Use the {'joint design' if extra < 0 else 'baseline'}.**"


def cost_and_benefit(row: Mapping[str, Any]) -> str:
    """Say how a grid compares with the paper's design, before and after the loads double."""
    before = compared(row["change"], row["change_margin"], "the design")
    after = compared(row["doubled_change"], row["doubled_margin"], "the design")
    size = counted(row["K"], "level")
    return f"With {size}, the grid loses {before}. On doubled loads, it loses {after}."
