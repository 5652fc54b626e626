"""Rewrite a notebook's stored outputs from its ``.py`` source."""

import copy
import difflib
import itertools
from pathlib import Path
from typing import Any

import nbformat

from taskq.atomic import write_file
from taskq.presentation.frontend import WIDGET_VIEW
from taskq.runner import series
from taskq.runner.execution import execute, say


def refresh(path: Path, backups: Path) -> None:
    """Execute the source, and store it with nothing that differs between two runs.

    An ``.ipynb`` with edits or pasted pictures that the source lacks is first copied to `backups`.
    If either file is saved meanwhile, nothing is stored.
    """
    say(f"refreshing {path.stem}")
    pair = source, stored = path.with_suffix(".py"), path.with_suffix(".ipynb")
    before = {file: file.read_bytes() for file in pair if file.exists()}
    notebook = series.read(source)
    edited = series.disagrees(source) and stored.stat().st_mtime > source.stat().st_mtime
    if (stored.exists() and _carry_attachments(series.read(stored), notebook)) or edited:
        numbered = (backups / f"{stored.stem}-{number}.ipynb" for number in itertools.count(2))
        names = itertools.chain([backups / stored.name], numbered)
        backup = next(name for name in names if not name.exists())
        write_file(backup, before[stored])
        say(f"{stored.name} has edits or pictures that its source lacks; kept as {backup}")
    executed = execute(source.stem, copy.deepcopy(notebook), {})
    for number, (cell, ran) in enumerate(zip(notebook.cells, executed.cells, strict=True)):
        cell.id = f"cell-{number}"
        if cell.cell_type == "code":
            cell.execution_count, cell.outputs = ran.execution_count, _steady(ran.outputs)
            _fold(cell)
    header = notebook.metadata.get("jupytext", {})  # what jupytext needs to write the source back
    header.pop("text_representation", None)  # it holds jupytext's version
    kernel = {key: executed.metadata[key] for key in ("kernelspec", "language_info")}
    notebook.metadata = nbformat.from_dict({"jupytext": header, **kernel})
    contents = (nbformat.writes(notebook) + "\n").encode()
    if before != {file: file.read_bytes() for file in pair if file.exists()}:
        raise RuntimeError(f"{path.stem} was saved while it ran. That save is kept; refresh again.")
    write_file(stored, contents)


def _fold(cell: Any) -> None:
    """Store the metadata by which Jupyter folds a cell's code, and a solution's output too."""
    tags = cell.metadata.get("tags", [])
    if "solution" in tags:
        cell.metadata.update(
            collapsed=True, jupyter={"outputs_hidden": True, "source_hidden": True}
        )
    elif "hide-input" in tags or "settings" in tags:
        cell.metadata["jupyter"] = {"source_hidden": True}


def _carry_attachments(stored: Any, notebook: Any) -> bool:
    """Copy each pasted picture to the most alike cell that shows it. True if any has none."""
    left_behind = False
    for old in stored.cells:
        for name, picture in old.get("attachments", {}).items():
            free = [c for c in notebook.cells if name not in c.get("attachments", {})]
            showing = [
                c for c in free if c.cell_type != "code" and f"attachment:{name}" in c.source
            ]
            texts = [cell.source for cell in showing]
            for text in difflib.get_close_matches(old.source, texts, n=1, cutoff=0):
                cell = showing[texts.index(text)]
                cell.attachments = {**cell.get("attachments", {}), name: picture}
            left_behind |= not showing
    return left_behind


def _steady(outputs: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """Return the outputs without dead widgets and progress lines, with printed text joined."""
    kept: list[nbformat.NotebookNode] = []
    for output in outputs:
        output.get("data", {}).pop(WIDGET_VIEW, None)
        if output.get("data") == {}:
            continue
        if output.output_type == "stream" and kept and kept[-1].get("name") == output.name:
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept
