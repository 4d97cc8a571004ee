"""The pair closure: its time beside the engine's, and with ``python -m benchmarks.pairs`` its errors."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from ipcn_mesa import UrnNetwork, analysis, simulate
from ipcn_mesa.engine.result import estimate

from . import systems
from .measure import alone, seconds, table

_RUNS = 64


def _equilibrium(size: int) -> tuple[float, str]:
    for kind in ("all", "edges"):  # which loads the compiled code
        analysis.equilibrium(systems.on(nx.path_graph(3)), "pair_closure", pairs=kind)
    network, found = systems.on(systems.scale_free(size, 2)), []
    return seconds(lambda: found.append(analysis.equilibrium(network, "pair_closure"))), found[0].pairs


def _against_the_engine(size: int, steps: int) -> tuple[float, float]:
    """The closure's root mean square error at a node, and the engine's time for a standard error as small."""
    network, made = systems.on(systems.scale_free(size, 2)), []
    simulate(network, 2, _RUNS, record="average")
    taken = seconds(
        lambda: made.append(simulate(network, steps, _RUNS, rng=1, record="average", burn_in=150))
    )
    noise = np.mean(made[0].node_error ** 2)
    squares = np.mean((analysis.equilibrium(network, "pair_closure").probability - made[0].node_average) ** 2)
    return np.sqrt(squares - noise), taken * noise / (squares - noise)


def report() -> None:
    """The equilibrium at memory 3 and mean degree 4."""
    rows = []
    for size, steps in ((100, 2_000_000), (1000, 200_000), (100_000, 6000)):
        (taken, kind), peak = alone(_equilibrium, size)
        error, engine = _against_the_engine(size, steps)
        rows.append([f"{size:,}", kind, f"{taken:.2f}", f"{peak:,.0f}", f"{error:.5f}", f"{engine:.3g}"])
    table(["nodes", "pairs", "seconds", "peak MB", "error at a node", "the engine's seconds for that"], rows)


def _systems() -> Iterator[tuple[str, UrnNetwork]]:
    graph = nx.barabasi_albert_graph(300, 2, seed=1)
    yield "Barabási–Albert, 300 nodes, degree 4", systems.on(graph)
    yield "the same, M = 2", systems.on(graph, memory=2)
    yield "the same, self-weight 0", systems.on(graph, self_weight=0)
    yield "the same, self-weight 0.8", systems.on(graph, self_weight=0.8)
    yield "Les Misérables", systems.on(nx.les_miserables_graph())
    yield "ring of 200", systems.on(nx.cycle_graph(200))
    yield "star of 100", systems.on(nx.star_graph(99))
    yield "triangle, self-weight 0", systems.on(nx.cycle_graph(3), self_weight=0)


def errors() -> None:
    """Each method's error in the long-run rate, and the spread as a share of the simulated one."""
    rows, noise = [], []
    for name, network in _systems():
        runs = simulate(network, min(10_000_000 // network.n_nodes, 200_000), _RUNS, rng=1, burn_in=2000)
        truth, spread = estimate(runs.long_run), runs.infection_rate[:, 2000:].std()
        found = [analysis.equilibrium(network, method) for method in ("mean_field", "window_closure")]
        found += [analysis.equilibrium(network, "pair_closure", pairs=kind) for kind in ("edges", "all")]
        rates = (f"{each.rate - truth.mean:+.4f}".replace("-", "−") for each in found)
        rows.append([name, *rates, *(f"{each.spread / spread:.2f}" for each in found[2:])])
        noise.append(truth.error)
    table(
        ["", "mean field", "window closure", "pairs: edges", "pairs: all", "spread: edges", "spread: all"],
        rows,
    )
    print(f"The largest standard error is {max(noise):.5f}.")


if __name__ == "__main__":
    errors()
