"""What a fit and its network test say in words.

A result has one list of findings, each tagged with its place in a report. The verdict shows all but the
caveats, which go into the record of the fitted system.
"""

import math
from collections.abc import Collection
from itertools import compress

import numpy as np
import pandas as pd

from ...core.checks import Array
from ...core.errors import listing
from ...core.messages import Alert, Detail, Limitation, Message, Reply, option
from ...core.season import Season
from ...core.terms import Terms
from ...core.wording import counted, shown_percent, with_and
from ...fitting.data import Data
from ...fitting.estimates import Estimates
from ...fitting.parameters import SEASONS, TOTAL, is_at_the_limit
from ...fitting.scan import MISSING
from ...fitting.selection import terms_of
from ..result import Result
from .checks import FreeRun, count_reinfections, long_silent, may_still_be_there, observed_duration

_TERMS = {"mixing": "mixing", "node_effects": "node effects", "black_season": "a season in delta_black"}
_MUCH_MIXING, _HARDLY_ANY_WEIGHT = 0.01, 0.02
_AS_LIKELY = 2.0  # a log-likelihood that is lower by less than this does not rule a memory out
_LOOSE = 4.0  # an amount whose interval spans more than this factor is called loose
_FEWEST_EXPECTED, _HARDLY_EVER = 10, 0.25  # later spells, and their share of those expected
_FEWEST_RECOVERED = 5
_LEAST_INFORMATION = 0.4  # as a share of that in perfect results; below it, intervals cover too seldom
_MOSTLY = 0.9
_MOST_NAMED = 20
_SIGNIFICANCE, _SMALLEST_P_SHOWN = 0.01, 0.001  # of the network test


class Caveat(Message):
    """A warning that the record of a fitted system keeps, for whoever acts on that system."""


class SeriousCaveat(Caveat):
    """One that undermines whatever is asked of that system."""


def alerts(warnings: Collection[str]) -> list[str]:
    """Warnings that come before the answer, both of the fit and of any later study of its system."""
    return [*map(Alert, warnings), *map(SeriousCaveat, warnings)]


def limitations(warnings: Collection[str]) -> list[str]:
    """Likewise, those that come after it."""
    return [*map(Limitation, warnings), *map(Caveat, warnings)]


class ResultWithCaveats(Result):
    """A result whose findings give both its verdict and its caveats."""

    @property
    def _findings(self) -> list[str]:
        raise NotImplementedError

    def _paragraphs(self) -> list[str]:
        return [each for each in self._findings if not isinstance(each, Caveat)]


def caveats_of(result: ResultWithCaveats) -> list[str]:
    """The findings that a record keeps."""
    return [each for each in result._findings if isinstance(each, Caveat)]


def on_the_data(data: Data, period: float | None) -> list[str]:
    """What was assumed of the observations."""
    words, test = [], data.test
    missing, results = data.missing_results
    if missing:
        words.append(
            f"{missing:,} of the {results:,} results are missing. The fit weighs what they may have "
            "been, and assumes that who was tested went by chance or by earlier results, and not by symptoms."
        )
    if not test.is_perfect:
        words.append(
            f"The test is taken to have a sensitivity of {test.sensitivity:g} and a specificity of "
            f"{test.specificity:g}, and to err independently each time. The scores and the free run are "
            "for its results, and the forecast is for true infections."
        )
    if period and len(data.draws) < 2 * period:
        words.append("The data span less than two periods, so the season cannot be told from a trend.")
    return words


def on_the_draws(data: Data) -> list[str]:
    """What in the observations speaks against the model, or against a plan that is made from it."""
    findings = alerts([*on_immunity(data), *_on_an_impossible_test(data)]) + limitations(
        on_missing_draws(data)
    )
    if not data.test.is_perfect or _share_missing(data) > 1 - _MOSTLY:
        findings.append(
            Caveat(
                "In a plan, the policies that react see who is truly infected at every later step. Your "
                "tests show less, so expect them to avert less, and fit again as results come in."
            )
        )
    return findings


def _share_missing(data: Data) -> float:
    missing, results = data.missing_results
    return missing / results


