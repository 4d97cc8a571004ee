"""What a fit says of the doses: their worth, when they act, and the counts that anyone can check."""

import math
from itertools import compress

import pandas as pd

from ...core.checks import IMMEDIATE
from ...core.errors import listing
from ...core.messages import Detail, Limitation, Reply, joined, option
from ...core.wording import shown_amount, shown_percent
from ...fitting.data import Data
from ...fitting.estimates import CLEARLY_BETTER_TIMING, Estimates
from .doses import Contrast, DoseCounts, Group, count_doses, risk_reductions
from .wording import SeriousCaveat, alerts, limitations

_MOSTLY = 0.9
_NEARLY_ALL = 4  # dosed carriers for each undosed one
_QUESTION = "Does the treatment work?"
_ASSUMPTION = Limitation(
    "The effect of a dose assumes that doses went by what these data show, or by chance. If they went to "
    "those who looked ill in some other way, it is biased."
)


def on_the_dose(estimates: Estimates, table: pd.DataFrame) -> list[str]:
    """All the findings on what a dose does."""
    if estimates.chosen.data.doses is None:
        return [Reply(f"{_QUESTION} That is not known, since the fit was given no doses.")]
    counts = count_doses(estimates.chosen)
    worth, low, high = table.loc["dose"]
    if math.isnan(low):
        findings: list[str] = [
            Reply(f"{_QUESTION} That was not estimated, since the worth of a dose was held.")
        ]
    elif low == 0:
        findings = _on_no_effect(counts, high)
    else:
        findings = _on_an_effect(estimates, counts, worth, low, high)
    is_delayed = low > 0 and estimates.chosen.likelihood.cure_timing != IMMEDIATE
    later = (
        " A delayed dose first acts after that result, so these counts may not show it." if is_delayed else ""
    )
    findings.append(Detail(_on_the_counts(counts) + later))
    if _any_harm(counts):
        kind = limitations if low > 0 else alerts  # a clear benefit in the model points to the second cause
        findings += kind(
            [
                "Those dosed were more often positive at their next result than others. Either a dose does "
                "harm, or doses went to those at greater risk. The model cannot express harm, so a plan will "
                "not show it."
            ]
        )
    findings += alerts(_on_missed_effects(counts))
    if counts.go_to_positives and estimates.chosen.data.test.sensitivity == 1:
        findings += limitations(
            [
                f"{counts.share_to_positives:.0%} of the doses went to a "
                "node whose last result was positive, "
                "and the test is taken to miss no carrier. If it misses some, a useless drug can look "
                "effective, so give its " + option("sensitivity") + "."
            ]
        )
    return findings


def _on_no_effect(counts: DoseCounts, high: float) -> list[str]:
    subject = "The fitted model shows" if _any_is_missed(counts) or _any_harm(counts) else "The data show"
    reply = f"{_QUESTION} That is not clear. {subject} no effect of a dose."
    if counts.carriers.dosed.results > _NEARLY_ALL * counts.carriers.undosed.results:
        reply += " Nearly every carrier was dosed, so these data can hardly measure what a dose does."
    upper = shown_amount(high) if math.isfinite(high) else "any number of"
    return [
        Reply(reply),
        _ASSUMPTION,
        Detail(f"The 95% interval of a dose's worth is 0 to {upper} balls."),
        SeriousCaveat(
            f"{subject} no effect of a dose, so there is no evidence that doses would avert anything."
        ),
    ]


def _on_an_effect(
    estimates: Estimates, counts: DoseCounts, worth: float, low: float, high: float
) -> list[str]:
    action, evidence = _on_the_timing(estimates, counts)
    reply = joined([f"{_QUESTION} Yes.", action, _on_the_size(estimates, counts, worth, low, high)])
    findings: list[str] = [
        Reply(reply),
        _ASSUMPTION,
        Detail(joined([_on_the_worth(worth, low, high), evidence])),
    ]
    if estimates.chosen.likelihood.cure_timing == IMMEDIATE and not counts.carriers.shows_an_effect:
        findings += limitations(
            [
                "In the fitted system a dose can clear a carrier, but the counts do not show that it does. "
                "A plan may therefore dose carriers in vain."
            ]
        )
    if counts.share_to_positives == 1:
        findings += limitations(
            [
                "No healthy node was ever dosed, so what a dose does for one is the model's assumption. "
                "A plan may still give doses to healthy nodes."
            ]
        )
    return findings


def _on_the_size(estimates: Estimates, counts: DoseCounts, worth: float, low: float, high: float) -> str:
    """By the plain counts if they show the effect, and otherwise by the model."""
    if counts.carriers.shows_an_effect:
        dosed, undosed = (shown_percent(1 - group.rate) for group in counts.carriers)
        return f"Of the carriers, {dosed} were clear at their next result with a dose, and {undosed} without."
    if counts.healthy.shows_an_effect:
        dosed, undosed = (shown_percent(group.rate) for group in counts.healthy)
        return (
            f"Of the healthy, {dosed} were positive at their next result with a dose, and {undosed} without."
        )
    if not math.isfinite(high):
        return ""
    likely, least, most = map(shown_percent, risk_reductions(estimates.chosen, (worth, low, high)))
    return (
        f"In the fitted model, it lowers the risk of infection by {likely} ({least} to {most}) while it acts."
    )


