"""A run's results and its executed notebook are saved together, or not at all."""

import errno
import os
from pathlib import Path

import pytest

from taskq.runner.cli import main

SAVE = """
from taskq.presentation import Report
report = Report("mine", out_dir)
report.data("rows", [{{"x": {0}}}])
report.finish("x is {0}")"""


def saved():
    paths = [Path("build/mine.ipynb"), *Path("build/mine").iterdir()]
    return {path: path.read_bytes() for path in paths}


@pytest.fixture
def earlier(notebook):
    assert main(["run", notebook("mine", SAVE.format(1))]) == 0
    return saved()


def test_a_failure_among_the_exercises_leaves_the_earlier_results(earlier, notebook, capsys):
    capsys.readouterr()
    assert main(["run", notebook("mine", SAVE.format(2), "\n1 / 0")]) == 1
    assert "Saved" not in capsys.readouterr().out
    assert saved() == earlier


@pytest.mark.slow
@pytest.mark.parametrize("files_that_fit", [0, 1, 2])
def test_a_disk_that_fills_late_leaves_the_earlier_results(
    files_that_fit, earlier, notebook, monkeypatch, capsys
):
    written = []

    def fsync(handle):
        written.append(handle)
        if len(written) > files_that_fit:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    assert main(["run", notebook("mine", SAVE.format(2))]) == 1
    assert "cannot be written: No space left" in capsys.readouterr().err
    assert saved() == earlier
