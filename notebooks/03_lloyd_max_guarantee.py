# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 3. The Lloyd–Max guarantee
#
# **Question.** Suppose that we ignore the task and quantize the oracle action for the least squared
# error. How much worse can that be than the best quantizer for the task?
#
# **In the paper.** Prop. 3 with eq. (6), Remark 1, and eq. (2) in §2.
#
# **Answer.** At most $\beta/\alpha$ times worse. Four points can approach that factor, though it is
# usually slack. Goal-oriented quantization, which does look at the task, finds the same cells when
# the oracle is linear and the loss isotropic.

# %% tags=["parameters"]
alpha = 1  # the least curvature α of the loss, above 0
beta = 4  # the greatest curvature β, from α to 1000 α
K = 4  # the number of levels, up to 32
n_atoms = 120  # the number of equally likely values in each one-dimensional source
n_sources = 20  # the number of tiny random sources that are searched exhaustively
n_samples = 4000  # the number of samples on which the two iterations run
seed = 0  # the seed for the random sources and the samples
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
from functools import cache, partial
from itertools import pairwise

import numpy as np
import sympy as sp
from scipy.integrate import quad
from scipy.optimize import linear_sum_assignment, minimize_scalar
from scipy.spatial import KDTree
from scipy.special import ndtri

from taskq.mathematics.curvature.goq import GoqRule, goq_labels
from taskq.mathematics.limits.exhaustive import best_partition
from taskq.mathematics.limits.scalar_optimum import MOST_SEARCHED_ATOMS, best_scalar_quantizers
from taskq.mathematics.lloyd import iterate
from taskq.mathematics.lloyd.k_means import lloyd_max
from taskq.mathematics.numerics.differences import hessians, jacobians
from taskq.presentation.figures import lloyd_max_guarantee as figures
from taskq.presentation.text import counted, shown

report = Report("03_lloyd_max_guarantee", out_dir)
read, check = report.read, report.check
with report.reading():
    alpha = read.fraction("alpha", alpha, least=1e-3, most=1e3)
    beta = read.fraction("beta", beta, least=1e-3, most=1e3)
    read.require("alpha", alpha <= beta, f"be at most beta = {beta}")
    read.require("beta", beta <= 1000 * alpha, f"be at most 1000 times alpha = {alpha}")
    K = read.count("K", K, most=32)
    n_atoms = read.count("n_atoms", n_atoms, least=16, most=MOST_SEARCHED_ATOMS)
    read.require("K", n_atoms > K, f"be below n_atoms = {n_atoms}")
    n_sources = read.count("n_sources", n_sources, most=500)
    n_samples = read.count("n_samples", n_samples, least=1000, most=50_000)
    seed = read.count("seed", seed, least=0)

# %% [markdown]
# ## Two ways to score a quantizer
#
# As in [notebook 1](01_curvature_sandwich.ipynb), $\phi^*(T)$ is the best action for the source
# $T$, $\ell$ is the task loss, and $\alpha$ and $\beta$ bound the curvature. A quantizer $Q$ with
# $K$ *levels* puts $T$ into one of $K$ cells and returns that cell's action $\hat A$. It has a mean
# squared error (MSE) and a *task distortion*:
#
# $$\begin{gathered} M(Q) = \mathbb E\,\|\phi^*(T) - \hat A\|^2, \\ D(Q) = \mathbb E\,\ell(T,\hat A). \end{gathered}$$
#
# We care about $D$. Call its least value over all $K$-level quantizers $D_K^*$. But $M$ is the
# classical score, and needs only $\phi^*$. Its minimizer meets two conditions.
#
# 1. Each $\phi^*(t)$ goes to the *nearest* of the $K$ actions, or moving it there would lower $M$.
# 2. Each action is the *mean* of the oracle actions in its cell, as we showed for eq. (1).
#
# *Lloyd's iteration*, also called k-means, enforces the two in turn. Neither step can raise $M$.


# %%
def lloyd_step(points: Array, actions: Array) -> Array:
    labels = np.sum((points[:, None] - actions) ** 2, axis=2).argmin(axis=1)
    return np.array([points[labels == k].mean(axis=0) for k in range(len(actions))])


