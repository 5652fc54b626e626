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
# bad enough link reverses the paper's ranking. Variable rate gains little in Figure 2's setting. But
# for two exponential slots we prove that it makes the oracle design's ratio grow without bound.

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
seed = 0  # the seed for the loads, the starts and the simulated errors
out_dir = None  # a folder for results.json, tables, figures and quantizers; None writes nothing

# %% tags=["settings"]
try:
    from taskq.presentation import Array, Report, slider
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

from functools import partial
from itertools import permutations, product

import numpy as np

import taskq
from taskq.experiments.ratios import ratio_of_means
from taskq.loads.synthetic import train_and_test
from taskq.mathematics.limits import exponential_pair, two_slots, variable_rate
from taskq.presentation import household_inputs as inputs
from taskq.presentation.figures import a_real_link as figures
from taskq.presentation.parameters import is_unset
from taskq.presentation.text import change, change_between, counted, interval, shown

report = Report("18_a_real_link", out_dir)
read, check = report.read, report.check
with report.reading():
    N = read.count("N", N, least=2, most=48)
    K = read.count("K", K, least=2, most=64)
    read.require("K", K.bit_count() == 1, "be a power of 2")
    flip = read.number("flip", flip, least=0, most=0.5)
    E_pair = read.number("E_pair", E_pair, least=0.5, most=5)
    n_train = read.count("n_train", n_train, least=200, most=200_000)
    seed = read.count("seed", seed, least=0)
    days, unit = inputs.read_meter(read, globals())
    if is_unset(loads):
        read.require("slots", is_unset(slots), "come with a file, given as loads; otherwise set N")
        E = read.number("E", 1.6 if is_unset(E) else E, least=0.1, most=20)
        train, test = train_and_test(n_train, 2 * n_train, N, seed)
    else:
        read.require("N", N in (8, days.shape[1]), "be left alone with a file; set slots instead")
        N = read.keep("N", days.shape[1])
        read.require("loads", len(days) >= 4 and N > 1, "have at least 4 days, of at least 2 slots")
        E, origin = inputs.budget(read, E, days.to_numpy())
        mixed = np.random.default_rng(seed).permutation(days.to_numpy())
        train, test = np.split(mixed, [int(0.7 * len(days))])
        report.say(inputs.about_days(days))
        report.say(inputs.about_budget(E, origin, unit, days))
    read.fits(4 * len(train) * max(K, 32) * N, "n_train", "K", "N")

# %% [markdown]
# ## Prop. 5 over a channel
#
# As in [notebook 6](06_constrained_lloyd.ipynb#The-problem), an action costs $f(t,a) = \|t+a\|^2$, and
# the task loss $\ell$ is the excess over the oracle's cost. By default the loads are Figure 2's.
#
# The meter sends the index $k = c(T)$, and the charger receives $J = j$ with probability $P(j \mid k)$,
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
    mean = P @ actions
    return mean, P @ np.sum(actions**2, axis=1) - np.sum(mean**2, axis=1)


def encode(t: Array, actions: Array, P: Array) -> Array:
    mean, variance = mean_and_variance(actions, P)
    return np.argmin(2 * t @ mean.T + np.sum(mean**2, axis=1) + variance, axis=1)


def decode(t: Array, sent: Array, P: Array, E: float) -> Array:
    arrives = P[sent]  # for each load, the chance of each j
    arrives[:, ~arrives.any(axis=0)] = 1  # a j that never arrives gets the mean of all loads
    return taskq.water_fill(arrives.T @ t / arrives.sum(axis=0)[:, None], E)


def lloyd(t: Array, actions: Array, P: Array, E: float) -> Array:
    for _ in range(2000):
        old, actions = actions, decode(t, encode(t, actions, P), P, E)
        if np.array_equal(actions, old):
            break
    return actions


def task_losses(t: Array, actions: Array, P: Array, sent: Array, E: float) -> Array:
    return np.sum(P[sent] * taskq.task_loss(t[:, None], actions, E), axis=1)


