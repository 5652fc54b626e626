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
# the loss of the best scheme that sends nothing, with an interval that reaches almost to zero.
# They leave the peak as it is, and cost a little money. With the load known they would remove
# three fifths, so what the meter lacks is foresight. The 6 A limit itself costs more than any message
# can gain. In many homes the bits buy nothing, so try your own:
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
unit = None  # "kWh", "Wh", "kW" or "W"; None takes it from the column's name, or assumes kWh
street = False  # True sums the homes that `by` names; each has a car, and one message serves all
plug_in = "18:00"  # when the car arrives, on the file's clock
plug_out = "07:00"  # when it leaves
timezone = None  # the charger's zone, such as "Europe/London"; None writes no OCPP profiles
E = 10  # the kWh that a car needs each night, taken to the nearest Wh
power = 7  # the most that the charger draws, in kW
min_power = 1.38  # the least that it draws when on, in kW; equal to power, it is on or off
prices = "00:00 0.15, 07:00 0.30"  # the price of a kWh from each time on, one a slot, or a file
price_column = None  # the column of a file of day-ahead prices, by name or by position from 1
price_weight = 0  # how much money counts beside flatness, in kWh² for each unit of money
K = 8  # the number of schedules that the meter chooses from: 8 take three bits
seed = 0  # for the designs' starts and the bootstrap
out_dir = None  # a folder for results.json, tables, figures and the design; None writes nothing

# %% tags=["settings"]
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
from taskq import Quantizer
from taskq.experiments.overnight import export
from taskq.experiments.overnight import scores as scheme
from taskq.experiments.overnight.nights import Home
from taskq.presentation import overnight_findings as findings
from taskq.presentation import overnight_inputs as inputs
from taskq.presentation.figures import overnight_charging as figures

report = Report("13_overnight_charging", out_dir)
read, check = report.read, report.check
with report.reading():
    price_weight = read.number("price_weight", price_weight, least=0, most=1e6)
    K, seed = read.count("K", K, most=1024), read.count("seed", seed, least=0)
    meter, zone = inputs.read_nights(read, globals()), inputs.zone(read, timezone)
    homes, cars, window, N = meter.homes, meter.cars, meter.window, meter.window.slots
    E, cap = inputs.charger(read, E, power, window)  # cap is the most that a slot may take, in kWh
    least, about_least = inputs.least_charge(read, min_power, E, cap, window)

# %% [markdown]
# ## The night and the charger
#
# A load $t$ is one night: the kWh in each of the $N$ slots for which the car is plugged in. A
# schedule $a$ adds up to $E$, and each slot is off or takes between `least` and `cap`, the kWh that
# `min_power` and `power` give in that time. At prices $\pi$, with the `price_weight` $w$, its cost is
#
# $$f(t,a) = \|t+a\|^2 + w\,\pi^\top a.$$
#
# At $w = 0$ this is the paper's cost. Prices only raise the load by $w\pi/2$
# ([notebook 11](11_other_goals.ipynb)). The *task loss* $\ell(t,a)$ is the excess over the cost of
# this charger's best schedule, $\phi^*(t)$. On a street, $t$ and $a$ are totals over all homes.

# %%
car = taskq.Charger(cars * E, cars * cap, cars * least)


def f(t: Array, a: Array, prices: Array) -> Array:
    return np.sum((t + a) ** 2 + price_weight * prices * a, axis=-1)


def fill(t: Array, prices: Array, w: float = price_weight, car: taskq.Charger = car) -> Array:
    return taskq.water_fill(t + w * prices / 2, car)


report.say(inputs.about_nights(meter))
report.say(f"{inputs.about_charger(E, cap, np.median(homes[0].prices, 0), window)} {about_least}")

# %% [markdown]
# ## Guessing tonight's load
#
# The *forecast* is a ridge regression on last night's load and the mean of the last seven nights.
# The charger can guess too, with no message at all. A *timer* guesses the mean load. A *seasonal
# timer* regresses the load on the sine and cosine of the day of the year, given half a year to learn
# from. Everything, the penalty included, is fitted to a home's earlier 70% of nights, and scored on
# the later 30%.


