"""Follow a confirmed drift: how far it has gone, and whether it still moves."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from streamchain.drift.cycles import find_cycles, unit_shapes
from streamchain.drift.direction import LEAST_BASELINE, project
from streamchain.drift.lengths import Lengths
from streamchain.drift.ramp import fit_ramp
from streamchain.drift.rule import Demands, Finding
from streamchain.drift.shapes import compare
from streamchain.drift.track import MOST_ROWS, Track
from streamchain.profile.left import LeftProfile
from streamchain.types import Floats

_LEAST_ROWS = 12
_STILL_MOVING = 0.3
"""The share of the change and the wanders first demanded that keeps an alert open."""
_SAME_PATTERN = 0.95


class Progress(NamedTuple):
    moving: bool
    change: float
    change_per_point: float
    middle: float
    newest: float
    """The indices of the middle and the newest of the cycles looked at."""


@dataclass
class Episode:
    """All that is needed once the healthy cycles have left the ring."""

    healthy: Floats
    """The mean cycle before the onset, or the logarithm of its length."""
    variation: Floats
    """How the rows before the onset differed from their mean."""
    rows: int
    group: int
    """How many of the newest rows, of how many cycles each, tell whether it still moves."""
    pattern: Floats | None
    """The cycle as it is now, at the chain's own phase. None where the length moves."""
    size: float

    @classmethod
    def open(cls, finding: Finding) -> Self:
        ramp, shapes = finding.ramp, finding.shapes
        track = ramp.track
        rows, healthy_rows = min(2 * ramp.rows, MOST_ROWS), max(ramp.knee + 1, _LEAST_ROWS // 2)
        if ramp.knee >= LEAST_BASELINE:
            variation = track.levelled(track.rows)[:healthy_rows]
        else:
            ages = track.levelled(track.times)
            variation = track.levelled(track.rows) - np.outer(
                ages, ages @ track.rows / (ages @ ages)
            )
        variation = (variation - variation.mean(axis=0)).astype(np.float32)
        first = max([0, *(step for step in track.steps if step < ramp.knee - _LEAST_ROWS // 2)])
        if shapes is None:
            return cls(
                track.rows[first:healthy_rows].mean(axis=0), variation, rows, track.group, None, 1.0
            )
        times = shapes.track.times
        before = (times >= track.times[first]) & (times <= track.times[healthy_rows - 1])
        pattern = shapes.cycles[-_LEAST_ROWS // 2 :].mean(axis=0)
        return cls(
            shapes.cycles[before].mean(axis=0), variation, rows, track.group, pattern, shapes.size
        )

    def follow(
        self, profile: LeftProfile, lengths: Lengths, since: int, demands: Demands
    ) -> Progress | None:
        """None while there are too few cycles to tell."""
        if self.pattern is None:
            track = lengths.track(since)
            if len(track.times) < _LEAST_ROWS * self.group:
                return None
            change = abs(np.expm1(track.rows[-_LEAST_ROWS // 2 :].mean() - self.healthy[0]))
        else:
            cycles = find_cycles(profile, self.pattern, since)
            shapes = compare(cycles, profile.normalize, self.size)
            if shapes is None or len(shapes.cycles) < _LEAST_ROWS * self.group:
                return None
            track, change = (
                shapes.track,
                shapes.distance_from(self.healthy, _LEAST_ROWS * self.group),
            )
            present = shapes.cycles[-_LEAST_ROWS // 2 :].mean(axis=0)
            if unit_shapes(present) @ unit_shapes(self.pattern) < _SAME_PATTERN:
                self.pattern = present  # not always: each change lets the phase slip a little
        recent, known = track.newest(self.rows, self.group), len(self.variation)
        times = np.concatenate((np.full(known, recent.times[0]), recent.times))
        joined = Track(times, np.concatenate((self.variation, recent.rows)), (known,))
        ramp = fit_ramp(joined, project(joined, joined.levelled(joined.rows), known).scores, known)
        least = _STILL_MOVING * max(demands.change, demands.wanders * ramp.wander())
        middle, newest = recent.times[len(recent.times) // 2], track.times[-1]
        return Progress(ramp.rise > least, float(change), max(0.0, ramp.slope), middle, newest)
