# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 8. Figure 2: the two designs compared
#
# **Question.** On ordinary random loads, how much does it cost to quantize the oracle action
# instead of following Prop. 5?
#
# **In the paper.** Figure 2, at the end of §4.2. Its caption reports 1.52, 2.05, 2.36 and 3.78 times
# the distortion at $K = 4, 8, 16$ and $64$ levels.
#
# **Answer.** With the paper's settings, at full size, we find the same ratios to within the spread
# between seeds. We then ask where the extra loss sits, which half of the design is at fault, and
# whether a better search changes the verdict.

# %% tags=["parameters"]
N = 8  # the number of slots, 2 or more
E = 1.6  # the energy budget, above 0
K = [4, 8, 16, 64]  # the number of levels: one, or a list
n_train = 50_000  # the number of loads to design on
n_test = 100_000  # the number of fresh loads to score on
restarts = 5  # the number of matched starts for each design
seed = 0  # the seed of the main run
seeds = 6  # how many seeds, counting up from seed, measure the spread
refine = True  # whether to add the search that goes beyond the best start
law = "exponential"  # or "lognormal", "correlated", or a SciPy distribution such as "gamma(2)"
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, steps
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

import numpy as np

import taskq
from taskq.experiments import figure_two
from taskq.experiments.comparison import Comparison, compare, loss_ratio
from taskq.loads.synthetic import LAWS, train_and_test
from taskq.mathematics.limits.two_slots import best_quantizer
from taskq.presentation.figures import comparison as figures
from taskq.presentation.laws import read_law, scaling

report = Report("08_comparison", out_dir)
read, check = report.read, report.check
with report.reading():
    N = read.count("N", N, least=2)
    E = read.number("E", E, least=1e-3, most=1e6)
    n_train = read.count("n_train", n_train)
    n_test = read.count("n_test", n_test, least=2)
    K = read.counts("K", K, most=4096)
    read.require("K", K[-1] <= n_train, f"be at most n_train = {n_train}")
    restarts = read.count("restarts", restarts, most=1000)
    seed = read.count("seed", seed, least=0)
    seeds = read.count("seeds", seeds, most=1000)
    refine = read.flag("refine", refine)
    law = read_law(read, "law", law)
    read.fits(10 * (N + 2) * (n_train + n_test) + 4 * len(K) * n_test, "N", "n_train", "n_test")
    papers_case = (8, 1.6, 50_000, 100_000, 5, "exponential")
    is_papers_case = (N, E, n_train, n_test, restarts, law) == papers_case
if law not in LAWS:
    report.say(scaling(law))

# %% [markdown]
# ## The protocol
#
# A load $t$ has $N$ independent slots, each exponential with mean 1. Any other
# [`law`](12_sweep.ipynb#The-maps) is scaled to that mean too, and the paper's numbers then do not
# apply. A quantizer sends one of $K$ actions for a load, and its *distortion* is the mean task loss
# $\ell(t,a) = \|t+a\|^2 - \|t+\phi^*(t)\|^2$. The paper compares the first two of these designs,
# and we add the third.
#
# | design | encoder: a load goes to … | decoder: a cell's action is … |
# |:--|:--|:--|
# | centroid water-filling | the action with the least $2t^\top a + \Vert a\Vert^2$, eq. (10) | its mean load, water-filled, eq. (9) |
# | oracle-action Lloyd–Max | the action nearest to $\phi^*(t)$ | the mean of its $\phi^*(t)$ |
# | k-means on the load | the centre nearest to $t$ | its mean load, water-filled |
#
# We call the second the *oracle design*. Each design alternates its two steps on a sample of
# *training* loads, as in [notebook 6](06_constrained_lloyd.ipynb), until no load changes cell. The
# result depends on the start, so the starts are *matched*: all designs begin from the same $K$
# training loads. These are spread out by k-means++: a load's chance to be picked next is
# proportional to the squared distance from its oracle action to the nearest one picked so far.
#
# Each design is run from several such starts, and keeps its best run. The caption leaves open what
# counts as best. We let each design judge by its own training objective: the task loss, the squared
# error on $\phi^*(t)$, or the squared error on $t$. All are then scored by the task loss on fresh,
# *held-out* loads, since training loads would flatter them.
#
# `compare` does all this for one $K$. The table gives the held-out distortions and their ratio.