def on_the_order(data: Data, come_after: bool) -> list[str]:
    """Whether doses were taken to come before or after the results, and any signs of wrong dates."""
    if data.doses is None:
        return []
    order: str = (
        "Each step's doses are taken to come before its result. If they came after it, give "
        + option("treated_after", True)
        + "."
    )
    if come_after:
        order = "Each step's doses are taken to come after its result, so they count from the next step."
    is_dosed, warnings = data.doses.sum(axis=1) > 0, []
    if is_dosed.mean() >= _MOSTLY and not (data.next_doses is not None if come_after else is_dosed[-1]):
        warnings.append(
            "Doses were given at nearly every step, but none at the last. If their "
            "table ends too early, complete it."
        )
    share = data.doses[data.draws == 1].sum() / data.doses.sum()
    if share >= _MOSTLY and not come_after:
        warnings.append(
            f"{share:.0%} of the doses went to a node that was positive at that very step. A step's doses "
            "are taken to come before its result. If they followed the test, give "
            + option("treated_after", True)
            + "."
        )
    return [Limitation(order), *alerts(warnings), *_on_the_next_doses(data)]


def _on_the_next_doses(data: Data) -> list[str]:
    if data.next_doses is None:
        return []
    nodes, is_dosed = data.contacts.nodes, data.next_doses > 0
    words: list[str] = []
    if here := list(compress(nodes, is_dosed & data.remaining)):
        given = (
            f"Doses have already been given after the last results, to {listing(here, 10)}. A plan's first "
            "doses would come on top of them, so plan again after the next results."
        )
        words += [Limitation(given), SeriousCaveat(given)]
    if gone := list(compress(nodes, is_dosed & ~data.remaining)):
        words += limitations([f"Left out, since they have left: the last doses of {listing(gone)}."])
    return words


def on_the_first_steps(memory: int, longest: int) -> str:
    """Why the longer memories were left out."""
    return (
        f"Memories above {memory} fitted worse and were then left out, so that the first {longest} steps "
        "need not all be set aside. Without those steps, the effect of a dose did not show."
    )


def _any_is_missed(counts: DoseCounts) -> bool:
    return counts.carriers.is_missed_by_the_urns or counts.healthy.is_missed_by_the_urns


def _any_harm(counts: DoseCounts) -> bool:
    return counts.carriers.shows_harm or counts.healthy.shows_harm


def _on_the_timing(estimates: Estimates, counts: DoseCounts) -> tuple[str, str]:
    """How a dose acts, and the evidence for that."""
    timing, gain = estimates.chosen.likelihood.cure_timing, estimates.gain_of_immediate
    if gain is None:
        return f"The timing of a dose is {timing}, as you specified.", ""
    evidence = f"The {timing} timing fits better, by {abs(gain):,.1f} in log-likelihood."
    if timing == IMMEDIATE:
        what = "to clear infections" if counts.carriers.shows_an_effect else "to act at once"
        return f"A dose seems {what}.", evidence
    if gain < -CLEARLY_BETTER_TIMING:
        return "A dose seems to prevent infections, and not to clear them.", evidence
    return (
        "The data cannot tell whether a dose clears infections or prevents them.",
        "It is taken to prevent infections, which is the delayed timing.",
    )


def _on_the_worth(worth: float, low: float, high: float) -> str:
    if math.isfinite(high):
        interval = f"95% interval {shown_amount(low)} to {shown_amount(high)}"
        return f"A dose is worth {shown_amount(worth)} black balls ({interval})."
    return (
        f"A dose is worth at least {shown_amount(low)} black balls (the lower end of its 95% interval). "
        "The data set no upper limit, so the estimate itself is not a measurement."
    )


def _on_the_counts(counts: DoseCounts) -> str:
    def cleared(group: Group) -> str:
        return _share(group.results - group.positives, group.results)

    def fell_ill(group: Group) -> str:
        return _share(group.positives, group.results)

    carriers, healthy = counts.carriers, counts.healthy
    steps = "1 step" if counts.wait == 1 else f"{counts.wait} steps"
    which = f" These count the results that came {steps} after the node's last one." if counts.wait else ""
    return (
        f"Carriers were clear at their next result in {cleared(carriers.dosed)} cases with a dose, and in "
        f"{cleared(carriers.undosed)} without. Healthy nodes became positive in {fell_ill(healthy.dosed)} "
        f"cases with a dose, and in {fell_ill(healthy.undosed)} without.{which}"
    )


def _share(count: int, total: int) -> str:
    return f"{count:,} of {total:,} ({shown_percent(count / total)})" if total else "0 of 0"


def _on_missed_effects(counts: DoseCounts) -> list[str]:
    contrasts: dict[str, Contrast] = {
        "clears carriers": counts.carriers,
        "protects the healthy": counts.healthy,
    }
    return [
        f"The counts show that a dose {effect}, and the fitted system has little of that: it expects "
        f"{contrast.dosed.expected:,.0f} of those dosed to be positive at their next result, and "
        f"{contrast.dosed.positives:,} were. A plan may understate what doses avert, and choose the "
        "wrong nodes."
        for effect, contrast in contrasts.items()
        if contrast.is_missed_by_the_urns
    ]
