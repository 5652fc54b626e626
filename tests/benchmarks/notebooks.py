"""Each notebook on one core: the time and peak memory of a run, and its slowest widget update."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time

import psutil

from taskq.runner.execution import run_here
from tests.notebooks.catalogue import NAMES, ends, source


def run(name, folder):
    """Seconds for `python -m taskq run`, and the MB that it and its kernel held together."""
    began, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "taskq", "run", name, "--out", folder]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.2)
    if process.returncode:
        sys.exit(f"{name} failed")
    return time.perf_counter() - began, peak / 1e6


def slowest_update(name):
    """Milliseconds to redraw with one control at either end: the worst, of the best of three."""
    worst = 0
    for explorer in run_here(source(name), {})["report"].explorers:
        for control in explorer.controls.values():
            start = control.value
            for value in set(ends(control)) - {start}:
                times = []
                for _ in range(3):
                    began = time.perf_counter()
                    control.value = value
                    times.append(time.perf_counter() - began)
                    control.value = start
                worst = max(worst, 1e3 * min(times))
    return worst


def main():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    print(f"{'notebook':28} seconds     MB  widget ms")
    with tempfile.TemporaryDirectory() as folder:
        for name in NAMES:
            seconds, memory = run(name, folder)
            print(
                f"{name:28} {seconds:7.1f} {memory:6.0f} {slowest_update(name):10.0f}", flush=True
            )


if __name__ == "__main__":
    main()
