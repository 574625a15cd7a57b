"""What `keys_of` and `label_of` give, for many typed records at once."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, compress, count
from operator import attrgetter

from harvester._identifiers.as_sent import PATH, is_rewritten
from harvester._identifiers.damage import is_doubtful
from harvester._identifiers.keys import keys_in, label_of, role_of
from harvester._identifiers.pids import may_stand_for_pid, pid
from harvester._model.kinds import Kind
from harvester._model.labels import OTHER_NAME_FIELDS, other_names
from harvester._model.records import SEPARATOR, AsSent, Key, Role
from harvester._model.typed import TypedRecords
from harvester._model.vocabulary import Shape

_URL = Role.URL  # an enum's members are slow to reach
_MOST_COMPARED = 16


def settle_pids(records: TypedRecords) -> None:
    """Makes their PIDs canonical and fills `records.keys`. Most have just the keys of their URL and PIDs."""
    urls: list[str] = list(map(attrgetter("local_identifier"), records.nodes))
    found: list[list[Key]] = [[(_URL, url)] for url in urls]
    others, kind = set(_with_other_keys(records, urls)), records.kind
    for column in records.of_shape(Shape.IDENTIFIERS):
        for row, each in zip(column.item_rows.tolist(), column.items, strict=True):
            each.scheme, each.value, key, as_sent = _canonical(each.scheme, each.value, kind)
            if as_sent and as_sent not in records.origins[row].as_sent:
                records.origins[row].as_sent.append(as_sent)
            if not key or len(keys := found[row]) > _MOST_COMPARED:
                others.add(row)
            elif key not in keys:
                keys.append(key)
    for row in others:
        found[row] = keys_in(records.data(row), records.origins[row].hints)
    records.keys = found


@lru_cache(1024)
def _canonical(scheme: str, value: str, kind: Kind) -> tuple[str, str, Key | None, AsSent | None]:
    """Cached, as a product and its manifestation list the same PIDs. It has no key if that takes `keys_in`."""
    scheme, canonical, name, valid = found = pid.__wrapped__(scheme, value)
    as_sent = (PATH, value) if canonical != value and is_rewritten(value, canonical) else None
    if scheme == "isbn" or (scheme == "doi" and valid and is_doubtful(canonical)):
        return scheme, canonical, None, as_sent
    return scheme, canonical, (role_of(found, kind), name), as_sent


def _with_other_keys(records: TypedRecords, urls: list[str]) -> Iterator[int]:
    if records.kind in ("venue", "grant"):
        yield from range(len(urls))
    yield from compress(count(), map(may_stand_for_pid, urls))
    yield from (row for row, origin in enumerate(records.origins) if origin.hints)


def typed_labels(records: TypedRecords) -> list[str]:
    nodes = records.nodes
    if records.kind == "product":
        return [SEPARATOR.join(chain(*each.titles.values())) if each.titles else "" for each in nodes]
    if records.kind == "person" and all(each.given_name and each.family_name for each in nodes):
        return [f"{each.family_name}, {each.given_name}" for each in nodes]
    return [label_of(records.data(row)) for row in range(len(nodes))]


def typed_other_names(records: TypedRecords, labels: list[str]) -> list[str]:
    """Joined by spaces. Most persons have just the two names of their label."""
    kind, nodes = records.kind, records.nodes
    if kind not in OTHER_NAME_FIELDS or (
        kind == "person" and all(each.family_name and not each.name for each in nodes)
    ):
        return [""] * len(labels)
    return [" ".join(other_names(records.data(row), label)) for row, label in enumerate(labels)]
