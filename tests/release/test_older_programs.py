"""Small programs that were written against earlier releases, with the results that those gave.

Each function here is such a program. Those of `OF_0_2` ran on 0.2.0, and `LISTED` are the ones on which 0.2.0
and 0.3.0 disagree, which docs/versions.md lists. ``python -m tests.release.test_older_programs`` prints what
they give under whichever release is installed, which is how the results were pinned.
"""

import contextlib
import copy
import io
import tempfile
import warnings
from pathlib import Path

import mesa
import networkx as nx
import numpy as np
import pytest

from ipcn_mesa import IPCNModel, Scenario, UrnAgent, UrnNetwork, curing, read_observations, simulate, sweep
from ipcn_mesa.cli import main

URNS = {"red": 5, "black": 20, "delta_red": 45, "delta_black": 20, "memory": 3}
KARATE = UrnNetwork.from_graph(nx.karate_club_graph(), **URNS)


def reds(model, steps=20):
    """The red draws of some steps."""
    total = 0
    for _ in range(steps):
        model.step()
        total += sum(model.agents.get("infected"))
    return total


def a_memory_that_is_a_rate():
    class Fading(IPCNModel):
        def __init__(self):
            super().__init__(KARATE, rng=1)
            self.memory = 0.5

        def step(self):
            super().step()
            self.memory *= 2

    model = Fading()
    return reds(model), model.memory


def a_memory_on_the_class_or_set_early():
    class OnTheClass(IPCNModel):
        memory = 0.9

    class Early(IPCNModel):
        def __init__(self, network, **kwargs):
            self.memory = 0.9
            super().__init__(network, **kwargs)

    return [(reds(model), model.memory) for model in (OnTheClass(KARATE, rng=1), Early(KARATE, rng=1))]


def lists_behind_hasattr():
    class Logging(IPCNModel):
        def step(self):
            super().step()
            if not hasattr(self, "memory"):
                self.memory = []
            self.memory.append(self.infection_rate)
            self.budget = getattr(self, "budget", 0) + 1

    model = Logging(KARATE, rng=1, policy="uniform", budget=50)
    return reds(model), len(model.memory), model.budget


def a_script_that_labels_its_model():
    model = IPCNModel(KARATE, rng=1)
    model.budget, model.policy, model.red, model.black, model.self_weight = 5, "mine", 1, 2, 0.5
    return reds(model), model.budget, model.policy, model.red, model.black, model.self_weight


def a_policy_with_its_own_dose_worth():
    class Halves(curing.Policy):
        dose_worth = 70

        def allocate(self, state):
            return np.full(34, state.budget / 34)

    policies = Halves(100), curing.policy(Halves(100), 100)
    spent = [float(simulate(KARATE, 20, rng=1, curing=each).spending.sum().round()) for each in policies]
    return reds(IPCNModel(KARATE, rng=1, curing=policies[0])), spent


class WithItsOwnConstructor(IPCNModel):
    def __init__(self, care=0.0, **kwargs):
        super().__init__(**kwargs)


def the_twin_of_a_copy():
    model = WithItsOwnConstructor(network=KARATE, rng=1, policy="uniform", budget=300)
    return reds(copy.deepcopy(model).untreated_twin())


def a_snapshot_after_a_cure_by_hand():
    model = IPCNModel(KARATE, rng=1)
    model.agents.set("cure", 30)
    reds(model, 5)
    return round(34 * simulate(model.snapshot(), 10, rng=1).infection_rate.sum())


def a_collector_of_ones_own():
    class Own(IPCNModel):
        def __init__(self):
            super().__init__(KARATE, rng=1)
            self.datacollector = mesa.DataCollector({"rate": "infection_rate"})

    model = Own()
    reds(model)
    return len(model.datacollector.model_vars["rate"]), round(
        34 * sum(model.datacollector.model_vars["rate"])
    )


def _fitted_record():
    simulate(KARATE, 60, rng=1, record="draws").node_frame().astype(int).to_csv("draws.csv")
    held = "--red 5 --delta-red 45 --delta-black 20 --self-weight 0.4"
    main(f"fit karate_club draws.csv --memory 3 {held} --holdout 0 --out fitted".split())
    return Scenario.load("fitted/record.toml")


