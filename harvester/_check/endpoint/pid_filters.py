"""How to ask for a PID, found by asking for those that the endpoint has listed."""

import re
from collections.abc import Iterator
from itertools import product

from harvester._check.endpoint.page_parameters import fit_on_one_page
from harvester._check.endpoint.specimens import Specimen
from harvester._check.endpoint.survey import Settings, Survey
from harvester._check.endpoint.verdicts import Trial, Verdict, try_filter
from harvester._registry.profile import Profile
from harvester._sources.api import filter_spellings, pid_url
from harvester._sources.listed import id_of, listed_pids
from harvester._sources.searches.base import ABSENT

#: Where no way works, every way is tried for so many specimens.
_MOST_SEARCHES = 3
#: A server that wants one scheme named is taken to want these named too.
_COMMON_SCHEMES = ("doi", "pmid", "pmcid", "arxiv", "handle", "isbn", "issn", "orcid", "ror")
_FAULTS = {
    Verdict.IGNORED: "pid_filter_ignored",
    Verdict.REFUSED: "pid_filter_refused",
    Verdict.FINDS_NOTHING: "pid_not_found",
    Verdict.FAILS: "filter_fails",
}


async def settle_pid_filters(survey: Survey, specimens: list[Specimen]) -> None:
    if not specimens:
        survey.notes.append("The sample holds no PID, so asking by PID was not tried.")
    proven: list[Specimen] = []
    for number, specimen in enumerate(specimens):
        if await _find_a_way(survey, specimen, proven, search=bool(proven) or number < _MOST_SEARCHES):
            if not proven and not survey.profile.pid_in_path:
                await _try_syntax(survey, specimen)
            proven.append(specimen)
    trials = [(each, await _try(survey, survey.profile, each)) for each in specimens if _is_sent(survey.profile, each)]
    for specimen, trial in trials:
        await _report(survey, specimen, trial)
    _avoid_false_absence(survey, trials)
    for listing in dict.fromkeys(each.listing for each, trial in trials if trial.verdict is Verdict.IGNORED):
        if await fit_on_one_page(survey, listing):
            survey.notes.append(f"With this `page_size` all {listing} come at once, so `resolve` needs no filter.")


def _is_sent(profile: Profile, specimen: Specimen) -> bool:
    return profile.pid_in_path or re.fullmatch(profile.value_pattern, specimen.pid.value) is not None


async def _try(survey: Survey, profile: Profile, specimen: Specimen) -> Trial:
    """As `resolve` asks: one spelling after another, while nothing is found."""
    trials = []
    for value in [specimen.pid.value] if profile.pid_in_path else filter_spellings(specimen.pid, profile):
        trials.append(await _try_value(survey, profile, specimen, value))
        if trials[-1].verdict is not Verdict.FINDS_NOTHING:
            return trials[-1]
    return trials[0]


async def _try_value(survey: Survey, profile: Profile, specimen: Specimen, value: str) -> Trial:
    listing, scheme = specimen.listing, specimen.pid.scheme
    absent = ABSENT.get(scheme, ABSENT["word"])
    trial = await try_filter(survey, *(pid_url(survey.api, profile, listing, scheme, each) for each in (value, absent)))
    name = survey.name_of(specimen.node)
    is_found = any(survey.name_of(each) == name or specimen.pid in listed_pids(each) for each in trial.exchange.items)
    return Trial(Verdict.FINDS_NOTHING, trial.exchange) if trial.works and not is_found else trial


async def _find_a_way(survey: Survey, specimen: Specimen, proven: list[Specimen], search: bool) -> bool:
    """Adopts the smallest change that finds this specimen, and still finds those that are `proven`."""
    before = await _try(survey, survey.profile, specimen) if _is_sent(survey.profile, specimen) else None
    if before and before.works:
        return True
    for changes in sorted(_ways(survey.profile, specimen, proven), key=_distance) if search else ():
        profile = survey.changed(**changes)
        if not _is_sent(profile, specimen) or not await _finds_all(survey, profile, [*proven, specimen]):
            continue
        if before:
            evidence = f"{before.exchange}, but {(await _try(survey, profile, specimen)).exchange}"
            survey.mend("pid_filter_form", evidence, changes, id_of(specimen.node))
        else:
            survey.notes.append(f"Its filter can carry a comma, which its {specimen.pid.value} needs.")
        survey.adopt(**changes)
        return True
    return False


async def _finds_all(survey: Survey, profile: Profile, specimens: list[Specimen]) -> bool:
    for each in specimens:
        if not (await _try(survey, profile, each)).works:
            return False
    return True


