"""Searching OpenAlex. Many of its filters take only its own ids."""

from typing import Any

from harvester._identifiers.question import Question, Relation
from harvester._identifiers.subject import Subject
from harvester._model.kinds import Kind
from harvester._registry.filters import Condition
from harvester._sources.searches.base import ABSENT, Filter, Pairs, Route, terms_in
from harvester._sources.searches.service import INNER_SIGNS, PAGE_SIZE, ServiceSearcher, in_batches
from harvester._sources.services.base import joined
from harvester._sources.services.openalex import SYNTAX

_ROUTES: dict[Kind, str] = {
    "product": "works",
    "person": "authors",
    "organisation": "institutions",
    "venue": "sources",
    "topic": "topics",
    "grant": "awards",
}
#: For each kind and relation, the filter for each scheme. A capital stands for OpenAlex's ids that start with it.
_KEYS: dict[tuple[Kind, Relation], dict[str, str]] = {
    ("product", "by"): {
        "orcid": "authorships.author.orcid",
        "ror": "authorships.institutions.ror",
        "A": "authorships.author.id",
        "I": "authorships.institutions.id",
    },
    ("product", "cites"): {"W": "cites"},
    ("product", "cited_by"): {"W": "cited_by"},
    ("product", "funded_by"): {"F": "funders.id", "G": "awards.id", "doi": "awards.doi"},
    ("product", "in"): {"issn": "locations.source.issn", "S": "locations.source.id"},
    ("grant", "funded_by"): {"F": "funder.id"},
}
_YEAR_KEYS = {"product": "publication_year", "grant": "start_year"}
_ORDERS = {"product": "&sort=publication_date:desc&corpus=all", "grant": "&sort=start_year:desc"}
_MOST_VALUES, _NO_SUCH_NUMBER = 100, 999999999987


class OpenAlexSearcher(ServiceSearcher):
    kinds = tuple(_ROUTES)

    def words(self, question: Question) -> list[Route]:
        key, terms = (
            "title.search" if self.kind == "product" else "display_name.search",
            terms_in(question.text, INNER_SIGNS),
        )
        return [[Filter.of(key, [" ".join(terms)], ABSENT["word"])]] if terms else []

    def years(self, first: int, last: int) -> list[Route]:
        years = str(first) if first == last else f"{first}-{last}"
        return [[Filter.of(_YEAR_KEYS[self.kind], [years], ABSENT["year"])]]

    def related(self, relation: Relation, subject: Subject) -> list[Route] | None:
        if not (keys := _KEYS.get((self.kind, relation))):
            return None
        route = [
            Filter.of(key, ["|".join(values[:_MOST_VALUES])], ABSENT.get(scheme, f"{scheme}{_NO_SUCH_NUMBER}"))
            for scheme, key in keys.items()
            if (values := self._values(subject, scheme))
        ]
        dois = [each for each in subject.cited_dois if not SYNTAX.search(each)] if relation == "cited_by" else []
        listed_elsewhere = [[Filter.of("doi", ["|".join(batch)], ABSENT["doi"])] for batch in in_batches(dois)]
        return ([route] if route else []) + listed_elsewhere

    def _values(self, subject: Subject, scheme: str) -> list[str]:
        if not scheme.isupper():
            return [each for each in subject.values(scheme) if not SYNTAX.search(each)]
        in_urls = (url.removeprefix(self.service.id_prefix) for url in sorted(subject.urls))
        own = (each for each in (*subject.values("openalex"), *in_urls) if each[0] == scheme and each[1:].isdecimal())
        return list(dict.fromkeys(own))

    def url(self, pairs: Pairs) -> str:
        wanted, order = joined(Condition(*pair) for pair in pairs), _ORDERS.get(self.kind, "")
        return f"{self.service.api}/{_ROUTES[self.kind]}?filter={wanted}{order}&per_page={PAGE_SIZE}&cursor=*"

    def next_url(self, url: str, document: Any) -> str | None:
        return self.service.next_url(url, document)


SEARCHER = OpenAlexSearcher
