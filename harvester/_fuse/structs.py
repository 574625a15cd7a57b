"""Combining objects field by field, as the vocabulary table says. Values come in order of priority."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import chain
from typing import Any

from harvester._fuse import values
from harvester._fuse.licences import licence, licences_agree
from harvester._fuse.types import tells_more
from harvester._identifiers.local import OTF
from harvester._identifiers.pids import pid
from harvester._model.records import Json
from harvester._model.vocabulary import Field, Fuse, Shape, Struct

Combine = Callable[[list[Any]], Any]
#: One list's contributions in one role, by their agent or, if they have none, by their position.
_Mentions = dict[str | int, list[Json]]

#: An object is compared with at most this many others that have its key, so that no list is quadratic.
_MAX_CANDIDATES = 20


def combine(nodes: list[Json], struct: Struct, head: Json | None = None) -> Json:
    """Known fields in the table's order, then extensions by name. `head` goes first, and overrules."""
    first = nodes[-1]
    for node in nodes[-2::-1]:
        first = first | node
    fused = head or {}
    for name, how in _steps(struct, tuple(first)):
        if name not in fused:
            fused[name] = how([node[name] for node in nodes if name in node]) if how else first[name]
    return fused


def reordered(node: Json, struct: Struct, head: Json) -> Json | None:
    """What `combine` gives for it alone, if that differs from it in order at most."""
    for name, how in _steps(struct, tuple(node)):
        value = node[name]
        if how and name not in head:
            if (alone := how([value])) is not value and alone != value:
                return None
            value = alone
        head[name] = value
    return head


@lru_cache(1024)
def field_order(struct: Struct, names: tuple[str, ...]) -> list[str]:
    return [name for name in struct.by_name if name in names] + sorted(set(names) - struct.by_name.keys())


@lru_cache(1024)
def _steps(struct: Struct, names: tuple[str, ...]) -> list[tuple[str, Combine | None]]:
    known = struct.by_name
    return [(name, _combiner(known[name]) if name in known else _extension) for name in field_order(struct, names)]


def _extension(found: list[Any]) -> Any:
    is_lists = len(found) > 1 and all(type(each) is list for each in found)
    return _united(found) if is_lists and found.count(found[0]) < len(found) else found[0]


def _combiner(field: Field) -> Combine | None:
    """None if the first value wins."""
    if field.struct:
        by_rule = {Fuse.BY_ROLE: _by_role, Fuse.BY_PID: _by_pid, Fuse.BY_KEY: _by_key}
        if field.fuse in by_rule:
            return partial(by_rule[field.fuse], field.struct)
        return _united if field.many else partial(_single, field.struct)
    match field.shape:
        case Shape.IDENTIFIERS:
            return values.identifiers
        case Shape.TEXTS:
            return partial(values.texts, always_lists=field.many)
        case Shape.LABELS:
            return values.labels
        case Shape.DATE:
            return values.united_dates if field.many else values.date
        case Shape.LINK if field.name == "licence":
            return licence
    return _united_words if field.many else None


def _united(lists: list[list[Any]]) -> list[Any]:
    return values.distinct(list(chain.from_iterable(lists)))


def _united_words(lists: list[list[str]]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(lists)))


def _single(struct: Struct, nodes: list[Json]) -> Json:
    """The first object, completed from those that do not contradict it."""
    first = nodes[0]
    if nodes.count(first) == len(nodes) and struct.name != "dates":  # one list of dates can repeat itself
        return first
    if struct.name in ("dates", "related_products"):  # these only group lists
        return combine(nodes, struct)
    if struct.name == "type":
        first = next((node for node in nodes[1:] if node != first and tells_more(node, first)), first)
    others = [node for node in nodes if node != first and not _contradict(first, node, struct)]
    return combine([first, *others], struct) if others else first


def _contradict(one: Json, other: Json, struct: Struct) -> bool:
    for name in one.keys() & other.keys():
        this, that, field = one[name], other[name], struct.by_name.get(name)
        if this == that or field is None:
            if this != that and not (type(this) is list and type(that) is list):
                return True
        elif field.shape is Shape.DATE:
            if not (values.dates_meet(this, that) if field.many else values.dates_meet([this], [that])):
                return True
        elif field.many or (field.remark and struct.key in one and struct.key in other):
            continue
        elif not _agree(this, that, field) and not (name == "dates" and _are_one_printing(one, other)):
            return True
    return False


def _agree(this: Any, that: Any, field: Field) -> bool:
    """Whether two unequal values of a field can describe the same thing."""
    if field.struct:
        is_same_type = field.name == "type" and (tells_more(this, that) or tells_more(that, this))
        return is_same_type or not _contradict(this, that, field.struct)
    if field.name == "issue":  # a double issue is 1-2 or 1/2
        return values.text_key(this).replace("/", "-") == values.text_key(that).replace("/", "-")
    return field.name == "licence" and licences_agree(this, that)