# %%
train, test = train_and_test(n_train, n_test, N, seed, law)
runs = [
    compare(train, test, k, E, restarts=restarts, seed=seed)
    for k in report.progress(K, len(K), "codebook sizes, three designs each")
]
rows = [run.row() for run in runs]
report.table("comparison", rows, figures.DISTORTIONS)
figures.keep_quantizers(report, runs)

# %% [markdown]
# The package scores by eq. (11). We check it on a few thousand held-out loads, by trying every
# action and subtracting the two costs. Each encoder finds the nearest of $K$ sites, from $-t$
# ([Note 2](06_constrained_lloyd.ipynb#Note-2-on-the-weights-of-the-power-diagram)), from
# $\phi^*(t)$ or from $t$.


# %%
def detour(q: taskq.Quantizer, t: Array) -> Array:
    """How much further than the nearest site the encoder's choice is, in squared distance."""
    points = {"centroid": -t, "oracle": taskq.water_fill(t, E), "load": t}[q.method]
    distances = np.array([np.sum((points - site) ** 2, axis=1) for site in q.sites])
    return distances[q.encode(t), np.arange(len(t))] - distances.min(axis=0)


def by_definition(q: taskq.Quantizer, t: Array) -> Array:
    sent, best = q.decode(q.encode(t)), taskq.water_fill(t, q.budget)
    return np.sum((t + sent) ** 2 - (t + best) ** 2, axis=1)


designs = [q for run in runs for q in run.quantizers.values()]
some = test[:3000]
rounding = 1e-13 * (N * max(abs(train).max(), abs(test).max()) ** 2 + E**2)
detours = [detour(q, some) for q in designs]
slow = [by_definition(q, some) for q in designs]
fast = [losses[:3000] for run in runs for losses in run.losses.values()]
check.at_most("Fig. 2", "each load goes to a nearest site", detours, rounding)
check.close("Fig. 2", "each load's loss matches the definition", fast, slow, atol=rounding)

# %% [markdown]
# ## The ratios and their spread
#
# Two kinds of luck enter a ratio. The first is in the held-out sample, and one run can estimate it.
# Let $x_i$ and $y_i$ be the two designs' losses on the $i$th of $n$ held-out loads, so that the
# ratio is $\rho = \bar x/\bar y$. To first order, its error is the mean of $x_i - \rho\,y_i$
# divided by $\bar y$, with $\rho$ at its true value. So its *standard error* is
#
# $$\frac{\text{the standard deviation of } x_i - \rho\,y_i}{\bar y\,\sqrt n}.$$
#
# The second kind is in the training loads and the starts, which decide the local optimum that each
# design ends in. Only repeating the whole experiment shows that. So we draw everything again from
# other seeds, and take the standard deviation of the ratios. It includes both kinds of luck, and it is
# the one to use when comparing with the paper. From a few seeds it is itself only a rough estimate, and
# can come out below the standard error.


# %%
def repeat(seed: int) -> list:
    train, test = train_and_test(n_train, n_test, N, seed, law)
    options = {"methods": ("centroid", "oracle"), "restarts": restarts, "seed": seed}
    return [{"seed": seed, **compare(train, test, k, E, **options).row()} for k in K]


by_seed = [{"seed": seed, **row} for row in rows]
for other in report.progress(range(seed + 1, seed + seeds), seeds - 1, "more seeds"):
    by_seed += repeat(other)
report.data("by_seed", by_seed)

# %%
caption = {4: 1.52, 8: 2.05, 16: 2.36, 64: 3.78}
papers = {k: caption[k] for k in K if k in caption and is_papers_case}
report.table("ratios", figure_two.spread(runs, by_seed, papers), figures.spread_headings(seed))

# %% [markdown]
# ## Figure 2

# %%
report.figure(
    "figure_2",
    figures.figure_2(rows, by_seed, papers),
    alt="Left: held-out distortion of the three designs against K. Right: the ratio of the oracle "
    "design to centroid water-filling for each seed, with the paper's values where they apply.",
    plain_pdf=True,
)

# %% [markdown]
# On the left both axes are logarithmic, so a constant ratio would show as parallel curves. On the
# right is the ratio itself, where 1 would mean that the designs tie. Lines follow the main run, and
# a dash marks each seed; k-means is run for the first seed only.
#
# Where is the ratio going? [Notebook 16](16_the_gap_stays_open.ipynb#The-theorem) proves that with the paper's
# settings the best possible designs' ratio tends to `limiting_ratio(8, 1.6)`, which is 31.6.
#
# The paper gives no seed, so its digits cannot be matched exactly. We ask instead that each ratio lie
# within a margin of the paper's. With the paper's settings, each margin is several times the standard
# deviation between seeds, so the check does not rest on a lucky one.

