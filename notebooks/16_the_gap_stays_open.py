# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 16. The gap stays open
#
# **Question.** The ratios of Figure 2 are 1.52, 2.05, 2.36 and 3.78. Where are they going?
#
# **In the paper.** [Figure 2](08_comparison.ipynb#Figure-2) stops at $K = 64$, and §5 speaks only of
# cells inside one active-set region. [Notebook 10](10_high_resolution.ipynb#The-limit-of-the-ratio)
# settles two slots. Everything below is ours, in the series' [notation](00_start_here.ipynb#Notation).
#
# **Answer.** If both designs are the best possible, to 31.6, and we expect very slowly. For any number of
# independent exponential slots the ratio has a limit, and we find it in closed form. Decoding the oracle
# design's cells by eq. (9) takes the ratio to 1. The proof is below in full, and code tests each of its four
# steps. No person has refereed it.

# %% tags=["parameters"]
E = 1.6  # the energy budget, from 0.1 to 10
K = [16, 64, 256, 1024]  # the numbers of levels computed for three slots, from 2 to 2048
n_test = 200_000  # the sampled loads that test the law and the quadrature, at least 10000
seed = 0  # the seed for those loads and for the designs' starts
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, slider, steps
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from functools import cache

import numpy as np
import sympy as sp

import taskq
from taskq.mathematics.limits.oracle_law import density, limiting_ratio, quadrature, simplex_rule
from taskq.presentation.figures import the_gap_stays_open as figures
from taskq.presentation.text import shown

report = Report("16_the_gap_stays_open", out_dir)
read, check = report.read, report.check
with report.reading():
    E = read.number("E", E, least=0.1, most=10)
    K = read.counts("K", K, least=2, most=2048)
    n_test = read.count("n_test", n_test, least=10_000)
    read.fits(80 * n_test, "n_test")
    seed = read.count("seed", seed, least=0)

# %% [markdown]
# ## The theorem
#
# The oracle action $X = \phi^*(T)$ lies in the *simplex* $x \ge 0$, $\sum_j x_j = E$. The *oracle
# design* chooses the $K$ actions, its *levels*, with the least mean squared distance from $X$ to the
# nearest, and sends that one. Its distortion is $D_K^{\mathrm o}$. Its *repair* keeps the cells, gives
# each its action by [eq. (9)](06_constrained_lloyd.ipynb#The-best-action-for-a-cell), and has the
# distortion $D_K^{\mathrm r}$. The infimum over all quantizers with $K$ levels is $D_K^*$.
#
# > **Theorem (ours, proved).** Let the load have $N \ge 2$ independent exponential entries of mean 1,
# > and let $E > 0$. Write $F(u)$ for the probability that the budget $u$ makes every slot active. For any
# > sequence of globally optimal oracle designs, as $K \to \infty$,
# >
# > $$\frac{D_K^{\mathrm o}}{D_K^*} \to 1 + (N-1)\,\frac{F'(\theta E)}{F(\theta E)},$$
# >
# > where $\theta = (N-1)/(N+1)$. This limit is above 1, whereas $D_K^{\mathrm r}/D_K^* \to 1$. In closed
# > form,
# >
# > $$F(u) = \sum_{k=1}^{N} w_k\,e^{-(N-k)u/k},$$
# >
# > $$w_k = (-1)^{N-k}\binom{N-1}{k-1}\Bigl(\frac kN\Bigr)^{N-2}.$$


# %%
def F(N: int, u: sp.Expr) -> sp.Expr:
    """The probability that the budget u makes all N slots active."""
    total = 0
    for k in range(1, N + 1):
        weight = (-1) ** (N - k) * sp.binomial(N - 1, k - 1) * sp.Rational(k, N) ** (N - 2)
        total += weight * sp.exp(-(N - k) * u / k)
    return total


def ratio_in_the_limit(N: int, budget: sp.Expr) -> sp.Expr:
    u, theta = sp.Dummy("u"), sp.Rational(N - 1, N + 1)
    return 1 + (N - 1) * (F(N, u).diff(u) / F(N, u)).subs(u, theta * budget)


# %% [markdown]
# With two slots this should be the formula that notebook 10 reached by another route. The sum cancels
# badly in floating point, so `limiting_ratio(N, E)` computes it in another way, for up to 100 slots.

# %%
LIMIT = "Addition: limit for every N"
any_E = sp.Symbol("E", positive=True)
two_slots = 1 / (1 - sp.exp(-any_E / 3))
check.symbolic(LIMIT, "N = 2 gives 1/(1 − exp(−E/3))", ratio_in_the_limit(2, any_E), two_slots)

limits = {N: float(ratio_in_the_limit(N, sp.Float(E, 100))) for N in (2, 3, 4, 8, 24)}
packaged = [limiting_ratio(N, E) for N in limits]
check.close(LIMIT, "limiting_ratio agrees", packaged, list(limits.values()), rtol=1e-10)
by_slots = [{"N": N, "limit": value} for N, value in limits.items()]
report.table("limits", by_slots, {"N": "slots $N$", "limit": f"the limit at $E = {shown(E)}$"})

# %% [markdown]
# In every case that we computed, the limit grows with the number of slots, and falls as the budget floods
# them. A tight budget gives about $(N^2-1)/E$. The sliders start at Figure 2's setting.


