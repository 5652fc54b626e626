"""Imports run one way, and the lowest layer needs nothing but NumPy and SciPy."""

import ast
import graphlib
import re
import subprocess
import sys
import traceback
from pathlib import Path

import pytest

import taskq

PACKAGE = Path(taskq.__file__).parent
LAYERS = ["atomic", "extras", "progress"]
LAYERS += ["mathematics", "estimator", "loads", "experiments", "presentation", "runner"]
MODULES = [p for p in sorted(PACKAGE.rglob("*.py")) if p.parent != PACKAGE or p.stem in LAYERS]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_imports_run_downwards(path):
    layer = path.relative_to(PACKAGE).with_suffix("").parts[0]
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    for top, *rest in imported(path):
        if top == "taskq" and rest:
            assert rest[0] in allowed
        elif layer == "mathematics":
            assert top in {*sys.stdlib_module_names, "numpy", "scipy", "numba", "threadpoolctl"}


def test_importing_taskq_loads_only_numpy():
    code = "import sys; a = set(sys.modules); import taskq; print(*set(sys.modules) - a)"
    names = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    tops = {name.split(".")[0] for name in names if not name.startswith(("_", "cython"))}
    assert tops - sys.stdlib_module_names == {"numpy", "taskq"}


def test_the_manual_shows_the_path_from_design_to_the_kernel(monkeypatch):
    manual = (Path(__file__).parents[1] / "docs" / "library.md").read_text(encoding="utf-8")
    shown = re.findall(r"^\d\. `(\w+/\w+\.py)`", manual, re.M)
    monkeypatch.setenv("TASKQ_KERNEL", "numpy")
    entered, stack = [], []

    def watch(frame, event, _):
        file = "/".join(Path(frame.f_code.co_filename).parts[-2:])
        if event == "call" and frame.f_code.co_name in ("design", "points", "iterate", "assign"):
            entered.append(file)
        if event == "call" and (file, frame.f_code.co_name) == (shown[-1], "assign"):
            stack.extend(Path(each.filename) for each in traceback.extract_stack(frame))

    sys.setprofile(watch)
    try:
        taskq.design([[0, 1], [1, 0]], 2, 1, restarts=1)
    finally:
        sys.setprofile(None)
    assert list(dict.fromkeys(entered)) == shown
    assert {"/".join(path.parts[-2:]) for path in stack if PACKAGE in path.parents} <= set(shown)


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those for type checking alone, count too."""
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in PACKAGE.rglob("*.py")
    }

    def module(parts):
        return ".".join(parts) if ".".join(parts) in paths else ".".join(parts[:-1])

    # The top level only gathers the public names, and a notebook's helpers may use them.
    graph = {
        name: {module(parts) for parts in imported(path) if parts[0] == "taskq"} - {name, "taskq"}
        for name, path in paths.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(paths)