# %%
def ridge(Y: Array, T: Array, penalty: float) -> tuple[Array, Array]:
    centred = Y - Y.mean(axis=0)
    gram = centred.T @ centred
    gram += penalty * max(gram.diagonal().mean(), 1e-6) * np.eye(len(gram))  # Y may be constant
    weights = np.linalg.solve(gram, centred.T @ (T - T.mean(axis=0)))
    return T.mean(axis=0) - Y.mean(axis=0) @ weights, weights


def fit(Y: Array, T: Array) -> tuple[Array, Array]:
    def late_error(penalty: float) -> float:
        early = round(0.7 * len(T))
        constant, weights = ridge(Y[:early], T[:early], penalty)
        return np.sum((constant + Y[early:] @ weights - T[early:]) ** 2)

    return ridge(Y, T, min(np.logspace(-1, 3, 9), key=late_error))


# %%
class History(NamedTuple):
    T: Array  # each night's load
    last: Array  # the load of the night before
    M: Array  # the forecast
    seasonal: Array  # the guess from the date alone
    prices: Array
    tariff: Array  # a typical night's prices
    model: tuple[Array, Array]  # the forecast's constant and weights
    train: slice
    test: slice


# %%
def history(home: Home) -> History:
    T, last, prices = home.nights[7:], home.nights[6:-1], home.prices[7:]
    Y = np.hstack([last, [home.nights[n : n + 7].mean(axis=0) for n in range(len(T))]])
    train = slice(round(0.7 * len(T)))
    constant, weights = model = fit(Y[train], T[train])
    angle = 2 * np.pi * home.dates[7:].astype(float) / 365.25
    season = np.column_stack([np.ones(len(T)), np.sin(angle), np.cos(angle)])
    season = season if train.stop >= 180 else season[:, :1]  # too few nights: the plain mean
    seasonal = season @ np.linalg.lstsq(season[train], T[train], rcond=None)[0]
    M, tariff = constant + Y @ weights, np.median(prices[train], axis=0)
    return History(T, last, M, seasonal, prices, tariff, model, train, slice(train.stop, None))


histories = [history(home) for home in homes]
report.say(findings.about_split(homes, [len(h.T[h.test]) for h in histories]))

# %% [markdown]
# Nearly every scheme guesses the load, and water-fills that guess under tonight's prices. With $K$ levels, the meter sends the
# number of a cell of Prop. 5, and the guess is that cell's mean load. *Cheapest hours* rushes to the
# lowest prices at full power, and *flat* spreads the charge over as many of the last slots as it can.
# The schemes on the *known load* are told tonight's, as in the paper, though no meter knows it.


# %%
def design(h: History, t: Array, levels: int = K, w: float = price_weight, **how: str) -> Quantizer:
    named = pd.DataFrame(t[h.train], columns=window.times)  # so that it is saved with its slots
    return taskq.design(named, levels, car, seed=seed, prices=w * h.tariff, **how)


def send(h: History, q: Quantizer, t: Array, w: float = price_weight) -> Array:
    return fill(q.centroids[q.encode(t[h.test])], h.prices[h.test], w)


def in_order(rank: Array) -> Array:
    return taskq.water_fill(2 * car.energy * rank, car)  # steps so steep that each fills first


# %%
def schemes(h: History) -> dict[str, Array]:
    on_load, by_oracle = design(h, h.T), design(h, h.T, method="oracle")
    T, prices = h.T[h.test], h.prices[h.test]
    sent = {
        scheme.AT_ONCE: in_order(np.arange(N)),
        scheme.FLAT: np.sort(in_order(np.zeros(N))),
        scheme.TIMER: fill(h.T[h.train].mean(axis=0), prices),
        scheme.CHEAPEST: in_order(prices.argsort(kind="stable").argsort()),
        scheme.REPEAT: fill(h.last[h.test], prices),
        scheme.LAST_NIGHT: send(h, on_load, h.last),
        scheme.FORECAST: send(h, design(h, h.M), h.M),
        scheme.KNOWN: send(h, on_load, h.T),
        scheme.ORACLE: by_oracle.decode(
            by_oracle.encode(T + price_weight * (prices - h.tariff) / 2)
        ),
        scheme.PERFECT: fill(T, prices),
    }
    if any(other.train.stop >= 180 for other in histories):
        sent[scheme.SEASONAL] = fill(h.seasonal[h.test], prices)
    return {name: np.broadcast_to(a, T.shape) for name, a in sent.items()}


