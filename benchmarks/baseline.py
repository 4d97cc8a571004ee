"""The process in NumPy and SciPy, batched over runs with one sparse product a step.

It is written to be fast: constant amounts only, a running count of red draws, and no temporary arrays
but the product's. A test holds it to the exact chain.
"""

from typing import Any

import numpy as np

from ipcn_mesa import UrnNetwork
from ipcn_mesa.core.checks import Array


def simulate(network: UrnNetwork, steps: int, runs: int, dtype: Any = np.float64) -> Array:
    """The (runs, steps) infection rate, for a finite memory."""
    matrix, memory, shape = network.interaction.astype(dtype), int(network.memory), (network.n_nodes, runs)
    amounts = network.red, network.black, *network.deltas(1)
    red, black, delta_red, delta_black = (amount.astype(dtype)[:, None] for amount in amounts)
    generator, gain = np.random.default_rng(1), delta_red - delta_black
    window, reds = np.zeros((memory, *shape), bool), np.zeros(shape, dtype)
    share, scratch = np.repeat(red / (red + black), runs, axis=1), np.empty(shape, dtype)
    rate = np.empty((steps, runs))
    for step in range(steps):
        draws = window[step % memory]
        reds -= draws
        np.less(generator.random(out=scratch, dtype=dtype), matrix @ share, out=draws)
        reds += draws
        rate[step] = draws.sum(axis=0, dtype=np.int32)
        if step < memory:
            all_black = red + black + (step + 1) * delta_black
        np.multiply(reds, delta_red, out=share)
        share += red
        np.multiply(reds, gain, out=scratch)
        scratch += all_black
        share /= scratch
    return rate.T / network.n_nodes
