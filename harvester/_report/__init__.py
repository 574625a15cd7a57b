"""One HTML page about the graph, for the person who runs the federation."""
