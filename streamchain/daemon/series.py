"""One series in the daemon, and the work that a worker does on it in one round."""

import time
from dataclasses import dataclass, field
from typing import Self

from streamchain.drift.events import AlertEvent
from streamchain.ingest.batch import Points
from streamchain.ingest.settings import SeriesSettings
from streamchain.logs import Log
from streamchain.monitor import Monitor
from streamchain.snapshot import SeriesSnapshot
from streamchain.types import State

log = Log(__name__)


@dataclass(slots=True, eq=False)
class Series:
    monitor: Monitor
    last_seen: float
    """When its newest point arrived, by the wall clock."""
    picture: SeriesSnapshot | None = None
    stale: bool = True
    """It has taken points since its picture was made."""
    unsaved: bool = True
    reserved_bytes: int = 0

    def dump(self) -> State:
        return {"monitor": self.monitor.dump(), "last_seen": self.last_seen}

    @classmethod
    def restore(cls, name: str, settings: SeriesSettings, state: State) -> Self:
        monitor = Monitor.restore(name, settings, state["monitor"])
        return cls(monitor, state["last_seen"], monitor.snapshot(), stale=False, unsaved=False)


@dataclass(slots=True)
class Job:
    """Only its worker touches a series while a job runs."""

    series: Series
    points: Points | None = None
    wants_picture: bool = False
    wants_dump: bool = False

    events: list[AlertEvent] = field(default_factory=list)
    dump: State | None = None
    faulted: bool = False
    seconds: float = 0.0
    picture_seconds: float = 0.0
    dump_seconds: float = 0.0

    def run(self) -> None:
        try:
            self._compute()
        except Exception:
            # Its state may be half updated, and the same points would fail again after a restore.
            broken = self.series.monitor
            message = "A series' computation failed. It starts afresh; the others are unharmed."
            log.error(
                "series_fault", message, series=broken.name, exc_info=True, repeats=broken.name
            )
            self.series.monitor = Monitor(broken.name, broken.settings)
            self.series.picture, self.faulted = None, True
            self.dump = self.series.dump() if self.wants_dump else None

    def _compute(self) -> None:
        series, began = self.series, time.thread_time()
        if self.points is not None:
            self.events = series.monitor.take(self.points)
        computed = time.thread_time()
        if self.wants_picture or self.events or series.picture is None:
            series.picture, series.stale = series.monitor.snapshot(), False
        pictured = time.thread_time()
        if self.wants_dump:
            self.dump = series.dump()
        self.seconds, self.picture_seconds = pictured - began, pictured - computed
        self.dump_seconds = time.thread_time() - pictured
