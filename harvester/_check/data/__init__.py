"""The faults of a source's records, however they were fetched."""
