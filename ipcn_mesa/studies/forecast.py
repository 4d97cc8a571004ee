"""What comes next? Runs from the last observations, over the parameters that the data allow."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from ..core.checks import Array, require_memory
from ..core.errors import shown_rate
from ..core.seeds import run_seeds, stream
from ..core.tables import node_index, step_index
from ..engine.simulate import simulate
from ..fitting.estimates import Estimates
from ..fitting.scan import MISSING
from ..runtime.progress import progress_bar
from .result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_RUNS = 4000
_POINTS = 40  # sets of parameters
_QUANTILES = {"low_95": 0.025, "low_50": 0.25, "median": 0.5, "high_50": 0.75, "high_95": 0.975}


class Forecast(Result):
    """What `Fit.forecast` returns.

    Attributes:
        rates: (runs, steps) the infection rate of each run.
    """

    def __init__(self, estimates: Estimates, steps: int, runs: int, seed: int) -> None:
        data = estimates.chosen.likelihood.data
        self._draws, self._nodes = data.draws, data.contacts.nodes
        require_memory_to_forecast(steps, runs, len(self._nodes))
        self._chances, rates = np.zeros((steps, len(self._nodes))), []
        points = estimates.sampled(_POINTS, stream(seed, "parameters"))
        with progress_bar(_POINTS, None, desc="forecasting") as bar:
            for (likelihood, point), own_seed in zip(points, run_seeds(seed, _POINTS + 1)[1:], strict=True):
                made = simulate(
                    likelihood.network(point),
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
        self._surprises = _surprises(estimates)

    @property
    def table(self) -> pd.DataFrame:
        """By label: the chance of red at each of the next steps."""
        return pd.DataFrame(self._chances.T, node_index(self._nodes), step_index(len(self._chances)))

    @property
    def curves(self) -> pd.DataFrame:
        """By step: the infection rate's mean and median, and where 50% and 95% of the runs lie."""
        columns = {name: np.quantile(self.rates, level, axis=0) for name, level in _QUANTILES.items()}
        return pd.DataFrame({"mean": self.rates.mean(axis=0), **columns}, step_index(self.rates.shape[1]))

    def _paragraphs(self) -> list[str]:
        def at(step: int) -> str:
            row = self.curves.loc[step]
            return "{} ({} to {})".format(
                *(shown_rate(row[name], places=3) for name in ("mean", "low_95", "high_95"))
            )

        runs, steps = self.rates.shape
        later = f", and {at(steps)} after {steps:,} steps" if steps > 1 else ""
        return [
            f"The forecast infection rate is {at(1)} at the next step{later}. These prediction intervals "
            f"hold 95% of {runs:,} runs and include the doubt in the parameters, but not in the model. "
            f"A node's chance has a Monte Carlo standard error of up to {0.5 / runs**0.5:.3f}.",
            *self._if_too_narrow(),
        ]

    def _if_too_narrow(self) -> list[str]:
        missed, steps = int(self._surprises.sum()), len(self._surprises)
        if missed <= 0.1 * steps or bdtrc(missed - 1, steps, 0.05) > 0.01:
            return []
        return [
            f"Expect these ranges to be too narrow. One step ahead, the observed rate left its 95% range at "
            f"{missed / steps:.0%} of the fitted steps, so something that the model lacks moves all nodes "
            "together, such as a season."
        ]

    def plot(self, title: str = "") -> "Figure":
        """A fan chart, after the last observed rates.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ..report.plots.fits import fan_figure

        return fan_figure(self._draws, self.curves, title)


def require_memory_to_forecast(steps: int, runs: int, nodes: int) -> None:
    """Refuse a forecast that would not fit."""
    require_memory(
        f"a forecast of {steps:,} steps in {runs:,} runs", 16 * steps * (nodes + runs), "Take fewer."
    )


def _surprises(estimates: Estimates) -> Array:
    """For each fitted step with observations, whether its red draws lay outside the model's 95% range."""
    likelihood, best = estimates.chosen
    draws, chances = (
        likelihood.data.draws[estimates.conditioning_steps :],
        likelihood.chances(best.point)[estimates.conditioning_steps :],
    )
    known = draws != MISSING
    excess, variance = (each.sum(axis=1, where=known) for each in (draws - chances, chances * (1 - chances)))
    return (np.abs(excess) - 0.5 > 1.96 * np.sqrt(variance))[known.any(axis=1)]
