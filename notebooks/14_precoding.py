# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 14. Precoding: how few numbers the meter need keep
#
# **Question.** A meter may be able to keep only a few weighted sums of the day's readings, and must
# choose a schedule from those alone. How many does it need, and which?
#
# **In the paper.** The testbed of §4.2 comes from Sun et al., who compress the load with a
# *precoder* before they quantize it. As the paper describes their work, both are designed together, on
# an $L_p$ task loss. The algorithm and proofs here are ours. We leave out nonlinear precoders, and
# reproduce none of those authors' numbers.
#
# **Answer.** With $K$ schedules and $N$ slots, $\min(K,N) - 1$ sums lose nothing under the paper's
# cost. With fewer, it matters which, and no method always wins. Given thousands of
# [Figure 2](08_comparison.ipynb#Figure-2)'s loads, a few sums learnt from the task loss do best. On
# measured days, principal components come close, and at a larger power they may do better. We begin with
# the answer for measured days, which are your own if you set `loads` as in [notebook 9](09_household_loads.ipynb).

# %% tags=["parameters"]
loads = None  # a meter file such as "my_meter.csv"; None takes two London homes
column = None  # a meter option: see notebook 9
time = None  # a meter option: see notebook 9
where = None  # a meter option: see notebook 9
by = None  # a meter option: see notebook 9
dayfirst = None  # a meter option: see notebook 9
stamp = None  # a meter option: see notebook 9
slots = None  # a meter option: see notebook 9
timezone = None  # a meter option: see notebook 9
export = None  # a meter option: see notebook 9
E = None  # the energy to place each day, in the loads' units; None is half the median daily total
K = 8  # the number of schedules in a codebook
m = None  # the number of features, one or a list; None is 1, 2, 3 and the number that loses nothing
target = None  # the mean task loss that you can accept, as in notebook 15; None goes by within
within = 0.05  # the extra loss that you accept from precoding, as a share
p = 4  # the larger power at which the comparison is repeated
n_train = 2000  # how many of Figure 2's loads to design on; ten times as many are held out
splits = 5  # how often each comparison is repeated, on new training loads
restarts = 1  # starts for the joint design; every other design gets three times as many
seed = 0  # for the splits, the random loads and the starts
out_dir = None  # a folder for results.json, tables, figures and quantizers; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, slider, steps
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from fractions import Fraction

import numpy as np
import sympy as sp

import taskq
from taskq.experiments.held_out import training_size
from taskq.experiments.precoding import PrecodingStudy
from taskq.experiments.repeated_splits import Splits, least_size, size_for
from taskq.loads.synthetic import train_and_test
from taskq.presentation import household_inputs as inputs
from taskq.presentation import target_findings as findings
from taskq.presentation.figures import precoding as figures
from taskq.presentation.parameters import is_unset
from taskq.presentation.text import counted, percent, shown

report = Report("14_precoding", out_dir)
read, check = report.read, report.check
with report.reading():
    days, unit = inputs.read_days(
        read,
        loads,
        column=column,
        time=time,
        where=where,
        by=by,
        dayfirst=dayfirst,
        stamp=stamp,
        slots=slots,
        timezone=timezone,
        export=export,
    )
    T = days.to_numpy()  # a row for each day, a column for each slot
    N, n_days = T.shape[1], training_size(len(T))
    E, origin = inputs.budget(read, E, T)  # origin is None if you gave E
    read.require("E", 1e-20 <= E <= 1e20, "be from 1e-20 to 1e20")
    K = read.count("K", K, most=256)
    read.require("K", n_days >= K, f"be at most {n_days}, the number of days to design on")
    enough = max(min(K, N) - 1, 1)  # this many features lose nothing
    usual_counts = [min(count, enough) for count in (1, 2, 3, enough)]
    m = read.counts("m", usual_counts if is_unset(m) else m, most=N)
    if is_unset(target):
        target = read.keep("target", None)
    else:
        target = read.number("target", target, above=0)
    within = read.number("within", within, least=0)
    p = read.number("p", p, above=2, most=10)
    n_train = read.count("n_train", n_train, least=K)
    splits = read.count("splits", splits, most=100)
    restarts = read.count("restarts", restarts, most=99)
    seed = read.count("seed", seed, least=0)
    read.fits(n_train * (400 + 8 * K + 250 * splits), "n_train", "K", "splits")

