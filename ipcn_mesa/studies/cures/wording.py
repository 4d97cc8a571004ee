"""The sentences of `compare_policies`, `whom_to_treat` and `least_budget`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from ...core.errors import listing, shown_amount, shown_rate
from ...core.messages import Doubt, joined, option
from ...core.network import past_of
from ...engine.result import estimate
from ...fitting.parameters import is_at_the_limit
from ...interventions.names import UNIFORM
from ...treatment.policy import Budget
from ..runs import wording as runs_wording
from ..runs.settling import Settling
from .trial import UNTREATED, WITHOUT_POLICY, Trial

if TYPE_CHECKING:
    from .policies import Ranking
    from .target import BudgetSearch

_NAMED, _LISTED = 5, 20


def on_the_comparison(trial: Trial, ranking: "Ranking", budget: Budget) -> list[str]:
    """The verdict of `compare_policies`."""
    doubts = _on_settling(ranking.settlings)
    for name in ranking.settlings:
        doubts += _on_rarity(trial, name, budget)
    doubts += _on_what_is_left_out(trial.left_out)
    answer = joined([_on_the_score(trial, ranking), _on_the_winner(trial, ranking)])
    words: list[str] = [*map(Doubt, doubts), answer]
    has_a_start = past_of(trial.network).steps
    details = _on_what_is_averted(trial, ranking) if trial.horizon or has_a_start else []
    details += _on_the_peak(trial, UNTREATED, budget) + _on_the_peak(trial, ranking.leader, budget)
    if details:
        words.append(joined(details))
    if has_a_start and not trial.horizon:
        words.append(
            "To plan for the outbreak at hand, and to score it alone, give " + option("horizon") + "."
        )
    return words


def _on_the_score(trial: Trial, ranking: "Ranking") -> str:
    steps = trial.steps
    if trial.horizon:
        return ""
    if ranking.is_limited:
        return f"The cure is limited in time, so it is scored by the infections averted in {steps:,} steps."
    if ranking.scored_by == "averted":
        return (
            "The gain comes before the long run, so the policies are scored by the "
            "infections averted from step 1."
        )
    if not all(each.settled for each in ranking.settlings.values()):
        return f"The policies are scored over steps {trial.burn_in + 1:,} to {steps:,} alone."
    return ""


def _on_the_winner(trial: Trial, ranking: "Ranking") -> str:
    leader, rivals = ranking.leader, ranking.rivals
    if trial.horizon and (first := min(map(trial.first_step_in_reach, ranking.policies))) > trial.horizon:
        return f"The cure first acts on step {first:,}, after the horizon, so it averts nothing."
    if trial.runs == 1:
        return "One run gives no interval, so no policy is named the best; raise " + option("runs") + "."
    if not ranking.leader_helps:
        return "No policy lowers the infection beyond noise."
    if rivals:
        return f"There is no clear winner: {leader} cannot be told apart from {', '.join(rivals)}."
    if len(ranking.policies) == 1:
        return f"The policy {leader} lowers the infection."
    return f"The best is {leader}."


def _on_what_is_averted(trial: Trial, ranking: "Ranking") -> list[str]:
    untreated = ranking.infections[UNTREATED]
    words = [
        f"Without treatment, {shown_amount(untreated.mean())} infections are "
        f"expected in steps 1 to {trial.steps:,}."
    ]
    if (name := ranking.averts_most) is not None:
        averted = estimate(untreated - ranking.infections[name])
        words.append(
            f"The policy {name}{_other_measures(trial)} averts {shown_amount(averted.mean)} of "
            f"them (paired 95% interval {shown_amount(averted.low)} to {shown_amount(averted.high)}), "
            f"or {averted.mean / untreated.mean():.0%}."
        )
    return words


def on_the_shares(balls: pd.Series, policy: str, is_noise: bool) -> str:
    """Who gets most of the sorted mean `balls` per step."""
    return _on_who_gets_most(f"Under {policy},", balls, "balls per step", is_noise)


def on_the_doses(doses: pd.Series, policy: str, policies: Iterable[str]) -> list[str]:
    """Who gets most of the sorted mean `doses` per step."""
    often = ", ".join(f"{label} ({share:.0%})" for label, share in doses[doses > 0].head(_NAMED).items())
    words = [f"Under {policy}, those dosed at most steps are {often}."]
    if UNIFORM in policies:
        words.append(
            "With whole doses, uniform is not random: it gives them to the most "
            "influential nodes at every step."
        )
    return words


def on_the_next_step(balls: pd.Series, policy: str, dose_worth: float | None) -> list[str]:
    """Who gets the sorted `balls` of step 1."""
    lead = f"At the next step, under {policy},"
    if dose_worth:
        chosen = balls.index[balls > 0].tolist()
        whom = f"one dose each goes to {listing(chosen, _LISTED)}" if chosen else "nobody gets a dose"
        if is_at_the_limit(dose_worth):
            return [f"{lead} {whom}. A dose counts as so many balls that an urn's own hardly matter."]
        return [f"{lead} {whom}. A dose counts as {shown_amount(dose_worth)} balls."]
    assumption = "What a real treatment is worth in balls is your assumption, unless a fit with "
    return [
        _on_who_gets_most(lead, balls, "balls", is_noise=False),
        Doubt(assumption + option("treated") + " has measured it."),
    ]


def _on_who_gets_most(lead: str, balls: pd.Series, unit: str, is_noise: bool) -> str:
    if not balls.any():
        return f"{lead} nobody gets anything."
    if balls.min() == balls.max():
        return f"{lead} every node gets {shown_amount(balls.max())} {unit}."
    if is_noise:
        return f"{lead} all nodes get about the same within noise: {shown_amount(balls.mean())} {unit}."
    first = balls[balls > balls.min()].head(_NAMED)
    whom = ", ".join(f"{label} ({shown_amount(amount)})" for label, amount in first.items())
    return f"{lead} the most {unit} go to {whom}."


def on_the_search(search: "BudgetSearch") -> list[str]:
    """The verdict of `least_budget`."""
    trial, rarities = search.trial, []
    for name, budget in search.last_tried.items():
        rarities += _on_rarity(trial, name, budget)
    doubts = [
        *_on_settling(search.settlings),
        *dict.fromkeys(rarities),
        *_on_what_is_left_out(search.left_out),
    ]
    answer = [_on_the_cheapest(search)]
    if search.leader is not None:
        answer += _on_the_peak(trial, search.leader, search.budgets[search.leader])
    return [*map(Doubt, doubts), joined(answer)]


def aim_of(search: "BudgetSearch") -> str:
    """What a budget must hold."""
    horizon = search.trial.horizon
    if not horizon:
        return f"the average infection under {search.target:g}"
    return f"the expected rate under {search.target:g} from step {search.first_step:,} to {horizon:,}"


def _on_the_cheapest(search: "BudgetSearch") -> str:
    trial, leader, aim = search.trial, search.leader, aim_of(search)
    settled = [name for name, each in search.settlings.items() if each.settled]
    if not settled:
        return f"So nothing can be said of a target of {search.target:g}."
    among = "" if len(settled) == len(search.settlings) else "Among the policies that have settled: "
    if leader is None:
        return among + _on_a_missed_target(search, settled)
    if trial.runs == 1:
        doubt = "One run gives no interval, so these budgets may not hold the target"
        return f"{doubt}; raise " + option("runs") + "."
    least = search.budgets[leader]
    if least == 0 and trial.horizon:
        return f"No budget{_other_measures(trial)} is needed to hold {aim}."
    if least == 0:
        return f"Infection{_other_measures(trial)} averages under {search.target:g} without a budget."
    if rivals := search.rivals_of(leader):
        return (
            f"{among}A budget of {_in_doses(trial, least) or shown_amount(least)} holds {aim} with {leader}, "
            f"which cannot be told apart from {', '.join(rivals)}."
        )
    return f"{among}The cheapest way to hold {aim} is {leader}."


def _on_a_missed_target(search: "BudgetSearch", names: list[str]) -> str:
    trial, aim, most = search.trial, aim_of(search), search.max_budget
    lowest = min(search.level(name, most).mean for name in names)
    if lowest < search.target:
        return f"These runs cannot tell whether any budget holds {aim}. Raise " + option("runs") + "."
    budget = _in_doses(trial, most) or f"{most:,.0f} balls per step"
    words = f"No budget up to {budget} holds {aim}."
    if trial.horizon:
        words += f" At that budget it still reaches {shown_rate(lowest, places=3)}."
    return words


def _in_doses(trial: Trial, budget: float) -> str | None:
    if not trial.dose_worth:
        return None
    return f"{trial.in_whole_doses(budget) / trial.dose_worth:,.0f} doses a step"


def _on_settling(by_name: dict[str, Settling]) -> list[str]:
    """A paragraph for each row that has a warning. Rows with the same reason share one."""
    by_reason: dict[str, list[str]] = {}
    for name, each in by_name.items():
        by_reason.setdefault(each.reason, []).append(name)
    words = []
    for names in by_reason.values():
        words += runs_wording.on_settling(by_name[names[0]], f"The infection ({', '.join(names)})")
    return words


def _on_rarity(trial: Trial, name: str, budget: Budget) -> list[str]:
    return runs_wording.on_rarity(trial.summary(name, budget), _where(name, budget))


def _on_the_peak(trial: Trial, name: str, budget: Budget) -> list[str]:
    if trial.horizon:  # the tables have it
        return []
    return runs_wording.on_the_peak(trial.summary(name, budget).peak, _where(name, budget))


def _on_what_is_left_out(causes: list[str]) -> list[str]:
    return ["Left out: " + cause + "." for cause in causes]


def _where(name: str, budget: Budget) -> str:
    if name == UNTREATED:
        return " without treatment"
    return " without a policy" if name == WITHOUT_POLICY or budget == 0 else f" under {name}"


def _other_measures(trial: Trial) -> str:
    """Words to follow a policy or a budget, if every policy's runs are vaccinated or isolated too."""
    return "" if trial.without_a_policy == UNTREATED else ", with the other measures,"
