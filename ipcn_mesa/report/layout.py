"""Where to draw the nodes of a network, and how large."""

import numpy as np
from scipy import sparse

from ..compiled.jit import kernel
from ..core.checks import Array
from ..core.interaction import off_diagonal
from ..core.network import UrnNetwork

_ROUNDS = 400
_REPELLERS = 500


def influence(network: UrnNetwork) -> Array:
    """The weight that all nodes together give to each urn. Its mean is 1."""
    return network.interaction.sum(axis=0)


def contacts(interaction: sparse.csr_array) -> tuple[Array, Array, Array]:
    """Each pair in contact once: who infects, who is infected, and whether it also goes the other way."""
    pattern = off_diagonal(interaction).astype(bool).astype(np.int8)
    marks = (2 * pattern + pattern.T).tocoo()  # 2: the column infects the row; 3: both ways
    kept = (marks.data == 2) | ((marks.data == 3) & (marks.row < marks.col))
    return marks.col[kept], marks.row[kept], marks.data[kept] == 3


def positions(network: UrnNetwork, shown: Array | None = None) -> Array:
    """Coordinates from 0 to 1 for all nodes or the `shown` ones: the network's own, or a force layout.

    The layout depends on the graph alone. NetworkX's takes minutes at a few thousand nodes.
    """
    shown = np.arange(network.n_nodes) if shown is None else shown
    if network.positions is not None:
        points = network.positions[shown]
    else:
        first, second, _ = contacts(network.interaction[shown][:, shown])
        generator = np.random.default_rng(0)
        start = generator.standard_normal((2, len(shown))) * np.sqrt(len(shown))
        points = _relax(
            start, first.astype(np.int64), second.astype(np.int64), generator.permutation(len(shown))
        ).T
        points = points - points.mean(axis=0)
        points = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]  # the long axis lies flat
    points = points - points.min(axis=0)
    return points / (points.max() or 1.0)


@kernel
def _relax(points: Array, first: Array, second: Array, order: Array) -> Array:
    """Edges pull, nodes push and the centre holds. A large graph is pushed by a rotating sample of nodes."""
    x, y = points[0], points[1]
    size = len(x)
    sample = min(size, _REPELLERS)
    tension = 2 * size / max(len(first), size)
    for turn in range(_ROUNDS):
        along, up = -0.5 * x, -0.5 * y
        for pick in range(sample):
            other = order[(turn * sample + pick) % size]
            from_x, from_y = x[other], y[other]
            for node in range(size):
                dx, dy = x[node] - from_x, y[node] - from_y
                push = size / sample / (dx * dx + dy * dy + 0.01 * size / sample)
                along[node] += dx * push
                up[node] += dy * push
        for edge in range(len(first)):
            u, v = first[edge], second[edge]
            dx, dy = x[u] - x[v], y[u] - y[v]
            pull = 0.25 * tension * np.sqrt(dx * dx + dy * dy)
            along[u], up[u] = along[u] - dx * pull, up[u] - dy * pull
            along[v], up[v] = along[v] + dx * pull, up[v] + dy * pull
        heat = 0.3 * np.sqrt(size) * (1 - turn / _ROUNDS) ** 3
        for node in range(size):
            scale = heat / max(np.hypot(along[node], up[node]), heat)
            x[node] += along[node] * scale
            y[node] += up[node] * scale
    return points
