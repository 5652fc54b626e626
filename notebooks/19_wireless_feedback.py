# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 19. Wireless feedback
#
# **Question.** A receiver knows its fading channel, but may send the transmitter only a few bits.
# What should they say, and what do they buy?
#
# **In the paper.** The introduction starts from wireless testbeds, but no example has a channel.
# Our three problems are standard, and quantizing for resource allocation is the subject of Zou et al.,
# whom the paper cites. The experiments are ours, and reproduce none of theirs.
#
# **Answer.** Under independent Rayleigh fading, with four bits:
#
# - **A beam for four antennas** gains 4.4 dB of the 6.0 dB that full knowledge would. At a
#   signal-to-noise ratio of 10 dB, the rate rises from 3.3 to 4.7 bit/s/Hz. Prop. 5, in its general
#   form, turns out to be the classical eigenvector design.
# - **Sharing a total power of 0 dB among four bands,** the rate summed over them rises from 1.2 to
#   about 1.65 bit/s/Hz, as with 1.7 dB more power. Raising the power takes this problem from the
#   paper's constrained case towards its unconstrained one. The paper's baseline loses about ten
#   times as much as a design trained on the rate at −10 dB, and 20% to 50% more at 20 dB. At both
#   powers its loss is under 1% of the rate.
#
# A last, short example has a cost that is not convex. Change it to make your own.

# %% tags=["parameters"]
K = [4, 16]  # the sizes of the codebooks, from 1 to 64; 16 means four bits
antennas = None  # at the transmitter, from 2 to 64; None means 4, or as many as your file has
correlation = 0  # of neighbouring antennas, from 0 to 0.99
channels = None  # your own channels, as a .npy or .csv file of complex rows; None simulates them
bands = 4  # the number of frequency bands, from 2 to 16
snr_db = [-10, 0, 10, 20]  # the total powers for the bands, in dB over the noise, from -30 to 40
n_train = 10000  # the number of simulated channels that train a design, from 400 to 50000
seed = 0  # the seed for the simulated channels and the starts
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
from itertools import product

import numpy as np
import sympy as sp
from scipy.integrate import quad
from scipy.optimize import LinearConstraint, brentq, minimize, minimize_scalar
from scipy.special import beta

import taskq
from taskq.experiments.held_out import training_size
from taskq.experiments.ratios import consecutive_batches, mean_error, ratio_of_means
from taskq.experiments.wireless.lte import lte_beams
from taskq.presentation.figures import wireless_feedback as figures
from taskq.presentation.text import change, change_between, fixed, shown
from taskq.presentation.wireless_inputs import channels_and_antennas, powers_in_db

report = Report("19_wireless_feedback", out_dir)
read, check = report.read, report.check
with report.reading():
    K = read.counts("K", K, most=64)
    correlation = read.number("correlation", correlation, least=0, most=0.99)
    own_channels, antennas = channels_and_antennas(read, channels, antennas)
    bands = read.count("bands", bands, least=2, most=16)
    snr_db = powers_in_db(read, snr_db)
    n_train = read.count("n_train", n_train, least=400, most=50_000)
    seed = read.count("seed", seed, least=0)

# %% [markdown]
# ## Beamforming
#
# A transmitter has $M$ antennas, and the channel $h$ holds a complex number for each. It sends
# along a *beam* $w$ of unit length, and the receiver gets the power $|h^H w|^2$, the *gain*. The
# receiver knows $h$, and sends back the index of one of $K$ agreed beams, the *codebook*. So the
# channel plays the part of [notebook 6](06_constrained_lloyd.ipynb)'s load, and the beam is the action.
# Mind that the radio's receiver is now the encoder, and its transmitter takes the action.
#
# The best beam, the *oracle action*, is $h/\|h\|$, with the gain $\|h\|^2$. So the task loss is
#
# $$\ell(h,w) = \|h\|^2 - |h^H w|^2 .$$


# %%
def beam_gains(h: Array, beams: Array) -> Array:
    """|hᴴw|², with a row for each channel and a column for each beam."""
    return np.abs(h.conj() @ beams.T) ** 2


def full_gain(h: Array) -> Array:
    return np.sum(np.abs(h) ** 2, axis=1)


def beam_loss(h: Array, beams: Array) -> Array:
    """The loss of each channel, if it gets the best of these beams."""
    return full_gain(h) - beam_gains(h, beams).max(axis=1)


# %% [markdown]
# We simulate *Rayleigh fading*: the entries of $h$ are complex Gaussians of unit power. Antennas
# $m \ge n$ have the correlation $(r\,e^{0.7\mathrm i})^{m-n}$, where $r$ is `correlation`. The phase
# 0.7 puts the receiver a little to one side of the array.


# %%
def rayleigh(count: int, M: int, r: float, rng: np.random.Generator) -> Array:
    h = rng.normal(size=(count, M, 2)) @ [1, 1j] / np.sqrt(2)
    for m in range(1, M):
        h[:, m] = r * np.exp(0.7j) * h[:, m - 1] + np.sqrt(1 - r**2) * h[:, m]
    return h


