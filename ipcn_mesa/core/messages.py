"""`Message`: an error's, a note's or a verdict's text, which keeps the options that it names as data.

    note = "each row was read as a node; " + option("format", "edgelist") + " says otherwise"

An option has the name by which a Python caller gives it: an argument's, or a scenario's key. As a string, a
message spells it so. The command and the page spell it as their flag or their box, with `spelled`.

Join messages with ``+`` or `joined`. An f-string and ``str.join`` keep the text alone.
"""

import json
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Self


class Option(NamedTuple):
    """A setting that the user can change, with the value to give it if one is meant."""

    name: str
    value: str | float | bool | None = None


Spelling = Callable[[Option], str]


def in_python(named: Option) -> str:
    """As an argument, or as a key of `Scenario.override`."""
    name = named.name.removeprefix("treated.").removeprefix("read.")  # these only say which file's it is
    if named.value is None:
        return f"`{name}`"
    value = json.dumps(named.value, ensure_ascii=False) if isinstance(named.value, str) else named.value
    return f"{name}={value}"


class Message(str):
    """Text in pieces, each of which is plain or an `Option`."""

    pieces: tuple[str | Option, ...]

    def __new__(cls, *parts: str | Option) -> Self:
        pieces = tuple(piece for part in parts for piece in _pieces_of(part))
        message = super().__new__(cls, _text_of(pieces, in_python))
        message.pieces = pieces
        return message

    def __add__(self, other: str) -> "Message":
        return Message(self, other) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Message":
        return Message(other, self) if isinstance(other, str) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.pieces


class Alert(Message):
    """A warning that undermines the answer, and so comes before it."""


class Reply(Message):
    """A paragraph of the answer that begins with its own question."""


class Limitation(Message):
    """A paragraph that qualifies the answer, and comes after it."""


class Detail(Message):
    """A paragraph on the method, or on a check that was passed. These come last."""


def in_reading_order(paragraphs: Iterable[str]) -> list[str]:
    """The alerts, the answer, the limitations and the details, each in the order in which they were given."""
    places: dict[type, int] = {Alert: 0, Limitation: 2, Detail: 3}
    return sorted(paragraphs, key=lambda each: places.get(type(each), 1))


def _pieces_of(part: str | Option) -> tuple[str | Option, ...]:
    return part.pieces if isinstance(part, Message) else (part,)


def _text_of(pieces: Iterable[str | Option], spelling: Spelling) -> str:
    return "".join(spelling(piece) if isinstance(piece, Option) else piece for piece in pieces)


def option(name: str, value: str | float | bool | None = None) -> Message:
    """The message that is one option."""
    return Message(Option(name, value))


def joined(texts: Iterable[str], between: str = " ") -> Message:
    """``between.join(texts)``, with their options kept and the empty texts left out."""
    parts = [part for text in texts if text for part in (between, text)]
    return Message(*parts[1:])


def on_garbled(labels: Iterable[object]) -> str:
    """The end of a complaint that labels do not match, if an encoding may be why."""
    if all(str(label).isascii() for label in labels):
        return ""
    lead = ". If some names look garbled, give the network's "
    return lead + option("network.encoding") + " or the observations' " + option("read.encoding")


def spelled(text: str, spelling: Spelling = in_python) -> str:
    """Plain text, with each option as one front end spells it."""
    return _text_of(_pieces_of(text), spelling)


def message_of(error: BaseException) -> str:
    """An error's text, with its options if it names any."""
    is_a_message = len(error.args) == 1 and isinstance(error.args[0], Message)
    return error.args[0] if is_a_message else str(error)
