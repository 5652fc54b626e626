"""The notebooks are paired, by their folder, and what a run makes of them is not."""

from pathlib import Path

import papermill
import pytest
from jupytext import TextFileContentsManager

from taskq.runner import series
from taskq.runner.cli import main


def open_and_save(root, path):
    """Add a cell as JupyterLab would, and return the names of the files that then hold it."""
    lab = TextFileContentsManager(root_dir=str(root))
    model = lab.get(path)
    model["content"].cells[0].source += f"\nSaved as {path}."
    lab.save(model, path)
    lab.get(path)
    files = (file for file in Path(root).rglob("*") if file.suffix in (".py", ".ipynb"))
    saved = [file.name for file in files if f"Saved as {path}." in file.read_text("utf-8")]
    return sorted(name for name in saved if "checkpoint" not in name)


@pytest.mark.parametrize("folder", ["", "notebooks/"])
def test_each_copied_notebook_is_paired(folder, tmp_path):
    series.copy_to(tmp_path / folder)
    for name in (source.stem for source in series.sources()):
        saved = open_and_save(tmp_path, f"{folder}{name}.ipynb")
        assert saved == [f"{name}.ipynb", f"{name}.py"]


def test_no_notebook_names_a_pairing_of_its_own():
    for source in series.sources():
        for path in (source, source.with_suffix(".ipynb")):
            assert "formats" not in series.read(path).metadata.jupytext, path.name


def test_a_renamed_notebook_keeps_its_pair_and_can_be_renamed_back(tmp_path):
    series.copy_to(tmp_path)
    lab = TextFileContentsManager(root_dir=str(tmp_path))
    for old, new in [("07_counterexample", "notes"), ("notes", "07_counterexample")]:
        lab.get(f"{old}.ipynb")
        lab.rename(f"{old}.ipynb", f"{new}.ipynb")
        assert not list(tmp_path.glob(f"{old}.*"))
        assert open_and_save(tmp_path, f"{new}.ipynb") == [f"{new}.ipynb", f"{new}.py"]


@pytest.mark.parametrize("output", ["out.ipynb", "07_counterexample.ipynb"])
def test_papermills_output_outside_the_folder_is_not_paired(output, tmp_path):
    series.copy_to(tmp_path / "notebooks")
    open_and_save(tmp_path, "notebooks/07_counterexample.ipynb")  # which must add no pairing
    for _ in range(2):
        source = tmp_path / "notebooks" / "07_counterexample.ipynb"
        papermill.execute_notebook(source, tmp_path / output, {"E": 2}, prepare_only=True)
        assert open_and_save(tmp_path, output) == [output]


def test_a_runs_output_is_not_paired_even_below_the_notebooks(notebook, tmp_path):
    series.copy_to(tmp_path)
    assert main(["run", notebook("07_counterexample", "\n1")]) == 0
    assert open_and_save(tmp_path, "build/07_counterexample.ipynb") == ["07_counterexample.ipynb"]
