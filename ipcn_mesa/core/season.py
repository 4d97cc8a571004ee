"""`Seasonal`: a reinforcement that rises and falls with a period."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .checks import MAX_STEPS, Array, number
from .portable import Portable

STRONGEST = 10.0  # the bound on each of the two coefficients


class Season(NamedTuple):
    """The factor exp(sin · sin(2πt / period) + cos · cos(2πt / period)) at step t."""

    period: float
    sin: float = 0.0
    cos: float = 0.0

    def checked(self) -> "Season":
        coefficients = (
            number(f"the season's {name}", getattr(self, name), -2 * STRONGEST, 2 * STRONGEST)
            for name in ("sin", "cos")
        )
        return Season(number("the season's period", self.period, low=2, high=MAX_STEPS), *coefficients)

    def waves(self, steps: ArrayLike) -> tuple[Array, Array]:
        """The sine and the cosine at some steps."""
        angles = 2 * np.pi * np.asarray(steps) / self.period
        return np.sin(angles), np.cos(angles)

    def factor(self, steps: ArrayLike) -> Array:
        sines, cosines = self.waves(steps)
        return np.exp(self.sin * sines + self.cos * cosines)

    def after(self, gone: int) -> "Season":
        """The season whose step 1 is this one's step `gone` + 1."""
        sine, cosine = map(float, self.waves(gone))
        return Season(self.period, self.sin * cosine - self.cos * sine, self.sin * sine + self.cos * cosine)


@dataclass(frozen=True, eq=False)
class Seasonal(Portable):
    """An amount, or a schedule of them, times a season. It has values for the steps before the first too."""

    amount: Any
    season: Season

    def __call__(self, step: int) -> Array:
        amount = self.amount(max(step, 1)) if callable(self.amount) else self.amount
        return np.asarray(amount) * self.season.factor(step)