# %% [markdown]
# ## The meter keeps a few features
#
# A schedule $a$ adds the energy $E$ to the day's load $t$, at the cost $f(t,a) = \|t+a\|^2$, and the
# meter names one of $K$ schedules. What is new is the $m \times N$ matrix $B$, the *precoder*:
#
# $$t \ \longrightarrow\ z = Bt \ \longrightarrow\ k \ \longrightarrow\ a_k .$$
#
# Each of the $m$ *features* in $z$ is a running sum, so the meter never stores the day. The encoder
# sees only $z$, so loads that differ by a vector in the null space of $B$ get the same schedule.
#
# ## How many features do my days need
#
# We try five ways to choose $B$, which the rest of the notebook explains: four baselines built on
# principal components, and a *joint design* that learns $B$ from the task loss. The *reference* is the
# paper's design, which sees the whole day.
#
# Each is designed on 70% of the days and scored on the rest, in `splits` turns.
# [Notebook 15](15_best_possible.ipynb#How-many-bits-do-my-days-need) scores in the same way, so with the
# default `splits` and `restarts` the reference loses exactly what it reports for the same $K$, budget and
# `seed`. Each ± gives a 95% interval, which allows for neighbouring days being alike.

# %%
report.say(inputs.about_days(days))
report.say(inputs.about_budget(E, origin, unit, days))
day_splits = Splits.of_days(T, days.index.get_level_values(-1), seed, splits)
on_days = PrecodingStudy(day_splits, K, E, restarts=restarts, refine=True)

# %% [markdown]
# We look for the fewest features with which the best of the five comes close to the reference: `within` =
# 0.05 lets it lose 5% more. If you gave a `target`, we also look for the fewest that meet it. The search
# tries the counts in `m`, and then bisects. It ends at $\min(K,N) - 1$, since the next section proves that
# so many lose nothing.


# %%
def is_close(count: int) -> bool:
    """Whether this many features come within the accepted share of the reference."""
    if count == enough:
        return True
    return on_days.best_score(count).mean <= (1 + within) * on_days.reference.mean


counts = [*(count for count in m if count < enough), enough]
for count in report.progress(counts, len(counts), "feature counts"):
    on_days.best_score(count)  # the study remembers each score
fewest = least_size(is_close, counts)
for_target = None if target is None else size_for(target, on_days.best_score, counts)

# %% [markdown]
# We recommend the fewest features whose whole 95% interval meets the target or, failing that, whose mean
# loss does. Without a target, or if none meets it, we recommend the fewest that come close to the reference.

# %%
kept = fewest
if for_target is not None:
    kept = for_target.sure or for_target.likely or fewest
    report.say(findings.features_for_target(on_days, target, for_target, enough))
report.say(findings.features_within(on_days, within, fewest, enough))

best_design = on_days.best_design(kept)
recommended = on_days.on_all_loads(best_design, kept)
report.quantizer("recommended", recommended)
report.say(findings.recommendation(on_days, kept, N))
report.figure(
    "recommended",
    figures.whole_design(recommended, best_design, days.columns),
    alt="The recommended design: the weights of its features, and its schedules, over the day.",
)

# %% [markdown]
# Given `out_dir`, this design is saved as `recommended.json`, which `taskq.Quantizer.load` opens. We
# picked it as the best of several on the same held-out days, so its loss there is a little optimistic.
#
# The rest of the notebook shows why a few features are enough, and which ones. Its checks use the first
# of those splits.

# %%
train, test = day_splits.each[0].train, day_splits.each[0].test
slack = 1e-11 * N * (np.abs(T).max() + E) ** 2  # allows for rounding in a cost


def f(t: Array, a: Array, power: float = 2) -> Array:
    return np.sum(np.abs(t + a) ** power, axis=-1)


