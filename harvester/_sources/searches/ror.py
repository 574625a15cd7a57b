"""Searching ROR, which has organisations by the words of their names."""

from typing import Any

from harvester._identifiers.question import Question
from harvester._sources.searches.base import ABSENT, Filter, Pairs, Route, terms_in
from harvester._sources.searches.service import INNER_SIGNS, ServiceSearcher
from harvester._sources.services.base import encoded


class RorSearcher(ServiceSearcher):
    kinds = ("organisation",)

    def words(self, question: Question) -> list[Route]:
        terms = terms_in(question.text, INNER_SIGNS)
        return [[Filter.of("query", [" ".join(terms)], ABSENT["word"])._replace(is_ranked=True)]] if terms else []

    def url(self, pairs: Pairs) -> str:
        return f"{self.service.api}/organizations?query={encoded(dict(pairs)['query'])}&all_status=true&page=1"

    def next_url(self, url: str, document: Any) -> str | None:
        return self.service.next_url(url, document)


SEARCHER = RorSearcher
