"""What else a typed identifier may mean, if nothing has it as it stands."""

import re
from urllib.parse import unquote

from harvester._identifiers.damage import mended, without_query
from harvester._identifiers.hosts import scheme_at
from harvester._identifiers.pids import Pid, pid
from harvester._identifiers.query import Query
from harvester._identifiers.spellings import clean_doi, misspelt

_IN_PATH = re.compile(r"[/:](10\.[0-9]{4,9}/.+)")
_IN_PARAMETER = re.compile(r"[=/:](10\.[0-9]{4,9}/[^&]+)")
# What publishers put after a DOI: a view of the article, a file's type, a session.
_VIEW = re.compile(
    r"(?:[/.](?:full|abstract|abs|summary|meta|html?|xml|e?pdf|epub|full-?text|references|figures|metrics|short|long)"
    r"|\+html|;jsessionid=[^/]*+|/){1,5}$"
)
# bioRxiv adds a version, and Oxford University Press a number of its own.
_OWN_ENDING = re.compile(r"(10\.(?:1101|64898)/[0-9.]+)v[0-9]+|(10\.1093/.+/.+?)/[0-9]+(?:/[^/]+)?")


def readings(query: Query) -> list[Query]:
    """The query, and then the guesses in the order in which to try them."""
    if query.pid:
        guesses = [clean_doi(query.pid)]
    elif query.url:
        dois = _dois_in(query.url)
        guesses = [*dois, *map(clean_doi, dois), pid("w3id", query.url) if scheme_at(query.url) == "w3id" else None]
    else:
        guesses = []
    return [query, *(Query(each) for each in dict.fromkeys(guesses) if each and each.valid)]


def damaged_spellings(query: Query) -> Query | None:
    """The last resort, which only a harvested graph can answer: any damaged spelling of the DOI that is meant."""
    last = readings(query)[-1].pid
    return Query(last._replace(name=misspelt(last.name))) if last and last.scheme == "doi" else None


def names_in_turn(query: Query) -> list[list[str]]:
    """What to look up in a graph, until something is found."""
    return [each.names for each in (*readings(query), damaged_spellings(query)) if each]


def _dois_in(url: str) -> list[Pid]:
    path = without_query(url := mended(url))
    parameters = url[len(path) :].partition("#")[0]
    found = _IN_PATH.search(unquote(path)) or _IN_PARAMETER.search(unquote(parameters))
    if not found:
        return []
    whole = found[1].lower()
    bare = _VIEW.sub("", whole)
    shorter = (ending[1] or ending[2]) if (ending := _OWN_ENDING.fullmatch(bare)) else bare
    return [pid("doi", each) for each in (whole, bare, shorter)]