# %% [markdown]
# ## Enough features lose nothing
#
# **Theorem (ours).** For any $K$ schedules, some precoder with at most $\min(K,N) - 1$ rows lets the
# encoder send every load its cheapest schedule.
#
# *Proof.* The encoder needs only to compare costs. As in
# [eq. (10)](06_constrained_lloyd.ipynb#The-best-cell-for-a-load), $\|t\|^2$ cancels:
#
# $$\begin{aligned} f(t,a_k) - f(t,a_1) = {}& 2\,(a_k - a_1)^\top t \\
# & + \|a_k\|^2 - \|a_1\|^2 . \end{aligned}$$
#
# So $t$ enters only through its inner products with the differences $a_k - a_1$. There are $K-1$ of
# them. And each sums to zero, because all schedules spend the same budget, so they lie in a subspace
# of dimension $N-1$. Let the rows of $B$ be an orthonormal basis of their span. Then
# $(a_k - a_1)^\top t = (a_k - a_1)^\top B^\top z$, which the encoder can compute. ∎
#
# Apply this to the best codebook of all, and precoding costs nothing. In code, the encoder treats
# $B^\top z$ as the load, since it ranks the schedules in the same way.

# %%
unprecoded = taskq.design(train, K, E, restarts=restarts, seed=seed)
differences = unprecoded.actions - unprecoded.actions[0]
B_enough = np.linalg.svd(differences).Vh[:enough]  # orthonormal rows that span the differences


def cheapest(t: Array, actions: Array) -> Array:
    """The index of each load's cheapest action, by eq. (10)."""
    return np.argmin([2 * t @ a + a @ a for a in actions], axis=0)


# %% [markdown]
# We compare that encoder with a search that sees the whole day and tries every schedule. Then we ask the
# package for a design with that many features.

# %%
ENOUGH = "Addition: enough features"
z = test @ B_enough.T
from_features = unprecoded.actions[cheapest(z @ B_enough, unprecoded.actions)]
by_search = np.min([f(test, a) for a in unprecoded.actions], axis=0)
text = f"from {enough} of {N} numbers, every held-out day gets its cheapest schedule"
check.close(ENOUGH, text, f(test, from_features), by_search, atol=slack)

lossless = taskq.design_precoded(train, K, E, enough, restarts=restarts, seed=seed)
text = "taskq.design_precoded then loses no more than taskq.design"
check.at_most(ENOUGH, text, lossless.distortion(train), unprecoded.distortion(train), slack)

# %% [markdown]
# ## The best action behind any precoder
#
# **Theorem (ours).** Behind any precoder and any encoder, the best schedule for cell $k$ is
# $\mathrm{WF}_E(\mu_k)$, where $\mu_k$ is the mean of the *true* loads in that cell. For given
# schedules, the best encoder applies eq. (10) to $\hat t = \mathbb E[T \mid Z = z]$.
#
# *Proof.* The cost is affine in $t$, apart from a term that no schedule changes. So for any event
# or observation $Y$,
#
# $$\begin{aligned} \mathbb E[f(T,a) \mid Y] = {}& \mathbb E[\|T\|^2 \mid Y] \\
# & + 2\,\mathbb E[T \mid Y]^\top a + \|a\|^2 . \end{aligned}$$
#
# This is $f(\mathbb E[T \mid Y], a)$ plus a constant. Let $Y$ say that the load is in cell $k$, and
# minimize over all feasible $a$: that is water-filling $\mu_k$. Let $Y$ be $Z$, and minimize over
# the $K$ schedules: that is eq. (10) for $\hat t$. ∎
#
# To check the first part without using it, we need a test for a cell's best schedule. The mean cost is
# convex, so it lies above its tangent plane at any schedule $a$. Among feasible schedules, that plane is
# lowest where all the energy goes to the slot of least slope. The *gap* is how far the plane falls from
# $a$ to there. No schedule gains more than the gap, so a gap of 0 proves that $a$ is the best.


# %%
def decoder(t: Array, labels: Array, budget: float) -> dict:
    """For each cell, its mean load, water-filled."""
    return {k: taskq.water_fill(t[labels == k].mean(axis=0), budget) for k in np.unique(labels)}


