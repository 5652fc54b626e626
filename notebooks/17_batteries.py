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
# **Answer.** The rule needs only an oracle: *give each cell the best schedule for its mean day*. For a
# home battery the oracle is a taut string, and for one that trades it is a linear program. Trading
# suits the paper best: [tomorrow's load is unknown](13_overnight_charging.ipynb), but tomorrow's
# prices are published today. On [German prices of 2024](../docs/batteries.md), eight day types keep 95% of
# the profit of perfect foresight, where the usual "typical days" keep 87%. Most of that gain is the
# encoder's: the same typical days keep 93% if each day gets the schedule that earns most on it.

# %% tags=["parameters"]
capacity = 5  # what the battery holds, in kWh
power = 2.5  # the fastest that it charges or discharges, in kW
efficiency = 0.95  # in trading, the share of energy that survives the way in, and again the way out
K = [1, 2, 4, 8, 16]  # the number of schedules: one or a list, up to 32
prices = None  # a file of day-ahead prices such as "prices.csv"; None is a made-up year
price_column = None  # its column of prices, by name or by position from 1
loads = None  # a meter file, negative where the home exports; None is two London homes
column = None  # a meter option: see notebook 9
time = None  # a meter option: see notebook 9
where = None  # a meter option: see notebook 9
by = None  # a meter option: see notebook 9
dayfirst = None  # a meter option: see notebook 9
stamp = None  # a meter option: see notebook 9
slots = None  # a meter option: see notebook 9
restarts = 5  # starts for each design, the same for every method
seed = 0  # for the homes' split, the made-up prices and the starts
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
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
from taskq.experiments.ratios import ratio_of_means
from taskq.presentation import household_inputs as inputs
from taskq.presentation.figures import batteries as figures
from taskq.presentation.text import change, change_between, counted, interval, percent, shown

report = Report("17_batteries", out_dir)
read, check = report.read, report.check
with report.reading():
    capacity = read.number("capacity", capacity, least=0.01, most=1e6)
    power = read.number("power", power, least=0.01, most=1e6)
    efficiency = read.number("efficiency", efficiency, least=0.1, most=1)
    K = read.counts("K", K, most=32)
    restarts, seed = read.count("restarts", restarts, most=100), read.count("seed", seed, least=0)
    published = battery_inputs.price_days(read, prices, price_column, K[-1])
    days, _ = inputs.read_meter(read, globals())
    T, about_unit = battery_inputs.in_kwh(days)  # a row for each day, a column for each slot
    n_train = round(0.7 * len(T))
    read.require("loads", len(T) >= 6, "have at least 6 complete days, so that two are held out")
    read.require("K", K[-1] <= n_train, f"be at most {n_train}, the days of loads to design on")
    K_shown = max(k for k in K if k <= max(8, K[0]))  # the size that the text and pictures discuss
    london = read.effective["loads"] is None
    matched = {"restarts": restarts, "seed": seed}

# %% [markdown]
# ## A home battery
#
# The home draws the load $t_n$ in slot $n$, or exports if $t_n < 0$. The battery takes $a_n$, or
# gives if $a_n < 0$, at the paper's cost $\|t+a\|^2$. It moves at most $r$ in a slot, holds at most $C$,
# and loses nothing. Its *state of charge* $s_n = s_0 + a_1 + \dots + a_n$ must end where it began:
#
# $$|a_n| \le r, \qquad 0 \le s_n \le C, \qquad s_N = s_0.$$
#
# Only the set of actions is new. So Prop. 5 holds, and all that we need is the oracle.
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
# way. This is the classical method for resource allocation with nested constraints.


# %%
def taut(t: Array, first: float, last: float, C: float, r: float) -> Array:
    def filled(level: float) -> Array:
        return np.clip(level - t, -r, r)

    need = np.clip(last - first, filled(-np.inf).sum(), filled(np.inf).sum())  # against rounding
    a = filled(brentq(lambda x: filled(x).sum() - need, t.min() - 2 * r, t.max() + 2 * r))
    state = first + a.cumsum()[:-1]
    excess = np.maximum(state - C, -state)
    if np.all(excess < 1e-10):
        return a
    m = excess.argmax() + 1
    pin = np.clip(state[m - 1], 0, C)
    return np.concatenate([taut(t[:m], first, pin, C, r), taut(t[m:], pin, last, C, r)])


