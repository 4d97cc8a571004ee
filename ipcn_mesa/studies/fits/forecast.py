"""What comes next? Runs from the last observations, over the parameters that the data allow."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...core.checks import Array, require_memory
from ...core.messages import Alert, Limitation
from ...core.season import Season
from ...core.seeds import run_seeds, stream
from ...core.tables import node_index, step_index
from ...engine.simulate import simulate
from ...fitting.estimates import Estimates
from ...fitting.inputs import FitInputs
from ...fitting.likelihood import PointEstimate
from ...fitting.parameters import TOTAL
from ...fitting.rolling import RANGES, past_forecasts, widened, widenings
from ...runtime.progress import progress_bar
from ...scenario.samples import Sample
from .forecast_wording import on_past_errors, on_the_forecast
from .wording import ResultWithCaveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_RUNS = 4000
_POINTS = 40  # sets of parameters
_FURTHEST_MEASURED = 12  # steps ahead, for the past errors


class Forecast(ResultWithCaveats):
    """The result of `Fit.forecast`: the infection rate and each node's chances at the coming steps.

    Attributes:
        rates: (runs, steps) the infection rate of each run, before any widening.
    """

    def __init__(self, estimates: Estimates, inputs: FitInputs, steps: int, runs: int, seed: int) -> None:
        self._estimate, self._inputs = estimates.chosen, inputs
        data = self._estimate.data
        size = data.contacts.n_nodes
        require_memory_to_forecast(steps, runs, size)
        self._chances, rates = np.zeros((steps, data.remaining.sum())), []
        points = estimates.sampled(_POINTS, stream(seed, "parameters"))
        self._samples = [_sample_of(self._estimate)]  # and then those at its memory, for a record
        seeds = run_seeds(seed, _POINTS + 1)[1:]
        starts = _quantiles(size, stream(seed, "present"))
        runs_each = math.ceil(runs / _POINTS)
        with progress_bar(_POINTS, None, desc="forecasting") as bar:
            for point, own_seed, start in zip(points, seeds, starts, strict=True):
                if point.likelihood.memory == estimates.memory:
                    self._samples.append(_sample_of(point))
                network = point.network(start)
                made = simulate(network, steps, runs_each, rng=own_seed, record="nodes", progress=False)
                self._chances += np.asarray(made.node_probability) / _POINTS
                rates.append(made.infection_rate)
                bar.update()
        self.rates = np.concatenate(rates)
        half_the_steps = max((len(data.draws) - estimates.conditioning_steps) // 2, 1)
        self._past = past_forecasts(self._estimate, min(steps, _FURTHEST_MEASURED, half_the_steps))
        self._widenings = {percent: widenings(self._past, steps, percent) for percent in RANGES}

    @property
    def table(self) -> pd.DataFrame:
        """Each node's chance of infection, with a column for each of the coming steps."""
        nodes = node_index(self._estimate.data.remaining_nodes)
        return pd.DataFrame(self._chances.T, nodes, step_index(len(self._chances)))

    @property
    def curves(self) -> pd.DataFrame:
        """The infection rate at each step: its mean, its median, and its 50% and 95% prediction intervals.

        The intervals are widened if similar forecasts of the observed steps were too narrow, and the column
        ``widening`` has that factor for the 95% interval. With dated observations, ``date`` is the start of
        each step.
        """
        median, steps = np.median(self.rates, axis=0), self.rates.shape[1]
        wide, narrow = (
            widened(np.quantile(self.rates, ends, axis=0), median, self._widenings[percent])
            for percent, ends in RANGES.items()
        )
        narrow = np.clip(narrow, *wide)
        columns = {
            "mean": self.rates.mean(axis=0),
            "low_95": wide[0],
            "low_50": narrow[0],
            "median": median,
            "high_50": narrow[1],
            "high_95": wide[1],
            "widening": self._widenings[95],
        }
        return self._inputs.terms.dated(pd.DataFrame(columns, step_index(steps)))

    @property
    def _findings(self) -> list[str]:
        has_doses = self._estimate.data.doses is not None
        findings = on_the_forecast(self.curves, len(self.rates), self._inputs.terms, has_doses)
        findings += map(Limitation, self._inputs.on_later_contacts[:1])
        findings += map(Alert, self._inputs.on_later_contacts[1:])
        return findings + on_past_errors(self._estimate, self._past, float(self._widenings[95].max()))

    def plot(self, title: str = "") -> "Figure":
        """Plot the last observed rates and the forecast. A map also shows each node's next chance.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.base import in_the_users_terms
        from ...report.plots.fits import fan_figure

        figure = fan_figure(self._estimate, self.curves, self._chances[0], title)
        return in_the_users_terms(figure, self._inputs.terms)


def _sample_of(point: PointEstimate) -> Sample:
    values, seasons = point.values, point.coming_seasons()
    red_season, black_season = (seasons.get(name, Season(1)) for name in ("delta_red", "delta_black"))
    return Sample(
        memory=point.likelihood.memory,
        **{name: float(each.mean()) for name, each in point.amounts().items()},
        self_weight=values["self_weight"],
        mixing=values["mixing"],
        dose=TOTAL * values["dose"],
        sin=red_season.sin,
        cos=red_season.cos,
        black_sin=black_season.sin,
        black_cos=black_season.cos,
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
