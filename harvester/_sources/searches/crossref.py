"""Searching Crossref. It has no filter for the works that cite one."""

from typing import Any

from harvester._identifiers.question import FIRST_YEAR, LAST_YEAR, Question, Relation
from harvester._identifiers.subject import Subject
from harvester._registry.filters import Condition
from harvester._sources.searches.base import ABSENT, Filter, Pairs, Route, terms_in
from harvester._sources.searches.service import DEEPEST, INNER_SIGNS, PAGE_SIZE, ServiceSearcher, in_batches
from harvester._sources.services.base import encoded, joined, parameter, turned_to
from harvester._sources.services.crossref import FILTERS, spellings

_SEARCH = "query.bibliographic"
_SCHEMES: dict[Relation, tuple[str, ...]] = {
    "by": ("orcid", "ror"),
    "funded_by": ("fundref", "ror"),  # `ror-id` matches funders as well as affiliations
    "in": ("issn", "isbn"),
}


class CrossrefSearcher(ServiceSearcher):
    kinds = ("product", "grant")

    def words(self, question: Question) -> list[Route]:
        terms = terms_in(question.text, INNER_SIGNS)
        return [[Filter.of(_SEARCH, [" ".join(terms)], ABSENT["word"])._replace(is_ranked=True)]] if terms else []

    def years(self, first: int, last: int) -> list[Route]:
        """A grant's date of publication is not its start."""
        ends = (("from-pub-date", first), ("until-pub-date", last))
        pairs = tuple((key, str(year)) for key, year in ends if year not in (FIRST_YEAR, LAST_YEAR))
        control = (("from-pub-date", ABSENT["year"]),)
        return [[Filter(pairs, control)]] if pairs and self.kind == "product" else []

    def related(self, relation: Relation, subject: Subject) -> list[Route] | None:
        if relation == "cited_by":
            return [[Filter.of("doi", batch, ABSENT["doi"])] for batch in in_batches(subject.cited_dois)]
        if relation not in _SCHEMES:
            return None
        filters = [
            Filter.of(FILTERS[scheme], [one for each in values for one in _spelt(scheme, each)], ABSENT[scheme])
            for scheme in _SCHEMES[relation]
            if (values := subject.values(scheme))
        ]
        if numbers := [each for each in subject.grant_numbers if "," not in each]:
            filters.append(Filter.of("award.number", numbers, ABSENT["word"]))
        return [[each] for each in filters]

    def url(self, pairs: Pairs) -> str:
        """A search matches any of its words, so it must stay in the order of relevance. A cursor allows no order."""
        conditions = [Condition(*pair) for pair in pairs if pair[0] != _SEARCH]
        conditions += [Condition("type", "grant")] if self.kind == "grant" else []
        query = [f"filter={joined(conditions)}"] if conditions else []
        words = dict(pairs).get(_SEARCH)
        query.append(f"{_SEARCH}={encoded(words)}" if words else "sort=published&order=desc")
        return f"{self.service.api}/works?{'&'.join(query)}&rows={PAGE_SIZE}&offset=0"

    def next_url(self, url: str, document: Any) -> str | None:
        offset = int(parameter(url, "offset") or 0) + len(self.service.items(document) or ())
        return turned_to(url, str(offset)) if offset < min(self.service.total(document) or 0, DEEPEST) else None


def _spelt(scheme: str, value: str) -> list[str]:
    return [f"10.13039/{value}"] if scheme == "fundref" else spellings(scheme, value)


SEARCHER = CrossrefSearcher
