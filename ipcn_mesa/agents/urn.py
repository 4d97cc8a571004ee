"""One node's urn."""

from collections import deque
from math import fsum
from operator import attrgetter
from typing import Any

from ..core.checks import number
from ..core.errors import InputError

_RECOUNT_EVERY = 256
_DWARFS = 64.0
_COLOURS = ("red", "black")


def _balls(colour: str) -> Any:
    """Those of one colour. Assigning them changes the balls that never leave."""

    def assign(urn: "Urn", balls: float) -> None:
        index, initial = _COLOURS.index(colour), list(urn.initial)
        remembered = fsum(each[index] for each in urn.reinforcements)
        initial[index] = number(f"urn.{colour}", balls) - remembered
        if initial[index] <= 0:
            raise InputError(
                f"urn.{colour} must be above the {remembered:g} balls that will leave with their "
                "reinforcements; to add fewer of those, set the agent's delta_red or delta_black"
            )
        urn.initial = initial[0], initial[1]

    return property(attrgetter(f"_{colour}"), assign)


class Urn:
    """Balls that never leave, and the last `memory` reinforcements.

    Attributes:
        red, black: The balls in the urn now. What you add to them stays for good, as a vaccine does.
        share: The red share, U.
        reinforcements: The (red, black) balls added at each remembered step, oldest first. Only read it.
    """

    __slots__ = ("_black", "_initial", "_red", "_until_recount", "reinforcements", "share")

    red, black = _balls("red"), _balls("black")

    def __init__(self, red: float, black: float, memory: int | None) -> None:
        self.reinforcements: deque[tuple[float, float]] = deque(maxlen=memory)
        self._initial, self._red, self._black = (red, black), red, black
        self.share = red / (red + black)
        self._until_recount = _RECOUNT_EVERY

    @property
    def initial(self) -> tuple[float, float]:
        """The (red, black) balls that never leave."""
        return self._initial

    @initial.setter
    def initial(self, balls: tuple[float, float]) -> None:
        self._initial = balls
        self._red, self._black = map(fsum, zip(balls, *self.reinforcements, strict=True))
        self.share = self._red / (self._red + self._black)

    @property
    def leaving(self) -> tuple[float, float]:
        """The (red, black) balls that the next reinforcement will push out."""
        held = self.reinforcements
        return held[0] if len(held) == held.maxlen else (0.0, 0.0)

    def add(self, red: float = 0.0, black: float = 0.0) -> None:
        """Add this step's reinforcement, and take out that of `memory` steps ago."""
        held = self.reinforcements
        old_red, old_black = held[0] if len(held) == held.maxlen else (0.0, 0.0)  # `leaving`, without a call
        held.append((red, black))
        red += self._red - old_red
        black += self._black - old_black
        # Running sums gather rounding, and lose it all at once when what leaves dwarfs what stays.
        self._until_recount -= 1
        if not self._until_recount or old_red > _DWARFS * red or old_black > _DWARFS * black:
            red, black = map(fsum, zip(self._initial, *held, strict=True))
            self._until_recount = max(_RECOUNT_EVERY, len(held))
        self._red, self._black, self.share = red, black, red / (red + black)

    def _add_to_the_newest(self, black: float) -> None:
        """Add black balls that leave with the last reinforcement, or before the first if there is none."""
        newest_red, newest_black = self.reinforcements.pop() if self.reinforcements else (0.0, 0.0)
        self.reinforcements.append((newest_red, newest_black + black))
        self._black += black
        self.share = self._red / (self._red + self._black)

    def __setstate__(self, state: Any) -> None:
        for name, value in state[1].items():
            is_of_layout_1 = name in (*_COLOURS, "initial")
            setattr(self, f"_{name}" if is_of_layout_1 else name, value)
