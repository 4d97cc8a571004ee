"""graph-tool's SIS, as a script for whichever Python has it: Debian's package works under the system's only.

It reads the edges from a file. For each number of steps on its input, it takes them and prints the infection.
"""

import sys

import graph_tool
import numpy as np
from graph_tool.dynamics import SISState

edges = np.loadtxt(sys.argv[1], dtype=np.int64)
graph = graph_tool.Graph(directed=False)
graph.add_edge_list(edges)
infected = graph.new_vertex_property("int32_t", vals=np.arange(graph.num_vertices()) % 2)
state = SISState(graph, beta=0.05, gamma=0.2, s=infected)
for line in sys.stdin:
    state.iterate_sync(niter=int(line))
    print(state.get_state().a.mean(), flush=True)