sample = rayleigh(50_000, 3, 0.6, np.random.default_rng(0))
measured = sample[:, 2] @ sample.conj() / len(sample)  # the last antenna's correlation with each
miss = np.abs(measured - (0.6 * np.exp(0.7j)) ** np.array([2, 1, 0]))
check.at_most("Addition: beams", "the simulated antennas have that correlation", miss, 0.02)

# %% [markdown]
# **For your own channels,** save them as rows, with `np.save("mine.npy", h)`, and set
# `channels = "mine.npy"`. They are scaled to unit mean power at an antenna. The first 70% train the
# designs, and the rest are held out to score them.

# %%
if own_channels is None:
    simulated = rayleigh(n_train + 20_000, antennas, correlation, np.random.default_rng(seed))
    train, test = np.split(simulated, [n_train])
else:
    train, test = np.split(own_channels, [training_size(len(own_channels))])
print(f"{antennas} antennas: {len(train):,} channels train, and {len(test):,} are held out")

# %% [markdown]
# ### The loss is affine in the outer product
#
# [Notebook 11](11_other_goals.ipynb#Prop-5-in-general) extends Prop. 5 to every cost that is affine in
# the source: a cell's best action is then the oracle action of its mean. Our loss is quadratic in $h$.
# But it depends on $h$ only through the matrix $H = hh^H$, and in that it is affine:
#
# $$\ell = \mathrm{tr}\,H - w^H H w .$$
#
# So take $H$ as the source. The two rules of Prop. 5 become:
#
# - **The best beam for a cell** maximizes $w^H \bar H w$, where $\bar H$ is the cell's mean of
#   $hh^H$. That is the *principal eigenvector* of $\bar H$, the one with the largest eigenvalue.
# - **The best cell for a channel** is that of the beam with the largest gain.
#
# Taking turns between them is the *generalized Lloyd algorithm* of limited-feedback beamforming,
# which is classical. Prop. 5 shows that it and centroid water-filling are one idea.

# %%
h_symbols, w_symbols = sp.Matrix(sp.symbols("h:3")), sp.Matrix(sp.symbols("w:3"))
H_symbols, received = h_symbols * h_symbols.H, (h_symbols.H * w_symbols)[0]
quadratic = (h_symbols.H * h_symbols)[0] - received * sp.conjugate(received)
linear = H_symbols.trace() - (w_symbols.H * H_symbols * w_symbols)[0]
check.symbolic("Addition: beams", "the loss is affine in hhᴴ", sp.expand(quadratic - linear))

# %% [markdown]
# We write the iteration for any *utility*, or negated cost, since the rivals and the last example use it too.


# %%
def lloyd(samples: Array, start: Array, utility: Callable, decoder: Callable) -> Array:
    """`utility` scores every sample with every action; `decoder` gives a cell its action."""
    actions = start.copy()
    for _ in range(40):
        old = actions.copy()
        labels = utility(samples, actions).argmax(axis=1)
        for k in np.unique(labels):
            actions[k] = decoder(samples[labels == k])
        if np.array_equal(actions, old):
            break
    return actions


def best_run(samples: Array, starts: list, utility: Callable, decoder: Callable) -> Array:
    runs = [lloyd(samples, start, utility, decoder) for start in starts]
    return max(runs, key=lambda actions: utility(samples, actions).max(axis=1).mean())


def best_beam(cell: Array) -> Array:
    mean_H = cell.T @ cell.conj() / len(cell)
    _, eigenvectors = np.linalg.eigh(mean_H)  # by rising eigenvalue
    return eigenvectors[:, -1]


def unit(h: Array) -> Array:
    return h / np.linalg.norm(h, axis=1, keepdims=True)


# %% [markdown]
# `taskq` knows nothing of antennas. It needs only a cost that is affine, and an oracle. It works
# in real numbers, so we pass each complex number as two: `view(float)` does that, and
# `view(complex)` undoes it. From the same start, it should reach the same beams, up to their phases.


# %%
def as_matrices(sources: Array) -> Array:
    return sources.view(complex).reshape(-1, 3, 3)


def negated_gain(sources: Array, actions: Array) -> Array:
    w = actions.view(complex)
    return -np.einsum("im,imn,in->i", w.conj(), as_matrices(sources), w).real


def principal_eigenvector(sources: Array) -> Array:
    _, eigenvectors = np.linalg.eigh(as_matrices(sources))
    return eigenvectors[:, :, -1].copy().view(float)


few = rayleigh(200, 3, 0.5, np.random.default_rng(1))
outer_products = np.array([np.outer(h, h.conj()).ravel() for h in few])
beamforming = taskq.AffineProblem(negated_gain, principal_eigenvector, project=unit)
q = taskq.design(outer_products.view(float), 4, beamforming, init=unit(few[:4]).view(float))
by_hand = lloyd(few, unit(few[:4]), beam_gains, best_beam)
overlaps = beam_gains(by_hand, q.actions.view(complex)).diagonal()
check.close("Addition: beams", "taskq.AffineProblem finds the same beams", overlaps, 1, atol=1e-9)

