# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 15. The best possible quantizer
#
# **Question.** The iteration of Prop. 5 stops at a local optimum. How much better could the best
# quantizer be? And how many bits does a given loss need?
#
# **In the paper.** Left open: §5 notes that the design problem is not convex. We apply classical
# bounds to it. The inequalities are proved, and the numbers computed.
#
# **Answer.** With the default settings, which are [Figure 2](08_comparison.ipynb#Figure-2)'s, our
# designs at 4, 8, 16 and 64 levels lose 13%, 9%, 14% and 1% more than a lower bound on the least
# distortion $D^*$, up to sampling error. $D^*$ itself is open. At 8 and 64 levels, codebooks as good
# can be written down. A grid of actions has [a guarantee for every load](#A-guarantee-for-every-load).
# We begin with the answer for measured days, which are your own if you set `loads`. The
# [notation](00_start_here.ipynb#Notation) is the series'.

# %% tags=["parameters"]
N = 8  # the number of slots of the exponential loads; the certificate needs 10 or fewer
E = 1.6  # the energy budget for those loads, above 0; a meter file's is E_days
K = [4, 8, 16, 64]  # the number of levels: one, or a list
target = 0.5  # the mean task loss that you can accept, in the loads' units squared
n_train = 50_000  # the number of loads to design on
n_test = 150_000  # the number of fresh loads to score on, and of others for the certificate
most_pieces = 400_000  # the size at which the certificate's search gives up
seed = 0  # for the loads and the starts
loads = None  # a meter file (CSV, text, .gz, .xlsx or .npy); None takes two London homes
column = None  # a meter option: see notebook 9
time = None  # a meter option: see notebook 9
where = None  # a meter option: see notebook 9
by = None  # a meter option: see notebook 9
dayfirst = None  # a meter option: see notebook 9
stamp = None  # a meter option: see notebook 9
slots = None  # a meter option: see notebook 9
timezone = None  # a meter option: see notebook 9
export = None  # a meter option: see notebook 9
E_days = None  # the budget for the measured days, in their units; None is half the median total
out_dir = None  # a folder for results.json, tables and figures; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, steps
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations, product
from math import comb

import numpy as np

import taskq
from taskq.experiments.ratios import margin, mean_error, ratio_of_means
from taskq.experiments.repeated_splits import Score, Splits, least_size, reference_design, size_for
from taskq.mathematics.limits.branch_and_bound import MOST_CORNERS, Margins, bound_supremum
from taskq.mathematics.limits.certificate import MOST_SLOTS, certify
from taskq.mathematics.limits.multipliers import tune_multipliers
from taskq.presentation import household_inputs as inputs
from taskq.presentation import target_findings as findings
from taskq.presentation.figures import best_possible as figures
from taskq.presentation.text import counted, percent, shown

