"""The table in a file that must hold one, such as observations or a node table."""

from ..core.errors import InputError
from .networks.detection import detected_text_format, format_named
from .options import ReadOptions
from .signatures import binary_format
from .tables.cells import Cells
from .tables.delimited import text_cells
from .tables.stored import STORED_TABLES, json_cells, json_value, stored_cells
from .text import decode


def read_cells(data: bytes, options: ReadOptions) -> Cells:
    """The table in a file's content. A network format with a syntax of its own is refused by name."""
    binary = binary_format(data)
    if binary in STORED_TABLES:
        return stored_cells(data, binary, options)
    if binary:
        raise _not_a_table({"numpy": "NumPy", "geopackage": "an SQLite database"}.get(binary, f"a {binary}"))
    text = decode(data, options)
    detected = detected_text_format(text)
    if detected is None:
        return text_cells(text, options)
    if detected is format_named("json"):
        return json_cells(json_value(text))
    raise _not_a_table(detected.name)


def _not_a_table(name: str) -> InputError:
    return InputError(f"it is {name}, and not a table; save it as CSV")
