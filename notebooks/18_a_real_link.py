# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # 18. A real link
#
# **Question.** On a real link bits flip, messages get lost, and a common message can be given a short
# code. What does that do to the two designs?
#
# **In the paper.** The index always arrives, and always costs $\log_2 K$ bits. We join Prop. 5 to two
# classical designs: *channel-optimized* vector quantization (Farvardin and Vaishampayan) and
# *entropy-constrained* vector quantization (Chou, Lookabaugh and Gray).
#
# **Answer.** Prop. 5 survives: water-fill the mean load, given what *arrived*. If errors are ignored, a
# bad enough link can reverse the paper's ranking. In the setting of [Figure 2](08_comparison.ipynb#Figure-2),
# with 16 cells numbered at random, that takes about 19% of the bits flipped, or about 23% if both designs are
# numbered well. Designing for the link wins the lead back.
#
# Short codes for common messages, or *variable rate*, gain little in that setting. But for two exponential
# slots we prove that they make the oracle design's loss an ever larger multiple of the least possible.

# %% tags=["parameters"]
N = 8  # the number of slots of exponential loads, from 2 to 48; a meter file has its own
E = None  # the energy budget; None is 1.6, or for a meter file half the median daily total
K = 16  # the number of actions on the noisy link: 2, 4, 8, 16, 32 or 64
flip = 0.05  # the chance that a bit flips, from 0 to 0.5
E_pair = 1.0  # the budget in the theorem on two slots, from 0.5 to 5
n_train = 10_000  # how many exponential loads to design on; twice as many are held out
loads = None  # a meter file such as "my_meter.csv", to use in place of the exponential loads
column = None  # a meter option: see notebook 9
time = None  # a meter option: see notebook 9
where = None  # a meter option: see notebook 9
by = None  # a meter option: see notebook 9
dayfirst = None  # a meter option: see notebook 9
stamp = None  # a meter option: see notebook 9
slots = None  # a meter option: see notebook 9
timezone = None  # a meter option: see notebook 9
export = None  # a meter option: see notebook 9
seed = 0  # the seed for the loads, the starts and the simulated errors
out_dir = None  # a folder for results.json, tables, figures and quantizers; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Array, Report, slider
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from itertools import permutations, product

import numpy as np
from scipy.optimize import brentq

import taskq
from taskq.experiments.held_out import training_size
from taskq.experiments.ratios import consecutive_batches, margin, ratio_of_means
from taskq.experiments.time_sharing import losses_at_bits
from taskq.loads.synthetic import train_and_test
from taskq.mathematics.limits import exponential_pair, two_slots, variable_rate
from taskq.presentation import household_inputs as inputs
from taskq.presentation.figures import a_real_link as figures
from taskq.presentation.loss_findings import versus
from taskq.presentation.parameters import is_unset
from taskq.presentation.text import counted, interval, shown, span

report = Report("18_a_real_link", out_dir)
read, check = report.read, report.check
with report.reading():
    N = read.count("N", N, least=2, most=48)
    K = read.count("K", K, least=2, most=64)
    b = K.bit_length() - 1
    reason = "so that every pattern of bits that arrives is an index"
    read.require("K", 2**b == K, f"be a power of 2, {reason}; try {2**b} or {2 ** (b + 1)}")
    flip = read.number("flip", flip, least=0, most=0.5)
    E_pair = read.number("E_pair", E_pair, least=0.5, most=5)
    n_train = read.count("n_train", n_train, least=200, most=200_000)
    seed = read.count("seed", seed, least=0)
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
    if is_unset(loads):
        read.require("slots", is_unset(slots), "come with a file, given as loads; otherwise set N")
        E = read.number("E", 1.6 if is_unset(E) else E, least=0.1, most=20)
        train, test = train_and_test(n_train, 2 * n_train, N, seed)
        batches = None  # the loads are independent
    else:
        read.require("N", N in (8, days.shape[1]), "be left alone with a file; set slots instead")
        N = read.keep("N", days.shape[1])
        read.require("loads", len(days) >= 4 and N > 1, "have at least 4 days, of at least 2 slots")
        E, origin = inputs.budget(read, E, days.to_numpy())
        mixed = np.random.default_rng(seed).permutation(len(days))
        train_rows, test_rows = np.split(mixed, [training_size(len(days))])
        train, test = days.to_numpy()[train_rows], days.to_numpy()[test_rows]
        dates, day = np.unique(days.index.get_level_values(-1)[test_rows], return_inverse=True)
        batches = consecutive_batches(len(dates))[day]  # neighbouring days are alike
        report.say(inputs.about_days(days))
        report.say(inputs.about_budget(E, origin, unit, days))
    read.fits(4 * len(train) * max(K, 32) * N, "n_train", "K", "N")

