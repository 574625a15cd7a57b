"""Telling a browser, which gets a page, from a program, which gets JSON."""

import re

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.routing import Match, Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_JSON_RANGES = ("application/json", "application/ld+json")
_WILDCARDS = ("application/*", "*/*")
_QUALITY = re.compile(r";\s*q\s*=\s*([01](?:\.[0-9]*)?|\.[0-9]+)")
# Before Java 19, HttpURLConnection starts so when the program says nothing.
_JAVA_DEFAULT = "text/html, image/gif, image/jpeg"


def prefers_html(accept: str) -> bool:
    """Only if it names HTML, and ranks it above JSON."""
    if accept.startswith(_JAVA_DEFAULT):
        return False
    qualities = {
        each.partition(";")[0].strip(): float(found[1]) if (found := _QUALITY.search(each)) else 1.0
        for each in accept.lower().split(",")
    }
    for_anything = next((qualities[each] for each in _WILDCARDS if each in qualities), 0)
    for_json = max((qualities[each] for each in _JSON_RANGES if each in qualities), default=for_anything)
    return qualities.get("text/html", 0) > for_json


def wants_page(request: Request) -> bool:
    """`?format=json` is how a browser asks for what a program gets."""
    return request.query_params.get("format") != "json" and prefers_html(",".join(request.headers.getlist("accept")))


class BrowserRoute(Route):
    """Leaves a program's request to the routes after it. So too an empty identifier, which means a listing."""

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        match, found = super().matches(scope)
        is_taken = match is Match.FULL and all(found["path_params"].values()) and wants_page(Request(scope))
        return (match, found) if is_taken else (Match.NONE, {})


class VaryOnAccept:
    """Keeps a cache from handing a page to a program. Any route has both forms, if only of its errors."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_vary(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).add_vary_header("Accept")
            await send(message)

        await self._app(scope, receive, send_with_vary)