# %% [markdown]
# The iteration may stop short of the least $M$ of all, which is what the proposition needs.
#
# ## Proposition 3 and its proof
#
# > **Proposition 3.** Assume A0 to A2. Let $Q_{\rm LM}$, for Lloyd–Max, have the least MSE of all
# > $K$-level quantizers of $\phi^*(T)$. Then no $K$-level quantizer of $T$ beats it on the task by more than
# > the factor $\beta/\alpha$:
# >
# > $$D(Q_{\rm LM}) \ \le\ \frac{\beta}{\alpha}\,D_K^* . \tag{6}$$
# >
# > If the loss is isotropic quadratic, $Q_{\rm LM}$ is itself the best quantizer for the task.
#
# Let $Q^*$ be best for the task, so that $D(Q^*) = D_K^*$. The proof has three links:
#
# $$\begin{aligned} D(Q_{\rm LM}) & \le \frac{\beta}{2}\,M(Q_{\rm LM}) \\
#   & \le \frac{\beta}{2}\,M(Q^*) \le \frac{\beta}{\alpha}\,D(Q^*) . \end{aligned}$$
#
# 1. The first is the upper half of the sandwich (4), applied to $Q_{\rm LM}$.
# 2. The second says that $Q^*$ cannot beat $Q_{\rm LM}$ on squared error, although $Q^*$ sees all
#    of $T$ and $Q_{\rm LM}$ sees only $\phi^*(T)$. Keep the actions of $Q^*$, and send each $t$ to
#    the one nearest to $\phi^*(t)$. That cannot raise $M$, and the result is a quantizer of
#    $\phi^*(T)$. Among those, $Q_{\rm LM}$ is the best.
# 3. The third is the lower half of (4), applied to $Q^*$: it gives $M(Q^*) \le (2/\alpha)\,D(Q^*)$.
#
# For an isotropic quadratic loss, $\alpha = \beta$, and the factor is 1. ∎
#
# ## An exact check, by trying every partition
#
# Both sides of (6) are *global* optima, which on a tiny source we can find by trying every
# partition. Let the oracle action take a few equally likely values in the plane, and let the error
# $e = a - \phi^*(t)$ cost
#
# $$\begin{gathered} \ell = \tfrac12\,e^\top H e = \tfrac12(\alpha\,e_1^2 + \beta\,e_2^2), \\ H = \mathrm{diag}(\alpha,\beta). \end{gathered}$$
#
# Both scores are weighted sums of $e_1^2$ and $e_2^2$. So under both, a cell's best action is its mean,
# and only the cells are left to choose. Everything is computed in fractions.


# %%
def cell_score(points: Array, weights: tuple, cell: tuple) -> Fraction:
    """What a cell of these points adds to the mean of the weighted squared errors."""
    x, m = points[list(cell)], len(cell)
    scatter = m * np.sum(x**2, axis=0) - np.sum(x, axis=0) ** 2  # m × the squares about the mean
    return np.dot(weights, scatter) * Fraction(1, m * len(points))


def chain(points: Array, K: int) -> list:
    M = partial(cell_score, points, (1, 1))
    D = partial(cell_score, points, (alpha / 2, beta / 2))
    LM, star = best_partition(len(points), K, M), best_partition(len(points), K, D)
    D_LM, M_star = sum(map(D, LM.cells)), sum(map(M, star.cells))
    return [D_LM, beta / 2 * LM.cost, beta / 2 * M_star, beta / alpha * star.cost]


# %% [markdown]
# `chain` returns the proof's four terms, which must never fall. We try random sources of seven
# points, with two cells and with three.

# %%
tiny = np.random.default_rng(seed).integers(-50, 51, (n_sources, 7, 2)).astype(object)
chains = np.array([chain(points, levels) for points in tiny for levels in (2, 3)])
text = f"all three links hold in {len(chains)} cases"
check.that("Prop. 3", text, np.diff(chains) >= 0, how="exact")
tiny_ratios = (chains[:, 0] / chains[:, 3] * beta / alpha).astype(float)
report.say(
    f"The ratio $D(Q_{{\\rm LM}})/D_K^*$ has the mean {shown(tiny_ratios.mean())} and is at worst "
    f"{shown(tiny_ratios.max())}. The guarantee is {shown(float(beta / alpha))}."
)

