"""The object through which a notebook reads its parameters, checks claims and shows results."""

import ast
import base64
import contextlib
import json
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from IPython.display import display
from matplotlib.figure import Figure

from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.presentation import folders, frontend, results, style
from taskq.presentation.checks import Checks
from taskq.presentation.parameters import ParameterError, Parameters, is_unset, refuse_unknown
from taskq.presentation.tables import Rows, csv_table, markdown_table
from taskq.presentation.text import in_markdown, shown
from taskq.presentation.widgets import Draw, Explorer
from taskq.progress import progress_line

Item = TypeVar("Item")
PROGRESS_MARK = "… "  # begins each printed line of progress
FILES_MARK = "→ "  # begins each printed line about the files


class Report:
    """One run of one notebook. Nothing is written until `finish`, so a failed run leaves no trace.

    If its settings were refused, a report shows nothing and saves nothing.

    Attributes:
        read: Reads the parameters; see `Parameters`.
        check: Checks the claims; see `Checks`.
        out_dir: Where `finish` writes, or None.
        explorers: The widgets shown so far.
    """

    def __init__(self, notebook: str, out_dir: Any) -> None:
        self._notebook = notebook
        self._variables = sys._getframe(1).f_globals  # the notebook's, which are only ever read
        self.read, self.check = Parameters(), Checks(notebook)
        self.explorers: list[Explorer] = []
        self._typed_out_dir = None if is_unset(out_dir) else out_dir
        self.out_dir = None if is_unset(out_dir) else Path(str(out_dir)).expanduser().absolute()
        self._refused = False
        self._as_read: dict[str, Any] = {}
        self._values: dict[str, Any] = {}
        self._files: dict[str, bytes] = {}

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        """Read the parameters and the files within this block, which ends by showing the settings.

        Bad input is refused with its message alone, and no traceback.
        """
        try:
            self._check_folder()
            yield
            self.settings()
        except BaseException as error:
            self._refused = self.check.silent = True
            frontend.wait_for_queued_cells()
            if isinstance(error, ValueError | OSError | ImportError):
                raise ParameterError(str(error)) from error
            raise

    def settings(self) -> None:
        """Show the parameters in effect, and refuse any that papermill set but nothing read."""
        effective = self.read.effective
        names = [*effective, "out_dir"]
        refuse_unknown(_injected_names(self._variables), names, self._notebook)
        self._as_read = {name: results.strict(self._variables.get(name)) for name in names}
        listed = ", ".join(f"`{name}` = {in_markdown(shown(v))}" for name, v in effective.items())
        if listed:
            self.say(f"**Settings:** {listed}.")

    def say(self, markdown: str) -> None:
        """Show prose whose numbers come from code. Pass users' text through `in_markdown`."""
        self._show({"text/markdown": markdown, "text/plain": markdown})

    def table(self, name: str, rows: Rows, headings: Mapping[str, str]) -> None:
        """Show the columns that `headings` maps to Markdown titles. Save every column as CSV."""
        self.say(markdown_table(rows, headings))
        self.data(name, rows)

    def data(self, name: str, rows: Rows) -> None:
        """Save rows as CSV without showing them."""
        self._save(f"{name}.csv", csv_table(rows))

    def json(self, name: str, value: Any) -> None:
        """Save a value as JSON without showing it."""
        self._save(f"{name}.json", json.dumps(value, indent=1).encode())

    def figure(self, name: str, figure: Figure, alt: str, plain_pdf: bool = False) -> None:
        """Show a figure with its alt text; save it as PNG and PDF.

        With `plain_pdf`, also save ``NAME_plain.pdf`` without the headline, for use in a paper.
        """
        self._show(*_picture(figure, alt))
        if self.out_dir:
            self._save(f"{name}.png", style.png(figure, 200))
            self._save(f"{name}.pdf", style.pdf(figure))
            if plain_pdf:
                with style.without_headline(figure):
                    self._save(f"{name}_plain.pdf", style.pdf(figure))

    def widget(self, draw: Draw, alt: str, **controls: Any) -> None:
        """Show sliders that drive `draw`. Where there is no kernel, its first picture shows."""
        if self._refused:
            return
        explorer = Explorer(draw, controls)
        self.explorers.append(explorer)
        still = _picture(explorer.first_figure, f"{alt} {explorer.text}")
        frontend.show_widget(explorer.box.model_id, *still)

    def quantizer(self, name: str, quantizer: Quantizer) -> None:
        """Save a designed quantizer, in the form that `Quantizer.load` reads."""
        self._save(f"{name}.json", quantizer.to_json().encode())

    def record(self, **values: Any) -> None:
        """Add keys to ``results.json``."""
        self._values.update(values)

    def progress(self, items: Iterable[Item], total: int, what: str) -> Iterator[Item]:
        """Yield `items`, counting them in a line that vanishes at the end.

        Outside JupyterLab, a run with `out_dir` also prints a line every few seconds.
        """
        printed = time.monotonic()
        with progress_line(f"0 of {total} {what}") as show:
            for done, item in enumerate(items, 1):
                yield item
                count = f"{done} of {total} {what}"
                show(count)
                if self.out_dir and time.monotonic() > printed + 5 and not frontend.lab_cell():
                    print(PROGRESS_MARK + count, flush=True)
                    printed = time.monotonic()

    def finish(self, headline: str) -> None:
        """Print the result, given as one line of plain text, and write the files."""
        self._refuse_to_save_if_unsound()
        checks, notes = self.check.as_records(), []
        passed = sum(check["status"] == "passed" for check in checks)
        if self.out_dir:
            parameters = {k: results.retypable(v) for k, v in self.read.effective.items()}
            record = {
                "notebook": self._notebook,
                "headline": headline,
                "parameters": {**parameters, "out_dir": str(self._typed_out_dir)},
                **self._values,
                "checks": checks,
            }
            files = results.with_results(record, self._files)
            removed = folders.save(self.out_dir, self._notebook, files)
            notes.append(f"Saved results.json and {len(self._files)} more in {self._typed_out_dir}")
            if removed:
                notes.append(f"Removed the earlier run's {', '.join(removed)}")
        skipped = f"; not applicable: {len(checks) - passed}" if passed < len(checks) else ""
        print(f"{headline}\nChecks passed: {passed}{skipped}.")
        for note in notes:
            print(FILES_MARK + note)

    def _refuse_to_save_if_unsound(self) -> None:
        if self._refused:
            raise ParameterError("Nothing was saved, as the settings above were refused.")
        for name, value in self._as_read.items():
            if results.strict(self._variables.get(name)) != value:
                raise ParameterError(
                    f"Nothing was saved, as {name} is no longer the value that the settings read. "
                    "Change it in the parameters cell alone, then run all cells."
                )
        if self.check.failed:
            claim, text = min(self.check.failed.values())
            raise ParameterError(
                f"Nothing was saved, as a check of {claim} failed: “{text}”. "
                "Put that right, then run all cells."
            )

    def _show(self, data: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
        if not self._refused:
            frontend.keep_solution_folded()
            display(data, raw=True, metadata=metadata)

    def _save(self, name: str, contents: bytes) -> None:
        if not self._refused:
            self._check_folder(name)
            self._files[name] = contents

    def _check_folder(self, *names: str) -> None:
        typed = self._typed_out_dir
        if self.out_dir is None:
            return
        if isinstance(typed, bool) or not isinstance(typed, str | int | os.PathLike):
            self.read.refuse("out_dir", typed, "be the path of a folder")
        if why := folders.folder_problem(self.out_dir, self._notebook, names):
            self.read.refuse("out_dir", str(typed), why)


def _picture(figure: Figure, alt: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the data and the metadata of an output that shows `figure`."""
    picture = base64.b64encode(style.png(figure, 150, compact=True)).decode()
    size = {"width": round(100 * figure.get_figwidth()), "alt": alt}
    return {"image/png": picture, "text/plain": alt}, {"image/png": size}


def _injected_names(variables: Mapping[str, Any]) -> list[str]:
    """Return the names set in the cell that papermill injects, from the kernel's input history."""
    injected = [cell for cell in variables.get("In", []) if cell.startswith("# Parameters\n")]
    nodes = ast.walk(ast.parse(injected[-1])) if injected else []
    return [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
