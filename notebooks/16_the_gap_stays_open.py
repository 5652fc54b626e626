# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 16. The gap stays open
#
# **Question.** With more than two slots, do enough levels make quantizing the oracle action as good
# as the paper's design?
#
# **In the paper.** [Figure 2](08_comparison.ipynb#Figure-2) stops at $K = 64$, and §5 speaks only of
# cells inside one active-set region. [Notebook 10](10_high_resolution.ipynb#The-limit-of-the-ratio)
# settles two slots. Everything below is ours, in the series' [notation](00_start_here.ipynb#Notation).
#
# **Answer.** No. For independent exponential loads, any $N \ge 2$ and large $K$, we prove that the
# globally optimal oracle design is worse by a factor that stays above 1. Decoding its cells by eq. (9)
# closes the gap. For three slots we compute the proof's quantities, and how the least distortion falls.
# Whether the factor has a limit is open.

# %% tags=["parameters"]
E = 1.6  # the energy budget, from 0.1 to 10
K = [16, 64, 256, 1024]  # the numbers of levels computed for three slots, from 2 to 2048
n_test = 200_000  # the sampled loads that test the law and the quadrature, at least 10000
seed = 0  # the seed for those loads and for the designs' starts
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
try:
    from taskq.presentation import Array, Report, slider, steps
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from functools import cache

import numpy as np
import sympy as sp

import taskq
from taskq.mathematics.limits.oracle_law import density, quadrature, simplex_rule
from taskq.presentation.figures import the_gap_stays_open as figures
from taskq.presentation.text import shown

report = Report("16_the_gap_stays_open", out_dir)
read, check = report.read, report.check
with report.reading():
    E = read.number("E", E, least=0.1, most=10)
    K = read.counts("K", K, least=2, most=2048)
    n_test = read.count("n_test", n_test, least=10_000)
    read.fits(50 * n_test, "n_test")
    seed = read.count("seed", seed, least=0)

# %% [markdown]
# ## The law of the oracle action
#
# The load $T$ has $N$ independent exponential entries of mean 1. Its oracle action $X = \phi^*(T)$ lies
# in the *simplex* $x \ge 0$, $\sum_j x_j = E$. The actions that use exactly the slots of an active set
# $S$ form a *face*. For three slots the faces are a triangle's interior, edges and vertices.
#
# On a face with $s$ active slots, a load is fixed by its action $x$, the water level $\lambda$, and the
# *overshoot* $o_j \ge 0$ of each inactive slot:
#
# $$t_j = \begin{cases} \lambda - x_j & j \in S, \\ \lambda + o_j & j \notin S. \end{cases}$$
#
# Change variables from $t$ to $\lambda$, the overshoots and any $s-1$ of the active $x_j$. The
# map is affine, with Jacobian $s$. The loads add up to
# $N\lambda - E + \sum_j o_j$, so their density $e^{-\sum_j t_j}$ becomes
#
# $$s\,e^{E - N\lambda} \prod_{j \notin S} e^{-o_j}.$$
#
# No load is negative, so $\lambda \ge \max_j x_j$. Integrate over those $\lambda$. The overshoots keep
# their own factors, and no constraint ties them to $x$.
#
# **Lemma (ours, proved).** On a face with $s$ active slots, $X$ has the density
#
# $$p(x) = \frac sN\, e^{E - N \max_j x_j}$$
#
# in $s-1$ of its coordinates. At a vertex this is a probability. Given $X$, the overshoots of the
# inactive slots are independent exponentials of mean 1.


# %%
def p(x: Array) -> Array:
    slots, active = x.shape[-1], np.count_nonzero(x, axis=-1)
    return active / slots * np.exp(E - slots * x.max(axis=-1))


def jacobian(s: int) -> sp.Expr:
    level, budget, *free = sp.symbols(f"lambda E x:{s - 1}")
    active_loads = sp.Matrix([level - x for x in (*free, budget - sum(free))])
    return abs(active_loads.jacobian([level, *free]).det())


LAW = "Addition: law of the oracle action"
jacobians = sp.Matrix([jacobian(s) for s in range(1, 9)])
check.symbolic(LAW, "the Jacobian is s, up to s = 8", jacobians, sp.Matrix(range(1, 9)))

