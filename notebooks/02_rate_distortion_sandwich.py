# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 2. The rate–distortion sandwich
#
# **Question.** How many bits must we send about the source to keep the mean task loss below $D$?
#
# **In the paper.** Eq. (3) in §2, and Proposition 2 with eq. (5) in §3.
#
# **Answer.** About as many as it takes to describe the oracle action to within a squared error. Two
# such classical rates enclose the task's rate, and they agree when $\alpha = \beta$. We prove this,
# and compute all three curves.

# %% tags=["parameters"]
alpha = 1  # the least curvature of the utility, above 0
beta = 4  # the greatest curvature, at least alpha
D = 0.25  # the mean task loss allowed, above 0
sigma2 = 1  # the variance of the Gaussian source
points = 201  # the number of grid points that stand in for the Gaussian, 51 to 601
tolerance = 1e-4  # how closely the solver must bracket each rate, in nats, 1e-5 to 1e-2
seed = 0  # for the random channels that test the data-processing step
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, slider, steps
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

import numpy as np
import sympy as sp
from scipy.optimize import brentq
from scipy.special import entr, rel_entr

from taskq.mathematics.curvature.gaussian_grid import on_a_grid
from taskq.mathematics.limits.blahut_arimoto import Bracket, rate_at
from taskq.presentation.figures import rate_distortion_sandwich as figures
from taskq.presentation.text import shown

report = Report("02_rate_distortion_sandwich", out_dir)
read, check = report.read, report.check
with report.reading():
    alpha = read.number("alpha", alpha, least=1e-6, most=1e6)
    beta = read.number("beta", beta, least=1e-6, most=1e6)
    read.require("alpha", alpha <= beta, f"be at most beta = {shown(beta)}")
    sigma2 = read.number("sigma2", sigma2, least=1e-4, most=1e6)
    points = read.count("points", points, least=51, most=601)
    finest = beta * sigma2 * (10 / (points - 1)) ** 2 / 2  # the greatest loss of one grid step
    D = read.number("D", D, above=0, most=1e15)
    read.require(
        "D", finest <= D, f"be at least {shown(finest)} on this grid (raise points for less)"
    )
    tolerance = read.number("tolerance", tolerance, least=1e-5, most=1e-2)
    seed = read.count("seed", seed, least=0)

# %% [markdown]
# ## Counting information
#
# As in [notebook 1](01_curvature_sandwich.ipynb), a sender sees the source $T$, and a receiver
# takes an action $\hat A$ with the task loss $\ell(T,\hat A)$. To save bits, $\hat A$ should depend
# on $T$ as little as possible.
#
# Let $T$ take finitely many values, with probabilities $p(t)$. A **channel** $p(\hat a \mid t)$ is
# the chance of the action $\hat a$ when the source is $t$. Overall that action has the chance
# $p(\hat a) = \sum_t p(t)\,p(\hat a \mid t)$. The **mutual information**, or *rate*, of the channel
# is
#
# $$I(T;\hat A) = \mathbb E \log\frac{p(\hat A \mid T)}{p(\hat A)} .$$
#
# It measures how much likelier the action becomes once we know the source. The unit is the *nat*;
# one bit is $\log 2 \approx 0.693$ nats. For continuous variables, read densities and integrals. In
# code a channel is a matrix with a row for each $t$, and `rel_entr(u, v)` is $u\log(u/v)$.


# %%
def information(p: Array, channel: Array) -> float:
    return p @ rel_entr(channel, p @ channel).sum(axis=1)


for flip in (0, 0.1, 0.5):
    nats = information(np.array([0.5, 0.5]), np.array([[1 - flip, flip], [flip, 1 - flip]]))
    print(f"a fair coin, misreported {flip:3.0%} of the time: {nats / np.log(2):.3f} bits")

