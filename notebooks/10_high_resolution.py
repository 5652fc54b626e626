# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 10. High resolution: does the gap close?
#
# **Question.** Given enough levels, is quantizing the oracle action as good as the paper's design?
#
# **In the paper.** Section 5 remarks that the two designs agree in cells inside one active-set
# region. Yet Figure 2's ratio grows with $K$. Everything below is ours.
#
# **Answer.** No. Some cells always cross a boundary, and their cost shrinks no faster than the
# total. For two exponential slots we prove that the ratio tends to $1/(1-e^{-E/3})$, or 2.419 at
# the paper's budget. We compute it for more slots, and bound the constrained rate–distortion
# function.

# %% tags=["parameters"]
E = 1.6  # the energy budget, from 0.1 to 10
N = 8  # the number of slots in the sampled comparison, from 2 to 48
K = [4, 8, 16, 32, 64, 128, 256]  # its numbers of levels
n_train = 100_000  # its training loads, at least 100 for each level
n_test = 100_000  # its held-out loads
restarts = 1  # its matched starts for each design
seed = 0  # the seed for all loads and starts
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, slider, steps
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import sympy as sp
from scipy.integrate import quad

import taskq
from taskq.experiments.comparison import Comparison, compare
from taskq.loads.synthetic import train_and_test
from taskq.mathematics.limits.blahut_arimoto import rate_at
from taskq.mathematics.limits.exponential_pair import cell_losses, optimal_tilts, quadrature
from taskq.mathematics.limits.oracle_law import limiting_ratio
from taskq.mathematics.limits.two_slots import actions
from taskq.presentation.figures import high_resolution as figures
from taskq.presentation.text import shown

report = Report("10_high_resolution", out_dir)
read, check = report.read, report.check
with report.reading():
    E = read.number("E", E, least=0.1, most=10)
    N = read.count("N", N, least=2, most=48)
    K = read.counts("K", K, most=4096)
    n_train = read.count("n_train", n_train)
    n_test = read.count("n_test", n_test, least=1000)
    read.require(
        "n_train", n_train >= 100 * K[-1], f"be at least {100 * K[-1]}, 100 for each level"
    )
    read.fits((8 * N + 2 * len(K) + 8) * (n_train + n_test), "n_train", "n_test", "N")
    restarts = read.count("restarts", restarts, most=100)
    seed = read.count("seed", seed, least=0)

# %% [markdown]
# ## Two slots are one dimension
#
# With two slots, an action has one degree of freedom. Put $h = E/2$ and write
#
# $$a = (h+u,\ h-u), \qquad z = \frac{t_2 - t_1}{2}.$$
#
# The action's *tilt* $u$ lies in $[-h, h]$, whose ends are the *vertices*: the actions that use
# only one slot. The tilt $z$ would level the two slots.
#
# The entries of $t+a$ differ by $2(z-u)$, and their sum does not depend on $u$. So the cost
# $\|t+a\|^2$ is $2(z-u)^2$ plus a constant. The oracle's tilt $c$ is $z$ *clipped* to $[-h,h]$. The
# task loss is
#
# $$\begin{aligned} \ell & = 2(z-u)^2 - 2(z-c)^2 \\
#   & = \underbrace{2(c-u)^2}_{\text{squared error}} + \underbrace{4(z-c)(c-u)}_{\text{boundary term}}. \end{aligned}$$
#
# This is [eq. (11)](07_counterexample.ipynb#Where-the-rest-comes-from) for $N=2$. There are three
# active-set regions: the middle $|z| < h$, where both slots get energy, and two *tails*, where the
# oracle is at a vertex.

# %%
h = E / 2


def clip(z: float) -> float:
    return min(max(z, -h), h)


def loss(z: float, u: float) -> float:
    return 2 * (z - u) ** 2 - 2 * (z - clip(z)) ** 2


# %%
rng = np.random.default_rng(seed)
pairs, tilts = rng.exponential(size=(200_000, 2)), rng.uniform(-h, h, 1000)
on_the_line = [loss((t[1] - t[0]) / 2, u) for t, u in zip(pairs[:1000], tilts, strict=True)]
in_the_plane = taskq.task_loss(pairs[:1000], actions(tilts, E), E)
LIMIT = "Addition: limit of the ratio"
check.close(LIMIT, "the loss needs only z and u", on_the_line, in_the_plane, atol=1e-11)

