"""A digest of each entity of a graph, for comparing two graphs. It is kept beside the graph once made."""

import shutil
from collections import Counter
from contextlib import suppress
from pathlib import Path

import orjson
import pyarrow as pa
import pyarrow.parquet as pq
from xxhash import xxh3_64_intdigest

from harvester._graph.graph import Graph
from harvester._graph.pieces import batches_in, encoded
from harvester._graph.scan import Selection
from harvester._identifiers.local import is_volatile, without_volatile_ids
from harvester._model.records import Json
from harvester._runtime.bundle import version
from harvester._runtime.files import checksum, digest_of, staged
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


def _encode(entities: list[Json], _graph: Graph, _notes: Counter[str]) -> dict[str, bytes]:
    texts = (without_volatile_ids(orjson.dumps(entity, option=orjson.OPT_SORT_KEYS)) for entity in entities)
    digests, urls = list(map(xxh3_64_intdigest, texts)), [entity["local_identifier"] for entity in entities]
    identities = [str(digest) if is_volatile(url) else url for url, digest in zip(urls, digests, strict=True)]
    others = [entity.get("same_as", []) for entity in entities]
    batch = pa.record_batch(
        [identities, digests, [entities[0]["entity_type"]] * len(urls), urls, others], schema=SCHEMA
    )
    return {"digests": batch.serialize().to_pybytes()}


def digests_of(graph: Graph | None, workers: Workers, scratch: Path) -> Path:
    """A Parquet file of `SCHEMA`. `scratch` is a new folder for this call alone."""
    # Another release may fuse otherwise. The name ends in the file's checksum.
    stem = f"digests-{digest_of(version())[:8]}"
    for kept in graph.folder.glob(f"{stem}-*") if graph else ():
        if kept.name == f"{stem}-{checksum(kept)}":
            return kept
    scratch.mkdir()
    with pq.ParquetWriter(made := scratch / stem, SCHEMA, compression="zstd") as writer:
        if graph is None:
            return made
        for result, _ in encoded(graph, Selection(), _encode, workers, scratch):
            for piece in result.pieces:
                writer.write_table(pa.Table.from_batches(batches_in(piece, SCHEMA)))
    with suppress(OSError), staged(graph.folder / f"{stem}-{checksum(made)}", durable=False) as draft:
        shutil.copyfile(made, draft)  # a reader may have no right to write
    return made
