"""Read measured or simulated channel vectors."""

import os
from pathlib import Path

import numpy as np

from taskq.mathematics.arguments import Array

FEWEST_CHANNELS, MOST_CHANNELS, MOST_ANTENNAS = 20, 200_000, 64
_MOST_BYTES = 100_000_000  # of text; an array's shape is known before it is read
_HOW_TO_SAVE = 'numpy.save("channels.npy", h), or in MATLAB writematrix(h, "channels.csv")'


def read_channels(path: str | os.PathLike[str]) -> Array:
    """Return the channels in a file, scaled so that the mean of |h|² is 1 at an antenna.

    Args:
        path: A ``.npy`` file of complex numbers, with a row for each channel and a column for each
            antenna. Or a ``.csv`` file of such rows, with entries like ``0.3-1.2i`` and no header.

    Returns:
        The channels, in the file's order.

    Raises:
        ValueError: If the file cannot be used. The message gives the cause and a remedy.
    """
    file = Path(path).expanduser()
    if file.suffix.lower() not in (".npy", ".csv"):
        raise ValueError(f"it is neither a .npy nor a .csv file; write one with {_HOW_TO_SAVE}")
    if not file.is_file():
        raise ValueError(f"there is no such file in {file.absolute().parent}")
    stored = _from_npy(file) if file.suffix.lower() == ".npy" else _from_csv(file)
    _check_shape(stored.shape)
    if not np.iscomplexobj(stored):
        raise ValueError(
            "it holds no complex numbers, and a beam needs each antenna's phase; join the two "
            "parts as real + 1j * imag, or save h.astype(complex) as .npy if your channels are real"
        )
    channels = np.array(stored, dtype=complex, order="C")
    _check_entries(channels)
    channels /= np.abs(channels).max()  # so that the squares neither overflow nor vanish
    return channels / np.sqrt(np.mean(np.abs(channels) ** 2))


def _from_npy(file: Path) -> Array:
    try:
        return np.lib.format.open_memmap(file, mode="r")
    except ValueError as error:
        raise ValueError(
            f"it is not one whole array of numbers; write it again with {_HOW_TO_SAVE}"
        ) from error


def _from_csv(file: Path) -> Array:
    """The file's entries, which are real unless one of them has an imaginary part."""
    if file.stat().st_size > _MOST_BYTES:
        raise ValueError(f"it has over {_MOST_BYTES // 10**6} MB of text; save it as .npy")
    lines = file.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    rows: list[list[complex]] = []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            rows.append([_as_complex(entry) for entry in line.split(",")])
        except ValueError as error:
            raise ValueError(
                f"line {number} is not numbers like 0.3-1.2i with commas between them; remove "
                f"any header, or write the file with {_HOW_TO_SAVE}"
            ) from error
        if len(rows[-1]) != len(rows[0]):
            raise ValueError(
                f"line {number} has {len(rows[-1])} entries where the first has {len(rows[0])}; "
                "give each line one entry for each antenna"
            )
    entries = np.array(rows, dtype=complex)
    return entries if entries.imag.any() else entries.real


def _as_complex(entry: str) -> complex:
    """Read a number as NumPy, pandas, MATLAB or a spreadsheet writes it."""
    bare = "".join(entry.split()).strip('"()')
    return complex(f"{bare[:-1]}j" if bare.endswith("i") else bare)


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise ValueError(
            f"it has the shape {shape}; give a row for each channel and a column for each antenna, "
            "such as h.reshape(-1, antennas) if the antennas are on the last axis"
        )
    count, antennas = shape
    if count < antennas and 2 <= count <= MOST_ANTENNAS:
        raise ValueError(
            f"it has only {count} rows for its {antennas} columns; a row is one channel, "
            "so save h.T if your channels are the columns, or else give more channels"
        )
    if not 2 <= antennas <= MOST_ANTENNAS:
        raise ValueError(
            f"it has the shape {shape}; give 2 to {MOST_ANTENNAS} columns, one for each antenna"
        )
    if not FEWEST_CHANNELS <= count <= MOST_CHANNELS:
        raise ValueError(
            f"it has the shape {shape}; give {FEWEST_CHANNELS} to {MOST_CHANNELS:,} rows, "
            "one for each channel"
        )


def _check_entries(channels: Array) -> None:
    unknown = np.flatnonzero(~np.isfinite(channels).all(axis=1))
    if len(unknown):
        raise ValueError(
            f"its row h[{unknown[0]}] holds a NaN or an infinity; "
            "drop such rows with h[numpy.isfinite(h).all(axis=1)]"
        )
    silent = np.flatnonzero(~channels.any(axis=1))
    if len(silent):
        raise ValueError(
            f"its row h[{silent[0]}] is all zeros, and so has no direction; "
            "drop such rows with h[h.any(axis=1)]"
        )
    dead = np.flatnonzero(~channels.any(axis=0))
    if len(dead):
        raise ValueError(
            f"its column h[:, {dead[0]}] is all zeros; drop such antennas with h[:, h.any(axis=0)]"
        )
