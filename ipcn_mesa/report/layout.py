"""Where to draw the nodes of a network, and how large."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..compiled.jit import kernel
from ..core.checks import Array
from ..core.fingerprint import LruCache
from ..core.interaction import off_diagonal
from ..core.network import UrnNetwork, attributes_of, without_mixing
from ..core.shapes import rings_of

_ROUNDS = 400
_REPELLERS = 500
_PIVOTS = 100
_LAYOUTS = LruCache[Array](4)  # a page keeps its picture while the urns change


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
        among_them = without_mixing(network).interaction[shown][:, shown]
        points = _LAYOUTS.get((among_them.indptr, among_them.indices), lambda: _force_layout(among_them))
    points = points - points.min(axis=0)
    return points / (points.max() or 1.0)


class Regions(NamedTuple):
    """The nodes that have a shape, with coordinates from 0 to 1."""

    nodes: Array
    points: Array  # one within each
    rings: list[list[Array]]


def regions(network: UrnNetwork) -> Regions | None:
    """None, unless most nodes have a shape. Degrees of longitude are narrowed to their true length."""
    attributes = attributes_of(network)
    rings = [rings_of(attributes.get(node, {})) for node in network.nodes] if attributes else []
    nodes = np.flatnonzero([*map(len, rings)])
    if 2 * len(nodes) < network.n_nodes:
        return None
    corners = np.concatenate([ring for each in rings for ring in each])
    low, high = corners.min(axis=0), corners.max(axis=0)
    are_degrees = (np.abs([low, high]) <= (360, 90)).all()
    scale = np.array([np.cos(np.radians(low[1] + high[1]) / 2) if are_degrees else 1.0, 1.0])
    scale /= ((high - low) * scale).max() or 1
    points = np.array(
        [attributes[network.nodes[node]].get("pos", rings[node][0].mean(axis=0))[:2] for node in nodes]
    )
    return Regions(
        nodes, (points - low) * scale, [[(ring - low) * scale for ring in rings[node]] for node in nodes]
    )


def _force_layout(interaction: sparse.csr_array) -> Array:
    first, second, _ = contacts(interaction)
    generator = np.random.default_rng(0)
    if (circle := _as_a_circle(interaction, first, second)) is not None:
        return circle
    start, order = _by_distances(interaction, generator), generator.permutation(interaction.shape[0])
    points = _relax(start, first.astype(np.int64), second.astype(np.int64), order).T
    points = points - points.mean(axis=0)
    return points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]  # the long axis lies flat


def _as_a_circle(interaction: sparse.csr_array, first: Array, second: Array) -> Array | None:
    """The places of a ring's nodes, which forces would crumple. None for any other graph."""
    from scipy.sparse.csgraph import depth_first_order

    size = interaction.shape[0]
    if (np.bincount(np.r_[first, second], minlength=size) != 2).any():
        return None
    around = depth_first_order(interaction, 0, directed=False, return_predecessors=False)
    angles = 2 * np.pi * np.argsort(around) / size
    return np.column_stack([np.sin(angles), np.cos(angles)]) if len(around) == size else None


def _by_distances(interaction: sparse.csr_array, generator: np.random.Generator) -> Array:
    """A (2, N) start that forces would not find: the largest part, scaled by its hops to a few nodes.

    From a random one, a ring or a grid stays folded. The other parts start around it.
    """
    from scipy.sparse.csgraph import connected_components, dijkstra

    size = interaction.shape[0]
    count, parts = connected_components(interaction, directed=False)
    angles = generator.uniform(0, 2 * np.pi, count)[parts]
    points = 2 * np.array([np.cos(angles), np.sin(angles)])
    largest = np.flatnonzero(parts == np.bincount(parts).argmax())
    if len(largest) > 2:
        pivots = generator.permutation(largest)[:_PIVOTS]
        squares = (
            dijkstra(interaction.copy(), directed=False, indices=pivots, unweighted=True)[:, largest] ** 2
        )
        squares = squares - squares.mean(axis=0)
        squares -= squares.mean(axis=1, keepdims=True)
        points[:, largest] = np.linalg.svd(squares, full_matrices=False)[2][:2] * np.sqrt(len(largest) / 2)
    return (points + 0.01 * generator.standard_normal(points.shape)) * np.sqrt(size)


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
        heat = 0.05 * np.sqrt(size) * (1 - turn / _ROUNDS) ** 3
        for node in range(size):
            scale = heat / max(np.hypot(along[node], up[node]), heat)
            x[node] += along[node] * scale
            y[node] += up[node] * scale
    return points
