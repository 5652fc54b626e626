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
# measured days, principal components can match or beat them. For a verdict on your own meter file,
# set `loads` as in
# [notebook 9](09_household_loads.ipynb).

# %% tags=["parameters"]
loads = None  # a meter file such as "my_meter.csv"; None takes two London homes
column = None  # a meter option: see notebook 9
time = None  # a meter option: see notebook 9
where = None  # a meter option: see notebook 9
by = None  # a meter option: see notebook 9
dayfirst = None  # a meter option: see notebook 9
stamp = None  # a meter option: see notebook 9
slots = None  # a meter option: see notebook 9
E = None  # the energy to place each day, in the loads' units; None is half the median daily total
K = 8  # the number of schedules in a codebook
m = None  # the number of features, one or a list; None is 1, 2, 3 and the number that loses nothing
within = 0.05  # the extra loss that you accept from precoding, as a share
p = 4  # the larger power at which the comparison is repeated
n_train = 2000  # how many of Figure 2's loads to design on; ten times as many are held out
splits = 5  # how often each comparison is repeated, on new training loads
restarts = 1  # starts for each design; the baselines get three times as many
seed = 0  # for the splits, the random loads and the starts
out_dir = None  # a folder for results.json, tables, figures and quantizers; None writes nothing

# %% tags=["settings"]
try:
    from taskq.presentation import Array, Report, slider, steps
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import sympy as sp
from scipy import stats

import taskq
from taskq.loads.synthetic import train_and_test
from taskq.presentation import household_inputs as inputs
from taskq.presentation.figures import precoding as figures
from taskq.presentation.parameters import is_unset
from taskq.presentation.text import change, change_between, counted, in_markdown, percent, shown

report = Report("14_precoding", out_dir)
read, check = report.read, report.check
with report.reading():
    days, unit = inputs.read_meter(read, globals())
    T = days.to_numpy()  # a row for each day, a column for each slot
    N, n_days = T.shape[1], min(round(0.7 * len(T)), len(T) - 1)
    E, origin = inputs.budget(read, E, T)  # origin is None if you gave E
    read.require("E", 1e-20 <= E <= 1e20, "be from 1e-20 to 1e20")
    K = read.count("K", K, most=256)
    read.require("K", n_days >= K, f"be at most {n_days}, the number of days to design on")
    enough = max(min(K, N) - 1, 1)
    m = read.counts("m", [min(x, enough) for x in (1, 2, 3, enough)] if is_unset(m) else m, most=N)
    p, n_train = read.number("p", p, above=2, most=10), read.count("n_train", n_train, least=K)
    splits, restarts = (
        read.count("splits", splits, most=100),
        read.count("restarts", restarts, most=99),
    )
    within, seed = read.number("within", within, least=0), read.count("seed", seed, least=0)
    read.fits(n_train * (400 + 8 * K), "n_train", "K")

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
# We use measured days, a random 70% of them for training, and Figure 2's loads: unit exponentials in
# 8 slots, with a budget of 1.6.

# %%
report.say(inputs.about_days(days))
report.say(inputs.about_budget(E, origin, unit, days))


# %%
def measured(split: int) -> tuple:
    shuffled = np.random.default_rng([seed, split]).permutation(T)
    return shuffled[:n_days], shuffled[n_days:], E


def figure_2(split: int) -> tuple:
    return *train_and_test(n_train, 10 * n_train, 8, seed * splits + split), 1.6


def f(t: Array, a: Array, power: float = 2) -> Array:
    return np.sum(np.abs(t + a) ** power, axis=-1)


train, test, _ = measured(0)
size = np.abs(T).max() + E
slack = 1e-11 * N * size**2  # allows for rounding in a cost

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
free = taskq.design(train, K, E, restarts=restarts, seed=seed)
differences = free.actions - free.actions[0]
B_enough = np.linalg.svd(differences)[2][:enough]


def cheapest(t: Array, actions: Array) -> Array:
    return np.argmin([2 * t @ a + a @ a for a in actions], axis=0)


