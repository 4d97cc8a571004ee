"""The network formats. To add one, write its reader, name it here, and enter it in `detection`.

The command imports this list as it starts, so nothing is imported here.
"""

FORMATS = (
    "edgelist",
    "contacts",
    "census",
    "adjlist",
    "matrix",
    "mtx",
    "graphml",
    "gexf",
    "pajek",
    "gml",
    "json",
    "gal",
    "gwt",
    "inla",
)