# %% [markdown]
# ## The best quantizer of each design
#
# As in Figure 2, let the loads be independent and exponential with mean 1. The higher load exceeds
# the lower by another such exponential, so $z$ is a random variable $Z$ with density
# $p(z) = e^{-2|z|}$. Each tail has probability $\tfrac12 e^{-E}$, and $Z$ overshoots the vertex
# there by $\tfrac12$ on average.
#
# A quantizer has $K$ *levels*, the tilts $u_1 < \dots < u_K$. Encoder (10) sends the level nearest
# to $z$, and the oracle design the level nearest to $c$, which is the same one. So the cells
# $\mathcal C_k$ are intervals, which meet at the *thresholds* $b_k = (u_k + u_{k+1})/2$. Only the
# decoders differ.
#
# | design | what it minimizes | the level of cell $k$ |
# |:--|:--|:--|
# | centroid water-filling, eq. (9) | the task loss | $\mathrm{clip}(\mathbb E[Z \mid \mathcal C_k])$ |
# | oracle-action Lloyd–Max | the squared error | $\mathbb E[\mathrm{clip}(Z) \mid \mathcal C_k]$ |
#
# We write both rules, and the *distortion* or mean task loss, as integrals.


# %%
def integral(f: Callable, low: float, high: float) -> float:
    """The integral of f times the density, in pieces that end at its kinks."""
    cuts = [low, *(kink for kink in (-h, 0, h) if low < kink < high), high]
    pieces = (quad(lambda z: f(z) * np.exp(-2 * abs(z)), *x, epsabs=1e-14) for x in pairwise(cuts))
    return sum(value for value, _ in pieces)


def cells(u: Array) -> list:
    return list(pairwise([-h - 20, *(u[:-1] + u[1:]) / 2, h + 20]))  # nothing lies further out


def mean(f: Callable, cell: tuple) -> float:
    return integral(f, *cell) / integral(lambda z: 1, *cell)


# %%
rules = {"centroid": lambda cell: clip(mean(float, cell)), "oracle": lambda cell: mean(clip, cell)}


def distortion(cells: list, levels: Array) -> float:
    both = zip(cells, levels, strict=True)
    return sum(integral(lambda z, u=u: loss(z, u), *cell) for cell, u in both)


# %% [markdown]
# A gap between local optima would prove nothing. So `optimal_tilts` finds the global optimum on a
# grid, by [notebook 3](03_lloyd_max_guarantee.ipynb)'s dynamic programme, and removes the grid by
# Newton's method on the table's equations.

# %%
ladder = [2, 3, 4, 6, 8, 16, 32, 64, 256]
best = {design: {k: optimal_tilts(k, E, design) for k in ladder} for design in rules}
by_rule = [[rules[design](cell) for cell in cells(best[design][16])] for design in rules]
found = [best[design][16] for design in rules]
check.close(LIMIT, "both designs obey their rules at K = 16", found, by_rule, atol=1e-9)

# %%
six = {design: best[design][6] for design in rules}
report.figure(
    "levels_on_the_line",
    figures.levels_on_the_line(six, E),
    alt="The density of z with its two tails shaded, above the six levels of each design.",
)
report.say(
    f"The vertex is at {shown(h)}. The last level is at {shown(six['centroid'][-1])} for "
    f"centroid water-filling, and at {shown(six['oracle'][-1])} for the oracle design."
)

# %% [markdown]
# Write $D_K^*$ for the least distortion and $D_K^{\mathrm o}$ for the oracle design's. A *repair*,
# with distortion $D_K^{\mathrm r}$, keeps that design's cells but decodes by eq. (9).


# %%
def score(k: int) -> dict:
    least = distortion(cells(best["centroid"][k]), best["centroid"][k])
    kept = cells(best["oracle"][k])
    oracle = distortion(kept, best["oracle"][k])
    repaired = distortion(kept, [rules["centroid"](cell) for cell in kept])
    ratios = {"ratio": oracle / least, "repaired": repaired / least}
    return {"K": k, "centroid": least, "oracle": oracle, **ratios}


# %%
scores = {k: score(k) for k in ladder}
headings = {"K": "$K$", "centroid": "$D_K^*$", "oracle": r"$D_K^{\mathrm o}$"}
headings |= {"ratio": r"$D_K^{\mathrm o}/D_K^*$", "repaired": r"$D_K^{\mathrm r}/D_K^*$"}
report.table("two_slots", list(scores.values()), headings)

