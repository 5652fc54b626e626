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
# the loss of the best scheme that sends nothing, though its nights are too few to make that gain
# certain. The bits leave the peak as it is, and cost a little money. With the load known they would
# remove three fifths, so what the meter lacks is foresight. The 6 A limit itself costs more than any
# message can gain. In most homes that we tried the bits buy nothing, so try your own:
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
from taskq.presentation.overnight.export import save_design, whole_wh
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
# A load $t$ is one night: the kWh that the home uses in each of the $N$ slots for which the car is
# plugged in. A schedule $a$ is the kWh that the car takes in those slots, and adds up to $E$. In each
# slot the charger is either off, or gives between `least` and `cap`, the kWh that `min_power` and
# `power` deliver in that time. At prices $\pi$, with the `price_weight` $w$, a schedule costs
#
# $$f(t,a) = \|t+a\|^2 + w\,\pi^\top a.$$
#
# At $w = 0$ this is the paper's cost, which is least when home and car together draw a flat load.
# Completing the square shows that prices act as an extra load of $w\pi/2$
# ([notebook 11](11_other_goals.ipynb)). So this charger's best schedule, $\phi^*(t)$, water-fills
# $t + w\pi/2$, and we call that step `fill`. The *task loss* $\ell(t,a)$ is what a schedule costs
# beyond the best one. On a street, $t$ and $a$ are totals over all the homes.

# %%
car = Charger(energy=cars * E, most=cars * cap, least=cars * least)


def f(t: Array, a: Array, price: Array) -> Array:
    return np.sum((t + a) ** 2 + price_weight * price * a, axis=-1)


def fill(t: Array, price: Array, w: float = price_weight, charger: Charger = car) -> Array:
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
# The forecast is linear in $Y$. Neighbouring slots are so alike that plain least squares would fit
# their noise, so we use *ridge regression*, which adds a penalty on the size of the weights.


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
# How large should the penalty be? We try nine. Each is fitted to the earlier of the nights that we may
# learn from, and the one that predicts the later of them best is kept.


# %%
def fit(Y: Array, T: Array) -> tuple[Array, Array]:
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
    if train.stop < HALF_A_YEAR:
        season = season[:, :1]  # the constant alone
    weights = np.linalg.lstsq(season[train], T[train], rcond=None)[0]
    return season @ weights


# %% [markdown]
# A home's first week only starts the record. Of its other nights, the earlier 70% are for training:
# the guesses, the penalty and every quantizer are fitted to them. The later 30% are *held out* for
# scoring. The split is by date, as it would be for a meter that is programmed once and then left to
# run. A `History` keeps all this for one home, with a row for each night.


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
# A scheme gives a schedule for each held-out night. Five of them send nothing. The two timers
# water-fill their guess. The other three ignore the load: *full power at once* is a charger with no
# settings, *cheapest hours* rushes to the lowest prices, and *flat* spreads the charge over as many
# of the last slots as the least power allows.


# %%
def in_order(rank: Array) -> Array:
    """Charge at full power in the slot of rank 0, then in that of rank 1, and so on."""
    staircase = 2 * car.energy * rank  # so steep that each step fills before the next gets any
    return taskq.water_fill(staircase, car)


def without_bits(h: History) -> dict[str, Array]:
    price = h.price[h.test]
    price_rank = price.argsort(kind="stable").argsort()
    found = {
        scheme.AT_ONCE: in_order(np.arange(N)),
        scheme.FLAT: np.sort(taskq.water_fill(np.zeros(N), car)),
        scheme.TIMER: fill(h.T[h.train].mean(axis=0), price),
        scheme.CHEAPEST: in_order(price_rank),
    }
    if any(other.train.stop >= HALF_A_YEAR for other in histories):
        found[scheme.SEASONAL] = fill(h.seasonal[h.test], price)
    return found


# %% [markdown]
# A scheme with $K$ levels has two halves. Beforehand, `design` runs the iteration of Prop. 5 on the
# training nights, which sorts them into $K$ cells. Each evening the meter then sends the index of
# tonight's cell, and the charger water-fills that cell's mean load at tonight's prices.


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
# What should the meter encode? Our scheme encodes the *forecast*. The obvious shortcut takes *last
# night's load* for tonight's, either with $K$ levels or by sending last night's best schedule whole.
#
# Three more schemes are told tonight's load, as in the paper, though no meter knows it. They show
# what foresight would be worth. One is Prop. 5 on the *known load*. One is the paper's baseline, the
# *oracle design*, whose $K$ schedules are fixed, so that prices can only change which is picked. The
# last is *perfect knowledge*, which runs $\phi^*(t)$ and loses nothing.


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
# car together, and the *cost* of the kWh that were charged.