# %% [markdown]
# ## The factor cannot be improved
#
# This result is ours. Keep the same loss, take $K = 2$, and put the oracle action on the four
# corners $(\pm1, \pm b)$ of a rectangle, with $0 < b < 1$. There are four kinds of split. The last
# two never win: each of their scores is at least two thirds of the sum of the first two, so more
# than the smaller of them.
#
# | cells | $M$ | $D$ |
# |:--|:--|:--|
# | left and right, with errors $(0, \pm b)$ | $b^2$ | $\beta b^2/2$ |
# | top and bottom, with errors $(\pm1, 0)$ | $1$ | $\alpha/2$ |
# | one corner and the rest | $2(1+b^2)/3$ | $(\alpha + \beta b^2)/3$ |
# | the two diagonals | $1+b^2$ | $(\alpha + \beta b^2)/2$ |
#
# Since $b < 1$, Lloyd–Max takes the first. That leaves all its error in the costly direction. The task
# prefers the second as soon as $\beta b^2 > \alpha$, and then
#
# $$\frac{D(Q_{\rm LM})}{D_2^*} = \frac{\beta}{\alpha}\,b^2 \ \longrightarrow\ \frac{\beta}{\alpha}
#   \quad\text{as } b \to 1 .$$


# %%
def corners(b: Fraction) -> Array:
    return np.array([[-1, -b], [-1, b], [1, -b], [1, b]]) * Fraction(1)


def corner_ratio(b: Fraction) -> Fraction:
    D_LM, _, _, guarantee = chain(corners(b), 2)
    return D_LM / (guarantee * alpha / beta)


# %%
heights = [Fraction(step, 100) for step in range(1, 100, 7)]
searched = [corner_ratio(b) for b in heights]
predicted = [max(1, beta / alpha * b**2) for b in heights]
check.exact("Eq. (6)", "the search gives the ratio max(1, βb²/α)", searched, predicted)
sharp = searched[-1]
print(f"At b = {heights[-1]} the ratio is {shown(float(sharp))}, and β/α is {beta / alpha}.")

# %% [markdown]
# **A control: a local optimum has no guarantee.** The top-and-bottom split also meets both of
# Lloyd's conditions, for every $b$. An iteration that starts there never leaves. When
# $\beta b^2 < \alpha$, its distortion is $\alpha/(\beta b^2)$ times the optimum, which has no bound
# as $b \to 0$. We take $b = \alpha/(2\beta)$.

# %%
b = alpha / (2 * beta)
stuck = np.array([[0, -b], [0, b]])
check.exact("Prop. 3", "control: the iteration stays put", lloyd_step(corners(b), stuck), stuck)
D = partial(cell_score, corners(b), (alpha / 2, beta / 2))
local = (D((0, 2)) + D((1, 3))) / best_partition(4, 2, D).cost
check.that("Prop. 3", f"control: its ratio {local} exceeds β/α", local > beta / alpha, how="exact")

# %% [markdown]
# ## Try it
#
# Dots are oracle actions and crosses are decoded actions. Each ellipse joins errors of equal task
# loss, so its area measures the loss. Raise $b$ to 0.99, and the ratio nearly touches the
# guarantee. One step beyond 1, Lloyd–Max changes its split and the ratio drops to 1. Go back, and
# lower $\beta/\alpha$ to 1: the ellipses become circles, and the two designs agree at every $b$.


# %%
def picture(b: float, factor: float) -> tuple:
    b, factor = Fraction(round(100 * b), 100), Fraction(factor)
    weights = (1, 1), (1, factor)
    splits = [best_partition(4, 2, partial(cell_score, corners(b), w)).cells for w in weights]
    D = partial(cell_score, corners(b), (Fraction(1, 2), factor / 2))
    D_LM, D_star = (float(sum(map(D, cells))) for cells in splits)
    text = f"With α = 1, Lloyd–Max loses {shown(D_LM)} and the best split {shown(D_star)}."
    return figures.two_splits(corners(b), splits, float(factor), D_LM / D_star), text


report.widget(
    picture,
    alt="Four corners split in two by Lloyd–Max and by the task, and the ratio of their distortions.",
    b=slider("half-height b", 0.2, 1.2, 0.9, 0.01, stops=[0.99, 1, 1.01]),
    factor=slider("curvature ratio β/α", 1.0, 6.0, 4.0, 0.5, stops=[1]),
)

