"""Seeded graph generators and NetworkX's bundled real networks, by name."""

import math
from typing import TYPE_CHECKING

from .checks import number, one_of, require_memory, whole
from .errors import InputError
from .seeds import Seed, as_seed, stream

if TYPE_CHECKING:
    import networkx as nx

GENERATORS = (
    "barabasi_albert",
    "erdos_renyi",
    "watts_strogatz",
    "complete",
    "ring",
    "star",
    "grid",
    "random_dense",
)
RANDOM_GENERATORS = ("barabasi_albert", "erdos_renyi", "watts_strogatz", "random_dense")
BUNDLED = ("karate_club", "les_miserables", "florentine_families", "davis_southern_women")
DEFAULT_GENERATOR = "barabasi_albert"
DEFAULT_NODES = 100
DEFAULT_DEGREE = 4
DEFAULT_REWIRING = 0.1

_BYTES_PER_ITEM = 400  # what NetworkX takes for a node or an edge, roughly


def generate_graph(
    name: str,
    n_nodes: int | None = None,
    *,
    degree: float | None = None,
    rewiring: float | None = None,
    rng: Seed = None,
) -> "nx.Graph":
    """Generate a graph, or load one of NetworkX's real networks, by its name.

    Args:
        name: ``barabasi_albert``, ``erdos_renyi``, ``watts_strogatz``, ``complete``, ``ring``, ``star``,
            ``grid`` or ``random_dense``; or ``karate_club``, ``les_miserables``, ``florentine_families`` or
            ``davis_southern_women``, which take no other argument.
        n_nodes: The number of nodes, 100 by default.
        degree: The mean degree of the first three, 4 by default. Barabási–Albert adds half as many edges with
            each new node.
        rewiring: The Watts–Strogatz rewiring probability, 0.1 by default.
        rng: The seed. NetworkX gets it as it is, so its generators give the same graph.

    Returns:
        The NetworkX graph.

    Example:
        >>> generate_graph("watts_strogatz", 50, degree=6, rng=1).number_of_edges()
        150
    """
    import networkx as nx

    given = {"n_nodes": n_nodes, "degree": degree, "rewiring": rewiring}
    for option, value in given.items():
        if value is not None and option not in options_of(name):
            raise InputError(f"{option} does not apply to the network {name!r}")
    if one_of("network", name, GENERATORS + BUNDLED) in BUNDLED:
        return getattr(nx, f"{name}_graph")()
    size = whole("n_nodes", DEFAULT_NODES if n_nodes is None else n_nodes)
    mean = number("degree", DEFAULT_DEGREE if degree is None else degree)
    edges = size * (size if name in ("complete", "random_dense") else mean / 2)
    require_memory(f"a {name} graph of {size:,} nodes", (size + edges) * _BYTES_PER_ITEM, "Lower n_nodes.")
    seed = as_seed(rng)
    match name:
        case "barabasi_albert":
            return nx.barabasi_albert_graph(size, _half_degree(mean, most=2 * (size - 1)), seed=seed)
        case "erdos_renyi":
            chance = number(f"degree, with {size} nodes,", mean, high=size - 1) / max(size - 1, 1)
            return nx.fast_gnp_random_graph(size, chance, seed=seed)
        case "watts_strogatz":
            chance = number("rewiring", DEFAULT_REWIRING if rewiring is None else rewiring, high=1)
            return nx.watts_strogatz_graph(size, 2 * _half_degree(mean, most=size - 1), chance, seed=seed)
        case "complete":
            return nx.complete_graph(size)
        case "ring":
            return nx.cycle_graph(size)
        case "star":
            return nx.star_graph(size - 1)
        case "grid":
            return _grid(size)
        case _:
            return nx.from_numpy_array(stream(seed, name).random((size, size)), create_using=nx.DiGraph)


def options_of(name: str) -> dict[str, float]:
    """The arguments of `generate_graph` that apply to a network, with their defaults."""
    if one_of("network", name, GENERATORS + BUNDLED) in BUNDLED:
        return {}
    options: dict[str, float] = {"n_nodes": DEFAULT_NODES}
    if name in ("barabasi_albert", "erdos_renyi", "watts_strogatz"):
        options["degree"] = DEFAULT_DEGREE
    if name == "watts_strogatz":
        options["rewiring"] = DEFAULT_REWIRING
    return options


def _half_degree(degree: float, most: int) -> int:
    if degree % 2 or not 2 <= degree <= most:
        raise InputError(
            f"degree must be even, at least 2 and at most {most} for this n_nodes, not {degree:g}"
        )
    return int(degree) // 2


def _grid(size: int) -> "nx.Graph":
    """A square lattice filled row by row, so the last row may be short."""
    import networkx as nx

    width = math.isqrt(size - 1) + 1
    graph = nx.Graph()
    graph.add_nodes_from((node, {"pos": (node % width, -(node // width))}) for node in range(size))
    graph.add_edges_from((node - 1, node) for node in range(size) if node % width)
    graph.add_edges_from((node - width, node) for node in range(width, size))
    return graph