def _ways(now: Profile, specimen: Specimen, proven: list[Specimen]) -> Iterator[Settings]:
    """Each combination of the settings that bear on this specimen, as the changes that it makes."""
    scheme, value = specimen.pid.scheme, specimen.pid.value
    others = [each for each in now.send_scheme if each != scheme]
    unproven = [each for each in _COMMON_SCHEMES if all(each != one.pid.scheme for one in proven)]
    named = others if scheme in now.send_scheme else list(dict.fromkeys([*(others or unproven), scheme]))
    has_url = scheme in ("doi", "orcid", "ror") and scheme not in now.also_as_url
    choices: dict[str, list[object]] = {
        "pid_in_path": [False],
        "pid_key": [None, "identifiers.id", "identifiers.value"],
        "plain_filters": [False, True],
        "send_scheme": [now.send_scheme, named],
        "also_as_url": [now.also_as_url, *([[*now.also_as_url, scheme]] * has_url)],
        "values_are_patterns": [now.values_are_patterns, *([True] * specimen.awkwardness[0])],
        "value_pattern": [".*" if "," in value and now.value_pattern == Profile().value_pattern else now.value_pattern],
    }
    for chosen in product(*choices.values()):
        yield {name: each for name, each in zip(choices, chosen, strict=True) if each != getattr(now, name)}
    yield {"pid_in_path": True}


def _distance(changes: Settings) -> tuple[bool, int]:
    """A filter of any form is better than the path, which says nothing of the scheme."""
    return changes.get("pid_in_path", False), len(changes)


async def _try_syntax(survey: Survey, found: Specimen) -> None:
    """Whether it reads as syntax what other PIDs may hold. A changed value must not find the same record."""
    spellings = filter_spellings(found.pid, survey.profile)
    value = await anext(each for each in spellings if (await _try_value(survey, survey.profile, found, each)).works)
    if not survey.profile.values_are_patterns:
        trial = await _try_value(survey, survey.profile, found, f".{value[1:]}")
        if trial.works:
            survey.mend("values_are_patterns", trial.exchange, {"values_are_patterns": True}, id_of(found.node))
    for sign in (each for each in "&#" if re.fullmatch(survey.profile.value_pattern, f"{value}{each}x")):
        trial = await _try_value(survey, survey.profile, found, f"{value}{sign}x")
        if trial.works:
            pattern = _without(survey.profile.value_pattern, sign)
            survey.mend("value_cut", trial.exchange, {"value_pattern": pattern}, id_of(found.node))


def _without(pattern: str, signs: str) -> str:
    escaped = re.sub(r"[\\\[\]^-]", r"\\\g<0>", signs)
    if excluded := re.fullmatch(r"\[\^((?:[^\]\\]|\\.)+)\]\*|\.\*", pattern):
        return f"[^{excluded[1] or ''}{escaped}]*"
    return f"(?!.*[{escaped}])(?:{pattern})"


async def _report(survey: Survey, specimen: Specimen, trial: Trial) -> None:
    subject = f"{specimen.listing}: by {specimen.pid.scheme}"
    known = survey.outcomes.setdefault(subject, trial.verdict.value)
    if (known == Verdict.WORKS) != trial.works:
        survey.outcomes[subject] = "works for some values"
    if trial.works or (specimen.sent is None and trial.verdict is Verdict.FINDS_NOTHING):
        return
    evidence = str(trial.exchange)
    if trial.verdict is Verdict.IGNORED:
        survey.report(_FAULTS[trial.verdict], f"{evidence}, though none has this {specimen.pid.scheme}")
        return
    is_respelt = specimen.sent and specimen.sent != specimen.pid.value
    if is_respelt and (await _try_value(survey, survey.profile, specimen, specimen.sent or "")).works:
        evidence += f"; it is found only when spelt {specimen.sent}"
    survey.report(_FAULTS[trial.verdict], evidence, id_of(specimen.node))


def _avoid_false_absence(survey: Survey, trials: list[tuple[Specimen, Trial]]) -> None:
    """A question that comes back empty, though the record is there, must not be asked: it would give `not_found`."""
    found = [each for each, trial in trials if trial.works]
    missed = [each for each, trial in trials if trial.verdict is Verdict.FINDS_NOTHING and each.sent is not None]
    working = {each.pid.scheme for each in found}
    carried = {sign for each in found for sign in each.pid.value}
    signs = {sign for each in missed if each.pid.scheme in working for sign in re.findall(r"[^\w./:-]", each.pid.value)}
    if lost := "".join(sorted(signs - carried)):
        survey.adopt(value_pattern=_without(survey.profile.value_pattern, lost))
    profile = survey.profile
    useless = {each.pid.scheme for each in missed if each.listing in profile.listings_for(each.pid)} - working
    if profile.schemes is not None:
        survey.adopt(schemes={scheme: each for scheme, each in profile.schemes.items() if scheme not in useless})
    elif useless or profile.pid_in_path:
        survey.adopt(schemes={each.pid.scheme: _listings_for(profile, each, found) for each in found})
    for scheme in sorted(working - survey.profile.schemes.keys()) if survey.profile.schemes is not None else ():
        survey.notes.append(f"It can also be asked by {scheme}, which the profile's `schemes` leaves out.")


def _listings_for(profile: Profile, specimen: Specimen, found: list[Specimen]) -> list[str]:
    seen = [each.listing for each in found if each.pid.scheme == specimen.pid.scheme]
    usual = profile.listings_for(specimen.pid) if specimen.pid.scheme in profile.known_schemes() else []
    return list(dict.fromkeys([*seen, *usual]))
