# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 1. The curvature sandwich
#
# **Question.** A receiver acts on a coarse message and misses the best action. Does the distance by
# which it misses tell us how much it loses?
#
# **In the paper.** The setting of §2, with eq. (1) and assumptions A0 to A2, and Prop. 1, eq. (4).
#
# **Answer.** Yes, up to a constant, if the best action sits on a smooth peak. When the curvature of
# the utility stays between $\alpha$ and $\beta$, the loss stays between $\alpha/2$ and $\beta/2$ times
# the squared distance. Neither constant can be improved, and without any one of the three
# assumptions a bound can fail.

# %% tags=["parameters"]
alpha = 1  # the least curvature α of the utility, above 0
beta = 4  # the greatest curvature β, from α to 1000 α
K = 4  # the number of cells in the quantizer
d = 3  # the dimension of the source in the vector example
r = 2  # the dimension of the action in the vector example, at most d
n_samples = 2000  # the number of samples of each source
seed = 0  # the seed for the samples
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, slider
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

import numpy as np
import sympy as sp
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from taskq.mathematics.curvature.designed_source import DesignedSource
from taskq.presentation.figures import curvature_sandwich as figures
from taskq.presentation.text import counted, shown

report = Report("01_curvature_sandwich", out_dir)
read, check = report.read, report.check
with report.reading():
    alpha = read.number("alpha", alpha, least=1e-3, most=1e3)
    beta = read.number("beta", beta, least=1e-3, most=1e3)
    read.require("alpha", alpha <= beta, f"be at most beta = {beta:g}")
    read.require("beta", beta <= 1000 * alpha, f"be at most 1000 times alpha = {alpha:g}")
    n_samples = read.count("n_samples", n_samples, least=100, most=20_000)
    K = read.count("K", K, most=64)
    d, r = read.count("d", d, most=64), read.count("r", r, most=8)
    read.require("r", r <= d, f"be at most d = {d}")
    seed = read.count("seed", seed, least=0)

# %% [markdown]
# ## A designed source
#
# A sender observes a random vector $T$ in $\mathbb R^d$, the *source*. A receiver must choose an
# *action* $a$ in $\mathbb R^r$. When $T = t$, that action earns the *utility* $U(t,a)$. A receiver
# that knew $t$ would take the *oracle action*
#
# $$\phi^*(t) = \arg\max_a U(t,a).$$
#
# Any other action falls short by the *task loss*
#
# $$\ell(t,a) = U(t,\phi^*(t)) - U(t,a) \ \ge\ 0 .$$
#
# The paper calls such a source *designed*: whoever built the system chose $U$, so $\phi^*$ is a
# known function. The only difficulty is that the sender may say very little.
#
# The paper's examples are quadratic, so we supply one that is not, with $d = r = 1$ and constants
# $0 < \alpha \le \beta$:
#
# $$U(t,a) = t\,a - \frac{\alpha}{2}a^2 - (\beta-\alpha)\log\cosh a .$$
#
# Think of $t$ as a price, $a$ as an amount traded, and the rest as the cost of trading. The slope
# in $a$ is $t - \alpha a - (\beta-\alpha)\tanh a$. A root finder gives its zero, the oracle action.


# %%
def U(t: Array, a: Array, alpha: float = alpha, beta: float = beta) -> Array:
    log_cosh = np.logaddexp(a, -a) - np.log(2)  # cosh itself would overflow
    return t * a - alpha * a**2 / 2 - (beta - alpha) * log_cosh


def oracle(t: Array, alpha: float = alpha, beta: float = beta) -> Array:
    def root(t: float) -> float:
        reach = abs(t) / alpha + 1
        return brentq(lambda a: t - alpha * a - (beta - alpha) * np.tanh(a), -reach, reach)

    return np.vectorize(root)(t)


def loss(t: Array, a: Array) -> Array:
    return U(t, oracle(t)) - U(t, a)


# %%
report.figure(
    "utility_and_oracle",
    figures.utility_and_oracle(U, oracle, beta),
    alt="Left: the utility against the action for three values of t, each with one peak. "
    "Right: the position of the peak against t.",
)

