"""From the records of a cluster to one entity. Nothing here does I/O."""
