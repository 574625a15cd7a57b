"""The IDs that a command was given, typed or in a file."""

import sys
from pathlib import Path

from harvester._cli.lists.model import IdList
from harvester._cli.output import warn
from harvester._errors import UsageError

_MOST_NAMED = 5


def given_list(ids: tuple[str, ...], file: str | None, **reading: str | None) -> IdList:
    """Warns of each row that will not be asked for. `reading` are the options of `read_id_list`."""
    if not file:
        if not ids:
            raise UsageError("give an ID, or a file of them with --from")
        return IdList(["id"], []).after(ids)
    from harvester._cli.lists.reading import read_id_list

    try:
        content, name = (sys.stdin.buffer.read(), "stdin") if file == "-" else (Path(file).read_bytes(), file)
    except OSError as error:
        raise UsageError(f"{file}: cannot be read: {error.strerror}") from None
    listed = read_id_list(content, name, **reading)
    for note in (*listed.notes, *(f"{each.place}: {each.problem}" for each in listed.entries if each.problem)):
        warn(note)
    if empty := [each.place for each in listed.entries if not (each.typed or each.problem)]:
        others = "".join(f", {place.rpartition(':')[2]}" for place in empty[1:_MOST_NAMED])
        more = f" and {len(empty) - _MOST_NAMED:,} more" if len(empty) > _MOST_NAMED else ""
        warn(f"{empty[0]}{others}{more}: no identifier")
    return listed.after(ids)