# %%
def limit_picture(slots: int, budget: float) -> tuple:
    numbers = (
        f"N = {slots}, E = {shown(budget)}: the limit is {shown(limiting_ratio(slots, budget))}"
    )
    return figures.limits(limiting_ratio, slots, budget), numbers


report.widget(
    limit_picture,
    alt="The limit of the ratio against the number of slots, and against the budget.",
    slots=steps("slots N", figures.SLOTS, 8),
    budget=steps("budget E", figures.BUDGETS, 1.6),
)

# %% [markdown]
# ## The law of the oracle action
#
# The proof starts from the law of $X$. The actions that use exactly the slots of an active set $S$ form
# a *face* of the simplex. For three slots the faces are a triangle's interior, edges and vertices.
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
    """The lemma's density at each action."""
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
    """The three quantities for each number of active slots, a row each."""
    share, active = x.max(axis=1) / E, np.count_nonzero(x, axis=1)
    on_faces = [active == s for s in range(1, x.shape[1] + 1)]
    return np.array([on * value for on in on_faces for value in (1, share, share * overshoot)])


def against_a_sample(slots: int) -> None:
    t = np.random.default_rng([seed, slots]).exponential(size=(n_test, slots))
    filled = taskq.water_fill(t, E)
    above_water = t + filled - (t + filled).min(axis=1, keepdims=True)
    seen = features(filled, above_water.sum(axis=1))
    x, volume = rules[slots]
    expected = features(x, (x == 0).sum(axis=1)) @ (volume * p(x))
    allowed = 5 * seen.std(axis=1) / np.sqrt(n_test) + 5 / n_test
    check.close(LAW, f"sampled loads agree for N = {slots}", seen.mean(axis=1), expected, allowed)


for slot_count in rules:
    against_a_sample(slot_count)

# %%
sample = np.random.default_rng(seed).exponential(size=(n_test, 3))
triangle, areas = rules[3]
by_face = np.bincount(np.count_nonzero(triangle, axis=1), areas * p(triangle))[1:]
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
# ## Why the gap stays
#
# Level $a_k$ puts $a_{kj}$ in slot $j$, and serves the cell $\mathcal C_k$ of the simplex, whose
# probability is $P_k$. Write $q$ for the level that $X$ is sent as, and $\rho = \|X - q\|$.
#
# [Eq. (11)](07_counterexample.ipynb#Where-the-rest-comes-from) adds to $\rho^2$ the boundary term
# $2\sum_{j \notin S} o_j q_j$. The level depends on $X$ alone, so by the lemma each overshoot averages
# to 1. The distortion is therefore $D_K^{\mathrm o} = M_K + B_K$, with
#
# $$M_K = \mathbb E\,\rho^2, \qquad B_K = 2\,\mathbb E\sum_{j \notin S} q_j.$$
#
# The simplex has $N-1$ dimensions, so we expect cells about as wide as $\Delta = K^{-1/(N-1)}$, and
# $M_K$ of the order $\Delta^2$.
#
# *Facet* $j$ is all the actions with $x_j = 0$, lower faces included, such as a side of the triangle. A
# facet has probability but no thickness, so it draws a crowd of levels. Their cells are thin, but still
# reach about $\Delta$ into the interior. That part holds a share of about $\Delta$ of a cell's
# probability, so it lifts the level by about $\Delta^2$. The boundary term is linear in that height, so
# it is of the order $\Delta^2$ too.
#
# To see this we design for three slots. `quadrature` turns the nodes into weighted loads, with the mean
# overshoot. We search on a coarse rule, and let Lloyd's iteration settle on a fine one. Without Numba, a
# thousand levels take minutes.


# %%
def fine(k: int, budget: float) -> tuple:
    return quadrature(3, budget, nodes=max(64 * k, 10_000))


def coarse(k: int, budget: float) -> tuple:
    return quadrature(3, budget, nodes=max(8 * k, 1000))


def settled(k: int, budget: float, first: tuple, second: tuple, seed: int) -> taskq.Quantizer:
    """An oracle design, searched for on the first weighted loads and settled on the second."""
    loads, weights = first
    search = {"restarts": 1, "max_iter": 10, "refine": True, "seed": seed}
    start = taskq.design(loads, k, budget, "oracle", weights, **search).actions
    loads, weights = second
    return taskq.design(loads, k, budget, "oracle", weights, init=start, max_iter=10_000)


@cache
def oracle_design(k: int) -> taskq.Quantizer:
    return settled(k, E, coarse(k, E), fine(k, E), seed)


# %% [markdown]
# We shade the cells that *cling* to a facet: at least half of their probability lies on it.


# %%
def cell_means(values: Array, labels: Array, weights: Array) -> Array:
    sums = [np.bincount(labels, weights * column) for column in values.T]
    return np.transpose(sums / np.bincount(labels, weights))


nodes, chances = fine(256, E)
cells = oracle_design(256).encode(nodes)
clings = (cell_means(taskq.water_fill(nodes, E) == 0, cells, chances) >= 0.5).any(axis=1)
report.figure(
    "thin_cells",
    figures.thin_cells(oracle_design(256).actions, clings, E),
    alt="The oracle design's 256 cells in the triangle, and a close view of the cells on one edge.",
)
report.say(f"Of these 256 cells, {clings.sum()} cling to a facet.")

