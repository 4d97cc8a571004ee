import mesa
import numpy as np
import pytest

from ipcn_mesa import IPCNModel, analysis, curing, simulate
from models.cautious_agent import CautiousModel
from tests.helpers import dense, on_matrix, scale_free


def test_errors_are_like_against_like():
    network = scale_free(memory=1)
    result = simulate(network, 12, 3000, rng=1)
    found = analysis.compare(result)
    row = found.table.loc["mean_field"]
    assert row["sum_error"] == pytest.approx(
        analysis.linear(network, 12).mean() - result.infection_rate.mean()
    )
    assert abs(row["sum_error"]) < 4.5 * row["sum_standard_error"]
    assert row["rms_error"] < 2.5 * row["rms_standard_error"]


def test_a_diverging_linear_system_is_told_and_leaves_the_scale_alone():
    model = IPCNModel(scale_free(), rng=1)
    for _ in range(200):
        model.step()
    found = analysis.compare(model.datacollector, model.network)
    assert "diverges" in found.table.loc["linear", "note"]
    assert np.isnan(found.table.loc["linear", "long_run"])
    assert found.curves["linear"].iloc[-1] > 1e6
    assert found.plot().axes[0].get_ylim()[1] < 1.1


def test_no_theory_ignores_a_cure():
    found = analysis.compare(simulate(scale_free(), 5, curing=curing.policy("infected", 9)))
    assert found.predictions == {}
    assert "reacts to the state" in found.notes["simulation"]


def test_the_linear_system_has_left_once_any_node_has():
    network = on_matrix(np.eye(4), delta_red=[46, 20, 20, 20], memory=2)
    step = 1 + np.argmax(analysis.linear(network, 100).max(axis=1) > 1)
    assert f"leaves [0, 1] at step {step}." in analysis.compare(simulate(network, 100, rng=1)).notes["linear"]


def test_models_on_different_networks_are_not_compared_with_one():
    models = [IPCNModel(n_nodes=10, rng=seed) for seed in (1, 2)]
    for model in models:
        model.step()
    with pytest.raises(ValueError, match="network"):
        analysis.compare(models)


def stepped(model, steps=12):
    for _ in range(steps):
        model.step()
    return model


def test_a_cure_that_was_switched_in_mid_run_is_followed():
    network = dense(memory=2)
    model = stepped(IPCNModel(network, rng=1))
    model.set_curing(curing.policy("uniform", 90))
    stepped(model).set_curing(None)
    expected = analysis.exact(network, 36, curing=curing.policy("uniform", 90, start=13, end=24))
    np.testing.assert_allclose(analysis.compare(stepped(model)).predictions["exact"], expected.mean(axis=1))


def test_runs_of_different_systems_are_refused():
    network = dense()
    with pytest.raises(ValueError, match="cured differently"):
        analysis.compare(
            [stepped(IPCNModel(network, rng=1, policy="uniform", budget=each)) for each in (1, 99)]
        )
    for name, values in {
        "curing": [curing.policy("uniform", 9, start=each) for each in (1, 5)],
        "network": [network, curing.isolate(network, [0], start=4)],
    }.items():
        rows = mesa.batch_run(
            IPCNModel,
            {"network": network, "rng": 1, name: values},
            max_steps=6,
            data_collection_period=1,
            display_progress=False,
        )
        with pytest.raises(ValueError, match=f"differ in '{name}'"):
            analysis.compare(rows)


def test_another_process_gets_no_theory_unless_it_is_asked_for():
    model = stepped(CautiousModel(n_nodes=30, rng=1), 30)
    found, asked = analysis.compare(model), analysis.compare(model, model.network)
    assert (found.predictions, "mean_field" in asked.predictions) == ({}, True)
    for each in (found, asked):
        assert "not those of the standard process" in each.notes["simulation"]


def test_runs_with_one_seed_count_once():
    network = dense()
    found = analysis.compare([stepped(IPCNModel(network, rng=1)) for _ in range(5)])
    assert len(found.rates) == 1
    assert np.isnan(found.table.loc["simulation", "standard_error"])
    assert "4 of the runs repeat" in found.notes["simulation"]
