"""The compiled loops give the bits of the NumPy ones, with any number of threads."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from taskq import Quantizer, design, task_loss, water_fill
from taskq.mathematics.lloyd.nearest import nearest_site
from taskq.mathematics.numerics.threads import in_threads, threads_for
from taskq.mathematics.scheduling.methods import METHODS

RNG = np.random.default_rng(0)
SOURCES = {
    "smooth": RNG.exponential(size=(3000, 8)),
    "ties": RNG.integers(0, 4, size=(2000, 4)) / 10,
    "wide": RNG.exponential(size=(300, 70)) / 20,
    "one slot": RNG.normal(size=(200, 1)),
    "heavy tails": RNG.lognormal(0, 6, size=(2000, 5)),
    "tiny": RNG.exponential(size=(1000, 3)) * 1e-9,
}


def in_new_process(code, **environment):
    settings = {k: v for k, v in os.environ.items() if k != "TASKQ_KERNEL"} | environment
    command = [sys.executable, "-c", f"import sys, numpy as np\n{code}"]
    return subprocess.run(command, env=settings, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("levels", [1, 5, 34])
def test_same_bits_as_the_reference(method, source, levels, monkeypatch):
    t, found = SOURCES[source], []
    options = {"restarts": 1, "weights": 1 + np.arange(len(t)) % 3, "refine": levels == 5}
    for kernel in ("numpy", "numba"):
        monkeypatch.setenv("TASKQ_KERNEL", kernel)
        q = design(
            t, levels, 1.6, method, caps=2.4 / t.shape[1] if levels == 5 else None, **options
        )
        found.append((q.to_json(), q.encode(t).tolist()))
    assert found[0] == found[1]


@pytest.mark.parametrize(
    ("shape", "levels", "passes", "threads"),
    [
        ((50_000, 8), 64, 1, 1),
        ((40_001, 32), 96, 0, 3),
        ((40_001, 32), 0, 1, 3),
        ((20_000, 32), 128, 0, 2),
        ((160_000, 8), 8, 1, 3),
    ],
)
def test_only_large_steps_use_threads(shape, levels, passes, threads, monkeypatch):
    """All but the first are the sizes in the tests of threads below."""
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    assert threads_for(np.empty(shape), levels, passes) == threads


def test_threads_change_no_bit_and_survive_a_fork():
    code = """
import multiprocessing, taskq
def run():
    t = np.random.default_rng(0).exponential(size=(40_001, 32))
    return taskq.design(t, 96, 1.6, restarts=1, max_iter=10)
here = run().to_json()
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(run).get(120).to_json() == here
print(here)
"""
    assert len({in_new_process(code, NUMBA_NUM_THREADS=count) for count in "13"}) == 1


def test_designs_may_run_side_by_side(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    t = RNG.exponential(size=(20_000, 32))
    with ThreadPoolExecutor(3) as pool:
        found = set(pool.map(lambda _: design(t, 128, 1.6, restarts=1).to_json(), range(3)))
    assert len(found) == 1


def test_small_problems_do_not_load_numba_and_large_ones_do():
    code = """
import taskq
for samples in (500, 50_000):
    taskq.design(np.random.default_rng(0).random((samples, 8)), 8, 1, restarts=1, max_iter=1)
    print("numba" in sys.modules)
"""
    assert in_new_process(code).split() == ["False", "True"]


def test_large_problems_work_without_numba():
    code = """
