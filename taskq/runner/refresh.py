"""Rewrite a notebook's stored outputs from its ``.py`` source."""

import copy
import shutil
from pathlib import Path

import nbformat
from nbformat import v4

from taskq.atomic import write_files
from taskq.runner import series
from taskq.runner.execution import execute

_METADATA = {
    "jupytext": {"formats": "ipynb,py:percent"},
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def refresh(path: Path, backups: Path) -> None:
    """Execute the source, and store it with nothing that differs between two runs.

    An ``.ipynb`` that was edited after its source is first copied to `backups`.
    """
    source, stored = path.with_suffix(".py"), path.with_suffix(".ipynb")
    if series.disagrees(source) and stored.stat().st_mtime > source.stat().st_mtime:
        backups.mkdir(parents=True, exist_ok=True)
        print(f"{stored.name} has edits of its own; kept as {shutil.copy(stored, backups)}")
    clean = series.read(source)
    executed = execute(source.stem, copy.deepcopy(clean), {}, None)
    for number, (cell, ran) in enumerate(zip(clean.cells, executed.cells, strict=True)):
        if ran.metadata.papermill.status != "completed":
            raise KeyboardInterrupt
        tags = cell.metadata.get("tags")
        cell.id, cell.metadata = f"cell-{number}", {"tags": tags} if tags else {}
        if cell.cell_type == "code":
            cell.execution_count, cell.outputs = ran.execution_count, _steady(ran.outputs)
    notebook = v4.new_notebook(cells=clean.cells, metadata=_METADATA)
    write_files({stored: (nbformat.writes(notebook) + "\n").encode()})


def _steady(outputs: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """Outputs without the random widget ids, and with printed text in one piece."""
    kept: list[nbformat.NotebookNode] = []
    for output in outputs:
        for content in output.get("data", {}).values():
            if isinstance(content, dict) and "model_id" in content:
                content["model_id"] = "0" * 32
        if output.output_type == "stream" and kept and kept[-1].get("name") == output.name:
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept
