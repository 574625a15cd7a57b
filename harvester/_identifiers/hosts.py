"""The URLs that stand for a PID. The reader and what is typed share this table."""

import re

#: For each scheme, what stands between `https://` or `https://www.` and the value.
RESOLVERS = {
    "doi": r"(?:dx\.)?doi\.org(?:/+|:\s*)",
    "orcid": r"orcid\.org/(?:my-orcid\?orcid=)?",
    "ror": r"(?:api\.ror\.org/(?:v[12]/)?organizations|ror\.org)/",
    "isni": r"isni\.org/(?:isni/)?",
    "issn": r"portal\.issn\.org/resource/issn(?:-l)?/",
    "pmid": (
        r"pubmed\.ncbi\.nlm\.nih\.gov/|(?:ncbi\.nlm\.nih\.gov/(?:m/)?pubmed|pubmed\.gov)(?:/?\?term=|/)"
        r"|europepmc\.org/(?:abstract|article)/med/"
    ),
    "pmcid": (
        r"(?:pmc\.)?ncbi\.nlm\.nih\.gov/(?:labs/)?(?:pmc/)?articles/"
        r"|europepmc\.org/(?:articles?/(?:pmc/)?|abstract/pmc/)"
    ),
    "arxiv": r"(?:export\.)?arxiv\.org/(?:abs|pdf|html)/",
    "handle": r"hdl\.handle\.net/",
    "urn": r"nbn-resolving\.(?:org|de)/|urn\.fi/",
    "omid": r"w3id\.org/oc/meta/",
    "openalex": r"(?:api\.|explore\.)?openalex\.org/(?:[a-z]+/)?",
    "bibcode": r"(?:ui\.)?adsabs\.harvard\.edu/abs/",
    "viaf": r"viaf\.org/(?:[a-z]{2}/)?viaf/",
    "wikidata": r"(?:m\.)?wikidata\.org/(?:wiki|entity)/",
    "grid": r"grid\.ac/institutes/",
    "crossref": r"(?:api|id)\.crossref\.org/members?/",
    "cordis": r"cordis\.europa\.eu/project/id/",
    "opendoar": r"v2\.sherpa\.ac\.uk/id/repository/|opendoar\.ac\.uk/repository/",
    "re3data": r"re3data\.org/repository/",
    "fairsharing": r"fairsharing\.org/",
    "w3id": r"w3id\.org/",
}
URL_START = r"(?:https?:/{1,2})?(?:www\.)?"

_ANY = "|".join(f"(?P<{scheme}>{resolver})" for scheme, resolver in RESOLVERS.items())


def scheme_at(url: str) -> str | None:
    """The scheme whose resolver this URL is at. `https://` may be missing."""
    found = re.match(f"{URL_START}(?:{_ANY})", url, re.IGNORECASE | re.ASCII)
    return found.lastgroup if found else None
