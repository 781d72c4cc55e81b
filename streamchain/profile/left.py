"""The left matrix profile and INNS of the last `history` points of one series."""

from bisect import bisect_right
from typing import Self

import numpy as np

from streamchain.profile import ring as rings
from streamchain.profile.inns import RESERVE, mark_members
from streamchain.profile.ring import ORIGIN
from streamchain.profile.screen import DETRENDED, Tuning, enrol
from streamchain.profile.subsequences import UNUSABLE, describe
from streamchain.profile.tuning import tuning_for
from streamchain.profile.update import resume, set_bars, update
from streamchain.types import MAX_HISTORY, Floats, Indices, Mask, State

_PAIRS_AT_ONCE, _MIN_AT_ONCE = 10_000_000, 128
"""A call of the kernel: long enough to ask for the GIL seldom, short enough to let signals in."""
_USUAL_HITS = 32
"""For each point. Hits beyond these are put down to a screen that does not suit the series."""
_RETUNING_HITS = 4
"""What a new screen costs for each subsequence held, in hits."""


class LeftProfile:
    """The left matrix profile and INNS of a ring of points. `ChainStream` documents its terms.

    Not safe to share between threads: even a question about chains writes to it.
    """

    def __init__(
        self,
        window: int,
        history: int,
        exclusion: int | None = None,
        normalize: bool = True,
        start: int = 0,
    ) -> None:
        exclusion = (window + 1) // 2 if exclusion is None else exclusion
        _check(window, history, exclusion, normalize)
        self.window, self.history = window, history
        self.exclusion, self.normalize = exclusion, normalize
        self.ring = rings.allocate(window, history, exclusion, normalize)
        self.count = start
        self.base = start - ORIGIN
        """A point's index less its slot."""
        self.hits = 0
        """The pairs that the screen could not rule out, and that were measured."""
        self._excess_hits = 0
        self._gaps: list[int] = []

    @staticmethod
    def estimate_bytes(window: int, history: int) -> int:
        """The most that a profile takes, which it reaches on a clean drift."""
        entries = (rings.ENTRIES_PER_SLOT + 1) * rings.BYTES_PER_ENTRY
        reserve = 2 * rings.FREE_ENTRIES * rings.BYTES_PER_ENTRY
        return rings.slots_for(history) * (rings.BYTES_PER_SLOT + entries) + reserve

    @property
    def first_index(self) -> int:
        """The index of the oldest point held."""
        return max(self.base + ORIGIN, self.count - self.history)

    @property
    def held(self) -> slice:
        """The slots of the subsequences held."""
        first = self.first_index - self.base
        return slice(first, max(first, self.count - self.window + 1 - self.base))

    @property
    def values(self) -> Floats:
        """The points held: a read-only view, good until the next `extend`."""
        view = self.ring.shapes.values[self.first_index - self.base : self.count - self.base]
        view.flags.writeable = False
        return view

    @property
    def gaps(self) -> Indices:
        """The indices of the points held, or of the next one, that follow a gap."""
        return np.array(self._gaps[bisect_right(self._gaps, self.first_index) :], np.int64)

    @property
    def usable(self) -> Mask:
        """For each subsequence held, whether it can have and be a neighbour."""
        usable: Mask = self.ring.shapes.kind[self.held] != UNUSABLE
        return usable

    @property
    def left_distance(self) -> Floats:
        """For each subsequence held, the distance to its left neighbour, or infinity."""
        return self.ring.left.distance[self.held].copy()

    @property
    def left_index(self) -> Indices:
        """For each subsequence held, the index of its left neighbour, or -1."""
        lags = self.ring.left.lag[self.held]
        own = np.arange(self.first_index, self.first_index + len(lags), dtype=np.int64)
        return np.where(lags > 0, own - lags, -1)

    def inns(self, index: int) -> Indices:
        """The incremental nearest neighbours of a subsequence that is held, in order."""
        held, slot = self.held, index - self.base
        if not held.start <= slot < held.stop:
            span = f"{held.start + self.base} to {held.stop + self.base - 1}"
            have = f"those held are {span}" if held.stop > held.start else "none is complete yet"
            raise IndexError(f"subsequence {index} is not held: {have}")
        members = np.zeros(max(0, held.stop - slot - self.exclusion), np.bool_)
        if self.ring.shapes.kind[slot] != UNUSABLE:
            mark_members(self.ring.shapes, slot, slot + self.exclusion, members)
        return np.flatnonzero(members) + (index + self.exclusion)

    def mark_gap(self) -> None:
        """Let no subsequence span the place between the last point and the next."""
        if not self._gaps or self._gaps[-1] != self.count:
            self._gaps.append(self.count)

    def extend(self, values: Floats) -> None:
        """Add points."""
        buffer, done = self.ring.shapes.values, 0
        most = min(max(_PAIRS_AT_ONCE // self.history, _MIN_AT_ONCE), RESERVE)
        while done < len(values):
            if self.count - self.base == len(buffer):
                self._compact()
            at = self.count - self.base
            size = min(len(values) - done, len(buffer) - at, most)
            buffer[at : at + size] = values[done : done + size]
            self.ring = rings.with_free_entries(self.ring)
            start, stop = max(ORIGIN, at - self.window + 1), at + size - self.window + 1
            gap = self._gaps[-1] - self.base if self._gaps else 0
            self.count += size
            done += size
            hits = update(self.ring, start, stop, gap)
            self.hits += hits
            self._excess_hits = max(0, self._excess_hits + hits - _USUAL_HITS * size)
            if self._excess_hits > _RETUNING_HITS * at:  # So retuning at most doubles the cost.
                self._retune()

    def tune(self, tuning: Tuning) -> None:
        """Build the screen anew, in this form. Costs O(history * window)."""
        shapes, stop = self.ring.shapes, self.held.stop
        lags = len(self.ring.screen.covariance)
        screen = rings.empty_screen(tuning, self.window, len(shapes.values), lags)
        enrol(shapes, screen, ORIGIN, stop)
        screen.passed[0] = np.inf  # The next row is fresh, which rebuilds the running sums.
        self.ring = self.ring._replace(screen=screen)
        set_bars(self.ring, ORIGIN, stop)

    def keep_right_profile(self) -> None:
        """From now on keep right neighbours too. The first call replays the points held."""
        if len(self.ring.right.lag):
            return
        twin = LeftProfile(
            self.window, self.history, self.exclusion, self.normalize, self.first_index
        )
        slots = rings.slots_for(self.history)
        twin.ring = twin.ring._replace(right=rings.neighbours(slots))
        for number, stretch in enumerate(np.split(self.values, self.gaps - self.first_index)):
            if number:
                twin.mark_gap()
            twin.extend(stretch)
        self.ring = self.ring._replace(right=rings.neighbours(slots))
        self.ring.right.lag[self.held] = twin.ring.right.lag[twin.held]
        self.ring.right.distance[self.held] = twin.ring.right.distance[twin.held]
        set_bars(self.ring, self.held.start, self.held.stop)

    def dump(self) -> State:
        """What `restore` needs. Left neighbours are included: the points cannot give them back."""
        held, ring = self.held, self.ring
        return {
            "window": self.window,
            "history": self.history,
            "exclusion": self.exclusion,
            "normalize": self.normalize,
            "first_index": self.first_index,
            "values": self.values.copy(),
            "gaps": self.gaps,
            "left_lag": ring.left.lag[held].copy(),
            "left_distance": self.left_distance,
            "watched_lag": ring.stacks.watched[held].copy(),
            "barred_lag": ring.stacks.barred[held].copy(),
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        """A profile that goes on exactly as the dumped one would. Costs O(history * window)."""
        settings = ("window", "history", "exclusion", "normalize", "first_index")
        self = cls(*(state[name] for name in settings))
        values, lags = state["values"], state["left_lag"]
        self.count += len(values)
        self._gaps = [int(gap) for gap in state["gaps"]]
        held, ring = self.held, self.ring
        linked = lags[lags != 0]
        if len(values) > self.history or np.any(
            (linked < self.exclusion) | (linked > ring.longest_lag)
        ):
            raise ValueError("the stored profile does not fit its own window and history")
        ring.shapes.values[ORIGIN : ORIGIN + len(values)] = values
        ring.left.lag[held], ring.left.distance[held] = lags, state["left_distance"]
        ring.stacks.watched[held] = state["watched_lag"]
        ring.stacks.barred[held] = state["barred_lag"]
        start, gap = ORIGIN, 0
        for following in [*(index - self.base for index in self._gaps), self.count - self.base]:
            stop = min(max(start, following - self.window + 1), held.stop)
            describe(ring.shapes, start, stop, gap)
            start, gap = stop, following
        for start in range(ORIGIN, held.stop, _MIN_AT_ONCE):
            self.ring = rings.with_free_entries(self.ring)
            resume(self.ring, start, min(start + _MIN_AT_ONCE, held.stop))
        self.tune(tuning_for(ring.shapes, held))
        return self

    def _retune(self) -> None:
        self._excess_hits = 0
        tuning = tuning_for(self.ring.shapes, self.held)
        if tuning != self.ring.screen.tuning:
            self.tune(tuning)

    def _compact(self) -> None:
        first = self.first_index
        rings.compact(self.ring, first - self.base)
        self.base = first - ORIGIN
        self._gaps = self.gaps.tolist()
        if self.ring.screen.tuning.form == DETRENDED:  # The dearest form ends with the need for it.
            self._retune()


def _check(window: int, history: int, exclusion: int, normalize: bool) -> None:
    if window < 1:
        raise ValueError(f"window must be at least 1, not {window}")
    if normalize and window < 3:
        raise ValueError(
            f"a window of {window} has no shape once it is normalised: "
            "use a window of 3 or more, or normalize=False"
        )
    if exclusion < 1:
        raise ValueError(f"exclusion must be at least 1, not {exclusion}")
    if history < window + exclusion:
        raise ValueError(
            f"a history of {history} cannot hold two subsequences to compare: "
            f"it must be at least window + exclusion = {window + exclusion}"
        )
    if history > MAX_HISTORY:
        raise ValueError(f"history must be at most {MAX_HISTORY:,} points, not {history:,}")
