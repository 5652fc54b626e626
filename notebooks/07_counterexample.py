# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 7. The counterexample: 9.5 against 0.5
#
# **Question.** If a schedule is close to the best one, is it nearly as good?
#
# **In the paper.** Eq. (11) and the example after it, in §4.2.
#
# **Answer.** Not when it puts energy into a slot that stands high above the water. The task loss is
# the squared error plus a term that is *linear* in that energy. In the paper's example the squared
# error is 0.5 and the extra term is 9. We then find tiny sources on which this makes a *quantizer*
# worse, by any factor.

# %% tags=["parameters"]
t = [0, 10]  # the load in each slot; 1/3 and 0.1 are read as exact fractions
a = None  # the action, non-negative and summing to E; None splits E equally
E = 1  # the energy budget, above 0
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, slider
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from collections.abc import Callable
from fractions import Fraction
from itertools import product

import numpy as np
import sympy as sp

import taskq
from taskq.presentation.figures import counterexample as figures
from taskq.presentation.parameters import is_unset
from taskq.presentation.text import shown

report = Report("07_counterexample", out_dir)
read, check = report.read, report.check
with report.reading():
    t = read.fractions("t", t, least=-1e50, most=1e50)
    read.require("t", len(t) <= 2000, "have at most 2000 slots")
    E = read.fraction("E", E, least=1e-50, most=1e50)
    a = read.fractions("a", [E / len(t)] * len(t) if is_unset(a) else a, least=0)
    read.require("a", len(a) == len(t), f"have {len(t)} entries, one for each slot of t")
    read.require("a", sum(a) == E, f"sum to E = {E} exactly (type a third as 1/3)")
    is_papers_case = (t, a, E) == ([0, 10], [Fraction(1, 2)] * 2, 1)
    t, a = np.array(t), np.array(a)  # arrays of fractions: nothing below is rounded

# %% [markdown]
# ## The example line by line
#
# A load $t$ has one entry for each of $N$ slots. An action $a$ adds a budget $E$ of energy to it,
# with $a \ge 0$ and $\sum_n a_n = E$, at the cost $f(t,a) = \|t+a\|^2$. The best action, called the
# *oracle* action, is [water-filling](05_water_filling.ipynb):
#
# $$\phi^*(t) = (\lambda\mathbf 1 - t)^+. \tag{8}$$
#
# Spreading $E$ over the $m$ lowest slots would bring them to the level
# $(E + \text{their load})/m$. The water level $\lambda$ is the smallest of these $N$ levels.


# %%
def water_level(t: Array, E: Fraction) -> Fraction:
    lowest = sorted(t)
    return min(Fraction(E + sum(lowest[:m]), m) for m in range(1, len(t) + 1))


def oracle(t: Array, E: Fraction) -> Array:
    return np.maximum(water_level(t, E) - t, 0)


def f(t: Array, a: Array) -> Fraction:
    return (t + a) @ (t + a)


# %% [markdown]
# The *task loss* $\ell(t,a) = f(t,a) - f(t,\phi^*(t))$ is what the action costs beyond the oracle's.
# The *squared error* $\|a - \phi^*(t)\|^2$ is what a quantizer of oracle actions would try to keep
# small. We compute both from these definitions.


# %%
def in_full(x: Fraction) -> str:
    return f"{x} = {shown(float(x))}" if x % 1 else str(x)


level, best = water_level(t, E), oracle(t, E)
task_loss = f(t, a) - f(t, best)
squared_error = (a - best) @ (a - best)

print(f"water level     λ        = {level}")
print(f"oracle action   φ*       = {shown(best)}")
print(f"oracle's cost   f(t, φ*) = ‖{shown(t + best)}‖² = {f(t, best)}")
print(f"action's cost   f(t, a)  = ‖{shown(t + a)}‖² = {f(t, a)}")
print(f"task loss       {f(t, a)} − {f(t, best)} = {in_full(task_loss)}")
print(f"squared error   ‖{shown(a - best)}‖² = {in_full(squared_error)}")

# %%
printed = [Fraction("9.5"), Fraction("0.5")]
both = [task_loss, squared_error]
check.exact("Worked example", "the paper's 9.5 and 0.5", both, printed, applies=is_papers_case)