# %% [markdown]
# Putting up with one error in ten saves nearly half the bit. The **rate–distortion function** is
# the least rate of any channel whose mean loss, or *distortion*, is at most $D$:
#
# $$R_{\mathrm{task}}(D) = \min_{p(\hat a \mid t):\ \mathbb E\,\ell(T,\hat A) \le D} I(T;\hat A). \tag{3}$$
#
# Why does this count bits? A quantizer with $K$ actions is a channel that picks one action for each
# $t$. So $p(\hat A \mid T) = 1$, and its rate is $\mathbb E\log(1/p(\hat A))$, the *entropy* of
# $\hat A$. As the logarithm is concave, that is at most $\log\mathbb E[1/p(\hat A)] \le \log K$. So
# to reach the distortion $D$, *every* quantizer needs $\log K \ge R_{\mathrm{task}}(D)$.
# Conversely, by Shannon's source-coding theorem, coding many independent samples together
# approaches $R_{\mathrm{task}}(D)$ per sample.
#
# ## Proposition 2
#
# Write $X = \phi^*(T)$ for the oracle action. Take $X$ as the source in (3), and the squared error
# $\|X - \hat A\|^2$ as the loss. The result is the classical function
# $R^{\phi^*}_{\mathrm{MSE}}(\delta)$: the least $I(X;\hat A)$ at a mean squared error (MSE) of at
# most $\delta$.
#
# > **Proposition 2.** Assume A0 to A2, so that the utility's curvature lies between $\alpha$ and $\beta$.
# > Then the task's rate lies between two classical rates of the oracle action:
# >
# > $$\begin{aligned} R^{\phi^*}_{\mathrm{MSE}}(2D/\alpha) & \le R_{\mathrm{task}}(D) \\ & \le R^{\phi^*}_{\mathrm{MSE}}(2D/\beta). \end{aligned} \tag{5}$$
# >
# > For the isotropic quadratic loss $\frac\gamma2\|a - \phi^*(t)\|^2$, the task's rate is exactly
# > $R^{\phi^*}_{\mathrm{MSE}}(2D/\gamma)$.
#
# Allowing more error takes fewer bits, so the larger error $2D/\alpha$ gives the lower bound.
#
# ## The proof
#
# Proposition 1 says that every channel obeys
#
# $$\begin{aligned} \frac\alpha2\,\mathbb E\|X-\hat A\|^2 & \le \mathbb E\,\ell(T,\hat A) \\
#   & \le \frac\beta2\,\mathbb E\|X-\hat A\|^2 . \end{aligned} \tag{4}$$
#
# That compares the two problems' constraints. But one minimizes $I(T;\hat A)$ and the other
# $I(X;\hat A)$, so we need a step that the paper leaves to the reader.
#
# ### The data-processing step
#
# Since $\log w \le w - 1$, a positive random variable $W$ satisfies
#
# $$\mathbb E\,W \le 1 \quad\Longrightarrow\quad \mathbb E\log W \le 0 . \tag{i}$$
#
# A channel from $T$ gives a channel $p(\hat a \mid x)$ from $X$: average its rows over the $t$ with
# $\phi^*(t) = x$. Both have the same $p(\hat a)$, which cancels when we subtract their rates:
#
# $$\begin{gathered} I(X;\hat A) - I(T;\hat A) = \mathbb E\log W, \\ W = \frac{p(\hat A \mid X)}{p(\hat A \mid T)} . \end{gathered}$$
#
# In $\mathbb E\,W$ the denominator cancels against the chance of $\hat a$. What is left is at most
# $\sum_t p(t) \sum_{\hat a} p(\hat a \mid \phi^*(t)) = 1$. So (i) gives
#
# $$I(X;\hat A) \le I(T;\hat A). \tag{ii}$$
#
# Processing $T$ cannot add information. If the channel looks at $t$ only through $\phi^*(t)$, then
# $W = 1$ and (ii) is an equality. We test both statements on random channels, with an oracle that
# merges six source values into three. The matrix `merge` has a 1 where $\phi^*(t) = x$.

# %%
rng, merge = np.random.default_rng(seed), np.eye(3)[[0, 0, 0, 1, 1, 2]]
on_T, on_X, through_X = [], [], []
for _ in range(500):
    p_six, channel = rng.dirichlet(np.ones(6)), rng.dirichlet(np.ones(4), size=6)
    p_three = p_six @ merge
    averaged = merge.T @ (p_six[:, None] * channel) / p_three[:, None]
    on_T.append(information(p_six, channel))
    on_X.append(information(p_three, averaged))
    through_X.append(information(p_six, merge @ averaged))
check.at_most("Prop. 2", "data processing, on 500 random channels", on_X, on_T, slack=1e-12)
check.close("Prop. 2", "equality when the channel sees only X", through_X, on_X, atol=1e-12)

