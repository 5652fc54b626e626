"""Refreshing loses none of a reader's work."""

import os
from pathlib import Path

import nbformat
import pytest

from taskq.runner import series
from taskq.runner.cli import main

PICTURE = "![](attachment:image.png)"


def test_refresh_repeats_itself_and_keeps_each_edited_ipynb(notebook):
    name, stored = notebook("mine", "\nprint(6 * 7)"), Path("mine.ipynb")
    assert main(["refresh", name]) == 0
    first = stored.read_text()
    os.utime(name, (0, 0))
    for note in ("one note", "another"):
        stored.write_text(first.replace("6 * 7", note))
        assert main(["refresh", name]) == 0
        assert stored.read_text() == first
    assert "one note" in Path("build/before-refresh/mine.ipynb").read_text()
    assert "another" in Path("build/before-refresh/mine-2.ipynb").read_text()


def test_pasted_pictures_follow_their_cells_or_are_backed_up(notebook):
    cells = [f" [markdown]\n# {text} {PICTURE}" for text in ("My meter", "A sketch of the proof")]
    name = notebook("mine", *cells, " [markdown]\n# ![](attachment:other.png)")
    pasted = series.read(Path(name))
    for cell, file, data in zip(pasted.cells[1:], ("image", "image", "other"), "ABC", strict=True):
        cell.attachments = {f"{file}.png": {"image/png": data * 4}}
    nbformat.write(pasted, "mine.ipynb")
    notebook("mine", cells[1].replace("A sketch", "My sketch"), cells[0])
    assert main(["refresh", name]) == 0
    found = [cell.attachments for cell in series.read(Path("mine.ipynb")).cells[1:]]
    assert found == [{"image.png": {"image/png": data}} for data in ("BBBB", "AAAA")]
    assert "CCCC" in Path("build/before-refresh/mine.ipynb").read_text()


@pytest.mark.parametrize("saved", ["mine.py", "mine.ipynb"])
def test_a_save_made_meanwhile_is_kept(saved, notebook, capsys):
    name = notebook("mine", f"\nwith open({saved!r}, 'w') as file: file.write('saved')")
    assert main(["refresh", name]) == 1
    assert "mine was saved while it ran" in capsys.readouterr().err
    assert Path(saved).read_text() == "saved"
    assert Path("mine.ipynb").exists() == (saved == "mine.ipynb")


def test_a_notebook_that_exits_early_is_not_stored(notebook, capsys):
    assert main(["refresh", notebook("mine", "\nraise SystemExit", "\nprint(1)")]) == 1
    assert "exited before the end" in capsys.readouterr().err
    assert not Path("mine.ipynb").exists()
