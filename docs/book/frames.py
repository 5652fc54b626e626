"""Draw each widget's frames by its notebook's own `draw`, and reuse them while they are current.

A notebook's folder holds ``WIDGET-FRAME.png`` and ``frames.json``. The frames of a widget are
numbered with its last slider moving fastest. With ``TASKQ_BOOK=quick`` in the environment, only
each slider's ends, start and named stops are drawn.
"""

import hashlib
import itertools
import json
import multiprocessing
import os
import shutil
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any
from unittest.mock import patch

from threadpoolctl import threadpool_limits

from book.stops import place_of, stops
from taskq.presentation import Report
from taskq.presentation.text import shown
from taskq.presentation.widgets import Explorer
from taskq.runner import series
from taskq.runner.execution import run_here

_INDEX = "frames.json"
_PACKAGES = ("matplotlib", "numpy", "scipy")
# These are imported once for all notebooks. None is ours, since `draw` notes which of ours it uses.
_SHARED = "ipywidgets jupytext matplotlib.figure numba pandas papermill scipy.stats sphinx sympy"
_MOST_PROCESSES = 4  # each may hold up to 1 GB
_MOST_FRAMES = {"full": 220, "quick": 0}  # for one widget, unless its required stops need more


def edition() -> str:
    """Return "full" or "quick", as ``TASKQ_BOOK`` says."""
    name = os.environ.get("TASKQ_BOOK") or "full"
    if name not in _MOST_FRAMES:
        raise ValueError(f"TASKQ_BOOK is {name!r}; set it to quick or full, or leave it unset")
    return name


def widget_cells(notebook: Any) -> list[int]:
    """Return the number of each cell whose stored output is a widget."""
    return [
        number
        for number, cell in enumerate(notebook["cells"])
        for output in cell.get("outputs", [])
        if "widget" in output.get("metadata", {}).get("taskq", {})
    ]


def read(folder: Path) -> list[dict[str, Any]]:
    """Return the sliders and the captions of each widget that was drawn into `folder`."""
    return json.loads((folder / _INDEX).read_bytes())["widgets"]


def update(paths: Sequence[Path], cache: Path) -> list[Path]:
    """Draw the notebooks whose frames in `cache` are missing or out of date, and return them."""
    stale = [path for path in paths if not _is_current(path, cache / path.stem)]
    # A process for each notebook shows which modules that notebook needs.
    processes = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
    processes.set_forkserver_preload(_SHARED.split())

    def apart(path: Path) -> None:
        process = processes.Process(target=draw, args=(path, cache / path.stem, edition()))
        process.start()
        process.join()
        if process.exitcode:
            raise RuntimeError(f"the frames of {path.stem} could not be drawn; see the error above")

    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_PROCESSES)) as pool:
        for path, _ in zip(stale, pool.map(apart, stale), strict=True):
            print(f"drew the frames of {path.stem}", flush=True)
    return stale


def draw(path: Path, folder: Path, book: str) -> None:
    """Run a stored notebook up to its last widget, and draw every frame into `folder`.

    It needs a process of its own, whose edition it sets to `book` and which it holds to one thread.
    """
    os.environ.update(TASKQ_BOOK=book, OMP_NUM_THREADS="1")
    threadpool_limits(1)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    notebook = series.read(path)
    del notebook.cells[max(widget_cells(notebook)) + 1 :]
    widgets: list[dict[str, Any]] = []
    show_widget = Report.widget

    # A widget reads the notebook's variables, so it is drawn before a later cell can change them.
    def draw_at_once(report: Report, *arguments: Any, **controls: Any) -> None:
        show_widget(report, *arguments, **controls)  # which settles the layout, as it does in Lab
        widgets.append(_draw_widget(report.explorers[-1], folder, len(widgets)))

    # The book has the stored figures.
    with patch.object(Report, "figure"), patch.object(Report, "widget", draw_at_once):
        run_here(notebook, {})
    ours = [m for name, m in sys.modules.items() if name.startswith(("taskq", "book.stops"))]
    files = sorted({__file__, *(m.__file__ for m in ours if hasattr(m, "__file__"))})
    index = {"files": files, "digest": _digest(path, files), "widgets": widgets}
    (folder / _INDEX).write_text(json.dumps(index))  # last, so that half a drawing does not count


def _draw_widget(explorer: Explorer, folder: Path, place: int) -> dict[str, Any]:
    """Write one widget's frames, and return its sliders and its captions."""
    grids = stops(explorer.controls, _MOST_FRAMES[edition()])
    captions = []
    for number, values in enumerate(itertools.product(*grids.values())):
        picture, caption = explorer.frame(dict(zip(grids, values, strict=True)), compact=True)
        (folder / f"{place}-{number}.png").write_bytes(picture)
        captions.append(caption)
    sliders = [
        {
            "label": control.description,
            "stops": [shown(value) for value in grids[name]],
            "start": place_of(control.value, grids[name], control.description),
        }
        for name, control in explorer.controls.items()
    ]
    return {"sliders": sliders, "captions": captions, "caption": explorer.text}


def _is_current(path: Path, folder: Path) -> bool:
    try:
        index = json.loads((folder / _INDEX).read_bytes())
        frames = sum(len(widget["captions"]) for widget in index["widgets"])
        whole = len(list(folder.glob("*.png"))) == frames
        return whole and index["digest"] == _digest(path, index["files"])
    except (OSError, ValueError, KeyError):
        return False


def _digest(path: Path, files: Sequence[str]) -> str:
    """Digest what the frames depend on: the notebook's cells, these source files and packages."""
    digest = hashlib.sha256(repr(series.cells(series.read(path))).encode())
    digest.update(repr([__file__, edition(), *map(version, _PACKAGES)]).encode())
    for file in files:
        digest.update(Path(file).read_bytes())
    return digest.hexdigest()
