"""Cycles as rows of numbers to look for a trend in, with odd cycles and sudden steps set apart."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from streamchain.cycles.vectors import add
from streamchain.jit import kernel
from streamchain.types import Floats, Indices, Mask

MAX_ROWS = 100
"""A longer history is fitted twice or more: its newest cycles singly, and in groups."""
MAX_STEPS = 3
"""More sudden steps than these are a habit of the machine or, if they all go one way, a drift."""
_STANDS_OUT = 3.0
"""Times the usual difference between neighbours, for an odd cycle or a sudden step."""
_ABSOLUTE_TOLERANCE = 0.03
"""Added to that, for signals so clean that anything stands out."""


class Track(NamedTuple):
    """A row of numbers for each cycle or group of cycles, oldest first."""

    times: Floats
    rows: Floats
    """A distance of 1 between two rows is the size of the cycle itself."""
    steps: tuple[int, ...] = ()
    """The rows that follow a sudden step."""
    group: int = 1
    """Cycles averaged into each row."""

    def demeaned(self, values: Floats) -> Floats:
        """`values`, one for each row, less their mean over each stretch between steps."""
        result = np.empty_like(values)
        for start, stop in pairwise((0, *self.steps, len(values))):
            part = values[start:stop]
            np.subtract(part, part.sum(axis=0) / len(part), out=result[start:stop])
        return result

    def ramp_from(self, change_point: int) -> Floats:
        """The points elapsed since row `change_point`, or 0 before it; demeaned."""
        return self.demeaned(np.maximum(self.times - self.times[change_point], 0))

    def squared_rise(self, change_point: int, noise: float) -> float:
        """Of the ramp from that row that fits best, less what noise of this variance gives it."""
        edges, moved = np.array((0, *self.steps, len(self.times))), np.zeros(self.rows.shape[1])
        weight = _regress_on_ramp(self.times, self.rows, edges, change_point, moved)
        return (float(moved @ moved) / weight - noise) / weight if weight > 0 else 0.0

    def newest(self, rows: int, group: int) -> "Track":
        """At most so many rows, each the mean of `group` cycles."""
        used = min(rows, len(self.times) // group) * group
        times, values = self.times[len(self.times) - used :], self.rows[len(self.times) - used :]
        if group > 1:
            times = times.reshape(-1, group).mean(axis=1)
            values = values.reshape(-1, group, values.shape[1]).mean(axis=1)
        return Track(times, values, group=group)

    def scales(self) -> Iterator["Track"]:
        """The newest rows, then four times as many in groups of four, until all are covered."""
        group, widest = 1, -(-len(self.times) // MAX_ROWS)
        while group < widest and len(self.times) > 1.5 * group * MAX_ROWS:
            yield _with_steps(self.newest(MAX_ROWS, group))
            group = min(4 * group, widest)
        yield _with_steps(self.newest(len(self.times), group))


def inliers(rows: Floats) -> Mask:
    """Which rows are like their neighbours."""
    if len(rows) < 5:
        return np.zeros(len(rows), np.bool_)
    oddness, rows = np.empty(len(rows)), np.ascontiguousarray(rows)
    _fill_distances(rows, median_of_five(rows), oddness)
    return oddness <= _STANDS_OUT * median(oddness) + _ABSOLUTE_TOLERANCE


def norms(rows: Floats) -> Floats:
    """The Euclidean length of each row."""
    result: Floats = np.sqrt(np.vecdot(rows, rows))
    return result


def steps_of(rows: Floats, lag: int = 1) -> Floats:
    """The distance of each row from the one `lag` rows before it."""
    distances, rows = np.empty(len(rows) - lag), np.ascontiguousarray(rows)
    _fill_distances(rows[lag:], rows, distances)
    return distances


def median(values: Floats) -> float:
    """The upper median, at a tenth of the cost of NumPy's."""
    values = values.copy()
    values.partition(middle := len(values) // 2)
    return float(values[middle])


def _with_steps(track: Track) -> Track:
    """Mark where rows jump, and drop the middle row of each jump: it is half of each side."""
    if len(track.times) < 10:
        return track
    smooth = median_of_five(track.rows)
    elapsed = track.times[2:] - track.times[:-2]  # a ramp across missing cycles is no jump
    moves = steps_of(smooth, 2) * np.minimum(1, median(elapsed) / elapsed)
    usual = median(moves)
    if not moves.max() > _STANDS_OUT * usual + _ABSOLUTE_TOLERANCE:
        return track
    padded = np.concatenate(([usual] * 3, np.maximum(moves, usual), [usual] * 3))
    sudden = np.flatnonzero(
        moves > _STANDS_OUT * np.maximum(padded[:-6], padded[6:]) + _ABSOLUTE_TOLERANCE
    )
    if not len(sudden):
        return track
    runs = np.split(sudden, np.flatnonzero(np.diff(sudden) > 2) + 1)
    if len(runs) > MAX_STEPS:
        return track
    middles = [int(run[moves[run].argmax()]) + 1 for run in runs]
    steps = tuple(middle - dropped for dropped, middle in enumerate(middles))
    times, rows = np.delete(track.times, middles), np.delete(track.rows, middles, axis=0)
    return Track(times, rows, steps, track.group)


def median_of_five(rows: Floats) -> Floats:
    """A running median, which leaves steps and ramps as they are."""
    smooth = np.empty(rows.shape)
    _fill_medians(np.ascontiguousarray(rows), smooth)
    return smooth


@kernel(brief=True)
def _regress_on_ramp(
    times: Floats, rows: Floats, edges: Indices, change_point: int, moved: Floats
) -> float:
    """Add each row times a demeaned ramp of height 1 to `moved`. Return the ramp's energy."""
    onset, energy = times[change_point], 0.0
    span = times[-1] - onset
    for part in range(len(edges) - 1):
        start, stop, mean = edges[part], edges[part + 1], 0.0
        for i in range(start, stop):
            mean += max(times[i] - onset, 0.0) / (stop - start)
        for i in range(start, stop):
            height = (max(times[i] - onset, 0.0) - mean) / span
            energy += height * height
            add(moved, height, rows[i])
    return energy


@kernel(brief=True)
def _fill_medians(rows: Floats, smooth: Floats) -> None:
    last = len(rows) - 1
    for i in range(len(rows)):
        a, b, own, out = rows[abs(i - 2)], rows[abs(i - 1)], rows[i], smooth[i]
        c, d = (
            rows[last - abs(last - i - 1)],
            rows[last - abs(last - i - 2)],
        )  # mirrored at the ends
        for t in range(len(own)):
            one = max(min(a[t], b[t]), min(c[t], d[t]))
            other = min(max(a[t], b[t]), max(c[t], d[t]))
            out[t] = max(min(one, other), min(max(one, other), own[t]))


@kernel(reorder=True, brief=True)
def _fill_distances(rows: Floats, others: Floats, distances: Floats) -> None:
    for i in range(len(distances)):
        row, other, total = rows[i], others[i], 0.0
        for t in range(len(row)):
            total += (row[t] - other[t]) ** 2
        distances[i] = np.sqrt(total)
