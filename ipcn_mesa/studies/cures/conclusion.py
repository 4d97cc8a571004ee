"""What a comparison of policies concludes, as data. Every sentence, list and figure follows from it."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.network import past_of
from ...engine.result import Ensemble, Estimate, estimate, policy_of
from ...treatment.policy import Budget
from .trial import UNTREATED, WITHOUT_POLICY, Trial, is_above

AVERTED, REDUCTION = "averted", "reduction"


class Obstacle(Enum):
    """Why no policy is recommended."""

    TOO_LATE = auto()  # the cure first acts after the horizon
    ONE_RUN = auto()
    NO_BENEFIT = auto()
    UNPROVEN_DOSE = auto()  # the fit cannot tell a dose from nothing


class SimpleRule(NamedTuple):
    """What treating the positives gives."""

    benefit: Estimate
    helps: bool
    standing: int  # against the leader, by their paired runs: 1 if better, -1 if worse, and else 0


class Conclusion(NamedTuple):
    """Harm and benefit are infected node-steps if `scored_by` is "averted", and else long-run rates.

    Attributes:
        leader: The best of the policies that help, or of all if none does. The tables are sorted by it.
        obstacle: Why the leader is not recommended, or None if it is.
        rivals: The policies that the leader does not beat beyond Monte Carlo error.
        untreated: The expected harm without any treatment.
        benefit: The leader's, together with any vaccination and isolation.
        other_measures: The benefit of those alone, if there are any.
        simple_rule: None if it was not run.
        fit_range: The least and the greatest benefit that the uncertainty of a fit allows.
    """

    scored_by: str
    leader: str
    obstacle: Obstacle | None
    rivals: list[str]
    untreated: float
    benefit: Estimate
    other_measures: Estimate | None
    simple_rule: SimpleRule | None
    fit_range: tuple[float, float] | None = None

    @property
    def policy(self) -> str | None:
        """The recommended policy, if there is one."""
        return None if self.obstacle else self.leader


def conclude(trial: Trial, budget: Budget, arms: dict[str, Ensemble], simple: Ensemble | None) -> Conclusion:
    """From the runs of the controls and of each policy, and those of the simple rule."""
    scored_by = _score_for(trial, budget, arms)
    harms = {name: harm(arm, scored_by) for name, arm in arms.items()}
    helpful = _helpful(trial, harms)
    leader = min(helpful or trial.rules, key=lambda name: harms[name].mean())
    others = sorted(trial.rules.keys() - {leader}, key=lambda name: (harms[name].mean(), name))
    untreated, other_measures, simple_rule = harms[UNTREATED], None, None
    if WITHOUT_POLICY in harms:
        other_measures = estimate(untreated - harms[WITHOUT_POLICY])
    if simple is not None:
        its_harm = harm(simple, scored_by)
        simple_rule = SimpleRule(
            benefit=estimate(untreated - its_harm),
            helps=is_above(harms[trial.without_a_policy], its_harm),
            standing=is_above(harms[leader], its_harm) - is_above(its_harm, harms[leader]),
        )
    return Conclusion(
        scored_by=scored_by,
        leader=leader,
        obstacle=None if helpful else _obstacle(trial),
        rivals=[name for name in others if not is_above(harms[name], harms[leader])],
        untreated=float(untreated.mean()),
        benefit=estimate(untreated - harms[leader]),
        other_measures=other_measures,
        simple_rule=simple_rule,
    )


def harm(arm: Ensemble, scored_by: str) -> Array:
    """Each run's red draws in all, or its long-run rate."""
    if scored_by == REDUCTION:
        return arm.long_run
    return np.rint(arm.infection_rate * len(arm.nodes)).sum(axis=1)


def _helpful(trial: Trial, harms: dict[str, Array]) -> list[str]:
    return [name for name in trial.rules if is_above(harms[trial.without_a_policy], harms[name])]


def _score_for(trial: Trial, budget: Budget, arms: dict[str, Ensemble]) -> str:
    """The long run, unless it would miss what the cure does."""
    if trial.horizon or any(_is_limited(arms[name]) for name in trial.rules):
        return AVERTED
    if not past_of(trial.network).steps:
        return REDUCTION
    helps = {
        score: _helpful(trial, {name: harm(arm, score) for name, arm in arms.items()})
        for score in (AVERTED, REDUCTION)
    }
    dies_out = trial.summary(trial.without_a_policy, budget).is_rare
    return AVERTED if helps[AVERTED] and (dies_out or not helps[REDUCTION]) else REDUCTION


def _obstacle(trial: Trial) -> Obstacle:
    if trial.horizon and min(map(trial.first_step_in_reach, trial.rules)) > trial.horizon:
        return Obstacle.TOO_LATE
    return Obstacle.ONE_RUN if trial.runs == 1 else Obstacle.NO_BENEFIT


def _is_limited(arm: Ensemble) -> bool:
    """Whether the cure stops before the last step, or has not begun by the end of the burn-in."""
    cure, steps = policy_of(arm), arm.infection_rate.shape[1]
    has_a_budget = [step for step in range(1, steps + 1) if cure and cure.budget_at(step)]
    if not has_a_budget:
        return False
    longest_pause = max(np.diff(has_a_budget), default=1)  # a budget may come every few steps
    has_stopped = steps - has_a_budget[-1] >= longest_pause
    return bool(has_stopped or has_a_budget[0] > arm.burn_in + longest_pause)
