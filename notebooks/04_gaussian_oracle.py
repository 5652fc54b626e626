# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 4. The Gaussian oracle
#
# **Question.** How many bits do we save by describing the best action and not the source?
#
# **In the paper.** Proposition 4 with eq. (7) in §3, then §4.1 and Figure 1.
#
# **Answer.** All the bits that would have gone to directions which the action ignores. For a white
# Gaussian source with $d$ coordinates and an action with $r$, the saving is
# $\frac{d-r}{2}\log(\sigma^2/D)$ nats. We derive it, redraw Figure 1, extend it to any covariance
# and linear oracle, and try real quantizers.

# %% tags=["parameters"]
d = 8  # the number of source coordinates, at most 100
r = 4  # the number of action coordinates, at most d
sigma2 = 1  # the variance of each source coordinate
D = 0.5  # the squared error allowed per coordinate, above 0 and below sigma2
Sigma = [[2, 0.5, 0], [0.5, 1, 0.3], [0, 0.3, 0.5]]  # the source's covariance in the general case
A = [[1, 0.5, 0], [0, 0.4, 0.7]]  # the oracle in the general case, as wide as Sigma
D_total = 0.4  # the mean task loss allowed in the general case, summed over coordinates
bits = [2, 4, 6, 8]  # the sizes of the real quantizers, in bits per vector, each at most 12
n_train = 20_000  # the samples that train each quantizer; as many fresh ones score it
seed = 0  # for the white case's oracle, the samples and the quantizers' starts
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
from scipy.optimize import brentq

from taskq.mathematics.curvature import gaussian
from taskq.mathematics.curvature.gaussian_grid import task_grid_shape, task_on_a_grid
from taskq.mathematics.limits.blahut_arimoto import rate_at
from taskq.mathematics.lloyd.k_means import lloyd_max
from taskq.mathematics.lloyd.nearest import nearest_site
from taskq.presentation.figures import gaussian_oracle as figures
from taskq.presentation.text import counted, fixed, shown