# %% [markdown]
# ### Three rivals
#
# **The oracle design** is the paper's baseline: k-means on the oracle actions. Here those are not
# unique, since a beam's phase does not change its gain. To be fair to the design, we turn each
# $h/\|h\|$ so that its first entry is real and positive. The receiver sends the index of the
# nearest centre, and the transmitter scales that centre to unit length. We also try its beams
# *by cost*: the receiver picks the one with the largest gain.


# %%
def oracle_beams(h: Array) -> Array:
    return unit(h) * np.exp(-1j * np.angle(h[:, :1]))


def nearness(points: Array, centres: Array) -> Array:
    """Minus the squared distance, without the term that all centres share."""
    return 2 * (points.conj() @ centres.T).real - np.sum(np.abs(centres) ** 2, axis=1)


def both_designs(h: Array, size: int, rng: np.random.Generator) -> tuple:
    """The beams of Prop. 5 and the centres of the oracle design, from the same three starts."""
    points = oracle_beams(h)
    starts = [rng.choice(points, size, replace=False) for _ in range(3)]
    beams = best_run(h, starts, beam_gains, best_beam)
    centres = best_run(points, starts, nearness, partial(np.mean, axis=0))
    return beams, centres


def nearest_centre(h: Array, centres: Array) -> Array:
    return nearness(oracle_beams(h), centres).argmax(axis=1)


def loss_of(h: Array, sent: Array) -> Array:
    """The loss of each channel under the beam in the same row of `sent`."""
    return full_gain(h) - np.abs(np.sum(h.conj() * sent, axis=1)) ** 2


# %% [markdown]
# **A random codebook** takes the oracle actions of $K$ training channels as they come. This is
# *random vector quantization*, adapted to the law if the antennas are correlated.
# We draw a new codebook for each held-out channel, to get its mean loss.
#
# **LTE's codebook** has 16 beams for four antennas (3GPP TS 36.211, Table 6.3.4.2.3-2). They put
# equal power on every antenna and must serve every law of fading, so this is no like-for-like contest.


# %%
def random_loss(h: Array, pool: Array, size: int, rng: np.random.Generator) -> Array:
    """Each channel gets `size` consecutive beams from a random place in the shuffled pool."""
    beams = rng.permutation(unit(pool))
    first = rng.integers(len(pool), size=len(h))
    return np.min([loss_of(h, beams[(first + k) % len(pool)]) for k in range(size)], axis=0)


# %% [markdown]
# ### Two closed forms
#
# With independent antennas, two classical results need no simulation. The direction $u = h/\|h\|$ is
# then uniform, and independent of $\|h\|^2$, whose mean is $M$. Beam $k$ loses the share
# $Z_k = 1 - |u^H w_k|^2$ of the power, so the mean loss is
#
# $$D = M\,\mathbb E \min_k Z_k = M \int_0^1 \Pr(\min_k Z_k > z)\,dz .$$
#
# By symmetry, any one beam is as good as $(1,0,\dots,0)$, which keeps $|h_1|^2/\|h\|^2$. The $M$
# powers $|h_m|^2$ are independent exponentials, so their shares are spread like the pieces of a stick
# that is broken at $M-1$ uniform points. The first piece is at least $1-z$ if every break lies in
# the last $z$ of the stick. So $\Pr(Z_k \le z) = z^{M-1}$.
#
# **Random beams** are independent, so the integrand is $(1 - z^{M-1})^K$. Put $x = z^{M-1}$ and
# integrate by parts, to get a beta function:
#
# $$D_{\mathrm{random}} = M K\,B\bigl(K, \tfrac{M}{M-1}\bigr).$$
#
# **Any beams** have $\Pr(\min_k Z_k \le z) \le K z^{M-1}$, by the union bound. Integrate
# $1 - Kz^{M-1}$ up to where it reaches zero, to get the *spherical-cap bound*:
#
# $$D \ge (M-1)\,K^{-1/(M-1)} .$$


# %%
def random_mean(M: int, size: int) -> float:
    return M * size * beta(size, M / (M - 1))


def lower_bound(M: int, size: int) -> float:
    return (M - 1) * size ** (-1 / (M - 1))


def union_integrand(z: float, M: int, size: int) -> float:
    return M * max(1 - size * z ** (M - 1), 0)


cases = list(product([2, 4, 8], [1, 4, 16]))
integrals = [quad(union_integrand, 0, 1, args=case)[0] for case in cases]
bounds = [lower_bound(*case) for case in cases]
check.close("Addition: beam bound", "quadrature gives the same bound", bounds, integrals, atol=1e-6)

# %%
rng = np.random.default_rng(2)
trials = [
    random_loss(rayleigh(10_000, M, 0, rng), rayleigh(50_000, M, 0, rng), size, rng)
    for M, size in cases
]
check.close(
    "Addition: random beams",
    "simulations match the beta function, within 4 standard errors",
    [trial.mean() for trial in trials],
    [random_mean(*case) for case in cases],
    atol=[4 * mean_error(trial)[0] for trial in trials],
)

# %% [markdown]
# ### The designs compared
#
# The table gives each design's mean loss on the held-out channels, in units of one antenna's mean
# power. The bound is for independent simulated antennas only.

