"""The metrics of the daemon as a whole."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

from streamchain.metrics.family import Samples, braced, family, labelled
from streamchain.status import DaemonSnapshot


class _Field(NamedTuple):
    """A field of the snapshot as a metric. One with `labels` is a mapping from their values."""

    description: str
    labels: tuple[str, ...] = ()
    metric: str | None = None
    """Its name, where that is not the field's."""


_FIELDS = {
    "broker_up": _Field("1 while a broker answers."),
    "series_expired_total": _Field("Idle series made dormant."),
    "dormant_series": _Field("Lives kept for series that are idle, excluded or refused memory."),
    "lives_forgotten_total": _Field("Dormant lives dropped to make room."),
    "series_faults_total": _Field("Faults in one series' computation."),
    "resets_total": _Field("Series given a new baseline."),
    "reloads_total": _Field("Reloads of the configuration."),
    "reload_failures_total": _Field("Reloads that were refused, and changed nothing."),
    "last_reload_succeeded": _Field("0 from a refused reload until the next good one."),
    "messages_total": _Field("Messages read.", ("topic",)),
    "rejected_total": _Field(
        "Messages skipped, in whole or in part.", ("topic", "reason"), "rejected_messages_total"
    ),
    "lost_messages_total": _Field(
        "Offsets that retention removed before they were read.", ("topic",)
    ),
    "lag": _Field(
        "Messages not yet processed in an assigned partition.",
        ("topic", "partition"),
        "consumer_lag_messages",
    ),
    "rebalances_total": _Field("Consumer group rebalances."),
    "evaluations_total": _Field("Batches of points evaluated."),
    "evaluation_seconds_total": _Field("Time the workers spent on profiles, chains and alerts."),
    "checkpoints_total": _Field("Checkpoints written."),
    "checkpoint_seconds_total": _Field("Time spent writing checkpoints."),
    "checkpoint_bytes_total": _Field("Compressed bytes of checkpoints written."),
    "checkpoint_failures_total": _Field("Checkpoints that could not be written."),
    "checkpoints_damaged_total": _Field("Damaged checkpoints set aside."),
    "last_checkpoint_time": _Field(
        "When the last checkpoint was written; absent before the first.",
        metric="last_checkpoint_timestamp_seconds",
    ),
    "sink_delivered_total": _Field("Alert events delivered.", ("sink",)),
    "sink_failures_total": _Field("Failed attempts at delivery.", ("sink",)),
    "sink_abandoned_total": _Field("Alert events that will never be delivered.", ("sink",)),
    "sink_pending": _Field("Alert events waiting for delivery.", ("sink",), "sink_pending_events"),
}


@cache
def _version() -> str:
    return version("streamchain")


def _by(counts: Mapping[Any, int], *names: str) -> Samples:
    for key, count in counts.items():
        values = key if len(names) > 1 else (key,)
        yield braced(labelled(**dict(zip(names, values, strict=True)))), count


def daemon_families(now: DaemonSnapshot) -> Iterator[str]:
    """The metrics of reading, computing, checkpoints, reloads and sinks."""
    yield family("build_info", "1, with the version.", _by({_version(): 1}, "version"))
    yield family("ready", "1 while /readyz answers 200.", [("", now.unready_reason is None)])
    yield family("series", "Series held.", [("", len(now.series))])
    yield family(
        "partition_stalled",
        "1 for an assigned partition that cannot be read; otherwise absent.",
        _by({(*key, why): 1 for key, why in now.stalled.items()}, "topic", "partition", "reason"),
    )
    for field, (description, labels, metric) in _FIELDS.items():
        value = getattr(now, field)
        yield family(metric or field, description, _by(value, *labels) if labels else [("", value)])
