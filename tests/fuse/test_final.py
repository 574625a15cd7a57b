"""The quick tests of `final_form` agree with fusing a record alone."""

import copy
import random

import orjson
import pytest

from harvester._fuse.final import final_form
from harvester._fuse.structs import combine
from harvester._model.vocabulary import ENTITIES
from harvester._read.reader import Reader
from harvester._read.settings import ReadSettings
from support.everything import BASE, everything


def varied(value, chance):
    """With some fields dropped or out of order, and some items repeated, whole or in part."""
    if isinstance(value, list):
        return [varied(each, chance) for each in value + chance.choices(value, k=chance.random() < 0.1)]
    if not isinstance(value, dict):
        return value
    names = [name for name in value if name in ("local_identifier", "entity_type") or chance.random() < 0.9]
    if chance.random() < 0.2:
        chance.shuffle(names)
    return {name: varied(value[name], chance) for name in names}


@pytest.mark.parametrize("seed", range(3))
def test_a_record_is_final_just_if_fusing_it_alone_only_orders_it(seed):
    chance, reader, verdicts = random.Random(seed), Reader(ReadSettings(BASE)), set()
    for sent in everything() * 60:
        for record in reader.value(varied(sent, chance)):
            data, struct = record.data, ENTITIES[record.kind]
            data.pop("same_as", None)
            head = {"local_identifier": record.url, "entity_type": record.kind}
            fused, before = combine([copy.deepcopy(data)], struct, dict(head)), orjson.dumps(data)
            expected = fused if fused == data else None
            assert orjson.dumps(final_form(data)) == orjson.dumps(expected)
            assert orjson.dumps(data) == before
            verdicts.add(expected is None)
    assert verdicts == {True, False}
