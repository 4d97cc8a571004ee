"""A horizon: the steps 1…H, which are scored in place of the long run."""

import inspect
import warnings
from collections.abc import Collection

from ...core.errors import InputError
from ...core.messages import option


class Default(int):
    """An argument's default, which can be told from the same number given by the caller."""


def refuse_beside_a_horizon(given: Collection[str]) -> None:
    """Refuse the options of the long run among those that were given."""
    for name in ("steps", "burn_in"):
        if name in given:
            raise InputError(
                option("horizon") + " says which steps are scored, so it does not go with " + option(name)
            )


def warn_that_steps_is_ignored() -> None:
    """Warn at the line that called the package. An error would break programs that have run before."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("ipcn_mesa."):
        frame, level = frame.f_back, level + 1
    message = option("horizon") + " says which steps are scored, so " + option("steps") + " is ignored"
    warnings.warn(message, stacklevel=level)
