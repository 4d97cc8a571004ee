"""The names that people give to columns. They are compared as `keyword` spells them."""

from ...core.errors import InputError, suggestion
from ...core.messages import Message
from .cells import keyword

WEIGHTS = (
    "weight",
    "weights",
    "edgeweight",
    "w",
    "value",
    "strength",
    "count",
    "n",
    "contacts",
    "ncontacts",
    "frequency",
    "freq",
    "duration",
    "flow",
    "flows",
    "trips",
    "passengers",
    "commuters",
)
COUNTS = (
    "value",
    "count",
    "counts",
    "cases",
    "newcases",
    "n",
    "observed",
    "infected",
    "draw",
    "status",
    "result",
)
TOTALS = ("total", "totals", "sum", "all", "grandtotal")
EVENT_TIMES = ("t", "time", "timestamp", "date", "datetime", "day", "step", "unixts", "contacttime")
OTHER_TIMES = (
    "ts",
    "unixtime",
    "epoch",
    "timestep",
    "tick",
    "week",
    "month",
    "onset",
    "starttime",
    "onsetday",
)


def are_made_up(names: list[str]) -> bool:
    """Whether these are the names that R, pandas or a spreadsheet gives to columns that have none."""
    counts = range(1, len(names) + 1)
    spellings = [[f"{stem}{count}" for count in counts] for stem in ("v", "x", "column", "col")]
    return [keyword(name) for name in names] in [*spellings, [str(count - 1) for count in counts]]


def chosen_column(named: Message, choice: str, header: list[str], width: int) -> int:
    """The column that the option `named` chooses, by its name or its number from 1."""
    if choice in header:
        return header.index(choice)
    keys = [keyword(name) for name in header]
    if keyword(choice) in keys:
        return keys.index(keyword(choice))
    if choice.isdecimal() and len(choice) < 9 and 1 <= int(choice) <= width:
        return int(choice) - 1
    hint = suggestion(choice, header) if header else f"Give a number from 1 to {width}."
    raise InputError(named + f" names no column: {choice!r}. {hint}")
