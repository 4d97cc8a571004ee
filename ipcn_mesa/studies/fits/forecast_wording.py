"""What a forecast says in words, and what a validation says of forecasts of the held-out steps."""

from collections.abc import Collection

import pandas as pd

from ...core.messages import Detail, Limitation, Reply
from ...core.terms import Terms
from ...core.wording import counted, shown_percent, with_and
from ...fitting.baselines import OWN_RATE, URNS
from ...fitting.likelihood import PointEstimate
from ...fitting.rolling import Forecasts
from .wording import Caveat, named_terms

NOT_VALIDATED = "No steps were held out, so the model has not shown that it can forecast these data."
_HOW_WELL = "How well does it forecast?"
_POOR_COVERAGE = 0.8


def on_the_forecast(curves: pd.DataFrame, runs: int, terms: Terms, has_doses: bool) -> list[str]:
    """The infection rate at the first step and at the last."""
    steps, rates = len(curves), curves[["mean", "low_95", "high_95"]]
    mean, low, high = map(shown_percent, rates.loc[1])
    when = terms.on(1) if terms.has_dates else "at the next step"
    lead = "With no further doses, about" if has_doses else "About"
    reply = f"{lead} {mean} will be infected {when} (95% prediction interval {low} to {high})"
    if steps > 1:
        mean, low, high = map(shown_percent, rates.loc[steps])
        reply += f", and {mean} {terms.on(steps)} ({low} to {high})"
    method = (
        f"The forecast comes from {runs:,} runs, which include the uncertainty of the common parameters. A "
        f"node's chance has a Monte Carlo standard error of up to {50 / runs**0.5:.2g} percentage points."
    )
    return [Reply(f"What comes next? {reply}."), Detail(method)]


def on_past_errors(estimate: PointEstimate, past: dict[int, Forecasts], widening: float) -> list[str]:
    """The coverage of past forecasts. Plain runs of the fitted system are not widened, hence the caveat."""
    if not past:
        return []
    coverage = min(each.coverage() for each in past.values())
    count = max(len(each.rows) for each in past.values())
    tried = (
        f"Forecasts from {count:,} of the observed steps were checked, up to {max(past)} steps ahead. At the "
        f"worst distance, the coverage of the runs' own 95% interval was {coverage:.0%}."
    )
    if min(each.rows[0] for each in past.values()) < len(estimate.data.draws) // 2:
        tried += " The steps were too few to hold out, so that flatters the model."
    if widening == 1 and coverage < _POOR_COVERAGE:
        return [Detail(f"{tried} They are too few to say whether the interval is too narrow.")]
    if widening == 1:
        return [Detail(f"{tried} There is no clear need to widen the interval.")]
    cause = "" if estimate.parameters.period else ", such as a season"
    return [
        Limitation(
            f"The model's own prediction intervals were too narrow on past steps, so they are widened up to "
            f"{widening:.1f} times. Something that the model lacks moves all nodes together{cause}."
        ),
        Detail(tried),
        Caveat(
            f"On past steps, this system's prediction intervals were up to {widening:.1f} times too "
            "narrow: something that it lacks moves all nodes together."
        ),
    ]


def on_the_holdout(holdout: int, with_results: int, memory: int, terms: Collection[str]) -> str:
    """How a validation was made."""
    observed = f", of which {with_results:,} have results," if with_results < holdout else ""
    with_terms = f", with {named_terms(terms)}" if terms else ""
    return Detail(
        f"The last {holdout:,} steps{observed} were forecast one step ahead from a fit to the "
        f"earlier ones, at memory {memory}{with_terms}, and judged by log loss."
    )


def on_no_scores(cause: str) -> str:
    return Reply(f"{_HOW_WELL} That is not known. The fit was not scored: " + cause + ".")


def on_too_few_cases(cases: int) -> list[str]:
    """What stands in for `on_the_scores`."""
    words = (
        f"The held-out steps have {counted(cases, 'new case')}, too few to say which model forecasts best."
    )
    return [Reply(f"{_HOW_WELL} That is not known. {words}"), Caveat(words)]


def on_the_scores(table: pd.DataFrame, holdout: int, terms: Terms) -> list[str]:
    """Which simpler models forecast better than the urns, and which worse."""
    others = table.drop(URNS)
    is_better, is_worse = others["log_loss_excess_high"] < 0, others["log_loss_excess_low"] > 0
    better, level = with_and(others.index[is_better]), with_and(others.index[~is_better & ~is_worse])
    standings = []
    if better:
        standings.append(f"worse than {better}")
    if level:
        standings.append(f"about as well as {level}")
    if is_worse.any():
        count = "all" if is_worse.all() else f"{is_worse.sum()} of the"
        standings.append(f"better than {count} {len(others)} simpler models")
    reply = Reply(
        f"{_HOW_WELL} On the last {counted(holdout, terms.unit)}, which were held out, it did "
        f"{', and '.join(standings)}."
    )
    if not better:
        return [reply]
    return [
        reply,
        Caveat(f"On held-out steps, a simpler model forecasts better than the fitted one: {better}."),
    ]


def on_models_left_out(failures: list[str]) -> list[str]:
    """The baselines that did not converge."""
    return [Detail(f"Left out: {failure}.") for failure in failures]


def on_the_furthest_lead(by_lead: pd.DataFrame) -> list[str]:
    """The last row of `Validation.by_lead`, if it is complete and looks more than one step ahead."""
    if by_lead.empty:
        return []
    lead, row = by_lead.index[-1], by_lead.iloc[-1]
    if lead == 1 or row.isna().any():
        return []
    return [
        Detail(
            f"{lead} steps ahead, the urns' log loss is {row[URNS]:.3f}, and that of each node's own rate "
            f"is {row[OWN_RATE]:.3f}. The coverage of the 95% interval was {row['fan_held']:.0%} in "
            f"{row['forecasts']:,.0f} forecasts. They overlap, so these figures have no interval."
        )
    ]
