"""Seeded results of whichever release is imported, through its public names alone."""

import networkx as nx
import numpy as np

from ipcn_mesa import IPCNModel, UrnNetwork, analysis, curing, generate_graph, simulate

POLICIES = ("uniform", "degree", "infected", "centrality", "fixed-optimal", "optimal")
GENERATORS = ("barabasi_albert", "erdos_renyi", "watts_strogatz", "random_dense")


def _network(graph, **changes):
    size = len(graph)
    urns = {"red": 1 + np.arange(size) % 9, "black": 20, "delta_red": 45, "delta_black": 20.5, "memory": 3}
    return UrnNetwork.from_graph(graph, **urns | changes)


def _systems(graph):
    plain = _network(graph)
    return {
        "plain": plain,
        "infinite memory": plain.replace(memory=None),
        "varying": plain.replace(delta_red=lambda step: 20 + 7 * (step % 5)),
        "isolated": curing.isolate(plain, list(graph)[:2], 0.7, start=3, end=9),
        "vaccinated": curing.vaccinate(plain, 100, "degree"),
        "self-weight": _network(graph, self_weight=0.6),
    }


def _packed(draws):
    return np.packbits(draws).tobytes().hex()


def _mesa_draws(**options):
    model, rows = IPCNModel(rng=7, **options), []
    for _ in range(16):
        model.step()
        rows.append([agent.infected for agent in model.urn_agents])
    return _packed(rows)


def draws():
    """Every draw of short runs, packed. There are over 64 nodes, since each 64 share a generator."""
    systems, found = _systems(nx.les_miserables_graph()), {}
    cases = {name: {"network": network} for name, network in systems.items()}
    for name in POLICIES:
        cases[name] = {"network": systems["plain"], "curing": curing.policy(name, 900, start=3, end=12)}
    for name, case in cases.items():
        found[f"engine, {name}"] = _packed(simulate(**case, steps=16, runs=2, rng=7, record="draws").draws)
        found[f"Mesa, {name}"] = _mesa_draws(**case)
    precise = simulate(systems["plain"], 16, 2, rng=2**63, record="draws", dtype="float64")
    found["engine, float64"] = _packed(precise.draws)
    for name in GENERATORS:
        found[f"Mesa, {name}"] = _mesa_draws(generator=name, n_nodes=20, red="1..9", delta_red="30.5..50")
        found[f"graph, {name}"] = _packed(nx.to_numpy_array(generate_graph(name, 20, rng=3)) > 0.5)
    return found


def theory():
    """The numbers of each method."""
    systems, found = _systems(nx.path_graph(3)), {}
    plain, cure = systems["plain"], curing.policy("degree", 30, start=4)
    for method in ("mean_field", "linear", "window_closure", "exact"):
        trajectory = getattr(analysis, method)
        for name, network in systems.items():
            if network.memory or method in ("mean_field", "linear"):
                found[f"{method}, {name}"] = trajectory(network, 12)[[0, 2, 5, 11]]
        found[f"{method}, cured"] = trajectory(plain, 12, curing=cure)[-1]
        found[f"{method}, equilibrium"] = analysis.equilibrium(plain, method, curing=cure).value
        if method != "exact":
            found[f"{method}, zero start"] = trajectory(plain, 12, start="zero")[[0, 2, 5, 11]]
    chain, sis = analysis.ExactChain(plain), analysis.SIS.matched(plain, cure=2)
    found["chain"] = [chain.spectral_gap(), *chain.joint([0], 2).ravel()]
    found["J"] = analysis.linear_matrices(plain)[0].sum(axis=1)
    found["SIS"] = [sis.threshold(), *sis.mean_field(5)[-1], *sis.simulate(4, 2, rng=1).ravel()]
    return {name: np.ravel(values).tolist() for name, values in found.items()}
