"""The quantizer classes of earlier releases, for the programs and pickles that name them.

Each builds a `Quantizer`, and counts every quantizer of its kind as an instance.
"""

from functools import partial
from typing import Any

from taskq.mathematics.scheduling import methods, saving
from taskq.mathematics.scheduling.base import TERMS
from taskq.mathematics.scheduling.encoders import AffineScores
from taskq.mathematics.scheduling.goals import with_goal
from taskq.mathematics.scheduling.problem import Problem
from taskq.mathematics.scheduling.quantizer import Quantizer

Scores, METHODS = AffineScores, saving.PRECODED_METHODS
check_method = partial(methods.check_method, known=METHODS)


class _Kind(type):
    def __instancecheck__(cls, q: object) -> bool:
        covers = vars(cls).get("covers")
        if covers is None:  # the reader's own subclass
            return super().__instancecheck__(q)
        return isinstance(q, Quantizer) and covers(q)


class GoalQuantizer(Quantizer, metaclass=_Kind):
    """A quantizer that sends the action of least cost under a `Goal`, as `design_for` returns."""

    def __init__(
        self,
        goal: Any,
        actions: Any,
        budget: float,
        caps: Any,
        history: Any,
        converged: bool,
        evaluations: dict[str, int],
    ) -> None:
        problem = with_goal(goal, Problem(len(actions[0]), budget, caps))
        self._fill_in(problem, actions, "task", history, converged, evaluations=evaluations)

    def covers(self) -> bool:
        """Whether a quantizer is of this kind."""
        return self.goal is not None and self.method in ("task", "centroid")


class GoqQuantizer(Quantizer, metaclass=_Kind):
    """A quantizer with GOQ's encoder."""

    def covers(self) -> bool:
        """Whether a quantizer is of this kind."""
        return self.method == "goq"


class Precoded(Quantizer, metaclass=_Kind):
    """A quantizer with a `precoder`, as `design_precoded` returns."""

    def covers(self) -> bool:
        """Whether a quantizer is of this kind."""
        return self.precoder is not None


class PrecodedQuantizer(Precoded):
    """A precoded quantizer, from its matrices and the arguments of `Quantizer`."""

    def __init__(
        self, precoder: Any, slopes: Any, intercepts: Any, method: str, **fields: Any
    ) -> None:
        record = dict.fromkeys([*TERMS, "slots"]) | {"history": (), "converged": True} | fields
        record |= {"precoder": precoder, "slopes": slopes, "intercepts": intercepts}
        self._fill_in(**saving.arguments(record | {"method": method}, version=2))

    def covers(self) -> bool:
        """Whether a quantizer is of this kind."""
        return self.precoder is not None and self.goal is None


class PrecodedGoalQuantizer(Precoded):
    """A precoded quantizer for a `Goal`."""

    def covers(self) -> bool:
        """Whether a quantizer is of this kind."""
        return self.precoder is not None and self.goal is not None
