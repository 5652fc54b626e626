# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 5. Water-filling
#
# **Question.** A car must take a fixed amount of energy overnight, on top of what the house already
# draws. When should it charge, to keep the total load as flat as possible?
#
# **In the paper.** The opening of §4.2, with eq. (8). You can start here.
#
# **Answer.** Pour the energy over the load as if it were water. The low slots fill to one common
# level and the high ones get nothing. Because of those dry slots, a schedule's distance from the
# best one does not tell us what it costs.

# %% tags=["parameters"]
t = [0.4, 1.5, 0.1, 0.7, 2.2, 1.1]  # the load in each slot; 1/3 and 0.1 are read as exact fractions
E = 1.5  # the energy budget, above 0
seed = 0  # the seed for the random test problems
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, slider
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from fractions import Fraction

import numpy as np
import sympy as sp
from scipy.optimize import LinearConstraint, minimize

import taskq
from taskq.presentation.figures import water_filling as figures
from taskq.presentation.text import counted, shown

report = Report("05_water_filling", out_dir)
read, check = report.read, report.check
with report.reading():
    t = np.array(read.fractions("t", t, least=-1e6, most=1e6))  # fractions: nothing is rounded
    read.require("t", len(t) <= 100, "have at most 100 slots")
    E = read.fraction("E", E, least=1e-6, most=1e6)
    seed = read.count("seed", seed, least=0)

# %% [markdown]
# ## The problem
#
# Time is cut into $N$ slots. The *load* $t = (t_1,\dots,t_N)$ is the energy that the house uses in
# each, and we cannot change it. We choose a schedule, or *action*, $a = (a_1,\dots,a_N)$: the energy
# that the car takes in each slot. It must take the whole *budget* $E > 0$, and it cannot give energy
# back. So the feasible actions are
#
# $$\mathcal A_E = \{a :\ a \ge 0,\ \ \mathbf 1^\top a = E\},$$
#
# where $\mathbf 1 = (1,\dots,1)$. This set is a *simplex*: a line segment for two slots, a triangle
# for three. Each of its corners puts the whole budget into one slot. An action costs
#
# $$f(t,a) = \|t+a\|^2 = \sum_n (t_n+a_n)^2 .$$
#
# Call $t_n + a_n$ the *height* of slot $n$. The sum of the heights is the same for every feasible
# action, so a low cost means heights with a low variance: a flat total load.
#
# The cheapest action is the *oracle* action $\phi^*(t)$, which takes exact knowledge of $t$. A
# charger that is told only a few bits must make do with another action $a$, and pays the *task
# loss*
#
# $$\ell(t,a) = f(t,a) - f(t,\phi^*(t)).$$
#
# The paper states the oracle as its eq. (8). The proofs and pictures are ours.
#
# > **Water-filling.** There is one cheapest action. It raises every slot below some level $\lambda$ to
# > that level, and gives the others nothing. The level is the one that spends exactly $E$.


# %%
def f(t: Array, a: Array) -> Array:
    return np.sum((t + a) ** 2, axis=-1)


