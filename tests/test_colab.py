"""The manual's route for Colab, in an environment with Colab's old kernel. Colab is not reached."""

import re

import nbformat
import pytest

from tests.notebooks.catalogue import source
from tests.test_installs import ROOT, UV, call, clone, environment  # noqa: F401

pytestmark = [pytest.mark.slow, pytest.mark.exhaustive]
PINNED = ["ipykernel==6.17.1", "ipython==7.34.0", "ipywidgets==7.7.1", "jupyter-client==7.4.9"]
PRESENT = ["pip", "matplotlib", "numba", "pandas", "scikit-learn", "statsmodels", "sympy"]
EXECUTE = """
import nbclient, nbformat, sys
notebook = nbformat.read(sys.argv[1], 4)
nbclient.execute(notebook, allow_errors=True, kernel_name="python3")
nbformat.write(notebook, sys.argv[1])
"""
MOVE_A_SLIDER = """
explorer = report.explorers[0]
explorer.controls["t2"].value = 5
print(explorer.caption.value)
"""


def shown(python, cells, folder):
    """Run `cells` in a new kernel, and return the text and the error that each shows."""
    file = folder / "cells.ipynb"
    nbformat.write(
        nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells))), file
    )
    call(python, "-c", EXECUTE, file, cwd=folder)
    return [
        "".join(output.get("text", "") + output.get("evalue", "") for output in cell.outputs)
        for cell in nbformat.read(file, 4).cells
    ]


def test_installing_keeps_the_pinned_kernel_and_a_notebook_works_on_it(clone, tmp_path):  # noqa: F811
    python = environment(tmp_path, *PINNED, *PRESENT, "nbclient")
    clone.rename(tmp_path / "taskq")
    manual = (ROOT / "docs" / "installing.md").read_text(encoding="utf-8")
    (install,) = re.findall(r"^%pip install .*", manual, re.MULTILINE)
    assert "Successfully installed" in shown(python, [install], tmp_path)[0]
    installed = call(*UV[:-1], "pip", "freeze", "--python", "env", cwd=tmp_path)
    assert set(PINNED) <= set(installed.split())

    cells = [c.source for c in source("07_counterexample").cells if c.cell_type == "code"]
    finish = next(cell for cell in cells if "report.finish(" in cell)
    cells += [MOVE_A_SLIDER, finish, f"{cells[0]}\nE = -1", cells[1], finish]
    *_, slider, result, _, refusal, unsaved = shown(python, cells, tmp_path)
    assert "task loss 4.5, squared error 0.5" in slider
    assert result.startswith("task loss 9.5 against squared error 0.5\nChecks passed")
    assert refusal.startswith("E = -1 is refused")
    assert unsaved.startswith("Nothing was saved")
