"""What a user can say about a file, and the notes that the readers say back."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

from ..core.messages import Message, joined, option, spelled
from .source import users_name

log = logging.getLogger("ipcn_mesa")

_HEARD: ContextVar[list[str]] = ContextVar("heard")


TABLE_OPTIONS = ("header", "delimiter", "decimal", "encoding", "sheet")
NETWORK_OPTIONS = ("format", "directed", "weight", "source", "target", "time", "missing", *TABLE_OPTIONS)


class Caller(NamedTuple):
    """Who has a file read, so that a message names an option as that caller gives it.

    Attributes:
        names: The caller's name for each of its options, under the readers' name for it.
        elsewhere: For an option that belongs to another function, the name of that function.
    """

    names: Mapping[str, str] = {}
    elsewhere: Mapping[str, str] = {}


def arguments(*names: str, **renamed: str) -> dict[str, str]:
    """`Caller.names` for a function, most of whose arguments have the readers' own names."""
    return {name: name for name in names} | renamed


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for what would be detected; `read_graph` and `read_contacts` describe them."""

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
    is_quiet: bool = False  # for a file that is read again
    caller: Caller = field(default_factory=Caller, compare=False)
    notes: list[str] = field(default_factory=list, compare=False)
    """Each doubt that a reader settled by itself, with the option that settles it otherwise."""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def option(self, name: str, value: str | float | bool | None = None) -> Message:
        """An option that the caller is known to have, under the caller's name for it."""
        named = option(self.caller.names[name], value)
        function = self.caller.elsewhere.get(name)
        return named + f" in {function}" if function else named

    def advice(self, words: str, name: str, value: str | float | bool | None = None) -> str:
        """The words with an option in place of their ``{}``, or nothing if the caller lacks that option."""
        if name not in self.caller.names:
            return ""
        before, after = words.split("{}")
        return before + self.option(name, value) + after

    def see(self, *names: str) -> str:
        """The ending "; see …" with those of these options that the caller has."""
        offered = [self.option(name) for name in names if name in self.caller.names]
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
    def placeholders(self) -> list[str]:
        """The cells that the user says stand for nothing."""
        given = [str(each) for each in self.missing or ()]
        return given + [f"{each}.0" for each in given if each.lstrip("-").isdecimal()]  # as pandas saves them

    @property
    def unweighted(self) -> bool:
        return self.weight is not None and self.weight.lower() == "none"


def column_as_text(column: str | int | None) -> str | None:
    """A column's name or number, as text."""
    return None if column is None else str(column)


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
    _HEARD.get([]).extend(options.notes)
    for note in options.notes:
        log.warning(users_name(path) + ": note: " + note)
    return understood


@contextmanager
def hearing() -> Iterator[list[str]]:
    """The notes that are reported in the block, with their options. A reader returns them as plain text."""
    notes: list[str] = []
    token = _HEARD.set(notes)
    try:
        yield notes
    finally:
        _HEARD.reset(token)