# %% [markdown]
# The faces must have probability 1 together. `simplex_rule` gives Gauss–Legendre nodes on each, with
# their volumes.

# %%
rules = {slots: simplex_rule(slots, E, nodes=20_000) for slots in (2, 3, 4)}
masses = [volume @ p(x) for x, volume in rules.values()]
check.close(LAW, "the total mass is 1 for N = 2, 3 and 4", masses, 1, atol=1e-9)
check.close(LAW, "taskq has the same density", density(rules[4][0], E), p(rules[4][0]), rtol=1e-12)

# %% [markdown]
# For each number of active slots, we compare three means with those of sampled loads: of 1, of the
# largest share of the budget, and of that share times the total overshoot. We allow five standard errors,
# plus five loads for rare faces.


# %%
def features(x: Array, overshoot: Array) -> Array:
    share, active = x.max(axis=1) / E, np.count_nonzero(x, axis=1)
    on_faces = [active == s for s in range(1, x.shape[1] + 1)]
    return np.array([on * value for on in on_faces for value in (1, share, share * overshoot)])


def against_a_sample(slots: int) -> None:
    t = np.random.default_rng([seed, slots]).exponential(size=(n_test, slots))
    filled, (x, volume) = taskq.water_fill(t, E), rules[slots]
    above_water = t + filled - (t + filled).min(axis=1, keepdims=True)
    seen = features(filled, above_water.sum(axis=1))
    expected = features(x, (x == 0).sum(axis=1)) @ (volume * p(x))
    allowed = 5 * seen.std(axis=1) / np.sqrt(n_test) + 5 / n_test
    check.close(LAW, f"sampled loads agree for N = {slots}", seen.mean(axis=1), expected, allowed)


for slot_count in rules:
    against_a_sample(slot_count)

# %%
sample = np.random.default_rng(seed).exponential(size=(n_test, 3))
active_counts = np.count_nonzero(rules[3][0], axis=1)
by_face = np.bincount(active_counts, rules[3][1] * p(rules[3][0]))[1:]
report.figure(
    "law",
    figures.law(p, by_face, taskq.water_fill(sample, E), E),
    alt="The density inside the triangle of actions, and along its edges against sampled loads.",
)
report.say(
    f"With three slots the interior has probability {shown(by_face[2])}, the edges "
    f"{shown(by_face[1])} and the vertices {shown(by_face[0])}."
)

# %% [markdown]
# ## The theorem
#
# The oracle design chooses $K$ actions $a_k$, its *levels*, with the least mean squared distance $M_K$
# from $X$ to the nearest. Level $a_k$ puts $a_{kj}$ in slot $j$, and serves the cell $\mathcal C_k$ of
# the simplex, whose probability is $P_k$.
#
# [Eq. (11)](07_counterexample.ipynb#Where-the-rest-comes-from) adds the boundary term
# $2\sum_j o_j a_{kj}$, with $o_j = 0$ in active slots. The cell depends on $X$ alone, so by the lemma
# each inactive slot's overshoot averages to 1. The distortion is therefore
#
# $$D_K^{\mathrm o} = M_K + B_K,$$
#
# $$B_K = 2\sum_{j,k} \Pr(X_j = 0,\ \mathcal C_k)\,a_{kj}.$$
#
# $D_K^*$ is the infimum of the distortion over all quantizers with $K$ levels.
# The *repair* keeps the oracle design's cells and gives each its action by
# [eq. (9)](06_constrained_lloyd.ipynb#The-best-action-for-a-cell): it water-fills
# $\mathbb E[T \mid X \in \mathcal C_k]$. Its distortion is $D_K^{\mathrm r}$. The simplex has $N-1$
# dimensions, so we expect cells about as wide as
#
# $$\Delta = K^{-1/(N-1)}.$$
#
# **Theorem (ours, proved).** Take $N \ge 2$ independent exponential loads of mean 1, and $E > 0$.
# There are constants $c, C > 0$ such that, for all large $K$ and every globally optimal oracle
# design,
#
# $$c\Delta^2 \le M_K \le C\Delta^2,$$
#
# $$c\Delta^2 \le B_K \le C\Delta^2,$$
#
# $$M_K \le D_K^* \le D_K^{\mathrm r} \le M_K + C\Delta^3.$$
#
# Hence $D_K^{\mathrm r}/D_K^* \to 1$, while
#
# $$1 < \liminf \frac{D_K^{\mathrm o}}{D_K^*} \le \limsup \frac{D_K^{\mathrm o}}{D_K^*} < \infty.$$
#
# **The idea.** *Facet* $j$ is all the actions with $x_j = 0$, lower faces included, such as a side of
# the triangle. We call $x_j$ the *height* above it. A facet has probability but no thickness, so it draws
# a crowd of levels. Their cells are thin, but still reach about $\Delta$ into the interior. That part
# holds a share of about $\Delta$ of a cell's probability, so it lifts the level by about $\Delta^2$. The
# boundary term is linear in the height, so it comes to about $\Delta^2$, as much as all the squared error.
#
# To see this we design for three slots. `quadrature` turns the nodes into weighted loads, with the mean
# overshoot. We search on a coarse rule, and let Lloyd's iteration settle on a fine one. Without Numba, a
# thousand levels take minutes.


