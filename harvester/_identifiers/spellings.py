"""DOIs that may be damaged, and the keys that tie them to the clean one."""

from harvester._identifiers.damage import is_doubtful, tidied
from harvester._identifiers.pids import Pid, pid
from harvester._model.records import Key, Role


def clean_doi(listed: Pid) -> Pid | None:
    """The other DOI that this one may be a damaged spelling of."""
    if listed.scheme != "doi" or not listed.valid or not is_doubtful(listed.value):
        return None
    clean = pid("doi", tidied(listed.value))
    return clean if clean.valid and clean.name != listed.name else None


def misspelt(name: str) -> str:
    """The name that finds the records with a damaged spelling of this DOI."""
    return f"~{name}"


def spelling_keys(listed: Pid, role: Role) -> list[Key]:
    if not (clean := clean_doi(listed)):
        return []
    finding: Key = Role.MISSPELT, misspelt(clean.name)
    return [(Role.NEAR, clean.name), finding] if role == Role.PRIMARY else [finding]


def other_spellings(keys: list[Key]) -> list[str]:
    """The names that find the records whose DOIs equal one among these keys but for doubtful damage."""
    clean = [name for role, name in keys if role == Role.NEAR]
    listed = [name for role, name in keys if role == Role.PRIMARY and name.startswith("doi:")]
    return [*clean, *map(misspelt, [*clean, *listed])]
