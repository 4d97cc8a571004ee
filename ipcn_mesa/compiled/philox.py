"""The random number of each draw, as a pure function of the run's seed, the step and the node.

The generator is Philox4x32-10 (Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as
1, 2, 3", 2011). The counter (node // 4, step, low and high word of the seed) gives a word each to four
nodes. Key (0, 0) gives the leading 32 bits of the uniform number, which is all that float32 can use;
key (1, 0) gives the next 32. Having no state, it gives both simulators the same numbers in any order.
"""

from typing import Any

import numpy as np

from ..core.checks import Array
from .jit import inline, kernel
from .lanes import cast, load, store

GROUP = 4  # the nodes that one call of the generator serves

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
def fill_group(out: Array, seeds: Array, step: int, group: int, tag: Any) -> None:
    """Write to `out`, (4, W), the uniform numbers of nodes 4·group … 4·group + 3 for W `seeds`.

    The runs go `len(tag)` at a time, few enough for the counters to stay in registers.
    """
    parts = len(seeds) // len(tag)
    for part in range(parts):
        seed = load(seeds, part, tag)
        node, time = cast(group, seed, tag), cast(step, seed, tag)
        leading = philox(node, time, seed, seed >> 32, 0, 0, tag)
        if out.itemsize == 4:
            for k in range(GROUP):
                top = cast(cast(leading[k], np.uint32, tag) >> 1, np.int32, tag)
                store(out, k * parts + part, cast(top, out, tag) * 2.0**-31)
        else:
            trailing = philox(node, time, seed, seed >> 32, 1, 0, tag)
            for k in range(GROUP):
                rest = cast(_low(trailing[k], tag), np.float64, tag) * 2.0**-32
                store(out, k * parts + part, (rest + _low(leading[k], tag)) * 2.0**-32)


def uniforms(seed: int, step: int, size: int) -> Array:
    """The float64 uniform numbers of the first `size` nodes at one step of one run."""
    out = np.empty((-(-size // GROUP), GROUP))
    _fill(out, np.array([seed], dtype=np.uint64), step)
    return out.reshape(-1)[:size]


@kernel
def _fill(out: Array, seeds: Array, step: int) -> None:
    for group in range(len(out)):
        fill_group(out[group], seeds, step, group, (0,))