# %% [markdown]
# ## Goal-oriented quantization
#
# The paper compares its setting with the *goal-oriented quantization* (GOQ) of Zou and others
# ([arXiv:2209.15347](https://arxiv.org/abs/2209.15347)). We follow the paper's description, and do
# not repeat their experiments.
#
# GOQ quantizes the source itself. It replaces $g$, of density $\varphi$, by one of a few *sites*
# $z = Q(g)$. The receiver wants a small cost $f(x;g)$, whose minimizer is $\chi(g)$. It treats the
# site as the truth, and decides $\chi(z)$. With a constant $\alpha_f$, unrelated to the curvature,
# the loss is
#
# $$\begin{aligned} L(Q;f) = \alpha_f \int \bigl[ & f(\chi(Q(g));\,g) \\
#   & - f(\chi(g);\,g)\bigr]\,\varphi(g)\,dg . \end{aligned} \tag{2}$$
#
# Put $g = t$, $\chi = \phi^*$, $f(x;g) = -U(t,x)$ and $\alpha_f = 1$. The square bracket becomes
# $U(t,\phi^*(t)) - U(t,\phi^*(z)) = \ell(t,\phi^*(z))$. So (2) is the task distortion of a
# quantizer whose actions are $\phi^*(z)$.
#
# We test this with $U(t,a) = 2a\exp(t/2) - a^2$, a unit Gaussian source and four
# sites. We integrate (2) as written, with $\chi$ from a minimizer, and compare with the mean of
# $\ell = (a - \exp(t/2))^2$.


# %%
def density(g: Array) -> Array:
    return np.exp(-(g**2) / 2) / np.sqrt(2 * np.pi)


def f(x: float, g: float) -> float:
    return x**2 - 2 * x * np.exp(g / 2)


def bracket(g: float, z: float) -> float:
    """The square bracket of (2), for the source g and the site z."""
    chi_z, chi_g = (minimize_scalar(f, args=(point,)).x for point in (z, g))
    return f(chi_z, g) - f(chi_g, g)


# %%
sites, edges = np.array([-1.5, -0.5, 0.5, 1.5]), [-10, -1, 0, 1, 10]
L = 0
for site, (left, right) in zip(sites, pairwise(edges), strict=True):
    L += quad(lambda g, z: bracket(g, z) * density(g), left, right, args=site)[0]

fine = np.linspace(-10, 10, 200_001)
decided = np.exp(sites / 2)[np.abs(fine[:, None] - sites).argmin(axis=1)]
task_distortion = np.average((decided - np.exp(fine / 2)) ** 2, weights=density(fine))
check.close("Eq. (2)", f"L = {L:.3g} is the task distortion", L, task_distortion, rtol=1e-4)

# %% [markdown]
# ### Note 7 on the dictionary for GOQ
#
# The paper pairs $f(\chi(g);g)$ with $-U(t,a)$. The first is the cost of the best decision and the
# second that of any action, so they agree only at $a = \phi^*(t)$. We read the pairing as
# $f(x;g) \leftrightarrow -U(t,a)$ with $x \leftrightarrow a$, and take $\alpha_f = 1$.

# %%
t, a, z = sp.symbols("t a z", real=True)
utility, best = 2 * a * sp.exp(t / 2) - a**2, sp.exp(t / 2)
mismatch = -utility - (-utility).subs(a, best)
check.symbolic("Note 7", "as printed, the two differ by the task loss", mismatch, (a - best) ** 2)

# %% [markdown]
# ### Remark 1 and the weights of GOQ
#
# > **Remark 1.** GOQ sends $t$ to the nearest site, in a distance *weighted* by a matrix
# > $E_{f,\chi} = A_{f,\chi} + B_{f,\chi}$, and moves the sites by gradient steps. Under A0 to A2,
# > Lloyd–Max on $\phi^*$ stands in for this within the factor of Prop. 3, but is in general another
# > design. The two are the same when the loss is isotropic quadratic. Where a constraint is active, the
# > loss has a first-order term as well.
#
# We will find that GOQ's weights need a linear oracle too, before the two designs are the same.
# To find the matrix, expand the bracket in $z$ about $t$. Let $J$ be the Jacobian of $\chi$, and
# $H$ the Hessian of $f$ in the decision. The bracket is zero at $z = t$. By the chain rule, its
# first and second derivatives there are
#
# $$J^\top \nabla_x f \qquad\text{and}\qquad \underbrace{J^\top H J}_{A_{f,\chi}}
#   + \underbrace{\sum_i \frac{\partial f}{\partial x_i}\,\nabla^2\chi_i}_{B_{f,\chi}} .$$
#
# The paper names $B_{f,\chi}$ without writing it out; the sum is our reading. Under A0,
# $\nabla_x f = 0$. That removes both the first derivative and $B_{f,\chi}$, and leaves
#
# $$\begin{gathered} \ell(t,\phi^*(z)) \approx \tfrac12\,(t-z)^\top W(t)\,(t-z), \\ W = J^\top H J . \end{gathered}$$
#
# So $W$ is the paper's $E_{f,\chi}$: $J$ turns an error in the source into one in the action, and
# $H$ prices it. SymPy confirms the second derivative in one dimension.

