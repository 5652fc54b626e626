# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 6. The constrained Lloyd iteration
#
# **Question.** A meter sees the load, but may send the charger only one of $K$ messages. Which $K$
# schedules should the messages stand for, and when should each be sent?
#
# **In the paper.** Proposition 5, with eqs. (9) and (10), in §4.2.
#
# **Answer.** Each half of the question has an exact answer once the other half is fixed. For a group
# of loads, water-fill their *mean*. For a given load, compare $K$ scores that are linear in it.
# Alternating the two rules never makes things worse, though it can stop short of the best design.

# %% tags=["parameters"]
K = 5  # the number of actions, from 1 to 32
E = 1.6  # the energy budget, from 0.1 to 20; the mean load in a slot is 1
n_train = 2000  # the number of sample loads, from 100 to 20000
seed = 0  # the seed for the loads, the starting actions and the random test cells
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
from scipy.optimize import LinearConstraint, minimize
from scipy.spatial import KDTree

import taskq
from taskq.presentation.figures import constrained_lloyd as figures
from taskq.presentation.text import shown

report = Report("06_constrained_lloyd", out_dir)
read, check = report.read, report.check
with report.reading():
    K = read.count("K", K, most=32)
    E = read.number("E", E, least=0.1, most=20)
    n_train = read.count("n_train", n_train, least=100, most=20_000)
    seed = read.count("seed", seed, least=0)

# %% [markdown]
# ## The problem
#
# From [notebook 5](05_water_filling.ipynb): a load $t$ has one entry for each of $N$ slots. An action
# $a$ is feasible if $a \ge 0$ and its entries sum to the budget $E$. It costs $f(t,a) = \|t+a\|^2$.
# The cheapest is the oracle action $\phi^*(t)$, found by water-filling, which the paper also writes
# as $\mathrm{WF}_E(t)$. The task loss is the excess $\ell(t,a) = f(t,a) - f(t,\phi^*(t))$.


# %%
def f(t: Array, a: Array) -> Array:
    return np.sum((t + a) ** 2, axis=-1)


def water_fill(t: Array, E: float) -> Array:
    levels = (E + np.sort(t).cumsum(axis=-1)) / np.arange(1, t.shape[-1] + 1)
    return np.maximum(levels.min(axis=-1, keepdims=True) - t, 0)


# %% [markdown]
# Now the load is a random vector $T$, and a *quantizer* stands between it and the action.
#
# - The **encoder** $c$, in the meter, turns a load into an index $c(t) \in \{1,\dots,K\}$. The loads
#   that get index $k$ form the *cell* $\mathcal C_k$.
# - The **decoder**, in the charger, looks up the action $a_k$ for that index. These $K$ actions are
#   also called *codewords*.
#
# We want the least *distortion*, which is the mean task loss:
#
# $$D = \mathbb E\,\ell(T, a_{c(T)}) = \mathbb E\,f(T, a_{c(T)}) - \mathbb E\,f(T,\phi^*(T)).$$
#
# No quantizer affects the last term, so we minimize the mean *cost*.
#
# ## Proposition 5
#
# > **Proposition 5.** Let the load have a finite mean.
# >
# > - **Fix the cells**, each with positive probability. The best action for a cell is its mean load,
# >   water-filled. This is eq. (9).
# > - **Fix the actions.** The best one to send for the load $t$ is any with the least score
# >   $2\,t^\top a_k + \|a_k\|^2$. This is eq. (10).
# >
# > The scores are affine in $t$. So the cells have flat walls, and form a *power diagram*.
#
# Taking turns at the two rules never raises $D$, and is called *centroid water-filling*. Its rival, the
# *oracle design*, water-fills each load first. It sends the action nearest to $\phi^*(t)$, and gives a
# cell the mean of its $\phi^*(t)$.
#
# Before the proof, here is what each makes of the same loads, from the same $K$ random actions. We take
# three slots, and $\mathbb E$ averages over a sample of exponential loads; you can put another law in `loads`.

