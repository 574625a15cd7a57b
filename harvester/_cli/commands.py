"""The commands. docs/commands.md describes them."""

import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, get_args

import click
import orjson

from harvester._cli import exits, options, views
from harvester._cli.exits import Exit
from harvester._cli.options import federation, setting
from harvester._cli.output import emit, progress_bars, say, warn
from harvester._errors import UsageError
from harvester._inspect.summary import EXAMPLES
from harvester._model.results import ConflictType, ExportFormat, Progress, Resolution
from harvester._runtime.files import disk_errors, output_path, write_file

T = TypeVar("T")


def _show(results: Iterable[T], view: Callable[[Iterable[T]], None]) -> None:
    if not setting("json"):
        return view(results)
    for result in results:
        emit(result.to_json() if hasattr(result, "to_json") else result)
    return None


def _show_one(result: T, view: Callable[[T], None]) -> None:
    _show([result], lambda _: view(result))


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="skg-harvester")
@options.common
@options.network
def harvester() -> None:
    """Resolve, harvest and merge scientific knowledge graphs in the SKG-IF format.

    Start with `harvester demo`, which needs no network.

    Exit codes: 0 complete, 1 failed, 2 bad usage or registry, 3 partial, 4 not found.
    """


@harvester.command()
@click.argument("file", type=options.FILE, required=False)
@options.common
def init(file: str | None) -> None:
    """Write a commented registry to edit."""
    from harvester._registry.loading import write_template

    path = Path(file or setting("registry") or "registry.yaml")
    write_template(path)
    _show_one(
        {"registry": str(path)}, lambda _: say(f"Wrote {path}. List your sources in it, then run `harvester sources`.")
    )


@harvester.command()
@options.timeout
@options.common
@options.network
def sources(timeout: float) -> Exit:
    """Probe each source: reachable, protocol, schemes."""
    found = federation().sources(timeout=timeout)
    _show(found, views.sources)
    reached = [each.reachable for each in found]
    return Exit.COMPLETE if all(reached) else Exit.PARTIAL if any(reached) else Exit.FAILED


@harvester.command()
@click.argument("ids", metavar="ID...", nargs=-1)
@click.option(
    "--from", "file", type=options.FILE, metavar="FILE", help="IDs in text, CSV, xlsx, BibTeX or RIS; - for stdin."
)
@click.option("--column", metavar="NAME", help="The file's column, by header or by number.")
@click.option("--sheet", metavar="NAME", help="The workbook's sheet, by name or by number.")
@click.option("--encoding", metavar="NAME", help="The file's, such as cp1250, if it is not Unicode.")
@options.out
@click.option(
    "--source",
    "names",
    type=options.SOURCE,
    metavar="NAME",
    multiple=True,
    help="Ask only this source; may be repeated.",
)
@options.offline
@options.refresh
@options.timeout
@options.common
@options.network
def resolve(
    ids: tuple[str, ...],
    file: str | None,
    out: str | None,
    names: tuple[str, ...],
    offline: bool,
    refresh: bool,
    timeout: float,
    **reading: str | None,
) -> Exit:
    """Ask every source about IDs, and merge the answers.

    An ID is a DOI, an ORCID, a URL, <scheme>:<id>, or local:<id> with --source.
    """
    from harvester._cli import table_out
    from harvester._cli.lists.given import given_list
    from harvester._federation.arguments import query

    for typed in ids:
        query(typed, list(set(names)))  # a typing error stops all; a bad line of a file does not
    listed, opened = given_list(ids, file, **reading), federation()
    if out is not None:
        table_out.check(out, opened, file)
    asked, as_json, done = [entry for entry in listed.entries if entry.typed], setting("json"), 0
    as_cards = out is None and not as_json

    def show(resolution: Resolution) -> None:
        nonlocal done
        place, done = asked[done].place, done + 1
        if resolution.error:
            warn(f"{place}: {resolution.error}")
        if as_json:
            emit(resolution.to_json())
        elif as_cards and not resolution.error:
            views.resolution(resolution)
        progress(Progress("resolving", done, len(asked)))

    with progress_bars(wanted=len(asked) > 1 and not ((as_cards or as_json) and sys.stdout.isatty())) as progress:
        results = opened.resolve_many(
            listed.ids, sources=names, offline=offline, refresh=refresh, timeout=timeout, on_result=show
        )
    if out is not None:
        rows = table_out.write_list(out, listed, results)
        if not as_json:
            table_out.summarise_list(out, rows, listed, results)
    return exits.of_resolutions(results, unread=any(entry.problem for entry in listed.entries))


