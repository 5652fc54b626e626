"""The rate–distortion function (3) of a finite source, between two proved bounds.

For a slope s ≥ 0 and any distribution q of the reproduction y, put

    Z(x) = Σ_y q(y) exp(−s ℓ(x, y)),        c(y) = Σ_x p(x) exp(−s ℓ(x, y)) / Z(x).

The channel q(y) exp(−s ℓ(x, y)) / Z(x) has a rate and a distortion, which bound R from above.
Blahut's dual bound, R(D) ≥ −sD − Σ p log Z − log max c for every D, bounds it from below. Both hold
for every q, so the iteration q ← q·c only has to bring them together. Rates are in nats.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import (
    Array,
    positive_number,
    real_array,
    sample_array,
    whole_number,
)
from taskq.mathematics.numerics.blas import one_blas_thread

MOST_ENTRIES = 10_000_000  # of the loss matrix; the solver holds three arrays of that size
MOST_SLOPES = 100
# Their product is a normal float, and what they change in c is below 1e-100.
LEAST_MASS, LEAST_KERNEL = 1e-100, 1e-200


@dataclass(frozen=True)
class Bracket:
    """lower ≤ R(distortion) ≤ upper, whether or not the two came within the tolerance."""

    distortion: float
    lower: float
    upper: float
    converged: bool

    @property
    def rate(self) -> float:
        """The middle of the bracket."""
        return (self.lower + self.upper) / 2

    @property
    def gap(self) -> float:
        """The width of the bracket."""
        return self.upper - self.lower


def require_size(sources: int, reproductions: int) -> None:
    """Raise ValueError if a loss matrix would be too large. Call this before building one.

    Args:
        sources: The number of source values.
        reproductions: The number of reproductions.

    >>> from taskq.mathematics.limits.blahut_arimoto import require_size
    >>> require_size(10_000, 10_000)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ValueError: losses has 10,000 × 10,000 = 100,000,000 entries, above the limit of 10,000,000; ...
    """
    if sources * reproductions > MOST_ENTRIES:
        raise ValueError(
            f"losses has {sources:,} × {reproductions:,} = {sources * reproductions:,} entries, "
            f"above the limit of {MOST_ENTRIES:,}; use a coarser grid"
        )


@one_blas_thread()
def point_at_slope(
    probabilities: ArrayLike,
    losses: ArrayLike,
    slope: float,
    tolerance: float = 1e-3,
    max_iter: int = 20_000,
) -> Bracket:
    """Find the point at which R(D) has the derivative −`slope`.

    Args:
        probabilities: The probability of each source value.
        losses: A row for each source value and a column for each reproduction.
        slope: The slope s, 0 or more.
        tolerance: The width of the bracket, in nats, at which to stop.
        max_iter: The most iterations.

    Returns:
        The distortion there, with bounds on its rate.

    >>> import math
    >>> from taskq.mathematics.limits.blahut_arimoto import point_at_slope
    >>> point = point_at_slope([0.5, 0.5], [[0, 1], [1, 0]], slope=math.log(9))
    >>> round(point.distortion, 4), round(point.rate, 4), point.converged
    (0.1, 0.3681, True)
    """
    p, excess, least = _problem(probabilities, losses)
    slope, tolerance = positive_number("slope", slope), positive_number("tolerance", tolerance)
    uniform = np.full(excess.shape[1], 1 / excess.shape[1])
    found = _solve(p, excess, slope, uniform, tolerance, whole_number("max_iter", max_iter))
    lower = min(max(found.intercept - slope * found.distortion, 0.0), found.rate)
    return Bracket(least + found.distortion, lower, found.rate, found.rate - lower <= tolerance)


@one_blas_thread()
def rate_at(
    probabilities: ArrayLike,
    losses: ArrayLike,
    D: float,
    tolerance: float = 1e-3,
    max_iter: int = 20_000,
) -> Bracket:
    """Compute R(D) = min I(X; Y) over the channels with E ℓ(X, Y) ≤ D, eq. (3).

    R is convex, so it lies below the chord between two channels on either side of D. Solving at the
    chord's slope either confirms the chord or gives a nearer channel.

    Args:
        probabilities: The probability of each source value.
        losses: A row for each source value and a column for each reproduction.
        D: The mean loss allowed.
        tolerance: The width of the bracket, in nats, at which to stop.
        max_iter: The most iterations, at all slopes together.

    Returns:
        Bounds on the rate.

    >>> from taskq.mathematics.limits.blahut_arimoto import rate_at
    >>> found = rate_at([0.5, 0.5], [[0, 1], [1, 0]], D=0.1, tolerance=1e-6)
    >>> round(found.lower, 4), round(found.upper, 4), found.converged
    (0.3681, 0.3681, True)
    """
    p, excess, least = _problem(probabilities, losses)
    tolerance, left = positive_number("tolerance", tolerance), whole_number("max_iter", max_iter)
    if real_array("D", D).ndim != 0 or least - float(D) > 1e-12 * abs(least):
        raise ValueError(
            f"D is {D}; give one number that is at least {least:.6g}, the least distortion "
            "of these reproductions, or add nearer reproductions"
        )
    D = float(D)
    target, at_zero_rate = max(D - least, 0.0), float((p @ excess).min())
    if target >= at_zero_rate:
        return Bracket(D, 0.0, 0.0, True)

    shares = np.bincount(excess.argmin(axis=1), weights=p)
    shares = shares[shares > 0]
    # The two ends of the chord, as (distortion, rate).
    fine, coarse = (0.0, float(-shares @ np.log(shares))), (at_zero_rate, 0.0)
    q = uniform = np.full(excess.shape[1], 1 / excess.shape[1])
    lower = 0.0
    for _ in range(MOST_SLOPES):
        slope = max((fine[1] - coarse[1]) / (coarse[0] - fine[0]), 0.0)
        upper = fine[1] - slope * (target - fine[0])
        if upper - lower <= tolerance or left <= 0 or slope == math.inf:
            break
        accuracy = max(tolerance / 2, (upper - lower) / 50)  # the first slopes are only rough
        found = _solve(p, excess, slope, 0.999 * q + 0.001 * uniform, accuracy, left)
        q, left = found.output, left - found.iterations
        lower = max(lower, found.intercept - slope * target)
        if found.rate + slope * (found.distortion - target) < upper:
            if found.distortion <= target:
                fine = (found.distortion, found.rate)
            else:
                coarse = (found.distortion, found.rate)
    return Bracket(D, min(lower, upper), upper, upper - lower <= tolerance)


@dataclass(frozen=True)
class _Solution:
    """A channel's distortion and rate, and the line R(D) ≥ intercept − slope·D."""

    distortion: float
    rate: float
    intercept: float
    output: Array
    iterations: int


