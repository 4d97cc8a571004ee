"""Is a simulated value a long run? Whether the runs have forgotten where they started.

The check is a monotone coupling. On the same random numbers, a run from all-black windows stays below any
other run and below the stationary process, and a run from all-red windows stays above them. So the gap
between the two bounds a long-run value's bias. Under a policy that reacts, the gap is a warning and no bound.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.derived import continued, with_full_windows
from ...core.errors import NotApplicableError
from ...core.messages import joined
from ...core.network import UrnNetwork, cure_delay, past_of, timeline_of
from ...core.timeline import Repetition
from ...engine.result import estimate
from ...engine.simulate import simulate
from ...treatment.periods import budget_changes, known_budget_changes, policy_after
from ...treatment.policy import Policy
from ...treatment.treatment import is_fixed, treated
from . import wording
from .estimates import long_run_estimate

_RUNS = 16  # from each extreme start: the narrowest block of the engine
_SELF_AVERAGING = 2000  # nodes, from which one run from each extreme start will do beside a small ensemble
_BIAS = 0.001  # the gap that never matters, unless it is more than 1% of the value
_MOST_BIAS = 0.005  # the gap that always does, however noisy the value
_NOISE_ERRORS = 4  # without a bound, a gap within so many standard errors is noise, up to `_MOST_NOISE`
_MOST_NOISE = 0.02
_EARLY_LOOK = 4  # the first look takes this part of the burn-in
_LONGEST_CYCLE = 4  # times the steps: a longer one is not simulated for a bracket
_UNMOVED = 4  # a memory of so many times the steps hardly turns over, so the coupling is not simulated


class Settling(NamedTuple):
    """Whether a long-run value has settled. If not, why, and between which values it lies."""

    settled: bool
    reason: str = ""
    low: float = np.nan
    high: float = np.nan

    def columns(self) -> dict[str, Any]:
        """Its cells in a table."""
        return {"settled": self.settled, "bracket_low": self.low, "bracket_high": self.high}


SETTLED = Settling(True)


def settling(
    network: UrnNetwork, policy: Policy | None, values: Array, span: tuple[int, int], seed: int, **engine: Any
) -> Settling:
    """Whether `values`, each a run's mean over a `span` of (burn-in, steps), are this system's long run.

    `engine` holds arguments of `simulate`, for the check's own runs.
    """
    burn_in, steps = span
    if network.memory is None:
        return Settling(False, wording.on_infinite_memory(burn_in, steps))
    last_change, is_foreseen = _last_change(network, policy), _is_foreseen(network, policy)
    final, policy = _from_step(network, policy, last_change)
    count = _RUNS if len(values) >= _RUNS or network.n_nodes < _SELF_AVERAGING else 1

    def run(start: UrnNetwork, length: int) -> Array:
        runs = simulate(start, length, count, rng=seed, curing=policy, progress=False, **engine)
        return runs.infection_rate

    coupling = _Coupling(final, run, noisy=policy is not None, error=estimate(values).error)
    transient, repetition = _transient_steps(network, last_change), timeline_of(network).repetition
    if obstacle := _obstacle(repetition, last_change, transient, burn_in, steps):
        kept = repetition.longest_within(steps - burn_in) or repetition.shortest()
        if not is_foreseen or kept is None or kept > _LONGEST_CYCLE * steps:
            return Settling(False, obstacle)
        check = coupling.over(burn_in, burn_in + kept)
        return check._replace(settled=False, reason=joined([obstacle, wording.on_the_bracket(check)]))
    if is_foreseen and repetition.season is None and coupling.meet_early(burn_in - transient):
        return SETTLED
    check = _with_reason(coupling.over(burn_in - transient, steps - transient))
    if check.settled and not is_foreseen:
        return check._replace(reason=wording.on_an_unknown_schedule(burn_in, steps))
    return check


def settling_of_a_model(
    network: UrnNetwork,
    policy: Policy | None,
    run: Callable[[UrnNetwork, int], Array],
    values: Array,
    span: tuple[int, int],
) -> Settling:
    """`settling` for a process of the user's, which `run` runs from a start for so many steps."""
    burn_in, steps = span
    if network.memory is None:
        return Settling(False, wording.on_infinite_memory(burn_in, steps))
    coupling = _Coupling(network, run, noisy=True, error=estimate(values).error)
    last_change = _last_change(network, policy)
    transient = _transient_steps(network, last_change)
    if obstacle := _obstacle(timeline_of(network).repetition, last_change, transient, burn_in, steps):
        # A model always runs from step 1, so its runs would not bracket the long run.
        return Settling(False, obstacle)
    return _with_reason(coupling.over(burn_in, steps))


