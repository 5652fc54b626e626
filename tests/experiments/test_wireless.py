"""Files of channels as people save them, LTE's codebook, and the sphere of two antennas."""

import numpy as np
import pandas as pd
import pytest

from taskq.experiments.wireless.channel_files import read_channels
from taskq.experiments.wireless.lte import lte_beams
from taskq.presentation.figures.wireless_feedback import channels_at, on_sphere
from taskq.presentation.parameters import ParameterError, Parameters
from taskq.presentation.wireless_inputs import channels_and_antennas

H = np.random.default_rng(0).normal(size=(30, 3, 2)) @ [1, 1j]
SCALED = H / np.sqrt(np.mean(np.abs(H) ** 2))


def saved(folder, array):
    np.save(folder / "h.npy", array)
    return folder / "h.npy"


def with_entry(place, value):
    changed = H.copy()
    changed[place] = value
    return changed


def as_text(spelling):
    return "\r\n".join(",".join(spelling.format(z.real, z.imag) for z in row) for row in H)


@pytest.mark.parametrize(
    "array", [H, 1e-200 * H, 1e200 * H, H.astype("c8"), H.astype(">c16"), np.asfortranarray(H)]
)
def test_neither_the_unit_nor_the_storage_changes_the_channels(array, tmp_path):
    np.testing.assert_allclose(read_channels(saved(tmp_path, array)), SCALED, atol=1e-6)


@pytest.mark.parametrize(
    "write",
    [
        lambda path: np.savetxt(path, H, delimiter=","),
        lambda path: pd.DataFrame(H).to_csv(path, header=False, index=False),
        lambda path: path.write_text(as_text("{}{:+}i")),
        lambda path: path.write_text(as_text('"{} {:+}i"') + "\r\n\r\n", encoding="utf-8-sig"),
    ],
)
def test_text_gives_the_same_channels(write, tmp_path):
    write(tmp_path / "h.csv")
    np.testing.assert_allclose(read_channels(tmp_path / "h.csv"), SCALED)


@pytest.mark.parametrize(
    ("h", "remedy"),
    [
        (H.T, "h.T"),
        (H.reshape(5, 6, 3), "h.reshape(-1, antennas)"),
        (H.real, "h.astype(complex)"),
        (with_entry((4, 1), np.nan), "h[numpy.isfinite(h).all(axis=1)]"),
        (with_entry(4, 0), "h[h.any(axis=1)]"),
        (with_entry(np.s_[:, 0], 0), "h[:, h.any(axis=0)]"),
    ],
)
def test_a_refusal_names_a_remedy_that_works(h, remedy, tmp_path):
    with pytest.raises(ValueError) as refusal:
        read_channels(saved(tmp_path, h))
    assert remedy in str(refusal.value)
    mended = eval(remedy, {"h": h, "numpy": np, "antennas": 3})
    assert read_channels(saved(tmp_path, mended)).shape == mended.shape


@pytest.mark.parametrize(
    ("name", "contents", "cause"),
    [
        ("h.npy", H[:, :1], "2 to 64 columns"),
        ("h.npy", H[:5], "20 to 200,000 rows"),
        ("h.npy", np.zeros((200_001, 2), "c8"), "20 to 200,000 rows"),
        ("h.npy", H.astype(object), "not one whole array"),
        ("h.npy", "", "not one whole array"),
        ("h.mat", "", "writematrix"),
        ("h.csv", "", "a row for each channel"),
        ("h.csv", "left,right\n1i,2", "line 1 is not numbers"),
        ("h.csv", "1i,2\n\n3", "line 3 has 1 entries"),
        ("h.csv", "1,2\n" * 30, "no complex numbers"),
    ],
)
def test_a_refusal_names_the_cause(name, contents, cause, tmp_path):
    if isinstance(contents, str):
        (tmp_path / name).write_text(contents)
    else:
        saved(tmp_path, contents)
    with pytest.raises(ValueError, match=cause):
        read_channels(tmp_path / name)


def test_a_file_sets_the_antennas_and_refuses_what_it_would_override(tmp_path):
    def read(antennas=None, K=21, correlation=0):
        parameters = Parameters()
        parameters.counts("K", K)
        parameters.number("correlation", correlation)
        return channels_and_antennas(parameters, saved(tmp_path, H), antennas)

    assert read()[1] == read(antennas=3)[1] == 3
    for name, value in {"antennas": 4, "K": 22, "correlation": 0.5}.items():
        with pytest.raises(ParameterError, match=f"^{name} = "):
            read(**{name: value})


def test_lte_has_eight_steered_beams_and_four_orthonormal_bases_of_equal_powers():
    beams = lte_beams()
    np.testing.assert_allclose(np.abs(beams), 0.5)
    eighths = np.array([0, 2, 4, 6, 1, 3, 5, 7])
    steered = np.exp(2j * np.pi * np.outer(eighths, np.arange(4)) / 8) / 2
    np.testing.assert_allclose(beams[:8], steered, atol=1e-15)
    for basis in beams.reshape(4, 4, 4):
        np.testing.assert_allclose(basis @ basis.conj().T, np.eye(4), atol=1e-15)


def test_the_angle_on_the_sphere_gives_the_share_of_the_gain():
    pairs = H[:, :2] / np.linalg.norm(H[:, :2], axis=1, keepdims=True)
    points = on_sphere(H[:, :2])
    shares = np.abs(pairs.conj() @ channels_at(points).T) ** 2
    np.testing.assert_allclose(shares, (1 + points @ points.T) / 2, atol=1e-12)
