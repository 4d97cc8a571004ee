"""The amounts that a scenario leaves to our defaults, and the words that say so."""

from collections.abc import Collection
from typing import Any

from .. import readers
from ..core.amounts import DEFAULT_URNS
from .inputs import NODE_TABLE_KEYS
from .schema import Document


def default_amounts(scenario: Document, given_elsewhere: Collection[str]) -> dict[str, Any]:
    """The amounts that neither [urns] nor anything else gives."""
    given = {*given_elsewhere, *scenario.urns.model_dump(exclude_none=True)}
    if "total" in given:
        given.add("black")
    return {name: value for name, value in DEFAULT_URNS.items() if name not in given}


def made_up_urns(
    scenario: Document, swept: Collection[str] = (), in_table: Collection[str] | None = None
) -> list[str]:
    """A paragraph, if some amounts are our defaults. A record spells them out, and they are no more real."""
    urns = scenario.urns
    if "table" in swept:
        return []
    if in_table is None and urns.table:
        options = readers.ReadOptions(
            sheet=urns.table_sheet, encoding=urns.table_encoding, keys=NODE_TABLE_KEYS
        )
        in_table = readers.amounts_in(urns.table, options)
    if scenario.made_with and urns.model_dump(exclude_none=True) == DEFAULT_URNS:
        scenario = scenario.model_copy(update={"urns": type(urns)()})
    defaults = default_amounts(scenario, [*swept, *(in_table or ())])
    if not defaults:
        return []
    shown = ", ".join(f"{name} = {value}" for name, value in defaults.items())
    return [f"These numbers describe made-up urns: {shown} by default, and not from any data."]
