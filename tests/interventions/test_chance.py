"""Policies that use random numbers."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ipcn_mesa import InputError, curing, simulate
from tests.helpers import assert_within_errors, dense, mesa_draws


def lottery(state):
    return {state.network.nodes[state.rng.integers(state.network.n_nodes)]: state.budget}


def test_each_run_and_step_has_a_lottery_of_its_own():
    for steps, runs in ((1, 400), (400, 1)):
        found = simulate(
            dense(4), steps, runs, rng=1, curing=curing.policy(lottery, budget=1), record="average"
        )
        assert np.abs(found.node_spending / steps - 1 / 4).max() < 4 * np.sqrt(3 / 16 / 400)


def test_both_simulators_give_a_run_the_same_lottery():
    policy = curing.policy(lottery, budget=500)
    found = simulate(dense(6), 30, 20, rng=1, curing=policy, record="draws", dtype="float64")
    for run in (0, 17):
        assert_array_equal(mesa_draws(dense(6), 30, rng=found.seeds[run], curing=policy), found.draws[run])


def test_a_policys_numbers_are_apart_from_the_draws():
    def spend_at_random(state):
        return {0: state.rng.random()}

    found = simulate(
        dense(1), 1, 2000, rng=1, curing=curing.policy(spend_at_random, budget=1), record="draws"
    )
    assert_array_equal(found.draws, simulate(dense(1), 1, 2000, rng=1, record="draws").draws)
    assert_within_errors(found.spending[found.draws[:, 0, 0], 0], 0.5)


def test_a_generator_that_every_run_would_clone_is_pointed_out():
    class Cloned(curing.Policy):
        def setup(self, network):
            self.rng = np.random.default_rng(1)

        def allocate(self, state):
            return {int(self.rng.integers(3)): 1}

    with pytest.warns(UserWarning, match="state.rng"):
        simulate(dense(), 2, 2, curing=Cloned(1))


def test_a_vectorized_policy_is_told_that_it_sees_several_runs():
    class Many(curing.Policy):
        vectorized = True
        allocate = staticmethod(lottery)

    with pytest.raises(InputError, match="vectorized = False"):
        simulate(dense(), 2, 2, curing=Many(1))