def _problem(probabilities: ArrayLike, losses: ArrayLike) -> tuple[Array, Array, float]:
    """The positive probabilities, their losses above each row's least, and the least D."""
    if isinstance(losses, np.ndarray) and losses.ndim == 2:
        require_size(*losses.shape)
    p, matrix = real_array("probabilities", probabilities), sample_array("losses", losses)
    require_size(*matrix.shape)
    if p.shape != matrix.shape[:1]:
        raise ValueError(
            f"probabilities has shape {p.shape}; give one for each row of losses, {len(matrix)}"
        )
    if p.min() < 0 or abs(p.sum() - 1) > 1e-6:
        raise ValueError(
            f"probabilities sum to {p.sum():.9g} and the least is {p.min():g}; "
            "make none negative and their sum 1"
        )
    excess, p = matrix[p > 0], p[p > 0] / p.sum()
    best = excess.min(axis=1)
    excess -= best[:, None]
    return p, excess, float(p @ best)


def _solve(
    p: Array, excess: Array, slope: float, q: Array, tolerance: float, max_iter: int
) -> _Solution:
    """Iterate from q until log max c, which bounds the gap, is within the tolerance.

    Each row of `excess` holds a zero, so each row of the kernel holds a one and Z cannot vanish.
    The step log q ← log q + log c carries momentum, dropped whenever it points uphill.
    """
    with np.errstate(over="ignore", under="ignore"):
        kernel = -slope * excess
        np.exp(kernel, out=kernel)
        kernel[kernel < LEAST_KERNEL] = 0
        plain = ahead = np.log(np.maximum(q, LEAST_MASS))
        run = 0
        for iterations in range(1, max_iter + 1):
            q = np.maximum(np.exp(ahead - ahead.max()), LEAST_MASS)
            q /= q.sum()
            z = kernel @ q
            c = (p / z) @ kernel
            if math.log(c.max()) <= tolerance or iterations == max_iter:
                break
            log_c = np.log(np.maximum(c, LEAST_MASS))
            previous, plain = plain, np.log(q) + log_c
            run = run + 1 if (q * (c - 1)) @ (plain - previous) > 0 else 0
            ahead = plain + run / (run + 3) * (plain - previous)
        kernel *= excess
        distortion = float((p / z) @ (kernel @ q))
        free = float(-p @ np.log(z))
        rate = free - slope * distortion - float((q * c) @ np.log(np.maximum(c, LEAST_MASS)))
    return _Solution(distortion, max(rate, 0.0), free - math.log(c.max()), q, iterations)