# %%
def fine(k: int) -> tuple:
    return quadrature(3, E, nodes=max(64 * k, 10_000))


def coarse(k: int) -> tuple:
    return quadrature(3, E, nodes=max(8 * k, 1000))


def settled(k: int, first: tuple, second: tuple) -> taskq.Quantizer:
    search = {"restarts": 1, "max_iter": 10, "refine": True, "seed": seed}
    start = taskq.design(first[0], k, E, "oracle", first[1], **search).actions
    return taskq.design(second[0], k, E, "oracle", second[1], init=start, max_iter=10_000)


@cache
def oracle_design(k: int) -> taskq.Quantizer:
    return settled(k, coarse(k), fine(k))


# %% [markdown]
# A cell *clings* to a facet if at least half of its probability lies on that facet.


# %%
def cell_means(values: Array, labels: Array, weights: Array) -> Array:
    sums = [np.bincount(labels, weights * column) for column in values.T]
    return np.transpose(sums / np.bincount(labels, weights))


nodes, chances = fine(256)
cells = oracle_design(256).encode(nodes)
clings = (cell_means(taskq.water_fill(nodes, E) == 0, cells, chances) >= 0.5).any(axis=1)
report.figure(
    "thin_cells",
    figures.thin_cells(oracle_design(256).actions, clings, E),
    alt="The oracle design's 256 cells in the triangle, and a close view of the cells on one edge.",
)
report.say(f"Of these 256 cells, {clings.sum()} cling to a facet.")

