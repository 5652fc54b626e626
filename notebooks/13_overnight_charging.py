# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 13. Overnight charging: what three bits a night are worth
#
# **Question.** In the paper the meter knows the coming load, and the charger gives any power. A real
# meter knows only the past, and a real charger gives nothing below 6 A. What is left of the gain?
#
# **In the paper.** Not treated. This notebook is our addition.
#
# **Answer.** Design the quantizer of [Prop. 5](06_constrained_lloyd.ipynb#The-best-action-for-a-cell)
# for a *forecast* of the load. In one London home, three bits a night then remove about a sixth of
# the loss of the best scheme that sends nothing, a plain timer. But its nights are too few to make that
# gain certain. With the load known the bits would remove three fifths, so what the meter lacks is
# foresight. They leave the peak as it is, and cost a little money. The 6 A limit itself costs more than
# any message can gain.
#
# In [most homes that we tried](../docs/charging.md#What-three-bits-gain) the bits buy nothing, so try
# your own. Your answer appears under [The result](#The-result), and in the run's closing line.
#
# ```sh
# papermill notebooks/13_overnight_charging.ipynb out.ipynb -p loads my_meter.csv \
#   -p unit kWh -p E 10 -p power 7 -p timezone Europe/London -p out_dir overnight
# ```

# %% tags=["parameters"]
loads = None  # a meter file with dates and 60 nights or more; None takes a London home
column = None  # a meter option: see notebook 9
where = None  # a meter option: see notebook 9
by = None  # a meter option: see notebook 9
time = None  # a meter option: see notebook 9
dayfirst = None  # a meter option: see notebook 9
stamp = None  # a meter option: see notebook 9
slots = None  # merge the file's slots into this many in 24 hours; None keeps them all
timezone = None  # the home's zone, such as "Europe/London", for loads, prices and OCPP profiles
export = None  # a meter option: see notebook 9
unit = None  # the file's unit, such as "kWh", "Wh", "kW" or "W"; needed unless the file states it
street = False  # True sums the homes that `by` names; each has a car, and one message serves all
plug_in = "18:00"  # when the car arrives, on the local clock
plug_out = "07:00"  # when it leaves
E = 10  # the kWh that a car needs each night, taken to the nearest Wh
power = 7  # the most that the charger draws, in kW
volts = None  # the voltage of each phase, such as 230; with phases, the profiles are in amperes
phases = None  # the number of phases on which the car charges
min_power = None  # the least kW when on; None is 6 A on each phase, or 1.38 up to a power of 7.4
first_night = None  # the date of the OCPP profiles, such as "2025-03-29"; None is today
prices = "00:00 0.15, 07:00 0.30"  # the price of a kWh from each time on, one a slot, or a file
price_column = None  # the column of a file of day-ahead prices, by name or by position from 1
price_options = None  # how to read that file, such as {"per": "MWh", "stamp": "end"}
price_weight = 0  # how much money counts beside flatness, in kWh² for each unit of money
K = 8  # the number of schedules that the meter chooses from: 8 take three bits
seed = 0  # for the designs' starts
out_dir = None  # a folder for results.json, tables, figures and the design; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, steps
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
import sympy as sp
from scipy.optimize import minimize

import taskq
from taskq import Charger, Quantizer
from taskq.experiments.held_out import training_size
from taskq.presentation.overnight import figures, findings
from taskq.presentation.overnight import scores as scheme
from taskq.presentation.overnight.charger import about_limits, read_limits
from taskq.presentation.overnight.export import save_design, save_scores, whole_wh
from taskq.presentation.overnight.nights import Home, about_nights, read_nights
from taskq.presentation.overnight.prices import about_prices, with_prices
from taskq.presentation.overnight.profiles import read_sender

report = Report("13_overnight_charging", out_dir)
read, check = report.read, report.check
with report.reading():
    K = read.count("K", K, most=1024)
    seed = read.count("seed", seed, least=0)
    price_weight = read.number("price_weight", price_weight, least=0, most=1e6)
    meter = read_nights(
        read,
        loads,
        unit=unit,
        plug_in=plug_in,
        plug_out=plug_out,
        street=street,
        column=column,
        time=time,
        where=where,
        by=by,
        dayfirst=dayfirst,
        stamp=stamp,
        slots=slots,
        timezone=timezone,
        export=export,
    )
    meter = with_prices(read, meter, prices, price_column, price_options)
    homes, cars, window = meter.homes, meter.cars, meter.window
    limits = read_limits(
        read, window, E=E, power=power, min_power=min_power, volts=volts, phases=phases
    )
    sender = read_sender(read, window, limits, first_night)
    N, E, cap, least = window.slots, limits.need, limits.cap, limits.least

    # Some checks state what we found in London, and apply to that case alone.
    is_london = (
        read.effective["loads"] is None
        and read.effective["prices"] == "00:00 0.15, 07:00 0.3"
        and (window.times[0], window.slot_hours, N) == ("18:00", 0.5, 26)
        and (E, cap, K, price_weight) == (10, 3.5, 8, 0)
    )
    is_default = is_london and least == 0.69

NIGHTS, PAST = "Addition: overnight charging", "Addition: forecasts"  # the labels of the checks

