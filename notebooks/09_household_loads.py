# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 9. Measured homes, and your own meter file
#
# **Question.** Figure 2 uses independent exponential loads. Real homes have mornings, evenings and
# holidays. Does centroid water-filling still win on them?
#
# **In the paper.** Not treated. We repeat the comparison of §4.2 on measured days, so our findings
# are computed, not proved.
#
# **Answer.** On two London homes it does. The gap is wide when the budget fills only a day's deepest
# valleys, and all but closes when it floods the whole day. Give your own file as `loads`, and every
# number below is computed for it:
#
# ```sh
# papermill notebooks/09_household_loads.ipynb out.ipynb -p loads my_meter.csv
# ```
#
# In JupyterLab or on Binder, drag the file beside this notebook, write `loads = "my_meter.csv"` in
# the next cell, and choose *Run → Run All Cells*. Binder is public, so upload nothing private there.
# `loads` may also be a pandas Series or DataFrame. The *meter options*, `column` to `slots`, mean the
# same in every notebook, and a refusal says which one to set.

# %% tags=["parameters"]
loads = None  # a meter file such as "my_meter.csv" (or .gz, .xlsx, .npy); None is two London homes
column = None  # the load's column, such as "kWh", or a list to sum, such as ["day", "night"]
time = None  # the column of times, such as "start", or of dates and times, such as ["date", "hour"]
where = None  # the rows to keep, such as {"channel": "import"}; a value may be a list
by = None  # the column that tells homes apart, such as "home"
dayfirst = None  # True if 01/02/2024 is 1 February, False if it is 2 January
stamp = None  # "start" or "end": which edge of its slot a time in the file marks
slots = None  # sum each day down to this many slots; None keeps them all
E = None  # the energy to place each day, in the loads' units; None is half the median daily total
K = [2, 4, 8, 16]  # the number of schedules in a codebook: one or a list
caps = None  # the most a slot may take, in the loads' units (London: kWh, not kW): one or a list
restarts = 5  # starts for each design, the same for every method
seed = 0  # for the split of the days, and for the starts
out_dir = None  # a folder for results.json, tables, figures and quantizers; None writes nothing

# %% tags=["settings"]
try:
    from taskq.presentation import Array, Report, steps
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

import numpy as np

import taskq
from taskq.experiments import households
from taskq.experiments.comparison import Comparison, compare
from taskq.presentation import household_inputs as inputs
from taskq.presentation.figures import household_loads as figures
from taskq.presentation.text import shown

report = Report("09_household_loads", out_dir)
read, check = report.read, report.check
with report.reading():
    K = read.counts("K", K)
    restarts, seed = read.count("restarts", restarts, most=1000), read.count("seed", seed, least=0)

    days, unit = inputs.read_meter(read, globals())  # reads `loads` and the seven options below it
    T = days.to_numpy()  # a row for each day, a column for each slot
    N, n_train = T.shape[1], min(round(0.7 * len(T)), len(T) - 1)
    too_few = f"there are too few days for more ({len(T)} complete, {n_train} of them to design on)"
    read.require("K", K[-1] <= n_train, f"be at most {n_train}: {too_few}")
    E, origin = inputs.budget(read, E, T)  # origin is None unless E is the default
    limit, room = inputs.caps(read, caps, N, E)  # a cap for each slot, and their sum

# %% [markdown]
# ## The days
#
# One day is one load $t$, with an entry for each of its $N$ slots. We keep only days with exactly one
# number in every slot. The default homes are from the Low Carbon London trial, measured by
# **UK Power Networks** and distributed with the `eemeter` package. With your own file, check the
# account below first.

# %%
report.say(inputs.about_days(days))
report.figure(
    "typical_days",
    figures.typical_days(T, days.columns, unit),
    alt="The load over the hours of the day: its median, its spread, and one ordinary day.",
)