def a_sweep_of_a_fitted_record():
    table = sweep(_fitted_record(), {"delta_red": [30, 45]}, runs=4, predictions=[], out="swept")
    return table["long_run_infection"].round(4).tolist()[::4], table["settled"].tolist()[::4]


OF_0_2 = {  # what 0.2.0 gave, and any warning that comes with it now
    a_memory_that_is_a_rate: ((252, 2.0**19), "kept as a value of your own"),
    a_memory_on_the_class_or_set_early: ([(252, 0.9), (252, 0.9)], "kept as a value of your own"),
    lists_behind_hasattr: ((234, 20, 20), None),
    a_script_that_labels_its_model: ((252, 5, "mine", 1, 2, 0.5), "changes nothing in the run"),
    a_policy_with_its_own_dose_worth: ((233, [2000, 2000]), "an attribute of your own"),
    the_twin_of_a_copy: (252, None),
    a_snapshot_after_a_cure_by_hand: (47, "set by hand"),
    a_collector_of_ones_own: ((20, 252), None),
    a_sweep_of_a_fitted_record: (([0.3764, 0.6705], [True, True]), None),
}


def a_models_own_settings():
    model = IPCNModel(KARATE, rng=1)
    model.memory, model.delta_red, model.delta_black = 1, 10, 30
    return reds(model)


def an_agent_that_restores_an_amount_that_varies():
    class Restoring(UrnAgent):
        def reinforce(self):
            saved, self.delta_red = self.delta_red, self.delta_red / 2
            super().reinforce()
            self.delta_red = saved

    return reds(IPCNModel(KARATE.replace(delta_red=lambda step: 10 * step), rng=1, agent_class=Restoring))


def a_cure_on_the_agents_class():
    return reds(IPCNModel(KARATE, rng=1, agent_class=type("Cured", (UrnAgent,), {"cure": 100})))


def a_newborn_after_a_start():
    model = IPCNModel(KARATE.starting_from(infected=[0]), rng=1)
    model.step()
    model.urn_agents[0].remove()
    return len(UrnAgent(model, 0).urn.reinforcements)


def a_fitted_records_horizon():
    return getattr(_fitted_record(), "horizon", None)


def tables_with_totals_blanks_or_a_short_last_step():
    def shape(text, **options):
        Path("table.csv").write_text(text)
        try:
            return read_observations("table.csv", **options).shape
        except ValueError:
            return "refused"

    return (
        shape("week,a,b,Total\n1,1,0,1\n2,0,2,2\n"),
        shape("week,a,b\n1,1,\n2,,2\n3,,\n4,1,\n"),
        shape("date,region\n2024-01-01,a\n2024-01-08,b\n2024-01-15,a\n", step="1w"),
    )


LISTED = {  # what 0.3.0 gave
    a_models_own_settings: 67,
    an_agent_that_restores_an_amount_that_varies: 44,
    a_cure_on_the_agents_class: 14,
    a_newborn_after_a_start: 0,
    a_fitted_records_horizon: 12,
    tables_with_totals_blanks_or_a_short_last_step: ((2, 2), "refused", (2, 2)),
}


@pytest.mark.parametrize("program", OF_0_2, ids=lambda program: program.__name__)
def test_a_program_of_0_2_gives_what_it_gave(program, ipcn):
    expected, warning = OF_0_2[program]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert program() == expected
    ours = [str(each.message) for each in caught if each.category is UserWarning]
    assert all(warning and warning in each for each in ours) and bool(ours) == bool(warning)


@pytest.mark.parametrize("program", LISTED, ids=lambda program: program.__name__)
def test_a_listed_change_stays_as_0_3_made_it(program, ipcn):
    assert program() == LISTED[program]


def test_a_sweep_gives_lookahead_no_long_run(ipcn):
    record = _fitted_record().override(budget=100)
    table = sweep(record, {"policy": ["lookahead", "degree"]}, runs=2, predictions=[], out="swept")
    assert table["long_run_infection"].isna().tolist() == [True, True, False, False]
    assert "lookahead stops at its horizon" in table["note"][0]


if __name__ == "__main__":
    for program in [*OF_0_2, *LISTED]:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            try:
                with contextlib.redirect_stdout(io.StringIO()):
                    result = program()
            except Exception as error:
                result = f"{type(error).__name__}: {error}"
        print(f"{program.__name__}: {result!r},")