report = Report("04_gaussian_oracle", out_dir)
read, check = report.read, report.check
with report.reading():
    d = read.count("d", d, most=100)
    r = read.count("r", r, most=d)
    sigma2 = read.number("sigma2", sigma2, least=1e-12, most=1e12)
    D = read.number("D", D, least=1e-9 * sigma2, below=sigma2)
    Sigma, A = read.matrix("Sigma", Sigma), read.matrix("A", A)
    for name, matrix in (("Sigma", Sigma), ("A", A)):
        read.require(
            name, 1e-12 <= abs(matrix).max() <= 1e12, "have a largest entry of 1e-12 to 1e12"
        )
        read.require(name, max(matrix.shape) <= 100, "have at most 100 rows and columns")
    read.require(
        "Sigma", gaussian.is_covariance(Sigma), "be symmetric, with no negative eigenvalue"
    )
    read.require("A", A.shape[1] == len(Sigma), f"have {len(Sigma)} columns, as Sigma has")
    spread, scale = np.trace(A @ Sigma @ A.T), np.sum(A**2) * np.trace(Sigma)
    read.require("A", spread > 1e-6 * scale, "see a direction in which the source varies")
    D_total = read.number("D_total", D_total, least=1e-6 * spread)
    bits = read.counts("bits", bits, most=12)
    n_train = read.count("n_train", n_train, least=max(1000, 20 * 2 ** bits[-1]), most=10**7 // d)
    work = n_train * 2 ** bits[-1] * d
    read.require("bits", work <= 2e9, f"keep n_train × 2^bits × d within 2e+09, not {work:.3g}")
    seed = read.count("seed", seed, least=0)

# %% [markdown]
# ## Proposition 4
#
# > **Proposition 4.** Let the source be *white*, $T \sim \mathcal N(0, \sigma^2 I_d)$. Let the oracle be
# > $\phi^*(t) = At$, where $A$ has $r$ orthonormal rows, and let the task loss be $\|At - a\|^2$. Allow a
# > mean squared error of $D$ per coordinate, with $0 < D < \sigma^2$. Then reconstructing $T$ takes more
# > nats than doing the task:
# >
# > $$\begin{gathered} R_{\mathrm{recon}}(D) - R_{\mathrm{task}}(D) \\ = \frac{d-r}{2}\,\log\frac{\sigma^2}{D} . \end{gathered} \tag{7}$$
#
# Both are least rates in the sense of [notebook 2](02_rate_distortion_sandwich.ipynb). The first is for the
# $d$ coordinates of $T$, and the second for the $r$ coordinates of $AT$. They count nats per vector $T$,
# which the paper calls a symbol. Orthonormal rows mean that $AA^\top = I_r$.
#
# The picture shows why, for $d = 2$ and $r = 1$. The action depends only on where $t$ lies *along*
# the row of $A$. Cells that reconstruct $T$ must be small in both directions. Cells for the task
# can be strips.

# %%
report.figure(
    "squares_and_strips",
    figures.squares_and_strips(row=[0.6, 0.8], cuts=[-1, 0, 1]),
    alt="A round cloud of samples cut into sixteen cells, and the same cloud cut into four strips.",
)

# %% [markdown]
# ## The proof
#
# 1. **The task is a classical problem.** The utility $-\|a - At\|^2$ has the Hessian $-2I$, so
#    $\alpha = \beta = 2$. The two bounds of Proposition 2 meet, and $2D/\alpha = D$. So the task's rate
#    is the rate for describing $AT$ under squared error.
# 2. **The action is white too.** A linear image of a Gaussian is Gaussian, and $AT$ has the
#    covariance $A(\sigma^2 I_d)A^\top = \sigma^2 I_r$.
# 3. **Independent coordinates add their rates.** One Gaussian coordinate costs
#    $\frac12\log(\sigma^2/D)$, by formula (iv) of notebook 2. So $n$ of them cost
#
#    $$R_n(D) = \frac n2\log\frac{\sigma^2}{D}.$$
#
#    That coding them together does no better is proved below, with the general case.
# 4. **Subtract.** $R_{\mathrm{recon}} = R_d$ and $R_{\mathrm{task}} = R_r$, which gives (7). ∎


# %%
def white_rate(n: int, D: Array, sigma2: float) -> Array:
    return n / 2 * np.log(sigma2 / D)


saving = white_rate(d, D, sigma2) - white_rate(r, D, sigma2)
in_bits = counted(saving / np.log(2), "bit")
report.say(
    f"At $D$ = {shown(D)}, reconstruction takes {shown(white_rate(d, D, sigma2))} nats and the task "
    f"{shown(white_rate(r, D, sigma2))}. The saving is **{shown(saving)} nats**, or {in_bits}."
)

# %% [markdown]
# ## A check that does not assume the answer
#
# To avoid taking step 1 on trust, we give Blahut–Arimoto a grid of $T$ itself, with the loss
# $\|At - a\|^2$. It must discover that one direction is useless. We take the picture's case, with
# $\sigma^2 = 1$ and $D = \frac14$; reconstruction is the task with $A = I$.
#
# The solver takes the total distortion. We allow each rate 0.003 nats for the dual gap and the
# grid.


# %%
def solved(Sigma: Array, A: Array, total: float) -> float:
    """The task's rate at this total distortion, by Blahut–Arimoto on a grid of T."""
    found = rate_at(*task_on_a_grid(Sigma, A, total), total, tolerance=2e-3)
    if not found.converged:
        raise RuntimeError("the solver has not converged; try a larger D_total")
    return found.rate


recon, task = solved(np.eye(2), np.eye(2), 2 / 4), solved(np.eye(2), [[0.6, 0.8]], 1 / 4)
promised = white_rate(2, 1 / 4, 1) - white_rate(1, 1 / 4, 1)
text = f"the solver saves {recon - task:.2f} nats on T, and (7) says {promised:.2f}"
check.close("Prop. 4", text, recon - task, promised, atol=0.006)

# %% [markdown]
# **A control.** Drop $AA^\top = I$ by doubling the row. The action now has four times the variance,
# which costs one more bit at the same $D$. That uses up the whole saving.

# %%
doubled = solved(np.eye(2), [[1.2, 1.6]], 1 / 4)
check.close("Prop. 4", "control: with A doubled, nothing is saved", recon - doubled, 0, atol=0.006)

# %% [markdown]
# ## Figure 1
#
# Our defaults are the paper's: $d = 8$, $r = 4$ and $\sigma^2 = 1$, with $D$ per coordinate.

# %%
Ds = sigma2 * np.linspace(0.02, 1, 50)
curves = white_rate(d, Ds, sigma2), white_rate(r, Ds, sigma2)
report.figure(
    "figure_1",
    figures.rate_saving(white_rate, d, r, sigma2, D),
    alt="Two rate–distortion curves, for reconstruction and for the task, and the gap between them.",
)

# %% [markdown]
# No grid reaches eight dimensions, but we can test that these rates are *achieved*. Take a random
# $A$ with orthonormal rows (`rows` in the code), and put $g = 1 - D/\sigma^2$. Notebook 2's best
# Gaussian channel shrinks its input and adds independent noise:
#
# $$\hat A = g\,AT + \sqrt{gD}\,\xi, \qquad \xi \sim \mathcal N(0, I_r).$$
#
# Its error is $(1-g)AT - \sqrt{gD}\,\xi$. For its rate, both $p(\hat a \mid t)$ and $p(\hat a)$ are
# Gaussian densities, with the covariances $gD\,I$ and $g^2\sigma^2AA^\top + gD\,I$. In the mean log of
# their ratio the two exponents cancel, and the normalizing constants leave
#
# $$I(T;\hat A) = \tfrac12\log\det\!\left(I + \frac{g\sigma^2}{D}\,AA^\top\right).$$
#
# With the identity in place of $A$, the same channel reconstructs $T$.


# %%
def noisy_channel(A: Array, D: float) -> tuple[float, float]:
    """The error per coordinate, and the rate."""
    g, covariance, identity = 1 - D / sigma2, sigma2 * A @ A.T, np.eye(len(A))
    error = np.trace((1 - g) ** 2 * covariance + g * D * identity) / len(A)
    return error, np.linalg.slogdet(identity + g * covariance / D)[1] / 2


rows = np.linalg.qr(np.random.default_rng(seed).standard_normal((d, r)))[0].T
achieved = [[noisy_channel(matrix, x) for x in Ds] for matrix in (np.eye(d), rows)]
drawn = [np.column_stack([Ds, curve]) for curve in curves]
units = [1e-9 * sigma2, 1e-9]
check.close("Fig. 1", "a channel achieves each of 50 points on both curves", achieved, drawn, units)

# %% [markdown]
# ### Note 1 on total distortion and distortion per coordinate
#
# In eq. (3), $D$ bounds the whole loss $\|At - a\|^2$. In eq. (7) it bounds the error *per
# coordinate*. So $R_{\mathrm{task}}(D)$ in (7) is $R_{\mathrm{task}}(rD)$ in the notation of (3),
# and reconstruction is allowed the larger total $dD$.
#
# If both are held to the same *total* $D$, reconstruction must share it among more coordinates, and
# the saving is larger:
#
# $$\begin{gathered} R_d\!\left(\frac Dd\right) - R_r\!\left(\frac Dr\right) \\
#   = \frac{d-r}{2}\log\frac{\sigma^2}{D} + \frac{d\log d - r\log r}{2}. \end{gathered}$$
#
# We check both readings against the general formula of the next section, which takes a total.


# %%
def general_rate(Sigma: Array, A: Array, total: float) -> float:
    return gaussian.reverse_water_fill(gaussian.component_variances(Sigma, A), total).rate


white = sigma2 * np.eye(d)
each = general_rate(white, np.eye(d), d * D) - general_rate(white, rows, r * D)
check.close("Eq. (7)", f"at equal D per coordinate: {shown(saving)} nats", each, saving, atol=1e-9)
saving_at_total = saving + (d * np.log(d) - r * np.log(r)) / 2
total = general_rate(white, np.eye(d), D) - general_rate(white, rows, D)
text = f"at equal total D: {shown(saving_at_total)} nats"
check.close("Note 1", text, total, saving_at_total, atol=1e-9)

# %% [markdown]
# ## Any covariance and any linear oracle
#
# Section 4.1 lets $T$ have any covariance $\Sigma$ (its $\Sigma_T$), and takes any matrix $A$. Here
# distortion is a total, $D_{\mathrm{total}}$, as in (3). Step 1 of the proof still holds, so we
# must describe $AT \sim \mathcal N(0, A\Sigma A^\top)$ under squared error.
#
# Turn the axes to the eigenvectors of $A\Sigma A^\top$. A rotation changes neither squared error nor
# information. The new coordinates, which we call *components*, are independent, and their variances
# $v_1, v_2, \dots$ are the eigenvalues. It remains to share the error among them.
#
# Given the error $D_i \le v_i$, component $i$ costs $\frac12\log(v_i/D_i)$. A little more error saves
# $1/(2D_i)$ nats a unit. If two components have different errors, we gain by moving some error from
# the larger to the smaller. That stops when the errors are equal, or when the smaller has reached
# $v_i$ and costs nothing. So for some *level* $\theta$,
#
# $$\begin{gathered} D_i = \min(\theta, v_i), \qquad \sum_i D_i = D_{\mathrm{total}}, \\
#   R_{\mathrm{task}} = \sum_i \frac12\log\frac{v_i}{D_i}. \end{gathered}$$
#
# This is **reverse water-filling**. Pour the error to one level into vessels of heights $v_i$: only
# components that stand above the water cost bits. If $D_{\mathrm{total}}$ exceeds $\sum_i v_i$,
# everything is under water and the rate is zero.


# %%
def reverse_water_filling(v: Array, total: float) -> tuple[float, float]:
    """The level θ and the rate, for components with the variances v."""
    if total >= v.sum():
        return v.max(), 0.0
    level = brentq(lambda x: np.minimum(x, v).sum() - total, 0, v.max(), xtol=1e-14 * total)
    return level, np.log(v[v > level] / level).sum() / 2


v = np.linalg.eigvalsh(A @ Sigma @ A.T)[::-1]
v[v < 1e-12 * v[0]] = 0  # an eigenvalue this small is rounding
level, rate = reverse_water_filling(v, D_total)
text = f"level {shown(level)}, rate {shown(rate)} nats; taskq agrees"
check.close("Section 4.1", text, rate, general_rate(Sigma, A, D_total), atol=1e-9)

# %%
report.figure(
    "reverse_water_filling",
    figures.water_level(v, D_total),
    alt="The variances of the action's components as bars, filled with error up to one level.",
)

# %% [markdown]
# ### Why coding the components together is no better
#
# Bound (iii) of notebook 2 covers every channel, and it is tight if $\max c = 1$. Take the price
# $s = 1/(2\theta)$, and let $q$ draw the components of the action independently. Then $Z$ and $c$
# are products, with one factor for each component.
#
# - If $v_i > \theta$, draw from $\mathcal N(0, v_i - \theta)$. Notebook 2 showed that this factor
#   of $c$ is 1.
# - If $v_i \le \theta$, always draw 0. For the component $x \sim \mathcal N(0, v_i)$, the factor of
#   $Z$ is $e^{-sx^2}$. At the action $y$, the factor of $c$ is
#
#   $$\begin{gathered} \mathbb E\,e^{-s(x-y)^2 + sx^2} = e^{-sy^2}\,\mathbb E\,e^{2syx} \\
#     = \exp\frac{(v_i - \theta)\,y^2}{2\theta^2} \le 1 . \end{gathered}$$
#
# So the dual gap is zero, and no channel does better. With equal variances, this is step 3 of the
# proof of Proposition 4. SymPy confirms the last equality by completing the square: what remains
# under the integral is a shifted Gaussian density, which integrates to 1.

# %%
x, y = sp.symbols("x y", real=True)
v_i, theta = sp.symbols("v theta", positive=True)
exponent = -(x**2) / (2 * v_i) + (x**2 - (x - y) ** 2) / (2 * theta)
completed = -((x - v_i * y / theta) ** 2) / (2 * v_i) + (v_i - theta) * y**2 / (2 * theta**2)
check.symbolic("Section 4.1", "the factor of c for a component not sent", exponent, completed)

# %% [markdown]
# Again we compare with Blahut–Arimoto on a grid of $T$. Beyond about three dimensions that grid is
# too large, and the check is skipped.

# %%
sources, actions = task_grid_shape(Sigma, A, D_total)
if sources * actions <= 5_000_000 and sources <= 1_000_000:
    on_T = solved(Sigma, A, D_total)
    text = f"on {sources:,} values of T the solver finds {on_T:.2f} nats"
    check.close("Section 4.1", text, on_T, rate, atol=0.003)
else:
    size = f"{sp.Float(sources * actions, 2)} losses"
    check.skip("Section 4.1", f"the solver would need {size}, and the limit is 5 million")

# %% [markdown]
# ## Try it
#
# Here $T$ has eight coordinates of variance 1, and coordinates $i$ and $j$ have the correlation
# $\rho^{|i-j|}$. Each of the four rows of $A$ adds two neighbours and divides by $\sqrt2$, so
# $AA^\top = I$. Set $\rho = 0$ to get Figure 1's case: at $D = 0.5$ it saves 2 bits.
#
# Now raise $\rho$. The weak components of $T$, roughly those that $A$ ignores, sink under water, where
# reconstruction spends nothing on them either. At $\rho = 0.5$ the saving is already *negative*. How
# can a part cost more than the whole? The action keeps the share $(1+\rho)/2$ of the variance, but is
# allowed only half of the total error. So (7) does need a white source.


# %%
def picture(rho: float, D: float) -> tuple:
    Sigma = rho ** abs(np.arange(8)[:, None] - np.arange(8))
    pairs = np.kron(np.eye(4), [1, 1]) / np.sqrt(2)
    source, action = gaussian.component_variances(Sigma), gaussian.component_variances(Sigma, pairs)
    recon, task = (reverse_water_filling(v, len(v) * D)[1] / np.log(2) for v in (source, action))
    text = (
        f"in bits: reconstruction {fixed(recon)}, task {fixed(task)}, saving {fixed(recon - task)}"
    )
    return figures.two_water_levels(source, action, D), text


report.widget(
    picture,
    alt="Reverse water-filling on the source's eight components and on the action's four.",
    rho=slider("correlation ρ", 0.0, 0.95, 0.3, 0.05, stops=[0, 0.5]),
    D=slider("D per coordinate", 0.05, 0.95, 0.5, 0.05, stops=[0.5]),
)

# %% [markdown]
# ## Real quantizers
#
# The curves are limits for codes that handle many vectors at once. A real quantizer sends $b$ bits
# for one vector, naming one of $K = 2^b$ cells. In this experiment of ours, three designs compete
# on the white source.
#
# 1. **Quantize $T$** by [Lloyd–Max](03_lloyd_max_guarantee.ipynb), ignoring the task. The receiver
#    applies $A$ to the result.
# 2. **Quantize $AT$** by Lloyd–Max. The task loss *is* its squared error, so by Proposition 3 the best
#    such quantizer is the best for the task. The iteration finds a local optimum.
# 3. **Combine first, then quantize each coordinate** of $AT$ alone, sharing the bits as evenly as
#    possible. This suits hardware that can mix signals but has only scalar converters. The paper
#    cites that setting (Shlezinger, Eldar and Rodrigues); we do not reproduce their design.
#
# Each design is scored on fresh samples. A sample is a row, so $AT$ is `T @ rows.T`.

# %%
train, test = np.sqrt(sigma2) * np.random.default_rng([seed, 1]).standard_normal((2, n_train, d))
runs = []


def quantized(train: Array, test: Array, b: int) -> Array:
    """The test samples, as a b-bit Lloyd–Max quantizer of the training ones returns them."""
    runs.append(lloyd_max(train, 2**b, restarts=1, max_iter=3000, seed=seed))
    return runs[-1].sites[nearest_site(test, runs[-1].sites)]


def one_by_one(train: Array, test: Array, b: int) -> Array:
    shares = [(b + i) // r for i in range(r)]  # b bits in all, as evenly as possible
    return np.hstack([quantized(train[:, [i]], test[:, [i]], shares[i]) for i in range(r)])


# %% [markdown]
# The first design has two errors per coordinate: one on $T$, which $R_{\mathrm{recon}}$ limits, and
# one on the action.


# %%
def errors(b: int) -> dict:
    known, wanted = train @ rows.T, test @ rows.T  # the oracle actions
    rebuilt = quantized(train, test, b)
    return {
        "reconstruction": np.mean((rebuilt - test) ** 2, axis=1),
        "source": np.mean((rebuilt @ rows.T - wanted) ** 2, axis=1),
        "action": np.mean((quantized(known, wanted, b) - wanted) ** 2, axis=1),
        "scalar": np.mean((one_by_one(known, wanted, b) - wanted) ** 2, axis=1),
    }


scored = [errors(b) for b in report.progress(bits, len(bits), "sizes of quantizer")]
mean = {key: np.array([x[key].mean() for x in scored]) for key in scored[0]}
noise = {key: np.array([x[key].std() for x in scored]) / np.sqrt(n_train) for key in scored[0]}

# %% [markdown]
# Solving $R_n(D) = b\log 2$ for $D$ gives the least error that $b$ bits allow in $n$ coordinates:
# $\sigma^2\,2^{-2b/n}$. The table shows the task's error per coordinate beside that limit for $n = r$.

# %%
limit = {n: sigma2 * 2 ** (-2 * np.array(bits) / n) for n in (d, r)}
table = [
    {"bits": b, **{key: x[i] for key, x in mean.items()}, "limit": limit[r][i]}
    for i, b in enumerate(bits)
]
designs = {"source": "quantize $T$", "action": "quantize $AT$", "scalar": "combine, then scalar"}
report.table("quantizers", table, {"bits": "bits $b$", **designs, "limit": "Shannon's limit"})
settled = all(run.converged for run in runs)
largest = max((noise[key] / mean[key]).max() for key in designs)
report.say(
    f"Each standard error is at most {largest:.1%} of its entry. "
    + ("Every Lloyd run converged." if settled else "**A Lloyd run has not converged.**")
)

# %% [markdown]
# The first design's entry depends on which $A$ we drew. The figure shows its average over all $A$,
# which is its error on $T$.

# %%
report.figure(
    "real_quantizers",
    figures.real_quantizers(white_rate, d, r, sigma2, bits, mean),
    alt="The three real designs as points, each above the rate–distortion curve that limits it.",
)

# %% [markdown]
# No quantizer may beat its curve by five standard errors. The designs' ranking is not a theorem, so
# we check it only at the default sizes and seed.

# %%
label = "Addition: real quantizers"
highest = {key: mean[key] + 5 * noise[key] for key in mean}
text = "quantizing T stays above the reconstruction curve"
check.at_most(label, text, limit[d], highest["reconstruction"], applies=settled)
text = "all three designs stay above the task curve"
check.at_most(label, text, limit[r], [highest[key] for key in designs], applies=settled)
ranked = (mean["action"] < mean["scalar"]) & (mean["scalar"] < mean["reconstruction"])
usual = settled and (d, r, bits, n_train, seed) == (8, 4, [2, 4, 6, 8], 20_000, 0)
check.that(label, "at each size, AT as a vector is best and T is worst", ranked, applies=usual)

# %% [markdown]
# ## What to take away
#
# - With a linear oracle and a quadratic loss, coding for the task is ordinary Gaussian coding of $AT$:
#   reverse water-filling on the eigenvalues of $A\Sigma A^\top$.
# - For a white source and orthonormal rows, the task needs the fraction $r/d$ of the bits, at equal
#   error per coordinate. At equal total error its share is no larger.
# - Real quantizers stay above the curves. At the paper's sizes they keep the saving, and most of it
#   comes from applying $A$ first, not from quantizing vectors.

# %%
report.record(saving=saving, saving_bits=saving / np.log(2), saving_at_total=saving_at_total)
report.record(variances=v, level=level, rate=rate, quantizers=table, converged=settled)
report.finish(f"the task saves {shown(saving)} nats, or {in_bits} a vector")

# %% [markdown]
# ## Exercises
#
# **1.** An action has two components, with the variances 4 and 1. What is the least total distortion at
# which the second one is not sent at all? What is the rate there?

# %% tags=["solution"]
# Solution (click to show)
# The water covers it at the level 1. Each component then has the error 1, for a total of 2, and the
# first costs ½ log 4.
found = reverse_water_filling(np.array([4.0, 1.0]), 2)
check.close("Exercise 1", "from a total of 2, at a rate of one bit", found, [1, np.log(2)], 1e-9)

# %% [markdown]
# **2.** [Notebook 2](02_rate_distortion_sandwich.ipynb#An-action-with-two-coordinates) took
# $T \sim \mathcal N(0,I_2)$, $\phi^*(t) = t$ and the loss $\frac12 e^\top He$, where $H$ has the
# eigenvalues 1 and 4. It found the rate $\log(2/D)$, halfway between the bounds, for small $D$.
# Derive this by reverse water-filling. Up to which $D$ does it hold?

# %% tags=["solution"]
# Solution (click to show)
# The loss is the squared error on (H/2)^½ T, whose components have the variances 1/2 and 2. Each gets
# the error D/2 until the water covers the first, at D = 1.
totals = np.array([0.1, 0.5, 1, 1.5])
above = [reverse_water_filling(np.array([0.5, 2]), x)[1] for x in totals] - np.log(2 / totals)
check.close("Exercise 2", "the rate is log(2/D) up to D = 1", above[:3], 0, atol=1e-9)
check.at_most("Exercise 2", f"at D = 1.5 it is {above[3]:.3f} nats more", 0.01, above[3])

# %% [markdown]
# Previous: [3. The Lloyd–Max guarantee](03_lloyd_max_guarantee.ipynb) ·
# Next: [5. Water-filling](05_water_filling.ipynb)
