"""What comes next? Runs from the last observations, over the parameters that the data allow."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...core.checks import Array, require_memory
from ...core.errors import shown_rate
from ...core.messages import Check, Doubt
from ...core.seeds import run_seeds, stream
from ...core.tables import node_index, step_index
from ...engine.simulate import simulate
from ...fitting.estimates import Estimates
from ...fitting.rolling import RANGES, past_forecasts, widened, widenings
from ...runtime.progress import progress_bar
from ..result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_RUNS = 4000
_POINTS = 40  # sets of parameters
_FURTHEST_MEASURED = 12  # steps ahead, for the past errors


class Forecast(Result):
    """What `Fit.forecast` returns.

    Attributes:
        rates: (runs, steps) the infection rate of each run, before any widening.
    """

    def __init__(self, estimates: Estimates, steps: int, runs: int, seed: int, _given: Any = None) -> None:
        data = estimates.chosen.likelihood.data
        self._estimate, self._draws, self._nodes = estimates.chosen, data.draws, data.contacts.nodes
        self._terms = _given.terms
        self._notes = [
            *_given.on_later_contacts,
            *["The forecast is for no further doses."] * (data.doses is not None),
        ]
        require_memory_to_forecast(steps, runs, len(self._nodes))
        self._chances, rates = np.zeros((steps, len(self._nodes))), []
        points = estimates.sampled(_POINTS, stream(seed, "parameters"))
        seeds, starts = (
            run_seeds(seed, _POINTS + 1)[1:],
            _quantiles(len(self._nodes), stream(seed, "present")),
        )
        with progress_bar(_POINTS, None, desc="forecasting") as bar:
            for (likelihood, best), own_seed, start in zip(points, seeds, starts, strict=True):
                made = simulate(
                    likelihood.network(best.point, start),
                    steps,
                    -(-runs // _POINTS),
                    rng=own_seed,
                    record="nodes",
                    progress=False,
                )
                self._chances += np.asarray(made.node_probability) / _POINTS
                rates.append(made.infection_rate)
                bar.update()
        self.rates = np.concatenate(rates)
        self._has_a_season = bool(estimates.chosen.likelihood.parameters.period)
        measured = min(
            steps, _FURTHEST_MEASURED, max((len(data.draws) - estimates.conditioning_steps) // 2, 1)
        )
        self._past = past_forecasts(estimates.chosen, measured)
        self._widenings = {percent: widenings(self._past, steps, percent) for percent in RANGES}

    @property
    def table(self) -> pd.DataFrame:
        """By label: the chance of red at each of the next steps."""
        return pd.DataFrame(self._chances.T, node_index(self._nodes), step_index(len(self._chances)))

    @property
    def curves(self) -> pd.DataFrame:
        """By step: the infection rate's mean and median, and its 50% and 95% prediction intervals.

        Each is the runs' own, widened as much as like forecasts of the observed steps needed. ``widening``
        is that factor for the 95% one. If the observations had dates, ``date`` is where each step begins.
        """
        median, steps = np.median(self.rates, axis=0), self.rates.shape[1]
        wide, narrow = (
            widened(np.quantile(self.rates, ends, axis=0), median, self._widenings[percent])
            for percent, ends in RANGES.items()
        )
        narrow = np.clip(narrow, *wide)
        columns = {
            "low_95": wide[0],
            "low_50": narrow[0],
            "median": median,
            "high_50": narrow[1],
            "high_95": wide[1],
        }
        columns = {"mean": self.rates.mean(axis=0), **columns, "widening": self._widenings[95]}
        return self._terms.dated(pd.DataFrame(columns, step_index(steps)))

    def _paragraphs(self) -> list[str]:
        def at(step: int) -> str:
            row = self.curves.loc[step]
            return "{} ({} to {})".format(
                *(shown_rate(row[name], places=3) for name in ("mean", "low_95", "high_95"))
            )

        runs, steps = self.rates.shape
        later = f", and {at(steps)} after {steps:,} steps{self._terms.at(steps)}" if steps > 1 else ""
        return [
            f"The forecast infection rate is {at(1)} at the next step{self._terms.at(1)}{later}. These 95% "
            f"prediction intervals come from {runs:,} runs, which include the doubt in the common "
            f"parameters. A node's chance has a Monte Carlo standard error of up to {0.5 / runs**0.5:.3f}.",
            *map(Doubt, self._notes),
            *map(Doubt if self._most_widening > 1 else Check, self._on_past_errors()),
        ]

    @property
    def _most_widening(self) -> float:
        """Of the 95% range, over all the steps."""
        return float(self._widenings[95].max())

    def _on_past_errors(self) -> list[str]:
        if not self._past:
            return []
        held = min(each.holding() for each in self._past.values())
        count = max(len(each.rows) for each in self._past.values())
        is_its_own = min(each.rows[0] for each in self._past.values()) < len(self._draws) // 2
        tried = (
            f"From {count:,} of the observed steps, and up to {max(self._past)} ahead, the runs' own range "
            f"held the rate in {held:.0%} of the forecasts, at the distance where it did worst."
        )
        tried += " They were too few to hold out, so that flatters the model." * bool(is_its_own)
        if self._most_widening == 1:
            is_poor = held < 0.8
            return [
                f"{tried} "
                + (
                    "They are too few to say whether the range is too narrow."
                    if is_poor
                    else "There is no clear need to widen the range."
                )
            ]
        cause = "" if self._has_a_season else ", such as a season"
        return [
            f"{tried} The range is too narrow: something that the model lacks moves all nodes "
            f"together{cause}. So the intervals are widened by those errors, up to "
            f"{self._most_widening:.1f} times."
        ]

    def _warnings(self) -> list[str]:
        """What a record keeps. Runs of the fitted system are not widened, as a forecast is."""
        return [
            f"On past steps, the range of this system's runs was up to {self._most_widening:.1f} times too "
            "narrow: something that it lacks moves all nodes together."
        ] * (self._most_widening > 1)

    def plot(self, title: str = "") -> "Figure":
        """A fan chart after the last observed rates, and on a map each node's chance at the next step.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.base import in_the_users_terms
        from ...report.plots.fits import fan_figure

        return in_the_users_terms(
            fan_figure(self._estimate, self.curves, self._chances[0], title), self._terms
        )


def _quantiles(size: int, rng: np.random.Generator) -> Array:
    """(points, N) for each node's unknown last draws: a Latin hypercube, which leaves little noise."""
    strata = rng.permuted(np.tile(np.arange(_POINTS), (size, 1)), axis=1).T
    return (strata + rng.random(strata.shape)) / _POINTS


def require_memory_to_forecast(steps: int, runs: int, nodes: int) -> None:
    """Refuse a forecast that would not fit."""
    require_memory(
        f"a forecast of {steps:,} steps in {runs:,} runs", 16 * steps * (nodes + runs), "Take fewer."
    )