def gap(cell: Array, a: Array, power: int = 2) -> float:
    slopes = np.mean([power * (t + a) ** (power - 1) for t in cell], axis=0)
    return slopes @ a - slopes.min() * a.sum()


# %% [markdown]
# The theorem allows any encoder, so we take a poor one: it cuts one random feature into four ranges.

# %%
random_feature = train @ np.random.default_rng(seed).standard_normal(N)
ranges = np.digitize(random_feature, np.quantile(random_feature, [0.25, 0.5, 0.75]))
gaps = [gap(train[ranges == k], a) for k, a in decoder(train, ranges, E).items()]
text = "behind a random precoder, no schedule beats the water-filled mean"
check.at_most("Addition: decoding behind a precoder", text, gaps, 0, slack)

# %% [markdown]
# ## Other powers break both
#
# **A control.** Take the cost $\sum_n (t_n + a_n)^3$, with $E = 1$.
#
# *The mean is not enough.* A precoder that keeps only $t_2$ puts the loads $(0,1)$ and $(2,1)$ in one
# cell. Their mean $(1,1)$ water-fills to $(\tfrac12,\tfrac12)$. But the cubic cost rises faster at 2
# than it falls at 0, and the best schedule is $(\tfrac13,\tfrac23)$.

# %%
POWERS = "Addition: precoding at other powers"
pair = np.array([[0, 1], [2, 1]])
halves, thirds = np.array([1, 1]) * Fraction(1, 2), np.array([1, 2]) * Fraction(1, 3)
cubic_costs = [f(pair, a, 3).sum() / 2 for a in (halves, thirds)]
text = "the water-filled mean costs 45/4, and (1/3, 2/3) costs 11"
check.exact(POWERS, text, cubic_costs, [Fraction(45, 4), 11])
check.exact(POWERS, "that schedule's gap is 0", gap(pair, thirds, 3), 0)

# %% [markdown]
# *$K-1$ features are not enough.* Take the two schedules $a_1 = (1,0,0)$ and
# $a_2 = (0,\tfrac12,\tfrac12)$, and let $d(t)$ be the cost of the first less that of the second.
# Under the square, the one feature $(a_1 - a_2)^\top t$ would do, and it ignores a constant added to
# every slot. Under the cube, adding 10 to every slot of $(0,\ 0.3,\ 0.3)$ changes the sign of $d$.
#
# No other single feature will do either. Its null space holds a plane, and so some
# $v = (0, v_2, v_3) \ne 0$. Expanding the cubes gives
#
# $$d(t+v) + d(t-v) = 2\,d(t) - 3\,\|v\|^2 .$$
#
# Between the two loads above lies a $t > 0$ with $d(t) = 0$. Shorten $v$ until $t \pm v \ge 0$. Then $d$
# is negative at one of those two loads. Raise the first slot of both $t$ and that load a little: $d(t)$
# turns positive, while the other stays negative.
# These loads have the same feature, and need different schedules. ∎


# %%
def d(t: Array) -> Fraction:
    first, second = np.array([1, 0, 0]), np.array([0, 1, 1]) * Fraction(1, 2)
    return np.sum((t + first) ** 3 - (t + second) ** 3)


low = np.array([0, 3, 3]) * Fraction(1, 10)
expected = [Fraction(3, 100), Fraction(-297, 100)]
check.exact(POWERS, "adding 10 takes d from 0.03 to −2.97", [d(low), d(low + 10)], expected)

any_t = np.array(sp.symbols("t1:4"))
v = np.array([0, *sp.symbols("v2:4")])
bend = d(any_t + v) + d(any_t - v) - 2 * d(any_t)
check.symbolic(POWERS, "d bends along every v that leaves slot 1 alone", bend, -3 * v @ v)

# %% [markdown]
# ## Why the KLT fails
#
# The usual precoder is the Karhunen–Loève transform (KLT). It keeps the $m$ principal axes of the
# loads, the directions in which they vary most. But by the first proof the schedule ignores a day's
# overall *level*, the direction $(1,\dots,1)$, and that is often where loads vary most.
#
# Let each load be $L\mathbf 1 + S$, with a level $L$ of variance $\sigma^2$ and, independent of it,
# standard normal noise $S$. The covariance is $\sigma^2\mathbf 1\mathbf 1^\top + I$, so for any
# $\sigma > 0$ the first axis is the level. That feature is independent of the differences between
# slots, which are all that the schedule needs. With it, $K$ schedules do no better than one. Four
# loads show the same thing.

