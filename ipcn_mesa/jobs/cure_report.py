"""The report of ``ipcn cure``: whom to treat, what that averts, the limitations, and then the details."""

import math
from pathlib import Path

import pandas as pd

from ..core.messages import Alert, Detail, Limitation, option
from ..core.tables import node_index
from ..core.wording import counted, shown_amount, shown_percent, shown_range, with_and
from ..interventions.names import INFECTED, MEANINGS
from ..report.document import Block, Picture, Report, Table, picture, table
from ..report.inputs import on_the_runs, report_on
from ..report.plots.base import in_the_users_terms
from ..report.plots.cures import NO_TREATMENT, OTHER_MEASURES, SIMPLE_RULE, cure_figure, plan_figure
from ..report.plots.network import MOST_LABELS, treated_figure
from ..scenario.fitted import measured_dose
from ..scenario.history import changed_since_the_fit, samples_of
from ..studies.cures.advice import Advice
from ..studies.cures.conclusion import AVERTED
from ..studies.cures.target import LeastBudget
from ..studies.cures.trial import UNTREATED, WITHOUT_POLICY
from ..studies.cures.wording import on_the_shares
from ..studies.result import paragraphs_of
from ..treatment.policy import whole_doses

_LISTED_DOSES, _LISTED_SHARES = 20, 10
_CONTROLS = {UNTREATED: "no treatment at all", WITHOUT_POLICY: "only the vaccination and the isolation"}


def report_of(advice: Advice, least: LeastBudget | None, stage: Path) -> Report:
    """It also writes the figures."""
    setup, scenario = advice.setup, advice.setup.scenario
    question = f"Whom should we treat with {_budget_in_words(advice)}?"
    report = report_on(scenario, setup.inputs, question, "cure", setup.made_up_urns(), swept=["policy"])
    report.inputs.append((on_the_runs(setup, setup.horizon or scenario.steps, with_policy=False), []))
    if changed := changed_since_the_fit(setup):
        report.add(
            Alert(
                f"This is not the fitted system, since you have changed its {with_and(changed)}. The fit's "
                "uncertainty, and any worth of a dose that it measured, may not apply."
            )
        )
    definitions, report.answer = report.answer, []  # the list comes first
    if advice.conclusion.policy:
        report.add(*_whom_to_treat(advice))
    report.add(*advice.paragraphs(), *definitions, *_on_the_worth(advice))
    if least:
        report.add(*paragraphs_of(least))
    report.add(_chart(advice, stage), *_network_picture(advice, stage), *_limitations(advice))
    report.details += [_on_the_table(advice), _policies(advice)]
    if least:
        report.details.append(_least_budgets(least, advice.period.dose_worth))
    figure = cure_figure(advice.comparison, "", least.target if least else None)
    caption = "The infection under every policy, step by step and at other budgets."
    report.details.append(
        picture(stage / "policies", in_the_users_terms(figure, advice.units.terms), caption)
    )
    return report


def _budget_in_words(advice: Advice) -> str:
    budget, worth, per_step = advice.comparison.budget, advice.period.dose_worth, advice.units.terms.per_step
    if callable(budget):
        return "this budget"
    if worth:
        doses = whole_doses(budget, worth, advice.period.max_nodes)
        return f"{counted(doses, 'dose')} {per_step}"
    return f"{budget:,.6g} balls {per_step}"


