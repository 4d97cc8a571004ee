"""The sentences of `compare_policies`, `whom_to_treat` and `least_budget`."""

from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from ...core.errors import listing
from ...core.messages import Alert, Detail, Limitation, joined, option
from ...core.network import past_of
from ...core.terms import Terms
from ...core.wording import counted, shown_amount, shown_percent, shown_range, with_and
from ...interventions.names import INFECTED, UNIFORM
from ...treatment.policy import Budget
from ..runs import wording as runs_wording
from ..runs.settling import Settling
from .conclusion import AVERTED, Conclusion, Obstacle
from .trial import UNTREATED, WITHOUT_POLICY, Trial

if TYPE_CHECKING:
    from .target import BudgetSearch

_NAMED, _LISTED = 5, 20
_CLOSE, _NEARLY_THE_SAME = 0.8, 0.97  # of the recommended policy's benefit
WORTH_IS_ASSUMED_UNLESS_MEASURED = Limitation(
    "What a real treatment is worth in balls is your assumption, unless a fit with "
    + option("treated")
    + " has measured it."
)


class Units(NamedTuple):
    """What the user calls a step and a node."""

    terms: Terms = Terms()
    node: str = "node"

    @property
    def nodes(self) -> str:
        return "people" if self.node == "person" else f"{self.node}s"

    @property
    def harm(self) -> str:
        """Such as "infected person-days"."""
        return f"infected {self.node}-{self.terms.unit}s"


def on_the_comparison(trial: Trial, conclusion: Conclusion, budget: Budget, units: Units) -> list[str]:
    """The verdict of `compare_policies`."""
    if conclusion.obstacle:
        answer = [_on_the_obstacle(trial, conclusion.obstacle)]
        if conclusion.obstacle is not Obstacle.ONE_RUN:
            answer.append(_on_no_treatment(trial, conclusion, units))
    else:
        answer = [_on_the_benefit(trial, conclusion, units)]
    if conclusion.other_measures and conclusion.obstacle is not Obstacle.ONE_RUN:
        answer.append(
            f"Alone, {trial.other_measures} would {_effect(conclusion, conclusion.other_measures.mean)}."
        )
    words: list[str] = [joined([*answer, _on_the_simple_rule(trial, conclusion, units)])]
    words += _on_the_rivals(trial, conclusion)
    words += _on_the_long_runs(trial, conclusion, budget)
    words += map(Limitation, _on_what_is_left_out(trial.left_out))
    if past_of(trial.network).steps and not trial.horizon:
        advice = "To plan for the outbreak at hand, and to score it alone, give " + option("horizon") + "."
        words.append(Limitation(advice))
    peaks = _on_the_peak(trial, UNTREATED, budget)
    if conclusion.policy:
        peaks += _on_the_peak(trial, conclusion.policy, budget)
    if peaks:
        words.append(Detail(joined(peaks)))
    if trial.dose_worth and UNIFORM in trial.rules:
        words.append(
            Detail(
                "With whole doses, uniform is not random: it gives them to the most influential nodes at "
                "every step."
            )
        )
    return words


def _on_the_obstacle(trial: Trial, obstacle: Obstacle) -> str:
    if obstacle is Obstacle.TOO_LATE:
        first = min(map(trial.first_step_in_reach, trial.rules))
        return f"The cure first acts on step {first:,}, after the horizon, so it averts nothing."
    if obstacle is Obstacle.ONE_RUN:
        return "One run gives no interval, so no policy is recommended; raise " + option("runs") + "."
    if obstacle is Obstacle.UNPROVEN_DOSE:
        return (
            "Nobody is listed, since the fit cannot tell whether a dose helps. To plan on a worth that you "
            "assume, give " + option("curing.dose_worth") + "."
        )
    beyond = "" if trial.without_a_policy == UNTREATED else f" beyond the effect of {trial.other_measures}"
    return f"No policy lowers the infection{beyond} by a clear margin, so nobody is listed."


def _span(trial: Trial, conclusion: Conclusion, units: Units) -> str:
    if conclusion.scored_by == AVERTED:
        return units.terms.span(trial.steps)
    if trial.settling(UNTREATED, 0).settled:
        return "in the long run"
    return f"over steps {trial.burn_in + 1:,} to {trial.steps:,}"


def _on_no_treatment(trial: Trial, conclusion: Conclusion, units: Units) -> str:
    span = _span(trial, conclusion, units)
    if conclusion.scored_by == AVERTED:
        return f"Without treatment, about {_about(conclusion.untreated)} {units.harm} are expected {span}."
    rate = shown_percent(conclusion.untreated, 3)
    return f"Without treatment, {rate} of the {units.nodes} are infected {span}."