# %% [markdown]
# Sampled pairs of loads should give the same distortions, within five standard errors, and Lloyd's
# iteration should never beat $D_K^*$.

# %%
sampled = [taskq.Quantizer(actions(best[m][4], E), E, m).losses(pairs) for m in rules]
errors = np.std(sampled, axis=1) / np.sqrt(len(pairs))
exact = [scores[4][design] for design in rules]
check.close(LIMIT, "sampled loads agree at K = 4", np.mean(sampled, axis=1), exact, atol=5 * errors)

iterated = np.sort(taskq.design(pairs[:5000], 8, E, seed=seed).actions[:, 0] - h)
rival = distortion(cells(iterated), iterated)
check.at_most(LIMIT, "Lloyd's iteration does no better at K = 8", scores[8]["centroid"], rival)

# %% [markdown]
# ## The limit of the ratio
#
# **Theorem (ours, proved).** For two independent exponential loads of mean 1 and any budget
# $E > 0$, put $q = 1 - e^{-E/3}$. As $K \to \infty$,
#
# $$\begin{gathered} K^2 D_K^* \to \tfrac92\,q^3, \qquad K^2 D_K^{\mathrm o} \to \tfrac92\,q^2, \\
#   K^2 D_K^{\mathrm r} \to \tfrac92\,q^3 . \end{gathered}$$
#
# So the ratio tends to $1/q > 1$, and the repair closes the gap.
#
# Steps 1 to 4 hold for the best quantizer of either design. Call the stretch from $u_k$ to
# $u_{k+1}$ a *span*. Its midpoint is $b_k$; let $g_k = (u_{k+1}-u_k)/2$ be half its length. We
# write $x \sim y$ when $x/y \to 1$.
#
# **Step 1. The spans shrink.** A best quantizer exists, since what it minimizes is continuous in
# the levels. Its levels are distinct, since a spare one could be put to use, and they obey its
# rule. Levels spaced evenly from $-h$ to $h$ have no boundary term, and a squared error that tends
# to 0. So the minimum tends to 0 too. But $p \ge e^{-E}$ on $[-h,h]$, so a stretch of fixed length
# with no level would cost a fixed amount. Hence the length $\varepsilon$ of the longest span tends
# to 0, and the end levels tend to the vertices.
#
# **Step 2. The product $g_k^3\,p(b_k)$ is nearly the same for all $k$.** Every cell but the first
# and the last is an *inner* cell. It lies between two levels, where clipping does nothing, so its
# level is its mean. That mean is $g_{k-1}$ from its left edge and $g_k$ from its right edge.
#
# Take an inner cell of width $\Delta$ to the right of 0. The density falls across it, so its mean
# is a little left of centre. SymPy finds by how much:
# $\ln(g_k/g_{k-1}) = \tfrac23\Delta + O(\Delta^3)$.

# %%
y, width = sp.symbols("y Delta", positive=True)
density = sp.series(sp.exp(-2 * y), y, 0, 4).removeO()  # up to a factor; y is from the left edge
left = sp.integrate(y * density, (y, 0, width)) / sp.integrate(density, (y, 0, width))
growth = sp.log(sp.cancel((width - left) / left))
taylor = sum(growth.diff(width, n).subs(width, 0) * width**n / sp.factorial(n) for n in range(3))
check.symbolic(LIMIT, "step 2: ln g grows by 2Δ/3 across a cell", taylor, 2 * width / 3)