# %%
is_independent = own_channels is None and correlation == 0
beam_losses, beam_rows = {}, []
for size in report.progress(K, len(K), "codebooks"):
    rng = np.random.default_rng([seed, 1, size])
    beams, centres = both_designs(train, size, rng)
    beam_losses[size] = {
        "centroid": beam_loss(test, beams),
        "oracle": loss_of(test, unit(centres)[nearest_centre(test, centres)]),
        "by_cost": beam_loss(test, unit(centres)),
        "random": random_loss(test, train, size, rng),
    }
    if (antennas, size) == (4, 16):
        beam_losses[size]["lte"] = beam_loss(test, lte_beams())
    means = {name: losses.mean() for name, losses in beam_losses[size].items()}
    bound = lower_bound(antennas, size) if is_independent else None
    beam_rows.append({"K": size, **means, "lte": means.get("lte"), "bound": bound})
report.table("beams", beam_rows, figures.BEAM_COLUMNS)

# %%
above_bound = [
    losses.mean() + 5 * mean_error(losses)[0] >= lower_bound(antennas, size)
    for size in K
    for losses in beam_losses[size].values()
]
check.that("Addition: beam bound", "no design beats it", above_bound, applies=is_independent)

# %%
rivals = dict(beam_losses[K[-1]])
ours = rivals.pop("centroid")
strongest = min(rivals, key=lambda name: rivals[name].mean())
batches = consecutive_batches(len(test))  # measured channels resemble their neighbours
ratio, low, high = ratio_of_means(ours, rivals[strongest], batches=batches)
report.say(
    f"With $K = {K[-1]}$, the strongest rival is “{figures.BEAM_COLUMNS[strongest]}”. Prop. 5 loses "
    f"{change(ratio - 1, 'that')} (95% interval: {change_between(low - 1, high - 1)})."
)

# %% [markdown]
# ### What the bits buy
#
# With no feedback, the transmitter can use the best single beam, or spread its power over the
# antennas with a space–time code, for a gain of $\|h\|^2/M$ at best. We give each mean gain in decibels
# over the single beam's, and the mean of the rate $\log_2(1 + 10 \cdot \mathrm{gain})$, which is for a
# signal-to-noise ratio of 10 dB. With four independent antennas, the rivals above come within half a
# decibel of Prop. 5.

# %%
one_beam = beam_gains(test, best_beam(train)[None])
gains = {"none: one beam": one_beam, "none: power spread": full_gain(test) / antennas}
gains |= {f"K = {size}": full_gain(test) - beam_losses[size]["centroid"] for size in K}
gains |= {"h known": full_gain(test)}
beam_gain_rows = [
    {
        "feedback": name,
        "gain_db": 10 * np.log10(gain.mean() / one_beam.mean()),
        "rate": np.log2(1 + 10 * gain).mean(),
    }
    for name, gain in gains.items()
]
report.table("beam_gains", beam_gain_rows, figures.BEAM_GAIN_COLUMNS)

# %% [markdown]
# ### Why the oracle design loses
#
# With two antennas we can see it. Apart from its length and its phase, a channel is a point on a
# sphere, the *Bloch sphere*. The height is the balance of power between the antennas, and the
# longitude is their difference in phase. A beam at the angle $\theta$ from a channel keeps the share
# $\cos^2(\theta/2)$ of its power, so the best cells are those of the nearest beam on the sphere.
#
# The oracle design measures distance after fixing the phase of $h_1$. Near the south pole $h_1$ is
# almost zero, and channels that are nearly the same get very different oracle actions. The design
# spends its cells on telling them apart.


# %%
def strongest_beam(h: Array, beams: Array) -> Array:
    return beam_gains(h, beams).argmax(axis=1)


rng = np.random.default_rng(3)
pair_beams, pair_centres = both_designs(rayleigh(3000, 2, 0, rng), 16, rng)
by_gain = partial(strongest_beam, beams=pair_beams)
by_distance = partial(nearest_centre, centres=pair_centres)
report.figure(
    "sphere",
    figures.two_spheres(pair_beams, by_gain, pair_centres, by_distance),
    alt="Two spheres with 16 cells each: compact for Prop. 5, and wedges that meet at the south pole for the oracle design.",
)

# %% [markdown]
# **A control.** Leave the phase free, and k-means wastes its cells everywhere. With four antennas
# and 16 beams, it then does worse than a random codebook.

# %%
free = unit(rayleigh(3000, 4, 0, np.random.default_rng(4)))
free_centres = lloyd(free, free[:16], nearness, partial(np.mean, axis=0))
fresh = rayleigh(3000, 4, 0, np.random.default_rng(5))
wasted = loss_of(fresh, unit(free_centres)[nearness(fresh, free_centres).argmax(axis=1)]).mean()
text = (
    f"control: with the phase free it loses {wasted:.2f}, and random beams {random_mean(4, 16):.2f}"
)
check.that("Addition: beams", text, wasted > random_mean(4, 16))

# %% [markdown]
# ### Try it
#
# Raise the correlation. The channels (black, on the near half of the sphere) crowd together, and the
# 16 beams (blue) follow them. On the right is each beam's gain for a plane wave, if four antennas
# stand in a row, half a wavelength apart. LTE's codebook cannot move. It is close behind at 0,
# and loses twice as much at 0.9, although our receiver happens to lie almost on one of its beams.


