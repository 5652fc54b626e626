"""Keep the API reference to what the docstrings say, without what other packages generate."""

import re
from types import GenericAlias
from typing import Any


def _drop_types(app: Any, *arguments: Any) -> None:
    """Leave out attributes' types, which Sphinx expands into lines of NumPy internals."""
    lines = arguments[-1]
    lines[:] = [line for line in lines if not line.startswith(":vartype ")]


def _keep_colons(app: Any, what: str, *arguments: Any) -> None:
    """Stop Napoleon from reading the words before a colon as a property's type.

    It looks at the first line only, so a comment takes that place.
    """
    lines = arguments[-1]
    if what in ("attribute", "data", "property") and lines:
        lines[:0] = [".. Napoleon reads this line", ""]


def _is_generated(app: Any, what: str, name: str, member: Any, *_: Any) -> bool | None:
    """Skip type aliases, a named tuple's fields without text, and what scikit-learn adds."""
    unexplained = (getattr(member, "__doc__", None) or "").startswith("Alias for field")
    added = re.fullmatch(r"set_\w+_request", name) is not None
    return unexplained or added or isinstance(member, GenericAlias) or None


def setup(app: Any) -> None:
    """Register the hooks above."""
    app.connect("autodoc-process-docstring", _keep_colons, priority=100)  # before napoleon
    app.connect("autodoc-process-docstring", _drop_types, priority=900)  # after napoleon
    app.connect("autodoc-skip-member", _is_generated)