# %%
rng = np.random.default_rng(seed)
loads = rng.exponential(size=(n_train, 3))
start = E * rng.dirichlet(np.ones(3), size=K)
q = taskq.design(loads, K, E, init=start, max_iter=2000)
rival = taskq.design(loads, K, E, "oracle", init=start, max_iter=2000)
report.figure(
    "two_designs",
    figures.two_designs(loads, q, rival),
    alt="The cells and actions of both designs on the same loads, each load sized by its loss.",
)

# %% [markdown]
# We look along $(1,1,1)$, since adding the same amount to every slot changes no choice. An action $a_k$ is
# drawn at its *site* $-a_k$, so the dashed triangle holds all the feasible actions, and on its edges a slot
# gets nothing. Dashed lines separate the *active-set regions*, within which water-filling uses the same slots.
#
# A load far outside the triangle has a high slot, where any energy is dear. On the left, such loads pull
# their site onto the edge. On the right, water-filling has forgotten how far out they were. The sites stay
# inside, and those loads pay for it.

# %% [markdown]
# ## The best action for a cell
#
# Fix the cells, and let cell $k$ have probability $p_k > 0$. The mean cost is
# $\sum_k p_k\,\mathbb E[f(T,a_k) \mid T \in \mathcal C_k]$. Each action appears in one term only, so
# we can choose them one at a time.
#
# Let $\mu_k = \mathbb E[T \mid T\in\mathcal C_k]$ be the cell's mean load, its *centroid*. Split
# $T + a$ into $(\mu_k + a) + (T - \mu_k)$ and expand the square. The cross term
# $2(\mu_k+a)^\top(T-\mu_k)$ has mean zero in the cell, which leaves
#
# $$\begin{gathered} \mathbb E[f(T,a) \mid T\in\mathcal C_k] \\
# = \|\mu_k + a\|^2 + \mathbb E\bigl[\|T-\mu_k\|^2 \mid T\in\mathcal C_k\bigr]. \end{gathered}$$
#
# The second term does not depend on $a$. The first is the cost of the single load $\mu_k$, which
# water-filling minimizes. This proves the first half of Prop. 5:
#
# $$a_k^* = \mathrm{WF}_E(\mu_k) = (\lambda_k\mathbf 1 - \mu_k)^+, \tag{9}$$
#
# where $\lambda_k$ is the water level of $\mu_k$. (The paper expands the square about 0 instead of
# $\mu_k$. Its constant $\mathbb E\|T\|^2$ is also a mean within the cell.)
#
# Prop. 5 needs $T$ to have a finite mean. This derivation also needs a finite variance, or the mean
# cost is infinite. To do without that, average $f(T,a) - \|T\|^2$, which is affine in $T$.
#
# Our *control decoder* is the oracle design's. It minimizes the mean of $\|a - \phi^*(T)\|^2$ instead.


# %%
def fill_the_mean(cell: Array, E: float) -> Array:
    return water_fill(cell.sum(axis=0) / len(cell), E)


def mean_of_fills(cell: Array, E: float) -> Array:
    return water_fill(cell, E).sum(axis=0) / len(cell)


# %% [markdown]
# ### Checking the decoder
#
# SymPy confirms the expansion for a cell of three arbitrary loads, with arbitrary probabilities.

# %%
cell, a = sp.symarray("t", (3, 3)), sp.symarray("a", 3)
p = np.array([*sp.symbols("p q"), 1 - sum(sp.symbols("p q"))])
mu = p @ cell
difference = sp.expand(p @ f(cell, a) - f(mu, a) - p @ f(cell, -mu))
check.symbolic("Prop. 5", "a cell's mean cost is f(μ, a) plus a constant", difference)

# %% [markdown]
# For an independent check, a general solver minimizes the average cost over random cells of 20
# loads, with the budget 1.


# %%
def by_solver(cell: Array) -> Array:
    N = cell.shape[1]
    rules = {"bounds": [(0, None)] * N, "constraints": LinearConstraint(np.ones(N), 1, 1)}
    run = minimize(lambda a: f(cell, a).mean(), np.ones(N) / N, method="SLSQP", tol=1e-11, **rules)
    return run.x if run.success else np.full(N, np.nan)  # a failed run fails the check