# %% [markdown]
# Across the same cell $\ln p$ falls by $2\Delta$. The two changes cancel in $\ln(g^3 p)$, and leave
# $O(\Delta^3)$. Cells to the left of 0 are mirror images. One cell may contain 0. Its density
# varies by a factor of at most $e^{2\Delta}$. The two sides of its mean balance, so $g_k^2$ and
# $g_{k-1}^2$ differ by at most that factor, and there the change is $O(\Delta)$. Each width is at
# most $\varepsilon$ and their sum is at most $E$, so all the changes together are $O(\varepsilon)$.
# Thus one number $\gamma$, which depends on $K$, satisfies
#
# $$g_k\,p(b_k)^{1/3} \sim \gamma \quad \text{uniformly in } k .$$
#
# **Step 3. Count the spans.** The integral of $p^{1/3}$ over each of the $K-1$ spans is
# $\sim 2 g_k\,p(b_k)^{1/3} \sim 2\gamma$. Together they tend to
# $\int_{-h}^{h} e^{-2|z|/3}\,dz = 3q$. So
#
# $$\gamma \sim \frac{3q}{2K}.$$
#
# **Step 4. The loss between the levels.** In a span, the distance $y$ to the nearer level runs from
# 0 to $g_k$ and back. The span therefore costs
# $\sim 2\,p(b_k)\int_0^{g_k} 2y^2\,dy \sim \tfrac43\gamma^3$. All spans cost the same, and together
#
# $$\tfrac43\,K\gamma^3 \sim \frac{9q^3}{2K^2}.$$
#
# It remains to add the loss beyond the end levels. We treat the right end; the left is the same.
#
# **Step 5. Centroid water-filling adds nothing.** The last cell is the tail and a vanishing
# *sliver* of the middle. Its mean tends to $h + \tfrac12$, which clips to $h$. So for large $K$ the
# last level is exactly the vertex, and the tail loses nothing. The sliver lies in the last span,
# which step 4 has counted. This proves the first limit.
#
# **Step 6. The oracle design stops short.** Its last level is a mean of clipped values, so the
# sliver pulls it inside the vertex, to $h-\delta$. Deviations from a mean, weighted by their
# probabilities, balance. With $g = g_{K-1}$, those below the level come to
# $\sim p(h)\int_0^g y\,dy = \tfrac12 e^{-E} g^2$. Those above it come to $\tfrac12 e^{-E}\delta$ from
# the tail, and at most $\delta^2/2$ from the sliver. So
#
# $$\delta \sim g^2 \sim \gamma^2 e^{2E/3}.$$
#
# That is of order $K^{-2}$. The squared error that it causes is of order $K^{-4}$, and negligible.
# But the boundary term is *linear* in $\delta$. It is $4\delta$ times the tail's probability
# $\tfrac12 e^{-E}$ times its mean overshoot $\tfrac12$. The two tails together cost
#
# $$2e^{-E}\delta \sim 2\gamma^2 e^{-E/3} \sim \frac{9q^2(1-q)}{2K^2}.$$
#
# Adding step 4 gives the second limit.
#
# **Step 7. The repair.** Eq. (9) leaves the inner levels alone. As in step 5, it moves the end levels
# to the vertices. The tails then lose nothing, and each sliver loses $O((g+\delta)^3) = O(K^{-3})$.
# Only step 4 is left, which proves the third limit. ∎
#
# The computed quantizers with 256 levels used none of this, so they can test it.

# %%
q = 1 - np.exp(-E / 3)
gamma = 3 * q / (2 * 256)
u = best["oracle"][256]
g, b = np.diff(u) / 2, (u[:-1] + u[1:]) / 2
products = g * np.exp(-2 * np.abs(b) / 3)
check.close(LIMIT, "steps 2 and 3: every span gives γ, within 1%", products, gamma, rtol=0.01)
check.close(LIMIT, "step 6: δ/g² is within 2g of 1", (h - u[-1]) / g[-1] ** 2, 1, atol=2 * g[-1])

# %%
finest = scores[256]
scaled = [256**2 * finest[design] for design in rules]
limits = [4.5 * q**3, 4.5 * q**2]
check.close(LIMIT, f"K²D is {shown(scaled)}, near {shown(limits)}", scaled, limits, rtol=0.01)
text = f"the ratio is {shown(finest['ratio'])} and 1/q is {shown(1 / q)}"
check.close(LIMIT, text, finest["ratio"], 1 / q, rtol=0.005)
check.close(LIMIT, "the repair closes the gap", finest["repaired"], 1, atol=1e-3)

# %%
report.figure(
    "limit_of_the_ratio",
    figures.limit_of_the_ratio(list(scores.values()), 1 / q),
    alt="Against K, the oracle design's ratio levels off at 1/q, while its repair tends to 1.",
)

# %% [markdown]
# **A control.** The proof blames the overshoot, so move every load in a tail to the tail's edge. No
# oracle action changes, but the boundary term vanishes, and so should the gap.


# %%
def squared_error(levels: Array) -> float:
    both = zip(cells(levels), levels, strict=True)
    return sum(integral(lambda z, u=u: loss(clip(z), u), *cell) for cell, u in both)


flattened = squared_error(best["oracle"][256]) / squared_error(best["centroid"][256])
check.close(LIMIT, "control: with no overshoot the ratio is 1", flattened, 1, atol=1e-3)

