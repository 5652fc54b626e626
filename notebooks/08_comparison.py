# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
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
# between seeds. We then ask what the figure cannot show: where the extra loss sits, which half of
# the design is at fault, and whether a better search would change the verdict.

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
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
import numpy as np

import taskq
from taskq.experiments.comparison import Comparison, compare, loss_ratio
from taskq.loads.synthetic import train_and_test
from taskq.mathematics.two_slots import best_quantizer
from taskq.presentation import Array, Report, steps
from taskq.presentation.figures import comparison as figures

report = Report("08_comparison", out_dir)
read, check = report.read, report.check
N, E = read.count("N", N, least=2), read.number("E", E, least=1e-3, most=1e6)
n_train, n_test = read.count("n_train", n_train), read.count("n_test", n_test, least=2)
K = read.counts("K", K, most=4096)
read.require("K", K[-1] <= n_train, f"be at most n_train = {n_train}")
restarts = read.count("restarts", restarts, most=1000)
seed, seeds = read.count("seed", seed, least=0), read.count("seeds", seeds, most=1000)
refine = read.flag("refine", refine)
read.fits(10 * (N + 2) * (n_train + n_test) + 4 * len(K) * n_test, "N", "n_train", "n_test")
is_papers_case = (N, E, n_train, n_test, restarts) == (8, 1.6, 50_000, 100_000, 5)
report.settings()

# %% [markdown]
# ## The protocol
#
# A load $t$ has $N$ independent slots, each exponential with mean 1. A quantizer sends one of $K$
# actions for it, and its *distortion* is the mean task loss
# $\ell(t,a) = \|t+a\|^2 - \|t+\phi^*(t)\|^2$. The paper compares the first two of these designs, and
# we add the third.
#
# | design | encoder: a load goes to … | decoder: a cell's action is … |
# |:--|:--|:--|
# | centroid water-filling | the action with the least $2t^\top a + \|a\|^2$, eq. (10) | its mean load, water-filled, eq. (9) |
# | oracle-action Lloyd–Max | the action nearest to $\phi^*(t)$ | the mean of its $\phi^*(t)$ |
# | k-means on the load | the centre nearest to $t$ | its mean load, water-filled |
#
# Each alternates its two steps, as in [notebook 6](06_constrained_lloyd.ipynb), until no load changes
# cell. The result depends on the start, so the starts are *matched*: all designs begin from the same
# $K$ training loads. These are picked by k-means++, which draws each next one with probability
# proportional to the squared distance of its oracle action from those already picked.
#
# The caption leaves open which restart counts as best. We let each design judge by its own training
# objective, as someone who believed in it would. All are then scored alike, by the task loss on
# *held-out* loads that played no part in the design.

# %%
train, test = train_and_test(n_train, n_test, N, seed)
runs = [
    compare(train, test, k, E, restarts=restarts, seed=seed)
    for k in report.progress(K, len(K), "codebook sizes, three designs each")
]
rows = [run.row() for run in runs]
designs = {"centroid": "centroid", "oracle": "oracle", "load": "k-means on the load"}
report.table("comparison", rows, {"K": "$K$", **designs, "ratio": "oracle / centroid"})
for run in runs:
    for method, q in run.quantizers.items():
        report.quantizer(f"quantizer_{method}_K{run.levels}", q)
        if not q.converged:
            print(
                f"K = {run.levels}, {method}: stopped unsettled after {len(q.history)} iterations"
            )

# %% [markdown]
# The package takes short cuts for speed, so we check its scores the long way on the first few
# thousand held-out loads. We encode by trying every action, as the table says, and subtract the two
# costs.


# %%
def by_definition(q: taskq.Quantizer, t: Array) -> Array:
    best = taskq.water_fill(t, E)
    points = {"centroid": -t, "oracle": best, "load": t}[q.method]
    labels = np.argmin([np.sum((points - site) ** 2, axis=1) for site in q.sites], axis=0)
    return np.sum((t + q.actions[labels]) ** 2 - (t + best) ** 2, axis=1)