# %% [markdown]
# In the London data, home 1 peaks in the evening, and home 2 after midnight, as night storage heaters
# would. Unlike in Figure 2, the slots have different means, and neighbours move together.
#
# ## The task: charge a car
#
# Each day a charger adds the energy $E$ to the home's load, keeping the total as flat as it can. The
# meter may send it only one of $K$ numbers. Each stands for a schedule $a_k$, and the $K$ schedules
# are the *codebook*. As in the paper, the load is known in advance and the car can charge at any hour.
#
# A real charger has a top speed, so `caps` sets the most that each slot may take. Like $E$, it is in
# the loads' units: for London, kWh in a slot, not kW. [Notebook 11](11_other_goals.ipynb) shows that
# Prop. 5 survives caps.
#
# A cap of 0 closes a slot, but poorly models a car that is away by day. The budget holds per
# *calendar* day, so a night joins parts of two schedules, which need not add up to $E$.
# [Notebook 13](13_overnight_charging.ipynb) plans whole nights instead.

# %%
report.say(inputs.about_budget(E, origin, unit, days))
report.say(inputs.about_caps(limit, unit, days))

# %% [markdown]
# We design on a random 70% of the days, and score on the rest. All homes share one codebook. The
# three designs are those of
# [Figure 2](08_comparison.ipynb), run from the same starts:
#
# | design | groups the days by | sends to a group |
# |:--|:--|:--|
# | centroid water-filling ([Prop. 5](06_constrained_lloyd.ipynb)) | which schedule costs least | its mean load, water-filled |
# | oracle-action Lloyd–Max | their best schedules $\phi^*(t)$ | the mean of those schedules |
# | k-means on the load | their loads $t$ | its mean load, water-filled |
#
# A *trial* runs the designs on one such split. Split 0 is the main one.


# %%
def split(draw: int) -> list:
    order = np.random.default_rng([seed, draw]).permutation(len(T))
    return np.split(order, [n_train])


def trial(levels: int, budget: float, draw: int = 0, **options: object) -> Comparison:
    train, test = split(draw)
    options = {"restarts": restarts, "seed": seed + draw, "caps": limit, **options}
    return compare(T[train], T[test], levels, budget, **options)


train, test = split(0)
found = {k: trial(k, E) for k in report.progress(K, len(K), "codebook size" + "s" * (len(K) > 1))}

# %% [markdown]
# ## The schedules that are sent
#
# To check the library, we water-fill here by bisection. The energy in $(\lambda\mathbf 1 - t)^+$, cut
# off at any caps, rises with the water level $\lambda$: from zero at the lowest slot to at least $E$
# when $\lambda$ is $E$ above the highest. Halving that range repeatedly gives the oracle action
# $\phi^*(t)$ of eq. (8), and with it the task loss $\ell(t,a) = \|t+a\|^2 - \|t+\phi^*(t)\|^2$.


# %%
def oracle(t: Array, budget: float, cap: Array | None) -> Array:
    low, high = t.min(axis=-1, keepdims=True), t.max(axis=-1, keepdims=True) + budget
    for _ in range(80):
        level = (low + high) / 2
        over = np.clip(level - t, 0, cap).sum(axis=-1, keepdims=True) > budget
        low, high = np.where(over, low, level), np.where(over, level, high)
    return np.clip(high - t, 0, cap)


def f(t: Array, a: Array) -> Array:
    return np.sum((t + a) ** 2, axis=-1)


def loss(t: Array, a: Array, budget: float = E, cap: Array | None = limit) -> Array:
    return f(t, a) - f(t, oracle(t, budget, cap))


# %% [markdown]
# We look inside one centroid codebook. The days that are sent the same schedule form a *cell*. By
# eq. (9), that schedule should be their mean load, water-filled.

# %%
K_shown = min(K, key=lambda k: (k == 1, abs(k - 4)))  # near 4, and 1 only if there is no other
q = found[K_shown].quantizers["centroid"]
labels = q.encode(T[train])
used = sorted(set(labels), key=lambda k: -np.sum(labels == k))  # the busiest cell first
cells, sent = [T[train][labels == k] for k in used], q.actions[used]
means = np.array([cell.mean(axis=0) for cell in cells])

