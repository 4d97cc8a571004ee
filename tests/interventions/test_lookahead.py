"""`lookahead`, against closed forms, the true optimum, the other policies and itself in each simulator."""

import pickle

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.horizon import young_outbreak
from benchmarks.optimum import least_infection
from ipcn_mesa import InputError, IPCNModel, analysis, curing, simulate
from ipcn_mesa.interventions import lookahead
from ipcn_mesa.interventions.catalogue import POLICIES
from ipcn_mesa.interventions.pilots import Pilots, pilot_seeds
from tests.helpers import changing, mesa_draws, on_graph, random_draws, rates, wave


def eventful(memory):
    network = changing(memory=memory, delta_red=wave).starting_from(draws=random_draws(2, 30))
    return curing.isolate(network, [0, 1], start=5, end=12)


def test_a_price_is_the_infections_that_a_red_share_causes():
    """With equal deltas all is linear, so the mean field is exact."""
    network = changing(size=8, memory=2, red=5, black=20, delta_red=30, delta_black=30)
    starts = [network.starting_from(draws=[np.arange(8) == red, np.zeros(8)]) for red in (None, 3)]
    without, with_a_red = (analysis.mean_field(start, 9).sum() for start in starts)
    _, prospect = Pilots(starts[0], 9).priced(curing.policy("infected", 0))
    assert prospect.price[0, 3] * 30 / (25 + 2 * 30) == pytest.approx(with_a_red - without, rel=1e-5)


@pytest.mark.parametrize("max_nodes", [None, 3])
@pytest.mark.parametrize("memory", [1, 3, 14, None])
def test_the_priced_rule_gives_one_run_in_every_simulator(memory, max_nodes):
    network = eventful(memory)
    cure = lookahead.Priced(lambda step: 150 * (step % 4), end=20, max_nodes=max_nodes)
    cure.prospect = Pilots(network, 20).priced(curing.policy("infected", 200))[1]
    many = simulate(network, 24, 16, rng=1, curing=cure, record="draws", threads=1)
    assert_array_equal(mesa_draws(network, 24, rng=many.seeds[5], curing=cure), many.draws[5])
    assert_allclose(many.spending[:, :19], np.tile(150 * (np.arange(1, 20) % 4), (16, 1)), rtol=1e-6)


@pytest.mark.parametrize("max_nodes", [None, 2])
def test_a_run_depends_on_its_seed_alone_and_keeps_to_its_terms(max_nodes):
    network = eventful(3)
    cure = curing.policy("lookahead", lambda step: 20 * step, start=3, horizon=15, max_nodes=max_nodes)
    many = simulate(network, 20, 16, rng=1, curing=cure, threads=1)
    assert not many.spending[:, :2].any() and not many.spending[:, 15:].any()
    lookahead._CHOICES._results.clear()  # so that it is planned again
    model, treated = IPCNModel(network, rng=many.seeds[7], curing=cure), []
    for _ in range(8):
        model.step()
        treated.append(sum(agent.cure > 0 for agent in model.urn_agents))
    assert rates(pickle.loads(pickle.dumps(model)), 12)[1:] == many.infection_rate[7].tolist()
    assert max(treated) == 2 if max_nodes else max(treated) > 2


def test_the_pilots_have_random_numbers_of_their_own():
    seeds = {*pilot_seeds(64, "pilots").tolist(), *pilot_seeds(1024, "run-off").tolist()}
    assert len(seeds) == 64 + 1024
    assert min(seeds) > simulate(eventful(3), 1, 1000, rng=0).seeds.max()


def test_it_beats_every_other_policy_on_a_young_outbreak():
    result = curing.compare_policies(young_outbreak(), 1000, horizon=40, runs=64, rng=1)
    infection = result.table["infection"]
    assert result.best == "lookahead" and infection["lookahead"] < 0.6 * infection[[*POLICIES]].min()


def test_it_falls_back_on_a_policy_that_does_better(monkeypatch):
    def backwards(self, prospect):
        policy = self._new_policy(lookahead.Priced)
        policy.prospect = prospect._replace(price=1 / prospect.price**3)
        return policy

    monkeypatch.setattr(lookahead._Search, "_priced", backwards)
    star = on_graph(nx.star_graph(20))
    infection = curing.compare_policies(star, 101, horizon=30, runs=64, rng=1).table["infection"]
    assert infection["lookahead"] == pytest.approx(infection[[*POLICIES]].min(), abs=0.01)


def test_it_comes_close_to_the_true_optimum():
    network = on_graph(nx.path_graph(3), memory=2)
    assert least_infection(network, 0, 8, parts=1) == pytest.approx(analysis.exact(network, 8).mean())
    least, cure = least_infection(network, 60, 8, parts=6), curing.policy("lookahead", 60, horizon=8)
    ours = simulate(network, 8, 40_000, rng=1, curing=cure).infection_rate.mean(axis=1)
    uniform = analysis.exact(network, 8, curing=curing.policy("uniform", 60)).mean()
    assert abs(ours.mean() - least) < 0.01 * least + 3 * ours.std() / 200 < uniform - least


def test_what_it_cannot_plan_is_refused():
    with pytest.raises(InputError, match="needs `horizon`"):
        curing.policy("lookahead", 10)
    with pytest.raises(InputError, match="after its horizon"):
        curing.policy("lookahead", 10, start=9, horizon=5)
    with pytest.raises(InputError, match="GB"):
        simulate(eventful(3), 5, curing=curing.policy("lookahead", 10, horizon=10**9))
    with pytest.raises(InputError, match="reacts to the state"):
        analysis.mean_field(eventful(3), 5, curing=curing.policy("lookahead", 10, horizon=5))
