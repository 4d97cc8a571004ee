"""`Test`: how a node's result depends on its draw."""

from typing import Any, NamedTuple, Self

import numpy as np

from ..core.checks import Array, number
from ..core.errors import InputError
from ..core.messages import option
from .scan import MISSING


class Test(NamedTuple):
    """The chance of a positive result after a red draw, and that of a negative one after a black."""

    sensitivity: float = 1.0
    specificity: float = 1.0

    @classmethod
    def checked(cls, sensitivity: Any, specificity: Any) -> Self:
        test = cls(
            number(option("sensitivity"), sensitivity, high=1),
            number(option("specificity"), specificity, high=1),
        )
        if test.slope < 1e-9:
            raise InputError(
                option("sensitivity") + " and " + option("specificity") + " must add up to more than 1, "
                "or a positive result is no sign of infection"
            )
        return test

    @property
    def is_perfect(self) -> bool:
        return self == (1, 1)

    @property
    def slope(self) -> float:
        """Of `positive`."""
        return self.sensitivity + self.specificity - 1

    def positive(self, chances: Array) -> Array:
        """The chances of a positive result, from those of a red draw."""
        return chances if self.is_perfect else 1 - self.specificity + self.slope * chances

    @property
    def evidence(self) -> Array:
        """Indexed by a result, its chance after a black draw and after a red one."""
        table = np.array(
            [[self.specificity, 1 - self.sensitivity], [1 - self.specificity, self.sensitivity], [0, 0]]
        )
        table[MISSING] = 1
        return table

    def leaves_unknown(self, results: Array) -> Array:
        """A mask of the results that either draw could have given."""
        return (self.evidence.min(axis=1) > 0)[results]
