"""`Repetition`: the cycles of a system's contacts and of its season, which a long run must hold whole."""

from typing import NamedTuple

_MOST_SEASONS = 100_000  # in a search for steps that are whole cycles of both kinds


class Repetition(NamedTuple):
    """The periods in steps. A season's need not be whole, so its cycles are whole to the nearest step."""

    graphs: int = 1
    season: float | None = None

    @property
    def repeats(self) -> bool:
        return self.graphs > 1 or self.season is not None

    def longest_within(self, steps: int) -> int:
        """The most steps, up to so many, that are whole cycles; 0 if there are none."""
        if self.season is None:
            return steps - steps % self.graphs
        lengths = (round(count * self.season) for count in range(int((steps + 1) / self.season), 0, -1))
        return next((length for length in lengths if length <= steps and length % self.graphs == 0), 0)

    def shortest(self) -> int | None:
        """The fewest steps that are whole cycles, if a search finds any."""
        if self.season is None:
            return self.graphs
        lengths = (round(count * self.season) for count in range(1, _MOST_SEASONS))
        return next((length for length in lengths if length % self.graphs == 0), None)

    def __str__(self) -> str:
        cycles = []
        if self.graphs > 1:
            cycles.append(f"the network's {self.graphs:,} steps")
        if self.season is not None:
            cycles.append(f"the season's {self.season:g} steps")
        return " and of ".join(cycles)