# %% [markdown]
# ## The proof
#
# The positive constants $c$ and $C$ may change from line to line. They, and how large "large $K$" is,
# depend on $N$ and $E$ alone. We write $\mathbb E[Y; A]$ for the mean of $Y$ times the indicator of $A$.
#
# ### Four estimates
#
# Since $E/N \le \max_j x_j \le E$, the density lies between $e^{-(N-1)E}/N$ and 1 on every face. So
# probabilities are volumes, up to constants. Let $\mathrm{Ball}(y,r)$ be the event $\|X - y\| \le r$, for a
# point $y$ of the simplex.
#
# **(a)** For $0 < r \le E$, $\Pr \mathrm{Ball}(y,r) \ge c\,r^{N-1}$. Shrink the simplex towards $y$ by the
# factor $r/(2E)$. The copy lies in the simplex and within $r$ of $y$. Its volume
# is a constant times $r^{N-1}$.
#
# **(b)** If $y$ is also on a facet, $\Pr \mathrm{Ball}(y,r) \ge c\,r^{N-2}$. Shrink that facet in the same way.
# For $N = 2$ this says only that a vertex has positive probability.
#
# **(c)** The part of $\mathrm{Ball}(y,r)$ in the interior has probability at most $Cr^{N-1}$. The part of that
# with $X_j \le z$ has probability at most $Cr^{N-2}z$. Take $x_j$ as one of the $N-1$ coordinates.
# Each ranges over at most $2r$, and in the second case $x_j$ over at most $z$.
#
# **(d)** $\Pr(0 < X_j \le z) \le Cz$, with all faces counted. On a face where slot $j$ is one of
# two or more active slots, take $x_j$ as a coordinate again. The only other face with $x_j > 0$ is
# a vertex. It counts only if $z \ge E$, and then $C = 1/E$ will do.
#
# ### Step 1. What an optimum is like
#
# *It exists*, because the squared error is continuous in the levels and the simplex is compact. For
# now, break ties between nearest levels by any fixed rule.
#
# *Its levels are distinct, and every $P_k$ is positive.* Otherwise one level could be removed at no
# cost. By (a), putting it back at any new point would lower the error.
#
# *Each level is the mean of its cell.* Serving the cell by another action $b$ changes the error by
# $P_k(\|b - m\|^2 - \|a_k - m\|^2)$, where $m$ is that mean. So $b = m$ would gain unless
# $a_k = m$. With that, the formula for $B_K$ becomes
#
# $$B_K = 2\sum_{j,k} \Pr(X_j = 0 \mid \mathcal C_k)\ \mathbb E[X_j; \mathcal C_k].$$
#
# *Ties have probability 0*, even though faces carry probability. Fix $k \ne l$, and let $Z$ be the
# points of $\mathcal C_k$ that are as near to $a_l$. Handing $Z$ to $a_l$ gives an optimum too,
# so $a_l$ is the mean of its cell both with $Z$ and without. If $Z$ had positive probability, its
# own mean would be $a_l$. But $Z$ lies in the plane halfway between the two levels, and $a_l$ does
# not.
#
# ### Step 2. No level is worth moving
#
# Let $K \ge 2$. Write $2g_k$ for the distance from $a_k$ to the nearest other level, and $\rho(y)$
# for the distance from a point $y$ of the simplex to the nearest level. Both are less than $2E$, so
# (a) and (b) apply to the radii below.
#
# Remove $a_k$, and hand its whole cell to that neighbour. By step 1 this costs $4P_k g_k^2$. Now
# put the freed level at $y$. With $\rho = \rho(y)$, points within $\rho/4$ of $y$ were at least
# $3\rho/4$ from every level, and the removal brought none nearer. So each gains at least
# $\tfrac9{16}\rho^2 - \tfrac1{16}\rho^2$. An optimum cannot be improved. So for **every** $k$ and **every** $y$,
#
# $$\tfrac12\,\rho(y)^2\ \Pr \mathrm{Ball}\bigl(y, \tfrac14\rho(y)\bigr) \le 4P_k\,g_k^2. \tag{swap}$$
#
# Call $\rho(y)$ the *hole* at $y$. A level that is cheap to remove forbids large holes (step 3), and a
# large hole forbids cheap levels (step 4).
#
# ### Step 3. Holes are small, and smaller on facets
#
# The balls of radius $g_k/2$ about the levels are disjoint, so (a) gives
# $\sum_k c\,g_k^{N-1} \le 1$. Also $\sum_k P_k = 1$. Hence some $k$ has
#
# $$P_k + c\,g_k^{N-1} \le 2/K = 2\Delta^{N-1}.$$
#
# For that $k$, the right side of (swap) is at most $C\Delta^{N+1}$. The left side is at least
# $c\rho^{N+1}$ by (a), and on a facet at least $c\rho^N$ by (b). Let $R$ be the largest $\rho$ in
# the simplex, and $R_{\partial}$ the largest on the facets. Then
#
# $$R \le C\Delta, \qquad R_{\partial} \le C\Delta^{1 + 1/N}.$$
#
# So every cell has diameter at most $2R \le C\Delta$, and $M_K \le R^2 \le C\Delta^2$. And
# $R_{\partial}/\Delta \to 0$: this is the crowd of levels along the facets.
#
# ### Step 4. No cell is light
#
# By (c), the balls of radius $\theta\Delta$ about the $K$ levels hold interior probability at most
# $C\theta^{N-1}$ together. Fix $\theta$ so small that this is half of the interior's probability or
# less. The rest is further than $\theta\Delta$ from every level. So $M_K \ge c\Delta^2$, and
# some point has $\rho \ge \theta\Delta$.
#
# Put that point in (swap). With (a), it gives $P_k g_k^2 \ge c\Delta^{N+1}$ for every $k$. The
# point halfway from $a_k$ to its neighbour is in the simplex, and by the triangle inequality it is
# at least $g_k$ from every level. So $g_k \le R \le C\Delta$, and
#
# $$P_k \ge c\Delta^{N-1} \quad \text{for every } k.$$
#
# ### Step 5. A cell with a low level clings
#
# Fix a slot $j$. To keep away from the other facets, we look only at the region $V$ where
# $x_i \ge E/N$ for all $i \ne j$. Let $K$ be so large that $2R < E/N$. A cell that meets $V$ then
# meets no other facet. Each of its points is on facet $j$ or in the interior.
#
# Suppose that such a cell does not cling to facet $j$: less than half of its probability is on that
# facet. Then over half is in the interior, within $R \le C\Delta$ of its level. That is too much to
# fit in a low layer. By (c), the interior part of the cell below the height $4\eta\Delta$ has
# probability at most $C\eta\Delta^{N-1}$. By step 4 we can fix $\eta > 0$ so that this is at most
# $P_k/4$, for all $k$ and $K$. At least a quarter of the cell's probability is then higher up, so its
# mean has $a_{kj} \ge \eta\Delta$.
#
# So **a cell that meets $V$, and whose level is lower than $\eta\Delta$, clings to
# facet $j$.**
#
# ### Step 6. The boundary term is of the same order as the error
#
# *From below.* Let the *strip* be the points of $V$ with $0 < x_j \le \varepsilon\Delta$, where
# $\varepsilon = \eta/4$. Take any $x$ in it. Moving the energy of slot $j$ to another slot gives a
# point of the facet, at the distance $\sqrt2\,x_j$. Some level is within $R_{\partial}$ of that
# point. So for large $K$, by step 3,
#
# $$\rho(x) \le \sqrt2\,\varepsilon\Delta + R_{\partial} \le 2\varepsilon\Delta.$$
#
# The level of $x$ is therefore no higher than $3\varepsilon\Delta < \eta\Delta$, and its cell
# clings. So clinging cells cover the strip. Keep only their terms in the formula of step 1, where
# $\Pr(X_j = 0 \mid \mathcal C_k) \ge \tfrac12$:
#
# $$B_K \ge \mathbb E[X_j; \text{strip}].$$
#
# At a height $z \le E/(2N)$, the region $V$ is a simplex in which the other slots share a spare
# $E/N - z \ge E/(2N)$. Its volume is at least $c$. (For $N = 2$ it is a point, which counts as 1.)
# So for large $K$,
#
# $$B_K \ge c\int_0^{\varepsilon\Delta} z\,dz = c\,\varepsilon^2\Delta^2/2.$$
#
# *From above.* Only cells that meet facet $j$ have a term for slot $j$, and in them $X_j \le 2R$.
# By (d),
#
# $$B_K \le 2\sum_j \mathbb E[X_j;\ X_j \le 2R] \le CR^2,$$
#
# which is at most $C\Delta^2$.
#
# ### Step 7. The repair
#
# *No quantizer beats $M_K$.* Its encoder may look at the whole load. But by eq. (11) its loss is at
# least the squared distance from $X$ to the action sent, and so to the nearest of its $K$ actions.
# Hence $M_K \le D_K^*$. And $D_K^* \le D_K^{\mathrm r}$, since the repair is a quantizer.
#
# *The repair nearly reaches it.* Let $J$ be the slots whose facets meet $\mathcal C_k$; near a
# lower face there are several. For $j \in J$ we have $X_j \le 2R < E/N$ throughout the cell. The
# largest slot of $a_k$ holds at least $E/N$, so it is not in $J$. Empty the slots in $J$ into that
# one, and call the result $b_k$. It puts nothing in any slot that is ever inactive in this cell, so
# it has no boundary term. By step 1, it adds $P_k\|b_k - a_k\|^2$ to the squared error. The
# Cauchy–Schwarz inequality, with $|J| \le N-1$, and then Jensen's give
#
# $$\|b_k - a_k\|^2 \le N\sum_{j \in J} a_{kj}^2,$$
#
# $$P_k\,a_{kj}^2 \le \mathbb E[X_j^2; \mathcal C_k].$$
#
# By Prop. 5, eq. (9) serves each cell at least as well as $b_k$ does. Add up the cells:
#
# $$D_K^{\mathrm r} - M_K \le N\sum_j \mathbb E[X_j^2;\ X_j \le 2R].$$
#
# By (d) this is at most $CR^3 \le C\Delta^3$.
#
# Finally, divide by $M_K \ge c\Delta^2$. Both $D_K^*/M_K$ and $D_K^{\mathrm r}/M_K$ tend to 1,
# while $D_K^{\mathrm o}/M_K = 1 + B_K/M_K$ stays between $1 + c$ and $1 + C$. ∎
#
# ## Three slots computed
#
# Here $\Delta^2 = 1/K$. These designs are local optima, which the theorem does not cover; another `seed`
# moves the ratios by a few percent. Each loses at least the ratio shown times $D_K^*$.


