"""Stand-ins for Crossref, DataCite, OpenAlex and ROR, with their traps. Each is a `respond` for a Server.

Each takes a list of the service's own records, which a test may change between requests.
"""

import base64
import json
import re
from urllib.parse import quote, unquote, urlencode

from support.servers import Reply

HTML = {"Content-Type": "text/html"}


def values_at(node, path):
    """Everything at a dotted path, through any lists on the way, as text in lower case."""
    if isinstance(node, list):
        return [value for each in node for value in values_at(each, path)]
    if not path:
        return [] if node is None else [str(node).lower()]
    key, _, rest = path.partition(".")
    return values_at(node.get(key), rest) if isinstance(node, dict) else []


def bare(value):
    """An identifier without the address of its resolver."""
    return re.sub(r"^(https?://)?((dx\.)?doi|orcid|ror|openalex)\.org/|^https://pubmed[^/]*/", "", value.lower())


def has(record, paths, value):
    return any(bare(value) == bare(each) for path in paths.split() for each in values_at(record, path))


def words_at(record, path):
    return set(re.findall(r"\w+", " ".join(values_at(record, path))))


def ranked(records, path, words):
    """Those with any of the words, the most first."""
    scored = [(len(words_at(each, path) & set(words.lower().split())), each) for each in records]
    return [each for score, each in sorted(scored, key=lambda each: -each[0]) if score]


def cursor_after(key):
    """It has the characters that a client must encode."""
    return "+/" + base64.b64encode(json.dumps(key).encode()).decode()


def key_in(cursor):
    try:
        return json.loads(base64.b64decode(cursor[2:], validate=True)) if cursor.startswith("+/") else None
    except ValueError:
        return None


def after(records, key_of, key, size):
    return sorted((each for each in records if key_of(each) > key), key=key_of)[:size]


def is_longer(request, limit):
    return len(f"GET {request.target} HTTP/1.1") > limit


