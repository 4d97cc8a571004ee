"""Telling a kind of file by how it begins, and refusing by name the kinds that are not read.

The signatures of the network formats that are read are in `networks.detection`.
"""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..core.errors import InputError
from . import source

HEAD = 65536  # the characters of a text that detection looks at


def has_signature(head: str, pattern: str, with_comments: bool = False) -> bool:
    """Whether a text holds the pattern, in any case. Comments with # are cut by default."""
    searched = head if with_comments else re.sub(r"(?m)^#.*", "", head)
    return re.search(pattern, searched, re.IGNORECASE | re.MULTILINE) is not None


class _Unread(NamedTuple):
    """A format that is not read, and what to do with a file in it."""

    name: str
    pattern: Any  # a regular expression, of bytes or of text
    advice: str
    with_comments: bool = False

    def error(self) -> InputError:
        return InputError(f"it is {self.name}, which is not read; {self.advice}")


_AS_CSV = "save it as CSV"
_AS_GRAPHML = "export it as GraphML, or as a CSV list of edges"

_BINARY = {
    "numpy": rb"\x93NUMPY",
    "parquet": rb"PAR1[\0-\x1f]",
    "feather": rb"ARROW1\0",
    "geopackage": rb"SQLite format 3\0",
}
_UNREAD_BINARY = (
    _Unread("an old .xls workbook", rb"\xd0\xcf\x11\xe0", "save it as .xlsx or CSV"),
    _Unread("an OpenDocument file", rb"PK.{28}mimetype", "save it as .xlsx or CSV"),
    _Unread("R data (.rds or .RData)", rb"RD[XAB][23]\n|X\n\0\0\0", "save it with write.csv"),
    _Unread("a Python pickle", rb"\x80[\x02-\x05]", f"loading one runs code, so {_AS_GRAPHML}"),
    _Unread("a MATLAB file", rb"MATLAB \d\.\d MAT-file", _AS_CSV),
    _Unread("an HDF5 file", rb"\x89HDF", _AS_CSV),
    _Unread("a Stata file", rb"<stata_dta>|[n-s][\x01\x02]\x01\0", _AS_CSV),
    _Unread("an SPSS file", rb"\$FL[23]@", _AS_CSV),
    _Unread("a SAS file", rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIBRARY", _AS_CSV),
    _Unread("a shapefile without its .dbf file", source.SHAPEFILE, "give a zip archive of all its files"),
    _Unread("a graph-tool file", rb"\xe2\x9b\xbe gt", _AS_GRAPHML),
    _Unread("a PDF or a picture", rb"%PDF-|\x89PNG|\xff\xd8\xff", "give the data that it was made from"),
    _Unread("packed with 7z, RAR or Zstandard", rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "unpack it first"),
)
_DOT = r'\A(\s|//.*\n|/\*[^/]*\*/)*+(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{(?![}\'])'
_LOOKALIKES = (
    _Unread(
        "a web page (HTML)", r"\A\s*(<!DOCTYPE html|<html)", "download the raw file, not the page about it"
    ),
    _Unread("Graphviz DOT", _DOT, _AS_GRAPHML),
)
_UNREAD_TEXT = (
    _Unread("GDF (GUESS)", r"\A\s*(node|edge)def>", _AS_GRAPHML),
    _Unread("UCINET DL", r"\A\s*dl[\s,]+(n|nr|nc|nm|format)\s*=|\A\s*dl\b[\s\S]*^\s*data:", _AS_GRAPHML),
    _Unread(
        "WinBUGS's adjacency (num and adj)", r"\b(adj|num)\s*=\s*c\s*\(", "write it with spdep's write.nb.gal"
    ),
    _Unread("Netdraw VNA", r"\A\s*\*(node|tie) (data|properties)", _AS_GRAPHML),
    _Unread("Tulip TLP", r"\A\s*\(tlp\b", _AS_GRAPHML),
    _Unread("LEDA", r"\A\s*LEDA\.GRAPH", _AS_GRAPHML),
    _Unread("DIMACS", r"\A(c( .*)?\n)*+p (edge|col|sp|max|min) \d+ \d+", _AS_GRAPHML),
    _Unread("a multiline adjacency list", r"\A\s*(\S+ 0\n)*+\S+ \d+\n\S+ \{", _AS_GRAPHML),
    _Unread("Cytoscape SIF", r"\A(\S+\s(pp|pd)\s\S.*\n){2}", _AS_GRAPHML),
    _Unread("graph6", r"\A>>(graph|sparse|digraph)6<<", _AS_GRAPHML),
    _Unread("a Git LFS pointer", r"\Aversion \S+git-lfs", "fetch the file itself with git lfs pull"),
    _Unread(
        "LGL", r"\A(# [^\d\s]\S*\n([^#\d\s][^\s,;]*( [\d.e-]+)?\n)++){2}", _AS_GRAPHML, with_comments=True
    ),
    _Unread("TGF (yEd)", r"\A(\d+ [^\d\s].*\n)++#\n\d+ \d+\b", _AS_GRAPHML, with_comments=True),
)


def binary_format(data: bytes) -> str | None:
    """The name of a format that is not text, if the data are in one."""
    for name, pattern in _BINARY.items():
        if re.match(pattern, data):
            return name
    for unread in _UNREAD_BINARY:
        if re.match(unread.pattern, data, re.DOTALL):
            raise unread.error()
    if source.holds_a_shapefile(data):
        return "shapefile"
    if source.members(data):
        return "xlsx" if source.is_workbook(data) else "numpy"
    return None


def refuse_lookalikes(head: str) -> None:
    """Refuse HTML and DOT, which would otherwise pass for XML and GML."""
    _refuse(_LOOKALIKES, head)


def refuse_unread_text(head: str) -> None:
    """Refuse a known format that would otherwise pass for a table."""
    _refuse(_UNREAD_TEXT, head)


def _refuse(formats: Iterable[_Unread], head: str) -> None:
    for unread in formats:
        if has_signature(head, unread.pattern, unread.with_comments):
            raise unread.error()
