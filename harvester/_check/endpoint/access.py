"""Whether the endpoint lets us in, and in which form it takes the source's token."""

import re

from msgspec import structs

from harvester._check.endpoint.client import Exchange
from harvester._check.endpoint.survey import Settings, Survey

_HEADERS = (
    ("Authorization", "Bearer"),
    ("Authorization", ""),
    ("Authorization", "Token"),
    ("api_key", ""),  # the OpenAPI's own
    ("X-API-Key", ""),
)
_NAMED_PARAMETER = re.compile(r"\b(?:api_?[Kk]ey|access_token)\b")


async def is_let_in(survey: Survey, url: str) -> bool:
    denied = await survey.client.probe(url)
    if not is_denied(denied):
        return True
    given = survey.profile
    forms = _token_forms(denied) if survey.client.source.token_env else {}
    for description, form in forms.items():
        if (profile := structs.replace(given, **form)) == given:
            continue
        survey.client.assume(profile)
        await survey.client.reconnect()
        if (asked := await survey.client.probe(url)).answer and not is_denied(asked):
            survey.mend("token_form", f"{denied}, and was let in with `{description}`", form)
            return True
    survey.client.assume(given)
    survey.report("authentication", denied)
    return False


def is_denied(exchange: Exchange) -> bool:
    return exchange.status in (401, 403)


def _token_forms(denied: Exchange) -> dict[str, Settings]:
    """A token in a query stays in the server's logs, so that is tried only if the refusal names a parameter."""
    forms: dict[str, Settings] = {}
    for header, prefix in _HEADERS:
        description = " ".join(filter(None, [f"{header}:", prefix, "TOKEN"]))
        forms[description] = {"token_header": header, "token_prefix": prefix, "token_parameter": None}
    if denied.answer and (named := _NAMED_PARAMETER.search(denied.answer.words)):
        forms[f"?{named[0]}=TOKEN"] = {"token_parameter": named[0]}
    return forms