# %%
def follow(r: float) -> tuple:
    rng = np.random.default_rng(6)
    pairs, fours, held_out = (rayleigh(2000, M, r, rng) for M in (2, 4, 4))
    for_two = lloyd(pairs, unit(pairs[:16]), beam_gains, best_beam)
    for_four = lloyd(fours, unit(fours[:16]), beam_gains, best_beam)
    designed, lte = beam_loss(held_out, for_four).mean(), beam_loss(held_out, lte_beams()).mean()
    encode = partial(strongest_beam, beams=for_two)
    caption = f"four antennas lose {designed:.2f}; with LTE's beams {lte / designed:.1f} times that"
    return figures.correlated(r, pairs, for_two, encode, for_four, lte_beams()), caption


report.widget(
    follow,
    alt="The cells of two correlated antennas on the sphere, and the beam patterns of four.",
    r=slider("correlation r", 0.0, 0.95, 0.7, 0.05, stops=[0.9]),
)

# %% [markdown]
# ## Power over bands
#
# Now one antenna shares the power $P$ among $N$ frequency bands. Band $n$ has the gain $g_n$, a unit
# exponential under Rayleigh fading, and noise of power 1. The action is the split $p$, with $p \ge 0$
# and $\sum_n p_n = P$. The utility is the *sum rate*, in bits a second per hertz of one band:
#
# $$U(g,p) = \sum_n \log_2(1 + g_n p_n).$$
#
# ### Its water-filling
#
# More power in band $n$ raises the rate in proportion to $1/(1/g_n + p_n)$. The rate is concave, so a
# split is best when this slope is the same in all *active* bands, those with power, and no higher in
# the others. Call the common slope $1/\lambda$. Then
#
# $$p_n^* = (\lambda - 1/g_n)^+ .$$
#
# This is the classical water-filling, and it is the paper's [eq. (8)](05_water_filling.ipynb#From-the-KKT-conditions-to-water-filling)
# with $1/g$ as the load.


# %%
def sum_rate(g: Array, p: Array) -> Array:
    return np.log1p(g * p).sum(axis=-1) / np.log(2)


def best_split(g: Array, P: float) -> Array:
    return taskq.water_fill(1 / g, P)


def by_solver(g: Array) -> Array:
    rules = {"bounds": [(0, None)] * 4, "constraints": LinearConstraint(np.ones(4), 2, 2)}
    return minimize(lambda p: -sum_rate(g, p), np.full(4, 0.5), tol=1e-12, **rules).x


some = np.random.default_rng(7).exponential(size=(30, 4))
solved = [by_solver(g) for g in some]
check.close("Addition: bands", "a general solver agrees", best_split(some, 2), solved, atol=1e-4)

# %% [markdown]
# ### Its boundary term
#
# After water-filling, band $n$ stands at $s_n = \max(\lambda, 1/g_n)$. Take another split $p$, and let
# $x_n = (p_n - p_n^*)/s_n$. Then $1 + g_n p_n$ is $1 + x_n$ times its value under $p^*$, so the split
# loses $-\sum_n \ln(1 + x_n)$ nats. Both splits spend $P$, so $\sum_n (p_n - p_n^*)/\lambda = 0$. Hence
#
# $$-\sum_n x_n = \sum_n (1/\lambda - 1/s_n)(p_n - p_n^*).$$
#
# Only inactive bands count on the right, and they have $1/s_n = g_n$ and $p_n^* = 0$. Adding and
# subtracting $\sum_n x_n$ in the loss gives our counterpart of
# [eq. (11)](07_counterexample.ipynb#Where-the-rest-comes-from):
#
# $$\begin{aligned} \ell(g,p)\,\ln 2 = {} & \sum_n \bigl(x_n - \ln(1 + x_n)\bigr) \\
#   & + \sum_n (1/\lambda - g_n)^+\,p_n . \end{aligned}$$
#
# The first term is about $\tfrac12\sum_n x_n^2$, a squared error. The second is the **boundary
# term**. As in the paper, it is linear in the power that is sent to inactive bands.


# %%
def two_terms(g: Array, p: Array, P: float) -> tuple:
    """The curved term and the boundary term of each loss, in bits."""
    best = best_split(g, P)
    heights = 1 / g + best
    level = heights.min(axis=1, keepdims=True)
    x = (p - best) / heights
    curved = np.sum(x - np.log1p(x), axis=1)
    boundary = np.sum(np.maximum(1 / level - g, 0) * p, axis=1)
    return curved / np.log(2), boundary / np.log(2)


splits = 2 * np.random.default_rng(8).dirichlet(np.ones(4), size=len(some))
lost = sum_rate(some, best_split(some, 2)) - sum_rate(some, splits)
both_terms = sum(two_terms(some, splits, 2))
check.close("Addition: rate identity", "its terms add up to the loss", both_terms, lost, atol=1e-12)