slow = [by_definition(q, test[:3000]) for run in runs for q in run.quantizers.values()]
fast = [losses[:3000] for run in runs for losses in run.losses.values()]
check.close(
    "Fig. 2", "each load's loss matches the definition", fast, slow, atol=1e-11 * (N + E**2)
)

# %% [markdown]
# ## The ratios and their spread
#
# Two kinds of luck enter a ratio. The held-out loads are a sample, which gives it a standard error
# that one run can estimate. The training loads and the starts are random too, and decide which
# local optimum each design ends in. Only repeating the whole experiment shows that.


# %%
def repeat(seed: int) -> list:
    train, test = train_and_test(n_train, n_test, N, seed)
    options = {"methods": ("centroid", "oracle"), "restarts": restarts, "seed": seed}
    return [{"seed": seed, **compare(train, test, k, E, **options).row()} for k in K]


by_seed = [{"seed": seed, **row} for row in rows]
for other in report.progress(range(seed + 1, seed + seeds), seeds - 1, "more seeds"):
    by_seed += repeat(other)
report.data("by_seed", by_seed)

# %%
caption = {4: 1.52, 8: 2.05, 16: 2.36, 64: 3.78}
papers = {k: caption[k] for k in K if k in caption and is_papers_case}
spread = []
for run in runs:
    ratios = [row["ratio"] for row in by_seed if row["K"] == run.levels]
    deviation = np.std(ratios, ddof=1) if seeds > 1 and np.isfinite(ratios).all() else None
    ours = {
        "ratio": run.ratio(),
        "error": run.ratio_error(),
        "mean": np.mean(ratios),
        "sd": deviation,
    }
    spread.append({"K": run.levels, "paper": papers.get(run.levels), **ours})
first = {"K": "$K$", "paper": "the paper", "ratio": f"seed {seed}", "error": "± held-out error"}
report.table("ratios", spread, {**first, "mean": "mean over seeds", "sd": "± one seed's deviation"})

# %%
report.figure(
    "figure_2",
    figures.figure_2(rows, by_seed, papers),
    alt="Left: held-out distortion of the three designs against K. Right: the ratio of the oracle "
    "design to centroid water-filling for each seed, with the paper's values where they apply.",
)

# %% [markdown]
# The paper gives no seed, so its digits cannot be matched exactly. The margins below leave room for
# any seed: with the paper's settings, each is several times the deviation between seeds.

# %%
margins = {4: 0.02, 8: 0.07, 16: 0.05, 64: 0.10}
for row in rows:
    if (k := row["K"]) in papers:
        text = f"K = {k}: {row['ratio']:.2f} is within {margins[k]:.0%} of the paper's {papers[k]}"
        check.close("Fig. 2", text, row["ratio"], papers[k], rtol=margins[k])
if not papers:
    check.skip("Fig. 2", "the four ratios in the caption")

# %% [markdown]
# The third design makes the point of [Note 6](07_counterexample.ipynb) at full size. Plain k-means
# has the right decoder, but spends its levels on describing high slots that will get no energy.

# %%
text = f"at K = {K[-1]}, k-means on the load does worse than the oracle design"
check.that("Note 6", text, rows[-1]["load"] > rows[-1]["oracle"], applies=16 <= K[-1] in papers)

# %% [markdown]
# ## Where the loss sits
#
# From here on the experiments are ours, and their findings are computed, not proved.
#
# [Eq. (11)](07_counterexample.ipynb) splits each loss into the squared error and the boundary term,
# $2\sum_n (t_n-\lambda)^+ a_n$. The oracle design minimizes the first and cannot see the second.


# %%
def two_terms(q: taskq.Quantizer) -> dict:
    a, best = q.decode(q.encode(test)), taskq.water_fill(test, E)
    level = np.min(test + best, axis=1, keepdims=True)
    squared = np.sum((a - best) ** 2) / n_test
    boundary = 2 * np.sum(np.maximum(test - level, 0) * a) / n_test
    share = boundary / (squared + boundary) if boundary > 1e-12 else 0.0
    return {"squared_error": squared, "boundary_term": boundary, "share": share}