# %% [markdown]
# ## Prop. 5 over a channel
#
# As in [notebook 6](06_constrained_lloyd.ipynb#The-problem), a home has a random load $T$, with an entry
# for each of $N$ slots. By default the loads are Figure 2's. An action $a$ spreads the energy $E$ over the
# slots, and on the load $t$ it costs $f(t,a) = \|t+a\|^2$. The cheapest action is found by
# [water-filling](05_water_filling.ipynb), and we write it $\mathrm{WF}_E(t)$. The task loss $\ell(t,a)$ is
# what $a$ costs beyond that. For a perfect link, Prop. 5 has two rules:
#
# - by [eq. (9)](06_constrained_lloyd.ipynb#The-best-action-for-a-cell), a cell's best action is its mean
#   load, water-filled;
# - by [eq. (10)](06_constrained_lloyd.ipynb#The-best-cell-for-a-load), a load's best cell is the one whose
#   action costs it least.
#
# The *centroid design* alternates these rules. Its rival, the *oracle design*, runs k-means on the
# water-filled loads, and sends each cell's mean schedule.
#
# Now let the link make errors. The meter sends the index $k = c(T)$, and the charger receives $J = j$ with probability $P(j \mid k)$,
# whatever the load. This matrix is the *channel*. The charger takes the action $a_j$, so the
# distortion is $D = \mathbb E\,\ell(T, a_J)$. Our main channel writes $k$ in $b = \log_2 K$ bits, and
# flips each independently with probability $\varepsilon$, the *flip rate*.
#
# **The decoder.** Fix the cells. The action $a_j$ matters only when $j$ arrives. So repeat
# [the derivation of eq. (9)](06_constrained_lloyd.ipynb#The-best-action-for-a-cell) with the event
# $J = j$ in place of a cell. The mean cost is then $f(m_j, a_j)$ plus a constant, where
# $m_j = \mathbb E[T \mid J = j]$. If cell $k$ has probability $p_k$ and mean load $\mu_k$, Bayes' rule gives
#
# $$a_j = \mathrm{WF}_E(m_j), \qquad m_j = \frac{\sum_k p_k\,P(j \mid k)\,\mu_k}{\sum_k p_k\,P(j \mid k)}.$$
#
# **The encoder.** Fix the actions. Sending $k$ now draws an action at random. Call its mean
# $\bar a_k = \sum_j P(j \mid k)\,a_j$, and its variance $v_k = \sum_j P(j \mid k)\,\|a_j - \bar a_k\|^2$.
# Expand the square about $t + \bar a_k$. The cross term averages to zero, so the best index is
#
# $$c(t) = \arg\min_k\ \bigl(\|t + \bar a_k\|^2 + v_k\bigr). \qquad ∎$$
#
# The cells still form a [power diagram](06_constrained_lloyd.ipynb#The-shape-of-the-cells), with sites
# $-\bar a_k$, but now with unequal weights $-v_k$. An index whose errors are costly gets a smaller
# cell, or none. As before, neither rule can raise $D$, so we alternate them.


# %%
def mean_and_variance(actions: Array, P: Array) -> tuple:
    """The mean and the variance of the action taken, for each index sent."""
    mean = P @ actions
    mean_square = P @ np.sum(actions**2, axis=1)
    return mean, mean_square - np.sum(mean**2, axis=1)


def encode(t: Array, actions: Array, P: Array) -> Array:
    """The best index to send for each load."""
    mean, variance = mean_and_variance(actions, P)
    costs = 2 * t @ mean.T + np.sum(mean**2, axis=1) + variance  # ‖t‖² is the same for every k
    return costs.argmin(axis=1)


def decode(t: Array, sent: Array, P: Array, E: float) -> Array:
    """The best action for each j that can arrive, given the index sent for each load."""
    arrives = P[sent]  # for each load, the chance of each j
    never = arrives.sum(axis=0) == 0
    arrives[:, never] = 1  # a j that never arrives gets the mean of all loads
    mean_loads = arrives.T @ t / arrives.sum(axis=0)[:, None]
    return taskq.water_fill(mean_loads, E)


# %% [markdown]
# The iteration alternates those two functions. To judge it, we also score a design from the definition of
# $D$: we take the task loss of every action that might arrive, and weight it by its chance.


# %%
def lloyd(t: Array, actions: Array, P: Array, E: float) -> Array:
    """Alternate the two rules until the actions stop moving."""
    for _ in range(2000):
        moved = decode(t, encode(t, actions, P), P, E)
        if np.array_equal(moved, actions):
            break
        actions = moved
    return actions


def index_losses(t: Array, actions: Array, P: Array, E: float) -> Array:
    """From the definition: each load's mean task loss, in a column for each index sent."""
    return taskq.task_loss(t[:, None], actions, E) @ P.T


def task_losses(t: Array, sent: Array, actions: Array, P: Array, E: float) -> Array:
    """Each load's mean task loss, under the index that it is sent as."""
    return index_losses(t, actions, P, E)[np.arange(len(t)), sent]


# %% [markdown]
# ### Three checks
#
# First, a search that knows neither rule. Take six loads of two slots, a budget of 2, and two bits that
# flip one time in ten. We try all $4^6$ encoders. Once the encoder is fixed, $D$ is a sum with one part
# for each $j$, and each part depends on $a_j$ alone. So each $j$ takes the best of a grid of 401 actions.

# %%
six = np.array([[0, 5], [0, 1.6], [1, 1.8], [1.2, 1], [2.5, 1], [4, 0]])
two_bits = taskq.bit_flips(2, 0.1)
grid = two_slots.actions(np.linspace(-1, 1, 401), 2)  # from (0, 2) to (2, 0)
grid_losses = taskq.task_loss(six[:, None], grid, 2)  # a row for each load


def best_on_the_grid(sent: tuple) -> tuple:
    """The least distortion that this encoder allows, and the actions that reach it."""
    parts = two_bits[list(sent)].T @ grid_losses / len(six)  # a row for each j
    return parts.min(axis=1).sum(), grid[parts.argmin(axis=1)]


encoders = product(range(4), repeat=len(six))
best_cells = np.array(min(encoders, key=lambda sent: best_on_the_grid(sent)[0]))
least_of_all, best_actions = best_on_the_grid(best_cells)

# %% [markdown]
# The winner should obey both rules, up to the spacing of the grid.

# %%
CHANNEL = "Addition: Prop. 5 over a channel"
by_rule = decode(six, best_cells, two_bits, 2)
check.close(CHANNEL, "the best of all obeys the decoder's rule", by_rule, best_actions, atol=0.003)
check.that(CHANNEL, "and the encoder's", encode(six, best_actions, two_bits) == best_cells)
found = taskq.design(six, 4, 2, channel=two_bits).distortion(six)
check.close(CHANNEL, "taskq.design finds it", found, least_of_all, atol=1e-4)

# %% [markdown]
# Second, the library. Given a `channel`, `taskq.design` runs this iteration from several starts, and we
# call its result *channel-aware*. Our own iteration should find nothing left to gain.

# %%
link = taskq.bit_flips(b, flip)
aware = taskq.design(train, K, E, channel=link, seed=seed)
ours = lloyd(train, aware.actions, link, E)
trained = task_losses(train, encode(train, ours, link), ours, link, E).mean()
cheapest = index_losses(train, ours, link, E).min(axis=1).mean()

rounding = 1e-9 * E * (E + np.abs(train).max())  # a smaller loss counts as none
check.close(CHANNEL, "our iteration agrees", trained, aware.distortion(train), rounding, rtol=1e-4)
check.close(CHANNEL, "so does trying every index for each load", cheapest, trained, rounding)

