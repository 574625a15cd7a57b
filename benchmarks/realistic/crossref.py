"""A work as Crossref's dump has it."""

from functools import cache
from random import Random

from make_federation import issn, orcid
from realistic import names
from realistic.draws import Json, label, phrase, ranks, sometimes
from realistic.world import Author, Award, Work, doi_of


def url_of(number: int) -> str:
    return f"https://api.crossref.org/works/{doi_of(number)}"


def record(work: Work, rng: Random) -> tuple[Json, list[int]]:
    """With the works that it cites by an identifier."""
    doi, site = str(doi_of(work.number)), f"https://publisher{work.publisher}.example.org"
    listed = work.cited[: len(work.cited) * 9 // 10 + 1] if rng.random() < 0.77 else []
    linked = {each: doi_of(each) if rng.random() < 0.76 else None for each in listed}
    references = [_reference(rng, f"{doi[8:]}_ref{place}", each) for place, each in enumerate(linked.values(), 1)]
    date, has_affiliations = {"date-parts": [work.date[: rng.choice((1, 2, 2, 3, 3))]]}, rng.random() < 0.3
    authors = [_author(rng, each, each is work.authors[0], has_affiliations) for each in work.authors]
    found = {
        "indexed": _moment(rng, 2026),
        "reference-count": len(references),
        "publisher": label("publisher", work.publisher),
        "content-domain": {"domain": [site[8:]], "crossmark-restriction": False},
        "DOI": doi,
        "type": work.type,
        "created": _moment(rng, work.date[0]),
        "source": "Crossref",
        "is-referenced-by-count": rng.randrange(40),
        "title": [_title(rng, work.title)],
        "prefix": doi[:7],
        "member": str(work.publisher + 1),
        "deposited": _moment(rng, 2025),
        "score": 0.0,
        "issued": date,
        "references-count": len(references),
        "URL": f"https://doi.org/{doi}",
        **_container(work),
        **sometimes(
            rng,
            (0.82, "link", [_link(f"{site}/content/{doi}", each) for each in ("xml", "pdf")]),
            (0.80, "resource", {"primary": {"URL": f"{site}/article/{doi}"}}),
            (0.79, "volume", work.volume),
            (0.79, "page", "-".join(work.pages)),
            (0.76, "published", date),
            (0.71, "short-container-title", [label("venue", work.venue, 4)[:20]]),
            (0.71, "published-print", date),
            (0.67, "language", "en"),
            (0.67, "license", [_licence(rng, work, site, each) for each in ("tdm", "vor")]),
            (0.60, "alternative-id", [doi[8:]]),
            (0.44, "issue", work.issue),
            (0.41, "update-policy", f"https://doi.org/{doi[:7]}/crossmark-policy"),
            (0.40, "journal-issue", {"issue": work.issue, "published-print": date}),
            (0.40, "published-online", date),
            (0.37, "subject", [label("subject", each, 4) for each in ranks(rng, rng.randint(1, 4), 330)]),
            (0.36, "assertion", [_assertion(rng, order) for order in range(5)]),
            (0.24, "abstract", f"<jats:p>{' '.join(work.abstract)}</jats:p>"),
            (0.15, "article-number", work.pages[0]),
            (0.11, "archive", ["First archive", "Second"]),
            (0.03, "subtitle", [phrase(rng, 3, 9)]),
        ),
    }
    funders = [_funder(rng, *each) for each in work.funding.items()]
    lists = {"author": authors, "funder": funders, "reference": references}
    return found | {key: value for key, value in lists.items() if value}, [each for each in linked if linked[each]]


def _title(rng: Random, title: str) -> str:
    first, _, rest = title.partition(" ")
    return f"<i>{first}</i> {rest}" if rng.random() < 0.02 else title


def _moment(rng: Random, year: int) -> Json:
    month, day, minute = rng.randint(1, 12), rng.randint(1, 28), rng.randrange(1440)
    return {
        "date-parts": [[year, month, day]],
        "date-time": f"{year}-{month:02d}-{day:02d}T{minute // 60:02d}:{minute % 60:02d}:00Z",
        "timestamp": (((year - 1970) * 365 + month * 30 + day) * 1440 + minute) * 60_000,
    }


def _container(work: Work) -> Json:
    if work.type in ("component", "report", "posted-content"):
        return {}
    title = {"container-title": [label("venue", work.venue, 4)]}
    if work.type != "journal-article":
        return title
    issns = {"print": issn(2 * work.venue)} | ({"electronic": issn(2 * work.venue + 1)} if work.venue % 3 == 0 else {})
    return title | {"ISSN": [*issns.values()], "issn-type": [{"value": v, "type": kind} for kind, v in issns.items()]}


def _author(rng: Random, author: Author, is_first: bool, has_affiliations: bool) -> Json:
    given, family = names.split(rng, author.person.name)
    places = [{"name": label("address", each, 13)} for each in author.institutions if has_affiliations]
    found = {"given": given, "family": family, "sequence": "first" if is_first else "additional", "affiliation": places}
    if author.states_orcid:
        url = f"{rng.choice(('http', 'https'))}://orcid.org/{orcid(author.person.number)}"
        return {"ORCID": url, "authenticated-orcid": False, **found}
    return found


def _funder(rng: Random, funder: int, awards: list[Award]) -> Json:
    found: Json = {"name": label("funder", funder, 5)}
    if rng.random() < 0.77:
        doi = f"10.13039/{501100000000 + funder}"
        found |= {"DOI": doi, "doi-asserted-by": "publisher"}
        found |= sometimes(rng, (0.48, "id", [{"id": doi, "id-type": "DOI", "asserted-by": "publisher"}]))
    return found | ({"award": [each.number for each in awards]} if awards else {})


def _reference(rng: Random, key: str, doi: str | None) -> Json:
    link = {"doi-asserted-by": "crossref", "DOI": doi} if doi else {}
    return {"key": key, **link, **_citation(int(rng.random() * 20_000))}


@cache
def _citation(number: int) -> Json:
    """What a reference says in words. Nothing reads it, so a stock that outlasts gzip's window will do."""
    rng = Random(number)
    return sometimes(
        rng,
        (0.78, "year", str(rng.randint(1970, 2025))),
        (0.76, "author", names.invented(rng).family),
        (0.67, "journal-title", label("venue", rng.randrange(300))),
        (0.66, "first-page", str(rng.randint(1, 2000))),
        (0.65, "volume", str(rng.randint(1, 200))),
        (0.60, "article-title", phrase(rng, 6, 20)),
        (0.21, "issue", str(rng.randint(1, 12))),
        (0.12, "unstructured", phrase(rng, 16, 38)),
        (0.09, "volume-title", phrase(rng, 4, 12)),
    )


def _link(url: str, form: str) -> Json:
    return {
        "URL": f"{url}.{form}",
        "content-type": f"application/{form}",
        "content-version": "vor",
        "intended-application": "text-mining",
    }


def _licence(rng: Random, work: Work, site: str, version: str) -> Json:
    url = "https://creativecommons.org/licenses/by/4.0/" if work.is_open else f"{site}/terms"
    return {"start": _moment(rng, min(work.date[0], 2025)), "content-version": version, "delay-in-days": 0, "URL": url}


def _assertion(rng: Random, order: int) -> Json:
    name = label("assertion", order, 2)
    return {"value": phrase(rng, 3, 12), "order": order, "name": name.lower(), "label": name}