class Crossref:
    """With `scrolls` it is as before August 2026: one token serves every page, and each request moves it on."""

    FILTERS = {
        "doi": "DOI",
        "type": "type",
        "member": "member",
        "issn": "ISSN",
        "isbn": "ISBN",
        "orcid": "author.ORCID editor.ORCID project.lead-investigator.ORCID",
        "funder": "funder.DOI",
        "award.number": "funder.award",
        "ror-id": "author.affiliation.id.id funder.id.id",
    }
    DATES = ("from-index-date", "until-index-date")

    def __init__(self, records, scrolls=False):
        self.records, self.scrolls, self.open_scrolls = list(records), scrolls, {}

    def __call__(self, request):
        if is_longer(request, 4096):
            return Reply(b"<html><body><h1>414 Request-URI Too Large</h1></body></html>", 414, HTML)
        if request.path.startswith("/works/"):
            return self._one(unquote(request.path.removeprefix("/works/")))
        if request.path == "/works":
            return self._list(request.params)
        return Reply({"status": "error", "message-type": "route-not-found", "message": "Route not found"}, 404)

    def _one(self, doi):
        for record in self.records:
            if record["DOI"].lower() == doi.lower():
                return {"status": "ok", "message-type": "work", "message-version": "1.0.0", "message": record}
        for record in self.records:
            if has(record, "aliases", doi):
                return Reply(b"", 301, {"Location": f"/works/{quote(record['DOI'])}"})
        return Reply(b"Resource not found.", 404, {"Content-Type": "text/plain"})

    def _list(self, params):
        rows, wanted = int(params.get("rows", 20)), {}
        if rows > 1000:
            return self._failed(400, "integer-not-valid", rows)
        for key, colon, value in (pair.partition(":") for pair in params.get("filter", "").split(",") if pair):
            if not colon or key not in (*self.FILTERS, *self.DATES, "prefix", "from-pub-date", "until-pub-date"):
                return self._failed(400, "filter-not-available" if colon else "pair-list-form-invalid", key)
            wanted.setdefault(key, []).append(value)
        found = [
            record
            for record in self.records
            if all(any(self._passes(record, key, each) for each in values) for key, values in wanted.items())
        ]
        if words := params.get("query.bibliographic"):
            found = ranked(found, "title", words)
        if params.get("sort") == "published":
            if "cursor" in params:
                return self._failed(400, "sort-not-available", "published")
            found.sort(key=self._published, reverse=params.get("order") == "desc")
        if "cursor" not in params:
            return self._page(found[int(params.get("offset", 0)) :][:rows], len(found), rows)
        return (self._scrolled if self.scrolls else self._continued)(found, params["cursor"], rows)

    def _published(self, record):
        return [each or 0 for each in record.get("issued", {}).get("date-parts", [[0]])[0]]

    def _passes(self, record, key, value):
        if key.endswith("pub-date"):
            year = self._published(record)[0]
            return year >= int(value) if key.startswith("from") else 0 < year <= int(value)
        if key in self.DATES:
            indexed = record.get("indexed", {}).get("date-time", "2000-01-01T00:00:00Z")[: len(value)]
            return indexed >= value if key.startswith("from") else indexed <= value
        if key == "prefix":
            return record["DOI"].startswith(f"{value}/")
        if key in ("isbn", "issn"):
            return value.lower().replace("-", "") in [each.replace("-", "") for each in values_at(record, key.upper())]
        return has(record, self.FILTERS[key], value)

    def _continued(self, found, cursor, rows):
        if (key := "" if cursor == "*" else key_in(cursor)) is None:
            return self._failed(404, "cursor-invalid", cursor)
        items = after(found, lambda each: each["DOI"], key, rows)
        return self._page(items, len(found), rows, cursor_after(items[-1]["DOI"] if items else key))

    def _scrolled(self, found, cursor, rows):
        if cursor == "*":
            cursor = cursor_after(f"scroll {id(found)} {len(self.open_scrolls)}")
            self.open_scrolls[cursor] = (found, len(found))
        if cursor not in self.open_scrolls:
            return self._failed(404, "cursor-invalid", cursor)
        left, total = self.open_scrolls[cursor]
        self.open_scrolls[cursor] = (left[rows:], total)
        return self._page(left[:rows], total, rows, cursor)

    def _page(self, items, total, rows, cursor=None):
        message = {"facets": {}, "total-results": total, "items": items, "items-per-page": rows}
        message |= {"next-cursor": cursor} if cursor else {}
        return {"status": "ok", "message-type": "work-list", "message-version": "1.0.0", "message": message}

    def _failed(self, status, kind, value):
        message = [{"type": kind, "value": str(value), "message": f"{value} cannot be used: {kind}"}]
        kind_of_message = "resource-failure" if status == 404 else "validation-failure"
        return Reply({"status": "failed", "message-type": kind_of_message, "message": message}, status)


