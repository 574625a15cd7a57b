"""Building the merged graph, and reading it."""
