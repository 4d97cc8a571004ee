import re

import networkx as nx
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ipcn_mesa import Scenario, analysis, curing
from ipcn_mesa.core.wording import shown_amount
from tests.helpers import bistable, dense, on_graph

QUICK = {"steps": 200, "runs": 32, "rng": 1}


def test_the_command_saves_what_the_call_returns(ipcn, tmp_path):
    ipcn("analyze karate_club --steps 200 --runs 32 --policy degree --budget 50 --out out")
    network = Scenario().override(generator="karate_club").build()
    found = analysis.long_run(network, curing=curing.policy("degree", 50), **QUICK)
    assert (tmp_path / "out/verdict.txt").read_text().endswith(found.verdict + "\n")
    assert_allclose(
        pd.read_csv("out/summary.csv", index_col="method").astype(float), found.table.astype(float)
    )


@pytest.mark.parametrize(
    ("changes", "side", "sign"),
    [({}, "above", 1), ({"red": 12, "delta_red": 20, "delta_black": 70}, "below", -1)],
)
def test_the_verdict_says_on_which_side_a_method_errs(changes, side, sign):
    found = analysis.long_run(on_graph(nx.cycle_graph(100), self_weight=0.8, **changes), **QUICK)
    error = found.equilibria["mean_field"].rate - found.ensemble.long_run.mean()
    assert sign * error > 0.005
    assert re.search(
        f"The mean field .* That is {shown_amount(100 * abs(error))} percentage points {side} the simulation",
        found.verdict,
    )


def test_a_change_after_the_burn_in_is_told():
    def verdict(start):
        return analysis.long_run(curing.isolate(dense(), [0], start=start), **QUICK).verdict

    assert "changes at step 150, after the burn-in" in verdict(150)
    assert "after the burn-in" not in verdict(20)


def test_a_method_is_measured_against_the_exact_chain():
    network = dense(memory=2)
    off = analysis.mean_field(network, 300)[-1] - analysis.exact(network, 300)[-1]
    expected = (
        f"off by {100 * off.mean():.2g} percentage points, and by {100 * abs(off).max():.2g} percentage"
    )
    assert expected in analysis.long_run(network, **QUICK).verdict


def test_several_equilibria_give_a_range_and_no_rate():
    row = analysis.long_run(bistable(), **QUICK).table.loc["mean_field"]
    assert row[["long_run", "error"]].isna().all()
    assert_allclose([row.low, row.high], [0.084425, 0.915575], atol=1e-6)


def test_nodes_in_a_line_have_room_in_the_plot():
    low, high = analysis.long_run(on_graph(nx.path_graph(2)), **QUICK).plot().axes[0].get_ylim()
    assert high - low > 0.1
