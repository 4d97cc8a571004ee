"""The long run by every method that applies, beside a simulation, with a verdict."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from ...core.derived import added_up, settled
from ...core.errors import NotApplicableError, cause_of
from ...core.messages import Detail, Limitation, joined
from ...core.network import UrnNetwork, timeline_of
from ...core.seeds import Seed, as_seed
from ...core.tables import node_index
from ...engine.result import Ensemble, policy_of
from ...engine.simulate import simulate
from ...theory.methods import METHODS, TITLES, try_each
from ...treatment.policy import Curing
from ...treatment.treatment import treated
from ..result import Result
from ..runs.estimates import node_differences
from ..runs.settling import SETTLED
from ..runs.summary import RunSummary
from . import wording
from .equilibrium import Equilibrium, equilibrium, is_quick_to_solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ADDED_UP = "added_up"
_RUNS_FOR_A_SPREAD = 8
_SPREAD_OFF = 0.2  # the share by which a predicted spread may miss without a word


class LongRun(Result):
    """The result of `long_run`: the long-run infection by simulation and by each method.

    Attributes:
        ensemble: The simulation.
        equilibria: The `Equilibrium` of each method that applies, the most faithful first.
        settled: Whether the simulation has been shown to have forgotten its start.
        bracket: If not, the low and the high value between which its long run lies; NaN at infinite memory.
    """

    def __init__(
        self, ensemble: Ensemble, summed: Ensemble | None = None, dtype: DTypeLike = "float32"
    ) -> None:
        self.ensemble, self._summed = ensemble, summed
        self._summary = RunSummary.of(ensemble, dtype=dtype)
        self._summed_summary = RunSummary.of(summed, dtype=dtype) if summed else None
        self._differences = node_differences(
            np.asarray(ensemble.node_average), np.asarray(ensemble.node_error), ensemble.long_run
        )
        check = self._summary.settling
        self.settled = check.settled
        self.bracket = None if self.settled else (check.low, check.high)
        self.equilibria: dict[str, Equilibrium] = {}
        self._exact: list[Equilibrium] = []  # those known to be exact for this system
        try:
            network = settled(treated(ensemble.network, policy_of(ensemble)))
        except NotApplicableError as error:
            self._left_out = {"theory": cause_of(error)}
        else:
            self.equilibria, causes = try_each(TITLES, lambda method: _quick_equilibrium(network, method))
            self._left_out = {TITLES[method]: cause for method, cause in causes.items()}
            self._exact = [each for name, each in self.equilibria.items() if METHODS[name].is_exact(network)]

    @property
    def table(self) -> pd.DataFrame:
        """The rate by each method. Low and high are the 95% interval, or the extreme equilibria.

        The error is the distance from the simulation, so it holds the simulation's noise too. If the
        simulation has not settled, there are no errors, and its row has the bracket.
        """
        level = self._summary.estimate.mean if self.settled else np.nan
        rows = {"simulation": _simulated_row(self._summary, np.nan)}
        for method, each in self.equilibria.items():
            rate, low, high = each.rate, np.nan, np.nan
            if each.is_probability and not each.unique:
                rate, low, high = np.nan, each.least.mean(), each.greatest.mean()
            rows[method] = {"long_run": rate, "low": low, "high": high, "error": rate - level}
            rows[method] |= SETTLED.columns()
        if self._summed_summary:
            rows[ADDED_UP] = _simulated_row(self._summed_summary, level)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    @property
    def by_node(self) -> pd.DataFrame:
        """Each node's long-run chance of red by each method that gives one, and the simulation's error."""
        columns = {"simulation": self.ensemble.node_average, "standard_error": self.ensemble.node_error}
        for method, each in self.equilibria.items():
            if each.is_probability and each.unique:
                columns[method] = each.probability
            elif each.is_probability:
                columns |= {f"{method}_least": each.least, f"{method}_greatest": each.greatest}
        if self._summed:
            columns[ADDED_UP] = self._summed.node_average
        return pd.DataFrame(columns, index=node_index(self.ensemble.nodes))

    def plot(self, title: str = "") -> "Figure":
        """The network, coloured by each node's simulated long-run chance of infection.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.network import network_figure

        values = np.asarray(self.ensemble.node_average)
        meaning = (
            "long-run chance of infection, simulated" if self.settled else "chance of infection, not settled"
        )
        if not self._differences.differ:
            meaning += " (no difference beyond noise)"
        return network_figure(self.ensemble.network, values, meaning, title, self._differences.scale)

    def _paragraphs(self) -> list[str]:
        summary = self._summary
        words = wording.on_the_simulated_long_run(summary)
        if not (self._differences.differ or summary.is_rare or len(self.ensemble.nodes) == 1):
            words.append(wording.on_alike_nodes(self._differences))
        for each in self.equilibria.values():
            sentences = [each.verdict, wording.on_accuracy(each, self._exact, summary)]
            if (spread := self._spread_unlike(each.spread)) is not None:
                sentences.append(wording.on_the_spread(spread))
            words.append((Limitation if each.doubt else Detail)(joined(sentences)))
        if self._summed_summary:
            words += wording.on_added_up_contacts(self._summed_summary, summary)
        return words + wording.on_what_is_left_out(self._left_out)

    def _spread_unlike(self, predicted: float | None) -> float | None:
        """The standard deviation of one run's rate, if the runs measure it and the prediction misses it."""
        rates = self.ensemble.infection_rate[:, self.ensemble.burn_in :]
        if predicted is None or not self.settled or len(rates) < _RUNS_FOR_A_SPREAD or self._summary.is_rare:
            return None
        simulated = float(np.sqrt(rates.var(axis=0, ddof=1).mean()))
        return None if abs(predicted - simulated) <= _SPREAD_OFF * simulated else simulated


