"""The services that do not speak SKG-IF: one module for each, which says how to ask it and how it pages. No I/O."""

from importlib import import_module

from harvester._sources.services.base import Service


def service_of(name: str, api: str) -> Service:
    """`name` is a profile's `service`."""
    kind: type[Service] = import_module(f"{__name__}.{name}").SERVICE
    return kind(api)
