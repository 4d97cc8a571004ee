"""A fit belongs to its generated graph, so another seed changes the draws alone."""

from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ipcn_mesa import Scenario, simulate, sweep

SYSTEM = {"seed": 3, "steps": 10, "runs": 2, "network": {"n_nodes": 20}, "past": {"draws": [[1], [1, 2]]}}
STORED = {  # what marks a fitted record of each release, none of which wrote a seed in [network]
    "0.2.0": {"title": "Fitted to cases.csv", "made_with": "ipcn-mesa 0.2.0"},
    "0.3.0": {"made_with": "ipcn-mesa 0.3.0", "fitted": {"threshold": 1.0}},
}


def edges(scenario):
    return scenario.build().interaction.toarray().tolist()


@pytest.fixture(params=STORED)
def stored(request):
    return Scenario.checked(SYSTEM | STORED[request.param])


def test_a_new_fit_keeps_its_graph_under_a_flag_and_under_an_edit(ipcn):
    ipcn("run barabasi_albert --n-nodes 20 --seed 3 --steps 40 --runs 1 --save-draws --out made")
    ipcn("fit barabasi_albert made/draws.csv --n-nodes 20 --seed 3 --memory 1 --holdout 0 --out fitted")
    record = Path("fitted/record.toml")
    graph = edges(Scenario.load(record))
    ipcn("run fitted/record.toml --seed 5 --runs 2 --out again")
    again = Scenario.load("again/record.toml")
    assert again.seed == 5 and edges(again) == graph
    record.write_text(record.read_text().replace("seed = 3", "seed = 6", 1))
    assert Scenario.load(record).seed == 6 and edges(Scenario.load(record)) == graph


def test_a_stored_fit_keeps_its_graph_and_its_draws(stored):
    for seed in (3, 5):
        assert_array_equal(
            stored.override(seed=seed).simulate().infection_rate,
            simulate(stored.build(), 10, 2, rng=seed).infection_rate,
        )
    assert edges(stored.override(seed=5).override(seed=None)) == edges(stored)
    assert stored.override(seed=3) == stored  # so that its stored sweeps resume
    assert edges(stored.override(seed=5, network_seed=5)) != edges(stored)


def test_a_sweep_over_seeds_keeps_the_graph(stored, tmp_path):
    table = sweep(stored, {"seed": [3, 5]}, out=tmp_path / "out")
    held = sweep(stored.override(network_seed=3), {"seed": [3, 5]}, out=tmp_path / "held")
    pd.testing.assert_frame_equal(table, held)
    assert Scenario.load(tmp_path / "out/record.toml").network.seed == 3


def test_other_scenarios_follow_their_seed(stored):
    plain = Scenario.checked(SYSTEM)
    assert edges(plain.override(seed=5)) != edges(plain)
    assert stored.override(generator="karate_club").override(seed=5).network.seed is None