# %% [markdown]
# ## Where the rest comes from
#
# > **The paper's identity.** For any load $t$, with the water level $\lambda$, and any feasible action $a$,
# >
# > $$\begin{aligned} & \ell(t,a) = \|a-\phi^*(t)\|^2 \\ & \quad + 2\sum_{n:\ t_n>\lambda} (t_n-\lambda)\,a_n . \end{aligned} \tag{11}$$
#
# To prove it, write $\phi^*$ for $\phi^*(t)$ and $e = a - \phi^*$ for the error. Since $t + a = (t + \phi^*) + e$,
# expanding the square gives
#
# $$\ell(t,a) = \|e\|^2 + 2\,(t+\phi^*)^\top e .$$
#
# At an unconstrained optimum the second term would be zero, because $2(t+\phi^*)$ is the gradient
# of the cost there. Here it takes three steps to see what is left of it.
#
# 1. After water-filling, slot $n$ stands at
#    $t_n + \phi^*_n = \max(t_n, \lambda) = \lambda + (t_n-\lambda)^+$.
# 2. The part $\lambda$, common to all slots, contributes $2\lambda \sum_n e_n$. That is zero, because
#    $a$ and $\phi^*$ spend the same budget.
# 3. The part $(t_n-\lambda)^+$ is nonzero only in slots above the water. These are *inactive*:
#    $\phi^*_n = 0$, so $e_n = a_n$.
#
# That leaves the second term of (11). We call it the **boundary term**, since it appears only when $\phi^*$
# is on the boundary of the feasible set. Each unit sent to an inactive slot pays twice that slot's height above the water.


# %%
def boundary(t: Array, a: Array, E: Fraction) -> Fraction:
    return 2 * np.maximum(t - water_level(t, E), 0) @ a


boundary_term = boundary(t, a, E)
print(f"boundary term   {in_full(boundary_term)}")
split = f"task loss {task_loss} = squared error {squared_error} + boundary term {boundary_term}"
check.exact("Eq. (11)", split, task_loss, squared_error + boundary_term)

# %% [markdown]
# To see the two terms apart, walk in a straight line from the oracle to the action, through
# $\phi^* + s\,e$ for $0 \le s \le 1$. The squared error grows as $s^2$ and the boundary term as $s$.
# So whenever there is a boundary term, it is the larger part close to the oracle, which is just
# where a good quantizer operates.

# %%
s = np.array([Fraction(step, 40) for step in range(41)])
on_the_way = np.array([f(t, best + share * (a - best)) - f(t, best) for share in s])
curves = [x.astype(float) for x in (s, on_the_way, s**2 * squared_error)]
report.figure(
    "along_the_segment",
    figures.along_the_segment(*curves, end="a"),
    alt="The task loss and the squared error on the line from the oracle action to the action a.",
)

# %% [markdown]
# ## Checking the identity in general
#
# SymPy expands both sides with symbolic loads, action and budget. We do it for up to five slots
# and every number $m$ of active ones, which by symmetry can be the first $m$.


# %%
def residual(N: int, m: int) -> sp.Expr:
    t, a = np.array(sp.symbols(f"t:{N}")), np.array(sp.symbols(f"a:{N}"))
    level = (sum(a) + sum(t[:m])) / m  # the budget is whatever a spends
    best = np.array([level - t[n] if n < m else 0 for n in range(N)])
    right = (a - best) @ (a - best) + 2 * sum((t[m:] - level) * a[m:])
    return sp.expand(f(t, a) - f(t, best) - right)


residuals = sp.Matrix([residual(N, m) for N in range(1, 6) for m in range(1, N + 1)])
check.symbolic("Eq. (11)", f"both sides agree in all {len(residuals)} cases", residuals)

# %% [markdown]
# `taskq.task_loss` evaluates the *right* side of (11), in floating point. We compare it with the
# *left* side in exact fractions, on random cases with up to eight slots and some negative loads.

