"""What the benchmarks compare against is sound. Nothing is timed here."""

import numpy as np
import pytest

from benchmarks import baseline, systems
from ipcn_mesa import analysis
from tests.helpers import assert_within_errors, dense


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_baseline_runs_the_same_process(dtype):
    network = dense()
    assert_within_errors(
        baseline.simulate(network, 12, 20_000, dtype), analysis.exact(network, 12).mean(axis=1)
    )


def test_the_large_graphs_have_the_degrees_of_preferential_attachment():
    size, new = 100_000, 5
    degrees = np.bincount(np.concatenate(systems.attachments(size, new)))
    for degree in (6, 10, 50):
        assert_within_errors(degrees >= degree, new * (new + 1) / (degree * (degree + 1)))
