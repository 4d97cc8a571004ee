"""`Likelihood`: how well a point explains the data at one memory, and the network that it stands for."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import Array, require_memory
from ..core.derived import from_graph_number, with_recent_draws
from ..core.network import UrnNetwork
from ..core.season import Season, Seasonal
from .data import Data
from .parameters import TOTAL, Parameters
from .scan import Steps, Windows, scan


class Evaluation(NamedTuple):
    """The log-likelihood at a point, with its gradient and Fisher's information on the search's scale."""

    point: Array
    value: float
    gradient: Array
    information: Array
    recent: Array  # (M, N) the last draws, oldest first, with their chance for the missing ones


class Likelihood:
    """The likelihood given the first `conditioning_steps` rows. Each pass over the data calls `on_pass`."""

    def __init__(
        self,
        data: Data,
        parameters: Parameters,
        memory: int,
        conditioning_steps: int,
        on_pass: Callable[[], Any] | None = None,
    ) -> None:
        self.data, self.parameters, self.memory, self.conditioning_steps, self.on_pass = (
            data,
            parameters,
            memory,
            conditioning_steps,
            on_pass,
        )
        numbers = memory * data.draws.shape[1] * (2 + len(parameters.names) * data.any_missing)
        require_memory(f"a fit at memory {memory:,}", 8 * numbers, "Take a shorter memory.")

    def at(self, point: Array, chances: Array | None = None) -> Evaluation:
        """One pass, which also fills in the (steps, N) `chances` if they are given."""
        data, values = self.data, self.parameters.values(point)
        steps, size = data.draws.shape
        windows = Windows.empty(self.memory, size, len(values), data.any_missing)
        gradient, information = np.zeros(len(values)), np.zeros((len(values), len(values)))
        seasons, value, first = self._seasons(values), 0.0, 0
        for count, matrix in data.segments:
            rows = slice(first, first + count)
            out = np.empty((0, size)) if chances is None else chances[rows]
            part = Steps(
                first, data.draws[rows], seasons[rows], matrix.indptr, matrix.indices, matrix.data, out
            )
            value += scan(
                part, windows, data.groups, values, self.conditioning_steps, (gradient, information)
            )
            first += count
        jacobian = self.parameters.jacobian(values)
        information = (information + np.tril(information, -1).T) * np.outer(jacobian, jacobian)
        recent = np.roll(windows.draws, -steps, axis=0)[-min(steps, self.memory) :]
        if self.on_pass:
            self.on_pass()
        return Evaluation(point, value, gradient * jacobian, information, recent)

    def chances(self, point: Array) -> Array:
        """Each draw's chance of red, given the rows before it."""
        chances = np.empty(self.data.draws.shape)
        self.at(point, chances)
        return chances

    def _seasons(self, values: Array) -> Array:
        season = self.parameters.season(values) or Season(2)
        steps = self.data.offset + 1 + np.arange(len(self.data.draws))
        return season.factor(steps)[:, None] * np.column_stack([np.ones(len(steps)), *season.waves(steps)])

    def amounts(self, point: Array) -> dict[str, Array]:
        """Each node's balls, before any season."""
        by_group = self.parameters.values(point)[: 3 * len(self.data.group_names)].reshape(-1, 3)
        red, delta_red, delta_black = TOTAL * by_group[self.data.groups].T
        return {"red": red, "black": TOTAL - red, "delta_red": delta_red, "delta_black": delta_black}

    def self_weight(self, point: Array) -> float:
        return float(self.parameters.values(point)[3 * len(self.data.group_names)])

    def coming_season(self, point: Array) -> Season | None:
        """The season, with the step after the data as its step 1."""
        season = self.parameters.season(self.parameters.values(point))
        return season and season.after(len(self.data.draws))

    def network(self, evaluation: Evaluation) -> UrnNetwork:
        """The system whose step 1 follows the data."""
        urns: dict[str, Any] = self.amounts(evaluation.point)
        if season := self.coming_season(evaluation.point):
            urns["delta_red"] = Seasonal(urns["delta_red"], season)
        network = self.data.network(
            **urns, memory=self.memory, self_weight=self.self_weight(evaluation.point)
        )
        return with_recent_draws(from_graph_number(network, len(self.data.draws) + 1), evaluation.recent)
