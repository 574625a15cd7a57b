"""Loopback providers that depart from the OpenAPI as the real ones do. docs/providers.md has the facts."""

import re
from urllib.parse import unquote, unquote_plus

from support.providers import Api, Refusal, has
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