sys.modules["numba"] = None
import taskq
print(taskq.design(np.eye(8).repeat(4000, axis=0), 8, 1, restarts=1).distortion(np.eye(8)) < 1e-20)
"""
    assert in_new_process(code).strip() == "True"


def test_a_misspelt_kernel_is_refused(monkeypatch):
    monkeypatch.setenv("TASKQ_KERNEL", "fast")
    with pytest.raises(ValueError, match="TASKQ_KERNEL"):
        design([[0, 1]], 1, 1)


def by_both(monkeypatch, call):
    found = []
    for kernel in ("numpy", "numba"):
        monkeypatch.setenv("TASKQ_KERNEL", kernel)
        found.append(call().tolist())
    return found


@pytest.mark.parametrize("slots", [1, 2, 3, 7, 16, 33, 48, 100])
def test_water_filling_has_the_same_bits(slots, monkeypatch):
    rng = np.random.default_rng(slots)
    t = np.vstack([rng.exponential(size=(200, slots)), rng.integers(0, 3, (100, slots))])
    t[0, 0], t[1, 0], limits = 1e17, -1e17, rng.uniform(1, 3, slots) * 2 / slots
    for terms in {}, {"caps": limits}, {"floors": -limits, "slot_weights": limits, "caps": 2}:
        a = water_fill(t[5], 1.6, **terms)
        numpy, numba = by_both(monkeypatch, partial(task_loss, t, a, 1.6, **terms))
        assert numpy == numba


@pytest.mark.parametrize("unit", [1e-170, 1e-30, 1, 1e60])
@pytest.mark.parametrize("slots", [2, 48])
def test_ties_that_float32_cannot_resolve_are_settled_in_float64(unit, slots, monkeypatch):
    rng = np.random.default_rng(0)
    sites = rng.normal(size=(6, slots)) * [[1], [1], [1], [1e-3], [1e-3], [1e4]]
    pairs = sites[rng.integers(6, size=(2, 3000))]
    nudges = rng.normal(size=(3000, slots)) * 10.0 ** rng.uniform(-12, -4, (3000, 1))
    # The largest point sets the unit of the others, down to where they underflow in float32.
    for outliers in 1, 1e15, 1e22, 1e27, 1e30, 1e60:
        points = np.vstack([pairs.mean(axis=0) + nudges, outliers * nudges])
        numpy, numba = by_both(monkeypatch, partial(nearest_site, unit * points, unit * sites))
        assert numpy == numba


def test_encoding_on_threads_keeps_the_order_and_names_a_bad_entry(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    t, q = RNG.exponential(size=(160_000, 8)), Quantizer(np.eye(8), 1)
    assert np.array_equal(q.encode(t), t.argmin(axis=1))
    t[45_678, 2] = np.nan
    with pytest.raises(ValueError, match=r"^loads must be finite.*\(45678, 2\)"):
        q.encode(t)


def test_an_error_on_any_thread_is_raised():
    with pytest.raises(ZeroDivisionError):
        in_threads(lambda x: 1 / x, [1, 2, 3, 0, 5], threads=3)


@pytest.mark.slow
@pytest.mark.exhaustive
def test_numba_can_be_forced_where_no_cache_can_be_written():
    code = """
import numba.core.caching, os
numba.core.caching.CacheImpl._locator_classes = []  # as if no folder were writable
import taskq
from taskq.mathematics.lloyd import kernel
before = dict(os.environ)
taskq.design(np.eye(8).repeat(4000, axis=0), 8, 1, restarts=1)
print(len(kernel.assign.signatures), dict(os.environ) == before)
"""
    assert in_new_process(code, TASKQ_KERNEL="numba").split() == ["1", "True"]
    assert in_new_process(code).split() == ["0", "True"]


WITH_A_BAD_CACHE = """
import warnings, numba.core.caching as caching
{fault}
import taskq
t = np.random.default_rng(0).exponential(size=(20_000, 8))
with warnings.catch_warnings(record=True) as caught:
    print(taskq.design(t, 8, 1, restarts=1).history[-1], len(caught))
"""


@pytest.mark.parametrize("damage", [b"", b"not a pickle", None], ids=["empty", "junk", "folder"])
def test_a_damaged_numba_cache_gives_way_to_numpy(damage, tmp_path):
    """Each kernel's index file is planted where Numba will look for it."""
    fault = f"""
import pathlib
start = caching.IndexDataCacheFile.__init__
def planted(self, *arguments, **options):
    start(self, *arguments, **options)
    path = pathlib.Path(self._index_path)
    path.mkdir(exist_ok=True) if {damage is None} else path.write_bytes({damage!r})
caching.IndexDataCacheFile.__init__ = planted
"""
    found = in_new_process(WITH_A_BAD_CACHE.format(fault=fault), NUMBA_CACHE_DIR=str(tmp_path))
    t = np.random.default_rng(0).exponential(size=(20_000, 8))
    assert found.split() == [str(design(t, 8, 1, restarts=1).history[-1]), "1"]


def test_numpy_does_the_work_when_numba_is_switched_off():
    code = """
from taskq.mathematics.lloyd import nearest, reference
print(nearest.loops(10**9).assign is reference.assign)
"""
    assert in_new_process(code, NUMBA_DISABLE_JIT="1").strip() == "True"
