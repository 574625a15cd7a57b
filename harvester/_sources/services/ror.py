"""Asking the API of the Research Organization Registry."""

from typing import Any

from harvester._identifiers.pids import Pid, pid
from harvester._model.records import Json
from harvester._net.answers import Answer
from harvester._sources.services.base import Service, at, encoded, objects, text, whole

_EXTERNAL = ("grid", "isni", "wikidata", "fundref")


class Ror(Service):
    id_prefix = "https://ror.org/"
    probe_path = "organizations"
    schemes = ("ror", *_EXTERNAL)

    def pid_urls(self, pid: Pid) -> list[str]:
        scheme, _, value = pid.name.partition(":")
        if scheme not in _EXTERNAL:
            return [f"{self.api}/organizations/{value}"] if scheme == "ror" else []
        if scheme == "isni":  # ROR writes it in groups
            value = " ".join(value[start : start + 4] for start in range(0, len(value), 4))
        phrase = '"{}"'.format(value.replace("\\", "\\\\").replace('"', '\\"'))
        return [f"{self.api}/organizations?query.advanced=external_ids.all:{encoded(phrase)}&all_status=true"]

    def record_url(self, identity: str) -> str | None:
        ror = pid("ror", identity)
        return f"{self.api}/organizations/{ror.value}" if ror.valid else None

    def identity(self, item: Json) -> str | None:
        url = text(item.get("id"))
        return url and url.removeprefix(self.id_prefix)

    def items(self, document: Any) -> list[Json] | None:
        return objects(at(document, "items"))

    def total(self, document: Any) -> int | None:
        return whole(at(document, "number_of_results"))

    def says_absent(self, answer: Answer) -> bool:
        return b'"errors"' in answer.body[:200]


SERVICE = Ror