# %% [markdown]
# ## The three assumptions
#
# Write $H(t,a) = -\nabla^2_{aa}U(t,a)$ for minus the Hessian in the action. For a unit vector $v$,
# the number $v^\top H v$ is the *curvature* in the direction $v$: how sharply $U$ bends downwards.
# We take $H$ to be continuous in $a$. The notation $H \preceq \beta I$ means that
# $v^\top H v \le \beta$ for every such $v$. (The paper states A1 and A2 for $-H$, so its
# inequalities point the other way.)
#
# | | in symbols | in words |
# |:--|:--|:--|
# | **A0** | $\nabla_a U(t,\phi^*(t)) = 0$ | Every action is allowed, so the best one is a peak with a level tangent. |
# | **A1** | $H \preceq \beta I$ | No curvature exceeds $\beta$: the utility is *$\beta$-smooth*. |
# | **A2** | $H \succeq \alpha I$ | No curvature is below $\alpha > 0$: the utility is *$\alpha$-strongly concave*. |
#
# A1 and A2 must hold at every $t$ and $a$, not just at the peak. They put all eigenvalues of $H$ in
# $[\alpha,\beta]$. So a parabola of curvature $\beta$ that touches $U$ stays below it, and one of
# curvature $\alpha$ stays above.

# %%
report.figure(
    "assumptions",
    figures.assumptions(lambda a: U(0, a), alpha, beta),
    alt="The utility three times: with a level tangent at its peak, with touching parabolas of "
    "curvature beta below it, and with touching parabolas of curvature alpha above it.",
)

# %% [markdown]
# Our example has the curvature $\alpha + (\beta-\alpha)/\cosh^2 a$. That is $\beta$ at $a = 0$ and
# falls towards $\alpha$ far away, so A1 and A2 hold with just these constants.

# %%
t, a, e, s = sp.symbols("t a e s", real=True)
low, high = sp.symbols("alpha beta", positive=True)
formula = t * a - low * a**2 / 2 - (high - low) * sp.log(sp.cosh(a))
curvature = low + (high - low) / sp.cosh(a) ** 2
check.symbolic("Prop. 1", "the curvature of the example", -formula.diff(a, 2), curvature)

# %% [markdown]
# ## Proposition 1 and its proof
#
# > **Proposition 1.** Assume A0 to A2, and let $\hat A$ be the receiver's action, however it is chosen.
# > Then the mean task loss lies between two multiples of the mean squared error (MSE):
# >
# > $$\begin{aligned} & \frac{\alpha}{2}\,\mathbb E\|\phi^*(T)-\hat A\|^2 \le \mathbb E\,\ell(T,\hat A) \\ & \qquad \le \frac{\beta}{2}\,\mathbb E\|\phi^*(T)-\hat A\|^2 . \end{aligned} \tag{4}$$
# >
# > Call the loss *isotropic quadratic* if $\ell(t,a) = \frac{\gamma}{2}\|a - \phi^*(t)\|^2$ for one number
# > $\gamma > 0$. Then $\alpha = \beta = \gamma$, and both sides of (4) are equalities.
#
# **Step 1: walk in a straight line.** Fix $t$ and $a$. Write $\phi^*$ for $\phi^*(t)$ and
# $e = a - \phi^*$ for the error. Let $g(s) = U(t,\ \phi^* + s\,e)$ for $0 \le s \le 1$, so that
# $\ell(t,a) = g(0) - g(1)$. By the chain rule,
#
# $$\begin{gathered} g'(s) = \nabla_a U(t,\ \phi^*+s\,e)^\top e, \\
#   g''(s) = -\,e^\top H(t,\ \phi^*+s\,e)\,e . \end{gathered}$$
#
# **Step 2: Taylor's theorem, with its remainder.** The derivative of $g(s) + (1-s)\,g'(s)$ is
# $(1-s)\,g''(s)$. Integrating from 0 to 1 gives $g(1) - g(0) - g'(0) = \int_0^1 (1-s)\,g''(s)\,ds$,
# that is,
#
# $$\begin{aligned} \ell(t,a) = {} & \underbrace{-\,\nabla_a U(t,\phi^*)^\top e}_{\text{linear term}} \\
#   & + \underbrace{\int_0^1 (1-s)\ e^\top H(t,\ \phi^*+s\,e)\,e\ ds}_{\text{remainder}} . \end{aligned}$$
#
# This is exact, however large $e$ is.
#
# **Step 3: A0 removes the linear term.** The gradient at $\phi^*$ is zero.
#
# **Step 4: A1 and A2 bound the remainder.** At each $s$, the number $e^\top H e$ lies between
# $\alpha\|e\|^2$ and $\beta\|e\|^2$. The weight $1-s$ is never negative and integrates to
# $\tfrac12$. So
#
# $$\frac{\alpha}{2}\|e\|^2 \ \le\ \ell(t,a) \ \le\ \frac{\beta}{2}\|e\|^2 .$$
#
# **Step 5: average.** This holds for every pair $(t,a)$, so it holds for the mean over any joint
# law of $T$ and $\hat A$. An isotropic quadratic loss has $H = \gamma I$, so its two bounds meet. ∎
#
# SymPy confirms step 2 for an arbitrary function $g$.

