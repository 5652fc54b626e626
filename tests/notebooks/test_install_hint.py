"""A notebook that was downloaded by itself, in a Python with nothing installed."""

import subprocess
import sys

import pytest

from tests.notebooks.catalogue import NAMES, source


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_without_taskq_says_how_to_install_it(name, tmp_path):
    (tmp_path / "taskq").mkdir()  # a clone beside the notebook, which is not yet the package
    code = "\n".join([cell.source for cell in source(name).cells if cell.cell_type == "code"][:2])
    bare = [sys.executable, "-E", "-S", "-X", "utf8", "-"]
    done = subprocess.run(bare, input=code, cwd=tmp_path, capture_output=True, encoding="utf-8")
    message = done.stderr.splitlines()[-1]
    assert message.startswith("ImportError: ")
    assert '%pip install "FOLDER[notebooks]"' in message
