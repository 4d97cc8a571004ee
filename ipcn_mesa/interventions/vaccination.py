"""Vaccination. It gives a new network, which every simulator and method takes."""

import numpy as np

from ..core.checks import number, one_of
from ..core.derived import frozen_at
from ..core.network import UrnNetwork, checked_network, timeline_of
from ..treatment.policy import in_proportion
from .heuristics import degrees
from .optimiser import optimise

VACCINATION_RULES = ("uniform", "degree", "optimal")
_AVERAGED_STEPS = 1000


def vaccinate(network: UrnNetwork, budget: float, by: str = "uniform") -> UrnNetwork:
    """Add black balls, which are there from the start and never leave.

    Args:
        network: The system.
        budget: The balls to give, in all.
        by: ``"uniform"``, ``"degree"``, or ``"optimal"``: so as to minimise the mean field's long-run
            infection, in the system as it stands after its last change. So isolate first, and then vaccinate.

    Returns:
        A copy of the network. ``result.black - network.black`` says who got what.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> (curing.vaccinate(net, budget=30).black - net.black).tolist()
        [10.0, 10.0, 10.0]
    """
    return vaccinated(network, budget, by, last_step=None)


def vaccinated(network: UrnNetwork, budget: float, by: str, last_step: int | None) -> UrnNetwork:
    """`vaccinate`, planned without the changes that come after the step `last_step`."""
    network, budget = checked_network(network), number("budget", budget)
    if one_of("vaccination rule", by, VACCINATION_RULES) == "optimal":
        balls = optimise(_in_the_end(network, last_step), "black", budget).allocation
    else:
        balls = in_proportion(degrees(network) if by == "degree" else np.ones(network.n_nodes), budget)
    return network.replace(black=network.black + balls)


def _in_the_end(network: UrnNetwork, last_step: int | None) -> UrnNetwork:
    """The constant system after the last change. An amount that is a function counts by its mean."""
    timeline = timeline_of(network)
    last = max((step for step in timeline.changes if last_step is None or step <= last_step), default=1)
    system = frozen_at(network, last)
    if timeline.is_scheduled:
        return system
    steps = range(last, last + _AVERAGED_STEPS)
    red, black = sum((np.array(network.deltas(step)) for step in steps), np.zeros((2, 1))) / _AVERAGED_STEPS
    return system.replace(delta_red=red, delta_black=black)