# %%
cost, chi = sp.Function("f"), sp.Function("chi")(z)
slope, curvature = (cost(a).diff(a, order).subs(a, chi) for order in (1, 2))
A_plus_B = chi.diff(z) * curvature * chi.diff(z) + slope * chi.diff(z, 2)
check.symbolic("Remark 1", "the second derivative is JᵀHJ + B", cost(chi).diff(z, 2), A_plus_B)

# %% [markdown]
# ### The GOQ iteration
#
# Remark 1 leaves the details open, so this is our reading. We set $B_{f,\chi} = 0$ and take $W$ at
# each sample.
#
# 1. Send each sample $t$ to the site of least $(t-z)^\top W(t)\,(t-z)$.
# 2. Move each site to where the gradient of its cell's loss is zero:
#    $\bigl(\sum W\bigr)\,z = \sum W t$, summed over the cell. (The remark's gradient steps approach
#    this point.)
#
# If the action ignores some direction of $t$, $\sum W$ is singular. We then take the solution
# nearest to the cell's mean $\mu$, by the pseudo-inverse:
# $z = \mu + (\sum W)^\dagger \sum W\,(t-\mu)$.


# %%
def goq_step(T: Array, W: Array, sites: Array) -> Array:
    errors = T[:, None] - sites
    labels = np.einsum("nki,nij,nkj->nk", errors, W, errors).argmin(axis=1)
    moved = []
    for k in range(len(sites)):
        cell = labels == k
        mu = T[cell].mean(axis=0)
        pull = np.einsum("nij,nj->i", W[cell], T[cell] - mu)  # the sum of W (t − μ)
        moved.append(mu + np.linalg.pinv(W[cell].sum(axis=0), 1e-9) @ pull)
    return np.array(moved)


# %% [markdown]
# ### When GOQ is Lloyd–Max
#
# Let the oracle be linear, $\phi^*(t) = At$, and the loss isotropic, $H = \gamma I$. Then $J = A$, and
#
# $$(t-z)^\top W\,(t-z) = \gamma\,\|At - Az\|^2 .$$
#
# So step 1 sends $\phi^*(t)$ to the nearest action $Az$. Since $W$ is constant, step 2 gives
# $z = \mu$, and $A\mu$ is the mean oracle action. These are Lloyd's two steps. From the same start,
# the two iterations agree at every step.
#
# We run both on a Gaussian source in three dimensions, with actions in two, and then drop each
# condition. The second task has the *anisotropic* loss $H = \mathrm{diag}(\alpha,\beta)$. The third
# has the nonlinear oracle $\mathrm{arsinh}(At)$, entry by entry. GOQ gets $J$ and $H$ by finite
# differences.

# %%
A = np.array([[1, 0.5, 0], [0, 0.4, 0.7]])


def three_tasks(alpha: float, beta: float) -> dict:
    """Each task's oracle, and its loss as a function of the error."""
    round_bowl, oval_bowl = np.array([beta, beta], float), np.array([alpha, beta], float)
    return {
        "linear, isotropic": (lambda t: t @ A.T, lambda e: e**2 @ round_bowl / 2),
        "anisotropic loss": (lambda t: t @ A.T, lambda e: e**2 @ oval_bowl / 2),
        "nonlinear oracle": (lambda t: np.arcsinh(t @ A.T), lambda e: e**2 @ round_bowl / 2),
    }


def goq_weights(T: Array, oracle: Callable, loss: Callable) -> Array:
    J, H = jacobians(oracle, T), hessians(loss, np.zeros_like(oracle(T)))
    return J.transpose(0, 2, 1) @ H @ J


# %% [markdown]
# `taskq` repeats these steps until no sample changes cell. One step of each should match ours.