def _once(_: click.Context, option: click.Parameter, values: tuple[str, ...]) -> str | None:
    """Click would keep the last, and so answer another question than was asked."""
    if len(set(values)) > 1:
        raise UsageError(f"{option.opts[0]} can be given only once")
    return values[0] if values else None


_condition = partial(click.option, metavar="ID", multiple=True, callback=_once)


@harvester.command()
@click.argument("words", metavar="[TEXT]", nargs=-1)
@_condition("--by", help="By this person or organisation.")
@_condition("--cites", help="The works that cite this one.")
@_condition("--cited-by", help="The works that this one cites.")
@_condition("--funded-by", help="Of this grant or funder.")
@_condition("--in", "published_in", help="In this venue or data source.")
@_condition("--year", metavar="A[-B]", help="Of this year, or these: 2020-2024, 2020-.")
@click.option("--kind", default="product", type=options.KIND, metavar="KIND", help="What to find. Default: product.")
@click.option("--limit", type=int, default=50, metavar="N", help="At most so many. Default: 50.")
@options.out
@click.option(
    "--source",
    "sources",
    type=options.SOURCE,
    metavar="NAME",
    multiple=True,
    help="Ask only this source; may be repeated.",
)
@options.offline
@options.refresh
@options.timeout
@options.common
@options.network
def find(words: tuple[str, ...], out: str | None, **asked: Any) -> Exit:
    """Find what meets all the conditions, newest first.

    TEXT is words of a title or name, in any order. It asks the harvested graph and every source that can answer.
    """
    from harvester._cli import table_out
    from harvester._cli.listing import listing

    opened = federation()
    if out is not None:
        table_out.check(out, opened)
    found = opened.find(" ".join(words) if words else None, **asked)
    if out is not None:
        table_out.write_matches(out, found)
    _show_one(found, listing if out is None else partial(table_out.summarise_matches, out))
    return exits.of_resolutions([found])


@harvester.command()
@click.argument("names", type=options.SOURCE, metavar="[SOURCE]...", nargs=-1)
@click.option("--due", is_flag=True, help="Only the sources whose `every` has passed.")
@click.option("--allow-shrink", is_flag=True, help="Publish a source that lost more than half its records.")
@options.offline
@options.refresh
@click.option("--report", "report_file", type=options.FILE, metavar="FILE", help="Write the run's report as JSON.")
@click.option("--metrics", "metrics_file", type=options.FILE, metavar="FILE", help="Write a Prometheus text file.")
@options.resources
@options.common
@options.network
def harvest(names: tuple[str, ...], report_file: str | None, metrics_file: str | None, **flags: bool) -> Exit:
    """Fetch, merge and publish a new graph."""
    report_path, metrics_path = (output_path(each) if each else None for each in (report_file, metrics_file))
    opened = federation()
    with progress_bars() as progress:
        result = opened.harvest(names, on_progress=progress, **flags)
    try:
        _show_one(result, views.harvest)
    finally:  # monitoring needs its files even if standard output cannot be written
        for name, source in result.sources.items():
            if not source.complete:
                warn(f"warning: {name}: {views.trouble(source)}")
        if report_path:
            with disk_errors(report_path):
                write_file(report_path, orjson.dumps(result.to_json(), option=orjson.OPT_APPEND_NEWLINE))
        if metrics_path:
            with disk_errors(metrics_path):
                write_file(metrics_path, opened.metrics().encode())
    return exits.of_harvest(result)


