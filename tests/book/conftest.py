import os
import subprocess
import sys
from pathlib import Path

import pytest

from taskq.runner import series


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The address of the book on disk: the folder in TASKQ_SITE, or else a new build.

    `make test-slow` builds the book once, and names it there for all its workers.
    """
    if built := os.environ.get("TASKQ_SITE"):
        assert Path(built, "index.html").is_file(), f"TASKQ_SITE is {built}, which holds no book"
        return f"{Path(built).resolve().as_uri()}/"
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "sphinx", "-qW", "-c", "docs", ".", folder]
    subprocess.run(command, cwd=series.folder().parent, check=True)
    return f"{folder.as_uri()}/"
