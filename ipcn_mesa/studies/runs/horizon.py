"""A horizon: the steps 1…H, which are scored in place of the long run."""

from collections.abc import Collection

from ...core.errors import InputError
from ...core.messages import option


def refuse_beside_a_horizon(given: Collection[str]) -> None:
    """Refuse the options of the long run among those that were given."""
    for name in ("steps", "burn_in"):
        if name in given:
            raise InputError(
                option("horizon") + " says which steps are scored, so it does not go with " + option(name)
            )