# %%
g = sp.Function("g")(s)
derivative = (g + (1 - s) * g.diff(s)).diff(s)
check.symbolic("Prop. 1", "the derivative in step 2", derivative, (1 - s) * g.diff(s, 2))

# %% [markdown]
# Steps 2 and 3 say that the loss *is* the remainder. We integrate the curvature numerically along
# twenty paths, and compare with the difference of two utilities.

# %%
H = sp.lambdify(a, curvature.subs({low: alpha, high: beta}))


def remainder(start: float, e: float) -> float:
    """The integral of step 2, along the path from the action `start` to start + e."""
    return quad(lambda s: (1 - s) * e * H(start + s * e) * e, 0, 1)[0]


rng = np.random.default_rng([seed, 1])
prices, misses = rng.normal(0, np.sqrt(alpha * beta), 20), rng.normal(0, 2, 20)
integrals = list(map(remainder, oracle(prices), misses))
subtracted = loss(prices, oracle(prices) + misses)
check.close("Prop. 1", "the loss equals the remainder", integrals, subtracted, atol=1e-7 * beta)

# %% [markdown]
# ## A quantizer and its within-cell variance
#
# Now let the sender use only $K$ different messages. An *encoder* $c$ gives each $t$ a label
# $c(t) \in \{1,\dots,K\}$, and the values of $t$ that share a label form a *cell*. A *decoder* turns
# each label into an action. The two together are a *quantizer*.
#
# Which single action $a$ is closest, on average, to the oracle actions of cell $k$? Let
# $\phi(k) = \mathbb E[\phi^*(T) \mid c(T) = k]$ be their mean, and write $\mathbb E_k$ for the mean
# over the cell. Split the difference $\phi^* - a$ into $\phi^* - \phi(k)$ and $\phi(k) - a$, and
# expand:
#
# $$\begin{aligned} \mathbb E_k\|\phi^* - a\|^2 = {} & \mathbb E_k\|\phi^* - \phi(k)\|^2 \\
#   & + 2\,\mathbb E_k[\phi^* - \phi(k)]^\top(\phi(k) - a) \\ & + \|\phi(k) - a\|^2 . \end{aligned}$$
#
# The middle term is zero by the definition of $\phi(k)$. The last is least at $a = \phi(k)$. So the
# *conditional mean* is the decoder with the least MSE. Averaged over the cells,
# what it leaves is the *within-cell variance*
#
# $$\varepsilon(c) = \mathbb E\,\|\phi^*(T) - \phi(c(T))\|^2 . \tag{1}$$
#
# We sample $T$ from a Gaussian with mean 0 and variance $\alpha\beta$, and cut the sample into $K$
# equally likely cells.

# %%
T = np.sort(np.random.default_rng(seed).normal(0, np.sqrt(alpha * beta), n_samples))
best = oracle(T)
c = np.arange(n_samples) * K // n_samples  # the label of each sample, counted from 0
phi = np.array([best[c == k].mean() for k in range(K)])
epsilon = np.mean((best - phi[c]) ** 2)
report.figure(
    "within_cell_variance",
    figures.within_cell_variance(T, best, c, phi),
    alt=f"The oracle action as a curve and the decoded action as {counted(K, 'step')}. "
    f"The mean squared gap between them is {shown(epsilon)}.",
)

# %% [markdown]
# A least-squares solver, free to choose any $K$ actions, should find the same ones.

# %%
membership = np.eye(K)[c]  # row i has a 1 in the column of sample i's cell
fitted = np.linalg.lstsq(membership, best, rcond=None)[0]
left_over = np.mean((best - membership @ fitted) ** 2)
check.close("Eq. (1)", "least squares finds the conditional means", fitted, phi, atol=1e-9)
check.close("Eq. (1)", f"and leaves ε = {shown(epsilon)}", left_over, epsilon, rtol=1e-9)