# %% [markdown]
# ### The two bounds
#
# **Lower.** Take the best channel for the task. Its distortion is at most $D$, so by the left side
# of (4) its MSE is at most $2D/\alpha$. Its averaged channel from $X$ has the same MSE, and so is a
# candidate in the classical problem. With (ii),
#
# $$R^{\phi^*}_{\mathrm{MSE}}(2D/\alpha) \le I(X;\hat A) \le I(T;\hat A) = R_{\mathrm{task}}(D).$$
#
# **Upper.** Take the best channel from $X$ with an MSE of at most $2D/\beta$, and feed it
# $\phi^*(T)$. By the right side of (4) its distortion is at most $D$, so it is a candidate in (3).
# It sees $T$ only through $X$, so (ii) is an equality:
#
# $$R_{\mathrm{task}}(D) \le I(T;\hat A) = I(X;\hat A) = R^{\phi^*}_{\mathrm{MSE}}(2D/\beta).$$
#
# **Equality.** An isotropic quadratic loss has $\alpha = \beta = \gamma$, so the two bounds are one number. ∎
#
# ## Computing a rate–distortion function
#
# To test (5) we compute $R_{\mathrm{task}}$ from its definition, by the Blahut–Arimoto algorithm.
# Put a price of $s$ nats on each unit of distortion, and minimize $I + s\,\mathbb E\,\ell$. This
# finds the point where the curve has the slope $-s$.
#
# For any distribution $q$ of actions, define the *cost*
#
# $$\mathbb E\log\frac{p(\hat A \mid T)}{q(\hat A)} + s\,\mathbb E\,\ell(T,\hat A),$$
#
# and lower it in two alternating steps.
#
# 1. **Fix the channel.** The best $q$ is $p(\hat a)$, by (i) with $W = q(\hat A)/p(\hat A)$. The
#    cost is then $I + s\,\mathbb E\,\ell$.
# 2. **Fix $q$.** The best channel favours actions that are both common and cheap:
#
#    $$\begin{gathered} p(\hat a \mid t) = \frac{q(\hat a)\,\exp(-s\ell(t,\hat a))}{Z(t)}, \\
#      Z(t) = \sum_{\hat a} q(\hat a)\,\exp(-s\ell(t,\hat a)) . \end{gathered}$$
#
#    Its cost is $-\mathbb E\log Z(T)$. Any other channel costs more, by (i) with $W$ the ratio of
#    this channel to that one.
#
# Together the steps multiply $q(\hat a)$ by the factor
# $c(\hat a) = \sum_t p(t)\,\exp(-s\ell(t,\hat a))/Z(t)$. In code, `losses` is the matrix of
# $\ell(t,\hat a)$.


# %%
def blahut_arimoto(p: Array, losses: Array, s: float, rounds: int = 300) -> Array:
    kernel, q = np.exp(-s * losses), np.ones(losses.shape[1]) / losses.shape[1]
    for _ in range(rounds):
        Z = kernel @ q
        channel = q * kernel / Z[:, None]
        q = p @ channel
    return channel


# %% [markdown]
# We run it on a unit Gaussian with squared error, at three prices. `on_a_grid` approximates the
# Gaussian by a column of values `z` with chances `p_z`. The actions lie on the same grid.

# %%
z, p_z = on_a_grid([[1]], 81, reach=5)
squared_z, prices = (z - z.T) ** 2, [0.7, 2, 12]
channels = [blahut_arimoto(p_z, squared_z, s) for s in prices]
reached = [(p_z @ (c * squared_z).sum(axis=1), information(p_z, c)) for c in channels]
report.figure(
    "channels",
    figures.channels(z[:, 0], channels, prices, reached),
    alt="Three best channels. As the price of error rises, the action follows the source more closely.",
)

# %% [markdown]
# ### Knowing when to stop
#
# Any channel's rate is an *upper* bound on $R$ at its distortion. For a *lower* bound, keep $Z$ and
# $c$ from any $q$, take any channel at all with distortion at most $D$, and put
#
# $$W = \frac{p(\hat A)}{p(\hat A \mid T)} \cdot \frac{\exp(-s\ell(T,\hat A))}{Z(T)\,\max c} .$$
#
# Summing over $t$ first gives $\mathbb E\,W \le \sum_{\hat a} p(\hat a)\,c(\hat a)/\max c \le 1$.
# By (i), $I + s\,\mathbb E\,\ell + \mathbb E\log Z + \log\max c \ge 0$. This holds for the best
# channel too, so
#
# $$\begin{aligned} R(D) \ge {} & -sD - \mathbb E\log Z(T) \\ & - \log\max c . \end{aligned} \tag{iii}$$
#
# Now let $D$ be the distortion of the channel of step 2. That channel costs $-\mathbb E\log Z$, so
# by step 1 its rate is at most $-sD - \mathbb E\log Z$. So the bounds' distance, the **dual gap**,
# is at most $\log\max c$.
#
# `rate_at` runs a faster form of our iteration, and searches for the price that suits $D$. It
# returns a *bracket*: a lower and an upper bound.


