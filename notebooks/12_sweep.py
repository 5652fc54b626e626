# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 12. When does it matter?
#
# **Question.** The paper compares two designs at one number of slots, one budget and one law of
# loads. Would the choice of design matter for *your* loads?
#
# **In the paper.** Figure 2, in §4.2. The sweep around it, and all that we conclude, is ours.
#
# **Answer.** It matters when the budget is too small to reach every slot, and most when there are
# also enough levels to say which slot is lowest. The oracle design can then lose several times as
# much as the paper's. When the budget floods every slot, the designs coincide. One number, found
# from the oracle design alone, estimates the most that changing could gain.

# %% tags=["parameters"]
laws = ["exponential", "lognormal", "correlated", "measured"]  # these, or SciPy's, as "gamma(2)"
N = [2, 4, 8, 16]  # the numbers of slots, 2 or more; divisors of 48 for measured loads
E = [0.4, 1.6, 6.4, 25.6]  # the budgets, in units of the mean load of one slot
K = [4, 16]  # the numbers of levels
seeds = 3  # how many times each case is run, each time with new loads and starts
seed = 0  # the first seed; the others follow it
n_train = 4000  # training loads in a case; measured loads use at most 70% of the days
n_test = 2000  # held-out loads in a case; measured loads use at most the other 30%
restarts = 2  # matched starts for each design
scheduler = None  # None runs here; local starts a Dask cluster; tcp://host:port joins one
out_dir = None  # a folder for the results and for each finished case; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, steps
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

import os

import numpy as np

import taskq
from taskq.experiments.sweep import LAWS, Case, grid, loads_of, sweep
from taskq.experiments.sweep.cluster import SCHEDULERS, is_scheduler
from taskq.extras import require
from taskq.presentation.figures import sweep as figures
from taskq.presentation.laws import read_laws, scaling
from taskq.presentation.parameters import is_unset
from taskq.presentation.text import change, counted, shown, span

report = Report("12_sweep", out_dir)
read, check = report.read, report.check
with report.reading():
    laws = read_laws(read, "laws", laws, LAWS)
    N, K = read.counts("N", N, least=2), read.counts("K", K)
    E = read.keep("E", sorted(set(read.numbers("E", E, least=1e-6, most=1e6))))
    for name, values in {"laws": laws, "N": N, "E": E, "K": K}.items():
        read.require(name, len(values) <= 8, "list at most 8 values, to fit the maps")
    seeds, seed = read.count("seeds", seeds, most=100), read.count("seed", seed, least=0)
    n_train, n_test = read.count("n_train", n_train), read.count("n_test", n_test)
    restarts = read.count("restarts", restarts, most=1000)
    scheduler = read.keep("scheduler", None if is_unset(scheduler) else scheduler)
    read.require("scheduler", is_scheduler(scheduler), f"be {SCHEDULERS}")
    if scheduler:
        require("cluster", "distributed")
    read.require("K", max(K) <= n_train, f"be at most n_train = {n_train}")
    if "measured" in laws:
        read.require("N", all(48 % n == 0 for n in N), "divide 48, unless laws leaves out measured")
        days = len(loads_of(Case("measured", 1, 1, 1, n_train=n_train))[0])
        read.require("K", max(K) <= days, f"be at most {days}, the measured days used for training")
    at_once = (os.cpu_count() or 1) if scheduler == "local" else 1
    read.fits(at_once * (n_train + n_test) * (8 * max(N) + 12), "n_train", "n_test", "N")
for law in laws:
    if law not in LAWS:
        report.say(scaling(law))

# %% [markdown]
# ## One case
#
# A *case* fixes the law of the loads, $N$ slots, a budget $E$, $K$ levels and a seed. As in
# [Figure 2](08_comparison.ipynb#Figure-2), we train two quantizers from the same starts, and
# measure each one's distortion $D$ on held-out loads:
#
# - **centroid water-filling**, the paper's design, which lowers the task loss itself;
# - **the oracle design**, Lloyd–Max on $\phi^*(t)$, which lowers the squared error $\|a-\phi^*(t)\|^2$.
#
# The *ratio* is the oracle design's distortion over the paper's. Here are $D$ and the squared error
# $M$, from their definitions.


# %%
def by_definition(method: str, case: Case) -> tuple[float, float]:
    """D and M of this design, on the case's held-out loads."""
    train, test = loads_of(case)
    q = taskq.design(train, case.K, case.E, method, restarts=case.restarts, seed=case.seed)
    sent, best = q.decode(q.encode(test)), taskq.water_fill(test, case.E)
    D = np.mean(np.sum((test + sent) ** 2 - (test + best) ** 2, axis=1))
    return D, np.mean(np.sum((sent - best) ** 2, axis=1))


# %% [markdown]
# `sweep` does the same for a list of cases. We try both on the paper's setting. With more loads and
# starts, the paper reports 1.52.

