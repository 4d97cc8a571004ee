"""A long-run rate's interval when infection is rare, and the peak that an average hides."""

import numpy as np

from ...core.checks import Array
from ...core.errors import shown_rate
from ...core.messages import option
from ...core.network import UrnNetwork, past_of, timeline_of
from ...engine.result import Ensemble, Estimate, estimate

_FEW_RUNS = 20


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


def estimate_of(ensemble: Ensemble) -> Estimate:
    """`long_run_estimate` for an ensemble's runs."""
    kept = ensemble.infection_rate.shape[1] - ensemble.burn_in
    return long_run_estimate(ensemble.long_run, ensemble.network, kept)


def on_rarity(values: Array, network: UrnNetwork, kept: int, where: str = "") -> list[str]:
    """A paragraph, if few runs saw any infection."""
    if not is_rare(values):
        return []
    seen, rate = np.count_nonzero(values), long_run_estimate(values, network, kept)
    count = f"Only {seen}" if seen else "None"
    return [
        f"{count} of the {len(values):,} runs{where} saw any infection in the scored steps. So standard "
        "errors and bands understate the doubt, and the average may be anywhere from "
        f"{shown_rate(rate.low)} to {shown_rate(rate.high)}. Raise " + option("runs") + "."
    ]


def in_words(rate: Estimate) -> str:
    """An estimate's interval."""
    if np.isnan(rate.error):
        return "one run gives no interval"
    return f"95% interval {shown_rate(max(rate.low, 0.0))} to {shown_rate(min(rate.high, 1.0))}"


def on_the_peak(rates: Array, network: UrnNetwork, burn_in: int, where: str = "") -> list[str]:
    """A paragraph on the highest expected rate, if a start or a cycle takes it clearly above the average.

    The highest of many noisy means is too high. So half of the runs choose the step, and half measure it.
    """
    has_a_shape = past_of(network).steps or timeline_of(network).repetition.repeats or not burn_in
    if not has_a_shape or len(rates) < 4:
        return []
    index = int(np.argmax(rates[::2].mean(axis=0)))
    peak = estimate(rates[1::2, index])
    if is_rare(rates[1::2, index]) or peak.low <= rates[:, burn_in:].mean():
        return []
    return [
        f"The expected rate{where} peaks at about {shown_rate(peak.mean, places=3)}, near step {index + 1:,} "
        f"({in_words(peak)})."
    ]