# %% [markdown]
# ### Three checks
#
# First, a search that knows neither rule. Take six loads of two slots, a budget of 2, and two bits that
# flip one time in ten. We try all $4^6$ encoders, and for each $j$ a grid of 401 actions.

# %%
CHANNEL = "Addition: Prop. 5 over a channel"
six = np.array([[0, 5], [0, 1.6], [1, 1.8], [1.2, 1], [2.5, 1], [4, 0]])
two_bits = taskq.bit_flips(2, 0.1)
grid = two_slots.actions(np.linspace(-1, 1, 401), 2)
encoders = np.array(list(product(range(4), repeat=6)))
parts = two_bits[encoders].transpose(0, 2, 1) @ taskq.task_loss(six[:, None], grid, 2) / 6
winner = parts.min(axis=2).sum(axis=1).argmin()  # the axes of parts are encoder, j and action
best_cells, best_actions = encoders[winner], grid[parts[winner].argmin(axis=1)]

# %%
by_rule = decode(six, best_cells, two_bits, 2)
check.close(CHANNEL, "the best of all obeys the decoder's rule", by_rule, best_actions, atol=0.003)
check.that(CHANNEL, "and the encoder's", encode(six, best_actions, two_bits) == best_cells)
found = taskq.design(six, 4, 2, channel=two_bits).distortion(six)
check.close(CHANNEL, "taskq.design finds it", found, parts[winner].min(axis=1).sum(), atol=1e-4)

# %% [markdown]
# Second, the library. Given a `channel`, `taskq.design` runs this iteration from several starts, and we
# call its result *channel-aware*. Our own iteration should find nothing left to gain.

# %%
b = K.bit_length() - 1
link = taskq.bit_flips(b, flip)
aware = taskq.design(train, K, E, channel=link, seed=seed)
ours = lloyd(train, aware.actions, link, E)
trained = task_losses(train, ours, link, encode(train, ours, link), E).mean()
rounding = 1e-9 * E * (E + np.abs(train).max())
check.close(CHANNEL, "our iteration agrees", trained, aware.distortion(train), rounding, rtol=1e-4)
cheapest = np.min(taskq.task_loss(train[:, None], ours, E) @ link.T, axis=1).mean()
check.close(CHANNEL, "so does trying every index for each load", cheapest, trained, rounding)

# %% [markdown]
# Third, a simulation on held-out loads, which we use for all comparisons below. The library scores a
# design by summing over $j$. We flip real bits instead, and allow five standard errors.

# %%
rng = np.random.default_rng([seed, 1])
trials = test[rng.integers(len(test), size=50_000)]
wrong_bits = (rng.random((len(trials), b)) < flip) @ 2 ** np.arange(b)
suffered = taskq.task_loss(trials, aware.actions[aware.encode(trials) ^ wrong_bits], E)
allowed = 5 * suffered.std() / np.sqrt(len(trials)) + rounding
check.close(CHANNEL, "simulated flips agree", suffered.mean(), aware.distortion(test), allowed)

# %% [markdown]
# **A control.** Keep those actions, but encode by eq. (10), as if the link were perfect. If that sends
# any load differently, the distortion on the training loads must rise.

# %%
trusting = taskq.Quantizer(ours, E).distortion(train, channel=link)
text = f"control: eq. (10) raises it from {shown(trained)} to {shown(trusting)}"
check.that(CHANNEL, text, trusting > trained, applies=abs(trusting - trained) > rounding)

