# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     notebook_metadata_filter: -kernelspec,-jupytext.text_representation
# ---

# %% [markdown]
# # Start here
#
# A house will use 0 units of energy in one hour and 10 in the next. A car must take 1 more unit, and
# we want the total as flat as possible. The best plan charges in the first hour only. Splitting the
# charge equally is close to that plan, with a squared error of **0.5**. But it raises the cost, the
# sum of the squared totals, by **9.5**: from $1^2 + 10^2 = 101$ to $0.5^2 + 10.5^2 = 110.5$.
#
# So a plan that is *near* the best need not be *nearly as good*. That matters when a meter can send
# a charger only a few bits, the subject of Joss Armstrong's *Task-Oriented Quantization for
# Quadratic Scheduling* ([arXiv:2609.20882](https://arxiv.org/abs/2609.20882)). These notebooks,
# written independently of its author, derive and check each result.

# %% tags=["parameters"]
t = [0, 10]  # the house's load in each hour; try your own
a = None  # the plan: the charge in each of those hours; None splits 1 unit equally
out_dir = None  # a folder for results.json and the figure; None writes nothing

# %% tags=["settings"]
# Imports, and checks of the parameters (click to show)
try:
    from taskq.presentation import Report
except ModuleNotFoundError as error:
    hint = 'Clone taskq, run %pip install "FOLDER[notebooks]" on its folder, and restart the kernel'
    raise ImportError(hint) from error

import numpy as np

import taskq
from taskq.presentation.figures.counterexample import two_schedules
from taskq.presentation.parameters import is_unset
from taskq.presentation.text import shown

report = Report("00_start_here", out_dir)
read, check = report.read, report.check
with report.reading():
    t = read.numbers("t", t, least=-1e6, most=1e6)
    read.require("t", len(t) <= 2000, "have at most 2000 hours")
    a = read.numbers("a", [1 / len(t)] * len(t) if is_unset(a) else a, least=0, most=1e6)
    read.require("a", len(a) == len(t), f"have {len(t)} entries, one for each hour of t")
    read.require("a", sum(a) >= 1e-6, "add up to a charge of at least 0.000001")


# %%
def loss_and_error(load: list, plan: list) -> tuple:
    """What the plan costs beyond the best one, and its squared distance from it."""
    best = taskq.water_fill(load, budget=sum(plan))
    return taskq.task_loss(load, plan, budget=sum(plan)), np.sum((plan - best) ** 2)


check.close("Worked example", "9.5 against 0.5", loss_and_error([0, 10], [0.5, 0.5]), [9.5, 0.5])
report.figure(
    "counterexample",
    two_schedules(t, a, budget=sum(a)),
    alt="The best schedule and the plan, each on top of the load, and the plan's loss in two parts.",
)

