"""`Likelihood`: how well a point explains the data at one memory. `PointEstimate`: the fitted system."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import DELAYED, Array, require_memory
from ..core.derived import with_recent_draws
from ..core.network import UrnNetwork
from ..core.season import Season, Seasonal
from .data import Data
from .parameters import OFF, SEASONS, TOTAL, Parameters
from .scan import MISSING, Model, Rows, Totals, scan
from .scan_back import Adjoint, Slopes, scan_back
from .windows import FilterRun

_LARGEST_EFFECT = 20.0  # a search may try more, which would round a share to 1
_PROBES = 12  # their noise averages out over the nodes
_NUDGE, _CLOSE_BY = 1e-6, 0.1  # on the search's scale
_NO_CHANCES, _NO_DOSES = np.empty((0, 0)), np.empty((0, 0), np.float32)


class Effects(NamedTuple):
    """How each node departs from its group, in logit ρ, log δ_r and log δ_b."""

    values: Array  # (N, 3)
    spread: float = 0.0  # the standard deviation of the normal law that they are taken to come from
    lasting: float = 1.0  # that spread, as a part of the likeliest one
    cost: float = 0.0  # what integrating over that law takes from the log-likelihood


@dataclass(eq=False)
class Evaluation:
    """The log-likelihood at a point, with its gradient and Fisher's information on the search's scale."""

    point: Array
    value: float
    gradient: Array
    _information: Array | Callable[[], Array]

    @property
    def information(self) -> Array:
        """It is costly, so it may be computed on first use."""
        if callable(self._information):
            self._information = self._information()
        return self._information


class NodeGradient(NamedTuple):
    """The log-likelihood given the node effects, with its derivatives by them."""

    value: float
    gradient: Array  # by the point
    by_effect: Array  # (N, 3)
    information: Array | None  # (N, 3, 3), without what links two nodes


class _InformationCache:
    """The filter's Fisher information costs a pass for each parameter, so it is reused for nearby points."""

    def __init__(self, find: Callable[[Array], Array]) -> None:
        self._find = find
        self._found: list[tuple[Array, Array]] = []  # each point, and the information there

    def near(self, point: Array) -> Array:
        for known, information in self._found:
            if np.abs(point - known).max() < _CLOSE_BY:
                return information
        self._found.append((point, self._find(point)))
        return self._found[-1][1]


