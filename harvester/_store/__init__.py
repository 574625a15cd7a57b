"""The store: immutable files, and one manifest that says which of them are published."""
