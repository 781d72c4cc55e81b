"""The ring of a series of known size: its profile, its event times and its ramp test."""

from collections import deque
from copy import deepcopy
from typing import Self

import numpy as np

from streamchain.alerts.events import AlertEvent
from streamchain.alerts.lifecycle import Moment
from streamchain.chains.chain import Chain
from streamchain.chains.ranking import top_chains
from streamchain.cycles.finder import RECENT_WINDOWS, ChainCycleFinder
from streamchain.cycles.sizing import Size
from streamchain.drift.ramp_test import RampTest
from streamchain.monitor.event_times import EventTimes, time_marks, unpack_times
from streamchain.monitor.recording import Recording
from streamchain.monitor.snapshot import AlertCapture
from streamchain.monitor.stage import StageView
from streamchain.profile.left import LeftProfile
from streamchain.settings.series import SeriesSettings
from streamchain.timeline import Stretch
from streamchain.types import Floats, State

_SAMPLES_PER_HISTORY = 40
_SAMPLES_KEPT = 64
_SAMPLES_PER_RANKING = _SAMPLES_PER_HISTORY
"""Ranking every chain costs as much as many points, so a quiet series does it once a history."""


class SeriesPipeline:
    """The parts that forget with the ring, kept in step."""

    def __init__(
        self, settings: SeriesSettings, size: Size, start: int, profile: LeftProfile | None = None
    ) -> None:
        self._settings = settings
        self.profile = profile or LeftProfile(*size, settings.exclusion, settings.normalize, start)
        self._times = EventTimes(size.history, start)
        self._finder = ChainCycleFinder(self.profile)
        self.test = RampTest(self.profile, self._finder, self.time_of, settings.sensitivity)
        self._capture: AlertCapture | None = None
        self._chain_lengths: deque[tuple[int, int, int]] = deque(maxlen=_SAMPLES_KEPT)
        self._ranked_at = start

    @property
    def now(self) -> Moment:
        """The newest point."""
        return Moment(self.profile.count - 1, self.time_of(self.profile.count - 1))

    def time_of(self, index: int) -> float | None:
        """The event time of a point that the ring holds, if it has one."""
        return self._times.time_of(index)

    def recording(self) -> Recording:
        """A copy of the points held."""
        profile = self.profile
        values, gaps = profile.values.copy(), profile.gaps.tolist()
        return Recording(profile.first_index, values, self._times.held(), gaps)

    def extend(self, values: Floats, times: Floats | None) -> None:
        """Add points, no more than reach the ramp test's next evaluation."""
        self.profile.extend(values)
        self._times.extend(times, len(values))

    def capture_alert(self, event: AlertEvent) -> None:
        """Keep the signal as it is now, to show when the onset has left the ring."""
        held = self.recording()
        marks = time_marks(held.first, held.times, held.gaps)
        self._capture = AlertCapture.capture(
            event, self.profile.window, held.first, held.values, marks
        )

    def sample_chain_lengths(self, often: bool) -> None:
        """Note the lengths of the top and the growing chain, if that is due."""
        count, spacing = self.profile.count, self.profile.history // _SAMPLES_PER_HISTORY
        sampled_at, top, _ = self._chain_lengths[-1] if self._chain_lengths else (0, 0, 0)
        if count - sampled_at < spacing:
            return
        if often or count - self._ranked_at >= _SAMPLES_PER_RANKING * spacing:
            top, self._ranked_at = len(self._top_chain([]) or ()), count
        self._chain_lengths.append((count, top, len(self._finder.chain or ())))

    def view(self, view: StageView, waiting: list[Stretch]) -> StageView:
        """The view with what the ring adds to it."""
        distances = self.profile.left_distance[-RECENT_WINDOWS * self.profile.window :]
        distances = distances[np.isfinite(distances)]
        return view._replace(
            warm=self.test.is_warm,
            top_chain=self._top_chain(waiting),
            growing_chain=self._finder.chain,
            novelty=float(distances.max()) if len(distances) else None,
            chain_lengths=tuple(self._chain_lengths),
            capture=self._capture,
        )

    def dump(self) -> State:
        """The state for a checkpoint."""
        return {
            "profile": self.profile.dump(),
            "dates": self._times.dump(),
            "ramp_test": self.test.dump(),
            "scene": self._capture and self._capture.dump(),
            "chain_lengths": np.array(self._chain_lengths, np.int64).ravel(),
            "ranked_at": self._ranked_at,
        }

    @staticmethod
    def stored_recording(state: State) -> Recording:
        """The points in what `dump` gave."""
        profile = state["profile"]
        gaps = [int(gap) for gap in profile["gaps"]]
        times = unpack_times(state["dates"]["times"])
        return Recording(profile["first_index"], profile["values"], times, gaps)

    @classmethod
    def restore(cls, settings: SeriesSettings, size: Size, state: State) -> Self:
        """Where the profile's own settings have changed, it is rebuilt from the stored points."""
        recording = cls.stored_recording(state).newest(size.history)
        profile = LeftProfile(*size, settings.exclusion, settings.normalize, recording.first)
        own = ("window", "history", "exclusion", "normalize")
        if all(getattr(profile, key) == state["profile"][key] for key in own):
            profile = LeftProfile.restore(state["profile"])
        else:
            for stretch in recording.stretches():
                _add(profile, stretch)
        self = cls(settings, size, recording.first, profile)
        self._times = EventTimes.restore(size.history, state["dates"])
        self.test.load(state["ramp_test"])
        self._capture = state["scene"] and AlertCapture.restore(state["scene"])
        self._chain_lengths.extend(map(tuple, state["chain_lengths"].reshape(-1, 3).tolist()))
        self._ranked_at = state["ranked_at"]
        return self

    def _top_chain(self, waiting: list[Stretch]) -> Chain | None:
        """The best chain, were the points that wait added. They go into a copy of the profile."""
        profile = deepcopy(self.profile) if waiting else self.profile
        for stretch in waiting:
            _add(profile, stretch)
        return next(iter(top_chains(profile, 1, self._settings.method)), None)


def _add(profile: LeftProfile, stretch: Stretch) -> None:
    if stretch.after_gap:
        profile.mark_gap()
    profile.extend(stretch.values)