draw = np.random.default_rng([seed, 1])
cells = [draw.exponential(size=(20, N)) * draw.uniform(0, 2, N) for N in draw.integers(2, 9, 30)]
solved = np.concatenate([by_solver(cell) for cell in cells])
by_nine = np.concatenate([fill_the_mean(cell, 1) for cell in cells])
check.close("Eq. (9)", "a general solver agrees on 30 random cells", by_nine, solved, atol=1e-5)

# %%
lopsided = np.array([[0, 10], [1, 0]])
miss = np.abs(mean_of_fills(lopsided, 1) - by_solver(lopsided)).max()
check.close(
    "Eq. (9)", "control: on (0, 10) and (1, 0) the other order misses by ½", miss, 0.5, 1e-5
)

# %% [markdown]
# ## The best cell for a load
#
# Now fix the actions. The encoder should pick the cheapest for each load. In
#
# $$f(t,a_k) = \|t\|^2 + 2\,t^\top a_k + \|a_k\|^2$$
#
# the first term is the same for every $k$. Dropping it gives the second half of Prop. 5:
#
# $$c(t) = \arg\min_k\ \bigl(2\,t^\top a_k + \|a_k\|^2\bigr). \tag{10}$$
#
# Ties may be broken in any way. The meter never has to water-fill. We check the rule against the
# task losses of all $K$ actions.


# %%
def encode(loads: Array, actions: Array) -> Array:
    return np.argmin(2 * loads @ actions.T + np.sum(actions**2, axis=1), axis=1)


labels = encode(loads, start)
least_loss = taskq.task_loss(loads[:, None], start, E).argmin(axis=1)
check.that("Eq. (10)", "every load gets the action of least task loss", labels == least_loss)

# %% [markdown]
# ### The shape of the cells
#
# Action $k$ is at least as good as action $j$ when its score is no larger, that is, when
#
# $$2\,(a_k - a_j)^\top t \ \le\ \|a_j\|^2 - \|a_k\|^2 .$$
#
# This is one side of a flat wall, a *hyperplane*. Cell $k$ satisfies $K-1$ such inequalities, so it
# is convex.


# %%
def walls(actions: Array, k: int) -> tuple:
    others = np.delete(actions, k, axis=0)
    return 2 * (actions[k] - others), np.sum(others**2, axis=1) - np.sum(actions[k] ** 2)


two, t = sp.symarray("a", (2, 3)), sp.symarray("t", 3)
(normal,), (offset,) = walls(two, 0)
gap = f(t, two[0]) - f(t, two[1])
check.symbolic("Prop. 5", "two actions cost the same on a hyperplane", gap, normal @ t - offset)

# %% [markdown]
# A power diagram is a partition made from sites $s_k$ and weights $w_k$: each $t$
# goes to the $k$ with the least $\|t - s_k\|^2 - w_k$. Score (10) is $\|t + a_k\|^2 - \|t\|^2$, so our
# cells form one, with the sites $s_k = -a_k$.
#
# We draw the cells of the starting actions from `walls`.

# %%
plane = figures.LoadPlane(loads, E, walls)
report.figure(
    "power_diagram",
    plane.diagram("The cells have flat walls, which ignore the active-set borders", (start, start)),
    alt="The cells of the starting actions as coloured polygons, over the active-set regions.",
)

# %% [markdown]
# ### Note 2 on the weights of the power diagram
#
# The paper is right, but no weights were needed above: the cheapest action is the one whose site
# $-a_k$ is *nearest* to $t$. The cells are an ordinary *Voronoi diagram*, each wall lies midway
# between two sites, and any nearest-neighbour search can serve as the encoder.
#
# Also, adding $x$ to every slot adds the same $2xE$ to every score. So the cells do not change along
# $(1,\dots,1)$, and our flat picture hides nothing.

# %%
_, nearest = KDTree(-start).query(loads)
check.that("Note 2", "a nearest-neighbour search among the −aₖ agrees", nearest == labels)
shifted = loads + np.random.default_rng([seed, 2]).uniform(0, 10, (n_train, 1))
check.that("Note 2", "a shift along (1, 1, 1) changes no index", encode(shifted, start) == labels)

