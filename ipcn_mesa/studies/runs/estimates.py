"""Estimates across runs: the interval for rare infection, the peak, and whether the nodes differ."""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.network import UrnNetwork, past_of, timeline_of
from ...engine.result import Estimate, estimate

_FEW_RUNS = 20
_FALSE_ALARM = 0.001
_LEAST_RATIO = 2  # of the nodes' variance to the noise's: less is more noise than signal
_SCALE_ERRORS = 20  # the least width of a colour scale, in standard errors


def is_rare(values: Array) -> bool:
    """Whether too few of the runs' values are above 0 for Student's interval to hold."""
    seen = np.count_nonzero(values)
    return bool(len(values) > 1 and seen < _FEW_RUNS and seen <= len(values) / 2)


def long_run_estimate(values: Array, network: UrnNetwork, kept: int) -> Estimate:
    """The mean of each run's rate over so many kept steps, with its 95% confidence interval.

    For rare infection it is Fay and Feuer's gamma interval, which allows for outbreaks that no run saw. Each
    may be as large as the largest that was seen, or as one that takes every node for M steps.
    """
    from scipy.special import gammaincinv

    def quantile(level: float, mean: float, variance: float) -> float:
        return float(gammaincinv(mean**2 / variance, level) * variance / mean) if mean else 0.0

    student = estimate(values)
    if not is_rare(values):
        return student
    variance = ((values / len(values)) ** 2).sum()
    unseen = max(values.max(), min((network.memory or kept) / kept, 1)) / len(values)
    high = quantile(0.975, student.mean + unseen, variance + unseen**2)
    return student._replace(low=quantile(0.025, student.mean, variance), high=min(high, 1.0))


class Peak(NamedTuple):
    """The highest expected infection rate, and the step at which it comes."""

    step: int
    rate: Estimate


def find_peak(rates: Array, network: UrnNetwork, burn_in: int) -> Peak | None:
    """The peak of (runs, steps) rates, if a start or a cycle takes it clearly above the average.

    The highest of many noisy means is too high. So half of the runs choose the step, and half measure it.
    """
    may_have_a_peak = past_of(network).steps or timeline_of(network).repetition.repeats or not burn_in
    if not may_have_a_peak or len(rates) < 4:
        return None
    index = int(np.argmax(rates[::2].mean(axis=0)))
    rate = estimate(rates[1::2, index])
    if is_rare(rates[1::2, index]) or rate.low <= rates[:, burn_in:].mean():
        return None
    return Peak(index + 1, rate)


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