# %% [markdown]
# ## The result
#
# Each held-out night gets a task loss, a *peak* of load and charge together, and a *cost*, which
# counts every kWh charged. Neighbouring nights are alike, so the 95% intervals resample whole weeks,
# a *block bootstrap*. They do not cover another season, or another home. Six schemes are shown, and
# `comparison.csv` has them all.

# %%
by_home = [schemes(h) for h in histories]
schedules = {name: np.concatenate([own[name] for own in by_home]) for name in by_home[0]}
tonight = np.concatenate([h.T[h.test] for h in histories])
its_prices = np.concatenate([h.prices[h.test] for h in histories])


def measure(a: Array, t: Array = tonight, prices: Array = its_prices) -> dict[str, Array]:
    return {
        "loss": taskq.task_loss(t + price_weight * prices / 2, a, car),
        "peak_kw": (t + a).max(axis=-1) / window.slot_hours,
        "cost": np.sum(a * prices, axis=-1),
        "delivered_kwh": a.sum(axis=-1),
    }


# %%
dates = [home.dates[7:][h.test] for home, h in zip(homes, histories, strict=True)]
names = np.repeat([home.name for home in homes], [len(own) for own in dates])
nightly = {name: measure(a) for name, a in schedules.items()}
scores = scheme.NightlyScores(names, np.concatenate(dates), nightly, seed, cars)
rows, intervals = scores.rows(scheme.bits(K)), scores.intervals()
alt = "Task loss, mean peak and cost of six schemes, as bars with 95% intervals."
report.figure("comparison", figures.comparison(rows, intervals, K), alt)
report.say(findings.verdict(scores))
if cars > 1:
    peaks = findings.street_peaks(scores, tonight.max(axis=1) / window.slot_hours)
    report.table("street", peaks, {key: key for key in peaks[0]})

# %% [markdown]
# Here is a typical night of the first home: that of the forecast's median gain. A mean gain can come
# from a minority of nights, so on this one the bits may gain nothing.

# %% tags=["hide-input"]
# Draw the typical night
first, n_first = histories[0], len(dates[0])
gains = (nightly[scores.rival]["loss"] - nightly[scheme.FORECAST]["loss"])[:n_first]
night = np.argsort(gains.round(9), kind="stable")[n_first // 2]
charges = {name: a[night] for name, a in schedules.items()}
alt = "One night's household load in kW, with the car's charge stacked on it under four schemes."
drawing = figures.one_night(tonight[night], charges, window, dates[0][night], scores.rival)
report.figure("one_night", drawing, alt)
report.say(findings.about_gains(gains, scores.rival))

# %% [markdown]
# The folded checks recompute the scores. They also replace the later loads and refit everything, to
# see that no scheme looks ahead.

# %% tags=["hide-input"]
# Check the schedules and their scores
NIGHTS, PAST = "Addition: overnight charging", "Addition: forecasts"
every = np.concatenate(list(schedules.values())) / cars
check.close(NIGHTS, "every scored night receives E", every.sum(axis=1), E, rtol=1e-9)
allowed = (every > 0) * every.clip(least, cap)
check.close(NIGHTS, "each slot is off or within its limits", every, allowed, 1e-9 * E)

largest = abs(tonight).max() + car.energy
rounding = 1e-11 * (N * largest**2 + price_weight * car.energy * abs(its_prices).max())
costs = np.array([f(tonight, a, its_prices) for a in schedules.values()])
defined = costs - f(tonight, schedules[scheme.PERFECT], its_prices)
reported = [nightly[name]["loss"] for name in schedules]
check.close(NIGHTS, "the definition gives the same losses", defined, reported, atol=rounding)

quantizers, foreseen = [design(h, h.M) for h in histories], first.M[first.test]
tried = np.min([f(foreseen, a, first.tariff) for a in quantizers[0].actions], axis=0)
chosen = f(foreseen, by_home[0][scheme.FORECAST], first.tariff)
is_steady = not (price_weight * (first.prices - first.tariff)).any()
text = "the schedule sent is the cheapest for the forecast"
check.close(PAST, text, chosen, tried, atol=rounding, applies=is_steady)

# %% tags=["hide-input"]
# Check that no scheme looks ahead
later, noise = n_first // 2, np.random.default_rng(0).exponential(E, (n_first // 2, N))
other = history(replace(homes[0], nights=np.vstack([homes[0].nights[:-later], noise])))
blind = [name for name in schedules if name not in (scheme.KNOWN, scheme.ORACLE, scheme.PERFECT)]
before, after = (
    np.concatenate([x[: 1 - later] for x in (h.M, *map(sent.get, blind))])
    for h, sent in ((first, by_home[0]), (other, schemes(other)))
)
check.close(PAST, "later nights move no earlier forecast or schedule", after, before, atol=1e-9 * E)

is_default = (read.effective["loads"], N, window.start, window.step) == (None, 26, 18 * 3600, 1800)
is_default &= (E, cap, K, price_weight) == (10, 3.5, 8, 0) and least in (0, 0.69)
is_default &= bool(np.array_equal(its_prices, [[0.30] * 12 + [0.15] * 14] * 137))
order = [
    scores.mean(name) for name in (scheme.KNOWN, scheme.FORECAST, scheme.TIMER, scheme.LAST_NIGHT)
]
text = "in London the loss rises from known load to forecast, timer and last night's load"
check.that(NIGHTS, text, np.diff(order) > 0, applies=is_default)

# %% [markdown]
# ## Why encode the forecast
#
# At plug-in the meter has seen some record $Y$, and tonight's load $T$, of finite variance, is still
# to come. So the schedule $A$ is a function of $Y$. Let $M = \mathbb E[T \mid Y]$.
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
# The first part is the price of not knowing the future, and **no number of bits lowers it**. To check
# the claim, we try every one-bit encoder of a small source, with a general solver for each cell.

# %% tags=["hide-input"]
# Try every one-bit encoder
toy_loads = np.random.default_rng(0).exponential(size=(6, 3))
joint = np.random.default_rng(1).dirichlet(np.full(30, 0.3)).reshape(5, 6)  # P(past, load)


def least_cost(chances: Array) -> float:
    return minimize(
        lambda a: chances @ np.sum((toy_loads + a) ** 2, axis=1),
        x0=np.full(3, 1 / 3),
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda a: a.sum() - 1},
        tol=1e-12,
    ).fun


