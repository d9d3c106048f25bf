"""`/metrics`: the status in Prometheus format. A request must send the `metrics_token`."""

import secrets

from flask import Response, abort, request

from provider.context import current_home
from provider.status import current_status


def metrics() -> Response:
    import prometheus_client as prometheus  # slow to import

    home = current_home()
    if not home.settings.metrics_token:
        abort(404)
    given = request.headers.get("Authorization", "").encode(errors="replace")
    if not secrets.compare_digest(given, f"Bearer {home.settings.metrics_token}".encode()):
        return Response(status=401, headers={"WWW-Authenticate": "Bearer"})
    status, registry = current_status(home), prometheus.CollectorRegistry()

    def gauge(name: str, about: str, *labels: str) -> prometheus.Gauge:
        return prometheus.Gauge(f"fondsfeed_{name}", about, labels, registry=registry)

    gauge("needs_person", "Things that need a person.").set(len(list(status.needs())))
    gauge("free_bytes", "Free space on the store's disk.").set(status.free_bytes)
    gauge("last_backup_timestamp_seconds", "The last backup.").set(status.last_backup or 0)
    ok = gauge("feed_ok", "1 unless a feed has failed, is held or is overdue.", "feed")
    success = gauge("feed_last_success_timestamp_seconds", "A feed's last load.", "feed")
    for feed_status in status.feeds:
        ok.labels(feed_status.feed.name).set(feed_status.ok)
        success.labels(feed_status.feed.name).set(feed_status.state.last_success or 0)
    records = gauge("records", "Public records.", "collection")
    ready = gauge("ready_records", "Records ready for the union catalogue.", "collection")
    for tally in status.readiness:
        records.labels(tally.collection).set(tally.records)
        ready.labels(tally.collection).set(tally.ready)
    return Response(
        prometheus.generate_latest(registry),
        content_type=prometheus.CONTENT_TYPE_LATEST,
        headers={"Cache-Control": "no-store"},
    )