# %%
rng = np.random.default_rng(0)
by_definition, by_identity = [], []
for slots in rng.integers(1, 9, size=300):
    load = rng.integers(-20, 60, slots).astype(object) * Fraction(1, 10)
    action = rng.integers(1, 20, slots).astype(object) * Fraction(1, 10)
    by_definition.append(f(load, action) - f(load, oracle(load, sum(action))))
    by_identity.append(taskq.task_loss(load, action, sum(action)))
check.close("Eq. (11)", "300 random cases agree", by_identity, by_definition, atol=1e-12)

# %% [markdown]
# **A control.** Step 2 used the budget. An action that overspends should break the identity, by
# $2\lambda$ for each extra unit. With the paper's load and $E=1$, the level is $\lambda = 1$.

# %%
peak, too_much = np.array([0, 10]), np.array([1, 1])
error = too_much - oracle(peak, 1)
left_side = f(peak, too_much) - f(peak, oracle(peak, 1))
right_side = error @ error + boundary(peak, too_much, 1)
check.exact("Eq. (11)", "control: one unit over budget, it misses by 2", left_side - right_side, 2)

# %% [markdown]
# ## Try it
#
# This is the paper's case, with $t_1 = 0$ and $E = 1$. Lower $t_2$ from 10 to 5: the squared error
# stays at 0.5 while the loss falls to 4.5. Go on down to 1, where slot 2 meets the water and the
# boundary term is gone. Then return to 10: a loss under 0.5 now needs $a_2$ as small as 0.02.


# %%
def picture(t2: float, a2: float) -> tuple:
    load, action = np.array([0, t2]), np.array([1 - a2, a2])
    loss = taskq.task_loss(load, action, 1)
    error = np.sum((action - taskq.water_fill(load, 1)) ** 2)
    text = f"task loss {shown(loss)}, squared error {shown(error)}"
    return figures.two_schedules(load, action, 1), text


report.widget(
    picture,
    alt="Two schedules stacked on the same load, and the task loss split into its two terms.",
    t2=slider("load t₂", 0.0, 10.0, 10.0, 0.25, stops=[1, 5]),
    a2=slider("action a₂", 0.0, 1.0, 0.5, 0.01, stops=[0.02, 0.03]),
)

# %% [markdown]
# ## From two losses to two quantizers
#
# A quantizer sorts loads into $K$ cells and sends one action for each cell. Its *distortion* is its
# mean task loss. That two losses differ does not yet mean that they lead to different quantizers:
# the action that minimizes one might minimize the other too.
#
# On a source with a few loads we can settle this by trying every partition. A design picks the
# partition that is best *by its own measure*, and we then score it by the task loss.
#
# | design | its own measure | the action for a cell |
# |:--|:--|:--|
# | centroid water-filling ([Prop. 5](06_constrained_lloyd.ipynb#The-best-action-for-a-cell)) | the task loss | water-fill the mean load |
# | oracle-action Lloyd–Max | squared error on $\phi^*(t)$ | average the water-filled loads |
# | k-means on the load | squared error on $t$ | water-fill the mean load |
#
# By Prop. 5 the first, with its best partition, is the best possible quantizer. The second is the
# paper's baseline, and we call it the *oracle design*. From here on $E = 1$, and a load listed twice
# is twice as likely.


# %%
def mean(rows: list) -> Array:
    return np.sum(rows, axis=0) * Fraction(1, len(rows))


def fill_the_mean(cell: list) -> Array:
    return oracle(mean(cell), 1)


def mean_of_fills(cell: list) -> Array:
    return mean([oracle(t, 1) for t in cell])


def distortion(cells: list, decoder: Callable) -> Fraction:
    return mean([f(t, decoder(cell)) - f(t, oracle(t, 1)) for cell in cells for t in cell])


# %% [markdown]
# Both squared-error measures are the *scatter* of the cells: the summed squared distance of each
# vector from its cell's mean.


# %%
def partitions(loads: list, K: int) -> list:
    loads = np.array([[Fraction(str(x)) for x in load] for load in loads])
    labellings = product(range(K), repeat=len(loads))
    return [[list(loads[np.equal(labels, k)]) for k in set(labels)] for labels in labellings]