# %%
margins = {4: 0.02, 8: 0.07, 16: 0.05, 64: 0.10}
for row in rows:
    if (k := row["K"]) in papers:
        text = f"K = {k}: {row['ratio']:.2f} is within {margins[k]:.0%} of the paper's {papers[k]}"
        check.close("Fig. 2", text, row["ratio"], papers[k], rtol=margins[k])
if not papers:
    check.skip("Fig. 2", "the four ratios in the caption")

# %% [markdown]
# The third design makes the point of
# [Note 6](07_counterexample.ipynb#Note-6-on-the-right-encoder-for-the-load) at full size. Plain
# k-means has the right decoder. But the largest differences between loads are in their high slots,
# so it spends its levels on describing slots that will get no energy. With the paper's settings and
# many levels, that is worse than quantizing the oracle action.

# %%
text = f"at K = {K[-1]}, k-means on the load does worse than the oracle design"
many_levels = K[-1] in papers and K[-1] >= 16
check.that("Note 6", text, rows[-1]["load"] > rows[-1]["oracle"], applies=many_levels)

# %% [markdown]
# ## Where the loss sits
#
# From here on the experiments are ours, and their findings are computed, not proved.
#
# [Eq. (11)](07_counterexample.ipynb#Where-the-rest-comes-from) splits each loss into the squared
# error and the boundary term, $2\sum_n (t_n-\lambda)^+ a_n$. The oracle design minimizes the first.
# It cannot see the second, because $\phi^*(t)$ does not record how far a slot stands above the
# water. Centroid water-filling minimizes their sum. We average each term over the held-out loads,
# finding the water level $\lambda$ as the lowest height of $t + \phi^*(t)$.


# %%
def two_terms(q: taskq.Quantizer, t: Array) -> dict:
    a, best = q.decode(q.encode(t)), taskq.water_fill(t, E)
    level = np.min(t + best, axis=1, keepdims=True)
    squared = np.sum((a - best) ** 2) / len(t)
    boundary = 2 * np.sum(np.maximum(t - level, 0) * a) / len(t)
    share = boundary / (squared + boundary) if boundary > 1e-12 else 0.0
    return {"squared_error": squared, "boundary_term": boundary, "share": share}


two = [run.quantizers[method] for run in runs for method in ("oracle", "centroid")]
terms = [{"K": len(q.actions), "method": q.method, **two_terms(q, test)} for q in two]
sums = [row["squared_error"] + row["boundary_term"] for row in terms]
totals = [by_definition(q, test).mean() for q in two]
check.close("Eq. (11)", "the two terms add up to the difference of costs", sums, totals, rounding)

# %%
report.table("two_terms", figures.with_design_names(terms), figures.TERMS)
report.figure(
    "two_terms",
    figures.two_terms(terms),
    alt="Stacked bars of squared error and boundary term for each K, for both designs.",
)

# %% [markdown]
# Compare the grey bars first. With the paper's settings the oracle design wins on squared error, as
# it was built to. Centroid water-filling accepts more of it, to avoid a much larger boundary term.
#
# ## Encoder or decoder
#
# The oracle design differs from Prop. 5 in both halves. Which one matters? We repair one at a time,
# without iterating.
#
# - **The encoder.** Keep the actions, but send each load the one that costs it least, by eq. (10).
# - **The decoder.** Keep the cells, but give each the water-filled mean of its training loads, by
#   eq. (9).


# %%
def repair(run: Comparison) -> dict:
    q = run.quantizers["oracle"]
    cells, actions = q.encode(train), q.actions.copy()
    for k in np.unique(cells):
        actions[k] = taskq.water_fill(train[cells == k].mean(axis=0), E)
    return {
        "encoder": taskq.Quantizer(q.actions, E, "centroid").distortion(test),
        "decoder": taskq.task_loss(test, actions[q.encode(test)], E).mean(),
        "training_gain": q.distortion(train) - taskq.task_loss(train, actions[cells], E).mean(),
    }


repaired = [repair(run) for run in runs]