# %% [markdown]
# It seems that to find $B_K$ we must know the shapes of these cells, but we need not.
# Think of the levels as springs, each pulled towards the points of its cell. Each is at rest, so the pull
# of the facets must balance a pressure from the interior, and that pressure is the squared error. Step 1
# of the proof makes this balance exact.
#
# ## The ground for the proof
#
# First we show that optimal designs leave no large holes, and that $D_K^*$ is nearly $M_K$. The positive
# constants $c$ and $C$ may change from line to line. They, and how large "large $K$" is, depend on $N$
# and $E$ alone. We write $\mathbb E[Y; A]$ for the mean of $Y$ times the indicator of $A$.
#
# We quote one result, **Zador's theorem**, in its form for laws with a singular part (Graf and Luschgy,
# *Foundations of Quantization for Probability Distributions*, 2000). Take a finite measure on a bounded
# set in $N-1$ dimensions, whose absolutely continuous part has the density $\omega$. Its least squared error
# with $K$ levels, divided by $\Delta^2$, tends to
#
# $$Z[\omega] = \zeta\,\Bigl(\int \omega^{\theta}\Bigr)^{1/\theta}.$$
#
# The constant $\zeta > 0$ depends only on $N$. We apply this in the plane $\sum_j x_j = E$, with its own
# distance. There the density is a constant times $p$, and we let $\zeta$ absorb that constant. Zador's levels
# may lie anywhere in the plane, but projecting them onto the simplex, which is convex, takes them no further
# from any of its points. So his optimum is ours. The singular part, which for $X$ is the facets, does not
# enter. Hence $M_K/\Delta^2 \to Z[p] > 0$, with the integral over the interior.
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
# **(c)** $\Pr(0 < X_j \le z) \le Cz$, with all faces counted. On a face where slot $j$ is one of
# two or more active slots, take $x_j$ as one of the coordinates. The only other face with $x_j > 0$ is
# a vertex. It counts only if $z \ge E$, and then $C = 1/E$ will do.
#
# **(d)** For $N \ge 3$ and $i \ne j$, the interior points with $X_i \le z$ and $X_j \le z$ have probability
# at most $Cz^2$. Take both as coordinates.
#
# ### What an optimum is like
#
# *It exists*, because the squared error is continuous in the levels and the simplex is compact. For
# now, break ties between nearest levels by any fixed rule.
#
# *Its levels are distinct, and every $P_k$ is positive.* Otherwise one level could be removed at no
# cost. By (a), putting it back at any new point would lower the error.
#
# *Each level is the mean of its cell.* Serving the cell by another action $b$ changes the error by
# $P_k(\|b - m\|^2 - \|a_k - m\|^2)$, where $m$ is that mean. So $b = m$ would gain unless
# $a_k = m$.
#
# *Ties have probability 0*, even though faces carry probability. Fix $k \ne l$, and let $H$ be the
# points of $\mathcal C_k$ that are as near to $a_l$. Handing $H$ to $a_l$ gives an optimum too,
# so $a_l$ is the mean of its cell both with $H$ and without. If $H$ had positive probability, its
# own mean would be $a_l$. But $H$ lies in the plane halfway between the two levels, and $a_l$ does
# not.
#
# ### No level is worth moving
#
# Let $K \ge 2$. Write $2g_k$ for the distance from $a_k$ to the nearest other level, and $\rho(y)$
# for the distance from a point $y$ of the simplex to the nearest level. Both are less than $2E$, so
# (a) and (b) apply to the radii below.
#
# Remove $a_k$, and hand its whole cell to that neighbour. As $a_k$ is the mean, this costs $4P_k g_k^2$.
# Now put the freed level at $y$. With $r = \rho(y)$, points within $r/4$ of $y$ were at least
# $3r/4$ from every level, and the removal brought none nearer. So each gains at least
# $\tfrac9{16}r^2 - \tfrac1{16}r^2$. An optimum cannot be improved. So for **every** $k$ and **every** $y$,
#
# $$\tfrac12\,\rho(y)^2\ \Pr \mathrm{Ball}\bigl(y, \tfrac14\rho(y)\bigr) \le 4P_k\,g_k^2. \tag{swap}$$
#
# Call $\rho(y)$ the *hole* at $y$. One level that is cheap to remove forbids every large hole.
#
# ### Holes are small, and smaller on facets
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
# So every point is within $R$ of its level, and every cell has diameter at most $2R$. A point of a facet
# is within $R_{\partial}$ of its level, and $R_{\partial}/\Delta \to 0$: this is the crowd in the picture.
#
# ### The repair
#
# *No quantizer beats $M_K$.* Its encoder may look at the whole load. But by eq. (11) its loss is at
# least the squared distance from $X$ to the action sent, and so to the nearest of its $K$ actions.
# Hence $M_K \le D_K^*$. And $D_K^* \le D_K^{\mathrm r}$, since the repair is a quantizer.
#
# *The repair nearly reaches it.* Let $J$ be the slots whose facets meet $\mathcal C_k$; near a
# lower face there are several. For $j \in J$ and large $K$ we have $X_j \le 2R < E/N$ throughout the cell. The
# largest slot of $a_k$ holds at least $E/N$, so it is not in $J$. Empty the slots in $J$ into that
# one, and call the result $b_k$. It puts nothing in any slot that is ever inactive in this cell, so
# it has no boundary term. As $a_k$ is the cell's mean, it adds $P_k\|b_k - a_k\|^2$ to the
# squared error. The Cauchy–Schwarz inequality, with $|J| \le N-1$, and then Jensen's give
#
# $$\|b_k - a_k\|^2 \le N\sum_{j \in J} a_{kj}^2,$$
#
# $$P_k\,a_{kj}^2 \le \mathbb E[X_j^2; \mathcal C_k].$$
#
# By Prop. 5, eq. (9) serves each cell at least as well as $b_k$ does. Add up the cells:
#
# $$D_K^{\mathrm r} - M_K \le N\sum_j \mathbb E[X_j^2;\ X_j \le 2R].$$
#
# By (c) this is at most $CR^3 \le C\Delta^3$.
#
# As $M_K$ is of the order $\Delta^2$, both $D_K^*/M_K$ and $D_K^{\mathrm r}/M_K$ tend to 1. That proves
# the theorem's claim about the repair. It also shows that $D_K^{\mathrm o}/D_K^*$ has the same limit as
# $1 + B_K/M_K$, if that has one.
#
# ## The limit in four steps
#
# ### Step 1. An identity that is exact at every K
#
# Let $s$ be the number of active slots of $X$, and put
#
# $$\psi = s + 1 + E - N\max_j X_j.$$
#
# **Identity (ours, proved).** Let $q$ be the level nearest to $X$. If ties have probability 0 and each level
# is the mean of its cell, then
#
# $$2E\ \mathbb E\Bigl[\frac1s\sum_{j \notin S} q_j\Bigr] = \mathbb E[\rho^2\psi].$$
#
# To prove it, hold the levels still and vary the budget. Water-fill with the budget $u$, and scale the
# result back into our simplex:
#
# $$Y_u = \frac Eu\,\mathrm{WF}_u(T), \qquad h(u) = \mathbb E\,\rho(Y_u)^2.$$
#
# So $Y_E = X$. We find $h'(E)$ in two ways.
#
# *Along each load.* With probability 1, no slot's load is exactly at the water level. A little more water
# then spreads equally over the active slots. With $\mathbf 1_S$ for the indicator of those slots,
#
# $$\frac{dY_u}{du}\Big|_{u=E} = \frac{\mathbf 1_S}{s} - \frac XE.$$
#
# With probability 1 there is no tie either, so $\rho^2$ has the gradient $2(X - q)$ at $X$. Near $E$, the
# function $\rho(Y_u)^2$ of $u$ is Lipschitz, with one constant for all loads. So dominated convergence lets
# us differentiate under the mean:
#
# $$h'(E) = 2\,\mathbb E\Bigl[(X-q)^\top\Bigl(\frac{\mathbf 1_S}{s} - \frac XE\Bigr)\Bigr].$$
#
# Both $X$ and $q$ sum to $E$, and $X$ is 0 outside $S$. So $(X-q)^\top\mathbf 1_S = \sum_{j \notin S} q_j$.
# Next, $(X-q)^\top X = \rho^2 + (X-q)^\top q$. The last term averages to 0 in each cell, because $q$ is the
# cell's mean. Hence
#
# $$h'(E) = 2\,\mathbb E\Bigl[\frac1s\sum_{j \notin S} q_j\Bigr] - \frac2E\,\mathbb E\,\rho^2.$$
#
# *Through the law.* Apply the lemma with the budget $u$, and scale each of a face's $s-1$ coordinates. On
# that face, $Y_u$ has the density
#
# $$\Bigl(\frac uE\Bigr)^{s-1}\frac sN\,\exp\Bigl(u - \frac{Nu}{E}\max_j y_j\Bigr).$$
#
# This is smooth in $u$, on faces that are bounded and do not move. At $u = E$ its logarithm has the
# derivative $(s - 1 + E - N\max_j y_j)/E$, which is $(\psi - 2)/E$. Hence
#
# $$h'(E) = \frac1E\,\mathbb E[\rho^2\psi] - \frac2E\,\mathbb E\,\rho^2.$$
#
# Equating the two proves the identity.
#
# It needs no global optimum, so any design that has converged can test it. We do so by quadrature, with
# eight levels and $E = 1.6$. The cells' walls cut between the nodes, so we allow 1%.