# %%
four = [[0, 1], [1, 0], [10, 11], [11, 10]]
one_schedule = taskq.design(four, levels=1, budget=1)
by_level = taskq.design_precoded(four, levels=2, budget=1, dimensions=1, method="klt")
by_difference = taskq.design_precoded(four, levels=2, budget=1, dimensions=1)
scored = [q.distortion(four) for q in (one_schedule, by_level, by_difference)]
text = "one schedule loses 1/2, two behind the KLT 1/2, two behind t₁ − t₂ nothing"
check.close("Addition: KLT", text, scored, [0.5, 0.5, 0], atol=1e-12)

# %% [markdown]
# ## Try it
#
# These are loads of that kind in two slots, with $E = 2$ and two schedules. The encoder sends the
# sign of one centred feature. At 45° that is the level. Turn it to 135°, where it is $t_2 - t_1$. Then
# try 120° and raise $\sigma$: the more the level varies, the better the aim must be.

# %%
noise = np.random.default_rng(seed).standard_normal((1000, 3))


def cut(cloud: Array, degrees: float) -> tuple:
    """The two cells that the feature at this angle makes, and their distortion."""
    direction = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    labels = ((cloud - cloud.mean(axis=0)) @ direction > 0).astype(int)
    schedules = np.array(list(decoder(cloud, labels, 2).values()))
    return labels, taskq.task_loss(cloud, schedules[labels], 2).mean()


def picture(degrees: int, sigma: float) -> tuple:
    cloud = 10 + sigma * noise[:, :1] + noise[:, 1:]
    curve = {angle: cut(cloud, angle)[1] for angle in range(0, 181, 5)}
    labels, loss = cut(cloud, degrees)
    share = np.var(cloud.mean(axis=1)) / np.var(cloud, axis=0).mean()
    caption = f"distortion {loss:.3f} at {degrees}°; the level holds {share:.0%} of the variance"
    return figures.one_feature(cloud, labels, degrees, curve), caption


report.widget(
    picture,
    alt="A cloud of loads cut in two by one feature, and the distortion against its direction.",
    degrees=slider("direction (°)", 0, 180, 45, 15, stops=[120, 135]),
    sigma=steps("level's spread σ", [0.5, 1.0, 2.0, 3.0], 2.0),
)

# %% [markdown]
# ## Four baselines
#
# Given a precoder, the second theorem says what to do in three steps.
#
# 1. Rebuild each load from its features by linear regression, as a stand-in for $\mathbb E[T \mid Z]$.
# 2. Find cells by the iteration of [Prop. 5](06_constrained_lloyd.ipynb#The-best-action-for-a-cell), on
#    those rebuilt loads.
# 3. Send each cell the best schedule for its *true* loads.
#
# The baselines differ in the precoder that they give to this recipe. The first two keep the useless
# level, so we add two stronger ones.
#
# | baseline | its features are the principal axes of |
# |:--|:--|
# | KLT, k-means | the loads; in step 2 it uses k-means on $z$ |
# | KLT | the loads |
# | KLT, no level | the loads less their levels |
# | oracle PCA | the oracle actions |
#
# Here is the KLT baseline written out, for two features or the nearest count in `m`.


# %%
def principal_axes(rows: Array, count: int) -> Array:
    """The directions in which the rows vary most, as the rows of a precoder."""
    centred = rows - rows.mean(axis=0)
    return np.linalg.svd(centred, full_matrices=count > len(rows)).Vh[:count]


def rebuilt(t: Array, B: Array) -> Array:
    """The best linear estimate of each load from its features."""
    centre = t.mean(axis=0)
    features = (t - centre) @ B.T
    regression = np.linalg.lstsq(features, t - centre, rcond=None)[0]
    return centre + features @ regression


