"""Where the urns fail these data: immunity, few results, ill-timed doses, and an unlike free run."""

import numpy as np

from ...core.checks import Array
from ...core.errors import listing, shown_rate
from ...fitting.data import Data
from ...fitting.likelihood import PointEstimate
from ...fitting.rolling import Runs
from ...fitting.scan import MISSING

_FEWEST_EXPECTED, _HARDLY_EVER = 10, 0.25  # later spells, and their share of those expected
_FEWEST_RECOVERED = 5
_LEAST_INFORMATION = (
    0.4  # below this share of that in perfect results, coverage falls short; see docs/fitting.md
)
_MOSTLY = 0.9
_FAR_LONGER, _SAMPLED_NODES, _MOST_NAMED = 4, 200, 20
_FEWEST_RUNS, _MOST_RUNS, _MOST_DRAWS = 8, 100, 2**25
_UNLIKE = 1.25  # the ratio from which a figure outside the runs' range is a warning


def on_immunity(data: Data) -> list[str]:
    """A warning, if nodes that have had a spell get far less than their share of each step's new ones."""
    was_red, recovered = np.zeros((2, data.draws.shape[1]), dtype=bool)
    again, expected = 0, 0.0
    before = data.draws[0]  # each node's last known result
    for now in data.draws[1:]:
        was_red |= before == 1
        at_risk = (before == 0) & (now >= 0)
        falls_ill = at_risk & (now == 1)
        again += int(np.sum(falls_ill & was_red))
        expected += falls_ill.sum() * np.sum(at_risk & was_red) / max(at_risk.sum(), 1)
        recovered |= was_red & at_risk
        before = np.where(now == MISSING, before, now)
    if recovered.sum() < _FEWEST_RECOVERED or again > _HARDLY_EVER * expected:
        return []
    if expected < _FEWEST_EXPECTED:
        return [
            f"{recovered.sum():,} nodes have ended a spell, and later spells number {again}. The cases are "
            "too few to tell immunity from chance. The urns have none, and will infect the recovered "
            "again: if this disease immunises, do not trust this system's forecasts or plans."
        ]
    return [
        f"Nodes are hardly ever red again after one spell: {again:,} times, where about {expected:,.0f} "
        "would be expected without immunity. The urns have no immunity, so they will infect the recovered "
        "again. Do not trust this system's forecasts or plans."
    ]


def on_missing_draws(data: Data) -> list[str]:
    """Warnings of many missing results, of a stale end, of an impossible test, and of unseen nodes."""
    missing, words = data.draws == MISSING, []
    clarity = data.test.slope**2
    if (1 - missing.mean()) * clarity < _LEAST_INFORMATION:
        causes = [f"{missing.mean():.0%} of the results are missing"] * bool(missing.any())
        cause = " and ".join(causes + ["the test errs"] * (clarity < 1)).capitalize()
        words.append(
            f"{cause}. With so little to go by, the 95% intervals hold the truth "
            "less often than they should, and the deltas tend to come out too high."
        )
    if stale := int(np.argmin(missing.all(axis=1)[::-1])):
        words.append(f"The last {stale:,} steps have no result, so the present is itself a forecast.")
    if not 1 - data.test.specificity <= data.rate <= data.test.sensitivity:
        words.append(
            f"{data.rate:.1%} of the results are positive, which a test of this sensitivity and specificity "
            "could hardly give, whoever is infected. Check both numbers, and trust nothing here until then."
        )
    if unseen := [data.contacts.nodes[index] for index in np.flatnonzero(missing.all(axis=0))]:
        words.append(f"The nodes {listing(unseen)} were never observed, so what is said of them is a guess.")
    if silent := [data.contacts.nodes[index] for index in _long_silent(missing[: len(missing) - stale])]:
        words.append(
            f"The nodes {listing(silent, _MOST_NAMED)} have had no result for far longer than is usual here. "
            "They are taken to be still present, so a plan may treat them. If they have left, "
            "fit again on the steps since then, without them."
        )
    return words


def _long_silent(missing: Array) -> Array:
    """The nodes whose last result is much older than the wait between two results mostly is."""
    some = missing[:, :: 1 + missing.shape[1] // _SAMPLED_NODES]
    waits = np.concatenate([np.diff(np.flatnonzero(~node)) for node in some.T])
    if not len(waits):
        return np.empty(0, int)
    silences = np.argmin(missing[::-1], axis=0)  # 0 for a node that was never observed
    return np.flatnonzero(silences > _FAR_LONGER * np.quantile(waits, _MOSTLY))


def on_doses(data: Data) -> list[str]:
    """Warnings if they stop before the results, or if nearly all were given after that step's draw."""
    if data.doses is None:
        return []
    is_dosed, share = data.doses.sum(axis=1) > 0, data.doses[data.draws == 1].sum() / data.doses.sum()
    have_stopped = is_dosed.mean() >= _MOSTLY and not is_dosed[-1]
    stop = (
        "Doses were given at nearly every step, but none at the last. If their "
        "table ends too early, complete it."
    )
    return [stop] * bool(have_stopped) + bool(share >= _MOSTLY) * [
        f"{share:.0%} of the doses went to a node that was positive at that very step. A dose counts only "
        "with a black draw, so it must be dated before the result that it can act with. If they followed "
        "the test, date them one step later."
    ]


def on_what_policies_see(data: Data) -> list[str]:
    """A warning, if the user sees much less than a simulated policy does."""
    sees_less = not data.test.is_perfect or (data.draws == MISSING).mean() > 1 - _MOSTLY
    return [
        "In a plan, the policies that react see who is truly infected at every later step. Your tests show "
        "less, so expect them to avert less, and fit again as results come in."
    ] * bool(sees_less)


class FreeRun:
    """The fitted system over the observed steps, given only the first ones.

    Attributes:
        rates: (steps, runs) among the nodes that were observed; NaN in the first rows.
    """

    def __init__(self, estimate: PointEstimate) -> None:
        likelihood = estimate.likelihood
        draws, first = likelihood.data.draws, likelihood.conditioning_steps
        runs = int(np.clip(_MOST_DRAWS // draws.size, _FEWEST_RUNS, _MOST_RUNS))
        self.rates = np.full((len(draws), runs), np.nan)
        self.rates[first:] = [rates for _, rates in Runs(estimate, runs).from_row(first, len(draws))]
        both = np.column_stack([likelihood.data.rates, self.rates])[first:]
        self._seasons = _whole_seasons(both, likelihood.parameters.period)
        self._means, self._peaks = np.nanmean(both, axis=0), np.nanmax(both, axis=0)

    @property
    def is_unlike_the_data(self) -> bool:
        figures = [self._means, self._peaks]
        if len(self._seasons):
            figures += [self._seasons.min(axis=0), self._seasons.mean(axis=0)]
        return any(_is_far_outside(each[0], each[1:]) for each in figures)

    def __str__(self) -> str:
        def beside(figures: Array) -> str:
            return f"{_shown(np.median(figures[1:]))} (the data: {_shown(figures[0])})"

        words = (
            f"Run freely from the first observations, the fitted system has a mean rate of "
            f"{beside(self._means)} and a highest of {beside(self._peaks)}, in the median run."
        )
        if len(self._seasons):
            lowest, mean = self._seasons.min(axis=0), self._seasons.mean(axis=0)
            words += f" Its seasons peak at {beside(mean)} on average, and the mildest at {beside(lowest)}."
        unlike = (
            " So it does not behave like the data by itself: trust its first steps more than its later ones."
        )
        return words + unlike * self.is_unlike_the_data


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


def _shown(rate: float) -> str:
    return shown_rate(float(rate), places=3)