# %%
def measure(k: int) -> dict:
    design, (loads, weights) = oracle_design(k), fine(k)
    x, labels = taskq.water_fill(loads, E), design.encode(loads)
    rho, P = np.linalg.norm(x - design.actions[labels], axis=1), np.bincount(labels, weights)
    on_facets, heights = cell_means(x == 0, labels, weights), cell_means(x, labels, weights)
    M, B = weights @ rho**2, 2 * P @ (on_facets * heights).sum(axis=1)
    by_eq_9 = taskq.water_fill(cell_means(loads, labels, weights), E)
    repaired = weights @ taskq.task_loss(loads, by_eq_9[labels], E)
    holes = {"R": rho.max(), "R_facets": rho[(x == 0).any(axis=1)].max(), "lightest": P.min()}
    in_V = (x[:, :2] >= E / 3).all(axis=1) & (x[:, 2] > 0)
    strip = x[in_V & (on_facets[labels, 2] < 0.5), 2].min(initial=E / 3)
    return {"K": k, "M": M, "B": B, "oracle": M + B, "repaired": repaired, "strip": strip, **holes}


rows = [measure(k) for k in report.progress(K, len(K), "designs")]
for row in rows:
    row |= {"KM": row["K"] * row["M"], "KB": row["K"] * row["B"]}
    row |= {"ratio": row["oracle"] / row["repaired"], "repair_ratio": row["repaired"] / row["M"]}
    row |= {"repair_cost": row["repaired"] - row["M"]}
