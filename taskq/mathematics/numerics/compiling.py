"""The Numba decorators that the kernels share."""

from typing import Any

from numba import config, njit


def _can_cache() -> bool:
    try:
        njit(cache=True)(_can_cache)
    except RuntimeError:  # Numba found no folder that it may write to
        return False
    return True


#: Whether code is compiled and kept on disk. If not, NumPy is the quicker of the two.
WORTH_USING = not config.DISABLE_JIT and _can_cache()  # type: ignore[attr-defined]
_OPTIONS: dict[str, Any] = {"cache": WORTH_USING, "nogil": True, "error_model": "numpy"}

#: Rounds every operation as NumPy does.
exact = njit(**_OPTIONS)
#: May fuse a product and a sum, and so rounds differently.
fused = njit(**_OPTIONS, fastmath={"contract"})
