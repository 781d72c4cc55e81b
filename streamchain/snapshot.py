"""Immutable pictures of one series and of the daemon: all that `export` may read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from streamchain.chains.chain import Chain
from streamchain.drift.events import AlertEvent, DriftState
from streamchain.types import Floats


@dataclass(frozen=True, slots=True, kw_only=True)
class SeriesSnapshot:
    name: str
    labels: Mapping[str, str]
    state: DriftState
    window: int | None
    """None while `window: auto` is still looking for a cycle."""
    history: int | None
    normalize: bool
    no_cycle: bool
    """`window: auto` looked and found no cycle."""
    points_total: int
    missing_total: int
    gaps_total: int
    dropped_total: Mapping[str, int]
    """Points dropped by the timeline, by reason."""
    stuck: bool
    last_time: float | None
    """Event time of the newest point, in Unix seconds."""
    first_index: int
    values: Floats
    """The points held, from `first_index` on."""
    time_marks: tuple[Floats, Floats] | None
    """Some indices and their event times; interpolating between them dates any point held."""
    top_chain: Chain | None
    growing_chain: Chain | None
    novelty: float | None
    """The greatest of the newest left-profile distances."""
    alert: AlertEvent | None
    """The open alert with its present evidence, or else the last resolved one."""
    alerts_total: int
    chain_lengths: tuple[tuple[int, int, int], ...]
    """Recent (index, length of the top chain, length of the growing chain), oldest first."""


@dataclass(frozen=True, slots=True, kw_only=True)
class DaemonSnapshot:
    series: Mapping[str, SeriesSnapshot] = field(default_factory=dict)
    last_seen: Mapping[str, float] = field(default_factory=dict)
    """When each series' newest point arrived, by the wall clock."""
    alive: bool = True
    not_ready: str | None = "starting"
    """Why the daemon is not ready, or None when it is."""
    broker_up: bool = False
    messages_total: Mapping[str, int] = field(default_factory=dict)
    """By topic."""
    rejected_total: Mapping[tuple[str, str], int] = field(default_factory=dict)
    """By topic and reason."""
    lag: Mapping[tuple[str, int], int] = field(default_factory=dict)
    """Messages not yet processed, by topic and assigned partition."""
    lost_messages_total: Mapping[str, int] = field(default_factory=dict)
    """Offsets that retention removed before they were read, by topic."""
    rebalances_total: int = 0
    series_faults_total: int = 0
    series_expired_total: int = 0
    evaluations_total: int = 0
    evaluation_seconds_total: float = 0.0
    checkpoints_total: int = 0
    checkpoint_seconds_total: float = 0.0
    checkpoint_failures_total: int = 0
    checkpoints_damaged_total: int = 0
    last_checkpoint_time: float | None = None
    sink_delivered_total: Mapping[str, int] = field(default_factory=dict)
    sink_failures_total: Mapping[str, int] = field(default_factory=dict)
    sink_pending: Mapping[str, int] = field(default_factory=dict)
