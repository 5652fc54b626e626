"""Import paths of earlier releases, and where their contents are now."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_QUANTIZERS = "mathematics.scheduling.released"

#: Each old module, and the modules that now hold its names, all without the leading "taskq.".
#: A module that still exists, but has lost names, sets ``__getattr__ = old_names(__name__)``.
MOVED = {
    "experiments.sweep.kept": ["experiments.sweep.cache"],
    "mathematics.blahut_arimoto": ["mathematics.limits.blahut_arimoto"],
    "mathematics.descent": ["mathematics.numerics.descent"],
    "mathematics.design": ["mathematics.scheduling.design", "mathematics.lloyd.k_means"],
    "mathematics.designed_source": ["mathematics.curvature.designed_source"],
    "mathematics.differences": ["mathematics.numerics.differences"],
    "mathematics.exhaustive": ["mathematics.limits.exhaustive"],
    "mathematics.exponential_pair": ["mathematics.limits.exponential_pair"],
    "mathematics.gaussian": ["mathematics.curvature.gaussian"],
    "mathematics.gaussian_grid": ["mathematics.curvature.gaussian_grid"],
    "mathematics.goals": ["mathematics.scheduling.goals"],
    "mathematics.goq": ["mathematics.curvature.goq"],
    "mathematics.methods": ["mathematics.scheduling.methods"],
    "mathematics.nearest": ["mathematics.lloyd.nearest"],
    "mathematics.quantizer": ["mathematics.scheduling.quantizer", "mathematics.scheduling.saving"],
    "mathematics.refinement": ["mathematics.lloyd.refinement"],
    "mathematics.scalar_optimum": ["mathematics.limits.scalar_optimum"],
    "mathematics.scheduling.goq_design": [_QUANTIZERS],
    "mathematics.scheduling.precoding.quantizer": [_QUANTIZERS, "mathematics.scheduling.encoders"],
    "mathematics.scheduling.precoding.scores": [_QUANTIZERS],
    "mathematics.scheduling.task_lloyd": [_QUANTIZERS],
    "mathematics.splits": ["mathematics.numerics.splits"],
    "mathematics.starts": ["mathematics.lloyd.starts"],
    "mathematics.task_lloyd": ["mathematics.scheduling.task_lloyd", _QUANTIZERS],
    "mathematics.two_slots": ["mathematics.limits.two_slots"],
    "mathematics.water_filling": ["mathematics.scheduling.water_filling"],
    "presentation.figures.overnight_charging": [
        "presentation.overnight_findings",
        "experiments.overnight.scores",
    ],
    "presentation.figures.household_loads": ["experiments.households"],
    "presentation.figures.comparison": ["experiments.ratios"],
}


def old_names(module: str) -> Callable[[str], Any]:
    """Return a module-level ``__getattr__`` that finds the names which `module` used to have."""
    old = module.removeprefix("taskq.")

    def find(name: str) -> Any:
        if f"{old}.{name}" in MOVED:
            return import_module(f"{module}.{name}")
        if not name.startswith("__"):
            for home in _homes(old):
                if name in vars(home):
                    return vars(home)[name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def _homes(old: str) -> list[ModuleType]:
    return [import_module(f"taskq.{new}") for new in MOVED.get(old, [])]


class _OldPaths(MetaPathFinder, Loader):
    """Imports a module of `MOVED` that has no file, as a copy of the names in its new homes."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self) if package == "taskq" and old in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for home in reversed(_homes(module.__name__.removeprefix("taskq."))):
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("_")})


sys.meta_path.append(_OldPaths())  # last, so that a real file always comes first