# %% [markdown]
# ## The night and the charger
#
# A car stands at home all night, and its charger may choose when to fill it. The home's meter helps
# with that choice by sending one of $K$ numbers, which takes $\log_2 K$ bits.
#
# A load $t$ is one night: the kWh that the home uses in each of the $N$ slots for which the car is
# plugged in. A schedule $a$ is the kWh that the car takes in those slots, and adds up to $E$. In each
# slot the charger is either off, or gives between `least` and `cap`, the kWh that `min_power` and
# `power` deliver in that time. There is a least power because the charging standard cannot ask a car
# for less than 6 A, which at 230 V is 1.38 kW. At prices $\pi$, with the `price_weight` $w$, a schedule costs
#
# $$f(t,a) = \|t+a\|^2 + w\,\pi^\top a.$$
#
# At $w = 0$ this is the paper's cost, which is least when home and car together draw a flat load.
# Completing the square shows that prices act as an extra load of $w\pi/2$
# ([notebook 11](11_other_goals.ipynb)). So the best schedule $\phi^*(t)$, the *oracle action*,
# [water-fills](05_water_filling.ipynb) $t + w\pi/2$ within the charger's limits. We call that step `fill`.
# The *task loss* $\ell(t,a) = f(t,a) - f(t,\phi^*(t))$ is what a schedule costs beyond the best one.
#
# There is one car, unless you set `street` to add several homes together. Then $t$ and $a$ are totals
# over those homes, and `cars` is their number.

# %%
car = Charger(energy=cars * E, most=cars * cap, least=cars * least)


def f(t: Array, a: Array, price: Array) -> Array:
    return np.sum((t + a) ** 2 + price_weight * price * a, axis=-1)


def fill(t: Array, price: Array, w: float = price_weight, charger: Charger = car) -> Array:
    """The best schedule for the load t at these prices."""
    return taskq.water_fill(t + w * price / 2, charger)


report.say(about_nights(meter))
report.say(f"{about_limits(limits, window)} {about_prices(meter)}")

# %% [markdown]
# ## Guessing tonight's load
#
# The schedule must be chosen when the car arrives, before the night's load is known. The meter can
# only *forecast* it, from what it has seen. We give it a record $Y$ of $2N$ numbers: last night's
# load, and the mean of the last seven nights.
#
# The forecast is linear in $Y$. With a night in each row, it is $c + YW$, for a constant $c$ and a
# matrix of weights $W$. Neighbouring slots are so alike that plain least squares would fit their noise.
# So we use *ridge regression*, which adds a penalty on the size of the weights. Over past loads $T$, it minimizes
#
# $$\|T - c - YW\|^2 + \gamma\,\|W\|^2 .$$
#
# Once $Y$ and $T$ have had their means removed, the solution is $W = (Y^\top Y + \gamma I)^{-1} Y^\top T$.
# We take $\gamma$ to be `penalty` times the mean diagonal entry of $Y^\top Y$, so that a penalty means
# the same in a large home as in a small one.


# %%
def ridge(Y: Array, T: Array, penalty: float) -> tuple[Array, Array]:
    """The constant and the weights that predict each row of T from that row of Y."""
    centred = Y - Y.mean(axis=0)
    gram = centred.T @ centred
    scale = max(gram.diagonal().mean(), 1e-6)  # above 0 even in a vacant home
    penalized = gram + penalty * scale * np.eye(len(gram))
    weights = np.linalg.solve(penalized, centred.T @ (T - T.mean(axis=0)))
    constant = T.mean(axis=0) - Y.mean(axis=0) @ weights
    return constant, weights


# %% [markdown]
# How large should the penalty be? Too small a one fits the noise, and a huge one forecasts the mean load
# every night. We try nine. Each is fitted to the earlier of the nights that we may learn from, and the one
# that predicts the later of them best is kept.


# %%
def fit(Y: Array, T: Array) -> tuple[Array, Array]:
    """Ridge regression, with the penalty that best predicts the later rows from the earlier."""
    early = training_size(len(T))

    def late_error(penalty: float) -> float:
        constant, weights = ridge(Y[:early], T[:early], penalty)
        return np.sum((constant + Y[early:] @ weights - T[early:]) ** 2)

    best_penalty = min(np.logspace(-1, 3, 9), key=late_error)
    return ridge(Y, T, best_penalty)


# %% [markdown]
# The charger can guess too, with no message at all, and the bits are worth only what they gain over
# that. A *timer* guesses the mean load, night after night. A *seasonal timer* also knows the date: it
# regresses the load on the sine and cosine of the time of year. That needs half a year to learn from,
# and with less it falls back on the mean.

# %%
HALF_A_YEAR = 180


def guess_from_date(dates: Array, T: Array, train: slice) -> Array:
    angle = 2 * np.pi * dates.astype(float) / 365.25
    season = np.column_stack([np.ones(len(dates)), np.sin(angle), np.cos(angle)])
    if len(T[train]) < HALF_A_YEAR:
        season = season[:, :1]  # the constant alone
    weights = np.linalg.lstsq(season[train], T[train], rcond=None)[0]
    return season @ weights


