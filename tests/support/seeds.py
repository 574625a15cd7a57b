"""The seeds of a property test."""

import os


def seeds(usually):
    """`scripts/fuzz` sets ROUNDS to take more."""
    return range(int(os.environ.get("ROUNDS", usually)))