# %% [markdown]
# ## The iteration, by hand
#
# The best actions depend on the cells, and the best cells on the actions. *Lloyd's iteration*
# breaks the circle by taking turns. Each iteration has two *half steps*: apply (9) with the cells
# fixed, then (10) with the actions fixed. A cell that holds no load has no mean, so we leave its
# action as it is. Between half steps the cells are still those of the old actions, so `D` takes two
# *codebooks*, or lists of actions.


# %%
def update(loads: Array, actions: Array, E: float, decoder: Callable = fill_the_mean) -> Array:
    labels = encode(loads, actions)
    cells = [loads[labels == k] for k in range(len(actions))]
    return np.array([decoder(c, E) if len(c) else actions[k] for k, c in enumerate(cells)])


def distortion(loads: Array, sent: Array, E: float) -> float:
    return np.sum(f(loads, sent) - f(loads, water_fill(loads, E))) / len(loads)


def D(cells_of: Array, actions: Array) -> float:
    """The distortion on our sample, with the cells of one codebook and the actions of another."""
    return distortion(loads, actions[encode(loads, cells_of)], E)


# %% [markdown]
# On the left below, the cells are still those of the start. A cross marks each cell's mean load.
# Water-filling is a projection, so the new site is the point of the triangle nearest to the cross. On
# the right, the walls are redrawn midway between the new sites.

# %%
first = update(loads, start, E)
steps = [D(start, first), D(first, first)]
print(f"distortion {shown(D(start, start))} at the start, then {shown(steps)[1:-1]}")
report.figure(
    "iteration_1",
    plane.iteration(
        "Iteration 1: the sites follow the means, the walls follow the sites", start, first, steps
    ),
    alt="The first iteration in two pictures: new sites in the old cells, then the new cells.",
)

# %% [markdown]
# Any load that changed cell has moved two of the means. So we go round again, until the actions stop
# changing, and keep both codebooks after every half step.


# %%
def lloyd(actions: Array, decoder: Callable, max_iter: int) -> list:
    states = [(actions, actions)]
    for _ in range(max_iter):
        old, actions = actions, update(loads, actions, E, decoder)
        states += [(old, actions), (actions, actions)]
        if np.array_equal(actions, old):
            break
    return states


states = lloyd(start, fill_the_mean, max_iter=2000)
final = states[-1][1]
check.that("Prop. 5", "the iteration reaches a fixed point", update(loads, final, E) == final)

# %%
print(f"distortion {shown(D(final, final))} at the end")
report.figure(
    "fixed_point",
    plane.diagram(
        "At the end, each site is the point of the triangle nearest to its cell's mean",
        states[-1],
        means=True,
    ),
    alt="The final cells, with each cell's mean load joined to its site in the triangle.",
)

# %% [markdown]
# `taskq.design`, which made `q` above, is the same iteration, except that it moves an empty cell's
# action to where it is useful. If no cell was ever empty, it should reach the same actions.

# %%
never_empty = all(len(set(encode(loads, actions))) == K for actions, _ in states[::2])
same = q.converged and np.allclose(q.actions, final, rtol=0, atol=1e-9)
check.that("Prop. 5", "taskq.design reaches the same actions", same, applies=never_empty)

# %% [markdown]
# ## Why it descends
#
# Each half step makes the best choice, and changing nothing is one of the choices. So neither can
# raise the distortion. On a finite sample the iteration must also stop. The best action for a cell
# is unique, so whenever (9) changes an action, $D$ falls strictly. No partition can then come back,
# and there are only finitely many. That proves convergence on a finite sample only. For a
# continuous law, $D$ still falls to a limit, but we have not shown that the actions have one.

# %%
history = np.array([D(*state) for state in states])
check.at_most("Prop. 5", "no half step raises the distortion", history[1:], history[:-1], 1e-12)

# %% [markdown]
# **A control.** The argument needs both half steps to minimize the *same* thing. Keep encoder (10),
# but average the oracle actions. That decoder lowers the squared error, but need not lower the task
# loss.