# %% [markdown]
# A home's first week only starts the record. Of its other nights, the earlier 70% are for training:
# the guesses, the penalty and every quantizer are fitted to them. The later 30% are *held out* for
# scoring. The split is by date, as it would be for a meter that is programmed once and then left to
# run. A random split would let the meter learn from the week after the night that it is scored on.
#
# A `History` keeps all this for one home, with a row for each night.


# %%
class History(NamedTuple):
    dates: Array
    T: Array  # the night's load
    last: Array  # the load of the night before
    M: Array  # the forecast
    seasonal: Array  # the guess from the date alone
    price: Array  # the night's prices
    tariff: Array  # the prices of a typical training night
    model: tuple[Array, Array]  # the forecast's constant and weights
    train: slice
    test: slice


# %% [markdown]
# To build it, we line each night up with the seven before it. Nights with missing readings were dropped,
# so just after such a gap "last night" means the latest complete one.


# %%
def history(home: Home) -> History:
    dates, T, price = home.dates[7:], home.nights[7:], home.prices[7:]
    last = home.nights[6:-1]
    week = [home.nights[n : n + 7].mean(axis=0) for n in range(len(T))]
    Y = np.hstack([last, week])

    split = training_size(len(T))
    train, test = slice(split), slice(split, None)
    constant, weights = fit(Y[train], T[train])
    M = constant + Y @ weights
    seasonal = guess_from_date(dates, T, train)
    tariff = np.median(price[train], axis=0)
    return History(dates, T, last, M, seasonal, price, tariff, (constant, weights), train, test)


histories = [history(home) for home in homes]
held_out = [len(h.T[h.test]) for h in histories]
report.say(findings.about_split(homes, held_out))

# %% [markdown]
# ## The schemes
#
# A *scheme* is a rule that gives a schedule for each held-out night. Five of them send nothing:
#
# | scheme | what the charger does |
# |:--|:--|
# | full power at once | starts when the car arrives, as a charger with no settings does |
# | cheapest hours | runs at full power in the slots with the lowest prices |
# | flat | spreads the charge evenly, over as many of the last slots as the least power allows |
# | timer | water-fills the mean training load |
# | seasonal timer | water-fills the guess from the date |
#
# The first two are water-filling as well, on a made-up load. Give the slots a staircase of loads, in the
# order in which they should be used, and the water fills one step after another.


# %%
def in_order(rank: Array) -> Array:
    """Charge at full power in the slot of rank 0, then in that of rank 1, and so on."""
    staircase = 2 * car.energy * rank  # so steep that each step fills before the next gets any
    return taskq.water_fill(staircase, car)


def without_bits(h: History) -> dict[str, Array]:
    price = h.price[h.test]
    price_rank = price.argsort(kind="stable").argsort()  # 0 for a night's cheapest slot
    found = {
        scheme.AT_ONCE: in_order(np.arange(N)),
        scheme.FLAT: np.sort(taskq.water_fill(np.zeros(N), car)),  # the idle slots come first
        scheme.TIMER: fill(h.T[h.train].mean(axis=0), price),
        scheme.CHEAPEST: in_order(price_rank),
    }
    if any(other.train.stop >= HALF_A_YEAR for other in histories):
        found[scheme.SEASONAL] = fill(h.seasonal[h.test], price)
    return found


# %% [markdown]
# The other schemes send a message. With $K$ *levels*, that is the index of one of $K$ *cells*, or kinds of
# night. Beforehand, `design` finds the cells on the training nights, by alternating the two rules of Prop. 5:
#
# - by [eq. (9)](06_constrained_lloyd.ipynb#The-best-action-for-a-cell), a cell's schedule water-fills its
#   mean load, the *centroid*;
# - by [eq. (10)](06_constrained_lloyd.ipynb#The-best-cell-for-a-load), a night belongs to the cell whose
#   schedule costs it least.
#
# Each evening the meter then *encodes*: it sends the index of tonight's cell. The charger looks up that
# cell's centroid, and water-fills it at tonight's prices. With one level there is nothing to send, and
# this is the timer.


# %%
def design(h: History, t: Array, levels: int = K, w: float = price_weight, **how: str) -> Quantizer:
    """A quantizer for the training rows of t, at a typical night's prices."""
    named = pd.DataFrame(t[h.train], columns=window.times)  # so that it is saved with its slots
    return taskq.design(named, levels, car, seed=seed, prices=w * h.tariff, **how)


def send(h: History, q: Quantizer, t: Array, w: float = price_weight) -> Array:
    """The schedules that are run when the meter encodes the held-out rows of t."""
    index = q.encode(t[h.test])
    return fill(q.centroids[index], h.price[h.test], w)


# %% [markdown]
# What should the meter encode, when it does not know tonight's load? Our scheme encodes the *forecast*,
# with cells that were designed for forecasts. The obvious shortcut takes *last night's load* for
# tonight's, either with $K$ levels or by sending last night's best schedule whole.
#
# Three more schemes are told tonight's load, as in the paper, though no meter knows it. They show
# what foresight would be worth.
#
# - Prop. 5 on the *known load* is the paper's method.
# - The *oracle design* is the paper's baseline. It runs k-means on the nights' best schedules, and sends
#   the nearest of the $K$ means. These are fixed, so tonight's prices can only change which is picked.
#   We add them to the load, as far as they differ from the typical prices of the design.
# - *Perfect knowledge* runs $\phi^*(t)$, and loses nothing.


