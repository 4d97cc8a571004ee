"""`Zone`: a time zone, as far as the offsets written in a file show it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .checks import Array

_WEEK, _A_SUNDAY_NIGHT = 7 * 86_400, 3 * 86_400 + 7200  # at 2 on 4 January 1970


@dataclass(frozen=True, eq=False)
class Zone:
    """Spans of time, in order, that each have one offset from UTC. Between two, the clocks changed.

    An *instant* is in seconds since 1970 by UTC, and a *local* time by the clock on the wall.
    """

    firsts: Array  # the first and the last instant of each span
    lasts: Array
    offsets: Array

    @classmethod
    def of(cls, local: Array, offsets: Array) -> Self:
        instants = local - offsets
        order = np.argsort(instants, kind="stable")
        instants, offsets = instants[order], offsets[order]
        changes = np.flatnonzero(np.diff(offsets)) + 1
        firsts, lasts = np.append(0, changes), np.append(changes, len(instants)) - 1
        return cls(instants[firsts], instants[lasts], offsets[firsts])

    @classmethod
    def from_spans(cls, spans: list[list[float]]) -> Self:
        return cls(*np.array(spans, float).T)

    def spans(self) -> list[list[float]]:
        """As plain values."""
        return np.column_stack([self.firsts, self.lasts, self.offsets]).tolist()

    def local(self, instants: Array, written: Array | None = None) -> Array:
        """The local times of some instants. One that is `written` with an offset of this zone keeps it."""
        offsets = self.offsets[np.searchsorted(self._changes(), instants, "right")]
        if written is not None:
            before, after = self._spans_around(instants)
            is_ours = (written == self.offsets[before]) | (written == self.offsets[after])
            offsets = np.where(is_ours, written, offsets)
        return instants + offsets

    def offsets_at(self, local: Array) -> Array:
        """The offsets of some local times. In an hour that comes twice, their order tells which is meant."""
        candidates = np.unique(self.offsets)[::-1]
        distances = np.array([self._distance_from_spans(local - each, each) for each in candidates])
        earlier = candidates[distances.argmin(axis=0)]
        later = candidates[::-1][distances[::-1].argmin(axis=0)]
        comes_again = np.append(False, local[1:] <= np.maximum.accumulate(local)[:-1])
        return np.where(comes_again, later, earlier)

    def _changes(self) -> Array:
        """When the clocks changed between each two spans: on a Sunday night as is usual, or else halfway."""
        earliest, latest = self.lasts[:-1], self.firsts[1:]
        sundays = latest - (latest + self.offsets[:-1] - _A_SUNDAY_NIGHT) % _WEEK
        return np.where(sundays > earliest, sundays, (earliest + latest) / 2)

    def _spans_around(self, instants: Array) -> tuple[Array, Array]:
        """The span before and the span after each instant; twice the same, for an instant within one."""
        before = np.maximum(np.searchsorted(self.firsts, instants, "right") - 1, 0)
        after = np.minimum(np.searchsorted(self.lasts, instants), len(self.lasts) - 1)
        return before, after

    def _distance_from_spans(self, instants: Array, offset: float) -> Array:
        """How far each instant lies from the nearest span that has this offset."""
        chosen = self.offsets == offset
        some = Zone(self.firsts[chosen], self.lasts[chosen], self.offsets[chosen])
        distances = [
            np.abs(instants - np.clip(instants, some.firsts[span], some.lasts[span]))
            for span in some._spans_around(instants)
        ]
        return np.minimum(*distances)

    def __str__(self) -> str:
        names = []
        for offset in np.unique(self.offsets):
            hours, minutes = divmod(round(abs(offset) / 60), 60)
            names.append(f"UTC{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}" if offset else "UTC")
        return " and ".join(names)


UTC = Zone(np.zeros(1), np.zeros(1), np.zeros(1))
