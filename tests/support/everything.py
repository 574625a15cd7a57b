"""One record of each kind, with every field of SKG-IF 1.1.0, written as we output it."""

from support.records import issn, orcid, pids, ror

BASE = "https://skg.example.org/id/"
DATES = (
    *("acceptance", "access", "collected", "copyright", "correction", "creation", "decision", "deposit"),
    *("distribution", "embargo", "modified", "publication", "received", "request", "retraction", "validity"),
)
RELATIONS = ("cites", "is_supplemented_by", "is_documented_by", "is_new_version_of", "is_part_of")


def _entity(kind, local, **fields):
    return {"local_identifier": BASE + local, "entity_type": kind, **fields}


def everything():
    manifestation = {
        "type": {
            "class": "http://purl.org/spar/fabio/JournalArticle",
            "labels": {"en": "journal article"},
            "defined_in": "http://purl.org/spar/fabio",
        },
        "identifiers": pids("doi:10.5555/loam"),
        "dates": {name: [f"2024-03-{day:02d}"] for day, name in enumerate(DATES, 1)},
        "peer_review": {"status": "peer reviewed", "description": "open peer review"},
        "access_rights": {"status": "restricted", "description": "On request"},
        "licence": "https://licences.example.org/by",
        "version": "2",
        "biblio": {
            "issue": "4",
            "volume": "12",
            "edition": "1",
            "number": "e17",
            "pages": {"first": "101", "last": "118"},
            "in": BASE + "journal",
            "hosting_data_source": BASE + "repository",
        },
    }
    return [
        _entity(
            "product",
            "article",
            identifiers=pids("doi:10.5555/loam", "pmid:17"),
            product_type="literature",
            titles={"en": ["Loam and löss"], "sr": ["Иловача и лес"]},
            abstracts={"en": ['A "short" one,\nin two lines.']},
            contributions=[
                {
                    "by": BASE + "ana",
                    "rank": 1,
                    "role": "author",
                    "declared_affiliations": [BASE + "institute"],
                    "contribution_types": ["software", "data curation"],
                },
                {"by": BASE + "institute", "rank": 2, "role": "author"},
            ],
            manifestations=[manifestation],
            topics=[{"term": BASE + "soil", "provenance": [{"associated_with": BASE + "tagger", "trust": 0.5}]}],
            relevant_organisations=[BASE + "institute"],
            funding=[BASE + "grant"],
            related_products={name: [BASE + "data"] for name in RELATIONS},
        ),
        _entity("product", "data", product_type="research data", titles={"none": ["Cores"]}),
        _entity(
            "person",
            "ana",
            identifiers=pids(f"orcid:{orcid(1)}"),
            name="Ana Šarić",
            given_name="Ana",
            family_name="Šarić",
            affiliations=[
                {
                    "affiliation": BASE + "institute",
                    "role": "affiliate",
                    "period": {"start": "2019-01-01", "end": "2023-06-30"},
                }
            ],
        ),
        _entity(
            "organisation",
            "institute",
            identifiers=pids(f"ror:{ror(1)}"),
            name="Soil Institute",
            short_name="SI",
            other_names=["Институт за земљиште", "The Soil People"],
            website="https://soil.example.org",
            country="RS",
            types=["research", "funder"],
        ),
        _entity("agent", "tagger", name="Tagger"),
        _entity(
            "grant",
            "grant",
            identifiers=pids("doi:10.5555/grant"),
            grant_number="G-7",
            titles={"en": "Deep soil"},
            abstracts={"en": "Digging."},
            acronym="DS",
            funding_agency=BASE + "institute",
            funding_stream="Call 1",
            currency="EUR",
            funded_amount=5000,
            keywords=["soil", "depth"],
            duration={"start": "2020-01-01", "end": "2022-12-31"},
            website="https://deep.example.org",
            beneficiaries=[BASE + "institute"],
            contributions=[
                {"by": BASE + "ana", "declared_affiliations": [BASE + "institute"], "roles": ["project leader"]}
            ],
        ),
        _entity(
            "venue",
            "journal",
            identifiers=pids(f"issn:{issn(1)}", f"eissn:{issn(2)}"),
            name="Journal of Soil",
            acronym="JoS",
            type="journal",
            series="Earth",
            access_rights={"status": "open", "description": "Since 2010"},
            creation_date="1999-05-01",
            contributions=[{"by": BASE + "ana", "role": "editor"}, {"by": BASE + "institute", "role": "publisher"}],
        ),
        _entity(
            "datasource",
            "repository",
            identifiers=pids("opendoar:12"),
            name="Soil Archive",
            data_source_classification="repository",
            research_product_types=["literature"],
            disciplines=["QE"],
            policies=[
                {
                    "about": "submission",
                    "targets": ["metadata"],
                    "documented_at": "https://soil.example.org/policy",
                    "description": "Anyone",
                }
            ],
            persistent_identity_systems=[{"for": ["literature"], "pid_schemes": ["doi"]}],
            audience=[{"audience_type": "Global"}],
        ),
        _entity("topic", "soil", identifiers=pids("url:https://terms.example.org/soil"), labels={"en": "Soil"}),
    ]
