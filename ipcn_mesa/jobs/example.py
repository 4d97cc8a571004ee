"""A simulated ward, whose truth is known, for the tutorial."""

import itertools
import textwrap
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from ..core.network import UrnNetwork
from ..engine.simulate import simulate
from ..report.output import write_csv

TRUTH = {"memory": 3, "red": 2, "delta_red": 40, "delta_black": 20, "self_weight": 0.4, "dose": 100}
_BAYS, _BEDS, _NURSES, _DOCTORS = "ABCDEF", 6, 9, 3
_DAYS, _FIRST_DAY = 182, "2024-01-01"
_DOSES_A_DAY, _MISSED = 6, 0.05


def write_ward(folder: Path, seed: int = 1) -> str:
    """Write its files, and return the paragraph that says what they are."""
    rng, days = np.random.default_rng(seed), pd.date_range(_FIRST_DAY, periods=_DAYS)
    bays = [[f"Bed {bay}{bed + 1}" for bed in range(_BEDS)] for bay in _BAYS]
    nurses = [f"Nurse {number + 1}" for number in range(_NURSES)]
    doctors = [f"Doctor {number + 1}" for number in range(_DOCTORS)]
    people = [*itertools.chain(*bays), *nurses, *doctors]
    graphs = [_one_days_contacts(bays, nurses, doctors, rng) for _ in days]
    doses = rng.permuted(np.tile(np.arange(len(people)) < _DOSES_A_DAY, (_DAYS, 1)), axis=1)
    network = UrnNetwork.from_graphs(
        graphs,
        red=TRUTH["red"],
        black=25 - TRUTH["red"],
        delta_red=TRUTH["delta_red"],
        delta_black=lambda step: TRUTH["delta_black"] + TRUTH["dose"] * doses[min(step, _DAYS) - 1],
        memory=int(TRUTH["memory"]),
        self_weight=TRUTH["self_weight"],
    )
    draws = simulate(network, _DAYS, rng=seed, record="nodes").node_frame()[people].to_numpy()

    contacts = [
        (day + pd.Timedelta(minutes=int(rng.integers(7 * 60, 21 * 60))), *pair)
        for day, graph in zip(days, graphs, strict=True)
        for pair in graph.edges
    ]
    visits = pd.MultiIndex.from_product([days, people], names=["date", "person"])
    swabs = pd.DataFrame({"result": np.where(draws, "positive", "negative").ravel()}, visits)
    tables = {
        "contacts": pd.DataFrame(sorted(contacts), columns=["time", "source", "target"]).set_index("time"),
        "swabs": swabs[rng.random(len(swabs)) >= _MISSED].reset_index("person"),
        "doses": pd.DataFrame({"doses": 1}, visits)[doses.ravel()].reset_index("person"),
        "truth": pd.Series(TRUTH, name="truth").rename_axis("parameter").to_frame(),
    }
    for name, table in tables.items():
        write_csv(folder / f"{name}.csv", table)
    about = (
        f"SIMULATED DATA: no real ward, and no real people. {len(people)} patients and staff were followed "
        f"for {_DAYS} days. contacts.csv says who met when. swabs.csv has their daily results, of which "
        f"{_MISSED:.0%} were missed. doses.csv says which {_DOSES_A_DAY} were treated each day, chosen by "
        "lot. truth.csv has the urns that made the results."
    )
    (folder / "SIMULATED.txt").write_text(textwrap.fill(about, 100) + "\n", encoding="utf-8")
    return about


def _one_days_contacts(
    bays: list[list[str]], nurses: list[str], doctors: list[str], rng: np.random.Generator
) -> nx.Graph:
    """Patients meet some of their bay, and its nurse of the day. Doctors make rounds, and meet a nurse."""
    graph, beds = nx.Graph(), [*itertools.chain(*bays)]
    graph.add_nodes_from([*beds, *nurses, *doctors])
    for bay, nurse in zip(bays, rng.permutation(nurses).tolist(), strict=False):
        graph.add_edges_from(pair for pair in itertools.combinations(bay, 2) if rng.random() < 0.3)
        graph.add_edges_from((nurse, bed) for bed in bay if rng.random() < 0.7)
    for doctor in doctors:
        met = [*rng.choice(beds, 4, replace=False).tolist(), str(rng.choice(nurses))]
        graph.add_edges_from((doctor, other) for other in met)
    return graph