# %%
m_shown = min(m, key=lambda count: abs(count - 2))
estimates = rebuilt(train, principal_axes(train, m_shown))
klt_cells = taskq.design(estimates, K, E, init=unprecoded.actions).encode(estimates)
klt_schedules = decoder(train, klt_cells, E)
klt_loss = taskq.task_loss(train, [klt_schedules[k] for k in klt_cells], E).mean()

klt = taskq.design_precoded(train, K, E, m_shown, method="klt", init=unprecoded.actions)
text = f"taskq's KLT baseline has the same training distortion, {shown(klt_loss)}"
check.close("Addition: KLT", text, klt.distortion(train), klt_loss, atol=slack)

# %% [markdown]
# ## Designing the precoder with the quantizer
#
# By the first theorem, the ideal encoder picks the lowest of $K$ scores that are affine in $t$. With
# $m$ features, the scores are $s_k = u_k^\top Bt + b_k$, and `taskq.design_precoded` fits $u$, $B$ and
# $b$ together. This *joint design* starts from the KLT, and from least-squares fits to a codebook's ideal
# scores. The loss is a step function of the scores, so it descends on a smoothed one:
#
# $$\mathbb E\ \frac{\sum_k e^{-s_k}\,\ell(T,a_k)}{\sum_k e^{-s_k}} .$$
#
# A small penalty on the slopes limits overfitting. New scores are kept only if the true loss falls, and
# the decoder step follows. So this is a Lloyd iteration, which in training never ends worse than the KLT.
#
# We check it where the answer is known. These loads have a level, a peak in slot 3, and a tilt between
# slots 1 and 2. Only the tilt matters, but the level and the peak vary far more.

# %%
JOINT = "Addition: joint precoding"
level, peak, tilt = np.random.default_rng(0).integers([0, 0, -1], [10, 20, 2], (400, 3)).T
planted = np.column_stack([level + 1 + tilt, level + 1 - tilt, level + 5 + peak, level + 5])
learnt = taskq.design_precoded(planted[:200], levels=3, budget=2, dimensions=1)
text = "it finds the one feature with which held-out loads lose nothing"
check.close(JOINT, text, learnt.distortion(planted[200:]), 0, atol=1e-9)

# %% [markdown]
# Now we play the meter on the held-out days. It adds each reading to its running sums and then forgets
# it. At the end of the day it works out the $K$ scores, and sends the index of the lowest.

# %%
joint = taskq.design_precoded(train, K, E, m_shown, init=unprecoded.actions)
sums = np.zeros((len(test), m_shown))
for n in range(N):
    sums += np.outer(test[:, n], joint.precoder[:, n])
scores = sums @ joint.encoder.slopes.T + joint.encoder.intercepts
sent = joint.actions[scores.argmin(axis=1)]

metered = f(test, sent) - f(test, taskq.water_fill(test, E))
text = f"a meter with {counted(m_shown, 'running sum')} loses what taskq reports"
check.close(JOINT, text, metered.mean(), joint.distortion(test), atol=slack)

# %% [markdown]
# Here are the features' weights. Any invertible mix of a precoder's rows carries the same information,
# so read each column as a set. A feature that changes sign compares some hours with others, which is
# what a scheduler needs. On the London homes the KLT's first features mostly measure home 2's use at night.

# %%
precoders = {"klt": klt.precoder, "joint": joint.precoder}
level_shares = {name: np.sum(B.sum(axis=1) ** 2) / N for name, B in precoders.items()}
alt = "The weights of each feature over the hours of the day, for the KLT and the joint design."
report.figure("features", figures.features(precoders, days.columns), alt)
report.say(
    f"The KLT's features capture {percent(level_shares['klt'])} of the level's direction, by "
    f"squared length. The learnt ones capture {percent(level_shares['joint'])}."
)

# %% [markdown]
# ## The comparison on held-out loads
#
# A joint design fits many more numbers than a baseline, so only held-out loads can judge it. It has
# three starts, made from the KLT and from the reference's codebook. So the baselines and the reference get
# three each. On the measured days, all but k-means then refine their codebooks by a local search.
#
# You may add precoders of your own here, and they will go through the baselines' three steps. Each is a
# function of the training loads, the number of features and the budget. This one cuts the day into equal
# blocks, and sums each.


