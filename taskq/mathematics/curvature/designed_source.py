"""A designed source (§2): a utility, its oracle, and the curvature bounds α and β."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from taskq.mathematics.arguments import (
    Array,
    positive_number,
    real_array,
    sample_array,
    whole_number,
)
from taskq.mathematics.numerics.differences import hessians, jacobians

#: Takes samples of shape (n, d) and actions of shape (n, r); returns n utilities.
Utility = Callable[[Array, Array], ArrayLike]

_GRADIENT_STEP, _HESSIAN_STEP = 1e-5, 1e-3  # in units of `scale`, like the next two
_ORACLE_ERROR = 1e-6
_PROBE_DISTANCES = (0.0, 0.3, 1.0, 3.0, 10.0)
_TRUNCATION = 1e-6  # the error of a second difference, as a share of β
_NEWTON_STEPS, _HALVINGS = 100, 30


class DesignedSource:
    r"""A utility U(t, a) that has passed a test of A0, A1 and A2.

    .. math:: \nabla_a U(t, \phi^*(t)) = 0, \qquad
              -\beta I \preceq \nabla^2_{aa} U(t, a) \preceq -\alpha I.

    The test takes finite differences at each sample's oracle action and at actions around it. It
    can refute the assumptions, but cannot prove them for every t and a.

    Args:
        utility: U, for a row of t and a row of a at a time: (n, d), (n, r) to (n,).
        alpha: The least curvature, above 0.
        beta: The greatest curvature, `alpha` or more.
        samples: Values of t at which to test, of shape (n, d).
        r: The number of coordinates in an action; d by default.
        oracle: φ*, from (n, d) to (n, r). By default Newton's method finds it.
        scale: A typical distance between actions. It sets the steps and the reach of the test.

    Attributes:
        curvature_range: The least and the greatest curvature that the test met.

    >>> from taskq.mathematics.curvature.designed_source import DesignedSource
    >>> def utility(t, a):
    ...     return (t * a - a**2).sum(axis=1)
    >>> source = DesignedSource(utility, alpha=2, beta=2, samples=[[0], [1]])
    >>> source.oracle([[6]]).round(6).tolist(), source.loss([[6]], [[5]]).round(6).tolist()
    ([[3.0]], [4.0])
    """

    def __init__(
        self,
        utility: Utility,
        alpha: float,
        beta: float,
        samples: ArrayLike,
        r: int | None = None,
        oracle: Callable[[Array], ArrayLike] | None = None,
        scale: float = 1.0,
    ) -> None:
        self.alpha, self.beta = positive_number("alpha", alpha), positive_number("beta", beta)
        if self.alpha > self.beta:
            raise ValueError(f"alpha is {self.alpha:g}; give at most beta, {self.beta:g}")
        t = sample_array("samples", samples)
        self.d = t.shape[1]
        self.r = self.d if r is None else whole_number("r", r)
        self._utility, self._oracle = utility, oracle
        self._scale = positive_number("scale", scale)

        self._test_curvature(t, np.zeros((len(t), self.r)))  # Newton's method starts here
        best = self.oracle(t)
        if oracle is not None and (unsettled := self._unsettled(t, best)).any():
            row = int(unsettled.argmax())
            raise ValueError(
                f"oracle breaks A0: at t = {t[row]} it gives {best[row]}, where the gradient of "
                "the utility is not zero; correct it, or leave it out to have it solved for"
            )
        directions = np.random.default_rng(0).normal(size=(len(_PROBE_DISTANCES), *best.shape))
        directions *= self._scale / np.linalg.norm(directions, axis=-1, keepdims=True)
        met = [
            self._test_curvature(t, best + distance * direction)
            for distance, direction in zip(_PROBE_DISTANCES, directions, strict=True)
        ]
        self.curvature_range = float(np.min(met)), float(np.max(met))

    def oracle(self, t: ArrayLike) -> Array:
        """The best action φ*(t) for each row of `t`."""
        t = sample_array("t", t, self.d)
        if self._oracle is None:
            return self._maximize(t)
        return self._actions("the value of oracle", self._oracle(t), len(t))

    def loss(self, t: ArrayLike, a: ArrayLike) -> Array:
        """The task loss U(t, φ*(t)) − U(t, a) for each row of `t` and of `a`."""
        t = sample_array("t", t, self.d)
        return self._value(t, self.oracle(t)) - self._value(t, self._actions("a", a, len(t)))

    def hessians(self, t: ArrayLike, a: ArrayLike) -> Array:
        """H = −∇²U in the action, of shape (n, r, r), for each row of `t` and of `a`."""
        t = sample_array("t", t, self.d)
        a = self._actions("a", a, len(t))
        return -hessians(partial(self._value, t), a, _HESSIAN_STEP * self._scale)

    def _actions(self, name: str, value: ArrayLike, count: int) -> Array:
        actions = real_array(name, value)
        if actions.shape != (count, self.r):
            raise ValueError(
                f"{name} has shape {actions.shape}; "
                f"give a row of r = {self.r} for each t, shape {(count, self.r)}"
            )
        return actions

    def _value(self, t: Array, a: Array) -> Array:
        values = real_array("the value of utility", self._utility(t, a))
        if values.shape != (len(t),):
            raise ValueError(
                f"utility returned shape {values.shape}; return one number a row, ({len(t)},)"
            )
        return values

    def _gradients(self, t: Array, a: Array) -> Array:
        return jacobians(partial(self._value, t), a, _GRADIENT_STEP * self._scale)

    def _slopes(self, t: Array, a: Array) -> Array:
        return np.linalg.norm(self._gradients(t, a), axis=1)

    def _rounding(self, t: Array, a: Array) -> Array:
        """A generous estimate of the rounding in a difference of utilities."""
        return 16 * self.r * np.finfo(np.float64).eps * np.abs(self._value(t, a))

    def _unsettled(self, t: Array, a: Array) -> np.ndarray:
        """Mark the actions that have not converged. Under A2 the error is at most ‖∇U‖/α."""
        noise = self._rounding(t, a) / (_GRADIENT_STEP * self._scale)
        return self._slopes(t, a) > self.alpha * _ORACLE_ERROR * self._scale + noise

    def _maximize(self, t: Array) -> Array:
        """Newton's method, with each step halved until it reduces the gradient's norm."""
        a, rows = np.zeros((len(t), self.r)), np.arange(len(t))
        for _ in range(_NEWTON_STEPS):
            at, here = t[rows], a[rows]
            gradients = self._gradients(at, here)
            curvatures, axes = np.linalg.eigh(self.hessians(at, here))
            along_axes = np.einsum("nij,ni->nj", axes, gradients)
            steps = np.einsum("nij,nj->ni", axes, along_axes / np.maximum(curvatures, self.alpha))
            unsettled = self._unsettled(at, here)
            slopes = np.linalg.norm(gradients, axis=1)
            for share in 0.5 ** np.arange(1, _HALVINGS + 1):
                overshot = unsettled & (self._slopes(at, here + steps) > (1 - share / 2) * slopes)
                if not overshot.any():
                    break
                steps[overshot] /= 2
            a[rows], rows = here + steps, rows[unsettled]
            if not len(rows):
                return a
        raise ValueError(
            f"utility has no peak that Newton's method can find at t = {t[rows[0]]}; "
            "make it smooth and strongly concave there, or adjust scale, or give the oracle"
        )

    def _test_curvature(self, t: Array, a: Array) -> Array:
        """Return the curvatures at these actions. Raise ValueError if one is outside [α, β]."""
        noise = self._rounding(t, a) / (_HESSIAN_STEP * self._scale) ** 2
        if noise.max() > self.alpha / 10:
            raise ValueError(
                f"utility reaches {np.abs(self._value(t, a)).max():g}, where rounding hides a "
                f"curvature of alpha = {self.alpha:g}; raise scale, or drop the terms free of a"
            )
        curvatures = np.linalg.eigvalsh(self.hessians(t, a)).astype(np.float64)
        slack = noise + _TRUNCATION * self.beta
        for name, assumption, remedy, found, excess in (
            ("alpha", "A2", "lower", curvatures[:, 0], self.alpha - curvatures[:, 0] - slack),
            ("beta", "A1", "raise", curvatures[:, -1], curvatures[:, -1] - self.beta - slack),
        ):
            if excess[row := excess.argmax()] > 0:
                raise ValueError(
                    f"{name} is {getattr(self, name):g}, but the utility breaks {assumption}: its "
                    f"curvature is {found[row]:.6g} at t = {t[row]}, a = {a[row]}; "
                    f"{remedy} {name} or change the utility"
                )
        return curvatures