# %%
def R(p: Array, losses: Array, D: float, within: float = tolerance) -> Bracket:
    """Bounds on the least rate at the distortion D, at most `within` nats apart."""
    found = rate_at(p, losses, D, within)
    if not found.converged:
        raise RuntimeError(f"the solver has not converged at D = {D:.4g}; raise tolerance")
    return found


ours = [rate for _, rate in reached]
theirs = [R(p_z, squared_z, distortion, 1e-4).rate for distortion, _ in reached]
check.close("Eq. (3)", "our iteration and taskq's agree", ours, theirs, atol=1e-3)

# %% [markdown]
# ### Two curves that are known exactly
#
# **A Gaussian.** Let $p$ be the density of $\mathcal N(0,\sigma^2)$, with squared error and
# $\delta < \sigma^2$. Try $s = 1/(2\delta)$ and $q = \mathcal N(0,\sigma^2-\delta)$. Then
# $\exp(-s\ell)$ is $\sqrt{2\pi\delta}$ times a Gaussian density of variance $\delta$. Variances add
# under convolution, so $Z = \sqrt{2\pi\delta}\,p$, and $c = 1$ everywhere: the gap is zero. Under
# the channel of step 2, the pair $(t,\hat a)$ has the density
# $q(\hat a)\,\exp(-s\ell)/\sqrt{2\pi\delta}$. So the source is the action plus independent noise of
# variance $\delta$, and the distortion is $\delta$. Now (iii) is an equality. With
# $-\mathbb E\log p(T)$ in square brackets, it reads
#
# $$\begin{aligned} R_{\mathrm{MSE}}(\delta) = {} & -\tfrac12 - \tfrac12\log(2\pi\delta) \\
#   & + \left[\tfrac12\log(2\pi\sigma^2) + \tfrac12\right] \\ = {} & \tfrac12\log(\sigma^2/\delta). \end{aligned} \tag{iv}$$
#
# Each bit divides the MSE by four. For $\delta \ge \sigma^2$ the constant action 0 is good enough,
# and the rate is zero. Read from source to action, the same channel shrinks $t$ by the factor
# $g = 1 - \delta/\sigma^2$ and adds noise of variance $g\delta$. That explains the tilted bands
# above.
#
# **A biased coin**, with a loss of 1 for a wrong guess. We quote its curve from Cover and Thomas,
# *Elements of Information Theory*, chapter 10. If the rarer side has the chance $b$, then
# $R(D) = h(b) - h(D)$ for $D \le b$, where $h(u) = -u\log u - (1-u)\log(1-u)$.


# %%
def gaussian_rate(delta: Array, variance: float = 1) -> Array:
    return np.maximum(np.log(variance / delta) / 2, 0)


def coin_rate(D: Array, b: float = 0.3) -> Array:
    return np.maximum(entr(b) + entr(1 - b) - entr(D) - entr(1 - D), 0)


# %%
wrong, errors = np.linspace(0, 0.36, 10), np.array([0.03, 0.07, 0.15, 0.25, 0.4, 0.6, 0.8, 1.1])
coin = [R([0.3, 0.7], 1 - np.eye(2), x, 1e-6).rate for x in wrong]
bell = [R(p_z, squared_z, x, 1e-4).rate for x in errors]
check.close("Eq. (3)", "the coin's curve, to 1e-6 nats", coin, coin_rate(wrong), atol=1e-6)
check.close("Eq. (3)", "the Gaussian's curve, to 1e-4 nats", bell, gaussian_rate(errors), atol=1e-4)
report.figure(
    "closed_forms",
    figures.closed_forms((wrong, coin, coin_rate), (errors, bell, gaussian_rate)),
    alt="The solver's points lie on the exact curves of a biased coin and of a Gaussian.",
)