headings = {"K": "$K$", "KM": "$K M_K$", "KB": "$K B_K$"}
headings |= {"ratio": r"$D_K^{\mathrm o}/D_K^{\mathrm r}$"}
report.table("three_slots", rows, headings | {"repair_ratio": r"$D_K^{\mathrm r}/M_K$"})

# %% [markdown]
# Sampled task losses need neither the lemma nor step 1. They should give $M_K + B_K$ within five
# standard errors.

# %%
GAP = "Addition: the gap for every N"
check.that(GAP, "every design converged", [oracle_design(k).converged for k in K])
sampled = np.array([oracle_design(k).losses(sample) for k in K])
errors, predicted = sampled.std(axis=1) / np.sqrt(n_test), [row["oracle"] for row in rows]
check.close(GAP, "sampled loads lose M + B", sampled.mean(axis=1), predicted, atol=5 * errors)
chain = np.transpose([[row["M"], row["repaired"], row["oracle"]] for row in rows])
check.at_most(GAP, "the repair lies between M and M + B", chain[:-1], chain[1:], slack=1e-12)

# %% [markdown]
# ### The orders that the steps predict
#
# Each step bounds a quantity by a power of $\Delta$. We fit that power to the designs with 64 levels or
# more, if they span a factor of 4. The
# *depth of the clinging strip* is the least height, in $V$, of a point whose cell does not cling.

# %%
large = [row for row in rows if row["K"] >= 64]
fold = large[-1]["K"] / large[0]["K"] if large else 1
claims = {
    "R": ("3, 4", "largest hole R", "1"),
    "R_facets": ("3", "largest hole on a facet", "4/3 or more"),
    "M": ("3, 4", "squared error M", "2"),
    "lightest": ("4", "probability of the lightest cell", "2"),
    "strip": ("5, 6", "depth of the clinging strip", "1"),
    "B": ("6", "boundary term B", "2"),
    "repair_cost": ("7", "what the repair adds to M", "3 or more"),
}