# %% [markdown]
# Third, a simulation on held-out loads, which we use for all comparisons below. The library scores a
# design by summing over $j$. We flip real bits instead. We allow five standard errors, and ten trials'
# worth of the worst loss, since a rare flip may not occur at all.

# %%
rng = np.random.default_rng([seed, 1])
trials = test[rng.integers(len(test), size=50_000)]
is_flipped = rng.random((len(trials), b)) < flip
errors = is_flipped @ 2 ** np.arange(b)  # the number with a 1 at each flipped bit
arrived = np.bitwise_xor(aware.encode(trials), errors)
suffered = taskq.task_loss(trials, aware.actions[arrived], E)

worst = max(taskq.task_loss(test, action, E).max() for action in aware.actions)
allowed = 5 * suffered.std() / np.sqrt(len(trials)) + 10 * worst / len(trials) + rounding
check.close(CHANNEL, "simulated flips agree", suffered.mean(), aware.distortion(test), allowed)

# %% [markdown]
# **A control.** Is the new encoder needed? Take 1,500 loads of three slots, and design for three bits
# that flip one time in ten. Keep the actions, but encode by eq. (10), as if the link were perfect. The
# distortion should rise.

# %%
three_slots = np.random.default_rng(0).exponential(size=(1500, 3))
budget, three_bits = 1.6, taskq.bit_flips(3, 0.1)
wary = taskq.design(three_slots, 8, budget, channel=three_bits)
trusting = taskq.Quantizer(wary.actions, budget)  # this encodes by eq. (10)

wary_loss = wary.distortion(three_slots)
trusting_loss = trusting.distortion(three_slots, channel=three_bits)
rise = f"control: eq. (10) raises it from {shown(wary_loss)} to {shown(trusting_loss)}"
check.that(CHANNEL, rise, trusting_loss > 1.001 * wary_loss)

# %% [markdown]
# ## The ranking reverses
#
# Now send the paper's two designs over this link, unprotected. Their loss depends on how the cells
# happen to be numbered. We begin with a *random numbering*, whose mean loss has a closed form.
#
# An index arrives intact with probability $(1-\varepsilon)^b$. Otherwise it arrives as another number,
# which is equally likely to belong to any other cell. It is as if, with probability $\theta$, the charger
# ignored the message and *guessed* one of all $K$ actions:
#
# $$D(\varepsilon) = (1-\theta)\,D(0) + \theta\,G, \qquad
#   \theta = \frac{1 - (1-\varepsilon)^b}{1 - 1/K}.$$
#
# Here $G$ is the mean loss of a guess. By the encoder's expansion, it is the loss of the average action
# plus the variance of the $K$ actions, their *spread*. We test the formula on the six loads, whose four
# cells have 24 numberings.


# %%
def shuffled(levels: int, rate: float) -> Array:
    """The channel that flips bits at this rate, averaged over all numberings."""
    intact = (1 - rate) ** np.log2(levels)
    theta = (1 - intact) / (1 - 1 / levels)
    return (1 - theta) * np.eye(levels) + theta / levels


REVERSAL = "Addition: the ranking reverses"
four = taskq.design(six, 4, 2)
orders = permutations(range(4))
each = [four.renumbered(order).distortion(six, channel=two_bits) for order in orders]
formula = four.distortion(six, channel=shuffled(4, 0.1))
check.close(REVERSAL, "the formula is the mean of all 24 numberings", formula, np.mean(each), 1e-12)

# %% [markdown]
# At a flip rate of 0.5 the link is useless: $\theta = 1$, and every action is a guess. So $D(0)$ and $G$
# are the distortions at the two ends.

# %%
methods = {"centroid": "centroid design", "oracle": "oracle design"}
plain = {m: taskq.design(train, K, E, m, seed=seed) for m in methods}
useless = shuffled(K, 0.5)
for m, q in plain.items():
    D, G = q.distortion(test), q.distortion(test, channel=useless)
    spread = q.actions.var(axis=0).sum()
    print(f"{methods[m]:15}  D(0) = {D:#.4g}  G = {G:#.4g}  spread = {spread:#.4g}")

# %% [markdown]
# The centroid design commits: it gives nothing to a slot that is high on average, so its actions tend to
# have the larger spread. The oracle design averages schedules, and the blur that costs it on a perfect
# link is a hedge on a bad one.
#
# Both distortions are straight lines in $\theta$. So if the centroid design has a *lead* in $D(0)$ and a
# *lag* in $G$, they cross once, at $\theta = \text{lead}/(\text{lead} + \text{lag})$. If it wins at both
# ends, it wins everywhere between. We call it a *tie* when the 95% interval of a difference holds 0. For a meter
# file, that interval takes only long runs of days, the `batches`, to be independent.


# %%
def advantage(designs: dict, P: Array) -> Array:
    """For each held-out load, how much less the centroid design loses over the channel P."""
    return designs["oracle"].losses(test, channel=P) - designs["centroid"].losses(test, channel=P)


def outcome(gains: Array) -> str:
    """Whether the centroid design wins, loses or ties, given its gain on each load."""
    if abs(gains.mean()) > margin(gains, batches) + rounding:
        return "wins" if gains.mean() > 0 else "loses"
    return "ties"


def flip_rate(theta: Array) -> Array:
    """The formula for θ, solved for ε."""
    intact = 1 - np.clip(theta, 0, 1) * (1 - 1 / K)
    return 1 - intact ** (1 / b)


# %% [markdown]
# The outcomes at the two ends give the verdict. If the ranking reverses, the ratio of the mean lead to the
# mean of lead plus lag is the $\theta$ of the crossing, which we turn into a flip rate.

# %%
lead, lag = advantage(plain, np.eye(K)), -advantage(plain, useless)
at_first, at_last = outcome(lead), outcome(-lag)
reverses = (at_first, at_last) == ("wins", "loses")

crossing = None
if reverses:
    theta_with_interval = ratio_of_means(lead, lead + lag, zero=0, batches=batches)
    crossing, earliest, latest = flip_rate(theta_with_interval)
    verdict = f"the ranking reverses at a flip rate of {crossing:.3f}"
elif at_first == at_last:
    verdict = f"the centroid design {at_first} at every flip rate"
