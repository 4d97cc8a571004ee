"""Static and temporal networks. A format's reader gives `RawEdges`, and `resolve` makes them a graph."""
