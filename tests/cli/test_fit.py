"""From observations to a plan on the command line."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ipcn_mesa import Scenario, analysis, curing, fit, read_contacts, read_observations, simulate
from tests.helpers import on_graph, report_of

SHORT = "--steps 40 --runs 4"


def test_saved_draws_are_fitted_and_the_record_says_whom_to_treat_now(ipcn):
    ipcn("run karate_club --steps 150 --runs 3 --self-weight 0.5 --save-draws --out made")
    draws = read_observations("made/draws.csv")
    assert_array_equal(draws, Scenario.load("made/record.toml").simulate("draws").draws[0])
    printed = ipcn("fit karate_club made/draws.csv --memory 2..4 --delta-black 20 --out fit")
    assert "Best-fitting memory: 3 steps" in report_of(printed)
    assert "Held as given: delta_black" in report_of(printed)
    expected = fit(nx.karate_club_graph(), draws, memory=[2, 3, 4], fixed={"delta_black": 20})
    assert_allclose(pd.read_csv("fit/parameters.csv", index_col=0), expected.table)
    assert pd.read_csv("fit/chances.csv", index_col=0).shape == (34, 12)
    assert_allclose(
        analysis.mean_field(Scenario.load("fit/record.toml").build(), 5),
        analysis.mean_field(expected.network, 5),
    )

    printed = ipcn(f"cure fit/record.toml --budget 100 --policy infected {SHORT} --out plan")
    assert "nodes at step 1" in printed
    assert "your assumption" in printed
    assert "made-up" not in printed
    assert "Warning" not in printed
    now = pd.read_csv("plan/next.csv", index_col=0).sort_index()
    assert_allclose(now["infected"], 100 * draws.iloc[-1] / draws.iloc[-1].sum(), rtol=1e-6)
    assert_allclose(now["chance_of_red"], analysis.mean_field(expected.network, 1)[0])
    assert curing.whom_to_treat(on_graph(nx.path_graph(3)), 1, ["uniform"], steps=4, runs=2).next_step is None


def test_a_record_holds_a_season_groups_holes_and_the_graph_that_comes_next(ipcn, write):
    rng = np.random.default_rng(1)
    names = [*"abcdefghi", "=j"]
    write(
        "t,i,j\n"
        + "".join(f"{t},{names[i]},{names[(i + t + 1) % 10]}\n" for t in range(7) for i in range(10)),
        "net.csv",
    )
    write("node,ward\n" + "".join(f"{name},{place % 2}\n" for place, name in enumerate(names)), "wards.csv")
    graphs = read_contacts("net.csv", 1)
    table = (
        pd.DataFrame(rng.random((60, 10)) < 0.4, columns=names).astype(float).mask(rng.random((60, 10)) < 0.2)
    )
    table.rename_axis("t").to_csv("cases.csv")
    line = "fit net.csv cases.csv --step-length 1 --memory 3 --season 9 --groups wards.csv --delta-red 30"
    assert "7 graphs, which repeat, for 60 rows" in ipcn(f"{line} --holdout 0 --horizon 1 --out fit")
    groups = {name: place % 2 for place, name in enumerate(names)}
    expected = fit(graphs, table, memory=3, season=9, groups=groups, fixed={"delta_red": 30}).network
    Path("fit").rename("moved")
    record = Scenario.load("moved/record.toml")
    assert_allclose(analysis.mean_field(record.build(), 20), analysis.mean_field(expected, 20))
    assert_array_equal(
        record.override(steps=20).simulate().infection_rate, simulate(expected, 20, 100, rng=1).infection_rate
    )
    assert "follows a season" in report_of(ipcn(f"analyze moved/record.toml {SHORT}"))
    ipcn(f"cure moved/record.toml --budgets 5 {SHORT}")
    ipcn(f"run moved/record.toml --infected a {SHORT}")
    assert "2 of 2 points done" in ipcn(f"sweep moved/record.toml --vary season.sin=0,1 {SHORT}")


def test_a_record_holds_every_term_and_other_commands_repeat_its_warnings(ipcn):
    rng, weeks = np.random.default_rng(1), np.arange(100)[:, None]
    draws = rng.random((100, 34)) < 0.3 + 0.2 * np.sin(weeks / 3)
    pd.DataFrame(draws * 1).to_csv("cases.csv", index=False)
    flags = "--memory 2 --season 10 --mixing --node-effects --black-season --observed-header"
    assert "Does the network matter? There is no clear sign" in ipcn(
        f"fit karate_club cases.csv {flags} --out fit"
    )
    terms = dict.fromkeys(["mixing", "node_effects", "black_season"], True)
    expected = fit(nx.karate_club_graph(), draws, memory=2, season=10, **terms)
    record = Scenario.load("fit/record.toml").build()
    assert_allclose(analysis.mean_field(record, 12), analysis.mean_field(expected.network, 12))
    held_out = pd.read_csv("fit/held-out.csv")
    assert_array_equal(held_out["observed"], draws[75:].ravel())
    for command in ("cure", "run", "sweep --vary mixing=0,1"):
        assert "has no support in the data" in ipcn(f"{command} fit/record.toml --runs 4")


@pytest.mark.draws
def test_a_node_that_a_list_of_cases_never_names_had_none(ipcn, write):
    write("day,node\n" + "".join(f"{day},{day % 3}\n" for day in range(12)), "cases.csv")
    printed = ipcn("fit ring cases.csv --n-nodes 4 --observed-step 1 --memory 1 --horizon 1")
    assert "The nodes 3 have no case, so they count as black" in printed
    assert "The fit was not scored" in printed


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--holdout 99", "holdout"),
        ("--memory x", "--memory"),
        ("--horizon 0", "horizon"),
        ("--n-nodes 30", "lack"),
    ],
)
def test_bad_input_leaves_nothing_behind(flags, message, ipcn, write):
    write("0,1,2,x\n" + "1,0,0,1\n0,1,1,0\n" * 9, "cases.csv")
    assert message in ipcn(f"fit ring cases.csv --n-nodes 3 --memory 2 {flags} --out out", status=2)
    assert not Path("out").exists()
