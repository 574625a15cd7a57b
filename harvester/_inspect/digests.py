"""A digest of each entity that may have changed, for comparing two graphs."""

from collections import Counter
from pathlib import Path

import orjson
import pyarrow as pa
import pyarrow.parquet as pq
from xxhash import xxh3_64_intdigest

from harvester._graph.graph import Graph
from harvester._graph.pieces import batches_in, encoded
from harvester._graph.scan import Chunk, Selection
from harvester._graph.signatures import perhaps_changed
from harvester._identifiers.local import is_volatile, without_volatile_ids
from harvester._runtime.workers import Workers

#: `identity` is the URL, or the digest for an entity whose URL changes with every answer of its provider.
SCHEMA = pa.schema(
    {
        "identity": pa.string(),
        "digest": pa.uint64(),
        "kind": pa.string(),
        "url": pa.string(),
        "same_as": pa.list_(pa.string()),
    }
)


def _encode(chunk: Chunk, _graph: Graph, _notes: Counter[str]) -> dict[str, bytes]:
    entities = chunk.entities()
    texts = (without_volatile_ids(orjson.dumps(entity, option=orjson.OPT_SORT_KEYS)) for entity in entities)
    digests, urls = list(map(xxh3_64_intdigest, texts)), [entity["local_identifier"] for entity in entities]
    identities = [str(digest) if is_volatile(url) else url for url, digest in zip(urls, digests, strict=True)]
    others = [entity.get("same_as", []) for entity in entities]
    batch = pa.record_batch([identities, digests, [chunk.kind] * len(urls), urls, others], schema=SCHEMA)
    return {"digests": batch.serialize().to_pybytes()}


def digests_of(graph: Graph | None, other: Graph | None, workers: Workers, scratch: Path) -> Path:
    """A Parquet file of `SCHEMA`, without what `other` has from the same records. `scratch` is a new folder."""
    scratch.mkdir()
    with pq.ParquetWriter(made := scratch / "digests", SCHEMA, compression="zstd") as writer:
        if graph is None:
            return made
        for result, _ in encoded(graph, Selection(only=perhaps_changed(graph, other)), _encode, workers, scratch):
            for piece in result.pieces:
                writer.write_table(pa.Table.from_batches(batches_in(piece, SCHEMA)))
    return made
