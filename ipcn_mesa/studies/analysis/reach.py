"""Who is reached, and when? Each node's first infection within a horizon."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from ...core.checks import Array, require_memory, whole
from ...core.derived import with_full_windows
from ...core.network import UrnNetwork, checked_network, past_of
from ...core.seeds import Seed, as_seed, run_seeds
from ...core.tables import node_index
from ...engine.recorder import FirstInfections
from ...engine.simulate import run_into
from ...runtime.process import cores
from ...treatment.policy import Curing, Policy
from ...treatment.treatment import as_policy
from ..result import Result
from . import wording

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Reach(Result):
    """The result of `reach`: who is infected within the horizon, and when.

    Attributes:
        horizon: The last step that counts.
    """

    def __init__(
        self, network: UrnNetwork, horizon: int, first: Array, first_without_cases: Array | None
    ) -> None:
        self._network, self.horizon, self._runs = network, horizon, len(first)
        past, reached = past_of(network), np.count_nonzero(first <= horizon, axis=0)
        chance = reached / self._runs
        middle = np.sort(first, axis=0)[np.maximum(reached - 1, 0) // 2, np.arange(network.n_nodes)]
        columns = {
            "chance": chance,
            "standard_error": np.sqrt(chance * (1 - chance) / self._runs),
            "median_step": np.where(reached > 0, middle, np.nan),
            "red_at_the_start": past.draws[-1] if past.steps else np.zeros(network.n_nodes, dtype=bool),
        }
        if first_without_cases is not None:
            columns["chance_without_cases"] = (first_without_cases <= horizon).mean(axis=0)
        self._by_node = pd.DataFrame(columns, node_index(network.nodes))

    @property
    def table(self) -> pd.DataFrame:
        """Each node's chance of an infection within the horizon, with the highest chances first.

        ``median_step`` is that of the first, among the runs that had one. ``chance_without_cases`` is the
        untreated chance had all past draws been black, which the urns' own red balls give.
        """
        return self._by_node.sort_values(["chance", "median_step"], ascending=[False, True], kind="stable")

    def _paragraphs(self) -> list[str]:
        return wording.on_reach(self.table, self.horizon, self._runs)

    def plot(self, title: str = "") -> "Figure":
        """Draw the network twice, coloured by the chance of infection and by its median step.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.network import reach_figure

        return reach_figure(self._network, self._by_node, self.horizon, title)


def reach(
    network: UrnNetwork,
    horizon: int,
    *,
    curing: Curing | None = None,
    runs: int = 100,
    rng: Seed = None,
    dtype: DTypeLike = "float32",
) -> Reach:
    """Find each node's chance of an infection within a horizon, and the median step of its first one.

    Args:
        network: The system, usually with a start.
        horizon: The last step that counts.
        curing: A policy, or a list of them for periods that do not overlap.
        runs: The number of independent Monte Carlo runs. They are those of `simulate` on the same seed.
        rng: The seed. None takes a fresh one.
        dtype: The engine's precision, ``"float32"`` or ``"float64"``.

    Returns:
        The chances and the steps by label.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=9, red=0.001, infected=[0]).build()
        >>> table = analysis.reach(net, horizon=3, rng=1).table
        >>> bool(table.loc[1, "chance"] > table.loc[4, "chance"])
        True
    """
    network, horizon, runs = checked_network(network), whole("horizon", horizon), whole("runs", runs)
    require_memory_to_reach(network, runs)
    seeds = run_seeds(as_seed(rng), runs)

    def first_infections(system: UrnNetwork, policy: Policy | None) -> Array:
        recorder = FirstInfections(system, runs, horizon, policy)
        run_into(recorder, seeds, dtype, cores(), progress=None)
        return recorder.first

    first = first_infections(network, as_policy(curing))
    if network.memory is None or not past_of(network).draws.any():
        return Reach(network, horizon, first, None)
    return Reach(network, horizon, first, first_infections(with_full_windows(network, red=False), None))


def require_memory_to_reach(network: UrnNetwork, runs: int) -> None:
    """Refuse more first infections than can be kept."""
    what = f"the first infections of {network.n_nodes:,} nodes in {runs:,} runs"
    require_memory(what, 13 * runs * network.n_nodes, "Take fewer runs.")
