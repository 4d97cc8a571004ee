"""What Mesa's users do by habit either works, or is refused in words."""

import copy
import pickle
import re
import subprocess
import sys
import warnings
from pathlib import Path

import mesa
import numpy as np
import pytest
from numpy.testing import assert_allclose

import ipcn_mesa
from ipcn_mesa import InputError, IPCNModel, UrnAgent, curing, simulate
from tests.agents.test_subclassing import batch
from tests.helpers import dense, rates, scale_free, wave


def test_all_who_drew_are_counted_though_they_then_die():
    drew = {}

    class Mortal(UrnAgent):
        def step(self):
            drew.setdefault(self.model.steps, []).append(self.infected)
            if self.infected:
                self.remove()
                Mortal(self.model, self.index)

    model = IPCNModel(scale_free(30), rng=1, agent_class=Mortal)
    found = rates(model)[1:]
    assert found == [np.mean(each) for each in drew.values()]
    assert model.empirical_sum == pytest.approx(np.mean(found))
    assert model.empirical_sum > 0


class InItsConstructor(UrnAgent):
    def __init__(self, model, index):
        super().__init__(model, index)
        self.delta_red = 0


class OnItsClass(UrnAgent):
    delta_red = 0


@pytest.mark.parametrize("delta_red", [45, wave])
@pytest.mark.parametrize("kind", [InItsConstructor, OnItsClass, UrnAgent])
def test_an_amount_that_the_user_sets_holds(kind, delta_red):
    model = IPCNModel(scale_free(30, delta_red=delta_red), rng=1, agent_class=kind)
    if kind is UrnAgent:
        model.agents.set("delta_red", 0)
    model.network = model.network.replace(delta_black=7)
    model = pickle.loads(pickle.dumps(model))
    assert rates(model) == rates(IPCNModel(scale_free(30, delta_red=0, delta_black=7), rng=1))
    with pytest.raises(InputError, match="not those of model.network"):
        model.snapshot()


def test_a_deleted_amount_follows_the_network_again():
    model = IPCNModel(scale_free(30, delta_red=wave), rng=1)
    model.agents.set("delta_red", 0)
    rates(model, 5)
    model.agents.do(delattr, "delta_red")
    scheduled = scale_free(30, delta_red=lambda step: wave(step) * (step > 5))
    assert rates(model, 15) == rates(IPCNModel(scheduled, rng=1))
    with pytest.raises(InputError, match="delta_black must be"):
        model.urn_agents[0].delta_black = -1


def test_a_newborn_does_not_inherit_a_first_cases_window():
    model = IPCNModel(dense().starting_from(infected=[0]), rng=1)
    model.step()
    model.urn_agents[0].remove()
    newborn = UrnAgent(model, 0)
    assert (newborn.infected, len(newborn.urn.reinforcements), newborn.unique_id) == (False, 0, 4)
    newborn.infected = True
    with pytest.raises(InputError, match="infected was set"):
        model.step()


def test_balls_that_are_put_in_an_urn_stay():
    model = IPCNModel(dense(), rng=1)
    for agent in model.agents:
        agent.urn.black += 1000
    assert rates(model, 300) == rates(IPCNModel(curing.vaccinate(dense(), 3000), rng=1), 300)
    model.network = curing.vaccinate(model.network, 30)
    assert_allclose(model.snapshot().black, dense().black + 1010)
    with pytest.raises(InputError, match="will leave"):
        model.urn_agents[0].urn.red = 0


def test_a_setting_of_the_model_takes_effect_or_brings_a_warning():
    model, by_network = IPCNModel(scale_free(30), rng=1), IPCNModel(scale_free(30), rng=1)
    rates(model, 5), rates(by_network, 5)
    model.memory, model.delta_red = 1, 5
    by_network.network = by_network.network.replace(memory=1, delta_red=5)
    assert rates(model) == rates(by_network)
    for name, way in (("black", "model.network"), ("budget", "set_curing")):
        with pytest.warns(UserWarning, match=way):
            setattr(model, name, 50)