else:
    verdict = f"the centroid design {at_first} on a perfect link and {at_last} on a useless one"
report.say(f"Under a random numbering, {verdict}.")

is_figure_2 = is_unset(loads) and (N, E, K) == (8, 1.6, 16) and n_train >= 10_000
check.that(REVERSAL, "it reverses in Figure 2's setting", reverses, applies=is_figure_2)

# %% [markdown]
# How sure is a crossing? A 95% interval allows for the choice of held-out loads, but not for the luck of
# training, which can matter far more. To see that luck, we design both again ten times, each time from
# other starts and on a resample of the training loads.


# %%
def retrained_crossing(run: int) -> float:
    """Where two new designs cross: 0 if the centroid design has no lead, 0.5 if it has no lag."""
    resample = np.random.default_rng([seed, 2, run]).choice(train, len(train))
    designs = {m: taskq.design(resample, K, E, m, seed=seed + run) for m in methods}
    lead, lag = advantage(designs, np.eye(K)).mean(), -advantage(designs, useless).mean()
    if lead <= 0:
        return 0
    return flip_rate(lead / (lead + max(lag, 0)))


# %%
if reverses:
    there = [q.distortion(test, channel=shuffled(K, crossing)) for q in plain.values()]
    check.close(REVERSAL, f"at the crossing both lose {shown(there[0])}", *there, atol=rounding)
    retrained = [retrained_crossing(run) for run in range(1, 11)]
    three_places = "{:.3f}".format
    report.say(
        f"These two designs cross at {interval(crossing, earliest, latest, three_places)}. "
        f"Ten retrained pairs cross at {span(retrained, three_places)}."
    )

# %% [markdown]
# ## Winning it back
#
# The cheapest remedy is to *renumber* the cells, so that one flip leads to a similar action. This is
# index assignment, or pseudo-Gray coding (Zeger and Gersho), and `taskq.best_numbering` searches for it.
# On the six loads it should find the best of the 24.


# %%
def renumbered(q: taskq.Quantizer, t: Array, P: Array) -> taskq.Quantizer:
    return q.renumbered(taskq.best_numbering(q, t, P))


searched = renumbered(four, six, two_bits).distortion(six, channel=two_bits)
check.close(REVERSAL, "the search finds the best numbering", searched, min(each), atol=1e-12)

# %% [markdown]
# Renumbering helps both designs. It changes nothing on a perfect link or on a useless one, so it can
# move a reversal but cannot remove it. We search between those ends for the new crossing.


# %%
def advantage_if_renumbered(rate: float) -> float:
    P = taskq.bit_flips(b, rate)
    designs = {m: renumbered(q, train, P) for m, q in plain.items()}
    return advantage(designs, P).mean()


renumbered_crossing = None
if reverses:
    renumbered_crossing = brentq(advantage_if_renumbered, 0, 0.5, xtol=1e-4)
    report.say(f"With both renumbered, the ranking reverses near {renumbered_crossing:.2f}.")

# %% [markdown]
# The full remedy is the channel-aware design, which moves the cells and the actions too. The oracle
# design can have that as well, with its squared error in place of $\ell$, although a smaller squared
# error need not mean a smaller task loss. So each design gets the same three treatments, and the table
# gives its held-out distortion under each.


# %%
def over_the_link(method: str, rate: float) -> tuple:
    """The held-out distortion with a random numbering, when renumbered, and when channel-aware."""
    q, P = plain[method], taskq.bit_flips(b, rate)
    return (
        q.distortion(test, channel=shuffled(K, rate)),
        renumbered(q, train, P).distortion(test, channel=P),
        taskq.design(train, K, E, method, channel=P, seed=seed).distortion(test),
    )


rates = sorted({0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, flip})
rows = []
for rate in report.progress(rates, len(rates), "flip rates"):
    centroid_losses = over_the_link("centroid", rate)
    oracle_losses = over_the_link("oracle", rate)
    rows.append(figures.flip_row(rate, centroid_losses, oracle_losses))
report.table("flips", *figures.flip_table(rows))

# %% [markdown]
# The figure adds *silence*: the best single action, which needs no link. A design that lies above that line
# would do better to ignore its messages.

# %%
silent_action = taskq.water_fill(train.mean(axis=0), E)
silence = taskq.task_loss(test, silent_action, E).mean()
report.figure(
    "flips",
    figures.against_flips(rows, silence, crossing, renumbered_crossing),
    alt="Both designs' distortion against the flip rate, in a panel for each treatment.",
)

# %% [markdown]
# The reversal comes only from ignoring the errors. The best channel-aware centroid design minimizes $D$
# itself, so no design with $K$ indices beats it, and silence is one of those.
#
# But is it worth a new meter? A sceptic would keep the meter's cells, renumber them, and then refit only
# the charger's actions. We compare the channel-aware design with that and with its other rivals, load by load.

# %%
unprotected = plain["centroid"].losses(test, channel=shuffled(K, flip))
tidy = renumbered(plain["centroid"], train, link)
refitted = decode(train, tidy.encode(train), link, E)
aware_oracle = taskq.design(train, K, E, "oracle", channel=link, seed=seed)
rivals = {
    "a random numbering": unprotected,
    "renumbering": tidy.losses(test, channel=link),
    "renumbering and refitting": task_losses(test, tidy.encode(test), refitted, link, E),
    "the channel-aware oracle design": aware_oracle.losses(test),
}
aware_losses = aware.losses(test)
points = [f"- {versus(aware_losses, old, name, batches, rounding)}" for name, old in rivals.items()]
opening = f"At a flip rate of {shown(flip)}, the channel-aware centroid design loses\n"
report.say("\n".join([opening, *points]))

# %% [markdown]
# ### A code, or more levels
#
# With three more bits, the usual advice is an error-correcting code. Hamming's (7,4) code sends 16
# indices as words of seven bits, and corrects any one flip. Number the positions in a word from 1 to 7,
# and take the exclusive-or of the positions that hold a one. This is the word's *syndrome*. The code uses
# just the 16 words whose syndrome is 0. After one flip, the syndrome is the position of the flipped bit.


# %%
def bit_at(position: int) -> int:
    return 2 ** (position - 1)