HOMES, size = "Addition: measured homes", np.abs(T).max() + E  # size sets the scale of rounding
text = f"each of the K = {K_shown} schedules water-fills its cell's mean load"
check.close(HOMES, text, sent, oracle(means, E, limit), atol=1e-9 * size, applies=q.converged)

# %% [markdown]
# The figure shows the busiest cells, up to six, each on its own scale, and any caps as a dotted line.
# The red line stacks on the same mean load what the oracle design would send to these days: the
# mean of their own best schedules. It puts energy into every slot that was a valley on *some* day,
# even if it is a peak on others. The boundary term of
# [eq. (11)](07_counterexample.ipynb#Where-the-rest-comes-from) charges for those peaks.

# %%
averaged = np.array([oracle(cell, E, limit).mean(axis=0) for cell in cells])
counts = [len(cell) for cell in cells]
report.figure(
    "schedules",
    figures.schedules(means[:6], sent[:6], averaged[:6], counts, unit, limit, used),
    alt="For each cell, the mean load over the hours of the day with its schedule stacked on top.",
)
nights = households.nightly_energy(days, q.decode(q.encode(T)), limit)
if nights.size:  # only if caps close some slots by day
    report.say(inputs.about_nights(nights, E))

# %% [markdown]
# By Prop. 5, red cannot lose less than blue on a cell's own days. The check's `slack` allows only for
# rounding.

# %%
blue, red = (
    max(0, np.concatenate([loss(cell, a) for cell, a in zip(cells, actions, strict=True)]).mean())
    for actions in (sent, averaged)
)
slack = 1e-12 * N * size**2
text = f"on those days the red schedules lose {shown(red)}, and the blue {shown(blue)}"
check.at_most(HOMES, text, blue, red, slack, q.converged)

# %% [markdown]
# ## The comparison on held-out days
#
# The table gives each design's mean task loss, in the square of the loads' unit. The *ratio* is the
# oracle design's loss over that of centroid water-filling. Its standard error measures the luck of
# the held-out days, for these codebooks. The lowest and highest ratios come from other splits, so
# they include the luck of the design too.

# %%
draws = range(5 if T.size <= 300_000 else 3)  # fewer splits of a large file, which varies less
trials = [list(found.values())]
for draw in report.progress(draws[1:], len(draws) - 1, "more splits"):
    trials.append([trial(k, E, draw) for k in K])
ratios = {m: np.array([[c.ratio(m) for c in row] for row in trials]) for m in ("oracle", "load")}
rows = [c.row() for c in found.values()]
report.table("comparison", households.with_spread(found, ratios["oracle"]), figures.COMPARISON)

# %%
report.figure(
    "ratios_by_levels",
    figures.ratios_by_levels(K, ratios),
    alt="The held-out loss of each baseline over that of centroid water-filling, against K.",
)
report.say(figures.about_wins(ratios, len(test)))

# %% [markdown]
# With the default settings, two things differ from Figure 2. The ratio is largest with two schedules,
# and does not grow with $K$. And k-means on the load comes second, well ahead of the oracle design.
# (At $K=1$ it is the same design as centroid water-filling.)
#
# Nothing guarantees a win: each design finds only a local optimum, and on days other than
# these. Both measures of uncertainty are hopeful, too. Neighbouring days resemble each other and the
# splits reuse them, so they say little about other homes or another year.
#
# We recompute the centroid column without the library: try every schedule on every held-out day, and
# take the cheapest, as eq. (10) does.

# %%
best = f(T[test], oracle(T[test], E, limit))
codebooks = [c.quantizers["centroid"].actions for c in found.values()]
by_search = [np.mean(np.min([f(T[test], a) for a in book], axis=0) - best) for book in codebooks]
by_library = [row["centroid"] for row in rows]
check.close(HOMES, "a direct search gives the same losses", by_search, by_library, atol=slack)

is_london = all(read.effective[name] is None for name in ("loads", "slots", "caps"))
is_london &= (K, restarts) == ([2, 4, 8, 16], 5) and origin is not None
text = "on the London homes the oracle design is behind in every trial"
check.that(HOMES, text, ratios["oracle"] > 1, applies=is_london)

