"""Loopback providers that follow the specification. Each is a `respond` function for a Server."""

import hashlib
import re
from urllib.parse import unquote

from support.records import document
from support.servers import NOT_FOUND, Reply

LISTINGS = {f"{kind}s": kind for kind in ("product", "person", "organisation", "grant", "venue", "topic", "datasource")}


def has(record, value, scheme=None):
    return any(
        each["value"].lower().endswith(value.lower()) and scheme in (None, each["scheme"].lower())
        for each in record.get("identifiers", ())
    )


class Resolver:
    def __init__(self, records, route="resolve", schemes=("local", "doi", "orcid", "pmid"), base=None):
        self.records, self.route, self.schemes, self.base = records, route, schemes, base

    def __call__(self, request):
        if request.path == "/list_schemes":
            return list(self.schemes)
        if not request.path.startswith(f"/{self.route}/"):
            return NOT_FOUND
        scheme, _, value = unquote(request.path.removeprefix(f"/{self.route}/")).partition(":")
        if scheme == "local":
            found = [each for each in self.records if each["local_identifier"] == value]
        else:
            found = [each for each in self.records if has(each, value, scheme)]
        return document(found, self.base) if found else NOT_FOUND


class Dump:
    """With an ETag, conditional requests and ranges."""

    def __init__(self, content, ranges=True):
        self.content, self.ranges = content, ranges

    @property
    def etag(self):
        return f'"{hashlib.sha256(self.content).hexdigest()[:16]}"'

    def cut(self, at):
        return Reply(self.content, headers={"ETag": self.etag}, cut_at=at)

    def __call__(self, request):
        headers = {"ETag": self.etag, "Content-Type": "application/zip"}
        if request.headers["If-None-Match"] == self.etag:
            return Reply(b"", 304, headers)
        wanted = re.fullmatch(r"bytes=(\d+)-", request.headers["Range"] or "")
        if wanted and self.ranges and request.headers["If-Range"] == self.etag:
            start, size = int(wanted[1]), len(self.content)
            return Reply(self.content[start:], 206, headers | {"Content-Range": f"bytes {start}-{size - 1}/{size}"})
        return Reply(self.content, headers=headers)


def page(items, total=None, next=None, base=None):
    meta = {"entity_type": "search_result_page", "part_of": {"total_items": total}}
    return document(items, base, meta=meta | ({"next_page": {"local_identifier": next}} if next else {}))


class Refusal(Exception):
    """Its argument is the status."""


class Api:
    """The OpenAPI. A dialect overrides what it does otherwise."""

    listings = LISTINGS
    first_page, most, base = 1, 10, None

    def __init__(self, records):
        self.records = records

    def __call__(self, request):
        listing, _, identifier = request.path[1:].partition("/")
        if listing not in self.listings:
            return NOT_FOUND
        records = [each for each in self.records if each["entity_type"] == self.listings[listing]]
        try:
            if identifier:
                found = [each for each in records if self.is_named(each, unquote(identifier))]
                return document(found[:1], self.base) if found else NOT_FOUND
            return self.page(request, self.filtered(request, listing, records))
        except Refusal as refusal:
            return Reply({"title": "Refused", "detail": "this request is not supported"}, refusal.args[0])

    def is_named(self, record, identifier):
        return record["local_identifier"] == identifier

    def pairs(self, request):
        return [pair.partition(":")[::2] for pair in request.params.get("filter", "").split(",") if pair]

    def filtered(self, request, listing, records):
        for key, value in self.pairs(request):
            records = [each for each in records if self.passes(each, listing, key, value)]
        return records

    def passes(self, record, listing, key, value):
        if key == ("identifiers.id" if listing in ("products", "persons", "organisations") else "identifiers.value"):
            return has(record, value)
        if key == "identifiers.scheme":
            return has(record, "", value)
        if key == "product_type":
            return record["product_type"] == value
        raise Refusal(422)

    def page(self, request, records):
        number = int(request.params.get("page", self.first_page))
        size = min(int(request.params.get("page_size", self.most)), self.most)
        start = (number - self.first_page) * size
        following = self.link(request, number + 1) if start + size < len(records) else None
        return page(records[start : start + size], len(records), following, self.base)

    def link(self, request, number):
        kept = [each for each in request.query.split("&") if each and not each.startswith("page=")]
        return f"{request.origin}{request.path}?{'&'.join([*kept, f'page={number}'])}"
