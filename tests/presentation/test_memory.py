import psutil
import pytest

from taskq.presentation.parameters import ParameterError, Parameters


def fits(size):
    read = Parameters()
    try:
        read.fits(read.count("n", size / 8), "n")
    except ParameterError:
        return False
    return True


def test_the_hubs_limit(monkeypatch):
    monkeypatch.setenv("MEM_LIMIT", "104857600")
    assert (fits(8e7), fits(9e7)) == (True, False)


@pytest.mark.parametrize("limit", ["", "0", "plenty"])
def test_a_hub_limit_that_is_no_size_is_ignored(limit, monkeypatch):
    monkeypatch.setenv("MEM_LIMIT", limit)
    assert fits(9e7)


def test_a_containers_limit(tmp_path, monkeypatch):
    (tmp_path / "none").write_text("max\n")
    (tmp_path / "some").write_text("100000000\n")
    files = [tmp_path / name for name in ("absent", "none", "some")]
    monkeypatch.setattr("taskq.presentation.memory._CONTAINER_LIMITS", files)
    assert (fits(7e7), fits(9e7)) == (True, False)


def test_the_machines_memory():
    assert not fits(psutil.virtual_memory().total)
