"""The long memory of one life: its signatures, its baseline, its wear and its last drift."""

import math
from typing import Literal, Self

import numpy as np

from streamchain.cycles.signatures import Encoder, Metric, Signatures
from streamchain.drift.episode import Episode
from streamchain.drift.evidence import Detection
from streamchain.drift.ground import BEFORE_BIRTH, KnownGround
from streamchain.drift.novelty_test import MIN_ROWS, THRESHOLDS, daily_allowance
from streamchain.drift.pyramid import Pyramid, Rows
from streamchain.drift.wear import Departure, bears_out, departure, has_been_here
from streamchain.types import DriftKind, Sensitivity, State

MIN_CYCLES = 12
"""Before these there is no baseline."""
_MAX_BASELINE_ROWS = 128


class LongMemory:
    """Knows which cycles were healthy, how far the present is from them, and how a drift ends."""

    def __init__(self, encoder: Encoder, sensitivity: Sensitivity) -> None:
        self.encoder, self.thresholds = encoder, THRESHOLDS[sensitivity]
        self.pyramid, self._ground = Pyramid(), KnownGround()
        self.wear: float | None = None
        self.carried_wear = 0.0
        """Wear from before these signatures began, as after a change of settings."""
        self.episode: Episode | None = None
        """The drift of the open alert or, while the machine is worn, the last one."""
        self.is_following = False
        """That drift's alert is open."""
        self.baseline: Rows | None = None
        """The healthy rows, from the first alert on. Until then, the first half of life."""
        self.metric = Metric(math.inf, 0.0)

    @property
    def is_worn(self) -> bool:
        """Whether a drift has stopped far from the baseline, and the machine has stayed there."""
        return bool(self._ground.floor)

    @property
    def still_since(self) -> int | None:
        """The index of the point from which a worn machine has stood still."""
        if self._ground.floor <= 0:
            return None
        life = self.pyramid.life(0)
        return int(np.interp(self._ground.floor, life.cycles, life.indices))

    def add(self, signatures: Signatures) -> None:
        """Remember cycles."""
        self.pyramid.extend(signatures)

    def measure(self) -> None:
        """Bring the wear ratio up to date. Every evaluation begins with this."""
        self.metric, pyramid = self.encoder.calibrate(), self.pyramid
        if pyramid.count < MIN_CYCLES:
            return
        distance = departure(pyramid, self._baseline_at, self.metric).distance
        self.wear = self.carried_wear + self.encoder.wear(distance)
        if self.is_worn and not self.is_following and self._is_back():
            self._recover()

    def explains(self, detection: Detection, seen_from: int) -> bool:
        """Whether another test's drift is only a stop, a habit, a warming-up, or a recovery.

        That test has itself weighed the cycles from index `seen_from` on.
        """
        if self.wear is None:
            return False
        life = self.pyramid.life(0)
        times = life.times.item(0), detection.onset_time or math.nan, life.times.item(-1)
        allowed = self.encoder.wear(daily_allowance(*times, self.metric))
        if detection.evidence.change < allowed * self.thresholds.change or self.is_recovering():
            return True
        if not bears_out(life, detection):
            return True
        known = self.known(self.pyramid.with_samples(0))
        return has_been_here(life, known.take(known.indices < seen_from), detection.onset_index)

    def open(self, onset_index: int, change: float) -> None:
        """Follow a drift that any test has found."""
        pyramid = self.pyramid
        life = pyramid.with_samples(departure(pyramid, self._baseline_at, self.metric).scale)
        onset = float(np.interp(onset_index, life.indices, life.cycles))
        known = self.known(life)
        known = known if known.size >= 2 else life
        count = max(2, int(known.cycles.searchsorted(onset)))
        kept = np.linspace(0, count - 1, min(count, _MAX_BASELINE_ROWS))
        before = known.take(kept.astype(np.int64))
        worn = self.episode.progress.wear if self.episode else 0.0
        self.episode = Episode.open(before, onset, pyramid.count)
        self.episode.progress.wear, self.baseline = worn, self.baseline or before
        if onset_index < life.indices[0] - (life.indices[1] - life.indices[0]) * MIN_CYCLES:
            unseen = max(0.0, change - self.encoder.wear(self._since_onset().distance))
            self.episode.progress.carried = unseen
            self.carried_wear = max(self.carried_wear, unseen)
        self.is_following = True
        self.measure()

    def follow(self, kind: DriftKind) -> tuple[float, float]:
        """How far the open drift has gone, and its change per cycle."""
        assert self.episode is not None
        episode, moved = self.episode, self._since_onset()
        change = self.encoder.wear(moved.distance)
        if kind in ("longer", "shorter", "noisier"):
            change = self.encoder.describe(moved.before, moved.now, kind).size
        change += episode.progress.carried
        episode.note(moved, self.metric, self.pyramid.count)
        return change, episode.rate(change, self.pyramid.count)

    def conclude(self, still_moving: bool) -> Literal["settled", "recovered"] | None:
        """End the open drift if it has gone, or has stopped and no other test sees it move."""
        assert self.episode is not None
        outcome = self.episode.outcome(self.pyramid, self.metric)
        if outcome == "recovered":
            self._recover()
        elif outcome and not still_moving:
            self.settle()
        else:
            return None
        return outcome

    def settle(self) -> None:
        """Take the drift to have stopped. Far from the baseline, the machine is then worn."""
        self.is_following = False
        least = self.encoder.wear(self.metric.min_change * self.thresholds.change)
        if self.episode and (self.wear or 0) >= least:
            self._ground.floor = self.episode.progress.moved
            self.episode.progress.wear = self.wear or 0
        elif not self.is_worn:
            self.episode = self.baseline = None

    def carry_over(self, earlier: "LongMemory") -> None:
        """Go on from a memory whose signatures can no longer be compared with new ones."""
        if earlier.is_worn or earlier.episode:
            self.wear = self.carried_wear = earlier.wear or 0.0
            self._ground.floor = BEFORE_BIRTH if earlier.is_worn else 0.0

    def dump(self) -> State:
        """The state for a checkpoint."""
        return {
            "encoder": self.encoder.dump(),
            "pyramid": self.pyramid.dump(),
            "ground": self._ground.dump(),
            "episode": self.episode and self.episode.dump(),
            "following": self.is_following,
            "baseline": self.baseline and self.baseline.dump(),
            "wear": [self.wear, self.carried_wear],
            "metric": self.metric._asdict() | {"alone": list(self.metric.alone)},
        }

    @classmethod
    def restore(cls, encoder: Encoder, sensitivity: Sensitivity, state: State) -> Self:
        """The memory that `dump` described, with a new encoder of the same kind."""
        self = cls(encoder, sensitivity)
        encoder.load(state["encoder"])
        self.pyramid = Pyramid.restore(state["pyramid"])
        self._ground = KnownGround.restore(state["ground"])
        self.episode = state["episode"] and Episode.restore(state["episode"])
        self.baseline = state["baseline"] and Rows.restore(state["baseline"])
        self.wear, self.carried_wear = state["wear"]
        self.is_following = state["following"]
        self.metric = Metric(**state["metric"] | {"alone": tuple(state["metric"]["alone"])})
        return self

    def known(self, rows: Rows) -> Rows:
        """The rows that count as healthy. A loud running-in would hide rises, and is left out."""
        if self.metric.one_sided and self.pyramid.count > 4 * MIN_ROWS:
            start = min(self.metric.running_in, self.pyramid.count // 4)
            rows = rows.take(slice(int(rows.cycles.searchsorted(start)), None))
        return self._ground.of(rows)

    def _baseline_at(self, scale: int) -> Rows:
        if self.baseline:
            return self.baseline
        life = self.pyramid.with_samples(scale)
        known = self.known(life)
        half = int(known.cycles.searchsorted(self.pyramid.count / 2))
        return known.take(slice(half)) if half else life.take(slice(1))

    def _since_onset(self) -> Departure:
        assert self.episode is not None
        before = self.episode.before
        return departure(self.pyramid, lambda _: before, self.metric)

    def _is_back(self) -> bool:
        """Whether a worn machine is near its baseline again."""
        return bool(self.episode and (self.wear or 0) < self.episode.progress.wear / 4)

    def is_recovering(self) -> bool:
        """Whether a worn machine is nearer its baseline than when it settled."""
        worn = self.episode.progress.wear if self.episode else self.carried_wear
        return self.is_worn and (self.wear or 0) < worn

    def _recover(self) -> None:
        """The drift has gone. A machine that was worn before stays so, unless that has too."""
        assert self.episode is not None
        progress, life, floor = self.episode.progress, self.pyramid.life(0), self._ground.floor
        self.is_following = False
        back, start = not floor or self._is_back(), progress.onset
        if back and self.baseline:
            start = min(start, self.baseline.cycles.item(-1) + 1)
        seconds = life.times.item(-1) - float(np.interp(start, life.cycles, life.times))
        self._ground.leave_out(start, self.pyramid.count, seconds, np.array(progress.moved_by))
        if back:
            self._ground.floor, self.episode, self.baseline = 0.0, None, None