def _with_reason(check: Settling) -> Settling:
    if check.settled:
        return SETTLED
    return check._replace(reason=wording.on_a_remembered_start(check))


def _last_change(network: UrnNetwork, policy: Policy | None) -> int:
    """The last step at which the system or its cure is known to change, beside its cycles."""
    changes = [timeline_of(network).last_known_change()]
    if policy:
        changes += known_budget_changes(policy)
    return max(changes)


def _is_foreseen(network: UrnNetwork, policy: Policy | None) -> bool:
    """Whether no amount and no budget is a user's function of the step."""
    return timeline_of(network).is_foreseen and (policy is None or budget_changes(policy) is not None)


def _transient_steps(network: UrnNetwork, last_change: int) -> int:
    """The steps until the last change has come, and the windows hold none but the final amounts."""
    if last_change == 1 and past_of(network).follows(network.deltas(1)):
        return 0
    return last_change - 1 + (network.memory or 0)


def _from_step(network: UrnNetwork, policy: Policy | None, step: int) -> tuple[UrnNetwork, Policy | None]:
    """The system from a step on, with a fixed, delayed cure in its amounts, and any other policy."""
    final = continued(network, step - 1)
    if policy:
        policy = policy_after(policy, step - 1)
    if policy and is_fixed(policy) and cure_delay(network):
        return treated(final, policy), None
    return final, policy


def _obstacle(repetition: Repetition, last_change: int, transient: int, burn_in: int, steps: int) -> str:
    """Why the kept steps cannot show the long run, whatever the start; or nothing."""
    kept = steps - burn_in
    if last_change > burn_in + 1:
        return wording.on_a_late_change(last_change)
    if transient > burn_in:
        return wording.OLD_BALLS_REMAIN
    if repetition.longest_within(kept) != kept:
        return wording.on_partial_cycles(kept, repetition)
    return ""


class _Coupling:
    """The runs of one system from all-black and from all-red windows, on the same random numbers."""

    def __init__(
        self, network: UrnNetwork, run: Callable[[UrnNetwork, int], Array], noisy: bool, error: float
    ) -> None:
        self._network, self._run, self._noisy = network, run, noisy
        self._starts = [with_full_windows(network, red) for red in (False, True)]
        self._error = float(np.nan_to_num(error))

    def meet_early(self, burn_in: int) -> bool:
        """Whether they meet early in the burn-in. In a system that stays as it is, they stay together."""
        steps = burn_in // _EARLY_LOOK
        if steps < 2 * (self._network.memory or 1):
            return False
        return self.over(steps - max(steps // 4, 1), steps).settled

    def over(self, burn_in: int, steps: int) -> Settling:
        """Their means after a burn-in, and whether those agree."""
        if (self._network.memory or 0) > _UNMOVED * steps:
            black, red = self._extreme_rates()
        else:
            try:
                black, red = (self._run(start, steps)[:, burn_in:].mean(axis=1) for start in self._starts)
            except NotApplicableError:  # full windows would not fit into memory
                black, red = self._extreme_rates()
        gap = estimate(red - black)
        allowed = max(min(_BIAS, black.mean() / 100), min(self._error / 2, _MOST_BIAS))
        if self._noisy:
            allowed = max(allowed, min(_NOISE_ERRORS * np.nan_to_num(gap.error, nan=_BIAS), _MOST_NOISE))
        extremes = (long_run_estimate(each, self._network, steps - burn_in) for each in (black, red))
        limits = [limit for each in extremes for limit in (each.low, each.mean, each.high)]
        low, high = np.clip([np.nanmin(limits), np.nanmax(limits)], 0, 1).tolist()  # with their own noise
        return Settling(bool(abs(gap.mean) <= allowed), "", low, high)

    def _extreme_rates(self) -> tuple[Array, Array]:
        """The rates at which all windows are black, and red, without a simulation."""
        network, memory = self._network, self._network.memory or 1
        if network.time_varying:
            return np.zeros(1), np.ones(1)
        delta_red, delta_black = network.deltas(1)
        total, matrix = network.red + network.black, timeline_of(network).mean_interaction(1)
        black = matrix @ (network.red / (total + memory * delta_black))
        red = matrix @ (1 - network.black / (total + memory * delta_red))
        return black.mean(keepdims=True), red.mean(keepdims=True)
