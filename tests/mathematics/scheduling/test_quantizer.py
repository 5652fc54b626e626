import json
from pathlib import Path

import numpy as np
import pytest

from taskq import Quantizer, design, task_loss
from taskq.mathematics.scheduling.methods import METHODS

LOADS = np.random.default_rng(0).exponential(size=(300, 3))
VERSION_1 = Path(__file__).parents[2] / "fixtures" / "quantizer_v1.json"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("caps", [None, [0.5, 0.7, 1]])
def test_round_trip_is_exact(method, caps, tmp_path):
    q = design(LOADS, 5, 1.6, method, caps=caps, max_iter=3)
    q.save(tmp_path / "new" / "q.json")
    back = Quantizer.load(str(tmp_path / "new" / "q.json"))
    for name in vars(q).keys() - {"problem", "encoder"}:
        assert np.array_equal(getattr(back, name), getattr(q, name)), name
    assert np.array_equal(back.encode(LOADS), q.encode(LOADS))


def test_format_version_1_still_opens_whole():
    q = Quantizer.load(VERSION_1)
    assert (q.method, q.budget, q.converged) == ("load", 1, False)
    assert q.caps.tolist() == [0.75, 1]
    assert q.history.tolist() == [2.5, 2]
    assert q.actions.tolist() == [[0.75, 0.25], [0, 1]]
    assert q.encode([[0, 9], [5, 0]]).tolist() == [0, 1]


@pytest.mark.parametrize(
    "change",
    [
        {"format": "other"},
        {"format_version": "1"},
        {"sites": [[0, 1], [2]]},
        {"sites": None},
        {"method": "centroid"},
        {"method": ["load"]},
        {"budget": -1},
        {"caps": [0.1, 0.1]},
        {"history": "x"},
        {"converged": "yes"},
    ],
)
def test_damaged_fields_are_refused(change, tmp_path):
    (tmp_path / "q").write_text(json.dumps(json.loads(VERSION_1.read_text()) | change))
    with pytest.raises(ValueError, match=r"^path .* damaged .* save the quantizer again"):
        Quantizer.load(tmp_path / "q")


@pytest.mark.parametrize(
    "data",
    [b"", b"[]", b"\xff\x00\x80", VERSION_1.read_bytes()[:60], b'{"format": "taskq.quantizer"}'],
)
def test_damaged_files_are_refused(data, tmp_path):
    (tmp_path / "q").write_bytes(data)
    with pytest.raises(ValueError, match="damaged"):
        Quantizer.load(tmp_path / "q")


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "q").write_text('{"format": "taskq.quantizer", "format_version": 4}')
    with pytest.raises(ValueError, match=r"version 4.*upgrade taskq"):
        Quantizer.load(tmp_path / "q")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError("no space left")

    (tmp_path / "q").write_text("old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(OSError, match="no space"):
        Quantizer([[1]], 1).save(tmp_path / "q")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("q", "old")]


def test_shapes():
    q = design(LOADS, 4, 1.6)
    labels = q.encode(LOADS.reshape(10, 30, 3))
    assert labels.shape == (10, 30)
    assert q.decode(labels).shape == (10, 30, 3)
    assert q.decode(q.encode(LOADS[0])).tolist() == q.actions[labels[0, 0]].tolist()
    assert q.distortion(LOADS[0]) == q.losses(LOADS)[0]


def test_format_version_2_opens_whole():
    q = Quantizer.load(VERSION_1.with_name("quantizer_v2.json"))
    assert (q.method, q.budget, q.slots, q.converged) == ("centroid", 0, ["day", "night"], False)
    terms = q.caps, q.floors, q.prices, q.slot_weights, q.history
    assert np.array(terms).tolist() == [[1, 2], [-2, -1], [4, 0], [1, 3], [2.5, 2]]
    assert q.actions.tolist() == [[1, -1], [-2, 2]]
    assert q.losses([[0, 0], [0, 2]]).tolist() == [9, 0]  # by hand: costs 8 and 8, against −1


@pytest.mark.parametrize("dtype", [np.float32, np.float16])
@pytest.mark.parametrize("caps", [None, [0.1, 0.9]])
def test_narrow_floats_are_saved_and_opened(dtype, caps, tmp_path):
    sites = np.array([[0.1, 0.9]] + [[0.9, 0.1]] * (caps is None), dtype)
    q = Quantizer(sites, 1, caps=caps)
    q.save(tmp_path / "q")
    assert np.array_equal(Quantizer.load(tmp_path / "q").actions, q.actions)
    assert task_loss([0, 0], q.actions, 1, caps) == pytest.approx(0.32 * (caps is None), abs=1e-3)

    # What version 1 wrote for them: clipped, but with the rounding still in their sums.
    old = {"sites": np.clip(sites.astype(float), 0, caps).tolist(), "method": "centroid"}
    (tmp_path / "q").write_text(
        json.dumps(json.loads(VERSION_1.read_text()) | old | {"caps": caps})
    )
    assert np.allclose(
        Quantizer.load(tmp_path / "q").actions, q.actions, atol=4 * np.finfo(dtype).eps
    )


@pytest.mark.parametrize(
    ("budget", "terms"),
    [
        (2.1, {"caps": np.float32([0.7] * 3)}),
        (np.float32(0.3), {"caps": 0.1}),
        (0.3, {"floors": np.float32(0.1)}),
    ],
)
def test_float32_limits_that_just_hold_the_budget_are_accepted_and_saved(budget, terms, tmp_path):
    design(LOADS, 2, budget, **terms).save(tmp_path / "q")
    q = Quantizer.load(tmp_path / "q")
    assert np.allclose(q.actions, float(budget) / 3, rtol=1e-14, atol=0)
    assert q.distortion(LOADS) == 0