@dataclass(eq=False)
class Likelihood:
    """The likelihood given the first `conditioning_steps` rows. Each pass over the data calls `on_pass`."""

    data: Data
    parameters: Parameters
    memory: int
    conditioning_steps: int
    on_pass: Callable[[], object] | None = None
    effects: Effects | None = None
    cure_timing: str = DELAYED

    def __post_init__(self) -> None:
        (steps, size), count = self.data.draws.shape, len(self.parameters.names)
        require_memory(f"a fit at memory {self.memory:,}", 32 * self.memory * size, "Take a shorter memory.")
        if not self.data.is_exact:
            what = f"the filter on {steps:,} steps of {size:,} nodes"
            require_memory(what, (128 + 4 * count) * steps * size, "Fit fewer steps or groups.")

    def at(self, point: Array, is_in_passing: bool = False) -> Evaluation:
        """The log-likelihood and its derivatives, from one pass over the data.

        A search seldom needs the information at a point that it only passes, and a pass back is much quicker.
        """
        information: Array | Callable[[], Array]
        if self.data.is_exact and not is_in_passing:
            value, gradient, information = self._scanned(point)
        else:
            value, gradient, *_ = self.by_node(point)
            find = self._exact_information if self.data.is_exact else self._information.near
            information = partial(find, point)
        return Evaluation(point, value - (self.effects.cost if self.effects else 0.0), gradient, information)

    def _exact_information(self, point: Array) -> Array:
        return self._scanned(point)[2]

    def _scanned(self, point: Array, chances: Array = _NO_CHANCES) -> tuple[float, Array, Array]:
        rows, model, count = self._rows(point), self.model(point), len(point)
        sums = np.zeros((3, 3, len(model.amounts)))
        totals = Totals(sums, np.zeros(count), np.zeros((count, count)), chances)
        value = sum(scan(part, rows, model, totals) for part in self.data.parts)
        jacobian = self.parameters.jacobian(self.parameters.values(point))
        information = totals.information + np.tril(totals.information, -1).T
        if self.on_pass:
            self.on_pass()
        return value, totals.gradient * jacobian, information * np.outer(jacobian, jacobian)

    def by_node(self, point: Array, with_information: bool = False) -> NodeGradient:
        """One pass back. An amount that is held has no effects, so their derivatives are 0."""
        parameters, rows, model = self.parameters, self._rows(point), self.model(point)
        pass_back = self._scanned_back if self.data.is_exact else self._filtered_back
        value, found, information = pass_back(rows, model, with_information)
        by_group = (found.by_amount * model.amount_slopes).ravel()
        gradient = np.bincount(model.amount_places.ravel(), by_group, len(point))
        by_name = dict(zip(("self_weight", "mixing", "dose"), found.by_term, strict=True))
        by_waves = np.einsum("tc,tcw->cw", found.by_factor, rows.seasons[:, :, 1:])
        for name, (by_sin, by_cos) in zip(SEASONS.values(), by_waves, strict=True):
            by_name |= {f"{name}_sin": by_sin, f"{name}_cos": by_cos}
        for name, slope in by_name.items():
            gradient[parameters.kinds == name] = slope
        gradient *= parameters.jacobian(parameters.values(point))
        slopes = model.amounts * parameters.free[model.amount_places]  # of each amount, by its effect
        slopes[:, 0] *= 1 - model.amounts[:, 0]
        on_effects = information * slopes[:, None] * slopes[..., None] if with_information else None
        if self.on_pass:
            self.on_pass()
        return NodeGradient(value, gradient, found.by_amount * slopes, on_effects)

    def _scanned_back(self, rows: Rows, model: Model, with_information: bool) -> tuple[float, Slopes, Array]:
        slopes = Slopes.empty(*rows.draws.shape)
        adjoint = Adjoint.empty(self.memory, len(model.amounts), with_information)
        value = sum(scan_back(part, rows, model, adjoint, slopes) for part in reversed(self.data.parts))
        return value, slopes, adjoint.information

    def _filtered_back(self, rows: Rows, model: Model, with_information: bool) -> tuple[float, Slopes, Array]:
        """A node's information is the variance of its gradient, which passes with random signs sample."""
        run, scored = FilterRun(self.data, rows, model), self._scored
        positive = self.data.test.positive(run.chances)
        signed = np.where(rows.draws == 1, np.maximum(positive, 1e-15), np.minimum(positive - 1, -1e-15))
        value = float(np.log(np.abs(signed[scored])).sum())
        slopes, information = run.slopes(self.data.test.slope * scored / signed), np.empty((0, 3, 3))
        if with_information:
            rng, weights = np.random.default_rng(0), self._root_precision(run.chances)
            signs = (2.0 * rng.integers(2, size=weights.shape, dtype=np.int8) - 1 for _ in range(_PROBES))
            probes = np.array([run.slopes(weights * each).by_amount for each in signs])
            information = np.einsum("pni,pnj->nij", probes, probes) / _PROBES
        return value, slopes, information

    @property
    def _scored(self) -> Array:
        scored = self.data.scored_draws != MISSING
        scored[: self.conditioning_steps] = False
        return scored

    def _root_precision(self, chances: Array) -> Array:
        """The square root of each result's information on its draw's chance."""
        positive = self.data.test.positive(chances)
        return self.data.test.slope * self._scored / np.sqrt(np.maximum(positive * (1 - positive), 1e-15))

    @cached_property
    def _information(self) -> _InformationCache:
        return _InformationCache(replace(self, on_pass=None)._information_by_differences)

    def _information_by_differences(self, point: Array) -> Array:
        chances, scored, free = self.filtered(point).chances, self._scored, self.parameters.free
        weights = self._root_precision(chances)[scored]
        slopes = np.zeros((len(point), scored.sum()), np.float32)
        for index in np.flatnonzero(free):
            nudge = _NUDGE if point[index] + _NUDGE < self.parameters.high[index] else -_NUDGE
            moved = self.filtered(point + nudge * (np.arange(len(point)) == index)).chances
            slopes[index] = (moved - chances)[scored] * weights / nudge
        return np.einsum("id,jd->ij", slopes, slopes, dtype=float)

    def filtered(self, point: Array) -> FilterRun:
        """What the results say of the draws."""
        return FilterRun(self.data, self._rows(point), self.model(point))

    def chances(self, point: Array) -> Array:
        """Each result's chance of being positive, given the rows before it."""
        if not self.data.is_exact:
            return self.data.test.positive(self.filtered(point).chances)
        chances = np.empty(self.data.draws.shape)
        self._scanned(point, chances)
        return chances

    def _rows(self, point: Array) -> Rows:
        return Rows(self.data.draws, self.factors(point), *self.doses(), self.conditioning_steps)

    def doses(self) -> tuple[Array, Array]:
        """The delayed doses, and the immediate ones in each urn, as `Rows` has them."""
        if self.data.doses is None:
            return _NO_DOSES, _NO_DOSES
        if self.cure_timing == DELAYED:
            return self.data.doses, _NO_DOSES
        return _NO_DOSES, self.data.recent_doses(self.memory)

    def factors(self, point: Array) -> Array:
        """(steps, 2, 3) for each colour, the season's factor and its derivatives by the two coefficients."""
        seasons = self.parameters.seasons(point)
        factors = np.ones((len(self.data.draws), 2, 3))
        for colour, delta in enumerate(SEASONS):
            if season := seasons.get(delta):
                waves = self.data.waves(season.period)
                factors[:, colour, 1:] = waves
                factors[:, colour] *= np.exp(season.sin * waves[:, :1] + season.cos * waves[:, 1:])
        return factors

    def model(self, point: Array) -> Model:
        """The values at a point, with each node's own amounts."""
        places, at = self.parameters.amount_places[self.data.groups], self.parameters.places
        values = self.parameters.values(point)
        amounts, slopes = values[places], np.ones(places.shape)
        if self.effects:
            slopes = np.exp(np.clip(self.effects.values, -_LARGEST_EFFECT, _LARGEST_EFFECT))
            odds_to_share = 1 / (1 + amounts[:, 0] * (slopes[:, 0] - 1))
            amounts *= slopes
            amounts[:, 0] *= odds_to_share
            slopes[:, 0] *= odds_to_share**2
        mixing = 0.0 if at.mixing == OFF else float(values[at.mixing])
        dose = 0.0 if at.dose == OFF else float(values[at.dose])
        return Model(amounts, places, slopes, float(values[at.self_weight]), mixing, dose, self.memory, at)


