"""The search form, as a request filled it in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from harvester._errors import UsageError
from harvester._model.kinds import Kind, require_kind
from harvester._serve.pages.links import results_page
from harvester._serve.pages.relations import LINKS

LONGEST_TEXT = 1000


@dataclass(frozen=True)
class Form:
    text: str = ""
    kind: Kind | None = None
    year: str = ""
    subjects: dict[str, str] = field(default_factory=dict)  # an identifier for some of `LINKS`
    page: int = 1

    @classmethod
    def sent_in(cls, parameters: Mapping[str, str]) -> "Form":
        """Raises UsageError."""
        text, kind, year, page = (parameters.get(name, "").strip() for name in ("q", "kind", "year", "page"))
        if len(text) > LONGEST_TEXT:
            raise UsageError(f"a search can have at most {LONGEST_TEXT:,} characters")
        if page and not re.fullmatch("[1-9][0-9]{0,8}", page):
            raise UsageError("the page must be a whole number, from 1")
        asked = require_kind(kind) if kind else None
        subjects = {name: parameters[name] for name in LINKS if parameters.get(name)}
        return cls(text, "person" if asked == "agent" else asked, year, subjects, int(page or 1))

    def link(self, page: int = 1, **changes: Any) -> str:
        """To the results of this form with some changes."""
        form = replace(self, **changes)
        number = str(page) if page > 1 else ""
        return results_page(q=form.text, kind=form.kind or "", year=form.year, **form.subjects, page=number)