ENOUGH = "Addition: enough features"
from_features = free.actions[cheapest(test @ B_enough.T @ B_enough, free.actions)]
by_search = np.min([f(test, a) for a in free.actions], axis=0)
text = f"from {enough} of {N} numbers, every held-out day gets its cheapest schedule"
check.close(ENOUGH, text, f(test, from_features), by_search, atol=slack)

lossless = taskq.design_precoded(train, K, E, enough, restarts=restarts, seed=seed)
text = "taskq.design_precoded then loses no more than taskq.design"
check.at_most(ENOUGH, text, lossless.distortion(train), free.distortion(train), slack)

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
# We check the first part on cells that cut a random feature into ranges. The *gap* is the most that the
# cost's tangent plane can fall among feasible schedules. By convexity, no schedule gains more.


# %%
def decoder(t: Array, labels: Array, budget: float) -> dict:
    return {k: taskq.water_fill(t[labels == k].mean(axis=0), budget) for k in np.unique(labels)}


def gap(cell: Array, a: Array, power: int = 2) -> float:
    slopes = np.mean([power * (t + a) ** (power - 1) for t in cell], axis=0)
    return slopes @ a - slopes.min() * a.sum()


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
# cell. Their mean $(1,1)$ water-fills to $(\tfrac12,\tfrac12)$. But the cube fears the peak of 2 more
# than it likes the valley of 0, and the best schedule is $(\tfrac13,\tfrac23)$.

# %%
POWERS = "Addition: precoding at other powers"
pair = np.array([[0, 1], [2, 1]])
halves, thirds = np.array([1, 1]) * Fraction(1, 2), np.array([1, 2]) * Fraction(1, 3)
cubic_costs = [f(pair, a, 3).sum() / 2 for a in (halves, thirds)]
text = "the water-filled mean costs 45/4, and the best schedule 11"
check.exact(POWERS, text, [*cubic_costs, gap(pair, thirds, 3)], [Fraction(45, 4), 11, 0])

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
any_t, v = np.array(sp.symbols("t1:4")), np.array([0, *sp.symbols("v2:4")])
both_sides = d(any_t + v) + d(any_t - v), 2 * d(any_t) - 3 * v @ v
check.symbolic(POWERS, "d bends along every v that leaves slot 1 alone", *both_sides)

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
on_four = [taskq.design_precoded(four, 2, 1, 1, method=name) for name in ("klt", "joint")]
scored = [q.distortion(four) for q in (taskq.design(four, 1, 1), *on_four)]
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
    direction = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    labels = ((cloud - cloud.mean(axis=0)) @ direction > 0).astype(int)
    sent = np.array(list(decoder(cloud, labels, 2).values()))[labels]
    return labels, taskq.task_loss(cloud, sent, 2).mean()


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
# The *KLT* baseline rebuilds each load from $z$ by linear regression, as a stand-in for
# $\mathbb E[T \mid Z]$. It takes its cells from
# [Prop. 5](06_constrained_lloyd.ipynb#The-best-action-for-a-cell) on those loads, and sends the best
# schedule for each cell's true loads. *KLT, k-means* takes its cells from k-means on $z$.
#
# Both keep the useless level, so we add two stronger precoders. *KLT, no level* takes the principal axes
# of the days less their levels. *Oracle PCA* takes those of the oracle actions.


# %%
def principal_axes(rows: Array, count: int) -> Array:
    return np.linalg.svd(rows - rows.mean(axis=0), full_matrices=count > len(rows))[2][:count]


def without_level(t: Array) -> Array:
    return t - t.mean(axis=1, keepdims=True)


stronger = {
    "klt_no_level": lambda t, count, budget: principal_axes(without_level(t), count),
    "oracle_pca": lambda t, count, budget: principal_axes(taskq.water_fill(t, budget), count),
}


