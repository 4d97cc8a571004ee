"""What is estimated: the parameters' names, limits and units, and the scale on which they are searched."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import expit

from ..core.checks import Array, number, one_of
from ..core.errors import InputError, brief
from ..core.season import STRONGEST, Season

TOTAL = 25.0  # the initial balls in which amounts are reported; the draws show shares alone
AMOUNTS = ("red", "delta_red", "delta_black")

_RAREST = 1e-6  # the least initial share of either colour
MOST_DELTA = 1e4  # times the initial balls, which then hardly count
# A share is searched as log-odds and a delta as a logarithm, but both scales turn linear near their ends.
# Otherwise the gradient would vanish there, and a search that had touched a limit could not leave it.
_NEAR_AN_END, _SMALL_DELTA, _LARGE_DELTA = 0.01, 0.05, 200.0


class Parameters:
    """Values are in `scan`'s order and units. A *point* is the same on the scale of the search.

    Attributes:
        names, kinds: Of each parameter; a kind is a name without its group.
        free: A mask of those that are not held.
        low, high: The limits of a point.
    """

    def __init__(self, groups: Sequence[Hashable], period: float | None, held: Mapping[str, Any]) -> None:
        others = ["self_weight", *(["season_sin", "season_cos"] if period else [])]
        suffixes = [f"[{group}]" for group in groups] if len(groups) > 1 else [""]
        self.names = [kind + suffix for suffix in suffixes for kind in AMOUNTS] + others
        self.kinds = np.array([*AMOUNTS * len(suffixes), *others])
        self.period = period
        self._is_share, self._is_delta = self.kinds == "red", np.char.startswith(self.kinds, "delta")
        self.units = np.where(self._is_share | self._is_delta, TOTAL, 1.0)
        self.low = self.point(self.by_kind(_RAREST, 0, 0, -STRONGEST))
        self.high = self.point(self.by_kind(1 - _RAREST, MOST_DELTA, 1, STRONGEST))
        self._held = self._checked(held)
        self.free = np.isnan(self._held)

    def by_kind(self, share: float, delta: float, self_weight: float, season: float) -> Array:
        """Values that are alike within each kind."""
        kinds = [self._is_share, self._is_delta, self.kinds == "self_weight"]
        return np.select(kinds, [share, delta, self_weight], season).astype(float)

    def _checked(self, held: Mapping[str, Any]) -> Array:
        if not isinstance(held, Mapping):
            raise InputError(f"fixed must map parameters to their values, not be {brief(held)}")
        values = np.full(len(self.names), np.nan)
        lows, highs = (self.values_at(end) * self.units for end in (self.low, self.high))
        for name in sorted(held, key=lambda name: len(str(name))):  # one group's own counts last
            one_of("parameter to hold", name, dict.fromkeys([*self.kinds.tolist(), *self.names]))
            for index in np.flatnonzero((self.kinds == name) | (np.array(self.names) == name)):
                values[index] = number(name, held[name], lows[index], highs[index]) / self.units[index]
        return values

    def point(self, values: Array) -> Array:
        point = values.copy()
        share, delta = values[self._is_share], values[self._is_delta]
        point[self._is_share] = np.log((share + _NEAR_AN_END) / (1 - share + _NEAR_AN_END))
        point[self._is_delta] = np.log1p(delta / _SMALL_DELTA) - np.log1p(delta / _LARGE_DELTA)
        return point

    def values_at(self, point: Array) -> Array:
        values = point.copy()
        rise = np.expm1(point[self._is_delta])
        values[self._is_share] = expit(point[self._is_share]) * (1 + 2 * _NEAR_AN_END) - _NEAR_AN_END
        values[self._is_delta] = rise / (1 / _SMALL_DELTA - (1 + rise) / _LARGE_DELTA)
        return values

    def values(self, point: Array) -> Array:
        """`values_at`, with the held ones exactly as they were given."""
        return np.where(self.free, self.values_at(point), self._held)

    def jacobian(self, values: Array) -> Array:
        """The Jacobian's diagonal: the derivative of each value by its coordinate in a point."""
        of_a_share = (values + _NEAR_AN_END) * (1 - values + _NEAR_AN_END) / (1 + 2 * _NEAR_AN_END)
        of_a_delta = (values + _SMALL_DELTA) * (values + _LARGE_DELTA) / (_LARGE_DELTA - _SMALL_DELTA)
        return np.select([self._is_share, self._is_delta], [of_a_share, of_a_delta], 1.0)

    def grows_without_limit(self, point: Array, index: int) -> bool:
        """Whether a delta is so large, beside another near the limit, that both could grow for ever."""
        deltas = np.where(self.free & self._is_delta, self.values_at(point), 0)
        return bool(deltas[index] > _LARGE_DELTA and np.delete(deltas, index).max() > MOST_DELTA / 2)

    def start(self, rate: float, delta: float) -> Array:
        """A point to search from."""
        values = self.by_kind(float(np.clip(rate, 0.01, 0.99)), delta, 0.5, 0)
        return self.point(np.where(self.free, values, self._held))

    def starts(self, rate: float) -> list[Array]:
        """One with a weak memory and one with a strong."""
        return [self.start(rate, delta) for delta in (0.3, 5.0)]

    def unbounded_limits(self) -> tuple[Array, Array]:
        """What stands in an interval that reaches the low or the high limit."""
        return self.by_kind(0, 0, 0, -np.inf), self.by_kind(1, np.inf, 1, np.inf)

    def season(self, values: Array) -> Season | None:
        return Season(self.period, *values[-2:].tolist()) if self.period else None
