"""Every study gives the same kind of result."""

import networkx as nx
import numpy as np
import pytest

from ipcn_mesa import InputError, analysis, fit, simulate
from tests.helpers import bistable, dense, on_graph, scale_free


@pytest.mark.parametrize(
    "study", [lambda network: analysis.compare(simulate(network, 60, 8, rng=1)), analysis.equilibrium]
)
def test_a_result_has_a_table_a_verdict_a_plot_and_a_notebook_display(study):
    result = study(on_graph(nx.path_graph(["<b>", "Bo", "Cy"])))
    assert result.verdict in repr(result) and result.table.columns[0] in repr(result)
    assert "<table" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert result.plot("A title").get_suptitle() == "A title"


def test_a_comparison_says_how_far_off_each_method_is():
    result = analysis.compare(simulate(scale_free(), 400, 64, rng=1), methods=["mean_field", "linear"])
    row = result.table.loc["mean_field"]
    assert (
        f"mean field gives {row.long_run:.1%}, which is {100 * row.error:.2g} percentage points above"
        in result.verdict
    )
    assert "linear system diverges" in result.verdict and "linear system gives" not in result.verdict
    exact = analysis.compare(simulate(dense(), 400, 64, rng=1), methods=["exact"])
    assert "lies within the simulation's interval" in exact.verdict


def test_an_equilibrium_is_drawn_only_as_what_it_is():
    several = analysis.equilibrium(bistable())
    network, bar = several.plot().axes
    assert sorted(network.collections[-1].get_array()) == sorted(several.least)
    assert "least of several" in bar.get_ylabel()
    with pytest.raises(InputError, match="diverges"):
        analysis.equilibrium(scale_free(), "linear").plot()


def test_a_fit_says_how_it_took_absent_nodes_and_can_be_told():
    graph = nx.cycle_graph(12)
    draws = simulate(on_graph(graph), 60, rng=1, record="draws").node_frame()
    without = draws.drop(columns=0)
    marked = without.copy()
    marked.attrs["unlisted"] = 0
    healthy = fit(graph, draws.mul(np.arange(12) > 0), memory=2).log_likelihood

    assert fit(graph, without, memory=2, unlisted="zero").log_likelihood == healthy
    by_the_mark, unmarked = fit(graph, marked, memory=2), fit(graph, without, memory=2)
    assert by_the_mark.log_likelihood == healthy != unmarked.log_likelihood
    assert 'black throughout; the fit\'s unlisted="missing" says otherwise' in by_the_mark.verdict
    assert 'missing throughout; the fit\'s unlisted="zero" says otherwise' in unmarked.verdict
    assert fit(graph, marked, memory=2, unlisted="missing").log_likelihood == unmarked.log_likelihood
    assert by_the_mark.predict(without).equals(by_the_mark.predict(marked))