# %% [markdown]
# One heavy user can rule a pooled mean, so we also score each home's own held-out days. The table
# shows up to ten homes, and `by_home` in the results has them all.

# %%
by_home = households.by_home(days.iloc[test], found, E)
report.table("by_home", [row for row in by_home if row["K"] == K_shown][:10], figures.BY_HOME)
report.data("by_home", by_home)

# %% [markdown]
# ## The gap depends on the budget
#
# By eq. (11), the task loss differs from the squared error on $\phi^*(t)$ only in *inactive* slots,
# those that stand above the water (and in slots that reach a cap). The smaller the budget, the lower
# the water, and the more slots are inactive. The squared error shrinks too: two actions differ by at
# most $2E^2$ in squared distance. The boundary term is energy times a height above the water, so it
# shrinks only like $E$. At a small budget, then, the oracle design attends to the smaller part of
# the loss.
#
# We vary the budget from $E/16$ to $16E$, as far as any caps allow, and design afresh for each budget
# and split.

# %%
budgets = [E * 2.0**power for power in range(-4, 5) if E * 2.0**power <= room]
pair = ("centroid", "oracle")
swept = np.empty((len(draws), len(budgets)))
for n, budget in enumerate(report.progress(budgets, len(budgets), "budgets")):
    swept[:, n] = [trial(K_shown, budget, draw, methods=pair).ratio() for draw in draws]
dry = np.array([np.mean(taskq.water_fill(T, b, limit) <= 1e-12 * b) for b in budgets])
report.figure(
    "ratios_by_budget",
    figures.ratios_by_budget(budgets, swept, dry, E, unit),
    alt="The ratio of the two designs against the budget, beside the share of inactive slots.",
)

# %%
by_budget = households.by_budget(budgets, K_shown, swept, dry)
report.table("by_budget", by_budget, figures.budget_headings(unit))
text = "on the London homes every split has a wider gap at E/16 than at 16E"
check.that(HOMES, text, swept[:, 0] > swept[:, -1], applies=is_london)

# %% [markdown]
# **A control.** Drop any caps, and take a budget that lifts every slot of every day to that day's
# peak. For one day that takes $N \max_n t_n - \sum_n t_n$, so we add $E$ to the largest such
# amount. No slot is inactive, so the task loss must *equal* the squared error. The two designs then
# minimize the same thing, and the paper's method has nothing left to gain. We take the loss from its
# definition, since the library computes it by eq. (11), which would beg the question.

# %%
flood = E + np.max(N * T.max(axis=1) - T.sum(axis=1))
flooded = trial(K_shown, flood, methods=pair, caps=None)
baseline = flooded.quantizers["oracle"]
replies = baseline.decode(baseline.encode(T[test]))
squared = np.sum((replies - oracle(T[test], flood, None)) ** 2, axis=1)
rounding = 1e-12 * N * (size + flood / N) ** 2
text = f"control: with a budget of {shown(flood)}, loss = squared error"
check.close(HOMES, text, loss(T[test], replies, flood, None), squared, atol=rounding)
print(f"ratio at that budget: {shown(flooded.ratio())}")

# %% [markdown]
# ## Try it
#
# Each row is one schedule, darker where it places more energy. At the lowest budget, over how many
# hours does each design spread it? How high must the budget be for the two codebooks to look alike?
# Back at $E$, do more schedules close the gap?


# %%
def picture(budget: float, levels: int) -> tuple:
    return figures.codebooks(trial(levels, budget, methods=pair), unit)


sizes = [k for k in sorted({1, 2, 4, 8, K_shown}) if k <= n_train]
report.widget(
    picture,
    alt="The two codebooks as pictures, with a row for each schedule over the hours of the day.",
    budget=steps("budget", budgets, E, stops=[budgets[0], E, budgets[-1]]),
    levels=steps("schedules K", sizes, K_shown, stops=sizes[-1:]),
)