# %%
def with_messages(h: History) -> dict[str, Array]:
    T, price = h.T[h.test], h.price[h.test]
    on_load = design(h, h.T)
    on_forecast = design(h, h.M)
    baseline = design(h, h.T, method="oracle")
    at_tonights_prices = T + price_weight * (price - h.tariff) / 2
    return {
        scheme.REPEAT: fill(h.last[h.test], price),
        scheme.LAST_NIGHT: send(h, on_load, h.last),
        scheme.FORECAST: send(h, on_forecast, h.M),
        scheme.KNOWN: send(h, on_load, h.T),
        scheme.ORACLE: baseline.decode(baseline.encode(at_tonights_prices)),
        scheme.PERFECT: fill(T, price),
    }


def schemes(h: History) -> dict[str, Array]:
    """Every scheme's schedules, with a row for each held-out night."""
    found = without_bits(h) | with_messages(h)
    return {name: np.broadcast_to(a, h.T[h.test].shape) for name, a in found.items()}


# %% [markdown]
# ## The result
#
# We pool the held-out nights of all the homes, and measure each schedule in three ways. Its task loss
# is what the design minimizes. A household cares more for the other two: the *peak* power of home and
# car together, and the *cost* in money of the kWh that were charged.

# %%
by_home = [schemes(h) for h in histories]
schedules = {name: np.concatenate([own[name] for own in by_home]) for name in by_home[0]}
tonight = np.concatenate([h.T[h.test] for h in histories])
its_prices = np.concatenate([h.price[h.test] for h in histories])


def measure(a: Array, t: Array = tonight, price: Array = its_prices) -> dict[str, Array]:
    """The scores of the schedules a, with an entry for each night."""
    return {
        "loss": taskq.task_loss(t + price_weight * price / 2, a, car),
        "peak_kw": (t + a).max(axis=-1) / window.slot_hours,
        "cost": np.sum(a * price, axis=-1),
        "delivered_kwh": a.sum(axis=-1),
    }


# %% [markdown]
# The rival to beat is whichever scheme without bits loses least on these same nights, a choice that
# favours the rival. Six schemes are shown, and `comparison.csv` has them all.
#
# The black lines are 95% intervals. Neighbouring nights are alike, so they are not independent samples.
# The intervals therefore come from *batch means*: we cut the nights into a few long runs, and measure how
# much the result varies between those. Two schemes tend to have their bad nights together, so do not judge
# a gain by whether two lines overlap. The text below the figure compares them on the same nights. No interval
# covers another season, or another home.

# %%
scores = scheme.NightlyScores(
    homes=np.repeat([home.name for home in homes], held_out),
    dates=np.concatenate([h.dates[h.test] for h in histories]),
    nightly={name: measure(a) for name, a in schedules.items()},
    levels=K,
    cars=cars,
)
alt = "Task loss, mean peak and cost of six schemes, as bars with 95% intervals."
report.figure("comparison", figures.comparison(scores, meter.currency), alt)
report.say(findings.verdict(scores, meter.currency))
if cars > 1:
    peaks = findings.street_peaks(scores, without_cars=tonight.max(axis=1) / window.slot_hours)
    report.table("street", peaks, {key: key for key in peaks[0]})

# %% [markdown]
# What do these schemes do? We rank the first home's nights by what the forecast gains over the rival, and
# draw the middle one. A mean gain can come from a few unusual nights, so on this one the bits may gain nothing.
#
# In London, rushing into the cheapest hours builds a new peak at midnight. The other three charge
# gently, and leave the peak to the home's own evening spike, which no schedule can lower. Only perfect
# knowledge can use the brief lulls around it.

# %% tags=["hide-input"]
# Draw the typical night
alt = "One night's household load in kW, with the car's charge stacked on it under four schemes."
report.figure("one_night", figures.typical_night(tonight, schedules, window, scores), alt)
report.say(findings.about_gains(scores))

# %% [markdown]
# ### Checking the scores
#
# A scheme could win by cheating, so we check that every schedule delivers $E$ and is one that the
# charger can run.

# %% tags=["hide-input"]
# Check the schedules
every = np.concatenate(list(schedules.values())) / cars
check.close(NIGHTS, "every scored night receives E", every.sum(axis=1), E, rtol=1e-9)
allowed = np.where(every > 0, every.clip(least, cap), 0)
check.close(NIGHTS, "each slot is off or within its limits", every, allowed, 1e-9 * E)

# %% [markdown]
# `taskq.task_loss` does not subtract two costs, since that loses digits. We recompute every loss from its
# definition, and allow for the rounding of those costs.

# %% tags=["hide-input"]
# Check the losses
largest = abs(tonight).max() + car.energy
rounding = 1e-11 * (N * largest**2 + price_weight * car.energy * abs(its_prices).max())
lowest_cost = f(tonight, schedules[scheme.PERFECT], its_prices)
defined = [f(tonight, a, its_prices) - lowest_cost for a in schedules.values()]
reported = [scores.nightly[name]["loss"] for name in schedules]
check.close(NIGHTS, "the definition gives the same losses", defined, reported, atol=rounding)