def scatter(cells: list) -> Fraction:
    return sum((x - mean(cell)) @ (x - mean(cell)) for cell in cells for x in cell)


def oracle_cells(loads: list, K: int) -> list:
    return min(partitions(loads, K), key=lambda p: scatter([[oracle(t, 1) for t in c] for c in p]))


def three_designs(loads: list, K: int) -> dict:
    return {
        "best": min(distortion(cells, fill_the_mean) for cells in partitions(loads, K)),
        "oracle": distortion(oracle_cells(loads, K), mean_of_fills),
        "load": distortion(min(partitions(loads, K), key=scatter), fill_the_mean),
    }


# %%
sources = {
    "1": ([(0, 10), (10, 0)], 1),
    "2": ([(0, 0), (0, 10)], 1),
    "3": ([(0, 10), (1, 0)], 1),
    "4": ([(1, 0), (1, 0), (0, 0), (0, 0), (0, 10)], 2),
    "5": ([(0, 1), (1, 0), (10, 11), (11, 10)], 2),
}
found = {name: three_designs(loads, K) for name, (loads, K) in sources.items()}
rows = [{"source": n, "loads": shown(x)[1:-1], "K": K, **found[n]} for n, (x, K) in sources.items()]
names = {"best": "best possible", "oracle": "oracle design", "load": "k-means on the load"}
report.table("small_sources", rows, {"source": "source", "loads": "loads", "K": "$K$", **names})

# %% [markdown]
# ### Note 5 on a gap between losses and a gap between quantizers
#
# Source 1 holds the paper's load and its mirror image. Its one cell crosses the boundaries between
# active sets, the action is $(\tfrac12,\tfrac12)$, and each load loses 9.5 against a squared error
# of 0.5. Yet the oracle design is optimal: by symmetry nothing does better.
#
# Source 2 gives the proof that the paper's conclusion needs. Take the loads $(0,0)$ and $(0,M)$ with
# $M \ge 2$. Their oracle actions are $(\tfrac12,\tfrac12)$ and $(1,0)$.
#
# - The mean load $(0, M/2)$ water-fills to $(1,0)$. It loses $\tfrac12$ on the first load and nothing
#   on the second, so its distortion is $\tfrac14$.
# - The mean oracle action is $(\tfrac34,\tfrac14)$. Its squared error is $\tfrac18$ on both loads, and
#   the second adds the boundary term $2(M-1)\cdot\tfrac14$. Its distortion is $M/4 - \tfrac18$.
#
# The ratio is $M - \tfrac12$, so no guarantee like
# [Prop. 3](03_lloyd_max_guarantee.ipynb#Proposition-3-and-its-proof) can hold here, although the
# cost has the same curvature in every direction.

# %%
tied = [found["1"]["best"], found["1"]["oracle"]]
check.exact("Note 5", "on source 1 both designs lose 19/2", tied, Fraction(19, 2))
peaks = range(2, 21, 2)
scores = [three_designs([(0, 0), (0, M)], 1) for M in peaks]
ratios = [score["oracle"] / score["best"] for score in scores]
check.exact("Note 5", "on source 2 the ratio is M − ½", ratios, [M - Fraction(1, 2) for M in peaks])
report.figure(
    "unbounded_gap",
    figures.unbounded_gap(peaks, [x["best"] for x in scores], [x["oracle"] for x in scores]),
    alt="Distortion against M: flat for centroid water-filling, a rising line for the oracle design.",
)

# %% [markdown]
# ### The cells can be wrong too
#
# With one cell, as in sources 2 and 3, only the decoder can be at fault. Source 4 shows that the cells
# can be wrong as well. Its three different loads $(1,0)$, $(0,0)$ and $(0,10)$ have the oracle actions
# $(0,1)$, $(\tfrac12,\tfrac12)$ and $(1,0)$. The middle one is equally near to both others, so the
# oracle design groups it with the rarer load, $(0,10)$. But that is the load on which a mistake costs
# most, and the best design gives it a cell of its own. Decoding the oracle design's cells by eq. (9)
# helps a great deal, but still leaves twice the best distortion.

