"""Optional dependencies: say which extra supplies a missing one."""

from importlib.util import find_spec


class MissingExtra(ImportError):
    """A package that belongs to one of taskq's extras is not installed."""


def require(extra: str, *modules: str) -> None:
    """Raise `MissingExtra`, naming `extra`, unless every one of `modules` can be imported."""
    missing = [name for name in modules if find_spec(name) is None]
    if missing:
        raise MissingExtra(
            f"{', '.join(missing)} not installed: this needs the extra taskq[{extra}]. "
            f'In a clone of the project, run: pip install ".[{extra}]"'
        )
