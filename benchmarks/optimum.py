"""The fewest infections that any policy can expect up to a horizon, by backward induction.

It is for a constant system of 3 or 4 nodes at memory 2 that starts from empty windows. The state is what the
last two steps added to each urn, and a budget is divided in equal parts.
"""

from itertools import product

import numpy as np

from ipcn_mesa import UrnNetwork

_RED = -1  # beside the numbers of parts that came with a black draw


def least_infection(network: UrnNetwork, budget: float, horizon: int, parts: int) -> float:
    """The least mean infection rate in steps 1…horizon."""
    assert network.memory == 2
    size, (delta_red, delta_black) = network.n_nodes, network.deltas(1)
    actions = [each for each in product(range(parts + 1), repeat=size) if sum(each) == parts]
    outcomes = np.array(list(product((False, True), repeat=size)))
    results = np.where(outcomes[:, None], _RED, np.array(actions))  # (outcomes, actions, N)
    additions, result_of = np.unique(results.reshape(-1, size), axis=0, return_inverse=True)
    result_of = result_of.reshape(len(outcomes), len(actions))
    nothing = np.zeros((1, size))  # the last addition: that of a step before the first
    red = np.vstack([np.where(additions == _RED, delta_red, 0), nothing])
    black = np.vstack([np.where(additions == _RED, 0, delta_black + additions * budget / parts), nothing])
    reds, blacks = red[:, None] + red + network.red, black[:, None] + black + network.black
    chances = (reds / (reds + blacks)) @ network.interaction.toarray().T  # (newer, older, N)
    laws = np.stack([np.where(drew, chances, 1 - chances).prod(axis=-1) for drew in outcomes], axis=-1)
    to_come = np.zeros(chances.shape[:2])
    for _ in range(horizon):
        best = [(law @ to_come[result_of, newer]).min(axis=-1) for newer, law in enumerate(laws)]
        to_come = chances.mean(axis=-1) + np.array(best)
    return float(to_come[-1, -1] / horizon)
