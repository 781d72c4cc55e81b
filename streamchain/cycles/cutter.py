"""Cut a periodic signal into cycles, each once, against stored templates."""

import numpy as np

from streamchain.cycles.holes import bridged, why_no_signal
from streamchain.cycles.lengths import TimeOf
from streamchain.cycles.sampling_phase import SamplingPhase
from streamchain.cycles.shape_encoder import ShapeEncoder
from streamchain.cycles.signatures import Signatures
from streamchain.cycles.templates import Template, learn_template
from streamchain.jit import kernel
from streamchain.types import Floats, Indices, Mask, NoSignalCause, State

MAX_TEMPLATES = 8
_MIN_LEARNING_WINDOWS = 8
_LEARNING_PAUSE = 96
"""Windows to wait after finding nothing new to learn, as all through a stop."""
_SILENT_WINDOWS = 12
"""So many without a cycle, or three of the machine's own cycles, mean that there is no signal."""
_TILE_TOLERANCE = 0.5
"""A level without a cycle must move by this share of its noise."""


class PeriodicCutter:
    """Matches templates in the order in which they were learned, so a cycle keeps its first."""

    def __init__(self, window: int, encoder: ShapeEncoder, start: int) -> None:
        self.window, self.encoder = window, encoder
        self.templates: list[Template] = []
        self._phase = SamplingPhase()
        self._cursor = self._learn_at = start
        """No cycle starts before the first, and no template is sought before the second."""
        self._last_start, self._last_length = start - 1.0, 0.0

    @property
    def first_needed(self) -> int:
        """The index of the oldest point that the next `cut` reads."""
        return self._cursor - self.window // 2 - 4

    def cut(
        self, first: int, values: Floats, gaps: Indices, time_of: TimeOf, last: bool = False
    ) -> Signatures | None:
        """The new cycles in the points from index `first` on; with `last`, right to their end."""
        window, count = self.window, first + len(values)
        values = bridged(values, self._longest_hole)
        whole = self._whole_windows(values, gaps - first, first, time_of)
        limit = len(whole) if last else len(whole) - 2 * window // 3 - 2
        found = self._occurrences(values, whole, count) if limit > 0 else []
        signatures = self._signatures(first, values, whole, found, limit, time_of)
        self._cursor = max(self._cursor, first + limit - 4, int(self._last_start) + 2 * window // 3)
        return signatures

    def no_signal(self, first: int, values: Floats) -> NoSignalCause | None:
        """Why the points from index `first` on end with no usable cycle, if they do."""
        silence = round(max(_SILENT_WINDOWS * self.window, 3 * self._last_length))
        count, read = first + len(values), values[-silence - self.window :]
        if count - self._last_start <= silence or len(read) < 2 * self.window:
            return None
        repaired = bridged(read, self._longest_hole)
        whole = _without_holes(repaired, self.window)
        if any(len(template.find(repaired, whole)) for template in self.templates):
            return None
        cause = why_no_signal(read, repaired)
        untried = not self.templates and (
            self._cursor <= self._learn_at or not self.encoder.normalize
        )
        return None if cause == "noise" and untried else cause

    def dump(self) -> State:
        """What it has learned and how far it has got, for a checkpoint."""
        return {
            "window": self.window,
            "templates": [template.dump() for template in self.templates],
            "phase": self._phase.dump(),
            "place": [self._cursor, self._learn_at, self._last_start, self._last_length],
        }

    @classmethod
    def restore(cls, encoder: ShapeEncoder, state: State) -> "PeriodicCutter":
        """The cutter that `dump` described."""
        self = cls(state["window"], encoder, 0)
        self.templates = list(map(Template.restore, state["templates"]))
        self._phase.load(state["phase"])
        self._cursor, self._learn_at, self._last_start, self._last_length = state["place"]
        return self

    @property
    def _longest_hole(self) -> int:
        return max(2, self.window // 10)

    def _whole_windows(self, values: Floats, gaps: Indices, first: int, time_of: TimeOf) -> Mask:
        """Which subsequences have no hole, nor a gap longer than a hole that would be bridged."""
        window, whole = self.window, _without_holes(values, self.window)
        for gap in gaps[gaps > 1].tolist():
            before, end, start = (time_of(first + gap + offset) for offset in (-2, -1, 0))
            if before is None or end is None or start is None:
                short = False
            else:
                short = 0 <= start - end <= (end - before) * (self._longest_hole + 1.5)
            whole[max(0, gap - window + 1) : gap] &= short
        return whole

    def _occurrences(
        self, values: Floats, whole: Mask, count: int
    ) -> list[tuple[Template | None, Floats]]:
        """Each template with its starts. Where they leave much unexplained, one more is learned."""
        window, free = self.window, whole.copy()
        free[: max(0, self._cursor - count + len(values))] = False
        found: list[tuple[Template | None, Floats]] = [
            (template, _claim(template, values, free)) for template in self.templates if free.any()
        ]
        # Odd cycles here and there are no mode of the machine, and holes do not part a run.
        unexplained = free & _long_runs(free | ~whole, _MIN_LEARNING_WINDOWS * window)
        if count >= self._learn_at and unexplained.any():
            like = self.templates[0] if self.templates else None
            if template := learn_template(values, unexplained, window, like):
                del self.templates[
                    MAX_TEMPLATES // 2 : len(self.templates) - MAX_TEMPLATES // 2 + 1
                ]
                self.templates.append(template)
                found.append((template, _claim(template, values, free)))
            elif self.templates:
                self._learn_at = count + _LEARNING_PAUSE * window
        if not (self.templates or self.encoder.normalize):  # a level can drift without any cycle
            tiles = np.arange((len(values) - count) % window, len(free), window)
            moving = [bool(free[at] and np.ptp(values[at : at + window])) for at in tiles.tolist()]
            found.append((None, tiles[np.array(moving, np.bool_)].astype(np.float64)))
        return found

    def _signatures(
        self,
        first: int,
        values: Floats,
        whole: Mask,
        found: list[tuple[Template | None, Floats]],
        limit: int,
        time_of: TimeOf,
    ) -> Signatures | None:
        window = self.window
        found = [(t, at[at < limit]) for t, at in found if len(at) and at[0] < limit]
        if not found:
            return None
        starts = np.sort(np.concatenate([at for _, at in found]))
        points = np.rint(starts).astype(np.int64)
        raw = values[points[:, None] + np.arange(window)]
        intervals = np.diff(starts, prepend=self._last_start - first)
        # An interval with a hole or a stop in it is no length: the one before stands in.
        broken = np.concatenate(([0], np.cumsum(~whole)))
        earlier = np.rint(starts - intervals).astype(np.int64).clip(0)
        measured = broken[points] == broken[earlier]
        measured[0] &= bool(self._last_length) and intervals[0] < _SILENT_WINDOWS * window
        usual = self._last_length or (found[0][0].length if found[0][0] else window)
        newest = np.maximum.accumulate(np.arange(1, len(starts) + 1) * measured)
        lengths, cycles = np.concatenate(([usual], intervals))[newest], raw.copy()
        for template, at in found:
            if template:
                own = starts.searchsorted(at)
                lengths[own] = template.lengths(lengths[own])
                cycles[own] = template.align(values, at, lengths[own])
        self._last_start, self._last_length = first + starts.item(-1), lengths.item(-1)
        if self.templates:
            self._phase.add(starts)
            first_mode = self.templates[0]
            self.encoder.expect(
                first_mode.amplitude, self._phase.error_factor * first_mode.aliasing
            )
        else:
            self.encoder.expect(None, _TILE_TOLERANCE)
        indices = first + points
        times = np.array([time_of(index) for index in indices.tolist()], np.float64)
        return Signatures(
            indices.astype(np.float64), times, *self.encoder.encode(cycles, raw, lengths)
        )


def _without_holes(values: Floats, window: int) -> Mask:
    """Which subsequences have no NaN."""
    missing = np.isnan(values)
    if len(values) < window or not missing.any():
        return np.ones(max(0, len(values) - window + 1), np.bool_)
    holes = np.concatenate(([0], missing.cumsum()))
    whole: Mask = holes[window:] == holes[:-window]
    return whole


def _long_runs(mask: Mask, least: int) -> Mask:
    """The mask without its runs of fewer than `least`."""
    kept = np.zeros(len(mask), np.bool_)
    if np.count_nonzero(mask) >= least:
        for start, stop in (
            np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
        ):
            kept[start:stop] = stop - start >= least
    return kept


def _claim(template: Template, values: Floats, free: Mask) -> Floats:
    """The template's starts, around each of which no other's may then lie."""
    starts = template.find(values, free)
    _take_around(starts, round(max(2 * len(template.shape) / 3, 0.75 * template.length)), free)
    return starts


@kernel(brief=True)
def _take_around(starts: Floats, reach: int, free: Mask) -> None:
    for start in starts:
        for i in range(max(0, int(start) - reach), min(int(start) + reach, len(free))):
            free[i] = False
