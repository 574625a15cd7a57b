"""What pages call kinds and fields, and providers' text made fit to read."""

import re

from harvester._model.kinds import Kind
from harvester._runtime.text import without_markup

#: The kinds that can be asked for, as one and as several. Generic agents go with the persons.
NOUNS: dict[Kind, tuple[str, str]] = {
    "product": ("work", "works"),
    "person": ("person", "people"),
    "organisation": ("organisation", "organisations"),
    "grant": ("grant", "grants"),
    "venue": ("venue", "venues"),
    "datasource": ("data source", "data sources"),
    "topic": ("topic", "topics"),
}
_FIELD_LABELS = {"biblio": "Published", "term": "Topic", "pid_schemes": "PID schemes"}
# Each text is isolated on the page, and finds its own direction.
_DIRECTION_CODES = re.compile("[\u202a-\u202e\u2066-\u2069]")


def noun(kind: Kind, count: int = 1) -> str:
    return NOUNS.get(kind, (kind, f"{kind}s"))[count != 1]


def field_label(name: str) -> str:
    return _FIELD_LABELS.get(name) or (name[:1].upper() + name[1:]).replace("_", " ")


def prose(text: str) -> str:
    """A title, name or abstract without its markup. It is still text, which the template escapes."""
    return " ".join(_DIRECTION_CODES.sub("", without_markup(text)).split())