# %%
papers = Case("exponential", N=8, E=1.6, K=4)
by_hand = by_definition("oracle", papers)[0] / by_definition("centroid", papers)[0]
swept = sweep([papers]).rows[0]["ratio"]
check.close("Addition: sweep", f"both routes give the ratio {by_hand:.2f}", swept, by_hand, 1e-9)

# %% [markdown]
# ## What to expect
#
# Call a slot *inactive* if the oracle leaves it empty, because its load is above the water level
# $\lambda$. By [eq. (11)](07_counterexample.ipynb#Where-the-rest-comes-from), the distortion of any
# quantizer has two parts:
#
# $$D = \underbrace{\mathbb E\,\|a-\phi^*(T)\|^2}_{M} + \underbrace{2\,\mathbb E\sum_n (T_n-\lambda)^+\,a_n}_{B} .$$
#
# Here $a$ is the action sent for the random load $T$. The oracle design sees only $M$, and not the
# boundary term $B$, the price of sending energy to inactive slots. Two things follow.
#
# **No inactive slots, no gap.** If every slot of every load is active, then $B = 0$ for every
# action. The two designs minimize the same thing, so from the same start they take the same steps,
# unless they break a tie differently. As a control, we flood all slots.

# %%
flooded = grid(LAWS, N=[8], E=[1e4], K=[4], seeds=[0], n_train=500)
D_and_M = np.array([[*by_definition("oracle", c), *by_definition("centroid", c)] for c in flooded])
relative = D_and_M / D_and_M[:, :1]  # a law's four numbers should all equal its first
check.close("Addition: sweep", "control: when flooded, the designs tie", relative, 1, 1e-6)

# %% [markdown]
# **A ceiling on the gap.** Let $M$ and $B$ be those of the oracle design, and suppose that it has
# found the least squared error possible with $K$ levels. Any other quantizer has a squared error
# of at least $M$ and a boundary term of at least 0. So its distortion is at least $M$, and
#
# $$\text{ratio} \le \frac{M + B}{M} = 1 + \frac{B}{M} .$$
#
# So the oracle design alone tells you the most that changing could gain.
#
# ## The maps
#
# Every law is scaled to a mean load of 1 a slot, so $E/N$ compares the budget with the load.
#
# | law | the load in a slot | between slots |
# |:--|:--|:--|
# | exponential | the paper's law | independent |
# | log-normal | $e^{Z-1/2}$ for a standard normal $Z$: a heavier tail | independent |
# | correlated | exponential again | correlation 0.64 between neighbours |
# | measured | [two London homes](09_household_loads.ipynb), their 48 half hours summed down to $N$ slots | as the homes lived |
# | your own | a [SciPy distribution](https://docs.scipy.org/doc/scipy/reference/stats.html) such as `gamma(2)` or `poisson(mu=3)`, divided by its mean; its variance must be finite | independent |
#
# Each seed draws new loads and new starts. For the homes it makes a new random split of the same
# days, so their spread shows the luck of the split, and says nothing of other homes.

# %%
sizes = {"n_train": n_train, "n_test": n_test, "restarts": restarts}
cases = grid(laws, N, E, K, range(seed, seed + seeds), **sizes)
finished = {}  # the scores so far: if you interrupt the next cell, run it again to carry on

# %%
folder = report.out_dir and report.out_dir / "cases"
result = sweep(cases, scheduler, folder, report.progress, memory=finished)
rows = result.rows
if cut_off := sum(not row["converged"] for row in rows):
    report.say(f"In {cut_off} of the cases a design was stopped before it had converged.")

# %% [markdown]
# Each square shows the median ratio over the seeds and, where there is room, its range.

# %%
for levels in K:
    top = max((row for row in rows if row["K"] == levels), key=lambda row: round(row["ratio"], 6))
    where = f"{top['law']} loads, N = {top['N']}, E = {shown(top['E'])}"
    alt = f"Maps of the ratio at K = {levels}. One seed reaches {top['ratio']:.2f}, for {where}."
    report.figure(f"map_K{levels}", figures.heat_maps(rows, levels), alt)

# %% [markdown]
# These numbers are rough, and can fall below 1. Either design can stop at a poor local optimum, and
# under a heavy tail the paper's can waste a level on a few extreme training loads. Trust only a gap
# that exceeds the spread.
#
# ## What sets the gap
#
# The budget and the law act on $B$ through the inactive slots. So we plot each case's ratio against
# its share of inactive slots. That needs no quantizer: water-fill your loads and count the zeros.
# We also mark whether $K \ge N$, enough for an action for each slot that might be the lowest.

# %%
alt = "The ratio of every case against its share of inactive slots."
report.figure("against_inactive", figures.against_inactive(rows), alt)