# %% [markdown]
# A general solver knows nothing of levels. We give it 30 random days, some with export, and
# random batteries. `taskq.Battery` is the same oracle, made fast.


# %%
def by_solver(t: Array, start: float, C: float, r: float) -> Array:
    within = LinearConstraint(np.tri(len(t))[:-1], -start, C - start)
    returns = LinearConstraint(np.ones(len(t)), 0, 0)
    limits = {"bounds": [(-r, r)] * len(t), "constraints": [within, returns]}
    return minimize(lambda a: np.sum((t + a) ** 2), 0 * t, method="SLSQP", tol=1e-12, **limits).x


# %%
rng = np.random.default_rng(0)
sizes = rng.uniform(0.2, 2, size=(30, 2))
trials = [(rng.normal(0.5, 1, 12), C * rng.random(), C, r) for C, r in sizes]
solved = [by_solver(*trial) for trial in trials]
ours = [taut(t, start, start, C, r) for t, start, C, r in trials]
theirs = [taskq.water_fill(t, taskq.Battery(C, r, start)) for t, start, C, r in trials]
check.close("Addition: home battery", "a general solver agrees", ours, solved, atol=1e-4)
check.close("Addition: home battery", "so does taskq.Battery", ours, theirs, atol=1e-9)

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
day = T[np.argsort(T.std(axis=1))[len(T) // 3]]  # any list of loads will do


def picture(size: float, sun: float) -> tuple:
    hours = 24 / len(day)
    noon = np.exp(-((((np.arange(len(day)) + 0.5) * hours - 12.5) / 3) ** 2))
    t = day - sun * hours * noon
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
# by UK Power Networks. A `Battery` stands where the budget stood, and ours starts half full. We design
# on a random 70% of the days, and score the
# [three designs](07_counterexample.ipynb#From-two-losses-to-two-quantizers) on the rest. Two stronger
# rivals keep the schedules of k-means, but pick among them *by cost*, as Prop. 5 does. One of them first
# *centres* each day, since the battery cannot change the day's mean.

# %%
N = T.shape[1]
rate = power * 24 / N  # kWh a slot
battery = taskq.Battery(capacity, rate, start=capacity / 2)
train, test = np.split(np.random.default_rng(seed).permutation(T), [n_train])
centred = train - train.mean(axis=1, keepdims=True)
runs = {k: taskq.compare(train, test, k, battery, **matched) for k in K}
losses = {k: dict(runs[k].losses) for k in K}
for k in K:
    for name, source in (("by_cost", train), ("centred", centred)):
        schedules = taskq.design(source, k, battery, "load", **matched).actions
        losses[k][name] = taskq.Quantizer(schedules, battery).losses(test)

# %%
if not london:
    report.say(f"{inputs.about_days(days)}\n\n{about_unit}")
home_rows = [{"K": k} | {name: x.mean() for name, x in losses[k].items()} for k in K]
names = {"centroid": "Prop. 5", "oracle": "the oracle design", "load": "k-means on the load"}
names |= {"by_cost": "k-means, by cost", "centred": "centred k-means, by cost"}
report.table("home_battery", home_rows, {"K": "$K$", **names})

# %%
lost = losses[K_shown]
rival = min(list(names)[1:], key=lambda name: lost[name].mean())
gain, *ends = np.maximum(ratio_of_means(lost["centroid"], lost[rival]), 0) - 1
against = f"**{change(gain)}** (95% interval: {change_between(*ends)})"
idle = taskq.task_loss(test, np.zeros(N), battery).mean()
report.say(
    f"These are held-out task losses, in kWh². An idle battery loses {shown(idle)}. With "
    f"{counted(K_shown, 'schedule')}, the best rival is “{names[rival]}”. "
    + ("It loses nothing." if np.isnan(gain) else f"Prop. 5 loses {against}.")
)

# %% [markdown]
# Our intervals take the days or weeks as independent, and leave out the luck of training. With the
# default parameters the lead is gone at $K = 16$, where k-means by cost does slightly better than Prop. 5.
#
# **A control.** Could we have used the floors and caps of notebook 11, and ignored the capacity?
# Follow the state of charge under both designs.

# %%
aware = runs[K_shown].quantizers["centroid"]
blind = taskq.design(train, K_shown, budget=0, floors=-rate, caps=rate, **matched)
inside, outside = (0.5 + q.actions.cumsum(axis=1) / capacity for q in (aware, blind))
check.at_most("Addition: home battery", "our schedules fit", np.abs(inside - 0.5), 0.5, 1e-6)
extremes = f"{percent(outside.min())} to {percent(outside.max())}"
text = f"control: with power limits alone, the charge runs from {extremes} of the capacity"
usual = london and (N, capacity, power) == (48, 5, 2.5)
check.that("Addition: home battery", text, outside.max() > 1.1, applies=usual)

# %% [markdown]
# ## A battery that trades
#
# Now the source is a day's *prices* $\pi$. The battery buys $b_n \ge 0$ and sells $d_n \ge 0$, with
# $b_n + d_n \le r$, and pays $\pi^\top(b - d)$. With the efficiency $\eta$, its state gains
# $\eta\,b_n - d_n/\eta$. It starts and ends the day empty. Everything is linear, so the oracle is a
# linear program. (At a negative price it may buy and sell within one slot, to be paid for its losses.)


# %%
def best_trade(buy: Array, sell: Array, C: float, r: float, eta: float) -> Array:
    so_far, each = np.tri(len(buy)), np.eye(len(buy))
    state = np.hstack([eta * so_far, -so_far / eta])
    ceiling = np.append(np.full(len(buy) - 1, C), 0)
    limits = [(state, 0, ceiling), (np.hstack([each, each]), 0, r)]
    trades = milp(np.concatenate([buy, -sell]), constraints=limits).x  # no variable is an integer
    if eta == 1:  # buying and selling at once then changes nothing, so cancel it
        trades -= np.tile(np.minimum(*np.split(trades, 2)), 2)
    return trades


# %% [markdown]
# Here is a check without a solver, for a battery of 1 kWh. With ample power and positive prices, some
# best plan leaves it full or empty after every slot. So we need only carry forward the most money that
# we can have in each of those two states.


# %%
def by_recursion(day: Array, eta: float) -> float:
    empty, full = 0, -np.inf
    for price in day:
        empty, full = max(empty, full + eta * price), max(full, empty - price / eta)
    return empty


random_days = np.random.default_rng(2).uniform(1, 3, size=(20, 12))
traded = [np.append(-x, x) @ best_trade(x, x, 1, 10, 0.9) for x in random_days]
expected = [by_recursion(x, 0.9) for x in random_days]
check.close("Addition: day types", "a recursion finds the same profits", traded, expected, 1e-7)

# %% [markdown]
# **The prices.** Unless you give a file, they are **made up**: two daily peaks on a level that wanders with
# the weather, less a dip at noon that is deepest on sunny summer weekends, plus a random drift through the day.


# %%
def made_up_year(rng: np.random.Generator) -> pd.DataFrame:
    dates, hour = pd.date_range("2024-01-01", periods=364), np.arange(24)
    summer = np.sin(np.pi * (np.arange(364)[:, None] + 10) / 364) ** 2
    weather = np.convolve(rng.normal(0, 0.2, 367), np.ones(4), "valid")[:, None]
    morning = 0.3 * np.exp(-(((hour - 8 + summer) / 2) ** 2))
    evening = (0.4 + 0.3 * summer) * np.exp(-(((hour - 17.5 - 3 * summer) / 2) ** 2))
    sun = summer * rng.random((364, 1)) * np.where(dates.day_of_week < 5, 1, 1.5)[:, None]
    dip = 1.2 * sun * np.exp(-(((hour - 13) / 3.5) ** 2))
    drift = rng.normal(0, 0.06, (364, 24)).cumsum(axis=1)
    return pd.DataFrame(0.08 * (np.exp(weather) * (1 + morning + evening) - dip + drift), dates)


# %%
year = made_up_year(np.random.default_rng([seed, 1])) if published is None else published
P, week = year.to_numpy(), battery_inputs.weeks(year)
seen, held_out = P[week % 2 == 0], P[week % 2 == 1]
report.say(
    ("These prices are made up." if published is None else inputs.about_days(published))
    + f"\n\nWe design on alternate weeks ({len(seen)} days), and hold out the other {len(held_out)} days."
)

# %% [markdown]
# **From a linear program to a quantizer.** The cost is affine in the prices. So `AffineProblem` needs
# only that cost and its oracle, each for many days at once. Try a `fee` of 0.02.

# %%
fee = 0.0  # paid on each kWh bought, for the network or for wear


def cost(prices: Array, actions: Array) -> Array:
    bought, sold = np.split(actions, 2, axis=-1)
    return np.sum((prices + fee) * bought - prices * sold, axis=-1)


@cache
def plan(*day: float) -> Array:
    return best_trade(np.add(day, fee), np.array(day), capacity, power * 24 / len(day), efficiency)


def oracle(prices: Array) -> Array:
    return np.array([plan(*day) for day in prices])


trader = taskq.AffineProblem(cost, oracle)
types = {k: taskq.design(seen, k, trader, **matched) for k in K}

# %% [markdown]
# Each cell is a *day type*, with one schedule. A new day gets the type whose schedule earns most at its
# prices, as in eq. (10). The counts below cover all the days, and the mean prices the training days.
# Given `out_dir`, both pictures are also saved as CSV tables.

# %%
q = types[K_shown]
kind, order = pd.factorize(q.encode(P))
alt = "Each day type's mean prices, above the power at which its schedule buys and sells."
report.figure("day_types", figures.day_types(q.centroids[order], q.actions[order], kind), alt)
alt = "A calendar with a square for each day, in the colour of its type."
report.figure("calendar", figures.calendar(year.index, kind), alt)
report.data("day_types", figures.type_rows(q.centroids[order], q.actions[order], kind))
report.data("calendar", [{"date": x.date(), "type": kind[n] + 1} for n, x in enumerate(year.index)])

# %% [markdown]
# ## How many day types
#
# The score is the share of the perfect profit that is kept on the held-out weeks. These are the rivals.
# The first averages each group's best schedules. The others take the best schedule for its mean prices.
#
# | rival | groups the days by | a new day gets |
# |:--|:--|:--|
# | the oracle design | k-means on their best schedules | the schedule nearest to its own best one |
# | typical days, as in models of energy systems | k-means on their prices | the schedule of the nearest type |
# | standardized days | k-means on each day's prices, scaled to mean 0 and variance 1 | the schedule of the nearest type |
# | either of the last two, by cost | the same | the schedule that earns most |
# | one for each month | the calendar | its month's schedule, which takes no bits |


# %%
def standardized(prices: Array) -> Array:
    spread = prices.std(axis=1, keepdims=True) + 1e-12  # a flat day stays flat
    return (prices - prices.mean(axis=1, keepdims=True)) / spread


def for_groups(labels: Array, wanted: Array) -> Array:
    """The best schedule for each wanted group's mean day, or for all days' if it has none."""
    groups = [seen[labels == k] if k in labels else seen for k in wanted]
    return oracle([group.mean(axis=0) for group in groups])


def by_cost(schedules: Array) -> Array:
    return schedules[cost(held_out[:, None], schedules).argmin(axis=1)]


# %%
def schedules_sent(k: int) -> dict:
    """The schedule that each design gives to each held-out day."""
    averaged, typical = (taskq.design(seen, k, trader, m, **matched) for m in ("oracle", "load"))
    shapes = taskq.design(standardized(seen), k, trader, "load", **matched)
    shaped = for_groups(shapes.encode(standardized(seen)), np.arange(k))
    month = year.index.month.to_numpy()
    return {
        "centroid": types[k].decode(types[k].encode(held_out)),
        "oracle": averaged.decode(averaged.encode(held_out)),
        "typical_days": typical.decode(typical.encode(held_out)),
        "typical_by_cost": by_cost(typical.actions),
        "standardized": shaped[shapes.encode(standardized(held_out))],
        "standardized_by_cost": by_cost(shaped),
        "monthly": for_groups(month[week % 2 == 0], month[week % 2 == 1]),
    }


def weekly_profit(schedules: Array) -> Array:
    return np.bincount(week[week % 2 == 1] // 2, -cost(held_out, schedules))


# %%
perfect = weekly_profit(oracle(held_out))
must = "be high enough to profit from these prices, after any fee"
read.require("efficiency", perfect.sum() > 1e-9, must)
profits = {k: {name: weekly_profit(a) for name, a in schedules_sent(k).items()} for k in K}
shares = [{"K": k} | {name: x.sum() / perfect.sum() for name, x in profits[k].items()} for k in K]
report.data("profit_kept", shares)
alt = "The share of the perfect profit that each design keeps, against the number of day types."
report.figure("profit_kept", figures.profit_kept(shares), alt)

# %% [markdown]
# The strongest rival is picked for each $K$ on the held-out weeks themselves, which favours it. A
# lead is in percentage points of the perfect profit.

# %%
price_rows, leads = [], []
for row, weekly in zip(shares, profits.values(), strict=True):
    best = max(list(weekly)[1:], key=lambda name: round(row[name], 9))
    kept = {key: row[key] for key in ("K", "centroid", "oracle", "typical_days")}
    price_rows.append(kept | {"best_baseline": row[best]})
    lead, low, high = ratio_of_means(weekly["centroid"] - weekly[best], perfect)
    leads.append(price_rows[-1] | {"rival": best, "lead": lead, "low": low, "high": high})
report.data("leads", leads)
report.say(figures.leads_table(leads))

# %%
at = shares[K.index(K_shown)]
share = ratio_of_means(profits[K_shown]["centroid"], perfect).clip(max=1)
enough = [row["K"] for row in shares if row["centroid"] >= 0.9]
size = f"**K = {enough[0]}** is the first size tried that" if enough else "No size tried"
report.say(
    f"Perfect foresight earns {shown(perfect.sum() / len(held_out))} a day, in the prices' currency. "
    f"{size} keeps 90% of it. With {counted(K_shown, 'type')}, Prop. 5 keeps "
    f"{interval(*share, '{:.1%}'.format)}.\n\n"
    f"**How much of the gain is the encoder's?** Typical days keep {percent(at['typical_days'])}, and "
    f"{percent(at['typical_by_cost'])} when the very same schedules are picked by cost. For standardized "
    f"days the shares are {percent(at['standardized'])} and {percent(at['standardized_by_cost'])}. "
    "Any difference from Prop. 5 that is left lies in the schedules."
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
# every midnight. We check it on the trader's types.

# %%
used, n_k = np.unique(q.encode(seen), return_counts=True)
promised = -n_k @ cost(q.centroids[used], oracle(q.centroids[used]))
earned = -cost(seen, q.decode(q.encode(seen))).sum()
foreseen = promised + q.losses(seen).sum()
claim, slack = "Addition: mean days", 1e-7 * capacity * np.abs(seen).sum()
text = f"they promise {shown(promised)}, which their schedules earn"
check.close(claim, text, promised, earned, slack, applies=q.converged)
text = f"with the task loss that makes {shown(foreseen)}, which perfect foresight earns"
check.close(claim, text, foreseen, -cost(seen, oracle(seen)).sum(), slack, applies=q.converged)

# %% [markdown]
# **A control.** Planners also let a real day stand for its cell, such as the most central one, the
# *medoid*. That can promise too much. Take a lossless battery of 1 kWh, and three days of two slots.
# Two have the prices $(1, 2)$, and the third has $(1, 1)$.

# %%
three = np.array([[1, 2], [1, 2], [1, 1]])
gains = np.array([np.append(-x, x) @ best_trade(x, x, 1, 1, 1) for x in three])
medoid = np.linalg.norm(three[:, None] - three, axis=2).sum(axis=1).argmin()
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

# %%
report.quantizer("home_battery", aware)
rows = [{key: row[key] for key in ("K", "centroid", "oracle", "load")} for row in home_rows]
report.record(rows=rows, price_rows=price_rows, perfect_profit=perfect.sum() / len(held_out))
report.finish(
    f"with {counted(K_shown, 'day type')}, {percent(at['centroid'])} of the perfect profit is kept"
    + (", on made-up prices" if published is None else "")
)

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
once, twice = ([best_trade(x, x, 1, 0.5, 0.9) for x in scale * random_days] for scale in (1, 2))
check.close("Exercise 2", "the schedules are the same", once, twice, atol=1e-7)

# %% [markdown]
# **3.** Without losses, the two batteries are one. Add a small penalty $w\|a\|^2$ to the trader's cost
# $\pi^\top a$. Which load makes `taut` solve that problem?

# %% tags=["solution"]
# Solution (click to show)
# Completing the square gives w‖t + a‖², less a constant, for the load t = π/(2w). As w shrinks, the
# string earns what the linear program does, which checks each by the other.
by_string = [-x @ taut(x / 2e-4, 0, 0, C=1, r=0.4) for x in random_days]
by_program = [np.append(-x, x) @ best_trade(x, x, 1, 0.4, 1) for x in random_days]
check.close("Exercise 3", "at w = 0.0001 the profits agree", by_string, by_program, atol=1e-3)

# %% [markdown]
# Previous: [16. The gap stays open](16_the_gap_stays_open.ipynb) ·
# Next: [18. A real link](18_a_real_link.ipynb)
