"""The work that a worker does on one series in one round."""

import contextlib
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from streamchain.alerts.events import AlertEvent, ResetReason
from streamchain.daemon.series import Dormancy, Series
from streamchain.logs import Log
from streamchain.monitor import SeriesMonitor
from streamchain.points import Points
from streamchain.settings.series import SeriesSettings
from streamchain.types import State

log = Log(__name__)

_INTERPRETED = threading.Lock()
"""Trends and separate cycles are nearly all small NumPy calls. Two workers at those pass the GIL to
and fro, and take half as long again as one, so they take turns by the job."""


class ResetOrder(NamedTuple):
    """The arguments of `SeriesMonitor.reset`."""

    reason: ResetReason
    note: str
    requested_time: float


@dataclass(slots=True)
class Job:
    """The tasks for one series, in the order in which they are done, and then their results."""

    series: Series
    settings: SeriesSettings | None = None
    points: Points | None = None
    reset: ResetOrder | None = None
    retire: Dormancy | None = None
    wants_snapshot: bool = False
    wants_dump: bool = False

    events: list[AlertEvent] = field(default_factory=list)
    dump: State | None = None
    faulted: bool = False
    refreshed: bool = False
    seconds: float = 0.0
    snapshot_seconds: float = 0.0
    dump_seconds: float = 0.0
    _was_reset: bool = False

    def run(self, recall: Callable[[str], State | None]) -> None:
        """Do the tasks. `recall` gives a series' state in the last checkpoint, should one fail."""
        is_interpreted = self.series.monitor.settings.signal in ("trend", "cycles")
        try:
            with _INTERPRETED if is_interpreted else contextlib.nullcontext():
                self._do_tasks()
        except Exception:
            self.faulted, name = True, self.series.name
            message = "A series' computation failed. It starts a new ring; the others are unharmed."
            log.error("series_fault", message, series=name, exc_info=True, repeats=name)
            self._recover(recall)

    def _do_tasks(self) -> None:
        series, began = self.series, time.thread_time()
        if not self.retire:
            self._apply_settings()
        # The same points would fail again, here or after a restore.
        if self.points is not None and not self.faulted:
            self._emit(series.monitor.take(self.points))
        if self.reset and not self._was_reset:
            self._emit(series.monitor.reset(*self.reset))
            self._was_reset = True
        if self.retire:
            self._emit(
                series.monitor.close_alert("expired" if self.retire == "idle" else "excluded")
            )
            series.monitor, series.dormant = series.monitor.without_ring(), self.retire
            self._apply_settings()  # only now, since their ring might not fit
        computed = time.thread_time()
        rebuilt = self.faulted or self.retire or self.settings
        if rebuilt or self.reset or self.events or self.wants_snapshot:
            series.refresh()
            self.refreshed = True
        if rebuilt:
            self.events += series.reconcile()
        refreshed = time.thread_time()
        if self.wants_dump:
            self.dump = series.dump()
        self.seconds, self.snapshot_seconds = refreshed - began, refreshed - computed
        self.dump_seconds = time.thread_time() - refreshed

    def _apply_settings(self) -> None:
        series = self.series
        if self.settings and self.settings != series.monitor.settings:
            series.monitor = SeriesMonitor.restore(
                series.name, self.settings, series.monitor.dump()
            )

    def _emit(self, events: list[AlertEvent]) -> None:
        self.events += events
        self.series.announce(events)

    def _recover(self, recall: Callable[[str], State | None]) -> None:
        """Go on from the present life if that is sound, or else from the stored one."""
        series = self.series
        broken, name, settings = (
            series.monitor,
            series.name,
            self.settings or series.monitor.settings,
        )
        with contextlib.suppress(Exception):
            series.monitor = SeriesMonitor.restore(name, settings, broken.without_ring().dump())
            return self._do_tasks()
        with contextlib.suppress(Exception):
            if stored := recall(name):
                series.monitor = SeriesMonitor.restore(
                    name, settings, stored["monitor"]
                ).without_ring()
                self._was_reset = False
                return self._do_tasks()
        message = "Neither a failed series' life nor its stored one can be used. It starts afresh."
        log.error("life_lost", message, series=name, repeats=name)
        series.monitor, self._was_reset = SeriesMonitor(name, settings), False
        return self._do_tasks()