# %%
def block_sums(t: Array, count: int, budget: float) -> Array:
    block_of_slot = np.arange(t.shape[1]) * count // t.shape[1]
    return np.array([block_of_slot == block for block in range(count)], dtype=float)


my_precoders = {}  # such as {"block sums": block_sums}

# %% [markdown]
# The tables give held-out distortions. The *gain* is how far the joint design lies below the best
# baseline, and *wins* counts the splits in which it beats them all. The ± gives a 95% paired $t$ interval
# for the gain, from the spread among the splits. Splits of the same days overlap, which makes them agree
# too well, so for those we widen it by Nadeau and Bengio's correction.

# %%
headings = figures.headings(my_precoders)
day_scores = {count: on_days.scores(count, my_precoders) for count in m}
rows = [on_days.row(count, day_scores[count]) for count in m]
report.table("comparison", rows, headings)
verdicts = [findings.joint_or_baseline(row, headings[row["best_baseline"]]) for row in rows]
report.say("On the measured days:\n\n" + "\n".join(f"- {verdict}" for verdict in verdicts))

# %% [markdown]
# Next come Figure 2's loads: unit exponentials in 8 slots, with a budget of 1.6. Here each split is a
# fresh sample. These loads vary alike in every direction, so their principal axes are an accident of the
# sample, and the gain moves with `seed`.

# %%
draws = [train_and_test(n_train, 10 * n_train, 8, seed * splits + i) for i in range(splits)]
figure_2_splits = Splits.of_draws(draws, seed)
on_figure_2 = PrecodingStudy(figure_2_splits, K, 1.6, restarts=restarts)
m_of_8 = sorted({min(count, 8) for count in m})
figure_2_scores = {
    count: on_figure_2.scores(count, my_precoders)
    for count in report.progress(m_of_8, len(m_of_8), "feature counts")
}
figure_2_rows = [on_figure_2.row(count, figure_2_scores[count]) for count in m_of_8]
report.table("comparison_figure_2", figure_2_rows, headings)
report.figure(
    "by_features",
    figures.by_features({"measured days": day_scores, "Figure 2's loads": figure_2_scores}),
    alt="Held-out distortion over that without a precoder, against the number of features.",
)

# %% [markdown]
# The Answer at the top is about the default settings. With those, we check it for two features.

# %%
has_default_sizes = K == 8 and m_shown == 2 and n_train == 2000
has_default_search = splits == 5 and restarts == 1 and seed == 0
is_default = has_default_sizes and has_default_search and not my_precoders
is_london = is_default and read.effective["loads"] is None and N == 48 and origin is not None
on_homes = rows[m.index(m_shown)]
on_law = figure_2_rows[m_of_8.index(min(m_shown, 8))]

text = "with two features, the joint design is at least 4% below the KLT on the London homes"
check.at_most(JOINT, text, on_homes["joint"], 0.96 * on_homes["klt"], applies=is_london)
stronger = [on_homes["klt_no_level"], on_homes["oracle_pca"]]
text = "there, both stronger baselines beat the KLT too"
check.at_most(JOINT, text, stronger, on_homes["klt"], applies=is_london)
text = "on Figure 2's loads it is at least 15% below the KLT"
check.at_most(JOINT, text, on_law["joint"], 0.85 * on_law["klt"], applies=is_default)
text = "there, its gain on the best baseline exceeds the margin"
check.at_most(JOINT, text, on_law["margin"], on_law["gain"], applies=is_default)

# %% [markdown]
# ### At a larger power
#
# Now the cost is $\sum_n |t_n + a_n|^p$. Neither theorem holds, so the task-loss iteration of
# [notebook 11](11_other_goals.ipynb) replaces Prop. 5. A few high peaks rule the mean, so expect wider
# margins.


# %%
def at_the_power(source: str, source_splits: Splits, budget: float, count: int) -> dict:
    study = PrecodingStudy(source_splits, K, budget, taskq.lp_goal(p), restarts)
    return {"loads": source, "p": p, **study.row(count, study.scores(count, my_precoders))}


