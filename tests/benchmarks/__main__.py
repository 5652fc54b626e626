"""Run the benchmarks named on the command line, or all of them, each in a process of its own."""

import os
import subprocess
import sys

THREADS = {
    "kernel": (1, 2),
    "busy": (None,),
    "scale": (1,),
    "own_problem": (1,),
    "oracles": (1,),
    "link": (1,),
    "refinement": (1,),
    "closed_form": (1,),
    "reading": (1,),
    "notebooks": (1,),
    "series": (None,),
}
POOLS = [f"{pool}_NUM_THREADS" for pool in ("OMP", "OPENBLAS", "NUMBA")]
# Some machines set these two for old OpenBLAS builds. They would slow the peers by up to a half.
UNSET = ["OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", *POOLS]

if unknown := [name for name in sys.argv[1:] if name not in THREADS]:
    sys.exit(f"There is no benchmark {unknown[0]}. Choose among {', '.join(THREADS)}.")
for name in sys.argv[1:] or THREADS:
    for count in THREADS[name]:
        print(f"\n== {name}, threads: {count or 'default'}", flush=True)
        environment = {key: value for key, value in os.environ.items() if key not in UNSET}
        environment |= dict.fromkeys(POOLS if count else (), str(count))
        command = [sys.executable, "-m", f"tests.benchmarks.{name}"]
        subprocess.run(command, env=environment, check=True)