# %% [markdown]
# ## The sandwich, computed
#
# Our example has $T \sim \mathcal N(0,\sigma^2)$, $\phi^*(t) = t$, and notebook 1's log-cosh shape
# as the loss of the error $e = a - t$:
#
# $$\begin{gathered} \ell = \frac\alpha2\,e^2 + (\beta-\alpha)\log\cosh e, \\
#   \frac{d^2\ell}{de^2} = \alpha + \frac{\beta-\alpha}{\cosh^2 e}. \end{gathered}$$
#
# The curvature lies between $\alpha$ and $\beta$, so A0–A2 hold. The proof of (5) applies on the
# grid too, so only the dual gap limits the comparison.


# %%
def loss(e: Array, alpha: float, beta: float) -> Array:
    return alpha * e**2 / 2 + (beta - alpha) * (np.logaddexp(e, -e) - np.log(2))


def sandwich(p: Array, losses: Array, squared: Array, D: float, alpha: float, beta: float) -> list:
    """The three rates of (5), from left to right."""
    return [R(p, squared, 2 * D / alpha), R(p, losses, D), R(p, squared, 2 * D / beta)]


# %% [markdown]
# All three rates are taken at the same $D$, not the same price. Their order fails if one bracket
# lies wholly above the next.


# %%
def in_order(lower: Bracket, task: Bracket, upper: Bracket) -> bool:
    return lower.lower <= task.upper + 1e-12 and task.lower <= upper.upper + 1e-12


t, p = on_a_grid([[sigma2]], points, reach=5)
losses, squared = loss(t - t.T, alpha, beta), (t - t.T) ** 2
three = sandwich(p, losses, squared, D, alpha, beta)
check.that("Eq. (5)", f"the three rates are in order at D = {shown(D)}", in_order(*three))

# %% [markdown]
# Formula (iv) also gives both bounds, up to $10^{-4}$ nats for the grid.

# %%
bounds = gaussian_rate(2 * D / np.array([alpha, beta]), sigma2)
solved = [three[0].rate, three[2].rate]
check.close("Eq. (5)", "both bounds match formula (iv)", solved, bounds, atol=tolerance + 1e-4)
named = zip(["lower bound", "task", "upper bound"], three, strict=True)
rows = [
    {"rate": n, "least": x.lower, "most": x.upper, "bits": x.rate / np.log(2)} for n, x in named
]
brackets = {"least": "nats, at least", "most": "nats, at most", "bits": "bits, about"}
report.table("rates", rows, {"rate": f"at $D$ = {shown(D)}", **brackets})

# %% [markdown]
# Now the whole curve, between bounds drawn from (iv). Beside it is the quadratic loss with
# $\gamma = \alpha$, where the solver should find (iv) at $2D/\gamma$.

# %%
Ds = np.geomspace(max(finest, alpha * sigma2 / 25), 0.55 * beta * sigma2, 18)
curve = [sandwich(p, losses, squared, x, alpha, beta) for x in Ds]
check.that("Eq. (5)", f"in order at all {len(Ds)} distortions", [in_order(*x) for x in curve])
few = alpha * sigma2 * np.geomspace(0.04, 0.6, 7)
quadratic = [R(p, loss(t - t.T, alpha, alpha), x).rate for x in few]
formula = gaussian_rate(2 * few / alpha, sigma2)
check.close("Prop. 2", "one curve when α = β", quadratic, formula, atol=tolerance + 1e-4)

# %%
rates = np.array([[x.rate for x in found] for found in curve])
report.figure(
    "sandwich",
    figures.sandwich(Ds, rates, few, quadratic, alpha, beta, sigma2),
    alt="The task's rate between its two bounds; beside it, the single curve of a quadratic loss.",
)

# %% [markdown]
# When the errors that matter are well below 1, the loss is nearly $\beta e^2/2$ and the task's curve
# hugs the upper bound. When they are far above 1, it moves towards the lower one.
#
# ## Try it
#
# Here $\alpha = 1$. Slide $\beta$ down to 1 and the sandwich closes on a single curve. Put it back,
# and widen the source. The bounds stay put, because the axis is $D/\sigma^2$. But the errors grow,
# and the task's curve crosses towards the lower bound.