def _on_the_benefit(trial: Trial, conclusion: Conclusion, units: Units) -> str:
    benefit, span = conclusion.benefit, _span(trial, conclusion, units)
    subject = (
        f"{_treatment(trial, conclusion, units)} by the policy {conclusion.policy}{_other_measures(trial)}"
    )
    low, high = conclusion.fit_range or (benefit.low, benefit.high)
    low = max(low, 0.0)  # more black balls cannot add infection, so a lower end is Monte Carlo error
    kind = "plausible range" if conclusion.fit_range else "95% interval"
    if conclusion.scored_by == AVERTED:
        words = (
            f"{subject} would avert about {_about(benefit.mean)} ({kind} {shown_range(low, high)}) of the "
            f"{_about(conclusion.untreated)} {units.harm} that are expected {span}, or "
            f"{shown_percent(benefit.mean / conclusion.untreated)}."
        )
    else:
        before, after = conclusion.untreated, conclusion.untreated - benefit.mean
        words = (
            f"{subject} would lower the share of infected {units.nodes} {span} from "
            f"{shown_percent(before, 3)} to {shown_percent(after, 3)}, which is by "
            f"{shown_amount(100 * benefit.mean)} percentage points ({kind} "
            f"{shown_range(100 * low, 100 * high)})."
        )
    if low == 0:
        words += " So the benefit is very uncertain."
    return words


def _treatment(trial: Trial, conclusion: Conclusion, units: Units) -> str:
    """The subject of a sentence, with the steps of the treatment unless it has all of them."""
    (first, last), terms = trial.period_of(conclusion.leader), units.terms
    if first == last:
        return f"Treatment {terms.on(first)} alone"
    if (first, last) == (1, trial.steps):
        return "Treatment" if terms.unit == "step" else f"Treating each {terms.unit}"
    if terms.has_dates:
        return f"Treatment from {terms.date_of(first)} to {terms.date_of(last)}"
    return f"Treatment in steps {first:,} to {last:,}"


def _about(count: float) -> str:
    return shown_amount(count if abs(count) < 10 else round(count))


def _effect(conclusion: Conclusion, benefit: float) -> str:
    """Words to follow "would"."""
    if conclusion.scored_by == AVERTED:
        return f"avert about {_about(benefit)}" if benefit > 0 else "avert none"
    return f"leave {shown_percent(conclusion.untreated - benefit, 3)} infected"


def _on_the_simple_rule(trial: Trial, conclusion: Conclusion, units: Units) -> str:
    rule = conclusion.simple_rule
    if rule is None:
        return ""
    subject = f"Simply treating the {units.nodes} that were last infected"
    if units.node == "person":
        subject = "Simply treating those who last tested positive"
    subject += _other_measures(trial)
    effect = _effect(conclusion, rule.benefit.mean)
    if conclusion.obstacle:
        is_missed = rule.helps and conclusion.obstacle is Obstacle.NO_BENEFIT
        return f"{subject} was not among the policies compared, and would {effect}." if is_missed else ""
    if conclusion.policy == INFECTED:
        return "That policy simply treats those that were infected at the last step."
    share = rule.benefit.mean / conclusion.benefit.mean
    worse = "which is a little worse" if share > _CLOSE else "which is worse"
    standing = {
        1: "which is better, although it was not among the policies compared",
        0: "which is not clearly different",
        -1: "which is nearly the same" if share > _NEARLY_THE_SAME else worse,
    }
    return f"{subject} would {effect}, {standing[rule.standing]}."


def _on_the_rivals(trial: Trial, conclusion: Conclusion) -> list[str]:
    """Where the answer is whom to treat next, the choice among the policies is a detail."""
    if conclusion.policy is None or len(trial.rules) == 1:
        return []
    words = f"The best of the {len(trial.rules)} policies compared is {conclusion.policy}."
    if conclusion.rivals:
        words = (
            f"There is no clear winner among the policies: {conclusion.policy} cannot be told apart from "
            f"{with_and(conclusion.rivals)}."
        )
    return [Detail(words) if trial.horizon or past_of(trial.network).steps else words]


def _on_the_long_runs(trial: Trial, conclusion: Conclusion, budget: Budget) -> list[str]:
    """Whether they have settled, and whether infection is rare. That undermines an answer that uses them."""
    names = [*trial.controls, *trial.rules]
    is_scored = bool(trial.horizon) or conclusion.scored_by != AVERTED
    words: list[str] = []
    if not is_scored:
        words.append(
            Detail(
                f"The long run would miss what the cure does, so the policies are scored on all "
                f"{trial.steps:,} steps."
            )
        )
    settlings = {name: trial.settling(name, budget) for name in names}
    for some, paragraph in _on_settling(settlings):
        is_used = is_scored and (UNTREATED in some or conclusion.leader in some)
        words.append(
            Alert(paragraph) if is_used and not settlings[some[0]].settled else Limitation(paragraph)
        )
    for name in names:
        kind = Alert if name == UNTREATED else Limitation
        words += map(kind if is_scored else Detail, _on_rarity(trial, name, budget))
    return words