def _are_one_printing(one: Json, other: Json) -> bool:
    """On the same page of the same volume. One source then gives the date in print, and another the date online."""
    place = _place(one)
    return all(place) and place == _place(other)


def _place(manifestation: Json) -> tuple[str | None, str | None]:
    biblio = manifestation.get("biblio", {})
    return biblio.get("volume"), biblio.get("pages", {}).get("first") or biblio.get("number")


def _fold(nodes: list[Json], struct: Struct, keys_of: Callable[[Json], list[Any]]) -> list[Json]:
    """Folds objects that share a key and do not contradict each other, until no two are left that do."""
    while len(nodes) > 1:
        keys = list(map(keys_of, nodes))
        if len(set().union(*keys)) == sum(map(len, keys)):
            break
        folded = _folded_once(nodes, keys, struct)
        if len(folded) == len(nodes):
            break
        nodes = folded
    return nodes


def _folded_once(nodes: list[Json], keys_of_each: list[list[Any]], struct: Struct) -> list[Json]:
    groups: list[list[Json]] = []
    heads: list[Json] = []  # each group's single values, to compare newcomers with; of one or two, all their values
    by_key: dict[Any, list[int]] = defaultdict(list)
    for node, keys in zip(nodes, keys_of_each, strict=True):
        for at in sorted({at for key in keys for at in by_key[key]})[:_MAX_CANDIDATES]:
            head = heads[at] if len(groups[at]) == 1 else _without_lists(heads[at])
            if not _contradict(head, node, struct):
                groups[at].append(node)
                heads[at] = combine([head, node], struct)
                break
        else:
            at = len(groups)
            groups.append([node])
            heads.append(node)
        for key in keys:
            if len(by_key[key]) < _MAX_CANDIDATES and at not in by_key[key]:
                by_key[key].append(at)
    return [combine(group, struct) if len(group) > 2 else head for group, head in zip(groups, heads, strict=True)]


def _without_lists(node: Json) -> Json:
    return {name: value for name, value in node.items() if type(value) is not list}


def _by_pid(struct: Struct, lists: list[list[Json]]) -> list[Json]:
    nodes = lists[0] if lists.count(lists[0]) == len(lists) else list(chain.from_iterable(lists))
    if len(nodes) == 1:
        return [_tidy(nodes[0], struct)]
    return values.distinct(_fold(values.distinct([_tidy(node, struct) for node in nodes]), struct, own_pids))


def _tidy(node: Json, struct: Struct) -> Json:
    """One manifestation can repeat itself, too."""
    for listed in (node.get("identifiers"), *node.get("dates", {}).values()):
        if type(listed) is list and len(listed) > 1:
            return combine([node], struct)
    return node


def own_pids(manifestation: Json) -> list[str]:
    pids = [pid(each["scheme"], each["value"]) for each in manifestation.get("identifiers", ())]
    return [each.name for each in pids if each.valid and not each.name.startswith("issn:")]


def _by_key(struct: Struct, lists: list[list[Json]]) -> list[Json]:
    key = struct.key
    return _fold(_united(lists), struct, lambda node: [node[key]] if key in node else [])


def _by_role(struct: Struct, lists: list[list[Json]]) -> list[Json]:
    """For each role the best list, each agent once, completed from the other lists."""
    first = lists[0]
    if lists.count(first) == len(lists):
        if len({each.get("by") for each in first}) == len(first):
            return first
        lists = [first]
    by_role: dict[str, list[_Mentions]] = defaultdict(list)
    for contributions in lists:
        own: dict[str, _Mentions] = defaultdict(dict)
        for position, each in enumerate(contributions):
            own[each.get("role", "author")].setdefault(each.get("by", position), []).append(each)
        for role, listed in own.items():
            by_role[role].append(listed)
    mentions = chain.from_iterable(_completed(candidates).values() for candidates in by_role.values())
    return [combine(each, struct) if len(each) > 1 else each[0] for each in mentions]


def _completed(candidates: list[_Mentions]) -> _Mentions:
    """The best of a role's lists, to which the others' mentions of its agents are added."""
    longest = max(map(len, candidates))
    best, *rivals = (listed for listed in candidates if len(listed) == longest)
    if rivals:
        best = min(best, *rivals, key=lambda listed: sum([OTF in str(agent) for agent in listed]))
    for listed in candidates:
        if listed is not best:
            for agent, others in listed.items():
                if type(agent) is str and agent in best:
                    best[agent] += map(_without_rank, others)
    return best


def _without_rank(contribution: Json) -> Json:
    """A rank is a place in its own list only."""
    copy = contribution.copy()
    copy.pop("rank", None)
    return copy