# %%
control = np.array([D(*state) for state in lloyd(start, mean_of_fills, max_iter=12)])
rises = np.diff(control) > 1e-9
print(f"the control raises the distortion in {rises.sum()} of its first {len(rises)} half steps")
report.figure(
    "descent",
    figures.descent(history, control, rises),
    alt="The distortion after each half step, with decoder (9) and with the control decoder.",
)

# %% [markdown]
# From a random start, a rise is a matter of luck. But our final actions are the only best ones for
# their cells, so if the control moves any, $D$ must rise.

# %%
spoilt = update(loads, final, E, mean_of_fills)
print(f"distortion {shown(history[-1])} before, {shown(D(final, spoilt))} after")
moved = np.abs(spoilt - final).max() > 1e-4
check.that(
    "Prop. 5", "control: its decoder raises D", D(final, spoilt) > history[-1], applies=moved
)

# %% [markdown]
# ## Try it
#
# **Step through the run.** Odd half steps move the sites, and even ones move the walls. Compare what
# the first few gain with what all the rest do. After an odd step, look for a cross outside the
# triangle: its site sits on the edge, so that action leaves a slot empty.


# %%
def replay(step: int) -> tuple:
    what = "eq. (9) moves the sites" if step % 2 else "eq. (10) draws the walls"
    figure = plane.diagram(f"Half step {step}: {what}", states[step], means=True)
    return figure, f"distortion {shown(history[step])}"


report.widget(
    replay,
    alt="The cells, their mean loads and their sites after a chosen half step.",
    step=slider("half step", 0, len(states) - 1, 1, 1),
)

# %% [markdown]
# **Move a codeword.** Three codewords put the whole budget into one slot each. The fourth is yours,
# and the star is its site. Its cell is closed in by three walls. Lower its share in slot 3 to zero: two
# of the walls become parallel, and the cell opens. However high $t_3$ is, some loads now choose your
# codeword. Then look for the position with the least distortion.


# %%
def move(third: float, split: float) -> tuple:
    yours = [(1 - third) * (1 - split), (1 - third) * split, third]
    actions = E * np.array([yours, *np.eye(3)])
    share = np.mean(encode(loads, actions) == 0)
    title = f"The star and the blue cell belong to {shown(actions[0])}"
    text = f"your cell holds {shown(100 * share)}% of the loads; distortion {shown(D(actions, actions))}"
    return plane.first_cell(title, actions), text


report.widget(
    move,
    alt="The cell of a movable codeword among those of three fixed ones.",
    third=slider("share in slot 3", 0.0, 0.9, 0.3, 0.05, stops=[0]),
    split=slider("rest: share in slot 2", 0.05, 0.95, 0.5, 0.05),
)

# %% [markdown]
# ## Where it stops need not be the best
#
# At a fixed point, neither the actions alone nor the cells alone can be improved. Changing both at
# once may still help, as the paper warns. Here is an example of ours, in exact fractions. The loads
# $(0,0)$, $(0,2)$ and $(0,5)$ are equally likely, with $E = 5$ and $K = 2$. Start from the oracle
# actions of the first two.

# %%
three = np.array([[0, 0], [0, 2], [0, 5]]) * Fraction(1)
stuck = update(three, water_fill(three[:2], 5), 5)
stuck_at = distortion(three, stuck[encode(three, stuck)], 5)
print(f"actions {shown(stuck)[1:-1]}, distortion {stuck_at}")
check.exact("Prop. 5", "after one iteration nothing moves", update(three, stuck, 5), stuck)

# %% [markdown]
# No load is torn between the two actions, so a small change to them would leave the cells as they
# are, and for those cells the actions are the best. This is a true *local optimum*.

# %%
margins = f(three, stuck[0]) - f(three, stuck[1])
check.that("Prop. 5", "no load lies on the wall", margins != 0, how="exact")

# %% [markdown]
# The iteration has put $(0,2)$ with $(0,5)$. To find the true optimum, we try every split.

