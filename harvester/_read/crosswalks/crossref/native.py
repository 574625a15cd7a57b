"""Crossref's records, as far as we read them."""

from msgspec import field

from harvester._read.crosswalks.shapes import Shape


class _Hyphenated(Shape, rename="kebab"):
    pass


class Date(_Hyphenated):
    date_parts: list[list[int | None]] = []


class Id(_Hyphenated):
    id: str = ""
    id_type: str = ""


class Organisation(_Hyphenated):
    name: str = ""
    id: list[Id] = []


class Funder(Organisation):
    doi: str = field(default="", name="DOI")
    award: list[str] = []


class Contributor(_Hyphenated):
    given: str = ""
    family: str = ""
    name: str = ""  # of an organisation
    orcid: str = field(default="", name="ORCID")
    affiliation: list[Organisation] = []


class Licence(_Hyphenated):
    url: str = field(default="", name="URL")
    content_version: str = "unspecified"
    start: Date | None = None
    delay_in_days: int | None = None  # from publication


class Reference(_Hyphenated):
    doi: str = field(default="", name="DOI")


class Update(Reference):
    type: str = ""
    updated: Date | None = None


class TypedValue(_Hyphenated):
    type: str = ""
    value: str = ""


class Event(_Hyphenated):
    name: str = ""
    acronym: str = ""


class Page(_Hyphenated):
    url: str = field(default="", name="URL")


class Resource(_Hyphenated):
    primary: Page | None = None


class Version(_Hyphenated):
    version: str = ""


class Amount(_Hyphenated):
    amount: int | float | None = None
    currency: str | None = None


class Funding(_Hyphenated):
    scheme: str | None = None
    funder: Funder | None = None


class ProjectText(_Hyphenated):
    title: str = ""
    description: str = ""
    language: str | None = None


class Project(_Hyphenated):
    project_title: list[ProjectText] = []
    project_description: list[ProjectText] = []
    lead_investigator: list[Contributor] = []
    co_lead_investigator: list[Contributor] = []
    investigator: list[Contributor] = []
    funding: list[Funding] = []
    award_amount: Amount | None = None
    # Crossref's schema has lists here, and its records have single dates.
    award_start: Date | list[Date] | None = None
    award_end: Date | list[Date] | None = None


class Work(_Hyphenated):
    doi: str = field(default="", name="DOI")
    aliases: list[str] = []
    type: str = ""
    subtype: str = ""
    language: str | None = None
    title: list[str] = []
    subtitle: list[str] = []
    original_title: list[str] = []
    abstract: str = ""
    description: str = ""
    subject: list[str] = []
    author: list[Contributor] = []
    editor: list[Contributor] = []
    publisher: str = ""
    member: str | None = None
    institution: list[Organisation] | Organisation = []
    container_title: list[str] = []
    event: Event | None = None
    issn: list[str] = field(default=[], name="ISSN")
    issn_type: list[TypedValue] = []
    isbn: list[str] = field(default=[], name="ISBN")
    volume: str = ""
    issue: str = ""
    page: str = ""
    article_number: str = ""
    edition_number: str = ""
    version: Version | None = None
    resource: Resource | None = None
    issued: Date | None = None
    published: Date | None = None
    posted: Date | None = None
    approved: Date | None = None
    accepted: Date | None = None
    indexed: Date | None = None
    license: list[Licence] = []
    funder: list[Funder] = []
    reference: list[Reference] = []
    relation: dict[str, list[Id]] = {}
    update_to: list[Update] = []
    updated_by: list[Update] = []
    award: str = ""
    project: list[Project] = []


class Listed(_Hyphenated):
    """An entry of `/journals` or of `/funders`."""

    title: str = ""
    publisher: str = ""
    issn: list[str] = field(default=[], name="ISSN")
    issn_type: list[TypedValue] = []
    uri: str = ""
    name: str = ""
    alt_names: list[str] = []