# %% [markdown]
# The table gives each law's median ratio, in three bands of that share. A dash marks an empty band.


# %%
def column(name: str) -> Array:
    return np.array([row[name] for row in rows])


ratio, many = column("ratio"), column("K") >= column("N")
bands = ["under 2%", "2% to 25%", "25% or more"]
band = np.digitize(column("inactive"), [0.02, 0.25])


def summary(chosen: Array) -> list:
    """The chosen cases' ratios in each band, apart for few levels and for many."""
    found = []
    for number, share in enumerate(bands):
        for name, side in {"fewer than slots": ~many, "as many or more": many}.items():
            x = ratio[chosen & side & (band == number)]
            if len(x):
                spread = {"median": np.median(x), "least": x.min(), "greatest": x.max()}
                found.append({"inactive": share, "levels": name, "cases": len(x), **spread})
    return found


# %%
groups = summary(np.full(len(rows), True))
by_law = [{"law": law, **group} for law in laws for group in summary(column("law") == law)]
table, headings = figures.medians_table(by_law, bands)
report.table("medians", table, headings)
report.data("groups", groups)

# %% [markdown]
# On the default grid, every row should rise from left to right. From 2% on, each law's row for
# $K \ge N$ should also lie above its row for $K < N$.

# %%
medians = np.array([[row[share] for share in bands] for row in table], float)
usual = grid(LAWS, [2, 4, 8, 16], [0.4, 1.6, 6.4, 25.6], [4, 16], range(3), n_test=2000)
if cases == usual:
    falls = np.diff(medians) <= 0  # False beside an empty band
    check.that("Addition: sweep", "under each law the gap grows", ~falls)
    with_few, with_many = medians[::2, 1:], medians[1::2, 1:]
    check.that("Addition: sweep", "and is wider when K ≥ N", with_many > with_few)
else:
    check.skip("Addition: sweep", "the pattern of the default grid")

# %% [markdown]
# A small share is not a guarantee. Where the squared error is tiny, even a rare inactive slot can
# outweigh it.
#
# Why should the number of levels count? With few levels and many slots, *both* designs must put
# energy into slots that turn out to be inactive, and both pay for it. With more levels the paper's
# design learns to avoid those slots. The oracle design still averages the actions in a cell, which
# leaks a little energy into every slot that any of them uses. This is an explanation and not a
# proof. [Notebook 10](10_high_resolution.ipynb) follows it to large $K$.
#
# ## How good is the ceiling?
#
# The ceiling rests on $D \ge M$. The sweep computes $D$ by eq. (11), so it could never see that fail.
# We therefore redo each law's widest gap from the definitions.

# %%
widest = [np.argmax(np.where(column("law") == law, ratio, -1)) for law in laws]
both = [(i, method) for i in widest for method in ("centroid", "oracle")]
redone = np.array([by_definition(method, cases[i]) for i, method in both])
stored = [[rows[i][method], rows[i][f"{method}_error"]] for i, method in both]
rounding = np.array([[1e-13 * (1e3 + cases[i].E) ** 2] for i, _ in both])
check.close(
    "Addition: sweep", "the sweep's D and M match their definitions", stored, redone, rounding, 1e-7
)
check.at_most("Addition: sweep", "and D ≥ M", redone[:, 1:], redone[:, :1], slack=rounding)

# %% [markdown]
# The ceiling also supposes the least possible $M$ on the loads that are scored. An iteration on other
# loads does not promise that, so a case can end above the line.

# %%
above = [row for row in rows if row["ratio"] > row["ceiling"] * (1 + 1e-9)]
excess = max((row["ratio"] / row["ceiling"] - 1 for row in above), default=0)
report.say(
    f"**The ratio exceeds its ceiling in {len(above)} of {counted(len(rows), 'case')}.**"
    + (f" At worst it is {change(excess, 'the ceiling')}." if above else "")
)
alt = "The ratio of every case against its ceiling, with the line on which they are equal."
report.figure("against_ceiling", figures.against_ceiling(rows), alt)

# %% [markdown]
# A ceiling near 1 says that changing the design should gain little. A high ceiling only leaves
# room for a gain, since part of $B$ may be beyond any quantizer with $K$ levels.
#
# ## A case with a known answer
#
# The checks so far share the sweep's design code. For two exponential slots, $K = 2$ and $E \ge 1$,
# Exercise 1 of [notebook 10](10_high_resolution.ipynb) gives both distortions independently:
#
# $$D_2^* = \tfrac12 - e^{-E}, \qquad D_2^{\mathrm o} = \tfrac12\big(1 - e^{-E}\big)^2 .$$
#
# One slot of the two is inactive when the loads differ by more than $E$, which has probability
# $e^{-E}$. So the inactive share is $e^{-E}/2$. We take $E = 1$, and allow 3% for sampling.

