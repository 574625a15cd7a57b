"""What can be wrong with an endpoint, in words for its owner. docs/check.md lists the types."""

from typing import NamedTuple


class Fault(NamedTuple):
    message: str
    wanted: str
    #: What follows for the user, if no setting can mend it and it does harm.
    lasting_harm: str | None = None


_UNUSABLE = "nothing can be resolved or harvested"
_MISSES = "a harvest misses records, so it is `incomplete` and deletes nothing"
_HARVEST_ONLY = "`resolve` can rely only on a harvest for these"
_NEXT_PAGE = "Each page but the last links to the next in `meta.next_page.local_identifier`."
_PID_FILTER = (
    "`filter=identifiers.id:VALUE` finds a product, person or organisation by its PID, "
    "and `filter=identifiers.value:VALUE` any other entity."
)
_UNIMPLEMENTED = "A filter that is not implemented gives HTTP 422."
_SEVEN = "The listings are /products, /persons, /organisations, /grants, /venues, /topics and /datasources."
_PAGE_SIZE = "`page_size` is optional, takes any integer, and limits the size of a page."
_TOTAL = "The pages together hold the `meta.part_of.total_items` records of the listing, each once."
_BY_ID = "`/LISTING/{local_identifier}` gives the entity: it must for the full URL, and should for the id alone."
_REFERENCE = "A reference is the `local_identifier` of an entity, or the entity itself."

FAULTS = {
    # The endpoint as a whole
    "unreachable": Fault(
        "It could not be asked, or stopped answering", "An answer to each request.", "check again when it answers"
    ),
    "authentication": Fault(
        "It wants credentials, or refuses those that were sent",
        "Open access, or credentials for this client.",
        "the source needs `token_env` or `oauth`, with credentials from its owner",
    ),
    "token_form": Fault("It takes its token in another form", "`Authorization: Bearer TOKEN` is the usual form."),
    "not_skg_if": Fault("No SKG-IF listing was found under this URL", _SEVEN, _UNUSABLE),
    "other_service": Fault("It speaks another service's API, not SKG-IF", "SKG-IF, or a profile with a crosswalk."),
    "wrong_address": Fault(
        "The URL is not what the registry takes it for",
        "`api` is the URL that /products is under, and `resolver` the one that /list_schemes is under.",
        "correct the source's `api` or `resolver`, and check again",
    ),
    "outdated_profile": Fault("The profile in the registry does not fit it", "The profile says how it behaves now."),
    # Listings
    "listing_missing": Fault("A listing does not exist", _SEVEN),
    "listing_path": Fault("A listing is under another path", _SEVEN),
    "listing_fails": Fault("A listing gives an error", "HTTP 200 and a page of records.", "it cannot be harvested"),
    "envelope": Fault("Its lists are in another envelope", "A list is a JSON-LD document with `@graph` and `meta`."),
    "empty_is_404": Fault("An empty list has the status 404", "HTTP 200, with an empty `@graph`."),
    "unstable_ids": Fault(
        "Records have other ids each time they are asked for",
        "A `local_identifier` lasts. One that does not starts with `otf___`.",
        "their URLs cannot be resolved, and each harvest replaces them",
    ),
    # Paging
    "first_page": Fault("Without `page` it does not start at the beginning", f"`page` is optional. {_NEXT_PAGE}"),
    "page_size_refused": Fault("It refuses a page size", _PAGE_SIZE),
    "page_size_ignored": Fault("`page_size` has no effect", _PAGE_SIZE),
    "page_size_skips": Fault("At this page size, the second page does not go on from the first", _TOTAL),
    "unstable_order": Fault(
        "The same page holds other records each time", "A listing keeps its order while it is paged.", _MISSES
    ),
    "no_next_link": Fault("Its pages do not link to the next", _NEXT_PAGE),
    "wrong_next_link": Fault("Its next links do not lead to the API", _NEXT_PAGE),
    "endless_next_link": Fault("It links on after the last record", _NEXT_PAGE),
    "one_page_only": Fault("It cannot be paged, so a listing must fit on one page", _NEXT_PAGE),
    "paging_breaks": Fault("Paging stops before the end of the listing", f"{_NEXT_PAGE} {_TOTAL}", _MISSES),
    "repeated_records": Fault("A record is listed more than once", _TOTAL),
    "short_of_total": Fault("It sends fewer records than it declares", _TOTAL),
    "over_total": Fault("It sends more records than it declares", _TOTAL, "a harvest may end too soon"),
    # Filters
    "pid_filter_form": Fault("It must be asked for a PID in a way of its own", _PID_FILTER),
    "pid_filter_ignored": Fault("It ignores the filter by PID", f"{_PID_FILTER} {_UNIMPLEMENTED}", _HARVEST_ONLY),
    "pid_filter_refused": Fault("It refuses to filter by a PID that it lists", _PID_FILTER, _HARVEST_ONLY),
    "pid_not_found": Fault("The filter does not find a PID that it lists", _PID_FILTER, _HARVEST_ONLY),
    "values_are_patterns": Fault("It reads a filter's value as a regular expression", "A PID is matched exactly."),
    "value_cut": Fault("It cuts a filter's value at an encoded character", "A query is split before it is decoded."),
    "filter_ignored": Fault("It ignores a filter", _UNIMPLEMENTED, "`find` can rely only on a harvest for these"),
    "filter_never_matches": Fault("A filter does not find a record that meets it", _UNIMPLEMENTED),
    "filter_fails": Fault("A filter gives an error", _UNIMPLEMENTED, "the source is `failed` for such a question"),
    "unknown_filter": Fault("A filter that does not exist is not answered with 422", _UNIMPLEMENTED),
    "harvest_filter_ignored": Fault(
        "It ignores the filter in `harvest`", _UNIMPLEMENTED, "a harvest takes more than the filter selects"
    ),
    # Local identifiers
    "look_up": Fault("A listed record is not found by its local identifier", _BY_ID),
    "short_references": Fault("References name a record by a part of its id", _REFERENCE),
    "names_as_references": Fault("Plain names stand where references belong", _REFERENCE),
    # Resolvers
    "list_schemes": Fault("Its list of schemes is missing or incomplete", "A JSON list that includes `local`."),
    "resolver_answer": Fault(
        "It answers wrongly about an identifier",
        "`resolve/<scheme>:<id>` gives the entity that has it, and nothing if there is none.",
        "`resolve` cannot rely on it",
    ),
}
