"""Doses that follow the day's result, and patients who come and go."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ipcn_mesa import InputError, IPCNModel, Scenario, curing, fit, simulate
from ipcn_mesa.app.dates import ScenarioDates
from ipcn_mesa.app.scenario_edits import as_seen
from ipcn_mesa.core.derived import with_recent_draws
from ipcn_mesa.core.season import Season, Seasonal
from ipcn_mesa.scenario.setup import Setup
from ipcn_mesa.studies.fits.wording import caveats_of
from tests.fitting.test_doses import PLAIN, from_the_urns
from tests.fitting.test_fit import GRAPH, TRUTH
from tests.helpers import on_graph, report_of

FLAGS = "--memory 2 --no-mixing --no-node-effects --holdout 0 --horizon 3"


def a_step_early(timing):
    """Results, and the doses under the step after whose result they were given."""
    draws, doses = from_the_urns(timing)
    last = np.arange(80) < 5
    return draws, doses, pd.DataFrame(np.vstack([doses[1:], last]).astype(int), draws.index, draws.columns)


@pytest.mark.parametrize("timing", ["delayed", "immediate"])
def test_doses_after_the_result_count_a_step_later(timing):
    draws, doses, early = a_step_early(timing)
    after = fit(GRAPH, draws, memory=2, treated=early, treated_after=True, **PLAIN)
    before = fit(GRAPH, draws, memory=2, treated=np.vstack([0 * doses[:1], doses[1:]]), **PLAIN)
    assert_allclose(after.table, before.table)
    assert after.network.cure_timing == timing
    assert_allclose(after.predict(draws), before.predict(draws))
    assert_allclose(after.predict(draws[50:])[2:], before.predict(draws[50:])[2:])
    assert "taken to come after its result" in after.verdict
    assert "taken to come before its result. If they came after it, give treated_after=True" in before.verdict


@pytest.mark.parametrize("timing", ["delayed", "immediate"])
@pytest.mark.parametrize("season", [False, True])
@pytest.mark.parametrize("remembered", [0, 1, 3])
def test_cures_that_were_given_for_step_1_act_as_a_policys_would(timing, season, remembered):
    rng, network = np.random.default_rng(1), on_graph(GRAPH, **TRUTH, memory=3, cure_timing=timing)
    if season:
        network = network.replace(delta_black=Seasonal(network.delta_black, Season(7, 0.5, 0.5)))
    draws, cures = rng.integers(2, size=(remembered, 80)), 30.0 * rng.integers(2, size=(remembered, 80))
    given = 64.0 * rng.integers(2, size=80)
    once = curing.policy(lambda state: given * (state.step == 1), given.sum())
    runs = {"steps": 6, "rng": 1, "record": "draws", "dtype": "float64"}
    by_policy = simulate(with_recent_draws(network, draws, cures), curing=once, **runs).node_frame()
    started = with_recent_draws(network, draws, cures, given)
    assert_array_equal(simulate(started, **runs).node_frame(), by_policy)
    assert not by_policy.equals(simulate(with_recent_draws(network, draws, cures), **runs).node_frame())
    model = IPCNModel(started, rng=1)
    for row in by_policy.to_numpy():
        model.step()
        assert model.infection_rate == pytest.approx(row.mean())


@pytest.mark.parametrize(("timing", "first_step"), [("delayed", 2), ("immediate", 1)])
def test_doses_after_the_last_result_reach_the_forecast_and_the_record(ipcn, timing, first_step):
    draws, _, early = a_step_early(timing)
    options = {"memory": 2, "treated_after": True, **PLAIN}
    found, without = (fit(GRAPH, draws, treated=each, **options) for each in (early, early[:-1]))
    ours, theirs = (each.forecast(2, runs=400, rng=1).table[:5] for each in (found, without))
    assert_array_equal(ours.loc[:, : first_step - 1], theirs.loc[:, : first_step - 1])
    assert ours[first_step].sum() < 0.9 * theirs[first_step].sum()
    assert "given after the last results, to 0, 1, 2, 3, 4" in " ".join(caveats_of(found))

    nx.write_edgelist(GRAPH, "graph.txt", data=False)
    draws.to_csv("draws.csv")
    early.to_csv("doses.csv")
    ipcn(f"fit graph.txt draws.csv --treated doses.csv --treated-after {FLAGS} --out fitted")
    record = Scenario.load("fitted/record.toml")
    assert (record.version, set(record.past.next_cures)) == (4, set("01234"))
    made = [simulate(each, 3, 4, rng=1).infection_rate for each in (record.build(), found.network)]
    assert_allclose(*made)
    assert "come on top of them" in ipcn(
        "cure fitted/record.toml --doses 30 --policy infected --runs 16 --out plan"
    )
    whom = pd.read_csv("plan/whom.csv")
    assert len(whom) and whom["already_dosed"].tolist() == [
        str(each) in Scenario.load("fitted/record.toml").past.next_cures for each in whom["node"]
    ]


def test_a_dose_for_the_step_after_the_results_is_kept_unless_the_table_runs_on():
    draws, doses = from_the_urns("delayed")
    table = pd.DataFrame(doses, draws.index, draws.columns)
    to_the_next, running_on = (
        fit(GRAPH, draws[:100], memory=2, treated=table[:end], **PLAIN) for end in (101, 150)
    )
    worth = to_the_next.table.loc["dose", "estimate"]
    assert_allclose(
        to_the_next.network.deltas(1)[1] - running_on.network.delta_black, worth * doses[100], atol=1e-9
    )
    assert_allclose(to_the_next.network.deltas(2)[1], running_on.network.delta_black)
    assert f"outside the fitted steps: {doses[100:].sum()} doses" in running_on.verdict


def test_doses_for_the_days_positives_bring_a_warning_that_names_the_option():
    draws, _ = from_the_urns("delayed")
    given = draws * (np.random.default_rng(1).random(draws.shape) < 0.3)
    warning = "If they followed the test, give treated_after=True"
    assert warning in fit(GRAPH, draws, memory=2, treated=given, **PLAIN).verdict
    assert (
        "positive at that very step"
        not in fit(GRAPH, draws, memory=2, treated=given, treated_after=True, **PLAIN).verdict
    )


def test_bad_options_are_refused():
    draws, doses = from_the_urns("delayed")
    with pytest.raises(InputError, match="treated_after=True needs `treated`"):
        fit(GRAPH, draws, treated_after=True)
    with pytest.raises(InputError, match="must be True or False"):
        fit(GRAPH, draws, treated=doses, treated_after="auto")
    with pytest.raises(InputError, match="gone_after"):
        fit(GRAPH, draws, gone_after=0)
    with pytest.raises(InputError, match="all would have left"):
        fit(GRAPH, draws.reindex(range(1, 155)), gone_after=3)


class WardWithDischarges:
    """SIS on 30 beds in a ring. Each day a patient may leave, and a healthy one then takes the bed."""

    def __init__(self, days, seed=1):
        self.rng, self.patients = np.random.default_rng(seed), np.arange(30)
        self.carriers, self.beds = self.rng.random(30) < 0.3, nx.circulant_graph(30, [1, 2])
        self.graphs, results = [], []
        for _ in range(days):
            leaving = self.rng.random(30) < 0.04
            self.patients[leaving] = self.patients.max() + 1 + np.arange(leaving.sum())
            self.carriers = self.next_day(self.carriers & ~leaving)
            self.graphs.append(nx.relabel_nodes(self.beds, dict(enumerate(self.patients.tolist()))))
            results.append(dict(zip(self.patients.tolist(), self.carriers.astype(float), strict=True)))
        self.results = pd.DataFrame(results, pd.date_range("2024-01-01", periods=days, name="date"))

    def next_day(self, carriers):
        hazard = 0.02 + 0.05 * carriers @ nx.to_numpy_array(self.beds)
        chance = self.rng.random(carriers.shape)
        return np.where(carriers, chance > 0.15, chance < hazard)

    def infected_days(self, days):
        """The mean over many futures in which everyone stays."""
        carriers, total = np.tile(self.carriers, (500, 1)), 0
        for _ in range(days):
            carriers = self.next_day(carriers)
            total += carriers.sum(axis=1).mean()
        return total

    def write(self):
        days = zip(self.results.index.date, self.graphs, strict=True)
        rows = [(day, *edge) for day, graph in days for edge in graph.edges]
        pd.DataFrame(rows, columns=["date", "source", "target"]).to_csv("contacts.csv", index=False)
        self.results.to_csv("swabs.csv")


WARD = WardWithDischarges(100)


def test_those_who_left_inform_the_fit_and_are_not_in_the_forecast():
    options = {"memory": 1, "repeat_last": 1, **PLAIN}
    found, kept = (
        fit(WARD.graphs, WARD.results, gone_after=1, **options),
        fit(WARD.graphs, WARD.results, **options),
    )
    first_results = WARD.results.notna() & WARD.results.shift().isna()
    chances = found.predict(WARD.results)[1:]
    assert_array_equal(chances.notna(), (WARD.results.notna() & ~first_results)[1:])
    of_the_results = chances.where(WARD.results[1:] == 1, 1 - chances)
    assert found.log_likelihood == pytest.approx(np.nansum(np.log(of_the_results)))
    assert found.validate().chances["observed"].count() == chances[-25:].count().sum()
    assert "does not behave like the data" not in found.verdict
    assert set(found.network.nodes) == set(WARD.patients)
    forecast, truth = found.forecast(12, rng=1), WARD.infected_days(12)
    assert forecast.table.to_numpy().sum() == pytest.approx(truth, rel=0.2)
    assert kept.forecast(12, runs=400, rng=1).table.to_numpy().sum() > 1.5 * truth
    assert_allclose(forecast.curves["mean"], forecast.table.mean())
    assert_array_equal(found.infected[WARD.results.columns], WARD.results)
    assert "Future admissions are not modelled" in " ".join(caveats_of(found))
    assert "results are missing" not in found.verdict and "no result for far longer" not in found.verdict
    assert "with `gone_after`" in kept.verdict
    plotted = {line.get_label(): line.get_ydata() for line in found.plot().axes[0].lines}
    assert_allclose(plotted["truly infected (estimate)"], WARD.results.mean(axis=1))


def test_a_node_that_only_missed_its_last_swabs_stays():
    draws = from_the_urns("delayed")[0].astype(float)
    draws.iloc[-2:, 0] = draws.iloc[-3:, 1] = np.nan
    found = fit(GRAPH, draws, memory=2, gone_after=3, **PLAIN)
    assert set(GRAPH) - set(found.network.nodes) == {1}
    assert found.infected[-3:].notna().sum().tolist()[:3] == [3, 0, 3]
    alone = on_graph(
        GRAPH.subgraph(found.network.nodes),
        **TRUTH | {"self_weight": found.table.loc["self_weight", "estimate"]},
    )
    assert_allclose(found.network.interaction.toarray(), alone.interaction.toarray())


def test_the_record_plans_for_those_who_are_there_and_can_be_fitted_again(ipcn):
    WARD.write()
    ipcn(f"fit contacts.csv swabs.csv --step-length 1d --gone-after 1 {FLAGS} --node-effects --out fitted")
    record = Scenario.load("fitted/record.toml")
    assert record.version == 4 and set(record.build().nodes) == set(WARD.patients)
    assert "Future admissions" in report_of(
        ipcn("cure fitted/record.toml --doses 3 --dose-worth 50 --runs 4 --out plan")
    )
    assert set(pd.read_csv("plan/next.csv")["node"]) <= set(WARD.patients)
    assert_allclose(ScenarioDates(Setup(record)).rates, WARD.results.mean(axis=1))
    inline = as_seen(Setup(record), 3, inline=True)
    assert_allclose(*(simulate(each.build(), 3, rng=1).infection_rate for each in (inline, record)))
    ipcn(f"fit fitted/record.toml swabs.csv {FLAGS} --out again")
    assert Scenario.load("again/record.toml").build().n_nodes == WARD.results.shape[1]


def test_a_generated_graph_loses_its_nodes_too(ipcn):
    draws = simulate(Scenario.load("karate").build(), 60, rng=1, record="draws").node_frame().astype(float)
    draws.iloc[30:, [0, 5]] = np.nan
    draws.to_csv("draws.csv")
    ipcn(f"fit karate_club draws.csv --gone-after 3 {FLAGS} --out fitted")
    assert set(range(34)) - set(Scenario.load("fitted/record.toml").build().nodes) == {0, 5}
    assert "32 nodes" in ipcn("run fitted/record.toml --runs 2")


def test_staff_without_swabs_and_doses_for_those_who_left_are_named():
    graphs = [nx.compose(graph, nx.Graph([("Nurse", next(iter(graph)))])) for graph in WARD.graphs]
    treated = pd.DataFrame({0: 1, "Nurse": 1}, WARD.results.index[[3, -1]])
    found = fit(graphs, WARD.results, memory=1, gone_after=1, treated=treated, treated_after=True, **PLAIN)
    warnings = " ".join(caveats_of(found))
    assert "never had a result or still have contacts: 'Nurse'." in warnings
    assert "since they have left: the last doses of 0, 'Nurse'" in warnings
