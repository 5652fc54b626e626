r"""The sampling error of a mean, and of a ratio of means of paired samples.

A ratio r = x̄/ȳ has, to first order, the error of the mean of (x − r·y)/ȳ. That is the delta
method. Neighbouring days are alike, so their errors do not cancel as those of independent samples
do. The method of batch means allows for that: it takes only whole batches to be independent.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import Array, Labels

_MOST_BATCHES = 30
_BATCH_LENGTH = 100  # several times as long as a spell of weather


def consecutive_batches(count: int, fewest: int = 5) -> Labels:
    """Return a batch number for each of `count` days in order: `fewest` to 30 long batches.

    >>> consecutive_batches(10).tolist()
    [0, 0, 1, 1, 2, 2, 3, 3, 4, 4]
    """
    batches = min(max(count // _BATCH_LENGTH, fewest), _MOST_BATCHES)
    return np.arange(count) * batches // count


def mean_error(values: Array, batches: ArrayLike | None = None) -> tuple[float, int]:
    """Return the standard error of the mean of `values`, and its degrees of freedom.

    `batches` holds a label for each value, such as its week. By default each value is a batch of
    its own. The error is NaN if there is only one batch.
    """
    deviations = values - values.mean()
    if batches is not None:
        numbers = np.unique(np.asarray(batches), return_inverse=True)[1]
        deviations = np.bincount(numbers, deviations)
    freedom = len(deviations) - 1
    if freedom < 1:
        return math.nan, 0
    variance_of_sum = np.square(deviations).sum() * len(deviations) / freedom
    return math.sqrt(variance_of_sum) / len(values), freedom


def margin(values: Array, batches: ArrayLike | None = None) -> float:
    """Return half the width of Student's 95% interval for the mean of `values`."""
    from scipy.special import stdtrit  # here, so that `import taskq` loads NumPy alone

    error, freedom = mean_error(values, batches)
    return float(stdtrit(freedom, 0.975) * error)


def ratio_residuals(top: Array, bottom: Array) -> Array:
    """Return values whose mean has the same error as ``top.mean() / bottom.mean()``."""
    ratio = top.mean() / bottom.mean()
    return (top - ratio * bottom) / bottom.mean()


def ratio_of_means(
    top: Array,
    bottom: Array,
    zero: float = 1e-18,
    *,
    batches: ArrayLike | None = None,
    overlap: float = 0.0,
) -> Array:
    """Return the ratio of the means of paired samples, and the two ends of its 95% interval.

    Args:
        top: The samples of the numerator.
        bottom: Those of the denominator. If their mean is at most `zero`, all three are NaN.
        zero: The largest mean that counts as rounding error.
        batches: As in `mean_error`. For days in order, give ``consecutive_batches(len(top))``.
        overlap: For scores from random splits of the same data, the held-out size over the
            training size. It widens the interval by the correction of Nadeau and Bengio.

    >>> ratio_of_means(np.array([2.0, 4.0, 9.0]), np.array([1.0, 2.0, 3.0])).round(2).tolist()
    [2.5, 0.86, 4.14]
    """
    if bottom.mean() <= zero:
        return np.full(3, np.nan)
    ratio = top.mean() / bottom.mean()
    half = margin(ratio_residuals(top, bottom), batches) * math.sqrt(1 + overlap * len(top))
    return np.array([ratio, ratio - half, ratio + half])