class DataCite:
    """A parameter that it does not know is ignored. A record whose `state` is not `findable` is seen only by `ids`."""

    JOINED_BY_OR = {
        "client-id": "relationships.client.data.id",
        "provider-id": "relationships.provider.data.id",
        "affiliation-id": "attributes.creators.affiliation.affiliationIdentifier",
        "funder-id": "attributes.fundingReferences.funderIdentifier",
    }
    JOINED_BY_AND = {
        "user-id": "attributes.creators.nameIdentifiers.nameIdentifier",
        "resource-type-id": "attributes.types.resourceTypeGeneral",
        "funded-by": "attributes.fundingReferences.funderIdentifier",
    }
    KEPT_IN_LINKS = ("query", "prefix", "resource-type-id", "page[size]", *JOINED_BY_OR)
    MISSING = Reply({"errors": [{"status": "404", "title": "No such resource."}]}, 404)

    def __init__(self, records):
        self.records = list(records)

    def __call__(self, request):
        if is_longer(request, 8192):
            return Reply(b"<html><body><h1>414 Request-URI Too Large</h1></body></html>", 414, HTML)
        if request.path == "/dois":
            return self._list(request)
        doi = unquote(request.path.removeprefix("/dois/")).lower().rstrip("/")
        found = [each for each in self._findable() if each["id"].lower() == doi]
        return {"data": self._shown(found[0], request.params)} if found else self.MISSING

    def _findable(self):
        return [each for each in self.records if each["attributes"].get("state", "findable") == "findable"]

    def _list(self, request):
        params = request.params
        size, links = min(int(params.get("page[size]", 25)), 1000), {"self": request.origin + request.target}
        if "ids" in params:
            found = [each for each in self.records if each["id"].lower() in params["ids"].lower().split(",")]
        elif params.get("query", "").count("(") != params.get("query", "").count(")"):
            return Reply({"errors": [{"status": "400", "title": "The query cannot be parsed."}]}, 400)
        else:
            found = [each for each in self._findable() if self._passes(each, params)]
        if params.get("sort") == "-published":
            found.sort(key=lambda each: str(each["attributes"].get("publicationYear")), reverse=True)
        items = found[size * (int(params.get("page[number]", 1)) - 1) :][:size]
        if "page[cursor]" in params:
            items = after(found, lambda each: each["id"], key_in(params["page[cursor]"]) or "", size)
            if len(items) == size:
                kept = {key: value for key, value in params.items() if key in self.KEPT_IN_LINKS}
                query = urlencode(kept | {"page[cursor]": cursor_after(items[-1]["id"])})
                links["next"] = f"{request.origin}/dois?{query}"
        meta = {"total": len(found), "totalPages": -(-len(found) // max(size, 1))}
        return {"data": [self._shown(each, params) for each in items], "meta": meta, "links": links}

    def _passes(self, record, params):
        def results(filters):
            asked = [key for key in filters if key in params]
            return [any(has(record, filters[key], each) for each in params[key].split(",")) for key in asked]

        has_prefix = "prefix" not in params or record["id"].partition("/")[0] in params["prefix"].split(",")
        is_wanted = any(results(self.JOINED_BY_OR) or [True]) and all(results(self.JOINED_BY_AND))
        return has_prefix and is_wanted and self._matches(record["attributes"], params.get("query", ""))

    def _matches(self, attributes, query):
        """Of the query language it knows `field:value`, `field:(word AND word)` and `field:[from TO until]`."""
        for field, words in re.findall(r"([\w.]+):\(([^()]*)\)", query):
            if not words_at(attributes, field).issuperset(words.split(" AND ")):
                return False
        for field, value in re.findall(r'([\w.]+):(\[[^]]*]|"[^"]*"|[^\s()]+)', query):
            if span := re.fullmatch(r"\[(\S+) to (\S+)]", value.lower()):
                if not any(is_within(each, *span.groups()) for each in values_at(attributes, field)):
                    return False
            elif not has(attributes, field, value.strip('"')):
                return False
        return True

    def _shown(self, record, params):
        attributes = json.loads(json.dumps(record["attributes"]))
        if params.get("publisher") != "true" and isinstance(attributes.get("publisher"), dict):
            attributes["publisher"] = attributes["publisher"].get("name")
        for creator in attributes.get("creators") or [] if params.get("affiliation") != "true" else []:
            if isinstance(places := creator.get("affiliation"), list):
                creator["affiliation"] = [each.get("name") if isinstance(each, dict) else each for each in places]
        return record | {"attributes": attributes}


def is_within(value, first, last):
    return (first == "*" or value >= first) and (last == "*" or value[: len(last)] <= last)


class OpenAlex:
    """`budget` is the number of list calls that are left today. `merged` maps an id to the one that it redirects to."""

    ENTITIES = {
        "works": "W",
        "authors": "A",
        "institutions": "I",
        "sources": "S",
        "funders": "F",
        "publishers": "P",
        "topics": "T",
        "awards": "G",
    }
    FILTERS = {
        **dict.fromkeys(("openalex", "openalex_id", "ids.openalex", "id"), "id"),
        **dict.fromkeys(("pmid", "ids.pmid"), "ids.pmid"),
        **dict.fromkeys(("ror", "ids.ror"), "ror ids.ror"),
        "doi": "doi ids.doi",
        "orcid": "orcid",
        "ids.crossref": "ids.crossref",
        "cites": "referenced_works",
        "issn": "issn issn_l",
        **{
            path: path
            for path in (
                *("type", "publication_year", "country_code", "funders.id", "primary_location.source.issn"),
                *("authorships.institutions.ror", "authorships.institutions.lineage", "authorships.author.orcid"),
                *("authorships.author.id", "authorships.institutions.id", "awards.id", "awards.doi", "funder.id"),
                *("locations.source.issn", "locations.source.id"),
            )
        },
    }
    PAID = ("from_updated_date", "from_created_date")
    MISSING = Reply(b"<!doctype html>\n<html lang=en>\n<title>404 Not Found</title>\n<h1>Not Found</h1>\n", 404, HTML)

    def __init__(self, records, budget=1000, paid=False, merged=None):
        self.records, self.budget, self.paid, self.merged = list(records), budget, paid, merged or {}

    def __call__(self, request):
        if is_longer(request, 8190):
            return Reply(b"<html><body><h1>Bad Request</h1>Request Line is too large</body></html>", 400, HTML)
        entity, _, name = request.path[1:].partition("/")
        if entity not in self.ENTITIES:
            return self.MISSING
        records = [each for each in self.records if bare(each["id"]).upper().startswith(self.ENTITIES[entity])]
        if not name or "doi.org" in name:
            if self.budget <= 0:
                said = {"error": "Rate limit exceeded", "message": "Today's budget is spent."}
                return Reply(said, 429, {"Retry-After": 7200, "X-RateLimit-Remaining": 0, "X-RateLimit-Reset": 7200})
            self.budget -= 1
        return self._one(entity, records, unquote(name)) if name else self._list(records, request.params)

    def _one(self, entity, records, name):
        if name in self.merged:
            return Reply(b"", 301, {"Location": f"/{entity}/{self.merged[name]}"})
        key, _, value = name.partition(":")
        if key == "wikidata" and entity in ("institutions", "funders"):
            return next(
                (each for each in records if value in each.get("ids", {}).get(key, "").split("/")), self.MISSING
            )
        if key not in self.FILTERS:
            key, value = "doi" if "doi.org" in name else "id", name
        return next((each for each in records if has(each, self.FILTERS[key], value)), self.MISSING)

    def _list(self, records, params):
        size = int(params.get("per_page", params.get("per-page", 25)))
        if size > 100:
            return self._invalid("per_page must be between 1 and 100")
        found = [each for each in records if params.get("corpus") == "all" or not each.get("is_xpac")]
        for pair in re.findall(r'(?:"[^"]*"|[^,])+', params.get("filter", "")):
            key, _, values = pair.partition(":")
            if key in self.PAID and not self.paid:
                return Reply({"error": "Plan upgrade required", "message": f"{key} needs a paid plan."}, 429)
            if key not in (
                *self.FILTERS,
                *self.PAID,
                "doi_starts_with",
                "cited_by",
                "title.search",
                "display_name.search",
            ):
                return self._invalid(f"{key} is not a valid field.")
            if values.count("|") >= 100:
                return self._invalid(f"Maximum number of values exceeded for {key}.")
            found = [each for each in found if any(self._passes(each, key, one) for one in values.split("|"))]
        items, meta = found[:size], {"count": len(found), "page": 1, "per_page": size}
        if "cursor" in params:
            if (key := "" if params["cursor"] == "*" else key_in(params["cursor"])) is None:
                return self._invalid("Invalid cursor value")
            place = self._newest_first if params.get("sort") == "publication_date:desc" else lambda each: each["id"]
            items = after(found, place, key, size)
            meta |= {"page": None, "next_cursor": cursor_after(place(items[-1])) if items else None}
        return {"meta": meta, "results": [self._cut(each) for each in items], "group_by": []}

    def _newest_first(self, record):
        return f"{99999999 - int((record.get('publication_date') or '0').replace('-', ''))} {record['id']}"

    def _passes(self, record, key, value):
        if key.endswith(".search"):
            return words_at(record, key.removesuffix(".search")).issuperset(value.split())
        if key == "cited_by":
            return any(has(each, "id", value) and has(each, "referenced_works", record["id"]) for each in self.records)
        if key == "publication_year" and "-" in value:
            return is_within(str(record.get(key)), *value.split("-"))
        if key in self.PAID:
            return record.get(key.removeprefix("from_"), "") >= value
        if key == "doi_starts_with":
            return bare(record.get("doi") or "").startswith(value.lower())
        return all(has(record, self.FILTERS[key], each) for each in value.strip('"').split(" "))

    def _cut(self, record):
        return record | {"authorships": record["authorships"][:100]} if record.get("authorships") else record

    def _invalid(self, message):
        return Reply({"error": "Invalid query parameters error.", "message": message}, 400)


class Ror:
    """It answers with or without `/v2`. `last_page` is 500 at the service, which makes 10,000 records."""

    FILTERS = {
        "types": "types",
        "status": "status",
        "country.country_code": "locations.geonames_details.country_code",
        "locations.geonames_details.country_code": "locations.geonames_details.country_code",
    }
    PARAMETERS = ("query", "query.advanced", "filter", "page", "all_status")

    def __init__(self, records, last_page=500):
        self.records, self.last_page = list(records), last_page

    def __call__(self, request):
        path = unquote(request.path).removeprefix("/v2")
        if path == "/organizations":
            params = request.params | ({"all_status": ""} if "all_status" in request.query.split("&") else {})
            return self._list(params)
        name = path.removeprefix("/organizations/")
        missing = Reply({"errors": [f"ROR ID '{name}' does not exist"]}, 404)
        return next((each for each in self.records if has(each, "id", name)), missing)

    def _list(self, params):
        page = int(params.get("page", 1))
        pairs = [pair.partition(":")[::2] for pair in params.get("filter", "").split(",") if pair]
        errors = [f"query parameter '{key}' is illegal" for key in params if key not in self.PARAMETERS]
        errors += [f"filter key '{key}' is illegal" for key, _ in pairs if key not in self.FILTERS]
        errors += [] if 1 <= page <= self.last_page else [f"page '{page}' outside of range 1-{self.last_page}"]
        errors += ["query and query.advanced cannot be combined"] * ("query" in params and "query.advanced" in params)
        if errors:
            return {"errors": errors}
        if params.get("all_status", "false") == "false" and "status" not in dict(pairs):
            pairs.append(("status", "active"))
        found = [each for each in self.records if self._passes(each, pairs) and self._matches(each, params)]
        return {
            "number_of_results": len(found),
            "time_taken": 1,
            "items": found[20 * page - 20 : 20 * page],
            "meta": {},
        }

    def _passes(self, record, pairs):
        """A filter that is repeated is OR."""
        return all(any(has(record, self.FILTERS[key], v) for k, v in pairs if k == key) for key, _ in pairs)

    def _matches(self, record, params):
        """A search also brings records that only resemble what was asked for."""
        if words := params.get("query", "").strip('"').replace("\\", "").lower():
            texts = [each for path in ("id", "external_ids.all", "names.value") for each in values_at(record, path)]
            return any(words in each for each in texts)
        terms = re.findall(r'([\w.]+):(\[[^]]*]|\([^)]*\)|"[^"]*"|[^\s()]+)', params.get("query.advanced", ""))
        join = any if re.search(r'" OR [\w.]+:', params.get("query.advanced", "")) else all
        return join(self._has_term(record, field, value.replace("\\", "")) for field, value in terms)

    def _has_term(self, record, field, value):
        if span := re.fullmatch(r"\[(\S+) TO (\S+)]", value):
            return any(is_within(each, *span.groups()) for each in values_at(record, field))
        return any(has(record, field, each.strip('"')) for each in value.strip("()").split(" OR "))
