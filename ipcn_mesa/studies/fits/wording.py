"""What a fit says in words. Each function gives its paragraphs."""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from ...core.errors import listing, shown_amount
from ...core.messages import Check, Doubt, option
from ...core.season import Season
from ...fitting.data import Data
from ...fitting.estimates import Estimates
from ...fitting.parameters import MOST_DELTA, SEASONS, TOTAL
from ...fitting.scan import MISSING
from ...fitting.selection import terms_of

_TERMS = {"mixing": "mixing", "node_effects": "node effects", "black_season": "a season in delta_black"}
_MUCH_MIXING = 0.01
_AS_LIKELY = 2.0  # a log-likelihood that is lower by less than this does not rule a memory out
_LOOSE = 4.0  # an amount whose interval spans more than this factor is called loose


def on_the_data(data: Data, period: float | None) -> list[str]:
    """What was assumed of the observations."""
    words, test = [], data.test
    if missing := int((data.draws == MISSING).sum()):
        words.append(
            f"{missing:,} of the {data.draws.size:,} results are missing. The fit weighs what they may have "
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
    return [
        f"At memory {min(closing)}{' and above' * (len(closing) > 1)}, the fit can follow only the newest "
        f"{most} unknown draws of a window together, and an older one counts as its chance of red. {effect}"
    ]


def on_the_dose(table: pd.DataFrame, as_a_warning: bool = False) -> list[str]:
    """What a dose is worth. A warning says only that the data show no effect."""
    if "dose" not in table.dropna().index:
        return []
    estimate, low, high = table.loc["dose"]
    interval = (
        f"95% interval {shown_amount(low)} to {shown_amount(high) if np.isfinite(high) else 'any number'}"
    )
    if low == 0:
        finding = f"The data show no effect of a dose: they cannot tell whether it helps ({interval} balls)."
    else:
        finding = f"A dose is worth {shown_amount(estimate)} black balls ({interval})."
    if as_a_warning:
        return [f"{finding} So they do not show that doses would avert anything."] * bool(low == 0)
    return [
        f"{finding} That assumes that doses went by what these data show, or by chance. If they went to "
        "those who looked ill in some other way, their worth is biased."
    ]


def named_terms(terms: Collection[str]) -> str:
    """Some optional terms in words."""
    names = [words for term, words in _TERMS.items() if term in terms]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def on_the_terms(estimates: Estimates) -> list[str]:
    """Which optional terms the model has, and why."""
    question, terms, effects = (
        estimates.question,
        terms_of(estimates.chosen),
        estimates.chosen.likelihood.effects,
    )
    reasons = {
        "The model was given": terms & {*question.forced},
        "The data clearly call for": terms & {*question.if_clear},
        "Left out, since the data do not clearly call for it:": {*question.if_clear} - terms,
    }
    words = [f"{reason} {named_terms(some)}." for reason, some in reasons.items() if some]
    if effects:
        words.append(
            "The table has a typical node's amounts. Each node's own are shrunk towards them, to within a "
            f"factor of about {math.exp(effects.spread):.2g}. The intervals take those factors as known, so "
            "they are too narrow."
        )
    return [" ".join(words)] * bool(words)


def on_mixing(mixing: float) -> list[str]:
    """A warning, if mixing has any weight."""
    return [
        f"Mixing has {mixing:.0%} of the weight. It may stand for a shock that all nodes share, which no "
        "cure would stop, so a cure may avert far less than this system says."
    ] * (mixing >= _MUCH_MIXING)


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
    free, words = table.dropna(), list[str]()
    amounts = free[free.index.str.match("red|delta_")]
    if held := table.index.difference(free.index, sort=False).tolist():
        words.append(f"Held as given: {', '.join(held)}.")
    if memory == 1 and not seasons and amounts.index.str.partition("[").get_level_values(0).nunique() == 3:
        words.append(
            Doubt(
                "At memory 1 the draws show only an urn's share after a red and after a black "
                "draw, so the three amounts cannot be told apart. Their estimates are one "
                "choice of many that predict alike."
            )
        )
    doubts = {
        "These run to the search's own limit, so only their ratio to the others counts:": amounts.index[
            amounts["estimate"] > 0.99 * TOTAL * MOST_DELTA
        ],
        "The data set no upper limit to": free.index[np.isinf(free["high"])],
        "The data set no lower limit to": free.index[np.isinf(free["low"])],
        "The data cannot tell these from 0:": amounts.index[amounts["low"] == 0],
        f"Known only within a factor of more than {_LOOSE:g}:": amounts.index[
            (amounts["low"] > 0) & np.isfinite(amounts["high"]) & (amounts["high"] > _LOOSE * amounts["low"])
        ],
        "The data say next to nothing of": free.index[
            (free.index == "self_weight") & (free["high"] - free["low"] > 0.8)
        ],
    }
    words += [Doubt(f"{doubt} {', '.join(names)}.") for doubt, names in doubts.items() if len(names)]
    words += [_on_the_season(table, delta, season, index) for delta, season in seasons.items()]
    words.append(
        Check(
            f"Draws show shares and not balls, so the amounts are for red + black = {TOTAL:g}. The "
            "confidence intervals take the model and its memory to be true."
            + " Untreated data do not say what a treatment is worth in balls."
            * ("dose" not in table.index)
        )
    )
    return words


def _on_the_season(table: pd.DataFrame, delta: str, season: Season, index: pd.Index) -> str:
    waves = table.loc[[f"{SEASONS[delta]}_sin", f"{SEASONS[delta]}_cos"]]
    if ((waves["low"] <= 0) & (waves["high"] >= 0)).all():
        return f"The data show no season in {delta}: the intervals of both its coefficients hold 0."
    peak = (math.atan2(season.sin, season.cos) / (2 * math.pi) * season.period - 0.5) % season.period + 0.5
    has_a_date = index.dtype.kind == "M" and 0 < round(peak) <= len(index)
    date = f" ({str(index[round(peak) - 1]).removesuffix(' 00:00:00')})" if has_a_date else ""
    return (
        f"The season takes {delta} up and down by a factor of "
        f"{float(f'{math.exp(math.hypot(season.sin, season.cos)):.3g}'):,g}. "
        f"It is highest at row {peak:.0f}{date}, and every {season.period:g} rows after that."
    )
