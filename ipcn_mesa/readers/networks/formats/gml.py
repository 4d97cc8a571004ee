"""GML, through NetworkX's reader."""

import re

from ... import source
from ...options import ReadOptions
from ..networkx_graphs import from_networkx
from ..raw_edges import RawEdges

_GML_TOKEN = re.compile(
    r'"[^"]*"|#[^\n]*|(?P<bracket>[\[\]])|\b(?P<key>directed|multigraph)\s+(?P<flag>\d+)'
    r"|(?<![\w.])(?P<digits>\d+)(?=[eE][-+]?\d)"
)


def read_gml(text: str, options: ReadOptions) -> RawEdges:
    """The graph in a GML file."""
    import networkx as nx

    depth, directed = 0, False

    def rewrite(token: re.Match[str]) -> str:
        nonlocal depth, directed
        if token["bracket"]:
            depth += 1 if token[0] == "[" else -1
            source.check_nesting(depth)
            return "[ directed 1 multigraph 1 " if token[0] == "[" and depth == 1 else token[0]
        if token["key"] and depth == 1:
            directed |= token["key"] == "directed" and int(token["flag"]) != 0
            return ""
        return token[0] + ".0" if token["digits"] else token[0]  # NetworkX reads 1e-3 as 1

    with source.parsing("GML"):
        graph = nx.parse_gml(_GML_TOKEN.sub(rewrite, text).split("\n"), label=None)
    return from_networkx("GML", graph, directed, True, options)
