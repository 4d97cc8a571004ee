"""What a forecast says in words, and what a validation says of forecasts of the held-out steps."""

from collections.abc import Collection

import pandas as pd

from ...core.errors import shown_rate
from ...core.messages import Check, Doubt
from ...core.terms import Terms
from ...fitting.baselines import OWN_RATE, URNS
from ...fitting.likelihood import PointEstimate
from ...fitting.rolling import Forecasts
from .wording import Caveat, named_terms

NO_FURTHER_DOSES = "The forecast is for no further doses."
NOT_VALIDATED = "No steps were held out, so the urns have not shown that they forecast these data."
_POOR_COVERAGE = 0.8


def on_the_forecast(curves: pd.DataFrame, runs: int, terms: Terms) -> str:
    """The infection rate at the first step and at the last."""
    steps, rates = len(curves), curves[["mean", "low_95", "high_95"]]

    def rate_at(step: int) -> str:
        mean, low, high = (shown_rate(rate, places=3) for rate in rates.loc[step])
        return f"{mean} ({low} to {high})"

    later = f", and {rate_at(steps)} after {steps:,} steps{terms.at(steps)}" if steps > 1 else ""
    return (
        f"The forecast infection rate is {rate_at(1)} at the next step{terms.at(1)}{later}. These 95% "
        f"prediction intervals come from {runs:,} runs, which include the doubt in the common "
        f"parameters. A node's chance has a Monte Carlo standard error of up to {0.5 / runs**0.5:.3f}."
    )


def on_past_errors(estimate: PointEstimate, past: dict[int, Forecasts], widening: float) -> list[str]:
    """The coverage of past forecasts. Plain runs of the fitted system are not widened, hence the caveat."""
    if not past:
        return []
    coverage = min(each.coverage() for each in past.values())
    count = max(len(each.rows) for each in past.values())
    tried = (
        f"From {count:,} of the observed steps, and up to {max(past)} ahead, the runs' own range "
        f"held the rate in {coverage:.0%} of the forecasts, at the distance where it did worst."
    )
    if min(each.rows[0] for each in past.values()) < len(estimate.data.draws) // 2:
        tried += " They were too few to hold out, so that flatters the model."
    if widening == 1 and coverage < _POOR_COVERAGE:
        return [Check(f"{tried} They are too few to say whether the range is too narrow.")]
    if widening == 1:
        return [Check(f"{tried} There is no clear need to widen the range.")]
    cause = "" if estimate.parameters.period else ", such as a season"
    return [
        Doubt(
            f"{tried} The range is too narrow: something that the model lacks moves all nodes "
            f"together{cause}. So the intervals are widened by those errors, up to {widening:.1f} times."
        ),
        Caveat(
            f"On past steps, the range of this system's runs was up to {widening:.1f} times too "
            "narrow: something that it lacks moves all nodes together."
        ),
    ]


def on_the_holdout(holdout: int, with_results: int, memory: int, terms: Collection[str]) -> str:
    """How a validation was made. Its first paragraph begins with this."""
    observed = f", of which {with_results:,} have results," if with_results < holdout else ""
    with_terms = f", with {named_terms(terms)}" if terms else ""
    return (
        f"The last {holdout:,} steps{observed} were forecast one step ahead from a fit to the "
        f"earlier ones, at memory {memory}{with_terms}, and judged by log loss."
    )


def on_too_few_cases(method: str, cases: int) -> list[str]:
    """What stands in for `on_the_scores`."""
    words = f"New cases in the held-out steps number {cases}, too few to say which model forecasts best."
    return [Doubt(f"{method} {words}"), Caveat(words)]


def on_the_scores(method: str, table: pd.DataFrame) -> list[str]:
    """Which models forecast better than the urns, and which worse."""
    others = table.drop(URNS)
    is_better, is_worse = others["log_loss_excess_high"] < 0, others["log_loss_excess_low"] > 0
    ranking = {
        "A simpler model forecasts better than the urns here:": others.index[is_better],
        "The urns cannot be told apart from:": others.index[~is_better & ~is_worse],
        "The urns forecast better than:": others.index[is_worse],
    }
    verdict = " ".join(f"{words} {', '.join(names)}." for words, names in ranking.items() if len(names))
    if not is_better.any():
        return [f"{method} {verdict}"]
    better = ", ".join(others.index[is_better])
    return [
        Doubt(f"{method} {verdict}"),
        Caveat(f"On held-out steps, a simpler model forecasts better than the urns: {better}."),
    ]


def on_models_left_out(failures: list[str]) -> list[str]:
    """The baselines that did not converge."""
    return [Check(f"Left out: {failure}.") for failure in failures]


def on_the_furthest_lead(by_lead: pd.DataFrame) -> list[str]:
    """The last row of `Validation.by_lead`, if it is complete and looks more than one step ahead."""
    if by_lead.empty:
        return []
    lead, row = by_lead.index[-1], by_lead.iloc[-1]
    if lead == 1 or row.isna().any():
        return []
    return [
        Check(
            f"{lead} steps ahead, the urns' log loss is {row[URNS]:.3f}, and that of each node's own rate "
            f"is {row[OWN_RATE]:.3f}. The 95% fan held the rate in {row['fan_held']:.0%} of "
            f"{row['forecasts']:,.0f} forecasts. They overlap, so these figures have no interval."
        )
    ]