# %%
splits = [np.array(split) for split in product([0, 1], repeat=3) if len(set(split)) == 2]
codebooks = [np.array([fill_the_mean(three[s == k], 5) for k in (0, 1)]) for s in splits]
scores = [distortion(three, actions[s], 5) for actions, s in zip(codebooks, splits, strict=True)]
best = codebooks[np.argmin(scores)]
print(f"actions {shown(best)[1:-1]}, distortion {min(scores)}")
expected = [Fraction(3, 4), Fraction(1, 3)]
check.exact(
    "Prop. 5", "a local optimum: 3/4, where 1/3 is possible", [stuck_at, min(scores)], expected
)

# %% [markdown]
# It is better to put $(0,2)$ with $(0,0)$. Slide both actions in a straight line from the fixed
# point to the optimum, always encoding by (10). The distortion climbs until $(0,2)$ changes cell,
# and only then falls. Neither half step can cross that ridge from here. That is why `taskq.design`,
# like the paper's [Figure 2](08_comparison.ipynb#Figure-2), keeps the best of several starts.

# %%
shares = np.arange(-40, 101) / 100
path = [(stuck + share * (best - stuck)).astype(float) for share in shares]
heights = np.array([taskq.Quantizer(actions, 5).distortion(three) for actions in path])
report.figure(
    "local_optimum",
    figures.two_valleys(shares, heights),
    alt="The distortion along a line of codebooks: a shallow valley, a ridge, then a deeper valley.",
)

# %% [markdown]
# ## Two notes on the scope of Prop. 5
#
# ### Note 4 on the action of a cell within one region
#
# When do (9) and the control decoder agree? Suppose that a cell lies within one active-set region. The
# region is convex, so it holds the cell's mean too. Water-filling is affine there, and an affine map
# commutes with averaging. So the two decoders give the same action.
#
# The paper adds that the second term of eq. (11), [derived next](07_counterexample.ipynb), vanishes on
# such a cell. With $\lambda$ the water level of $t$, that identity is
#
# $$\begin{aligned} \ell(t,a) = {} & \|a-\phi^*(t)\|^2 \\
#   & + 2\sum_{n:\ t_n>\lambda} (t_n-\lambda)\,a_n . \end{aligned} \tag{11}$$
#
# The term does vanish for action (9), which leaves the region's dry slots empty. It need not for
# another action. To check this, we use the regions themselves as cells.


# %%
def second_term(cell: Array, a: Array, E: float) -> Array:
    best = water_fill(cell, E)
    return f(cell, a) - f(cell, best) - np.sum((a - best) ** 2, axis=-1)


active = water_fill(loads, E) > 0
regions = [loads[(active == pattern).all(axis=1)] for pattern in np.unique(active, axis=0)]
nine = [fill_the_mean(cell, E) for cell in regions]
other = [mean_of_fills(cell, E) for cell in regions]
check.close("Note 4", "within a region the two decoders agree", nine, other, atol=1e-9)
terms = np.concatenate([second_term(cell, fill_the_mean(cell, E), E) for cell in regions])
check.close("Note 4", "and with their action the second term is 0", terms, 0, atol=1e-9)

# %% [markdown]
# The loads $(0,3)$ and $(0,10)$ share a region when $E = 1$: only slot 1 is active. An action that
# splits the budget equally still pays for slot 2.

# %%
paid = second_term(np.array([[0, 3], [0, 10]]) * Fraction(1), np.full(2, Fraction(1, 2)), 1)
check.exact("Note 4", "with the equal split it is 2 and 9", paid, [2, 9])

# %% [markdown]
# ### Note 8 on why the norm must be squared
#
# The paper's "$L_2$" cost is the *squared* norm, and the square matters. For one known load,
# $\|t+a\|$ and $\|t+a\|^2$ rank the actions alike, so (8) and (10) hold for both. But (9) came from
# averaging an expanded square.
#
# Take the cell $\{(0,1), (2,1)\}$ with $E = 1$ and $a = (x,\ 1-x)$. Its mean load is flat, so (9)
# gives $x = \tfrac12$. Both mean costs are strictly convex in $x$, so each is least where its slope is
# zero. Without the square, that is at $x = \tfrac23$.