# %% [markdown]
# ## The remark in Section 5
#
# The remark is exact: in all $K-2$ inner cells the two rules give the same action. But it says
# nothing of the total. The two end cells cross a boundary at every $K$, and their probability never
# falls below $e^{-E}$. In the limit they bear the share $1-q$ of the oracle design's loss.

# %%
labels = taskq.Quantizer(actions(best["oracle"][8], E), E, "oracle").encode(pairs)
inner = [pairs[labels == k] for k in range(1, 7)]
filled_means = [taskq.water_fill(cell.mean(axis=0), E)[0] - h for cell in inner]
mean_fills = [np.clip((cell[:, 1] - cell[:, 0]) / 2, -h, h).mean() for cell in inner]
check.close("Section 5", "in inner cells the decoders agree", filled_means, mean_fills, atol=1e-10)

# %%
by_cell = np.add(*cell_losses(best["oracle"][256], E))  # squared error + boundary term
share = (by_cell[0] + by_cell[-1]) / by_cell.sum()
text = f"yet 2 cells of 256 bear {share:.1%} of the loss, and 1 − q is {1 - q:.1%}"
check.close("Section 5", text, share, 1 - q, atol=0.005)

# %% [markdown]
# ## Try it
#
# Each bar is one cell's loss, as a percentage of $D_K^*$. Raise $K$: an inner cell's loss falls as
# $K^{-3}$, but the oracle design's end cells only as $K^{-2}$, like $D_K^*$ itself. Then raise $E$:
# the tails become rare, and the designs draw together.


# %%
def picture(levels: int, budget: float) -> tuple:
    parts = {m: cell_losses(optimal_tilts(levels, budget, m), budget) for m in figures.DESIGNS}
    ratio = np.sum(parts["oracle"]) / np.sum(parts["centroid"])
    limit = 1 / (1 - np.exp(-budget / 3))
    return figures.loss_by_cell(parts), f"ratio {shown(ratio)}, limit {shown(limit)}"


report.widget(
    picture,
    alt="The loss in each cell for both designs, split into squared error and boundary term.",
    levels=steps("levels K", [2, 3, 4, 6, 8, 12, 16], 8),
    budget=slider("budget E", 0.2, 6.0, 1.6, 0.2),
)

# %% [markdown]
# ## More slots and more levels
#
# With more slots we cannot find global optima, so we extend the protocol of
# [Figure 2](08_comparison.ipynb#Figure-2) to larger $K$, by default from one start, and try the
# same repair.

# %%
train, test = train_and_test(n_train, n_test, N, seed)
options = {"restarts": restarts, "max_iter": 10_000, "seed": seed}
runs = [
    compare(train, test, k, E, list(rules), **options)
    for k in report.progress(K, len(K), "values of K")
]
converged = [quantizer.converged for run in runs for quantizer in run.quantizers.values()]
check.that("Addition: more levels", "every design converged", converged)


# %%
def repaired_distortion(oracle: taskq.Quantizer) -> float:
    labels = oracle.encode(train)
    means = [train[labels == k].mean(axis=0) for k in range(len(oracle.actions))]
    return taskq.task_loss(test, taskq.water_fill(means, E)[oracle.encode(test)], E).mean()


# %% [markdown]
# The last column divides the centroid design's held-out distortion by its training distortion. A
# value well above 1 would mean too few training loads.


# %%
def summary(run: Comparison) -> dict:
    least = run.distortion("centroid")
    repaired = repaired_distortion(run.quantizers["oracle"]) / least
    overfit = least / run.quantizers["centroid"].history[-1]
    return {**run.row(), "error": run.ratio_error(), "repaired": repaired, "overfit": overfit}


rows = [summary(run) for run in runs]
names = {"K": "$K$", "centroid": "centroid", "oracle": "oracle design", "ratio": "ratio"}
names |= {"error": "its standard error", "repaired": "repaired", "overfit": "held-out / training"}
report.table("more_levels", rows, names)

# %% [markdown]
# The standard error covers only the held-out sample. The luck of local optima usually matters more,
# and can take a repaired ratio a little below 1. We also score the largest design by trying every
# action.

# %%
some, codebook = test[:1000], runs[-1].quantizers["centroid"].actions
cheapest = np.min([np.sum((some + a) ** 2, axis=1) for a in codebook], axis=0)
by_search = cheapest - np.sum((some + taskq.water_fill(some, E)) ** 2, axis=1)
scored = runs[-1].losses["centroid"][:1000]
check.close("Addition: more levels", "the losses match a full search", scored, by_search, atol=1e-9)