# %%
def psi(x: Array, budget: float) -> Array:
    return np.count_nonzero(x, axis=1) + 1 + budget - x.shape[1] * x.max(axis=1)


def identity_terms(design: taskq.Quantizer, loads: Array) -> Array:
    """For each load: the left side, the right side, and the term that averages to 0 in a cell."""
    x = taskq.water_fill(loads, design.budget)
    q = design.actions[design.encode(loads)]
    left = 2 * design.budget * np.sum(q * (x == 0), axis=1) / np.count_nonzero(x, axis=1)
    right = np.sum((x - q) ** 2, axis=1) * psi(x, design.budget)
    dropped = 2 * np.sum((x - q) * q, axis=1)
    return np.array([left, right, dropped])


def identity_by_quadrature(slots: int) -> None:
    loads, weights = quadrature(slots, 1.6, nodes=3000)
    design = taskq.design(loads, 8, 1.6, "oracle", weights, restarts=1, max_iter=10_000)
    left, right, _ = identity_terms(design, loads) @ weights
    check.close(
        LIMIT, f"step 1 for N = {slots}: {left:.3g} and {right:.3g}", left, right, rtol=0.01
    )


for slot_count in (2, 3, 4):
    identity_by_quadrature(slot_count)

# %% [markdown]
# Sampled loads owe nothing to the lemma. We take Figure 2's eight slots, design 16 levels on the sample,
# and allow five standard errors.