def on_those_who_left(data: Data) -> list[str]:
    """Who is left out of the fitted system, if the user says that nodes come and go."""
    if data.gone is None:
        return []
    gone, remaining = list(compress(data.contacts.nodes, data.gone)), int(data.remaining.sum())
    words = "No node has been without a result for so long that it was taken to have left."
    if gone:
        words = (
            f"{len(gone):,} of the {len(data.gone):,} nodes have no recent result, and were taken to have "
            f"left: {listing(gone)}. They inform the fit, but the forecast and any plan are for the other "
            f"{remaining:,}."
        )
    warnings = [
        "Future admissions are not modelled, and nor are further departures: a forecast or a plan keeps "
        "the nodes that are there now."
    ]
    if doubtful := list(compress(data.contacts.nodes, data.gone & may_still_be_there(data))):
        warnings.append(
            "These were left out as gone, although they never had a result or still have contacts: "
            f"{listing(doubtful, _MOST_NAMED)}. If they are there, a forecast lacks the contagion "
            "through them."
        )
    return [words, *limitations(warnings)]


def on_immunity(data: Data) -> list[str]:
    """A warning, if nodes that have had a spell get far less than their share of each step's new ones."""
    again, expected, recovered = count_reinfections(data.draws)
    if recovered < _FEWEST_RECOVERED or again > _HARDLY_EVER * expected:
        return []
    if expected < _FEWEST_EXPECTED:
        return [
            f"{recovered:,} nodes have recovered, and there were "
            f"{counted(again, 'reinfection')}. The cases are "
            "too few to tell immunity from chance. The model has no immunity, and will infect the recovered "
            "again: if this disease immunises, do not trust this system's forecasts or plans."
        ]
    return [
        f"The data show signs of immunity: there were {counted(again, 'reinfection')}, "
        f"where about {expected:,.0f} "
        "would be expected without it. The model has no immunity, so it will infect the recovered "
        "again. Do not trust this system's forecasts or plans."
    ]


def _on_an_impossible_test(data: Data) -> list[str]:
    if 1 - data.test.specificity <= data.rate <= data.test.sensitivity:
        return []
    return [
        f"{data.rate:.1%} of the results are positive, which a test of this sensitivity and specificity "
        "could hardly give, whoever is infected. Check both numbers, and trust nothing here until then."
    ]


def on_missing_draws(data: Data) -> list[str]:
    """Warnings of many missing results, of a stale end, and of unseen nodes."""
    missing, words = data.draws == MISSING, []
    share, clarity = _share_missing(data), data.test.slope**2
    if (1 - share) * clarity < _LEAST_INFORMATION:
        causes = []
        if share:
            causes.append(f"{share:.0%} of the results are missing")
        if clarity < 1:
            causes.append("the test errs")
        words.append(
            f"{' and '.join(causes).capitalize()}. With so little to go by, the 95% intervals hold the truth "
            "less often than they should, and the deltas tend to come out too high."
        )
    if stale := int(np.argmin(missing.all(axis=1)[::-1])):
        words.append(f"The last {stale:,} steps have no result, so the present is itself a forecast.")
    if unseen := [
        data.contacts.nodes[index] for index in np.flatnonzero(missing.all(axis=0) & data.remaining)
    ]:
        words.append(f"The nodes {listing(unseen)} were never observed, so what is said of them is a guess.")
    silent_of_all = long_silent(missing[: len(missing) - stale])
    if silent := [data.contacts.nodes[index] for index in silent_of_all if data.remaining[index]]:
        words.append(
            f"The nodes {listing(silent, _MOST_NAMED)} have had no result for far longer than is usual here. "
            "They are taken to be still present, so a plan may treat them. If they have left, say after "
            "how many steps without a result, with " + option("gone_after") + "."
        )
    return words


def on_the_free_run(run: FreeRun, doses_followed_results: bool) -> list[str]:
    """Whether the fitted system behaves like the data when it is left to itself."""

    def beside(figures: Array) -> str:
        simulated, observed = float(np.median(figures[1:])), float(figures[0])
        return f"{shown_percent(simulated)} (the data: {shown_percent(observed)})"

    words = (
        f"Simulated from the first observations alone, the fitted model has a mean infection rate of "
        f"{beside(run.means)} and a highest of {beside(run.peaks)}, in the median run."
    )
    if len(run.seasons):
        lowest, mean = run.seasons.min(axis=0), run.seasons.mean(axis=0)
        words += f" Its seasons peak at {beside(mean)} on average, and the mildest at {beside(lowest)}."
    if not run.is_unlike_the_data:
        return [Detail(words)]
    if doses_followed_results:
        cause = "The real doses went to those who were positive, and in a simulation others are"
        return [Detail(f"{words} {cause}, so it is expected to have more infection.")]
    words += " So it does not behave like the data by itself: trust its first steps more than its later ones."
    return limitations([words])