# %%
T = np.random.default_rng([seed, 2]).normal(size=(n_samples, 3))
tasks = three_tasks(alpha, beta)
W, start = goq_weights(T, *tasks["nonlinear oracle"]), T[:K]
ours = goq_step(T, W, start), lloyd_step(T, start)
one_step = iterate(GoqRule(T, W), start, 1).sites, lloyd_max(T, K, init=start, max_iter=1).sites
check.close("Remark 1", "taskq takes the same two steps", one_step, ours, atol=1e-7)

# %% [markdown]
# Two runs can number similar cells differently, so we match the cells before counting the samples
# that differ.


# %%
def both_iterations(T: Array, K: int, oracle: Callable, loss: Callable) -> tuple:
    """Lloyd–Max and GOQ from the first K samples, and which samples they put in different cells."""
    plain = lloyd_max(oracle(T), K, init=oracle(T[:K]), max_iter=5000)
    goq = iterate(GoqRule(T, goq_weights(T, oracle, loss)), T[:K], max_iter=5000)
    overlap = np.eye(K)[goq.labels].T @ np.eye(K)[plain.labels]
    _, partner = linear_sum_assignment(overlap, maximize=True)
    return plain, goq, partner[goq.labels] != plain.labels


# %%
runs, compared = {}, []
for name, (oracle, loss) in tasks.items():
    plain, goq, differ = both_iterations(T, K, oracle, loss)
    runs[name] = oracle(T), plain, goq, differ
    row = {"task": name, "differ": 100 * differ.mean()}
    row["converged"] = goq.converged & plain.converged
    row["plain"] = loss(plain.sites[plain.labels] - oracle(T)).mean()
    row["goq"] = loss(oracle(goq.sites)[goq.labels] - oracle(T)).mean()
    compared.append(row)

# %%
check.that("Remark 1", "all six runs converged", [row["converged"] for row in compared])
text = "linear and isotropic: every sample is in the same cell"
check.that("Remark 1", text, compared[0]["differ"] == 0)
names = {"differ": "% in another cell", "plain": "$D$, Lloyd–Max", "goq": "$D$, GOQ"}
report.table("goq", compared, {"task": "task", **names})

# %%
report.figure(
    "goq_cells",
    figures.two_designs(runs),
    alt="Oracle actions tinted by their Lloyd–Max cell in the three tasks. "
    "Dark dots mark the samples that GOQ puts in another cell.",
)

# %% [markdown]
# The numbers vary with the seed: two runs can reach quite different local optima, so the exact
# method need not win. **Two controls** drop one condition each, on a fixed sample with $\alpha = 1$,
# $\beta = 4$ and $K = 4$.

# %%
fixed_T, fixed_tasks = np.random.default_rng([0, 2]).normal(size=(4000, 3)), three_tasks(1, 4)
for name in ("anisotropic loss", "nonlinear oracle"):
    *_, moved = both_iterations(fixed_T, 4, *fixed_tasks[name])
    check.that("Remark 1", f"control: the {name} moves cells", moved.any())

# %% [markdown]
# ### Note 10 on when the reduction is exact
#
# An isotropic quadratic loss is enough to make *encoding and decoding by the task loss* the same as
# Lloyd–Max, whatever the oracle. For the $J^\top HJ$ form to give the same cells at a finite $K$,
# we needed a linear oracle too.
#
# So the two controls differ in kind. With the anisotropic loss, GOQ's quadratic form *is* the task
# loss, and Lloyd–Max is the approximation, at every $K$. With the nonlinear oracle, squared error
# on $\phi^*$ is exact, and GOQ has replaced $\phi^*(z) - \phi^*(t)$ by $J(z-t)$. That should matter
# less as cells shrink. To avoid the luck of local optima, we give both encoders the same random
# sites, and count their disagreements on the controls' sample, over six draws.


# %%
def disagreement(T: Array, oracle: Callable, W: Array, sites: Array) -> float:
    """The percentage of samples that GOQ does not send to the nearest action."""
    _, nearest = KDTree(oracle(sites)).query(oracle(T))
    return 100 * np.mean(goq_labels(T, W, sites) != nearest)


rng, sizes, shares = np.random.default_rng([0, 3]), [4, 16, 64, 256, 1024], {}
for name, (oracle, loss) in fixed_tasks.items():
    weights, shares[name] = goq_weights(fixed_T, oracle, loss), []
    for size in sizes:
        draws = rng.normal(size=(6, size, 3))
        shares[name].append(np.mean([disagreement(fixed_T, oracle, weights, z) for z in draws]))

