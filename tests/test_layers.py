"""Imports run one way, and the lowest layer needs nothing but NumPy and SciPy."""

import ast
import graphlib
import subprocess
import sys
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
