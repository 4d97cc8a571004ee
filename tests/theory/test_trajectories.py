import itertools
from functools import reduce
from math import comb, prod

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ipcn_mesa import analysis, curing, simulate
from tests.helpers import dense, figure3_urns, on_matrix, path_law, scale_free, wave


def beta(network, k, held):
    total = network.red + network.black + k * network.delta_red + (held - k) * network.delta_black
    return (network.red + k * network.delta_red) / total


def sum_over_windows(network, past):
    windows = itertools.product((0, 1), repeat=len(past))
    return sum(
        beta(network, sum(a), len(a)) * prod(p if z else 1 - p for z, p in zip(a, past, strict=True))
        for a in windows
    )


def binomial_form(network, past, order=None):
    return sum(
        sum((-1) ** (n - k) * comb(n, k) * beta(network, k, len(past)) for k in range(n + 1))
        * sum(prod(subset) for subset in itertools.combinations(past, n))
        for n in range(min(len(past), order or len(past)) + 1)
    )


@pytest.mark.parametrize("start", ["process", "zero"])
@pytest.mark.parametrize("memory", [1, 2, 5])
@pytest.mark.parametrize(
    ("system", "printed"),
    [
        (analysis.mean_field, sum_over_windows),
        (analysis.mean_field, binomial_form),
        (analysis.linear, lambda network, past: binomial_form(network, past, order=1)),
    ],
)
def test_the_printed_forms(system, printed, memory, start):
    network = dense(memory=memory)
    past = [np.zeros(3)] * memory if start == "zero" else []
    while len(past) < 15 + (start == "zero"):
        past.append(network.interaction @ printed(network, past[-memory:]))
    assert_allclose(system(network, 15, start=start), past[-15:], rtol=1e-11)


@pytest.mark.parametrize("changes", [{}, {"delta_red": wave}, {"memory": 3}])
def test_the_exact_transient_is_that_of_every_path(changes):
    network = curing.isolate(dense(2, **{"memory": 2} | changes), [0], 0.5, start=3, end=4)
    expected = sum(mass * np.array(path) for path, mass in path_law(network, 5).items())
    assert_allclose(analysis.exact(network, 5), expected)


@pytest.mark.parametrize("system", [analysis.mean_field, analysis.linear, analysis.window_closure])
@pytest.mark.parametrize(
    "changes",
    [
        {"memory": 1},
        {"memory": 1, "delta_red": wave},
        {"delta_red": 9, "delta_black": 9},
        {"delta_red": wave, "delta_black": wave},
    ],
)
def test_exactness_at_memory_1_or_with_equal_deltas(system, changes):
    network = dense(**changes)
    assert_allclose(system(network, 25), analysis.exact(network, 25))


@pytest.mark.parametrize("system", [analysis.mean_field, analysis.linear])
def test_infinite_memory_is_a_memory_longer_than_the_run(system):
    assert_allclose(system(dense(memory=None), 30), system(dense(memory=40), 30))


def test_the_closure_is_exact_for_lone_urns():
    network = on_matrix(np.eye(3), **figure3_urns(3) | {"delta_black": wave})
    assert_allclose(analysis.window_closure(network, 40), analysis.exact(network, 40))
    assert_allclose(
        *(system(on_matrix([[1]], memory=12), 40) for system in (analysis.window_closure, analysis.exact))
    )


def test_the_closure_about_halves_the_error_on_a_sparse_graph():
    network = scale_free(1000)
    truth = simulate(network, 400, 32, rng=1).long_run.mean()
    closure, field = (
        analysis.equilibrium(network, method).rate - truth for method in ("window_closure", "mean_field")
    )
    assert 0 < closure < 0.55 * field


def test_memory_200_is_stable():
    network = dense(memory=200, delta_red=[3, 30, 22])
    found = analysis.mean_field(network, 450)
    laws = [reduce(np.convolve, ([1 - p, p] for p in past)) for past in found[-201:-1].T]
    shares = (np.transpose(laws) * beta(network, np.arange(201)[:, None], 200)).sum(axis=0)
    assert_allclose(found[-1], network.interaction @ shares, rtol=1e-12)


def test_j_and_c_step_the_linear_system():
    network = dense(4)
    (jacobian, constant), expected = analysis.linear_matrices(network), analysis.linear(network, 8)
    assert_allclose(
        jacobian @ expected[4:1:-1].T.ravel() + constant.toarray()[:, 0], expected[5:2:-1].T.ravel()
    )
    radius = np.abs(np.linalg.eigvals(jacobian.toarray())).max()
    assert analysis.equilibrium(network, "linear").spectral_radius == pytest.approx(radius)


def test_limits_are_refused():
    with pytest.raises(ValueError, match="memory up to 16"):
        analysis.window_closure(dense(memory=17), 3)
    with pytest.raises(ValueError, match="GB"):
        analysis.mean_field(scale_free(), 10**9)