encoders = np.array(list(product([0, 1], repeat=5)))
searched = min(least_cost(bit @ joint) + least_cost((1 - bit) @ joint) for bit in encoders)
toy_means = joint @ toy_loads / joint.sum(axis=1, keepdims=True)
toy = taskq.design(toy_means, 2, 1, weights=joint.sum(axis=1), restarts=20)
by_claim = np.sum(joint * np.sum((toy_loads + toy.decode(toy.encode(toy_means))[:, None]) ** 2, 2))
check.close(PAST, "Prop. 5 on the conditional means is the best", by_claim, searched, atol=1e-7)

# %% [markdown]
# **A control.** Why not take last night for tonight? Let $E = 1$, and let the load be $(1,0)$ or
# $(0,1)$, repeating with probability $r$. After $(1,0)$, that shortcut bets everything on slot 2. It
# is worse than a timer unless three nights in four repeat. Filling $M = (r, 1-r)$ beats both.

# %%
r, half = sp.Symbol("r"), sp.Rational(1, 2)


def toy_loss(a: Array, r: sp.Expr = r) -> sp.Expr:
    repeated, changed = np.sum((np.eye(2, dtype=int) + a) ** 2, axis=1)
    return r * repeated + (1 - r) * changed - 2  # the oracle levels both slots at 1


three = sp.Matrix([toy_loss(np.array(a)) for a in ([0, 1], [half, half], [1 - r, r])])
text = "control: last night loses 2(1 − r), a timer ½, and the conditional mean 2r(1 − r)"
check.symbolic(PAST, text, three, sp.Matrix([2 * (1 - r), half, 2 * r * (1 - r)]))

# %% [markdown]
# So bits soon stop paying. The dashed line sends $\phi^*$ of the forecast exactly. It only estimates the
# floor, since our forecast is not the true $M$, and a small codebook can beat it by hedging.


# %%
def with_bits(n: int) -> dict:
    forecast = np.concatenate([send(h, design(h, h.M, 2**n), h.M) for h in histories])
    known = np.concatenate([send(h, design(h, h.T, 2**n), h.T) for h in histories])
    return {
        "bits": n,
        "forecast": measure(forecast)["loss"].mean(),
        "known": measure(known)["loss"].mean(),
    }


