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
# `loads` may also be a pandas Series or DataFrame. The [*meter options*](../docs/load-files.md#Options),
# `column` to `export`, mean the same in every notebook, and a refusal says which one to set.

# %% tags=["parameters"]
loads = None  # a meter file such as "my_meter.csv" (or .gz, .xlsx, .npy); None is two London homes
column = None  # the load's column, such as "kWh", or a list to sum, such as ["day", "night"]
time = None  # the column of times, such as "start", or of dates and times, such as ["date", "hour"]
where = None  # the rows to keep, such as {"channel": "import"}; a value may be a list
by = None  # the column that tells homes apart, such as "home"
dayfirst = None  # True if 01/02/2024 is 1 February, False if it is 2 January
stamp = None  # "start" or "end": which edge of its slot a time in the file marks
slots = None  # join the slots down to this many a day: a power is averaged, an energy summed
timezone = None  # the home's clock, such as "Europe/Berlin", for times in UTC or with an offset
export = None  # a column to subtract from the load, such as "Export" for a home with solar panels
E = None  # the energy to place each day, in the loads' units; None is half the median daily total
K = [2, 4, 8, 16]  # the number of schedules in a codebook: one or a list
caps = None  # the most a slot may take, in the loads' units (London: kWh, not kW): one or a list
restarts = 5  # starts for each design, the same for every method
seed = 0  # for the split of the days, and for the starts
out_dir = None  # a folder for results.json, tables, figures and quantizers; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, steps
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

import numpy as np

import taskq
from taskq.experiments import households
from taskq.experiments.comparison import Comparison, compare
from taskq.experiments.held_out import training_size
from taskq.presentation import household_inputs as inputs
from taskq.presentation.figures import household_loads as figures
from taskq.presentation.text import shown

