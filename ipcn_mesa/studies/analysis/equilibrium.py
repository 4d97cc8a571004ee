"""Where does a method of the theory put the long run?"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...core.derived import settled
from ...core.errors import InputError
from ...core.network import UrnNetwork, checked_network, timeline_of
from ...core.tables import node_index
from ...theory.equilibrium import Solution, over_a_cycle
from ...theory.methods import TITLES, Method, method_named
from ...theory.pair_equilibrium import of_pair_closure
from ...treatment.policy import Curing
from ...treatment.treatment import as_policy, treated
from ..result import Result

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


_CYCLES = 5  # of the graphs, that a search for the long run takes at the least


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Solution, Result):
    """The long run by one method. Arrays have shape (N,).

    Attributes:
        method: The method's name.
        nodes: The labels, in the order of the arrays.
        least, greatest: The extreme equilibria, as solved for. The linear system's are never clipped;
            they are NaN if it diverges and its equations could not be solved.
        unique: Whether the two coincide.
        stable: Whether the system returns to them after a small push. For the linear system: whether
            it converges.
        spectral_radius: That of one step's Jacobian (the paper's J, for the linear system), and the
            larger if there are two equilibria. None for the window closure, the exact chain and a cycle.
        is_probability: False for a linear system that diverges or settles outside [0, 1].
        verdict: All of this in words.
        spread: For the pair closure, the standard deviation of one run's infection rate at a step. Over a
            cycle of graphs, it is the root mean square of each step's.
        pairs: For the pair closure, whether it kept ``"all"`` pairs or those along the ``"edges"``. Its
            `unique` says only that its starts met, which proves nothing.
        doubt: The part of the verdict that warns against the value, if any does.
    """

    _network: UrnNetwork | None = None

    __repr__ = Result.__repr__

    @property
    def table(self) -> "pd.DataFrame":
        """Each node's `probability`, and its `least` and `greatest` equilibrium."""
        import pandas as pd

        columns = {name: getattr(self, name) for name in ("probability", "least", "greatest")}
        return pd.DataFrame(columns, index=node_index(self.nodes))

    def to_frame(self) -> "pd.DataFrame":
        """The values by label.

        Returns:
            `table`.
        """
        return self.table

    def _paragraphs(self) -> list[str]:
        return [self.verdict]

    def plot(self, title: str = "") -> "Figure":
        """Draw the network, coloured by `probability`. This is refused if there are no probabilities.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.network import network_figure

        if not self.is_probability:
            raise InputError(f"there are no probabilities to draw. {self.verdict}")
        meaning = f"long-run chance of infection, by the {TITLES[self.method]}"
        if not self.unique:
            meaning += " (the least of several)"
        return network_figure(checked_network(self._network), self.probability, meaning, title)


def equilibrium(
    network: UrnNetwork, method: str = "mean_field", *, curing: Curing | None = None, pairs: str | None = None
) -> Equilibrium:
    """Find the long-run infection by one method of the theory.

    A schedule or an isolation counts as it stands after its last change. Where the graphs repeat, it is the
    average over their cycle, which the linear system does not give.

    Args:
        network: The system.
        method: ``mean_field``, ``linear``, ``window_closure``, ``pair_closure`` or ``exact``.
        curing: A policy that does not react to the state, or a list of them for periods that do not overlap.
        pairs: For the pair closure: keep the covariances of ``"all"`` pairs, or of those along the
            ``"edges"``. By default all, where that is cheap.

    Returns:
        Each node's long-run chance of red, with a verdict on whether it is unique and stable.

    Raises:
        InputError: The method cannot take this system; the message says why.
        ConvergenceError: The solver did not reach its tolerance.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> analysis.equilibrium(net, "mean_field").verdict
        'The mean field has one equilibrium, 0.6937, and it attracts every start.'
    """
    chosen = method_named(method)
    network = settled(treated(checked_network(network), as_policy(curing)))
    return Equilibrium(**vars(_solve(chosen, network, pairs)), _network=network)


def is_quick_to_solve(method: Method, network: UrnNetwork) -> bool:
    """Whether a method can be asked for its long run without the user's word."""
    return method.is_quick(network, _CYCLES * timeline_of(network).period + 100)


def _solve(method: Method, network: UrnNetwork, pairs: str | None) -> Solution:
    if pairs is not None:
        if method.solve is not of_pair_closure:
            raise InputError(f"pairs is for the pair closure, and not for the {method.title}")
        return of_pair_closure(method, network, pairs)
    if timeline_of(network).period == 1 or method.solves_cycles:
        return method.solve(method, network)
    return over_a_cycle(method, network)
