from itertools import islice

import numpy as np
from scipy import stats

from ipcn_mesa.compiled.random import uniforms


def philox(counter, key):
    """Philox4x32-10 in Python's own integers."""
    (a, b, c, d), (k0, k1) = counter, key
    for _ in range(10):
        (high_a, low_a), (high_c, low_c) = divmod(a * 0xD2511F53, 2**32), divmod(c * 0xCD9E8D57, 2**32)
        a, b, c, d = high_c ^ b ^ k0, low_c, high_a ^ d ^ k1, low_a
        k0, k1 = (k0 + 0x9E3779B9) % 2**32, (k1 + 0xBB67AE85) % 2**32
    return a, b, c, d


def test_the_oracle_gives_the_published_answers():
    assert philox((0,) * 4, (0, 0)) == (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)
    assert philox((2**32 - 1,) * 4, (2**32 - 1,) * 2) == (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)


def xoshiro(state):
    """xoshiro128+ likewise, move for move as its authors give it."""
    s = list(state)
    while True:
        yield (s[0] + s[3]) % 2**32
        shifted = s[1] << 9 & 0xFFFFFFFF
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = (s[3] << 11 | s[3] >> 21) % 2**32


def test_each_number_follows_from_the_node_the_step_and_the_seed():
    seed, step = 0xFEDCBA9876543210, 77
    for node, found in enumerate(uniforms(seed, step, 150)):
        counter = node // 64, step, seed % 2**32, seed >> 32
        leading, trailing = (
            next(islice(xoshiro(philox(counter, (key, 0))), node % 64, None)) for key in (0, 1)
        )
        assert found == (leading * 2**32 + trailing) / 2**64


def test_the_nodes_of_a_group_are_uncorrelated():
    groups = uniforms(1, 1, 64 * 50_000).reshape(-1, 64)
    assert np.abs(np.corrcoef(groups.T) - np.eye(64)).max() < 5 / np.sqrt(len(groups))
    triples = np.histogramdd(groups[:, :63].reshape(-1, 3), 16, [(0, 1)] * 3)[0]
    assert stats.chisquare(triples.ravel()).pvalue > 1e-3


def test_neighbouring_seeds_are_uniform_and_uncorrelated():
    first, second = uniforms(1, 1, 100_000), uniforms(2, 1, 100_000)
    assert stats.kstest(first, "uniform").pvalue > 1e-3
    assert abs(np.corrcoef(first, second)[0, 1]) < 4.5 / np.sqrt(100_000)
