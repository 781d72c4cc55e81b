"""The time from each cycle to the next, remembered for longer than the ring.

A battery that holds less, or a stroke that waits longer, can keep the shape within any one window.
"""

import math
from collections.abc import Callable

import numpy as np

from streamchain.drift.track import Track, ordinary
from streamchain.types import Floats

TimeOf = Callable[[int], float | None]
"""The event time of a point that the ring holds, if it has one."""

HISTORIES = 3


class Lengths:
    def __init__(self, log: Floats | None = None) -> None:
        self.log = np.empty((0, 3)) if log is None else log
        """A row a cycle: its index, its event time or NaN, and the logarithm of its length."""

    def extend(self, times: Floats, history: int, time_of: TimeOf) -> None:
        """Add those of the cycles at `times` that are new, and forget the oldest."""
        lengths, times = np.diff(times), times[1:]
        fresh = times - lengths / 2 > (self.log[-1, 0] if len(self.log) else -math.inf)
        if fresh.any():
            dates = np.array([time_of(round(time)) for time in times[fresh]], np.float64)
            added = np.column_stack((times[fresh], dates, np.log(lengths[fresh])))
            kept = self.log[:, 0] > times[-1] - HISTORIES * history
            self.log = np.concatenate((self.log[kept], added))

    def track(self, since: int) -> Track:
        log = self.log[self.log[:, 0] > since]
        kept = ordinary(log[:, 2:])
        return Track(log[kept, 0], log[kept, 2:])

    def time_of(self, index: int) -> float | None:
        """The event time of a point that has left the ring."""
        time = float(np.interp(index, self.log[:, 0], self.log[:, 1]))
        return None if math.isnan(time) else time
