"""The window closure: each node keeps the joint law of its own last M draws.

A node draws red with probability s_ii β(own window) + Σ_{j≠i} s_ij E[U_j]. The correlation along a
node's own past is kept, and that between nodes is dropped. Laws have shape (2^M, N), ordered as in
`shares.window_shares`.
"""

import numpy as np
from scipy import sparse

from ..compiled.jit import kernel
from ..core.checks import Array
from ..core.network import UrnNetwork
from .shares import window_memory


def one_colour(network: UrnNetwork, red: bool) -> Array:
    """The law under which every window is all red, or all black."""
    law = np.zeros((2 ** window_memory(network, "the window closure"), network.n_nodes))
    law[-1 if red else 0] = 1
    return law


def advance(law: Array, shares: Array, interaction: sparse.csr_array, own: Array) -> tuple[Array, Array]:
    """P at the next step, and the law after it. `own` is the diagonal of S."""
    expected = np.einsum("wn,wn->n", law, shares)
    probability = interaction @ expected
    return probability, _shift(law, shares, own, probability - own * expected)


@kernel
def _shift(law: Array, shares: Array, own: Array, from_others: Array) -> Array:
    """Forget each window's oldest draw, and add the next."""
    half, following = len(law) // 2, np.empty_like(law)
    for kept in range(half):
        for node in range(len(own)):
            was_black, was_red = law[kept, node], law[half + kept, node]
            red = was_black * (own[node] * shares[kept, node] + from_others[node])
            red += was_red * (own[node] * shares[half + kept, node] + from_others[node])
            following[2 * kept, node], following[2 * kept + 1, node] = was_black + was_red - red, red
    return following
