"""The whole series, one notebook at a time and side by side. Both must write the same bytes."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from taskq.runner.jobs import default_jobs


def run(jobs, *names):
    """Seconds for `python -m taskq run`, and the files of its results."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        command = [sys.executable, "-m", "taskq", "run", *names, "--jobs", str(jobs)]
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
        seconds = time.perf_counter() - began
        files = (path for path in Path(folder).glob("build/*/**/*") if path.is_file())
        return seconds, {str(path.relative_to(folder)): path.read_bytes() for path in files}


def main():
    run(1, "08")  # so that neither run compiles the kernel
    jobs = default_jobs()
    (serial, one), (parallel, other) = run(1), run(jobs)
    print("jobs  serial, s  side by side, s  speed-up")
    print(f"{jobs:4}{serial:11.0f}{parallel:17.0f}{serial / parallel:10.2f}")
    if differing := sorted(name for name in one | other if one.get(name) != other.get(name)):
        sys.exit(f"These files differ: {', '.join(differing)}")
    print(f"All {len(one)} files are the same.")


if __name__ == "__main__":
    main()