# %% [markdown]
# ## From the KKT conditions to water-filling
#
# A cheapest action exists, since the cost is continuous and the simplex is closed and bounded. Take
# one, and move a little energy $\delta > 0$ out of a slot $j$ that has some, into another slot $n$.
# The cost changes by
#
# $$2\delta\,\bigl[(t_n+a_n) - (t_j+a_j)\bigr] + 2\delta^2 .$$
#
# If slot $n$ were lower than slot $j$, a small $\delta$ would lower the cost. So no slot is lower
# than a slot in use. All slots in use therefore have one height, which we call $\lambda$, and the
# others are at least as high. Write $\nu_n$ for the height of slot $n$ above $\lambda$. We have
# shown that
#
# | condition | its usual name |
# |:--|:--|
# | $t_n + a_n = \lambda + \nu_n$ | stationarity |
# | $a_n \ge 0$ and $\sum_n a_n = E$ | primal feasibility |
# | $\nu_n \ge 0$ | dual feasibility |
# | $\nu_n a_n = 0$ | complementary slackness |
#
# These are the Karush–Kuhn–Tucker (KKT) conditions, which extend Lagrange's method to inequalities.
# The first says that the *Lagrangian*
#
# $$L = f(t,a) - 2\lambda\,(\mathbf 1^\top a - E) - 2\,\nu^\top a$$
#
# has zero gradient in $a$. The multiplier $\lambda$ belongs to the budget, and $\nu_n$ to the
# constraint $a_n \ge 0$. We can solve the conditions one slot at a time.
#
# - If $t_n < \lambda$, then $a_n = \lambda - t_n + \nu_n$ is positive. So $\nu_n = 0$, and
#   $a_n = \lambda - t_n$.
# - If $t_n \ge \lambda$, then $a_n > 0$ would force $\nu_n = 0$ and so $a_n = \lambda - t_n \le 0$,
#   a contradiction. So $a_n = 0$.
#
# With $x^+ = \max(x, 0)$, taken entry by entry, both cases are
#
# $$\phi^*(t) = (\lambda\mathbf 1 - t)^+. \tag{8}$$
#
# Think of $t$ as the floor of a pool and of $\lambda$ as the *water level*. The slots under water
# are called *active*, and the dry ones *inactive*.
#
# ### Finding the level
#
# The water held, $\sum_n (\lambda - t_n)^+$, rises steadily from zero once $\lambda$ passes the
# lowest slot. So exactly one level $\lambda = \lambda(t)$ holds $E$, and the oracle action is
# unique. To find it, sort the loads, $t_{(1)} \le \dots \le t_{(N)}$, and keep only the $m$ lowest.
# Since $x^+$ is at least $x$ and at least 0,
#
# $$\begin{gathered} E = \sum_n (\lambda - t_n)^+ \ \ge\ \sum_{i \le m} (\lambda - t_{(i)}), \\
# \text{so}\quad \lambda \le \frac{E + t_{(1)} + \dots + t_{(m)}}{m}. \end{gathered}$$
#
# Equality holds when $m$ is the number of active slots. So $\lambda$ is the least of these $N$ numbers.


# %%
def water_level(t: Array, E: float) -> float:
    return np.min((E + np.cumsum(np.sort(t))) / np.arange(1, len(t) + 1))


def oracle(t: Array, E: float) -> Array:
    return np.maximum(water_level(t, E) - t, 0)


# %%
level, best = water_level(t, E), oracle(t, E)
print(f"water level    λ  = {shown(float(level))}")
print(f"oracle action  φ* = {shown(best.astype(float))}")
report.figure(
    "water",
    figures.water(t, best),
    alt="The load in each slot as a grey bar, with the budget filling the low slots to one level.",
)

# %% [markdown]
# ## Checking the formula
#
# First, the action above should meet the KKT conditions, in exact fractions.

# %%
nu = t + best - level  # stationarity defines ν; the other three conditions are then tests
kkt = [min(best) >= 0 and sum(best) == E, min(nu) >= 0, nu @ best == 0]
check.that("Eq. (8)", "the action meets the KKT conditions", kkt, how="exact")

# %% [markdown]
# Second, the algebra. Suppose that the first $m$ of $N$ slots are active, so that $\nu_n = 0$ in
# those and $a_n = 0$ in the rest. SymPy differentiates the Lagrangian and solves for what is left.


# %%
def kkt_residuals(N: int, m: int) -> list:
    """SymPy's λ, active a and inactive ν, each less what eq. (8) predicts."""
    t, a, nu = (np.array(sp.symbols(f"{name}:{N}")) for name in ("t", "a", "nu"))
    lam, E = sp.symbols("lambda E")
    L = f(t, a) - 2 * lam * (sum(a) - E) - 2 * nu @ a
    equations = [*(L.diff(x) for x in a), sum(a) - E, *nu[:m], *a[m:]]
    (found,) = sp.linsolve(equations, [lam, *a[:m], *nu[m:], *nu[:m], *a[m:]])
    level = (E + sum(t[:m])) / m
    return list(np.array(found[: N + 1]) - [level, *(level - t[:m]), *(t[m:] - level)])


residuals = [r for N in range(1, 5) for m in range(1, N + 1) for r in kkt_residuals(N, m)]
check.symbolic("Eq. (8)", "SymPy finds the same solution, up to 4 slots", sp.Matrix(residuals))

# %% [markdown]
# Third, SciPy's general solver gets only the cost and the constraints of some random problems. The
# paper takes $t \ge 0$, but nothing above used that, so some loads are negative, as with solar
# panels.