# %% [markdown]
# ## Checking the sandwich
#
# Eq. (4) speaks of *every* $\hat A$, so we try good receivers and bad ones. Add your own to the
# list. The first is our quantizer, whose MSE is $\varepsilon(c)$.

# %%
rng = np.random.default_rng([seed, 2])
receivers = {
    "the quantizer above": phi[c],
    "the oracle plus a little noise": best + rng.normal(0, 0.1, n_samples),
    "always 0": np.zeros(n_samples),
    "the oracle with the wrong sign": -best,
}

# %% [markdown]
# Each receiver's mean loss should lie between the two multiples of its MSE.

# %%
mse = np.array([np.mean((best - A) ** 2) for A in receivers.values()])
mean_loss = np.array([np.mean(loss(T, A)) for A in receivers.values()])
lower, upper = alpha / 2 * mse, beta / 2 * mse

headings = {"receiver": "receiver", "lower": "α/2 × MSE", "loss": "mean loss", "upper": "β/2 × MSE"}
columns = zip(receivers, lower, mean_loss, upper, strict=True)
rows = [dict(zip(headings, row, strict=True)) for row in columns]
report.table("receivers", rows, headings)
check.at_most("Eq. (4)", "the lower bound holds for each", lower, mean_loss, 1e-9 * upper)
check.at_most("Eq. (4)", "the upper bound holds for each", mean_loss, upper, 1e-9 * upper)

# %% [markdown]
# ### A vector example
#
# Now let $t$ have $d$ coordinates and $a$ have $r$. With a random $r \times d$ matrix $B$, take
#
# $$U(t,a) = a^\top B\,t - \frac{\alpha}{2}\|a\|^2 - (\beta-\alpha)\sqrt{1+\|a\|^2} .$$
#
# The square root couples the coordinates. Its second derivative is $(1+\|a\|^2)^{-3/2}$ along $a$ and
# $(1+\|a\|^2)^{-1/2}$ across it. Both lie between 0 and 1, so A1 and A2 should hold again.
#
# `DesignedSource` tests that. It finds the oracle by Newton's method, measures the eigenvalues of
# $H$ nearby, and refuses an $\alpha$ or $\beta$ that they contradict. Try your own `vector_U`.

# %%
rng = np.random.default_rng([seed, 3])
B = rng.normal(0, 1 / np.sqrt(d), (r, d))


def vector_U(t: Array, a: Array) -> Array:
    size = np.sum(a**2, axis=1)
    return np.sum(a * (t @ B.T), axis=1) - alpha * size / 2 - (beta - alpha) * np.sqrt(1 + size)


vectors = rng.normal(0, np.sqrt(alpha * beta), (n_samples, d))
source = DesignedSource(vector_U, alpha, beta, vectors, r)
print("The curvatures met run from {:.3g} to {:.3g}.".format(*source.curvature_range))

# %% [markdown]
# Step 4 bounds each single loss, not just the mean. We test that with random errors of length 0.01
# to 100. By step 2, $2\ell/\|e\|^2$ is a weighted average of the curvature along the path.

# %%
rng = np.random.default_rng([seed, 4])
lengths, directions = 10 ** rng.uniform(-2, 2, n_samples), rng.normal(size=(n_samples, r))
errors = lengths[:, None] * directions / np.linalg.norm(directions, axis=1, keepdims=True)
average = 2 * source.loss(vectors, source.oracle(vectors) + errors) / lengths**2
check.at_most("Prop. 1", "every vector loss is at least α‖e‖²/2", alpha, average, 1e-5 * beta)
check.at_most("Prop. 1", "every vector loss is at most β‖e‖²/2", average, beta, 1e-5 * beta)
report.figure(
    "vector_losses",
    figures.vector_losses(lengths, average, alpha, beta),
    alt="Twice the loss over the squared error, against the length of the error. "
    "All the points lie in the band from alpha to beta.",
)

# %% [markdown]
# ## Both ends are tight
#
# Could better constants do? Return to the scalar example at $t = 0$, where $\phi^* = 0$ and
#
# $$\frac{2\ell}{e^2} = \alpha + (\beta-\alpha)\,\frac{2\log\cosh e}{e^2} .$$
#
# A small error stays where the curvature is $\beta$. A large one spends nearly all its path where
# the curvature is $\alpha$. So this one utility approaches both bounds (our addition).

