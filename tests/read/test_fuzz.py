"""Seeded fuzzing: any input gives records, rejects or our own error. `scripts/fuzz` sets ROUNDS higher."""

import contextlib
import copy
import json
import random

import pytest
from pyld import jsonld

from harvester import HarvesterError
from harvester._cli.lists.reading import read_id_list
from harvester._errors import SourceError
from harvester._identifiers.query import parse_query
from harvester._read.bulk import BulkReader
from harvester._read.context import ContextNeededError
from harvester._read.linked_data import _standard_terms
from harvester._read.plain import converted
from harvester._read.reader import Reader
from harvester._read.settings import ReadSettings
from harvester._registry.loading import load_registry
from harvester._serve.conform import conform
from harvester._unpack.dump import parts_of
from harvester._unpack.framing import Entry, entries
from harvester._unpack.framing import document as wrapped
from harvester._unpack.packing import Allowance, Bounds
from identifiers.test_identifiers import CANONICAL_FORMS
from read.test_reading import GENERATIONS
from support.everything import BASE, everything
from support.records import CONTEXT, document, lines
from support.seeds import seeds
from support.segments import stored
from unpack.test_dumps import FORMS

SEEDS = seeds(2)
ODD = [
    *(None, True, 0, -1, 1.5, 1e300, 2**70, "", " ", "x y", "otf___1", "_:b", "http://", "\x00", "\ud800", "9" * 30),
    *([], {}, [[]], [None], [{}], {"@id": 1}, {"@value": []}, {"@list": [1]}, {"@graph": 1}, {"en": {}}, CONTEXT),
    *("a\nb", "a|b", "é", " x", "https://a.example/<b>", [""], ["a", "https://b.example/c"], {"@none": ["x"]}),
    *("31.01.2024", "03/04/2024", "OPEN", {"eng": ["x"], "EN": ["x", "y"]}, {"en_us": "x"}, {"eng": "x", "en": "y"}),
]
KEYS = [
    "@id",
    "@type",
    "@context",
    "@graph",
    "@base",
    "same_as",
    "as_harvested",
    "roles",
    "pid",
    "dcterms:title",
    "type",
    "",
]
SAMPLES = [
    *everything(),
    *GENERATIONS.values(),
    *jsonld.expand({"@context": _standard_terms(), "@graph": everything()}),
]


def slots(node):
    for key in list(node if isinstance(node, dict) else range(len(node))):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


def mutated_json(rng, samples=SAMPLES, changes=(1, 2, 3)):
    node = copy.deepcopy(rng.choice(samples))
    for _ in range(rng.choice(changes)):
        holder, key = rng.choice(list(slots(node)))
        other, other_key = rng.choice(list(slots(rng.choice(samples))))
        value = copy.deepcopy(rng.choice([rng.choice(ODD), rng.choice(ODD), other[other_key], [holder[key]] * 2]))
        renamed = rng.choice([key, key, rng.choice(KEYS), str(other_key)]) if isinstance(holder, dict) else key
        holder[renamed] = value
    return json.dumps(node).encode()


def mutated_bytes(rng, content):
    content = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        piece = rng.choice(
            [rng.randbytes(1), bytes([rng.choice(b'{}[]",:\\\n\r\t%#/-. 0')]), content[other : other + 20], b""]
        )
        content[at : at + rng.choice([0, 1, len(piece), 30])] = piece
    return bytes(content)


