"""Resolving: asking every source at once, and merging what they say."""
