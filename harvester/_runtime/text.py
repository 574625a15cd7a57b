"""Text for people to read."""

import re
from collections.abc import Iterable, Mapping

from harvester._model.kinds import COLLECTIONS
from harvester._model.markup import without_markup as without_markup

# Control codes, line separators, and the marks that reorder what follows them.
UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_MOST_NAMED = 5


def plain(text: str) -> str:
    """A provider's text on one line, with whatever could steer a terminal spelt out."""
    return UNSAFE.sub(lambda found: " " if found[0] in "\t\r\n" else ascii(found[0])[1:-1], text)


def shortened(text: str, length: int = 100) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def counted(number: int, noun: str) -> str:
    plural = noun.removesuffix("y") + "ies" if noun.endswith("y") else noun + "s"
    return f"{number:,} {noun if number == 1 else plural}"


def faults_of_files(faults: Iterable[tuple[str, str]]) -> str:
    """From pairs of a file and its fault. A fault that several share is said once, and only the first few are named."""
    listed, files = list(faults), dict[str, list[str]]()
    for file, fault in listed[:_MOST_NAMED]:
        files.setdefault(fault.replace(f" ({file})", ""), []).append(file)
    more = [f"and {counted(len(listed) - _MOST_NAMED, 'more file')}"] if listed[_MOST_NAMED:] else []
    return "; ".join([f"{', '.join(own)}: {fault}" for fault, own in files.items()] + more)


def typed_pid(identifier: Mapping[str, object]) -> str:
    """As one would type it: a URN starts with its scheme already."""
    scheme, value = f"{identifier['scheme']}:", str(identifier["value"])
    return value if scheme == "urn:" and value.startswith(scheme) else scheme + value


def place(file: str, line: int) -> str:
    """A record from an API has its listing for a file, and its page for a line."""
    return f"{file} {'page' if file in COLLECTIONS else 'line'} {line}"


def age(seconds: float | None) -> str:
    if seconds is None:
        return "never"
    for unit, length in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds // length:.0f} {unit}"
    return f"{seconds:.0f} s"