# %%
report.figure(
    "more_levels",
    figures.more_levels(rows, N, limiting_ratio(N, E)),
    alt="The held-out ratio against K for the oracle design and for its repair, below its limit.",
)

# %% [markdown]
# No table can show a limit. The dotted line comes from
# [notebook 16](16_the_gap_stays_open.ipynb#The-theorem), which proves a formula for the globally optimal
# designs with any $N \ge 2$, and shows why many slots approach it so slowly.
#
# ### Note 9 on which cells lie inside a region
#
# Do enough levels put most cells inside regions, where the remark applies? No. **Only one region
# can hold a cell: the one in which every slot is active.** We prove this for both designs, any $K$
# and any $N$.
#
# Take a cell whose action $a_k$ differs from the others. For any feasible $a$, the load
# $t = E\mathbf 1 - a$ has the oracle action $a$, which makes $t + a$ flat. Its task loss is
# therefore the squared distance from $a$, and both encoders send it the action nearest to $a$. Now
# choose $a$ very close to $a_k$, but with energy in every slot. Then $t$ is in cell $k$, and all
# its slots are active.
#
# Both facts survive a small change of $t$. So if the loads have a positive density, as exponential
# loads do, every cell meets the all-active region with positive probability, and lies inside no
# other. ∎
#
# So the remark covers at most that region's loads. We build such a load for every cell above.

# %%
designs = [quantizer for run in runs for quantizer in run.quantizers.values()]
witnesses = [E - ((1 - 1e-9) * design.actions + 1e-9 * E / N) for design in designs]
at_home = [d.encode(t) == np.arange(len(t)) for d, t in zip(designs, witnesses, strict=True)]
all_active = (taskq.water_fill(np.concatenate(witnesses), E) > 0).all(axis=1)
text = f"each of {len(all_active)} cells holds a load with every slot active"
check.that("Note 9", text, np.concatenate(at_home) & all_active)
covered = (taskq.water_fill(test, E) > 0).all(axis=1)
report.say(
    f"That region is one of {2**N - 1:,}. It holds {covered.sum():,} of the {n_test:,} held-out loads."
)

# %% [markdown]
# ## The rate under the constraint
#
# As in [notebook 2](02_rate_distortion_sandwich.ipynb), $R_{\mathrm{task}}(D)$ is the least
# $I(T;\hat A)$ at a mean loss of at most $D$, now over feasible actions. $R_{\mathrm{MSE}}$ is the
# same for the source $\phi^*(T)$ under squared error. Prop. 2 relates them under A0, which fails
# here.
#
# Let $S$ be the *active set*, the slots that $\phi^*(T)$ uses. Its *entropy*
# $H(S) = -\sum_s \Pr(S=s) \ln \Pr(S=s)$ is the rate needed to send it exactly. Once another
# variable $Y$ is known, the entropy left is $H(S \mid Y) \le H(S)$.
#
# **Theorem (ours, proved).** For any $N$, any law of the loads and any $D > 0$,
#
# $$R_{\mathrm{MSE}}(D) \ \le\ R_{\mathrm{task}}(D) \ \le\ R_{\mathrm{MSE}}(D) + H(S),$$
#
# and the difference $R_{\mathrm{task}}(D) - R_{\mathrm{MSE}}(D)$ tends to 0 with $D$.
#
# **The left side.** By eq. (11), a channel with task loss at most $D$ has squared error at most
# $D$. And $I(\phi^*(T);\hat A) \le I(T;\hat A)$, by data processing.
#
# **The right side.** Draw $Y$ from $\phi^*(T)$ by the channel that attains $R_{\mathrm{MSE}}(D)$.
# Send $S$ as well. Let $\hat A$ be the point nearest to $Y$ among the feasible actions that use
# only the slots in $S$. Those form a convex set that contains $\phi^*(T)$, so this projection
# cannot raise the squared error. It also removes the boundary term, so the task loss is at most
# $D$. As $\hat A$ is a function of $Y$ and $S$, it tells no more than they do. And $S$, a function
# of $T$, adds exactly $H(S \mid Y)$ to what $Y$ tells. So
#
# $$\begin{aligned} I(T;\hat A) & \le I(T;Y,S) \\ & = R_{\mathrm{MSE}}(D) + H(S \mid Y) \\
#   & \le R_{\mathrm{MSE}}(D) + H(S). \end{aligned}$$
#
# **The limit.** Guess that $S$ is the slots where $Y_n > \eta$, with $\eta = D^{1/4}$. The guess is
# right unless $\|Y - \phi^*(T)\| > \eta$, or some active slot gets at most $2\eta$. By Markov's
# inequality the first has probability at most $D/\eta^2 = \sqrt D$. The probability of the second
# also tends to 0. We quote Fano's inequality: if one of finitely many values can be guessed from
# $Y$ with a vanishing chance of error, the entropy left vanishes too. So $H(S \mid Y) \to 0$. ∎
#
# For two slots, $S$ is a tail or the middle. Blahut–Arimoto brackets both rates to $10^{-4}$ nats
# on a grid of $z$ and $u$.

