"""The quantizer that every design returns: a problem, an encoder and the actions."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from taskq.atomic import write_file
from taskq.mathematics.arguments import (
    Array,
    Labels,
    one_of,
    real_array,
    sample_array,
    slot_array,
    squarable,
    true_or_false,
    weight_array,
)
from taskq.mathematics.links.channels import checked_channel
from taskq.mathematics.links.link import Link, entropy
from taskq.mathematics.lloyd.iteration import Run
from taskq.mathematics.lloyd.nearest import loops
from taskq.mathematics.numerics.threads import in_threads, slices, threads_for
from taskq.mathematics.scheduling import saving
from taskq.mathematics.scheduling.actions.base import row_dot
from taskq.mathematics.scheduling.base import TERMS, BaseProblem
from taskq.mathematics.scheduling.encoders import encoder_for
from taskq.mathematics.scheduling.make_problem import BudgetLike, make_problem
from taskq.mathematics.scheduling.methods import METHODS
from taskq.mathematics.scheduling.training import TrainingSet
from taskq.mathematics.slot_names import in_slot_order, slots_of

_BLOCK = 1 << 18  # numbers handled at once
_SITES_ARE_LOADS = ("load", "goq")  # the other methods' sites are their actions
#: The attributes that only some designs set. They are None otherwise.
_EXTRAS = dict.fromkeys(["centroids", "shares", "channel", "precoder", "encoder", "evaluations"])
#: The attributes that follow from the problem and the sites.
_DERIVED = {*TERMS, "budget", "slots", "goal", "levels", "actions"}


class Quantizer:
    r"""K actions, and a rule :math:`c(t)` that picks one of them for a load.

    Every design returns one. To score a codebook of your own, build one from its actions. Each
    argument is also an attribute, and an attribute that does not apply is None.

    Args:
        sites: What the encoder compares with, (K, N): load centres for ``"load"``, else actions.
        budget: The energy E in each action, or another problem in its place, as in `design`.
        method: ``"centroid"`` encodes by eq. (10), ``"oracle"`` by the action nearest to φ*(t),
            and ``"load"`` by the centre nearest to t. Ties go to the lowest index.
        caps: As in `design`. The attribute of this and each other term is N numbers, or None.
        history: The method's own training objective after each iteration.
        converged: False when training stopped before it reached a fixed point.
        floors: As in `design`.
        prices: As in `design`.
        slot_weights: As in `design`.
        slots: The names of the slots. By default they are the columns of `sites`, if it has any.

    Attributes:
        actions: What the decoder sends, with a row for each index that may arrive.
        levels: The number of indices that may be sent, K.
        centroids: Each cell's mean training load, (K, N). An empty cell has the training load,
            or the other cell's mean, whose action is nearest to its own.
        shares: The fraction of the training weight in each cell.
        channel: The channel that it was designed for.
        rate_weight: The price of a bit that it was designed for, or 0.
        goal: The `Goal` that it was designed for.
        precoder: The matrix B, if the encoder sees only the features Bt of a load.
        evaluations: For `design_for`, how often the ``"encoder"`` and the ``"decoder"`` took the
            cost or its gradient for one load and one action.

    >>> import taskq
    >>> q = taskq.Quantizer([[1, 0], [0, 1]], budget=1)
    >>> q.encode([[0, 10], [3, 2]])
    array([0, 1])
    >>> q.distortion([[0, 10], [2, 2]])
    0.25
    """

    centroids: Array | None
    shares: Array | None
    channel: Array | None
    caps: Array | None
    floors: Array | None
    prices: Array | None
    slot_weights: Array | None
    precoder: Any
    encoder: Any
    evaluations: Any

    def __init__(
        self,
        sites: ArrayLike,
        budget: BudgetLike,
        method: str = "centroid",
        caps: ArrayLike | None = None,
        history: ArrayLike = (),
        converged: bool = True,
        *,
        floors: ArrayLike | None = None,
        prices: ArrayLike | None = None,
        slot_weights: ArrayLike | None = None,
        slots: Sequence[Any] | None = None,
    ) -> None:
        terms = {"caps": caps, "floors": floors, "prices": prices, "slot_weights": slot_weights}
        method, rows = one_of("method", method, METHODS), sample_array("sites", sites)
        wrong_slots = f"slots is {slots!r}; give a list of {rows.shape[1]} names, one a slot"
        if slots is not None and (np.ndim(slots) == 0 or len(slots) == 0):
            raise ValueError(wrong_slots)
        given = slots_of(sites, rows) if slots is None else list(slots)
        problem = make_problem(given, budget, **terms)
        if method == "load" or problem.actions_have_slots:
            if problem.size != rows.shape[1]:
                raise ValueError(wrong_slots)
        elif slots is None:  # these sites say nothing of the loads
            problem = make_problem(0, budget)
        self._check_and_fill_in(problem, sites, method, history, converged)

    @classmethod
    def of(
        cls,
        problem: BaseProblem,
        sites: ArrayLike,
        method: str = "centroid",
        history: ArrayLike = (),
        converged: bool = True,
        **extras: Any,
    ) -> Self:
        """Build a quantizer from a `Problem` in place of its budget, terms and slots."""
        built = cls.__new__(cls)
        if method in METHODS and not cls.__module__.startswith("taskq."):
            # A reader's subclass may have an __init__ of its own, which must run.
            given: dict[str, Any] = problem.terms | {"history": history, "converged": converged}
            built = cls(sites, problem.budget, method, slots=problem.names, **given)
        built._check_and_fill_in(problem, sites, method, history, converged, **extras)
        return built

    @classmethod
    def trained(cls, training: TrainingSet, run: Run, method: str, **extras: Any) -> Self:
        """Build the quantizer whose sites and training cells are those of `run`."""
        shares, centroids = training.cells(run.labels)
        q, sites = cls.__new__(cls), np.array(run.sites, order="C")
        extras["shares"] = shares
        q._fill_in(training.problem, sites, method, run.history, bool(run.converged), **extras)
        sent = q.actions if q.channel is None else q.channel @ q.actions
        q.centroids = training.with_empty_cells_filled(shares, centroids, sent)
        return q

    def encode(self, loads: ArrayLike) -> Labels:
        """Return the index of the action for each load.

        Args:
            loads: Loads of shape (..., N). Columns named as in `slots` may come in any order.

        Returns:
            Indices from 0 to K − 1, of shape (...).

        >>> import taskq
        >>> taskq.Quantizer([[1, 0], [0, 1]], budget=1).encode([[0, 10], [3, 2]])
        array([0, 1])
        """
        return self._in_blocks(self._labels, loads)

    def encode_features(self, features: ArrayLike) -> Labels:
        """Return what `encode` returns, from the features that a precoded quantizer's meter keeps.

        Args:
            features: ``loads @ precoder.T``, of shape (..., dimensions).

        Returns:
            Indices from 0 to K − 1, of shape (...).

        >>> import taskq
        >>> q = taskq.design_precoded([[0, 5], [5, 0]], levels=2, budget=1, dimensions=1)
        >>> q.decode(q.encode_features(q.precoder @ [0, 5]))
        array([1., 0.])
        """
        if self.precoder is None:
            raise ValueError("features mean nothing to a quantizer without a precoder; use encode")
        z, dimensions = real_array("features", features), len(self.precoder)
        if z.shape[-1:] != (dimensions,):
            raise ValueError(f"features has shape {z.shape}; give shape (..., {dimensions})")
        rows = sample_array("features", z.reshape(-1, dimensions))
        return self.encoder.labels(rows).reshape(z.shape[:-1])[()]

    def decode(self, labels: ArrayLike) -> Array:
        """Return the action for each index that arrives.

        Args:
            labels: Indices of rows of `actions`, of any shape (...).

        Returns:
            Actions, of shape (..., N).

        >>> import taskq
        >>> taskq.Quantizer([[1, 0], [0, 1]], budget=1).decode(1)
        array([0., 1.])
        """
        index = real_array("labels", labels)
        wrong = (index % 1 != 0) | (index < 0) | (index >= len(self.actions))
        if wrong.any():
            raise ValueError(
                f"labels holds {index[wrong].flat[0]:g}; "
                f"give whole numbers from 0 to {len(self.actions) - 1}"
            )
        return self.actions.take(index.astype(np.intp), axis=0)

    def losses(self, loads: ArrayLike, *, channel: ArrayLike | None = None) -> Array:
        """Return each load's task loss, as the exact mean over a channel if there is one.

        Args:
            loads: Loads of shape (..., N), as in `encode`.
            channel: The chance that index k arrives as j, in row k and column j. It is the
                design's own by default. An index that has no row in `actions`, such as a lost
                message, gets the oracle action of the mean training load, given that it arrives.

        Returns:
            Losses, of shape (...).

        >>> import taskq
        >>> q = taskq.Quantizer([[1, 0], [0, 1]], budget=1)
        >>> q.losses([[0, 10], [2, 2]]), q.losses([[0, 10]], channel=taskq.bit_flips(1, 0.1))
        (array([0. , 0.5]), array([2.]))
        """
        problem = self.problem
        chances = self.channel if channel is None else checked_channel(channel, self.levels)
        if chances is None:
            return self._in_blocks(lambda t: problem.loss(t, self.actions[self._labels(t)]), loads)
        actions = self.actions_over(chances)

        def expected(t: Array) -> Array:
            return row_dot(chances[self._labels(t)], problem.loss_table(t, actions))

        return self._in_blocks(expected, loads, width=len(actions))

    def distortion(
        self,
        loads: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        channel: ArrayLike | None = None,
    ) -> float:
        r"""Return the mean task loss, :math:`\mathbb E\,\ell(T, a_{c(T)})`.

        Args:
            loads: Loads of shape (..., N), as in `encode`.
            weights: One non-negative weight a load; equal by default.
            channel: As in `losses`.

        Returns:
            The weighted mean of `losses`.

        >>> import taskq
        >>> taskq.Quantizer([[1, 0], [0, 1]], budget=1).distortion([[0, 10], [2, 2]])
        0.25
        """
        losses = self.losses(loads) if channel is None else self.losses(loads, channel=channel)
        return float(np.average(losses, weights=weight_array(weights, losses.shape)))

    def entropy(self, loads: ArrayLike, weights: ArrayLike | None = None) -> float:
        """Return the entropy of the index that these loads are sent as.

        Args:
            loads: Loads of shape (..., N), as in `encode`.
            weights: One non-negative weight a load; equal by default.

        Returns:
            The entropy in bits, from 0 to log₂ K.

        >>> import taskq
        >>> taskq.Quantizer([[1, 0], [0, 1]], budget=1).entropy([[0, 10], [3, 2]])
        1.0
        """
        labels = self.encode(loads)
        mass = np.bincount(labels.ravel(), weight_array(weights, labels.shape).ravel())
        return entropy(mass.astype(float))

    def renumbered(self, order: ArrayLike) -> Quantizer:
        """Return the same cells and actions under other indices. See `best_numbering`.

        Args:
            order: The numbers from 0 to K − 1. The new index k is the old index ``order[k]``.

        Returns:
            The new quantizer.

        >>> import taskq
        >>> taskq.Quantizer([[1, 0], [0, 1]], budget=1).renumbered([1, 0]).encode([0, 10]).item()
        1
        """
        if self.channel is not None or self.method == "goq":  # GOQ's encoder has many ties
            raise ValueError(f"order would change the cells of {self!r}; renumber a plain design")
        if not np.array_equal(np.sort(real_array("order", order)), np.arange(self.levels)):
            raise ValueError(f"order must hold each index once; give 0 to {self.levels - 1}")
        rows, state = np.array(order, np.intp), self.__getstate__()
        for name in "sites", "centroids", "shares":
            state[name] = None if state[name] is None else state[name][rows]
        state["encoder"] = state["encoder"] and self.encoder.renumbered(rows)
        return Quantizer.of(**state)

    def actions_over(self, channel: Array) -> Array:
        """The action for each column of a validated `channel`, as `losses` describes it."""
        known, arriving = len(self.actions), channel.shape[1]
        if min(known, self.levels) <= arriving <= known:
            return self.actions[:arriving]
        if arriving < known or self.centroids is None or self.shares is None:
            raise ValueError(
                f"channel has {arriving} columns, but the quantizer has {known} actions; "
                "give a column for each action, or pass the channel to design"
            )
        joint = self.shares[:, None] * channel[:, known:]
        joint = np.where(joint.any(axis=0), joint, self.shares[:, None])
        means = (joint / joint.sum(axis=0)).T @ self.centroids
        return np.vstack([self.actions, self.problem.oracle(means)])

    def to_json(self) -> str:
        """Return the text that `save` writes."""
        return saving.to_json(self.__getstate__())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the quantizer as versioned JSON, which `load` reads back exactly.

        A quantizer that holds your code, such as a goal or an oracle, raises ValueError.

        Args:
            path: The file to write. If that fails, an earlier file there stays whole.
        """
        write_file(Path(path), self.to_json().encode())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file written by `save`, in this release or an earlier one.

        Args:
            path: The file to read.

        Returns:
            The saved quantizer.

        >>> import taskq, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     taskq.Quantizer([[1, 0], [0, 1]], budget=1).save(f"{folder}/q.json")
        ...     taskq.Quantizer.load(f"{folder}/q.json")
        <Quantizer centroid: K=2, N=2, E=1>
        """

        def build(slots: Any, budget: BudgetLike, terms: dict[str, Any], **others: Any) -> Any:
            return cls.of(make_problem(slots, budget, **terms), **others)

        return saving.read(path, build)

    def __repr__(self) -> str:
        parts = [f"K={self.levels}"]
        if self.problem.size:
            parts.append(f"N={self.problem.size}")
        if self.precoder is not None:
            parts.append(f"m={len(self.precoder)}")
        parts.append(f"E={self.budget:g}" if isinstance(self.budget, float) else repr(self.budget))
        parts += [name for name in (*TERMS, "goal", "channel") if getattr(self, name) is not None]
        if self.rate_weight:
            parts.append(f"rate_weight={self.rate_weight:g}")
        if not self.converged:
            parts.append(f"not converged after {len(self.history)} iterations")
        return f"<Quantizer {self.method}: {', '.join(parts)}>"

    def __getstate__(self) -> dict[str, Any]:
        """The attributes from which `of` derives the others, and any that a subclass added."""
        state = {name: value for name, value in vars(self).items() if name not in _DERIVED}
        return state if self.precoder is not None else state | {"encoder": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "rate_weight" not in state:
            raise ValueError(
                "this quantizer was pickled before taskq 1.2; open it with taskq 1.2, and save "
                "or pickle it again"
            )
        self._fill_in(**state)

    def _check_and_fill_in(
        self,
        problem: BaseProblem,
        sites: ArrayLike,
        method: str,
        history: ArrayLike,
        converged: bool,
        **extras: Any,
    ) -> None:
        if extras.get("precoder") is None:
            one_of("method", method, (*METHODS, "task", "goq"))
        as_sites = problem.as_loads if method in _SITES_ARE_LOADS else problem.as_actions
        sites = np.array(as_sites("sites", sites), order="C")
        empty = isinstance(history, list | tuple | np.ndarray) and len(history) == 0
        history = np.empty(0) if empty else real_array("history", history).copy()
        if history.ndim != 1:
            raise ValueError(f"history has shape {history.shape}; give a list of numbers")
        converged = true_or_false("converged", converged)
        self._fill_in(problem, sites, method, history, converged, **extras)

    def _fill_in(
        self,
        problem: BaseProblem,
        sites: Array,
        method: str,
        history: Array,
        converged: bool,
        rate_weight: float = 0.0,
        **extras: Any,
    ) -> None:
        vars(self).update(_EXTRAS | problem.terms | extras)
        self.problem, self.method, self.rate_weight = problem, method, rate_weight
        self.budget, self.slots = problem.budget, problem.names
        self.goal = problem.goal
        self.sites, self.history, self.converged = sites, history, converged
        self.actions = problem.oracle(sites) if method in _SITES_ARE_LOADS else sites
        self.levels = len(sites if self.channel is None else self.channel)
        if self.precoder is None:
            link = Link(self.channel, rate_weight)
            self.encoder = encoder_for(method, problem, self.sites, link, self.shares)

    def _labels(self, t: Array) -> Labels:
        return self.encoder.labels(t if self.precoder is None else t @ self.precoder.T)

    def _in_blocks(self, function: Callable[[Array], Any], loads: ArrayLike, width: int = 0) -> Any:
        """Apply `function` to the loads in blocks. Each is validated while it is in the cache.

        If the function holds a table with a row of some `width` for each load, blocks are smaller.
        """
        ordered = in_slot_order("loads", loads, self.slots)
        t = slot_array("loads", ordered, self.problem.size or None, finite=False)
        rows = t.reshape(-1, t.shape[-1])

        def one(part: slice) -> Any:
            try:
                block = sample_array("loads", rows[part])
            except ValueError:
                squarable("loads", t)  # this gives the bad entry's index among all the loads
                raise
            return function(block)

        width, threads = max(width, self.encoder.width), 1
        if not width and self.problem.code is None:  # the reader's code may not allow threads
            loops(rows.size * self.levels)  # load Numba now, if all the blocks repay it
            threads = threads_for(rows, self.levels)
        numbers = len(rows) * max(rows.shape[1], width)
        blocks = slices(len(rows), min(len(rows), math.ceil(numbers / _BLOCK)))
        found = in_threads(one, blocks, threads)
        return np.concatenate(found).reshape(t.shape[:-1])[()]
