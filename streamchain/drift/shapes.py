"""The shapes of cycles as a track, less the differences that are no change of shape."""

from typing import NamedTuple

import numpy as np

from streamchain.cycles.occurrences import NEAR_NYQUIST, Cycles
from streamchain.cycles.vectors import add, centre, dot, make_unit
from streamchain.drift.track import Track, inliers, median, norms
from streamchain.jit import kernel
from streamchain.types import Floats

_ROUNDING = 1e-9
_ALIASING = 3.0
"""Undoes the spline, which leaves at most a third of what lies at half the sampling rate."""


class AlignedShapes(NamedTuple):
    """The cycles of the ring, ready for the ramp test."""

    track: Track
    """Each cycle less the mean one, and less what `ignored` explains."""
    cycles: Floats
    """The same cycles whole, in units of their usual size."""
    ignored: Floats

    def aliasing(self, direction: Floats, has_baseline: bool) -> float:
        """How far cycles can move in `direction` merely because the samples fall elsewhere in them.

        Interpolation cannot follow an edge or a peak as narrow as one sample. Such a feature shows
        as energy near half the sampling rate, which an eighth difference picks out. A ramp with no
        start is what a slowly slipping clock gives, so it must also outdo half a sample's slide.
        """
        mean = self.cycles.mean(axis=0)
        narrow = np.convolve(np.pad(mean, 4, "edge"), NEAR_NYQUIST, "valid")
        slide = 0.0 if has_baseline else float(norms(np.diff(mean))) / 2
        return max(slide, _ALIASING * float(np.abs(direction) @ np.abs(narrow)))

    def part_moved(self, direction: Floats) -> tuple[int, int]:
        """The fifth of the pattern that holds most of a move in `direction`.

        Leaving out what `ignored` explains smears a local move over the whole pattern. Putting
        back whatever leaves the least absolute sum gathers it again.
        """
        explains = np.vstack((self.ignored, np.ones(len(direction)))).T
        moved = direction
        for _ in range(30):  # iteratively reweighted least squares
            weights = (np.abs(moved) + 1e-3) ** -0.5
            fit = np.linalg.lstsq(explains * weights[:, None], direction * weights)[0]
            moved = direction - explains @ fit
        width = max(1, len(moved) // 5)
        start = int(np.convolve(moved**2, np.hanning(width + 2)[1:-1], "valid").argmax())
        return start, start + width


def compare(cycles: Cycles, normalize: bool) -> AlignedShapes | None:
    """The inliers among cycles, in units of their own size; None if there are too few."""
    if len(cycles.times) < 5:
        return None
    whole = cycles.shapes if normalize else cycles.shapes / _size(cycles.shapes)
    kept = inliers(whole)
    if (count := np.count_nonzero(kept)) < 5:
        return None
    times, whole = (
        (cycles.times, whole) if count == len(kept) else (cycles.times[kept], whole[kept])
    )
    rows, ignored = np.empty(whole.shape), np.empty((3 if normalize else 1, whole.shape[1]))
    _fill_deviations(whole, np.zeros(whole.shape[1]), ignored, rows)
    return AlignedShapes(Track(times, rows), whole, ignored)


def _size(shapes: Floats) -> float:
    """The length of the usual centred cycle or, if that is flat, the range of their levels."""
    scale = median(np.ptp(shapes, axis=1))
    if not scale:
        return float(np.ptp(shapes)) or 1.0
    return scale * median(norms((shapes - shapes.mean(axis=1, keepdims=True)) / scale))


@kernel(brief=True)
def _fill_deviations(cycles: Floats, mean: Floats, ignored: Floats, rows: Floats) -> None:
    """Fill in the mean cycle, which starts as zeros, `ignored`, and the rows of the track."""
    for i in range(len(cycles)):
        add(mean, 1 / len(cycles), cycles[i])
    _fill_ignored(mean, ignored)
    for i in range(len(cycles)):
        row, cycle = rows[i], cycles[i]
        for t in range(len(row)):
            row[t] = cycle[t] - mean[t]
        for number in range(len(ignored)):
            add(row, -dot(row, ignored[number]), ignored[number])


@kernel(inline=True)
def _fill_ignored(mean: Floats, ignored: Floats) -> None:
    """Orthonormal rows for a slide in time and, if there are three, gain and a sloping baseline.

    Gain is not quite gone after normalising, because more noise leaves less length for the shape.
    """
    for number in range(len(ignored)):
        row = ignored[number]
        for t in range(len(row)):
            before, after = max(t - 1, 0), min(t + 1, len(row) - 1)
            slide = (mean[after] - mean[before]) / (after - before)
            row[t] = slide if number == 0 else mean[t] if number == 1 else t
        centre(row)
        for earlier in range(number):
            add(row, -dot(row, ignored[earlier]), ignored[earlier])
        if make_unit(row) < _ROUNDING:
            add(row, -1.0, row)
