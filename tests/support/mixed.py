"""A provider with any mix of the dialects' quirks, and a small graph for it to hold."""

import re
from urllib.parse import unquote

from support.providers import LISTINGS, Api, Refusal, page
from support.records import authors, issn, orcid, person, product, record, ror
from support.servers import Reply

#: Of each line, a provider has at most one.
QUIRKS = (
    ("singular", "typed", "few_listings"),
    ("from_zero", "from_zero_mandatory", "page_mandatory", "offsets"),
    ("limit", "refuses_large", "counts_uncapped", "fixed_size"),
    ("no_links", "foreign_links", "older_envelope"),
    ("value_key", "id_key", "plain", "needs_scheme"),
    ("patterns", "cuts", "as_url"),
    ("empty_404", "refuses_past_end"),
    ("url_only", "no_look_up"),
    ("drops",),
)
BASE = "https://partner.example.org/graph/"


def graph(works=45, local=str, doi=str):
    """`local` and `doi` respell the ids and the DOIs."""
    return [
        *(
            product(local(f"p{n}"), f"doi:{doi(f'10.5555/w{n}x')}", title=f"Loam study {n}", contributions=authors(by))
            for n in range(works)
            for by in [local(f"a{n % 3}")]
        ),
        *(person(local(f"a{n}"), f"orcid:{orcid(n)}", name=f"Ada Example{'s' * n}") for n in range(3)),
        record("organisation", local("o1"), f"ror:{ror(1)}", name="Loam University"),
        record("venue", local("v1"), f"issn:{issn(1)}", name="Soil Letters", type="journal"),
    ]


class Mixed(Api):
    base, most = BASE, 20

    def __init__(self, records, quirks):
        super().__init__(records)
        self.has = frozenset(quirks).__contains__
        kinds = ("product", "person") if self.has("few_listings") else LISTINGS.values()
        self.listings = {kind if self.has("singular") else f"{kind}s": kind for kind in kinds}
        self.first_page = 0 if self.has("from_zero") or self.has("from_zero_mandatory") else 1

    def __call__(self, request):
        path, _, identifier = request.path[1:].partition("/")
        kind = self.listings.get(path)
        if self.has("typed") and path != "products":
            kind = request.params.get("type") if path == "entities" else None
        if not kind or (identifier and self.has("no_look_up")):
            return Reply(b"<html><title>Not here</title>", 404)
        records = [each for each in self.records if each["entity_type"] == kind]
        try:
            if identifier:
                found = [each for each in records if self.is_named(each, unquote(identifier))]
                return page(found, base=BASE) if found else Reply({"detail": "no such record"}, 404)
            return self.page(request, self.filtered(request, f"{kind}s", records))
        except Refusal as refusal:
            return Reply({"detail": "not like this"}, refusal.args[0])

    def is_named(self, record, identifier):
        return identifier in (BASE + record["local_identifier"], self.has("url_only") or record["local_identifier"])

    def pairs(self, request):
        if self.has("plain"):
            return [(key, value) for key, value in request.params.items() if "." in key]
        return super().pairs(request)

    def filtered(self, request, listing, records):
        keys = dict(self.pairs(request))
        found = super().filtered(request, listing, records)
        return [] if self.has("needs_scheme") and keys and "identifiers.scheme" not in keys else found

    def passes(self, record, listing, key, value):
        usual = "id" if listing in ("products", "persons", "organisations") else "value"
        own = "value" if self.has("value_key") else "id" if self.has("id_key") else usual
        if key != f"identifiers.{own}":
            return super().passes(record, listing, key if key == "identifiers.scheme" else "", value)
        value = re.split("[&#]", value)[0] if self.has("cuts") else value
        pattern = value if self.has("patterns") else re.escape(value)
        return any(re.fullmatch(pattern, each["value"]) for each in record["identifiers"])

    def page(self, request, records):
        params, has = request.params, self.has
        asked = self.most if has("fixed_size") else int(params.get("limit" if has("limit") else "page_size", 10))
        is_unnumbered = "page" not in params and (has("page_mandatory") or has("from_zero_mandatory"))
        number, size = int(params.get("page", self.first_page)), min(asked, self.most)
        step = asked if has("counts_uncapped") else size
        start = int(params.get("offset", 0)) if has("offsets") else (number - self.first_page) * step
        if is_unnumbered or start < 0 or (has("refuses_large") and asked > self.most):
            raise Refusal(400)
        if has("refuses_past_end") and start and start >= len(records):
            raise Refusal(422)
        own = [each for each in records[start : start + size] if not self.is_dropped(each)]
        answer = self.envelope(request, own, len(records), number, start + step < len(records))
        answer |= {"offset": start, "limit": size} if has("offsets") else {}
        return Reply(answer, 404) if has("empty_404") and not records else answer

    def is_dropped(self, record):
        return self.has("drops") and record["local_identifier"] in ("p7", "p31")

    def envelope(self, request, own, total, number, has_more):
        if self.has("offsets") or self.has("older_envelope"):
            return {"@context": page([], base=BASE)["@context"], "total": total, "results": own}
        if self.has("no_links"):
            return page(own, base=BASE) | {"meta": {"count": total, "total_items": total}}
        link = self.link(request, number + 1) if has_more else None
        if link and self.has("foreign_links"):
            link = link.replace(request.origin, "https://front.example.org/front")
        return page(own, total, link, BASE)
