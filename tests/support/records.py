"""Small invented records."""

import io
import json
import zipfile

from make_federation import issn, orcid, ror

__all__ = ["issn", "orcid", "ror"]

CONTEXT = "https://w3id.org/skg-if/context/1.1.0/skg-if.json"
SANDBOX = "https://w3id.org/skg-if/sandbox/"


def pids(*typed):
    return [dict(zip(("scheme", "value"), each.split(":", 1), strict=True)) for each in typed]


def record(kind, local, *identifiers, **fields):
    return {"local_identifier": local, "entity_type": kind, "identifiers": pids(*identifiers), **fields}


def product(local, *identifiers, title=None, **fields):
    titles = {"titles": {"en": [title]}} if title else {}
    return record("product", local, *identifiers, **{"product_type": "literature", **titles, **fields})


def person(local, *identifiers, **fields):
    return record("person", local, *identifiers, **fields)


def products(count, start=0):
    return [product(f"p{n}", f"doi:10.5555/{n}", title=f"Work number {n}") for n in range(start, start + count)]


def authors(*agents, role="author"):
    return [{"by": agent, "rank": rank, "role": role} for rank, agent in enumerate(agents, 1)]


def fabio(name):
    return {"class": f"http://purl.org/spar/fabio/{name}"}


def document(records, base=None, **more):
    return {"@context": [CONTEXT, {"@base": base}] if base else CONTEXT, "@graph": records, **more}


def lines(records):
    return "".join(json.dumps(each, ensure_ascii=False) + "\n" for each in records).encode()


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    """`members` maps names to bytes or to records."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            content = content if isinstance(content, bytes) else lines(content)
            archive.writestr(zipfile.ZipInfo(name), content, compression)
    return packed.getvalue()


def url(source, local):
    return f"{SANDBOX}{source}/{local}"


def urls_of(entity):
    return [entity["local_identifier"], *entity.get("same_as", ())]


def short(local_url):
    return local_url.removeprefix(SANDBOX)


def without_sources(entities):
    return [{name: value for name, value in each.items() if name != "harvested_from"} for each in entities]
