"""Do the nodes differ, or is that noise?"""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...engine.result import estimate

_FALSE_ALARM = 0.001
_LEAST_RATIO = 2  # of the nodes' variance to the noise's: less is more noise than signal
_SCALE_ERRORS = 20  # the least width of a colour scale, in standard errors


class NodeDifferences(NamedTuple):
    """Whether the nodes' averages differ beyond their noise, and a typical node's standard error."""

    differ: bool
    noise: float
    scale: tuple[float, float]  # the ends of a colour scale that shows no noise as a finding


def node_differences(values: Array, errors: Array, overall: Array) -> NodeDifferences:
    """They differ if they scatter more than noise would on the whole, or if one of them stands far out.

    Args:
        values, errors: Each node's mean over the runs, and its standard error.
        overall: Each run's mean over the nodes.
    """
    from scipy.special import fdtri, stdtrit

    size, runs = len(values), len(overall)
    noise = float(np.sqrt(np.mean(errors**2)))
    if size < 2 or runs < 2:
        return NodeDifferences(False, noise, (0.0, 1.0))
    apart = values - values.mean()
    own_noise = max(noise**2 - estimate(overall).error ** 2, 0)  # without what all nodes share
    needed_ratio = max(_LEAST_RATIO, fdtri(size - 1, (size - 1) * (runs - 1), 1 - _FALSE_ALARM))
    scatter_more = np.mean(apart**2) > needed_ratio * own_noise
    far_out = stdtrit(runs - 1, 1 - _FALSE_ALARM / (2 * size)) * np.maximum(errors, noise)
    if not (scatter_more or (np.abs(apart) > far_out).any()):
        return NodeDifferences(False, noise, (0.0, 1.0))
    margin = max(_SCALE_ERRORS * noise - np.ptp(values), 0) / 2
    return NodeDifferences(True, noise, (max(values.min() - margin, 0.0), min(values.max() + margin, 1.0)))
