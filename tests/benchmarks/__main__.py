"""Run the benchmarks named on the command line, or all of them, each in a process of its own."""

import os
import subprocess
import sys

THREADS = {
    "kernel": (1, 2),
    "scale": (1,),
    "refinement": (1,),
    "closed_form": (1,),
    "reading": (1,),
    "series": (1,),
}

for name in sys.argv[1:] or THREADS:
    for count in THREADS[name]:
        print(f"\n== {name}, {count} thread{'s' * (count > 1)}", flush=True)
        limits = {f"{pool}_NUM_THREADS": str(count) for pool in ("OMP", "OPENBLAS", "NUMBA")}
        command = [sys.executable, "-m", f"tests.benchmarks.{name}"]
        subprocess.run(command, env=os.environ | limits, check=True)
