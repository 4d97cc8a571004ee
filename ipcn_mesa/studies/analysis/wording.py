"""The sentences of `compare`, `long_run` and `reach`."""

from typing import TYPE_CHECKING

import numpy as np

from ...core.messages import Alert, Detail, Limitation, option
from ...core.wording import shown_amount, shown_percent
from ...engine.result import Estimate
from ...theory.methods import TITLES
from ..runs.estimates import NodeDifferences
from ..runs.summary import RunSummary
from ..runs.wording import on_rarity, on_settling, on_the_peak, shown_interval
from .equilibrium import Equilibrium

if TYPE_CHECKING:
    import pandas as pd

_NAMED_NODES = 5

NOT_STANDARD = "the runs are not those of the standard process on this network and under this cure"
UNKNOWN_CURE = "the runs were cured, and the policy was not passed as curing"
SETTLING_UNCHECKED = "Whether the infection has settled was not checked."
OTHER_PROCESS = f"The errors are not the theory's own: {NOT_STANDARD}."
UNSETTLED_CAPTION = "The infection has not settled."
RARE_CAPTION = "Few runs saw any infection, so the bands are too narrow."
SLOW_TRAJECTORY = "it would be slow at this size and memory"
SLOW_EQUILIBRIUM = "it would be slow here, or pass its limits; analysis.equilibrium tells which"


def on_repeats(count: int) -> str:
    return f"{count:,} of the runs repeat another's seed, so they were left out."


def on_no_theory(cause: str) -> str:
    return "No theory is shown: " + cause + "."


def on_a_missing_method(method: str, cause: str) -> str:
    return f"The {TITLES[method]} is left out: " + cause + "."


def on_the_linear_system(radius: float, escape: int | None) -> str | None:
    faults = []
    if radius >= 1:
        faults.append(f"diverges (spectral radius {radius:.3f})")
    if escape:
        faults.append(f"leaves [0, 1] at step {escape}")
    return f"The linear system {' and '.join(faults)}." if faults else None


def on_the_averages(simulated: Estimate, predicted: dict[str, float], burn_in: int, steps: int) -> list[str]:
    """The simulated mean rate after the burn-in, and then each method's."""
    average = f"{shown_percent(simulated.mean, 3)} ({shown_interval(simulated)})"
    words = [f"Over steps {burn_in + 1:,} to {steps:,}, the simulated infection rate averages {average}."]
    for method, rate in predicted.items():
        if np.isnan(simulated.error):
            clause = ""
        elif simulated.low <= rate <= simulated.high:
            clause = ", which lies within the simulation's interval"
        else:
            clause = f", which is {_distance(rate, simulated)}"
        words.append(Detail(f"The {TITLES[method]} gives {shown_percent(rate, 3)}{clause}."))
    return words


def _points(difference: float) -> str:
    return f"{shown_amount(100 * difference)} percentage points"


def _distance(rate: float, simulated: Estimate) -> str:
    error = rate - simulated.mean
    return f"{_points(abs(error))} {'above' if error > 0 else 'below'} the simulation"


def on_the_simulated_long_run(summary: RunSummary) -> list[str]:
    rate, span = summary.estimate, f"steps {summary.burn_in + 1:,} to {summary.steps:,}"
    what = "long-run infection" if summary.settling.settled else "infection over the last steps"
    return [
        f"The simulated {what} is {shown_percent(rate.mean, 3)} ({shown_interval(rate)}; {span}).",
        *(
            Limitation(each) if summary.settling.settled else Alert(each)
            for each in on_settling(summary.settling)
        ),
        *map(Alert, on_rarity(summary)),
        *on_the_peak(summary.peak),
    ]


def on_alike_nodes(differences: NodeDifferences) -> str:
    if np.isnan(differences.noise):
        return "One run cannot tell whether the nodes differ; raise " + option("runs") + "."
    return (
        "The nodes do not differ beyond Monte Carlo error (a standard error of about "
        f"{differences.noise:.2g} each), so their order means little."
    )


def on_accuracy(found: Equilibrium, exact: list[Equilibrium], summary: RunSummary) -> str:
    """How far an equilibrium is from those known to be `exact`, or if none is, from the simulation."""
    if found.method == "exact":
        return ""
    if found in exact:
        subject = "It" if found.spread is None else "Its rate"
        return f"{subject} is exact for this system."
    if not (found.is_probability and found.unique):
        return ""
    if exact:
        error = _points(found.rate - exact[0].rate)
        worst = _points(np.abs(found.probability - exact[0].probability).max())
        return f"Against the true long run it is off by {error}, and by {worst} at its worst node."
    if not summary.settling.settled:
        return ""
    simulated = summary.estimate
    if np.isnan(simulated.error):
        return "One run cannot tell whether that differs from the simulation."
    subject = "That" if found.spread is None else "Its long run"
    if simulated.low <= found.rate <= simulated.high:
        return f"{subject} lies within the simulation's interval."
    return f"{subject} is {_distance(found.rate, simulated)}."


def on_the_spread(simulated: float) -> str:
    return f"The simulated runs' standard deviation is {simulated:.2g}."


def on_added_up_contacts(summed: RunSummary, changing: RunSummary) -> list[str]:
    difference = summed.estimate.mean - changing.estimate.mean
    words = [
        "With all contacts added up into one graph, the simulation would have said "
        f"{shown_percent(summed.estimate.mean, 3)}, a difference of {_points(difference)}."
    ]
    if changing.settling.settled:
        words += on_settling(summed.settling, "That")
    return words


def on_what_is_left_out(causes: dict[str, str]) -> list[str]:
    return [Detail(f"Left out ({title}): " + cause + ".") for title, cause in causes.items()]


def on_reach(table: "pd.DataFrame", horizon: int, runs: int) -> list[str]:
    """The verdict on `Reach.table`."""
    others = table.query("not red_at_the_start")
    if others.empty:
        return ["Every node is red at the start."]
    who = "nodes" if len(others) == len(table) else "nodes that are not red at the start"
    words = (
        f"By step {horizon:,}, infection reaches {shown_amount(others['chance'].sum())} of the "
        f"{len(others):,} {who}, on average over {runs:,} runs."
    )
    if "chance_without_cases" in others:
        background = shown_amount(others["chance_without_cases"].sum())
        words += f" With no past cases and no cure, the urns' own red balls would reach {background}."
    first = others[others["chance"] > 0].head(_NAMED_NODES)
    if first.empty:
        return [words]
    whom = ", ".join(
        f"{label} ({row.chance:.0%}, step {row.median_step:.0f})" for label, row in first.iterrows()
    )
    noise = (
        "A node's chance of being reached has a standard error of up to "
        f"{50 / runs**0.5:.2g} percentage points."
    )
    return [words, f"Reached most often, with the median step of the first infection: {whom}.", Detail(noise)]