# %%
def behind(
    B: Array, seen: Array, budget: float, goal: taskq.Goal | None, **starts: Any
) -> Callable:
    design = partial(taskq.design_for, goal) if goal else taskq.design
    centre = seen.mean(axis=0)
    regression = np.linalg.lstsq((seen - centre) @ B.T, seen - centre, rcond=None)[0]

    def rebuilt(t: Array) -> Array:
        return centre + (t - centre) @ B.T @ regression

    cells = design(rebuilt(seen), K, budget, **starts)
    labels, schedules = cells.encode(rebuilt(seen)), cells.actions.copy()
    for k in np.unique(labels):
        schedules[k] = design(seen[labels == k], 1, budget, restarts=1).actions[0]
    return lambda t: schedules[cells.encode(rebuilt(t))]


# %%
m_shown = min(m, key=lambda x: abs(x - 2))
by_hand = behind(principal_axes(train, m_shown), train, E, None, init=free.actions)
klt_loss = taskq.task_loss(train, by_hand(train), E).mean()
klt = taskq.design_precoded(train, K, E, m_shown, method="klt", init=free.actions)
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
# We check it where the answer is known: only $t_1 - t_2$ matters, but the level and a peak vary far more.
# Then we play the meter, with running sums.

# %%
JOINT = "Addition: joint precoding"
level, peak, tilt = np.random.default_rng(0).integers([0, 0, -1], [10, 20, 2], (400, 3)).T
planted = level[:, None] + np.column_stack([1 + tilt, 1 - tilt, 5 + peak, np.full(400, 5)])
learnt = taskq.design_precoded(planted[:200], 3, 2, 1)
text = "it finds the one feature with which held-out loads lose nothing"
check.close(JOINT, text, learnt.distortion(planted[200:]), 0, atol=1e-9)

joint = taskq.design_precoded(train, K, E, m_shown, init=free.actions)
sums = sum(np.outer(test[:, n], joint.precoder[:, n]) for n in range(N))
scores = sums @ joint.encoder.slopes.T + joint.encoder.intercepts
metered = f(test, joint.actions[scores.argmin(axis=1)]) - f(test, taskq.water_fill(test, E))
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
report.figure("features", figures.features(precoders), alt)
report.say(
    f"The KLT's features capture {percent(level_shares['klt'])} of the level's direction, by "
    f"squared length. The learnt ones capture {percent(level_shares['joint'])}."
)

# %% [markdown]
# ## The comparison on held-out loads
#
# A joint design fits many more numbers than a baseline, so only held-out loads can judge it. It makes
# up to three runs for each restart, so the baselines get three times the starts. You may add
# precoders of your own here.


