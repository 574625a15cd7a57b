"""A check's report, as the source's owner reads it."""

import orjson

from harvester._cli.output import say, table, verbatim
from harvester._model.findings import CheckReport, Coverage, Example, Finding
from harvester._runtime.text import counted, place


def check(report: CheckReport) -> None:
    say(f"{report.source}: {_summary(report)}", bold=True)
    if report.endpoint:
        say()
        table(report.endpoint.items(), ("Endpoint", "Result"))
    for finding in report.findings:
        say()
        _finding(finding)
    if report.coverage:
        say()
        table(map(_coverage, report.coverage, report.coverage.values()), ("Kind", "Records", "With a PID", "Schemes"))
    if report.notes:
        say()
    for note in report.notes:
        say(note.rstrip(".") + ".", dim=True)
    if report.profile:
        _profile(report)


def _summary(report: CheckReport) -> str:
    found = counted(len(report.findings), "finding") if report.findings else "no findings"
    read = ("a sample of " if report.sampled else "") + counted(report.records, "record")
    return f"{found} in {read}" + (f", after {counted(report.requests, 'request')}" if report.requests else "")


def _finding(finding: Finding) -> None:
    say(f"{finding.message.rstrip('.')}: {finding.count:,} ({finding.type})", bold=True)
    if finding.wanted:
        say(f"Wanted: {finding.wanted.rstrip('.')}.", 2)
    for example in finding.examples:
        _example(example)
    if finding.examples and finding.count > len(finding.examples):
        say(f"and {finding.count - len(finding.examples):,} more", 2, dim=True)


def _example(example: Example) -> None:
    where = place(example.file, example.line) if example.file and example.line else example.file
    heading = ", ".join(filter(None, (example.record and f"record {example.record}", where)))
    value = orjson.dumps(example.value).decode() if example.value is not None else None
    if value and example.path is None and isinstance(example.value, str):  # an excerpt, which is JSON already
        value = example.value
    what = " = ".join(filter(None, (example.path, value)))
    lines = (
        [heading, ": ".join(filter(None, (what, example.detail)))] if example.path else [heading, example.detail, what]
    )
    for number, line in enumerate(filter(None, lines)):
        say(line if number else f"- {line}", 4 if number else 2)


def _coverage(kind: str, coverage: Coverage) -> tuple[str, int, str, str]:
    schemes = ", ".join(f"{scheme} {count:,}" for scheme, count in coverage.schemes.items())
    return kind, coverage.records, f"{coverage.with_pid:,} ({100 * coverage.with_pid // coverage.records}%)", schemes


def _profile(report: CheckReport) -> None:
    import yaml

    class Dumper(yaml.SafeDumper):
        """With each list on one line."""

    Dumper.add_representer(list, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True))
    say()
    say(f"In the registry, under `{report.source}`:", bold=True)
    verbatim(yaml.dump({"profile": report.profile}, Dumper=Dumper, sort_keys=False, width=1 << 20))
