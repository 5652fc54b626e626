r"""Goal-oriented quantization (GOQ), as Remark 1 describes it.

The sites are points z of the source space, and the receiver acts by φ*(z). To second order, that
costs a sample t the loss

.. math:: \tfrac12 (t - z)^\top W (t - z), \qquad W = J^\top H J,

with J the Jacobian of the oracle and H the Hessian of the cost in the action. The remark leaves
details open. Our reading is that B = 0, that W is taken at each sample, and that a site moves to
the weighted least-squares point of its cell.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import (
    LARGEST,
    Array,
    Labels,
    real_array,
    sample_array,
    weight_array,
)
from taskq.mathematics.lloyd.iteration import Cells

_BLOCK = 1 << 16  # scores held at once, so that memory does not grow as samples × levels
_NEGLIGIBLE = 1e-9  # relative size below which an eigenvalue is taken for differencing error


class GoqRule:
    """A `lloyd.Rule` whose loss is (t − z)ᵀW(t − z)/2, with one matrix W for each sample t.

    Args:
        samples: The samples t, of shape (n, d).
        matrices: The positive semidefinite matrices W = JᵀHJ, of shape (n, d, d).
        weights: One non-negative weight a sample; equal by default.

    Only the first coordinate matters here, so the cells ignore the second:

    >>> import numpy as np
    >>> from taskq.mathematics.curvature.goq import GoqRule
    >>> from taskq.mathematics.lloyd.iteration import iterate
    >>> t = np.array([[0.0, 0.0], [1.0, 90.0], [10.0, 0.0], [11.0, 90.0]])
    >>> run = iterate(GoqRule(t, [np.diag([2, 0])] * 4), start=t[:2])
    >>> run.sites.tolist(), run.objective
    ([[0.5, 45.0], [10.5, 45.0]], 0.25)
    """

    def __init__(
        self, samples: ArrayLike, matrices: ArrayLike, weights: ArrayLike | None = None
    ) -> None:
        self.samples = sample_array("samples", samples)
        self.matrices = _checked_matrices(matrices, *self.samples.shape)
        self.weights = weight_array(weights, self.samples.shape[:1])
        self._origin = self.samples.mean(axis=0)  # centring reduces rounding error
        self._pulls = np.einsum("nij,nj->ni", self.matrices, self.samples - self._origin)

    def labels(self, sites: Array) -> Labels:
        """The cheapest site for each sample, the lowest index on a tie."""
        z, first = np.unique(sites - self._origin, axis=0, return_index=True)
        z, first = z[first.argsort()], np.sort(first)  # duplicate sites keep their first index
        squares = (z[:, :, None] * z[:, None, :]).reshape(len(z), -1)
        flat = self.matrices.reshape(len(self.samples), -1)
        labels, step = np.empty(len(flat), np.intp), max(1, _BLOCK // len(z))
        for start in range(0, len(flat), step):
            rows = slice(start, start + step)
            scores = flat[rows] @ squares.T - self._pulls[rows] @ (2 * z.T)
            labels[rows] = first[scores.argmin(axis=1)]
        return labels

    def assign(self, sites: Array, previous: Cells | None) -> Cells:
        """The encoder step."""
        labels = self.labels(sites)
        return Cells.of(labels, self.losses(sites[labels]), self.weights, len(sites), previous)

    def update(self, cells: Cells, sites: Array) -> Array:
        """The decoder step: z = μ + E[W]⁺ E[W(t − μ)] in each cell, with μ the cell's mean.

        Where E[W] is singular, that is the least-squares point nearest to μ.
        """
        centre, matrix, pull = (
            self._cell_means(cells, values)
            for values in (self.samples - self._origin, self.matrices, self._pulls)
        )
        residual = pull[..., None] - matrix @ centre[..., None]
        step = np.linalg.pinv(matrix, _NEGLIGIBLE, hermitian=True) @ residual
        return np.where(cells.mass[:, None] > 0, self._origin + centre + step[..., 0], sites)

    def losses(self, sites: Array) -> Array:
        """Each sample's loss under one site, or under one site a sample."""
        errors = self.samples - sites
        pulled = np.einsum("nij,nj->ni", self.matrices, errors)
        return np.maximum(np.einsum("ni,ni->n", errors, pulled) / 2, 0)

    def best_site(self, row: int) -> Array:
        """Return the site that gives sample `row` zero loss."""
        return self.samples[row]

    def _cell_means(self, cells: Cells, values: Array) -> Array:
        from scipy.sparse import csc_array

        count, levels = len(values), len(cells.mass)
        shares = self.weights / np.where(cells.mass > 0, cells.mass, 1)[cells.labels]
        averaging = csc_array((shares, cells.labels, np.arange(count + 1)), (levels, count))
        return (averaging @ values.reshape(count, -1)).reshape(levels, *values.shape[1:])