sources = [
    ("measured days", day_splits, E, m_shown),
    ("Figure 2's loads", figure_2_splits, 1.6, on_law["m"]),
]
power_rows = [at_the_power(*source) for source in report.progress(sources, 2, "sources")]
report.table("comparison_power", power_rows, {"loads": f"$p = {p:g}$", **headings})
rival = headings[power_rows[0]["best_baseline"]]
verdict = findings.joint_or_baseline(power_rows[0], rival)
report.say(f"On the measured days at $p = {p:g}$:\n\n- {verdict}")

# %% [markdown]
# ## What to take away
#
# - *Proved.* Under the paper's cost the encoder needs at most $\min(K,N) - 1$ numbers, and the decoder
#   water-fills the cell's true mean load. The cube breaks both facts.
# - The KLT keeps what varies, but the scheduler needs what tells its schedules apart.
# - *Computed.* With the default settings, the joint design clearly wins with a few features of Figure 2's
#   loads. On the homes, with up to three features, the simpler oracle PCA is within a few percent of it. The
#   joint design is a local optimum, and with few days it can overfit.

# %%
report.quantizer(f"joint_m{m_shown}", joint)
report.quantizer(f"klt_m{m_shown}", klt)
report.record(days=len(T), slots=N, rows=rows, figure_2_rows=figure_2_rows, power_rows=power_rows)
report.record(
    fewest_features=fewest,
    recommended={
        "m": kept,
        "design": best_design,
        "loss": on_days.best_score(kept).mean,
        "margin": on_days.best_score(kept).margin,
        "none": on_days.reference.mean,
    },
    features_for_target=None if for_target is None else for_target._asdict(),
)
report.finish(findings.features_in_short(on_days, kept, N, target, for_target))

# %% [markdown]
# ## Exercises
#
# **1.** The count $\min(K,N) - 1$ cannot be lowered. Take $K = N = 3$ and the schedules that put all
# of $E = 1$ in one slot. For any single feature $b^\top t$, find two loads that it confuses and that
# need different schedules.

# %% tags=["solution"]
# Solution (click to show)
# The cheapest schedule uses the lowest slot. Take w ≠ 0 orthogonal to b and to (1, 1, 1): their cross
# product, or (1, −1, 0) if they are parallel. Then c + w and c − w have the same feature, but the
# lowest slot of one is the highest of the other.
b = np.array([5, -2, 1])
w = np.cross(b, [1, 1, 1])
confused = 10 + np.array([w, -w])
same_feature = confused[0] @ b == confused[1] @ b
needs = cheapest(confused, np.eye(3))
answer = f"{shown(confused[0])} and {shown(confused[1])} have one feature and two schedules"
check.that("Exercise 1", answer, same_feature and needs[0] != needs[1], how="exact")

# %% [markdown]
# **2.** Show that a schedule loses the same on a day with and without its level. Then find four loads
# on which the KLT fails even without the level.

# %% tags=["solution"]
# Solution (click to show)
# A level L adds the same amount to the cost of every schedule, since they all spend E. But the shapes
# that vary most need not be those that matter. A tall peak that comes and goes has a large variance, and
# no schedule would use its slot anyway.
peaked = np.array([[0, 1, 5], [1, 0, 5], [0, 1, 15], [1, 0, 15]])
shapes = peaked - peaked.mean(axis=1, keepdims=True)
both = [taskq.task_loss(t, [0.5, 0.3, 0.2], 1) for t in (peaked, shapes)]
check.close("Exercise 2", "a schedule loses the same on a day and on its shape", *both, atol=1e-12)

on_shapes = [taskq.design_precoded(shapes, 2, 1, 1, method=name) for name in ("klt", "joint")]
answer = "with a peak of 5 or 15, the KLT loses 1/2 and the joint design nothing"
check.close("Exercise 2", answer, [q.distortion(shapes) for q in on_shapes], [0.5, 0], atol=1e-12)

# %% [markdown]
# Previous: [13. Overnight charging](13_overnight_charging.ipynb) ·
# Next: [15. The best possible quantizer](15_best_possible.ipynb)
