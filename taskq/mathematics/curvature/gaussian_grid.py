"""A Gaussian source on a finite grid, for the Blahut–Arimoto algorithm."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from taskq.mathematics.arguments import Array, positive_number, whole_number
from taskq.mathematics.curvature import gaussian
from taskq.mathematics.limits.blahut_arimoto import require_size

MOST_POINTS = 1_000_000
_REACH = 4.5  # standard deviations
# In standard deviations of the error. Sums over such a grid match Gaussian integrals to within
# 2 exp(−2π² / step²), about 3e-4.
_STEP = 1.5


def on_a_grid(Sigma: ArrayLike, points: int, reach: float = _REACH) -> tuple[Array, Array]:
    """Approximate N(0, Σ) by a finite source. Return its values, a row each, and their chances.

    Each axis has `points` values, which span ±`reach` standard deviations.

    >>> t, p = on_a_grid([[4]], points=21)
    >>> t.shape, round(float(p @ t[:, 0] ** 2), 3)
    ((21, 1), 4.0)
    """
    root, points = gaussian.square_root(Sigma), whole_number("points", points, least=2)
    reach, d = positive_number("reach", reach), len(root)
    if points**d > MOST_POINTS:
        raise ValueError(
            f"points is {points}, which gives a grid of {points}^{d} values, above the limit of "
            f"{MOST_POINTS:,}; use fewer points or fewer dimensions"
        )
    white = _product([np.linspace(-reach, reach, points)] * d)
    energy = np.square(white).sum(axis=1)
    density = np.exp((energy.min() - energy) / 2)
    return white @ root, density / density.sum()


def task_grid_shape(Sigma: ArrayLike, A: ArrayLike, D: float) -> tuple[int, int]:
    """Return the numbers of source values and of actions that `task_on_a_grid` would use."""
    points, half_widths, _ = _plan(Sigma, A, D)
    return points ** np.shape(Sigma)[0], math.prod(2 * half + 1 for half in half_widths)


def task_on_a_grid(Sigma: ArrayLike, A: ArrayLike, D: float) -> tuple[Array, Array]:
    """Put T ~ N(0, Σ) and its actions on grids. Return the chances and the losses ‖At − a‖².

    The steps are fine enough to give R_task at the total distortion D to within about 2e-3 nats.

    >>> p, losses = task_on_a_grid([[1, 0], [0, 1]], [[0.6, 0.8]], D=0.25)
    >>> losses.shape, round(float((p @ losses).min()), 3)
    ((169, 13), 1.0)
    """
    require_size(*task_grid_shape(Sigma, A, D))
    points, half_widths, step = _plan(Sigma, A, D)
    t, p = on_a_grid(Sigma, points)
    oracle = np.asarray(A, float)
    axes = np.linalg.eigh(oracle @ np.asarray(Sigma, float) @ oracle.T)[1][:, ::-1]
    actions = _product([step * np.arange(-half, half + 1.0) for half in half_widths]) @ axes.T
    return p, cdist(t @ oracle.T, actions, "sqeuclidean")


def _plan(Sigma: ArrayLike, A: ArrayLike, D: float) -> tuple[int, list[int], float]:
    """Return the source's points per axis, the actions' half-widths in steps, and their step."""
    variances = gaussian.component_variances(Sigma, A)
    step = _STEP * math.sqrt(gaussian.reverse_water_fill(variances, D).level) or 1.0
    half_widths = [math.ceil(_REACH * math.sqrt(v) / step) for v in variances]
    return max(2 * half_widths[0] + 1, 13), half_widths, step


def _product(axes: list[Array]) -> Array:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
