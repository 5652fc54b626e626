"""One case of a sweep: its settings, its loads, its scores and its cache key."""

import hashlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from taskq.experiments.comparison import compare, loss_ratio
from taskq.experiments.held_out import training_size
from taskq.loads import synthetic
from taskq.loads.homes import london_homes
from taskq.mathematics.arguments import Array, budget_number, whole_number
from taskq.mathematics.scheduling.water_filling import water_fill

LAWS = (*synthetic.LAWS, "measured")
MEASURED_SLOTS = 48


@dataclass(frozen=True)
class Case:
    """The settings of one comparison.

    Args:
        law: One of `LAWS`, or a SciPy distribution such as ``"gamma(2)"``.
        N: The number of slots. For measured loads it must divide 48.
        E: The budget, in units of the mean load of a slot.
        K: The number of levels.
        seed: The seed of the loads and the starts.
        n_train: The number of training loads; for measured loads, an upper limit.
        n_test: The number of held-out loads; for measured loads, an upper limit.
        restarts: The number of matched starts for each design.

    >>> from taskq.experiments.sweep import Case
    >>> Case("gamma(a=2.0)", N=8, E=1.6, K=4).law
    'gamma(2)'
    """

    law: str
    N: int
    E: float
    K: int
    seed: int = 0
    n_train: int = 4000
    n_test: int = 4000
    restarts: int = 2

    def __post_init__(self) -> None:
        # Standard spellings and types, so that 8, 8.0 and numpy.int64(8) have one cache key.
        object.__setattr__(self, "law", synthetic.law_name(self.law, LAWS))
        object.__setattr__(self, "E", budget_number(self.E))
        for name in ("N", "K", "seed", "n_train", "n_test", "restarts"):
            least = 0 if name == "seed" else 1
            object.__setattr__(self, name, whole_number(name, getattr(self, name), least))
        if self.law == "measured" and MEASURED_SLOTS % self.N:
            raise ValueError(
                f"N is {self.N}; for measured loads give a divisor of {MEASURED_SLOTS}"
            )


@dataclass(frozen=True)
class CaseScores:
    """Means over the held-out loads of one case."""

    centroid: float  #: the task loss of centroid water-filling
    oracle: float  #: the task loss of oracle-action Lloyd–Max
    centroid_error: float  #: the squared error ‖a − φ*(t)‖² of centroid water-filling
    oracle_error: float  #: the squared error of oracle-action Lloyd–Max
    inactive: float  #: the share of slots that φ*(t) leaves empty
    converged: bool  #: False when either design stopped at its limit of iterations


def grid(
    laws: Iterable[str],
    N: Iterable[int],
    E: Iterable[float],
    K: Iterable[int],
    seeds: Iterable[int],
    **sizes: int,
) -> list[Case]:
    """List a case for every combination of the settings.

    Args:
        laws: The laws of the loads; see `Case`.
        N: The numbers of slots.
        E: The budgets.
        K: The numbers of levels.
        seeds: The seeds.
        **sizes: `n_train`, `n_test` and `restarts`, the same for every case.

    Returns:
        The cases, with the seed changing fastest.

    >>> from taskq.experiments.sweep import grid
    >>> len(grid(["exponential"], N=[2, 8], E=[1.6], K=[4, 16], seeds=range(3), n_train=500))
    12
    """
    combinations = product(laws, N, E, K, seeds)
    return [Case(law, n, e, k, seed, **sizes) for law, n, e, k, seed in combinations]


def loads_of(case: Case) -> tuple[Array, Array]:
    """Draw the loads of a case, in units of the mean load of a slot.

    Args:
        case: The settings.

    Returns:
        The training loads and the held-out loads, one load a row.

    >>> from taskq.experiments.sweep import Case, loads_of
    >>> [loads.shape for loads in loads_of(Case("exponential", N=8, E=1.6, K=4, n_test=500))]
    [(4000, 8), (500, 8)]
    """
    if case.law != "measured":
        return synthetic.train_and_test(case.n_train, case.n_test, case.N, case.seed, case.law)
    days = _measured_days().reshape(-1, case.N, MEASURED_SLOTS // case.N).sum(axis=-1)
    days = np.random.default_rng(case.seed).permutation(days / days.mean())
    train, test = np.split(days, [training_size(len(days))])
    return train[: case.n_train], test[: case.n_test]


def score(case: Case) -> CaseScores:
    """Design both quantizers from matched starts, and measure them on the held-out loads.

    >>> scores = score(Case("exponential", N=8, E=1.6, K=4))
    >>> round(scores.oracle / scores.centroid, 1)
    1.5
    """
    train, test = loads_of(case)
    methods, best = ("centroid", "oracle"), water_fill(test, case.E)
    found = compare(train, test, case.K, case.E, methods, restarts=case.restarts, seed=case.seed)
    errors = {
        method: float(np.square(q.actions[q.encode(test)] - best).sum(axis=1).mean())
        for method, q in found.quantizers.items()
    }
    return CaseScores(
        centroid=found.distortion("centroid"),
        oracle=found.distortion("oracle"),
        centroid_error=errors["centroid"],
        oracle_error=errors["oracle"],
        inactive=float((best == 0).mean()),
        converged=all(q.converged for q in found.quantizers.values()),
    )


def row(case: Case, scores: CaseScores) -> dict[str, Any]:
    """Return the settings and scores as one row, with the ratio and its bound 1 + B/M."""
    ratio = loss_ratio(scores.oracle, scores.centroid, case.E)
    ceiling = loss_ratio(scores.oracle, scores.oracle_error, case.E)
    return {**asdict(case), **asdict(scores), "ratio": ratio, "ceiling": ceiling}


def key(case: Case) -> dict[str, Any]:
    """Return the cache key of a case. It holds the libraries' versions, which can change draws."""
    days = _digest(_measured_days().astype("<f8").tobytes()) if case.law == "measured" else None
    versions = {"numpy": np.__version__} | (
        {} if case.law in LAWS else {"scipy": scipy.__version__}
    )
    return {**asdict(case), "code": _CODE, **versions, "days": days}


@cache
def _measured_days() -> Array:
    return np.ascontiguousarray(london_homes().to_numpy())


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _code() -> str:
    """A digest of the source that turns a case into scores."""
    package = Path(__file__).parents[2]
    patterns = [
        "mathematics/**/*.py",
        "experiments/*.py",
        "experiments/sweep/cases.py",
        "loads/synthetic.py",
        "loads/distributions.py",
    ]
    paths = [path for pattern in patterns for path in sorted(package.glob(pattern))]
    return _digest("".join(path.read_text(encoding="utf-8") for path in paths).encode())


_CODE = _code()  # on import, so that it describes the code in memory and not a later edit
