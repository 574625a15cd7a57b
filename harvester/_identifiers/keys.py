"""The names by which a record links, and is found."""

import re

from harvester._identifiers.damage import DASHES, is_doubtful, mended, without_query
from harvester._identifiers.local import split_kind
from harvester._identifiers.pids import LINKING, Pid, may_stand_for_pid, pid, pid_in_url
from harvester._identifiers.spellings import spelling_keys
from harvester._model.genres import genre_of
from harvester._model.kinds import PERSON_KINDS, Kind
from harvester._model.labels import called
from harvester._model.labels import readable_label as readable_label
from harvester._model.records import SEPARATOR, Claim, Json, Key, Record, Role

_URL, _LOOKUP = Role.URL, Role.LOOKUP  # an enum's members are slow to reach
_GAP = re.compile(rf"[\s{DASHES}-]+")
_NEEDLESS_GAP = re.compile("(?<![0-9])-|-(?![0-9])")


def claim_of(record: Record) -> Claim:
    return Claim(record.source, record.url, record.kind, label_of(record.data), keys_of(record))


def keys_of(record: Record) -> list[Key]:
    return keys_in(record.data, record.hints)


def role_of(listed: Pid, kind: Kind) -> Role:
    return LINKING[kind].get(listed.name.partition(":")[0], _LOOKUP) if listed.valid else Role.FAULT


def keys_in(data: Json, hints: list[Key]) -> list[Key]:
    """The first is the record's URL."""
    kind = data["entity_type"]
    keys: list[Key] = [(_URL, data["local_identifier"]), *hints]
    pids = pids_of(data)
    if "same_as" in data:
        keys += [(Role.ALIAS, url) for url in data["same_as"]]
    for each in pids:
        is_of_its_book = each.scheme == "isbn" and each.valid and kind == "product" and not _is_whole_book(data)
        keys.append((_LOOKUP if is_of_its_book else role_of(each, kind), each.name))
        if each.scheme == "doi" and each.valid and is_doubtful(each.value):
            keys += spelling_keys(each, role_of(each, kind))
    if kind == "venue":
        if data.get("type") in ("book", "conference") or any(p.scheme == "isbn" and p.valid for p in pids):
            keys.append((Role.SERIES, ""))
    elif kind == "grant" and "funding_agency" in data:
        number = pid("grant number", data.get("grant_number", ""))
        if number.valid and any(map(str.isdigit, number.value)):
            funder = pid_in_url(data["funding_agency"])
            name = funder.name if funder else data["funding_agency"].removesuffix("#organisation")
            keys.append((Role.AWARD, name + SEPARATOR + _compact(number.value)))
    return keys


def _compact(grant_number: str) -> str:
    """Spaces and dashes count only between digits, where 1-23 is not 12-3."""
    return _NEEDLESS_GAP.sub("", _GAP.sub("-", mended(grant_number).casefold()))


def pids_of(data: Json) -> list[Pid]:
    """Those that it lists, those of its manifestations, and those that its URLs stand for, each once."""
    found: dict[Pid, None] = {}
    for each in data.get("identifiers", ()):
        found[pid(each["scheme"], each["value"])] = None
    if data["entity_type"] == "product":
        for manifestation in data.get("manifestations", ()):
            for each in manifestation.get("identifiers", ()):
                found[pid(each["scheme"], each["value"])] = None
    for url in (data["local_identifier"], *data.get("same_as", ())):
        if may_stand_for_pid(url) and (implied := pid_in_url(url)) and not _names_a_part(url, implied):
            found[implied] = None
    return list(found)


def _names_a_part(url: str, implied: Pid) -> bool:
    """A source that calls a record `https://doi.org/…#figure-1` tells it from the work."""
    if "#" not in url or implied.scheme != "doi":
        return False
    bare = split_kind(url)[0]
    return "#" in bare[len(without_query(bare)) :]


def _is_whole_book(product: Json) -> bool:
    typed = [each for each in product.get("manifestations", ()) if "type" in each]
    return bool(typed) and all(genre_of(each) == "book" for each in typed)


def label_of(data: Json) -> str:
    """What linking compares: its titles, joined by SEPARATOR, or its name, as "Family, Given" if both are known."""
    if data["entity_type"] in PERSON_KINDS and data.get("family_name") and data.get("given_name"):
        return f"{data['family_name']}, {data['given_name']}"
    return called(data)