# %% [markdown]
# ## The ranking reverses
#
# Now send the paper's two designs over this link, unprotected. Their loss depends on how the cells
# happen to be numbered, so we average over all $K!$ numberings. That has a closed form.
#
# An index arrives intact with probability $(1-\varepsilon)^b$. Otherwise it arrives as another number,
# which is equally likely to belong to any other cell. It is as if, with probability $\theta$, the charger
# ignored the message and *guessed* one of all $K$ actions:
#
# $$D(\varepsilon) = (1-\theta)\,D(0) + \theta\,G, \qquad
#   \theta = \frac{1 - (1-\varepsilon)^b}{1 - 1/K}.$$
#
# Here $G$ is the mean loss of a guess. By the encoder's expansion, it is the loss of the average action
# plus the variance of the $K$ actions, their *spread*.


# %%
def shuffled(levels: int, rate: float) -> Array:
    """The channel, averaged over all numberings."""
    theta = (1 - (1 - rate) ** np.log2(levels)) / (1 - 1 / levels)
    return (1 - theta) * np.eye(levels) + theta / levels


REVERSAL = "Addition: the ranking reverses"
four = taskq.design(six, 4, 2)
orders = permutations(range(4))
each = [four.renumbered(order).distortion(six, channel=two_bits) for order in orders]
formula = four.distortion(six, channel=shuffled(4, 0.1))
check.close(REVERSAL, "the formula is the mean of all 24 numberings", formula, np.mean(each), 1e-12)

# %%
methods = ("centroid", "oracle")
plain = {m: taskq.design(train, K, E, m, seed=seed) for m in methods}
clean = {m: q.losses(test) for m, q in plain.items()}
guess = {m: q.losses(test, channel=shuffled(K, 0.5)) for m, q in plain.items()}
for m, q in plain.items():
    D, G, spread = clean[m].mean(), guess[m].mean(), q.actions.var(axis=0).sum()
    print(f"{m:8}  D(0) = {D:#.4g}  G = {G:#.4g}  spread = {spread:#.4g}")

# %% [markdown]
# Centroid water-filling commits: it gives nothing to a slot that is high on average, so its actions have
# the larger spread. The oracle design averages schedules, and the blur that costs it on a perfect link is
# a hedge on a bad one.
#
# Both distortions are straight lines in $\theta$. So if the centroid design has a *lead* in $D(0)$ and a
# *lag* in $G$, they cross once, at $\theta = \text{lead}/(\text{lead} + \text{lag})$.

# %%
lead, lag = clean["oracle"] - clean["centroid"], guess["centroid"] - guess["oracle"]
crossing = None
if min(lead.mean(), lag.mean()) > rounding:
    thetas = ratio_of_means(lead, lead + lag).clip(0, 1)
    crossings = 1 - (1 - thetas * (1 - 1 / K)) ** (1 / b)
    crossing = crossings[0]
    there = [q.distortion(test, channel=shuffled(K, crossing)) for q in plain.values()]
    check.close(REVERSAL, f"at the crossing both lose {shown(there[0])}", *there, atol=rounding)
    report.say(f"The ranking reverses at a flip rate of {interval(*crossings, '{:.3f}'.format)}.")
else:
    report.say("On these loads the centroid design does not both lead at first and trail at last.")
figure_2 = is_unset(loads) and (N, E, K) == (8, 1.6, 16)
check.that(REVERSAL, "it does so in Figure 2's setting", crossing is not None, applies=figure_2)

# %% [markdown]
# Our intervals allow for the choice of held-out loads, taken as independent, but not for the luck of
# training. Another `seed` can move the crossing by a tenth of its value.
#
# ## Winning it back
#
# The cheapest remedy is to *renumber* the cells, so that one flip leads to a similar action. This is
# index assignment, or pseudo-Gray coding (Zeger and Gersho), and `taskq.best_numbering` searches for it.
# The channel-aware design moves the cells and the actions too. We compare both with *silence*, the best
# single action, which needs no link.


# %%
def over_the_link(rate: float) -> dict:
    P, q = taskq.bit_flips(b, rate), plain["centroid"]
    losses = {m: plain[m].losses(test, channel=shuffled(K, rate)) for m in methods}
    losses["relabelled"] = q.renumbered(taskq.best_numbering(q, train, P)).losses(test, channel=P)
    losses["channel_aware"] = taskq.design(train, K, E, channel=P, seed=seed).losses(test)
    return losses