pairs = [(run, method) for run in runs for method in ("oracle", "centroid")]
terms = [{"K": run.levels, "method": m, **two_terms(run.quantizers[m])} for run, m in pairs]
sums = [row["squared_error"] + row["boundary_term"] for row in terms]
totals = [run.distortion(method) for run, method in pairs]
check.close("Eq. (11)", "the two terms add up to each distortion", sums, totals, 1e-12, 1e-7)

# %%
parts = {"squared_error": "squared error", "boundary_term": "boundary term"}
report.table("two_terms", terms, {"K": "$K$", "method": "design", **parts})
report.figure(
    "two_terms",
    figures.two_terms(terms),
    alt="Stacked bars of squared error and boundary term for each K, for both designs.",
)

# %% [markdown]
# Compare the grey bars first. With the paper's settings the oracle design wins on squared error, as
# it was built to. Centroid water-filling accepts more of it, to avoid a much larger boundary term.
#
# ## Encoder or decoder?
#
# The oracle design differs from Prop. 5 in both halves. We repair one at a time, without iterating:
# keep its actions and encode by (10), or keep its cells and decode by (9).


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
# By Prop. 5 neither repair can hurt: the encoder on any loads, the decoder on those it was fitted to.

# %%
after, before = [r["encoder"] for r in repaired], [row["oracle"] for row in rows]
check.at_most("Addition: repairs", "encoder (10) never hurts", after, before, slack=1e-9)
gains = [r["training_gain"] for r in repaired]
check.at_most("Addition: repairs", "decoder (9) never hurts in training", 0, gains, slack=1e-9)

# %%
halves = [
    {"K": row["K"], "ratio": row["ratio"]}
    | {half: loss_ratio(r[half], row["centroid"], E) for half in ("encoder", "decoder")}
    for row, r in zip(rows, repaired, strict=True)
]
after = {"encoder": "with encoder (10)", "decoder": "with decoder (9)"}
report.table("repairs", halves, {"K": "$K$", "ratio": "oracle / centroid", **after})
report.figure(
    "repairs",
    figures.repairs(halves),
    alt="The ratio to centroid water-filling against K, for the oracle design and its two repairs.",
)

# %% [markdown]
# With the paper's settings, the right encoder alone hardly helps. Averaging oracle actions leaves a
# little energy in nearly every slot of every action, and no choice among such actions avoids the
# high slots. The right decoder empties those slots, and at large $K$ that closes most of the gap.
#
# ## Try it
#
# Here are the actions themselves, from a small run with eight slots: 2,000 loads and one start. At
# $K = 4$, see the haze over the oracle design's rows, where centroid water-filling has clean zeros.
# Then raise $E$ to 50. Almost every slot is now under water, and the ratio returns to about 1.

# %%
few, fresh = train_and_test(2000, 4000, 8, seed)


def picture(E: float, K: int) -> tuple:
    run = compare(few, fresh, K, E, methods=("centroid", "oracle"), restarts=1)
    text = f"distortion: oracle {run.distortion('oracle'):.3f}, centroid {run.distortion('centroid'):.3f}"
    return figures.codebooks(run), text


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
# Could the gap be an accident of poor optimization? `design(..., refine=True)` is our addition to
# the protocol. It adds a few actions where the loss is high, lets the cells settle, removes as many
# of the least useful, and keeps the result if its training objective is lower. Then it tries again.
# We give both designs this search, each on its own objective.

# %%
refined, objectives = [], []
for run in report.progress(runs, len(K), "codebook sizes refined") if refine else []:
    options = {"restarts": restarts, "seed": seed, "refine": True}
    better = compare(train, test, run.levels, E, methods=("centroid", "oracle"), **options)
    change = loss_ratio(better.distortion("centroid"), run.distortion("centroid"), E)
    refined.append({**better.row(), "change": change, "ratio_before": run.ratio()})
    for method, q in better.quantizers.items():
        objectives.append((q.history[-1], run.quantizers[method].history[-1]))
        report.quantizer(f"quantizer_{method}_K{run.levels}_refined", q)

# %%
if refine:
    first = {"K": "$K$", "centroid": "centroid, refined", "change": "refined / unrefined"}
    last = {"ratio": "oracle / centroid, both refined", "ratio_before": "neither refined"}
    report.table("refined", refined, {**first, **last})
    check.at_most("Addition: refinement", "never worse in training", *np.transpose(objectives))
