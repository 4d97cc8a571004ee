"""What a release stores from Python objects: pickled models, and a sweep that was given a network.

``python -m tests.release.objects`` adds the pickles of the installed Mesa to the pinned release, since a
pickle holds Mesa's own fields too.
"""

import gzip
import pickle
from pathlib import Path

import mesa
import networkx as nx

import ipcn_mesa
from ipcn_mesa import IPCNModel, Scenario, UrnNetwork, curing, sweep
from tests.release.seeded import POLICIES

STORED = Path(__file__).parents[1] / "stored"
PICKLES = f"models-mesa-{'.'.join(mesa.__version__.split('.')[:2])}.pickle.gz"
_URNS = {"red": 5, "black": 20, "delta_red": 45, "delta_black": 20, "memory": 3}


def _changing():
    graphs = [nx.path_graph(8), nx.star_graph(7), nx.empty_graph(8)]
    network = UrnNetwork.from_graphs(graphs, **_URNS).starting_from(infected=[0, 3])
    return curing.isolate(network, [1], 0.5, start=2, end=7)


def models():
    """Models in mid-run, which between them hold every kind of object that a model can."""
    seasonal = Scenario().override(
        generator="ring",
        n_nodes=8,
        delta_black=[{"from": 1, "value": 20}, {"from": 6, "value": 30}],
        **{"season.period": 6, "season.sin": 0.5},
    )
    periods = [curing.policy({0: 30, 1: 10}, end=2), curing.policy("optimal", 60, start=3, max_nodes=2)]
    made = {name: IPCNModel(_changing(), rng=7, curing=curing.policy(name, 80)) for name in POLICIES}
    made["season"] = IPCNModel(seasonal.build(), rng=7, curing=periods, collect_agents=True)
    made["rewired"] = rewired = IPCNModel(generator="ring", n_nodes=8, rng=7)
    rewired.urn_agents[0].connect(rewired.urn_agents[4])
    rewired.urn_agents[2].remove()
    rewired.grid.G.add_edge(5, 7)
    immediate = _changing().replace(cure_timing="immediate")
    made["immediate"] = IPCNModel(immediate, rng=7, curing=curing.policy("infected", 80, dose_worth=40))
    for model in made.values():
        for _ in range(4):
            model.step()
    return made


def future(model):
    """A model's columns, from row 0 until twelve steps from now."""
    for _ in range(12):
        model.step()
    return model.datacollector.get_model_vars_dataframe().to_dict("list")


def pin_models(folder):
    """The models, and the future that each had."""
    content = {"models": models(), "futures": {name: future(model) for name, model in models().items()}}
    with open(folder / PICKLES, "xb") as file:
        file.write(gzip.compress(pickle.dumps(content), mtime=0))


def sweep_of_objects(out):
    """Its folder knows the network and the policy by digests, which a later release must arrive at too."""
    grid = {"policy": ["none", curing.policy("optimal", 40, start=2)], "memory": [1, 3]}
    return sweep(_changing(), grid, steps=12, runs=3, rng=7, out=out, csv=True)


if __name__ == "__main__":
    pin_models(STORED / f"release-{ipcn_mesa.__version__}")