# %% [markdown]
# ## Take the codebook with you
#
# With `out_dir` set, **the codebook is `centroid_K4.json`** for $K = 4$, and likewise for each $K$.
# `taskq.Quantizer.load` opens it, and its `encode` gives a day's number. `schedules_K4.csv` lists the
# same schedules by time of day, in the loads' units. The files `oracle_…` and `load_…` are the baselines.

# %%
for k, c in found.items():
    report.data(f"schedules_K{k}", households.by_time(days, c.quantizers["centroid"].actions))
    for method, quantizer in c.quantizers.items():
        report.quantizer(f"{method}_K{k}", quantizer)

# %% [markdown]
# ## What to take away
#
# - Prop. 5 assumes nothing about the law of the loads, so it applies to measured days as they are:
#   correlated, uneven, even negative.
# - How much it gains is a matter of data. It has most room where many slots are inactive and their
#   height varies from day to day, and none once the budget floods every day.
# - Judge a ratio on held-out days, beside its spread over splits, at the budget that you will use.

# %%
report.record(days=len(T), slots=N, rows=rows, by_home=by_home, by_budget=by_budget)
report.record(reading=days.attrs)
listed = ", ".join(f"{row['ratio']:.2f}" for row in rows)
report.finish(f"{len(T)} measured days: ratios {listed} at K = {', '.join(map(str, K))}")

# %% [markdown]
# ## Exercises
#
# **1.** A timer sends no message at all: $K = 1$. What is its best schedule? Compare it, on the
# training days, with the mean oracle action, and then compare its held-out loss with that of
# the largest codebook.

# %% tags=["solution"]
# Solution (click to show)
# One cell holds every day, so eq. (9) says: water-fill the mean load.
timer, rival = oracle(T[train].mean(axis=0), E, limit), oracle(T[train], E, limit).mean(axis=0)
both = [loss(T[train], a).mean() for a in (timer, rival)]
check.at_most("Exercise 1", "the mean oracle action is no better a timer", *both, slack)
alone = taskq.task_loss(T[test], taskq.water_fill(T[train].mean(axis=0), E, limit), E, limit).mean()
print(f"held-out loss: timer {shown(alone)}, {K[-1]} schedules {shown(rows[-1]['centroid'])}")

# %% [markdown]
# **2.** A slow charger needs half the day to deliver $E$, so it takes at most $2E/N$ in a slot.
# Design for that cap, in place of any other. Why is it not enough to cut the uncapped schedules off
# at the cap?

# %% tags=["solution"]
# Solution (click to show)
# Cutting a schedule off leaves the car short. The water level must rise to place the rest.
cap = np.full(N, 2 * E / N)
slow = trial(K_shown, E, methods=pair, caps=cap)
delivered = np.minimum(slow.quantizers["centroid"].actions, cap).sum(axis=1)
check.close("Exercise 2", "capped schedules deliver all of E", delivered, E, rtol=1e-9)
cut = np.minimum(trial(K_shown, E, methods=pair, caps=None).quantizers["centroid"].actions, cap)
print(f"cut off, the worst delivers {cut.sum(axis=1).min() / E:.0%}")
print(f"with the cap, the ratio is {shown(slow.ratio())}")

# %% [markdown]
# **3.** A neighbour has the same days, plus a constant load such as a server, and a meter that
# counts in units 1000 times smaller. What happens to the task loss of a schedule, and to the ratio?

# %% tags=["solution"]
# Solution (click to show)
# A constant lifts the water level with it and changes no action. The unit enters every loss squared,
# so it cancels in a ratio. That is why this notebook never needs to know a file's unit.
their_caps = None if limit is None else 1000 * limit
schedule = q.actions[0]
theirs = loss(1000 * (T[test] + E), 1000 * schedule, 1000 * E, their_caps)
ours = taskq.task_loss(T[test], schedule, E, limit)
check.close("Exercise 3", "every loss grows by 1000²", theirs / 1e6, ours, atol=10 * slack)

# %% [markdown]
# Previous: [8. Figure 2](08_comparison.ipynb) ·
# Next: [10. High resolution](10_high_resolution.ipynb)