def _quick_equilibrium(network: UrnNetwork, method: str) -> Equilibrium:
    if METHODS[method].with_spread and not is_quick_to_solve(METHODS[method], network):
        raise NotApplicableError(wording.SLOW_EQUILIBRIUM)
    return equilibrium(network, method)


def _simulated_row(summary: RunSummary, level: float) -> dict[str, Any]:
    mean, _, low, high = summary.estimate
    return {"long_run": mean, "low": low, "high": high, "error": mean - level, **summary.settling.columns()}


def long_run(
    network: UrnNetwork,
    *,
    curing: Curing | None = None,
    steps: int = 1000,
    runs: int = 100,
    rng: Seed = None,
    burn_in: int | None = None,
    dtype: DTypeLike = "float32",
) -> LongRun:
    """Find the long-run infection by simulation and by each method, as ``ipcn analyze`` does.

    If the contacts change, the row ``added_up`` is the simulation on all of them added up into one graph.

    Args:
        network: The system.
        curing: A policy, or a list of them for periods that do not overlap.
        steps: The number of steps in each run.
        runs: The number of independent Monte Carlo runs.
        rng: The seed. None takes a fresh one.
        burn_in: The first steps, which long-run values leave out. By default half of them, and as many more
            as it takes to keep whole cycles of changing contacts and of a season.
        dtype: The engine's precision, ``"float32"`` or ``"float64"``.

    Returns:
        The rate by each method, in all and by node, with a verdict.

    Example:
        >>> found = analysis.long_run(Scenario.load("figure3").build(), steps=400, runs=32, rng=1)
        >>> list(found.table.index)
        ['simulation', 'pair_closure', 'window_closure', 'mean_field', 'linear']
        >>> print(found.verdict)
        The simulated long-run infection is 69...
    """
    options: dict[str, Any] = {"rng": as_seed(rng), "curing": curing, "record": "average", "dtype": dtype}
    ensemble = simulate(network, steps, runs, burn_in=burn_in, **options)
    if timeline_of(network).period == 1:
        return LongRun(ensemble, dtype=dtype)
    summed = simulate(added_up(network), steps, runs, burn_in=ensemble.burn_in, **options)
    return LongRun(ensemble, summed, dtype)
