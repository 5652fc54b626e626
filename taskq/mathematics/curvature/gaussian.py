"""Gaussian sources: the rate–distortion function of §4.1, by reverse water-filling."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, positive_number, real_array, sample_array

_ROUNDING = 1e-12  # eigenvalues below this fraction of the largest are zero


@dataclass(frozen=True)
class Allocation:
    """The best way to share squared error among independent Gaussian components."""

    level: float  #: the water level θ
    distortions: Array  #: min(θ, variance), for each component
    rates: Array  #: ½ log(variance / distortion), in nats

    @property
    def distortion(self) -> float:
        """The total squared error."""
        return float(self.distortions.sum())

    @property
    def rate(self) -> float:
        """The total rate in nats."""
        return float(self.rates.sum())


def is_covariance(matrix: Array) -> bool:
    """Test whether `matrix` is square, symmetric and positive semidefinite, up to rounding."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        return False
    slack = _ROUNDING * len(matrix) * np.abs(matrix).max()
    symmetric = np.abs(matrix - matrix.T).max() <= slack
    return bool(symmetric and np.linalg.eigvalsh(matrix)[0] >= -slack)


def square_root(Sigma: ArrayLike) -> Array:
    """Return the symmetric S with S·S = Σ, which turns unit white noise into N(0, Σ).

    >>> square_root([[5, 4], [4, 5]]).round(9).tolist()
    [[2.0, 1.0], [1.0, 2.0]]
    """
    values, vectors = np.linalg.eigh(_covariance(Sigma))
    return vectors * np.sqrt(_cleaned(values)) @ vectors.T


def component_variances(Sigma: ArrayLike, A: ArrayLike | None = None) -> Array:
    """Compute the variances of the principal components of AT.

    Args:
        Sigma: The covariance Σ, of shape (d, d).
        A: The linear oracle, of shape (r, d); the identity by default.

    Returns:
        The eigenvalues of AΣAᵀ, largest first.

    >>> from taskq.mathematics.curvature.gaussian import component_variances
    >>> component_variances([[1, 0], [0, 4]], [[1, 1], [2, 2]]).round(9).tolist()
    [25.0, 0.0]
    """
    covariance = _covariance(Sigma)
    if A is not None:
        oracle = sample_array("A", A)
        if oracle.shape[1] != len(covariance):
            raise ValueError(
                f"A has shape {oracle.shape}; give it {len(covariance)} columns, as Sigma has"
            )
        covariance = oracle @ covariance @ oracle.T
    return _cleaned(np.linalg.eigvalsh(covariance))[::-1]


def reverse_water_fill(variances: ArrayLike, D: float) -> Allocation:
    r"""Find the least rate at the total squared error D.

    .. math:: R(D) = \sum_i \tfrac12\log\frac{v_i}{\min(\theta, v_i)}, \qquad
              \sum_i \min(\theta, v_i) = D.

    Args:
        variances: The variances of the independent components.
        D: The total squared error allowed.

    Returns:
        The level θ, and each component's error and rate.

    >>> import math
    >>> from taskq.mathematics.curvature.gaussian import reverse_water_fill
    >>> best = reverse_water_fill([4, 0.5], D=1.5)
    >>> best.level, best.distortions.tolist(), round(best.rate / math.log(2), 9)
    (1.0, [1.0, 0.5], 1.0)
    """
    v, D = _variances(variances), positive_number("D", D)
    rising = np.sort(v)
    dropped = np.concatenate([[0.0], rising[:-1].cumsum()])
    level = ((D - dropped) / np.arange(len(v), 0, -1)).max()
    return _allocation(v, min(level, v.max()))


def spend_rate(variances: ArrayLike, rate: float) -> Allocation:
    """Find the least total squared error at a given rate. This inverts `reverse_water_fill`.

    Args:
        variances: The variances of the independent components.
        rate: The total rate, in nats.

    Returns:
        The level θ, and each component's error and rate.

    >>> import math
    >>> from taskq.mathematics.curvature.gaussian import spend_rate
    >>> round(spend_rate([4, 0.5], rate=math.log(2)).distortion, 9)
    1.5
    """
    v, nats = _variances(variances), real_array("rate", rate)
    if nats.ndim != 0 or nats < 0:
        raise ValueError(f"rate is {rate}; give one number of nats, 0 or more")
    logs = np.log(np.sort(v[v > 0])[::-1])
    levels = (logs.cumsum() - 2 * nats) / np.arange(1, len(logs) + 1)
    level = math.exp(levels.max(initial=-math.inf))
    if level == 0 and len(logs):
        raise ValueError(f"rate is {rate}, at which the error underflows; give a lower rate")
    return _allocation(v, level)


def _covariance(value: ArrayLike) -> Array:
    matrix = real_array("Sigma", value)
    if not is_covariance(matrix):
        raise ValueError(
            f"Sigma, of shape {matrix.shape}, is not a covariance; "
            "give a square, symmetric matrix with no negative eigenvalue"
        )
    return matrix


def _cleaned(eigenvalues: ArrayLike) -> Array:
    values = np.asarray(eigenvalues, float)
    return np.where(values > _ROUNDING * values.max(), values, 0.0)


def _variances(value: ArrayLike) -> Array:
    v = real_array("variances", value)
    if v.ndim != 1 or v.min() < 0:
        raise ValueError(
            f"variances has shape {v.shape} and least entry {v.min():g}; "
            "give a flat list with no negative entry"
        )
    return v


def _allocation(v: Array, level: float) -> Allocation:
    rates, sent = np.zeros(len(v)), v > level
    if sent.any():
        rates[sent] = (np.log(v[sent]) - math.log(level)) / 2
    return Allocation(float(level), np.minimum(v, level), rates)
