"""What the results show of the doses by plain counting, beside what the fitted urns expect."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ...core.checks import DELAYED
from ...fitting.likelihood import PointEstimate
from ...fitting.parameters import TOTAL
from ...fitting.scan import MISSING

_SIGNIFICANCE = 0.01
_BEYOND_CHANCE = 3.0  # standard deviations


class Group(NamedTuple):
    """Some results, each of which follows an earlier one of the same node."""

    results: int
    positives: int
    expected: float  # the positives, by the fitted urns
    variance: float

    @property
    def rate(self) -> float:
        return self.positives / self.results


class Contrast(NamedTuple):
    """The results with a dose since the node's last one, and those without."""

    dosed: Group
    undosed: Group

    @property
    def shows_an_effect(self) -> bool:
        """Whether fewer of the dosed are positive, by the one-sided test of two proportions."""
        dosed, undosed = self
        if not (dosed.results and undosed.results) or dosed.rate >= undosed.rate:
            return False
        pooled = (dosed.positives + undosed.positives) / (dosed.results + undosed.results)
        error = np.sqrt(pooled * (1 - pooled) * (1 / dosed.results + 1 / undosed.results))
        return bool(ndtr((dosed.rate - undosed.rate) / error) < _SIGNIFICANCE)

    @property
    def shows_harm(self) -> bool:
        """Likewise, whether more of them are."""
        return Contrast(self.undosed, self.dosed).shows_an_effect

    @property
    def is_missed_by_the_urns(self) -> bool:
        """Whether there is an effect, of which the urns have under half, and that is not by chance."""
        if not self.shows_an_effect:
            return False
        dosed, undosed = self
        in_the_urns = undosed.expected / undosed.results - dosed.expected / dosed.results
        is_beyond_chance = dosed.expected - dosed.positives > _BEYOND_CHANCE * np.sqrt(dosed.variance)
        return bool(is_beyond_chance and in_the_urns < (undosed.rate - dosed.rate) / 2)


class DoseCounts(NamedTuple):
    """By the node's last result."""

    carriers: Contrast
    healthy: Contrast
    share_to_positives: float  # of the doses that followed a result
    wait: int | None  # the steps between the results that were counted; None if no result is missing

    @property
    def go_to_positives(self) -> bool:
        """Whether most doses did."""
        return self.share_to_positives > 0.5


def count_doses(estimate: PointEstimate) -> DoseCounts:
    """A step's doses come before its result, so they count towards that result or the node's next.

    Only results that come after the commonest wait are counted, since a longer wait holds both more doses and
    more changes.
    """
    results, doses = estimate.data.draws, estimate.data.doses
    assert doses is not None
    last, is_dosed = np.empty_like(results), np.empty(results.shape, bool)
    latest, dosed_since = np.full_like(results[0], MISSING), np.zeros(results.shape[1], bool)
    waits, latest_row = np.empty(results.shape, np.int32), np.zeros(results.shape[1], np.int32)
    for row, known in enumerate(results != MISSING):
        waits[row] = row - latest_row
        latest_row[known] = row
        last[row], is_dosed[row] = latest, dosed_since | (doses[row] > 0)
        latest, dosed_since = np.where(known, results[row], latest), is_dosed[row] & ~known
    chances, follows_a_result = estimate.chances(), (results != MISSING) & (last != MISSING)
    wait = int(np.bincount(waits[follows_a_result], minlength=1).argmax())
    is_counted = follows_a_result & (waits == wait)

    def group(last_result: int, dosed: bool) -> Group:
        chosen = (last == last_result) & (is_dosed == dosed) & is_counted
        own = chances[chosen]
        return Group(len(own), int(results[chosen].sum()), float(own.sum()), float(own @ (1 - own)))

    after_a_result = doses[last != MISSING].sum()
    return DoseCounts(
        carriers=Contrast(group(1, dosed=True), group(1, dosed=False)),
        healthy=Contrast(group(0, dosed=True), group(0, dosed=False)),
        share_to_positives=float(doses[last == 1].sum() / after_a_result) if after_a_result else 0.0,
        wait=wait if estimate.data.any_missing else None,
    )


def risk_reductions(estimate: PointEstimate, worths: Iterable[float]) -> list[float]:
    """At each worth in balls, the share of the risk that doses took from those who had one in their urn.

    The risks are the fitted chances given the real earlier results, so it does not matter who was dosed.
    """
    likelihood, parameters, test = estimate.likelihood, estimate.parameters, estimate.data.test
    is_acting = estimate.data.recent_doses(likelihood.memory) > 0
    if likelihood.cure_timing == DELAYED:
        is_acting = np.vstack([np.zeros_like(is_acting[:1]), is_acting[:-1]])

    def risk_at(worth: float) -> float:
        values = parameters.values(estimate.best.point).copy()
        values[parameters.places.dose] = worth / TOTAL
        positive = likelihood.chances(parameters.point(values))[is_acting]
        return float(np.mean(positive - test.positive(np.zeros(1))))

    without = risk_at(0)
    return [1 - risk_at(worth) / without for worth in worths]