# %%
z, probability = quadrature(E, panels=24)
grid = h * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 101))  # finest near the vertices
task = np.array([[loss(value, u) for u in grid] for value in z])
mse = 2 * np.subtract.outer(z.clip(-h, h), grid) ** 2
regions = np.array([np.exp(-E) / 2, 1 - np.exp(-E), np.exp(-E) / 2])
entropy = -regions @ np.log(regions)

# %% [markdown]
# A quantizer's rate is at most $\ln K$, so the points $(D_K^*,\ \ln K)$ must lie above the curve.

# %%
sizes = [2, 3, 4, 6, 8, 16]
R_task = [rate_at(probability, task, scores[k]["centroid"], 1e-4, 200_000) for k in sizes]
R_mse = [rate_at(probability, mse, scores[k]["centroid"], 1e-4, 200_000) for k in sizes]
rates = [
    {"K": k, "D": x.distortion, "mse": y.rate, "task": x.rate, "quantizer": np.log(k)}
    for k, x, y in zip(sizes, R_task, R_mse, strict=True)
]

# %%
RATE = "Addition: constrained rate–distortion"
check.that(RATE, "every bracket closed", [x.converged for x in R_task + R_mse])
lower, middle, actual = (np.array([x[key] for x in rates]) for key in ("mse", "task", "quantizer"))
check.at_most(RATE, "R_MSE ≤ R_task", lower, middle, slack=1e-4)
check.at_most(RATE, "R_task ≤ R_MSE + H(S)", middle, lower + entropy, slack=1e-4)
check.at_most(RATE, "at the least D they differ by under 0.01", (middle - lower)[-1], 0.01)
check.at_most(RATE, "real quantizers lie above R_task", middle, actual)

# %% [markdown]
# Rates that were too low would pass those checks, so we add an independent floor. Tell the receiver
# $S$ for nothing, and only the middle, of probability $P$, is left to describe. Shannon's lower
# bound, which we quote, then gives
#
# $$R_{\mathrm{MSE}}(D) \ge P\,\bigl[H_Z - \tfrac12\ln(\pi e D/P)\bigr],$$
#
# where $H_Z = \ln P + 2\,\mathbb E|Z|$, with the mean taken in the middle, is the differential
# entropy there.

# %%
P, D = regions[1], np.array([row["D"] for row in rates])
floor = P * (np.log(P) + 2 * mean(abs, (-h, h)) - np.log(np.pi * np.e * D / P) / 2)
check.at_most(RATE, "R_MSE lies above Shannon's lower bound", floor, lower, slack=1e-4)

# %%
report.figure(
    "rate_distortion",
    figures.rate_distortion(rates, entropy, [scores[k]["oracle"] for k in sizes]),
    alt="The task rate–distortion curve between its two bounds, with real quantizers above it.",
)
report.data("rate_distortion", rates)
report.say(
    f"From $D = {rates[0]['D']:.2g}$ to $D = {rates[-1]['D']:.2g}$, the task rate goes from "
    f"{middle[0]:.2f} to {middle[-1]:.2f} nats, and the MSE rate from {lower[0]:.2f} to {lower[-1]:.2f}. "
    f"The entropy $H(S)$ is {shown(entropy)} nats."
)