def on_the_duration(data: Data, untreated: FreeRun, terms: Terms) -> str:
    """How long an infection lasts in the fitted model without doses, and in the data if they show that."""
    question, seen = "How long does an infection last?", observed_duration(data.draws)
    if math.isnan(untreated.mean_duration):
        return Reply(f"{question} That is not known: no infection ended in the fitted model's simulations.")
    without, with_doses = ("", "") if data.doses is None else (" without treatment", ", with the doses given")
    reply = f"About {untreated.mean_duration:,.1f} {terms.unit}s on average in the fitted model{without}"
    if data.test.is_perfect and not math.isnan(seen):
        reply += f", and {seen:,.1f} in the data{with_doses}"
    return Reply(f"{question} {reply}.")


def on_the_network_test(p_value: float, neighbours_weight: float) -> list[str]:
    """Whether the network matters, and whether the fitted urns agree."""
    p = f"p < {_SMALLEST_P_SHOWN:g}" if p_value < _SMALLEST_P_SHOWN else f"p = {p_value:.2g}"
    question = "Does the network matter?"
    method = (
        f"The test of the network asks for p < {_SIGNIFICANCE:g}. It allows for each node's own risk and "
        "recent results, and for whatever moves all nodes together."
    )
    if p_value >= _SIGNIFICANCE:
        return [
            Reply(
                f"{question} There is no clear sign that it does. Healthy nodes with infected neighbours do "
                f"not clearly fall ill more often ({p})."
            ),
            Limitation(
                "Few data can hide a contagion, and so can a network in which "
                "all have nearly the same contacts."
            ),
            Detail(method),
            SeriousCaveat(
                f"The fit found no clear sign that the network matters ({p}), so a ranking of nodes or of "
                "policies on it has no support in the data."
            ),
        ]
    findings: list[str] = [
        Reply(f"{question} Yes. Healthy nodes fall ill more often when their neighbours are infected ({p})."),
        Detail(
            f"{method} A shock that only neighbours share would look like contagion. The fitted model gives "
            f"the neighbours {shown_percent(neighbours_weight)} of the weight in a node's draw."
        ),
    ]
    if neighbours_weight >= _HARDLY_ANY_WEIGHT:
        return findings
    warning = (
        f"The data show contagion, but the fitted model gives the neighbours only {neighbours_weight:.1%} of "
        "the weight. A plan therefore ignores onward transmission along the network."
    )
    return findings + alerts([warning])


def on_the_filter(data: Data, memory: int, memories: Collection[int]) -> list[str]:
    """A paragraph, if at some memories a window holds more unknown draws than the filter can follow."""
    if data.is_exact:
        return []
    closing = [
        each for each in memories if (data.unknown_in_windows(each) > data.open_draws(each)[0]).mean() > 0.01
    ]
    if not closing:
        return []
    most = int(data.open_draws(max(closing))[0].max())
    effect = "That may bias the amounts." if memory in closing else "That may count against those memories."
    above = " and above" if len(closing) > 1 else ""
    return [
        f"At memory {min(closing)}{above}, the fit can follow only the newest "
        f"{most} unknown draws of a window together, and an older one counts as its chance of red. {effect}"
    ]


def named_terms(terms: Collection[str]) -> str:
    """Some optional terms in words."""
    return with_and(words for term, words in _TERMS.items() if term in terms)


def on_the_terms(estimates: Estimates) -> list[str]:
    """Which optional terms the model has, and why."""
    terms, optional = terms_of(estimates.chosen), set(estimates.specification.if_clear)
    reasons = {
        "The model was given": terms.intersection(estimates.specification.forced),
        "The data clearly call for": terms & optional,
        "Left out, since the data do not clearly call for it:": optional - terms,
    }
    words = [f"{reason} {named_terms(some)}." for reason, some in reasons.items() if some]
    if effects := estimates.chosen.likelihood.effects:
        words.append(
            "The table has a typical node's amounts. Each node's own are shrunk towards them, to within a "
            f"factor of about {math.exp(effects.spread):.2g}. The intervals take those factors as known, so "
            "they are too narrow."
        )
    return [Detail(" ".join(words))] if words else []


def on_mixing(mixing: float) -> list[str]:
    """A warning, if mixing has any weight."""
    if mixing < _MUCH_MIXING:
        return []
    return [
        f"Mixing has {mixing:.0%} of the weight. It may stand for a shock that all nodes share, which no "
        "cure would stop, so a cure may avert far less than this system says."
    ]