def _whom_to_treat(advice: Advice) -> list[Block]:
    """The list for the next step, or in the long run those who get most."""
    whom, units, worth = advice.whom, advice.units, advice.period.dose_worth
    if whom is None:
        return _who_gets_most(advice)
    when = units.terms.on(1)
    if not advice.treatment_step:
        when = (
            f"{units.terms.on(0)}, after the results" if units.terms.has_dates else "after the last results"
        )
    if whom.empty:
        return [f"Nobody is to be treated {when}. The benefit below comes from later treatment."]
    if len(whom) == len(advice.setup.nodes) and whom["balls"].nunique() == 1:
        each = "one dose" if worth else f"{shown_amount(whom['balls'].iloc[0])} balls"
        return [f"Treat all {len(whom):,} {units.nodes} {when}, with {each} each."]
    listed = whom.head(_LISTED_DOSES if worth else _LISTED_SHARES)
    columns = {units.node: [str(label) for label in listed.index]}
    if "last_result" in listed:
        columns["last result"] = listed["last_result"].tolist()
    if "already_dosed" in listed:
        columns["already dosed"] = ["yes" if each else "no" for each in listed["already_dosed"]]
    text_columns = len(columns)
    columns["chance of infection"] = [shown_percent(each) for each in listed["chance_of_infection"]]
    if not worth:
        columns["balls"] = [shown_amount(each) for each in listed["balls"]]
    who = f"these {len(whom):,} {units.nodes}" if len(whom) > 1 else f"this {units.node}"
    if len(listed) < len(whom):
        lead = (
            f"Treat {len(whom):,} {units.nodes} {when}. These are the first "
            f"{len(listed)}, and whom.csv has all:"
        )
    elif worth:
        lead = f"Give one dose {'each ' if len(whom) > 1 else ''}to {who} {when}:"
    else:
        lead = f"Treat {who} {when}:"
    return [lead, table(columns, zip(*columns.values(), strict=True), text_columns)]


def _who_gets_most(advice: Advice) -> list[Block]:
    plan, units, worth = advice.plan, advice.units, advice.period.dose_worth
    balls = plan.table[plan.policy]
    if plan._is_noise or balls.nunique() == 1:
        return [on_the_shares(balls, plan.policy, plan._is_noise, worth)]
    rows = []
    for label, row in plan.table[balls > 0].head(_LISTED_SHARES).iterrows():
        amount = shown_percent(row[plan.policy] / worth) if worth else shown_amount(row[plan.policy])
        rows.append([label, shown_percent(row["untreated_infection"]), amount])
    header = [units.node, "infected without treatment", "steps with a dose" if worth else "balls a step"]
    return [f"These {units.nodes} get the most treatment, and treat.csv has all:", table(header, rows)]


def _on_the_worth(advice: Advice) -> list[str]:
    """Whether the strength of the treatment was measured or assumed. An assumption is part of the answer."""
    worth, dose = advice.period.dose_worth, measured_dose(advice.setup.scenario)
    words: list[str] = []
    if dose and dose.low > 0:
        estimate, low, high = dose
        finding = f"The fit found only that a dose is worth at least {shown_amount(low)} balls."
        if math.isfinite(high):
            interval = f"95% interval {shown_amount(low)} to {shown_amount(high)}"
            finding = f"The fit measured a dose at {shown_amount(estimate)} balls ({interval})."
        if not worth:
            return [f"{finding} To plan in whole doses, give " + option("curing.doses") + "."]
        words.append(Detail(finding))
    if advice.is_measured or not advice.conclusion.policy:
        return words
    if worth:
        return [
            *words,
            f"That a dose is worth {shown_amount(worth)} balls is your "
            "assumption, and the benefit rests on it.",
        ]
    if advice.whom is not None:
        words.append(
            "The budget is in black balls. What a real treatment is worth in balls is your assumption, and "
            "the benefit rests on it."
        )
    return words


def _limitations(advice: Advice) -> list[str]:
    conclusion, units, words = advice.conclusion, advice.units, []
    if conclusion.policy and advice.whom is not None:
        words.append(
            f"The list is for one {units.terms.unit}. The benefit assumes that the same policy chooses again "
            f"each {units.terms.unit}, and that it then knows who is infected."
        )
    if conclusion.fit_range:
        covered = "the fitted parameters" if samples_of(advice.setup) else "the dose's worth"
        words.append(
            f"The plausible range covers the uncertainty of {covered} and the Monte Carlo error. "
            "It takes the model and its memory to be true, and real data seldom follow it exactly."
        )
        if advice.is_measured:
            words.append(
                "The range includes both ends of the dose's own interval, with the other parameters at their "
                "estimates. Those would partly make up for another worth, so the range errs on the wide side."
            )
    elif conclusion.policy and advice.setup.scenario.fitted:
        words.append(
            "The interval covers Monte Carlo error alone, since this record does not hold the uncertainty of "
            "its fit. Fit again to include that."
        )
    by_budget = advice.comparison.by_budget
    if "settled" in by_budget and (count := int((~by_budget["settled"]).sum())):
        words.append(f"At {count} of the budgets plotted, the infection has not settled; see budgets.csv.")
    return [*map(Limitation, words)]