# %% [markdown]
# ### From the constrained case to the unconstrained
#
# At low power, water-filling uses only the best band. That is the paper's constrained case, where the
# oracle design can be far from the best. At high power, outside deep fades, all bands are active, so
# the oracle is unconstrained within the plane $\sum_n p_n = P$. The loss is then nearly a multiple of
# the squared error, and [Prop. 3](03_lloyd_max_guarantee.ipynb#Proposition-3-and-its-proof) makes the
# oracle design nearly optimal. So we sweep $P$, and expect its excess to fall.
#
# | design | the action for a cell | the receiver sends |
# |:--|:--|:--|
# | task-loss Lloyd | the split of the best mean rate, by a solver | the split of the best rate |
# | Prop. 5's rule | the oracle action of the mean gains | the split of the best rate |
# | oracle design | the mean of the oracle actions | the split nearest to $p^*$ |
# | k-means on $g$ | the oracle action of the mean gains | the mean nearest to $g$ |
# | equal splits | $P$ shared equally by a set of bands | the split of the best rate |
#
# The first is Lloyd's iteration on the rate itself, and our yardstick. The second is only a heuristic
# here, since the rate is not affine in $g$. The last needs no training if $K$ allows all $2^N - 1$
# sets. Otherwise we keep the $K$ smallest sets or the $K$ largest, whichever do better.


# %%
def equal_splits(g: Array, size: int, P: float) -> Array:
    sets = np.array(sorted(product([0, 1], repeat=g.shape[1]), key=sum)[1:])
    splits = P * sets / sets.sum(axis=1, keepdims=True)
    choices = splits[:size], splits[-size:]
    return max(choices, key=lambda chosen: sum_rate(g[:, None], chosen).max(axis=1).mean())


rate_goal = taskq.Goal(
    cost=lambda g, p: -sum_rate(g, p),
    gradient=lambda g, p: -g / (1 + g * p) / np.log(2),
    oracle=lambda g, P, caps: best_split(g, P),
)
methods = {name: name for name in ("task", "centroid", "oracle", "load")}
methods["equal_split"] = equal_splits

# %% [markdown]
# The solver is slower than an eigenvector, so the designs get a quarter of `n_train`. Each has the
# same five starts. The table gives the mean held-out loss of sum rate, in bit/s/Hz.

