"""Statistics that show where the urns fail the data: immunity, nodes that have left, and a free run."""

from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.graphs import Graphs, timed_edges
from ...fitting.data import Data
from ...fitting.likelihood import PointEstimate
from ...fitting.rolling import ConditionalRuns
from ...fitting.scan import MISSING

_USUAL_WAIT, _FAR_LONGER = 0.9, 4  # a quantile of the waits between results, and a multiple of it
_SAMPLED_NODES = 200
_FEWEST_ENDS = 10
_FEWEST_RUNS, _MOST_RUNS, _MOST_DRAWS = 8, 100, 2**25
_UNLIKE = 1.25  # the ratio from which a figure outside the runs' range is a warning


class Reinfections(NamedTuple):
    """How often nodes fell ill again after a spell."""

    observed: int
    expected: float  # without immunity, when such nodes would get their share of each step's new cases
    recovered: int  # the nodes that have ended a spell


def count_reinfections(draws: Array) -> Reinfections:
    """A missing result counts as the node's last known one."""
    was_red, recovered = np.zeros((2, draws.shape[1]), dtype=bool)
    observed, expected = 0, 0.0
    before = draws[0]
    for now in draws[1:]:
        was_red |= before == 1
        at_risk = (before == 0) & (now >= 0)
        falls_ill = at_risk & (now == 1)
        observed += int(np.sum(falls_ill & was_red))
        expected += falls_ill.sum() * np.sum(at_risk & was_red) / max(at_risk.sum(), 1)
        recovered |= was_red & at_risk
        before = np.where(now == MISSING, before, now)
    return Reinfections(observed, expected, int(recovered.sum()))


def observed_duration(draws: Array) -> float:
    """The mean length of a run of positive results, from those that have a result at the next step.

    It is NaN if too few runs were seen to end.
    """
    following = draws[1:][draws[:-1] == 1]
    ends = np.count_nonzero(following == 0)
    return np.count_nonzero(following != MISSING) / ends if ends >= _FEWEST_ENDS else np.nan


def long_silent(missing: Array) -> Array:
    """The nodes whose last result is much older than the wait between two results mostly is."""
    some = missing[:, :: 1 + missing.shape[1] // _SAMPLED_NODES]
    waits = np.concatenate([np.diff(np.flatnonzero(~node)) for node in some.T])
    if not len(waits):
        return np.empty(0, int)
    silences = np.argmin(missing[::-1], axis=0)  # 0 for a node that was never observed
    return np.flatnonzero(silences > _FAR_LONGER * np.quantile(waits, _USUAL_WAIT))


def may_still_be_there(data: Data) -> Array:
    """A mask of the nodes that never had a result, or that have a contact at the last step or later."""
    mask = (data.draws == MISSING).all(axis=0)
    if isinstance(data.graph, Graphs):
        edges, steps, _ = timed_edges(data.graph)
        latest = edges.taken(steps >= len(data.draws) - 1)
        mask[latest.sources] = mask[latest.targets] = True
    return mask


class FreeRun:
    """The fitted system over the observed steps, given only the first ones.

    Attributes:
        rates: (steps, runs) among the nodes that were observed; NaN in the first rows.
        means, peaks: The mean and the highest rate: of the data, and then of each run.
        seasons: Likewise the peak of each whole season, in rows; empty unless there are two or more.
        mean_duration: The steps that an infection lasts, or NaN if none ended.
    """

    def __init__(self, estimate: PointEstimate, with_doses: bool = True) -> None:
        draws, first = estimate.data.draws, estimate.likelihood.conditioning_steps
        runs = int(np.clip(_MOST_DRAWS // draws.size, _FEWEST_RUNS, _MOST_RUNS))
        self.rates = np.full((len(draws), runs), np.nan)
        by_row = ConditionalRuns(estimate, runs, with_doses).from_row(first, len(draws))
        red_draws, recoveries, before = 0, 0, np.zeros((draws.shape[1], runs), bool)
        for row, (_, rates, drew) in enumerate(by_row, first):
            self.rates[row] = rates
            red_draws += int(np.count_nonzero(before))
            recoveries += int(np.count_nonzero(before & ~drew))
            before = drew if estimate.data.gone is None else drew & estimate.data.stays[row, :, None]
        self.mean_duration = red_draws / recoveries if recoveries else np.nan
        both = np.column_stack([estimate.data.rates, self.rates])[first:]
        self.means, self.peaks = np.nanmean(both, axis=0), np.nanmax(both, axis=0)
        self.seasons = _whole_seasons(both, estimate.parameters.period)

    @property
    def is_unlike_the_data(self) -> bool:
        figures = [self.means, self.peaks]
        if len(self.seasons):
            figures += [self.seasons.min(axis=0), self.seasons.mean(axis=0)]
        return any(_is_far_outside(each[0], each[1:]) for each in figures)


def _whole_seasons(rates: Array, period: float | None) -> Array:
    """The peak of each column in each season, from trough to trough, if there are at least two."""
    if not period or len(rates) < 2 * period:
        return np.empty(0)
    trough = np.argmin(np.nan_to_num(rates[: int(period), 1:].mean(axis=1), nan=np.inf))
    edges = np.arange(trough, len(rates) + 0.5, period).round().astype(int)
    peaks = np.fmax.reduceat(rates[: edges[-1]], edges[:-1], axis=0)
    peaks = peaks[~np.isnan(peaks[:, 0])]
    return peaks if len(peaks) > 1 else np.empty(0)


def _is_far_outside(observed: float, simulated: Array) -> bool:
    middle = np.median(simulated)
    return bool(
        observed > max(simulated.max(), middle * _UNLIKE) or observed < min(simulated.min(), middle / _UNLIKE)
    )