# %%
ratio = 2 * (formula.subs(a, 0) - formula.subs(a, e)).subs(t, 0) / e**2
check.symbolic("Eq. (4)", "2ℓ/e² tends to β as e → 0", sp.limit(ratio, e, 0), high)
check.symbolic(
    "Eq. (4)", "2ℓ/e² tends to α as e → ∞", sp.limit(ratio.rewrite(sp.exp), e, sp.oo), low
)

ends = np.array([0.01, 1000])
near, far = 2 * loss(0, ends) / ends**2
text = f"it is {near:.6g} at e = 0.01 and {far:.7g} at e = 1000"
check.close("Eq. (4)", text, [near, far], [beta, alpha], atol=[2e-5 * beta, 2e-3 * beta])

# %% [markdown]
# ### When the sandwich closes
#
# An isotropic quadratic loss is a round bowl, the same in all directions and for all $t$. By step 4,
# no other loss has $\alpha = \beta$. Its utility is $U(t,a) = u(t) - \frac{\gamma}{2}\|a - \phi^*(t)\|^2$,
# for any function $u$, and its oracle need not be linear. We hide a sine in such a utility, with
# $\gamma = \beta$, and let the solver find it.


# %%
def bowl(t: Array, a: Array) -> Array:
    return beta * np.cos(t[:, 0]) - beta / 2 * np.sum((a - np.sin(t @ B.T)) ** 2, axis=1)


isotropic = DesignedSource(bowl, beta, beta, vectors, r)
guesses = np.random.default_rng([seed, 5]).normal(size=(n_samples, r))
bowl_mse = np.mean(np.sum((np.sin(vectors @ B.T) - guesses) ** 2, axis=1))
bowl_loss = isotropic.loss(vectors, guesses).mean()
check.close("Eq. (4)", "isotropic: loss = γ/2 × MSE", bowl_loss, beta / 2 * bowl_mse, rtol=1e-7)

# %% [markdown]
# ## Dropping each assumption
#
# **Without A0.** Keep our utility, allow only $a \ge 0$, and take $t = -1$. The peak is now out of
# reach, and the best allowed action is $\phi^* = 0$, where the slope is $-1$. The linear term
# survives, so the loss is about $e$. Close to 0, that is above every parabola, and the *upper*
# bound fails.
#
# **Without A1.** Take $U = -\alpha a^2/2 - \beta a^4/4$. Its curvature grows without limit, and so
# does $2\ell/e^2 = \alpha + \beta e^2/2$. The *upper* bound fails for large errors, whatever
# constant we try.
#
# **Without A2.** Take $U = -\beta\log\cosh a$. Its curvature dies away and the loss grows only
# linearly, so $2\ell/e^2 \to 0$. The *lower* bound fails for large errors, whatever constant we try.
#
# In all three the best action is 0, so the loss of an error $e$ is the drop in utility from 0 to $e$.

# %%
without = {
    "A0": lambda e: U(-1, 0) - U(-1, e),
    "A1": lambda e: alpha * e**2 / 2 + beta * e**4 / 4,
    "A2": lambda e: U(0, 0, alpha=0) - U(0, e, alpha=0),
}
tried = {"A0": 0.01, "A1": 10, "A2": 10 * beta / alpha}
found = {name: 2 * without[name](e) / e**2 for name, e in tried.items()}
outside = {"A0": found["A0"] > beta, "A1": found["A1"] > beta, "A2": found["A2"] < alpha}
for name, broken in outside.items():
    text = f"without {name}, 2ℓ/e² is {shown(found[name])} at e = {shown(tried[name])}"
    check.that("Prop. 1", f"control: {text}, outside [α, β]", broken)

# %%
report.figure(
    "controls",
    figures.controls(without, alpha, beta),
    alt="Twice the loss over the squared error in the three controls. It leaves the band upwards "
    "for small errors without A0, upwards for large ones without A1, and downwards without A2.",
)

# %% [markdown]
# The first control matters most. Only there do *small* errors break the bound, and those are the
# errors that a good quantizer makes. Power scheduling is such a case: see
# [the counterexample](07_counterexample.ipynb).
#
# Half of the sandwich does survive a constraint (our remark). If the allowed actions form a convex set,
# the whole path from $\phi^*$ to $a$ is allowed. The utility cannot rise as we leave its best point, so
# $g'(0) \le 0$. The linear term is then never negative, and the lower bound stands.

