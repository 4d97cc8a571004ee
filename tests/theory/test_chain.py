import numpy as np
import pytest
from numpy.testing import assert_allclose

from ipcn_mesa import analysis, simulate
from ipcn_mesa.analysis import ExactChain
from tests.helpers import assert_within_errors, dense, mesa_draws, on_matrix, path_law, wave

RHO, SIGMA, DELTA = 0.3, 0.7, 1.7
IDENTICAL = {"red": RHO, "black": SIGMA, "delta_red": DELTA, "delta_black": DELTA}
SINGLE = np.array([[SIGMA * (SIGMA + DELTA), RHO * SIGMA], [RHO * SIGMA, RHO * (RHO + DELTA)]]) / (1 + DELTA)


def test_the_papers_two_urn_example():
    s11, s21 = 0.6, 0.25
    chain = ExactChain(on_matrix([[s11, 1 - s11], [s21, 1 - s21]], **IDENTICAL, memory=1))
    mix = (1 - s11 - s21 + 2 * s11 * s21) * DELTA**2
    none, one = 2 * SIGMA**2 * DELTA + SIGMA**2 + mix * SIGMA, RHO * SIGMA * (1 + 2 * DELTA)
    both = RHO * (2 * DELTA - SIGMA - 2 * SIGMA * DELTA + mix + 1)
    law = np.array([none, one, one, both]) / (mix + 2 * DELTA + 1)
    assert_allclose(chain.stationary(), law)
    shift = law[1] * (1 - s11) * DELTA / (1 + DELTA)
    assert_allclose(chain.joint([0], 2), SINGLE + shift * np.array([[-1, 1], [1, -1]]))


def test_the_single_urn():
    chain = ExactChain(on_matrix([[1]], **IDENTICAL, memory=1))
    assert_allclose(chain.joint([0], 2), SINGLE)
    assert chain.spectral_gap() == pytest.approx(1 / (1 + DELTA))


@pytest.mark.parametrize(("size", "memory"), [(3, 2), (4, 3), (12, 1), (1, 12)])
def test_identical_urns_tend_to_rho(size, memory):
    assert_allclose(analysis.equilibrium(dense(size, **IDENTICAL, memory=memory), "exact").probability, RHO)


def test_states_are_in_the_documented_order():
    network = dense(2, memory=2, delta_red=wave)
    chain, expected, joint = ExactChain(network), np.zeros(16), np.zeros((2,) * 6)
    for path, mass in path_law(network, 4).items():
        expected[int("".join(map(str, path[2] + path[3])), 2)] += mass
        joint[*path[1][::-1], *path[2][::-1], *path[3][::-1]] += mass
    assert_allclose(chain.law(4), expected)
    assert_allclose(chain.law(3) @ chain.transition_matrix(4), expected)
    assert_allclose(chain.joint([1, 0], 3, first_step=2), joint)


def test_the_matrix_free_solvers_agree_with_the_matrix():
    chain = ExactChain(dense(4, memory=3))
    assert_allclose(chain.stationary() @ chain.transition_matrix(), chain.stationary(), atol=1e-13)
    chain = ExactChain(dense(3, memory=3))
    moduli = np.sort(np.abs(np.linalg.eigvals(chain.transition_matrix().toarray())))
    assert chain.spectral_gap() == pytest.approx(1 - moduli[-2])


def test_both_simulators_joint_frequencies():
    network = dense(2, memory=2)
    engine = simulate(network, 400, 200, rng=1, record="draws").draws
    for draws in (engine, np.array([mesa_draws(network, 400, rng=seed) for seed in range(40)])):
        codes = draws[:, 50:-1] @ [8, 4] + draws[:, 51:] @ [2, 1]
        frequencies = (codes[..., None] == np.arange(16)).mean(axis=1)
        assert_within_errors(frequencies, ExactChain(network).joint([0, 1], 2).ravel())


def test_a_large_chain_is_refused_with_its_size():
    with pytest.raises(ValueError, match="1,073,741,824 states.*window closure"):
        analysis.exact(dense(10), 5)
