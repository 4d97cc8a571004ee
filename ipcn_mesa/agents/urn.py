"""One node's urn."""

from collections import deque
from math import fsum

_RECOUNT_EVERY = 256
_DWARFS = 64.0


class Urn:
    """Balls that never leave, and the last `memory` reinforcements.

    Attributes:
        red, black: The balls in the urn now.
        share: The red share, U.
        initial: The (red, black) balls that never leave.
        reinforcements: The (red, black) balls added at each remembered step, oldest first.
    """

    __slots__ = ("_until_recount", "black", "initial", "red", "reinforcements", "share")

    def __init__(self, red: float, black: float, memory: int | None) -> None:
        self.initial = red, black
        self.reinforcements: deque[tuple[float, float]] = deque(maxlen=memory)
        self.red, self.black = red, black
        self.share = red / (red + black)
        self._until_recount = _RECOUNT_EVERY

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
        red += self.red - old_red
        black += self.black - old_black
        # Running sums gather rounding, and lose it all at once when what leaves dwarfs what stays.
        self._until_recount -= 1
        if not self._until_recount or old_red > _DWARFS * red or old_black > _DWARFS * black:
            red, black = map(fsum, zip(self.initial, *held, strict=True))
            self._until_recount = max(_RECOUNT_EVERY, len(held))
        self.red, self.black, self.share = red, black, red / (red + black)

    def _refit(self, initial: tuple[float, float], memory: int | None) -> None:
        """Take other balls that never leave, or another memory."""
        self.initial, self.reinforcements = initial, deque(self.reinforcements, maxlen=memory)
        self.red, self.black = map(fsum, zip(initial, *self.reinforcements, strict=True))
        self.share = self.red / (self.red + self.black)
