# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 17. Batteries, and how many day types they need
#
# **Question.** A battery cannot simply water-fill, because it runs full or empty. Does Prop. 5 still
# design its schedules? And how few schedules does it need for a year?
#
# **In the paper.** Not treated. We use Prop. 5 in the general form of
# [notebook 11](11_other_goals.ipynb#Prop-5-in-general).
#
# **Answer.** It does. The rule is *give each cell the best schedule for its mean day*, so it needs only an
# *oracle*: a way to find one day's best schedule. We build that for two batteries.
#
# - **A home battery** flattens the load. In two London homes, eight schedules cut the mean daily peak from
#   3.06 kW to 2.20, where a perfect schedule for each day would reach 1.25.
# - **A battery that trades** suits the paper best: [tomorrow's load is unknown](13_overnight_charging.ipynb), but
#   tomorrow's prices are published today. On [German prices of 2024](../docs/batteries.md), eight *day types*,
#   each with one schedule, keep 95% of the profit of perfect foresight, where the usual "typical days"
#   keep 86%. Those same typical days keep 92% if each day gets the schedule that earns most on it. The best
#   such rival keeps 94%, and our lead over it is not clear.
#
# If you own a battery, give its size and your meter file, and go to [What the owner gets](#What-the-owner-gets).
#
# ```sh
# papermill notebooks/17_batteries.ipynb out.ipynb -p loads my_meter.csv \
#   -p capacity 13.5 -p power 5 -p out_dir battery
# ```

# %% tags=["parameters"]
capacity = 5  # what the battery holds, in kWh
power = 2.5  # the fastest that it charges or discharges, in kW
efficiency = 0.95  # in trading, the share of energy that survives the way in, and again the way out
fee = 0  # in trading, what each kWh bought costs beyond its price, for the network or for wear
K = [1, 2, 4, 8, 16]  # the number of schedules: one or a list, up to 32
prices = None  # a file of day-ahead prices such as "prices.csv"; None is a made-up year
price_column = None  # its column of prices, by name or by position from 1
price_options = None  # how to read it, such as {"per": "MWh", "stamp": "end"}
loads = None  # a meter file, negative where the home exports; None is two London homes
unit = None  # its unit, if it states none: kWh, Wh, MWh, kW, W or MW
column = None  # a meter option: see notebook 9
time = None  # a meter option: see notebook 9
where = None  # a meter option: see notebook 9
by = None  # a meter option: see notebook 9
dayfirst = None  # a meter option: see notebook 9
stamp = None  # a meter option: see notebook 9
slots = None  # a meter option: see notebook 9
timezone = None  # the clock for both files, such as "Europe/Berlin", if their times are in UTC
export = None  # a meter option: see notebook 9
restarts = 5  # starts for each design, the same for every method
seed = 0  # for the homes' split, the made-up prices and the starts
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, battery_inputs, slider
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import LinearConstraint, brentq, milp, minimize

import taskq
from taskq.experiments.batteries import is_training_day, lead_over_best_rival, made_up_prices, weeks
from taskq.experiments.held_out import training_size
from taskq.presentation import battery_findings as findings
from taskq.presentation import household_inputs as inputs
from taskq.presentation.figures import batteries as figures
from taskq.presentation.price_inputs import read_price_days
from taskq.presentation.text import percent, shown