# %%
eight = np.random.default_rng([seed, 8]).exponential(size=(n_test, 8))
sixteen = taskq.design(eight, 16, E, "oracle", restarts=1, max_iter=10_000, seed=seed)
left, right, dropped = identity_terms(sixteen, eight)
standard_error = np.std(left - right - dropped) / np.sqrt(n_test)
text = f"step 1 for N = 8, sampled: {left.mean():.3g} and {right.mean():.3g}"
check.close(LIMIT, text, left.mean(), right.mean(), atol=5 * standard_error)

# %% [markdown]
# **A control.** Put three levels on the triangle's vertices, which are not their cells' means. The nearest
# vertex never uses an inactive slot, so the left side is 0. The identity should fail, by just the term
# that we dropped.

# %%
vertices = taskq.Quantizer(1.6 * np.eye(3), 1.6, "oracle")
fixed_loads, fixed_weights = quadrature(3, 1.6, nodes=3000)
no_left, some_right, missed = identity_terms(vertices, fixed_loads) @ fixed_weights
text = f"control: at the vertices the sides are {shown(no_left)} and {shown(some_right)}"
check.at_most(LIMIT, text, no_left + 0.1, some_right)
check.close(
    LIMIT, "control: the dropped term is the difference", no_left - some_right, missed, 1e-9
)

# %% [markdown]
# ### Step 2. The left side is the boundary term
#
# From here on the design is globally optimal, so the identity applies. If $1/s$ were $1/(N-1)$ wherever a
# slot is inactive, the left side would be exactly $E B_K/(N-1)$. For $N = 2$ it is. For $N \ge 3$ the weight
# differs, by less than 1, only where two slots $i \ne j$ are inactive together. So it is enough to show that
#
# $$\mathbb E[q_j;\ X_i = X_j = 0] = o(\Delta^2).$$
#
# Let $U$ be the union of the cells that hold a point with $x_i = x_j = 0$. Each level is its cell's mean, so
#
# $$\begin{aligned} \mathbb E[q_j;\ X_i = X_j = 0] & \le \mathbb E[q_j;\ U] \\ & = \mathbb E[X_j;\ U]. \end{aligned}$$
#
# The level of such a cell is within $R_{\partial}$ of that point, so its entries $i$ and $j$ are at most
# $R_{\partial}$. Now split $U$ in two.
#
# - Its points on any facet are within $R_{\partial}$ of their level, so they have $X_j \le 2R_{\partial}$.
#   By (c) they add at most $CR_{\partial}^2 \le C\Delta^{2 + 2/N}$.
# - Its interior points are within $R$ of their level, so they have $X_i, X_j \le 2R$. By (d) they add at
#   most $CR^3 \le C\Delta^3$.
#
# Both are $o(\Delta^2)$, and so is their sum over the pairs $i \ne j$. As $M_K$ is of the order $\Delta^2$, the
# identity gives
#
# $$\frac{B_K}{M_K} = \frac{N-1}{E}\,\frac{\mathbb E[\rho^2\psi]}{M_K} + o(1).$$
#
# ### Step 3. Where the squared error sits
#
# The last fraction is a mean of $\psi$, weighted by the squared error. We show that it tends to
#
# $$\langle\psi\rangle = \frac{\int \psi\,p^{\theta}}{\int p^{\theta}},$$
#
# where both integrals are over the interior, in which $s = N$.
#
# The function $\psi$ is bounded. So for small $\varepsilon$ of either sign, weighting the law of $X$ by
# $1 + \varepsilon\psi$ gives a finite positive measure. Under it our levels have the squared error
# $M_K + \varepsilon\,\mathbb E[\rho^2\psi]$, which is no less than that measure's own optimum. Put
# $Z_\varepsilon = Z[(1 + \varepsilon\psi)p]$. For each fixed $\varepsilon$, Zador's theorem gives
#
# $$\frac{M_K + \varepsilon\,\mathbb E[\rho^2\psi]}{\Delta^2} \ge Z_\varepsilon + o(1).$$
#
# At $\varepsilon = 0$ our levels are the optimum, so $M_K/\Delta^2 \to Z_0 = Z[p]$. Subtract that, divide by
# $\varepsilon$, and let $K \to \infty$. A negative $\varepsilon$ reverses the inequality. So for small
# $\varepsilon > 0$, every limit point of $\mathbb E[\rho^2\psi]/\Delta^2$ lies between
#
# $$\frac{Z_\varepsilon - Z_0}{\varepsilon} \quad \text{and} \quad \frac{Z_0 - Z_{-\varepsilon}}{\varepsilon}.$$
#
# Now let $\varepsilon \to 0$. As $\psi$ is bounded, we may differentiate under the integral in $Z$. Both
# ends tend to the derivative at 0, which is $Z_0\langle\psi\rangle$. Divide by $M_K/\Delta^2$, and $Z_0$ cancels, with the
# constant $\zeta$ that is unknown for most $N$:
#
# $$\frac{B_K}{M_K} \to \frac{N-1}{E}\,\langle\psi\rangle.$$
#
# ### Step 4. The closed form
#
# Integrate the lemma's density for the budget $u$ over the interior, and substitute $x = uy$. With $y$ in
# the simplex of the budget 1,
#
# $$F(u) = u^{N-1}\!\int e^{u(1 - N\max_j y_j)}\,dy.$$
#
# So $F'(u)/F(u)$ is $(N-1)/u$ plus the mean of $1 - N\max_j y_j$, weighted by this integrand. At
# $u = \theta E$ the integrand is $p(Ey)^\theta$, and $(N-1)/u = (N+1)/E$. Hence
#
# $$\frac{F'(\theta E)}{F(\theta E)} = \frac{\langle\psi\rangle}{E},$$
#
# and with step 3 we have the limit.
#
# It remains to find $F$. Sort the loads. The gap between the $k$th lowest and the next is the least of
# $N - k$ fresh exponentials, so it is $\xi_k/(N-k)$, with independent $\xi_k$ of mean 1. To cross that gap
# the water must raise $k$ slots. So $F$ is the distribution function of
#
# $$\sum_{k=1}^{N-1} \frac{k}{N-k}\,\xi_k.$$
#
# This is a sum of exponentials with the distinct rates $r_k = (N-k)/k$, a *hypoexponential* law. Its
# density $F'$ is positive, so the limit is above 1. Partial fractions of its Laplace transform give $w_N = 1$,
# and for $k < N$ the weight $w_k = -\prod_{j \ne k} r_j/(r_j - r_k)$, over $j < N$. Each factor is
# $k(N-j)/(N(k-j))$, and their product is the theorem's. ∎
#
# We check step 4 by quadrature, and $F$ against loads that are sampled and water-filled.


