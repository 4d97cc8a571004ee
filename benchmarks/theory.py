"""The time that equilibria, the optimiser and the exact chain take."""

from functools import partial

from ipcn_mesa import UrnNetwork, analysis, curing, generate_graph

from . import systems
from .measure import alone, seconds, table

SIZE = 100_000
_METHODS = ("mean_field", "window_closure", "linear")


def _optimise(network: UrnNetwork) -> None:
    curing.policy("fixed-optimal", 10 * network.n_nodes).setup(network)


def _sparse_row(generator: str) -> list[str]:
    works = [*(partial(analysis.equilibrium, method=method) for method in _METHODS), _optimise]
    for work in works:  # loads the compiled code
        work(systems.on(generate_graph(generator, rng=1)))
    network = systems.on(generate_graph(generator, SIZE, rng=1))
    return [generator, *(f"{seconds(partial(work, network)):.1f}" for work in works)]


def _exact(memory: int) -> float:
    network = systems.on(generate_graph("random_dense", 10, rng=1), memory=memory)
    return seconds(partial(analysis.equilibrium, network, "exact"))


def report() -> None:
    """Seconds at 100,000 nodes on graphs of mean degree 4, and for the paper's own exact chains."""
    generators = ("barabasi_albert", "erdos_renyi", "watts_strogatz", "grid", "ring")
    header = ["seconds", "mean field", "window closure", "linear", "fixed-optimal"]
    table(header, map(_sparse_row, generators))
    alone(_exact, 1)  # fills the cache of compiled code
    found = ((memory, *alone(_exact, memory)) for memory in (1, 2))
    rows = (
        [f"IPCN({m}, 10)", f"{2 ** (10 * m):,}", f"{time:.1f}", f"{peak:,.0f}"] for m, time, peak in found
    )
    table(["stationary marginals", "states", "seconds", "peak MB"], rows)
