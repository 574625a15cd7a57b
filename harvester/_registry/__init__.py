"""The registry of sources, and the profiles of known providers."""