# %%
*coarser, finest = shares["nonlinear oracle"]
text = f"nonlinear oracle: from {max(coarser):.1f}% down to {finest:.1f}% at K = 1024"
check.that("Note 10", text, 0 < finest <= max(coarser) / 2)
print(f"With the anisotropic loss it is {shares['anisotropic loss'][-1]:.1f}% at K = 1024.")
report.figure(
    "disagreement",
    figures.shrinking_cells(sizes, shares),
    alt="The share of samples on which the two encoders disagree, against K, for the three tasks.",
)

# %% [markdown]
# All of this rests on A0. With constraints the first derivative survives, as in
# [the counterexample](07_counterexample.ipynb).

# %% [markdown]
# ## How slack is the guarantee
#
# The rectangle was built to reach the bound of Prop. 3. How near do ordinary sources come? In one
# dimension a dynamic programme finds both optima. Write $x$ for the oracle action, and let the
# loss be a convex function $\rho(a - x)$ of the error. For two actions $a < a'$, the difference
# $\rho(a-x) - \rho(a'-x)$ has the slope $\rho'(a'-x) - \rho'(a-x) \ge 0$ in $x$. So once the larger
# action is the better one, it stays better. **The best cells are intervals.**
#
# Sort the values of the source, its *atoms*. Let $C(i,j)$ be the least loss of atoms $i$ to $j-1$
# as one cell, and $V_k(j)$ the least loss of the first $j$ atoms in $k$ cells. The last cell starts
# somewhere, and the atoms before it must be split in the best way. So
#
# $$\begin{gathered} V_1(j) = C(0,j), \\ V_k(j) = \min_{i<j}\ \bigl[V_{k-1}(i) + C(i,j)\bigr] . \end{gathered}$$
#
# We use notebook 1's loss, whose curvature falls from $\beta$ towards $\alpha$:
#
# $$\rho(e) = \frac{\alpha}{2}e^2 + (\beta-\alpha)\log\cosh e .$$


# %%
def rho(e: Array) -> Array:
    return float(alpha) * e**2 / 2 + float(beta - alpha) * (np.logaddexp(e, -e) - np.log(2))


few = np.sort(np.random.default_rng([seed, 1]).exponential(3, 7))


@cache
def C(cell: range) -> float:
    return minimize_scalar(lambda a: rho(a - few[list(cell)]).sum() / len(few)).fun


def V(k: int, j: int) -> float:
    return C(range(j)) if k == 1 else min(V(k - 1, i) + C(range(i, j)) for i in range(k - 1, j))


# %% [markdown]
# On seven atoms we compare with the search over *all* partitions, and with `taskq`'s faster
# recursion.

# %%
recursion = [V(k, 7) for k in (1, 2, 3)]
everything = [best_partition(7, k, C).cost for k in (1, 2, 3)]
packaged = [q.distortion for q in best_scalar_quantizers(few, 3, rho)]
check.close("Prop. 3", "no partition beats the best intervals", recursion, everything, rtol=1e-9)
check.close("Prop. 3", "taskq finds the same optima", packaged, recursion, rtol=1e-7)

# %% [markdown]
# Now we compute both sides of (6) for ordinary sources, each given by equally spaced quantiles. A
# standard deviation of about 3 lets them feel both curvatures of $\rho$. Add your own to `laws`.


# %%
def ratios(x: Array, loss: Callable, most: int) -> Array:
    """Lloyd–Max's distortion over the least possible, for 1 to `most` levels."""
    D_LM = [loss(q.sites[q.labels] - x).mean() for q in best_scalar_quantizers(x, most)]
    return np.divide(D_LM, [q.distortion for q in best_scalar_quantizers(x, most, loss)])


# %%
u = (np.arange(n_atoms) + 0.5) / n_atoms
laws = {
    "exponential": -3 * np.log(1 - u),
    "Gaussian": 3 * ndtri(u),
    "log-normal": 1.4 * np.exp(ndtri(u)),
}

# %%
slack = {name: ratios(np.sort(x), rho, max(K, 12)) for name, x in laws.items()}
every = np.array(list(slack.values()))
check.at_most("Prop. 3", "Lloyd–Max never beats the task optimum", 1, every, 1e-9)
check.at_most("Prop. 3", f"nor exceeds β/α: at worst {every.max():.4f}", every, beta / alpha, 1e-9)

