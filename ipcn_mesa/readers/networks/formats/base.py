"""The two kinds of format. A format's module defines one of them as its ``FORMAT``."""

from collections.abc import Callable
from typing import NamedTuple

from ...options import ReadOptions
from ...tables.cells import Cells
from ..raw_edges import Matrix, RawEdges


class TextFormat(NamedTuple):
    """A format with a syntax of its own.

    Attributes:
        name: Its name in messages.
        recognises: Whether the start of a text is in this format; see `signatures.signature`.
        read: From the text to the network, or to a table that a `TableFormat` then reads.
        may_hold_a_matrix: Whether it is also detected when the user says that the file is a matrix.
    """

    name: str
    recognises: Callable[[str], bool]
    read: Callable[[str, ReadOptions], RawEdges | Matrix | Cells]
    may_hold_a_matrix: bool = False


class TableFormat(NamedTuple):
    """A way to write a network in a table, whichever kind of file holds the table.

    Attributes:
        name: Its name in messages.
        recognises: Whether a table is in this format. It notes any doubt.
        read: From the table to the network.
    """

    name: str
    recognises: Callable[[Cells, ReadOptions], bool]
    read: Callable[[Cells, ReadOptions], RawEdges | Matrix]
