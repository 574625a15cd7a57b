"""File names that more than one stage must know."""

#: A file that tells a store, even one whose first harvest was killed, from any other folder.
STORE_MARK = "STORE.txt"
