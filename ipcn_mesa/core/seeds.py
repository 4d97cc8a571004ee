"""How one seed fixes the graph, the drawn urns and the draws of every run."""

import secrets
import zlib
from typing import TypeAlias

import numpy as np

from .checks import Array, whole

Seed: TypeAlias = int | str | np.integer | np.random.Generator | np.random.SeedSequence | None

_BITS = 53  # the seeds that we make survive a trip through a float, as in a table's row


def as_seed(rng: Seed, name: str = "rng") -> int:
    """The whole number that stands for `rng`. None gives a fresh one; a Generator is drawn from once."""
    if rng is None:
        return secrets.randbits(_BITS)
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**_BITS))
    if isinstance(rng, str) and rng.strip().isdecimal():  # a text box gives a string
        rng = int(rng)
    return whole(name, rng, low=0, high=2**64 - 1)


def run_seeds(seed: int, runs: int) -> Array:
    """The seed of each run. Run 0 has `seed` itself, and run k's does not depend on `runs`."""
    seeds = np.random.SeedSequence(seed).generate_state(runs, np.uint64) >> np.uint64(64 - _BITS)
    seeds[0] = seed
    return seeds


def stream(seed: int, purpose: str, *numbers: int) -> np.random.Generator:
    """A generator for one named and numbered purpose, independent of every other use of the seed."""
    key = zlib.crc32(purpose.encode()), *numbers
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
