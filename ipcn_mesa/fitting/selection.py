"""Which terms the data call for, and the models with and without neighbours that test the network."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ..core.errors import ConvergenceError
from .likelihood import Likelihood, PointEstimate
from .node_effects import no_effects, promised_gain, with_effects
from .scan import MISSING
from .search import best_of, warm_starts

NODE_EFFECTS = "node_effects"
# The log-likelihood that a term must add to be kept. By the χ² law, chance gives it once in 2,000.
_CLEAR_GAINS = {"black_season": 7.6, "mixing": 5.4, NODE_EFFECTS: 5.4}
_WORTH_TRYING = 2.0  # of `promised_gain`
_NEARLY_ALL = 0.8  # above this mixing all nodes hear much the same, so effects would only bend their mean
_BEYOND_DOUBT = 100.0  # a gain in log-likelihood that no luck of the search explains
WEIGHTS = ("self_weight", "mixing")
OPTIONAL = tuple(_CLEAR_GAINS)


def refitted(
    estimate: PointEstimate, start: Mapping[str, float] | None = None, **changes: Any
) -> PointEstimate:
    """The estimate once some fields of its likelihood are changed, searched from the old one."""
    likelihood = replace(estimate.likelihood, **changes)
    values = {**estimate.values, **(start or {})}
    if likelihood.effects:
        return with_effects(likelihood, likelihood.parameters.near(values))
    return _best_from(likelihood, values)


def terms_of(estimate: PointEstimate) -> set[str]:
    """The optional terms that a model has."""
    terms = estimate.parameters.options.intersection(OPTIONAL)
    return terms | {NODE_EFFECTS} if estimate.likelihood.effects else terms


def with_terms(
    estimate: PointEstimate, forced: Collection[str], if_clear: Collection[str], failures: list[str]
) -> PointEstimate:
    """The model with the terms that are called for. One that does not converge is named in `failures`."""
    open_terms = [term for term in OPTIONAL if term in if_clear]
    while True:
        try:
            return _stepwise_selection(estimate, forced, open_terms)
        except ConvergenceError as error:
            if not open_terms:
                raise
            failures.append(f"{open_terms.pop()}, since {error}")


def _stepwise_selection(
    estimate: PointEstimate, forced: Collection[str], if_clear: list[str]
) -> PointEstimate:
    """The fullest model, less each term that adds too little beside the others."""
    full = _with_options(estimate, {*forced, *if_clear} - {NODE_EFFECTS})
    if NODE_EFFECTS in forced or (NODE_EFFECTS in if_clear and _may_have_node_effects(full)):
        with_them = with_effects(full.likelihood, full.best.point)
        if NODE_EFFECTS in forced or _is_clear(NODE_EFFECTS, with_them, full):
            full = with_them
    for term in (term for term in if_clear if term != NODE_EFFECTS):
        rest = terms_of(full) - {term}
        without = estimate if rest == terms_of(estimate) else _with_options(full, rest - {NODE_EFFECTS})
        if not _is_clear(term, full, without):
            full = without
    return full


def _may_have_node_effects(estimate: PointEstimate) -> bool:
    return estimate.values["mixing"] < _NEARLY_ALL and promised_gain(estimate) > _WORTH_TRYING


def _with_options(estimate: PointEstimate, options: set[str]) -> PointEstimate:
    if options == terms_of(estimate) - {NODE_EFFECTS}:
        return estimate
    return refitted(estimate, parameters=estimate.parameters.changed(options))


def _is_clear(term: str, having: PointEstimate, lacking: PointEstimate) -> bool:
    return having.best.value - lacking.best.value > _CLEAR_GAINS[term]


def with_and_without_neighbours(estimate: PointEstimate) -> tuple[PointEstimate, PointEstimate]:
    """Both have mixing, and node effects if there is any sign of them, whatever the fit itself was given.

    The effects are those that suit the model without neighbours. Were each to have its own, the test would
    measure how well two long searches had ended.
    """
    estimate = _on_the_observed_nodes(estimate)
    parameters, effects = estimate.parameters, estimate.likelihood.effects
    held = {name: value for name, value in parameters.held.items() if name not in WEIGHTS}
    free = parameters.changed({*parameters.options, "mixing"}, held)
    alone = free.changed(free.options, {**held, "self_weight": 1})
    full = estimate
    if effects:  # with all their spread, or neighbours could stand in for them
        effects = effects._replace(lasting=1.0)
    else:
        full = refitted(estimate, parameters=free)
        effects = no_effects(full.likelihood) if _may_have_node_effects(full) else None
    start = alone.near(_without_neighbours(full.values))
    (start,) = warm_starts(replace(full.likelihood, parameters=alone), [start])
    null = refitted(full, alone.named(start), parameters=alone, effects=effects)
    full = _best_from(replace(null.likelihood, parameters=free), full.values)
    if full.best.value - null.best.value < _BEYOND_DOUBT:  # then each also starts from the other's peak
        full = _best_from(full.likelihood, full.values, null.values)
        null = _best_from(null.likelihood, null.values, _without_neighbours(full.values))
    return max(full, null, key=lambda each: each.best.value), null


def _best_from(likelihood: Likelihood, *starts: dict[str, float]) -> PointEstimate:
    """The best from some starts, with any effects as they are."""
    return PointEstimate(likelihood, best_of(likelihood, map(likelihood.parameters.near, starts)))


def _on_the_observed_nodes(estimate: PointEstimate) -> PointEstimate:
    """Unseen urns dilute mixing, so that neighbours who are seen would tell the common state better."""
    likelihood = estimate.likelihood
    known = (likelihood.data.draws != MISSING).sum(axis=0)
    kept = known >= known.max() / 2
    if kept.all():
        return estimate
    effects = likelihood.effects
    if effects:
        effects = effects._replace(values=effects.values[kept])
    likelihood = replace(likelihood, data=likelihood.data.among(kept), effects=effects)
    return PointEstimate(likelihood, estimate.best)


def _without_neighbours(values: dict[str, float]) -> dict[str, float]:
    """Values in which mixing has the neighbours' weight."""
    return values | {"mixing": 1 - (1 - values["mixing"]) * values["self_weight"]}