def on_mixing_left_out(most_nodes: int) -> str:
    """For a network that is too large."""
    return f"Mixing was left out, since it takes up to {most_nodes:,} nodes."


def on_the_memory(log_likelihoods: pd.Series, failures: list[str], terms: Terms) -> list[str]:
    """Which fits best, and whether that is clear."""
    words: list[str] = [Limitation(f"Left out: {failure}.") for failure in failures]
    best = log_likelihoods.round(3).idxmax()
    falls, length = log_likelihoods[best] - log_likelihoods.drop(best), counted(best, terms.unit)
    if falls.empty:
        return [*words, Detail(f"The memory is {length}, and no other was compared with it.")]
    if rivals := falls.index[falls < _AS_LIKELY].tolist():
        return [
            *words,
            Detail(f"Best-fitting memory: {length}. The data cannot tell it from {listing(rivals, 8)}."),
        ]
    lead = f"Its log-likelihood is {falls.min():,.1f} above that of the next best, {falls.idxmin()}."
    words.append(Detail(f"Best-fitting memory: {length}. {lead}"))
    if best == log_likelihoods.index.max():
        advice = "The best memory is the longest that was tried, so try longer ones with "
        words.append(Limitation(advice + option("memory") + "."))
    return words


def on_the_parameters(
    table: pd.DataFrame, memory: int, seasons: dict[str, Season], index: pd.Index
) -> list[str]:
    """What the data cannot tell."""
    words: list[str] = []
    free = table.dropna()
    amounts = free[free.index.str.match("red|delta_")]
    if held := table.index.difference(free.index, sort=False).tolist():
        words.append(Detail(f"Held as given: {', '.join(held)}."))
    if memory == 1 and not seasons and len({name.partition("[")[0] for name in amounts.index}) == 3:
        words.append(
            Limitation(
                "At memory 1 the draws show only an urn's share after a red and after a black "
                "draw, so the three amounts cannot be told apart. Their estimates are one "
                "choice of many that predict alike."
            )
        )
    low, high = amounts["low"], amounts["high"]
    at_limit = is_at_the_limit(amounts["estimate"])
    is_loose = (low > 0) & np.isfinite(high) & (high > _LOOSE * low)
    is_unknown = (free.index == "self_weight") & (free["high"] - free["low"] > 0.8)
    doubts = {
        "These run to the search's own limit, so only their ratio to the others counts:": amounts[at_limit],
        "The data set no upper limit to": free[np.isinf(free["high"])],
        "The data set no lower limit to": free[np.isinf(free["low"])],
        "The data cannot tell these from 0:": amounts[low == 0],
        f"These parameters are known only within a factor of more than {_LOOSE:g}:": amounts[is_loose],
        "The data say next to nothing of": free[is_unknown],
    }
    words += [Limitation(f"{doubt} {', '.join(rows.index)}.") for doubt, rows in doubts.items() if len(rows)]
    words += [Detail(_on_the_season(table, delta, season, index)) for delta, season in seasons.items()]
    method = (
        f"Draws show shares and not balls, so the amounts are for red + black = {TOTAL:g}. The "
        "confidence intervals take the model and its memory to be true."
    )
    if "dose" not in table.index:
        method += " Untreated data do not say what a treatment is worth in balls."
    return [*words, Detail(method)]


def _on_the_season(table: pd.DataFrame, delta: str, season: Season, index: pd.Index) -> str:
    waves = table.loc[[f"{SEASONS[delta]}_sin", f"{SEASONS[delta]}_cos"]]
    if ((waves["low"] <= 0) & (waves["high"] >= 0)).all():
        return f"The data show no season in {delta}: the intervals of both its coefficients hold 0."
    peak = (math.atan2(season.sin, season.cos) / (2 * math.pi) * season.period - 0.5) % season.period + 0.5
    has_a_date = index.dtype.kind == "M" and 0 < round(peak) <= len(index)
    date = f" ({str(index[round(peak) - 1]).removesuffix(' 00:00:00')})" if has_a_date else ""
    factor = float(f"{math.exp(math.hypot(season.sin, season.cos)):.3g}")  # to three significant digits
    return (
        f"The season takes {delta} up and down by a factor of {factor:,g}. "
        f"It is highest at row {peak:.0f}{date}, and every {season.period:g} rows after that."
    )
