"""The entries of a BibTeX or BibLaTeX file."""

import logging
import re
from collections.abc import Iterator

from bibtexparser.entrypoint import parse_string
from bibtexparser.model import Block, Entry, ImplicitComment, ParsingFailedBlock, String
from pylatexenc.latex2text import LatexNodes2Text

from harvester._cli.lists.cells import scheme_named
from harvester._cli.lists.references import Reference, cited_in, labelled

# What they would log is reported with its entry. It also quotes undecoded bytes, which a handler could not write.
for _library in ("bibtexparser", "pylatexenc"):
    logging.getLogger(_library).setLevel(logging.CRITICAL)

_NAMED_CHARACTERS = {"textunderscore": "_", "textless": "<", "textgreater": ">", "textasciitilde": "~", "slash": "/"}
_COMMAND = re.compile(rf"\\(?:({'|'.join(_NAMED_CHARACTERS)}) ?|(?:url|doi|path|texttt)(?=\{{))")
_PROSE_FIELDS = ("note", "howpublished", "journal", "journaltitle", "volume")
_WHOLE_BOOKS = ("book", "mvbook", "collection", "proceedings")
_LATEX = LatexNodes2Text(math_mode="text", keep_comments=True)


def references_in(text: str) -> Iterator[Reference]:
    text = re.sub(r"(?m)^[ \t]*%(?:[ \t%]*@.*|[^{}\n]*|.*=.*)$", "", text)  # comments, which may hide entries or fields
    blocks = parse_string(text, parse_stack=[]).blocks
    strings = {each.key.lower(): each.value for each in blocks if isinstance(each, String)}
    for block in blocks:
        line = (block.start_line or 0) + 1
        # A key or a field that occurs twice fails a block, but leaves its entry whole.
        whole = block.ignore_error_block if isinstance(block, ParsingFailedBlock) else block
        if isinstance(whole, Entry):
            yield _reference(line, whole, strings)
        elif whole is None or isinstance(whole, ImplicitComment):
            yield from _broken(line, block)


def _broken(line: int, block: Block) -> Iterator[Reference]:
    raw = block.raw or ""
    if isinstance(block, ParsingFailedBlock):
        cause = " ".join(str(getattr(block.error, "abort_reason", block.error)).split())
    elif re.search(r"(?im)^\s*(?:@\w+|(?:doi|pmid|eprint|url)\s*=)", raw):
        cause = "a brace or the @ is missing, or a brace closes it too early"
    else:
        return
    key = re.match(r"@\w+\s*[{(]\s*([^\s,=]*)", raw)
    yield Reference(line, key[1] if key else "", "", {}, [], f"this entry is not valid BibTeX: {cause}")


def _reference(line: int, entry: Entry, strings: dict[str, str]) -> Reference:
    raw = {each.key.lower(): strings.get(each.value.lower(), each.value) for each in reversed(entry.fields)}
    if run_on := next((name for name, value in raw.items() if re.match(r'[{"].*[}"]\s*\n\s*\w+\s*=', value)), None):
        return Reference(line, entry.key, "", {}, [], f"this entry is not valid BibTeX: no comma after its {run_on}")
    fields = {name: _verbatim(value) for name, value in raw.items()}
    return Reference(line, entry.key, _prose(raw.get("title", "")), fields, list(_ids(entry.entry_type, fields)))


def _ids(entry_type: str, fields: dict[str, str]) -> Iterator[str]:
    yield from (labelled(name, re.sub(r"\s*\n\s*", "", fields.get(name, ""))) for name in ("doi", "pmid", "pmcid"))
    archive = fields.get("eprinttype") or fields.get("archiveprefix")
    eprint = fields.get("eprint") or fields.get("arxivid", "")
    if scheme := scheme_named(archive) if archive else "arxiv" if re.match(r"\d{4}\.|[\w.-]+/\d{7}", eprint) else None:
        yield labelled(scheme, eprint)
    yield from (typed for name in _PROSE_FIELDS for typed in cited_in(fields.get(name, "")))
    if entry_type.lower() in _WHOLE_BOOKS:  # a chapter's ISBN would find its book
        yield from (f"isbn:{each}" for each in re.findall(r"[0-9][0-9-]{8,15}[0-9Xx]", fields.get("isbn", "")))
    for name in ("url", "ee", "link", "howpublished", "eprint"):
        yield from re.findall(r"https?://\S+", fields.get(name, ""))


def _unquoted(value: str) -> str:
    return value[1:-1] if value[:1] + value[-1:] in ('""', "{}") else value


def _verbatim(value: str) -> str:
    """Without LaTeX's escapes. Decoding it as prose would change the `--`, `~` and `%` of a DOI or a URL."""
    value = _COMMAND.sub(lambda found: _NAMED_CHARACTERS.get(found[1], ""), _unquoted(value))
    return re.sub(r"\$\\backslash\$|\\+(?=[_%&#$~<>{}])|[{}]|\$(?=[<>])|(?<=[<>])\$", "", value).strip()


def _prose(value: str) -> str:
    try:
        text = _LATEX.latex_to_text(re.sub(r"(?<!\\)([%&])", r"\\\1", _unquoted(value)))
    except Exception:  # a title is only shown, and pylatexenc fails in many ways on broken macros
        text = _unquoted(value)
    return " ".join(text.split())
