"""The export for TeslaRIS."""