# %%
rows = [{"K": k, **{name: slack[name][k - 1] for name in laws}} for k in sorted({1, 2, 4, 8, K})]
report.table("slack", rows, {"K": "$K$", **{name: name for name in laws}})
report.figure(
    "slack",
    figures.slack(slack, float(beta / alpha)),
    alt="The ratio of Lloyd–Max's distortion to the optimum against K for each source, "
    "once beside the guarantee and once magnified.",
)

# %% [markdown]
# Why so much room? To reach the bound, the two quantizers must tie on MSE, with *all* errors of
# $Q_{\rm LM}$ at the curvature $\beta$ and *all* those of $Q^*$ at $\alpha$. In these sources both
# make errors of similar sizes, so the curvature nearly cancels. That is an observation, not a
# theorem. Vector actions can also trade a cheap direction against a costly one.
#
# With an isotropic quadratic loss, cell means should match a numerical search for each action.

# %%
isotropic = ratios(-3 * np.log(1 - u), lambda e: float(beta) * e**2 / 2, K)
check.close("Prop. 3", "with an isotropic quadratic loss the ratio is 1", isotropic, 1, atol=1e-9)

# %% [markdown]
# ## What to take away
#
# - Under A0 to A2, the best quantizer for the MSE on $\phi^*(T)$ is within a factor $\beta/\alpha$
#   of the best for the task. No smaller factor holds for all sources.
# - The guarantee belongs to the global optimum. A run of Lloyd's iteration does not inherit it.
# - GOQ weighs errors in the source by $J^\top HJ$. Quantizing $\phi^*(T)$ takes care of $J$
#   exactly, and ignores $H$. The factor $\beta/\alpha$ is the most that ignoring $H$ can cost.

# %%
report.record(sharp_ratio=sharp, tiny_ratios=tiny_ratios, slack=rows, goq=compared)
report.record(disagreement={"K": sizes, **shares})
report.finish(
    f"guarantee {shown(float(beta / alpha))}: {shown(float(sharp))} on the rectangle, "
    f"at most {shown(every.max())} on {counted(len(laws), 'scalar source')}"
)

# %% [markdown]
# ## Exercises
#
# **1.** Let the loss be $e^\top He/2$ with a constant $H$. Change coordinates so that Lloyd–Max
# solves the task itself. Compare with GOQ for $\phi^*(t) = t$ and $H = \mathrm{diag}(1, 4)$.

# %% tags=["solution"]
# Solution (click to show)
# eᵀHe = ‖H^½ e‖², so quantize H^½ φ*(T). In those coordinates the loss is isotropic.
plane, H = np.random.default_rng(0).normal(size=(500, 2)), np.diag([1.0, 4.0])
by_goq = iterate(GoqRule(plane, np.tile(H, (500, 1, 1))), plane[:4], max_iter=5000)
stretched = plane @ np.sqrt(H)
by_lloyd = lloyd_max(stretched, 4, init=stretched[:4], max_iter=5000)
same_cells = by_lloyd.labels == by_goq.labels
check.that("Exercise 1", "Lloyd–Max on H^½ φ* finds the cells of GOQ", same_cells)

# %% [markdown]
# **2.** A run of Lloyd's iteration ends with $\kappa$ times the least MSE. What is left of the
# guarantee? Try your answer on the stuck iteration in the rectangle, with $\alpha = 1$, $\beta = 4$ and
# $b = \tfrac18$.


# %% tags=["solution"]
# Solution (click to show)
# Only the second link changes, and it gains the factor κ. So D ≤ κ (β/α) D*.
def stuck_over_best(weights: tuple) -> Fraction:
    score = partial(cell_score, corners(Fraction(1, 8)), weights)
    return (score((0, 2)) + score((1, 3))) / best_partition(4, 2, score).cost


kappa, excess = stuck_over_best((1, 1)), stuck_over_best((1, 4))
answer = f"κ = {kappa}, and the ratio {excess} is at most κβ/α = {4 * kappa}"
check.that("Exercise 2", answer, excess <= 4 * kappa, how="exact")

# %% [markdown]
# Previous: [2. The rate–distortion sandwich](02_rate_distortion_sandwich.ipynb) ·
# Next: [4. The Gaussian oracle](04_gaussian_oracle.ipynb)