def column(key: str, among: list = rows) -> Array:
    return np.array([row[key] for row in among])


def fitted_power(key: str) -> float | None:
    if fold < 4:
        return None
    return np.polyfit(np.log(column("K", large) ** -0.5), np.log(column(key, large)), 1)[0]


powers = {key: fitted_power(key) for key in claims}
orders = [
    {"step": step, "quantity": name, "proved": proved, "fitted": powers[key]}
    for key, (step, name, proved) in claims.items()
]
titles = {"proved": r"power of $\Delta$, proved", "fitted": "fitted"}
report.table("orders", orders, {"step": "step", "quantity": "quantity", **titles})

# %% [markdown]
# So short a range can only tell a power from its rivals, and the proof's unknown constants fix no slope
# on it. At the default settings $M$ and the lightest cell still shrink faster than $\Delta^2$, as they
# would while the interior's share of the levels grows. The repair beats step 7, which allows a level the
# height $\Delta$ where we expect $\Delta^2$.

# %%
fits = E == 1.6 and fold >= 16
whole = [powers[key] for key in ("R", "strip", "M", "B")]
check.close(GAP, "R, the depth, M, B: powers 1, 1, 2, 2", whole, [1, 1, 2, 2], 1 / 2, applies=fits)
text = "the facets' power is nearer to 4/3 than to the interior's 1"
check.at_most(GAP, text, 7 / 6, powers["R_facets"], applies=fits)
check.at_most(GAP, "the repair's power is at least 3", 3, powers["repair_cost"], applies=fits)

# %% [markdown]
# ## The limit of the least distortion
#
# By the theorem, $D_K^*$ behaves like $M_K$, an ordinary quantization error. We quote two results.
# *Zador's theorem*, for laws with a singular part, needs a finite moment of order above 2, which the
# bounded $X$ has. It says that $M_K/\Delta^2$ has a limit, fixed by the interior's density alone, which
# need not integrate to 1: a vanishing share of the levels serves the lower faces.
# Fejes Tóth's *hexagon theorem* gives the constant in the plane: for a uniform
# law and large $K$, no cells beat regular hexagons. For a density $q$ with respect to area, the two give
#
# $$K M_K \to \frac{5}{18\sqrt3}\Bigl(\int\!\sqrt q\Bigr)^2.$$
#
# On our triangle the element of area is $\sqrt3\,dx_1dx_2$, so $q = p/\sqrt3$.
#
# **Corollary (ours, from the quoted theorems).** For three slots,
#
# $$K D_K^* \to \tfrac5{18}\,I^2, \qquad I = \iint\!\sqrt p\ dx_1dx_2,$$
#
# where the integral is over the interior.

# %%
inside = rules[3][0].all(axis=1)
root_integral = rules[3][1][inside] @ np.sqrt(p(rules[3][0][inside]))
limit = 5 / 18 * root_integral**2
report.figure(
    "towards_the_limit",
    figures.towards_the_limit(rows, limit),
    alt="K times each distortion against K: the repair joins M, below the oracle design.",
)
report.say(
    f"The limit is {shown(limit)}. At $K = {K[-1]}$, $K D_K^{{\\mathrm r}}$ is "
    f"{shown(K[-1] * rows[-1]['repaired'])}, which is "
    f"{shown(K[-1] * rows[-1]['repaired'] / limit)} times the limit."
)

# %% [markdown]
# Step 3 suggests why the approach is slow. Holes of size $\Delta^{4/3}$ call for about $K^{2/3}$ levels
# on the edges, a share of $K^{-1/3}$. We expect, without proof, that the excess falls at that rate. A line
# in $K^{-1/3}$ through the last two designs should then point at the limit.

# %%
HEXAGONS = "Addition: limit for three slots"
reaches = E == 1.6 and K[-2:] == [256, 1024]
aim = np.polyfit(column("K")[-2:] ** (-1 / 3), column("KM")[-2:], 1)[1] if K[1:] else None
check.close(HEXAGONS, f"the line points at {shown(aim)}", aim, limit, rtol=0.05, applies=reaches)

# %% [markdown]
# **A control.** Keep only the loads that leave every slot active, with their weights. The boundary term
# should vanish, and 256 levels should already come near the limit.


