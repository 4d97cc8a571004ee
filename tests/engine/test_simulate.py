import _thread
import threading
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ipcn_mesa import analysis, curing, simulate
from ipcn_mesa.compiled.random import uniforms
from tests.helpers import (
    assert_within_errors,
    dense,
    lemma_share,
    mesa_draws,
    on_graph,
    on_matrix,
    scale_free,
    wave,
)

SYSTEMS = {
    "constant": {},
    "memory 1": {"memory": 1},
    "long memory": {"memory": 300},
    "a byte's worth of red draws": {"memory": 255, "red": 1e4, "black": 0.1},
    "infinite": {"memory": None},
    "varying": {"delta_red": wave, "delta_black": lambda step: np.arange(100) % 7 + step % 5},
    "varying, infinite": {"delta_red": wave, "memory": None},
    "a giant amount passes": {"delta_red": lambda step: 1e20 if step % 50 == 0 else 0.1, "memory": 7},
}


@pytest.mark.parametrize("changes", SYSTEMS.values(), ids=SYSTEMS)
def test_the_mesa_model_repeats_run_0_on_100_000_draws(changes):
    network = scale_free(**changes)
    assert_array_equal(
        simulate(network, 1000, 32, rng=7, record="draws").draws[0], mesa_draws(network, 1000, rng=7)
    )


@pytest.mark.parametrize("changes", SYSTEMS.values(), ids=SYSTEMS)
def test_every_draw_follows_from_the_lemma(changes):
    network = scale_free(**changes)
    result = simulate(network, 60, 2, rng=3, record="draws", dtype="float64")
    for step in range(60):
        chance = network.interaction @ lemma_share(network, result.draws[1, :step])
        assert_array_equal(result.draws[1, step], uniforms(int(result.seeds[1]), step + 1, 100) < chance)


@pytest.mark.parametrize("changes", [{}, {"delta_red": wave}])
def test_run_k_depends_on_the_seed_and_k_alone(changes):
    network = scale_free(**changes)
    whole = simulate(network, 40, 70, rng=5)
    for runs, threads in [(1, 1), (3, 2), (16, 1), (33, 3)]:
        assert_array_equal(
            simulate(network, 40, runs, rng=5, threads=threads).infection_rate, whole.infection_rate[:runs]
        )
    assert_array_equal(simulate(network, 40, rng=whole.seeds[69]).infection_rate[0], whole.infection_rate[69])
    assert len({row.tobytes() for row in whole.infection_rate}) == 70


def test_threads_that_share_one_run_give_the_same_draws(share_small_runs):
    network = scale_free(25_001)
    one, three = (simulate(network, 6, rng=1, record="draws", threads=threads) for threads in (1, 3))
    assert_array_equal(one.draws, three.draws)
    assert_array_equal(one.infection_rate, three.infection_rate)
    assert_array_equal(simulate(network, 6, 32, rng=1, record="draws").draws[:1], one.draws)  # it prefetches


def test_draw_probabilities_are_accurate_on_a_hub_of_100_000():
    network, errors = on_graph(nx.star_graph(100_000), red=7.3), []

    def watch(state):
        errors.append(
            np.abs(state.probability - network.interaction @ (state.red / (state.red + state.black))).max()
        )
        return 0

    simulate(network, 6, rng=1, curing=curing.policy(watch, budget=1))
    assert len(errors) == 6
    assert max(errors) < 1e-5


@pytest.mark.parametrize("simulator", ["engine", "mesa"])
def test_the_papers_results(simulator):
    def draws(network):
        if simulator == "engine":
            return simulate(network, 200, 400, rng=1, record="draws").draws
        return np.array([mesa_draws(network, 200, rng=seed) for seed in range(60)])

    identical = dense(red=12, black=13, delta_red=11, delta_black=11)
    assert_within_errors(draws(identical)[:, 50:].mean(axis=1), 12 / 25)
    short = dense(memory=1)
    assert_within_errors(draws(short).mean(axis=1), analysis.linear(short, 200).mean(axis=0))
    rho, red, black = np.array([0.2, 0.6]), 45 / 25, 20 / 25
    apart = on_matrix(np.eye(2), red=25 * rho, black=25 * (1 - rho), memory=1)
    corollary = rho * (1 + red) / (1 + black + rho * (red - black))
    assert_within_errors(draws(apart)[:, 50:].mean(axis=1), corollary)
    assert_allclose(analysis.equilibrium(apart, "linear").probability, corollary)


@pytest.mark.parametrize("runs", [1, 37, 128])
def test_the_records_agree(runs):
    result = simulate(scale_free(), 30, runs, rng=1, record="draws", burn_in=7)
    assert_allclose(result.infection_rate, result.draws.mean(axis=2))
    assert_allclose(result.node_frame(), result.draws.mean(axis=0))
    assert_allclose(result.node_average, result.draws[:, 7:].mean(axis=(0, 1)))
    assert result.to_frame().loc[(0, 4), "empirical_sum"] == pytest.approx(result.draws[0, :4].mean())


def test_memory_does_not_grow_with_steps_times_nodes():
    network = scale_free(2000)
    simulate(network, 5000, rng=1)  # which loads all that the run needs
    tracemalloc.start()
    simulate(network, 5000, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 5000 / 8


def test_ctrl_c_stops_every_thread():
    seen = []

    def interrupting(step):
        seen.append(step)
        if step == 50 and threading.current_thread() is threading.main_thread():
            _thread.interrupt_main()
        return 1

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        simulate(scale_free(delta_red=interrupting), 200_000, 32, rng=1, progress=False)
    assert max(seen) < 200_000
    assert threading.active_count() <= threads + 1  # tqdm's monitor may have started


def test_progress_can_be_shown(capsys):
    simulate(dense(), 10, progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": 0}, "steps"),
        ({"runs": 1.5}, "runs"),
        ({"rng": -1}, "rng"),
        ({"record": "node"}, "Did you mean 'nodes'"),
        ({"dtype": "float16"}, "dtype"),
        ({"steps": 10**7, "runs": 10**4, "record": "draws"}, "record='draws' .* GB"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        simulate(scale_free(), **{"steps": 5} | options)


def test_float64_tells_apart_what_float32_cannot():
    number = uniforms(5, 1, 1)[0]

    def draws(dtype):
        networks = (
            on_matrix([[1]], red=chance, black=1 - chance) for chance in number + np.array([-1e-12, 1e-12])
        )
        return [simulate(network, 1, rng=5, dtype=dtype).infection_rate.item() for network in networks]

    assert draws("float64") == [0, 1]
    assert draws("float32") != [0, 1]


@pytest.mark.parametrize(("dtype", "resolution"), [("float32", 1e-5), ("float64", 1e-14)])
def test_a_chance_of_black_is_as_fine_as_the_docs_say(dtype, resolution):
    seen = []
    network = on_graph(nx.complete_graph(60), red=1, black=1e-12)
    watch = curing.policy(lambda state: seen.append(1 - state.probability) or 0, budget=1)
    simulate(network, 1, rng=1, curing=watch, dtype=dtype)
    assert_allclose(seen[0], 1e-12, rtol=0, atol=resolution)
