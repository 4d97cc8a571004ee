"""The long run by every method that applies, beside a simulation, with a verdict."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.errors import ConvergenceError, NotApplicableError
from ..core.methods import TITLES
from ..core.tables import node_index
from ..engine.result import Ensemble, Estimate, estimate
from ..policies.treatment import treated
from ..theory.equilibrium import Equilibrium, equilibrium, is_exact
from ..theory.shares import last_change, settled

_DRIFT_ERRORS = 4  # standard errors between the two halves of the kept steps that count as a drift


@dataclass(frozen=True, eq=False)
class LongRun:
    """A simulation that recorded the nodes' averages, and what each method says or why it says nothing."""

    ensemble: Ensemble
    equilibria: dict[str, Equilibrium]
    left_out: dict[str, str]
    exact: list[str]  # the methods known to be exact for this system
    last_change: int

    @classmethod
    def of(cls, ensemble: Ensemble) -> "LongRun":
        try:
            network = treated(ensemble.network, ensemble.curing)
            change, network = last_change(network), settled(network)
        except NotApplicableError as error:
            return cls(ensemble, {}, {"theory": str(error)}, [], 0)
        equilibria, left_out = {}, {}
        for method, title in TITLES.items():
            try:
                equilibria[method] = equilibrium(network, method)
            except (NotApplicableError, ConvergenceError) as error:
                left_out[title] = str(error).split(". Use")[0]
        return cls(
            ensemble, equilibria, left_out, [each for each in equilibria if is_exact(network, each)], change
        )

    @property
    def simulated(self) -> Estimate:
        return estimate(self.ensemble.long_run)

    @property
    def table(self) -> pd.DataFrame:
        """The rate by each method. Low and high are the 95% interval, or the extreme equilibria."""
        found = self.simulated
        rows = {"simulation": (found.mean, found.low, found.high, np.nan)}
        for method, each in self.equilibria.items():
            several = each.is_probability and not each.unique
            ends = (each.least.mean(), each.greatest.mean()) if several else (np.nan, np.nan)
            rate = np.nan if several else each.rate
            rows[method] = (rate, *ends, rate - found.mean)
        columns = ["long_run", "low", "high", "error"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("method")

    @property
    def by_node(self) -> pd.DataFrame:
        """Each node's long-run chance of red by each method that gives one."""
        columns = {"simulation": self.ensemble.node_average}
        for method, each in self.equilibria.items():
            if each.is_probability:
                both = {f"{method}_least": each.least, f"{method}_greatest": each.greatest}
                columns |= {method: each.probability} if each.unique else both
        return pd.DataFrame(columns, index=node_index(self.ensemble.nodes))

    @property
    def verdict(self) -> list[str]:
        """What the long-run infection is and how far to trust that, in paragraphs."""
        found, (runs, steps) = self.simulated, self.ensemble.infection_rate.shape
        interval = (
            f"95% interval {found.low:.4f} to {found.high:.4f}" if runs > 1 else "one run gives no interval"
        )
        span = f"steps {self.ensemble.burn_in + 1:,} to {steps:,}"
        lines = [f"The simulated long-run infection is {found.mean:.4f} ({interval}; {span})."]
        lines += self._warnings()
        lines += [f"{each.verdict}{self._judgement(each)}" for each in self.equilibria.values()]
        return lines + [f"Left out ({title}): {reason}." for title, reason in self.left_out.items()]

    def _warnings(self) -> list[str]:
        late = self.ensemble.infection_rate[:, self.ensemble.burn_in :]
        lines, half = [], late.shape[1] // 2
        if self.last_change > self.ensemble.burn_in + 1:
            lines.append(
                f"The system changes at step {self.last_change:,}, after the burn-in, and the theory speaks "
                "of the time after that; raise --steps or --burn-in to compare them."
            )
        if half and len(late) > 4:
            drift = estimate(late[:, half:].mean(axis=1) - late[:, :half].mean(axis=1))
            if abs(drift.mean) > _DRIFT_ERRORS * drift.error:
                lines.append(f"It is still drifting, by {drift.mean:+.4f} over those steps; raise --steps.")
        return lines

    def _judgement(self, each: Equilibrium) -> str:
        if each.method in self.exact:
            return "" if each.method == "exact" else " It is exact for this system."
        if not (each.is_probability and each.unique):
            return ""
        if self.exact:
            truth = self.equilibria[self.exact[0]]
            worst = np.abs(each.probability - truth.probability).max()
            return f" It is off by {each.rate - truth.rate:+.4f}, and by {worst:.4f} at its worst node."
        if self.simulated.low <= each.rate <= self.simulated.high:
            return " That lies within the simulation's interval."
        error = each.rate - self.simulated.mean
        return f" That is {abs(error):.4f} {'above' if error > 0 else 'below'} the simulation."