# %%
def block_sums(t: Array, count: int, budget: float) -> Array:
    return np.eye(count)[:, np.arange(t.shape[1]) * count // t.shape[1]]


my_precoders = {}  # such as {"block sums": block_sums}


# %%
def trial(source: Callable, features: int, power: float, split: int) -> dict:
    seen, held_out, budget = source(split)
    goal = None if power == 2 else taskq.lp_goal(power)
    starts = {"restarts": 3 * restarts, "seed": seed + split}
    run = partial(taskq.compare, seen, held_out, K, budget, dimensions=features, goal=goal)
    losses = dict(run(["klt_kmeans", "klt"], **starts).losses)
    for name, precoder in (stronger | my_precoders).items():
        sent = behind(precoder(seen, features, budget), seen, budget, goal, **starts)(held_out)
        losses[name] = (goal.losses if goal else taskq.task_loss)(held_out, sent, budget)
    methods = {"joint": "joint", "none": "task" if goal else "centroid"}
    losses |= run(methods, restarts=restarts, seed=seed + split).losses
    return {name: each.mean() for name, each in losses.items()}


def compared(source: Callable, counts: list, power: float) -> dict:
    numbers = report.progress(range(splits), splits, "splits")
    by_split = [{n: trial(source, n, power, split) for n in counts} for split in numbers]
    return {n: [trials[n] for trials in by_split] for n in counts}


# %% [markdown]
# The *gain* is how far the joint design lies below the best baseline, and *wins* counts the splits in
# which it beats them all. The margin gives a 95% paired $t$ interval. Splits of the same days overlap, so
# for those we widen it by Nadeau and Bengio's correction.

# %%
baselines = ["klt_kmeans", "klt", *(stronger | my_precoders)]
names = {
    name: figures.LABELS.get(name, in_markdown(name)) for name in [*baselines, "joint", "none"]
}
headings = {"m": "$m$", **names, "gain": "gain (%)", "margin": "±", "wins": "wins"}


def summary(source: Callable, count: int, trials: list) -> dict:
    loss = {name: np.array([x[name] for x in trials]) for name in names}
    mean = {name: each.mean() for name, each in loss.items()}
    best = min(baselines, key=mean.get)
    wins = np.sum(loss["joint"] < (1 - 1e-9) * np.min([loss[name] for name in baselines], axis=0))
    row = {"m": count, **mean, "best_baseline": best, "gain": 0.0, "margin": None, "wins": wins}
    if mean[best] > 1e-20 * E**2:
        ratio = mean["joint"] / mean[best]
        row["gain"] = 100 * (1 - ratio)
        if splits > 1:
            spread = np.std(loss["joint"] - ratio * loss[best], ddof=1) / mean[best]
            overlap = len(test) / len(train) if source is measured else 0
            row["margin"] = (
                100 * stats.t.ppf(0.975, splits - 1) * spread * np.sqrt(1 / splits + overlap)
            )
    return row


# %%
def verdict(row: dict) -> str:
    extra, rival = -row["gain"] / 100, f"*{names[row['best_baseline']]}*"
    text = f"With {counted(row['m'], 'feature')}, the joint design loses {change(extra, rival)}"
    if row["margin"] is None:
        return f"{text}. There is no interval to judge that by."
    low, high = max(extra - row["margin"] / 100, -1), extra + row["margin"] / 100
    text += f" (95% interval: {change_between(low, high)})."
    if high < -1e-9:
        return f"{text} **Use the joint design.**"
    return f"{text} **Use the baseline.**" if low > 1e-9 else f"{text} **No clear winner.**"


# %%
on_days = compared(measured, m, 2)
rows = [summary(measured, *item) for item in on_days.items()]
report.table("comparison", rows, headings)
report.say("On the measured days:\n\n" + "\n".join(f"- {verdict(row)}" for row in rows))

# %% [markdown]
# How few features will do? We bisect for the fewest with which some design comes `within` your share of
# the loss without a precoder.

# %%
tried = {row["m"]: row for row in rows}


def best_design(count: int) -> str:
    if count not in tried:
        tried[count] = summary(measured, count, compared(measured, [count], 2)[count])
    return min([*baselines, "joint"], key=tried[count].get)


def is_close(count: int) -> bool:
    name = best_design(count)
    return tried[count][name] <= (1 + within) * tried[count]["none"]


most = min([enough, *filter(is_close, m)])
fewest = bisect_left(range(most), True, 1 + max(n for n in (0, *m) if n < most), key=is_close)
how = "the first theorem's precoder" if fewest == enough else f"*{names[best_design(fewest)]}*"
report.say(
    f"To come within {percent(within)} of the loss without a precoder, keep "
    f"**{counted(fewest, 'feature')}** of {N} ({how})."
)

# %% [markdown]
# Figure 2's loads take at most 8 features. They vary alike in every direction, so principal axes are an
# accident of the sample, and the gain moves with `seed`.

# %%
on_figure_2 = compared(figure_2, sorted({min(count, 8) for count in m}), 2)
figure_2_rows = [summary(figure_2, *item) for item in on_figure_2.items()]
report.table("comparison_figure_2", figure_2_rows, headings)
alt = "Held-out distortion over that without a precoder, against the number of features."
sources = {"measured days": on_days, "Figure 2's loads": on_figure_2}
report.figure("by_features", figures.by_features(sources), alt)

# %%
is_default = (K, m_shown, n_train, splits, seed) == (8, 2, 2000, 5, 0) and not my_precoders
is_london = is_default and read.effective["loads"] is None and N == 48 and origin is not None
main = rows[m.index(m_shown)]
synthetic = next(row for row in figure_2_rows if row["m"] == min(m_shown, 8))
text = "with two features, the joint design is at least 4% below the KLT on the London homes"
check.at_most(JOINT, text, main["joint"], 0.96 * main["klt"], applies=is_london)
text = "there, both stronger baselines beat the KLT too"
check.that(JOINT, text, [main[name] < main["klt"] for name in stronger], applies=is_london)
text = "on Figure 2's loads it is at least 15% below the KLT"
check.at_most(JOINT, text, synthetic["joint"], 0.85 * synthetic["klt"], applies=is_default)
text = "there, its gain on the best baseline exceeds the margin"
check.at_most(JOINT, text, synthetic["margin"], synthetic["gain"], applies=is_default)

# %% [markdown]
# ### At a larger power
#
# Now the cost is $\sum_n |t_n + a_n|^p$. Neither theorem holds, so the task-loss iteration of
# [notebook 11](11_other_goals.ipynb) replaces Prop. 5. A few high peaks rule the mean, so expect wider
# margins.

# %%
power_rows = [
    {"loads": name, "p": p, **summary(source, count, compared(source, [count], p)[count])}
    for name, source, count in zip(
        sources, (measured, figure_2), (m_shown, synthetic["m"]), strict=True
    )
]
report.table("comparison_power", power_rows, {"loads": f"$p = {p:g}$", **headings})
report.say(f"On the measured days at $p = {p:g}$:\n\n- {verdict(power_rows[0])}")

# %% [markdown]
# ## What to take away
#
# - *Proved.* Under the paper's cost the encoder needs at most $\min(K,N) - 1$ numbers, and the decoder
#   water-fills the cell's true mean load. The cube breaks both facts.
# - The KLT keeps what varies, but the scheduler needs what tells its schedules apart.
# - *Computed.* With the default settings, the joint design clearly wins with a few features of Figure 2's
#   loads. On the homes, oracle PCA is simpler and about as good. The joint design is a local optimum, and
#   with few days it can overfit.

# %%
report.quantizer(f"joint_m{m_shown}", joint)
report.quantizer(f"klt_m{m_shown}", klt)
report.record(days=len(T), slots=N, rows=rows, figure_2_rows=figure_2_rows, power_rows=power_rows)
report.record(fewest_features=fewest)
report.finish(
    f"m = {m_shown} of {N}: joint design {shown(main['joint'])}, "
    f"best baseline {shown(main[main['best_baseline']])}, no precoder {shown(main['none'])}; "
    f"m = {fewest} comes within {percent(within)}"
)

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
text = f"{shown(confused[0])} and {shown(confused[1])} have one feature and two schedules"
differ = len(set(cheapest(confused, np.eye(3)))) == 2
check.that("Exercise 1", text, differ and confused[0] @ b == confused[1] @ b, how="exact")

# %% [markdown]
# **2.** Show that a schedule loses the same on a day with and without its level. Then find four loads
# on which the KLT fails even without the level.

# %% tags=["solution"]
# Solution (click to show)
# A level L adds the same amount to the cost of every schedule, since they all spend E. But the shapes
# that vary most need not be those that matter. A tall peak that comes and goes has a large variance, and
# no schedule would use its slot anyway.
shapes = without_level(train)
text = "a schedule loses the same on a day and on its shape"
same = [taskq.task_loss(t, free.actions[0], E) for t in (train, shapes)]
check.close("Exercise 2", text, *same, atol=slack)

peaked = without_level(np.array([[0, 1, 5], [1, 0, 5], [0, 1, 15], [1, 0, 15]]))
on_peaked = [taskq.design_precoded(peaked, 2, 1, 1, method=name) for name in ("klt", "joint")]
text = "with a peak of 5 or 15, the KLT loses 1/2 and the joint design nothing"
check.close("Exercise 2", text, [q.distortion(peaked) for q in on_peaked], [0.5, 0], atol=1e-12)

# %% [markdown]
# Previous: [13. Overnight charging](13_overnight_charging.ipynb) ·
# Next: [15. The best possible quantizer](15_best_possible.ipynb)
