"""What a user can say about a file, and the notes that the readers say back."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import timedelta
from typing import Any, Self

from ..core.calendar import Calendar
from ..core.checks import one_of
from ..core.errors import InputError, brief
from ..core.messages import Message, joined, option, spelled
from .source import users_name

log = logging.getLogger("ipcn_mesa")

_COLUMN_OPTIONS = ("weight", "source", "target", "time", "end", "node", "value")
_SWITCHES = ("directed", "header", "day_first", "cumulative", "skip_incomplete", "whole_last_step")
_CHOICES = {  # by option: what it is called, and its values
    "decimal": ("decimal mark", (".", ",")),
    "layout": ("layout", ("columns", "rows", "long", "cases")),
    "unlisted": ("meaning of unlisted", ("missing", "zero")),
    "blank": ("meaning of blank", ("missing", "zero")),
}


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for what would be detected, and the notes of one reading.

    `read_contacts` and `read_observations` describe the options.

    Attributes:
        in_steps: Whether observed times are put into steps. Otherwise each stands by itself, as doses do.
        calendar: The steps of some observations, into which to put the contacts.
        is_quiet: Whether to log nothing, as for a file that is read again.
        keys: For each option that the caller has, the name by which a message calls it.
        elsewhere: For an option that belongs to another function, the name of that function.
        notes: Each doubt that a reader settled by itself, with the option that settles it otherwise.
        assumed: What those notes took the times to be, for a fit to repeat.
        hints: Sentences on the choices made so far, for the error if the reading fails.
    """

    format: str | None = None
    directed: bool | None = None
    weight: str | None = None
    source: str | None = None
    target: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    time: str | None = None
    missing: Sequence[str | int] | None = None
    day_first: bool | None = None
    step_length: str | float | timedelta | None = None
    origin: str | float | None = None
    end: str | None = None
    time_format: str | None = None
    positive: Sequence[str | int] | None = None
    where: Mapping[str, Any] | None = None
    threshold: float = 1
    layout: str | None = None
    node: str | None = None
    value: str | None = None
    unlisted: str | None = None
    blank: str | None = None
    cumulative: bool | None = None
    skip_incomplete: bool = False
    whole_last_step: bool = False
    in_steps: bool = True
    calendar: Calendar | None = None
    is_quiet: bool = False
    keys: Mapping[str, str] = field(default_factory=dict, compare=False)
    elsewhere: Mapping[str, str] = field(default_factory=dict, compare=False)
    notes: list[str] = field(default_factory=list, compare=False)
    assumed: list[str] = field(default_factory=list, compare=False)
    hints: list[str] = field(default_factory=list, compare=False)

    def __post_init__(self) -> None:
        for name, (what, values) in _CHOICES.items():
            if getattr(self, name) is not None:
                one_of(what, getattr(self, name), values)
        for name in _SWITCHES:
            if getattr(self, name) not in (None, True, False):
                raise InputError(f"{name} must be True or False, not {brief(getattr(self, name))}")
        if self.where is not None and not isinstance(self.where, Mapping):
            raise InputError(f"where must map columns to the values to keep, not be {brief(self.where)}")

    @classmethod
    def from_arguments(
        cls,
        arguments: Mapping[str, Any],
        keys: Iterable[str] | None = None,
        elsewhere: Mapping[str, str] | None = None,
    ) -> Self:
        """The options among a caller's arguments, as users give them. Other arguments are ignored.

        Args:
            arguments: The values by name, such as a reading function's ``locals()``.
            keys: The full key of each option that the caller has, such as ``"network.sheet"``. By default
                messages use the names of the arguments.
            elsewhere: For an argument that another function takes, the name of that function.
        """
        elsewhere = elsewhere or {}
        known = {each.name for each in fields(cls)}
        values = {_field_for(name): value for name, value in arguments.items() if _field_for(name) in known}
        for name in _COLUMN_OPTIONS:
            if values.get(name) is not None:
                values[name] = str(values[name])
        for name in ("missing", "positive"):
            values[name] = as_list(values.get(name))
        if keys is None:
            keys = [*arguments, *elsewhere]
        return cls(
            **values,
            keys={_field_for(key): key for key in keys},
            elsewhere={_field_for(name): function for name, function in elsewhere.items()},
        )

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def assume(self, text: str, advice: str = "") -> None:
        """A note on the times, which a fit repeats without the advice."""
        self.note(text + advice)
        if text not in self.assumed:
            self.assumed.append(text)

    def note_unused(self, what: str, *names: str) -> None:
        """A note for each of these options that was given, though the file is `what`."""
        for name in names:
            if getattr(self, name) not in (None, False) and name in self.keys:
                self.note(self.option(name) + f" was not used, since this is {what}")

    def option(self, name: str, value: str | float | bool | None = None) -> Message:
        """An option that the caller is known to have, under the caller's name for it."""
        named = option(self.keys[name], value)
        function = self.elsewhere.get(name)
        return named + f" in {function}" if function else named

    def advice(self, words: str, name: str, value: str | float | bool | None = None) -> str:
        """The words with an option in place of their ``{}``, or nothing if the caller lacks that option."""
        if name not in self.keys:
            return ""
        before, after = words.split("{}")
        return before + self.option(name, value) + after

    def see(self, *names: str) -> str:
        """The ending "; see …" with those of these options that the caller has."""
        offered = [self.option(name) for name in names if name in self.keys]
        return "; see " + joined(offered, ", ") if offered else ""

    @property
    def plain_notes(self) -> list[str]:
        """The notes as plain text, for a result that a Python caller keeps."""
        return [spelled(note) for note in self.notes]

    @property
    def says_timed(self) -> bool:
        """Whether the user said that the file has times."""
        return self.time is not None or self.step_length is not None

    @property
    def needing_a_step(self) -> str | None:
        """An option that was given, and that contacts take only with a step length."""
        return next((name for name in ("origin", "time_format") if getattr(self, name) is not None), None)

    @property
    def placeholders(self) -> list[str]:
        """The cells that the user says stand for nothing."""
        given = [str(each) for each in self.missing or ()]
        return given + [f"{each}.0" for each in given if each.lstrip("-").isdecimal()]  # as pandas saves them

    @property
    def unweighted(self) -> bool:
        return self.weight is not None and self.weight.lower() == "none"


def _field_for(key: str) -> str:
    """The readers' own name for an argument, or for a full key such as ``"read.step"``."""
    name = key.rpartition(".")[2]
    return "step_length" if name == "step" else name


def as_list(given: str | int | Iterable[str | int] | None) -> list[str | int] | None:
    """One value, several, or text with commas between them, as a list."""
    if given is None:
        return None
    if isinstance(given, str):
        return [each.strip() for each in given.split(",")]
    return list(given) if isinstance(given, Iterable) else [given]


def report(path: str | os.PathLike[str], understood: str, options: ReadOptions) -> str:
    """Log what was understood of a file, and each doubt."""
    if options.is_quiet:
        return understood
    log.info("%s: %s", users_name(path), understood)
    for note in options.notes:
        log.warning(users_name(path) + ": note: " + note)
    return understood
