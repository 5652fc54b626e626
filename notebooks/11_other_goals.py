# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 11. Other goals
#
# **Question.** What is left of "water-fill the centroid" with prices, caps or unequal slots, or when
# the cost is not a square?
#
# **In the paper.** Prop. 5 treats the plain squared cost. Remark 1 and §5 point to general methods.
# The derivations and experiments here are ours.
#
# **Answer.** Prop. 5 holds for every cost that is affine in the load, on any set of actions. That
# covers prices, caps and weights. For powers other than 2 the centroid is not enough, and a slower,
# general iteration takes over.
#
# ## Which method
#
# | your cost | use | why |
# |:--|:--|:--|
# | squared, with any caps, floors, prices or weights | [centroid water-filling](#Prices-and-caps), `taskq.design` | its steps are exact, and need no search |
# | another that is affine in the load, even with a kink in the action | [the oracle action of each cell's mean](#Prop-5-in-general), `taskq.AffineProblem` | it needs only your oracle, as in [notebook 17](17_batteries.ipynb) |
# | another smooth convex cost | [task-loss Lloyd](#The-general-iteration), `taskq.design_for` | it descends on the loss that you pay |
# | another convex cost with a kink, such as the peak load | [smooth the kink](#A-goal-of-your-own), then task-loss Lloyd | the search stalls at a kink, and smoothing moves the cost by a known amount |
# | a power near 2, and little time | centroid water-filling, then a few steps of task-loss Lloyd | it starts close, and the steps cannot hurt on the training loads |

# %% tags=["parameters"]
N = 8  # the number of slots, from 2 to 48
E = 1.6  # the energy budget, from 0.01 to 1000; a slot's mean load is 1
K = 8  # the number of levels
p = [2, 3, 4]  # the exponents of the goals compared, from 1.1 to 8
caps = None  # for the capped design: one cap, or one a slot; None is twice E/N
n_train = 3000  # training loads
n_test = 20000  # held-out loads
restarts = 3  # matched starts for each design
seed = 0  # the seed of the loads and the starts
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, slider
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.optimize import Bounds, brentq, minimize

import taskq
from taskq import Goal, compare, design_for, lp_goal
from taskq.loads.synthetic import train_and_test
from taskq.presentation.figures import other_goals as figures
from taskq.presentation.parameters import is_unset
from taskq.presentation.text import shown

report = Report("11_other_goals", out_dir)
read, check = report.read, report.check
with report.reading():
    N, E = read.count("N", N, least=2, most=48), read.number("E", E, least=0.01, most=1000)
    K = read.count("K", K, most=1024)
    powers = read.keep("p", sorted(set(read.numbers("p", p, least=1.1, most=8))))
    read.require("p", len(powers) <= 8, "list at most 8 exponents")
    caps = read.numbers("caps", 2 * E / N if is_unset(caps) else caps, least=0, most=1e6)
    read.require("caps", len(caps) in (1, N), f"be one number, or {N} (one a slot)")
    read.require(
        "caps", np.full(N, caps).sum() >= E * (1 - 1e-14), f"hold the budget E = {E:g} in {N} slots"
    )
    n_train, n_test = read.count("n_train", n_train), read.count("n_test", n_test)
    read.require("K", n_train >= K, f"be at most n_train = {n_train}")
    restarts, seed = read.count("restarts", restarts, most=1000), read.count("seed", seed, least=0)
    read.fits(6 * (n_train + n_test) * N * (N + 2), "n_train", "n_test", "N")
    limits = np.full(N, caps)
    train, test = train_and_test(n_train, n_test, N, seed)  # independent exponential loads
    matched = {"restarts": restarts, "seed": seed, "max_iter": 1000}