# %%
def picture(beta: float, sigma: float) -> tuple:
    t, p = on_a_grid([[sigma**2]], 71)
    losses, shares = loss(t - t.T, 1, beta), 0.05 * np.sqrt(2) ** np.arange(14)
    task = np.array([R(p, losses, x * sigma**2, 5e-3).rate for x in shares])
    lower, upper = gaussian_rate(2 * shares), gaussian_rate(2 * shares / beta)
    text = f"at D = 0.2 σ², in nats: {lower[4]:.2f} ≤ {task[4]:.2f} ≤ {upper[4]:.2f}"
    return figures.moving_sandwich(shares, task, beta), text


report.widget(
    picture,
    alt="The task's rate–distortion curve between its bounds.",
    beta=slider("curvature β", 1.0, 8.0, 4.0, 0.25, stops=[1]),
    sigma=steps("source's spread σ", [0.25, 0.5, 1, 2, 4, 8, 16, 32], 2),
)

# %% [markdown]
# ## Two harder cases
#
# ### An oracle that forgets
#
# So far $X = T$. Now take notebook 1's utility, with $|t|$ in place of $t$:
#
# $$U(t,a) = |t|\,a - \frac\alpha2 a^2 - (\beta-\alpha)\log\cosh a .$$
#
# Its oracle solves $\alpha a + (\beta-\alpha)\tanh a = |t|$. It is not linear, and it forgets the
# sign of $t$. We fix $\alpha = 1$ and $\beta = 4$, and let $T$ be uniform on the integers from $-8$
# to $8$. The task's rate is computed on these 17 values, and the bounds on the 9 values of $X$.

# %%
size = abs(np.arange(-8, 9))  # |t| for each value of T
X = np.array([brentq(lambda a, m: a + 3 * np.tanh(a) - m, -1, 9, args=m) for m in range(9)])
p_T, p_X = np.ones(17) / 17, np.bincount(size) / 17  # X[m] is the oracle action for |t| = m

actions = np.linspace(0, 5, 101)
utilities = np.outer(size, actions) - loss(actions, 1, 4)  # U's last terms have the loss's form
best_utility = size * X[size] - loss(X[size], 1, 4)
on_17 = best_utility[:, None] - utilities
on_9 = (X[:, None] - actions) ** 2
forgetful = [R(p_X, on_9, 2 * 0.25 / 1), R(p_T, on_17, 0.25), R(p_X, on_9, 2 * 0.25 / 4)]
text = "at D = 0.25, " + " ≤ ".join(f"{found.rate:.3f}" for found in forgetful)
check.that("Prop. 2", text, in_order(*forgetful))

# %% [markdown]
# ### An action with two coordinates
#
# Let $T \sim \mathcal N(0, I_2)$ and $\phi^*(t) = t$, with the loss $\frac12 e^\top H e$. The
# matrix $H$ has the eigenvalues $\alpha = 1$ and $\beta = 4$, along axes turned by 30°.
#
# Along those axes the two coordinates are independent, and for small $D$ each is best given half of
# the distortion ([notebook 4](04_gaussian_oracle.ipynb) shows why). A coordinate of curvature
# $\gamma$ may then have the MSE $D/\gamma$, which by (iv) costs $\frac12\log(\gamma/D)$. So the
# bounds are $\log(\alpha/D)$ and $\log(\beta/D)$, and the task's rate is exactly halfway between
# them.

# %%
pairs, p_pairs = on_a_grid(np.eye(2), 23)
turn = np.array([[np.sqrt(3), -1], [1, np.sqrt(3)]]) / 2
H = turn @ np.diag([1, 4]) @ turn.T
e = pairs[:, None] - pairs  # the error of every action on every source value
plane = R(p_pairs, np.sum(e @ H * e, axis=-1) / 2, 0.5, within=1e-3)
lower, upper = np.log(1 / 0.5), np.log(4 / 0.5)
text = f"at D = 0.5, {plane.rate:.2f} is halfway from {lower:.2f} to {upper:.2f}"
check.close("Eq. (5)", text, plane.rate, (lower + upper) / 2, atol=1e-3)

# %% [markdown]
# ## A control: drop A0
#
# Take $U = -\frac12(a-t)^2$ and a unit Gaussian source, but allow only $a \ge 0$. The curvature is
# exactly 1, so (5) would make $R_{\mathrm{task}}(D)$ equal to $R^{\phi^*}_{\mathrm{MSE}}(2D)$. The
# oracle is now $\max(t,0)$. For $t < 0$ it is pressed against the constraint, the gradient is not
# zero, and the loss is $\frac12 a^2 + |t|\,a$. That linear term must be paid for in bits.