# %% [markdown]
# The meter's encoder should be eq. (10) applied to the forecast: of the $K$ schedules, it picks the
# one that would cost least if the forecast came true. We try all $K$ on each of the first home's nights.
# The check applies if tonight's prices are those for which the cells were designed, or if $w = 0$.

# %% tags=["hide-input"]
# Check the encoder
quantizers = [design(h, h.M) for h in histories]
first = histories[0]
foreseen = first.M[first.test]
cheapest = np.min([f(foreseen, a, first.tariff) for a in quantizers[0].actions], axis=0)
chosen = f(foreseen, by_home[0][scheme.FORECAST], first.tariff)
is_steady = price_weight == 0 or bool(np.all(first.price == first.tariff))
text = "the schedule sent is the cheapest for the forecast"
check.close(PAST, text, chosen, cheapest, atol=rounding, applies=is_steady)

# %% [markdown]
# The easiest mistake in a study like this is to let a scheme see the future. To rule it out, we
# replace the later half of the held-out nights by noise, and refit everything. No forecast or schedule
# may change, up to and including the first night that was replaced. Only the three schemes that are
# told the load are exempt.

# %% tags=["hide-input"]
# Check that no scheme looks ahead
replaced = held_out[0] // 2
noise = np.random.default_rng(0).exponential(E, (replaced, N))
altered = history(replace(homes[0], nights=np.vstack([homes[0].nights[:-replaced], noise])))
earlier = slice(None, 1 - replaced)  # ends with the first night of noise


def decided_earlier(h: History, own: dict[str, Array]) -> Array:
    """The forecasts and the schedules that the noise must not change."""
    honest = [a[earlier] for name, a in own.items() if name not in scheme.CLAIRVOYANT]
    return np.vstack([h.M[earlier], *honest])


before = decided_earlier(first, by_home[0])
after = decided_earlier(altered, schemes(altered))
check.close(PAST, "later nights move no earlier forecast or schedule", after, before, atol=1e-9 * E)

# %% [markdown]
# In London the known load beats the forecast, which beats the timer. Last night's load comes last: on these
# nights it does worse than sending nothing. The next section explains how that can be.

# %% tags=["hide-input"]
# Check that order
ranking = [scheme.KNOWN, scheme.FORECAST, scheme.TIMER, scheme.LAST_NIGHT]
ranked_losses = [scores.mean(name) for name in ranking]
text = "in London the loss rises from known load to forecast, timer and last night's load"
check.that(NIGHTS, text, np.diff(ranked_losses) > 0, applies=is_default)

# %% [markdown]
# ## Why encode the forecast
#
# At plug-in the meter has seen some record $Y$, and tonight's load $T$, of finite variance, is still
# to come. So the schedule $A$ is a function of $Y$. Let $M = \mathbb E[T \mid Y]$, the ideal forecast.
#
# > **Claim (proved).** The encoder and the $K$ schedules that are best for the unknown load $T$ are those
# > that would be best if the load were $M$.
#
# This is the classical reduction of *remote source coding* (Dobrushin and Tsybakov; Wolf and Ziv), for our
# cost. "Remote" means that the encoder sees only a clue to the source, and not the source itself.
#
# **Proof.** Write $T + A = (M + A) + (T - M)$, and expand the square. Given $Y$, the vector $M + A$ is
# fixed and $T - M$ has mean zero, so the cross term vanishes:
#
# $$\mathbb E f(T,A) = \mathbb E f(M,A) + \mathbb E\|T-M\|^2 .$$
#
# No choice of $A$ changes the second term. In the first, the best encoder picks the least $f(M,a_k)$,
# and so needs nothing of $Y$ but $M$. That is the paper's problem with $M$ for its load. ∎
#
# The identity holds for any schedule that depends on $Y$ alone, and so for $\phi^*(M)$. Subtracting the two
# gives $\mathbb E f(T,A) - \mathbb E f(T,\phi^*(M)) = \mathbb E\,\ell(M,A)$, which splits the task loss:
#
# $$\mathbb E\,\ell(T,A) = \mathbb E\,\ell(T,\phi^*(M)) + \mathbb E\,\ell(M,A).$$
#
# The first part is the price of not knowing the future, and **no number of bits lowers it**. The second is
# the price of a short message, and is all that the paper's theory is about.
#
# To check the claim, take a small source with five possible records and six possible loads of three
# slots, and let $E = 1$. A one-bit encoder gives each record a 0 or a 1, so there are 32 encoders. We
# try them all, and let a general solver, which knows nothing of means, find each cell's schedule.
# The table `joint` holds the chance of each record and load together, with a row for each record.

# %%
toy_loads = np.random.default_rng(0).exponential(size=(6, 3))
joint = np.random.default_rng(1).dirichlet(np.full(30, 0.3)).reshape(5, 6)


def least_cost(in_cell: Array) -> float:
    """What the records marked 1 add to the expected cost, under their best common schedule."""
    chances = in_cell @ joint  # of each load, together with a record in the cell
    return minimize(
        lambda a: chances @ np.sum((toy_loads + a) ** 2, axis=1),
        x0=np.full(3, 1 / 3),
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda a: a.sum() - 1},
        tol=1e-12,
    ).fun