# %%
g_train = np.random.default_rng([seed, 2]).exponential(size=(n_train // 4, bands))
g_test = np.random.default_rng([seed, 3]).exponential(size=(20_000, bands))
runs, power_rows = {}, []
for size, db in report.progress(product(K, snr_db), len(K) * len(snr_db), "comparisons"):
    P = 10 ** (db / 10)
    run = taskq.compare(g_train, g_test, size, P, methods, goal=rate_goal, max_iter=20, seed=seed)
    runs[size, db] = run
    power_rows.append({"K": size, "snr_db": db} | {name: run.distortion(name) for name in methods})
report.table("power", power_rows, figures.POWER_COLUMNS)

# %% [markdown]
# For the largest $K$, we split the oracle design's loss into its two terms.

# %%
shares, totals = [], []
for db in snr_db:
    P = 10 ** (db / 10)
    quantizer = runs[K[-1], db].quantizers["oracle"]
    curved, boundary = two_terms(g_test, quantizer.actions[quantizer.encode(g_test)], P)
    totals.append(np.mean(curved + boundary))
    active = np.mean(best_split(g_test, P) > 0)
    shares.append({"snr_db": db, "active": active, "boundary": boundary.mean() / totals[-1]})
last_rows = [row for row in power_rows if row["K"] == K[-1]]
tabled = [row["oracle"] for row in last_rows]
check.close("Addition: rate identity", "they add up to the table's", totals, tabled, atol=1e-10)

# %%
report.figure(
    "power_sweep",
    figures.power_sweep(last_rows, shares),
    alt="Against the power: each design's loss over task-loss Lloyd's, the share of active bands, and the boundary term's share of the oracle design's loss.",
)

# %% [markdown]
# Are the oracle design's cells at fault, or its actions? We keep its cells, and *repair* its actions
# by Prop. 5's rule.


# %%
def repaired_loss(quantizer: taskq.Quantizer, P: float) -> Array:
    labels, actions = quantizer.encode(g_train), quantizer.actions.copy()
    for k in np.unique(labels):
        actions[k] = best_split(g_train[labels == k].mean(axis=0), P)
    sent = actions[quantizer.encode(g_test)]
    return sum_rate(g_test, best_split(g_test, P)) - sum_rate(g_test, sent)


ratio_rows = []
for db in snr_db:
    run = runs[K[-1], db]
    losses = run.losses | {"repaired": repaired_loss(run.quantizers["oracle"], 10 ** (db / 10))}
    ratio_rows.append({"snr_db": db})
    for name in ("oracle", "repaired", "centroid", "equal_split"):
        ratio, low, high = ratio_of_means(losses[name], losses["task"])
        ratio_rows[-1][name] = f"{fixed(ratio)} ± {fixed(high - ratio)}"
report.say(f"Each loss divided by task-loss Lloyd's for $K = {K[-1]}$, with its 95% interval:")
report.table("power_ratios", ratio_rows, figures.RATIO_COLUMNS)

# %% [markdown]
# The intervals cover the held-out sample alone. Luck in training can move a ratio by a quarter. With
# four bands and 16 splits, from −10 to 20 dB, we find:
#
# - **The oracle design's ratio** falls towards 1 as the bands become active. Where it is large, the
#   fault is in the actions, which send power to bands that are mostly off.
# - **The oracle action of the mean gains is good enough:** Prop. 5's rule comes within about a tenth
#   of the solver. As $P \to 0$ it is exact, since the rate becomes $\sum_n g_n p_n/\ln 2$, which is
#   affine in $g$.
# - **Equal splits** beat the oracle design up to 10 dB. Training adds little to them there: at most
#   about 0.01 bit/s/Hz.
# - **k-means on $g$** is far behind, since it spends its cells on differences between large gains,
#   which hardly change the split.
#
# The oracle design's ratio need not reach 1. Rayleigh gains come arbitrarily close to zero, so at
# every power a few bands are inactive, and much of the loss comes from deep fades. **A control** adds
# 1 to every gain. Then $P \ge N$ makes all bands active, and the solver should find nothing to improve.


# %%
def room_to_improve(g: Array) -> float:
    """The oracle design's loss at 20 dB, over that of the solver when it starts from there."""
    run = taskq.compare(g, g, 4, 100, ["oracle"], goal=rate_goal)
    improved = taskq.design_for(rate_goal, g, 4, 100, init=run.quantizers["oracle"].actions)
    return run.distortion("oracle") / improved.distortion(g)


fading = np.random.default_rng(9).exponential(size=(2000, 4))
with_fades, without = room_to_improve(fading), room_to_improve(1 + fading)
text = f"control: the ratio is {with_fades:.2f} with deep fades, and {without:.2f} without"
check.that("Addition: bands", text, with_fades > 1.03 and without < 1.005)

# %% [markdown]
# ### What the index buys
#
# With no feedback, the best split is equal over all bands. The table gives the mean sum rate, in
# bit/s/Hz, for task-loss Lloyd with the largest $K$. Its last column is the extra power that the equal
# split would need to match it. Feedback on power matters when power is scarce.


# %%
def blind_rate(g: Array, db: float) -> float:
    return sum_rate(g, 10 ** (db / 10) / g.shape[1]).mean()


def power_needed(g: Array, rate: float) -> float:
    """The power in dB at which the equal split reaches this mean rate."""
    return brentq(lambda db: blind_rate(g, db) - rate, -60, 60)


power_gain_rows = []
for row in last_rows:
    db = row["snr_db"]
    perfect = sum_rate(g_test, best_split(g_test, 10 ** (db / 10))).mean()
    quantized = perfect - row["task"]
    rates = {"none": blind_rate(g_test, db), "quantized": quantized, "perfect": perfect}
    power_gain_rows.append(
        {"snr_db": db, **rates, "worth_db": power_needed(g_test, quantized) - db}
    )
report.table("power_gains", power_gain_rows, figures.POWER_GAIN_COLUMNS)

# %% [markdown]
# ## Energy efficiency
#
# A sensor cares for packets per unit of energy. Let a packet in band $n$ get through with the
# probability $e^{-1/(g_n p_n)}$. Each power may be anything from 0 to 5, and there is no budget:
#
# $$U(g,p) = \frac{\sum_n e^{-1/(g_n p_n)}}{\sum_n p_n}.$$
#
# A ratio of sums is at most the largest ratio of their terms, so the oracle uses one band alone,
# the best. There $e^{-1/(gp)}/p$ rises until $p = 1/g$ and then falls, so $p^* = \min(1/g, 5)$.
#
# **Put your own utility and its oracle in the next cell.** The cell after it tries random actions
# against the oracle.


# %%
most_power = 5


def efficiency(g: Array, p: Array) -> Array:
    snr = np.maximum(g * p, 1e-12)
    return np.exp(-1 / snr).sum(axis=-1) / np.maximum(p.sum(axis=-1), 1e-12)


def most_efficient(g: Array) -> Array:
    is_best = g == g.max(axis=1, keepdims=True)
    return is_best * np.minimum(1 / g, most_power)


# %%
def efficiencies(g: Array, actions: Array) -> Array:
    """A row for each vector of gains, and a column for each action."""
    return efficiency(g[:, None], actions)


rng = np.random.default_rng(10)
probes = rng.exponential(size=(30, 4)) * np.geomspace(0.05, 2, 30)[:, None]  # weak to strong
tries = most_power * rng.random((3000, 4)) ** 8  # many use nearly one band alone
best_try = efficiencies(probes, tries).max(axis=1)
claimed = efficiency(probes, most_efficient(probes))
check.at_most("Addition: efficiency", "no random action beats the oracle", best_try, claimed)

# %% [markdown]
# This utility is not affine in $g$, so Prop. 5 does not apply. Nor is it concave in $p$:
# `taskq.design_for` takes it, on a box, but its small steps cannot move an action to another band.
# Our `lloyd` needs only some way to choose a cell's action. So we take the best of 200 candidates,
# the oracle actions of some training gains. With four bands and two bits, we start from one band for
# each index.

# %%
learn = np.random.default_rng([seed, 4]).exponential(size=(2000, 4))
candidates = most_efficient(learn[:200])


def best_candidate(cell: Array) -> Array:
    return candidates[efficiencies(cell, candidates).mean(axis=0).argmax()]


efficient = lloyd(learn, np.eye(4), efficiencies, best_candidate)
averaged = lloyd(most_efficient(learn), np.eye(4), nearness, partial(np.mean, axis=0))
print("the four actions:", shown(efficient.round(2))[1:-1])

# %%
unseen = np.random.default_rng([seed, 5]).exponential(size=(20_000, 4))
achieved = {
    "no feedback": efficiency(unseen, best_candidate(learn)),
    "oracle design, by cost": efficiencies(unseen, averaged).max(axis=1),
    "task-loss Lloyd": efficiencies(unseen, efficient).max(axis=1),
    "g known": efficiency(unseen, most_efficient(unseen)),
}
efficiency_rows = [{"design": name, "efficiency": U.mean()} for name, U in achieved.items()]
report.table("efficiency", efficiency_rows, {"design": "design", "efficiency": "mean efficiency"})
ratio, low, high = ratio_of_means(achieved["task-loss Lloyd"], achieved["oracle design, by cost"])
report.say(
    f"Task-loss Lloyd achieves {change(ratio - 1, 'the oracle design')} "
    f"(95% interval: {change_between(low - 1, high - 1)})."
)

# %% [markdown]
# ## What to take away
#
# - Look for a form of the source in which the cost is affine. For beams it is $hh^H$, and Prop. 5
#   then gives the classical design.
# - Give each cell the action that does best on it, not the mean of its oracle actions. That matters
#   most where the oracle sits on a constraint. For beams, choosing by cost also recovers half of the gap.
# - Most of the benefit comes from having feedback at all. Before you train a codebook, try a random
#   one, or equal splits.

# %%
report.record(beam_rows=beam_rows, beam_gain_rows=beam_gain_rows)
report.record(
    power_rows=power_rows, power_gain_rows=power_gain_rows, efficiency_rows=efficiency_rows
)
quantized_db, full_db = (fixed(row["gain_db"], 1) for row in beam_gain_rows[-2:])
report.finish(f"feedback of a beam with K = {K[-1]} gains {quantized_db} dB of {full_db} dB")

# %% [markdown]
# ## Exercises
#
# **1.** Two independent antennas have one bit of feedback, which names the stronger one. What is the
# mean loss? Can any two beams do better?

# %% tags=["solution"]
# Solution (click to show)
# The loss is the weaker antenna's power. The smaller of two unit exponentials exceeds y with the
# probability exp(−2y), so its mean is 1/2. That meets the lower bound, so no two beams do better.
y = sp.Symbol("y", positive=True)
weaker = sp.integrate(sp.exp(-2 * y), (y, 0, sp.oo))
check.close("Exercise 1", "it loses 1/2, which is the bound", weaker, lower_bound(2, 2), atol=1e-12)

# %% [markdown]
# **2.** By the lower bound, how many more bits does it take to halve the loss with $M$ independent
# antennas? Do random codebooks improve as fast?

# %% tags=["solution"]
# Solution (click to show)
# With b bits the bound is proportional to 2^(−b/(M − 1)), so each halving takes M − 1 bits. For large
# K, the beta function falls in the same way. Here M = 4, and we go from 10 bits to 13.
halvings = [form(4, 2**13) / form(4, 2**10) for form in (lower_bound, random_mean)]
check.close("Exercise 2", "three more bits halve both losses", halvings, 0.5, atol=1e-3)

# %% [markdown]
# **3.** In the example of energy efficiency, let the two bits name the best of the four bands, and use
# one fixed power there. Find the best power and its mean loss by quadrature, and compare with the table.

# %% tags=["solution"]
# Solution (click to show)
# The best gain has the density 4 exp(−g) (1 − exp(−g))³. Average the efficiency of one band over
# it, with a fixed power and with the oracle's. A simulation confirms the difference.


def mean_efficiency(power: Callable) -> float:
    def weighted(g: float) -> float:
        return 4 * np.exp(-g) * (1 - np.exp(-g)) ** 3 * np.exp(-1 / (g * power(g))) / power(g)

    return quad(weighted, 0, 50)[0]


found = minimize_scalar(lambda p: -mean_efficiency(lambda g: p), bounds=(0.1, 5))
shortfall = mean_efficiency(lambda g: min(1 / g, 5)) + found.fun
answer = f"the power {found.x:.2f} reaches {-found.fun:.2f}, and loses {shortfall:.2f}"
top = np.random.default_rng(0).exponential(size=(100_000, 4)).max(axis=1)
reached = [np.mean(np.exp(-1 / (top * p)) / p) for p in (np.minimum(1 / top, 5), found.x)]
check.close("Exercise 3", answer, shortfall, reached[0] - reached[1], atol=0.003)

# %% [markdown]
# Previous: [18. A real link](18_a_real_link.ipynb) ·
# This is the last notebook. Back to [the start](00_start_here.ipynb).