def syndrome(word: int) -> int:
    ones = [position for position in range(1, 8) if word & bit_at(position)]
    return np.bitwise_xor.reduce([0, *ones])


def corrected(word: int) -> int:
    """The word, with the bit that its syndrome names flipped back."""
    position = syndrome(word)
    return word ^ bit_at(position) if position else word


# %% [markdown]
# Coder, link and corrector together are just another $16 \times 16$ channel. An index should come
# through exactly when at most one of the seven bits flips. The matrix `is_read_as` says which of the 16 code
# words each of the 128 possible arrivals is corrected to.

# %%
CODE = "Addition: a code or more levels"
seven_bits = taskq.bit_flips(7, flip)
code_words = [word for word in range(128) if syndrome(word) == 0]
is_read_as = np.array([[corrected(word) == meant for meant in code_words] for word in range(128)])
hamming = seven_bits[code_words] @ is_read_as

at_most_one = (1 - flip) ** 7 + 7 * flip * (1 - flip) ** 6
check.close(CODE, "a word survives at most one flip", hamming.diagonal(), at_most_one, atol=1e-12)

# %% [markdown]
# The rival spends all seven bits on 128 indices, and leaves protection to the design. At its best it
# cannot lose, since it is free to use only Hamming's 16 words and to act on each word as corrected.

# %%
coded = taskq.design(train, 16, E, channel=hamming, seed=seed).losses(test)
bare = taskq.design(train, 128, E, channel=seven_bits, seed=seed).losses(test)
careless = taskq.design(train, 128, E, seed=seed).distortion(test, channel=shuffled(128, flip))
report.say(
    f"Designed for its channel, the Hamming code loses {shown(coded.mean())}. Seven bare bits lose "
    f"{shown(careless)} under a random numbering. Channel-aware they lose {shown(bare.mean())}, "
    f"which is {versus(bare, coded, 'the code', batches, rounding)}."
)

# %% [markdown]
# A code treats all errors as equally bad, while the design need only make the likely ones cheap. In return
# the design must know the flip rate, and have enough loads to fit 128 actions.
#
# ## A lost message
#
# Let a message be lost with probability $\eta$, whatever it says, and let the charger notice. "Nothing"
# is then one more value of $j$, with an action of its own, the *fallback*. It says nothing about the
# load, so $m_j = \mathbb E\,T$: **the best fallback is silence's action**, $\mathrm{WF}_E(\mathbb E\,T)$.
#
# Any other $j$ comes from cell $j$ alone, so eq. (9) stands. The cost of sending $k$ is $1-\eta$ times
# $f(t, a_k)$, plus a term that is the same for all $k$, so eq. (10) stands too. Nothing needs
# redesigning, and the distortion is $(1-\eta)\,D(0) + \eta\,D_{\text{silence}}$. ∎

# %%
LOST = "Addition: a lost message"
eta = 0.1
lossy = taskq.design(train, K, E, channel=taskq.erasures(K, eta), seed=seed)
fallback = lossy.actions[K]
check.close(LOST, "the fallback water-fills the mean load", fallback, silent_action, 1e-9 * E)

if_delivered = taskq.Quantizer(lossy.actions[:K], E).distortion(test)
mixture = (1 - eta) * if_delivered + eta * silence
check.close(LOST, "the distortion is that mixture", lossy.distortion(test), mixture, rounding)

# %% [markdown]
# ## Try it
#
# These are the control's loads: three slots, three bits and a budget of 1.6. On the left are the cells,
# seen as in notebook 6. On the right are the actions, in the triangle of feasible ones. A line joins
# two whose indices differ in one bit. Raise the flip rate to 0.1 and then 0.3. Actions huddle together,
# so that a flip changes less, and the middle cells shrink or vanish. A hollow ring marks an action
# whose index is never sent. It is still taken when its number arrives by mistake. At 0.5 the link
# carries nothing.

# %%
start = taskq.design(three_slots, 8, budget, channel=taskq.bit_flips(3, 0.005)).actions


def noisy_cells(rate: float) -> tuple:
    P = taskq.bit_flips(3, rate)
    actions = lloyd(three_slots, start, P, budget)
    sent = encode(three_slots, actions, P)
    loss = task_losses(three_slots, sent, actions, P, budget).mean()
    numbers = f"distortion {shown(loss)}, with {counted(len(set(sent)), 'index', 'indices')} in use"
    return figures.cells(actions, *mean_and_variance(actions, P), set(sent)), numbers


report.widget(
    noisy_cells,
    alt="The cells and the actions of a channel-aware design for three slots.",
    rate=slider("flip rate", 0.0, 0.5, 0.02, 0.02, stops=[0.1, 0.3]),
)

# %% [markdown]
# ## Variable rate
#
# So far every index has cost the same number of bits, a *fixed rate*.
# Return to a perfect link, but give index $k$ a code of $L_k$ bits. Decodable codes obey Kraft's
# inequality, $\sum_k 2^{-L_k} \le 1$. We allow fractional lengths, which coding many days together
# approaches. Put a price $\omega$ on a bit, and minimize
#
# $$\mathbb E\bigl[\ell(T, a_{c(T)}) + \omega L_{c(T)}\bigr].$$
#
# Each of the three parts has a best choice when the other two are fixed.
#
# - **Actions.** They appear only in the first term, so eq. (9) stands.
# - **Lengths.** By Gibbs' inequality the best are $L_k = -\log_2 p_k$. Their mean is the *entropy* $H$.
# - **Cells.** Each load takes the least $2t^\top a_k + \|a_k\|^2 + \omega L_k$. This is a power diagram
#   again, in which a common index takes ground from a rare one. ∎
#
# The oracle design does the same with the squared error in place of $\ell$. Given a `rate_weight`
# $\omega$, `taskq.design` alternates the three rules. We apply them by hand to its result, which should
# be a fixed point. The price is a fifth of silence's distortion.

# %%
RATE = "Addition: variable rate"
omega = silence / 5
priced = taskq.design(train, 32, E, rate_weight=omega, restarts=1, max_iter=2000, seed=seed)
objective = priced.distortion(train) + omega * priced.entropy(train)

