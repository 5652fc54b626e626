"""The notebooks, and the test cases in cases/ that go with each (see docs/notebooks.md)."""

import tomllib
from pathlib import Path

import pytest

from taskq.runner import series

NAMES = [source.stem for source in series.sources()]
CHAPTERS = [name for name in NAMES if name[:2] not in ("00", "12")]  # with widgets and exercises
WIDGET = "application/vnd.jupyter.widget-view+json"
CASES = {
    path.stem: tomllib.loads(path.read_text(encoding="utf-8"))
    for path in sorted((Path(__file__).parent / "cases").glob("*.toml"))
}


def exhaustive_beyond_the_paper(name):
    """The marks of a slow test that every CI run needs only for the paper's notebooks, 00 to 08."""
    return () if name < "09" else pytest.mark.exhaustive


def source(name):
    return series.read(series.find(name))


def stored(name):
    return series.read(series.find(name).with_suffix(".ipynb"))


def small(name):
    return dict(CASES[name].get("small", {}))


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def is_widget(output):
    """Whether a stored output is the still picture of a widget."""
    return WIDGET in output.get("data", {}) or "widget" in output.get("metadata", {}).get(
        "taskq", {}
    )


def ends(control):
    """The lowest and the highest value of a widget's control."""
    if hasattr(control, "options"):
        return control.options[0][1], control.options[-1][1]
    return control.min, control.max
