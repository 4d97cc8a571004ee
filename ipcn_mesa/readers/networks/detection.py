"""Which format a file is in: the one that the user names, or else the first that recognises it."""

from importlib import import_module

from ...core.checks import one_of
from ..options import ReadOptions
from ..signatures import HEAD, refuse_lookalikes, refuse_unread_text
from ..tables.cells import Cells
from .formats import MODULES, edge_list
from .formats.base import TableFormat, TextFormat


def format_named(name: str) -> TextFormat | TableFormat:
    """The format for a value of the option `format`."""
    module = MODULES[one_of("format", name, MODULES)]
    return import_module(f"{__package__}.formats.{module}").FORMAT


def _all_formats() -> list[TextFormat | TableFormat]:
    return list(dict.fromkeys(map(format_named, MODULES)))


def detected_text_format(text: str) -> TextFormat | None:
    """The format of some text, or None for a table. A format that is known and not read is refused."""
    head = text[:HEAD]
    refuse_lookalikes(head)
    for each in _all_formats():
        if isinstance(each, TextFormat) and each.recognises(head):
            return each
    refuse_unread_text(head)
    return None


def text_format(text: str, options: ReadOptions) -> TextFormat | None:
    """The format to read some text in, or None for a table."""
    if options.format is None:
        return detected_text_format(text)
    if options.format == "matrix":
        detected = detected_text_format(text)
        return detected if detected and detected.may_hold_a_matrix else None
    named = format_named(options.format)
    return named if isinstance(named, TextFormat) else None


def table_format(cells: Cells, options: ReadOptions) -> TableFormat:
    """The format to read a table in. One that nothing else fits is an edge list."""
    if options.format is not None and options.format != "json":  # JSON may hold any table
        named = format_named(options.format)
        return named if isinstance(named, TableFormat) else edge_list.FORMAT
    tables = (each for each in _all_formats() if isinstance(each, TableFormat))
    return next((each for each in tables if each.recognises(cells, options)), edge_list.FORMAT)
