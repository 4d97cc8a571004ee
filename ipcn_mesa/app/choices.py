"""The boxes of the data tab. Each is a flag of `fit` or `cure`, and is read as the command reads it."""

import re
from collections.abc import Iterable
from typing import Any

import click

from ..core.errors import InputError
from ..core.messages import Message, Option, in_python, option
from ..scenario import flags
from ..scenario.scenario import Scenario
from ..studies.cures.trial import DEFAULT_BALLS_PER_NODE

_WORDS = {True: "yes", False: "no"}
_BLANK = {
    "curing.budget": f"{DEFAULT_BALLS_PER_NODE:g} a node",
    "horizon": "as forecast",
    "fit.season": "none",
}
_OF_THE_DISK = ("fit.groups", "fit.group_column")  # like any path, they would name the server's files


def _keys_in(*groups: flags.Group) -> list[str]:
    kinds = {key: kind for group in groups for _, key, kind, _ in group.flags}
    return [
        key for key, kind in kinds.items() if not isinstance(kind, click.Path) and key not in _OF_THE_DISK
    ]


FOR_A_FIT = _keys_in(flags.FITTING, flags.OBSERVATIONS, flags.DOSES, flags.SEED, *flags.CONTACTS)
FOR_A_PLAN = _keys_in(flags.HORIZON, *flags.INTERVENTIONS, flags.COMPARING)
FILES = {
    "network.file": "Network or map",
    "cases": "Cases",
    "fit.treated": "Doses given",
    "network.map": "Map",
}


def label_of(key: str) -> str:
    """Its flag, in words."""
    if key == "fit.horizon":
        return "Steps to forecast"
    return flags.BY_KEY[key][0].partition("/")[0].lstrip("-").replace("-", " ").capitalize()


def meaning_of(key: str) -> tuple[str, str]:
    """Its line of help, and what holds while it is blank."""
    text = re.sub(
        r"--([a-z-]+)", lambda flag: f"“{flag[1].replace('-', ' ').capitalize()}”", flags.BY_KEY[key][3]
    )
    meaning, _, default = text.partition("  [default: ")
    return meaning, _BLANK.get(key, default.removesuffix("]"))


def items_of(key: str) -> list[str]:
    """What can be chosen; nothing if it is typed."""
    kind = flags.BY_KEY[key][2]
    return [*_WORDS.values()] if kind is bool else [*getattr(kind, "choices", ())]


def on_the_data_tab(named: Option) -> str:
    """This tab's spelling."""
    key = flags.key_for(named)
    if key in FILES:
        return f"the file “{FILES[key]}”"
    if key not in (*FOR_A_FIT, *FOR_A_PLAN):
        return in_the_command(named)
    return f"the box {_with_its_value(named)}"


def in_the_command(named: Option, command: str = "ipcn") -> str:
    """An option that has no box, without its flag."""
    if flags.key_for(named) not in flags.BY_KEY:
        return f"{in_python(named)} in a scenario file"
    return f"the {command} command's option {_with_its_value(named)}"


def _with_its_value(named: Option) -> str:
    value = _WORDS[named.value] if isinstance(named.value, bool) else named.value
    return f"“{label_of(flags.key_for(named))}”" + ("" if value is None else f" set to {value}")


class Choices:
    """The boxes of one command.

    Attributes:
        typed: The text of each box that is shown, or None while it is blank.
    """

    def __init__(self, keys: list[str], shown: Iterable[str]) -> None:
        self.keys = keys
        self.typed: dict[str, str | None] = dict.fromkeys(shown)
        self.suggested: dict[str, str] = {}  # what the app has filled in by itself

    def suggest(self, key: str, text: str) -> None:
        """Fill a box for the user, who may change it."""
        self.suggested[key] = text
        self.typed = self.typed | {key: text}

    def withdraw_suggestions(self) -> None:
        """Empty the boxes that still hold one."""
        self.typed = self.typed | {
            key: None for key, text in self.suggested.items() if self.typed.get(key) == text
        }
        self.suggested = {}

    def show(self, *keys: str) -> None:
        self.typed = self.typed | {key: self.typed.get(key) for key in keys if key in self.keys}

    def show_those_named_in(self, texts: Iterable[str | None]) -> None:
        pieces = (piece for text in texts if isinstance(text, Message) for piece in text.pieces)
        self.show(*(flags.key_for(piece) for piece in pieces if isinstance(piece, Option)))

    def empty(self, prefix: str = "") -> None:
        """Empty the boxes whose keys have this prefix."""
        self.typed = {key: None if key.startswith(prefix) else text for key, text in self.typed.items()}

    def fill_from(self, scenario: Scenario) -> list[str]:
        """Show what a scenario holds already, and give the keys of those boxes."""
        self.empty()
        data, filled = scenario.model_dump(exclude_none=True, exclude_defaults=True), {}
        for key in self.keys:
            section, _, name = key.rpartition(".")
            table = data.get(section) if section else data
            value = table.get(name) if isinstance(table, dict) else None
            items = value if isinstance(value, list) else [value]
            if all(isinstance(item, str | int | float) for item in items):  # a schedule has no box
                filled[key] = ",".join(
                    f'"{item}"' if "," in str(item) else str(item).removesuffix(".0") for item in items
                )
        self.typed, self.suggested = self.typed | filled, dict(filled)
        return [*filled]

    def values(self) -> dict[str, Any]:
        """The values of the filled boxes, by their keys."""
        return {key: _value_of(key, text) for key, text in self.typed.items() if text is not None}

    def as_flags(self) -> list[str]:
        """The filled boxes as flags of the command."""
        given = {
            key: each if isinstance(each, bool) else self.typed[key] for key, each in self.values().items()
        }
        return [flags.on_the_command_line(Option(key, value)) for key, value in given.items()]


def _value_of(key: str, text: str) -> Any:
    try:
        return click.types.convert_type(flags.BY_KEY[key][2]).convert(text, None, None)
    except click.BadParameter:
        raise InputError(option(key) + f" cannot take {text!r}. {meaning_of(key)[0]}") from None