def goq_labels(samples: ArrayLike, matrices: ArrayLike, sites: ArrayLike) -> Labels:
    """Encode each sample t by the site z of least (t − z)ᵀW(t − z).

    Args:
        samples: The samples t, of shape (n, d).
        matrices: One matrix W a sample, of shape (n, d, d).
        sites: The sites z, of shape (K, d).

    Returns:
        The index of each sample's site.

    >>> import numpy as np
    >>> from taskq.mathematics.curvature.goq import goq_labels
    >>> goq_labels([[1, 9]], [np.diag([1, 0])], sites=[[3, 9], [0, 0]]).tolist()
    [1]
    """
    rule = GoqRule(samples, matrices)
    return rule.labels(sample_array("sites", sites, rule.samples.shape[1]))


def goq_matrices(jacobians: ArrayLike, hessians: ArrayLike) -> Array:
    """Compute W = JᵀHJ for each sample.

    Args:
        jacobians: The Jacobians J of the oracle, of shape (n, r, d).
        hessians: The Hessians H of the cost, of shape (n, r, r) or (r, r).

    Returns:
        The matrices, of shape (n, d, d).

    >>> from taskq.mathematics.curvature.goq import goq_matrices
    >>> goq_matrices([[[1, 2]]], [[3]]).tolist()
    [[[3.0, 6.0], [6.0, 12.0]]]
    """
    j, h = real_array("jacobians", jacobians), real_array("hessians", hessians)
    if j.ndim != 3:
        raise ValueError(f"jacobians has shape {j.shape}; give one matrix a sample, (n, r, d)")
    n, r, _ = j.shape
    if h.shape not in ((r, r), (n, r, r)):
        raise ValueError(f"hessians has shape {h.shape}; give shape {(n, r, r)} or {(r, r)}")
    return j.transpose(0, 2, 1) @ h @ j


def _checked_matrices(value: ArrayLike, count: int, size: int) -> Array:
    """The symmetric part of each matrix, which is all that a quadratic form sees."""
    given = real_array("matrices", value)
    if given.shape != (count, size, size):
        raise ValueError(
            f"matrices has shape {given.shape}; give one a sample, shape {(count, size, size)}"
        )
    largest = np.abs(given).max()
    if largest > LARGEST:
        raise ValueError(f"matrices reaches {largest:g}, beyond {LARGEST:g}; use a larger unit")
    matrices = (given + given.transpose(0, 2, 1)) / 2
    try:
        np.linalg.cholesky(matrices + (_NEGLIGIBLE * largest or 1) * np.eye(size))
    except np.linalg.LinAlgError:
        lowest = np.linalg.eigvalsh(matrices)[:, 0]
        raise ValueError(
            f"matrices[{lowest.argmin()}] has the eigenvalue {lowest.min():g}; "
            "make each positive semidefinite, with H the Hessian of a cost and not of a utility"
        ) from None
    return matrices