# %%
tail = np.exp(-1)
exact = [1 / 2 - tail, (1 - tail) ** 2 / 2, tail / 2]
(row,) = sweep([Case("exponential", N=2, E=1, K=2, n_train=100_000, n_test=100_000)]).rows
found = [row["centroid"], row["oracle"], row["inactive"]]
check.close("Addition: sweep", f"both D and the share are {shown(exact)}", found, exact, rtol=0.03)

# %% [markdown]
# ## Try it
#
# This is one small exponential case, so its ratio is rough. Raise $E$, and the orange boundary term
# vanishes with the gap. Return to 1.6 and lower $N$ to 2: only the paper's design sheds its
# boundary term. The oracle design usually has the shorter grey bar, which is what it minimizes.


# %%
def picture(slots: int, budget: float, levels: int) -> tuple:
    case = Case("exponential", slots, budget, levels, n_train=1500, n_test=3000, restarts=1)
    (row,) = sweep([case]).rows
    text = f"ratio {row['ratio']:.2f}, ceiling {row['ceiling']:.2f}, {row['inactive']:.0%} inactive"
    return figures.two_losses(row), text


report.widget(
    picture,
    alt="The distortion of both designs, split into squared error and boundary term.",
    slots=steps("slots N", [2, 3, 4, 6, 8, 12, 16], 8, stops=[2]),
    budget=steps("budget E", [0.2, 0.4, 0.8, 1.6, 3.2, 6.4, 12.8, 25.6, 51.2], 1.6),
    levels=steps("levels K", [1, 2, 4, 8, 16], 4),
)

# %% [markdown]
# ## What to take away
#
# - **Proved.** Without inactive slots the two designs are one. With them, no quantizer beats a
#   globally optimal oracle design by more than the factor $1 + B/M$. If the oracle design is only
#   fitted to a sample, the ratio can pass that ceiling.
# - **Computed, on the default grid.** The typical gap grows with the share of inactive slots, and
#   is wider when there are at least as many levels as slots. That holds for all four laws.
# - **In practice.** Both designs run the same loop, and the paper's aims at the loss that you pay.
#   Use it by default. If you already have an oracle design, compute its ceiling before you redo it.
#
# ## A larger sweep
#
# ```sh
# papermill notebooks/12_sweep.ipynb out.ipynb -p K 4,16,64 -p seeds 10 -p scheduler local -p out_dir sweep
# ```
#
# With `scheduler` the cases run on a Dask cluster, and give the same numbers. With `out_dir` each
# is saved as it finishes. Run the command again after an interruption, or with a longer list, and
# only the missing cases are computed. With no `out_dir`, an interrupted sweep carries on when you run
# its cell again.

# %%
report.data("cases", rows)
report.record(by_law=by_law, above_ceiling=len(above))
report.record(rows=rows, groups=groups, ran={"scheduler": scheduler, "reused": result.reused})
report.finish(f"the ratio is {span(ratio)} in {counted(len(rows), 'case')}")

# %% [markdown]
# ## Exercises
#
# **1.** The maps fix the mean load of a slot at 1. Your slots average 0.25 kWh, and your budget is
# 0.4 kWh. Which column is yours?


# %% tags=["solution"]
# Solution (click to show)
# Scaling loads and budget by s scales every action by s and every loss by s². The ratio stays, so
# the column is E = 0.4 / 0.25 = 1.6.
def ratio_in_units_of(scale: float) -> float:
    train, test = scale * np.random.default_rng(0).exponential(size=(2, 2000, 8))
    return taskq.compare(train, test, 4, 1.6 * scale, ["centroid", "oracle"], restarts=1).ratio()


in_kwh, on_the_map = ratio_in_units_of(0.25), ratio_in_units_of(1)
check.close("Exercise 1", f"in either unit the ratio is {in_kwh:.2f}", in_kwh, on_the_map, 1e-9)

# %% [markdown]
# **2.** With $K = 1$ nothing is sent, and each design is one fixed schedule. Can there still be a
# gap for exponential loads? For log-normal ones? For the homes?

# %% tags=["solution"]
# Solution (click to show)
# Independent slots with one law are interchangeable, so both designs spread E evenly. A home has a
# daily rhythm: the paper's design fills its quiet hours, and the oracle design hedges.
one_level = sweep(grid(["exponential", "lognormal", "measured"], [8], [1.6], [1], [0])).rows
gaps = np.array([row["ratio"] for row in one_level])
answer = f"exponential, log-normal and measured give {shown(gaps.round(1))}"
check.that("Exercise 2", answer, np.all(abs(gaps[:2] - 1) < 0.02) and gaps[2] > 1.5)

# %% [markdown]
# Previous: [11. Other goals](11_other_goals.ipynb) ·
# Next: [13. Overnight charging](13_overnight_charging.ipynb)
