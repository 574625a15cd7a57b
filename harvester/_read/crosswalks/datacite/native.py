"""DataCite's records, as far as we read them. Depositors leave null in any field."""

from harvester._read.crosswalks.shapes import Shape

Text = str | None


class _CamelCase(Shape, rename="camel"):
    pass


class NameIdentifier(_CamelCase):
    name_identifier: Text = None
    name_identifier_scheme: Text = None


class Organisation(_CamelCase):
    """An affiliation or a publisher. Either is a bare name unless the request asked for more."""

    name: Text = None
    affiliation_identifier: Text = None
    affiliation_identifier_scheme: Text = None
    publisher_identifier: Text = None
    publisher_identifier_scheme: Text = None


class Contributor(_CamelCase):
    name: Text = None
    name_type: Text = None
    given_name: Text = None
    family_name: Text = None
    name_identifiers: list[NameIdentifier | str] = []
    affiliation: list[Organisation | str] | Organisation | str | None = None
    contributor_type: Text = None


class Title(_CamelCase):
    title: Text = None
    title_type: Text = None
    lang: Text = None


class Description(_CamelCase):
    description: Text = None
    description_type: Text = None
    lang: Text = None


class Subject(_CamelCase):
    subject: Text = None
    subject_scheme: Text = None
    scheme_uri: Text = None
    value_uri: Text = None
    lang: Text = None


class Date(_CamelCase):
    date: str | int | None = None
    date_type: Text = None


class Types(_CamelCase):
    resource_type_general: Text = None
    resource_type: Text = None


class Rights(_CamelCase):
    rights_uri: Text = None


class Identifier(_CamelCase):
    identifier: Text = None
    identifier_type: Text = None


class AlternateIdentifier(_CamelCase):
    alternate_identifier: Text = None
    alternate_identifier_type: Text = None


class Container(Identifier):
    type: Text = None
    title: Text = None
    volume: Text = None
    issue: Text = None
    number: Text = None
    first_page: Text = None
    last_page: Text = None


class Relation(_CamelCase):
    relation_type: Text = None
    related_identifier: Text = None
    related_identifier_type: Text = None


class ItemIdentifier(_CamelCase):
    related_item_identifier: Text = None
    related_item_identifier_type: Text = None


class RelatedItem(Container):
    relation_type: Text = None
    related_item_identifier: ItemIdentifier | None = None
    titles: list[Title] = []


class Funding(_CamelCase):
    funder_name: Text = None
    funder_identifier: Text = None
    funder_identifier_type: Text = None
    award_number: Text = None
    award_title: Text = None
    award_uri: Text = None


class Attributes(_CamelCase):
    doi: Text = None
    state: Text = None
    url: Text = None
    types: Types | None = None
    identifiers: list[Identifier] = []
    alternate_identifiers: list[AlternateIdentifier] = []
    titles: list[Title] = []
    descriptions: list[Description] = []
    subjects: list[Subject] = []
    creators: list[Contributor] = []
    contributors: list[Contributor] = []
    publisher: Organisation | str | None = None
    container: Container | None = None
    publication_year: int | str | None = None
    dates: list[Date] = []
    version: Text = None
    rights_list: list[Rights] = []
    funding_references: list[Funding] = []
    related_identifiers: list[Relation] = []
    related_items: list[RelatedItem] = []


class Resource(_CamelCase):
    id: Text = None
    type: Text = None


class Relationship(_CamelCase):
    data: Resource | None = None


class Relationships(_CamelCase):
    client: Relationship | None = None


class Doi(Attributes):
    """The API wraps the fields in `attributes`. Some files have them bare."""

    id: Text = None
    type: Text = None
    attributes: Attributes | None = None
    relationships: Relationships | None = None
