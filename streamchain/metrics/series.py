"""The metrics that carry the label `series`."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import get_args

from streamchain.alerts.events import DRIFT_STATES, AlertEvent
from streamchain.health.estimates import Interval
from streamchain.metrics.family import Labels, braced, family, labelled
from streamchain.monitor.snapshot import SeriesSnapshot
from streamchain.status import DaemonSnapshot
from streamchain.types import NoSignalCause

# Labels that these metrics, Prometheus or the alert rules give a meaning of their own.
_RESERVED = {"series", "state", "reason", "job", "instance", "le", "quantile"}
_RESERVED |= {"alertname", "alertstate", "severity"}
_CAUSES = get_args(NoSignalCause)


def _open_alert(series: SeriesSnapshot) -> AlertEvent | None:
    return series.alert if series.state == "firing" else None


def _onset(series: SeriesSnapshot) -> float:
    alert = _open_alert(series)
    return (alert.onset_time or 0) if alert else 0


def _change(series: SeriesSnapshot) -> float:
    alert = _open_alert(series)
    return alert.evidence.change if alert else 0


def _bounds(left: Interval | None) -> dict[str, float]:
    if left is None:
        return {}
    high = math.inf if left.high is None else left.high
    return {"low": left.low, "median": left.median, "high": high}


_METRICS: dict[str, tuple[str, Callable[[SeriesSnapshot], float | None]]] = {
    "chain_length": ("Nodes in the top-ranked chain held.", lambda s: len(s.top_chain or ())),
    "chain_effective_length": (
        "Distance between the top-ranked chain's ends, over its largest step.",
        lambda s: s.top_chain.effective_length if s.top_chain else 0,
    ),
    "chain_correlation_length": (
        "Sum of the signed squared correlations of the top-ranked chain's steps.",
        lambda s: s.top_chain.correlation_length if s.top_chain else 0,
    ),
    "growing_chain_length": (
        "Nodes in the best chain that reaches the newest points.",
        lambda s: len(s.growing_chain or ()),
    ),
    "drift_active": ("1 while a drift alert is open.", lambda s: s.state == "firing"),
    "drift_onset_timestamp_seconds": (
        "Event time at which the open alert's drift began; 0 if none is open.",
        _onset,
    ),
    "drift_change_ratio": (
        "How far the open alert's drift has moved since its onset; 0 if no alert is open.",
        _change,
    ),
    "drift_alerts_total": ("Drift alerts raised.", lambda s: s.alerts_total),
    "novelty": (
        "Greatest distance from one of the newest subsequences to its nearest earlier one.",
        lambda s: s.novelty or 0,
    ),
    "points_total": ("Points taken into the series.", lambda s: s.points_total),
    "missing_points_total": ("Points whose value was missing.", lambda s: s.missing_total),
    "gaps_total": ("Gaps in event time.", lambda s: s.gaps_total),
    "buffer_points": ("Points held in the ring.", lambda s: len(s.values)),
    "history_points": ("Size of the ring; 0 until it is known.", lambda s: s.history or 0),
    "window_points": ("The window in use; 0 until it is known.", lambda s: s.window or 0),
    "no_cycle": ("1 if an automatic window found no cycle.", lambda s: s.no_cycle),
    "sensor_stuck": ("1 while the newest points all have one value.", lambda s: s.stuck),
    "point_interval_seconds": (
        "The usual event time between two points; 0 until it is known.",
        lambda s: s.interval or 0,
    ),
    "last_point_timestamp_seconds": ("Event time of the newest point.", lambda s: s.last_time),
    "cycles_total": (
        "Cycles, bursts or trend points seen, over all lives.",
        lambda s: s.life.cycles_total if s.life else 0,
    ),
    "wear_ratio": (
        "Distance from the baseline, as a fraction; absent until there is a baseline.",
        lambda s: s.life.wear if s.life else None,
    ),
    "lifetime_chain_length": (
        "Nodes in the chain over the whole life.",
        lambda s: len(s.life.chain or ()) if s.life else 0,
    ),
    "lifetime_chain_effective_length": (
        "Distance between the lifetime chain's ends, over its largest step.",
        lambda s: s.life.chain.effective_length if s.life and s.life.chain else 0,
    ),
}

_LABELLED_METRICS: dict[str, tuple[str, str, Callable[[SeriesSnapshot], Mapping[str, float]]]] = {
    "drift_state": (
        "1 for the state that the series is in, 0 for the others.",
        "state",
        lambda s: {state: s.state == state for state in DRIFT_STATES},
    ),
    "no_signal": (
        "1 for the reason that no usable cycle has come of late, also under an open alert.",
        "cause",
        lambda s: {cause: s.no_signal == cause for cause in _CAUSES},
    ),
    "signal_info": ("1, with the kind of signal.", "signal", lambda s: {s.signal: 1}),
    "dropped_points_total": (
        "Points dropped because of their timestamps.",
        "reason",
        lambda s: s.dropped_total,
    ),
    "indicator": (
        "The present value of a condition indicator, in the signal's own units.",
        "indicator",
        lambda s: s.life.indicators if s.life else {},
    ),
    "remaining_seconds": (
        "Time until the first threshold: the median and its 80% interval; absent with no forecast.",
        "bound",
        lambda s: _bounds(s.life.forecast.seconds if s.life and s.life.forecast else None),
    ),
    "remaining_cycles": (
        "Cycles until the first threshold: the median and its 80% interval.",
        "bound",
        lambda s: _bounds(s.life.forecast.cycles if s.life and s.life.forecast else None),
    ),
}


@lru_cache(maxsize=1024)
def label_name(tag: str) -> str:
    """The label under which a tag is exported: a valid name that means nothing else."""
    name = re.sub(r"[^a-zA-Z0-9_]", "_", tag)
    usable = re.match(r"(?!__)[a-zA-Z_]", name) and name not in _RESERVED
    return name if usable else f"tag_{name}"


def _labels(series: SeriesSnapshot) -> Labels:
    tags = {label_name(tag): value for tag, value in series.labels.items()}
    return labelled(series=series.name, **tags)


@lru_cache(maxsize=1024)
def _own_label(name: str, value: str) -> Labels:
    return labelled(**{name: value})


def _with(labels: Labels, name: str, value: str) -> str:
    """Add a metric's own label. A tag of that name gives way in this metric alone."""
    if name in labels:
        labels = labels | {f"tag_{name}": f"tag_{labels[name]}"}
    return braced(labels | _own_label(name, value))


def series_families(snapshot: DaemonSnapshot) -> Iterator[str]:
    """The metrics of every series held."""
    fleet = [(_labels(series), series) for series in snapshot.series.values()]
    written = [(braced(labels), series) for labels, series in fleet]
    for name, (description, read) in _METRICS.items():
        yield family(name, description, ((labels, read(series)) for labels, series in written))
    for name, (description, label, read_each) in _LABELLED_METRICS.items():
        samples = (
            (_with(labels, label, key), value)
            for labels, series in fleet
            for key, value in read_each(series).items()
        )
        yield family(name, description, samples)
    yield family(
        "last_seen_timestamp_seconds",
        "When the newest point reached the daemon, by the daemon's clock.",
        ((labels, snapshot.last_seen.get(series.name)) for labels, series in written),
    )