@harvester.command()
@click.argument("name", type=options.SOURCE, metavar="SOURCE")
@click.option("--all", "everything", is_flag=True, help="Read every record, not a sample.")
@options.offline
@options.refresh
@options.timeout
@options.common
@options.network
def check(name: str, everything: bool, **flags: Any) -> Exit:
    """Say what is wrong with a source, for its owner."""
    from harvester._cli import check_view

    with progress_bars() as progress:
        result = federation().check(name, all=everything, on_progress=progress, **flags)
    _show_one(result, check_view.check)
    return Exit.COMPLETE if result.clean else Exit.PARTIAL


@harvester.command()
@click.argument("identifier", metavar="ID")
@options.common
def explain(identifier: str) -> Exit:
    """Show an entity's records, joins and values' origins."""
    found = federation().explain(identifier)
    _show(found, views.explanations)
    if not found:
        warn(f"no harvested entity has the identifier {identifier}")
    return Exit.COMPLETE if found else Exit.NOT_FOUND


@harvester.command()
@click.option(
    "--type",
    "wanted",
    type=click.Choice(get_args(ConflictType)),
    metavar="TYPE",
    help=f"Only this type: {', '.join(get_args(ConflictType))}.",
)
@click.option("--source", "name", type=options.SOURCE, metavar="NAME", help="Only those that involve this source.")
@click.option("--examples", type=click.IntRange(0), metavar="N", help=f"Of each group. Default: {EXAMPLES}; JSON: all.")
@options.common
def conflicts(wanted: str | None, name: str | None, examples: int | None) -> None:
    """List what was kept apart or looks wrong, and why."""
    examples = EXAMPLES if examples is None and not setting("json") else examples
    found = federation().conflicts(sources=[name] if name else [], examples=examples)
    _show((each for each in found if wanted in (None, each.type)), views.conflicts)


@harvester.command()
@click.option("--rejects", type=click.IntRange(0), default=10, metavar="N", help="Shown for each source. Default: 10.")
@options.common
def status(rejects: int) -> None:
    """Show each source's last run, counts, rejects and age."""
    _show_one(federation().status(rejects=rejects), views.status)


@harvester.command()
@click.option("--since", type=int, metavar="RUN", help="A kept run's number. Default: the one before the last.")
@options.resources
@options.common
def changes(since: int | None) -> None:
    """List entities added, changed, removed and moved."""
    _show(federation().changes(since), views.changes)


@harvester.command()
@click.argument("out", type=options.FILE)
@click.option("--format", "chosen", type=click.Choice(get_args(ExportFormat)), help="Default: from the suffix.")
@click.option(
    "--kind", "kinds", type=options.KIND, metavar="KIND", multiple=True, help="Only this kind; may be repeated."
)
@click.option(
    "--source",
    "names",
    type=options.SOURCE,
    metavar="NAME",
    multiple=True,
    help="Only what this source contributed to.",
)
@options.resources
@options.common
def export(out: str, chosen: ExportFormat | None, kinds: tuple[str, ...], names: tuple[str, ...]) -> None:
    """Write the graph to a file, or a folder of tables."""
    with progress_bars() as progress:
        result = federation().export(out, chosen, kinds=kinds, sources=names, on_progress=progress)
    _show_one(result, views.export)


@harvester.command()
@click.argument("out", type=options.FILE, metavar="OUT.html")
@options.common
def report(out: str) -> None:
    """Write one HTML page about the graph."""
    path = federation().report(out)
    _show_one({"path": str(path)}, lambda _: say(f"Wrote {path}"))


@harvester.command()
@click.option("--host", default="127.0.0.1", help="Default: 127.0.0.1, this machine alone.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, help="Default: 8000; 0 takes a free one.")
@options.common
def serve(host: str, port: int) -> None:
    """Serve the graph as an SKG, read-only."""
    as_json = setting("json")

    def ready(url: str) -> None:
        emit({"url": url}) if as_json else say(f"Serving the graph at {url}. Ctrl-C stops it.")

    federation().serve(host=host, port=port, on_ready=ready)


@harvester.command()
@click.argument("folder", type=options.FOLDER, required=False)
@options.verbose
def demo(folder: str | None) -> int:
    """Take an offline tour. Its files stay in FOLDER, if given."""
    from harvester._cli.demo import tour

    return tour(folder)