# %%
def interior_only(loads: Array, weights: Array) -> tuple:
    kept = taskq.water_fill(loads, E).all(axis=1)
    return loads[kept], weights[kept]


inner_loads, inner_weights = interior_only(nodes, chances)
inner = settled(256, interior_only(*coarse(256)), (inner_loads, inner_weights))
inner_loss = inner_weights @ inner.losses(inner_loads)
inner_error = inner.history[-1] * inner_weights.sum()
check.close(GAP, "control: in the interior alone, B is 0", inner_loss, inner_error, rtol=1e-6)
text = f"control: and K M is {shown(256 * inner_loss)}, within 5% of the limit"
check.close(HEXAGONS, text, 256 * inner_loss, limit, rtol=0.05)

# %% [markdown]
# ## Try it
#
# Both triangles shade the oracle design's cells by their loss. The left decodes by the mean action, and
# the right by eq. (9). Raise $K$: on the left the loss stays along the sides. Raise $E$: the sides become
# rare, and the decoders draw together. For speed these designs are rough.


# %%
def picture(levels: int, budget: float) -> tuple:
    loads, weights = quadrature(3, budget, nodes=900)
    design = taskq.design(loads, levels, budget, "oracle", weights, restarts=1, seed=seed)
    labels = design.encode(loads)
    decoders = design.actions, taskq.water_fill(cell_means(loads, labels, weights), budget)
    losses = [taskq.task_loss(loads, actions[labels], budget) for actions in decoders]
    parts = [np.bincount(labels, weights * loss) for loss in losses]
    numbers = f"oracle design {parts[0].sum():.3g}, repaired {parts[1].sum():.3g}"
    return figures.loss_by_cell(design.actions, parts, budget), numbers


report.widget(
    picture,
    alt="The cells of the triangle shaded by their loss, before and after the repair.",
    levels=steps("levels K", [8, 16, 32, 64], 32),
    budget=slider("budget E", 0.4, 6.0, 1.6, 0.4),
)

# %% [markdown]
# ## What to take away
#
# - **Proved**, for exponential loads and global optima: for large $K$ the oracle design is worse than
#   the best quantizer by a bounded factor above 1. The fault is the decoder's.
# - **Computed**, for three slots and local optima: the proof's orders, and the factor. At the default
#   settings it is still rising.
# - **Open:** whether the factor has a limit for $N \ge 3$, which depends on how the thin cells meet the
#   hexagons. Nor do we know how large $K$ must be. At $K = 1$ both designs send the equal split, and
#   Figure 2's 64 levels in eight slots still have $\Delta = 0.55$.

# %%
report.record(rows=rows, orders=orders, limit=limit, sampled=sampled.mean(axis=1))
report.finish(
    f"for N = 3 and K = {K[-1]} the oracle design loses {shown(rows[-1]['ratio'])} times "
    "as much as its repair"
)

# %% [markdown]
# ## Exercises
#
# **1.** For three slots, find the probability that all are active without using the lemma. Use the
# gaps between the sorted loads, which are independent exponentials.

# %% tags=["solution"]
# Solution (click to show)
# The lower gap has mean ½ and the upper one mean 1. Water reaches the highest slot if E exceeds
# the lower gap plus twice the upper: a sum of exponentials with rates 2 and ½.
all_active = 1 - 4 / 3 * np.exp(-E / 2) + np.exp(-2 * E) / 3
check.close("Exercise 1", f"it is {shown(all_active)}", by_face[2], all_active, atol=1e-9)

# %% [markdown]
# **2.** Show that every level of the oracle design puts energy in every slot. Conclude that
# $B_K > 0$ for every $K$.

# %% tags=["solution"]
# Solution (click to show)
# Levels are distinct, so a cell holds all the points of the simplex near its level. By the copy in
# estimate (a), interior points among them have positive probability. So the cell's mean is positive
# in every slot. Some cell has probability on a facet, and its term in B is positive.
lowest = oracle_design(256).actions.min()
check.that("Exercise 2", f"the least entry among 256 levels is {lowest:.1e}", lowest > 0)

# %% [markdown]
# Previous: [15. The best possible quantizer](15_best_possible.ipynb) ·
# Next: [17. Batteries](17_batteries.ipynb)