encoders = np.array(list(product([0, 1], repeat=5)))
searched = min(least_cost(bits) + least_cost(1 - bits) for bits in encoders)

# %% [markdown]
# The claim says that we could have skipped the search. Prop. 5 on the five conditional means, each
# weighted by the chance of its record, should reach the same expected cost on the true loads.

# %%
record_chances = joint.sum(axis=1)
toy_means = joint @ toy_loads / record_chances[:, None]
toy = taskq.design(toy_means, levels=2, budget=1, weights=record_chances, restarts=20)
toy_schedules = toy.decode(toy.encode(toy_means))  # one for each record
toy_costs = [np.sum((toy_loads + a) ** 2, axis=1) for a in toy_schedules]
by_claim = np.sum(joint * toy_costs)
check.close(PAST, "Prop. 5 on the conditional means is the best", by_claim, searched, atol=1e-7)

# %% [markdown]
# **A control.** Why not take last night for tonight? Let $E = 1$, and let the load be $(1,0)$ or
# $(0,1)$, repeating with probability $r$. The oracle levels both slots at 1, and so always pays 2. Suppose
# that last night was $(1,0)$.
#
# - The shortcut puts everything into slot 2. If the load changes, it pays 4. So it loses $2(1-r)$ on average.
# - A timer splits the charge, and always loses $\tfrac12$.
# - The conditional mean is $M = (r, 1-r)$. Filling it gives $(1-r, r)$, which loses $2r(1-r)$.
#
# So the shortcut is worse than the timer unless three nights in four repeat. The conditional mean hedges by
# just the right amount, and neither of the others ever beats it.


# %%
def toy_loss(a: list, chance: sp.Expr) -> sp.Expr:
    """The expected task loss of a, if tonight's load is (1, 0) with this chance, or else (0, 1)."""
    if_same = (1 + a[0]) ** 2 + a[1] ** 2
    if_changed = a[0] ** 2 + (1 + a[1]) ** 2
    return chance * if_same + (1 - chance) * if_changed - 2


r, half = sp.Symbol("r"), sp.Rational(1, 2)
shortcut, timer, hedge = [0, 1], [half, half], [1 - r, r]
three = sp.Matrix([toy_loss(a, r) for a in (shortcut, timer, hedge)])
text = "control: last night loses 2(1 − r), a timer ½, and the conditional mean 2r(1 − r)"
check.symbolic(PAST, text, three, sp.Matrix([2 * (1 - r), half, 2 * r * (1 - r)]))

# %% [markdown]
# ### How many bits are worth sending
#
# Only the second part of the loss falls as the levels grow, so bits on a forecast should soon stop
# paying. Bits on the known load have no such floor. We design both for 0 to 5 bits. With no bits there
# is one cell, whose mean is the mean load, so both must agree with the timer.


# %%
def pooled_loss(own_schedules: list[Array]) -> float:
    """The mean held-out loss over all the homes, given each home's schedules."""
    return measure(np.concatenate(own_schedules))["loss"].mean()


def with_bits(bits: int) -> dict:
    on_forecast = [send(h, design(h, h.M, 2**bits), h.M) for h in histories]
    on_load = [send(h, design(h, h.T, 2**bits), h.T) for h in histories]
    return {"bits": bits, "forecast": pooled_loss(on_forecast), "known": pooled_loss(on_load)}


by_bits = [with_bits(bits) for bits in report.progress(range(6), 6, "numbers of bits")]
no_bits = [by_bits[0]["forecast"], by_bits[0]["known"]]
check.close(NIGHTS, "with no bits both are the timer", no_bits, scores.mean(scheme.TIMER), rounding)

# %% [markdown]
# The dashed line is the loss of $\phi^*$ of the forecast, as if there were no limit on the bits. It
# only estimates the floor, since our forecast is not the true $M$. A cell's centroid averages away some
# of the forecast's errors, so a few bits can even fall below that line. The distance between the two
# curves is what a better forecast could hope to win.

# %%
unlimited = pooled_loss([fill(h.M[h.test], h.price[h.test]) for h in histories])
alt = "Held-out task loss against bits a night, on the forecast and on the known load."
report.figure("by_bits", figures.by_bits(by_bits, unlimited, scores.mean(scores.rival)), alt)
report.say(findings.about_bits(by_bits, unlimited, scores))

# %% [markdown]
# ## What the least power changes
#
# With a least power, the allowed schedules are no longer a convex set: two of them can have a forbidden
# one between them. But $\phi^*$ stays easy. If a slot is on while a lower one is off, swapping their
# charges costs no more. So some best schedule uses just the $m$ lowest slots, for some $m$. `taskq` tries each
# $m$, water-fills those slots between the limits, and keeps the best. Prop. 5 needs no repair, since it
# asks only for $\phi^*$.
#
# The paper's baseline does. It sends a cell's *mean* oracle action, and the mean of "on" and "off" is
# a current that no charger gives. We scored it after *projecting* each mean, that is, moving it to the
# nearest allowed schedule. Here we take those means as they are, and count the slots that fall in the
# forbidden gap.

