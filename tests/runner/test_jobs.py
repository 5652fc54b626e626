"""Notebooks side by side."""

import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from taskq.runner import jobs, series
from taskq.runner.cli import main

ARRIVE = "\nimport os, pathlib, time\npathlib.Path(f'{os.getpid()}.pid').touch()"
MEET = "\nwhile len(list(pathlib.Path().glob('*.pid'))) < 2: time.sleep(0.1)"


@pytest.mark.parametrize(
    ("cores", "free", "variables", "expected"),
    [
        (8, 64e9, {}, 8),
        (8, 4e9, {}, 3),
        (8, 1e8, {}, 1),
        (64, 64e9, {"MEM_LIMIT": "2147483648"}, 1),
        (64, 64e9, {"CPU_LIMIT": "1.0"}, 1),
    ],
)
def test_default_follows_the_cores_and_the_memory(cores, free, variables, expected, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(cores), raising=False)
    monkeypatch.setattr(
        "psutil.virtual_memory", lambda: SimpleNamespace(available=free, total=free)
    )
    monkeypatch.setattr("os.environ", variables)
    if not variables:
        monkeypatch.setattr(jobs, "memory_limit", lambda: float("inf"))
    assert jobs.default_jobs() == expected


def test_one_job_keeps_the_order_and_two_start_with_the_longest():
    serial, parallel, both = [], [], threading.Barrier(2, timeout=60)
    paths = [series.find(number) for number in ("00", "07", "14", "15")]
    jobs.for_each(paths, serial.append, 1)
    jobs.for_each(paths, lambda path: (parallel.append(path), both.wait()), 2)
    assert serial == paths
    assert set(parallel[:2]) == set(paths[2:])


@pytest.mark.parametrize(("keep_going", "message"), [(False, "a"), (True, "a\nb")])
def test_a_failure_stops_the_rest_unless_told_to_keep_going(keep_going, message):
    def fail(path):
        raise RuntimeError(path.name)

    with pytest.raises(RuntimeError) as failure:
        jobs.for_each([Path("a"), Path("b")], fail, 1, keep_going)
    assert str(failure.value) == message


def test_a_notebook_finishes_beside_one_that_fails(notebook, capsys):
    names = (
        notebook("bad", ARRIVE, MEET, "\n1 / 0"),
        notebook("good", ARRIVE, MEET, "\ntime.sleep(1)"),
    )
    assert main(["run", *names, "--jobs", "2"]) == 1
    shown = capsys.readouterr()
    assert "    good: done in" in shown.out
    assert shown.err.startswith("taskq: bad: ZeroDivisionError: division by zero\nThe run so far")
    assert sorted(path.name for path in Path("build").glob("*.ipynb")) == [
        "bad.unfinished.ipynb",
        "good.ipynb",
    ]


@pytest.mark.slow
def test_results_are_the_same_bytes_as_a_serial_runs(tmp_path, monkeypatch):
    results = []
    for count in "12":
        (tmp_path / count).mkdir()
        monkeypatch.chdir(tmp_path / count)
        assert main(["run", "00", "07", "--jobs", count]) == 0
        results.append({path: path.read_bytes() for path in Path("build").glob("*/*")})
    assert len(results[0]) > 6
    assert results[0] == results[1]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["run", "refresh"])
def test_an_interrupt_leaves_no_kernel_and_starts_no_more(command, notebook):
    deaf = "\nimport signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
    names = [
        notebook("asleep", f"{ARRIVE}\ntime.sleep(600)"),
        notebook("deaf", f"{deaf}{ARRIVE}\ntime.sleep(600)"),
        notebook("waiting", ARRIVE),
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "taskq", command, *names, "-j", "2"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as run:
        while len(list(Path().glob("*.pid"))) < 2 and run.poll() is None:
            time.sleep(0.1)
        run.send_signal(signal.SIGINT)
        errors = run.communicate(timeout=120)[1]
    assert (run.returncode, errors) == (
        130,
        "taskq: interrupted; finished notebooks and sweep cases are kept\n",
    )
    assert [psutil.pid_exists(int(path.stem)) for path in Path().glob("*.pid")] == [False] * 2
    written = [path.name for path in Path().rglob("*.ipynb")]
    assert written == (["asleep.unfinished.ipynb"] if command == "run" else [])