def _chart(advice: Advice, stage: Path) -> Picture:
    conclusion, arms = advice.conclusion, advice.comparison.ensembles
    rates = {NO_TREATMENT: arms[UNTREATED].infection_rate}
    if WITHOUT_POLICY in arms:
        rates[OTHER_MEASURES] = arms[WITHOUT_POLICY].infection_rate
    if conclusion.policy and conclusion.policy != INFECTED:
        rates[SIMPLE_RULE] = advice.simple_rule.infection_rate
    if conclusion.policy:
        rates[f"recommended: {conclusion.policy}"] = arms[conclusion.policy].infection_rate
    figure = in_the_users_terms(plan_figure(rates, advice.units.nodes), advice.units.terms)
    caption = f"The expected share of infected {advice.units.nodes}. The bands show Monte Carlo error alone."
    return picture(stage / "cure", figure, caption)


def _network_picture(advice: Advice, stage: Path) -> list[Picture]:
    whom, next_step, network = advice.whom, advice.plan.next_step, advice.setup.network
    if whom is None or next_step is None or whom.empty:
        return []
    nodes = node_index(network.nodes)
    chances = next_step["chance_of_red"].reindex(nodes).to_numpy()
    balls = whom["balls"].reindex(nodes, fill_value=0).to_numpy()
    named = "named" if len(whom) <= MOST_LABELS else f"the {MOST_LABELS} that get most are named"
    caption = f"The {advice.units.nodes} to treat are outlined in green, and {named}."
    return [picture(stage / "whom", treated_figure(network, chances, balls), caption)]


def _on_the_table(advice: Advice) -> str:
    words = (
        "All policies ran on the same random numbers, and the table's paired 95% intervals cover Monte Carlo "
        "error alone. Use them to compare the policies."
    )
    if advice.conclusion.scored_by == AVERTED:
        units = advice.units
        words += (
            f" One {units.node} that is infected for one {units.terms.unit} "
            f"counts as one of the {units.harm}."
        )
    if advice.is_measured:
        words += " The table takes a dose at its estimated worth."
    return words


def _policies(advice: Advice) -> Table:
    is_counted, worth = advice.conclusion.scored_by == AVERTED, advice.period.dose_worth
    scale, rows = 1 if is_counted else 100, []
    for name, row in advice.comparison.table.iterrows():
        gain, low, high = (scale * row[advice.conclusion.scored_by + end] for end in ("", "_low", "_high"))
        harm = (
            shown_amount(advice.conclusion.untreated - gain)
            if is_counted
            else shown_percent(row.infection, 3)
        )
        gains = ["", ""] if name == UNTREATED else [shown_amount(gain), shown_range(low, high)]
        rows.append(
            [
                name,
                (MEANINGS | _CONTROLS)[name],
                harm,
                *gains,
                shown_amount(row.spent_per_step / (worth or 1)),
            ]
        )
    measures = [advice.units.harm, "averted"] if is_counted else ["infected", "points lower"]
    spending = f"{'doses' if worth else 'balls'} {advice.units.terms.per_step}"
    return table(["policy", "treatment", *measures, "95% interval", spending], rows, text_columns=2)


def _least_budgets(least: LeastBudget, dose_worth: float | None) -> Table:
    def budget_in(row: pd.Series) -> str:
        if not row.get("settled", True):
            return "not settled"
        return "none" if math.isnan(row.budget) else shown_amount(row.budget / (dose_worth or 1))

    frame = least.table
    rows = (
        [name, budget_in(row), shown_percent(row.get("peak", row.infection), 3)]
        for name, row in frame.iterrows()
    )
    what, column = ("a rate", "highest rate") if "peak" in frame else ("an average", "infection")
    heading = f"least {'doses' if dose_worth else 'balls'} for {what} under {100 * least.target:g}%"
    return table(["policy", heading, column], rows)