# %%
training_loads = first.T[first.train]
cells = design(first, first.T, method="oracle").encode(training_loads)
oracle_actions = fill(training_loads, first.tariff)
means = np.array([oracle_actions[cells == k].mean(axis=0) for k in np.unique(cells)])
in_use = means[means > 0]
too_low = np.sum(in_use < car.least * (1 - 1e-9))
report.say(findings.about_means(scores, too_low, len(in_use)))

# %% [markdown]
# The limit also has a price that no task loss shows, because the oracle pays it too. With the default
# parameters, 10 kWh last for at most 14 of the 26 slots, so the car cannot trickle into every valley. We
# compare perfect knowledge on this charger with perfect knowledge on one that can give any small power.

# %%
no_least = Charger(car.energy, car.most)
limited = f(tonight, schedules[scheme.PERFECT], its_prices)
free = f(tonight, fill(tonight, its_prices, charger=no_least), its_prices)
limit_cost = np.mean(limited - free)
report.say(findings.about_limit(scores, limit_cost))
text = "in London the limit costs more than perfect knowledge gains over the timer"
check.at_most(NIGHTS, text, scores.mean(scheme.TIMER), limit_cost, applies=is_default)

# %% [markdown]
# ## What only the charger knows
#
# The charger knows some things that the meter does not: how much the car needs tonight, when it leaves,
# and tonight's prices. Does each of these need a new design? No. Apart from the term $\|t\|^2$, which no
# schedule changes, the cost is affine in $t$. So a cell ranks all schedules as its centroid does, whichever
# of them are allowed tonight. **The charger should water-fill the centroid under tonight's conditions.**
#
# That is eq. (9), applied in the charger. It assumes that those conditions say nothing more about the
# load than the cell does. The cells themselves, designed for a typical night, need not be the best.
#
# Suppose that the car needs more than usual, and leaves early. The meter knows nothing of this, and
# sends its usual index. We compare filling that cell's centroid with filling the guess from the date, which
# needs no message. Change `stay` and `need`, and see whether the bits still help.

# %%
stay = max(1, round(0.85 * N))  # the slots until the car leaves
need = cap * min(stay, np.ceil(E / cap) + 1)  # in kWh: a full slot more than E takes
hurried = Charger(cars * need, car.most, car.least)


def hurried_cost(guess: Array) -> float:
    """The mean cost on the first home's held-out nights, if the charger fills this guess."""
    t, price = first.T[first.test, :stay], first.price[first.test, :stay]
    return f(t, fill(guess[:, :stay], price, charger=hurried), price).mean()


cell_means = quantizers[0].centroids[quantizers[0].encode(foreseen)]
ideal = hurried_cost(first.T[first.test])
with_cell = hurried_cost(cell_means) - ideal
with_date = hurried_cost(first.seasonal[first.test]) - ideal
report.say(findings.about_tonight(need, window.edges[stay], with_cell, with_date))

# %% [markdown]
# ## Try it
#
# So far, by default, money has not counted. Raise the price weight $w$, and watch the charge on the left
# leave the dear hours. The slider runs from no weight to the one at which nearly all that can be saved is saved.
#
# Must the peak pay for the money saved? On the right, the diamond is the forecast scheme at your weight, on
# the first home's held-out nights. Lower and further left is better. The two lines trace the timer and
# perfect knowledge through every weight. A timer that already keeps to the cheap hours is a single dot.
#
# Then rerun with `min_power = 0`. The London timer can now trickle into the evening, and prices drive it
# away from the spikes there, so it saves both money and peak. The check below applies only to that run.

# %% tags=["hide-input"]
# Compute the two lines, and the stops of the slider
price_weights = figures.price_weights(car.energy / N, first.tariff)


def cost_and_peak(a: Array) -> tuple[float, float]:
    found = measure(a, first.T[first.test], first.price[first.test])
    return found["cost"].mean(), found["peak_kw"].mean()


def at_every_weight(guess: Array) -> Array:
    """The mean cost and peak of filling this guess, in a row for each weight."""
    price = first.price[first.test]
    return np.array([cost_and_peak(fill(guess, price, w)) for w in price_weights])


curves = {
    scheme.TIMER: at_every_weight(training_loads.mean(axis=0)),
    scheme.PERFECT: at_every_weight(first.T[first.test]),
}
forecast_costs = at_every_weight(cell_means)[:, 0]
stops = figures.slider_stops(price_weights, forecast_costs, price_weight)

priced_peak = curves[scheme.TIMER][-1, 1]  # at the greatest weight
unpriced_peak = scores.mean(scheme.FORECAST, "peak_kw")
text = "with no least power, London's priced timer has a lower peak than three unpriced bits"
check.at_most(NIGHTS, text, priced_peak, unpriced_peak, applies=is_london and least == 0)


# %%
def picture(w: float, bits: int) -> tuple:
    q = design(first, first.M, 2**bits, w)
    a = send(first, q, first.M, w)
    t, point = first.T[first.test], cost_and_peak(a)
    return figures.money_and_peak(t, a, point, curves, first.tariff, window, meter.currency)


report.widget(
    picture,
    alt="The mean night's load and charge, beside mean peak against cost as the price weight varies.",
    w=steps("price weight", stops, price_weight),
    bits=steps("bits a night", range(6), min(round(np.log2(K)), 5)),
)

