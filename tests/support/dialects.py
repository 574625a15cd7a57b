"""Loopback providers that depart from the OpenAPI as the real ones do. docs/providers.md has the facts."""

import re
from urllib.parse import unquote, unquote_plus

from support.providers import Api, Refusal, has, page
from support.records import document
from support.servers import NOT_FOUND, Reply


class OpenCitations(Api):
    most = 100

    def pairs(self, request):
        query = dict(each.partition("=")[::2] for each in unquote(request.query).split("&"))
        return [pair.partition(":")[::2] for pair in query.get("filter", "").split(",") if pair]

    def link(self, request, number):
        return super().link(request, number).replace("%20", "+")  # which it cannot read

    def passes(self, record, listing, key, value):
        if key == "product_type" and "+" not in value:
            return record[key] == value
        if key != ("identifiers.value" if listing == "venues" else "identifiers.id"):
            raise Refusal(400)
        return any(each["value"] == value for each in record["identifiers"])

    def page(self, request, records):
        params = request.params
        size, number = int(params.get("page_size", 10)), int(params.get("page", 1))
        lacks_size = "page" in params and "page_size" not in params and request.path != "/products"
        if lacks_size or size > self.most or number < 1 or (number > 1 and (number - 1) * size >= len(records)):
            raise Refusal(422)
        return super().page(request, records)


class OpenAire(Api):
    """Its records' top-level ids are API URLs, while references have the last segment alone."""

    def __init__(self, records, token):
        super().__init__(records)
        self.token = token

    def __call__(self, request):
        if request.headers["Authorization"] not in (None, f"Bearer {self.token}"):
            return Reply({"message": "bad token"}, 403)
        answer = super().__call__(request)
        if isinstance(answer, dict):
            answer["@graph"] = [
                each
                | {"local_identifier": f"{request.origin}/{each['entity_type']}s/{each['local_identifier']}"}
                | {"abstracts": None, "funding": None}
                for each in answer["@graph"]
            ]
        return answer

    def filtered(self, request, listing, records):
        keys = dict(self.pairs(request))
        return [] if keys and "identifiers.scheme" not in keys else super().filtered(request, listing, records)


class Cessda(Api):
    listings = {"products": "product", "topics": "topic"}
    most = 150

    def pairs(self, request):
        raw = dict(each.partition("=")[::2] for each in request.query.split("&")).get("filter", "")
        return [unquote_plus(pair).partition(":")[::2] for pair in raw.split(",") if pair]

    def is_named(self, record, identifier):
        return record["local_identifier"].rpartition("/")[2] == identifier.rpartition("/")[2]

    def passes(self, record, listing, key, value):
        if key == "contributions.by.name":
            return any(each["by"]["name"].startswith(value) for each in record["contributions"])
        if key != "identifiers.id":
            raise Refusal(400)
        return any(re.fullmatch(value, each["value"], re.IGNORECASE) for each in record["identifiers"])

    def page(self, request, records):
        if int(request.params.get("page_size", 10)) > self.most:
            raise Refusal(422)
        answer = super().page(request, records)
        answer["@graph"] = [each for each in answer["@graph"] if not each.get("dropped")]  # after paging
        return answer


class TeslaRis(Api):
    listings = {kind: kind for kind in ("product", "person", "organisation", "venue")}
    first_page, most, base = 0, 100, "https://cris.example.org/skg-if"

    def is_named(self, record, identifier):
        return identifier in (record["local_identifier"], record["local_identifier"].removeprefix("(TESLARIS)"))

    def filtered(self, request, listing, records):
        since = request.params.get("dateFrom", "")
        return super().filtered(request, listing, [each for each in records if each.get("changed", "9") >= since])

    def passes(self, record, listing, key, value):
        if key != "identifiers.value" or not re.fullmatch(r"[A-Za-z0-9_.@-]+", value):
            raise Refusal(422)
        return has(record, value)

    def page(self, request, records):
        if "page" not in request.params or request.params.get("page_size", "10") not in ("10", "20", "50", "100"):
            raise Refusal(400)
        return super().page(request, records)

    def link(self, request, number):
        link = super().link(request, number).replace(request.origin, "http://backend.invalid:8081")
        return link if "page_size" in request.params else None