report = Report("17_batteries", out_dir)
read, check = report.read, report.check
with report.reading():
    capacity = read.number("capacity", capacity, least=0.01, most=1e6)
    power = read.number("power", power, least=0.01, most=1e6)
    efficiency = read.number("efficiency", efficiency, least=0.1, most=1)
    fee = read.number("fee", fee, least=0)
    K = read.counts("K", K, most=32)
    restarts = read.count("restarts", restarts, most=100)
    seed = read.count("seed", seed, least=0)

    days = inputs.read_kwh(
        read,
        loads,
        unit,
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
    inputs.require_one_clock(read, days, None)
    battery_inputs.require_enough_loads(read, days, K[-1])

    year = read_price_days(read, prices, price_column, price_options, timezone=timezone)
    own_loads, own_prices = read.effective["loads"] is not None, year is not None
    if own_prices:
        battery_inputs.require_usable_prices(read, year, K[-1])
    else:
        year = made_up_prices(seed)
    battery_inputs.require_a_profit(read, year, efficiency, fee)

    K_shown = max((k for k in K if k <= 8), default=K[0])  # the size in the text and the pictures
    matched = {"restarts": restarts, "seed": seed}  # the same starts for every design

# %% [markdown]
# ## A home battery
#
# The home draws the load $t_n$ in slot $n$, or exports if $t_n < 0$. The battery takes $a_n$, or
# gives if $a_n < 0$, at the paper's cost $\|t+a\|^2$. It moves at most $r$ in a slot, holds at most $C$,
# and loses nothing. Its *state of charge* $s_n = s_0 + a_1 + \dots + a_n$ must end where it began:
#
# $$|a_n| \le r, \qquad 0 \le s_n \le C, \qquad s_N = s_0.$$
#
# Only the set of actions is new. So Prop. 5 holds, and all that we need is the oracle $\phi^*(t)$, the allowed
# schedule of least cost. [Water-filling](05_water_filling.ipynb) would level the whole day, but the battery may
# run full before the valley ends, or empty before the peak does.
#
# **The water level moves.** Take the multipliers $2\alpha_n \ge 0$ for $s_n \le C$, $2\beta_n \ge 0$ for
# $s_n \ge 0$, and $-2\nu$ for $s_N = s_0$. Since $a_n$ is part of every state from $s_n$
# on, its terms in the Lagrangian are $(t_n + a_n)^2 - 2\lambda_n a_n$, where
# $\lambda_n = \nu - \sum_{n \le m < N} (\alpha_m - \beta_m)$. The KKT conditions are therefore
#
# $$\begin{gathered} a_n = \mathrm{clip}(\lambda_n - t_n,\ -r,\ r), \\ \lambda_{n+1} - \lambda_n = \alpha_n - \beta_n, \end{gathered}$$
#
# with a multiplier of 0 wherever its limit is slack. This is water-filling, to a level that
# **rises only when the battery is full, and falls only when it is empty**.
#
# To find those times, water-fill to a single level $\hat\lambda$ and ignore the capacity. If the
# states $\hat s$ stay within it, we are done. If not:
#
# > **Lemma.** If $\hat s$ overflows, the best schedule is full at the time $m$ when it overflows most.
# > If $\hat s$ falls below 0, the best schedule is empty when it is lowest.
#
# *Proof.* Suppose that the best states $s$ are not full at $m$. Then the gap $\hat s - s$ exceeds the
# overflow $\hat s_m - C$ there. Go back from $m$, and forward, until $s$ is full or the day runs out. At
# both stops the gap is at most that overflow: it is $\hat s_n - C$ where $s$ is full, and 0 at the day's ends.
#
# So the gap grows in some slot on the way to $m$, which needs $\lambda_n < \hat\lambda$. It shrinks in
# some slot on the way from $m$, which needs $\lambda_n > \hat\lambda$. The level has then risen between
# the stops, where the battery is never full, and that cannot be. The empty case is the mirror image. ∎
#
# The proof holds for any first and last state. So pin the state at $m$, and solve each side in the same
# way. This is the classical method for resource allocation with nested constraints. It has two parts:
# filling to one level, and splitting the day where that fails. The second is called `taut`, after the
# picture under [Try it](#Try-it).


# %%
def one_level(t: Array, need: float, r: float) -> Array:
    """Water-fill the energy `need`, with each slot between −r and r."""

    def filled(level: float) -> Array:
        return np.clip(level - t, -r, r)

    too_low, too_high = t.min() - 2 * r, t.max() + 2 * r
    need = np.clip(need, filled(too_low).sum(), filled(too_high).sum())  # against rounding
    return filled(brentq(lambda level: filled(level).sum() - need, too_low, too_high))


def taut(t: Array, first: float, last: float, C: float, r: float) -> Array:
    """The best schedule that takes the state of charge from `first` to `last`."""
    a = one_level(t, last - first, r)
    state = first + a.cumsum()[:-1]
    excess = np.maximum(state - C, -state)  # how far above full, or below empty
    if np.all(excess < 1e-10):
        return a
    m = excess.argmax() + 1  # the number of slots before the worst time
    pin = np.clip(state[m - 1], 0, C)
    return np.concatenate([taut(t[:m], first, pin, C, r), taut(t[m:], pin, last, C, r)])


# %% [markdown]
# SciPy's general solver knows nothing of levels. We give it just the cost and the limits. The matrix
# `np.tri` has ones on and below its diagonal, so it turns a schedule into its running totals.


# %%
def by_solver(t: Array, start: float, C: float, r: float) -> Array:
    within = LinearConstraint(np.tri(len(t))[:-1], -start, C - start)
    returns = LinearConstraint(np.ones(len(t)), 0, 0)
    limits = {"bounds": [(-r, r)] * len(t), "constraints": [within, returns]}
    idle = np.zeros(len(t))
    return minimize(lambda a: np.sum((t + a) ** 2), idle, method="SLSQP", tol=1e-12, **limits).x


# %% [markdown]
# We compare the two on 30 random days, some with export, each with a random battery. `taskq.Battery` is
# the same oracle, made fast.

# %%
rng = np.random.default_rng(0)
ours, solved, packaged = [], [], []
for C, r in rng.uniform(0.2, 2, size=(30, 2)):
    t, start = rng.normal(0.5, 1, 12), C * rng.random()
    ours.append(taut(t, start, start, C, r))
    solved.append(by_solver(t, start, C, r))
    packaged.append(taskq.water_fill(t, taskq.Battery(C, r, start)))
check.close("Addition: home battery", "a general solver agrees", ours, solved, atol=1e-4)
check.close("Addition: home battery", "so does taskq.Battery", ours, packaged, atol=1e-9)

# %% [markdown]
# **A control.** Could we have used the floors and caps of notebook 11, and ignored the capacity? Take
# $t = (0, 0, 4, 4)$, and a battery of 2 kWh that starts half full and moves at most 2 kWh in a slot. With
# power limits alone it takes 2 kWh in each of the first two slots, on top of the 1 kWh that it held.

# %%
blind = taskq.water_fill([0, 0, 4, 4], budget=0, floors=-2, caps=2)
text = "control: with power limits alone, a battery of 2 kWh must hold 5"
check.close("Addition: home battery", text, 1 + blind.cumsum().max(), 5, atol=1e-9)

# %% [markdown]
# ## Try it
#
# Add up what the home has drawn from the grid since midnight. It is the load so far plus $s_n - s_0$,
# so this curve must stay in a tube of height $C$: on its floor the battery is empty, and on its ceiling
# full. The best curve is a **taut string**, pulled tight through the tube, and its slope is the water
# level. Only in a slot at full power does the draw miss the level, and the string may bend in mid-air.
# We subtract an even draw, so that the string's two ends are at the same height.
#
# The slider starts at a fifth of `capacity`. Widen the tube, and the string touches it less often. Then
# add made-up solar panels, and watch the battery make room for the noon sun.

# %%
T = days.to_numpy()  # in kWh, with a row for each day and a column for each slot
calmest_first = np.argsort(T.std(axis=1))
example = T[calmest_first[len(T) // 3]]  # a rather calm day; any list of loads will do


def picture(size: float, sun: float) -> tuple:
    hours = 24 / len(example)
    time_of_day = hours * (np.arange(len(example)) + 0.5)
    solar = sun * hours * np.exp(-(((time_of_day - 12.5) / 3) ** 2))
    t = example - solar
    a = taut(t, size / 2, size / 2, size, power * hours)
    peaks = f"peak {shown(t.max() / hours)} kW, with the battery {shown((t + a).max() / hours)} kW"
    return figures.taut_string(t, a, size / 2, size), f"{peaks}; cost {shown(np.sum((t + a) ** 2))}"


report.widget(
    picture,
    alt="A day's load and the flatter draw from the grid, above the taut string in its tube.",
    size=slider("capacity, kWh", 0.0, 2 * capacity, capacity / 5, capacity / 20, stops=[capacity]),
    sun=slider("solar peak, kW", 0.0, power, 0.0, power / 10, stops=[power / 5]),
)

# %% [markdown]
# ## A few schedules for the home
#
# Unless you give a file, the days are those of [two London homes](09_household_loads.ipynb), measured
# by UK Power Networks. We want $K$ schedules that serve all their days, so that $\log_2 K$ bits a day can
# run the battery. `taskq` takes a `Battery` in place of the energy budget, and ours starts half full. We
# design on a random 70% of the days, and hold out the rest for scoring.

# %%
N = T.shape[1]
hours = 24 / N  # in a slot
battery = taskq.Battery(capacity, power * hours, start=capacity / 2)
shuffled = np.random.default_rng(seed).permutation(len(T))
n_train = training_size(len(T))
train, test = T[shuffled[:n_train]], T[np.sort(shuffled[n_train:])]
if own_loads:
    report.say(inputs.about_days(days))

# %% [markdown]
# Prop. 5 alternates two rules: each day uses the schedule that costs it least, and each schedule is the taut
# string for the mean of the days that use it. We design for every $K$ in the list. The pictures show
# `K_shown`, the largest up to 8.

# %%
runs = {k: taskq.compare(train, test, k, battery, **matched) for k in K}
home = runs[K_shown].quantizers["centroid"]
charge = battery.start + home.actions.cumsum(axis=1)  # at the end of each slot
text = "every schedule keeps the charge between empty and full"
check.close("Addition: home battery", text, charge, charge.clip(0, capacity), atol=1e-6 * capacity)

# %% [markdown]
# Each schedule has two panels. In the upper one, the battery charges where the line is above the load, and
# discharges where it is below. The lower one is its state of charge. Where that touches 0 or the capacity, the
# line can step, as the KKT conditions said. Given `out_dir`, the schedules are saved as `home_schedules.csv`.

# %%
used_on = home.encode(T)  # the schedule of each day
alt = "Each schedule's mean load and draw from the grid, above its state of charge."
report.figure("home_schedules", figures.home_schedules(home, battery, used_on), alt)
report.data("home_schedules", figures.schedule_rows(home, battery, used_on))

# %% [markdown]
# ### What the owner gets
#
# The cost $\|t+a\|^2$ rewards a flat draw, but an owner asks about the day's *peak*. We compare it on the
# held-out days with no battery, with these schedules, and with each day's own taut string. Even picking a
# schedule needs the day's load in advance, so a real controller, which has only a forecast, will do less well.
#
# A fixed schedule also has a side effect. It discharges for a peak that may not come on this very day,
# and what the home does not use then flows into the grid. We count only what the battery adds to the
# home's own export.

# %%
plans = {
    "idle": np.zeros_like(test),
    "centroid": home.decode(home.encode(test)),
    "perfect": taskq.water_fill(test, battery),
}
peak_kw, fed = {}, {}
for name, a in plans.items():
    peak_kw[name] = (test + a).max(axis=1).mean() / hours
    extra_export = np.maximum(-(test + a), 0) - np.maximum(-test, 0)
    fed[name] = extra_export.clip(min=0).sum(axis=1)  # in kWh, on each day

report.table("home_peaks", *findings.owner_table(peak_kw, fed, K_shown))
report.say(f"The home itself exports on {(test < 0).any(axis=1).sum()} of these days.")

# %% [markdown]
# ### Do other designs do as well?
#
# We score the [three designs](07_counterexample.ipynb#From-two-losses-to-two-quantizers) by their mean *task
# loss* on the held-out days: what the schedule costs beyond that day's own taut string, in kWh². The oracle
# design averages the days' strings. k-means groups the days by their loads, and gives a new day the schedule
# of the nearest group.
#
# Two stronger rivals keep the schedules of k-means, but pick among them *by cost*, as Prop. 5 does. One of them
# first *centres* each day, by subtracting its mean load. The battery cannot change that mean, so groups that
# differ only in it would be wasted.

# %%
centred = train - train.mean(axis=1, keepdims=True)
losses = {k: dict(runs[k].losses) for k in K}
for k in K:
    for name, source in {"by_cost": train, "centred": centred}.items():
        k_means = taskq.design(source, k, battery, "load", **matched)
        losses[k][name] = taskq.Quantizer(k_means.actions, battery).losses(test)

home_rows = [{"K": k} | {name: x.mean() for name, x in losses[k].items()} for k in K]
report.table("home_battery", home_rows, {"K": "$K$", "centroid": "Prop. 5", **findings.HOME_RIVALS})

# %% [markdown]
# Is the difference more than chance? Neighbouring days are alike, so our interval takes only long runs of
# days to be independent. It leaves out the luck of training. With the default parameters the lead is gone
# at $K = 16$, where k-means by cost does slightly better than Prop. 5.

# %%
idle_loss = taskq.task_loss(test, plans["idle"], battery).mean()
report.say(findings.about_home_rivals(losses[K_shown], idle_loss, K_shown))

# %% [markdown]
# ## A battery that trades
#
# This battery has no home to serve. It buys energy when that is cheap and sells it when it is dear, so what
# varies from day to day is the *prices* $\pi$, which take the place of the load. In slot $n$ the battery buys $b_n \ge 0$ and sells
# $d_n \ge 0$, and its bill for the day is $\pi^\top(b - d)$. Only the share $\eta$ of the energy survives
# the way in, and again the way out. The battery starts and ends the day empty:
#
# $$\begin{gathered} s_n - s_{n-1} = \eta\,b_n - d_n/\eta, \\ b_n + d_n \le r, \qquad 0 \le s_n \le C, \\ s_0 = s_N = 0. \end{gathered}$$
#
# Everything is linear, so the oracle is a linear program. (At a negative price it may buy and sell within
# one slot, to be paid for its losses.)
#
# A solver wants all the unknowns in one vector $x = (b, d, s)$. In the code, `b`, `d` and `s` are the matrices
# that pick their parts out of $x$, so that `b @ x` is what is bought. Each limit can then be written as it
# stands above. It is a triple: an expression, its least value and its greatest.


# %%
def unknowns(N: int) -> list:
    """The matrices b, d and s for a day of N slots, which has N + 1 states."""
    return np.split(np.eye(3 * N + 1), [N, 2 * N])


def plain_limits(b: Array, d: Array, s: Array, C: float, r: float, eta: float) -> list:
    return [
        (s[1:] - s[:-1] - (eta * b - d / eta), 0, 0),
        (b + d, 0, r),
        (s, 0, C),
        (s[[0, -1]], 0, 0),
    ]


# %% [markdown]
# Two slots often have the same price. Several schedules are then equally good, and which one comes back is
# up to the solver. Designs that start from these schedules, or average them, would inherit its whim. So we
# add a tiny cost to every unknown, a billionth or two of the largest price and a little more for each than
# for the one before. Among equal schedules, that picks one which trades and stores little.


# %%
def cheapest(bill: Array, limits: list) -> Array:
    """The x ≥ 0 within the limits that has the least `bill @ x`."""
    relative_bill = bill / (abs(bill).max() or 1)
    tie_break = 1e-9 * np.geomspace(1, 2, len(bill))
    magnified = 1e6 * (relative_bill + tie_break)  # or the tie-break would pass for rounding
    found = milp(magnified, constraints=limits)  # with no integer unknowns, a linear program
    if not found.success:
        raise ValueError(f"no schedule was found within these limits: {found.message}")
    return found.x.round(10)


def plain_profit(day: Array, C: float, r: float, eta: float) -> float:
    """The most that can be earned at this day's prices, within the plain limits."""
    b, d, s = unknowns(len(day))
    bill = day @ (b - d)
    return -bill @ cheapest(bill, plain_limits(b, d, s, C, r, eta))


# %% [markdown]
# Here is a check without a solver, for a battery of 1 kWh. With ample power and positive prices, some
# best plan leaves it full or empty after every slot. So we need only carry forward the most money that
# we can have in each of those two states. In a slot the battery either waits, or sells all for $\eta\pi_n$, or
# fills up for $\pi_n/\eta$.


# %%
def by_recursion(day: Array, eta: float) -> float:
    empty, full = 0, -np.inf
    for price in day:
        after_selling, after_buying = full + eta * price, empty - price / eta
        empty, full = max(empty, after_selling), max(full, after_buying)
    return empty


random_days = np.random.default_rng(2).uniform(1, 3, size=(20, 12))
traded = [plain_profit(day, C=1, r=10, eta=0.9) for day in random_days]
expected = [by_recursion(day, eta=0.9) for day in random_days]
check.close("Addition: day types", "a recursion finds the same profits", traded, expected, 1e-7)

# %% [markdown]
# ### Your own program
#
# The trader below runs on `best_trade`, and **that function is yours to change**. Add a limit, drop one or
# replace one, and run all cells again: nothing else needs an edit. The line that is commented out allows one
# full cycle a day, as a warranty might: all that leaves the battery, $\sum_n d_n/\eta$, is at most $C$.
# `buy` and `sell` are the prices in the two directions, which differ by your `fee`.


# %%
def best_trade(buy: Array, sell: Array, C: float, r: float, eta: float) -> Array:
    """What to buy in each slot, followed by what to sell in each."""
    b, d, s = unknowns(len(buy))
    limits = plain_limits(b, d, s, C, r, eta)
    # limits.append((d.sum(axis=0) / eta, 0, C))
    x = cheapest(buy @ b - sell @ d, limits)
    return np.concatenate([b @ x, d @ x])


# %% [markdown]
# ### From a linear program to a quantizer
#
# Unless you give a file, the prices are **made up**: two daily peaks on a level that wanders with the
# weather, less a dip at noon that is deepest on sunny summer weekends, plus a random drift through the day.
# We design on every second week, so that both halves see all the seasons.

# %%
P, is_seen = year.to_numpy(), is_training_day(year)
seen, held_out = P[is_seen], P[~is_seen]
report.say(inputs.about_days(year) if own_prices else "These prices are made up.")
report.say(f"We design on {len(seen)} days, and hold out the other {len(held_out)}.")

# %% [markdown]
# A schedule's bill is affine in the prices. So its mean bill over some days is its bill on their mean day,
# and that is all that Prop. 5 needs. `AffineProblem` takes the bill, as `cost`, and its `oracle`, each for many
# days at once. An action lists what is bought in each slot, and then what is sold. We remember each day's
# solution, since every design asks for it again.
#
# One rival below averages schedules, and `project` must turn such a mean into an allowed schedule. A mean
# keeps to linear limits by itself, so our `project` changes nothing.


# %%
def cost(prices: Array, actions: Array) -> Array:
    bought, sold = np.split(actions, 2, axis=-1)
    return np.sum((prices + fee) * bought - prices * sold, axis=-1)


@cache
def best_for_day(day: tuple) -> Array:
    sell = np.array(day)
    return best_trade(sell + fee, sell, capacity, power * 24 / len(day), efficiency)


def oracle(prices: Array) -> Array:
    return np.array([best_for_day(tuple(day)) for day in prices])


trader = taskq.AffineProblem(cost, oracle, project=lambda a: a)
types = {k: taskq.design(seen, k, trader, **matched) for k in K}

# %% [markdown]
# Each cell is a *day type*, with one schedule. A new day gets the type whose schedule earns most at its
# prices, as in [eq. (10)](06_constrained_lloyd.ipynb#The-best-cell-for-a-load). We number the types in the order in which they first occur. The counts below cover
# all the days, and the mean prices the training days. Given `out_dir`, both pictures are also saved as CSV tables.

# %%
q = types[K_shown]
kind, order = pd.factorize(q.encode(P))  # each day's type, and each type's index in q
mean_prices, type_schedules = q.centroids[order], q.actions[order]
currency = year.attrs["currency"]
alt = "Each day type's mean prices, above the power at which its schedule buys and sells."
report.figure("day_types", figures.day_types(mean_prices, type_schedules, kind, currency), alt)
report.data("day_types", figures.type_rows(mean_prices, type_schedules, kind))

# %% [markdown]
# The calendar colours each day by its type. What matters to a schedule is *when* prices are low and high,
# far more than their level. Those hours move with the sun. So on the made-up prices the types follow the
# seasons, although the design never saw a date.

# %%
alt = "A calendar with a square for each day, in the colour of its type."
report.figure("calendar", figures.calendar(year.index, kind), alt)
report.data("calendar", figures.calendar_rows(year.index, kind))

# %% [markdown]
# ## How many day types
#
# *Perfect foresight* solves the program afresh for each day, so no design can earn more. A design's score is
# the share of that profit which it keeps on the held-out weeks. These are the rivals.
# The first averages each group's best schedules. The others take the best schedule for its mean prices.
#
# | rival | groups the days by | a new day gets |
# |:--|:--|:--|
# | the oracle design | k-means on their best schedules | the schedule nearest to its own best one |
# | typical days, as in models of energy systems | k-means on their prices | the schedule of the nearest type |
# | standardized days | k-means on each day's prices, scaled to mean 0 and variance 1 | the schedule of the nearest type |
# | either of the last two, by cost | the same | the schedule that earns most |
# | one for each month | the calendar | its month's schedule, which takes no bits |
#
# Standardizing is meant to group days by their shape, whatever their level. The first two rivals are methods
# of `taskq.design`, and the others need three small steps of their own.


# %%
def standardized(prices: Array) -> Array:
    spread = prices.std(axis=1, keepdims=True) + 1e-12  # a flat day stays flat
    return (prices - prices.mean(axis=1, keepdims=True)) / spread


def for_groups(labels: Array, wanted: Array) -> Array:
    """The best schedule for each wanted group's mean day. `labels` groups the training days."""
    groups = [seen[labels == k] if k in labels else seen for k in wanted]  # if empty, take all
    return oracle([group.mean(axis=0) for group in groups])


def by_cost(schedules: Array) -> Array:
    """For each held-out day, the one of these schedules that earns most."""
    costs = np.array([cost(held_out, schedule) for schedule in schedules])
    return schedules[costs.argmin(axis=0)]


# %% [markdown]
# Every design gets the same number of starts, and sees only the training weeks. Each then hands a schedule
# to every held-out day.


# %%
def schedules_sent(k: int) -> dict:
    """For each design with k types, the schedule that it gives to each held-out day."""
    averaged = taskq.design(seen, k, trader, "oracle", **matched)
    typical = taskq.design(seen, k, trader, "load", **matched)
    shapes = taskq.design(standardized(seen), k, trader, "load", **matched)
    for_shapes = for_groups(shapes.encode(standardized(seen)), np.arange(k))
    month = year.index.month.to_numpy()
    return {
        "centroid": types[k].decode(types[k].encode(held_out)),
        "oracle": averaged.decode(averaged.encode(held_out)),
        "typical_days": typical.decode(typical.encode(held_out)),
        "typical_by_cost": by_cost(typical.actions),
        "standardized": for_shapes[shapes.encode(standardized(held_out))],
        "standardized_by_cost": by_cost(for_shapes),
        "monthly": for_groups(month[is_seen], month[~is_seen]),
    }


# %% [markdown]
# A day's profit is minus its cost. In the figure, a dashed line has the same schedules as the solid line of
# its colour, and differs only in picking among them by cost.

# %%
perfect = -cost(held_out, oracle(held_out))
profits, shares = {}, {}
for k in K:
    profits[k] = {name: -cost(held_out, sent) for name, sent in schedules_sent(k).items()}
    shares[k] = {name: profit.sum() / perfect.sum() for name, profit in profits[k].items()}

share_rows = [{"K": k, **shares[k]} for k in K]
report.data("profit_kept", share_rows)
alt = "The share of the perfect profit that each design keeps, against the number of day types."
report.figure("profit_kept", figures.profit_kept(share_rows, K_shown), alt)

# %% [markdown]
# The strongest rival is picked for each $K$ on the held-out weeks themselves, which favours it. A lead is in
# percentage points of the perfect profit, and its interval takes whole weeks to be independent. Where that
# interval holds 0, these weeks do not tell which design is the better.

# %%
week = weeks(year)[~is_seen]
leads = []
for k in K:
    three_designs = {name: shares[k][name] for name in ("centroid", "oracle", "typical_days")}
    leads.append({"K": k, **three_designs, **lead_over_best_rival(profits[k], perfect, week)})
report.data("leads", leads)
report.say(figures.leads_table(leads))
report.say(findings.about_profit(profits, perfect, week, K_shown, currency))

# %% [markdown]
# **How much of the gain is the encoder's?** The *encoder* is the rule by which a day picks its type. Prop. 5
# differs from typical days in that rule, and in its schedules. Picking the rival's very same schedules by cost removes
# the first difference. What is then left lies in the schedules.

# %%
kept = {name: percent(x) for name, x in shares[K_shown].items()}
report.say(
    f"Picking by cost takes typical days from {kept['typical_days']} to {kept['typical_by_cost']}, "
    f"and standardized days from {kept['standardized']} to {kept['standardized_by_cost']}. "
    f"Prop. 5 keeps {kept['centroid']}."
)

# %% [markdown]
# ## What the mean days promise
#
# A planner who sizes a battery often solves only $K$ days, and weights each by the days that it
# stands for. How wrong is the result? Let $v(t,a) = f(t,0) - f(t,a)$ be what a schedule saves over an
# idle battery. For both our batteries it is affine in the day $t$, whether that holds loads or prices.
#
# > **Theorem (proved).** Split the days $t_i$ into cells in any way. Let cell $k$ hold $n_k$ days with
# > the mean $\mu_k$, and give all of them the schedule $a_k = \phi^*(\mu_k)$. Then
# >
# > $$\begin{aligned} \sum_k n_k\, v(\mu_k, a_k) &= \sum_k \sum_{i \in k} v(t_i, a_k) \\ &\le \sum_i v\big(t_i, \phi^*(t_i)\big). \end{aligned}$$
#
# *Proof.* An affine function's mean over a cell is its value at the cell's mean, which gives the
# equality. And $a_k$ is allowed on every day, so it saves no more than that day's best schedule. ∎
#
# So the mean days promise exactly what their schedules earn on those days, and never more than perfect
# foresight does. This is Jensen's bound, classical in stochastic programming, and it covers typical
# days too. **The shortfall is the total task loss**, so the iteration of Prop. 5 lowers the very error
# that the planner makes.
#
# The theorem says nothing of new days. It needs the same limits on every day, and the same charge at
# every midnight. We check it on the trader's types and the training days, with four totals: what the mean days
# promise, what their schedules earn, what perfect foresight earns, and the task loss.

# %%
cell = q.encode(seen)
used, n_k = np.unique(cell, return_counts=True)
mu = np.array([seen[cell == k].mean(axis=0) for k in used])
promised = -n_k @ cost(mu, oracle(mu))
earned = -cost(seen, q.decode(cell)).sum()
foreseen = -cost(seen, oracle(seen)).sum()
shortfall = q.losses(seen).sum()

# %% [markdown]
# The promise should equal the earnings, and adding the task loss should give perfect foresight.

# %%
claim, slack = "Addition: mean days", 1e-7 * capacity * np.abs(seen).sum()
text = f"they promise {shown(promised)}, which their schedules earn"
check.close(claim, text, promised, earned, slack, applies=q.converged)
text = f"with the task loss that makes {shown(foreseen)}, which perfect foresight earns"
check.close(claim, text, promised + shortfall, foreseen, slack, applies=q.converged)

# %% [markdown]
# **A control.** Planners also let a real day stand for its cell, such as the most central one, the
# *medoid*. That can promise too much. Take a lossless battery of 1 kWh, and three days of two slots.
# Two have the prices $(1, 2)$ and earn 1 each, and the third has $(1, 1)$ and earns nothing. The medoid is one
# of the first two, and is counted three times.

# %%
three = np.array([[1, 2], [1, 2], [1, 1]])
gains = np.array([plain_profit(day, C=1, r=1, eta=1) for day in three])
distances = np.linalg.norm(three[:, None] - three, axis=2)
medoid = distances.sum(axis=1).argmin()
text = "control: the medoid promises 3, where perfect foresight earns 2"
check.close(claim, text, [3 * gains[medoid], gains.sum()], [3, 2], atol=1e-9)

# %% [markdown]
# ## What to take away
#
# - **Proved:** Prop. 5 needs only an oracle, and a saving that is affine in the day. Any exact solver will do.
# - **Proved:** mean days never overstate what a battery can earn on the days that they stand for.
# - **Computed**, with the default parameters: in trading, most of the gain over typical days comes from
#   giving each day the schedule that *earns most*, and not that of the nearest type. One or two types lose
#   to a schedule for each month.
# - **Computed:** against rivals that also pick by cost, eight schedules of Prop. 5 gain a few percent or less.
# - **Computed**, for the London homes: eight fixed schedules cut the mean peak by about half as much as
#   perfect knowledge does, and on a third of the days they feed the grid.

# %% tags=["hide-input"]
# Save the results, and answer for the files that were given
home_keys = ("K", "centroid", "oracle", "load")
price_keys = ("K", "centroid", "oracle", "typical_days", "best_baseline")
report.record(
    rows=[{key: row[key] for key in home_keys} for row in home_rows],
    home_peak_kw=peak_kw,
    price_rows=[{key: row[key] for key in price_keys} for row in leads],
    perfect_profit=perfect.mean(),
)
report.quantizer("home_battery", home)

answers = []
if own_loads:
    answers.append(findings.about_peaks(peak_kw, fed, K_shown))
if own_prices or not own_loads:
    answers.append(findings.about_trade(shares[K_shown]["centroid"], K_shown, own_prices))
report.finish("; ".join(answers))

# %% [markdown]
# ## Exercises
#
# **1.** Pull the string by hand for $t = (0, 4, 4, 0)$, with $C = 2$, $s_0 = 1$ and ample power. When is
# the battery full, and when empty?

# %% tags=["solution"]
# Solution (click to show)
# One level, 2, would take the state to 3 after slot 1 and to −1 after slot 3. So the battery is full
# at the first time and empty at the second. The level rises from 1 to 3, and falls back to 1.
by_hand = taut(np.array([0, 4, 4, 0]), 1, 1, C=2, r=9)
check.close("Exercise 1", "a = (1, −1, −1, 1)", by_hand, [1, -1, -1, 1], atol=1e-9)

# %% [markdown]
# **2.** Double all of a day's prices. What happens to its best trade? What does that say about
# k-means on the prices?

# %% tags=["solution"]
# Solution (click to show)
# Without a fee every schedule's cost doubles, so the best one stays. The cells of Prop. 5 are cones.
# But k-means sees two distant days, and may spend two types on one schedule.
ten_days = np.random.default_rng(3).uniform(1, 3, size=(10, 12))
old_plan_at_new_prices = [2 * plain_profit(day, C=1, r=10, eta=0.9) for day in ten_days]
best_at_new_prices = [by_recursion(2 * day, eta=0.9) for day in ten_days]
answer = "the old schedule is still the best"
check.close("Exercise 2", answer, old_plan_at_new_prices, best_at_new_prices, atol=1e-7)

# %% [markdown]
# **3.** Without losses, the two batteries are one. Add a small penalty $w\|a\|^2$ to the trader's cost
# $\pi^\top a$. Which load makes `taut` solve that problem?

# %% tags=["solution"]
# Solution (click to show)
# Completing the square gives w‖t + a‖², less a constant, for the load t = π/(2w). As w shrinks, the
# string earns what the linear program does, which checks each by the other.
ten_days = np.random.default_rng(3).uniform(1, 3, size=(10, 12))
by_string = [-day @ taut(day / 2e-4, 0, 0, C=1, r=0.4) for day in ten_days]
by_program = [plain_profit(day, C=1, r=0.4, eta=1) for day in ten_days]
check.close("Exercise 3", "at w = 0.0001 the profits agree", by_string, by_program, atol=1e-3)

# %% [markdown]
# Previous: [16. The gap stays open](16_the_gap_stays_open.ipynb) ·
# Next: [18. A real link](18_a_real_link.ipynb)