# %% [markdown]
# ## A design to take away
#
# With `out_dir`, the forecast scheme is saved for one car, at a typical night's prices. The meter gets
# the forecast's weights and the quantizer. The charger gets the $K$ schedules below, rounded to whole
# Wh. [The manual](../docs/charging.md) describes the files, and writes out a meter that needs no taskq.
#
# Each row is one schedule, with its index and the number of held-out nights on which it is sent. In London
# they all charge through the small hours. They differ in whether they move a little of that into the
# evening, when energy is dearer, which is why the bits cost money.

# %%
in_wh = [whole_wh(q.actions / cars) for q in quantizers]
sent = [q.encode(h.M[h.test]) for h, q in zip(histories, quantizers, strict=True)]
alt = "The first home's schedules, a row each over the night, darker where the car draws more."
report.figure("codebook", figures.codebook(in_wh[0], sent[0], window), alt)

# %% [markdown]
# Given `timezone`, each schedule is also saved as a *charging profile* in OCPP 1.6, the protocol that
# many chargers speak. A profile gives a limit for all 24 hours, so that a car that comes home early
# waits. It is in watts, or in whole amperes if `volts` and `phases` are given. We check the rounded
# schedules, and replay the profiles as a charger would read them. They were tried **on no device**.

# %% tags=["hide-input"]
# Check the saved schedules, and replay their profiles
all_wh = np.concatenate(in_wh)
check.exact(NIGHTS, "in whole Wh each schedule adds up to E", all_wh.sum(axis=1), round(1000 * E))
drawn = all_wh[all_wh > 0] / 1000
check.close(NIGHTS, "no saved slot leaves the charger's limits", drawn, drawn.clip(least, cap))

profiles, about_profiles = sender.requests(in_wh)
report.say(about_profiles)
if profiles[0]:
    replayed = sender.replay(profiles[0])
    text = "replayed, each profile delivers E while the car is there"
    check.close(NIGHTS, text, replayed.sum(axis=1), E, atol=sender.rounding)
    as_run = f(first.T[first.test], cars * replayed[sent[0]], first.tariff)
    as_designed = f(first.T[first.test], quantizers[0].actions[sent[0]], first.tariff)
    report.say(findings.about_replay(np.mean(as_run - as_designed)))

# %% [markdown]
# ## What to take away
#
# - A meter that sees only the past should encode the conditional mean of the load, not last night.
# - The loss then has a floor that no number of bits lowers. With our forecast in London, it is most of a timer's loss.
# - Measure the bits against a good timer. In London, a timer already gives nearly all of the gain
#   over rushing into the cheapest hours.
# - Prop. 5 carries over to a real charger as it is. The paper's baseline must be repaired first.

# %% tags=["hide-input"]
# Save the results
for n, h in enumerate(histories):
    suffix = f"_{n + 1}" if len(homes) > 1 else ""
    save_design(report, suffix, window, h.model, quantizers[n], in_wh[n], profiles[n])
save_scores(report, scores, np.concatenate(sent))
report.record(nights=sum(len(h.T) for h in histories), by_bits=by_bits, unlimited=unlimited)
report.record(reading=meter.days.attrs, unit_assumed=False, currency=meter.currency, cars=cars)
report.record(limit_cost=limit_cost, ocpp=about_profiles)
report.finish(findings.headline(scores))

# %% [markdown]
# ## Exercises
#
# **1.** Tonight the car needs half as much as usual. Why not halve the schedule? Try a cell whose mean
# load is $(0, 1, 2)$, a usual need of 6, and a charger that gives between 1 and 3 in a slot.

# %% tags=["solution"]
# Solution (click to show)
# The usual schedule is (3, 2, 1). Its half puts 0.5 in the last slot, which this charger cannot give.
# Even one that could would do worse, since the half no longer levels the load. Filling the cell's mean
# again, as eq. (9) says, gives (2, 1, 0).
mean_load = np.array([0, 1, 2])
halved = taskq.water_fill(mean_load, Charger(energy=6, most=3, least=1)) / 2
refilled = taskq.water_fill(mean_load, Charger(energy=3, most=3, least=1))
both_costs = [np.sum((mean_load + a) ** 2) for a in (halved, refilled)]
check.close("Exercise 1", "halving costs 12.5, and filling again 12", both_costs, [12.5, 12], 1e-12)

# %% [markdown]
# **2.** One night the message is lost. Should the charger repeat its last schedule, or fall back on
# the timer? Decide in the two-slot control, with independent repeats and $r > \tfrac12$.

# %% tags=["solution"]
# Solution (click to show)
# Tonight matches the night before last after two repeats or two changes. The old schedule was made
# for a likelier match than that, so it pays only if nights repeat often.
repeat = sp.Symbol("r")
match = repeat**2 + (1 - repeat) ** 2
advantage = sp.Rational(1, 2) - toy_loss([1 - repeat, repeat], match)
factored = (2 * repeat - 1) ** 2 * (4 * repeat - 3) / 2
check.symbolic("Exercise 2", "the old schedule beats the timer only if r > ¾", advantage, factored)

# %% [markdown]
# Previous: [12. When does it matter?](12_sweep.ipynb) ·
# Next: [14. Precoding](14_precoding.ipynb)