_, labels, counts = np.unique(priced.encode(train), return_inverse=True, return_counts=True)
perfect_link = np.eye(len(counts))  # for the indices in use
by_eq_9 = decode(train, labels, perfect_link, E)
lengths = -np.log2(counts / len(train))
totals = taskq.task_loss(train[:, None], by_eq_9, E) + omega * lengths
check.close(RATE, "no rule improves the design", totals.min(axis=1).mean(), objective, rounding)

# %% [markdown]
# ### What it gains
#
# The sceptic's baseline is to design at fixed rate, and only then code the index at its entropy. That
# baseline must be a good one. A poor local optimum loses a few percent, which would pass for a gain of
# variable rate. So we *refine* each fixed-rate design, by a search for a better optimum.
#
# The slope of the fixed-rate curve says what a bit is worth at each size. At that price we make two
# variable-rate designs: one goes on from the refined design, and one starts afresh with twice the indices.

# %%
sizes = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48]


def at_fixed_rate(method: str) -> list:
    return [taskq.design(train, size, E, method, refine=True, seed=seed) for size in sizes]


def at_variable_rate(method: str, designs: list) -> list:
    """Two variable-rate designs for each of these fixed-rate ones, except the one of no bits."""
    own_losses = [q.history[-1] for q in designs]  # in training, by the method's own measure
    slopes = np.gradient(own_losses, np.log2(sizes))
    prices = np.maximum(-slopes, rounding)
    new = []
    for q, price in zip(designs[1:], prices[1:], strict=True):
        options = {"budget": E, "method": method, "rate_weight": price, "seed": seed}
        new.append(taskq.design(train, q.levels, init=q.actions, **options))
        new.append(taskq.design(train, 2 * q.levels, restarts=1, **options))
    return new


fixed, variable = {}, {}
for m in report.progress(methods, 2, "methods"):
    fixed[m] = at_fixed_rate(m)
    variable[m] = fixed[m] + at_variable_rate(m, fixed[m])

# %% [markdown]
# These designs have all sorts of entropies. To compare them at equal bits we use *time sharing*: one
# design on some days and another on the rest, which mixes their bits and their losses alike.
# `losses_at_bits` picks the best such mix on the training loads, and scores it on the held-out ones.

# %%
all_bits = np.arange(0, 5.6, 0.5)
mixes = {m: losses_at_bits(variable[m], all_bits, train, test) for m in methods}
fixed_curves = {m: {np.log2(q.levels): q.distortion(test) for q in fixed[m]} for m in methods}
variable_curves = {m: {bits: mixes[m][bits].mean() for bits in all_bits} for m in methods}
report.figure(
    "variable_rate",
    figures.against_bits(fixed_curves, variable_curves),
    alt="Distortion against bits for both designs, at fixed and at variable rate.",
)

# %% [markdown]
# The table gives both designs' distortion at variable rate. It then sets the centroid design against its
# baseline, the best mix of its fixed-rate designs alone.

# %%
rate_rows = []
for bits, baseline in losses_at_bits(fixed["centroid"], [2, 3, 4, 5], train, test).items():
    row = {"bits": bits} | {m: variable_curves[m][bits] for m in methods}
    row["baseline"] = baseline.mean()
    row["gain"] = versus(mixes["centroid"][bits], baseline, "", batches, rounding)
    rate_rows.append(row)
report.table("rates", rate_rows, figures.RATE_HEADINGS)