# %% [markdown]
# Why do the rates meet when the designs do not? The boundary term costs almost nothing *if the
# decoder keeps energy out of inactive slots*, as the projection and the repair do, and the oracle
# design does not.
#
# ### The constraint itself lowers the rate
#
# The boundary term raises the rate, but the constraint $a \ge 0$ itself works the other way.
# Without it the oracle would level every slot, by some action $\psi$, and an action $Y$ would lose
# $\|Y - \psi\|^2$
# ([Note 3](05_water_filling.ipynb#Note-3-on-which-constraint-breaks-the-reduction)). Take any
# channel for that problem, and send the feasible action $\hat A$ nearest to $Y$. This cannot raise
# the rate.
#
# Nor can it raise the loss. Put $e = \hat A - \phi^*$, $v = Y - \hat A$ and $w = \psi - \phi^*$.
# The task loss is $\|e - w\|^2 - \|w\|^2$, and $Y - \psi = e + v - w$. Expanding the squares gives
#
# $$\|Y - \psi\|^2 - \ell(t,\hat A) = 2\,v^\top e + \|v - w\|^2 .$$
#
# Since $\hat A$ is the feasible point nearest to $Y$, and $\phi^*$ is feasible, $v^\top e \ge 0$.
# So the rate with the constraint is at most the rate without it (ours, proved).

# %%
levelled = (E + some.sum(axis=1, keepdims=True)) / N - some
noise = np.random.default_rng([seed, 1]).normal(0, E / N, some.shape)
Y = levelled + noise - noise.mean(axis=1, keepdims=True)
free = np.sum((some + Y) ** 2 - (some + levelled) ** 2, axis=1)
constrained = taskq.task_loss(some, taskq.water_fill(-Y, E), E)  # the nearest feasible action
check.at_most(RATE, "the constraint never raises a channel's loss", constrained, free, slack=1e-9)

# %% [markdown]
# ## What to take away
#
# - The designs agree inside one region, but only the all-active region ever holds a cell.
# - An action that misses a vertex by $K^{-2}$ has a negligible squared error, but a boundary term
#   of the same order as the whole distortion.
# - For two slots the ratio tends to $1/(1-e^{-E/3})$, and decoding by eq. (9) closes the gap.
# - The boundary term adds at most $H(S)$ to the rate, and in the limit nothing.

# %%
report.record(limit=1 / q, two_slots=list(scores.values()), rows=rows, rates=rates)
report.finish(
    f"the ratio tends to {shown(1 / q)} for two slots; "
    f"for N = {N} it is {shown(rows[-1]['ratio'])} at K = {K[-1]}"
)

# %% [markdown]
# ## Exercises
#
# **1.** For $K = 2$ the threshold is at 0. Take $E \ge 1$. Find each design's levels, and show that
# $D_2^* = \tfrac12 - e^{-E}$ and $D_2^{\mathrm o} = \tfrac12(1-e^{-E})^2$.

# %% tags=["solution"]
# Solution (click to show)
# Given Z > 0, the mean of Z is ½ and that of clip(Z) is (1 − exp(−E))/2. The centroid design loses
# 2 Var(Z | Z > 0) − 2 mean((Z − c)²) = ½ − exp(−E). A shift of exp(−E)/2 adds exp(−2E)/2.
computed = [np.sum(cell_losses(optimal_tilts(2, 1.6, m), 1.6)) for m in ("centroid", "oracle")]
formulas = [0.5 - np.exp(-1.6), 0.5 * (1 - np.exp(-1.6)) ** 2]
check.close("Exercise 1", f"at E = 1.6 they are {shown(formulas)}", computed, formulas, atol=1e-12)

# %% [markdown]
# **2.** Suppose that you keep the oracle design, and make up for it with more levels. At $E = 1.6$,
# about how many do you need to match centroid water-filling with 32? How many more bits is that?

# %% tags=["solution"]
# Solution (click to show)
# For large K the distortion falls as 1/K², so K must grow by the factor 1/√q.
factor = (1 - np.exp(-1.6 / 3)) ** -0.5
needed = int(np.ceil(32 * factor))
target = np.sum(cell_losses(optimal_tilts(32, 1.6), 1.6))
fewer = np.sum(cell_losses(optimal_tilts(needed - 1, 1.6, "oracle"), 1.6))
enough = np.sum(cell_losses(optimal_tilts(needed, 1.6, "oracle"), 1.6))
answer = f"{needed} levels, or {np.log2(factor):.2f} more bits for each load"
check.that("Exercise 2", answer, enough <= target < fewer)

# %% [markdown]
# Previous: [9. Household loads](09_household_loads.ipynb) ·
# Next: [11. Other goals](11_other_goals.ipynb)
