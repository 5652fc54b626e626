#!/usr/bin/env bash
# Build what Binder builds, without Docker, from the committed files; then validate every notebook
# in it on one core and within 1 GB. Run it as `make binder`, on Linux.
set -euo pipefail
command -v micromamba >/dev/null || { echo "make binder needs micromamba on PATH" >&2; exit 1; }
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone --quiet "$root" "$work/repo"
cd "$work/repo"

echo "== the plan that repo2docker prints"
"$root/.venv/bin/python" -m uv venv --quiet --python "$root/.venv/bin/python" "$work/r2d"
"$root/.venv/bin/python" -m uv pip install --quiet --python "$work/r2d" jupyter-repo2docker
"$work/r2d/bin/repo2docker" --no-build --user-id 1000 --user-name reader . >"$work/plan" 2>&1 || true
for step in 'env update .*binder/environment.yml' 'binder/postBuild' 'binder/start' 'conda environment for python=3.12'; do
  grep -E -m 1 "$step" "$work/plan" || { cat "$work/plan"; echo "the plan lacks: $step" >&2; exit 1; }
done

echo "== the environment, and postBuild"
micromamba create --quiet --yes --prefix "$work/env" --file binder/environment.yml
export PATH="$work/env/bin:$PATH"
binder/postBuild

echo "== the first page"
binder/start python - <<'PYTHON'
import subprocess, sys, time, urllib.request

command = "-m jupyterlab --no-browser --allow-root --ip=127.0.0.1 --port=0 --IdentityProvider.token="
server = subprocess.Popen([sys.executable, *command.split()], stderr=subprocess.DEVNULL)
try:
    from jupyter_server.serverapp import list_running_servers

    for _ in range(120):
        time.sleep(0.5)
        if running := [s for s in list_running_servers() if s["pid"] == server.pid]:
            break
    first = urllib.request.urlopen(running[0]["url"], timeout=30).url
    print(first)
    assert "00_start_here.ipynb" in first
finally:
    server.terminate()
PYTHON

echo "== nbval on one core"
binder/start python - <<'PYTHON'
import glob, os, sys, time

import psutil

os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
command = ["-m", "pytest", "-q", "--nbval", "--nbval-current-env", *glob.glob("notebooks/*.ipynb")]
run, peak = psutil.Popen([sys.executable, *command]), 0
while run.poll() is None:
    try:
        peak = max(peak, sum(p.memory_info().rss for p in [run, *run.children(recursive=True)]))
    except psutil.NoSuchProcess:
        continue
    time.sleep(0.1)
print(f"peak memory of pytest and its kernel together: {peak / 1e6:.0f} MB")
sys.exit(run.returncode or peak > 1e9)
PYTHON
