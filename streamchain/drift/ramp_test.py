"""The quick test: a ramp in the cycles that the ring holds."""

import math

import msgspec

from streamchain.chains.chain import Chain
from streamchain.cycles.finder import RECENT_WINDOWS, CycleFinder
from streamchain.cycles.lengths import Lengths, TimeOf
from streamchain.drift.evidence import Detection, DriftTest, Evidence, Status
from streamchain.drift.ramp_rule import (
    THRESHOLDS,
    WARNING_LEVEL,
    Candidate,
    length_candidates,
    shape_candidates,
)
from streamchain.drift.shapes import compare
from streamchain.profile.left import LeftProfile
from streamchain.types import DriftKind, Sensitivity, State

WARM_UP_WINDOWS = 30
_STRIDE = RECENT_WINDOWS
"""Windows between two evaluations of a quiet series."""
_CANDIDATE_STRIDE = 2
"""The same once a ramp is large enough to test. At the warning level it is every window."""
_MIN_NEW_NODES = 3
"""Nodes of the chain since the onset."""


class RampTest(DriftTest):
    """A change-point regression, "flat, then a ramp", on the shapes and lengths of cycles."""

    def __init__(
        self, profile: LeftProfile, finder: CycleFinder, time_of: TimeOf, sensitivity: Sensitivity
    ) -> None:
        self._profile, self._finder, self._time_of = profile, finder, time_of
        self._thresholds = THRESHOLDS[sensitivity]
        self.due_index = self._next_evaluation(_STRIDE)
        """The profile's count at which `search` must next be called."""
        self.since = 0
        """Cycles before this index belong to an earlier drift."""
        self.warned_at: int | None = None
        """When a candidate last reached the warning level, for as long as that stands."""

    @property
    def is_warm(self) -> bool:
        """Whether the ring holds enough for the test."""
        return len(self._profile.values) >= WARM_UP_WINDOWS * self._profile.window

    def search(self) -> Detection | Status:
        """Test the newest cycles, and set when that is next due."""
        profile = self._profile
        self.relax()
        self._finder.nominate()
        candidates = self._candidates() if self.is_warm else []
        if best := self._best(candidates):
            self.warned_at = profile.count
        if candidates or self.warned_at:
            self.due_index = self._next_evaluation(1 if best else _CANDIDATE_STRIDE)
        if best and best.score >= 1:
            return self._detection(best)
        if self.warned_at and profile.count - self.warned_at >= _STRIDE * profile.window:
            self.warned_at = None
        return "growing" if self.warned_at else "healthy"

    def relax(self) -> None:
        """Wait the usual six windows, as when its finding can raise no alert."""
        self.due_index = self._next_evaluation(_STRIDE)

    def start_afresh(self, since: int) -> None:
        """Leave the cycles before this index out from now on."""
        self.since, self.warned_at = max(self.since, since), None

    def dump(self) -> State:
        """The state for a checkpoint, with the finder's."""
        chain = self._finder.chain
        return {
            "window": self._profile.window,
            "normalize": self._profile.normalize,
            "place": [self.due_index, self.since, self.warned_at],
            "chain": chain and msgspec.to_builtins(chain),
            "lengths": self._finder.lengths.log.copy(),
        }

    def load(self, state: State) -> None:
        """Take up what `dump` gave, as far as it holds under the profile's present settings."""
        due_index, self.since, self.warned_at = state["place"]
        if (state["window"], state["normalize"]) == (self._profile.window, self._profile.normalize):
            self.due_index, self._finder.lengths = due_index, Lengths(state["lengths"])
            self._finder.chain = msgspec.convert(state["chain"], Chain | None)

    def _next_evaluation(self, windows: int) -> int:
        stride = windows * self._profile.window
        return (self._profile.count // stride + 1) * stride

    def _candidates(self) -> list[Candidate]:
        profile, cycles = self._profile, self._finder.find(self.since, self._time_of)
        if cycles is None:
            return []
        log = self._finder.lengths.log
        log = log[log[:, 0].searchsorted(self.since) :] if self.since else log
        candidates = list(length_candidates(log[:, 0], log[:, 2], self._thresholds))
        if shapes := compare(cycles, profile.normalize):
            thorough = profile.count // profile.window % (2 * _STRIDE) != _STRIDE
            thorough |= self.warned_at is not None
            candidates += shape_candidates(shapes, self._thresholds, thorough)
        return candidates

    def _best(self, candidates: list[Candidate]) -> Candidate | None:
        """The best of those along which the chain has grown, if it is at the warning level."""
        if not (candidates and self._finder.chain):
            return None
        latest = self._finder.chain.indices[-_MIN_NEW_NODES] + self._profile.window
        warnings = (c for c in candidates if c.score >= WARNING_LEVEL and c.ramp.start < latest)
        return max(warnings, key=lambda candidate: candidate.score, default=None)

    def _detection(self, candidate: Candidate) -> Detection:
        profile, chain, onset = self._profile, self._finder.chain, round(candidate.ramp.onset())
        assert chain is not None
        kind: DriftKind = "shape"
        change, moved = candidate.ramp.rise, (0, profile.window)
        if candidate.shapes:
            moved = candidate.shapes.part_moved(candidate.direction)
        else:
            growth = math.expm1(change * candidate.direction[0])  # lengths are held as logarithms
            kind, change = "longer" if growth > 0 else "shorter", abs(growth)
        evidence = Evidence(
            indices=chain.indices,
            effective_length=chain.effective_length,
            correlation_length=chain.correlation_length,
            kind=kind,
            change=change,
            change_per_window=candidate.ramp.slope * profile.window,
            moved_from=moved[0],
            moved_to=moved[1],
        )
        time_of = self._time_of if onset >= profile.first_index else self._finder.lengths.time_of
        return Detection(onset, time_of(onset), evidence)