by_bits = [with_bits(n) for n in report.progress(range(6), 6, "codebook sizes")]
unlimited = measure(fill(np.vstack([h.M[h.test] for h in histories]), its_prices))["loss"].mean()
no_bits = [by_bits[0]["forecast"], by_bits[0]["known"]]
check.close(NIGHTS, "with no bits both are the timer", no_bits, scores.mean(scheme.TIMER), rounding)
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
# a current that no charger gives. We scored it after projecting it onto the allowed schedules.

# %%
cells = design(first, first.T, method="oracle").encode(first.T[first.train])
means = pd.DataFrame(fill(first.T[first.train], first.tariff)).groupby(cells).mean().to_numpy()
too_low = means[means > 0] < car.least * (1 - 1e-9)

any_power = fill(tonight, its_prices, car=taskq.Charger(car.energy, car.most))
limited = schedules[scheme.PERFECT]
limit_cost = np.mean(f(tonight, limited, its_prices) - f(tonight, any_power, its_prices))
report.say(findings.about_limit(scores, limit_cost, too_low.sum(), too_low.size))
text = "in London the limit costs more than perfect knowledge gains over the timer"
check.at_most(NIGHTS, text, scores.mean(scheme.TIMER), limit_cost, applies=is_default and least > 0)

# %% [markdown]
# ## What only the charger knows
#
# Tonight's need, window and prices need not be sent. The cost is affine in $t$ apart from $\|t\|^2$, so
# if they are independent of the load given the cell, **the best schedule water-fills the cell's mean
# load under them**. That is eq. (9), applied in the charger. The cells themselves, designed for a
# typical night, need not be the best. Change tonight's need and departure:

# %%
stay = max(1, round(0.85 * N))  # the slots until the car leaves
need = cap * min(stay, np.ceil(E / cap) + 1)  # in kWh

hurried = taskq.Charger(cars * need, car.most, car.least)
T, rates = first.T[first.test, :stay], first.prices[first.test, :stay]
guesses = quantizers[0].centroids[quantizers[0].encode(foreseen)], first.seasonal[first.test]
ideal = f(T, fill(T, rates, car=hurried), rates)
changed = [np.mean(f(T, fill(t[:, :stay], rates, car=hurried), rates) - ideal) for t in guesses]
report.say(findings.about_tonight(need, window.edges[stay], *changed))

# %% [markdown]
# ## Try it
#
# Raise the price weight, and watch the charge leave the dear hours. Must the peak pay for the money
# saved? The lines on the right show two schemes at every weight, on the first home's held-out nights.
# A timer that already keeps to the cheap hours is a single dot. Then rerun with `min_power = 0`, which
# the check below needs: there prices drive the London timer away from the evening's spikes, and it
# saves both money and peak.

# %% tags=["hide-input"]
# Compute the two lines
weights_shown = figures.price_weights(car.energy / N, first.tariff, price_weight)
held_out, held_prices = first.T[first.test], first.prices[first.test]


def cost_and_peak(a: Array) -> tuple[float, float]:
    found = measure(a, held_out, held_prices)
    return found["cost"].mean(), found["peak_kw"].mean()


limits = {
    name: [cost_and_peak(fill(t, held_prices, w)) for w in weights_shown]
    for name, t in ((scheme.TIMER, first.T[first.train].mean(axis=0)), (scheme.PERFECT, held_out))
}
text = "with no least power, London's priced timer has a lower peak than three unpriced bits"
priced, with_three_bits = limits[scheme.TIMER][-1][1], scores.mean(scheme.FORECAST, "peak_kw")
check.at_most(NIGHTS, text, priced, with_three_bits, applies=is_default and least == 0)


# %%
def picture(w: float, n: int) -> tuple:
    a = send(first, design(first, first.M, 2**n, w), first.M, w)
    return figures.money_and_peak(held_out, a, cost_and_peak(a), limits, first.tariff, window)


report.widget(
    picture,
    alt="The mean night's load and charge, beside mean peak against cost as the price weight varies.",
    w=steps("price weight", weights_shown, price_weight),
    n=steps("bits a night", range(6), min(round(np.log2(K)), 5)),
)

# %% [markdown]
# ## A design to take away
#
# With `out_dir`, the forecast scheme is saved for one car, at a typical night's prices.
# [The manual](../docs/charging.md) describes the files. The OCPP 1.6 profiles were tested against the
# protocol's schema, but **on no device**.