# %%
by_home = [schemes(h) for h in histories]
schedules = {name: np.concatenate([own[name] for own in by_home]) for name in by_home[0]}
tonight = np.concatenate([h.T[h.test] for h in histories])
its_prices = np.concatenate([h.price[h.test] for h in histories])


def measure(a: Array, t: Array = tonight, price: Array = its_prices) -> dict[str, Array]:
    return {
        "loss": taskq.task_loss(t + price_weight * price / 2, a, car),
        "peak_kw": (t + a).max(axis=-1) / window.slot_hours,
        "cost": np.sum(a * price, axis=-1),
        "delivered_kwh": a.sum(axis=-1),
    }


# %% [markdown]
# The rival to beat is whichever scheme without bits loses least on these same nights, a choice that
# favours the rival. Neighbouring nights are alike, so they are not independent samples. The 95%
# intervals therefore come from *batch means*: they measure how much the result varies between long
# runs of consecutive nights. They do not cover another season, or another home. Six schemes are
# shown, and `comparison.csv` has them all.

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
# Here is a typical night of the first home: that of the forecast's median gain. A mean gain can come
# from a minority of nights, so on this one the bits may gain nothing. Only perfect knowledge can use
# the brief lulls in the home's load.

# %% tags=["hide-input"]
# Draw the typical night
first = histories[0]
gains = -scores.differences(scheme.FORECAST, scores.rival)[: held_out[0]]
night = np.argsort(gains.round(9), kind="stable")[len(gains) // 2]
charges = {name: a[night] for name, a in schedules.items()}
drawing = figures.one_night(tonight[night], charges, window, scores.dates[night], scores)
alt = "One night's household load in kW, with the car's charge stacked on it under four schemes."
report.figure("one_night", drawing, alt)
report.say(findings.about_gains(gains, scores.rival))

# %% [markdown]
# ### Checking the scores
#
# A scheme could win by cheating, so we check that every schedule delivers $E$ and is one that the
# charger can run. We then recompute every loss from its definition, as a difference of two costs.

# %% tags=["hide-input"]
# Check the schedules and their losses
every = np.concatenate(list(schedules.values())) / cars
check.close(NIGHTS, "every scored night receives E", every.sum(axis=1), E, rtol=1e-9)
allowed = np.where(every > 0, every.clip(least, cap), 0)
check.close(NIGHTS, "each slot is off or within its limits", every, allowed, 1e-9 * E)

largest = abs(tonight).max() + car.energy
rounding = 1e-11 * (N * largest**2 + price_weight * car.energy * abs(its_prices).max())
lowest_cost = f(tonight, schedules[scheme.PERFECT], its_prices)
defined = [f(tonight, a, its_prices) - lowest_cost for a in schedules.values()]
reported = [scores.nightly[name]["loss"] for name in schedules]
check.close(NIGHTS, "the definition gives the same losses", defined, reported, atol=rounding)

# %% [markdown]
# The meter's encoder should be eq. (10) applied to the forecast: of the $K$ schedules, it picks the
# one that would cost least if the forecast came true. We try all $K$ on each night. This holds as long
# as tonight's prices are those for which the cells were designed, or do not count.

# %% tags=["hide-input"]
# Check the encoder
quantizers = [design(h, h.M) for h in histories]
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
    honest = [a[earlier] for name, a in own.items() if name not in scheme.CLAIRVOYANT]
    return np.vstack([h.M[earlier], *honest])


before = decided_earlier(first, by_home[0])
after = decided_earlier(altered, schemes(altered))
check.close(PAST, "later nights move no earlier forecast or schedule", after, before, atol=1e-9 * E)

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
# **Claim (proved).** The best encoder and schedules are those that are best for the load $M$. This is
# the classical reduction of *remote source coding* (Dobrushin and Tsybakov; Wolf and Ziv), for our cost.
#
# **Proof.** Write $T + A = (M + A) + (T - M)$, and expand the square. Given $Y$, the vector $M + A$ is
# fixed and $T - M$ has mean zero, so the cross term vanishes:
#
# $$\mathbb E f(T,A) = \mathbb E f(M,A) + \mathbb E\|T-M\|^2 .$$
#
# No choice of $A$ changes the second term. In the first, the best encoder picks the least $f(M,a_k)$,
# and so needs nothing of $Y$ but $M$. That is the paper's problem with $M$ for its load. ∎
#
# The identity holds for $\phi^*(M)$ too, and subtracting splits the task loss:
#
# $$\mathbb E\,\ell(T,A) = \mathbb E\,\ell(T,\phi^*(M)) + \mathbb E\,\ell(M,A).$$
#
# The first part is the price of not knowing the future, and **no number of bits lowers it**.
#
# To check the claim, take a small source with five possible records and six possible loads of three
# slots, and let $E = 1$. A one-bit encoder gives each record a 0 or a 1, so there are 32 encoders. We
# try them all, and let a general solver, which knows nothing of means, find each cell's schedule.

# %%
toy_loads = np.random.default_rng(0).exponential(size=(6, 3))
joint = np.random.default_rng(1).dirichlet(np.full(30, 0.3)).reshape(5, 6)  # P(record, load)


def least_cost(in_cell: Array) -> float:
    """What the records marked 1 add to the expected cost, under their best common schedule."""
    chances = in_cell @ joint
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
toy = taskq.design(toy_means, 2, 1, weights=record_chances, restarts=20)
toy_schedules = toy.decode(toy.encode(toy_means))  # one for each record
toy_costs = [np.sum((toy_loads + a) ** 2, axis=1) for a in toy_schedules]
by_claim = np.sum(joint * toy_costs)
check.close(PAST, "Prop. 5 on the conditional means is the best", by_claim, searched, atol=1e-7)

# %% [markdown]
# **A control.** Why not take last night for tonight? Let $E = 1$, and let the load be $(1,0)$ or
# $(0,1)$, repeating with probability $r$. After $(1,0)$, that shortcut bets everything on slot 2, and
# loses 2 whenever the load changes. A timer splits the charge, and always loses $\tfrac12$. So the
# shortcut is worse than the timer unless three nights in four repeat. Filling $M = (r, 1-r)$ hedges
# by just the right amount, and beats both.


# %%
def toy_loss(a: list, chance: sp.Expr) -> sp.Expr:
    """The expected task loss of a, if tonight's load is (1, 0) with this chance, or else (0, 1)."""
    if_same = (1 + a[0]) ** 2 + a[1] ** 2
    if_changed = a[0] ** 2 + (1 + a[1]) ** 2
    return chance * if_same + (1 - chance) * if_changed - 2  # the oracle levels both slots at 1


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
    return measure(np.concatenate(own_schedules))["loss"].mean()


def with_bits(bits: int) -> dict:
    on_forecast = [send(h, design(h, h.M, 2**bits), h.M) for h in histories]
    on_load = [send(h, design(h, h.T, 2**bits), h.T) for h in histories]
    return {"bits": bits, "forecast": pooled_loss(on_forecast), "known": pooled_loss(on_load)}


by_bits = [with_bits(bits) for bits in report.progress(range(6), 6, "codebook sizes")]
no_bits = [by_bits[0]["forecast"], by_bits[0]["known"]]
check.close(NIGHTS, "with no bits both are the timer", no_bits, scores.mean(scheme.TIMER), rounding)

# %% [markdown]
# The dashed line sends $\phi^*$ of the forecast exactly, as if there were no limit on the bits. It
# only estimates the floor, since our forecast is not the true $M$. A small codebook averages away some
# of the forecast's errors, and can even fall below it.

# %%
unlimited = pooled_loss([fill(h.M[h.test], h.price[h.test]) for h in histories])
alt = "Held-out task loss against bits a night, on the forecast and on the known load."
report.figure("by_bits", figures.by_bits(by_bits, unlimited, scores.mean(scores.rival)), alt)
report.say(findings.about_bits(by_bits, unlimited, scores))

# %% [markdown]
# ## What the least power changes
#
# The allowed schedules are no longer a convex set, but $\phi^*$ stays easy. If a slot is on while a
# lower one is off, swapping them costs no more. So `taskq` tries each number of lowest slots, fills
# them between the limits, and keeps the best. Prop. 5 needs no repair, since it asks only for $\phi^*$.
#
# The paper's baseline does. It sends a cell's *mean* oracle action, and the mean of "on" and "off" is
# a current that no charger gives. We scored it after projecting it onto the allowed schedules. Here
# we take those means as they are, and count the slots that fall in the forbidden gap.

# %%
training_loads = first.T[first.train]
cells = design(first, first.T, method="oracle").encode(training_loads)
oracle_actions = fill(training_loads, first.tariff)
means = np.array([oracle_actions[cells == k].mean(axis=0) for k in np.unique(cells)])
in_use = means[means > 0]
too_low = np.sum(in_use < car.least * (1 - 1e-9))

# %% [markdown]
# The limit also has a price that no task loss shows, because the oracle pays it too. To find it, we
# compare perfect knowledge on this charger with perfect knowledge on one that can give any small power.

# %%
no_least = Charger(car.energy, car.most)
limited = f(tonight, schedules[scheme.PERFECT], its_prices)
free = f(tonight, fill(tonight, its_prices, charger=no_least), its_prices)
limit_cost = np.mean(limited - free)
report.say(findings.about_limit(scores, limit_cost, too_low, len(in_use)))
text = "in London the limit costs more than perfect knowledge gains over the timer"
check.at_most(NIGHTS, text, scores.mean(scheme.TIMER), limit_cost, applies=is_default)

# %% [markdown]
# ## What only the charger knows
#
# Tonight's need, window and prices need not be sent. The cost is affine in $t$ apart from $\|t\|^2$, so
# if they are independent of the load given the cell, **the best schedule water-fills the cell's mean
# load under them**. That is eq. (9), applied in the charger. The cells themselves, designed for a
# typical night, need not be the best.
#
# Suppose that the car needs more than usual, and leaves early. The meter knows nothing of this, and
# sends its usual index. Does that still help? Change `stay` and `need`, and see.

# %%
stay = max(1, round(0.85 * N))  # the slots until the car leaves
need = cap * min(stay, np.ceil(E / cap) + 1)  # in kWh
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
# Raise the price weight, and watch the charge leave the dear hours. Must the peak pay for the money
# saved? The slider runs from no weight to the one at which nearly all that can be saved is saved. The
# lines on the right show two schemes at every weight, on the first home's held-out nights. A timer that
# already keeps to the cheap hours is a single dot.
#
# Then rerun with `min_power = 0`, which the check below needs. There prices drive the London timer
# away from the evening's spikes, and it saves both money and peak.

# %% tags=["hide-input"]
# Compute the two lines, and the stops of the slider
price_weights = figures.price_weights(car.energy / N, first.tariff)


def cost_and_peak(a: Array) -> tuple[float, float]:
    found = measure(a, first.T[first.test], first.price[first.test])
    return found["cost"].mean(), found["peak_kw"].mean()


def at_every_weight(guess: Array) -> Array:
    price = first.price[first.test]
    return np.array([cost_and_peak(fill(guess, price, w)) for w in price_weights])


curves = {
    scheme.TIMER: at_every_weight(training_loads.mean(axis=0)),
    scheme.PERFECT: at_every_weight(first.T[first.test]),
}
stops = figures.slider_stops(price_weights, at_every_weight(cell_means)[:, 0], price_weight)

priced_peak = curves[scheme.TIMER][-1, 1]
unpriced_peak = scores.mean(scheme.FORECAST, "peak_kw")
text = "with no least power, London's priced timer has a lower peak than three unpriced bits"
check.at_most(NIGHTS, text, priced_peak, unpriced_peak, applies=is_london and least == 0)


# %%
def picture(w: float, bits: int) -> tuple:
    a = send(first, design(first, first.M, 2**bits, w), first.M, w)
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
# - Compare with a timer that knows the date. In London, a timer already gives nearly all of the gain
#   over rushing into the cheapest hours.
# - Prop. 5 carries over to a real charger as it is. The paper's baseline must be repaired first.

# %% tags=["hide-input"]
# Save the results
for n, h in enumerate(histories):
    suffix = f"_{n + 1}" if len(homes) > 1 else ""
    save_design(report, suffix, window, h.model, quantizers[n], in_wh[n], profiles[n])
rows, intervals = scores.rows(), scores.intervals()
report.data("comparison", [row | ends for row, ends in zip(rows, intervals, strict=True)])
report.data("by_home", scores.by_home())
report.data("by_night", scores.by_night(np.concatenate(sent)))
report.record(nights=sum(len(h.T) for h in histories), held_out=len(tonight), rows=rows)
report.record(intervals=intervals, by_home=scores.by_home(), by_bits=by_bits, unlimited=unlimited)
report.record(reading=meter.days.attrs, unit_assumed=False, currency=meter.currency, cars=cars)
report.record(rival=scores.rival, change=scores.change(scheme.FORECAST, scores.rival)._asdict())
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
