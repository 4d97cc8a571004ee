"""The amounts that a scenario leaves to our defaults, and the words that say so."""

from collections.abc import Collection
from typing import Any

from ..core.amounts import DEFAULT_URNS
from ..readers import ReadOptions
from .inputs import NODE_TABLE
from .schema import Document


def default_amounts(scenario: Document, given_elsewhere: Collection[str]) -> dict[str, Any]:
    """The amounts that neither [urns] nor anything else gives."""
    given = {*given_elsewhere, *scenario.urns.model_dump(exclude_none=True)}
    given |= {"black"} if "total" in given else set()
    return {name: value for name, value in DEFAULT_URNS.items() if name not in given}


def made_up_urns(
    scenario: Document, swept: Collection[str] = (), in_table: Collection[str] | None = None
) -> list[str]:
    """A paragraph, if some amounts are our defaults. A record spells them out, and they are no more real."""
    urns = scenario.urns
    if "table" in swept:
        return []
    if in_table is None and urns.table:
        from ..readers import amounts_in

        options = ReadOptions(sheet=urns.table_sheet, encoding=urns.table_encoding, caller=NODE_TABLE)
        in_table = amounts_in(urns.table, options)
    if scenario.made_with and urns.model_dump(exclude_none=True) == DEFAULT_URNS:
        scenario = scenario.model_copy(update={"urns": type(urns)()})
    defaults = default_amounts(scenario, [*swept, *(in_table or ())])
    shown = ", ".join(f"{name} = {value}" for name, value in defaults.items())
    return (
        [f"These numbers describe made-up urns: {shown} by default, and not from any data."] if shown else []
    )