# %%
def by_solver(t: Array, E: float) -> Array:
    N = len(t)
    feasible = {"bounds": [(0, None)] * N, "constraints": LinearConstraint(np.ones(N), E, E)}
    run = minimize(lambda a: f(t, a), np.full(N, E / N), method="SLSQP", tol=1e-11, **feasible)
    return run.x if run.success else np.full(N, np.nan)  # a failed run fails the check


rng = np.random.default_rng(seed)
problems = [(rng.exponential(size=N) - 0.3, rng.uniform(0.1, 4)) for N in rng.integers(2, 9, 50)]
filled = np.concatenate([oracle(*problem) for problem in problems])
solved = np.concatenate([by_solver(*problem) for problem in problems])
check.close("Eq. (8)", "a general solver agrees on 50 random problems", filled, solved, atol=1e-5)

# %% [markdown]
# Later notebooks call `taskq.water_fill`, which takes many loads at once.

# %%
packaged = np.concatenate([taskq.water_fill(*problem) for problem in problems])
check.close("Eq. (8)", "taskq.water_fill agrees", packaged, filled, atol=1e-12)

# %% [markdown]
# ## The same thing as a projection
#
# The cost is a squared distance: $f(t,a) = \|a - (-t)\|^2$. So $\phi^*(t)$ is the point of the
# simplex nearest to $-t$, its *projection* onto the simplex. Grow a circle around $-t$, and see
# where it first touches. For two slots it either grazes the segment, and both slots are active, or
# it runs into a corner, and one slot stays dry. Here are both cases with $E = 1$; try other loads.

# %%
two_loads = np.array([[0.2, 0.6], [0.2, 1.8]])
report.figure(
    "projection",
    figures.projection(two_loads, taskq.water_fill(two_loads, 1)),
    alt="A circle around each point −t, which first touches the simplex at the oracle action.",
)

# %% [markdown]
# ## The active-set regions
#
# The *active set* $S$ of a load is the set of its active slots. All loads with the same $S$ form an
# *active-set region*. Once $S$ is known, with $|S|$ slots in it, eq. (8) has no cases left:
#
# $$\begin{gathered} \lambda = \frac{E + \sum_{n\in S} t_n}{|S|}, \\
# \phi^*_n = \lambda - t_n \ \text{ for } n \in S, \qquad \phi^*_n = 0 \ \text{ for } n \notin S. \end{gathered}$$
#
# Three facts follow.
#
# 1. Within one region, $\phi^*$ is *affine*: a linear function of $t$ plus a constant.
# 2. A region is given by $t_n < \lambda$ in $S$ and $t_n \ge \lambda$ outside it. These inequalities
#    are linear in $t$, so the region has flat walls and is convex.
# 3. Adding the same amount to every slot leaves $\phi^*$ alone: only differences between slots
#    matter.
#
# For two slots, both are active in the band where $t_1$ and $t_2$ differ by less than $E$. For
# three, fact 3 lets us look along the direction $(1,1,1)$ and lose nothing. To the right $t_2$
# exceeds $t_1$, and upwards $t_3$ exceeds their mean.

# %%
report.figure(
    "active_sets",
    figures.active_sets(),
    alt="Three diagonal bands for two slots; for three, a triangle, three strips and three wedges.",
)

# %% [markdown]
# The triangle holds the loads that the budget can level completely. For them
# $t = \lambda\mathbf 1 - \phi^*$, and this view hides $\lambda\mathbf 1$. So the triangle is the
# simplex itself, negated, and each of its points gets its own action. In a strip, all loads on a
# line running straight out from the triangle share one action. A whole wedge shares a single corner
# of the simplex. Water-filling *forgets* how far above the water a dry slot is.
#
# ## Try it
#
# Here $t_1 = 0.5$. The dot on the right is the load. Raise $t_3$: at 1.7, slot 3 runs dry and the
# dot leaves the triangle. From there on the dot keeps moving, but the action does not change. Then
# raise $E$ until the triangle catches the dot again.


# %%
def picture(t2: float, t3: float, budget: float) -> tuple:
    load = np.array([0.5, t2, t3])
    action = oracle(load, budget).round(12)
    text = f"water level {shown(water_level(load, budget))}, oracle action {shown(action)}"
    return figures.water_and_region(load, action, budget), text