# %%
def mean_of_psi(slots: int, budget: float) -> float:
    """⟨ψ⟩, by quadrature over the interior."""
    x, volume = simplex_rule(slots, budget, nodes=3000)
    theta = (slots - 1) / (slots + 1)
    weights = x.all(axis=1) * volume * density(x, budget) ** theta
    return np.average(psi(x, budget), weights=weights)


by_step_3 = [1 + (N - 1) * mean_of_psi(N, E) / E for N in (2, 3, 4)]
by_formula = [limits[N] for N in (2, 3, 4)]
check.close(LIMIT, "step 4 holds for N = 2, 3 and 4", by_step_3, by_formula, rtol=1e-6)


# %%
def all_active_in(loads: Array) -> None:
    slots = loads.shape[1]
    budgets = [slots // 2, slots, 2 * slots]
    seen = [taskq.water_fill(loads, u).all(axis=1).mean() for u in budgets]
    expected = np.array([F(slots, sp.Float(u, 50)) for u in budgets], float)
    allowed = 5 * np.sqrt(expected * (1 - expected) / len(loads))
    text = f"sampled loads give F{shown(budgets)} = {shown(expected)} for N = {slots}"
    check.close(LIMIT, text, seen, expected, allowed)


all_active_in(sample)
all_active_in(eight)

# %% [markdown]
# ## Three slots on their way
#
# The theorem concerns global optima, which we cannot find. The designs here are good local optima, and
# another `seed` moves their ratios by a few percent. Up to quadrature error, each loses at least the ratio
# shown times $D_K^*$. With three slots $\Delta^2 = 1/K$.


# %%
def measure(k: int) -> dict:
    """The proof's quantities for the oracle design with k levels."""
    design = oracle_design(k)
    loads, weights = fine(k, E)
    x, labels = taskq.water_fill(loads, E), design.encode(loads)
    q = design.actions[labels]
    rho = np.linalg.norm(x - q, axis=1)
    M = weights @ rho**2
    B = 2 * weights @ np.sum(q * (x == 0), axis=1)
    by_eq_9 = taskq.water_fill(cell_means(loads, labels, weights), E)
    repaired = weights @ taskq.task_loss(loads, by_eq_9[labels], E)
    on_facets = (x == 0).any(axis=1)
    left_side, right_side, _ = identity_terms(design, loads) @ weights
    return {
        "K": k,
        "M": M,
        "B": B,
        "oracle": M + B,
        "repaired": repaired,
        "R": rho.max(),
        "R_facets": rho[on_facets].max(),
        "KM": k * M,
        "KB": k * B,
        "ratio": (M + B) / repaired,
        "repair_ratio": repaired / M,
        "repair_cost": repaired - M,
        "step_2": left_side / (E * B / 2),
        "facets_share": (on_facets * weights) @ rho**2 / M,
        "step_3": right_side / M / mean_of_psi(3, E),
    }


def column(key: str, among: list) -> Array:
    return np.array([row[key] for row in among])


rows = [measure(k) for k in report.progress(K, len(K), "designs")]
report.table("three_slots", rows, figures.THREE_SLOTS)

# %% [markdown]
# Sampled task losses need no lemma. They should give $M_K + B_K$ within five standard errors.

# %%
GAP = "Addition: the gap for every N"
check.that(GAP, "every design converged", [oracle_design(k).converged for k in K])
sampled = np.array([oracle_design(k).losses(sample) for k in K])
errors = sampled.std(axis=1) / np.sqrt(n_test)
predicted = column("oracle", rows)
check.close(GAP, "sampled loads lose M + B", sampled.mean(axis=1), predicted, atol=5 * errors)
chain = np.array([column("M", rows), column("repaired", rows), predicted])
check.at_most(GAP, "the repair lies between M and M + B", chain[:-1], chain[1:], slack=1e-12)

# %% [markdown]
# ### Steps 2 and 3 at work
#
# Step 2 says that the identity's left side, over $E B_K/2$, tends to 1. Step 3 says that the facets' share of
# the squared error tends to 0, and the mean of $\psi$ under that error to $\langle\psi\rangle$. At $E = 1.6$
# we check that each comes nearer, from 64 levels to 16 times as many.

# %%
report.table("steps", rows, figures.STEPS)
large = [row for row in rows if row["K"] >= 64]
fold = large[-1]["K"] / large[0]["K"] if large else 1
fits = E == 1.6 and fold >= 16
for key, target, text in (
    ("step_2", 1, "step 2: the left side nears E B/2"),
    ("facets_share", 0, "step 3: the facets' share of the error falls"),
    ("step_3", 1, "step 3: the mean of ψ nears ⟨ψ⟩"),
):
    distances = np.abs(column(key, large) - target)
    check.at_most(LIMIT, text, distances[-1:], 0.75 * distances[:1], applies=fits)

# %% [markdown]
# ### How slowly
#
# The proof gives no rate, but it suggests one. Holes of the size $\Delta^{4/3}$ call for about $K^{2/3}$
# levels on the edges, a share of $K^{-1/3}$. We expect, without proof, that the distance to the limit falls
# like that share. So we plot the ratio against $K^{-1/3}$, and fit a line to the designs with 64 levels or
# more. It should point at the limit. At the default sizes its end moves by about 2% with the seed, and we
# allow 7%.

# %%
limit = limits[3]
line = np.polyfit(column("K", large) ** (-1 / 3), column("ratio", large), 1) if fold >= 4 else None
report.figure(
    "ratio_and_its_limit",
    figures.ratio_and_its_limit(rows, limit, line),
    alt="The three-slot ratio against the inverse cube root of K, rising towards the theorem's limit.",
)
if E == 1.6 and column("K", large).tolist() == [64, 256, 1024]:
    text = f"the line points at {shown(line[1])}, and the limit is {shown(limit)}"
    check.close(LIMIT, text, line[1], limit, rtol=0.07)
else:
    check.skip(LIMIT, "the line through K = 64, 256 and 1024 points at the limit")

# %% [markdown]
# For any $N \ge 3$ the same count gives the share $K^{-2/(N(N-1))}$. (With two slots a facet is a point, and
# draws one level.) To halve that share takes 8 times the levels with three slots, and $2^{28}$ times with
# eight. Figure 2's 64 levels still have $\Delta = 0.55$. So 31.6 is where the best designs' ratio is heading,
# but no codebook that could be stored is likely to come near it.
#
# The proof also bounds several quantities by powers of $\Delta$. We fit those powers to the designs with
# 64 levels or more, if they span a factor of 4.

# %%
bounds = {
    "R": ("largest hole R", "1"),
    "R_facets": ("largest hole on a facet", "4/3 or more"),
    "M": ("squared error M", "2"),
    "B": ("boundary term B", "2"),
    "repair_cost": ("what the repair adds to M", "3 or more"),
}


def fitted_power(key: str) -> float | None:
    if fold < 4:
        return None
    widths = column("K", large) ** -0.5
    return np.polyfit(np.log(widths), np.log(column(key, large)), 1)[0]


powers = {key: fitted_power(key) for key in bounds}
orders = [
    {"quantity": name, "proved": proved, "fitted": powers[key]}
    for key, (name, proved) in bounds.items()
]
report.table("orders", orders, figures.ORDERS)

# %% [markdown]
# So short a range can only tell a power from its rivals. At the default settings $M$ still shrinks faster
# than $\Delta^2$, as it would while the interior's share of the levels grows. The repair beats its bound,
# which allows a level the height $\Delta$ where we expect $\Delta^2$.

# %%
whole = [powers[key] for key in ("R", "M", "B")]
text = "R, M and B have the powers 1, 2 and 2, to within ½"
check.close(GAP, text, whole, [1, 2, 2], 1 / 2, applies=fits)
text = "the facets' power is nearer to 4/3 than to the interior's 1"
check.at_most(GAP, text, 7 / 6, powers["R_facets"], applies=fits)
check.at_most(GAP, "the repair's power is at least 3", 3, powers["repair_cost"], applies=fits)

# %% [markdown]
# ## The limit of the least distortion
#
# In the plane Zador's constant is known. By Fejes Tóth's *hexagon theorem*, which we quote, no cells beat
# regular hexagons for a uniform law and large $K$. For a density $\omega$ with respect to area, that gives
#
# $$K M_K \to \frac{5}{18\sqrt3}\Bigl(\int\!\sqrt\omega\Bigr)^2.$$
#
# On our triangle the element of area is $\sqrt3\,dx_1dx_2$, so $\omega = p/\sqrt3$.
#
# **Corollary (ours, from the quoted theorems).** For three slots, with the integral over the interior,
#
# $$K D_K^* \to \tfrac5{18}\,I^2, \qquad I = \iint\!\sqrt p\ dx_1dx_2.$$


# %%
def hexagon_limit(budget: float) -> float:
    x, volume = simplex_rule(3, budget, nodes=3000)
    root_integral = (x.all(axis=1) * volume) @ np.sqrt(density(x, budget))
    return 5 / 18 * root_integral**2


distortion_limit = hexagon_limit(E)
report.figure(
    "towards_the_limit",
    figures.towards_the_limit(rows, distortion_limit),
    alt="K times each distortion against K: the repair joins M, below the oracle design.",
)
scaled = K[-1] * rows[-1]["repaired"]
report.say(
    f"The limit is {shown(distortion_limit)}. At $K = {K[-1]}$, $K D_K^{{\\mathrm r}}$ is "
    f"{shown(scaled)}, which is {shown(scaled / distortion_limit)} times the limit."
)

# %% [markdown]
# **A control.** We blamed the facets for the gap, and for the slow approach. So keep only the loads that
# leave every slot active, at $E = 1.6$. The boundary term should vanish. And 256 levels should already come
# near both limits that Zador's theorem gave us: the corollary's, and step 3's.


# %%
def interior_only(loads: Array, weights: Array) -> tuple:
    kept = taskq.water_fill(loads, 1.6).all(axis=1)
    return loads[kept], weights[kept]


inner_loads, inner_weights = interior_only(*fine(256, 1.6))
inner = settled(256, 1.6, interior_only(*coarse(256, 1.6)), (inner_loads, inner_weights), seed=0)
inner_loss = inner_weights @ inner.losses(inner_loads)
inner_error = inner.history[-1] * inner_weights.sum()
check.close(GAP, "control: in the interior alone, B is 0", inner_loss, inner_error, rtol=1e-6)

HEXAGONS = "Addition: limit for three slots"
text = f"control: K M is {shown(256 * inner_loss)}, within 5% of {shown(hexagon_limit(1.6))}"
check.close(HEXAGONS, text, 256 * inner_loss, hexagon_limit(1.6), rtol=0.05)

_, weighted_psi, _ = identity_terms(inner, inner_loads) @ inner_weights / inner_error
text = f"step 3: the error weights ψ to {shown(weighted_psi)}; ⟨ψ⟩ is {shown(mean_of_psi(3, 1.6))}"
check.close(LIMIT, text, weighted_psi, mean_of_psi(3, 1.6), rtol=0.01)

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
# - **Proved**, for exponential loads and global optima, from Zador's theorem: the oracle design's ratio has
#   a limit above 1 for every $N \ge 2$. It is 31.6 in Figure 2's setting. The fault is the decoder's.
# - **Computed**, for three slots and local optima: the ratio climbs towards the limit, and at the default
#   settings is still about a tenth short with a thousand levels.
# - **Conjectured**, for $N \ge 3$: the distance to the limit falls like $K^{-2/(N(N-1))}$. We have not proved
#   that the ratio rises at every $K$, nor anything for other laws.

# %%
report.record(limit=limit, distortion_limit=distortion_limit)
report.record(rows=rows, orders=orders, sampled=sampled.mean(axis=1))
report.finish(
    f"the ratio tends to {shown(limits[8])} for N = 8 and to {shown(limit)} for N = 3, "
    f"where it is {shown(rows[-1]['ratio'])} at K = {K[-1]}"
)

# %% [markdown]
# ## Exercises
#
# **1.** Show that a small budget gives a limit of about $(N^2-1)/E$. Use step 4's integral for $F$.

# %% tags=["solution"]
# Solution (click to show)
# For small u the integrand is near 1, so F grows like u^(N − 1), and F′/F is about (N − 1)/u.
# At u = θE that is (N + 1)/E.
slot_counts = (2, 3, 8, 48)
leading = [1e-6 * limiting_ratio(count, 1e-6) for count in slot_counts]
squares = [count**2 - 1 for count in slot_counts]
check.close(
    "Exercise 1", f"E times the limit tends to {shown(squares)}", leading, squares, rtol=1e-5
)

# %% [markdown]
# **2.** Show that every level of the oracle design puts energy in every slot. Conclude that
# $B_K > 0$ for every $K$.

# %% tags=["solution"]
# Solution (click to show)
# Levels are distinct, so a cell holds all the points of the simplex near its level. By the copy in
# estimate (a), interior points among them have positive probability. So the cell's mean is positive
# in every slot. The facets have positive probability, so B is positive too.
lowest = settled(64, 1.6, coarse(64, 1.6), fine(64, 1.6), seed=0).actions.min()
check.that("Exercise 2", f"the least entry among 64 levels is {lowest:.1e}", lowest > 0)

# %% [markdown]
# Previous: [15. The best possible quantizer](15_best_possible.ipynb) ·
# Next: [17. Batteries](17_batteries.ipynb)