def test_a_subclass_may_keep_its_own_values_under_those_names():
    class Model(IPCNModel):
        def __init__(self):
            self.delta_red = 90
            super().__init__(dense(), delta_red=self.delta_red / 2, rng=1)
            self.memory, self.budget = [], 10

        def step(self):
            super().step()
            self.red, self.budget = sum(self.agents.get("infected")), self.budget - 1

    model = Model()
    assert rates(model) == rates(IPCNModel(dense(delta_red=45), rng=1))
    assert (model.delta_red, model.memory, model.budget) == (90, [], -10)


class Twice(IPCNModel):
    def step(self):
        super().step()
        super().step()


class Shuffling(IPCNModel):
    def step(self):
        self.agents.shuffle_do("draw")


@pytest.mark.parametrize(
    ("kind", "message"), [(Twice, "once in your step"), (Shuffling, r"call super\(\).step")]
)
def test_a_step_that_is_not_one_step_of_the_urns_is_refused(kind, message):
    with pytest.raises(InputError, match=message):
        kind(dense()).step()


def test_a_snapshot_warns_of_a_cure_set_by_hand_but_not_under_a_policy():
    model = IPCNModel(dense(), rng=1, policy="uniform", budget=30)
    model.step()
    model.snapshot()
    model.agents.set("cure", 500)
    with pytest.warns(UserWarning, match="cure was set by hand"):
        model.snapshot()


def test_an_agent_with_an_urn_cannot_move_and_another_can():
    model = IPCNModel(dense(), rng=1)
    agent, visitor = model.urn_agents[0], mesa.Agent(model)
    model.grid.place_agent(visitor, 0)
    model.grid.move_agent(visitor, 1)
    model.step()
    with pytest.raises(InputError, match="cannot move"):
        model.grid.move_agent(agent, 1)
    model.grid.remove_agent(agent)
    model.grid.place_agent(agent, 1)
    with pytest.raises(InputError, match="cannot move"):
        model.step()


class Careful(IPCNModel):
    def __init__(self, care=0.0, **kwargs):
        super().__init__(**kwargs)
        self.agents.set("delta_red", 45 * (1 - care))


@pytest.mark.parametrize("seeding", [{"rng": 1}, {}, {"seed": 2}])
def test_the_twin_has_the_same_arguments_and_seed(seeding):
    model = Careful(0.9, n_nodes=30, policy="uniform", budget=1e-9, **seeding)
    twin = model.untreated_twin()
    assert twin.curing is None
    assert rates(twin) == rates(model)
    assert rates(copy.deepcopy(model).untreated_twin()) == rates(model.untreated_twin())
    with pytest.warns(UserWarning, match="the twin has the defaults"):
        pickle.loads(pickle.dumps(model)).untreated_twin()


def test_an_own_collector_has_step_t_in_batch_runs_row_t_and_its_frame_as_ever():
    class Model(IPCNModel):
        def __init__(self, **kwargs):
            super().__init__(**kwargs)
            self.datacollector = mesa.DataCollector(
                {"rate": "infection_rate", "late": lambda model: 1 / model.steps}
            )

    rows, expected = (
        batch(Model, {"rng": 1}).query("Step > 0"),
        simulate(scale_free(20), 4, rng=1).infection_rate[0],
    )
    assert (rows["Step"].tolist(), rows["rate"].tolist()) == ([1, 2, 3, 4], expected.tolist())
    model = Model(network=scale_free(20), rng=1)
    for _ in range(4):
        model.step()
    assert model.datacollector.get_model_vars_dataframe()["rate"].to_dict() == dict(enumerate(expected))