silence = taskq.task_loss(test, taskq.water_fill(train.mean(axis=0), E), E)
rates = sorted({0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, flip})
by_rate = {rate: over_the_link(rate) for rate in report.progress(rates, len(rates), "flip rates")}
rows = [{"flip": rate} | {name: x.mean() for name, x in by_rate[rate].items()} for rate in rates]
names = {"flip": "flip rate", "centroid": "centroid", "oracle": "oracle"}
names |= {"relabelled": "centroid, renumbered", "channel_aware": "centroid, channel-aware"}
report.table("flips", [row | {"flip": str(row["flip"])} for row in rows], names)

# %%
curves = [
    {"flip": rate} | {m: q.distortion(test, channel=shuffled(K, rate)) for m, q in plain.items()}
    for rate in np.linspace(0, 0.5, 26)
]
report.figure(
    "flips",
    figures.against_flips(rows, curves, silence.mean(), crossing),
    alt="Distortion against the flip rate, for both unprotected designs and the two remedies.",
)

# %% [markdown]
# A sceptic would renumber, and then refit only the charger's actions, which needs no change to the
# meter's cells. And to be fair to the oracle design, we let it know the channel too.


# %%
def versus(new: Array, old: Array, than: str) -> str:
    value, low, high = ratio_of_means(new, old, zero=rounding) - 1
    doubt = "" if np.isnan(value) else f" (95% interval: {change_between(low, high)})"
    return change(value, than) + doubt


renumbered = plain["centroid"].renumbered(taskq.best_numbering(plain["centroid"], train, link))
refitted = decode(train, renumbered.encode(train), link, E)
aware_oracle = taskq.design(train, K, E, "oracle", channel=link, seed=seed)
rivals = {
    "the unprotected centroid design": by_rate[flip]["centroid"],
    "renumbering": by_rate[flip]["relabelled"],
    "renumbering and refitting": task_losses(test, refitted, link, renumbered.encode(test), E),
    "the channel-aware oracle design": aware_oracle.losses(test),
}
report.say(
    f"At a flip rate of {shown(flip)}, the channel-aware design loses\n\n"
    + "\n".join(f"- {versus(aware.losses(test), x, name)}" for name, x in rivals.items())
)

# %% [markdown]
# The reversal comes only from ignoring the errors: the best channel-aware design minimizes $D$
# itself, so no design with $K$ indices beats it, and silence is one of those.
#
# ### A code, or more levels
#
# With three more bits, the usual advice is an error-correcting code. Hamming's (7,4) code sends 16
# indices as words of seven bits, and corrects any one flip. In each of its words the positions of the
# ones have an exclusive-or of 0, so after one flip it names the position. Coder, link and corrector
# together are just another $16 \times 16$ channel.

# %%
CODE = "Addition: a code or more levels"
seven_bits = taskq.bit_flips(7, flip)
digits = np.arange(128)[:, None] >> np.arange(7) & 1
syndromes = np.bitwise_xor.reduce(digits * np.arange(1, 8), axis=1)  # the position to correct
words = np.flatnonzero(syndromes == 0)
corrected = np.arange(128) ^ (1 << syndromes >> 1)
hamming = seven_bits[words] @ (corrected[:, None] == words)
at_most_one = (1 - flip) ** 7 + 7 * flip * (1 - flip) ** 6
check.close(CODE, "a word survives at most one flip", hamming.diagonal(), at_most_one, atol=1e-12)

# %% [markdown]
# The rival spends all seven bits on 128 indices, and leaves protection to the design. At its best it
# cannot lose, since it is free to use only Hamming's 16 words and to act on each word as corrected.

