"""The network formats. To add one, write a module that defines ``FORMAT`` (see `base`) and list it here.

The command imports this list as it starts, so nothing is imported here.
"""

# Each value of the option `format`, and its module. Detection tries them in this order.
MODULES = {
    "edgelist": "edge_list",
    "contacts": "edge_list",
    "census": "census",
    "adjlist": "adjacency_list",
    "matrix": "adjacency_matrix",
    "mtx": "matrix_market",
    "graphml": "graph_xml",
    "gexf": "graph_xml",
    "pajek": "pajek",
    "gml": "gml",
    "json": "node_link",
    "gal": "neighbour_lists",
    "gwt": "neighbour_lists",
    "inla": "neighbour_lists",
}
FORMATS = tuple(MODULES)