# %%
allowed = np.random.default_rng([seed, 6]).exponential(1, n_samples)
best_allowed = np.maximum(best, 0)  # a concave U is best at the allowed point nearest its peak
constrained_loss = U(T, best_allowed) - U(T, allowed)
floor = alpha / 2 * (allowed - best_allowed) ** 2
check.at_most("Prop. 1", "with a ≥ 0 the lower bound holds", floor, constrained_loss, 1e-9 * beta)

# %% [markdown]
# ## Try it
#
# Raise $\beta$ to 8: near the bottom the scalar example's loss follows the upper parabola, then
# peels away. Move $t$ to 12, which puts the peak where the curvature is low: now the loss follows
# the lower one. Finally set both $\alpha$ and $\beta$ to 2, and the three curves become one.


# %%
def picture(alpha: float, beta: float, t: float) -> tuple:
    peak, e = oracle(t, alpha, beta), np.linspace(-4, 4, 161)
    drop = U(t, peak, alpha, beta) - U(t, peak + e, alpha, beta)
    at_one = f"{shown(alpha / 2)} ≤ {shown(np.interp(1, e, drop))} ≤ {shown(beta / 2)}"
    return figures.sandwich(e, drop, alpha, beta), f"At e = 1: {at_one}."


report.widget(
    picture,
    alt="The task loss against the error, between a wide parabola and a narrow one.",
    alpha=slider("least curvature α", 0.2, 2.0, 1.0, 0.1, stops=[2]),
    beta=slider("greatest curvature β", 2.0, 8.0, 4.0, 0.25, stops=[2, 8]),
    t=slider("source value t", 0.0, 12.0, 0.0, 0.5, stops=[12]),
)

# %% [markdown]
# ## What to take away
#
# - Task loss = linear term + curvature term. A0 removes the first; A1 and A2 bound the second.
# - So the mean loss is the MSE on the oracle action, times a factor between $\alpha/2$ and
#   $\beta/2$. The two bounds depend on the source only through $\phi^*(T)$.
# - Next we apply this to [the bits that a task needs](02_rate_distortion_sandwich.ipynb) and
#   [the design of quantizers](03_lloyd_max_guarantee.ipynb).

# %%
report.record(within_cell_variance=epsilon, receivers=rows, tight_ends=[near, far], controls=found)
report.record(vector_mean_curvature=average.mean())
report.finish(
    f"the quantizer's sandwich: {shown(lower[0])} ≤ {shown(mean_loss[0])} ≤ {shown(upper[0])}"
)

# %% [markdown]
# ## Exercises
#
# **1.** Take $U(t,a) = t\,a - a^2/2 - \log(1+\exp a)$. Find the best $\alpha$ and $\beta$ by hand, and
# compare with what `DesignedSource` measures.


# %% tags=["solution"]
# Solution (click to show)
# With p = 1/(1 + exp(−a)) the curvature is 1 + p(1 − p). It runs from 1 to 5/4.
def softplus_U(t: Array, a: Array) -> Array:
    return np.sum(t * a - a**2 / 2 - np.logaddexp(0, a), axis=1)


measured = DesignedSource(softplus_U, 1, 1.25, np.linspace(-3, 3, 61)[:, None]).curvature_range
check.close("Exercise 1", "α = 1 and β = 5/4", measured, [1, 1.25], atol=1e-4)

# %% [markdown]
# **2.** The conditional mean is the best decoder for the MSE. Is it the best for the task? In the
# scalar example, find the action that maximizes the mean utility of a cell. Try it with $\alpha = 1$ and
# $\beta = 4$, on a cell that holds $t = 0$ and $t = 8$.

# %% tags=["solution"]
# Solution (click to show)
# U is linear in t, so a cell's mean utility is U(E[T | cell], a). Its peak is the oracle action of
# the mean, which in general is not the mean of the oracle actions. Prop. 5 rests on the same step.
cell, curvatures = np.array([0, 8]), {"alpha": 1, "beta": 4}
of_the_mean = oracle(cell.mean(), **curvatures)
of_each = oracle(cell, **curvatures)
searched = minimize_scalar(lambda a: -U(cell, a, **curvatures).mean()).x
answer = f"the best action is {shown(of_the_mean)}, and the mean action {shown(of_each.mean())}"
check.close("Exercise 2", answer, searched, of_the_mean, atol=1e-6)

# %% [markdown]
# Previous: [Start here](00_start_here.ipynb) ·
# Next: [2. The rate–distortion sandwich](02_rate_distortion_sandwich.ipynb)
