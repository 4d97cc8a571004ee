"""What a fit says in words. Each function gives its paragraphs."""

import math
from collections.abc import Collection

import numpy as np
import pandas as pd

from ..core.errors import listing
from ..core.messages import option
from ..core.network import timeline_of
from ..core.season import Season
from ..fitting.data import Data
from ..fitting.estimates import Estimates
from ..fitting.parameters import MOST_DELTA, SEASONS, TOTAL
from ..fitting.scan import MISSING
from ..fitting.selection import terms_of

_TERMS = {"mixing": "mixing", "node_effects": "node effects", "black_season": "a season in delta_black"}
_MUCH_MIXING = 0.01
_AS_LIKELY = 2.0  # a log-likelihood that is lower by less than this does not rule a memory out
_LOOSE = 4.0  # an amount whose interval spans more than this factor is called loose


def on_the_data(data: Data, index: pd.Index, period: float | None) -> list[str]:
    """What was assumed of the observations."""
    words, steps, graphs = [], len(data.draws), timeline_of(data.contacts).period
    if missing := int((data.draws == MISSING).sum()):
        words.append(
            f"{missing:,} of the {data.draws.size:,} draws are missing. They are not scored, and an urn "
            "takes each as its predicted chance. That biases the amounts, which the intervals "
            "do not show."
        )
    if graphs > 1 and steps:
        count = "" if graphs == steps else f" There are {graphs:,} graphs, which repeat, for {steps:,} rows."
        words.append(
            f"The first graph was taken to be that of the first row, {index[:1].astype(str)[0]}.{count}"
        )
    if period and steps < 2 * period:
        words.append("The data span less than two periods, so the season cannot be told from a trend.")
    return words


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
    words = [f"Left out: {failure}." for failure in failures]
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


def on_the_parameters(table: pd.DataFrame, memory: int, seasons: dict[str, Season]) -> list[str]:
    """What the data cannot tell."""
    free, words = table.dropna(), []
    amounts = free[free.index.str.match("red|delta_")]
    if held := table.index.difference(free.index, sort=False).tolist():
        words.append(f"Held as given: {', '.join(held)}.")
    if memory == 1 and not seasons and amounts.index.str.partition("[").get_level_values(0).nunique() == 3:
        words.append(
            "At memory 1 the draws show only an urn's share after a red and after a black draw, so the three "
            "amounts cannot be told apart. Their estimates are one choice of many that predict alike."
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
    words += [f"{doubt} {', '.join(names)}." for doubt, names in doubts.items() if len(names)]
    words += [_on_the_season(table, delta, season) for delta, season in seasons.items()]
    words.append(
        f"Draws show shares and not balls, so the amounts are for red + black = {TOTAL:g}. The confidence "
        "intervals take the model and its memory to be true. Untreated data do not say what a treatment is "
        "worth in balls."
    )
    return words


def _on_the_season(table: pd.DataFrame, delta: str, season: Season) -> str:
    waves = table.loc[[f"{SEASONS[delta]}_sin", f"{SEASONS[delta]}_cos"]]
    if ((waves["low"] <= 0) & (waves["high"] >= 0)).all():
        return f"The data show no season in {delta}: the intervals of both its coefficients hold 0."
    peak = (math.atan2(season.sin, season.cos) / (2 * math.pi) * season.period - 0.5) % season.period + 0.5
    return (
        f"The season takes {delta} up and down by a factor of "
        f"{math.exp(math.hypot(season.sin, season.cos)):.3g}. "
        f"It is highest at row {peak:.0f}, and every {season.period:g} rows after that."
    )
