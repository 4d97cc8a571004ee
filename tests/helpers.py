"""Systems to test on, and oracles that share no code with the package."""

import html
import itertools
import json
import re
from collections import defaultdict
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from benchmarks.systems import figure3_urns
from ipcn_mesa import IPCNModel, UrnNetwork, simulate

URNS = {"red": 5, "black": 20, "delta_red": 45, "delta_black": 20, "memory": 3}


def on_graph(graph, **changes):
    return UrnNetwork.from_graph(graph, **URNS | changes)


def on_matrix(matrix, **changes):
    return UrnNetwork.from_matrix(matrix, **URNS | changes)


def scale_free(size=100, **changes):
    return on_graph(nx.barabasi_albert_graph(size, 2, seed=1), **figure3_urns(size) | changes)


def dense(size=3, **changes):
    matrix = np.random.default_rng(size).random((size, size))
    return on_matrix(matrix, normalize=True, **figure3_urns(size) | changes)


def words_in(folder):
    """The text of a folder's report, with "<img" for each picture."""
    text = Path(folder, "report.html").read_text(encoding="utf-8")
    assert not re.search(r"<script|<b>|(src|href)=\"(?!data:)", text)  # offline, and labels are text
    return " ".join(
        html.unescape(re.sub(r"(?s)<style>.*?</style>|<(?!img).*?>| src=\".*?\"", " ", text)).split()
    )


def report_of(printed):
    """The text of the report that a command has pointed to."""
    return words_in(re.search(r"the details: (\S+)report.html", printed)[1])


def percentages(text):
    """Those in a text, as shares."""
    return [float(number) / 100 for number in re.findall(r"([\d.]+(?:e-\d+)?)%", text)]


def wave(step):
    return 20.5 + 15 * np.sin(step / 3)


def rates(model, steps=20):
    for _ in range(steps):
        model.step()
    return model.datacollector.get_model_vars_dataframe()["infection_rate"].tolist()


def mesa_draws(network, steps, **options):
    model, draws = IPCNModel(network=network, **options), []
    for _ in range(steps):
        model.step()
        draws.append([agent.infected for agent in model.urn_agents])
    return np.array(draws)


def lemma_share(network, draws, past=()):
    """The paper's Lemma 1: the red shares after the given (steps, N) draws, which follow those of `past`."""
    added = [(network.deltas(1), drew) for drew in past]
    added += [(network.deltas(step), drew) for step, drew in enumerate(draws, start=1)]
    red, total = network.red.copy(), network.red + network.black
    for (delta_red, delta_black), drew in added[-(network.memory or 0) :]:
        red, total = red + delta_red * np.asarray(drew), total + np.where(drew, delta_red, delta_black)
    return red / total


def path_law(network, steps, past=()):
    """The chance of every whole history of draws, by brute force."""
    law = {(): 1.0}
    for step in range(1, steps + 1):
        following = defaultdict(float)
        for path, mass in law.items():
            chance = network.interaction_at(step) @ lemma_share(network, path, past)
            for drew in itertools.product((0, 1), repeat=network.n_nodes):
                following[*path, drew] += mass * np.prod(np.where(drew, chance, 1 - chance))
        law = following
    return law


def assert_within_errors(samples, expected, errors=4.5):
    """The mean along axis 0 is as expected, to within some standard errors."""
    samples = np.asarray(samples, dtype=float)
    error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    assert np.all(np.abs(samples.mean(axis=0) - expected) <= errors * error)


def bistable():
    """Two urns that hear only each other, whose mean field has several equilibria."""
    return on_matrix([[0, 1], [1, 0]], red=1, black=1, delta_red=[100, 1], delta_black=[1, 100], memory=5)


def on_graphs(graphs, **changes):
    return UrnNetwork.from_graphs(graphs, **URNS | changes)


def changing(size=30, length=7, **changes):
    """Sparse random contacts, of which the third step has none."""
    graphs = [nx.gnm_random_graph(size, size // 2 * (place != 2), seed=place) for place in range(length)]
    return on_graphs(graphs, **figure3_urns(size) | changes)


def random_draws(steps, size):
    return np.random.default_rng(steps).random((steps, size)) < 0.5


def weekly_cases(folder):
    """The files of a map of 4 × 4 squares, and of 60 weeks of counts on it: 40 for a red draw, else 3."""
    names = [f"<b>region {index}" for index in range(16)]
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [(square + divmod(index, 4)).tolist()]},
        }
        for index, name in enumerate(names)
    ]
    (folder / "regions.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    network = UrnNetwork.from_graph(
        nx.grid_2d_graph(4, 4), red=5, black=20, delta_red=45, delta_black=20, memory=2
    )
    counts = 3 + 37 * simulate(network, 60, rng=1, record="draws").draws[0].astype(int)
    weeks = pd.date_range("2020-01-06", periods=60, freq="7D", name="week")
    pd.DataFrame(counts, weeks, names).to_csv(folder / "cases.csv")
    return folder / "regions.geojson", folder / "cases.csv"
