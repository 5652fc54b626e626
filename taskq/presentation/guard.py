"""Keep a notebook's results true to its settings, whatever cells a reader adds or runs.

- While the settings are refused, no cell that depends on them runs.
- New settings delete the variables that were computed under the old ones.
- What a reader's cells assign is set aside while one of the notebook's own cells runs.

A kernel cannot see the notebook's file, so it learns which cells are the notebook's own: those
that report or check, each with the cells that ran just before it; the solutions; the last cell.
"""

import ast
import builtins
import contextlib
import copy
import functools
import sys
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from IPython.core.error import InputRejected

from taskq.presentation.cells import Cell
from taskq.presentation.frontend import lab_cell
from taskq.presentation.parameters import ParameterError

_UNREAD = "The settings have not read the parameters. Set them in the first cell and run all cells."
_OUTDATED = "{} must be computed under the new settings. Please run all cells."
_NOT_YOURS = "This cell ignores your {}. Make the change in the notebook's cell that sets it."
_MIXED = (
    "{} was computed after a cell below the settings changed a parameter. Make that change in "
    "the parameters cell, or move your cell down to the exercises. Then run all cells."
)


class NotRun(ParameterError, InputRejected):
    """A cell was not run, since what it showed would not belong to the settings."""


class Guard:
    """Watches the cells that one IPython shell runs."""

    def __init__(self, shell: Any) -> None:
        self._shell, self._variables = shell, shell.user_ns
        self._parameters: set[str] = set()  # their names; empty until a settings cell has run
        self._own: set[str] = set()  # the keys of the notebook's cells
        self._ran: set[str] = set()  # those that have run since the settings
        self._computed: set[str] = set()  # the variables that the settings and these assigned
        self._relied_on: set[str] = set()  # those that one of these cells took from another
        self._deleted: dict[str, str] = {}  # variables, each with the message that says why
        # The other cells that have run: each with what it assigned, and the values before it.
        self._working: list[tuple[Cell, set[str], dict[str, Any]]] = []
        self._finished = False  # whether the last cell has run since the settings
        self._refusal = ""  # why the settings are not in effect
        self._withheld: set[str] = set()  # the variables that no cell may use meanwhile
        self._bad_parameters = False  # whether the parameters cell itself failed
        self._objection = ""  # why the present cell is not to run
        self._running: list[contextlib.ExitStack] = []  # a cell magic runs a cell within a cell
        shell.events.register("pre_run_cell", self._before_cell)
        shell.events.register("post_run_cell", self._after_cell)
        shell.ast_transformers.append(self)

    def visit(self, tree: ast.AST) -> ast.AST:
        """Stop a cell from running. IPython calls this, and ignores errors in its other hooks."""
        if self._objection:
            raise NotRun(self._objection)
        return tree

    def _before_cell(self, info: Any) -> None:
        cell = Cell(self._shell, info.raw_cell)
        self._running.append(contextlib.ExitStack())
        if cell.is_parameters or cell.is_settings or not self._parameters:
            if self._bad_parameters and not cell.is_parameters:
                self._objection = self._refusal
            return
        is_own = self._is_own(cell)
        if self._refusal:
            has_imports = cell.has(r"^(import|from) ")  # as a reader's recipe for a file has
            if is_own or cell.reports or (cell.uses & self._withheld and not has_imports):
                self._withheld |= cell.binds
                self._objection = self._refusal
                if not cell.is_last:
                    self._objection = textwrap.shorten(self._refusal, 100, placeholder=" …")
            return
        if is_own and cell.key not in self._ran and not (cell.is_solution or cell.is_last):
            self._adopt_working()
        self._running[-1].enter_context(self._as_own(cell) if is_own else self._as_working(cell))
        if missing := sorted(cell.needs & self._deleted.keys() - self._variables.keys()):
            self._objection = self._deleted[missing[0]].format(missing[0])

    def _after_cell(self, result: Any) -> None:
        if self._running:
            self._running.pop().close()
        objection, self._objection = self._objection, ""
        if result is None:  # an asynchronous cell was interrupted
            return
        cell = Cell(self._shell, result.info.raw_cell)
        is_setup = cell.is_settings or (cell.is_parameters and self._parameters)
        if is_setup and not objection:
            self._after_setup(cell, result.error_before_exec or result.error_in_exec)
        if self._refusal and (is_setup or objection) and not cell.is_last and lab_cell():
            # An error would cancel the queued cells, and Lab would leave the reader at an empty
            # last cell. The message has been shown, so Run All may go on to repeat it there.
            result.error_before_exec = result.error_in_exec = None

    def _after_setup(self, cell: Cell, error: BaseException | None) -> None:
        self._bad_parameters = cell.is_parameters and error is not None
        self._refusal, self._withheld = "", set()
        self._parameters.add("out_dir")
        if error:
            where = "The parameters cell failed: " if self._bad_parameters else ""
            self._refusal = where + (str(error) or type(error).__name__)
            self._withheld = self._parameters | self._computed | cell.binds
        elif not cell.is_settings:
            self._refusal = _UNREAD
        else:
            self._parameters = {"out_dir", *self._variables["report"].read.effective}
            shadows = {name for _, bound, _ in self._working for name in bound & set(dir(builtins))}
            self._delete((shadows | self._computed) - cell.binds - self._parameters, _OUTDATED)
            self._ran, self._relied_on, self._working = set(), set(), []
            self._computed, self._finished = cell.binds, False

    def _is_own(self, cell: Cell) -> bool:
        if cell.binds & self._parameters:
            return False
        if cell.key in self._own or cell.is_solution or cell.is_last:
            return True
        if self._finished or cell.binds & self._relied_on:
            return False
        return cell.reports and not cell.has(r"""\(["']Exercise""")

    @contextlib.contextmanager
    def _as_own(self, cell: Cell) -> Iterator[None]:
        """Give a cell the notebook's values, and then give the reader's back."""
        names = self._computed | self._parameters | vars(builtins).keys()
        ours = {n: old[n] for _, _, old in reversed(self._working) for n in old.keys() & names}
        theirs = {name: self._variables.get(name, ours[name]) for name in ours}
        self._variables.update(ours)
        if (used := cell.uses & ours.keys()) and not (cell.is_solution or cell.is_last):
            print(_NOT_YOURS.format(", ".join(sorted(used))), file=sys.stderr)
        before = dict(self._variables)
        yield
        bound = self._bound_since(before)
        self._keep(cell, bound)
        self._variables.update({name: theirs[name] for name in theirs.keys() - bound})
        for _, _, old in self._working:
            for name in bound:
                old.pop(name, None)
        self._finished |= cell.is_last and not self._objection

    @contextlib.contextmanager
    def _as_working(self, cell: Cell) -> Iterator[None]:
        """Note what a cell that may be the reader's changes, in place too."""
        before = vars(builtins) | self._variables
        old = {n: copy.copy(before[n]) for n in cell.uses | cell.binds if _is_small(before.get(n))}
        yield
        old = {name: value for name, value in old.items() if _parts(value) != _parts(before[name])}
        bound = self._bound_since(before) | (old.keys() & self._parameters)
        old = {name: before[name] for name in bound & before.keys()} | old
        self._working.append((cell, bound, old))
        names = (bound | old.keys()) & (
            self._parameters | (self._computed if self._finished else set())
        )
        if names:
            print(f"Your {', '.join(sorted(names))} will be used in your own cells only.")

    def _adopt_working(self) -> None:
        """Count the latest cells as the notebook's, except any that changed a parameter.

        The cells after such a one could be anyone's, so what they computed is deleted.
        """
        changed = False
        for cell, bound, old in self._working:
            if bound & self._parameters:
                changed = True
                self._delete(bound, _MIXED)
                self._variables.update(old)
            elif changed:
                self._delete({n for n in bound if not callable(self._variables.get(n))}, _MIXED)
            else:
                self._keep(cell, bound)
        self._working = []

    def _keep(self, cell: Cell, bound: set[str]) -> None:
        self._own.add(cell.key)
        self._ran.add(cell.key)
        self._relied_on |= cell.needs & self._computed
        # A cell keeps a cache across settings by reading it with globals().get("name").
        self._computed |= {name for name in bound if f'globals().get("{name}"' not in cell.source}

    def _bound_since(self, before: dict[str, Any]) -> set[str]:
        now = vars(builtins) | self._variables
        changed = {n for n in before | now if now.get(n, self) is not before.get(n, self)}
        return {name for name in changed if not name.startswith("_")}

    def _delete(self, names: set[str], why: str) -> None:
        for name in names:
            self._variables.pop(name, None)
            if not hasattr(builtins, name):
                self._deleted[name] = why


@functools.cache
def guard_of(shell: Any) -> Guard:
    """Return the one guard of `shell`."""
    return Guard(shell)


def _is_small(value: Any) -> bool:
    """Whether `value` can be changed in place, and is cheap to copy."""
    return isinstance(value, list | dict | set | np.ndarray) and getattr(value, "nbytes", 0) < 1e7


def _parts(value: Any) -> Any:
    """Return what tells a small value from its copy, once either has been changed in place."""
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    items = [*value, *value.values()] if isinstance(value, dict) else value
    return value if isinstance(value, set) else [id(item) for item in items]
