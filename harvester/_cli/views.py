"""Each result, as a person reads it."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import orjson

from harvester._cli.layout import abridged
from harvester._cli.output import say, table
from harvester._inspect.summary import grouped
from harvester._model.results import (
    Change,
    Conflict,
    Explanation,
    ExportReport,
    HarvestReport,
    Member,
    Resolution,
    SourceAnswer,
    SourceInfo,
    SourceReport,
    Status,
)
from harvester._runtime.text import age, counted, place, typed_pid

_MOST_MEMBERS, _MOST_LOST = 50, 5


def sources(found: Iterable[SourceInfo]) -> None:
    rows = (
        (
            each.name,
            "yes" if each.reachable else "no",
            ", ".join(each.protocols),
            "; ".join(filter(None, (", ".join(each.schemes), each.detail))),
        )
        for each in found
    )
    table(rows, ("Source", "Reachable", "Protocol", "Schemes, or what is wrong"))


def resolution(found: Resolution) -> None:
    from harvester._cli.cards import card  # it reads identifiers, which `--help` need not import

    outcome = counted(len(found.matches), "entity") if found.matches else "not found"
    if found.found_as:
        outcome += f", found as {found.found_as}"
    asked = any(each.status in ("found", "not_found") for each in found.sources.values())
    say(f"{found.query}: {outcome if asked else 'no source could answer'}", bold=True)
    table(((name, each.status, _how(each)) for name, each in found.sources.items()), indent=2)
    for entity in found.matches:
        say()
        card(entity, found.referenced)
    say()


def _how(answer: SourceAnswer) -> str:
    return "; ".join(filter(None, ("stale" if answer.stale else "cached" if answer.cached else "", answer.detail)))


def harvest(report: HarvestReport) -> None:
    rows = ((name, each.status, each.records, each.rejected, each.parts_read) for name, each in report.sources.items())
    table(rows, ("Source", "Status", "Records", "Rejected", "Parts read"))
    for name, source in report.sources.items():
        _lost_fields(name, source.lost_fields)
    say(f"{_run(report)}, in {report.seconds:.1f} s")


def _lost_fields(source: str, counts: dict[str, int]) -> None:
    if counts:
        fields = ", ".join(f"{path} in {counted(number, 'record')}" for path, number in counts.items())
        say(f"{source}: fields left out for their unexpected shape: {fields}")


def trouble(source: SourceReport) -> str:
    if source.status in ("updated", "unchanged"):
        return f"{counted(source.rejected, 'record')} set aside (`harvester status` lists them); {source.detail}"
    kept = "; its last good snapshot stays" if source.records and source.status != "incomplete" else ""
    return f"{source.status}: {source.detail}{kept}"


def _run(report: HarvestReport) -> str:
    kinds = ", ".join(counted(number, kind) for kind, number in report.entities.items())
    return f"Run {report.run}: {counted(sum(report.entities.values()), 'entity')}{f' ({kinds})' if kinds else ''}"


def status(found: Status) -> None:
    say(f"Store: {found.store}")
    if found.runs:
        say(f"{_run(found.runs[-1])}, ended {found.runs[-1].time}. The oldest kept run is {found.runs[0].run}.")
    else:
        say("Nothing has been harvested yet.")
    rows = (
        (
            name,
            str(each.last_run or ""),
            each.status,
            age(each.age_seconds),
            each.records,
            each.rejected,
            _kinds(each.by_kind),
        )
        for name, each in found.sources.items()
    )
    table(rows, ("Source", "Run", "Status", "Age", "Records", "Rejected", "Kinds"))
    for name, source in found.sources.items():
        if source.status in ("failed", "held", "incomplete"):
            say(f"{name}: {source.detail}")
        _lost_fields(name, source.lost_fields)
        for reject in source.rejects:
            record = f" (record {abridged(reject.record)})" if reject.record else ""
            say(f"{name}: {place(reject.file, reject.line)}: {reject.reason}{record}")
        if source.rejected > len(source.rejects):
            say(
                f"{name}: {source.rejected - len(source.rejects):,} more rejects; raise --rejects to see more", dim=True
            )


def _kinds(counts: dict[str, int]) -> str:
    return ", ".join(counted(number, kind) for kind, number in counts.items())


def changes(found: Iterable[Change]) -> None:
    counts = Counter[str]()
    for each in found:
        counts[each.change] += 1
        say(f"{each.change:8}{each.kind:13}{each.url}{f' -> {each.to}' if each.to else ''}")
    say(", ".join(f"{number:,} {word}" for word, number in sorted(counts.items())) or "No changes.", bold=True)


def export(report: ExportReport) -> None:
    say(f"Wrote {report.path}: {counted(report.entities, 'entity')} as {report.format}")
    table(((count, note) for note, count in report.notes.items()), indent=2)


def conflicts(found: Iterable[Conflict]) -> None:
    groups = grouped(found)
    if not groups:
        say("No conflicts.")
    table(((each.type, ", ".join(each.sources), each.count) for each in groups), ("Type", "Sources", "Count"))
    for group in (each for each in groups if each.examples):
        say()
        say(f"{group.type} in {', '.join(group.sources)}: {group.reason}", bold=True)
        for conflict in group.examples:
            say(f"{conflict.identifier} ({counted(conflict.count, 'record')})", 2)
            table(((each.source, each.sent, abridged(each.label), _place(each)) for each in conflict.records), indent=4)
            if conflict.settle:
                say(f"To decide otherwise, add to the registry: {conflict.settle}", 4, dim=True)


def _place(member: Member) -> str:
    form = {"full": "", "embedded": ", embedded", "name": ", a plain name"}[member.form]
    return f"{place(member.file, member.line)}{form}"


def explanations(found: Iterable[Explanation]) -> None:
    for number, each in enumerate(found):
        if number:
            say()
        say(f"{each.entity['entity_type']} {each.entity['local_identifier']}", bold=True)
        say()
        say(counted(len(each.members), "record"), bold=True)
        for member in each.members[:_MOST_MEMBERS]:
            say(f"{member.source}: {member.sent}{_how_joined(member)}", 2)
            say(f"{_place(member)}; scope {member.scope}", 4, dim=True)
            for path, value in member.as_sent:
                shown = value if value.isprintable() else repr(value)
                say(f"{path} was sent as {abridged(shown, 200)}", 4, dim=True)
        if len(each.members) > _MOST_MEMBERS:
            say("and more; --json has them all", 2, dim=True)
        _fields(each)
        if each.refused:
            say()
            say("Not merged with", bold=True)
        for match in each.refused:
            say(f"{match.entity} {abridged(match.label)}", 2)
            say(f"also has {match.shared}, but {match.reason}", 4, dim=True)


def _how_joined(member: Member) -> str:
    if not (how := member.joined_by):
        return ""
    return f", {how}" if how.startswith("joined as ") else f", joined by {how}"


def _fields(explanation: Explanation) -> None:
    say()
    say("Fields", bold=True)
    labels = explanation.labels
    for name, origin in explanation.fields.items():
        say(f"{name}, from {', '.join(origin.sources) or 'none'}: {_brief(origin.value, labels)}", 2)
        lost = list(dict.fromkeys(f"{each.source}: {each.path} = {_brief(each.value, labels)}" for each in origin.lost))
        for line in lost[:_MOST_LOST]:
            say(f"not taken from {line}", 4, dim=True)
        if len(lost) > _MOST_LOST:
            say(f"and {len(lost) - _MOST_LOST:,} more; --json has them all", 4, dim=True)


def _brief(value: Any, labels: dict[str, str]) -> str:
    """Plain values and references in words; larger structures only counted."""
    if isinstance(value, list):
        words = [_word(each, labels) for each in value]
        return abridged("; ".join(words), 200) if all(words) else counted(len(value), "item")
    if isinstance(value, dict):
        return abridged(", ".join(f"[{name}] {_brief(inner, labels)}" for name, inner in value.items()), 200)
    return abridged(_word(value, labels) or orjson.dumps(value).decode())


def _word(item: Any, labels: dict[str, str]) -> str:
    if not isinstance(item, dict):
        return labels.get(item, item) if isinstance(item, str) else ""
    if {"scheme", "value"} <= item.keys():
        return typed_pid(item)
    word = _word(item.get("by") or item.get("term") or item.get("affiliation"), labels)
    return f"{word} ({item['role']})" if word and "role" in item else word