class GoTriple(Api):
    """The older envelope. Whether the real one filters by PID is unknown; this one ignores filters."""

    def filtered(self, request, listing, records):
        return records

    def page(self, request, records):
        number = int(request.params.get("page", 1))
        meta = {"count": len(records), "page": number, "page_size": self.most}
        return {"meta": meta, "results": records[(number - 1) * self.most : number * self.most]}


class Doira(Api):
    listings = {"products": "product", "grants": "grant"}

    def __call__(self, request):
        return NOT_FOUND if "%2F" in request.path and "https" not in request.path else super().__call__(request)

    def is_named(self, record, identifier):
        return record["local_identifier"] in (identifier, f"https://doi.org/{identifier}")

    def passes(self, record, listing, key, value):
        if key != "cf.search.title":
            raise Refusal(422)
        return value in record["titles"]["en"][0]

    def link(self, request, number):
        return unquote(super().link(request, number))


class EmptyIs404:
    """As the newer code of OpenCitations and of CESSDA answers when nothing matches."""

    def __call__(self, request):
        answer = super().__call__(request)
        is_route = request.path[1:].partition("/")[0] in self.listings
        if is_route and (answer is NOT_FOUND or (isinstance(answer, dict) and not answer["@graph"])):
            return Reply(page([], 0), 404)
        return answer


class NewerOpenCitations(EmptyIs404, OpenCitations):
    def link(self, request, number):
        return super().link(request, number).replace(request.origin, "https://w3id.org/skg-if/sandbox/oc")


class NewerCessda(EmptyIs404, Cessda):
    listings = Cessda.listings | {"persons": "person", "organisations": "organisation"}

    def pairs(self, request):
        if any(key != "identifiers.id" for key, _ in Api.pairs(self, request)):
            raise Refusal(422)
        return Api.pairs(self, request)

    def passes(self, record, listing, key, value):
        return any(each["value"].lower() == value.lower() for each in record["identifiers"])


class Ehri(Api):
    """Pages by offset, ignores filters, and has no look-up under its listing."""

    most = 50

    def __call__(self, request):
        kind = {"/products": "product", "/entities": request.params.get("type")}.get(request.path)
        records = [each for each in self.records if each["entity_type"] == kind]
        offset, limit = int(request.params.get("offset", 0)), int(request.params.get("limit", self.most))
        answer = {"total": len(records), "offset": offset, "limit": limit, "results": records[offset : offset + limit]}
        return answer if kind else NOT_FOUND


class Clarin(Api):
    """Always a next link and no total. It ignores filters."""

    listings = {"products": "product"}

    def filtered(self, request, listing, records):
        return records

    def page(self, request, records):
        number, size = int(request.params.get("page", 1)), int(request.params.get("limit", 10))
        following = f"{request.origin}/products?page={number + 1}&limit={size}"
        return page(records[(number - 1) * size : number * size], None, following)


class Bip(Api):
    """Its `results` is a whole document, its `count` that of the page, and its filters are plain parameters."""

    listings = {"products": "product"}
    base = "https://bip.example.org/"

    def filtered(self, request, listing, records):
        if request.params.keys() - {"page", "page_size", "identifiers.id"}:
            raise Refusal(400)
        return [each for each in records if has(each, request.params.get("identifiers.id", ""))]

    def page(self, request, records):
        number, size = int(request.params.get("page", 1)), int(request.params.get("page_size", 10))
        own = records[(number - 1) * size : number * size]
        return {"meta": {"count": len(own), "page": number, "page_size": size}, "results": document(own, self.base)}


class Marketplace(Clarin):
    """The SSH Open Marketplace. Its links name its front end, and lack the API's path."""

    def page(self, request, records):
        return Api.page(self, request, records)

    def link(self, request, number):
        return f"https://front.example.org/front/products?page={number}&page_size=10"
