"""Show how far a long computation has come, in a notebook and nowhere else."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

_PAUSE = 0.5  # seconds before the first message, and between messages


@contextlib.contextmanager
def progress_line(first: str = "") -> Iterator[Callable[[str], None]]:
    """Yield a function that shows its text in one line, which vanishes at the end.

    The line shows `first` at once. Later texts show only if the work takes a while.
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        yield lambda text: None
        return
    # The line is always there and starts empty, so that stored outputs do not depend on speed.
    line = sys.modules["IPython.display"].display({}, raw=True, display_id=True)
    if first:
        line.update({"text/plain": first}, raw=True)
    shown = time.monotonic()

    def show(text: str) -> None:
        nonlocal shown
        if time.monotonic() > shown + _PAUSE:
            line.update({"text/plain": text}, raw=True)
            shown = time.monotonic()

    try:
        yield show
    finally:
        line.update({}, raw=True)
