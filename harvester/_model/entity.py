"""The static type of a merged entity."""

from typing import Any, Required, TypedDict

from harvester._model.kinds import Kind


class Identifier(TypedDict):
    scheme: str
    value: str


class Contribution(TypedDict, total=False):
    by: str
    rank: int
    role: str
    roles: list[str]  # in a grant
    declared_affiliations: list[str]
    contribution_types: list[str]


Biblio = TypedDict(
    "Biblio",
    {
        "issue": str,
        "volume": str,
        "edition": str,
        "number": str,
        "pages": dict[str, str],
        "in": str,
        "hosting_data_source": str,
    },
    total=False,
)


class Manifestation(TypedDict, total=False):
    type: dict[str, Any]
    identifiers: list[Identifier]
    dates: dict[str, list[str]]
    peer_review: dict[str, str]
    access_rights: dict[str, str]
    licence: str
    version: str
    biblio: Biblio


class Entity(TypedDict, total=False):
    """Flat SKG-IF 1.1.0. Which fields occur depends on `entity_type`; extensions come as further keys."""

    local_identifier: Required[str]
    entity_type: Required[Kind]
    harvested_from: Required[list[str]]
    same_as: list[str]
    identifiers: list[Identifier]
    # Products and grants. A grant has a plain string for a language with one text.
    titles: dict[str, Any]
    abstracts: dict[str, Any]
    contributions: list[Contribution]
    product_type: str
    manifestations: list[Manifestation]
    topics: list[dict[str, Any]]
    relevant_organisations: list[str]
    funding: list[str]
    related_products: dict[str, list[str]]
    grant_number: str
    acronym: str
    funding_agency: str
    funding_stream: str
    currency: str
    funded_amount: float
    keywords: list[str]
    duration: dict[str, str]
    beneficiaries: list[str]
    # Agents
    name: str
    given_name: str
    family_name: str
    affiliations: list[dict[str, Any]]
    short_name: str
    other_names: list[str]
    website: str
    country: str
    types: list[str]
    # Venues
    type: str
    series: str
    access_rights: dict[str, str]
    creation_date: str
    # Data sources
    data_source_classification: str
    research_product_types: list[str]
    disciplines: list[str]
    policies: list[dict[str, Any]]
    persistent_identity_systems: list[dict[str, list[str]]]
    audience: list[dict[str, str]]
    # Topics
    labels: dict[str, str]
