"""Identifiers: PIDs, local URLs, and what people type."""