# %% [markdown]
# **In Figure 2's setting, variable rate gains the centroid design next to nothing.** It gains the oracle
# design a little more at some sizes, but leaves it far behind. The slots are alike, so the fixed-rate
# cells are almost equally likely already, and there is little for a code to save. A difference of a percent
# or two is within the luck of the search, which the intervals leave out. On a meter file's few hundred
# days variable rate can even lose, since rare indices are spent on single training days.
#
# ## Under entropy coding the gap has no limit
#
# Take two independent exponential loads of mean 1, and divide the oracle design's distortion by the least
# possible. At fixed rate that ratio
# [tends to a limit](10_high_resolution.ipynb#The-limit-of-the-ratio). With variable rate it does not.
#
# We use [notebook 10's coordinates](10_high_resolution.ipynb#Two-slots-are-one-dimension). An action
# $(E/2 + u,\ E/2 - u)$ is given by its *tilt* $u$ in $[-E/2, E/2]$, and we call a cell's tilt its *level*. The
# oracle's tilt $X$ is half the difference of the two loads, cut off at those ends. It has the density $e^{-2|x|}$ inside, which lies
# between $e^{-E}$ and 1 and has the mass $Q = 1 - e^{-E}$. Each end holds an *atom*, a single point of probability
# $e^{-E}/2$. The task loss is the squared error $2(X-u)^2$, plus a boundary term at the atoms. If an
# atom's level stops $\delta$ short of it, that term adds $e^{-E}\delta$ to the distortion.
#
# Here entropy is in nats, and we write the price of a nat as $\Delta^2/3$. The *oracle design* at that price is any
# quantizer of $X$ that globally minimizes $M + H\Delta^2/3$, where $M$ is its mean squared error. Let
# $D^{\mathrm o}$ be its distortion, and $D^*$ the infimum of the distortion over all quantizers of the
# load with entropy at most its $H$.
#
# > **Theorem (ours, proved).** Take two independent exponential loads of mean 1, and any $E > 0$.
# > As $\Delta \to 0$, $H \to \infty$ and
# >
# > $$\frac{D^{\mathrm o}}{D^*} \sim \frac{2e^{-E}}{(1-e^{-E})^2}\,H,$$
# >
# > where $\sim$ says that the quotient of the two sides tends to 1.
#
# **The idea.** The inner cells are about $\Delta$ wide, so their indices cost about $\ln(1/\Delta)$ nats.
# An atom's index stays cheap. So its cell reaches ever more steps into the interior, and drags its level
# off the atom. The squared error hardly notices, but the boundary term does.
#
# ### The proof
#
# An optimum exists. No squared error exceeds $2E^2$, and one level alone needs no nats. So in a design
# that beats it, the shortest code costs at most $2E^2$, and no point gains from one that costs over $4E^2$.
# By Kraft's inequality there are boundedly many such indices, and compactness does the rest.
#
# An optimum obeys the three conditions above, so its cells are intervals and its levels their means. The
# two *end cells* hold the atoms. They are distinct once $\Delta$ is small, since one cell for all keeps $M$
# from tending to 0. Constants may depend on $E$.
#
# **Step 1. No split pays.** In a cell of probability $p$, take a part of probability $q$ whose mean is $d$
# from the level. Giving it its own index and level lowers $M$ by $2qd^2$, and raises $H$ by at most
# $q\ln(ep/q)$. At an optimum, therefore,
#
# $$d^2 \le \tfrac16\Delta^2 \ln(ep/q). \tag{split}$$
#
# Cut an inner cell at its median. The density is at most 1, so each half has its mean at least $p/4$ from
# the cut. Then $d \ge p/4$ and $q = p/2$, which give $p \le 3\Delta$. So the width is at most $3e^E\Delta$.
#
# **Step 2. The end cells reach far.** Let one reach $y$ into the interior, with its level $\delta$ from
# the atom. If $y - \delta > \Delta$, apply (split) to the stretch of length $\Delta$ farthest from the atom.
# It has $q \ge e^{-E}\Delta$ and $d \ge y - \delta - \Delta$. So in any case
#
# $$y - \delta \le \Delta + \Delta\sqrt{\tfrac16\ln(e^{1+E}/\Delta)}.$$
#
# The atom's weight keeps $\delta \le (1 - e^{-E}/2)\,y$, so $y \to 0$. The level is the cell's mean. Its
# interior part has the moment $\sim e^{-E}y^2/2$ about the atom, and the whole cell has the probability
# $\sim e^{-E}/2$, so $\delta \sim y^2$.
#
# Points just beyond $y$ choose an inner index, of probability at most $3\Delta$, over the atom's, of at
# least $e^{-E}/2$. By the rule for cells, the squared error that they save must pay for the longer code:
#
# $$(y-\delta)^2 \ge \tfrac16\Delta^2 \ln\bigl(e^{-E}/6\Delta\bigr).$$
#
# The two bounds meet: $\delta \sim y^2 \sim \tfrac16\Delta^2\ln(1/\Delta)$.
#
# **Step 3. The inner cells are about $\Delta$ wide.** This is Gish and Pierce's classical result; we show
# that the atoms do not disturb it. Give inner cell $k$ the width $\Delta\sqrt{r_k}$. By step 1 the $r_k$
# are bounded, and the density across a cell is constant up to a factor $1 + O(\Delta)$. By step 2 the end
# cells have the error $O(y^3) = o(\Delta^2)$, and take an interior mass $O(y) = o(1/\ln(1/\Delta))$. So
#
# $$\begin{aligned} M &= \tfrac16\Delta^2\bigl(\textstyle\sum_k p_k r_k + o(1)\bigr), \\
#   H &= Q\ln(1/\Delta) - \tfrac12\textstyle\sum_k p_k \ln r_k + C + o(1), \end{aligned}$$
#
# where $C$ depends on the law alone. The design thus minimizes $\sum_k p_k (r_k - \ln r_k)$, up to $o(1)$.
# Now $r - \ln r$ is convex, and least only at $r = 1$, where it is 1. Equal cells, with the atoms kept apart,
# obey the same two formulas with $r_k \to 1$. So the optimum's mean of $r_k - \ln r_k$ tends to 1. By Jensen's
# inequality its mean $r_k$ does too, and so its mean $\ln r_k$ tends to 0. Hence $M \sim Q\Delta^2/6$ and
# $H \sim Q\ln(1/\Delta)$.
#
# **Step 4. $D^* \sim M$.** A quantizer with no more entropy has a squared error of at least $M$, or it would
# beat the optimum. Seeing the whole load is no help, since the rule for cells needs only $X$. Its task loss
# is at least its squared error, so $D^* \ge M$. Conversely, *repair* the oracle design by moving its end levels onto the
# atoms. That keeps $H$, removes the boundary term, and adds only $O(\delta^2) = o(\Delta^2)$ to $M$.
#
# Finally, with both atoms, $D^{\mathrm o} - M \sim \tfrac13 e^{-E}\Delta^2\ln(1/\Delta)$. Divide by
# $Q\Delta^2/6$, and put $H/Q$ for $\ln(1/\Delta)$. ∎
#
# ### The theorem, computed
#
# A dynamic programme finds the best cells on a grid, and the rule for cells then removes the grid. All
# cell integrals are exact. By step 4, $D^*$ lies between $M$ and the repair's loss. That brackets the
# ratio, up to the grid's small error in finding the optimum.
#
# The table starts at $\Delta = E/4$, and halves $\Delta$ in each row. Its last column is how many steps $\Delta$
# the end cell reaches beyond its level. By step 2 that grows without limit, though slowly.


# %%
def pair_design(step: float) -> dict:
    """The oracle design at Δ = step, and the two bounds on its ratio."""
    thresholds = variable_rate.optimal_thresholds(step, E_pair)
    p, u, squared_errors = variable_rate.cell_statistics(thresholds, E_pair)
    M = squared_errors.sum()
    delta = E_pair / 2 - np.abs(u[[0, -1]])  # how far each end level stops short of its atom
    oracle = M + np.exp(-E_pair) * delta.sum()
    repaired = M + 2 * p[[0, -1]] @ delta**2
    return {
        "step": step,
        "bits": -p @ np.log2(p),
        "repaired": repaired,
        "oracle": oracle,
        "M": M,
        "least": oracle / repaired,
        "most": oracle / M,
        "reach": (u[-1] - thresholds[-1]) / step,  # (y − δ)/Δ
    }


pair_rows = [pair_design(E_pair / 2**n) for n in range(2, 10)]
report.table("two_slots", pair_rows, figures.PAIR_HEADINGS)

# %% [markdown]
# To test the integrals, we run the table's second design on sampled pairs of loads, and score it by its
# task loss. A pair goes to the cell that holds half the difference of its two loads.

# %%
GAP = "Addition: no limit under entropy coding"
coarse = pair_rows[1]
walls = variable_rate.optimal_thresholds(coarse["step"], E_pair)
_, tilts, _ = variable_rate.cell_statistics(walls, E_pair)
pair_actions = two_slots.actions(tilts, E_pair)