# %%
repaired = distortion(oracle_cells(*sources["4"]), fill_the_mean)
fourth = [found["4"]["oracle"], repaired, found["4"]["best"]]
expected = [Fraction(19, 15), Fraction(1, 5), Fraction(1, 10)]
check.exact("Addition: small sources", "source 4: 19/15, repaired 1/5, best 1/10", fourth, expected)

# %% [markdown]
# ### Note 6 on the right encoder for the load
#
# The paper sums up its method as quantizing the load and water-filling the centroid. That should
# not be read as ordinary k-means: the encoder must be eq. (10). In source 5, k-means spends its one
# bit on whether the load is low or high overall, which has no effect on the schedule. Both other
# designs spend it on which slot is the lower one, and lose nothing.

# %%
fifth = [found["5"][design] for design in ("best", "oracle", "load")]
check.exact("Note 6", "on source 5 only k-means loses: 0, 0, 1/2", fifth, [0, 0, Fraction(1, 2)])

# %% [markdown]
# `taskq.design` should find the same fifteen numbers by iteration, given enough starts.

# %%
methods = {"best": "centroid", "oracle": "oracle", "load": "load"}
iterated = [
    [taskq.design(loads, K, 1, m, restarts=50).distortion(loads) for m in methods.values()]
    for loads, K in sources.values()
]
searched = [[row[design] for design in methods] for row in rows]
check.close("Addition: small sources", "taskq.design agrees", iterated, searched, atol=1e-12)

# %% [markdown]
# Now try your own source. Keep it small: $n$ loads have $K^n$ labellings.

# %%
yours = three_designs([(0, 0, 3), (0, 4, 1), (2, 0, 9), (1, 1, 0)], K=2)
report.say("; ".join(f"{names[x]}: {shown(float(D))}" for x, D in yours.items()))

# %% [markdown]
# ## What to take away
#
# - Task loss = squared error + boundary term. The second is never negative, and is linear in the
#   energy sent to inactive slots.
# - Water-filling forgets how far above the water an inactive slot is. A design that sees only
#   $\phi^*(t)$ cannot know what a mistake there will cost.
# - That can spoil both its actions and its cells. Its distortion can be any multiple of the best.

# %%
report.record(task_loss=task_loss, squared_error=squared_error, boundary_term=boundary_term)
report.finish(
    f"task loss {shown(float(task_loss))} against squared error {shown(float(squared_error))}"
)

# %% [markdown]
# ## Exercises
#
# **1.** Keep $t = (0,10)$ and $E = 1$, and take $a = (1-x,\ x)$. Find the ratio of the task loss to
# the squared error. What happens as the action improves?

# %% tags=["solution"]
# Solution (click to show)
# The oracle's cost is 101. The squared error is 2x² and the boundary term is 2·9·x, so the better
# the action, the more the squared error understates its loss.
x = sp.Symbol("x", positive=True)
ratio = (f(np.array([0, 10]), np.array([1 - x, x])) - 101) / (2 * x**2)
check.symbolic("Exercise 1", "the ratio is 1 + 9/x, unbounded as x → 0", ratio, 1 + 9 / x)

# %% [markdown]
# **2.** For $t = (0, 0, 10)$ and $E = 1$, find two actions such that the one *nearer* to
# $\phi^*(t)$ has the *larger* task loss. What does this say about encoding by the nearest action?

# %% tags=["solution"]
# Solution (click to show)
# A large error among the active slots is cheaper than a small one in the inactive slot. So the
# nearest action is not always the best one to send.
one_high = np.array([0, 0, 10])
filled = oracle(one_high, 1)
near, far = np.array([9, 9, 2]) * Fraction(1, 20), np.array([1, 0, 0])
errors = [(x - filled) @ (x - filled) for x in (near, far)]
losses = [f(one_high, x) - f(one_high, filled) for x in (near, far)]
text = f"squared errors {shown(errors)}, losses {shown(losses)}"
check.that("Exercise 2", text, errors[0] < errors[1] and losses[0] > losses[1], how="exact")

# %% [markdown]
# Previous: [6. The constrained Lloyd iteration](06_constrained_lloyd.ipynb) ·
# Next: [8. Figure 2](08_comparison.ipynb)
