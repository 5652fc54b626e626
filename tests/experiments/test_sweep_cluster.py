"""Sweeps on Dask, with every process started here and listening on 127.0.0.1 only."""

import json
import os
import socket
import subprocess
import sys
import time
from itertools import islice
from types import SimpleNamespace

import psutil
import pytest

from taskq.experiments.sweep import LAWS, cases, grid, sweep

distributed = pytest.importorskip("distributed")
pytestmark = [pytest.mark.slow, pytest.mark.exhaustive]

GRID = grid(LAWS, [2, 8], [0.8, 6.4], [4], range(3), n_train=1000, n_test=500)


@pytest.fixture(scope="module")
def expected():
    return sweep(GRID).rows


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two workers, each a process of its own, as a reader would start them."""
    folder, started = tmp_path_factory.mktemp("dask"), []
    file = folder / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, *loopback]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        environment = {**os.environ, "OMP_NUM_THREADS": "1"}
        started.append(subprocess.Popen(command, cwd=folder, env=environment, **quiet))
        return started[-1]

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            yield SimpleNamespace(address=address, workers=workers, client=client)
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_worker_ended_midway_loses_nothing(cluster, expected, tmp_path):
    victim, held = cluster.workers[0], []
    (address,) = (a for a, pid in cluster.client.run(os.getpid).items() if pid == victim.pid)

    def end_a_worker(items, total, what):
        yield from islice(items, 4)
        held.extend(cluster.client.processing()[address])
        victim.kill()
        yield from items

    found = sweep(GRID, cluster.address, tmp_path, end_a_worker)
    assert held, "the worker had no work to lose"
    assert len(cluster.client.nthreads()) == 1
    assert found.rows == expected
    assert sweep(GRID, folder=tmp_path).reused == len(GRID)


def test_an_interrupted_sweep_frees_the_cluster_and_resumes(cluster, expected, tmp_path):
    def interrupt(items, total, what):
        yield from islice(items, 5)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(GRID, cluster.address, tmp_path, interrupt)
    deadline = time.monotonic() + 20
    while any(cluster.client.processing().values()) or any(cluster.client.has_what().values()):
        assert time.monotonic() < deadline, "the cluster still holds the sweep's tasks"
        time.sleep(0.1)
    resumed = sweep(GRID, cluster.address, tmp_path)
    assert (resumed.rows, resumed.reused) == (expected, 5)


def test_a_worker_with_other_code_is_refused(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(cases, "_CODE", "edited")
    with pytest.raises(RuntimeError, match="a worker differs from this process in: code"):
        sweep(GRID[:1], cluster.address, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_local_cluster_agrees_stays_on_loopback_and_stops(expected):
    me = psutil.Process()

    def listening():
        ours = [me, *me.children(recursive=True)]
        sockets = [s for process in ours for s in process.net_connections("tcp")]
        return {s.laddr for s in sockets if s.status == psutil.CONN_LISTEN}

    before, during = listening(), set()

    def look(items, total, what):
        yield next(items)
        during.update(listening() - before)
        yield from items

    assert sweep(GRID, "local", progress=look).rows == expected
    assert {address.ip for address in during} == {"127.0.0.1"}
    assert not during & listening()


def test_an_address_with_no_scheduler_is_named():
    import dask

    with socket.socket() as reserved, dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"scheduler is '{address}'"):
            sweep(GRID[:1], address)
