"""Time and peak memory of `read_loads` on 2 million rows and on a tenth, beside `read_csv`.

Each figure comes from a new process.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import taskq

ROWS = (200_000, 2_000_000)
CASES = {"one home, minutes": (1, "1min"), "100 homes, half hours": (100, "30min")}


def write(path, rows, homes, step):
    """A row per reading. With one home, no two rows share a time: the hardest case."""
    times = pd.date_range("2020-01-01", periods=rows // homes, freq=step).astype(str)
    loads = np.random.default_rng(0).exponential(0.3, rows).round(3)
    names = np.repeat([f"H{k}" for k in range(homes)], len(times))
    table = pd.DataFrame({"home": names, "time": np.tile(times, homes), "kWh": loads})
    table.to_csv(path, index=False)


def peak():
    """The most memory that this process has held, in MB."""
    most = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return most / (1e6 if sys.platform == "darwin" else 1e3)


def measure(reader, path):
    """Processor seconds, and the MB by which reading raised the peak."""
    before, start = peak(), time.process_time()
    if reader == "read_loads":
        taskq.read_loads(path, by="home")
    else:
        pd.read_csv(path)
    return time.process_time() - start, peak() - before


def apart(function, *arguments):
    """Call `function` in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "loads.csv")
        for case, (homes, step) in CASES.items():
            print(case)
            ours = []
            for rows in ROWS:
                apart(write, path, rows, homes, step)
                seconds, memory = apart(measure, "read_loads", path)
                plain_seconds, plain_memory = apart(measure, "read_csv", path)
                ours.append((seconds, memory))
                print(
                    f"  {rows:>9,} rows, {path.stat().st_size / 1e6:3.0f} MB: "
                    f"{seconds:5.2f} s ({seconds / plain_seconds:.1f} × read_csv), "
                    f"{memory:4.0f} MB ({memory / max(plain_memory, 1):.1f} × read_csv)"
                )
            slower, larger = np.divide(ours[1], ours[0])
            print(f"  ten times the rows: {slower:.1f} × the time, {larger:.1f} × the memory")


if __name__ == "__main__":
    main()