# %% [markdown]
# ## Prop 5 in general
#
# Let actions come from any set, convex or not, and let $f(t,a)$ be the cost, or *goal*. The oracle
# $\phi^*(t)$ is an action of least cost, and the task loss is $\ell(t,a) = f(t,a) - f(t,\phi^*(t))$.
# Call the cost *affine in the load* if
#
# $$f(t,a) = g(t) + t^\top m(a) + h(a).$$
#
# The paper's cost has this form: $\|t+a\|^2 = \|t\|^2 + 2t^\top a + \|a\|^2$.
#
# > **Theorem (ours, proved).** Let the cost be affine in the load, on a convex set of loads. If a cell
# > has the finite mean load $\mu$, then any oracle action $\phi^*(\mu)$ is a best action for the cell.
# > For fixed actions the best cells are polyhedra, apart from ties.
#
# *Proof.* Compare two actions $a$ and $b$. The term $g(t)$ cancels, and leaves an affine function of $t$:
#
# $$\begin{aligned} f(t,a) - f(t,b) = {}& t^\top\big(m(a) - m(b)\big) \\ &+ h(a) - h(b). \end{aligned}$$
#
# Its mean over the cell is its value at $\mu$. So the cell ranks all actions as the single load $\mu$
# does. And the loads that prefer $a$ to $b$ form a half-space. A cell is the intersection of $K - 1$
# of them. ∎
#
# ## Prices and caps
#
# Give slot $n$ a weight $w_n > 0$, a price $\pi_n$, a floor $b_n$ and a cap $c_n$, with
# $\sum_n b_n \le E \le \sum_n c_n$:
#
# $$\begin{gathered} f(t,a) = \sum_n \big[w_n (t_n + a_n)^2 + \pi_n a_n\big], \\ b \le a \le c, \qquad \textstyle\sum_n a_n = E. \end{gathered}$$
#
# This cost is affine in the load, so the theorem applies. `taskq` calls the terms `slot_weights`,
# `prices`, `floors` and `caps`; a negative floor lets a slot give energy back, and
# [notebook 17](17_batteries.ipynb) goes on to a real battery. Here is a design for a tariff, which you
# can change.

# %%
tariff = np.where(np.arange(N) < N / 2, 0.5, 1.5)  # or a list, with a price for each slot
priced = taskq.design(train, levels=K, budget=E, prices=tariff)
print(f"prices {shown(tariff)}\nschedules, one a row:\n{priced.actions.round(2)}")

# %% [markdown]
# **The unit of a price** is that of the cost, per unit of energy. With $w = 1$, a slot that is dearer
# by 1 counts as higher by ½. For loads in kWh and prices in pence per kWh, give `slot_weights` in pence
# per kWh²: it says what a flat load is worth to you. Left at 1, it lets the tariff decide nearly everything.
#
# Each term bends the water's surface. Change the load, the budget or the cases.

