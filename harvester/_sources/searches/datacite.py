"""Searching DataCite, by its parameters and by Elasticsearch's query syntax."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from harvester._identifiers.question import Question, Relation
from harvester._identifiers.subject import Subject
from harvester._sources.searches.base import ABSENT, Filter, Pairs, Route, terms_in
from harvester._sources.searches.service import DEEPEST, INNER_SIGNS, PAGE_SIZE, ServiceSearcher, in_batches
from harvester._sources.services.base import encoded, parameter, turned_to
from harvester._sources.services.datacite import IN_FULL

_ROR, _DOI = "https://ror.org/", "https://doi.org/"
#: For each relation: a scheme, the parameter that takes it, and what the value starts with.
_PARAMETERS: dict[Relation, list[tuple[str, str, str]]] = {
    "by": [("orcid", "user-id", ""), ("ror", "affiliation-id", _ROR)],
    "funded_by": [("ror", "funded-by", _ROR), ("fundref", "funder-id", f"{_DOI}10.13039/")],
}


class DataCiteSearcher(ServiceSearcher):
    kinds = ("product", "grant")

    def words(self, question: Question) -> list[Route]:
        terms = " AND ".join(terms_in(question.text, INNER_SIGNS))
        return [[Filter.of("titles.title", [f"({terms})"], ABSENT["word"])]] if terms else []

    def years(self, first: int, last: int) -> list[Route]:
        """An award's year of publication is not its start."""
        between = Filter.of("publicationYear", [f"[{first} TO {last}]"], ABSENT["year"])
        return [[between]] if self.kind == "product" else []

    def related(self, relation: Relation, subject: Subject) -> list[Route] | None:
        filters = [
            Filter.of(key, [start + value], start + ABSENT[scheme])
            for scheme, key, start in _PARAMETERS.get(relation, ())
            for value in subject.values(scheme)
        ]
        match relation:
            case "by":
                filters += _exactly("creators.nameIdentifiers.nameIdentifier", subject.values("ror"), _ROR)
            case "cites":
                for start in ("", _DOI):
                    filters += _exactly("relatedIdentifiers.relatedIdentifier", subject.dois, start)
            case "cited_by":
                filters += [
                    Filter.of("ids", [",".join(each)], ABSENT["doi"]) for each in in_batches(subject.cited_dois)
                ]
            case "funded_by":
                filters += _exactly("fundingReferences.awardNumber", subject.grant_numbers)
            case "in":
                filters += _exactly("container.identifier", [*subject.values("issn"), *subject.dois])
        return [[each] for each in filters]

    def url(self, pairs: Pairs) -> str:
        """A cursor allows no order but that of creation."""
        wanted: dict[str, list[str]] = defaultdict(list)
        for key, value in pairs:
            is_parameter = "-" in key or key == "ids"
            wanted[key if is_parameter else "query"].append(value if is_parameter else f"{key}:{value}")
        if self.kind == "grant":
            wanted["resource-type-id"] = ["award"]
        query = "&".join(f"{key}={encoded(' AND '.join(values))}" for key, values in wanted.items())
        paging = f"sort=-published&page%5Bsize%5D={PAGE_SIZE}&page%5Bnumber%5D=1"
        return f"{self.service.api}/dois?{query}&state=findable&disable-facets=true&{IN_FULL}&{paging}"

    def next_url(self, url: str, document: Any) -> str | None:
        page, listed = int(parameter(url, "page[number]") or 1), min(self.service.total(document) or 0, DEEPEST)
        return turned_to(url, str(page + 1)) if page * PAGE_SIZE < listed else None


def _exactly(field: str, values: Iterable[str], start: str = "") -> list[Filter]:
    """Within double quotes, only a quote and a backslash are syntax."""
    escaped = (value.replace("\\", "\\\\").replace('"', '\\"') for value in values)
    return [Filter.of(field, [f'"{start}{value}"'], ABSENT["word"]) for value in escaped]


SEARCHER = DataCiteSearcher