# %%
x = sp.Symbol("x", real=True)
squares = f(np.array([[0, 1], [2, 1]]), np.array([x, 1 - x]))
squared, plain = sum(squares) / 2, sum(map(sp.sqrt, squares)) / 2
check.symbolic("Note 8", "squared, the best x is 1/2", squared.diff(x).subs(x, sp.Rational(1, 2)))
check.symbolic("Note 8", "unsquared, it is 2/3", plain.diff(x).subs(x, sp.Rational(2, 3)))

# %% [markdown]
# ## What to take away
#
# - Average first, then water-fill. The mean load is all that the decoder needs to know of a cell.
# - Encode by the nearest site $-a_k$ to the load itself. The cells have flat walls.
# - Both rules minimize the same distortion, so it never rises. The end point depends on the start.

# %%
report.data("descent", [{"half_step": n, "distortion": value} for n, value in enumerate(history)])
report.quantizer("quantizer", taskq.Quantizer(final, E, history=history[2::2]))
report.record(actions=final, distortion=history[-1], start_distortion=history[0])
report.record(local_optimum=stuck_at, global_optimum=min(scores))
report.finish(f"distortion {shown(history[0])} down to {shown(history[-1])}, never rising")

# %% [markdown]
# ## Exercises
#
# **1.** With two slots, write two actions as $(E/2 + u,\ E/2 - u)$ and $(E/2 + v,\ E/2 - v)$, where
# $u > v$. When does the encoder prefer the first? What must the meter measure?

# %% tags=["solution"]
# Solution (click to show)
# The costs differ by 2(u − v)(u + v − (t₂ − t₁)). The meter needs only the difference t₂ − t₁.
u, v, budget = sp.symbols("u v E", positive=True)
pair = sp.symarray("t", 2)
extra = f(pair, budget / 2 + np.array([u, -u])) - f(pair, budget / 2 + np.array([v, -v]))
factored = 2 * (u - v) * (u + v - pair[1] + pair[0])
check.symbolic("Exercise 1", "when t₂ − t₁ > u + v", extra, factored)

# %% [markdown]
# **2.** Two slots have independent exponential loads with mean 1, and $K = 1$: the meter sends
# nothing. Find the best action and its distortion. The difference $y = |t_2 - t_1|$ is again
# exponential with mean 1.

# %% tags=["solution"]
# Solution (click to show)
# The mean load is flat, so (9) splits E equally. That loses y²/2 if y < E, and Ey − E²/2 beyond.
y, budget = sp.symbols("y E", positive=True)
both_active = sp.integrate(y**2 / 2 * sp.exp(-y), (y, 0, budget))
one_active = sp.integrate((budget * y - budget**2 / 2) * sp.exp(-y), (y, budget, sp.oo))
check.symbolic("Exercise 2", "D = 1 − exp(−E)", both_active + one_active, 1 - sp.exp(-budget))

# %% [markdown]
# **3.** Take $E = 1$ and the cell $\{(1,0),\ (0,M)\}$ with $M \ge 1$. Notebook 5 ended with $M = 10$.
# How does each decoder respond as $M$ goes from 1 to 2 to 3?

# %% tags=["solution"]
# Solution (click to show)
# The oracle actions stay (0, 1) and (1, 0), so their mean never moves. Eq. (9) backs out of slot 2.
pairs = [np.array([[1, 0], [0, M]]) * Fraction(1) for M in (1, 2, 3)]
in_slot_2 = [[rule(pair, 1)[1] for pair in pairs] for rule in (fill_the_mean, mean_of_fills)]
quarters = np.array([[2, 1, 0], [2, 2, 2]]) * Fraction(1, 4)
check.exact("Exercise 3", "slot 2 gets 1/2, 1/4, 0 by (9), and 1/2 otherwise", in_slot_2, quarters)

# %% [markdown]
# Previous: [5. Water-filling](05_water_filling.ipynb) ·
# Next: [7. The counterexample](07_counterexample.ipynb)
