"""Checks of claims. Each prints one line, or raises `CheckFailed`."""

import numbers
import re
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from taskq.presentation.frontend import cell_id, keep_solution_folded

How = Literal["symbolic", "exact", "numerical"]
_NUMBER = r"[-−]?(\d[\d./]*(e[-+]?\d+)?|\bnan\b|\binf\b)"


class CheckFailed(AssertionError):
    """A notebook's computation contradicts the claim that it was checking."""


@dataclass(frozen=True)
class Outcome:
    """One check that passed, or that does not apply to the parameters in force."""

    claim: str
    how: How
    text: str
    status: Literal["passed", "not applicable"]


class Checks:
    """The checks of one notebook.

    Each takes the label of the claim, as in the claim map of ``00_start_here``, and a sentence
    that says what holds. These two identify the check, so a repeated one counts once. With
    ``applies=False`` a check is skipped: use it for a number that holds only at some parameters.
    """

    def __init__(self, notebook: str) -> None:
        self._notebook = notebook
        self.silent = False  # set when the settings are refused, as there is nothing to check
        self.outcomes: list[Outcome] = []
        self.failed: dict[tuple, tuple[str, str]] = {}  # each label and sentence, until it passes

    def symbolic(self, claim: str, text: str, left: Any, right: Any = 0) -> None:
        """Check that SymPy reduces `left` − `right` to zero; both may be matrices."""
        import sympy

        difference = sympy.simplify(left if right == 0 else left - right)
        entries = list(difference) if isinstance(difference, sympy.MatrixBase) else [difference]
        holds = bool(entries) and all(entry == 0 for entry in entries)
        self._conclude(claim, "symbolic", text, holds, f"the difference is {difference}")

    def exact(self, claim: str, text: str, got: Any, expected: Any, applies: bool = True) -> None:
        """Check that `got` equals `expected` in integers or fractions. A float fails."""
        if not applies:
            return self.skip(claim, text, "exact")
        left, right = np.asarray(got, dtype=object), np.asarray(expected, dtype=object)
        holds = (
            left.size > 0
            and right.shape in ((), left.shape)
            and all(isinstance(x, numbers.Rational) for x in (*left.flat, *right.flat))
            and bool(np.all(left == right))
        )
        self._conclude(claim, "exact", text, holds, f"got {got!r}, expected exactly {expected!r}")

    def close(
        self,
        claim: str,
        text: str,
        got: ArrayLike,
        expected: ArrayLike,
        atol: ArrayLike = 0.0,
        rtol: ArrayLike = 0.0,
        applies: bool = True,
    ) -> None:
        """Check that `got` is within `atol` + `rtol` × abs(`expected`) of `expected` everywhere."""
        if not applies:
            return self.skip(claim, text)
        x, y = _pair(got, expected)
        allowed = np.asarray(atol, float) + np.asarray(rtol, float) * np.abs(y)
        self._within(claim, text, x, y, np.abs(x - y) - allowed, "got {}, expected {}")

    def at_most(
        self,
        claim: str,
        text: str,
        small: ArrayLike,
        large: ArrayLike,
        slack: ArrayLike = 0.0,
        applies: bool = True,
    ) -> None:
        """Check that every entry of `small` is at most `large` + `slack`."""
        if not applies:
            return self.skip(claim, text)
        x, y = _pair(small, large)
        self._within(claim, text, x, y, x - y - np.asarray(slack, float), "{} exceeds {}")

    def that(
        self, claim: str, text: str, holds: Any, how: How = "numerical", applies: bool = True
    ) -> None:
        """Check that `holds` is True, or an array of nothing but True."""
        if not applies:
            return self.skip(claim, text, how)
        truth = np.asarray(holds)
        holds = truth.dtype == bool and truth.size > 0 and bool(truth.all())
        self._conclude(claim, how, text, holds, "it does not hold")

    def skip(self, claim: str, text: str, how: How = "numerical") -> None:
        """Say that a check does not apply to these parameters."""
        line = f"– {claim} does not apply to these parameters: {text}"
        self._add(Outcome(claim, how, text, "not applicable"), line)

    def as_records(self) -> list[dict[str, str]]:
        """Return the outcomes, as they go into ``results.json``."""
        return [asdict(outcome) for outcome in self.outcomes]

    def _within(self, claim: str, text: str, x: Any, y: Any, excess: Any, template: str) -> None:
        excess = np.where(np.isfinite(x) & np.isfinite(y), excess, np.nan)
        detail = "there is nothing to compare"
        if excess.size:
            worst = int(excess.argmax())  # a NaN counts as the worst
            detail = template.format(f"{x.flat[worst]:.12g}", f"{y.flat[worst]:.12g}")
        holds = excess.size > 0 and bool((excess <= 0).all())
        self._conclude(claim, "numerical", text, holds, detail)

    def _conclude(self, claim: str, how: How, text: str, holds: bool, detail: str) -> None:
        # Mending a cell changes the computed numbers in its sentences, but not its id.
        key = (claim, cell_id(), re.sub(_NUMBER, "", text)) if cell_id() else (claim, text)
        if not holds and not self.silent:
            self.failed[key] = claim, text
            raise CheckFailed(f"{self._notebook}: {claim} failed its check “{text}”: {detail}")
        self.failed.pop(key, None)
        self._add(Outcome(claim, how, text, "passed"), f"✓ {claim} [{how}] {text}")

    def _add(self, outcome: Outcome, line: str) -> None:
        if self.silent:
            return
        if outcome not in self.outcomes:
            self.outcomes.append(outcome)
        keep_solution_folded()
        print(line)


def failed_check(message: str) -> dict[str, str] | None:
    """Return the record of the check that a `CheckFailed` names, given only its message."""
    found = re.search(r"(.+?) failed its check “(.*?)”: (.*)", message, re.DOTALL)
    if found is None:
        return None
    claim, text, detail = found.groups()
    return {"claim": claim, "text": f"{text}; {detail}", "status": "failed"}


def _pair(first: ArrayLike, second: ArrayLike) -> Any:
    return np.broadcast_arrays(np.asarray(first, float), np.asarray(second, float))