class PointEstimate(NamedTuple):
    """The maximum likelihood estimate of one model at one memory, and the system that it stands for."""

    likelihood: Likelihood
    best: Evaluation

    @property
    def data(self) -> Data:
        return self.likelihood.data

    @property
    def parameters(self) -> Parameters:
        return self.likelihood.parameters

    @property
    def values(self) -> dict[str, float]:
        return self.parameters.named(self.best.point)

    def on(self, data: Data) -> "PointEstimate":
        """The same values, for predicting other draws."""
        return PointEstimate(replace(self.likelihood, data=data, on_pass=None), self.best)

    def chances(self) -> Array:
        """Each result's chance of being positive, given the rows before it."""
        return self.likelihood.chances(self.best.point)

    def truths(self) -> Array:
        """Each draw's chance of having been red, given the results. It is NaN outside a node's stay."""
        truths = self.likelihood.filtered(self.best.point).truths()
        return truths if self.data.gone is None else np.where(self.data.stays, truths, np.nan)

    def amounts(self) -> dict[str, Array]:
        """The balls of each node that remains, before any season."""
        red, delta_red, delta_black = (
            TOTAL * self.likelihood.model(self.best.point).amounts[self.data.remaining].T
        )
        return {"red": red, "black": TOTAL - red, "delta_red": delta_red, "delta_black": delta_black}

    def coming_seasons(self) -> dict[str, Season]:
        """`Parameters.seasons`, with the step after the data as their step 1."""
        seasons = self.parameters.seasons(self.best.point)
        return {delta: season.after(len(self.data.draws)) for delta, season in seasons.items()}

    def last_draws(self, quantiles: Array | None = None) -> tuple[Array, Array]:
        """The last M draws of the nodes that remain, and the balls of cure that each was offered.

        Unknown draws are those at (N,) `quantiles` of the nodes' laws, or else `Windows.equivalent` parts.
        """
        draws, cures = self._last_draws_of_all(quantiles)
        return draws[:, self.data.remaining], cures[:, self.data.remaining]

    def next_cures(self) -> Array:
        """The balls that the nodes which remain were given after the last result."""
        data = self.data
        doses = np.zeros(data.contacts.n_nodes) if data.next_doses is None else data.next_doses.astype(float)
        return TOTAL * self.likelihood.model(self.best.point).dose * doses[data.remaining]

    def _last_draws_of_all(self, quantiles: Array | None) -> tuple[Array, Array]:
        likelihood, point, data = self.likelihood, self.best.point, self.data
        model, windows = likelihood.model(point), likelihood.filtered(point).before(len(data.draws))
        rows = slice(-len(windows.draws), None)
        doses = np.zeros(data.draws[rows].shape) if data.doses is None else data.doses[rows].astype(float)
        cures = model.dose * doses
        if quantiles is not None:
            return windows.at(quantiles), TOTAL * cures
        red, delta_red, delta_black = model.amounts.T
        red_season, black_season = likelihood.factors(point)[rows, :, 0].T
        if_red, if_black = np.outer(red_season, delta_red), np.outer(black_season, delta_black)
        if likelihood.cure_timing == DELAYED:
            return windows.equivalent(red, np.ones(len(red)), if_red, if_black + cures), TOTAL * cures
        staying = cures[max(len(cures) + 1 - likelihood.memory, 0) :].sum(axis=0)
        return windows.equivalent(red, 1 + staying, if_red, if_black), TOTAL * cures

    def network(self, quantiles: Array | None = None) -> UrnNetwork:
        """The fitted system. Its step 1 follows the data, and its urns hold the `last_draws`."""
        urns: dict[str, Any] = self.amounts()
        for delta, season in self.coming_seasons().items():
            urns[delta] = Seasonal(urns[delta], season)
        values = self.values
        network = self.data.network_after(
            len(self.data.draws),
            self.data.gone,
            **urns,
            memory=self.likelihood.memory,
            self_weight=values["self_weight"],
            mixing=values["mixing"],
            cure_timing=self.likelihood.cure_timing,
        )
        return with_recent_draws(network, *self.last_draws(quantiles), self.next_cures())
