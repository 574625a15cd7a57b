"""ROR's organisations, in schema 2 and schema 1."""

from harvester._identifiers.pids import pid
from harvester._model.records import Json, Role
from harvester._read.crosswalks import Crosswalk, parts
from harvester._read.crosswalks.draft import Draft, identifiers, present
from harvester._read.crosswalks.shapes import Shape

_HOME = "https://ror.org/"


class _Name(Shape):
    value: str | None = None
    types: list[str] | None = None


class _Label(Shape):
    label: str | None = None


class _Link(Shape):
    type: str | None = None
    value: str | None = None


class _ExternalIds(Shape):
    type: str | None = None
    preferred: str | None = None
    all: list[str] | str | None = None


class _Place(Shape):
    country_code: str | None = None


class _Location(Shape):
    geonames_details: _Place | None = None


class _Relationship(Shape):
    type: str | None = None
    id: str | None = None
    label: str | None = None


class _Organisation(Shape):
    id: str | None = None
    status: str | None = None
    types: list[str] | None = None
    names: list[_Name] | None = None
    links: list[_Link | str] | None = None  # strings in schema 1
    locations: list[_Location] | None = None
    external_ids: list[_ExternalIds] | dict[str, _ExternalIds] | None = None  # by type in schema 1
    relationships: list[_Relationship] | None = None
    # Only in schema 1:
    name: str | None = None
    acronyms: list[str] | None = None
    aliases: list[str] | None = None
    labels: list[_Label] | None = None
    country: _Place | None = None


def _convert(text: bytes, draft: Draft) -> None:
    found = draft.shaped(text, _Organisation)
    ror = pid("ror", found.id or "")
    if not (ror.valid or _is_ror_url(found.id)):
        return
    draft.begin(_HOME + ror.value if ror.valid else ror.value)
    own, doubtful = _external_ids(found)
    name, acronym, other_names = _names(found)
    places = (*(each.geonames_details for each in found.locations or ()), found.country)
    fields = present(
        identifiers=identifiers([("ror", found.id), *own]),
        name=name,
        short_name=acronym,
        other_names=other_names,
        website=_website(found),
        country=next((each.country_code for each in places if each and each.country_code), None),
        types=parts.distinct(map(parts.organisation_type, found.types or ())),
        ror_status=found.status,
        ror_relationships=[_relationship(each) for each in found.relationships or () if each.id],
        ror_other_ids=identifiers(doubtful),
    )
    draft.finish("organisation", fields)
    draft.records[0].hints += [(Role.LOOKUP, pid(scheme, value).name) for scheme, value in doubtful]


def _external_ids(found: _Organisation) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """Those that are its own, and those by which it is only found.

    Of several ids of one type, all but the preferred one may be its departments', funds' or forerunners'.
    A withdrawn record was made in error, and its ids belong to another.
    """
    groups = found.external_ids or []
    own: list[tuple[str, str]] = []
    doubtful: list[tuple[str, str]] = []
    for scheme, group in groups.items() if isinstance(groups, dict) else [(each.type, each) for each in groups]:
        listed = [group.all] if isinstance(group.all, str) else group.all or []
        values = parts.distinct([group.preferred, *listed])
        for value in values if parts.text(scheme) else ():
            is_own = found.status != "withdrawn" and (len(values) == 1 or value == group.preferred)
            (own if is_own else doubtful).append((str(scheme).lower(), value))
    return own, doubtful


def _names(found: _Organisation) -> tuple[str | None, str | None, list[str]]:
    """The name that ROR displays, the first acronym, and all the others."""

    def of_type(wanted: str) -> list[str | None]:
        return [each.value for each in found.names or () if wanted in (each.types or ())]

    acronyms = found.acronyms or []
    labels = (each.label for each in found.labels or ())
    every = [found.name, *(each.value for each in found.names or ()), *labels, *(found.aliases or ()), *acronyms]
    name = next(filter(None, [*of_type("ror_display"), *of_type("label"), *every]), None)
    acronym = next(filter(None, [*of_type("acronym"), *acronyms]), None)
    return name, acronym, [each for each in dict.fromkeys(every) if each and each not in (name, acronym)]


def _website(found: _Organisation) -> str | None:
    links = (_Link("website", each) if isinstance(each, str) else each for each in found.links or ())
    return next(filter(None, (parts.link(each.value) for each in links if each.type == "website")), None)


def _relationship(related: _Relationship) -> Json:
    return present(type=(related.type or "").lower(), id=related.id, label=related.label)


def _is_ror_url(value: object) -> bool:
    return isinstance(value, str) and value.startswith(_HOME) and value != _HOME


def _side_files(paths: list[str]) -> set[str]:
    """Releases 1.45 to 1.74 hold every record in both schemas."""
    return {path.replace("_schema_v2.json", ".json") for path in paths if "_schema_v2.json" in path}


CROSSWALK = Crosswalk(
    _convert,
    holders=("items",),
    recognises=lambda record: _is_ror_url(record.get("id")),
    side_files=_side_files,
    total=("number_of_results",),
)
