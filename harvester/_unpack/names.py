"""What the name of a dump's file says of it. No I/O."""

import re

from harvester._model.kinds import Kind, kind_named

_CODEC = "gz|bz2|xz|zstd?"
_ARCHIVE = rf"\.(?:zip|tar|tgz|tbz2?|txz|tzst|7z|rar)(?:\.(?:{_CODEC}))?"
#: Formats that take some bytes to hold nothing.
PACKED = re.compile(rf"(?i)(?:\.(?:{_CODEC})|{_ARCHIVE})$")
ONLY_PACKED = re.compile(rf"(?i)(?:^|/)[^./]+\.(?:{_CODEC})$")
SURELY_DATA = re.compile(rf"(?i)\.(?:jsonl?|ndjson|jsonld)(?:\.(?:{_CODEC}))?$|{_ARCHIVE}$")
NEVER_DATA = re.compile(
    r"(?i)(?:^|/)(?:__MACOSX/|\.[^/.]|(?:readme|licen[cs]e|changelog|notice|thumbs\.db|desktop\.ini)[^/]*$)"
    r"|\.(?:md|pdf|html?|png|jpe?g|md5|sha\d+|docx|xlsx|pptx|od[tsp])$"
)
ABOUT_THE_DUMP = re.compile(r"(?i)(?:^|/)(?:manifest|metadata|datapackage|ro-crate-metadata)\.json$")
#: The end of an archive's name, in the path of one of its members.
INNER_ARCHIVE = re.compile(rf"(?i){_ARCHIVE}(?=/)")


def tidy(name: str) -> str:
    return name.encode(errors="replace").decode().replace("\\", "/").removeprefix("./")


def likely_size(name: str, size: int) -> int:
    """Once unpacked."""
    return size * 8 if PACKED.search(name) and not name.lower().endswith(".tar") else size


def kind_in(name: str) -> Kind | None:
    """As the nearest folder or inner archive says, or else the file's own name."""
    *folders, file = INNER_ARCHIVE.sub("", name).split("/")
    return next(filter(None, map(kind_named, [*reversed(folders), file.partition(".")[0]])), None)
