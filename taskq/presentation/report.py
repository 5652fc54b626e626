"""The object through which a notebook reads its parameters, checks claims and shows results."""

import base64
import json
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from taskq.mathematics.scheduling.quantizer import Quantizer
from taskq.presentation import frontend, results, style
from taskq.presentation.cells import Cell
from taskq.presentation.checks import Checks
from taskq.presentation.guard import guard_of
from taskq.presentation.parameters import ParameterError, Parameters, is_unset, refuse_unknown
from taskq.presentation.tables import Rows, csv_table, markdown_table
from taskq.presentation.text import in_markdown, shown
from taskq.presentation.widgets import Draw, Explorer

Item = TypeVar("Item")
PROGRESS_MARK = "… "  # begins each printed line of progress
FILES_MARK = "→ "  # begins each printed line about the files


class Report:
    """One run of one notebook. Nothing is written until `finish`, so a failed run leaves no trace.

    Attributes:
        read: Reads the parameters; see `Parameters`.
        check: Checks the claims; see `Checks`.
        out_dir: Where `finish` writes, or None.
        explorers: The widgets shown so far.
    """

    def __init__(self, notebook: str, out_dir: Any) -> None:
        self._notebook = notebook
        if shell := get_ipython():
            frontend.fold_solutions(shell)
            frontend.refuse_without_traceback(shell)
            guard_of(shell)
        self.read, self.check = Parameters(), Checks(notebook)
        self.explorers: list[Explorer] = []
        self._values: dict[str, Any] = {}
        self._files: dict[str, bytes] = {}
        self.out_dir: Path | None = None
        if not is_unset(out_dir):
            if isinstance(out_dir, bool) or not isinstance(out_dir, str | int | os.PathLike):
                self.read.refuse("out_dir", out_dir, "be the path of a folder")
            self.out_dir = Path(str(out_dir)).expanduser().absolute()
        self._typed_out_dir = self.out_dir and str(out_dir)
        self._check_folder()

    def settings(self) -> None:
        """Show the parameters in effect, and refuse any that papermill set but nothing read."""
        effective = self.read.effective
        refuse_unknown(_injected_names(), [*effective, "out_dir"], self._notebook)
        listed = ", ".join(f"`{name}` = {in_markdown(shown(v))}" for name, v in effective.items())
        if listed:
            self.say(f"**Settings:** {listed}.")

    def say(self, markdown: str) -> None:
        """Show prose whose numbers come from code. Pass users' text through `in_markdown`."""
        display({"text/markdown": markdown, "text/plain": markdown}, raw=True)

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
        picture, metadata = _picture(figure, alt)
        display(picture, raw=True, metadata=metadata)
        if self.out_dir:
            self._save(f"{name}.png", style.png(figure, 200))
            self._save(f"{name}.pdf", style.pdf(figure))
            if plain_pdf:
                with style.without_headline(figure):
                    self._save(f"{name}_plain.pdf", style.pdf(figure))

    def widget(self, draw: Draw, alt: str, **controls: Any) -> None:
        """Show sliders that drive `draw`. Where there is no kernel, its first picture shows."""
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
        # The line starts empty too, since nbval compares an output's first state with its last.
        line, printed = display({}, raw=True, display_id=True), time.monotonic()
        if line:
            line.update({"text/plain": f"0 of {total} {what}"}, raw=True)
        for done, item in enumerate(items, 1):
            yield item
            if line:
                line.update({"text/plain": f"{done} of {total} {what}"}, raw=True)
            if self.out_dir and time.monotonic() > printed + 5 and not frontend.lab_cell():
                print(f"{PROGRESS_MARK}{done} of {total} {what}", flush=True)
                printed = time.monotonic()
        if line:
            line.update({}, raw=True)

    def finish(self, headline: str) -> None:
        """Print the result, given as one line of plain text, and write the files."""
        if self.check.failed:
            claim, text = min(self.check.failed.values())
            raise ParameterError(
                f"Nothing was saved, as a check of {claim} failed: “{text}”. "
                "Put that right, then run all cells."
            )
        checks, notes = self.check.as_records(), []
        passed = sum(check["status"] == "passed" for check in checks)
        if self.out_dir:
            parameters = {k: results.retypable(v) for k, v in self.read.effective.items()}
            record = {
                "notebook": self._notebook,
                "headline": headline,
                "parameters": {**parameters, "out_dir": self._typed_out_dir},
                **self._values,
                "checks": checks,
            }
            removed = results.write_results(self.out_dir, record, self._files)
            notes.append(f"Saved results.json and {len(self._files)} more in {self._typed_out_dir}")
            if removed:
                notes.append(f"Removed the earlier run's {', '.join(removed)}")
        skipped = f"; not applicable: {len(checks) - passed}" if passed < len(checks) else ""
        print(f"{headline}\nChecks passed: {passed}{skipped}.")
        for note in notes:
            print(FILES_MARK + note)

    def _save(self, name: str, contents: bytes) -> None:
        self._check_folder(name)
        self._files[name] = contents

    def _check_folder(self, *names: str) -> None:
        if self.out_dir and (why := results.folder_problem(self.out_dir, self._notebook, names)):
            self.read.refuse("out_dir", self._typed_out_dir, why)


def _picture(figure: Figure, alt: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the data and the metadata of an output that shows `figure`."""
    picture = base64.b64encode(style.png(figure, 150, compact=True)).decode()
    size = {"width": round(100 * figure.get_figwidth()), "alt": alt}
    return {"image/png": picture, "text/plain": alt}, {"image/png": size}


def _injected_names() -> list[str]:
    """Return the names set in the cell that papermill injects, from the kernel's input history."""
    shell = get_ipython()
    cells = shell.user_ns.get("In", []) if shell else []
    injected = [cell for cell in cells if cell.startswith("# Parameters\n")]
    return sorted(Cell(shell, injected[-1]).binds) if injected else []