# %%
in_wh = [export.whole_wh(q.actions / cars) for q in quantizers]
first_night = homes[0].dates[-1] + 1  # the profiles start on this date, at its offset from UTC
profiles, about_profiles = inputs.profiles(read, meter, in_wh, zone, first_night)
for number, (h, q, wh) in enumerate(zip(histories, quantizers, in_wh, strict=True), 1):
    suffix = f"_{number}" if len(homes) > 1 else ""
    report.quantizer(f"quantizer{suffix}", q)
    report.data(f"forecast{suffix}", export.forecast_rows(*h.model, window))
    report.data(f"schedules{suffix}", export.schedule_rows(wh, window))
    report.data(f"cell_means{suffix}", export.mean_rows(q.centroids, window))
    for k, request in enumerate(profiles[number - 1]):
        report.json(f"ocpp{suffix}_schedule_{k}", request)

alt = "The first home's schedules, a row each over the night, darker where the car draws more."
report.figure("codebook", figures.codebook(in_wh[0], quantizers[0].encode(foreseen), window), alt)
report.say(about_profiles)

# %% tags=["hide-input"]
# Check the saved schedules
all_wh = np.concatenate(in_wh)
check.exact(NIGHTS, "in whole Wh each schedule adds up to E", all_wh.sum(axis=1), round(1000 * E))
drawn = all_wh[all_wh > 0] / 1000
check.close(NIGHTS, "no saved slot leaves the charger's limits", drawn, drawn.clip(least, cap))

# %% [markdown]
# ## What to take away
#
# - A meter that sees only the past should encode the conditional mean of the load, not last night.
# - Compare with a timer that knows the date. In London, a timer already gives nearly all of the gain
#   over rushing into the cheapest hours.
# - Prop. 5 carries over to a real charger as it is. The paper's baseline must be repaired first.

# %% tags=["hide-input"]
# Save the results
report.data("comparison", [row | ends for row, ends in zip(rows, intervals, strict=True)])
report.data("by_home", scores.by_home())
report.data("by_night", scores.by_night())
report.record(nights=sum(len(h.T) for h in histories), held_out=len(tonight), rows=rows)
report.record(intervals=intervals, by_home=scores.by_home(), by_bits=by_bits, unlimited=unlimited)
report.record(unit_assumed=meter.assumed is not None, reading=meter.account, cars=cars)
report.record(rival=scores.rival, change=scores.change(scheme.FORECAST, scores.rival)._asdict())
report.record(limit_cost=limit_cost, ocpp=about_profiles)
report.finish(findings.headline(scores, K, meter.unit if meter.assumed else None))

# %% [markdown]
# ## Exercises
#
# **1.** The car needs half of $E$. Why not halve tonight's schedule?

# %% tags=["solution"]
# Solution (click to show)
# Half of a small current is below 6 A, so the charger would give nothing. Even on a charger with no
# least power, eq. (9) says that filling the cell's mean is at least as good on the training forecasts.
forecasts, labels = first.M[first.train], quantizers[0].encode(first.M[first.train])
halved = quantizers[0].actions / 2
filled = fill(quantizers[0].centroids, first.tariff, car=taskq.Charger(car.energy / 2, car.most))
by_filling, by_halving = (f(forecasts, a[labels], first.tariff).mean() for a in (filled, halved))
text = "for half of E, filling the mean is no worse on the training forecasts than scaling"
check.at_most("Exercise 1", text, by_filling, by_halving, rounding)

# %% [markdown]
# **2.** One night the message is lost. Should the charger repeat its last schedule, or fall back on
# the timer? Decide in the two-slot control, with independent repeats and $r > \tfrac12$.

# %% tags=["solution"]
# Solution (click to show)
# Tonight matches the night before last after two repeats or two changes. The old schedule was made
# for a likelier match than that, so it pays only if nights repeat often.
match = r**2 + (1 - r) ** 2
stale = toy_loss(np.array([1 - r, r]), match)
text = "the old schedule beats the timer only if r > ¾"
check.symbolic("Exercise 2", text, half - stale, (2 * r - 1) ** 2 * (4 * r - 3) / 2)

# %% [markdown]
# Previous: [12. When does it matter?](12_sweep.ipynb) ·
# Next: [14. Precoding](14_precoding.ipynb)
