"""Filling in a page. Jinja escapes every value, and the policy forbids scripts and every other request."""

import base64
import hashlib
from http import HTTPStatus
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import HTMLResponse

from harvester._runtime.text import plain, shortened
from harvester._serve.pages import links
from harvester._serve.pages.form import LONGEST_TEXT, Form
from harvester._serve.pages.relations import LINKS
from harvester._serve.pages.summaries import PEOPLE_IN_A_RESULT
from harvester._serve.pages.wording import NOUNS, noun

_TEMPLATES = Path(__file__).with_name("templates")
_STYLE = (_TEMPLATES / "style.css").read_text(encoding="utf-8")
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'; img-src data:; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}

_environment = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_TEMPLATES),
    autoescape=True,
    auto_reload=False,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: plain(value) if type(value) is str else value,
)
_environment.filters |= {"number": "{:,}".format, "shortened": shortened}
_environment.globals |= {
    "style": Markup(_STYLE),
    "links": links,
    "noun": noun,
    "KINDS": list(NOUNS),
    "LINKS": LINKS,
    "LONGEST_TEXT": LONGEST_TEXT,
    "PEOPLE_IN_A_RESULT": PEOPLE_IN_A_RESULT,
}


def page(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    values = {"root": root_of(request), "form": Form(), "names": {}} | values
    return HTMLResponse(_environment.get_template(template).render(values), status, _HEADERS)


def error_page(request: Request, status: int, detail: str) -> HTMLResponse:
    """The form keeps what was typed, so that it can be put right."""
    typed = request.query_params
    kind = next((each for each in NOUNS if each == typed.get("kind")), None)
    form = Form(typed.get("q", "")[:LONGEST_TEXT], kind, typed.get("year", ""))
    return page(request, "error.html", status, code=HTTPStatus(status), detail=detail, form=form)


def root_of(request: Request) -> str:
    """The way up from the address in the browser to the server's root, wherever a proxy has put that."""
    path, mounted_at = request.scope["raw_path"].decode("latin-1"), request.scope.get("root_path", "")
    return "../" * (path.removeprefix(mounted_at).count("/") - 1) or "./"