@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_is_harvested_can_be_shown_and_exported(site, run, seed):
    rng = random.Random(seed)
    for name in "ab":  # each record under a base of its own, but with PIDs that link it to others
        site.dump(
            name,
            b"\n".join(
                mutated_json(rng).replace(BASE.encode(), b"%b%d/" % (BASE.encode(), n // 3)) for n in range(500)
            ),
        )
    assert {each.status for each in site.harvest().sources.values()} == {"updated"}
    entities = site.entities()
    assert [conform(each)["local_identifier"] for each in entities] == [each["local_identifier"] for each in entities]
    commands = [("export", name, "--format", name) for name in ("jsonl", "nquads", "parquet", "csv", "teslaris")]
    commands += [
        (word, each) for word in ("explain", "resolve") for each in ("10.5555/loam", "10.5555/grant", "opendoar:12")
    ]
    assert [run(*command).code for command in (*commands, ["conflicts"], ["changes"], ["report", "r.html"])] == [0] * 14


@pytest.mark.parametrize("seed", SEEDS)
def test_the_quick_way_for_plain_records_reads_as_the_general_one(seed, tmp_path):
    rng, settings = random.Random(seed), ReadSettings(BASE)
    flat = [each.data for each in Reader(settings).value(everything())]
    plain = [each for each in flat if converted(each)]
    assert len({each["entity_type"] for each in plain}) >= 7
    plain += json.loads(json.dumps(plain).replace(BASE, ""))
    texts = [mutated_json(rng, plain, (0, 1, 1)) for _ in range(3000)]
    contexts = [None, None, b"null", b'{"@base": "https://b.example/", "a": "https://a.example/"}']
    batch = [Entry(n, wrapped(c, text) if (c := rng.choice(contexts)) else text) for n, text in enumerate(texts)]
    quick, general = BulkReader(settings), Reader(settings)
    found = stored(quick.entries(batch), tmp_path)
    expected = []
    for entry in batch:
        with contextlib.suppress(ContextNeededError):
            expected += general.entry(entry)
    assert (found, quick.rejected) == (stored(expected, tmp_path), general.rejected)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_reader_on_broken_bytes(seed):
    rng, outcomes = random.Random(seed), set()
    files = [lines(everything()), json.dumps(document(everything()), indent=1).encode(), FORMS["utf16.json"]]
    for _ in range(400):
        reader = Reader(ReadSettings(BASE))
        try:
            for entry in entries(iter([mutated_bytes(rng, rng.choice(files))]), 1 << 20):
                reader.entry(entry)
            outcomes.add("rejects" if reader.rejected else "clean")
        except (SourceError, ContextNeededError, UnicodeError):  # the last is named by the caller, in dump.py
            outcomes.add("refused")
    assert outcomes == {"clean", "rejects", "refused"}


@pytest.mark.parametrize("seed", SEEDS)
def test_broken_archives(tmp_path, seed):
    rng, bounds, refused = random.Random(seed), Bounds(1 << 26, 500), 0
    for _ in range(400):
        (path := tmp_path / "dump").write_bytes(mutated_bytes(rng, rng.choice(list(FORMS.values())[:13])))
        try:
            for part in parts_of(path, "dump", bounds):
                list(part.batches(Allowance(bounds, path.stat().st_size), 1 << 20))
        except SourceError:
            refused += 1
    assert 0 < refused < 400


@pytest.mark.parametrize("seed", SEEDS)
def test_typed_identifiers_parse_to_a_fixed_point_or_are_refused(seed):
    rng, parsed = random.Random(seed), 0
    for _ in range(5000):
        scheme, sent, _ = rng.choice(CANONICAL_FORMS)
        typed = mutated_bytes(rng, rng.choice([sent, f"{scheme}:{sent}"]).encode()).decode(errors="surrogateescape")
        try:
            query = parse_query(typed)
        except HarvesterError:
            continue
        parsed += 1
        assert parse_query(str(query)).pid == query.pid, typed
    assert parsed > 200


@pytest.mark.parametrize("seed", SEEDS)
def test_broken_registries_and_lists(tmp_path, seed):
    rng, loaded = random.Random(seed), 0
    registry = (
        b"sources:\n  a: &a\n    api: http://127.0.0.1:1\n    harvest: [products]\n    profile: {extends: cessda}\n"
    )
    registry += b"  b: {<<: *a, dump: ~/a.zip, every: 1d}\nlimits: {line: 1MiB}\nsame:\n  - [pmid:1, 'https://a.example.org/1']\n"
    for _ in range(300):
        (path := tmp_path / "registry.yaml").write_bytes(mutated_bytes(rng, registry))
        with contextlib.suppress(HarvesterError):
            loaded += bool(load_registry(path))
        with contextlib.suppress(HarvesterError):
            loaded += bool(read_id_list(mutated_bytes(rng, b'Title,DOI\n"a, b",10.5555/1\nc,"10.5555/2"\n'), "ids"))
    assert 0 < loaded < 600
