"""What is estimated. Each term is declared once, in `TERMS`, and all other code finds it by its name."""

from collections import namedtuple
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import expit

from ..core.checks import Array, number, one_of, read_only
from ..core.season import STRONGEST, Season

TOTAL = 25.0  # the initial balls in which amounts are reported; the draws show shares alone
AMOUNTS = ("red", "delta_red", "delta_black")  # each group has its own
OFF = -1  # the place of a term that the model lacks

_RAREST = 1e-6  # the least initial share of either colour
MOST_DELTA = 1e4  # times the initial balls, which then hardly count
_NEAR_AN_END, _SMALL_DELTA, _LARGE_DELTA = 0.01, 0.05, 200.0


class Scale(NamedTuple):
    """How one kind of value is limited, shown and searched."""

    limits: tuple[float, float]
    open_ends: tuple[float, float]  # what stands in an interval that reaches a limit
    unit: float = 1.0
    to_point: Callable[[Array], Array] = np.positive
    to_value: Callable[[Array], Array] = np.positive
    slope: Callable[[Array], Array] = np.ones_like  # of a value, by its coordinate in a point


# A share is searched as log-odds and a delta as a logarithm, but both scales turn linear near their ends.
# Otherwise the gradient would vanish there, and a search that had touched a limit could not leave it.
def _point_of_a_share(share: Array) -> Array:
    return np.log((share + _NEAR_AN_END) / (1 - share + _NEAR_AN_END))


def _share_at(point: Array) -> Array:
    return expit(point) * (1 + 2 * _NEAR_AN_END) - _NEAR_AN_END


def _slope_of_a_share(share: Array) -> Array:
    return (share + _NEAR_AN_END) * (1 - share + _NEAR_AN_END) / (1 + 2 * _NEAR_AN_END)


def _point_of_a_delta(delta: Array) -> Array:
    return np.log1p(delta / _SMALL_DELTA) - np.log1p(delta / _LARGE_DELTA)


def _delta_at(point: Array) -> Array:
    rise = np.expm1(point)
    return rise / (1 / _SMALL_DELTA - (1 + rise) / _LARGE_DELTA)


def _slope_of_a_delta(delta: Array) -> Array:
    return (delta + _SMALL_DELTA) * (delta + _LARGE_DELTA) / (_LARGE_DELTA - _SMALL_DELTA)


_SHARE = Scale((_RAREST, 1 - _RAREST), (0, 1), TOTAL, _point_of_a_share, _share_at, _slope_of_a_share)
_DELTA = Scale((0, MOST_DELTA), (0, np.inf), TOTAL, _point_of_a_delta, _delta_at, _slope_of_a_delta)
_WEIGHT = Scale(limits=(0, 1), open_ends=(0, 1))
_WAVE = Scale(limits=(-STRONGEST, STRONGEST), open_ends=(-np.inf, np.inf))


def is_at_the_limit(balls: Any) -> Any:
    """Whether estimates of a delta or a dose have run to the search's limit, and so are no measurements."""
    return balls > 0.99 * TOTAL * MOST_DELTA


class Term(NamedTuple):
    """One row of a fit's table."""

    scale: Scale
    option: str | None = None  # the argument of `fit` that brings it in; without one, every model has it
    start: float = 0.0  # of a search; a term with an option has no effect there


TERMS = {
    "red": Term(_SHARE),
    "delta_red": Term(_DELTA),
    "delta_black": Term(_DELTA),
    "self_weight": Term(_WEIGHT, start=0.5),
    "mixing": Term(_WEIGHT, "mixing"),
    "season_sin": Term(_WAVE, "season"),
    "season_cos": Term(_WAVE, "season"),
    "black_season_sin": Term(_WAVE, "black_season"),
    "black_season_cos": Term(_WAVE, "black_season"),
    "dose": Term(_DELTA, "treated"),
}
SEASONS = {"delta_red": "season", "delta_black": "black_season"}  # what multiplies each delta

# For compiled code: where each term stands among the values, an amount for the first group.
Places: Any = namedtuple("Places", TERMS)  # type: ignore[misc]


