"""The table in a file that must hold one, such as observations or a node table."""

from ..core.errors import InputError
from .options import ReadOptions
from .signatures import binary_format, text_format
from .tables.cells import Cells
from .tables.delimited import text_cells
from .tables.stored import STORED_TABLES, json_cells, json_value, stored_cells
from .text import decode


def read_cells(data: bytes, options: ReadOptions) -> Cells:
    """The table in a file that must hold one."""
    if (kind := binary_format(data)) in STORED_TABLES:
        return stored_cells(data, kind, options)
    text = "" if kind else decode(data, options)
    kind = kind or text_format(text)
    if kind == "json":
        return json_cells(json_value(text))
    if kind:
        raise InputError(f"it is {kind.upper()}, and not a table; save it as CSV")
    return text_cells(text, options)