report.widget(
    picture,
    alt="Three slots filled with water, beside the load as a dot among the active-set regions.",
    t2=slider("load t₂", 0.0, 3.0, 1.4, 0.1),
    t3=slider("load t₃", 0.0, 3.0, 1.3, 0.1, stops=[1.6, 1.7]),
    budget=slider("budget E", 0.5, 5.0, 1.5, 0.1),
)

# %% [markdown]
# ## Why A0 fails
#
# Write $\phi^*$ for $\phi^*(t)$, and $g = 2(t+\phi^*)$ for the gradient of the cost there.
# Expanding the square in $f(t,a) = \|(t+\phi^*) + (a-\phi^*)\|^2$ gives
#
# $$\ell(t,a) = \|a-\phi^*\|^2 + g^\top(a-\phi^*).$$
#
# The [first half of the paper](01_curvature_sandwich.ipynb) rests on its assumption **A0**: the
# oracle action is an unconstrained optimum, so that $g = 0$. The task loss would then be just the
# *squared error* $\|a-\phi^*\|^2$, which is what ordinary quantizers are built to keep small.
#
# Here A0 fails. For $t \ge 0$ the entries of $g$ sum to $2(\mathbf 1^\top t + E) > 0$, so $g$ is not
# zero. The cost would fall if the car took less energy, but it may not.

# %%
g = 2 * (t + best)
print(f"gradient  g = {shown(g.astype(float))}")
check.that("Section 4.2", "A0 fails: g is not zero", any(g != 0), "exact", applies=min(t) >= 0)

# %% [markdown]
# Something weaker takes its place. By stationarity $g = 2\lambda\mathbf 1 + 2\nu$. Take any feasible
# $a$. It spends the same budget as $\phi^*$, so $\mathbf 1^\top(a-\phi^*) = 0$. By complementary
# slackness $\nu^\top\phi^* = 0$. What remains is
#
# $$g^\top(a-\phi^*) = 2\,\nu^\top a \ \ge\ 0 \qquad\text{for every } a \in \mathcal A_E .$$
#
# This is the *variational inequality*: no feasible direction leads downhill. The slope need not be
# zero, and it is positive whenever $a$ sends energy to a slot above the water. This gives eq. (11),
# the subject of [notebook 7](07_counterexample.ipynb).
#
# The left side is affine in $a$, so testing the $N$ corners tests every feasible action. As a
# control, some corner must lie downhill from the equal split, unless that is optimal.


# %%
def slopes(a: Array) -> Array:
    corners = E * np.eye(len(t), dtype=object)
    return (corners - a) @ (2 * (t + a))


equal = np.full(len(t), E / len(t))
print(f"slopes towards the corners, from φ*: {shown(slopes(best).astype(float))}")
check.that("Section 4.2", "the variational inequality holds", min(slopes(best)) >= 0, "exact")
if any(equal != best):
    check.that(
        "Section 4.2", "control: it fails at the equal split", min(slopes(equal)) < 0, "exact"
    )
else:
    check.skip("Section 4.2", "control: it fails at the equal split", "exact")

# %% [markdown]
# ### Note 3 on which constraint breaks the reduction
#
# The *reduction* is the step from task loss to squared error. The paper traces its failure here to
# the nonzero gradient. But the budget's part of it, $2\lambda\mathbf 1$, is perpendicular to every
# feasible move, and dropped out above. Only $2\nu$ costs anything, and it comes from $a \ge 0$.
#
# To see this alone, keep the budget but let the car give energy back. The oracle then levels every
# slot, $\phi^* = \lambda\mathbf 1 - t$ with $\lambda = (E + \mathbf 1^\top t)/N$. For $t \ge 0$ the
# gradient $2\lambda\mathbf 1$ is still not zero, and yet $\nu = 0$, so the task loss is exactly the
# squared error. So A0 is sufficient, but not necessary.


# %%
def levelled(t: Array, E: float) -> Array:
    return (E + sum(t)) / len(t) - t


def both_losses(t: Array, a: Array, best: Array) -> tuple:
    return f(t, a) - f(t, best), np.sum((a - best) ** 2, axis=-1)


