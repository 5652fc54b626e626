"""Optimal quantizers for two independent exponential loads of mean 1, with no sampling.

In the coordinates of `two_slots`, z has the density exp(−2|z|). Each tail beyond ±E/2 has the
probability exp(−E)/2, and overshoots by 1/2 on average.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.linalg import solve_banded

from taskq.mathematics.arguments import Array, positive_number, whole_number
from taskq.mathematics.limits.two_slots import best_tilts

MOST_LEVELS = 512
LEAST_BUDGET, MOST_BUDGET = 1e-3, 20.0
MOST_STEPS = 50
_CELL_RULE = leggauss(24)  # integrates exp(−2z) to rounding over the widest cell
_PANEL_RULE = leggauss(4)


def optimal_tilts(levels: int, budget: float, method: str = "centroid") -> Array:
    r"""Find the quantizer that is best by the measure of `method`.

    .. math:: u_k = \mathrm{clip}\bigl(\mathbb E[Z \mid \mathcal C_k]\bigr) \text{ for centroid},
              \qquad u_k = \mathbb E[\mathrm{clip}(Z) \mid \mathcal C_k] \text{ for oracle}.

    Cells meet halfway between tilts. A dynamic programme finds the global optimum on a grid, and
    Newton's method on these equations removes the grid. RuntimeError if that does not converge.

    Args:
        levels: The number of actions, K.
        budget: The energy E.
        method: ``"centroid"`` for the task loss, or ``"oracle"`` for the squared error.

    Returns:
        The K tilts, in rising order.

    >>> from taskq.mathematics.limits.exponential_pair import optimal_tilts
    >>> optimal_tilts(2, 1.6).round(4), optimal_tilts(2, 1.6, "oracle").round(4)
    (array([-0.5,  0.5]), array([-0.3991,  0.3991]))
    """
    levels, half = whole_number("levels", levels), _checked_budget(budget) / 2
    if levels > MOST_LEVELS:
        raise ValueError(f"levels is {levels}; give at most {MOST_LEVELS}")
    if method not in ("centroid", "oracle"):
        raise ValueError(f"method is {method!r}; choose 'centroid' or 'oracle'")
    end = half + 0.5 if method == "centroid" else half  # where the design sees a tail's mean
    z, w = quadrature(budget, max(levels, 16))
    u = best_tilts(np.where(np.abs(z) > half, np.sign(z) * end, z), w, levels, 2 * half)
    u = (u - u[::-1]) / 2  # the law is symmetric
    for _ in range(MOST_STEPS):
        step = _newton_step(u, half, end)
        u = np.clip(u + step, -half, half)
        if np.abs(step).max() <= 1e-9 * half and (np.diff(u) > 0).all():
            return u
    raise RuntimeError(f"Newton's method did not converge for {levels} levels at budget {budget}")


def cell_losses(tilts: Array, budget: float) -> tuple[Array, Array]:
    r"""Split the mean loss by cell, and by the two terms of eq. (11).

    .. math:: \ell = 2(c-u)^2 + 4(z-c)(c-u)

    Args:
        tilts: Rising tilts within ±E/2. Each load goes to the nearest.
        budget: The energy E.

    Returns:
        Each cell's part of the mean squared error, and of the mean boundary term.

    >>> import numpy as np
    >>> from taskq.mathematics.limits.exponential_pair import cell_losses
    >>> squared, boundary = cell_losses(np.zeros(1), budget=1)
    >>> round(float(squared[0] + boundary[0]), 4)  # 1 − exp(−E)
    0.6321
    """
    half = _checked_budget(budget) / 2
    if np.abs(tilts).max() > half or not (np.diff(tilts) > 0).all():
        raise ValueError(f"tilts are {tilts}; give rising numbers within ±{half:g}")
    z, w = _inside_cells(tilts, half)
    squared, boundary = 2 * (w * (z - tilts[:, None]) ** 2).sum(axis=1), np.zeros(len(tilts))
    tail = math.exp(-2 * half) / 2
    for k, short in ((0, half + tilts[0]), (-1, half - tilts[-1])):
        squared[k] += 2 * tail * short**2
        boundary[k] += 2 * tail * short
    return squared, boundary


def quadrature(budget: float, panels: int) -> tuple[Array, Array]:
    """Approximate the law of z by weighted points.

    Each of the four stretches between 0, ±E/2 and ±∞ is cut into `panels` pieces with equal
    integrals of the density's cube root, and each piece gets four Gauss–Legendre nodes.

    Args:
        budget: The energy E.
        panels: The number of pieces in each stretch.

    Returns:
        Rising values of z, and their probabilities.

    >>> from taskq.mathematics.limits.exponential_pair import quadrature
    >>> z, w = quadrature(1.6, panels=8)
    >>> len(z), round(float(w @ z**2), 3)
    (128, 0.5)
    """
    root = math.exp(-_checked_budget(budget) / 3)
    cuts = np.linspace(0, 1, whole_number("panels", panels) + 1)
    edges = np.append(1 - cuts * (1 - root), root * (1 - cuts[1:]))
    y, dy = (x.ravel() for x in _nodes(edges[:-1], edges[1:], _PANEL_RULE))
    z, w = -1.5 * np.log(y), -1.5 * y**2 * dy  # y = exp(−2z/3)
    return np.append(-z[::-1], z), np.append(w[::-1], w)


def _newton_step(u: Array, half: float, end: float) -> Array:
    """The step for symmetric tilts. The Jacobian is tridiagonal, as a cell has two thresholds.

    Only the upper half is solved for. With an even K the whole Jacobian is singular, because a
    shift of all thresholds moves the mean of each exponential cell by just as much.
    """
    z, w = _inside_cells(u, half)
    mass, total, tail = w.sum(axis=1), (w * z).sum(axis=1), math.exp(-2 * half) / 2
    for k, side in ((0, -1), (-1, 1)):
        mass[k] += tail
        total[k] += tail * side * end
    mean, b = total / mass, (u[:-1] + u[1:]) / 2
    free, density = (np.abs(mean) < half) / (2 * mass), np.exp(-2 * np.abs(b))
    with_next = free[:-1] * density * (b - mean[:-1])
    with_previous = free[1:] * density * (mean[1:] - b)
    diagonal = 1 - np.append(with_next, 0) - np.append(0, with_previous)
    bands = np.array([np.append(0, -with_next), diagonal, np.append(-with_previous, 0)])
    first, odd = (len(u) + 1) // 2, len(u) % 2
    if len(u) == 1:
        return np.zeros(1)
    if not odd:  # the first tilt's lower neighbour is its mirror image
        bands[1, first] += with_previous[first - 1]
    upper = solve_banded((1, 1), bands[:, first:], (np.clip(mean, -half, half) - u)[first:])
    return np.concatenate([-upper[::-1], np.zeros(odd), upper])


def _inside_cells(u: Array, half: float) -> tuple[Array, Array]:
    """Nodes and probabilities for the part of each cell within ±E/2, a row a cell."""
    edges = np.concatenate([[-half], (u[:-1] + u[1:]) / 2, [half]])
    sides = (np.minimum(edges, 0), np.maximum(edges, 0))  # the density has a kink at 0
    z, dz = np.concatenate([_nodes(x[:-1], x[1:], _CELL_RULE) for x in sides], axis=-1)
    return z, dz * np.exp(-2 * np.abs(z))


def _nodes(low: Array, high: Array, rule: tuple[Array, Array]) -> tuple[Array, Array]:
    radius = (high - low)[:, None] / 2
    return low[:, None] + radius * (1 + rule[0]), radius * rule[1]


def _checked_budget(value: float) -> float:
    budget = positive_number("budget", value)
    if not LEAST_BUDGET <= budget <= MOST_BUDGET:
        raise ValueError(f"budget is {budget:g}; give one from {LEAST_BUDGET:g} to {MOST_BUDGET:g}")
    return budget
