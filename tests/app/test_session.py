"""What a tab holds, without a browser."""

import networkx as nx
import numpy as np
import pytest

from ipcn_mesa import InputError, IPCNModel, Scenario, simulate
from ipcn_mesa.app import scenario_edits, tally
from ipcn_mesa.app.charts import legend
from ipcn_mesa.app.close_up import close_up
from ipcn_mesa.app.history import history_of
from ipcn_mesa.app.network_picture import NetworkPicture, histogram
from ipcn_mesa.app.session import Session, network_name
from ipcn_mesa.report.layout import positions
from tests.helpers import on_graph, on_graphs, wave

TIMED = b"time,source,target\n1,a,b\n2,b,c\n2,c,d\n4,a,d\n"


def small(**changes):
    return Session(Scenario().override(**{"n_nodes": 12, "seed": 3} | changes), IPCNModel)


def run(session, steps):
    for _ in range(steps):
        session.model.value.step()


def rates(session):
    return session.model.value.datacollector.model_vars["infection_rate"][1:]


def saved(session, write):
    return Scenario.load(write(session.scenario_text(), "saved.toml"))


@pytest.mark.parametrize("seed", range(8))
def test_the_saved_scenario_and_a_reset_repeat_whatever_was_done(seed, write):
    session, chance = small(), np.random.default_rng(seed)
    if seed % 2:
        session.upload("timed.csv", TIMED)
        session.read_again(step_length=1)
    nodes = session.model.value.network.nodes[:3]
    policies = ("uniform", "degree", "infected", "centrality", "optimal")
    session.toggle_first_case(nodes[0])
    session.toggle_vaccine(nodes[1])
    for _ in range(10):
        run(session, chance.integers(3))
        if chance.random() < 0.4:
            session.toggle_isolation(nodes[chance.integers(3)])
        else:
            session.cure(policies[chance.integers(5)], int(chance.integers(300)), chance.random() < 0.7)
        assert session.message.value[0] != "error", session.message.value
    run(session, 8)
    seen, received = rates(session), tally.tally_of(session.model.value)
    again = saved(session, write).simulate()
    assert again.infection_rate.tolist() == [seen]
    assert received.infection.mean() == pytest.approx(np.mean(seen))
    session.model.set(type(session.model.value)())
    run(session, len(seen))
    assert rates(session) == seen


def test_touching_a_node_changes_that_node_and_a_second_touch_undoes_it():
    session = small()
    before = session.scenario
    session.toggle_first_case(4)
    session.toggle_vaccine(5)
    session.toggle_isolation(6)
    agents = session.model.value.urn_agents
    assert [agent.node for agent in agents if agent.infected] == [4]
    assert agents[5].urn.black - agents[7].urn.black == 500
    assert [other.node for other, weight in agents[6].neighbors if weight] == [6]
    session.toggle_first_case(4)
    session.toggle_vaccine(5)
    session.toggle_isolation(6)
    assert session.scenario == before


def test_an_upload_stays_in_the_list_and_its_notes_name_boxes():
    session = small()
    session.upload("timed.csv", TIMED)
    assert "the box “Step length”" in session.message.value[1] and "--" not in session.message.value[1]
    session.choose_network("ring")
    assert list(session.own) == ["timed.csv"]
    session.choose_network("timed.csv")
    assert session.model.value.network.nodes == ("a", "b", "c", "d")


def test_an_uploaded_scenario_runs_by_its_title_and_never_reads_the_servers_files(write):
    session = small()
    session.upload("mine.toml", b'version = 1\ntitle = "The ward"\n[network]\nedges = [["a", "b", 1]]\n')
    assert (network_name(session.scenario), session.model.value.network.n_nodes) == ("The ward", 2)
    session.upload("other.toml", f'version = 1\n[network]\nfile = "{write("x,y", "there.csv")}"\n'.encode())
    assert "needs other files" in session.message.value[1]
    assert network_name(session.scenario) == "The ward"


def test_a_record_is_named_by_its_network(ipcn, write, tmp_path):
    ipcn(f"run {write('a,b', 'ward.csv')} --steps 5 --runs 2 --out {tmp_path / 'out'}")
    assert network_name(Session(str(tmp_path / "out/record.toml"), IPCNModel).scenario) == "ward.csv"


@pytest.mark.parametrize("generator", ["ring", "grid"])
def test_a_lattice_is_drawn_with_its_neighbours_nearest(generator):
    network = Scenario().override(generator=generator, n_nodes=100).build()
    points = positions(network)
    gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(100)
    assert network.interaction.toarray()[np.arange(100), gaps.argmin(axis=1)].all()


def test_a_network_too_large_to_draw_becomes_a_histogram():
    assert NetworkPicture(Scenario().override(generator="ring", n_nodes=20_001).build()).summary
    assert "3 urns" in histogram(np.array([0.2, 0.2, 0.2, 0.9]))


