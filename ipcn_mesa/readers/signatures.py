"""Telling a file's format by how it begins. Only what none of these signatures fits is taken as a table."""

import re
from typing import NamedTuple

from ..core.errors import InputError
from . import source

_HEAD = 65536  # the characters that a signature of text may look at


class Format(NamedTuple):
    """`advice` is for a format that we do not read."""

    name: str
    signature: bytes | str
    advice: str | None = None


_AS_CSV = "save it as CSV"
_AS_GRAPHML = "export it as GraphML, or as a CSV list of edges"

# These two give # a meaning, so their signatures see the comments too.
_LGL = Format("LGL", r"\A(# [^\d\s]\S*\n([^#\d\s][^\s,;]*( [\d.e-]+)?\n)++){2}", _AS_GRAPHML)
_TGF = Format("TGF (yEd)", r"\A(\d+ [^\d\s].*\n)++#\n\d+ \d+\b", _AS_GRAPHML)

_FORMATS = (
    Format("numpy", rb"\x93NUMPY"),
    Format("parquet", rb"PAR1[\0-\x1f]"),
    Format("feather", rb"ARROW1\0"),
    Format("an old .xls workbook", rb"\xd0\xcf\x11\xe0", "save it as .xlsx or CSV"),
    Format("an OpenDocument file", rb"PK.{28}mimetype", "save it as .xlsx or CSV"),
    Format("R data (.rds or .RData)", rb"RD[XAB][23]\n|X\n\0\0\0", "save it with write.csv"),
    Format("a Python pickle", rb"\x80[\x02-\x05]", f"loading one runs code, so {_AS_GRAPHML}"),
    Format("a MATLAB file", rb"MATLAB \d\.\d MAT-file", _AS_CSV),
    Format("an HDF5 file", rb"\x89HDF", _AS_CSV),
    Format("an SQLite database", rb"SQLite format 3\0", _AS_CSV),
    Format("a Stata file", rb"<stata_dta>|[n-s][\x01\x02]\x01\0", _AS_CSV),
    Format("an SPSS file", rb"\$FL[23]@", _AS_CSV),
    Format("a SAS file", rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIBRARY", _AS_CSV),
    Format("a shapefile", rb"\0\0\x27\x0a", "save its neighbours as a CSV list of edges"),
    Format("a graph-tool file", rb"\xe2\x9b\xbe gt", _AS_GRAPHML),
    Format("a PDF or a picture", rb"%PDF-|\x89PNG|\xff\xd8\xff", "give the data that it was made from"),
    Format("packed with 7z, RAR or Zstandard", rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "unpack it first"),
    Format("mtx", r"\A\s*%+MatrixMarket"),
    Format(
        "a web page (HTML)", r"\A\s*(<!DOCTYPE html|<html)", "download the raw file, not the page about it"
    ),
    Format("xml", r"\A\s*<(\?xml|!--|!DOCTYPE|graphml|gexf)"),
    Format("pajek", r"^\s*\*vertices\b"),
    Format(
        "Graphviz DOT",
        r'\A(\s|//.*\n|/\*[^/]*\*/)*+(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{(?![}\'])',
        _AS_GRAPHML,
    ),
    Format("gml", r"(^|\s)graph\s*\[\s"),
    Format("json", r'\A\s*(\{\s*["}]|\[\s*[\[{])'),
    Format("GDF (GUESS)", r"\A\s*(node|edge)def>", _AS_GRAPHML),
    Format("UCINET DL", r"\A\s*dl[\s,]+(n|nr|nc|nm|format)\s*=|\A\s*dl\b[\s\S]*^\s*data:", _AS_GRAPHML),
    Format("Netdraw VNA", r"\A\s*\*(node|tie) (data|properties)", _AS_GRAPHML),
    Format("Tulip TLP", r"\A\s*\(tlp\b", _AS_GRAPHML),
    Format("LEDA", r"\A\s*LEDA\.GRAPH", _AS_GRAPHML),
    Format("DIMACS", r"\A(c( .*)?\n)*+p (edge|col|sp|max|min) \d+ \d+", _AS_GRAPHML),
    Format("a multiline adjacency list", r"\A\s*(\S+ 0\n)*+\S+ \d+\n\S+ \{", _AS_GRAPHML),
    Format("Cytoscape SIF", r"\A(\S+\s(pp|pd)\s\S.*\n){2}", _AS_GRAPHML),
    Format("graph6", r"\A>>(graph|sparse|digraph)6<<", _AS_GRAPHML),
    Format("a Git LFS pointer", r"\Aversion \S+git-lfs", "fetch the file itself with git lfs pull"),
)


def binary_format(data: bytes) -> str | None:
    """The name of a format that is not text, if the data are in one."""
    binary = (each for each in _FORMATS if isinstance(each.signature, bytes))
    if found := next((each for each in binary if re.match(each.signature, data, re.DOTALL)), None):  # type: ignore[arg-type]
        return _if_it_is_read(found)
    if source.members(data):
        return "xlsx" if source.is_workbook(data) else "numpy"
    return None


def text_format(text: str) -> str | None:
    """The name of the format of some text; None for a table."""
    without_comments = re.sub(r"(?m)^#.*", "", text[:_HEAD])
    for each in (*_FORMATS, _LGL, _TGF):
        head = without_comments if each in _FORMATS else text[:_HEAD]
        if isinstance(each.signature, str) and re.search(each.signature, head, re.IGNORECASE | re.MULTILINE):
            return _if_it_is_read(each)
    return None


def _if_it_is_read(found: Format) -> str:
    if found.advice:
        raise InputError(f"it is {found.name}, which is not read; {found.advice}")
    return found.name
