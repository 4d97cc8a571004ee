"""From the model's plain values to a seed, a network and a policy."""

from typing import Any

import numpy as np

from ..core.amounts import DEFAULT_MEMORY, DEFAULT_URNS, drawn
from ..core.errors import InputError
from ..core.generators import DEFAULT_GENERATOR, generate_graph
from ..core.network import UrnNetwork, checked_network
from ..core.seeds import Seed, as_seed
from ..interventions import names
from ..interventions.catalogue import policy as named_policy
from ..treatment.policy import Curing

UNSET: Any = ...  # None is a value here: infinite memory


def build_seed(rng: Seed, seed: Seed) -> int:
    """The run's seed: whichever of the two is given, or one that depends on both."""
    if rng is None:
        return as_seed(seed, "seed")
    if seed is None:
        return as_seed(rng)
    return as_seed(np.random.SeedSequence([as_seed(rng), as_seed(seed, "seed")]))


def build_network(network: Any, graph: dict[str, Any], urns: dict[str, Any], seed: int) -> UrnNetwork:
    """`network` with the given `urns` in place of its own, or else a new one on a generated `graph`."""
    graph = {name: value for name, value in graph.items() if value is not None}
    urns = {name: value for name, value in urns.items() if value is not UNSET}

    def for_size(size: int) -> dict[str, Any]:
        ranges = [name for name in urns.keys() & DEFAULT_URNS if not _names_an_attribute(urns[name], network)]
        return urns | {name: drawn(name, urns[name], size, seed) for name in ranges}

    if network is not None:
        if graph:
            raise InputError(f"give either network or {', '.join(graph)}, not both")
        network = checked_network(network)
        return network.replace(**for_size(network.n_nodes)) if urns else network
    self_weight = graph.pop("self_weight", None)
    made = generate_graph(graph.pop("generator", DEFAULT_GENERATOR), **graph, rng=seed)
    amounts: dict[str, Any] = DEFAULT_URNS | {"memory": DEFAULT_MEMORY} | for_size(len(made))
    return UrnNetwork.from_graph(made, self_weight=self_weight, **amounts)


def _names_an_attribute(amount: Any, network: UrnNetwork | None) -> bool:
    return isinstance(amount, str) and ".." not in amount and network is not None


def build_policy(curing: Curing | None, name: str | None, budget: float | None) -> Curing | None:
    """The policy object, the policy of that name, or None. The name ``"none"`` stands for no cure."""
    if name is None:
        if budget:
            raise InputError('budget needs a policy name; policy="none" leaves the model untreated')
        return curing
    if curing is not None:
        raise InputError("give either curing or policy, not both")
    return None if name == names.NONE else named_policy(name, budget=budget)
