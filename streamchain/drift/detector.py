"""One series' alerts, as episodes: a chain nominates a pattern, and its occurrences confirm."""

import hashlib
from collections.abc import Callable
from typing import Self

import msgspec
import numpy as np
from msgspec import Struct
from numpy.lib.stride_tricks import sliding_window_view

from streamchain.chains.chain import Chain
from streamchain.chains.ranking import recent_chains
from streamchain.drift.events import AlertEvent, DriftState, Evidence, Sensitivity
from streamchain.profile.left import LeftProfile
from streamchain.types import State

TimeOf = Callable[[int], float | None]

_EXPLAINED: dict[Sensitivity, float] = {"low": 0.85, "medium": 0.75, "high": 0.65}


class _Memory(Struct):
    state: DriftState = "warming"
    alert: AlertEvent | None = None
    alerts_total: int = 0
    growing_chain: Chain | None = None
    novelty: float | None = None
    streak: int = 0


class Detector:
    def __init__(self, series: str, profile: LeftProfile, sensitivity: Sensitivity) -> None:
        self._series, self._profile, self._sensitivity = series, profile, sensitivity
        self._memory = _Memory()
        self._schedule()

    @property
    def state(self) -> DriftState:
        return self._memory.state

    @property
    def alert(self) -> AlertEvent | None:
        return self._memory.alert

    @property
    def alerts_total(self) -> int:
        return self._memory.alerts_total

    @property
    def growing_chain(self) -> Chain | None:
        return self._memory.growing_chain

    @property
    def novelty(self) -> float | None:
        return self._memory.novelty

    def evaluate(self, time_of: TimeOf) -> list[AlertEvent]:
        profile, memory = self._profile, self._memory
        self._schedule()
        window, newest = profile.window, profile.count - 1
        distances = profile.left_distance[-2 * window :]
        distances = distances[np.isfinite(distances)]
        memory.novelty = float(distances.max()) if len(distances) else None
        chain = next(iter(recent_chains(profile, profile.count - 3 * window)), None)
        memory.growing_chain = chain
        if len(profile.values) < min(20 * window, profile.history):
            return []
        found = self._confirm(chain) if chain and len(chain) >= 6 else None
        if memory.state == "firing" and memory.alert:
            memory.streak = 0 if found else memory.streak + 1
            if memory.streak < 10:
                return []
            memory.state, memory.streak = "resolved", 0
            memory.alert = msgspec.structs.replace(memory.alert, state="resolved")
            return [memory.alert]
        memory.streak = memory.streak + 1 if found else 0
        if not found or memory.streak < 2:
            memory.state = "growing" if found else "resolved" if memory.alert else "healthy"
            return []
        onset, evidence = found
        memory.state, memory.streak = "firing", 0
        memory.alerts_total += 1
        memory.alert = AlertEvent(
            id=hashlib.sha256(f"{self._series}\0{onset}\0{newest}".encode()).hexdigest()[:16],
            series=self._series,
            state="firing",
            onset_index=onset,
            detected_index=newest,
            onset_time=time_of(onset),
            detected_time=time_of(newest),
            evidence=evidence,
        )
        return [memory.alert]

    def dump(self) -> State:
        return {"memory": msgspec.json.encode(self._memory).decode()}

    @classmethod
    def restore(
        cls, series: str, profile: LeftProfile, sensitivity: Sensitivity, state: State
    ) -> Self:
        self = cls(series, profile, sensitivity)
        self._memory = msgspec.json.decode(state["memory"], type=_Memory)
        return self

    def _schedule(self) -> None:
        step = 2 * self._profile.window
        self.due_index = (self._profile.count // step + 1) * step

    def _confirm(self, chain: Chain) -> tuple[int, Evidence] | None:
        profile = self._profile
        window, first = profile.window, profile.first_index
        rows = sliding_window_view(profile.values, window)
        with np.errstate(all="ignore"):
            pattern = rows[chain.indices[-1] - first]
            values = np.nan_to_num(profile.values - pattern.mean(), nan=0, posinf=0, neginf=0)
            sums, squares = (np.convolve(values**p, np.ones(window), "valid") for p in (1, 2))
            match = np.correlate(values, pattern - pattern.mean()) / pattern.std()
            match /= np.sqrt(window * squares - sums**2)
        match[~(profile.usable & np.isfinite(match))] = -1
        starts = []
        while match.max() > 0.7:
            starts.append(int(match.argmax()))
            match[max(0, starts[-1] - profile.exclusion) : starts[-1] + profile.exclusion] = -1
        if len(starts) < 40:
            return None
        at = np.sort(starts)
        cycles = rows[at]
        if profile.normalize:
            cycles = (cycles - cycles.mean(1, keepdims=True)) / cycles.std(1, keepdims=True)
        mean = cycles.mean(0)
        slides = np.linalg.qr(np.c_[np.gradient(mean), np.gradient(np.gradient(mean))])[0]
        rest = cycles - mean
        rest -= rest @ slides @ slides.T
        ramps = np.maximum(at - at[:-6, None], 0.0)
        ramps -= ramps.mean(1, keepdims=True)
        fits = ramps @ rest / np.linalg.norm(ramps, axis=1, keepdims=True)
        knee = int((fits**2).sum(1).argmax())
        size = float(np.linalg.norm(fits[knee]))
        if not size:
            return None
        along = rest @ fits[knee] / size
        before = np.arange(1, len(at))
        step = (np.cumsum(along)[:-1] ** 2 * len(at) / (before * (len(at) - before))).max()
        change = size * np.ptp(ramps[knee]) / np.linalg.norm(ramps[knee])
        change /= np.linalg.norm(mean - mean.mean())
        if size**2 < max(step, _EXPLAINED[self._sensitivity] * along @ along) or change < 0.03:
            return None
        part = max(1, window // 5)
        moved = int(np.convolve(fits[knee] ** 2, np.ones(part), "valid").argmax())
        return first + int(at[knee]), Evidence(
            indices=chain.indices,
            effective_length=chain.effective_length,
            correlation_length=chain.correlation_length,
            change=float(change),
            change_per_window=float(change * window / (at[-1] - at[knee])),
            moved_from=moved,
            moved_to=moved + part,
        )


def warm_up() -> None:
    """Compile, or load from the cache, every kernel that a detector can reach."""
    profile = LeftProfile(10, 100)
    profile.extend(np.sin(np.arange(100.0)))
    recent_chains(profile, 0)
