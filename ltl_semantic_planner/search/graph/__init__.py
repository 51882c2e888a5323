"""The graph to search: cells, their labels, and the moves between them."""
