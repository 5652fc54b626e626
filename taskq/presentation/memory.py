"""How much memory this process may use."""

import contextlib
import os
from pathlib import Path

import psutil

# psutil reports the host's memory, even in a container. These hold the container's own limit.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """Return the least, in bytes, of the machine's memory, its container's and ``MEM_LIMIT``.

    JupyterHub and Binder set ``MEM_LIMIT``, in bytes.
    """
    limits = [os.environ.get("MEM_LIMIT", "")]
    for file in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError):
            limits.append(Path(file).read_text().strip())
    sizes = [int(limit) for limit in limits if limit.isdecimal() and int(limit)]
    return float(min([psutil.virtual_memory().total, *sizes]))