def test_importing_the_model_leaves_mesa_as_it_was():
    program = (
        "import mesa; was = dict(vars(mesa.Agent)); from ipcn_mesa import IPCNModel; "
        "assert vars(mesa.Agent) == was"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_no_other_package_uses_a_models_private_fields():
    root = Path(ipcn_mesa.__file__).parent
    files = (file for file in root.rglob("*.py") if file.parent.name not in ("agents", "theory"))
    private = re.compile(r"\b(model|twin|agent|item)\._[a-z]")
    assert [file.name for file in files if private.search(file.read_text(encoding="utf-8"))] == []


def test_a_setting_on_the_models_class_holds_until_it_is_assigned_or_given():
    class Defaults(IPCNModel):
        delta_red, memory = 0, 5

    class Early(IPCNModel):
        def __init__(self, **kwargs):
            self.delta_red = 0
            super().__init__(**kwargs)

    model = Defaults(scale_free(6), rng=1)
    assert (Defaults.memory, model.network.memory, model.urn_agents[0].delta_red) == (5, 5, 0)
    model.memory, model.delta_red = 1, 10
    assert (model.network.memory, model.urn_agents[0].delta_red) == (1, 10)
    given = Defaults(memory=2, delta_red=4)
    given.delta_red *= 2
    assert (given.memory, given.urn_agents[0].delta_red) == (2, 8)
    assert Early(rng=1).urn_agents[0].delta_red == 0


def test_an_amount_on_the_agents_class_is_checked_and_can_be_given_back():
    kind = type("Own", (UrnAgent,), {"delta_red": 1, "delta_black": None, "cure": 50})
    agent = IPCNModel(agent_class=kind, delta_red=7, delta_black=3).urn_agents[0]
    assert (kind.delta_red, agent.delta_red, agent.delta_black, agent.cure) == (1, 1, 3, 50)
    with pytest.raises(InputError, match="delta_red"):
        agent.delta_red = -4
    del agent.delta_red
    assert agent.delta_red == 7
    with pytest.raises(InputError, match="delta_red"):
        type("Bad", (UrnAgent,), {"delta_red": float("nan")})


def test_the_twin_has_its_own_lists_and_stays_untreated():
    class Queued(IPCNModel):
        def __init__(self, queue, **kwargs):
            super().__init__(**kwargs)
            self.queue, self.taken = queue, [queue.pop()]

        def step(self):
            super().step()
            self.taken.append(self.queue.pop())
            self.set_curing(curing.policy("uniform", 60))

    model = Queued([1, 2, 3], rng=1)
    twins = [model.untreated_twin(), model.untreated_twin()]
    for each in [model, *twins] * 2:
        each.step()
    assert [(each.taken, each.spending > 0) for each in [model, *twins]] == [
        ([3, 2, 1], is_cured) for is_cured in (True, False, False)
    ]


def test_a_step_in_which_nobody_draws_is_not_taken_in_silence():
    class Habitual(IPCNModel):
        def step(self):
            self.agents.shuffle_do("step")

    with pytest.warns(UserWarning, match=r"super\(\).step\(\)"):
        Habitual().step()


@pytest.mark.parametrize("cure", [-500, float("nan"), float("inf")])
def test_a_cure_that_would_spoil_an_urn_is_refused(cure):
    model = IPCNModel(n_nodes=9, rng=1)
    model.agents.set("cure", cure)
    with pytest.raises(InputError, match="cure"):
        model.step()


def test_a_removed_agent_cannot_be_registered_again():
    model = IPCNModel(n_nodes=9, rng=1)
    agent = model.urn_agents[0]
    agent.remove()
    with pytest.raises(InputError, match="make a new one"):
        model.register_agent(agent)


def test_the_network_is_the_one_place_that_holds_a_setting():
    class Keeping(IPCNModel):
        def __init__(self, delta_red=10):
            self.delta_red = delta_red
            super().__init__(dense(), delta_red=delta_red)

    assigned = IPCNModel(dense())
    assigned.delta_red = 10
    for model in (assigned, Keeping()):
        model.network = model.network.replace(delta_red=100)
        model.delta_red *= 2
        assert (model.delta_red, model.urn_agents[0].delta_red) == (200, 200)


@pytest.mark.parametrize("is_early", [False, True])
def test_a_constructor_may_set_an_amount_for_each_node_and_an_infinite_memory(is_early):
    class Model(IPCNModel):
        def __init__(self):
            if is_early:
                self.delta_red, self.memory = [0, 1, 2], None
            super().__init__(dense(), rng=1)
            if not is_early:
                self.delta_red, self.memory = [0, 1, 2], None

    assert rates(Model()) == rates(IPCNModel(dense(), delta_red=[0, 1, 2], memory=None, rng=1))


@pytest.mark.parametrize("own", [{}, "high", object(), [[1, 2]], np.zeros((2, 2))])
def test_what_cannot_be_a_setting_is_the_subclasss_own(own):
    class Model(IPCNModel):
        def __init__(self):
            self.datacollector = None
            self.memory = self.delta_red = own
            super().__init__(dense(), rng=1)
            self.delta_black = own

    model = Model()
    assert model.memory is model.delta_red is model.delta_black is own
    assert rates(model) == rates(IPCNModel(dense(), rng=1))


def test_a_slip_in_a_script_brings_a_warning_and_can_be_mended():
    model = IPCNModel(dense())
    with pytest.warns(UserWarning, match="the urns ignore it"):
        model.delta_red = -5
    model.delta_red = 5
    assert model.urn_agents[0].delta_red == 5


def test_a_number_that_replaces_the_schedule_just_passed_brings_a_warning():
    class Model(IPCNModel):
        def __init__(self, kept):
            super().__init__(dense(), delta_red=wave)
            self.delta_red = kept

    assert Model(wave).network.time_varying
    with pytest.warns(UserWarning, match="replaces the network's delta_red"):
        assert not Model(30).network.time_varying


def test_the_cure_can_be_read_back():
    model = IPCNModel(policy="uniform", budget=50)
    assert (model.policy, model.budget) == ("uniform", 50)
    model.set_curing(None)
    with pytest.raises(AttributeError, match="has no cure"):
        _ = model.budget


class Forgetful(UrnAgent):
    scale = 1

    def reinforce(self):
        self.urn.add(*((self.delta_red, 0) if self.infected else (0, self.scale * self.delta_black)))


class Mindful(UrnAgent):
    def reinforce(self):
        self.urn.add(*((self.delta_red, 0) if self.infected else (0, 2 * self.delta_black + self.cure)))


@pytest.mark.parametrize("kind", [Forgetful, type("Doubling", (Forgetful,), {"scale": 2})])
def test_a_reinforce_that_drops_the_cure_brings_one_warning(kind):
    cure = {"policy": "uniform", "budget": 30, "rng": 1}
    with pytest.warns(UserWarning, match=r"self.delta_black \+ self.cure") as caught:
        rates(IPCNModel(dense(), agent_class=kind, **cure))
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        rates(IPCNModel(dense(), agent_class=Mindful, **cure))
        rates(IPCNModel(dense(), agent_class=kind))
        rates(IPCNModel(dense().replace(cure_timing="immediate"), agent_class=kind, **cure))


def test_a_number_behind_hasattr_or_after_a_slip_is_still_the_setting():
    class Guarded(IPCNModel):
        def step(self):
            if hasattr(self, "memory"):
                self.memory = 6
            self.delta_black = getattr(self, "delta_black", 0) * 2
            self.delta_red = -5 if self.steps == 1 else 100
            super().step()

    model = Guarded(dense(delta_black=1))
    with pytest.warns(UserWarning, match="the urns ignore it"):
        rates(model, 2)
    assert (model.network.memory, model.urn_agents[0].delta_black, model.urn_agents[0].delta_red) == (
        6,
        4,
        100,
    )


def test_an_assigned_list_reads_back_and_a_list_of_ones_own_may_grow():
    class Logging(IPCNModel):
        def __init__(self):
            super().__init__(dense(), rng=1)
            self.delta_red = []

        def step(self):
            super().step()
            self.delta_red = [*self.delta_red, 1]

    assert rates(Logging()) == rates(IPCNModel(dense(), rng=1))
    model = IPCNModel(dense())
    model.delta_red = [1, 1, 1]
    assert model.delta_red == [1, 1, 1]
    model.network = model.network.replace(delta_red=7)
    assert model.delta_red == 7


def test_the_twin_of_a_pickled_plain_model_needs_no_warning():
    model = IPCNModel(dense(), rng=1, policy="uniform", budget=30)
    with warnings.catch_warnings(action="error"):
        assert rates(pickle.loads(pickle.dumps(model)).untreated_twin()) == rates(IPCNModel(dense(), rng=1))


def test_amounts_that_a_constructor_keeps_and_passes_on_can_change_in_its_step():
    class Fading(IPCNModel):
        def __init__(self, amounts):
            self.delta_red = amounts
            super().__init__(dense(), delta_red=amounts)

        def step(self):
            self.delta_red = self.delta_red / 2
            super().step()

    model = Fading(np.array([4.0, 8, 16]))
    rates(model, 2)
    assert model.agents.get("delta_red") == [1, 2, 4]