pairs = np.random.default_rng([seed, 3]).exponential(size=(200_000, 2))
pair_cells = np.searchsorted(walls, (pairs[:, 1] - pairs[:, 0]) / 2)
sampled = taskq.task_loss(pairs, pair_actions[pair_cells], E_pair)
doubt = 5 * sampled.std() / np.sqrt(len(pairs))
check.close(GAP, "sampled loads agree", sampled.mean(), coarse["oracle"], atol=doubt)

# %% [markdown]
# The finest designs test the steps of the proof. For step 2 we can predict more than its two bounds say.
# At the end cell's wall, the two indices cost the same. The inner one has its level about $\Delta/2$
# away, and a probability of about $e^{-E}\Delta$ against the atom's $e^{-E}/2$. So we expect
#
# $$6\Bigl(\frac{y-\delta}{\Delta}\Bigr)^2 \approx \ln\frac{1}{2\Delta} + \frac32 .$$

# %%
finer, finest = pair_rows[-2:]
Q, Delta = 1 - np.exp(-E_pair), finest["step"]
predicted_reach = np.sqrt((np.log(1 / (2 * Delta)) + 3 / 2) / 6)
check.close(GAP, "step 2: the end cell reaches so far", finest["reach"], predicted_reach, rtol=0.01)
check.close(GAP, "step 3: M is near QΔ²/6", finest["M"], Q * Delta**2 / 6, rtol=0.02)

# %% [markdown]
# By the theorem, each further bit should add $2e^{-E}\ln 2/Q^2$ to the ratio. At $E = 1$ that is 1.28.

# %%
slope = 2 * np.log(2) * np.exp(-E_pair) / Q**2
seen = (finest["least"] - finer["least"]) / (finest["bits"] - finer["bits"])
check.close(GAP, f"a bit adds {seen:.3g}, and in theory {slope:.3g}", seen, slope, rtol=0.1)

# %% [markdown]
# **A control.** The proof blames the atoms' cheap indices. At fixed rate all indices cost the same, and
# the ratio should stay below notebook 10's limit.


# %%
def fixed_rate_loss(bits: int, method: str) -> float:
    """The distortion of the method's best quantizer with this many bits."""
    tilts = exponential_pair.optimal_tilts(2**bits, E_pair, method)
    return np.sum(exponential_pair.cell_losses(tilts, E_pair))


fixed_ratios = [fixed_rate_loss(n, "oracle") / fixed_rate_loss(n, "centroid") for n in range(1, 7)]
limit = 1 / (1 - np.exp(-E_pair / 3))
check.at_most(GAP, f"control: at fixed rate the ratio stays below {limit:.3g}", fixed_ratios, limit)
report.figure(
    "no_limit",
    figures.no_limit(pair_rows, slope, fixed_ratios, limit),
    alt="Against bits, the ratio climbs along a line with variable rate, and levels off without.",
)

# %% [markdown]
# ## What to take away
#
# - **Proved:** over any channel, water-fill the mean load given what arrived. The cells keep flat walls.
#   If nothing arrives, water-fill the overall mean.
# - **Computed**, in Figure 2's setting: unprotected, the centroid design's bolder actions cost it the lead
#   on a bad link. Renumbering both designs puts that off, and designing both for the channel prevents it.
#   Variable rate gains next to nothing over a good fixed-rate centroid design.
# - **Proved**, for two independent exponential slots of equal means, and the global optimum at each price
#   of a bit: as that price falls, the oracle design's ratio grows in proportion to the bits. Two levels are
#   to blame: move them onto the atoms, and the ratio tends to 1. More slots are **open**.

# %%
report.quantizer("channel_aware", aware)
report.record(rows=rows, crossing=crossing, renumbered_crossing=renumbered_crossing)
report.record(silence=silence, hamming=coded.mean(), seven_bare_bits=bare.mean())
report.record(rate_rows=rate_rows, pair_rows=pair_rows, slope=slope)
report.finish(
    f"under a random numbering {verdict}; at {shown(flip)} the centroid design loses "
    f"{shown(unprotected.mean())}, or {shown(aware.distortion(test))} if channel-aware"
)

# %% [markdown]
# ## Exercises
#
# **1.** When a message is lost, a charger could repeat yesterday's schedule. If days are independent, how
# much more does that lose than taking the schedules' mean, weighted by how often each is used?

# %% tags=["solution"]
# Solution (click to show)
# Yesterday's action is random and independent of today's load. So the encoder's expansion applies, and
# repeating it adds the variance of the action. The best fallback does no worse than the mean action.
today = np.random.default_rng(0).exponential(size=(200, 8))
meter = taskq.design(today, 4, 1.6)
yesterday = meter.decode(meter.encode(today))
repeating = taskq.task_loss(today[:, None], yesterday, 1.6).mean()  # over all pairs of days
averaging = taskq.task_loss(today, yesterday.mean(axis=0), 1.6).mean()
extra = repeating - averaging
check.close("Exercise 1", f"the variance, {shown(extra)}", extra, yesterday.var(0).sum(), 1e-9)

# %% [markdown]
# **2.** Two exponential slots share a budget of at least 1, and one bit says which is higher. Over a
# perfect link the tilts are $\pm\frac12$. What are they at the flip rate $\varepsilon$?

# %% tags=["solution"]
# Solution (click to show)
# The bit that arrives is right with probability 1 − ε. So the two cells' means, ½ and −½, mix to give
# the tilts ±(½ − ε). The charger hedges, until at ε = ½ it splits the budget equally.
two_loads = np.random.default_rng(0).exponential(size=(200_000, 2))
higher_slot = two_loads.argmax(axis=1)
hedged = decode(two_loads, higher_slot, taskq.bit_flips(1, 0.2), 2)
hedged_tilts = (hedged[:, 0] - hedged[:, 1]) / 2
check.close("Exercise 2", "at ε = 0.2 they are ±0.3", hedged_tilts, [-0.3, 0.3], atol=0.01)

# %% [markdown]
# Previous: [17. Batteries](17_batteries.ipynb) ·
# Next: [19. Wireless feedback](19_wireless_feedback.ipynb)
