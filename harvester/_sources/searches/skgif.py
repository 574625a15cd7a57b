"""Searching an SKG-IF API: by the specification's filters, or by those that our own server adds to them."""

import re
from collections.abc import Callable, Iterable
from itertools import product
from urllib.parse import quote

from harvester._errors import SourceError, UnreachableError, UnsupportedError
from harvester._identifiers.local import is_volatile
from harvester._identifiers.pids import Pid
from harvester._identifiers.query import Query
from harvester._identifiers.question import SHOWN_FIELDS, Question, Relation
from harvester._identifiers.subject import Subject
from harvester._model.kinds import COLLECTIONS, Kind, kinds_asked
from harvester._model.records import FULL, Record, Rejected
from harvester._net.answers import Answer
from harvester._net.client import Mode, Session
from harvester._registry.profile import split_filter
from harvester._runtime.folding import folded
from harvester._sources.api import Api, filter_spellings
from harvester._sources.contexts import read_answer
from harvester._sources.lookup import Lookup
from harvester._sources.pages import listing_url, page_of, without_page_size
from harvester._sources.searches.base import ABSENT, Filter, Pairs, Results, Route, Searcher, terms_in

_WORD_KEYS = {"products": "cf.search.title", "grants": "cf.search.title", "topics": "cf.search.labels"}
#: For each listing and relation, the paths to the subject, and the kinds that it can be of there.
_PATHS: dict[tuple[str, Relation], dict[str, set[Kind]]] = {
    ("products", "by"): {
        "contributions.by": {"person", "organisation", "agent"},
        "contributions.declared_affiliations": {"organisation"},
    },
    ("products", "funded_by"): {"funding": {"grant"}},
    ("grants", "by"): {
        "contributions.by": {"person", "organisation", "agent"},
        "contributions.declared_affiliations": {"organisation"},
        "beneficiaries": {"organisation"},
    },
    ("grants", "funded_by"): {"funding_agency": {"organisation", "agent"}},
}
_SHORTCUTS = {
    ("contributions.by", "orcid"): "cf.contributions_orcid",
    ("contributions.declared_affiliations", "ror"): "cf.contributions_aff_ror",
}
_MOST_GRANTS, _MOST_WORDS = 25, 100
_WITH_REFERENCED = "include=referenced"


async def skgif_searcher(session: Session, api: str, kind: Kind) -> "SkgIfSearcher":
    searcher = SkgIfSearcher(session, kind, api)
    if session.client.source.profile.find_filters is None and await _is_our_server(session, api):
        return OwnServerSearcher(session, kind, api)
    return searcher


async def _is_our_server(session: Session, api: str) -> bool:
    """Only a server that says so is sent our own filters: another might answer them with nothing, and no error."""
    if known := await session.recall("is our server"):
        return known == "yes"
    path = session.client.source.profile.listings.get("products")
    if not path or "?" in path or session.mode is Mode.OFFLINE:
        return False
    try:
        answer = await session.get(f"{api}/{path}?filter=cf.year:{ABSENT['year']}&{_WITH_REFERENCED}&page_size=1")
    except UnreachableError:
        raise
    except SourceError:
        return False
    meta = answer.json.get("meta") if answer.ok and isinstance(answer.json, dict) else None
    is_ours = isinstance(meta, dict) and meta.get("included") == "referenced"
    await session.remember("is our server", "yes" if is_ours else "no")
    return is_ours