def test_a_first_case_says_that_it_replaces_a_past_and_gives_it_back():
    scenario = Scenario.checked({"network": {"n_nodes": 12}, "past": {"draws": [[1], [1, 2]]}})
    session = Session(scenario, IPCNModel)
    session.toggle_first_case(5)
    assert "replaces" in session.message.value[1]
    session.toggle_first_case(5)
    assert session.scenario.past == scenario.past


def test_the_close_up_is_of_the_next_steps_contacts():
    session = small()
    run(session, 4)
    session.toggle_isolation(6)
    agent = session.model.value.urn_agents[6]
    assert "itself (100%)" in close_up(agent) and f"of infection {agent.urn.share:.0%}" in close_up(agent)
    run(session, 1)
    session.toggle_isolation(6)
    assert "itself (100%)" not in close_up(agent)


def test_what_a_change_drops_is_said():
    session = small()
    session.toggle_vaccine(0)
    session.change_network(n_nodes=20)
    assert "do not carry over" in session.message.value[1]
    for on in (True, False, True):
        session.cure("uniform", 50, on)
        run(session, 2)
    session.model.set(type(session.model.value)())
    run(session, 1)
    assert scenario_edits.cure_to_come(session.scenario, 1).start == 1
    session.cure("uniform", 50, on=False)
    assert "later periods" in session.message.value[1]


def test_the_marked_long_run_is_the_best_methods_and_names_it(monkeypatch):
    monkeypatch.setattr("ipcn_mesa.app.history._PATIENCE_SECONDS", 1000)
    club = nx.karate_club_graph()
    network = on_graphs([club, *[nx.empty_graph(club)] * 7])
    history = history_of(IPCNModel(network, rng=1))
    assert history.levels == pytest.approx([simulate(network, 1600, 32, rng=1).long_run.mean()], abs=0.01)
    assert "(pair closure)" in legend(history, ())


def test_lookahead_on_the_page_is_repeated_by_its_scenario(write):
    session = Session(Scenario().override(n_nodes=30, horizon=6), IPCNModel)
    for switch in (
        lambda: session.cure("lookahead", 300, True),
        lambda: session.cure("lookahead", 300, False),
        None,
    ):
        for _ in range(3):
            session.model.value.step()
        saved = Scenario.load(write(session.scenario_text(), "saved.toml"))
        assert (
            saved.simulate().infection_rate[0].tolist()
            == session.model.value.datacollector.model_vars["infection_rate"][1:]
        )
        switch and switch()
    assert (saved.curing.start, saved.curing.end, saved.curing.horizon) == (4, 6, 9)


def test_a_fits_warnings_do_not_follow_to_another_network():
    session = Session(Scenario().override(n_nodes=9, **{"fitted.warnings": ["No support."]}), IPCNModel)
    session.change(mixing=0.5)
    assert session.scenario.fitted
    assert session.model.value.network.interaction.nnz == 81
    session.change_network(generator="ring")
    assert session.scenario.fitted is None


def test_the_seed_keeps_a_fitted_graph_until_the_network_changes():
    def edges():
        return session.model.value.network.interaction.toarray().tolist()

    session = small(**{"fitted.threshold": 1})
    fitted = edges()
    session.change(seed=5)
    assert session.scenario.seed == 5 and edges() == fitted
    session.change_network(generator="erdos_renyi")
    other = edges()
    session.change(seed=6)
    assert edges() != other


def test_a_graph_from_python_runs_with_the_default_urns_and_can_be_saved(write):
    graph = nx.grid_2d_graph(3, 3)
    session = Session(graph, IPCNModel)
    session.toggle_isolation((0, 1))
    session.cure("degree", 40, on=True)
    run(session, 6)
    assert session.model.value.network.nodes == tuple(graph) and not session.message.value[1]
    assert rates(session) == saved(session, write).simulate().infection_rate[0].tolist()
    session.choose_network("ring")
    session.choose_network("your graph")
    assert session.model.value.network.nodes == tuple(graph)


def test_a_network_from_python_keeps_all_that_it_has():
    graphs = [nx.path_graph(5), nx.star_graph(4)]
    network = on_graphs(graphs, red=[1, 2, 3, 4, 5], delta_red=wave, cure_timing="immediate")
    network = network.starting_from(infected=[0])
    session = Session(network, IPCNModel)
    for changes in ({}, {"delta_black": 3, "memory": 2}):
        session.change(**changes)
        run(session, 8)
        expected = simulate(network.replace(**changes), 8, rng=1, dtype="float64")
        assert rates(session) == expected.infection_rate[0].tolist()
    assert session.model.value.network.cure_timing == "immediate"
    assert Session(on_graph(graphs[0], memory=None), IPCNModel).model.value.network.memory is None
    with pytest.raises(InputError, match="NetworkX graph, an UrnNetwork"):
        Session([1, 2], IPCNModel)
