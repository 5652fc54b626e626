"""The package as a user installs it, in new environments outside the clone."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[1]
UV = (sys.executable, "-m", "uv", "--quiet")


def call(*command, cwd, succeeds=True):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert (done.returncode == 0) == succeeds, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout + done.stderr


@pytest.fixture
def clone(tmp_path):
    """A repository of the files as they are now, committed or not."""
    folder = tmp_path / "clone"
    for name in call("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for step in (("init", "-q"), ("add", "."), (*author, "commit", "-qm", "Snapshot")):
        call("git", *step, cwd=folder)
    return folder


def environment(folder, *requirements):
    call(*UV, "venv", "--python", sys.executable, "env", cwd=folder)
    call(*UV, "pip", "install", "--python", "env", *requirements, cwd=folder)
    return folder / "env" / "bin" / "python"


def test_wheel_with_the_notebooks_extra(clone, tmp_path):
    call(*UV, "build", "--python", sys.executable, "--out-dir", tmp_path, clone, cwd=tmp_path)
    shutil.rmtree(clone)
    python = environment(tmp_path, f"{next(tmp_path.glob('*.whl'))}[notebooks]")
    assert f"{len(list(ROOT.glob('notebooks/*.py')))} notebooks" in call(
        python, "-m", "taskq", "copy", "mine", cwd=tmp_path
    )
    summary = call(
        python, "-m", "taskq", "run", "00", "mine/09_household_loads.ipynb", cwd=tmp_path
    )
    assert "9.5 against" in summary
    assert (tmp_path / "build" / "09_household_loads" / "results.json").exists()


def test_git_install_without_extras(clone, tmp_path):
    python = environment(tmp_path, f"git+{clone.as_uri()}")
    installed = call(*UV[:-1], "pip", "freeze", "--python", "env", cwd=tmp_path)
    assert sum("==" in line for line in installed.splitlines()) == 2  # NumPy and SciPy
    code = (
        "from taskq import *; print(design([[0, 10], [10, 0]] * 300000, 1, 1).distortion([0, 10]))"
    )
    assert call(python, "-c", code, cwd=tmp_path).strip() == "9.5"
    refusal = call(python, "-m", "taskq", "run", cwd=tmp_path, succeeds=False)
    assert "taskq[notebooks]" in refusal
    assert "Traceback" not in refusal
    code = "import taskq; taskq.read_loads('meter.csv')"
    assert "taskq[loads]" in call(python, "-c", code, cwd=tmp_path, succeeds=False)


@pytest.mark.exhaustive
def test_lowest_declared_versions_pass_the_unit_tests(clone):
    python = environment(clone, "--resolution", "lowest-direct", "-e", ".[test]")
    assert call(python, "-c", "import numpy; print(numpy.__version__)", cwd=clone) == "1.26.1\n"
    units = [f"tests/{layer}" for layer in ("mathematics", "loads", "experiments", "presentation")]
    assert " passed" in call(python, "-m", "pytest", "-q", "--disable-warnings", *units, cwd=clone)


@pytest.mark.exhaustive
@pytest.mark.parametrize("python", ["3.11", "3.14"])
@pytest.mark.parametrize("system", ["windows", "x86_64-apple-darwin", "aarch64-apple-darwin"])
def test_other_systems_need_no_compiler(system, python):
    """What an install would choose there is what it would choose among wheels alone."""
    command = [*UV, "pip", "compile", "pyproject.toml", "--extra", "dev", "--no-header"]
    command += ["--no-annotate", "--python-platform", system, "--python-version", python]
    chosen = call(*command, cwd=ROOT)
    assert chosen == call(*command, "--only-binary", ":all:", cwd=ROOT)
    assert ("numba==" in chosen) != ((system, python) == ("x86_64-apple-darwin", "3.14"))