report = Report("09_household_loads", out_dir)
read, check = report.read, report.check
with report.reading():
    K = read.counts("K", K)
    restarts = read.count("restarts", restarts, most=1000)
    seed = read.count("seed", seed, least=0)

    days, unit = inputs.read_days(
        read,
        loads,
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
    T = days.to_numpy()  # a row for each day, a column for each slot
    N = T.shape[1]
    n_train = training_size(len(T))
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
    """Return the numbers of the training days, and those of the held-out days."""
    order = np.random.default_rng([seed, draw]).permutation(len(T))
    return np.split(order, [n_train])


def trial(levels: int, budget: float, draw: int = 0, **options: object) -> Comparison:
    """Design on the training days of split `draw`, and score on the rest."""
    train, test = split(draw)
    options = {"restarts": restarts, "seed": seed + draw, "caps": limit, **options}
    return compare(T[train], T[test], levels, budget, **options)


train, test = split(0)
found = {k: trial(k, E) for k in report.progress(K, len(K), "sizes of codebook")}

# %% [markdown]
# ## The schedules that are sent
#
# To check the library, we water-fill here by bisection. The energy in $(\lambda\mathbf 1 - t)^+$, cut
# off at any caps, rises with the water level $\lambda$: from zero at the lowest slot to at least $E$
# when $\lambda$ is $E$ above the highest. Halving that range repeatedly gives the oracle action
# $\phi^*(t)$ of eq. (8), and with it the task loss $\ell(t,a) = \|t+a\|^2 - \|t+\phi^*(t)\|^2$.


# %%
def oracle(t: Array, budget: float, cap: Array | None) -> Array:
    low = t.min(axis=-1, keepdims=True)
    high = t.max(axis=-1, keepdims=True) + budget
    for _ in range(80):
        level = (low + high) / 2
        over = np.clip(level - t, 0, cap).sum(axis=-1, keepdims=True) > budget
        low = np.where(over, low, level)
        high = np.where(over, level, high)
    return np.clip(high - t, 0, cap)


def f(t: Array, a: Array) -> Array:
    return np.sum((t + a) ** 2, axis=-1)


def loss(t: Array, a: Array, budget: float, cap: Array | None) -> Array:
    return f(t, a) - f(t, oracle(t, budget, cap))


# %% [markdown]
# We look inside one centroid codebook. The days that are sent the same schedule form a *cell*. By
# eq. (9), that schedule should be their mean load, water-filled.

# %%
several = [k for k in K if k > 1] or K  # one schedule has little to show
K_shown = min(several, key=lambda k: abs(k - 4))
q = found[K_shown].quantizers["centroid"]
labels = q.encode(T[train])
used = sorted(set(labels), key=lambda k: -np.sum(labels == k))  # the busiest cell first
cells = [T[train][labels == k] for k in used]
sent = q.actions[used]
means = np.array([cell.mean(axis=0) for cell in cells])

HOMES = "Addition: measured homes"
size = np.abs(T).max() + E  # sets the scale of rounding
text = f"each of the K = {K_shown} schedules water-fills its cell's mean load"
check.close(HOMES, text, sent, oracle(means, E, limit), atol=1e-9 * size, applies=q.converged)

# %% [markdown]
# The figure shows the busiest cells, up to six, each on its own scale, and any caps as a dotted line.
# Blue is the schedule that is sent, on top of the cell's mean load. The red line stacks on that same load
# what the oracle design would send to these days: the mean of their own best schedules. It puts energy into every slot that was a valley on *some* day,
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
def training_loss(actions: Array) -> float:
    """Return the mean loss when each cell's days are sent that cell's row of `actions`."""
    losses = [loss(cell, a, E, limit) for cell, a in zip(cells, actions, strict=True)]
    return max(0, np.concatenate(losses).mean())


blue, red = training_loss(sent), training_loss(averaged)
slack = 1e-12 * N * size**2
text = f"on those days the red schedules lose {shown(red)}, and the blue {shown(blue)}"
check.at_most(HOMES, text, blue, red, slack, q.converged)

# %% [markdown]
# ## The comparison on held-out days
#
# The table gives each design's mean task loss on split 0, in the square of the loads' unit. The *ratio* is the
# oracle design's loss over that of centroid water-filling. Its standard error measures the luck of
# the held-out days, for these codebooks. The lowest and highest ratios are over several splits, so
# they include the luck of the design too.

# %%
draws = range(5 if T.size <= 300_000 else 3)  # fewer splits of a large file, which varies less
trials = [list(found.values())]
for draw in report.progress(draws[1:], len(draws) - 1, "more splits"):
    trials.append([trial(k, E, draw) for k in K])
ratios = {}  # for each baseline, a row for each split and a column for each K
for baseline in ("oracle", "load"):
    ratios[baseline] = np.array([[c.ratio(baseline) for c in row] for row in trials])
rows = [c.row() for c in found.values()]
report.table("comparison", households.with_spread(found, ratios["oracle"]), figures.COMPARISON)

# %% [markdown]
# The figure takes the median over those splits, so its ratios differ a little from the table's.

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
# these. Both measures of uncertainty are optimistic, too. Neighbouring days resemble each other and the
# splits reuse them, so they say little about other homes or another year.
#
# We recompute the centroid column without the library: try every schedule on every held-out day, and
# take the cheapest, as eq. (10) does.

# %%
best = f(T[test], oracle(T[test], E, limit))
by_search = []
for comparison in found.values():
    costs = [f(T[test], a) for a in comparison.quantizers["centroid"].actions]
    by_search.append(np.mean(np.min(costs, axis=0) - best))
by_library = [row["centroid"] for row in rows]
check.close(HOMES, "a direct search gives the same losses", by_search, by_library, atol=slack)

# %% [markdown]
# That the oracle design is behind is a finding about these days and these splits, so we check it
# only at the default settings.

# %%
is_london = all(read.effective[name] is None for name in ("loads", "slots", "caps"))
is_default = is_london and origin is not None and (K, restarts, seed) == ([2, 4, 8, 16], 5, 0)
text = "on the London homes the oracle design is behind in every trial"
check.that(HOMES, text, ratios["oracle"] > 1, applies=is_default)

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
check.that(HOMES, text, swept[:, 0] > swept[:, -1], applies=is_default)

# %% [markdown]
# **A control.** Drop any caps, and take a budget that lifts every slot of every day to that day's
# peak. For one day that takes $N \max_n t_n - \sum_n t_n$, so we add $E$ to the largest such
# amount. No slot is inactive, so the task loss must *equal* the squared error. The two designs then
# minimize the same thing, and the paper's method has nothing left to gain. We take the loss from its
# definition, since the library computes it by eq. (11), which would beg the question.

# %%
flood = E + np.max(N * T.max(axis=1) - T.sum(axis=1))
flooded = trial(K_shown, flood, methods=pair, caps=None)
oracle_design = flooded.quantizers["oracle"]
replies = oracle_design.decode(oracle_design.encode(T[test]))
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
for k, comparison in found.items():
    codebook = comparison.quantizers["centroid"].actions
    report.data(f"schedules_K{k}", households.by_time(days, codebook))
    for method, quantizer in comparison.quantizers.items():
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
# **1.** A timer sends no message at all: $K = 1$. A home has two kinds of day, $(0, 1, 4)$ and
# $(4, 1, 0)$, equally often, and $E = 1$. What is the timer's best schedule? Compare it with the
# mean oracle action.

# %% tags=["solution"]
# Solution (click to show)
# One cell holds every day, so eq. (9) says: water-fill the mean load, (2, 1, 2). That puts all the
# energy in the middle slot, which is never a day's lowest. The mean oracle action, (½, 0, ½), puts
# half of it on each day's peak.
two_days = np.array([[0, 1, 4], [4, 1, 0]])
timer = oracle(two_days.mean(axis=0), 1, None)
mean_action = oracle(two_days, 1, None).mean(axis=0)
both = [loss(two_days, a, 1, None).mean() for a in (timer, mean_action)]
check.close("Exercise 1", "the timer loses 2, and the mean oracle action 3.5", both, [2, 3.5], 1e-9)

# %% [markdown]
# **2.** A slow charger takes at most 1.5 in a slot. Find its best schedule for the day
# $(0, 1, 2, 5)$ and $E = 4$. Why is it not enough to cut the uncapped schedule off at the cap?

# %% tags=["solution"]
# Solution (click to show)
# Without the cap the schedule is (7/3, 4/3, 1/3, 0), and cutting it off leaves the car 5/6 short.
# The water level must rise, from 7/3 to 3, to place the rest.
one_day, slow = np.array([0, 1, 2, 5]), np.full(4, 1.5)
cut_off = np.minimum(taskq.water_fill(one_day, 4), slow)
check.close("Exercise 2", "cut off, the schedule is 5/6 short", 4 - cut_off.sum(), 5 / 6, 1e-9)
capped = oracle(one_day, 4, slow)
check.close("Exercise 2", "the best is (1.5, 1.5, 1, 0)", capped, [1.5, 1.5, 1, 0], 1e-9)

# %% [markdown]
# **3.** A neighbour has the same days, plus a constant load such as a server, and a meter that
# counts in units 1000 times smaller. What happens to the task loss of a schedule, and to the ratio?

# %% tags=["solution"]
# Solution (click to show)
# A constant lifts the water level with it and changes no action. The unit enters every loss squared,
# so it cancels in a ratio. That is why this notebook never needs to know a file's unit.
our_days = np.random.default_rng(0).exponential(size=(20, 4))
even = np.full(4, 0.5)  # a schedule for a budget of 2
ours = taskq.task_loss(our_days, even, 2)
theirs = loss(1000 * (our_days + 0.3), 1000 * even, 2000, None)
check.close("Exercise 3", "every loss grows by 1000²", theirs / 1e6, ours, atol=1e-9)

# %% [markdown]
# Previous: [8. Figure 2](08_comparison.ipynb) ·
# Next: [10. High resolution](10_high_resolution.ipynb)
