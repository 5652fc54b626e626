"""What can be told about a notebook's cell before it runs."""

import ast
import dis
import re
from types import CodeType
from typing import Any

from taskq.presentation.frontend import cell_id, lab_cell


class Cell:
    """The cell that `shell` is about to run.

    Attributes:
        key: Its id, or its source where the front end sends no id.
        binds: The global variables that it assigns.
        needs: The other global variables that it reads at once.
        uses: Those, and the ones that its functions read when they are called.
    """

    def __init__(self, shell: Any, source: str) -> None:
        self.source, self.key = source, cell_id() or source
        try:
            code = compile(shell.transform_cell(source), "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
        except SyntaxError:
            code = compile("", "", "exec")
        self.binds = _names(code, "STORE")
        self.needs = _names(code, "LOAD") - self.binds
        self.uses = _names(code, "LOAD", nested=True) - self.binds
        self.reports = bool(self.uses & {"report", "check"})
        self.is_parameters = self.has(r"^out_dir *=")
        self.is_settings = self.has(r"^report = Report\(")
        self.is_solution = self.has(r"\A# Solution \(") or "solution" in lab_cell().get("tags", [])
        self.is_last = self.has(r"^report\.finish\(")

    def has(self, pattern: str) -> bool:
        """Whether the source matches `pattern`, in which ``^`` starts any line."""
        return bool(re.search(pattern, self.source, re.MULTILINE))


def _names(code: CodeType, verb: str, nested: bool = False) -> set[str]:
    operations = f"{verb}_NAME", f"{verb}_GLOBAL"
    names = {step.argval for step in dis.get_instructions(code) if step.opname in operations}
    inner = [part for part in code.co_consts if nested and isinstance(part, CodeType)]
    return names.union(*(_names(part, verb, nested) for part in inner))