any_t, any_a = np.array(sp.symbols("t:4")), np.array(sp.symbols("a:4"))
loss, error = both_losses(any_t, any_a, levelled(any_t, sum(any_a)))
check.symbolic("Note 3", "with the budget alone, task loss = squared error", sp.expand(loss), error)

# %% [markdown]
# Now the reverse: keep $a \ge 0$ and drop the budget. For $t \ge 0$ the oracle is $\phi^* = 0$, and
# the two losses differ by $2\,t^\top a$.
#
# The figure goes back to the budget, with $t = (0,2)$ and $E = 1$. Adding $a \ge 0$ stops the oracle
# short of the bottom of the parabola, at a point where the cost still has a slope.

# %%
excess = np.subtract(*both_losses(any_t, any_a, 0))
check.symbolic("Note 3", "with a ≥ 0 alone, they differ by 2t·a", excess, 2 * any_t @ any_a)
load, a2 = np.array([0, 2]), np.arange(-100, 101) / 100
line = np.column_stack([1 - a2, a2])
curves = [both_losses(load, line, rule(load, 1)) for rule in (levelled, oracle)]
report.figure(
    "two_constraints",
    figures.two_constraints(a2, *curves),
    alt="Task loss and squared error coincide under the budget alone, and part once a ≥ 0 is added.",
)

# %% [markdown]
# ## What to take away
#
# - The best schedule fills the low slots to one level. It is the projection of $-t$ onto the simplex.
# - It is affine within each active-set region, and bends at the walls between them.
# - The gradient there is not zero. Energy sent to a slot above the water costs at first order, so
#   the task loss can exceed the squared error.

# %%
active = np.count_nonzero(best)
report.record(water_level=level, oracle_action=best, gradient=g, active_slots=active)
report.record(largest_solver_difference=np.abs(filled - solved).max())
report.finish(
    f"water level {shown(float(level))}, with {counted(active, 'active slot')} of {len(t)}"
)

# %% [markdown]
# ## Exercises
#
# **1.** A tempting shortcut is to level all slots, set the negative entries to zero, and rescale to
# the budget. Try it on $t = (0, 1, 5)$ with $E = 3$. Does it give the oracle action?

# %% tags=["solution"]
# Solution (click to show)
# No. Rescaling takes more from the deeper slot, so the two active slots end at different heights.
uneven = np.array([0, 1, 5]) * Fraction(1)
clipped = np.maximum(levelled(uneven, 3), 0)
shortcut = clipped * 3 / sum(clipped)
print(f"shortcut {shown(shortcut)}, oracle action {shown(oracle(uneven, 3))}")
lost = f(uneven, shortcut) - f(uneven, oracle(uneven, 3))
check.exact("Exercise 1", "the shortcut loses 2/25", lost, Fraction(2, 25))

# %% [markdown]
# **2.** A multiplier is a price. Show that the least cost $f(t,\phi^*(t))$ grows with the budget at
# the rate $2\lambda$.

# %% tags=["solution"]
# Solution (click to show)
# With m active slots the least cost is mλ² plus a constant, and λ grows at the rate 1/m.
m, budget, active_load = sp.symbols("m E s", positive=True)
lam = (budget + active_load) / m
check.symbolic("Exercise 2", "the rate is 2λ", sp.diff(m * lam**2, budget), 2 * lam)

# %% [markdown]
# **3.** The load is $(0,10)$ or $(1,0)$, with equal chances, and $E = 1$. One action must serve both.
# You could average the two oracle actions, or water-fill the average load. Which is better?

# %% tags=["solution"]
# Solution (click to show)
# Water-filling the average load remembers how high the 10 is. The next notebook proves it best.
pair = np.array([[0, 10], [1, 0]]) * Fraction(1)
oracles = np.array([oracle(load, 1) for load in pair])
choices = sum(oracles) / 2, oracle(sum(pair) / 2, 1)
losses = [sum(f(pair, action) - f(pair, oracles)) / 2 for action in choices]
check.exact("Exercise 3", f"the actions {shown(choices)[1:-1]} lose 5 and 1", losses, [5, 1])

# %% [markdown]
# Previous: [4. The Gaussian oracle](04_gaussian_oracle.ipynb) ·
# Next: [6. The constrained Lloyd iteration](06_constrained_lloyd.ipynb)
