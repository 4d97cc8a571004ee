"""What a user can say about a file, and what the readers say back."""

import logging
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

log = logging.getLogger("ipcn_mesa")

FORMATS = ("edgelist", "contacts", "matrix", "mtx", "gml", "graphml", "gexf", "pajek", "adjlist", "json")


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
    step_length: Any = None
    notes: list[str] = field(default_factory=list, compare=False)
    """Each doubt that a reader settled by itself, with the flag that settles it otherwise."""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    @property
    def says_timed(self) -> bool:
        """Whether the user's word is that the file has times."""
        return self.time is not None or self.step_length is not None

    @property
    def placeholders(self) -> list[str]:
        """The cells that the user says stand for nothing."""
        given = [str(each) for each in self.missing or ()]
        return given + [f"{each}.0" for each in given if each.lstrip("-").isdecimal()]  # as pandas saves them

    @property
    def unweighted(self) -> bool:
        return self.weight is not None and self.weight.lower() == "none"


def columns_as_text(**columns: str | int | None) -> dict[str, Any]:
    """Columns that go by name or by number, as text."""
    return {key: None if column is None else str(column) for key, column in columns.items()}


def as_list(given: Any) -> list[Any] | None:
    """One value, several, or text with commas between them, as a list."""
    if isinstance(given, str):
        return [each.strip() for each in given.split(",")]
    return None if given is None else list(given) if isinstance(given, Iterable) else [given]


def report(path: str | os.PathLike[str], understood: str, options: ReadOptions) -> str:
    """Log what was understood of a file, and each doubt."""
    log.info("%s: %s", os.path.basename(path), understood)
    for note in options.notes:
        log.warning("%s: note: %s", os.path.basename(path), note)
    return understood
