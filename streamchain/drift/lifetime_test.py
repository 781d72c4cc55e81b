"""The lifetime test: the novelty test at every scale of the long memory, and the jump test."""

import math

import numpy as np

from streamchain.drift.evidence import Detection, DriftTest, Evidence, Status
from streamchain.drift.jump_test import JUMP_CYCLES, find_jump, least_jump
from streamchain.drift.memory import MIN_CYCLES, LongMemory
from streamchain.drift.modes import present_mode
from streamchain.drift.novelty_test import Novelty, View, find_novelty
from streamchain.drift.onset import onset_cycle
from streamchain.drift.pyramid import FAN, distances
from streamchain.types import DriftKind, Floats, Mask, State

_BRIEF_SCALE = 2
"""Up to this scale, six rows last no longer than a cold start, which coarser old rows blur."""
_MIN_OLD_MODE_ROWS = 12
"""Fewer rows of one product can be a single batch, which saw only one part of the day."""


class LifetimeTest(DriftTest):
    """Searches a long memory for drift. Its owner says when."""

    def __init__(self, memory: LongMemory) -> None:
        self.memory = memory
        self._searched = 0
        """The cycles that there were at the last search."""
        self._scores: dict[int, float] = {}
        """The score of each scale that reached the warning level when it was last searched."""
        self._usual: Floats | None = None
        """The least of each part of the recent signatures."""

    def search(self) -> Detection | Status:
        """Run the novelty test at each scale that has new rows."""
        pyramid, metric, before = self.memory.pyramid, self.memory.metric, self._searched
        self._searched, best = pyramid.count, None
        # Where the ramp test sees what is quick, a drift must have been growing the time before.
        expected = bool(self._scores) or not metric.finest_scale
        if metric.min_jump < math.inf:
            self._usual = pyramid.scales[0].vectors[-MIN_CYCLES:-JUMP_CYCLES].min(axis=0) * 1.0
        for scale in range(metric.finest_scale, pyramid.overview_scale + 1):
            if pyramid.count // FAN**scale > before // FAN**scale:
                found, had_met = self._novelty(scale), self._scores.pop(scale, 0) >= 1
                if not found:
                    continue
                self._scores[scale] = found.score
                is_brief = scale <= _BRIEF_SCALE and self._is_blurred(scale)
                if (had_met or not is_brief) and (best is None or found.score > best.score):
                    best = found
        if best and best.score >= 1 and expected and not self.memory.is_recovering():
            return self._detection(best, onset_cycle(best), None)
        return "growing" if self._scores else "healthy"

    def may_be_jumps(self, vectors: Floats) -> Mask:
        """A cheap screen: which cycles rise enough, above the recent ones, to be part of a jump."""
        if self._usual is None:
            return np.zeros(len(vectors), np.bool_)
        rises = np.maximum(vectors - self._usual, 0)
        risen: Mask = np.vecdot(rises, rises) >= self._least_jump() ** 2 / 4
        return risen

    def search_jump(self) -> Detection | None:
        """Run the jump test on the newest cycles."""
        jump = find_jump(
            self.memory.known(self.memory.pyramid.life(0)),
            self._least_jump(self.memory.pyramid.count),
        )
        return jump and self._detection(jump, jump.rows.cycles.item(jump.old), "sudden")

    def clear(self) -> None:
        """Withdraw any warning, because an alert has taken its place."""
        self._scores = {}

    def dump(self) -> State:
        """Its own state for a checkpoint, without that of the memory."""
        return {
            "searched": self._searched,
            "warnings": sorted(self._scores),
            "met": sorted(scale for scale, score in self._scores.items() if score >= 1),
            "usual": None if self._usual is None else self._usual.copy(),
        }

    def load(self, state: State) -> None:
        """Take up what `dump` gave."""
        self._searched, self._usual = state["searched"], state["usual"]
        self._scores = {scale: float(scale in state["met"]) for scale in state["warnings"]}

    def _least_jump(self, cycles: int | None = None) -> float:
        return least_jump(self.memory.metric, self.memory.thresholds, cycles)

    def _is_blurred(self, scale: int) -> bool:
        """Whether a periodic signal's old rows at this scale are coarser than its new ones."""
        return bool(self.memory.metric.finest_scale) and scale < self.memory.pyramid.overview_scale

    def _view(self, scale: int) -> View:
        pyramid, known = self.memory.pyramid, self.memory.known
        coarsest = pyramid.overview_scale
        overview = known(pyramid.scales[coarsest]) if scale < coarsest else None
        samples = known(pyramid.samples) if pyramid.samples and self._is_blurred(scale) else None
        return View(
            known(pyramid.life(scale)), overview if overview and overview.size else None, samples
        )

    def _novelty(self, scale: int) -> Novelty | None:
        metric, thresholds, view = self.memory.metric, self.memory.thresholds, self._view(scale)
        rows, coarsest = view.rows, self.memory.pyramid.overview_scale
        found = find_novelty(view, metric, thresholds)
        # Finer scales have their old rows from coarse ones, in which the modes are blended.
        has_modes = scale > max(1, coarsest - 2) and not (found and found.score >= 1)
        if has_modes and (mode := present_mode(rows, metric)):
            found = find_novelty(View(mode), metric, thresholds, _MIN_OLD_MODE_ROWS) or found
        for column in metric.alone:
            if found and found.score >= 1:
                break
            if alone := find_novelty(view.column(column), metric, thresholds):
                direction = np.zeros(rows.vectors.shape[1])
                direction[column] = alone.direction.item()
                found = alone._replace(rows=rows, direction=direction, axis=direction)
        return found

    def _detection(self, found: Novelty, onset: float, kind: DriftKind | None) -> Detection:
        rows = found.rows
        now = np.median(rows.vectors[-JUMP_CYCLES:], axis=0).astype(np.float64)
        healthy = rows.vectors[: max(2, min(found.old, int(rows.cycles.searchsorted(onset))))]
        nearest = healthy[-1 if kind else distances(rows.vectors[-1:], healthy).argmin()]
        moved = float((now - nearest) @ found.direction)
        change = self.memory.encoder.describe(now - moved * found.direction, now, None)
        chain, time = found.path.as_chain(rows), float(np.interp(onset, rows.cycles, rows.times))
        evidence = Evidence(
            indices=chain.indices,
            effective_length=chain.effective_length,
            correlation_length=chain.correlation_length,
            kind=kind or change.kind,
            change=change.size,
            change_per_window=change.size / max(1.0, rows.cycles.item(-2) - onset),
            moved_from=change.part[0],
            moved_to=change.part[1],
            band=change.band,
        )
        index = round(float(np.interp(onset, rows.cycles, rows.indices)))
        return Detection(index, None if math.isnan(time) else time, evidence)
