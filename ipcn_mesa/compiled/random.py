"""The random number of each draw, as a pure function of the run's seed, the step and the node.

Philox4x32-10 (Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3", 2011) turns
the counter (node // 64, step, low and high word of the seed) into a state of xoshiro128+ (Blackman and
Vigna, "Scrambled linear pseudorandom number generators", 2021), whose first 64 words go to 64 nodes.
Philox lets both simulators get the same numbers in any order, and xoshiro costs a third as much a word.

Key (0, 0) gives the leading 32 bits of the uniform number, which is all that float32 can use, and key
(1, 0) the next 32. Stored records and sweeps rely on these very numbers, so they can never change.
"""

from typing import Any

import numpy as np

from ..core.checks import Array
from .jit import inline, kernel
from .lanes import cast, load, store

GROUP = 64  # the nodes that one state serves

_LOW = 0xFFFFFFFF


@inline
def philox(c0: Any, c1: Any, c2: Any, c3: Any, key0: int, key1: int, tag: Any) -> Any:
    """Ten rounds on a counter of four words. Words are the low halves of uint64 lanes, in and out."""
    for _ in range(10):
        first = _low(c0, tag) * 0xD2511F53
        second = _low(c2, tag) * 0xCD9E8D57
        c0, c1, c2, c3 = (second >> 32) ^ c1 ^ key0, second, (first >> 32) ^ c3 ^ key1, first
        key0 = (key0 + 0x9E3779B9) & _LOW
        key1 = (key1 + 0xBB67AE85) & _LOW
    return c0, c1, c2, c3


@inline
def _low(word: Any, tag: Any) -> Any:
    return cast(cast(word, np.uint32, tag), np.uint64, tag)


@inline
def _state(seed: Any, step: int, group: int, key: int, tag: Any) -> Any:
    a, b, c, d = philox(cast(group, seed, tag), cast(step, seed, tag), seed, seed >> 32, key, 0, tag)
    return cast(a, np.uint32, tag), cast(b, np.uint32, tag), cast(c, np.uint32, tag), cast(d, np.uint32, tag)


@inline
def _xoshiro(state: Any) -> Any:
    """A word, and the next state. All are uint32 lanes."""
    a, b, c, d = state
    ac, bd = a ^ c, b ^ d
    return a + d, (a ^ bd, b ^ ac, ac ^ (b << 9), (bd << 11) ^ (bd >> 21))


@inline
def fill_group(out: Array, seeds: Array, step: int, first: int, end: int, tag: Any) -> None:
    """Write to `out`, (GROUP, W), the uniform numbers for W `seeds` of the group that starts at node `first`.

    It stops short of node `end`. The runs go `len(tag)` at a time, so that the state stays in registers.
    """
    parts, count = len(seeds) // len(tag), min(end - first, GROUP)
    for part in range(parts):
        seed = load(seeds, part, tag)
        leading = _state(seed, step, first // GROUP, 0, tag)
        if out.itemsize == 4:
            for node in range(count):
                word, leading = _xoshiro(leading)
                store(out, node * parts + part, cast(cast(word >> 1, np.int32, tag), out, tag) * 2.0**-31)
        else:
            trailing = _state(seed, step, first // GROUP, 1, tag)
            for node in range(count):
                word, leading = _xoshiro(leading)
                rest, trailing = _xoshiro(trailing)
                store(out, node * parts + part, (cast(rest, np.float64, tag) * 2.0**-32 + word) * 2.0**-32)


def uniforms(seed: int, step: int, size: int) -> Array:
    """The float64 uniform numbers of the first `size` nodes at one step of one run."""
    out = np.empty(size)
    _fill(out, np.array([seed], dtype=np.uint64), step)
    return out


@kernel
def _fill(out: Array, seeds: Array, step: int) -> None:
    for first in range(0, len(out), GROUP):
        fill_group(out[first:], seeds, step, first, len(out), (0,))