class Parameters:
    """The terms of one model, as a vector of values. A *point* is the same on the scale of the search.

    Attributes:
        options: The optional terms that the model has.
        names, kinds: Of each parameter; a kind is a name without its group.
        places: Of each term.
        amount_places: (groups, 3) those of each group's amounts.
        free: A mask of those that are not held.
        low, high: The limits of a point.
    """

    def __init__(
        self,
        groups: Sequence[Hashable],
        period: float | None,
        held: Mapping[str, float],
        options: Collection[str] = (),
    ) -> None:
        self._groups, self.period, self.held = groups, period, dict(held)
        self.options = set(options)
        if period:
            self.options.add("season")
        shared = [
            name for name in TERMS if name not in AMOUNTS and TERMS[name].option in (None, *self.options)
        ]
        suffixes = [f"[{group}]" for group in groups] if len(groups) > 1 else [""]
        self.names = [kind + suffix for suffix in suffixes for kind in AMOUNTS] + shared
        kinds = [*AMOUNTS * len(suffixes), *shared]
        self.kinds = np.array(kinds)
        self.places: Any = Places._make(kinds.index(name) if name in kinds else OFF for name in TERMS)
        self.amount_places = np.column_stack([np.flatnonzero(self.kinds == name) for name in AMOUNTS])
        scales = [TERMS[kind].scale for kind in kinds]
        self._masks = {scale: np.array([each is scale for each in scales]) for scale in scales}
        self.units = np.array([scale.unit for scale in scales])
        self.open_ends = np.array([scale.open_ends for scale in scales], float).T
        self.low, self.high = map(self.point, np.array([scale.limits for scale in scales], float).T)
        self._held = self._checked(held)
        self.free = np.isnan(self._held)
        self._latest = b"", np.empty(0)

    def changed(self, options: Collection[str], held: Mapping[str, float] | None = None) -> Self:
        """Those of a model with other optional terms, or other held values. A season and doses stay."""
        options = {*options, *(self.options & {"treated"})}
        return type(self)(self._groups, self.period, self.held if held is None else held, options)

    def _checked(self, held: Mapping[str, float]) -> Array:
        values = np.full(len(self.names), np.nan)
        lows, highs = (self.values_at(end) * self.units for end in (self.low, self.high))
        for name in sorted(held, key=lambda name: len(str(name))):  # one group's own counts last
            one_of("parameter to hold", name, dict.fromkeys([*self.kinds.tolist(), *self.names]))
            for index in np.flatnonzero((self.kinds == name) | (np.array(self.names) == name)):
                values[index] = number(name, held[name], lows[index], highs[index]) / self.units[index]
        return values

    def _by_scale(self, function: str, numbers: Array) -> Array:
        result = np.empty(len(numbers))
        for scale, mask in self._masks.items():
            result[mask] = getattr(scale, function)(numbers[mask])
        return result

    def point(self, values: Array) -> Array:
        return self._by_scale("to_point", values)

    def values_at(self, point: Array) -> Array:
        return self._by_scale("to_value", point)

    def values(self, point: Array) -> Array:
        """`values_at`, with the held ones exactly as they were given."""
        key, values = self._latest  # each pass asks several times for the same point
        if key != point.tobytes():
            values = read_only(np.where(self.free, self.values_at(point), self._held))
            self._latest = point.tobytes(), values
        return values

    def named(self, point: Array) -> dict[str, float]:
        """`values` by name, and 0 for each term that the model lacks."""
        absent = {name: 0.0 for name, term in TERMS.items() if term.option}
        return absent | dict(zip(self.names, self.values(point).tolist(), strict=True))

    def jacobian(self, values: Array) -> Array:
        """The Jacobian's diagonal: the derivative of each value by its coordinate in a point."""
        return self._by_scale("slope", values)

    def grows_without_limit(self, point: Array, index: int) -> bool:
        """Whether a delta is so large, beside another near the limit, that both could grow for ever."""
        deltas = np.where(self.free & self._masks[_DELTA], self.values_at(point), 0)
        return bool(deltas[index] > _LARGE_DELTA and np.delete(deltas, index).max() > MOST_DELTA / 2)

    def near(self, given: Mapping[str, float]) -> Array:
        """A point to search from, with the values that are given by name or by kind."""
        pairs = zip(self.names, self.kinds, strict=True)
        values = [given.get(name, given.get(kind, TERMS[kind].start)) for name, kind in pairs]
        return np.clip(self.point(np.where(self.free, values, self._held)), self.low, self.high)

    def starts(self, rate: float) -> list[Array]:
        """One with a weak memory and one with a strong."""
        red = float(np.clip(rate, 0.01, 0.99))
        return [self.near({"red": red, "delta_red": delta, "delta_black": delta}) for delta in (0.3, 5.0)]

    def seasons(self, point: Array) -> dict[str, Season]:
        """By name, the season of each delta that has one."""
        if not self.period:
            return {}
        values = self.named(point)
        return {
            delta: Season(self.period, values[f"{name}_sin"], values[f"{name}_cos"])
            for delta, name in SEASONS.items()
            if name in self.options
        }
