"""Files from the top of the repository that ship inside the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def bundled(name: str) -> Path:
    """In a wheel they lie under `_bundled`; in a checkout, where they are edited."""
    installed = _PACKAGE / "_bundled" / name
    return installed if installed.exists() else _PACKAGE.parent / name


def version() -> str:
    from importlib import metadata  # slow to import

    try:
        return metadata.version("skg-harvester")
    except metadata.PackageNotFoundError:
        return "unknown"
