"""Exports. Workers encode partitions into pieces, and one writer joins the pieces in order."""