# %%
load, budget = [0.1, 0.8, 0.4, 1.5, 0.0, 0.6], 1.8
slot, third = np.arange(len(load)), max(len(load) // 3, 1)
cases = {
    "the paper's problem": {},
    "caps of 1.5 times an even share": {"caps": 1.5 * budget / len(load)},
    "dear energy in the first third": {"prices": np.where(slot < third, 1.2, 0)},
    "double weight on the last third": {"slot_weights": np.where(slot[::-1] < third, 2, 1)},
}
schedules = {name: taskq.water_fill(load, budget, **terms) for name, terms in cases.items()}
alt = "One load with its best schedule in each case. " + shown(list(schedules.values()))
report.figure("capped_fill", figures.fills(load, schedules), alt)

# %% [markdown]
# **The oracle.** One more unit of energy in slot $n$ costs twice its *height*,
# $y_n = w_n (t_n + a_n) + \pi_n/2$. At the optimum no slot that can give energy is higher than one that
# can take it, or moving a little would pay. So there is a level $\lambda$. Among slots with
# $b_n < c_n$, one at its floor has $y_n \ge \lambda$, one at its cap has $y_n \le \lambda$, and the
# others stand on the level. The cost is convex, so this also suffices:
#
# $$\phi^*_n(t) = \mathrm{clip}\Big(\frac{\lambda - \pi_n/2}{w_n} - t_n,\ b_n,\ c_n\Big).$$
#
# A root finder gives the level that places $E$. A `Case` holds the terms of one problem; its default cap is
# too high to matter. The checks below use fixed cases of their own, whatever you changed above.


# %%
class Case(NamedTuple):
    budget: float
    caps: Array | float = 99.0
    floors: Array | float = 0.0
    prices: Array | float = 0.0
    slot_weights: Array | float = 1.0


def filled_to(level: float, t: Array, case: Case) -> Array:
    return np.clip((level - case.prices / 2) / case.slot_weights - t, case.floors, case.caps)


def water_level(t: Array, case: Case) -> float:
    return brentq(lambda x: filled_to(x, t, case).sum() - case.budget, -99, 99, xtol=1e-14)


def oracle(t: Array, case: Case) -> Array:
    return filled_to(water_level(t, case), t, case)


# %% [markdown]
# **The cell action.** SciPy's general solver SLSQP minimizes a cell's mean cost, and knows nothing of
# water or centroids.


# %%
def solve(cost: Callable, cell: Array, case: Case) -> Array:
    """The allowed action with the least mean cost over the cell's loads."""
    even = np.full(cell.shape[1], case.budget / cell.shape[1])
    found = minimize(
        lambda a: cost(cell, a).mean() / cost(cell, even).mean(),
        even,
        method="SLSQP",
        jac="3-point",
        bounds=Bounds(case.floors, case.caps),
        constraints={"type": "eq", "fun": lambda a: a.sum() - case.budget},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    assert found.status in (0, 8), found.message  # 8: rounding stopped the line search
    return found.x


def quadratic(t: Array, a: Array, case: Case) -> Array:
    return np.sum(case.slot_weights * (t + a) ** 2 + case.prices * a, axis=-1)


# %% [markdown]
# We try ten random cells with each term, and with all at once. The solver should find the oracle action of
# each cell's mean load.

# %%
claim = "Addition: any affine cost"
everything = Case(1, 0.7, -0.3, np.linspace(0, 1, 6), np.linspace(2, 0.5, 6))
checked = [
    Case(1.8, caps=0.45),
    Case(1.8, prices=np.array([1.2, 1.2, 0, 0, 0, 0])),
    Case(1.8, slot_weights=np.array([1, 1, 1, 1, 2, 2])),
    Case(0, floors=-0.5, caps=0.5),
    everything,
]
cells = np.random.default_rng(0).exponential(size=(10, 8, 6))
trials = [(cell, case) for case in checked for cell in cells]

solved = np.array([solve(partial(quadratic, case=case), cell, case) for cell, case in trials])
filled = [oracle(cell.mean(axis=0), case) for cell, case in trials]
check.close(claim, "the oracle action of the mean load is optimal", filled, solved, atol=1e-4)

# %% [markdown]
# **A control.** The mean of a cell's oracle actions should miss. We give its largest miss in each of the five cases.

# %%
means = [np.mean([oracle(t, case) for t in cell], axis=0) for cell, case in trials]
misses = np.abs(means - solved).reshape(len(checked), -1).max(axis=1)
text = f"control: the mean action misses by {shown(misses.round(1))}"
check.that(claim, text, misses > 0.1)

# %% [markdown]
# **The identity.** Write $e = a - \phi^*$, and take the heights $y$ at $\phi^*$. As in
# [notebook 7](07_counterexample.ipynb), expanding the square gives $\ell = \sum_n w_n e_n^2 + 2y^\top e$.
# Since $\sum_n e_n = 0$, we may measure heights from the level, and eq. (11) becomes
#
# $$\begin{aligned} \ell(t,a) = \sum_n w_n e_n^2 &+ 2\sum_n (y_n - \lambda)^+ (a_n - b_n) \\ &+ 2\sum_n (\lambda - y_n)^+ (c_n - a_n). \end{aligned}$$
#
# The middle sum charges for feeding a slot that should be at its floor, and the last for starving
# one that should be full. Neither can be negative.


# %%
def three_terms(t: Array, a: Array, case: Case) -> Array:
    best = oracle(t, case)
    heights = case.slot_weights * (t + best) + case.prices / 2
    above = heights - water_level(t, case)
    fed = np.maximum(above, 0) @ (a - case.floors)
    starved = np.maximum(-above, 0) @ (case.caps - a)
    return np.array([np.sum(case.slot_weights * (a - best) ** 2), 2 * fed, 2 * starved])


# %% [markdown]
# We give every load of those cells its cell's action, and find the loss in three ways: from its definition,
# from the three terms, and by `taskq`. As a control, the first two terms alone should fall short.

# %%
defined, parts, packaged = [], [], []
for (cell, case), a in zip(trials, filled, strict=True):
    terms = case._asdict()
    for t in cell:
        defined.append(quadratic(t, a, case) - quadratic(t, taskq.water_fill(t, **terms), case))
        parts.append(three_terms(t, a, case))
        packaged.append(taskq.task_loss(t, a, **terms))

found = [np.sum(parts, axis=1), packaged]
check.close(claim, "the three terms sum to the loss, as in taskq", found, defined, atol=1e-9)
miss = np.max(defined - np.array(parts)[:, :2].sum(axis=1))
check.that(claim, f"control: without the last sum it misses by up to {miss:.1f}", miss > 0.1)

# %% [markdown]
# **The iteration** of [notebook 6](06_constrained_lloyd.ipynb) therefore carries over. Both its rules
# should hold where `taskq.design` stops.

# %%
sample = cells.reshape(-1, 6)
full = taskq.design(sample, 4, **everything._asdict())
labels = np.argmin([quadratic(sample, a, everything) for a in full.actions], axis=0)
check.exact(claim, "each load gets its cheapest action", full.encode(sample), labels)
best = [oracle(sample[labels == k].mean(axis=0), everything) for k in range(4)]
check.close(claim, "each action is the oracle's for its cell's mean", full.actions, best, 1e-9)

# %% [markdown]
# So a design under the `caps` of the parameters is one call. With `out_dir` it is saved as `capped.json`.

# %%
capped = taskq.design(train, K, E, caps=limits, **matched)
report.say(f"With your `caps` and K = {K}, the held-out loss is {shown(capped.distortion(test))}.")

# %% [markdown]
# ## Other powers
#
# Return to the paper's actions, with a cost that is *not* affine in the load unless $p = 2$:
#
# $$f(t,a) = \sum_n |t_n + a_n|^p, \qquad p > 1.$$
#
# A larger $p$ cares more about the highest slots.
#
# **The oracle is the same.** One more unit in slot $n$ costs $u(t_n + a_n)$, where $u$ is the slope of
# $|x|^p$. It is strictly increasing, so the lower of two slots is always the cheaper, and water-filling
# needs no more.


# %%
def f(t: Array, a: Array, p: float = 2) -> Array:
    return np.sum(np.abs(t + a) ** p, axis=-1)


loads = np.random.default_rng(1).exponential(size=(60, 4)) / 2
singles = [[solve(partial(f, p=p), t[None], Case(1)) for t in loads[:10]] for p in (1.5, 3, 4)]
text = "for p = 1.5, 3 and 4 the solver finds water-filling"
check.close("Addition: Lp goals", text, singles, taskq.water_fill(loads[:10], 1), atol=1e-4)

# %% [markdown]
# **The cell action changes.** It makes the *mean* slope equal in all the slots that it uses. For
# $p = 3$ and loads $T_n \ge 0$,
#
# $$\mathbb E\,u(T_n + a_n) = 3(\mu_n + a_n)^2 + 3\,\mathrm{Var}\,T_n.$$
#
# An uncertain slot now acts as a higher one. If $p$ is a whole number, the best action depends on each
# slot's first $p - 1$ moments.
#
# The smallest cell that shows it holds $(0,1)$ and $(2,1)$, with $E = 1$. Its centroid $(1,1)$
# water-fills to $(\tfrac12, \tfrac12)$. For the action $(x,\ 1-x)$, equal mean slopes require
#
# $$\tfrac12\big(x^{p-1} + (2+x)^{p-1}\big) = (2-x)^{p-1}.$$

# %%
x = sp.Symbol("x")
gaps = [(x ** (p - 1) + (2 + x) ** (p - 1)) / 2 - (2 - x) ** (p - 1) for p in (2, 3, 4)]
roots = [sp.real_roots(gap)[0] for gap in gaps]
expected = [sp.Rational(1, 2), sp.Rational(1, 3)]
check.exact("Addition: Lp goals", "x is 1/2 at p = 2, but 1/3 at p = 3", roots[:2], expected)
firsts = [solve(partial(f, p=p), np.array([[0, 1], [2, 1]]), Case(1))[0] for p in (2, 3, 4)]
text = f"the solver agrees: {shown(firsts)}"
check.close("Addition: Lp goals", text, firsts, np.array(roots, dtype=float), atol=1e-5)

# %% [markdown]
# A cell that holds only $(1,1)$ has the same centroid and wants $x = \tfrac12$. So at $p = 3$ *no*
# rule that sees only the centroid is right for both.
#
# **The encoder changes too**, from three slots on. With two, the more even pair is the cheaper for
# every $p$, so eq. (10) still serves. With more there are many ways to be uneven, and each $p$ ranks
# them differently. Here are the cells of three actions, at $t_3 = 1$.

# %%
axis, fixed = np.linspace(0, 4, 121), np.array([[2, 0, 0], [0, 2, 0], [0.5, 0.5, 1]])
plane = np.stack(np.meshgrid(axis, axis, [1]), axis=-1)[:, :, 0]
costs = {p: np.array([f(plane, a, p) for a in fixed]) for p in (2, 4, 8)}
alt = "The cells of three actions in the plane of loads, for p = 2, 4 and 8."
report.figure("cells", figures.cells_of_goals(axis, costs, fixed), alt)

# %% [markdown]
# How often does eq. (10), which uses the squared cost, pick the wrong one of four random actions?


# %%
def relabelled(slots: int, p: float) -> float:
    rng = np.random.default_rng(slots)
    t, actions = rng.exponential(size=(2000, 1, slots)), 2 * rng.dirichlet(np.ones(slots), 4)
    return np.mean(f(t, actions, p).argmin(axis=1) != f(t, actions, 2).argmin(axis=1))


two, three = relabelled(2, p=4), relabelled(3, p=4)
text = f"at p = 4, eq. (10) mislabels {two:.0%} of loads with two slots and {three:.0%} with three"
check.that("Addition: Lp goals", text, two == 0 and three > 0)

# %% [markdown]
# ## Try it
#
# The cell holds $(1-s,\ 1)$ and $(1+s,\ 1)$. Set $s = 0$ or $p = 2$, and the two minima meet. Below
# $p = 2$ the cell *prefers* its uncertain slot: the slope is concave, so spread lowers its mean.


# %%
def picture(p: float, s: float) -> tuple:
    a1 = np.linspace(0, 1, 1001)
    a = np.column_stack([a1, 1 - a1])
    both, centroid = (f([1 - s, 1], a, p) + f([1 + s, 1], a, p)) / 2, f([1, 1], a, p)
    text = f"best a₁ for the cell {a1[both.argmin()]:.3f}, for its centroid 0.500"
    return figures.cell_cost(a1, both, centroid, p), text


report.widget(
    picture,
    alt="The cost of a cell and the cost of its centroid, against the energy in slot 1.",
    p=slider("exponent p", 1.25, 6.0, 3.0, 0.25, stops=[1.5, 1.75, 2]),
    s=slider("spread s", 0.0, 1.0, 1.0, 0.05),
)

# %% [markdown]
# ## The general iteration
#
# Without a closed form we can still take Lloyd's two steps. The paper attributes this *task-loss
# Lloyd* iteration to Sun et al., and we follow its description. Send each load to the action that
# costs it least, then give each cell the action of least mean cost. Neither step can raise the
# distortion, and neither needs the oracle.


# %%
def lloyd_step(cost: Callable, loads: Array, actions: Array, case: Case) -> Array:
    labels = np.argmin([cost(loads, a) for a in actions], axis=0)
    return np.array([solve(cost, loads[labels == k], case) for k in range(len(actions))])


# %% [markdown]
# `taskq.design_for` does this for any cost that is convex and smooth in $a$. Four of its steps should
# match four of ours, here with caps and a cost that is not a sum over slots.


# %%
def norm(t: Array, a: Array) -> Array:
    return f(t, a, 4) ** (1 / 4)


actions = start = taskq.water_fill(loads[:3], 1, caps=0.6)
for _ in range(4):
    actions = lloyd_step(norm, loads, actions, Case(1, caps=0.6))
stepped = design_for(Goal(norm), loads, levels=3, budget=1, caps=0.6, init=start, max_iter=4)
check.close("Addition: task-loss Lloyd", "four steps agree", stepped.actions, actions, atol=1e-4)

# %% [markdown]
# ### A goal of your own
#
# A goal is one function. The search follows its gradient, and stalls at a kink, so round any kink off first.
# For $|x|$ take $\sqrt{x^2 + \delta^2}$, which exceeds it by at most $\delta$. For the peak $\max_n x_n$ take
# $\frac1s \log\sum_n e^{s x_n}$, which exceeds it by at most $(\log N)/s$. The best quantizer for the smooth cost
# is then within that much of the best for yours.
#
# Here is the peak load with $s = 2$. Try $s = 20$, or add `a @ tariff`.


# %%
def soft_peak(t: Array, a: Array, s: float = 2) -> Array:
    return np.logaddexp.reduce(s * (t + a), axis=-1) / s


own = design_for(Goal(soft_peak), train[:200], levels=min(K, 3), budget=E, restarts=1)
print(f"schedules, one a row:\n{own.actions.round(2)}")

# %% [markdown]
# **At $p = 2$** the search must reach the quantizer of Prop. 5, given the same starts. `lp_goal(p)` is our $f$.

# %%
general = design_for(lp_goal(2), train, K, E, **matched)
closed = taskq.design(train, K, E, **matched)
sent = [q.actions[q.encode(train)] for q in (general, closed)]
both = general.converged and closed.converged
text = "at p = 2 every load gets the action of Prop. 5"
check.close("Addition: task-loss Lloyd", text, *sent, atol=1e-6 * E, applies=both)
rises, text = np.diff(general.history), "the distortion never rises"
check.at_most("Addition: task-loss Lloyd", text, rises, 0, 1e-12 * (N + E**2), len(rises) > 0)

# %% [markdown]
# What does the closed form save? The search counts how often it calls the cost.

# %%
searches = K * general.evaluations["decoder"] / general.evaluations["encoder"]
report.say(
    f"In each iteration the search evaluates the cost or its gradient about {K + searches:.0f} times "
    "for every load. Prop. 5 **never** does: it needs only inner products and the cells' means."
)

# %% [markdown]
# ## GOQ and what it presumes
#
# The paper also cites the goal-oriented quantization (GOQ) of Zou et al. This is **our reading** of
# Remark 1, as in [notebook 3](03_lloyd_max_guarantee.ipynb), and no reproduction of their results.
#
# GOQ keeps $K$ *sites* $z$ in load space, and acts by $\phi^*(z)$. It replaces the loss by
# $\tfrac12 (t-z)^\top W (t-z)$, with $W = J^\top H J$ from the oracle's Jacobian $J$ and the cost's
# Hessian $H$. Raising an active slot moves energy from it to all active slots equally. So $J = -P$, where the
# projection $P$ zeroes the inactive slots and centres the rest. These all stand at $\lambda$, so
#
# $$W = p(p-1)\lambda^{p-2} P.$$
#
# While $z$ and $t$ have the same active slots, this is the right expansion: $P$ removes their common
# slope, and the oracle is affine, so the remark's $B_{f,\chi}$ is zero.


# %%
def goq_weights(t: Array, E: float, p: float) -> Array:
    """The matrix W for each row of t."""
    a = taskq.water_fill(t, E)
    active = (a > 0)[:, :, None]  # a column for each load
    averaging = active.transpose(0, 2, 1) / active.sum(axis=1, keepdims=True)
    P = active * (np.eye(t.shape[1]) - averaging)
    level = np.min(t + a, axis=1)[:, None, None]
    return p * (p - 1) * level ** (p - 2) * P


# %% [markdown]
# To test it, we put a site very close to each load, and compare the true loss at $p = 3$ with the quadratic.

# %%
nudge = 1e-4 * np.random.default_rng(2).standard_normal(loads.shape)
true = f(loads, taskq.water_fill(loads + nudge, 1), 3) - f(loads, taskq.water_fill(loads, 1), 3)
model = np.einsum("im,imn,in->i", nudge, goq_weights(loads, 1, 3), nudge) / 2
check.close("Addition: GOQ", "its quadratic is the local loss", model, true, 1e-13, 1e-3)

# %% [markdown]
# GOQ also *encodes* by this quadratic, which is sound while every slot is active. But $W$ is blind to
# inactive slots. A site that matches $t$ on the active ones, up to a common shift, looks perfect even
# if it sends all the energy elsewhere.

# %%
t, z = np.array([0, 0, 10]), np.array([5, 5, 0])
looks = (t - z) @ goq_weights(t[None], 1, 2)[0] @ (t - z) / 2
costs_more = f(t, taskq.water_fill(z, 1)) - f(t, taskq.water_fill(t, 1))
text = "for t = (0, 0, 10), the site (5, 5, 0) has the quadratic 0 and the loss 20.5"
check.close("Addition: GOQ", text, [looks, costs_more], [0, 2 * 10 + 1 - 0.5], atol=1e-12)

# %% [markdown]
# Under a tight budget, more levels need not help: a load with one active slot has $W = 0$, so all
# sites tie for it at every $K$. A fairer baseline therefore picks among GOQ's actions by eq. (10). We try
# both at $p = 2$: at your budget, and at the ample $E = 10N$, where an inactive slot is rare.

# %%
budgets = {"given": E, "ample": 10 * N}
sizes = [k for k in (1, 4, 16, 64, 256) if k == 1 or 10 * k <= n_train]
rivals, once = ("centroid", "goq", "goq_10"), matched | {"restarts": 1}
ladder = [
    {"budget": name, "E": energy, **compare(train, test, k, energy, rivals, **once).row()}
    for name, energy in budgets.items()
    for k in sizes
]
report.data("goq_by_levels", ladder)
alt = "Held-out distortion against the number of levels, for GOQ with each encoder and for Prop. 5."
report.figure("goq_by_levels", figures.goq_by_levels(ladder), alt)

# %% [markdown]
# At the ample budget the three curves lie on one another. Here are the numbers at the curves' ends.

# %%
nothing, finest, ample = ladder[0], ladder[len(sizes) - 1], ladder[-1]
report.say(
    f"At your budget, sending nothing loses {shown(nothing['centroid'])}. At K = {sizes[-1]}, "
    f"GOQ loses {shown(finest['goq'])}, its actions under eq. (10) lose {shown(finest['goq_10'])}, "
    f"and Prop. 5 loses {shown(finest['centroid'])}. At the ample budget GOQ loses "
    f"{shown(ample['goq'])}, against {shown(ample['centroid'])}."
)
usual = (N, E, n_train, n_test, seed) == (8, 1.6, 3000, 20_000, 0)
text = "at the tight budget, GOQ with 256 levels keeps over 80% of the loss of one"
check.at_most("Addition: GOQ", text, 0.8 * nothing["centroid"], finest["goq"], applies=usual)
text = "at the ample budget it is within 2% of Prop. 5"
check.close("Addition: GOQ", text, ample["goq"], ample["centroid"], rtol=0.02, applies=usual)

# %% [markdown]
# ## The methods compared
#
# | method | encodes by | a cell's action |
# |:--|:--|:--|
# | task-loss Lloyd | the least cost | minimizes the cell's mean cost |
# | centroid water-filling | eq. (10) | water-fills the mean load |
# | the oracle design | the action nearest to $\phi^*(t)$ | averages the oracle actions |
# | k-means on the load | the centre nearest to $t$ | water-fills the mean load |
# | GOQ | the least quadratic | water-fills the site |
# | GOQ with (10) | the least cost | the same as GOQ's |
#
# `taskq.compare` gives every method the same starts, and keeps the run that is best by its own
# measure. We score each by the goal's task loss on held-out loads, as a multiple of task-loss Lloyd's.


# %%
def compared(E: float, p: float) -> dict:
    """Task-loss Lloyd's held-out distortion, and each rival's as a multiple of it."""
    others = ("centroid", "oracle", "load", "goq", "goq_10")
    run = compare(train, test, K, E, ("task", *others), goal=lp_goal(p), **matched)
    ratios = {method: run.ratio(method, base="task") for method in others}
    cut_off = ", ".join(method for method, q in run.quantizers.items() if not q.converged)
    return {"E": E, "p": p, "task": run.distortion("task"), **ratios, "not converged": cut_off}


# %%
settings = [(name, energy, p) for name, energy in budgets.items() for p in powers]
rows = [
    {"budget": name, **compared(energy, p)}
    for name, energy, p in report.progress(settings, len(settings), "comparisons")
]

# %% tags=["hide-input"]
# Show them as a table and a figure
view = [row | {"p": shown(row["p"])} for row in rows]
headings = {"budget": "budget", "p": "$p$", "task": "distortion of task-loss Lloyd"}
headings |= {"centroid": "centroid", "oracle": "oracle design", "load": "k-means"}
headings |= {"goq": "GOQ", "goq_10": "GOQ with (10)"}
if any(row["not converged"] for row in rows):
    headings["not converged"] = "not converged"
report.table("methods", view, headings)
alt = "Each method's distortion over that of task-loss Lloyd, against p, at two budgets."
report.figure("methods", figures.methods_compared(rows), alt)

# %% [markdown]
# A few percent can be the luck of local optima, so a rival can fall below 1. But one general step
# from a rival's actions can never raise its training loss.

# %%
before, after, goal = [], [], lp_goal(powers[-1])
for method in ("centroid", "oracle", "load"):
    q = taskq.design(train, K, E, method, **matched)
    before.append(np.mean(f(train, q.decode(q.encode(train)), powers[-1])))
    q = design_for(goal, train, K, E, init=q.actions, max_iter=1)
    after.append(np.mean(f(train, q.actions[q.encode(train)], powers[-1])))
text = "one general step never raises a rival's training loss"
check.at_most("Addition: which method", text, after, before, slack=1e-12 * np.array(before))

# %% [markdown]
# ## What to take away
#
# - If the cost is affine in the load, give each cell the oracle action of its mean. Otherwise, search.
# - Under a tight budget, the two k-means designs and GOQ lose about twice as much as task-loss Lloyd,
#   or more. GOQ with (10) lies between. Centroid water-filling ties up to $p = 3$, and loses 18% more at $p = 4$.
# - Under an ample one all nearly tie, except k-means on the load, which wastes levels on the total.
#
# The last two are computed for $L_p$ costs only, without prices or caps, at the default parameters.

# %%
report.quantizer("capped", capped)
report.record(rows=rows, goq_rows=ladder, capped_distortion=capped.distortion(test))
last = rows[len(powers) - 1]
report.finish(f"at p = {last['p']:g}, centroid / task-loss Lloyd is {last['centroid']:.2f}")

# %% [markdown]
# ## Exercises
#
# **1.** Put a cap of 0.6 on the paper's example: $t = (0, 10)$, $E = 1$ and $a = (\tfrac12, \tfrac12)$.
# The loss was $9.5 = 0.5 + 9$. Split it now.

# %% tags=["solution"]
# Solution (click to show)
# The oracle is (0.6, 0.4), with the level at 10.4. No slot is empty, but slot 1 is 0.1 short of its
# cap, and the cap is 9.8 below the level.
split = three_terms(np.array([0, 10]), np.array([0.5, 0.5]), Case(1, caps=0.6))
check.close("Exercise 1", "1.98 = 0.02 + 0 + 1.96", split, [0.02, 0, 2 * 9.8 * 0.1], atol=1e-12)

# %% [markdown]
# **2.** Find two different cells that must share their best action at $p = 3$, but not at $p = 4$.

# %% tags=["solution"]
# Solution (click to show)
# The values 0, 3, 3 and 1, 1, 4 have the same first two moments, and different third ones.
twins = [np.array([[0, 2], [3, 2], [3, 2]]), np.array([[1, 2], [1, 2], [4, 2]])]
at_3, at_4 = ([design_for(lp_goal(p), c, 1, 2).actions[0, 0] for c in twins] for p in (3, 4))
answer = f"a₁ is {shown(at_3)} at p = 3, and {shown(at_4)} at p = 4"
check.that("Exercise 2", answer, abs(at_3[0] - at_3[1]) < 1e-6 and abs(at_4[0] - at_4[1]) > 0.01)

# %% [markdown]
# **3.** An on-or-off charger gives 0.5 in each of two of six slots. These 15 actions are no convex
# set. Which is best for a cell, under the squared cost? Check it on ten random cells.

# %% tags=["solution"]
# Solution (click to show)
# The theorem still applies. Every action has the same length, so the oracle switches on in the two
# lowest slots. A cell therefore wants the two slots with the lowest *mean* load.
ten_cells = np.random.default_rng(0).exponential(size=(10, 8, 6))
on_off = np.array([0.5 * np.isin(range(6), on) for on in combinations(range(6), 2)])
by_search = [on_off[f(cell[:, None], on_off).mean(axis=0).argmin()] for cell in ten_cells]
by_mean = [0.5 * np.isin(range(6), cell.mean(axis=0).argsort()[:2]) for cell in ten_cells]
check.close("Exercise 3", "the mean load picks the best of all 15 actions", by_mean, by_search)

# %% [markdown]
# Previous: [10. High resolution](10_high_resolution.ipynb) ·
# Next: [12. When does it matter?](12_sweep.ipynb)