# %% [markdown]
# The best plan pours the charge over the load like water, up to the dashed line. In our example the
# equal split puts half of it above that line, and pays the extra 9, the *boundary term*.
#
# ## The paper in brief
#
# A sender sees data $t$. A receiver who knew $t$ would take the best action, the *oracle* action.
# But it learns only which of $K$ *cells* holds $t$, and has one action for each cell. How should we
# design this *quantizer*? The obvious way, the *oracle design*, approximates the oracle action in
# squared error, by *Lloyd–Max* quantization (k-means).
#
# - **With no constraint on the action, that is right up to a known factor.** A smooth goal has zero
#   slope at its peak, so an error costs in proportion to its square.
# - **With a constraint, it can be badly wrong.** At the edge of what is allowed, a small error can
#   cost in proportion to its size. The fix, *centroid water-filling*, swaps two steps: average a
#   cell's loads first, then find the best schedule for that average.
#
# The *ratio* of their mean losses measures the *gap* between the designs.
#
# ## Half an hour
#
# You need calculus, linear algebra and probability. These sections hold the paper's constrained half, with
# its proofs. Read each as far as the next heading: about 1,700 words and 60 lines of code in all.
#
# 1. The best plan: [the problem](05_water_filling.ipynb#The-problem) and
#    [water-filling](05_water_filling.ipynb#From-the-KKT-conditions-to-water-filling).
# 2. The best quantizer: [the problem](06_constrained_lloyd.ipynb#The-problem),
#    [Prop. 5 and both designs in one picture](06_constrained_lloyd.ipynb#Proposition-5), then its
#    [decoder](06_constrained_lloyd.ipynb#The-best-action-for-a-cell) and
#    [encoder](06_constrained_lloyd.ipynb#The-best-cell-for-a-load).
# 3. Why the oracle design fails: [the boundary term](07_counterexample.ipynb#Where-the-rest-comes-from).
# 4. By how much: [Figure 2](08_comparison.ipynb#Figure-2).
#
# ## Three routes
#
# - **The paper.** Without a constraint: [1. curvature](01_curvature_sandwich.ipynb),
#   [2. rates](02_rate_distortion_sandwich.ipynb), [3. Lloyd–Max](03_lloyd_max_guarantee.ipynb),
#   [4. Gaussians](04_gaussian_oracle.ipynb). With one: [5. water-filling](05_water_filling.ipynb),
#   [6. the iteration](06_constrained_lloyd.ipynb), [7. the counterexample](07_counterexample.ipynb),
#   [8. Figure 2](08_comparison.ipynb).
# - [**Further theory**](#Further-theory), after 8: the questions that the paper leaves open.
# - [**In practice**](#In-practice), after 6: your own meter file, charger, battery or fading channel.
#
# ### Running the notebooks
#
# In JupyterLab, *Run All Cells* starts the sliders. These are plain notebooks: a cell sees whatever you ran
# last, so run all again after a change. Set a notebook's parameters in its first code cell, or from a terminal:
#
# ```sh
# papermill notebooks/08_comparison.ipynb out.ipynb -p E 3 -p K 4,8
# ```
#
# ## The claim map
#
# **Every proposition holds.** Each claim is derived, then checked in code with a ✓. A check is
# *symbolic* (SymPy), *exact* (fractions) or *numerical* (floating point). A run of the series,
# `python -m taskq run`, writes `claims.md`: this map, with the outcome of every check.
#
# | claim | what it says | checked |
# |:--|:--|:--|
# | [**Eq. (1)**](01_curvature_sandwich.ipynb#A-quantizer-and-its-within-cell-variance) | A cell's mean oracle action minimizes its squared error. | numerical |
# | [**Eq. (2)**](03_lloyd_max_guarantee.ipynb#Goal-oriented-quantization) | Goal-oriented quantization (GOQ) minimizes the mean task loss. | numerical |
# | [**Eq. (3)**](02_rate_distortion_sandwich.ipynb#Counting-information) | The least rate for a given distortion. | numerical |
# | [**Prop. 1**](01_curvature_sandwich.ipynb#Proposition-1-and-its-proof) | Unconstrained, task loss lies between two multiples of squared error. | symbolic, numerical |
# | [**Eq. (4)**](01_curvature_sandwich.ipynb#Proposition-1-and-its-proof) | The multiples $\alpha/2$ and $\beta/2$ are sharp. | symbolic, numerical |
# | [**Prop. 2**](02_rate_distortion_sandwich.ipynb#Proposition-2) | Two ordinary rate–distortion curves enclose the task's. | numerical |
# | [**Eq. (5)**](02_rate_distortion_sandwich.ipynb#Proposition-2) | They are taken at $2D/\alpha$ and $2D/\beta$. | numerical |
# | [**Prop. 3**](03_lloyd_max_guarantee.ipynb#Proposition-3-and-its-proof) | The best oracle design is within a factor of optimal. | exact, numerical |
# | [**Eq. (6)**](03_lloyd_max_guarantee.ipynb#Proposition-3-and-its-proof) | The factor $\beta/\alpha$ is sharp. | exact |
# | [**Remark 1**](03_lloyd_max_guarantee.ipynb#Remark-1-and-the-weights-of-GOQ) | GOQ reduces to Lloyd–Max only in special cases. | symbolic, numerical |
# | [**Prop. 4**](04_gaussian_oracle.ipynb#Proposition-4) | Gaussian directions that the action ignores need no bits. | numerical |
# | [**Eq. (7)**](04_gaussian_oracle.ipynb#Proposition-4) | That saves $\tfrac{d-r}{2}\log(\sigma^2/D)$ nats. | numerical |
# | [**Section 4.1**](04_gaussian_oracle.ipynb#Any-covariance-and-any-linear-oracle) | Any covariance leads to reverse water-filling. | symbolic, numerical |
# | [**Fig. 1**](04_gaussian_oracle.ipynb#Figure-1) | The two rate curves. | numerical |
# | [**Eq. (8)**](05_water_filling.ipynb#From-the-KKT-conditions-to-water-filling) | The best schedule is water-filling. | symbolic, exact, numerical |
# | [**Section 4.2**](05_water_filling.ipynb#Why-A0-fails) | Its gradient is nonzero, so Props. 1–3 do not apply. | exact |
# | [**Prop. 5**](06_constrained_lloyd.ipynb#Proposition-5) | Two exact steps design the quantizer; neither raises the distortion. | symbolic, exact, numerical |
# | [**Eq. (9)**](06_constrained_lloyd.ipynb#The-best-action-for-a-cell) | A cell's best action is its mean load, water-filled. | numerical |
# | [**Eq. (10)**](06_constrained_lloyd.ipynb#The-best-cell-for-a-load) | A load's best cell minimizes an affine score. | numerical |
# | [**Eq. (11)**](07_counterexample.ipynb#Where-the-rest-comes-from) | Task loss is squared error plus the boundary term. | symbolic, exact, numerical |
# | [**Worked example**](07_counterexample.ipynb#The-example-line-by-line) | 9.5 against 0.5. | exact |
# | [**Fig. 2**](08_comparison.ipynb#Figure-2) | The ratio is 1.52 to 3.78. | numerical |
# | [**Section 5**](10_high_resolution.ipynb#The-remark-in-Section-5) | The designs agree on cells inside one region. | numerical |
#
# We supply two steps that the proofs leave to the reader:
# [data processing](02_rate_distortion_sandwich.ipynb#The-data-processing-step) in Prop. 2, and
# [why seeing the whole source does not help](03_lloyd_max_guarantee.ipynb#Proposition-3-and-its-proof)
# in Prop. 3.
#
# ## Notes on the paper
#
# None of these clarifications affects a result.
#
# | note | what it says | checked |
# |:--|:--|:--|
# | [**Note 1**](04_gaussian_oracle.ipynb#Note-1-on-total-distortion-and-distortion-per-coordinate) | $D$ is a total in (3), but per coordinate in (7). | numerical |
# | [**Note 2**](06_constrained_lloyd.ipynb#Note-2-on-the-weights-of-the-power-diagram) | The power diagram has equal weights. | numerical |
# | [**Note 3**](05_water_filling.ipynb#Note-3-on-which-constraint-breaks-the-reduction) | Non-negativity, not the budget, separates the two losses. | symbolic |
# | [**Note 4**](06_constrained_lloyd.ipynb#Note-4-on-the-action-of-a-cell-within-one-region) | Within one region, the boundary term vanishes for action (9), not every action. | exact, numerical |
# | [**Note 5**](07_counterexample.ipynb#Note-5-on-a-gap-between-losses-and-a-gap-between-quantizers) | The example separates two losses; another separates two quantizers. | exact |
# | [**Note 6**](07_counterexample.ipynb#Note-6-on-the-right-encoder-for-the-load) | Quantizing the load means encoder (10), not k-means. | exact |
# | [**Note 7**](03_lloyd_max_guarantee.ipynb#Note-7-on-the-dictionary-for-GOQ) | GOQ's $f$ is $-U$. | symbolic |
# | [**Note 8**](06_constrained_lloyd.ipynb#Note-8-on-why-the-norm-must-be-squared) | Prop. 5 needs the *squared* norm. | symbolic |
# | [**Note 9**](10_high_resolution.ipynb#Note-9-on-which-cells-lie-inside-a-region) | Only the region with every slot active ever holds a cell. | numerical |
# | [**Note 10**](03_lloyd_max_guarantee.ipynb#Note-10-on-when-the-reduction-is-exact) | Under GOQ's weights, Remark 1 also needs a linear oracle. | numerical |
#
# ## Notation
#
# We keep the paper's symbols and numbering. Rates are in *nats*; one bit is $\log 2$ nats.
#
# | symbol | meaning |
# |:--|:--|
# | $T$, $t$ | the source and one value of it; in scheduling, the *load* in $N$ slots |
# | $a$, $\hat A$, $\phi^*(t)$ | an action; the receiver's action; the oracle action |
# | $d$, $r$ | the dimensions of source and action |
# | $U$, $f$ | a utility to maximize; the scheduling cost $\Vert t+a\Vert^2$ |
# | $\ell(t,a)$ | the *task loss*: how much worse $a$ is than $\phi^*(t)$ |
# | $D$, $R(D)$ | the *distortion*, or mean task loss; the least rate that achieves it |
# | $\alpha$, $\beta$ | the least and greatest curvature of $U$ |
# | $K$, $\mathcal C_k$, $a_k$, $\mu_k$ | the number of cells, or *levels*; cell $k$, its action, its mean load |
# | $E$, $\lambda$ | the energy *budget*; the *water level* |
# | $\mathbf 1$, $x^+$ | the vector of ones; $\max(x,0)$ |
#
# The *encoder* picks a cell, and the *decoder* its action. The slots that the best schedule uses
# are its *active set*. Loads that share an active set form a *region*.
#
# ## Our additions
#
# Checks of our own claims, in any notebook, are labelled "Addition". No person has refereed our proofs.
#
# ### Further theory
#
# - [10. High resolution](10_high_resolution.ipynb). *Proved:* with two exponential slots, more
#   levels never close the gap. The boundary term adds at most the active set's entropy to the rate.
# - [11. Other goals](11_other_goals.ipynb). *Proved:* Prop. 5 holds for every cost that is affine
#   in the load. *Computed:* which method to use for other costs.
# - [14. Precoding](14_precoding.ipynb). *Proved:* $\min(K,N)-1$ linear features lose nothing.
#   *Computed:* with fewer, learnt features beat principal components on Figure 2's loads.
# - [15. The best possible quantizer](15_best_possible.ipynb). *Proved:* two lower bounds on the
#   distortion, and [a guarantee for every load](15_best_possible.ipynb#A-guarantee-for-every-load): a
#   codebook's loss is bounded exactly if it holds the $N$ vertices, and a grid of actions bounds it.
#   *Computed:* our designs come close to the lower bounds, and good codebooks for Figure 2 need no training.
# - [16. The gap stays open](16_the_gap_stays_open.ipynb). *Proved:* for any number of exponential
#   slots, the best designs' ratio has a limit in closed form. In Figure 2's setting it is 31.6.
#
# ### In practice
#
# - [9. Measured homes](09_household_loads.ipynb). *Computed:* the gap in two London homes, or in
#   your own meter file.
# - [12. A sweep](12_sweep.ipynb). *Computed:* the gap matters when the budget cannot reach every slot.
# - [13. Overnight charging](13_overnight_charging.ipynb). *Proved:* a meter that sees only the past
#   should quantize its forecast. *Computed:* what that gains over a timer.
# - [17. Batteries](17_batteries.ipynb). *Proved:* mean days never overstate a battery's profit.
#   *Computed:* how many day types it needs.
# - [18. A real link](18_a_real_link.ipynb). *Proved:* Prop. 5 survives errors. For two exponential slots
#   with equal means, and a given price a bit, variable rate makes the ratio unbounded as that price falls.
#   *Computed:* errors can reverse the ranking.
# - [19. Wireless feedback](19_wireless_feedback.ipynb). *Proved:* Prop. 5 gives the classical codebook
#   of beams. *Computed:* what a few bits buy, for beams and for power over bands.

# %%
loss, error = loss_and_error(t, a)
report.record(task_loss=loss, squared_error=error)
report.finish(f"task loss {shown(loss)} against squared error {shown(error)}")

# %% [markdown]
# Next: [1. The curvature sandwich](01_curvature_sandwich.ipynb)
