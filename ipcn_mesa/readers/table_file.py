"""The table in a file that must hold one, such as observations or a node table."""

from ..core.errors import InputError
from .networks.detection import detected_text_format
from .options import ReadOptions
from .signatures import binary_format
from .tables.cells import Cells
from .tables.delimited import text_cells
from .tables.stored import STORED_TABLES, json_cells, json_value, stored_cells
from .text import decode

_NAMES = {
    "numpy": "NumPy",
    "geopackage": "an SQLite database",
    "mtx": "Matrix Market",
    "graphml": "XML",
    "pajek": "Pajek",
    "gml": "GML",
    "gal": "a list of regions' neighbours",
}


def read_cells(data: bytes, options: ReadOptions) -> Cells:
    """The table in a file's content. A network format with a syntax of its own is refused by name."""
    kind = binary_format(data)
    if kind in STORED_TABLES:
        return stored_cells(data, kind, options)
    if kind is None:
        text = decode(data, options)
        kind = detected_text_format(text)
        if kind is None:
            return text_cells(text, options)
        if kind == "json":
            return json_cells(json_value(text))
    name = _NAMES.get(kind, f"a {kind}")
    raise InputError(f"it is {name}, and not a table; save it as CSV")
