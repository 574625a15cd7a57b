"""A source that speaks the resolver protocol."""

from harvester._check.endpoint.access import is_let_in
from harvester._check.endpoint.client import Exchange
from harvester._check.endpoint.listings import is_listing
from harvester._check.endpoint.survey import Survey
from harvester._identifiers.keys import pids_of
from harvester._identifiers.pids import Pid, pid
from harvester._net.client import Session
from harvester._sources.contexts import read_answer
from harvester._sources.listed import id_of
from harvester._sources.lookup import path_segment
from harvester._sources.searches.base import ABSENT

_ROUTES = ("resolve", "search")


def schemes_in(asked: Exchange) -> dict[str, str] | None:
    """Of an answer to `list_schemes`: each scheme's canonical name, and the source's own spelling."""
    listed = asked.json.get("schemes") if isinstance(asked.json, dict) else asked.json
    if not (isinstance(listed, list) and listed):
        return None
    return {pid(each, "").scheme: each for each in listed if isinstance(each, str)} or None


async def survey_resolver(survey: Survey, held: list[Pid]) -> None:
    """`held` are PIDs from the same source's dump or API."""
    if not await is_let_in(survey, url := f"{survey.api}/list_schemes"):
        return
    listed = await survey.client.probe(url)
    if (schemes := schemes_in(listed)) is None:
        products = await survey.client.probe(f"{survey.api}/products")
        if is_listing(products, "products"):
            survey.report("wrong_address", f"{listed}, but {products}: this is an `api`, not a `resolver`")
        else:
            survey.report("list_schemes", listed)
            survey.notes.append("No profile setting can mend this: without its list of schemes it cannot be asked.")
        return
    survey.outcomes["list_schemes"] = f"works: {', '.join(schemes)}"
    if "local" not in schemes:
        survey.report("list_schemes", f"GET /list_schemes gave {', '.join(schemes.values())}, without `local`")
    await _ask_for_nothing(survey, schemes)
    known = {each.scheme: each for each in held if each.scheme in schemes}
    for scheme, each in known.items():
        await _ask_for(survey, schemes[scheme], each)
    if not known:
        survey.notes.append("A resolver lists no records, so none was asked for. Try `resolve` with an ID that it has.")


async def _answers(survey: Survey, scheme: str, value: str) -> list[Exchange]:
    """Of the newer route and, unless that gives records, of the older."""
    answers = []
    for route in _ROUTES:
        answers.append(await survey.client.probe(f"{survey.api}/{route}/{path_segment(scheme)}:{path_segment(value)}"))
        if any(map(id_of, answers[-1].items)):
            return answers[-1:]
    return answers


async def _ask_for_nothing(survey: Survey, schemes: dict[str, str]) -> None:
    scheme = next((each for each in ABSENT if each in schemes), next(iter(schemes)))
    answers = await _answers(survey, schemes[scheme], ABSENT.get(scheme, ABSENT["word"]))
    is_right = any(each.absent or (each.ok and not any(map(id_of, each.items))) for each in answers)
    is_broken = answers[0].answer is None
    survey.outcomes["resolver: an unknown ID"] = "works" if is_right and not is_broken else "does not work"
    if is_broken or not is_right:
        survey.report("resolver_answer", f"{answers[0]}, for an identifier that names nothing")


async def _ask_for(survey: Survey, spelt: str, held: Pid) -> None:
    asked = (await _answers(survey, spelt, held.value))[0]
    is_found = await _carries(survey, asked, held)
    survey.outcomes[f"resolver: by {held.scheme}"] = "works" if is_found else "does not work"
    if not is_found:
        survey.report("resolver_answer", f"{asked}, though the source has a record with this {held.scheme}")


async def _carries(survey: Survey, asked: Exchange, held: Pid) -> bool:
    records = (await read_answer(asked.json, Session(survey.client), None))[0] if asked.ok else []
    return any(each.name == held.name for record in records for each in pids_of(record.data))