# %%
coded = taskq.design(train, 16, E, channel=hamming, seed=seed).losses(test)
bare = taskq.design(train, 128, E, channel=seven_bits, seed=seed).losses(test)
careless = taskq.design(train, 128, E, restarts=1).distortion(test, channel=shuffled(128, flip))
report.say(
    f"Designed for its channel, the Hamming code loses {shown(coded.mean())}. Seven bare bits lose "
    f"{shown(careless)} unprotected. Channel-aware they lose {shown(bare.mean())}, which is "
    f"{versus(bare, coded, 'the code')}."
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
fallback = taskq.water_fill(train.mean(axis=0), E)
check.close(LOST, "the fallback water-fills the mean load", lossy.actions[K], fallback, 1e-9 * E)
mixture = (1 - eta) * taskq.Quantizer(lossy.actions[:K], E).distortion(test) + eta * silence.mean()
check.close(LOST, "the distortion is that mixture", lossy.distortion(test), mixture, rounding)

# %% [markdown]
# ## Try it
#
# Three slots, three bits and a budget of 1.6. On the left are the cells, seen as in notebook 6. On the
# right are the actions, in the triangle of feasible ones. A line joins two whose indices differ in
# one bit. Raise the flip rate to 0.1 and then 0.3. Actions huddle together, so that a flip changes
# less, and the middle cells shrink or vanish. A hollow action is never sent, but is still taken when its
# number arrives by mistake. At 0.5 the link carries nothing.

# %%
three_slots, budget = np.random.default_rng([seed, 2]).exponential(size=(1500, 3)), 1.6
start = taskq.design(three_slots, 8, budget, channel=taskq.bit_flips(3, 0.005), seed=seed).actions


def noisy_cells(rate: float) -> tuple:
    P = taskq.bit_flips(3, rate)
    actions = lloyd(three_slots, start, P, budget)
    sent = encode(three_slots, actions, P)
    loss = task_losses(three_slots, actions, P, sent, budget).mean()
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
# The oracle design does the same with the squared error in place of $\ell$. For both, we first design at
# fixed rate, and read the price of a bit from the slope of that curve at each size. Then we design again
# at that price, with twice as many indices to choose from.

# %%
sizes = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64]
fixed, variable, prices = {}, {}, {}
for m in report.progress(methods, 2, "sweeps"):
    design = partial(taskq.design, train, budget=E, method=m, restarts=1, seed=seed)
    fixed[m] = [design(size, restarts=2) for size in sizes]
    bought = -np.gradient([q.history[-1] for q in fixed[m]], np.log2(sizes))
    prices[m] = np.maximum(bought, rounding)
    variable[m] = [design(2 * n, rate_weight=w) for n, w in zip(sizes, prices[m], strict=True)]
    variable[m].append(fixed[m][0])
report.figure(
    "variable_rate",
    figures.against_bits(
        {m: [(np.log2(q.levels), q.distortion(test)) for q in fixed[m]] for m in methods},
        {m: sorted((q.entropy(train), q.distortion(test)) for q in variable[m]) for m in methods},
    ),
    alt="Distortion against bits for both designs, at fixed and at variable rate.",
)

# %% [markdown]
# To test the conditions, we apply them by hand to one design. It should be a fixed point.

# %%
RATE = "Addition: variable rate"
omega = prices["centroid"][-3]
priced = taskq.design(train, 32, E, rate_weight=omega, restarts=1, max_iter=2000)
_, sent, counts = np.unique(priced.encode(train), return_inverse=True, return_counts=True)
by_nine, lengths = decode(train, sent, np.eye(len(counts)), E), -np.log2(counts / len(train))
totals = taskq.task_loss(train[:, None], by_nine, E) + omega * lengths
objective = priced.distortion(train) + omega * priced.entropy(train)
check.close(RATE, "no rule improves the design", totals.min(axis=1).mean(), objective, rounding)

