"""What was written against a release works on today's package. Releases are read from git."""

import json
import os
import re
import subprocess
import tomllib
from importlib import import_module
from pathlib import Path

import jupytext
import pytest

from taskq.moved import MOVED
from taskq.presentation import style
from taskq.runner.execution import run_here

RELEASES = {"e66d56a": 13, "061d13a": 17}  # each release's commit, and how many notebooks it has
ROOT = Path(__file__).parents[1]


def git(*arguments):
    done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, encoding="utf-8")
    if done.returncode:
        reason = f"this needs a clone with its whole history: {done.stderr.strip()}"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "number"), [(r, n) for r, count in RELEASES.items() for n in range(count)]
)
def test_released_notebook_runs(release, number, tmp_path, monkeypatch):
    def png(figure, dpi, compact=False):
        """Draw each figure once, as shown. Its saved copies would take most of the time."""
        return real(figure, 50) if compact else b""

    real = style.png
    monkeypatch.setattr(style, "png", png)
    monkeypatch.setattr(style, "pdf", lambda _: b"")
    listed = git("ls-tree", "--name-only", f"{release}:notebooks").split()
    name = [file for file in listed if file.endswith(".py")][number].removesuffix(".py")
    notebook = jupytext.reads(git("show", f"{release}:notebooks/{name}.py"), "py:percent")
    cases = tomllib.loads(git("show", f"{release}:tests/notebooks/cases/{name}.toml"))
    run_here(notebook, {**cases.get("small", {}), "out_dir": str(tmp_path / "out")})
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    assert results["notebook"] == name
    assert number == 0 or any(check["status"] == "passed" for check in results["checks"])


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_in_a_released_api_reference_imports(release):
    reference = git("show", f"{release}:docs/api.md")
    names = re.findall(r"auto(?:function|class):: (\S+)\.(\w+)", reference)
    for module in re.findall(r"automodule:: (\S+)", reference):
        path = module.replace(".", "/")
        (file,) = git(
            "ls-tree", "--name-only", release, f"{path}.py", f"{path}/__init__.py"
        ).split()
        found = re.findall(
            r"^(?:def |class |(?=[A-Z]\w* =))([^\W_]\w*)", git("show", f"{release}:{file}"), re.M
        )
        names += [(module, name) for name in found]
    assert len(names) > 50
    assert [pair for pair in names if not hasattr(import_module(pair[0]), pair[1])] == []


@pytest.mark.parametrize("old", MOVED)
def test_old_path_gives_the_objects_of_its_new_home(old):
    module = import_module(f"taskq.{old}")
    for home in (import_module(f"taskq.{new}") for new in MOVED[old]):
        own = [v for v in vars(home).values() if getattr(v, "__module__", "") == home.__name__]
        public = [v for v in own if not getattr(v, "__name__", "_").startswith("_")]
        assert public
        assert all(getattr(module, value.__name__) is value for value in public)


def test_old_module_is_an_attribute_of_its_package_and_an_unknown_one_is_not():
    import taskq

    assert taskq.mathematics.water_filling.water_fill is taskq.water_fill
    assert not hasattr(taskq.mathematics, "nothing")
    with pytest.raises(ModuleNotFoundError):
        import_module("taskq.mathematics.nothing")
