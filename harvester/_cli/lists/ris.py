"""The records of a RIS file."""

import re
from collections.abc import Iterator

from rispy import RisParser

from harvester._cli.lists.references import Reference, cited_in, labelled

_TAGGED = re.compile(
    r"[ \t\ufeff]*([A-Z][A-Z0-9])[ \t]{1,2}-(?:[ \t]+|$)(.*)"
)  # files that were joined keep their BOMs
_TAGS = (
    "TY",
    "ID",
    "TI",
    "T1",
    "DO",
    "DI",
    "AN",
    "DB",
    "DP",
    "PM",
    "C2",
    "M3",
    "N1",
    "SN",
    "JO",
    "UR",
    "L1",
    "L2",
    "L3",
)


def references_in(text: str) -> Iterator[Reference]:
    for line, lines in _records(text):
        tags = {*_TAGS, *(each[:2] for each in lines if _TAGGED.match(each))}
        parser = RisParser(mapping={tag: tag for tag in tags}, list_tags=[*tags - {"TY"}], delimiter_tags_mapping={})
        [record] = parser.parse_lines(iter([*lines, "ER  - "]))
        values = {tag: [own] if isinstance(own, str) else own for tag, own in record.items()}
        fields = {tag.lower(): " ".join(own).strip() for tag, own in values.items()}
        title = fields.get("ti") or fields.get("t1", "")
        yield Reference(line, fields.get("id", ""), title, fields, list(_ids(values, fields)))


def _records(text: str) -> list[tuple[int, list[str]]]:
    """Each one's first line and its lines, evenly spaced. rispy would drop or join those that lack a TY or an ER."""
    records, is_open = list[tuple[int, list[str]]](), False
    for number, line in enumerate(text.split("\n"), 1):
        tag, value = found.groups() if (found := _TAGGED.match(line)) else ("", line)
        if tag == "ER":
            is_open = False
        elif tag == "TY" or (tag and not is_open):
            records.append((number, [f"TY  - {value}"] if tag == "TY" else ["TY  - ", f"{tag}  - {value}"]))
            is_open = True
        elif is_open and line.strip():
            lines = records[-1][1]
            lines.append(f"{tag or lines[-1][:2]}  - {value}")  # a line with no tag goes on with the last
    return records


def _ids(values: dict[str, list[str]], fields: dict[str, str]) -> Iterator[str]:
    def each_of(*tags: str) -> list[str]:
        return [value for tag in tags for value in values.get(tag, ())]

    yield from (labelled("doi", re.sub(r"\s*\[doi\]$", "", value)) for value in each_of("DO", "DI"))
    # An accession number is a PMID only in PubMed's records: Embase and CINAHL have numbers of the same shape.
    origin = f"{fields.get('db')} {fields.get('dp')}".lower()
    tags = ["PM"]
    if re.search("pubmed(?! central)|medline|nlm", origin):
        tags += ["AN", "ID"] if "ovid" in origin else ["AN"]  # elsewhere, ID only numbers the file's records
    yield from (f"pmid:{value}" for value in each_of(*tags) if value.isdecimal())
    yield from (value for value in each_of("C2", "AN") if re.fullmatch("PMC[0-9]+", value))
    yield from (typed for value in each_of("L3", "M3", "AN", "N1", "JO", "UR") for typed in cited_in(value))
    if fields["ty"] in ("BOOK", "EBOOK", "EDBOOK"):  # a chapter's ISBN would find its book
        yield from (f"isbn:{each}" for each in re.findall(r"[0-9][0-9-]{8,15}[0-9Xx]", fields.get("sn", "")))
    for value in each_of("UR", "L3", "L2", "L1"):
        yield from (url.rstrip(";") for url in re.findall(r"https?://(?:(?!;https?://)\S)+", value))
