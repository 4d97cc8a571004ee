"""The sentences on an estimate: its interval, rare infection, a peak, and whether it has settled."""

from typing import TYPE_CHECKING

import numpy as np

from ...core.messages import option
from ...core.timeline import Repetition
from ...core.wording import shown_percent
from ...engine.result import Estimate
from .estimates import Peak

if TYPE_CHECKING:
    from .settling import Settling
    from .summary import RunSummary

_STEPS, _BURN_IN = option("steps"), option("burn_in")
_RUN_LONGER = "raise " + _STEPS + " or " + _BURN_IN

OLD_BALLS_REMAIN = "the urns still hold balls from before their last change; " + _RUN_LONGER + "."


def shown_interval(rate: Estimate) -> str:
    if np.isnan(rate.error):
        return "one run gives no interval"
    return f"95% interval {shown_percent(max(rate.low, 0.0), 3)} to {shown_percent(min(rate.high, 1.0), 3)}"


def on_rarity(summary: "RunSummary", where: str = "") -> list[str]:
    """A paragraph, if few runs saw any infection."""
    if not summary.is_rare:
        return []
    seen, rate = np.count_nonzero(summary.values), summary.estimate
    count = f"Only {seen}" if seen else "None"
    return [
        f"{count} of the {len(summary.values):,} runs{where} saw any infection in the scored steps. "
        "So standard errors and bands understate the uncertainty, and the average may be anywhere from "
        f"{shown_percent(rate.low)} to {shown_percent(rate.high)}. Raise " + option("runs") + "."
    ]


def on_the_peak(peak: Peak | None, where: str = "") -> list[str]:
    """A paragraph, if there is a peak."""
    if peak is None:
        return []
    return [
        f"The expected rate{where} peaks at about {shown_percent(peak.rate.mean)}, "
        f"near step {peak.step:,} ({shown_interval(peak.rate)})."
    ]


def on_settling(check: "Settling", subject: str = "The infection") -> list[str]:
    """A paragraph, if the value has not settled, or only with a caveat."""
    if not check.settled:
        return [f"{subject} has not settled: " + check.reason]
    return [check.reason] if check.reason else []


def on_the_bracket(check: "Settling") -> str:
    bounds = f"{shown_percent(check.low, 3)} and {shown_percent(check.high, 3)}"
    return f"Starts from all-black and from all-red windows put the long run between {bounds}."


def on_a_remembered_start(check: "Settling") -> str:
    return f"it still depends on the start. {on_the_bracket(check)} Raise " + _STEPS + "."


def on_infinite_memory(burn_in: int, steps: int) -> str:
    return (
        "at infinite memory the start is never forgotten, and each run tends to a level of its own. "
        f"The value is that of steps {burn_in + 1:,} to {steps:,} alone."
    )


def on_an_unknown_schedule(burn_in: int, steps: int) -> str:
    return (
        "The start is forgotten. But an amount or the budget is your own function of the step, "
        f"so the long run here is only an average of steps {burn_in + 1:,} to {steps:,}."
    )


def on_a_late_change(step: int) -> str:
    cause = f"the system or its cure changes at step {step:,}, after the burn-in"
    return f"{cause}; " + _RUN_LONGER + " to pass that."


def on_partial_cycles(kept: int, repetition: Repetition) -> str:
    cause = f"the {kept:,} steps after the burn-in are not whole cycles of {repetition}"
    if (shortest := repetition.shortest()) is None:
        return f"{cause}."
    return f"{cause}; take " + option("steps", 2 * shortest) + " or more, and no " + _BURN_IN + "."
