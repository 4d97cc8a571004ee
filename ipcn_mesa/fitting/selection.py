"""Which terms the data call for, and the urns with and without neighbours."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from ..core.errors import ConvergenceError
from .likelihood import Likelihood, PointEstimate
from .node_effects import promised_gain, with_effects
from .search import best_of

NODE_EFFECTS = "node_effects"
# The log-likelihood that a term must add to be kept. By the χ² law, chance gives it once in 2,000.
_CLEAR_GAINS = {"black_season": 7.6, "mixing": 5.4, NODE_EFFECTS: 5.4}
_WORTH_TRYING = 2.0  # of `promised_gain`
_NEARLY_ALL = 0.8  # above this mixing all nodes hear much the same, so effects would only bend their mean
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
    """Both have mixing and free weights, whatever the fit was given. Any node effects stay as they are."""
    parameters, values = estimate.parameters, estimate.values
    held = {name: value for name, value in parameters.held.items() if name not in ("self_weight", "mixing")}
    free = parameters.changed({*parameters.options, "mixing"}, held)
    alone = free.changed(free.options, {**held, "self_weight": 1})
    as_mixing = values | {"mixing": 1 - (1 - values["mixing"]) * values["self_weight"]}
    null = _best_from(replace(estimate.likelihood, parameters=alone), as_mixing)
    return _best_from(replace(estimate.likelihood, parameters=free), values, null.values), null


def _best_from(likelihood: Likelihood, *starts: dict[str, float]) -> PointEstimate:
    """The best from some starts, with any effects as they are."""
    return PointEstimate(likelihood, best_of(likelihood, map(likelihood.parameters.near, starts)))
