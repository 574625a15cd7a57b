"""Records cassettes/demo again, from loopback providers that serve an invented federation."""

import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT / "tests"), str(ROOT / "benchmarks")]

from harvester._cli import run  # noqa: E402
from harvester._cli.demo import DOI, STEPS  # noqa: E402
from support.providers import Api, Dump, Resolver  # noqa: E402
from support.records import authors, fabio, issn, orcid, person, pids, product, record, ror, zipped  # noqa: E402
from support.servers import Server  # noqa: E402

TITLE = "Carbon storage in the loess soils of the Danube plain"
BOOK = "doi:10.5555/handbook"


def article(**biblio: Any) -> list[dict[str, Any]]:
    date = biblio.pop("date")
    return [
        {
            "type": fabio("JournalArticle"),
            "identifiers": pids(f"doi:{DOI}"),
            "dates": {"publication": date},
            "biblio": biblio,
        }
    ]


def library() -> list[dict[str, Any]]:
    """Embedded entities, as a resolver sends them."""
    first = person("person/7", f"orcid:{orcid(1)}", given_name="Author", family_name="One")
    journal = record("venue", "journal/3", f"issn:{issn(1)}", name="Journal of Example Soils", type="journal")
    manifestations = article(date="2024", volume="12", **{"in": journal})
    return [
        product("item/4711", f"doi:{DOI}", title=TITLE, contributions=authors(first), manifestations=manifestations)
    ]


def index() -> list[dict[str, Any]]:
    """Flat, with PIDs spelt as URLs."""
    manifestations = article(date="2024-03-18", pages={"first": "101", "last": "118"}, **{"in": "v1"})
    fields = {
        "contributions": authors("a1", "a2"),
        "manifestations": manifestations,
        "related_products": {"cites": ["w2"]},
    }
    return [
        product("w1", f"doi:https://doi.org/{DOI.upper()}", "pmid:99000017", title=f"{TITLE.title()}.", **fields),
        product("w2", BOOK, title="Soil types"),
        person("a1", f"orcid:https://orcid.org/{orcid(1)}", name="One, Author"),
        person("a2", f"orcid:https://orcid.org/{orcid(2)}", given_name="Author", family_name="Two"),
        record("venue", "v1", f"eissn:{issn(1)}", name="Journal of Example Soils", type="journal"),
    ]


def archive() -> bytes:
    """It knows the article by its PMID alone, and gives two chapters their book's DOI."""
    titles = {"titles": {"sr": ["Складиштење угљеника у лесним земљиштима Подунавља"]}, "funding": ["grant_1"]}
    works = [
        product("product_1", "pmid:99000017", contributions=authors("person_1"), **titles),
        product("product_2", BOOK, title="Preface"),
        product("product_3", BOOK, title="Soil Types"),
        product("product_4", "doi:NA", title="Field notes"),
    ]
    others = {
        "persons": [
            person("person_1", f"orcid:{orcid(1)}", name="A. One", affiliations=[{"affiliation": "organisation_1"}])
        ],
        "organisations": [record("organisation", "organisation_1", f"ror:{ror(1)}", name="Example Soil Institute")],
        "grants": [record("grant", "grant_1", titles={"en": "Deep Carbon"}, funding_agency="organisation_1")],
    }
    return zipped(
        {f"{folder}/00000-00999/part_00000.jsonl": each for folder, each in {"products": works, **others}.items()}
    )


if __name__ == "__main__":
    Server(Resolver(library(), base="https://library.example.org/"), 8701)
    Server(Api(index()), 8702)
    Server(Dump(archive()), 8703)
    os.chdir(ROOT / "cassettes/demo")
    shutil.rmtree("exchanges", ignore_errors=True)
    with tempfile.TemporaryDirectory() as store:
        for command in (command.split() for _, command in STEPS if "--replay" in command):
            recording = ["--record" if word == "--replay" else word for word in command]
            if code := run([*recording, "--registry", "registry.yaml", "--store", store]):
                sys.exit(code)