report = Report("15_best_possible", out_dir)
read, check = report.read, report.check
with report.reading():
    N = read.count("N", N, least=2, most=1000)
    E = read.number("E", E, least=1e-3, most=1e6)
    K = read.counts("K", K, most=1024)
    target = read.number("target", target, above=0)
    n_train = read.count("n_train", n_train)
    n_test = read.count("n_test", n_test, least=1000)
    read.require("K", K[-1] <= n_train, f"be at most n_train = {n_train}")
    read.fits(10 * (N + 2) * (n_train + 6 * n_test), "N", "n_train", "n_test")
    most_pieces = read.count("most_pieces", most_pieces)
    seed = read.count("seed", seed, least=0)
    table, unit = inputs.read_days(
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
    days = table.to_numpy()  # a row for each day, a column for each slot
    E_days, origin = inputs.budget(read, E_days, days, name="E_days")

is_figure_2 = (N, E) == (8, 1.6) and n_train >= 50_000 and n_test >= 150_000
is_default = is_figure_2 and (n_train, n_test, seed) == (50_000, 150_000, 0)
is_london = read.effective["loads"] is None and days.shape[1] == 48 and origin is not None
if read.effective["loads"] and origin:
    report.say(
        f"**`E` does not apply to your file**, only to the exponential loads. Your file's budget "
        f"is `E_days` = {shown(E_days)}, {origin}. Set `E_days` to change it."
    )

# %% [markdown]
# ## How many bits do my days need
#
# We design on 70% of the days and score on the rest, five times over, so that every day is held out.
# The design is the paper's, *refined* by a local search. [Notebook 14](14_precoding.ipynb) scores in the
# same way: at the same $K$, budget and `seed`, its loss with no precoder is the loss here. Each ± gives
# a 95% interval, which allows for neighbouring days being alike.
#
# `taskq.lower_bound` says what no codebook can do on these very days, even one fitted to them. **It
# bounds the sample, not the law behind it** (Exercise 2). To find the fewest levels that meet the
# `target`, we try the sizes in `K`, and then bisect between the last that fails and the first that does not.

# %%
report.say(inputs.about_days(table))
report.say(inputs.about_budget(E_days, origin, unit, table, name="E_days"))
day_splits = Splits.of_days(days, table.index.get_level_values(-1), seed)


@cache
def days_score(k: int) -> Score:
    return day_splits.score(lambda split: reference_design(split, k, E_days))


@cache
def days_bound(k: int) -> float:
    return taskq.lower_bound(days, k, E_days)


def too_few(bound: Callable, enough: int | None) -> int:
    """The most levels, short of `enough`, at which the bound is above the target."""
    limit = enough or K[-1] + 1
    candidates = [*(k for k in sizes if k < limit), limit]
    return least_size(lambda k: k == limit or bound(k) <= target, candidates) - 1


# %%
def fitted(k: int) -> taskq.Quantizer:
    return taskq.design(days, k, E_days, seed=seed, refine=True)


def on_the_days(k: int) -> dict:
    score, design, bound = days_score(k), fitted(k).distortion(days), days_bound(k)
    return {
        "K": k,
        "held_out": score.mean,
        "held_out_error": score.error,
        "held_out_margin": score.margin,
        "design": design,
        "bound": bound,
        "share": bound / design if bound else None,
    }


# %%
sizes = sorted({1, 2, *K})
day_rows = [on_the_days(k) for k in report.progress(sizes, len(sizes), "sizes")]
days_need = size_for(target, days_score, sizes)
too_few_for_days = too_few(days_bound, days_need.likely)
report.say(
    f"**The target** is a mean task loss of {shown(target)} on held-out days. "
    f"{findings.about_target(days_need, days_score, sizes[-1], findings.levels, 'days')} "
    f"{findings.ruled_out(too_few_for_days)}"
)
report.table("held_out", day_rows, figures.HELD_OUT)

# %% [markdown]
# ## How far Figure 2 is from the best
#
# A load has $N$ independent slots, each exponential with mean 1. For each $K$ we take the paper's best
# of five starts, and refine it. Its loss on held-out loads bounds $D^*$ from above. From below,
# `certify` gives a *certificate*: a bound that holds for every codebook. We
# [derive it below](#A-certificate).

# %%
streams = np.random.default_rng(seed).spawn(4)
train = streams[0].exponential(size=(n_train, N))
test = streams[1].exponential(size=(n_test, N))
tuning = streams[2].exponential(size=(20_000, N))  # these choose the certificates' multipliers
fresh = streams[3].exponential(size=(n_test, N))  # and these estimate their means


@cache
def refined(k: int) -> taskq.Quantizer:
    return taskq.design(train, k, E, seed=seed, refine=True)


@cache
def law_score(k: int) -> Score:
    losses = refined(k).losses(test)
    return Score(losses.mean(), standard_error(losses), margin(losses), losses.mean(keepdims=True))


def standard_error(values: Array) -> float:
    return mean_error(values)[0]


codebooks = {k: refined(k).actions for k in report.progress(K, len(K), "refined designs")}

# %%
found = {
    k: certify(fresh, tuning[: max(4000, 300 * k)], k, E, most_pieces=most_pieces, seed=seed)
    for k in report.progress(K, len(K), "certificates")
}
certificates = {k: certificate for k, certificate in found.items() if certificate}
if unfinished := [k for k in K if k not in certificates]:
    report.say(
        f"**No bound is given** for K in {shown(unfinished)}: the search cannot finish within its "
        f"limits of {MOST_SLOTS} slots, {counted(most_pieces, 'piece')} and {MOST_CORNERS} corners."
    )


# %%
def against_the_bound(k: int) -> dict:
    row = {"K": k, "design": law_score(k).mean, "design_error": law_score(k).error}
    row |= dict.fromkeys(["bound", "error", "above", "above_error"])
    if k in certificates:
        row |= {"bound": certificates[k].bound(k), "error": certificates[k].error(k)}
    if row["bound"] and row["bound"] > 4 * row["error"]:  # or else the ratio would be noise
        ratio = row["design"] / row["bound"]
        # The two come from independent samples, so their errors add in squares.
        error = np.hypot(row["design_error"], ratio * row["error"]) / row["bound"]
        row |= {"above": 100 * (ratio - 1), "above_error": 100 * error}
    return row


rows = [against_the_bound(k) for k in K]
gaps = {row["K"]: row["above"] for row in rows if row["above"] is not None}
report.table("certified", rows, figures.CERTIFIED)
if noisy := [k for k in certificates if k not in gaps]:
    report.say(f"For K in {shown(noisy)}, the bound cannot be told from 0, so no gap is given.")

# %%
CERTIFICATE = "Addition: certificate"
bounded = [row for row in rows if row["bound"]]
lower, upper = [row["bound"] for row in bounded], [row["design"] for row in bounded]
noise = [4 * np.hypot(row["error"], row["design_error"]) for row in bounded]
text = "no design beats its bound by four standard errors"
check.at_most(CERTIFICATE, text, lower, upper, noise, applies=bool(bounded))

as_in_the_answer = is_default and list(gaps) == [4, 8, 16, 64]
text = "the gaps are the Answer's 13%, 9%, 14% and 1%"
check.close(CERTIFICATE, text, [*gaps.values()], [13, 9, 14, 1], atol=0.5, applies=as_in_the_answer)
text = "their standard errors are under one point"
check.at_most(CERTIFICATE, text, [row["above_error"] for row in rows], 1, applies=as_in_the_answer)

# %% [markdown]
# The gap is the most that any search could gain. It may be the fault of the design or of the bound.
# Another `seed` can move it by two points or so. With other settings the bound may be much weaker.
# A negative gap is sampling error.
#
# How many levels meet the `target` on these loads? A certificate is a straight line in $K$, so we take
# the highest line, less two standard errors. With one level, the even split is optimal.

# %%
even = taskq.task_loss(test, np.full(N, E / N), E)
one_level_bound = even.mean() - margin(even)


def law_bound(k: int) -> float:
    lines = [c.bound(k) - 2 * c.error(k) for c in certificates.values()]
    if k == 1:
        lines.append(one_level_bound)
    return max([0, *lines])


law_needs = size_for(target, law_score, K)
too_few_for_law = too_few(law_bound, law_needs.likely)
report.say(
    f"{findings.about_target(law_needs, law_score, K[-1], findings.levels, 'held-out loads')} "
    f"{findings.ruled_out(too_few_for_law)}"
)

# %%
law_rows = [{"K": 1, "design": even.mean()}, *rows]
law_curve = {k: law_bound(k) for k in range(1, K[-1] + 1)}
held_out_rows = [{"K": row["K"], "design": row["held_out"]} for row in day_rows]
panels = {
    f"{len(days)} measured days, held out": (held_out_rows, {k: days_bound(k) for k in sizes}),
    f"exponential loads, N = {N}": (law_rows, law_curve),
}
alt = "Loss against bits for measured days and for exponential loads: designs above, bounds below."
report.figure("loss_against_bits", figures.loss_against_bits(panels, target), alt)

# %% [markdown]
# ## Codebooks that can be written down
#
# What do the refined designs look like? An *equal split* shares the budget equally among some slots.
# We measure an action's distance from the nearest one by the share of the budget that must move.


# %%
def sorted_splits(N: int, E: float) -> Array:
    """The equal splits over the first slot, the first two, and so on."""
    return np.tri(N) * E / np.arange(1, N + 1)[:, None]


falling = -np.sort(-np.vstack([*codebooks.values()]))
to_move = np.abs(falling[:, None] - sorted_splits(N, E)).sum(axis=2) / (2 * E)
distance, used = np.median(to_move.min(axis=1)), to_move.argmin(axis=1) + 1
report.figure(
    "codebooks",
    figures.codebooks({k: codebooks[k] for k in K[-4:]}, E, distance),
    alt="Each refined codebook as a grid of slots against actions, shaded by the energy placed.",
)
WRITTEN = "Addition: written codebooks"
near = np.mean(np.isin(used, [2, 3]) & (to_move.min(axis=1) < 0.05))
text = f"{percent(near)} of the actions are within 5% of an equal split over two or three slots"
check.at_most(WRITTEN, text, 0.75, near, applies=is_figure_2 and K == [4, 8, 16, 64])

# %% [markdown]
# In Figure 2's setting, from 8 levels on, nearly every column has two or three equal marks. A small
# budget goes to a load's lowest slots, so a message does little more than name a few of them.
#
# That suggests codebooks for $N = 8$ that need no training. With $K = 8$, take the triple
# $\{0, 1, 3\}$ and its shifts modulo 8. Its six differences are distinct, so no two triples share
# a pair of slots. With $K = 64$, take all 56 triples, and the eight pairs of neighbours. The paper's
# best of five depends on luck, so we compare with the average of several runs, on held-out loads.
# We take eight runs at $K = 8$, and four at $K = 64$, where luck matters less.


# %%
def codebook(groups: list, E: float) -> taskq.Quantizer:
    return taskq.Quantizer([[E / len(g) * (n in g) for n in range(8)] for g in groups], E)


def shifts(*group: int) -> list:
    """A group of slots, moved round by each of 0 to 7 places."""
    return [{(n + i) % 8 for n in group} for i in range(8)]


slot_groups = {8: shifts(0, 1, 3), 64: [*combinations(range(8), 3), *shifts(0, 1)]}
written = {k: codebook(slot_groups[k], E) for k in K if k in slot_groups and N == 8}


# %%
def against_training(k: int) -> dict:
    seeds = range(seed, seed + n_runs[k])
    runs = np.array([taskq.design(train, k, E, seed=each).losses(test) for each in seeds])
    gains = runs - written[k].losses(test)  # a row for each run, a column for each load
    by_load, by_run = gains.mean(axis=0), gains.mean(axis=1)
    error = np.hypot(standard_error(by_load), standard_error(by_run))
    five = {"five": runs.mean(), "luckiest": runs.mean(axis=1).min()}
    ours = {"refined": law_score(k).mean, "written": written[k].distortion(test)}
    return {"K": k, **five, **ours, "gain": gains.mean(), "error": error}


n_runs = {8: 8, 64: 4}
written_rows = [against_training(k) for k in written]
if written:
    report.table("written", written_rows, figures.WRITTEN)
are_close = [row["written"] <= 1.03 * row["refined"] for row in written_rows]
text = "with no training, they come within 3% of the refined designs"
check.that(WRITTEN, text, are_close, applies=is_figure_2 and bool(written))
wins = [row["gain"] > 0 for row in written_rows]
check.that(
    WRITTEN, "they beat the average best of five", wins, applies=is_default and bool(written)
)

# %% [markdown]
# Write your own here, as groups of the slots 0 to 7.

# %%
my_groups = [{0, 1}, {2, 3}, {4, 5}, {6, 7}]

eight, others = np.random.default_rng(1).exponential(size=(2, 20_000, 8))
mine = codebook(my_groups, 1.6).distortion(eight)
trained = taskq.design(others, len(my_groups), 1.6).distortion(eight)
report.say(
    f"On Figure 2's loads, your codebook of {counted(len(my_groups), 'level')} loses {mine:.2f}. "
    f"The paper's design loses {trained:.2f}."
)

# %% [markdown]
# ## A guarantee for every load
#
# A small mean loss promises nothing about one unusual load, and under the constraint
# [Prop. 3 has no counterpart](07_counterexample.ipynb#Note-5-on-a-gap-between-losses-and-a-gap-between-quantizers).
# Here are two statements that need no law and no training. We prove both in full.
# **No person has refereed the proofs.**
#
# A *codebook* is a finite set of actions, for $N \ge 2$ slots and a budget $E > 0$. Each load is sent
# its cheapest action, by eq. (10). A *vertex* is an action that puts all of $E$ in one slot. For a
# whole number $m \ge 1$, the *grid* is the set of actions whose entries are multiples of $h = E/m$.
# It is the classical *type lattice*, and has $K = \binom{m+N-1}{N-1}$ actions.
#
# **Theorem A (ours).** A codebook's loss is bounded over all loads if and only if the codebook holds
# all $N$ vertices.
#
# **Theorem B.** With the grid, the largest loss over all loads is exactly $h^2 J(N-J)/N$, where
# $J = \min(m, \lfloor N/2 \rfloor)$. So every load loses at most
#
# $$h^2 \min\bigl(N/4,\ m\,(1 - 1/N)\bigr).$$
#
# For the squared distance alone, B gives the lattice's classical *covering radius*, squared. What we add
# is that rounding leaves empty slots empty, so the boundary term costs nothing.
#
# Both rest on [eq. (11)](07_counterexample.ipynb#Where-the-rest-comes-from), in which $\lambda$ is the
# water level and $\phi^* = (\lambda\mathbf 1 - t)^+$ is the oracle action:
#
# $$\ell(t,a) = \|a-\phi^*\|^2 + 2\sum_n (t_n-\lambda)^+ a_n .$$
#
# *Proof of B.* We round $\phi^*$ to the grid at random. The cheapest action loses no more than the
# random one does on average.
#
# 1. Let $x = \phi^*/h$, with the running sums $c_n = x_1 + \dots + x_n$, so that $c_0 = 0$ and
#    $c_N = m$. Draw one $U$ uniformly from $[0,1)$, and put
#    $k_n = \lfloor c_n + U \rfloor - \lfloor c_{n-1} + U \rfloor$. This is *systematic sampling*.
#    The $k_n$ are whole numbers, none is negative, and they add up to $m$. So $a = hk$ is on the grid.
# 2. $k_n$ counts the whole numbers in a half-open interval of length $x_n$, so it is $x_n$ rounded
#    down or up. Its mean is $x_n$, because $\lfloor c + U \rfloor$ has the mean $c$. So it is rounded up
#    with the chance $r_n = x_n - \lfloor x_n \rfloor$, and has the variance $r_n(1-r_n)$.
# 3. A slot above the water has $x_n = 0$, hence $k_n = 0$. So the last term of (11) vanishes, and the
#    mean loss is $h^2 \sum_n r_n(1-r_n)$.
# 4. The sum $j = \sum_n r_n = m - \sum_n \lfloor x_n \rfloor$ is a whole number from 0 to $m$. By
#    Cauchy–Schwarz $\sum_n r_n^2 \ge j^2/N$, so the mean loss is at most $h^2 j(N-j)/N$. Among those
#    whole numbers, this parabola is highest at $j = J$. Finally, $J(N-J) \le N^2/4$, and
#    $J(N-J) \le m(N-1)$ because $1 \le J \le m$.
# 5. Some load loses that much. Let $x_n = J/N$ in every slot, and add $m - J$ to $x_1$. The load
#    $t = E\mathbf 1 - hx$ has the water level $E$ and the oracle action $hx$. For any grid action $hk$,
#    $k_n - x_n = d_n - J/N$ with whole numbers $d_n$ that add up to $J$. Since $d_n^2 \ge d_n$, we get
#    $\|k - x\|^2 = \sum_n d_n^2 - J^2/N \ge J(N-J)/N$. By (11), the loss is at least $h^2$ times
#    that. ∎
#
# *Proof of A.* The vertices are the grid for $m = 1$, and more actions can only lower a loss. So by B, a
# codebook that holds them loses at most $E^2(1 - 1/N)$.
#
# Now let a vertex be missing, say that of slot 1. The codebook is finite, so there is a $\delta > 0$
# such that each action puts at least $\delta$ into the other slots. Take the load $(0, L, \dots, L)$
# with $L > E$. Its water level is $E$, so by (11) every action loses at least
# $2(L-E)(E-a_1) \ge 2(L-E)\,\delta$. That grows without bound with $L$. ∎
#
# The upper bounds hold for loads of any sign, and the bad loads are not negative. So both theorems
# hold whether or not negative loads are allowed.


# %%
def grid_of(m: int, N: int) -> Array:
    """Every way to deal m units into N slots, as rows of whole numbers."""
    deals = combinations_with_replacement(range(N), m)
    return np.array([np.bincount(deal, minlength=N) for deal in deals])


def guarantee(m: int, N: int, E: float) -> float:
    return (E / m) ** 2 * min(N / 4, m * (1 - 1 / N))


def largest_loss(m: int, N: int, E: Fraction) -> Fraction:
    J = min(m, N // 2)
    return (E / m) ** 2 * J * (N - J) / N


# %% [markdown]
# We check B in whole numbers, from the definition of the loss and without (11). With $E = 12N$, let
# $\phi^*$ run through a fine grid: every action with whole entries. It is the oracle action of the load
# $E\mathbf 1 - \phi^*$, and stays so when we raise the empty slots far above the water.


# %%
def worst_by_search(actions: Array, best: Array, raised_by: int) -> int:
    """The codebook's largest loss, on the loads whose oracle actions are the rows of `best`."""
    t = best[0].sum() - best + raised_by * (best == 0)
    costs = [np.sum((t + a) ** 2, axis=1) for a in actions]
    return np.max(np.min(costs, axis=0) - np.sum((t + best) ** 2, axis=1))


GUARANTEE = "Addition: guarantee for every load"
fine = {n: grid_of(12 * n, n) for n in (2, 3, 4)}
cases = list(product((1, 2, 3, 4), fine))
searched = [worst_by_search(grid_of(m, n) * 12 * n // m, fine[n], 10**6) for m, n in cases]
exactly = [largest_loss(m, n, Fraction(12 * n)) for m, n in cases]
promised = [guarantee(m, n, 12 * n) for m, n in cases]
text = "for N and m up to 4, the largest loss on a fine grid is h²J(N − J)/N"
check.exact(GUARANTEE, text, searched, exactly)
check.at_most(GUARANTEE, "that is within Theorem B's bound", searched, promised, slack=1e-9)

# %% [markdown]
# In eight slots we score the load of step 5, and then extreme loads: heavy tails of both signs, at sizes
# from $10^{-3}$ to $10^6$.
# **As a control** we take one vertex out of a grid. Theorem A says that the guarantee is then lost.


# %%
def hardest_action(m: int) -> Array:
    """Step 5's oracle action in eight slots, for h = 8."""
    J = min(m, 4)
    return np.array([[J + 8 * (m - J), *[J] * 7]])


at_step_5 = [worst_by_search(8 * grid_of(m, 8), hardest_action(m), 0) for m in range(1, 6)]
largest_at_8 = [largest_loss(m, 8, Fraction(8 * m)) for m in range(1, 6)]
check.exact(
    GUARANTEE, "for N = 8 and m up to 5, step 5's load loses the most", at_step_5, largest_at_8
)

heavy_tails = np.random.default_rng(0).standard_cauchy((10, 1000, 8))
extreme = heavy_tails * np.logspace(-3, 6, 10)[:, None, None]
on_extremes = [taskq.Quantizer(grid_of(m, 8) / m, 1).losses(extreme).max() for m in (1, 2, 3, 4)]
bounds_at_8 = [largest_loss(m, 8, Fraction(1)) for m in (1, 2, 3, 4)]
check.at_most(GUARANTEE, "10,000 extreme loads lose no more", on_extremes, bounds_at_8, 1e-9)

no_vertex = np.array([a for a in grid_of(4, 3) if a[0] < 4])  # E = 4, so δ = 1
heights = np.array([10, 1000, 100_000])  # these are L − E
without = [worst_by_search(no_vertex, np.array([[4, 0, 0]]), height) for height in heights]
text = f"control: without one vertex the loss is at least 2(L − E)δ, here {shown(without)}"
check.at_most(GUARANTEE, text, 2 * heights, without)

# %% [markdown]
# ### What the guarantee costs, and what it buys
#
# We set the grids for $m = 1, 2, 3$ against the paper's design with as many levels, on the held-out
# exponential loads. Then we double those loads and retrain nothing. The first table gives the worst
# loss, and the second the mean.


# %%
def grid_and_design(m: int) -> dict:
    on_grid = taskq.Quantizer(grid_of(m, N) * E / m, E)
    return {"grid": on_grid, "design": taskq.design(train, on_grid.levels, E, seed=seed)}


def against_the_grid(m: int, grid: taskq.Quantizer, design: taskq.Quantizer) -> dict:
    ours, theirs = grid.losses(test), design.losses(test)
    ours_doubled, theirs_doubled = grid.losses(2 * test), design.losses(2 * test)
    ratio, _, high = ratio_of_means(ours, theirs)
    doubled_ratio, _, doubled_high = ratio_of_means(ours_doubled, theirs_doubled)
    return {
        "K": grid.levels,
        "bound": guarantee(m, N, E),
        "largest": float(largest_loss(m, N, Fraction(E))),
        "worst": ours.max(),
        "design_worst": theirs.max(),
        "mean": ours.mean(),
        "design_mean": theirs.mean(),
        "doubled": ours_doubled.mean(),
        "design_doubled": theirs_doubled.mean(),
        "change": ratio - 1,
        "change_margin": high - ratio,
        "doubled_change": doubled_ratio - 1,
        "doubled_margin": doubled_high - doubled_ratio,
    }


# %%
most_levels = min(256, n_train)
contests = {m: grid_and_design(m) for m in (1, 2, 3) if comb(m + N - 1, m) <= most_levels}
grid_rows = [against_the_grid(m, **contest) for m, contest in contests.items()]
if grid_rows:
    report.table("grid_worst", grid_rows, figures.GRID_WORST)
    report.table("grid_mean", grid_rows, figures.GRID_MEAN)
    report.say("\n".join(f"- {findings.cost_and_benefit(row)}" for row in grid_rows))
else:
    report.say(f"Every grid for {N} slots has more than {most_levels} actions, so none is tried.")
worst = [row["worst"] for row in grid_rows]
largest = [row["largest"] for row in grid_rows]
text = "no held-out load loses more than the theorem allows"
check.at_most(GUARANTEE, text, worst, largest, slack=1e-9 * E**2, applies=bool(grid_rows))


# %%
def as_they_grow(quantizer: taskq.Quantizer) -> list:
    return [quantizer.distortion(scale * test[:10_000]) for scale in scales]


scales = [1, 2, 4, 8]
growth = {
    contest["grid"].levels: {name: as_they_grow(q) for name, q in contest.items()}
    for contest in contests.values()
}
if growth:
    alt = "Mean loss as the loads are scaled up, for the grid and for the paper's design."
    report.figure("as_the_loads_grow", figures.as_the_loads_grow(scales, growth, grid_rows), alt)

# %% [markdown]
# The grid is insurance. In Figure 2's setting it loses more on average at every size, and over twice as
# much with 8 levels. It pays when the loads outgrow the training set, or when the worst day matters more
# than the mean. The intervals cover the held-out loads alone, and not the luck of the design's starts.
# Theorem A offers a lighter insurance, which we do not try here: add the $N$ vertices to a trained codebook.
#
# ## A certificate
#
# Choosing $K$ actions to serve many loads is the *$K$-median problem* of facility location, with the
# task loss as its distance. Our certificate is that problem's classical *Lagrangian dual*.
#
# Give each load a *Lagrange multiplier* $v(t)$: any number, which you may read as a price that the
# load offers. An action that loses less earns the *surplus* $(v(t) - \ell(t,a))^+$. The action that is
# sent loses at least the price less its surplus. No surplus is negative, so we may subtract the
# others too:
#
# $$\min_k \ell(t,a_k) \ge v(t) - \sum_k \bigl(v(t) - \ell(t,a_k)\bigr)^+ .$$
#
# Take the mean over loads, and write $G(a)$ for the mean surplus of $a$. Each of the $K$ terms is at
# most the largest $G$. This **proves** the *dual bound*, for every $v$ with a finite mean:
#
# $$D^* \ge \mathbb E\,v(T) - K \sup_a G(a).$$
#
# A search over $K$ actions has become a search over one. The first step loses nothing when exactly one
# action earns a surplus. So a good $v(t)$ lies between the best and the second-best loss in a good
# codebook.
#
# To find one, we relax the codebook to a pool of actions with fractional masses that add up to $K$.
# Rank the pool by a load's loss, and let $v(t)$ be the mean loss between the cumulative masses
# $\tfrac34$ and $\tfrac54$. The pool holds all equal splits and, for $N \le 5$, some designed actions in
# every order. `tune_multipliers` moves mass to those with the largest surplus.
#
# A poor pool weakens the bound, but cannot make it false. It needs many more good actions than $K$.
#
# ### Why better multipliers cannot close the wide gaps
#
# Take any such *fractional codebook*, with masses $y_a$ that add up to $K$. Let each load take one unit
# of mass, cheapest actions first, in shares $0 \le w_a \le y_a$ that add up to 1. For every $v$, it
# then loses
#
# $$\sum_a w_a\,\ell(t,a) \ge v(t) - \sum_a y_a \bigl(v(t) - \ell(t,a)\bigr)^+ .$$
#
# The mean of the right side is at least the dual bound, because $\sum_a y_a G(a) \le K \sup G$. So no
# choice of $v$ can prove more than a fractional codebook loses. Where one beats our design, no $v$ can
# prove that design optimal. Here are the fractional codebooks that our multipliers came from.


# %%
def against_fractions(k: int) -> dict:
    some = test[:30_000]
    fractional = certificates[k].multipliers.fractional_losses(some, k)
    ratio, _, high = ratio_of_means(refined(k).losses(some), fractional)
    row = {"K": k, "gap": gaps[k], "above": 100 * (ratio - 1), "margin": 100 * (high - ratio)}
    return row | {"loss": fractional.mean(), "error": standard_error(fractional)}


fractional_rows = [against_fractions(k) for k in gaps]
if fractional_rows:
    report.table("fractional", fractional_rows, figures.FRACTIONAL)
under_the_cap = [
    certificates[k].bound(k) <= row["loss"] + 4 * np.hypot(row["error"], certificates[k].error(k))
    for k, row in zip(gaps, fractional_rows, strict=True)
]
text = "no bound exceeds a fractional codebook's loss by four standard errors"
check.that(CERTIFICATE, text, under_the_cap, applies=bool(gaps))

# %% [markdown]
# Better multipliers could gain only the difference between the two percentages. In Figure 2's setting at
# 4, 8 and 16 levels that is under two points, up to a sampling error of about one. The second percentage
# is then the fault of our designs, or a *duality gap*, or both. A duality gap is what fractional codebooks
# gain on the best real one. At 64 levels the design is already close to the bound, and
# our fractional codebook is no better than the design, so it settles nothing.
#
# ### Bounding the supremum
#
# $G$ may have many peaks. Climbing one gives a number *below* the supremum, and we need one above it.
#
# If neither the law nor $v$ depends on the order of the slots, then neither does $G$, and we may take
# $a_1 \ge \dots \ge a_N$. These actions form a simplex, whose corners are the sorted equal splits.
#
# Next, $v - \ell(t,a)$ is affine in $a$ except for the term $-\|a\|^2$. Adding $\|a-c\|^2$ cancels
# that term, whatever the point $c$. The positive part of an affine function is convex, so
#
# $$\mathbb E\bigl(v(T) - \ell(T,a) + \|a-c\|^2\bigr)^+$$
#
# is a *convex majorant* of $G$: it is nowhere smaller. On a simplex, a convex function is largest at a
# corner. So $N$ evaluations **prove** an upper bound for a whole piece of the simplex. We try this on
# a small source with three slots, which holds each load in all six orders.

# %%
drawn = np.random.default_rng(0).exponential(size=(300, 3))
small = np.vstack([drawn[:, order] for order in permutations(range(3))])
small_E, triangle = 1.6, sorted_splits(3, 1.6)
multipliers = {k: tune_multipliers(small, k, small_E)(small) for k in (2, 3, 4, 6)}
least_cost = np.sum((small + taskq.water_fill(small, small_E)) ** 2, axis=1)


def G(v: Array, a: Array, added: Array | float = 0) -> Array:
    loss = np.sum((small + a[:, None]) ** 2, axis=2) - least_cost  # a row for each action
    return np.maximum(v - loss + np.reshape(added, (-1, 1)), 0).mean(axis=1)


def majorant(v: Array, a: Array) -> Array:
    return G(v, a, added=np.sum((a - a.mean(axis=0)) ** 2, axis=1))  # c is the mean of a


# %%
edge = np.linspace(triangle[0], triangle[2], 161)
majorants = []
for length in (160, 80, 40):  # the edge as one, two and four pieces
    parts = [edge[first : first + length + 1] for first in range(0, 160, length)]
    majorants.append(np.array([majorant(multipliers[4], part) for part in parts]))
report.figure(
    "covers",
    figures.along_an_edge(np.linspace(0, 1, 161), G(multipliers[4], edge), majorants),
    alt="The mean surplus along an edge, under the convex majorants of one, two and four pieces.",
)

# %% [markdown]
# The added term shrinks as the square of a piece's size, which allows *branch and bound*. Propose the
# largest $G$ seen so far, plus a *tolerance*, as the upper bound. A piece whose majorant stays under it
# is settled. Any other is halved across its longest edge.


# %%
def halves(piece: Array) -> list:
    i, j = max(combinations(range(3), 2), key=lambda e: np.sum((piece[e[0]] - piece[e[1]]) ** 2))
    first, second = piece.copy(), piece.copy()
    first[i] = second[j] = (piece[i] + piece[j]) / 2
    return [first, second]


def search(v: Array, tolerance: float, above: Callable = majorant) -> tuple:
    supremum, waiting, settled = 0, [triangle], []
    while waiting:
        piece = waiting.pop(0)
        supremum = max(supremum, G(v, piece).max() + tolerance)
        if above(v, piece).max() <= supremum:
            settled.append(piece)
        else:
            waiting += halves(piece)
    return supremum, settled


# %% [markdown]
# To test the search we hide a peak: only loads whose best action is well inside the triangle get a
# multiplier. We compare with $G$ on a fine mesh, and with the package's faster search. **As a control** we
# judge each piece by $G$ at its corners alone.

# %%
mixes = np.array([(i, j, 36 - i - j) for i in range(37) for j in range(37 - i)]) / 36
mesh = mixes @ triangle
offsets = np.sort(taskq.water_fill(small, small_E))[:, ::-1] - triangle.mean(axis=0)
peaked = 0.05 * (np.linalg.norm(offsets, axis=1) < 0.2)
peak = G(peaked, mesh).max()

proved, settled = search(peaked, tolerance=peak / 500)
by_corners, _ = search(peaked, tolerance=peak / 500, above=G)
packaged = bound_supremum(Margins(small, peaked, small_E), peak / 500).value
check.at_most(CERTIFICATE, "no action on the mesh is above the upper bound", peak, proved)
inside = [G(peaked, mixes[::20] @ piece).max() for piece in settled]
corners = [majorant(peaked, piece).max() for piece in settled]
check.at_most(CERTIFICATE, "inside each piece, G is under its majorant", inside, corners)
check.close(CERTIFICATE, "taskq finds the same upper bound", packaged, proved, rtol=0.002)
check.that(CERTIFICATE, "control: with no majorant, the peak is missed", by_corners < peak)

# %% [markdown]
# ### The sampling error
#
# `certify` does the same in $N$ slots, with a tolerance that costs half a percent. It estimates both
# means from a sample.
#
# - The multipliers are tuned on separate loads.
# - Our upper bound exceeds the sample's $G$ at the law's maximizer, and that is an unbiased estimate.
#   So on average the dual bound errs low.
# - The standard error that counts is at that maximizer, which is unknown. We take the largest among the
#   corners whose $G$ is within three standard errors of the best.
# - An action earns on about one load in $K$, so the relative error grows with $K$. We therefore use
#   several shuffles of each load's slots, and count them as one observation.
#
# ## Try it
#
# This is the search on the small source, with tuned multipliers. Lower the tolerance, and watch the
# pieces crowd around the peaks of $G$.

# %%
shading = {k: G(v, mesh) for k, v in multipliers.items()}
reached = {k: taskq.design(small, k, small_E, refine=True).distortion(small) for k in multipliers}


def picture(levels: int, tolerance: float) -> tuple:
    supremum, settled = search(multipliers[levels], tolerance / levels)
    bound = multipliers[levels].mean() - levels * supremum
    text = f"no {levels} actions lose less than {bound:.3f}; a design loses {reached[levels]:.3f}"
    return figures.pieces(settled, mesh, shading[levels], supremum), text


report.widget(
    picture,
    alt="The triangle of sorted actions, shaded by the mean surplus and cut into settled pieces.",
    levels=steps("levels K", list(multipliers), 4),
    tolerance=steps("K × tolerance", [0.003, 0.01, 0.03, 0.1], 0.01),
)

# %% [markdown]
# ## A bound for any sample
#
# Measured days have no symmetry, and too many slots for that search. So `lower_bound` starts from
# [eq. (11)](07_counterexample.ipynb#Where-the-rest-comes-from). With the *overshoot*
# $o = (t-\lambda)^+$ it reads
#
# $$\ell(t,a) = \|a-\phi^*\|^2 + 2\,o^\top a .$$
#
# 1. For each load choose any $u$ with $0 \le u \le o$. Since $a \ge 0$, we have $o^\top a \ge u^\top a$.
# 2. $u$ is zero wherever $\phi^*$ is not, so $u^\top a = u^\top(a - \phi^*)$. The entries of
#    $a - \phi^*$ add up to 0, so we may replace $u$ by $\tilde u$, which is $u$ less its mean entry.
# 3. Complete the square:
#
# $$\ell(t,a) \ge \|a - (\phi^* - \tilde u)\|^2 - \|\tilde u\|^2 .$$
#
# This is k-means on the points $\phi^* - \tilde u$, so its classical *spectral bound* applies. Any $K$
# actions lie in an affine subspace of dimension $K-1$, and the nearest such subspace runs along the
# points' principal axes. This **proves** that $D^*$ is at least the points' variance beyond their first
# $K-1$ axes, less the mean of $\|\tilde u\|^2$.

# %%
oracle = taskq.water_fill(days, E_days)
overshoot = days + oracle - np.min(days + oracle, axis=1, keepdims=True)


def spectral_bound(k: int, u: Array) -> float:
    shift = u - u.mean(axis=1, keepdims=True)
    points = oracle - shift
    variances = np.linalg.svd(points - points.mean(axis=0), compute_uv=False) ** 2
    return max(variances[k - 1 :].sum() - np.sum(shift**2), 0) / len(days)


cut = np.minimum(overshoot, E_days / days.shape[1])
sample_rows = [
    row | {"plain": spectral_bound(row["K"], 0 * cut), "cut": spectral_bound(row["K"], cut)}
    for row in day_rows
]
report.table("on_the_days", sample_rows, figures.ON_THE_DAYS)

# %% [markdown]
# With $u = 0$ this ignores the boundary term. Cutting the overshoot off at the budget per slot is a
# first guess at something better. The bound is concave in $u$, and `lower_bound` climbs it. Every step
# is a valid bound.
#
# With as many levels as slots, this bound is 0, so `lower_bound` also tries a second. A cell's scatter is
# half the mean squared distance between two of its points. A point in a cell of $s$ points therefore
# accounts for at least half its mean squared distance to the $s$ nearest, itself included. And the cells
# cannot all be small, because $1/s$, summed over the points, counts the cells.

# %%
SAMPLE = "Addition: sample bound"
bounds = [[row[name] for row in sample_rows] for name in ("plain", "cut", "bound")]
designs = [row["design"] for row in sample_rows]
rounding = 1e-10 * (designs[0] + 1e-10 * E_days**2)
check.at_most(SAMPLE, "no design beats a bound", bounds, designs, rounding)
shares = {row["K"]: row["share"] for row in sample_rows}
on_the_homes = is_london and seed == 0
for k, share in {2: 0.85, 4: 0.75, 8: 0.55}.items():
    text = f"K = {k}: on the homes, the bound is over {share:.0%} of the design"
    check.at_most(SAMPLE, text, share, shares.get(k), applies=on_the_homes and k in shares)

# %% [markdown]
# `lower_bound` also takes caps, floors, prices and weights, and the package's tests compare it with
# every partition of tiny samples. It is exact for
# [two slots](10_high_resolution.ipynb#Two-slots-are-one-dimension), by dynamic programming, and for one
# level. To check that without Prop. 5, we use convexity: the mean cost lies above its tangent plane at
# any action, so the plane's lowest corner bounds $D^*$ from below.

# %%
single = fitted(1).actions[0]
slopes = 2 * (days + single).mean(axis=0)
extra_costs = (single - oracle) * (2 * days + single + oracle)  # (t + a)² − (t + φ*)², factored
reaches = extra_costs.sum(axis=1).mean()
tangent = reaches - (slopes - slopes.min()) @ single
text = "for one level it meets both an action's loss and the tangent's bound"
allowed = 1e-12 * E_days * (np.abs(days).max() + E_days)
check.close(SAMPLE, text, days_bound(1), [reaches, tangent], allowed, rtol=1e-6)

# %% [markdown]
# ## What to take away
#
# - **Proved**, up to sampling error: no search can gain more than the gap to the dual bound.
# - **Computed:** in Figure 2's setting, good codebooks name two or three slots. **Open:** whether any of
#   them is optimal.
# - **Proved:** a codebook's loss is bounded over all loads exactly if it holds the vertices. A grid
#   bounds it with no training.
# - On your own days, choose $K$ by the held-out loss. `taskq.lower_bound` says when to stop searching and
#   spend another bit. It is closest at small $K$.

# %%
report.record(rows=rows, sample_rows=sample_rows, written_rows=written_rows, grid_rows=grid_rows)
report.record(
    levels_needed={
        "law": {"enough": law_needs.sure, "likely": law_needs.likely, "too_few": too_few_for_law},
        "sample": {
            "enough": days_need.sure,
            "likely": days_need.likely,
            "too_few": too_few_for_days,
        },
    }
)
widest = f"; widest gap to a bound {percent(max(0, *gaps.values()) / 100)}" if gaps else ""
report.finish(
    f"target {shown(target)} on held-out days (E_days = {shown(E_days)}): "
    f"{findings.in_short(days_need, sizes[-1], 'level', 'days')}; "
    f"on exponential loads: {findings.in_short(law_needs, K[-1], 'level', 'loads')}{widest}"
)

# %% [markdown]
# ## Exercises
#
# **1.** With eight slots, why $\{0,1,3\}$ and not $\{0,1,2\}$? Count the pairs of slots that the shifts
# of each triple cover, and compare the two codebooks on Figure 2's loads.

# %% tags=["solution"]
# Solution (click to show)
# Shifts of {0, 1, 2} cover each pair of neighbours twice. So fewer loads find their two lowest slots
# together in one action.
sample = np.random.default_rng(2).exponential(size=(20_000, 8))
rivals = shifts(0, 1, 3), shifts(0, 1, 2)
pairs = [len({pair for g in groups for pair in combinations(sorted(g), 2)}) for groups in rivals]
scores = [codebook(g, 1.6).distortion(sample) for g in rivals]
answer = f"pairs covered {shown(pairs)}, distortions {shown(scores)}"
check.that("Exercise 1", answer, pairs[0] > pairs[1] and scores[0] < scores[1])

# %% [markdown]
# **2.** Can `lower_bound` on a sample exceed the best distortion for the law? Try one level, where you
# know that distortion, on many samples of 20 loads. What happens on average, and why?

# %% tags=["solution"]
# Solution (click to show)
# It sometimes does, by the luck of the draw. On average it cannot: the law's best codebook is one of those
# that each sample could use, and its mean loss on a sample is unbiased.
sample = np.random.default_rng(2).exponential(size=(20_000, 8))
for_law = taskq.task_loss(sample, np.full(8, 0.2), 1.6).mean()
for_samples = np.array([taskq.lower_bound(t, 1, 1.6) for t in np.split(sample, 1000)])
exceeds = np.mean(for_samples > for_law)
answer = (
    f"{exceeds:.0%} of bounds exceed {shown(for_law)}; their mean is {shown(for_samples.mean())}"
)
check.that("Exercise 2", answer, exceeds > 0 and for_samples.mean() < for_law)

# %% [markdown]
# Previous: [14. Precoding](14_precoding.ipynb) ·
# Next: [16. The gap stays open](16_the_gap_stays_open.ipynb)