# %% [markdown]
# By Prop. 5 neither repair can hurt. For the encoder that holds load by load, so it holds on the
# held-out loads too. The decoder is the best only for the loads that it was fitted to, so we check it
# on the training loads.

# %%
after, before = [r["encoder"] for r in repaired], [row["oracle"] for row in rows]
check.at_most("Addition: repairs", "encoder (10) never hurts", after, before, slack=1e-9)
gains = [r["training_gain"] for r in repaired]
check.at_most("Addition: repairs", "decoder (9) never hurts in training", 0, gains, slack=1e-9)

# %% [markdown]
# Now we score both repairs on the held-out loads, and divide by the distortion of centroid
# water-filling as before. A repair that closed the whole gap would bring the ratio down to 1.

# %%
halves = figure_two.repaired_ratios(rows, repaired, E)
report.table("repairs", halves, figures.REPAIRS)
report.figure(
    "repairs",
    figures.repairs(halves),
    alt="The ratio to centroid water-filling against K, for the oracle design and its two repairs.",
)

# %%
helps_more = [row["decoder"] < row["encoder"] for row in halves if row["K"] in papers]
check.that("Addition: repairs", "the decoder's repair gains more", helps_more, applies=bool(papers))

# %% [markdown]
# With the paper's settings, the right encoder alone hardly helps. Averaging oracle actions leaves a
# little energy in nearly every slot of every action, and no choice among such actions avoids the
# high slots. The right decoder empties those slots, and at large $K$ that closes most of the gap.
# At small $K$ over half of the gap survives either repair. The two gains need not add up to the whole,
# since each half was fitted to the other's old form.
#
# ## Try it
#
# Here are the actions themselves, from one start on 2,000 exponential loads with eight slots. The
# shade follows the square root of the energy, so that small amounts show. At $K = 4$, see the haze
# over the oracle design's rows, where centroid water-filling has clean zeros.
# Then raise $E$ to 50. Almost every slot is now under water, and the ratio returns to about 1.

# %%
few, fresh = train_and_test(2000, 4000, 8, seed)


def picture(E: float, K: int) -> tuple:
    run = compare(few, fresh, K, E, methods=("centroid", "oracle"), restarts=1)
    return figures.codebooks(run), figures.both_distortions(run)


report.widget(
    picture,
    alt="The two designs' actions as shaded grids, one row an action and one column a slot.",
    E=steps("budget E", [0.1, 0.2, 0.4, 0.8, 1.6, 3, 6, 12, 25, 50], 1.6),
    K=steps("levels K", [2, 4, 8, 12, 16], 4),
)

# %% [markdown]
# ## Beyond the best start
#
# The iteration stops in a local optimum, and the best of a few starts is rarely the best there is.
# Could the gap be an accident of poor optimization? Our search, `design(..., refine=True)`, adds a
# few actions where the loss is high, lets the cells settle, removes as many of the least useful,
# and keeps the result if its training objective is lower. Then it tries again. Unlike a half step,
# such a move can carry an action from one part of the simplex to another.
#
# We give both designs this search, each on its own objective. If poor local optima caused the gap,
# the ratio would fall towards 1. The search sees only the training loads, so on the held-out loads
# a very small gain can turn into a very small loss.

# %%
options = {"methods": ("centroid", "oracle"), "restarts": restarts, "seed": seed, "refine": True}
sizes = report.progress(K, len(K), "codebook sizes refined") if refine else []
better = [compare(train, test, k, E, **options) for k in sizes]
refined = figure_two.refined_ratios(better, runs, E)
figures.keep_quantizers(report, better, "_refined")


# %%
def objective(q: taskq.Quantizer) -> float:
    if q.method == "oracle":
        return two_terms(q, train)["squared_error"]
    return by_definition(q, train).mean()


if refine:
    report.table("refined", refined, figures.REFINED)
    searched = [objective(run.quantizers[m]) for run in better for m in ("oracle", "centroid")]
    unsearched = [objective(q) for q in two]
    check.at_most("Addition: refinement", "never worse in training", searched, unsearched, rounding)
still_loses = [row["ratio"] > 1.4 for row in refined]
text = "refined too, the oracle design still loses by over 40%"
check.that("Addition: refinement", text, still_loses, applies=refine and len(papers) == len(K))