# %%
w, p_w = on_a_grid([[1]], 81, reach=4)
feasible, oracle = np.linspace(0, 4, 101), np.maximum(w, 0)
constrained = ((feasible - w) ** 2 - (oracle - w) ** 2) / 2
allowed = np.geomspace(0.01, 0.15, 7)  # the values of D
task = [R(p_w, constrained, x, 2e-3) for x in allowed]
bound = [R(p_w, (feasible - oracle) ** 2, 2 * x, 2e-3) for x in allowed]
broken = [found.lower > limit.upper for found, limit in zip(task, bound, strict=True)]
check.that("Prop. 2", "control: without A0 the upper bound fails at every D tried", broken)
report.figure(
    "without_a0",
    figures.without_a0(allowed, [x.rate for x in task], [x.rate for x in bound]),
    alt="With the constraint a ≥ 0, the task's rate lies above what would be its upper bound.",
)

# %% [markdown]
# The scheduling problem of [notebook 5](05_water_filling.ipynb) has just such constraints.
#
# ## What to take away
#
# - $R_{\mathrm{task}}(D)$ is the fewest nats per sample with which any scheme can reach the mean task
#   loss $D$.
# - Under A0–A2 it lies between two values of the classical curve of the oracle action. Proposition 1
#   compares the constraints, and data processing compares the rates.
# - For an isotropic quadratic loss the bounds meet. Without A0 the upper bound can fail.

# %%
report.record(**{key: x.rate for key, x in zip(("lower", "task", "upper"), three, strict=True)})
report.record(dual_gap=three[1].gap, information_lost=np.mean(on_T) - np.mean(on_X))
columns = ("D", "lower", "task", "upper")
report.data("curve", [dict(zip(columns, x, strict=True)) for x in np.column_stack([Ds, rates])])
report.finish(f"at D = {shown(D)}: " + " ≤ ".join(f"{x.rate:.3f}" for x in three) + " nats")

# %% [markdown]
# ## Exercises
#
# **1.** Let the oracle action be a scalar Gaussian, with $D$ small enough that both bounds are
# positive. How wide is the sandwich? How many bits is that when $\beta = 4\alpha$?

# %% tags=["solution"]
# Solution (click to show)
# Subtract formula (iv) at the two errors. Both D and the variance cancel.
a, b, v, allowance = sp.symbols("alpha beta sigma2 D", positive=True)
width = sp.log(v / (2 * allowance / b)) / 2 - sp.log(v / (2 * allowance / a)) / 2
check.symbolic("Exercise 1", "the width is ½ log(β/α)", width, sp.log(b / a) / 2)
check.symbolic("Exercise 1", "which is one bit when β = 4α", width.subs(b, 4 * a), sp.log(2))

# %% [markdown]
# **2.** Take the log-cosh example with $\alpha = 1$, $\beta = 4$ and $\sigma^2 = 1$. Find the least $D$ at
# which nothing need be sent. Where does (5) say that it must lie?

# %% tags=["solution"]
# Solution (click to show)
# At rate zero the action ignores the source, so take the best constant action. The bounds reach
# zero where 2D/α and 2D/β equal the variance.
unit, p_unit = on_a_grid([[1]], 201, reach=5)
silent = (p_unit @ loss(unit - unit.T, alpha=1, beta=4)).min()
check.that("Exercise 2", f"1/2 ≤ {shown(silent)} ≤ 2", 1 / 2 <= silent <= 2)

# %% [markdown]
# **3.** A one-bit quantizer sends the sign of $T$, and the receiver answers with $\pm a$. Choose the
# best $a$ in the same example. How many bits does (3) ask for at the same distortion?

# %% tags=["solution"]
# Solution (click to show)
# Fewer than one. A quantizer that codes each sample alone does not reach Shannon's limit.
unit, p_unit = on_a_grid([[1]], 201, reach=5)
one_bit = (p_unit @ loss(abs(unit) - unit.T, alpha=1, beta=4)).min()
bits = R(p_unit, loss(unit - unit.T, alpha=1, beta=4), one_bit, within=1e-4).upper / np.log(2)
check.at_most("Exercise 3", f"the distortion {shown(one_bit)} needs only {bits:.2f} bits", bits, 1)

# %% [markdown]
# Previous: [1. The curvature sandwich](01_curvature_sandwich.ipynb) ·
# Next: [3. The Lloyd–Max guarantee](03_lloyd_max_guarantee.ipynb)