class SkgIfSearcher(Searcher):
    needs_subjects = True

    def __init__(self, session: Session, kind: Kind, api: str) -> None:
        super().__init__(session, kind)
        client = session.client
        self._url, self._profile = api, client.source.profile
        self._listing = "persons" if kind == "agent" else f"{kind}s"
        self._api = Api(api, self._profile, client.registry.base_of(client.name))
        if self._listing not in self._profile.listings:
            raise UnsupportedError(f"it lists no {self._listing}")

    def words(self, question: Question) -> list[Route]:
        """Each word is a filter, as one looks for its whole value in the title. Accents may count."""
        key, typed = _WORD_KEYS.get(self._listing, "cf.search.name"), terms_in(question.text)
        spellings = [terms for terms in dict.fromkeys([tuple(typed), tuple(map(folded, typed))]) if terms]
        routes = [[Filter.of(key, some, ABSENT["word"]) for some in (terms, terms[-1:])] for terms in spellings]
        if self._listing == "persons":  # most have the parts of a name, and no `name`
            routes += [[Filter.of("cf.search.family_name", [term], ABSENT["word"])] for term in typed[-3:]]
        return self._usable(routes)

    def years(self, first: int, last: int) -> list[Route]:
        def between(first: object, last: object) -> Pairs:
            return ("cf.duration.start.from", f"{first}-01-01"), ("cf.duration.start.to", f"{last}-12-31")

        starting = Filter(between(first, last), between(ABSENT["year"], ABSENT["year"]))
        return self._usable([[starting]]) if self._listing == "grants" else []

    def related(self, relation: Relation, subject: Subject) -> list[Route] | None:
        if relation in ("cites", "cited_by"):
            dois = [each for each in subject.pids if each.scheme == "doi"]
            routes = self._routes(subject, dois, lambda _: [f"cf.{relation}_doi"], f"cf.{relation}")
        elif paths := _PATHS.get((self._listing, relation)):
            usable = [path for path, kinds in paths.items() if not kinds.isdisjoint(subject.kinds)]
            routes = [route for path in usable for route in self._routes_along(path, subject)]
            if len(subject.grants) <= _MOST_GRANTS:
                grants = self._ids_of(subject.grants)
                routes += [[Filter.of("funding.local_identifier", [each], ABSENT["url"])] for each in grants]
        else:
            return None
        return self._usable(routes)

    def _routes_along(self, path: str, subject: Subject) -> list[Route]:
        def keys(pid: Pid) -> list[str]:
            if self._listing != "products":
                return [f"{path}.identifiers.value"]
            shortcut = _SHORTCUTS.get((path, pid.scheme))
            is_held = self._profile.schemes is None or pid.scheme in self._profile.schemes
            return [*filter(None, [shortcut]), *([f"{path}.identifiers.id"] if is_held else [])]

        return self._routes(subject, subject.best_pids, keys, f"{path}.local_identifier")

    def _routes(
        self, subject: Subject, pids: Iterable[Pid], pid_keys: Callable[[Pid], list[str]], local_key: str
    ) -> list[Route]:
        """A PID comes before a local identifier, unless this source's own URL was asked for."""
        by_pid = [
            [Filter.of(key, [value], ABSENT.get(pid.scheme, ABSENT["word"])) for key in pid_keys(pid)]
            for pid in pids
            for value in filter_spellings(pid, self._profile)
        ]
        by_url = [[Filter.of(local_key, [each], ABSENT["url"])] for each in self._local_ids(subject)]
        first, second = (by_url, by_pid) if subject.is_named_as_own else (by_pid, by_url)
        return [one + other for one, other in product(first or [[]], second or [[]])]

    def _local_ids(self, subject: Subject) -> list[str]:
        """A URL that the source has no record for may still be among its references."""
        if subject.own_records:
            return self._ids_of(subject.own_records)
        typed = subject.local_url
        return [typed] if typed and self._api.could_be_own(typed) else []

    def _ids_of(self, records: Iterable[Record]) -> list[str]:
        lasting = (each for each in records if not is_volatile(each.url))
        return list(dict.fromkeys(one for each in lasting for one in self._api.spellings_of(each)))

    def _usable(self, routes: Iterable[Route]) -> list[Route]:
        kept = ([each for each in dict.fromkeys(route) if all(map(self._takes, each.pairs))] for route in routes)
        return list(filter(None, kept))

    def _takes(self, pair: tuple[str, str]) -> bool:
        known = self._profile.find_filters
        return (known is None or pair[0] in known) and re.fullmatch(self._profile.value_pattern, pair[1]) is not None

    def url(self, pairs: Pairs, extra: str = "") -> str:
        encoded = [f"{key}:{quote(value, safe='/:')}" for key, value in pairs]
        return listing_url(self._url, self._profile, self._listing, encoded, extra)

    async def page(self, url: str, first: str) -> Results:
        answer, url = await (self._first_page(url) if url == first else self._api.next_page(self.session, first, url))
        page = page_of(answer, url, self._url)
        if any(isinstance(item, str) for item in page.items):
            fetched = await self._api.fetch_listed(self.session, self._listing, answer.json)
            records, rejected = [record for each in fetched for record in each.records], list[Rejected]()
        else:
            document = {"@context": page.context, "@graph": page.items}
            records, rejected = await read_answer(document, self.session, COLLECTIONS[self._listing])
        kinds = kinds_asked(COLLECTIONS[self._listing])
        candidates = [each for each in records if each.form == FULL and each.kind in kinds]
        others = [each for each in records if each.form != FULL or each.kind not in kinds]
        return Results(candidates, others, page.total, page.link or (page.guess if page.items else None), rejected)

    async def _first_page(self, url: str) -> tuple[Answer, str]:
        answer = await self.session.get(url)
        if answer.refused and b"size" in answer.body.lower() and self._profile.extends == "spec":
            answer = await self.session.get(url := without_page_size(url))
        if answer.absent and self._listing == "products":  # every provider lists products
            raise SourceError("it has no listing of products (HTTP 404); check `api` in the registry")
        if answer.absent:
            raise UnsupportedError(f"it lists no {self._listing} (HTTP 404)")
        if answer.refused:
            raise UnsupportedError(f"it refuses the filter: {answer.problem}")
        return answer, url

    async def complete(self, matches: list[Record], records: list[Record]) -> str | None:
        lookup = Lookup(Query(), records, matches)
        await self._api.complete(self.session, lookup, self.session.client.rate_limits.parallel, SHOWN_FIELDS)
        return lookup.remark


class OwnServerSearcher(SkgIfSearcher):
    """`harvester serve` has a filter for each condition, and sends authors and venues with the page."""

    needs_subjects = False

    def words(self, question: Question) -> list[Route]:
        key = _WORD_KEYS.get(self._listing, "cf.search.name")
        return [[Filter.of(key, [" ".join(question.words[:_MOST_WORDS])], ABSENT["word"])]]

    def years(self, first: int, last: int) -> list[Route]:
        return [[Filter.of("cf.year", [f"{first}-{last}"], ABSENT["year"])]]

    def related(self, relation: Relation, subject: Subject) -> list[Route] | None:
        query = subject.query
        names = [query.url or query.local or str(query)]
        if not subject.own_records:
            names += [str(Query(each)) for each in subject.best_pids if each != query.pid]
        return self._usable([Filter.of(f"cf.{relation}", [name], ABSENT["url"])] for name in names)

    def _takes(self, pair: tuple[str, str]) -> bool:
        return split_filter(":".join(pair)) == [":".join(pair)]

    def url(self, pairs: Pairs, extra: str = _WITH_REFERENCED) -> str:
        return super().url(pairs, extra)

    async def complete(self, matches: list[Record], records: list[Record]) -> str | None:
        return None
