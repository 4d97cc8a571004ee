"""The long run by every method that applies, beside a simulation, with a verdict."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from ...core.derived import added_up, settled
from ...core.errors import ConvergenceError, NotApplicableError, cause_of, shown_rate
from ...core.messages import Doubt, option
from ...core.network import UrnNetwork, timeline_of
from ...core.seeds import Seed, as_seed
from ...core.tables import node_index
from ...engine.result import Ensemble, Estimate, policy_of
from ...engine.simulate import simulate
from ...theory.methods import BY_RANK
from ...treatment.policy import Curing
from ...treatment.treatment import treated
from ..result import Result
from ..runs.node_differences import node_differences
from ..runs.rates import estimate_of, in_words, is_rare, on_rarity, on_the_peak
from ..runs.settling import SETTLED, Settling, settling_of
from .equilibrium import Equilibrium, equilibrium, is_quick_to_solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ADDED_UP = "added_up"
_RUNS_FOR_A_SPREAD = 8
_SPREAD_OFF = 0.2  # the share by which a predicted spread may miss without a word


class LongRun(Result):
    """What `long_run` returns.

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
        self._settling = settling_of(ensemble, dtype=dtype)
        self._differences = node_differences(
            np.asarray(ensemble.node_average), np.asarray(ensemble.node_error), ensemble.long_run
        )
        self._summed_settling = summed and settling_of(summed, dtype=dtype)
        self.settled = self._settling.settled
        self.bracket = None if self.settled else (self._settling.low, self._settling.high)
        self.equilibria: dict[str, Equilibrium] = {}
        self._simulated = estimate_of(ensemble)
        self._left_out: dict[str, str] = {}
        self._exact: list[str] = []  # the methods known to be exact for this system
        try:
            network = settled(treated(ensemble.network, policy_of(ensemble)))
        except NotApplicableError as error:
            self._left_out["theory"] = cause_of(error)
        else:
            self._solve(network)

    def _solve(self, network: UrnNetwork) -> None:
        for method in BY_RANK:
            if method.with_spread and not is_quick_to_solve(method, network):
                self._left_out[method.title] = (
                    "it would be slow here, or pass its limits; analysis.equilibrium tells which"
                )
                continue
            try:
                self.equilibria[method.name] = equilibrium(network, method.name)
            except (NotApplicableError, ConvergenceError) as error:
                self._left_out[method.title] = cause_of(error)
                continue
            if method.is_exact(network):
                self._exact.append(method.name)

    @property
    def table(self) -> pd.DataFrame:
        """The rate by each method. Low and high are the 95% interval, or the extreme equilibria.

        The error is the distance from the simulation, so it holds the simulation's noise too. If the
        simulation has not settled, there are no errors, and its row has the bracket.
        """
        level = self._simulated.mean if self.settled else np.nan
        rows = {"simulation": _simulated_row(self._simulated, np.nan, self._settling)}
        for method, each in self.equilibria.items():
            several = each.is_probability and not each.unique
            low, high = (each.least.mean(), each.greatest.mean()) if several else (np.nan, np.nan)
            rate = np.nan if several else each.rate
            rows[method] = {
                "long_run": rate,
                "low": low,
                "high": high,
                "error": rate - level,
            } | SETTLED.columns()
        if self._summed and self._summed_settling:
            rows[ADDED_UP] = _simulated_row(estimate_of(self._summed), level, self._summed_settling)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    @property
    def by_node(self) -> pd.DataFrame:
        """Each node's long-run chance of red by each method that gives one, and the simulation's error."""
        columns = {"simulation": self.ensemble.node_average, "standard_error": self.ensemble.node_error}
        for method, each in self.equilibria.items():
            if each.is_probability:
                both = {f"{method}_least": each.least, f"{method}_greatest": each.greatest}
                columns |= {method: each.probability} if each.unique else both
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
        simulated = self._simulated
        network, burn_in = self.ensemble.network, self.ensemble.burn_in
        steps = self.ensemble.infection_rate.shape[1]
        span = f"steps {burn_in + 1:,} to {steps:,}"
        what = "long-run infection" if self.settled else "infection over the last steps"
        lines = [f"The simulated {what} is {shown_rate(simulated.mean)} ({in_words(simulated)}; {span})."]
        doubts = self._settling.warnings("It") + on_rarity(self.ensemble.long_run, network, steps - burn_in)
        lines += map(Doubt, doubts)
        lines += on_the_peak(self.ensemble.infection_rate, network, burn_in) + self._on_the_nodes()
        lines += [
            each.verdict + self._judgement(each) + self._on_its_spread(each)
            for each in self.equilibria.values()
        ]
        if self._summed:
            lines.append(self._if_added_up(self._summed))
        if self._summed_settling and self.settled:
            lines += self._summed_settling.warnings("That")
        return lines + [f"Left out ({title}): " + reason + "." for title, reason in self._left_out.items()]

    def _if_added_up(self, summed: Ensemble) -> str:
        simulated = estimate_of(summed)
        return (
            "With all contacts added up into one graph, the simulation would have said "
            f"{shown_rate(simulated.mean)}, a difference of "
            f"{shown_rate(simulated.mean - self._simulated.mean, '+')}."
        )

    def _on_the_nodes(self) -> list[str]:
        if self._differences.differ or is_rare(self.ensemble.long_run) or len(self.ensemble.nodes) == 1:
            return []
        if np.isnan(self._differences.noise):
            return ["One run cannot tell whether the nodes differ; raise " + option("runs") + "."]
        return [
            "The nodes do not differ beyond the simulation's noise (a standard error of about "
            f"{self._differences.noise:.2g} each), so their order means little."
        ]

    def _on_its_spread(self, each: Equilibrium) -> str:
        rates = self.ensemble.infection_rate[:, self.ensemble.burn_in :]
        if (
            each.spread is None
            or not self.settled
            or len(rates) < _RUNS_FOR_A_SPREAD
            or is_rare(self.ensemble.long_run)
        ):
            return ""
        simulated = float(np.sqrt(rates.var(axis=0, ddof=1).mean()))
        if abs(each.spread - simulated) <= _SPREAD_OFF * simulated:
            return ""
        return f" The simulated runs' standard deviation is {simulated:.2g}."

    def _judgement(self, each: Equilibrium) -> str:
        if each.method in self._exact:
            what = "Its rate" if each.spread is not None else "It"
            return "" if each.method == "exact" else f" {what} is exact for this system."
        if not (each.is_probability and each.unique):
            return ""
        if self._exact:
            truth = self.equilibria[self._exact[0]]
            worst = np.abs(each.probability - truth.probability).max()
            off = f"{shown_rate(each.rate - truth.rate, '+')}"
            return (
                f" Against the true long run it is off by {off}, and by "
                f"{shown_rate(worst)} at its worst node."
            )
        if not self.settled:
            return ""
        that = "That" if each.spread is None else "Its long run"
        if np.isnan(self._simulated.error):
            return " One run cannot tell whether that differs from the simulation."
        if self._simulated.low <= each.rate <= self._simulated.high:
            return f" {that} lies within the simulation's interval."
        error = each.rate - self._simulated.mean
        return f" {that} is {shown_rate(abs(error))} {'above' if error > 0 else 'below'} the simulation."


def _simulated_row(simulated: Estimate, level: float, settling: Settling) -> dict[str, Any]:
    row = {
        "long_run": simulated.mean,
        "low": simulated.low,
        "high": simulated.high,
        "error": simulated.mean - level,
    }
    return row | settling.columns()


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
    """The long-run infection by simulation and by each method, and how far to trust them: ``ipcn analyze``.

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
        The simulated long-run infection is 0...
    """
    options: dict[str, Any] = {"rng": as_seed(rng), "curing": curing, "record": "average", "dtype": dtype}
    ensemble = simulate(network, steps, runs, burn_in=burn_in, **options)
    if timeline_of(network).period == 1:
        return LongRun(ensemble, dtype=dtype)
    return LongRun(
        ensemble, simulate(added_up(network), steps, runs, burn_in=ensemble.burn_in, **options), dtype
    )
