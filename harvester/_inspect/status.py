"""The state of each source, for a person and for Prometheus."""

import time
from dataclasses import replace
from datetime import datetime
from itertools import islice
from typing import get_args, get_type_hints

from harvester._identifiers.rejected import id_in
from harvester._model.results import Reject, SourceReport, SourceStatus, Status
from harvester._registry.schema import Registry
from harvester._store.manifest import SourceState
from harvester._store.rejects import rejects_in
from harvester._store.store import Store, timestamp


def status_of(registry: Registry, store: Store, rejects: int | None) -> Status:
    manifest = store.manifest()
    sources = {
        name: _source(name, manifest.sources.get(name, SourceState()), store, rejects)
        for name, source in registry.sources.items()
        if source.is_harvested or name in manifest.sources
    }
    return Status(str(store.root), sources, [run.report for run in manifest.runs])


def _source(name: str, state: SourceState, store: Store, rejects: int | None) -> SourceStatus:
    snapshot, report = state.snapshot, state.report
    attempt = SourceStatus(name, state.run, report.status, report.detail) if report else SourceStatus(name)
    if snapshot is None:
        return attempt
    return replace(
        attempt,
        harvested_at=timestamp(snapshot.time),
        age_seconds=round(max(0.0, time.time() - snapshot.time), 3),
        records=snapshot.records,
        by_kind=snapshot.by_kind,
        rejected=snapshot.rejected,
        rejects=list(map(_with_id, islice(rejects_in(store.segments, name, snapshot), rejects))),
        lost_fields=snapshot.lost_fields,
    )


def _with_id(reject: Reject) -> Reject:
    """An older release kept only the excerpt."""
    return reject if reject.record else replace(reject, record=id_in(reject.excerpt.encode()))


def metrics_of(status: Status) -> str:
    """In Prometheus's text format."""
    from prometheus_client import CollectorRegistry, Gauge, generate_latest

    collected = CollectorRegistry()

    def gauge(name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"harvester_{name}", meaning, labels, registry=collected)

    states = gauge("source_status", "1 for how the source's last attempt went", "source", "status")
    records = gauge("source_records", "Records in the published snapshot", "source")
    rejected = gauge("source_rejected_records", "Records set aside from the published snapshot", "source")
    confirmed = gauge("source_snapshot_timestamp_seconds", "When the snapshot was last made or confirmed", "source")
    for name, source in status.sources.items():
        for word in get_args(get_type_hints(SourceReport)["status"]):
            states.labels(name, word).set(word == source.status)
        records.labels(name).set(source.records)
        rejected.labels(name).set(source.rejected)
        confirmed.labels(name).set(_seconds(source.harvested_at) if source.harvested_at else 0)
    for run in status.runs[-1:]:
        gauge("run", "The number of the last run").set(run.run)
        gauge("run_timestamp_seconds", "When the last run ended").set(_seconds(run.time))
        gauge("run_duration_seconds", "How long the last run took").set(run.seconds)
        gauge("run_complete", "1 if no source failed, fell short or had rejects").set(run.complete)
        requests = gauge("source_requests", "Requests sent in the last run", "source")
        retries = gauge("source_retries", "Requests that were tried again in the last run", "source")
        waited = gauge("source_waited_seconds", "Time in pauses and between attempts in the last run", "source")
        for name, report in run.sources.items():
            requests.labels(name).set(report.requests)
            retries.labels(name).set(report.retries)
            waited.labels(name).set(report.waited)
        entities = gauge("entities", "Entities in the published graph", "kind")
        for kind, count in run.entities.items():
            entities.labels(kind).set(count)
    return generate_latest(collected).decode()


def _seconds(time: str) -> float:
    return datetime.fromisoformat(time).timestamp()
