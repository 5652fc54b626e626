"""Random loads with mean 1 in every slot."""

import numpy as np

from taskq.mathematics.arguments import Array, whole_number

LAWS = ("exponential", "lognormal", "correlated")
CORRELATION = 0.8  # between neighbouring slots of the Gaussian walks behind "correlated"


def draw(law: str, samples: int, slots: int, rng: np.random.Generator) -> Array:
    """Loads of shape (samples, slots), each slot with mean 1.

    ``"exponential"`` is the paper's law, with independent slots. ``"lognormal"`` is exp(Z − ½)
    for independent standard normal Z, which has a heavier tail. ``"correlated"`` is (X² + Y²)/2
    for two stationary Gaussian AR(1) sequences: still exponential in each slot, with correlation
    0.64 between neighbours.
    """
    shape = whole_number("samples", samples), whole_number("slots", slots)
    if law == "exponential":
        return rng.exponential(size=shape)
    if law == "lognormal":
        return rng.lognormal(-0.5, 1.0, size=shape)
    if law == "correlated":
        walks = rng.standard_normal((2, *shape))
        for n in range(1, shape[1]):
            walks[..., n] *= np.sqrt(1 - CORRELATION**2)
            walks[..., n] += CORRELATION * walks[..., n - 1]
        return np.square(walks).mean(axis=0)
    raise ValueError(f"law is {law!r}; choose one of {', '.join(LAWS)}")


def train_and_test(
    n_train: int, n_test: int, slots: int, seed: int, law: str = "exponential"
) -> tuple[Array, Array]:
    """Training and held-out loads from separate streams, so neither depends on the other's size."""
    first, second = np.random.default_rng(whole_number("seed", seed, least=0)).spawn(2)
    return draw(law, n_train, slots, first), draw(law, n_test, slots, second)
