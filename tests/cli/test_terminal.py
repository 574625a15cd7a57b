"""What a person sees on a terminal, and what the shell completes."""

import re

import click
import pytest
from click.shell_completion import ShellComplete

from harvester._cli import output
from harvester._cli.commands import harvester as group
from harvester._cli.layout import abridged, width_of
from support.records import authors, person, product, record

LONG_URL = "https://licences.example.org/" + "terms-of-use/" * 6
SNUG_URL = "https://licences.example.org/" + "x" * 45
TITLE = "A well-known title that goes on and on, " * 4
HAN = "土壤中的碳储存，与气候变化。" * 8


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setattr(output, "_terminal_width", lambda _: 80)


@pytest.fixture
def harvested(site):
    copies = [{"access_rights": {"status": "open"}, "licence": LONG_URL}, {"licence": SNUG_URL, "version": "2"}]
    people = [person(f"p{n}", name=f"Ana Šarić-{n}") for n in range(12)]
    work = product("1", "doi:10.5555/1", title=TITLE, manifestations=copies, contributions=authors(*people))
    site.merge(a=[work, product("2", "doi:10.5555/2", title=HAN), product(SNUG_URL, "doi:10.5555/1", title="Other")])


def test_a_card_gives_access_and_licence_and_wraps_only_on_a_terminal(harvested, run, request):
    piped = run("resolve", "10.5555/1").out
    assert re.search(rf"access +open\n +licence +{LONG_URL}\n", piped)
    assert TITLE.strip() in piped
    request.getfixturevalue("terminal")
    shown = run("resolve", "10.5555/1").out
    assert shown.split() == piped.split()
    assert re.search(r"^  A well.*\n    \S", shown, re.MULTILINE)
    assert re.search(r"^  authors      Ana.*\n {15}\S", shown, re.MULTILINE)


def test_no_line_is_too_wide_but_for_one_long_word(harvested, terminal, run):
    commands = ["resolve 10.5555/1 10.5555/2", "find --limit 5 well", "find 土壤", "explain 10.5555/1", "conflicts"]
    commands += ["status", "changes", "sources", "resolve 17", "conflicts --type " + "x" * 30, "--help"]
    for command in [*commands, *(f"{name} --help" for name in group.commands)]:
        ran = run(*command.split())
        lines = (ran.out + ran.err).splitlines()
        assert lines
        assert [line for line in lines if width_of(line) > 80 and LONG_URL not in line] == [], command


def test_text_without_spaces_wraps_by_its_width_and_not_before_punctuation(terminal, capsys):
    output.say(HAN)
    lines = capsys.readouterr().out.split()
    assert ("".join(lines), len(lines)) == (HAN, 3)
    assert not [line for line in lines if line[0] in "，。"]


def test_a_table_that_cannot_fit_becomes_paragraphs(terminal, capsys):
    output.table([(SNUG_URL, "found", 1200)], ("URL", "Status", "Records"))
    assert capsys.readouterr().out == f"URL: {SNUG_URL}\n  Status: found  Records: 1,200\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("plain words that go on", "plain words that go…"),
        (f"see also {LONG_URL}", "see also …"),
        (f"{LONG_URL} and more", f"{LONG_URL} …"),
        (LONG_URL, LONG_URL),
    ],
)
def test_a_long_value_is_never_cut_inside_an_identifier(text, expected):
    assert abridged(text, 20) == expected


def test_a_card_calls_a_nameless_grant_by_its_funder(site, run):
    grant = record("grant", "g", funding_agency=record("organisation", "o", name="Soil Fund"))
    site.merge(a=[product("1", "doi:10.5555/1", funding=["g"]), grant])
    assert re.search("funding +Soil Fund\n", run("resolve", "10.5555/1").out)


def completed(line):
    *before, last = line.split(" ")
    items = ShellComplete(group, {}, "harvester", "").get_completions(before, last)
    return " ".join(each.value if each.type == "plain" else f"<{each.type}>" for each in items)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("harvest ", "alpha beta"),
        ("harvest -vv alpha b", "beta"),
        ("find --source a", "alpha"),
        ("find --registry other.yaml --source ", "gamma"),
        ("--registry ~/other.yaml conflicts --source ", "gamma"),
        ("resolve --registry none.yaml --source ", ""),
        ("resolve --registry bad.yaml --source ", ""),
        ("find --kind p", "product person"),
        ("export ", "<file>"),
        ("demo ", "<dir>"),
    ],
)
def test_the_shell_completes(site, monkeypatch, capfd, line, expected):
    monkeypatch.setenv("HOME", str(site.folder))
    site.dump("alpha", [])
    site.dump("beta", [])
    (site.folder / "other.yaml").write_text("sources: {gamma: {dump: g.zip}}")
    (site.folder / "bad.yaml").write_text("sources: [")
    assert completed(line) == expected
    assert capfd.readouterr() == ("", "")


def test_every_file_folder_source_and_kind_is_completed(site):
    site.dump("alpha", [])
    for name, command in group.commands.items():
        context = click.Context(command)
        for each in command.params:
            if re.search("FILE|DIR|FOLDER|OUT|SOURCE|KIND", each.make_metavar(context)) or "--source" in each.opts:
                assert each.shell_complete(context, ""), (name, each.name)