# %% [markdown]
# How close to the true optimum does the search come? With two slots that can be answered, because
# the problem is then one-dimensional and a dynamic programme solves it exactly
# ([notebook 10](10_high_resolution.ipynb) shows how). We take 2,000 exponential pairs, and score
# the best start, the refined design and the optimum on those same loads. A ratio of 1 means that a
# search has found the optimum.

# %%
two_slots, _ = train_and_test(2000, 1, 2, seed)
against_optimum = []
for k in (4, 8, 16):
    optimum = best_quantizer(two_slots, k, E).distortion(two_slots)
    both = [
        taskq.design(two_slots, k, E, restarts=restarts, seed=seed, refine=r) for r in (False, True)
    ]
    plain, deeper = (loss_ratio(q.distortion(two_slots), optimum, E) for q in both)
    against_optimum.append({"K": k, "optimum": optimum, "plain": plain, "refined": deeper})
report.table("two_slots", against_optimum, figures.AGAINST_OPTIMUM)
ordered = [np.diff([1, row["refined"], row["plain"]]) for row in against_optimum]
check.at_most("Addition: refinement", "optimum ≤ refined ≤ best start", 0, ordered, slack=1e-6)

# %% [markdown]
# ## What to take away
#
# With the paper's settings:
#
# - Figure 2 reproduces. At $K = 64$ another seed can change the ratio's first decimal.
# - The oracle design has the smaller squared error. All its extra loss is boundary term.
# - Repairing its decoder helps more than repairing its encoder, and at large $K$ closes most of the
#   gap.
# - A better search gains less than a tenth. Choosing the right loss gains a factor of 1.5 to nearly 4.
#
# [Notebook 12](12_sweep.ipynb) maps the ratio over other budgets, slot counts and laws.
#
# With `out_dir`, `figure_2_plain.pdf` has no headline, and `by_seed.csv` holds the points. Its
# columns are `seed`, `K`, the distortions `centroid`, `oracle` and `load` (k-means), and `ratio`,
# the second over the first.

# %%
report.record(rows=rows, by_seed=by_seed, two_terms=terms, repairs=halves, refined=refined)
listed = ", ".join(f"{row['ratio']:.2f}" for row in rows)
beside = f" (paper: {', '.join(map(str, papers.values()))})" if len(papers) == len(K) else ""
report.finish(f"oracle design / centroid {listed} at K = {', '.join(map(str, K))}{beside}")

# %% [markdown]
# ## Exercises
#
# **1.** Figure 2 starts at $K = 4$. What would its ratio be at $K = 1$? The one cell then crosses every
# border between active sets, so you might expect the widest gap of all. Confirm your answer on a
# small sample, with $E = 1.6$. *Hint:* first add every rotation of each load's slots to the
# sample, so that no slot is special.

# %% tags=["solution"]
# Solution (click to show)
# The ratio is 1. All slots have the same law, so the mean load is flat, and so is the mean oracle
# action. Both designs send the equal split. A gap needs cells that treat the slots differently.
sample = np.random.default_rng(0).exponential(size=(2000, 8))
rotated = np.concatenate([np.roll(sample, shift, axis=1) for shift in range(8)])
one_cell = compare(rotated, rotated, 1, 1.6, methods=("centroid", "oracle"), restarts=1)
sent = [q.actions[0] for q in one_cell.quantizers.values()]
answer = f"both send E/8 in every slot, and the ratio is {one_cell.ratio():.4f}"
check.close("Exercise 1", answer, sent, 1.6 / 8, atol=1e-9)

# %% [markdown]
# **2.** If the budget is so large that every slot of every load is under water, the two designs
# should coincide. Why? Find such a budget for a small sample, and confirm it.

# %% tags=["solution"]
# Solution (click to show)
# With no inactive slot there is no boundary term, so the task loss is the squared error. Every
# slot is under water once the budget can raise them all to the load's highest slot.
sample = np.random.default_rng(0).exponential(size=(2000, 8))
flood = np.max(np.sum(sample.max(axis=1, keepdims=True) - sample, axis=1))
flooded = [taskq.design(sample, 8, flood, method) for method in ("oracle", "centroid")]
ratio = np.divide(*(by_definition(q, sample).mean() for q in flooded))
check.close("Exercise 2", f"at E = {flood:.1f} the ratio is {ratio:.4f}", ratio, 1, atol=1e-9)

# %% [markdown]
# Previous: [7. The counterexample](07_counterexample.ipynb) ·
# Next: [9. Household loads](09_household_loads.ipynb)
