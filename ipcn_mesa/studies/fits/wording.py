"""What a fit and its network test say in words.

A result has one list of findings. Each is tagged as a `Doubt`, a `Check` or a `Caveat`, or else is part of
the answer. The verdict shows all but the caveats, which go into the record of the fitted system.
"""

import math
from collections.abc import Collection
from itertools import compress

import numpy as np
import pandas as pd

from ...core.checks import Array
from ...core.errors import listing, shown_rate
from ...core.messages import Check, Doubt, Message, option
from ...core.season import Season
from ...fitting.data import Data
from ...fitting.estimates import Estimates
from ...fitting.parameters import SEASONS, TOTAL, is_at_the_limit
from ...fitting.scan import MISSING
from ...fitting.selection import terms_of
from ..result import Result
from .checks import FreeRun, count_reinfections, long_silent, may_still_be_there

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
    warnings = [*on_immunity(data), *on_missing_draws(data)]
    findings: list[str] = [*map(Doubt, warnings), *map(Caveat, warnings)]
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
    return [words, *map(Doubt, warnings), *map(Caveat, warnings)]


def on_immunity(data: Data) -> list[str]:
    """A warning, if nodes that have had a spell get far less than their share of each step's new ones."""
    again, expected, recovered = count_reinfections(data.draws)
    if recovered < _FEWEST_RECOVERED or again > _HARDLY_EVER * expected:
        return []
    if expected < _FEWEST_EXPECTED:
        return [
            f"{recovered:,} nodes have ended a spell, and later spells number {again}. The cases are "
            "too few to tell immunity from chance. The urns have none, and will infect the recovered "
            "again: if this disease immunises, do not trust this system's forecasts or plans."
        ]
    return [
        f"Nodes are hardly ever red again after one spell: {again:,} times, where about {expected:,.0f} "
        "would be expected without immunity. The urns have no immunity, so they will infect the recovered "
        "again. Do not trust this system's forecasts or plans."
    ]


def on_missing_draws(data: Data) -> list[str]:
    """Warnings of many missing results, of a stale end, of an impossible test, and of unseen nodes."""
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
    if not 1 - data.test.specificity <= data.rate <= data.test.sensitivity:
        words.append(
            f"{data.rate:.1%} of the results are positive, which a test of this sensitivity and specificity "
            "could hardly give, whoever is infected. Check both numbers, and trust nothing here until then."
        )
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


def on_the_free_run(run: FreeRun) -> list[str]:
    """Whether the fitted system behaves like the data when it is left to itself."""

    def beside(figures: Array) -> str:
        simulated, observed = float(np.median(figures[1:])), float(figures[0])
        return f"{shown_rate(simulated, places=3)} (the data: {shown_rate(observed, places=3)})"

    words = (
        f"Run freely from the first observations, the fitted system has a mean rate of "
        f"{beside(run.means)} and a highest of {beside(run.peaks)}, in the median run."
    )
    if len(run.seasons):
        lowest, mean = run.seasons.min(axis=0), run.seasons.mean(axis=0)
        words += f" Its seasons peak at {beside(mean)} on average, and the mildest at {beside(lowest)}."
    if not run.is_unlike_the_data:
        return [Check(words)]
    words += " So it does not behave like the data by itself: trust its first steps more than its later ones."
    return [Doubt(words), Caveat(words)]


def on_the_network_test(p_value: float, neighbours_weight: float) -> list[str]:
    """Whether the network matters, and whether the fitted urns agree."""
    p = f"p < {_SMALLEST_P_SHOWN:g}" if p_value < _SMALLEST_P_SHOWN else f"p = {p_value:.2g}"
    allowance = (
        "The test allows for each node's own risk and recent results, and for whatever moves all nodes "
        "together."
    )
    if p_value >= _SIGNIFICANCE:
        return [
            "The data show no clear sign that this network matters: healthy nodes with infected neighbours "
            f"do not clearly fall ill more often ({p}, and the test asks for {_SIGNIFICANCE:g}). {allowance} "
            "Few data can hide a contagion, and so can a network in which all have nearly the same contacts.",
            Caveat(
                f"The fit found no clear sign that the network matters ({p}), so a ranking of nodes or of "
                "policies on it has no support in the data."
            ),
        ]
    finding = (
        f"The network matters: healthy nodes fall ill more often when their neighbours are infected ({p}). "
        f"{allowance} A shock that only neighbours share would look the same."
    )
    if neighbours_weight >= _HARDLY_ANY_WEIGHT:
        return [f"{finding} The fitted urns give the neighbours {neighbours_weight:.0%} of the weight."]
    warning = (
        f"The data show contagion, but the fitted urns give the neighbours only {neighbours_weight:.1%} of "
        "the weight. A plan therefore ignores onward transmission along the network."
    )
    return [finding, Doubt(warning), Caveat(warning)]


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
    names = [words for term, words in _TERMS.items() if term in terms]
    if len(names) > 2:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return " and ".join(names)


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
    return [Check(" ".join(words))] if words else []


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


def on_the_memory(log_likelihoods: pd.Series, failures: list[str]) -> list[str]:
    """Which is likeliest, and whether that is clear."""
    words: list[str] = [Doubt(f"Left out: {failure}.") for failure in failures]
    best = log_likelihoods.round(3).idxmax()
    falls = log_likelihoods[best] - log_likelihoods.drop(best)
    if falls.empty:
        return [*words, f"The memory is {best}, and no other was compared with it."]
    if rivals := falls.index[falls < _AS_LIKELY].tolist():
        verdict = f"The likeliest memory is {best}, but the data cannot tell it from {listing(rivals, 8)}."
    else:
        verdict = (
            f"The likeliest memory is {best}, by {falls.min():,.1f} in log-likelihood over {falls.idxmin()}."
        )
    if best == log_likelihoods.index.max() and not rivals:
        verdict += " It is the longest that was tried, so try longer ones with " + option("memory") + "."
    return [*words, verdict]


def on_the_parameters(
    table: pd.DataFrame, memory: int, seasons: dict[str, Season], index: pd.Index
) -> list[str]:
    """What the data cannot tell."""
    words: list[str] = []
    free = table.dropna()
    amounts = free[free.index.str.match("red|delta_")]
    if held := table.index.difference(free.index, sort=False).tolist():
        words.append(f"Held as given: {', '.join(held)}.")
    if memory == 1 and not seasons and len({name.partition("[")[0] for name in amounts.index}) == 3:
        words.append(
            Doubt(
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
        f"Known only within a factor of more than {_LOOSE:g}:": amounts[is_loose],
        "The data say next to nothing of": free[is_unknown],
    }
    words += [Doubt(f"{doubt} {', '.join(rows.index)}.") for doubt, rows in doubts.items() if len(rows)]
    words += [_on_the_season(table, delta, season, index) for delta, season in seasons.items()]
    method = (
        f"Draws show shares and not balls, so the amounts are for red + black = {TOTAL:g}. The "
        "confidence intervals take the model and its memory to be true."
    )
    if "dose" not in table.index:
        method += " Untreated data do not say what a treatment is worth in balls."
    return [*words, Check(method)]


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
