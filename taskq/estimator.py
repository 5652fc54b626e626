"""`design` as a scikit-learn estimator, for pipelines and parameter searches."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from taskq.extras import require
from taskq.mathematics.arguments import Array, Labels
from taskq.mathematics.scheduling.design import design
from taskq.mathematics.scheduling.make_problem import BudgetLike

require("sklearn", "sklearn")

from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402


class TaskQuantizer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """A scikit-learn estimator that maps each load to one of `levels` schedules.

    It needs the extra ``taskq[sklearn]``. As everywhere in scikit-learn, columns whose names are
    text must come in the order of fitting. Columns with other names are put in that order.

    Args:
        levels: The number of schedules, K.
        budget: The energy E that each schedule places, or another problem, as in `design`.
        method: As in `design`.
        caps: As in `design`.
        floors: As in `design`.
        prices: As in `design`.
        slot_weights: As in `design`.
        init: As in `design`.
        restarts: As in `design`.
        max_iter: As in `design`.
        refine: As in `design`.
        seed: As in `design`.

    Attributes:
        quantizer_: The fitted `Quantizer`, which can be saved.
        actions_: Its schedules, of shape (K, N).
        n_iter_: The length of its history.

    >>> import taskq
    >>> model = taskq.TaskQuantizer(levels=2).fit([[0, 1], [1, 0], [10, 11], [11, 10]])
    >>> model.transform([[5, 6]]).tolist(), model.score([[2, 2]])
    ([[1.0, 0.0]], -0.5)
    """

    def __init__(
        self,
        levels: int = 8,
        budget: BudgetLike = 1.0,
        method: str = "centroid",
        *,
        caps: ArrayLike | None = None,
        floors: ArrayLike | None = None,
        prices: ArrayLike | None = None,
        slot_weights: ArrayLike | None = None,
        init: ArrayLike | None = None,
        restarts: int = 5,
        max_iter: int = 300,
        refine: bool = False,
        seed: int = 0,
    ) -> None:
        self.levels, self.budget, self.method = levels, budget, method
        self.caps, self.floors, self.prices, self.slot_weights = caps, floors, prices, slot_weights
        self.init, self.restarts, self.max_iter = init, restarts, max_iter
        self.refine, self.seed = refine, seed

    def fit(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> TaskQuantizer:
        """Design the quantizer.

        Args:
            X: Sample loads, of shape (samples, N).
            y: Ignored.
            sample_weight: One non-negative weight a sample; equal by default.

        Returns:
            The estimator itself.
        """
        # The options are looked up by this class's names, since a subclass may have more.
        options = {name: getattr(self, name) for name in TaskQuantizer._get_param_names()}
        self.quantizer_ = design(self._loads(X, reset=True), weights=sample_weight, **options)
        self.actions_, self.n_iter_ = self.quantizer_.actions, len(self.quantizer_.history)
        return self

    def predict(self, X: ArrayLike) -> Labels:
        """Return the index of the schedule for each row of the loads `X`."""
        loads = self._loads(X)
        return self.quantizer_.encode(loads)

    def transform(self, X: ArrayLike) -> Array:
        """Return the schedule for each row of the loads `X`, a row each."""
        labels = self.predict(X)
        return self.quantizer_.decode(labels)

    def score(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """Return minus the mean task loss, so that higher is better. Arguments are as in `fit`."""
        loads = self._loads(X)
        return -self.quantizer_.distortion(loads, sample_weight)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Return the slots' names, or ``action0``, … if an action has another size than a load."""
        names, size = super().get_feature_names_out(input_features), self.actions_.shape[1]
        return (
            names if len(names) == size else np.array([f"action{n}" for n in range(size)], object)
        )

    def _loads(self, X: ArrayLike, reset: bool = False) -> ArrayLike:
        """`X`, validated. A table stays a table, since scikit-learn only checks names in text."""
        if not reset:
            check_is_fitted(self)
        if np.ma.is_masked(X):
            raise ValueError("X has masked entries; drop the rows that hold them")
        checked = validate_data(self, X, dtype="float64", reset=reset)
        table: Any = X
        if hasattr(table, "iloc"):
            return type(table)(checked, columns=table.columns)
        return X if hasattr(table, "columns") else checked
