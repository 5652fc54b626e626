"""LTE's codebook for four antennas and one layer: 3GPP TS 36.211, Table 6.3.4.2.3-2."""

import numpy as np

from taskq.mathematics.arguments import Array

_A, _B = (1 + 1j) / np.sqrt(2), (1 - 1j) / np.sqrt(2)
_GENERATORS = [
    [1, -1, -1, -1],
    [1, -1j, 1, 1j],
    [1, 1, -1, 1],
    [1, 1j, 1, -1j],
    [1, -_A, -1j, _B],
    [1, _B, 1j, -_A],
    [1, _A, -1j, -_B],
    [1, -_B, 1j, _A],
    [1, -1, 1, 1],
    [1, -1j, -1, -1j],
    [1, 1, 1, -1],
    [1, 1j, -1, 1j],
    [1, -1, -1, 1],
    [1, -1, 1, -1],
    [1, 1, -1, -1],
    [1, 1, 1, 1],
]


def lte_beams() -> Array:
    """Return the 16 beams as rows: the first column of I − 2uuᴴ/uᴴu, for each of the table's u.

    >>> lte_beams()[0].real.tolist()
    [0.5, 0.5, 0.5, 0.5]
    """
    reflections = [
        np.eye(4) - 2 * np.outer(u, u.conj()) / np.vdot(u, u) for u in np.array(_GENERATORS)
    ]
    return np.array(reflections)[:, :, 0]
