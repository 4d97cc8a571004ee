"""The allocation of black balls that minimises the mean field's long-run infection rate.

With P = S g(P, x) and K = S diag(∂g/∂P), one adjoint solve (I − Kᵀ) λ = 1/N gives v = Sᵀλ, the long-run
cost of each urn's red share. The gradient of the rate is then v ∂g/∂x. Each iteration fits c / (d + x)
to the first two derivatives of g_j in x_j, water-fills that model, and searches the line towards it.
The problem is not convex, so this finds a local minimum; it is tried from two starts.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..core.checks import Array
from ..core.fingerprint import LruCache
from ..core.network import UrnNetwork, cure_delay
from ..theory.averages import binomial_mean
from ..theory.linalg import contracts, solve
from ..theory.meanfield import MeanField
from ..theory.shares import contents
from ..treatment.max_nodes import largest, tie_order
from ..treatment.policy import in_proportion
from .waterfill import water_fill

_ITERATIONS = 60
_PLAIN_STEPS = 40  # of the mean field before Newton's method, each step of which costs about as much
_TOLERANCE = 3e-5  # of the rate: a smaller gain is far below the mean field's own error


@dataclass(frozen=True, eq=False)
class Plan:
    """An allocation, and the mean field's view of it. Arrays have shape (N,)."""

    allocation: Array
    probability: Array
    cost: Array  # v
    gradient: Array
    depth: Array  # d + x of the fitted model
    slope: Array  # ∂g/∂P

    @property
    def rate(self) -> float:
        return float(self.probability.mean())


def evaluate(network: UrnNetwork, amount: str, allocation: Array, near: Array | None = None) -> Plan:
    """The plan that adds `allocation` to the `amount`, ``"delta_black"`` or ``"black"``.

    It takes the stable equilibrium by `near` if there is one, and else the greatest: the worst case.
    """
    network = network.replace(**{amount: getattr(network, amount) + allocation})
    system = MeanField(network)
    probability = None if near is None else system.newton(system.iterate(near, _PLAIN_STEPS))
    if probability is None or not contracts(system.jacobian(probability)):
        probability = system.extreme(greatest=True)
    size = network.n_nodes
    cost = network.interaction.T @ solve(system.jacobian(probability).T, np.full(size, 1 / size))
    red, total = contents(network, system.memory)
    copies = np.arange(system.memory, -1, -1) if amount == "delta_black" else 1  # of x, held in the urn
    fall = binomial_mean(copies * red / total**2, probability)
    bend = binomial_mean(copies**2 * red / total**3, probability)
    depth = np.divide(fall, bend, out=total[:, 0].copy(), where=bend > 0)
    return Plan(allocation, probability, cost, -cost * fall, depth, system.slopes(probability))


def _descend(
    network: UrnNetwork, amount: str, budget: float, start: Array, allowed: Array | bool = True
) -> Plan:
    plan = evaluate(network, amount, start)
    for _ in range(_ITERATIONS):
        worth = np.sqrt(np.maximum(-plan.gradient, 0)) * plan.depth * allowed
        target = water_fill(worth, plan.depth - plan.allocation, budget)
        for fraction in 0.25 ** np.arange(5):
            trial = evaluate(
                network, amount, (1 - fraction) * plan.allocation + fraction * target, plan.probability
            )
            if trial.rate < plan.rate:
                break
        else:
            break
        plan, gain = trial, plan.rate - trial.rate
        if gain < _TOLERANCE * plan.rate:
            break
    return evaluate(network, amount, plan.allocation)


_PLANS = LruCache[Plan](32)  # both optimised policies ask for the same plans, and so does each simulation


def optimise(network: UrnNetwork, amount: str, budget: float, max_nodes: int | None = None) -> Plan:
    """The best plan found for a constant system; with `max_nodes`, among the nodes that would get most."""
    system = network.interaction, network.red, network.black, *network.deltas(1), network.memory
    free = _PLANS.get((system, amount, budget), lambda: _best_of_two_starts(network, amount, budget))
    if max_nodes is None or np.count_nonzero(free.allocation) <= max_nodes:
        return free
    allowed = largest(free.allocation, max_nodes, tie_order(network))
    start = in_proportion(free.allocation * allowed, budget)
    return _PLANS.get(
        (system, amount, budget, max_nodes), lambda: _descend(network, amount, budget, start, allowed)
    )


def optimise_cure(network: UrnNetwork, budget: float, max_nodes: int | None) -> Plan:
    """`optimise` for a budget at each step. An immediate cure keeps M times its balls in an urn for good."""
    if cure_delay(network):
        return optimise(network, "delta_black", budget, max_nodes)
    memory = network.memory or 1
    plan = optimise(network, "black", budget * memory, max_nodes)
    return replace(
        plan, allocation=plan.allocation / memory, gradient=plan.gradient * memory, depth=plan.depth / memory
    )


def _best_of_two_starts(network: UrnNetwork, amount: str, budget: float) -> Plan:
    influence = network.interaction.sum(axis=0)
    starts = [np.ones(network.n_nodes)]
    if not np.allclose(influence, 1):
        starts.append(influence**2)
    plans = [_descend(network, amount, budget, in_proportion(start, budget)) for start in starts]
    return min(plans, key=lambda plan: plan.rate)