# %% [markdown]
# To compare at equal bits, we share the days between two neighbouring designs, or take the last one
# if none has that many. Where the neighbours are far apart, that understates what a design between them
# could do. The sceptic's baseline is to design at fixed rate, and only then code the index at its
# entropy. Entropies are those of the training loads.


# %%
def at_bits(designs: list, bits: float) -> Array:
    designs = sorted(designs, key=lambda q: q.entropy(train))
    entropies = [q.entropy(train) for q in designs]
    shares = [np.interp(bits, entropies, one) for one in np.eye(len(designs))]
    return sum(share * q.losses(test) for share, q in zip(shares, designs, strict=True) if share)


def rate_row(bits: int) -> dict:
    losses = {m: at_bits(variable[m], bits) for m in methods}
    gain = versus(losses["centroid"], at_bits(fixed["centroid"], bits), "")
    return {"bits": bits} | {m: losses[m].mean() for m in methods} | {"gain": gain}


rate_rows = [rate_row(bits) for bits in (2, 3, 4, 5)]
columns = {"bits": "bits", "oracle": "oracle", "centroid": "centroid"}
report.table("rates", rate_rows, columns | {"gain": "centroid, against the baseline"})

# %% [markdown]
# **In Figure 2's setting, variable rate gains little.** The slots are alike, so the fixed-rate cells are
# almost equally likely already, and there is little for a code to save. On a meter file's few hundred days it
# can even lose, since rare indices are spent on single training days.
#
# ## Under entropy coding the gap has no limit
#
# Take two independent exponential loads of mean 1. At fixed rate the oracle design's ratio
# [tends to a limit](10_high_resolution.ipynb#The-limit-of-the-ratio). With variable rate it does not.
#
# We use [notebook 10's coordinates](10_high_resolution.ipynb#Two-slots-are-one-dimension). An action is
# a *tilt* $u$ in $[-E/2, E/2]$. The oracle's tilt $X$ has the density $e^{-2|x|}$ inside, which lies
# between $e^{-E}$ and 1 and has the mass $Q = 1 - e^{-E}$. Each end holds an *atom* of probability
# $e^{-E}/2$. The task loss is the squared error $2(X-u)^2$, plus a boundary term at the atoms. If an
# atom's level stops $\delta$ short of it, that term adds $e^{-E}\delta$ to the distortion.
#
# Here entropy is in nats, and we write the price of a nat as $\Delta^2/3$. The *oracle design* is any
# quantizer of $X$ that globally minimizes $M + H\Delta^2/3$, where $M$ is its mean squared error. Let
# $D^{\mathrm o}$ be its distortion, and $D^*$ the infimum of the distortion over all quantizers of the
# load with entropy at most its $H$.
#
# > **Theorem (ours, proved).** For every $E > 0$, as $\Delta \to 0$, $H \to \infty$ and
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


# %%
def pair_design(step: float) -> dict:
    thresholds = variable_rate.optimal_thresholds(step, E_pair)
    p, u, errors = variable_rate.cell_statistics(thresholds, E_pair)
    M, short = errors.sum(), E_pair / 2 - np.abs(u[[0, -1]])
    oracle, repaired = M + np.exp(-E_pair) * short.sum(), M + 2 * p[[0, -1]] @ short**2
    row = {"step": step, "bits": -p @ np.log2(p), "repaired": repaired, "oracle": oracle, "M": M}
    row |= {"least": oracle / repaired, "most": oracle / M}
    return row | {"reach": (u[-1] - thresholds[-1]) / step}


pair_rows = [pair_design(E_pair / 2**n) for n in range(2, 10)]
headings = {"bits": "entropy, bits", "oracle": r"$D^{\mathrm o}$", "least": "ratio, at least"}
report.table(
    "two_slots", pair_rows, headings | {"most": "at most", "reach": r"$(y-\delta)/\Delta$"}
)

# %% [markdown]
# Sampled pairs of loads, scored by their task loss, test the integrals. The finest designs test the
# theorem: at $E = 1$ its slope is $2e^{-E}\ln 2/Q^2 \approx 1.28$ for each bit.