still_loses = [row["ratio"] > 1.4 for row in refined]
text = "refined too, the oracle design still loses by over 40%"
check.that("Addition: refinement", text, still_loses, applies=refine and len(papers) == len(K))

# %% [markdown]
# How close to the true optimum does the search come? With two slots that can be answered, because
# the problem is then one-dimensional and a dynamic programme solves it exactly
# ([notebook 10](10_high_resolution.ipynb) shows how).

# %%
two_slots, _ = train_and_test(2000, 1, 2, seed)
against_optimum = []
for k in (4, 8, 16):
    optimum = best_quantizer(two_slots, k, E).distortion(two_slots)
    both = [
        taskq.design(two_slots, k, E, restarts=restarts, seed=seed, refine=r) for r in (False, True)
    ]
    plain, searched = (loss_ratio(q.distortion(two_slots), optimum, E) for q in both)
    against_optimum.append({"K": k, "optimum": optimum, "plain": plain, "refined": searched})
names = {
    "optimum": "exact optimum",
    "plain": "best start / optimum",
    "refined": "refined / optimum",
}
report.table("two_slots", against_optimum, {"K": "$K$", **names})
ordered = [np.diff([1, row["refined"], row["plain"]]) for row in against_optimum]
check.at_most("Addition: refinement", "optimum ≤ refined ≤ best start", 0, ordered, slack=1e-6)

# %% [markdown]
# ## What to take away
#
# With the paper's settings:
#
# - Figure 2 reproduces. At $K = 64$ another seed can change the ratio's first decimal.
# - The oracle design's extra loss is boundary term, and most of it is the decoder's doing.
# - A better search gains a few percent. Choosing the right loss gains a factor.
#
# [Notebook 12](12_sweep.ipynb) maps the ratio over other budgets, slot counts and laws.
#
# ## Exercises
#
# **1.** With $N = 2$ and one level, the best action is the equal split. Show that its distortion is
# $1 - e^{-E}$, and confirm that by simulation. *Hint:* $x = |t_2 - t_1|$ is again exponential with
# mean 1.

# %% tags=["solution"]
# The equal split loses x²/2 while x ≤ E, and Ex − E²/2 beyond. Its derivative is min(x, E), so
# the mean loss is the integral of min(x, E)·P(X > x) = min(x, E)·exp(−x), which is 1 − exp(−E).
loads, _ = train_and_test(200_000, 1, 2, seed)
losses = taskq.task_loss(loads, [E / 2, E / 2], E)
text = f"simulated {losses.mean():.4f}, formula {1 - np.exp(-E):.4f}"
error = losses.std() / np.sqrt(len(losses))
check.close("Exercise 1", text, losses.mean(), 1 - np.exp(-E), atol=5 * error)

# %% [markdown]
# **2.** If the budget is so large that every slot of every load is under water, the two designs
# should coincide. Why? Find such a budget for the widget's small sample, and confirm it.

# %% tags=["solution"]
# With no inactive slot there is no boundary term, so the task loss is the squared error. Every
# slot is under water once the budget can raise them all to the load's highest slot.
flood = np.max(np.sum(few.max(axis=1, keepdims=True) - few, axis=1))
ratio = compare(few, few, 8, flood, methods=("centroid", "oracle")).ratio()
check.close("Exercise 2", f"at E = {flood:.1f} the ratio is {ratio:.4f}", ratio, 1, atol=1e-9)

# %%
report.record(rows=rows, by_seed=by_seed, two_terms=terms, repairs=halves, refined=refined)
listed = ", ".join(f"{row['ratio']:.2f}" for row in rows)
beside = f" (paper: {', '.join(map(str, papers.values()))})" if len(papers) == len(K) else ""
report.finish(f"oracle / centroid {listed} at K = {', '.join(map(str, K))}{beside}")

# %% [markdown]
# Previous: [7. The counterexample](07_counterexample.ipynb) ·
# Next: [9. Household loads](09_household_loads.ipynb)
