"""Finding what is wrong with one source, for its owner. Nothing here changes a harvest."""