# %%
GAP = "Addition: no limit under entropy coding"
pairs = np.random.default_rng([seed, 3]).exponential(size=(200_000, 2))
walls = variable_rate.optimal_thresholds(pair_rows[1]["step"], E_pair)
levels = two_slots.actions(variable_rate.cell_statistics(walls, E_pair)[1], E_pair)
sampled = taskq.task_loss(pairs, levels[np.searchsorted(walls, pairs @ [-0.5, 0.5])], E_pair)
doubt = 5 * sampled.std() / np.sqrt(len(pairs))
check.close(GAP, "sampled loads agree", sampled.mean(), pair_rows[1]["oracle"], atol=doubt)

# %%
Q, finer, finest = 1 - np.exp(-E_pair), *pair_rows[-2:]
reach, log = finest["reach"], np.log(1 / finest["step"])
check.at_most(GAP, "step 2: the end cell reaches that far", log - E_pair - np.log(6), 6 * reach**2)
check.close(GAP, "step 3: M is near QΔ²/6", finest["M"], Q * finest["step"] ** 2 / 6, rtol=0.02)
slope = 2 * np.log(2) * np.exp(-E_pair) / Q**2
seen = (finest["least"] - finer["least"]) / (finest["bits"] - finer["bits"])
check.close(GAP, f"a bit adds {seen:.3g}, and in theory {slope:.3g}", seen, slope, rtol=0.1)

# %% [markdown]
# **A control.** The proof blames the atoms' cheap indices. At fixed rate all indices cost the same, and
# the ratio should stay below notebook 10's limit.


# %%
def fixed_rate_loss(bits: int, method: str) -> float:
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
# - **Computed:** unprotected, the centroid design's bolder actions cost it the lead on a bad link.
#   Renumbering is free and helps. Designing for the channel helps more.
# - **Proved**, for two exponential slots and global optima: with variable rate, the oracle design's ratio
#   grows in proportion to the bits. Two levels are to blame: move them onto the atoms, and the ratio
#   tends to 1. More slots are **open**.

# %%
report.quantizer("channel_aware", aware)
report.record(rows=rows, crossing=crossing, silence=silence.mean())
report.record(hamming=coded.mean(), seven_bare_bits=bare.mean())
report.record(rate_rows=rate_rows, pair_rows=pair_rows, slope=slope)
report.finish(
    f"at a flip rate of {shown(flip)} the centroid design loses "
    f"{shown(by_rate[flip]['centroid'].mean())}, or {shown(aware.distortion(test))} if channel-aware"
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
today = train[:200]
yesterday = plain["centroid"].actions[plain["centroid"].encode(today)]
repeating = taskq.task_loss(today[:, None], yesterday, E).mean()
extra = repeating - taskq.task_loss(today, yesterday.mean(axis=0), E).mean()
check.close("Exercise 1", f"the variance, {shown(extra)}", extra, yesterday.var(0).sum(), rounding)

# %% [markdown]
# **2.** Two exponential slots share a budget of at least 1, and one bit says which is higher. Over a
# perfect link the tilts are $\pm\frac12$. What are they at the flip rate $\varepsilon$?

# %% tags=["solution"]
# Solution (click to show)
# The bit that arrives is right with probability 1 − ε. So the two cells' means, ½ and −½, mix to give
# the tilts ±(½ − ε). The charger hedges, until at ε = ½ it splits the budget equally.
hedged = decode(pairs, (pairs[:, 1] > pairs[:, 0]).astype(int), taskq.bit_flips(1, 0.2), 2)
check.close("Exercise 2", "at ε = 0.2 they are ±0.3", hedged[:, 0] - 1, [-0.3, 0.3], atol=0.01)

# %% [markdown]
# Previous: [17. Batteries](17_batteries.ipynb) ·
# This is the last notebook. Back to [the start](00_start_here.ipynb).
