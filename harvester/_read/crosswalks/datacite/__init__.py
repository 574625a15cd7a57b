"""DataCite's DOIs as SKG-IF."""

import re
from urllib.parse import quote

from harvester._identifiers.pids import pid
from harvester._model.records import Json
from harvester._read.crosswalks import Crosswalk, parts
from harvester._read.crosswalks.datacite import products
from harvester._read.crosswalks.datacite.native import Doi
from harvester._read.crosswalks.draft import Draft

_API = "https://api.datacite.org/"
_COPIES_OF_CROSSREF = "crossref.citations"  # a client that hosts nothing


def _convert(text: bytes, draft: Draft) -> None:
    record = draft.shaped(text, Doi)
    sent = record.attributes or record
    if not (doi := parts.text(sent.doi) or parts.valid("doi", record.id)):
        return
    if sent.state in ("draft", "registered"):  # not yet public, or withdrawn
        draft.other_kind = f"{sent.state} DOI"
        return
    draft.begin(f"{_API}dois/{parts.doi_in_path(pid('doi', doi).value)}")
    if sent.types and sent.types.resource_type_general == "Award":
        draft.finish("grant", products.award(draft, sent, doi))
    else:
        draft.finish("product", products.product(draft, sent, doi, _repository(draft, record)))


def _repository(draft: Draft, record: Doi) -> str | None:
    """A record gives only the id of its repository, which so has to serve as the name."""
    client = record.relationships and record.relationships.client
    name = parts.text(client.data.id) if client and client.data else None
    if not name or name == _COPIES_OF_CROSSREF:
        return None
    return draft.embedded(f"{_API}clients/{quote(name, safe='')}", "datasource", {"name": name})


def _recognises(record: Json) -> bool:
    return record.get("type") == "dois" or ("doi" in record and "creators" in record)


CROSSWALK = Crosswalk(
    _convert, ("data",), _recognises, total=("meta", "total"), partition=re.compile(r"updated_\d{4}-\d\d")
)
