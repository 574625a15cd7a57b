"""The fields of OpenAlex's records that we read. A comment marks those that only older records have."""

from harvester._read.crosswalks.shapes import Shape

Positions = dict[str, list[int]]
#: Older snapshots wrap the positions as `{"IndexLength": 2, "InvertedIndex": {…}}`.
InvertedIndex = dict[str, list[int] | int | Positions]


class Identified(Shape):
    id: str | None = None


class Named(Identified):
    display_name: str | None = None


class Ids(Shape):
    doi: str | None = None
    pmid: str | None = None
    pmcid: str | None = None
    orcid: str | None = None
    ror: str | None = None
    grid: str | None = None
    wikidata: str | None = None
    mag: str | int | None = None


class Institution(Named):
    """Also a funder or a publisher, as another record mentions it."""

    ror: str | None = None
    country_code: str | None = None
    type: str | None = None


class Organisation(Institution):
    ids: Ids | None = None
    homepage_url: str | None = None
    country_codes: list[str] | None = None
    display_name_acronyms: list[str] | None = None
    display_name_alternatives: list[str] | None = None
    alternate_titles: list[str] | None = None


class Profile(Named):
    orcid: str | None = None


class Employment(Shape):
    institution: Institution | None = None
    years: list[int] | None = None


class Author(Profile):
    ids: Ids | None = None
    display_name_alternatives: list[str] | None = None
    affiliations: list[Employment] | None = None
    last_known_institutions: list[Institution] | None = None
    last_known_institution: Institution | None = None  # older


class Source(Named):
    issn_l: str | None = None
    issn: list[str] | None = None
    type: str | None = None
    is_oa: bool | None = None
    host_organization: str | None = None
    host_organization_name: str | None = None
    publisher: str | None = None  # older


class WholeSource(Source):
    ids: Ids | None = None
    abbreviated_title: str | None = None


class HostVenue(Source):
    """A source and a location in one, until 2023."""

    url: str | None = None
    license: str | None = None
    version: str | None = None


class Location(Shape):
    """Its `id` is not read: that can be the DOI of a preprint, which is another product."""

    source: Source | None = None
    landing_page_url: str | None = None
    pdf_url: str | None = None
    is_oa: bool | None = None
    license: str | None = None
    version: str | None = None
    raw_source_name: str | None = None


class Affiliation(Shape):
    raw_affiliation_string: str | None = None
    institution_ids: list[str | None] | None = None


class Authorship(Shape):
    author: Profile | None = None
    raw_author_name: str | None = None
    raw_orcid: str | None = None
    institutions: list[Institution] | None = None
    affiliations: list[Affiliation] | None = None
    raw_affiliation_strings: list[str] | None = None
    raw_affiliation_string: str | None = None  # older


class Award(Named):
    doi: str | None = None
    funder_award_id: str | None = None
    funder_id: str | None = None
    funder_display_name: str | None = None


class WholeAward(Award):
    funder: Institution | None = None
    description: str | None = None
    funder_scheme: str | None = None
    amount: int | float | None = None
    currency: str | None = None
    start_date: str | None = None
    end_date: str | None = None
    start_year: int | None = None
    end_year: int | None = None
    landing_page_url: str | None = None


class Grant(Shape):
    funder: str | None = None
    funder_display_name: str | None = None
    award_id: str | None = None


class Topic(Named):
    score: float | str | None = None
    wikidata: str | None = None
    keyword: str | None = None  # older


class Mesh(Shape):
    descriptor_ui: str | None = None
    descriptor_name: str | None = None


class Biblio(Shape):
    volume: str | None = None
    issue: str | None = None
    first_page: str | None = None
    last_page: str | None = None


class OpenAccess(Shape):
    is_oa: bool | None = None


class Work(Named):
    doi: str | None = None
    ids: Ids | None = None
    title: str | None = None
    language: str | None = None
    abstract_inverted_index: InvertedIndex | str | None = None
    type: str | None = None
    type_crossref: str | None = None  # older
    publication_date: str | None = None
    publication_year: int | None = None
    is_retracted: bool | None = None
    authorships: list[Authorship] | None = None
    is_authors_truncated: bool | None = None
    biblio: Biblio | None = None
    open_access: OpenAccess | None = None
    primary_location: Location | None = None
    locations: list[Location] | None = None
    host_venue: HostVenue | None = None  # older
    alternate_host_venues: list[HostVenue] | None = None  # older
    funders: list[Institution] | None = None
    awards: list[Award] | None = None
    grants: list[Grant] | None = None  # older
    topics: list[Topic] | None = None
    keywords: list[Topic] | None = None
    concepts: list[Topic] | None = None
    mesh: list[Mesh] | None = None
    referenced_works: list[str] | None = None