def on_the_shares(balls: pd.Series, policy: str, is_noise: bool, dose_worth: float | None) -> str:
    """Who gets most of the sorted mean `balls` per step."""
    if not (dose_worth and balls.any()):
        return _on_who_gets_most(f"Under {policy},", balls, "balls per step", is_noise)
    shares = balls[balls > 0].head(_NAMED) / dose_worth
    often = ", ".join(f"{label} ({shown_percent(share)} of the steps)" for label, share in shares.items())
    return f"Under {policy}, those dosed most often are {often}."


def on_the_next_step(balls: pd.Series, policy: str, dose_worth: float | None) -> str:
    """Who gets the sorted `balls` of step 1."""
    lead = f"At the next step, under {policy},"
    if not dose_worth:
        return _on_who_gets_most(lead, balls, "balls", is_noise=False)
    chosen = balls.index[balls > 0].tolist()
    if not chosen:
        return f"{lead} nobody gets a dose."
    return f"{lead} one dose each goes to {listing(chosen, _LISTED)}."


def _on_who_gets_most(lead: str, balls: pd.Series, unit: str, is_noise: bool) -> str:
    if not balls.any():
        return f"{lead} nobody gets anything."
    if balls.min() == balls.max():
        return f"{lead} every node gets {shown_amount(balls.max())} {unit}."
    if is_noise:
        return (
            f"{lead} all nodes get about the same, within Monte Carlo error: "
            f"{shown_amount(balls.mean())} {unit}."
        )
    first = balls[balls > balls.min()].head(_NAMED)
    whom = ", ".join(f"{label} ({shown_amount(amount)})" for label, amount in first.items())
    return f"{lead} the most {unit} go to {whom}."


def on_the_search(search: "BudgetSearch") -> list[str]:
    """The verdict of `least_budget`."""
    trial, rarities = search.trial, []
    for name, budget in search.last_tried.items():
        rarities += _on_rarity(trial, name, budget)
    doubts = [
        *(paragraph for _, paragraph in _on_settling(search.settlings)),
        *dict.fromkeys(rarities),
        *_on_what_is_left_out(search.left_out),
    ]
    answer = [_on_the_cheapest(search)]
    if search.leader is not None:
        answer += _on_the_peak(trial, search.leader, search.budgets[search.leader])
    return [*map(Limitation, doubts), joined(answer)]


def aim_of(search: "BudgetSearch") -> str:
    """What a budget must hold."""
    horizon, level = search.trial.horizon, f"{100 * search.target:g}%"
    if not horizon:
        return f"the average infection under {level}"
    return f"the expected rate under {level} from step {search.first_step:,} to {horizon:,}"


def _on_the_cheapest(search: "BudgetSearch") -> str:
    trial, leader, aim = search.trial, search.leader, aim_of(search)
    settled = [name for name, each in search.settlings.items() if each.settled]
    if not settled:
        return f"Nothing can be said of holding {aim}, since the infection has not settled."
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
        return f"Infection{_other_measures(trial)} averages under {100 * search.target:g}% without a budget."
    if rivals := search.rivals_of(leader):
        return (
            f"{among}A budget of {_in_words(trial, least)} holds {aim} with {leader}, "
            f"which cannot be told apart from {', '.join(rivals)}."
        )
    return f"{among}The cheapest way to hold {aim} is {leader}, with {_in_words(trial, least)}."


def _on_a_missed_target(search: "BudgetSearch", names: list[str]) -> str:
    trial, aim, most = search.trial, aim_of(search), search.max_budget
    lowest = min(search.level(name, most).mean for name in names)
    if lowest < search.target:
        return f"These runs cannot tell whether any budget holds {aim}. Raise " + option("runs") + "."
    words = f"No budget up to {_in_words(trial, most)} holds {aim}."
    if trial.horizon:
        words += f" At that budget it still reaches {shown_percent(lowest, 3)}."
    return words


def _in_words(trial: Trial, budget: float) -> str:
    if not trial.dose_worth:
        return f"{shown_amount(budget)} balls a step"
    return f"{counted(round(trial.in_whole_doses(budget) / trial.dose_worth), 'dose')} a step"


def _on_settling(by_name: dict[str, Settling]) -> list[tuple[list[str], str]]:
    """Each warning, with the rows that share it."""
    by_reason: dict[str, list[str]] = {}
    for name, each in by_name.items():
        by_reason.setdefault(each.reason, []).append(name)
    words = []
    for names in by_reason.values():
        for paragraph in runs_wording.on_settling(by_name[names[0]], f"The infection ({', '.join(names)})"):
            words.append((names, paragraph))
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
    return "" if trial.without_a_policy == UNTREATED else f", together with {trial.other_measures},"
