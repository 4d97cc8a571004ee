"""`Likelihood`: how well a point explains the data at one memory, and the network that it stands for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import Array, require_memory
from ..core.derived import from_graph_number, with_recent_draws
from ..core.network import UrnNetwork
from ..core.season import Season, Seasonal
from .data import Data
from .parameters import OFF, SEASONS, TOTAL, Parameters
from .scan import Model, Rows, Steps, Windows, scan
from .scan_back import Adjoint, scan_back

_LARGEST_EFFECT = 20.0  # a search may try more, which would round a share to 1


class Effects(NamedTuple):
    """How each node departs from its group, in logit ρ, log δ_r and log δ_b."""

    values: Array  # (N, 3)
    spread: float = 0.0  # the standard deviation of the normal law that they are taken to come from
    lasting: float = 1.0  # that spread, as a part of the likeliest one
    cost: float = 0.0  # what integrating over that law takes from the log-likelihood


class Evaluation(NamedTuple):
    """The log-likelihood at a point, with its gradient and Fisher's information on the search's scale."""

    point: Array
    value: float
    gradient: Array
    information: Array
    recent: Array  # (M, N) the last draws, oldest first, with their chance for the missing ones


class ByNode(NamedTuple):
    """The log-likelihood given the node effects, with its derivatives by them."""

    value: float
    gradient: Array  # by the point
    by_effect: Array  # (N, 3)
    information: Array | None  # (N, 3, 3), without what links two nodes


@dataclass(eq=False)
class Likelihood:
    """The likelihood given the first `conditioning_steps` rows. Each pass over the data calls `on_pass`."""

    data: Data
    parameters: Parameters
    memory: int
    conditioning_steps: int
    on_pass: Callable[[], Any] | None = None
    effects: Effects | None = None

    def __post_init__(self) -> None:
        per_draw = 4 + len(self.parameters.names) * self.data.any_missing
        numbers = self.memory * self.data.draws.shape[1] * per_draw
        require_memory(f"a fit at memory {self.memory:,}", 8 * numbers, "Take a shorter memory.")

    def at(self, point: Array, chances: Array | None = None) -> Evaluation:
        """One pass, which also fills in the (steps, N) `chances` if they are given."""
        (steps, size), count = self.data.draws.shape, len(point)
        rows, model = self._rows(point, chances), self.model(point)
        windows = Windows.empty(self.memory, size, count, self.data.any_missing)
        gradient, information = np.zeros(count), np.zeros((count, count))
        value = sum(scan(part, rows, model, windows, (gradient, information)) for part in self._parts())
        jacobian = self.parameters.jacobian(self.parameters.values(point))
        information = (information + np.tril(information, -1).T) * np.outer(jacobian, jacobian)
        recent = np.roll(windows.draws, -steps, axis=0)[-min(steps, self.memory) :]
        if self.on_pass:
            self.on_pass()
        cost = self.effects.cost if self.effects else 0.0
        return Evaluation(point, value - cost, gradient * jacobian, information, recent)

    def by_node(self, point: Array, with_information: bool = False) -> ByNode:
        """One pass back. An amount that is held has no effects, so their derivatives are 0."""
        parameters, model, count = self.parameters, self.model(point), len(point)
        rows = self._rows(point, self.chances(point) if self.data.any_missing else None)
        adjoint = Adjoint.empty(self.memory, len(model.amounts), count, with_information)
        value = sum(scan_back(part, rows, model, adjoint) for part in reversed(self._parts()))
        by_group = (adjoint.by_amount * model.amount_slopes).ravel()
        gradient = adjoint.by_term + np.bincount(model.amount_places.ravel(), by_group, count)
        gradient *= parameters.jacobian(parameters.values(point))
        slopes = model.amounts * parameters.free[model.amount_places]  # of each amount, by its effect
        slopes[:, 0] *= 1 - model.amounts[:, 0]
        information = adjoint.information * slopes[:, None] * slopes[..., None] if with_information else None
        if self.on_pass:
            self.on_pass()
        return ByNode(value, gradient, adjoint.by_amount * slopes, information)

    def chances(self, point: Array) -> Array:
        """Each draw's chance of red, given the rows before it."""
        chances = np.empty(self.data.draws.shape)
        self.at(point, chances)
        return chances

    def _parts(self) -> list[Steps]:
        parts, first = [], 0
        for length, matrix in self.data.segments:
            parts.append(Steps(first, length, matrix.indptr, matrix.indices, matrix.data))
            first += length
        return parts

    def _rows(self, point: Array, chances: Array | None) -> Rows:
        draws = self.data.draws
        unwanted = np.empty((0, draws.shape[1]))
        return Rows(
            draws, self.factors(point), unwanted if chances is None else chances, self.conditioning_steps
        )

    def factors(self, point: Array) -> Array:
        """(steps, 2, 3) for each colour, the season's factor and its derivatives by the two coefficients."""
        steps, seasons = (
            self.data.offset + 1 + np.arange(len(self.data.draws)),
            self.parameters.seasons(point),
        )
        factors = np.ones((len(steps), 2, 3))
        for colour, delta in enumerate(SEASONS):
            if season := seasons.get(delta):
                factors[:, colour, 1:] = np.column_stack(season.waves(steps))
                factors[:, colour] *= season.factor(steps)[:, None]
        return factors

    def model(self, point: Array) -> Model:
        """The values at a point, with each node's own amounts."""
        parameters = self.parameters
        places, at, values = (
            parameters.amount_places[self.data.groups],
            parameters.places,
            parameters.values(point),
        )
        amounts, slopes = values[places], np.ones(places.shape)
        if self.effects:
            slopes = np.exp(np.clip(self.effects.values, -_LARGEST_EFFECT, _LARGEST_EFFECT))
            odds_to_share = 1 / (1 + amounts[:, 0] * (slopes[:, 0] - 1))
            amounts *= slopes
            amounts[:, 0] *= odds_to_share
            slopes[:, 0] *= odds_to_share**2
        mixing = 0.0 if at.mixing == OFF else float(values[at.mixing])
        return Model(amounts, places, slopes, float(values[at.self_weight]), mixing, at)

    def amounts(self, point: Array) -> dict[str, Array]:
        """Each node's balls, before any season."""
        red, delta_red, delta_black = TOTAL * self.model(point).amounts.T
        return {"red": red, "black": TOTAL - red, "delta_red": delta_red, "delta_black": delta_black}

    def coming_seasons(self, point: Array) -> dict[str, Season]:
        """`Parameters.seasons`, with the step after the data as their step 1."""
        seasons = self.parameters.seasons(point)
        return {delta: season.after(len(self.data.draws)) for delta, season in seasons.items()}

    def network(self, evaluation: Evaluation) -> UrnNetwork:
        """The system whose step 1 follows the data."""
        urns: dict[str, Any] = self.amounts(evaluation.point)
        for delta, season in self.coming_seasons(evaluation.point).items():
            urns[delta] = Seasonal(urns[delta], season)
        model = self.model(evaluation.point)
        network = self.data.network(
            **urns, memory=self.memory, self_weight=model.self_weight, mixing=model.mixing
        )
        return with_recent_draws(from_graph_number(network, len(self.data.draws) + 1), evaluation.recent)


class PointEstimate(NamedTuple):
    """The maximum likelihood estimate of one model at one memory."""

    likelihood: Likelihood
    best: Evaluation

    @property
    def values(self) -> dict[str, float]:
        return self.likelihood.parameters.named(self.best.point)

    def on(self, data: Data) -> "PointEstimate":
        """The same values, for predicting other draws."""
        return PointEstimate(replace(self.likelihood, data=data, on_pass=None), self.best)
