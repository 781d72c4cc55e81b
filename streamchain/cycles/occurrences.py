"""Find every occurrence of a pattern in the ring, and lay them over one another."""

from typing import NamedTuple

import numpy as np

from streamchain.cycles.correlation import correlate
from streamchain.cycles.vectors import read_only, standardize
from streamchain.jit import kernel
from streamchain.profile.left import LeftProfile
from streamchain.types import Floats, Mask

MIN_MATCH = 0.5
"""The correlation with the pattern below which a stretch is something else."""
_SIDE_LOBE = 0.15
"""A match this much poorer than the best of three on each side is another part of the cycle."""
_SPARSEST = 5
"""A pattern that comes less often than once in so many windows is not the signal's cycle."""
NEAR_NYQUIST = np.array([1, -8, 28, -56, 70, -56, 28, -8, 1]) / 256
"""An eighth difference, which picks out what lies near half the sampling rate."""
_REACH = 2
"""Points beyond each end of an occurrence that interpolation reads."""


class Cycles(NamedTuple):
    """Occurrences of one pattern, laid over one another, oldest first."""

    times: Floats
    """The index of the middle of each, to a fraction of a point."""
    shapes: Floats
    """A row each. When normalising, rows have mean 0 and length 1; otherwise they are as read."""


def find_cycles(profile: LeftProfile, pattern: Floats, since: int) -> Cycles:
    """The occurrences of `pattern` that start at index `since` or later.

    Without normalising, a signal can have a level but no cycle: its windows are taken end to end.
    """
    window, skipped = profile.window, max(0, since - profile.first_index)
    values, usable = profile.values[skipped:], profile.usable[skipped:]
    starts = _occurrences(values, usable, pattern)
    if not profile.normalize and len(starts) * _SPARSEST * window < usable.sum():
        tiles = np.arange(len(usable) - 1 - _REACH, _REACH - 1, -window)[::-1]
        starts = tiles[usable[tiles - _REACH] & usable[tiles + _REACH]].astype(np.float64)
    shapes = cut(values, starts, window)
    if profile.normalize:
        _standardize(shapes)
    return Cycles(starts + (profile.first_index + skipped + window / 2), shapes)


def unit_shape(shape: Floats) -> Floats:
    """The shape with a mean of 0 and a length of 1."""
    unit = shape.copy()
    _standardize(unit[None])
    return unit


def peaks(match: Floats, usable: Mask, apart: int, least: float) -> Floats:
    """The best match above `least` within each `apart` points, to a fraction of a point."""
    starts = np.empty(len(match))
    return starts[: _peaks(match, usable, apart, least, starts)]


def cut(values: Floats, starts: Floats, window: int, steps: Floats | None = None) -> Floats:
    """A row of `window` values from each start, `steps` points apart, by a cubic B-spline."""
    shapes = np.empty((len(starts), window))
    _cut(read_only(values), starts, np.ones(len(starts)) if steps is None else steps, shapes)
    return shapes


def _occurrences(values: Floats, usable: Mask, pattern: Floats) -> Floats:
    match = correlate(values, pattern)
    starts = peaks(match, usable, 2 * len(pattern) // 3, MIN_MATCH)
    return starts[: _keep_main_lobes(match, starts, np.empty(len(starts)))]


@kernel(brief=True)
def _keep_main_lobes(match: Floats, starts: Floats, heights: Floats) -> int:
    """Move the starts that are no side lobes to the front, and count them."""
    last, count = len(starts) - 1, 0
    if last < 3:
        return len(starts)
    for i in range(len(starts)):
        heights[i] = match[int(np.rint(starts[i]))]
    for i in range(len(starts)):
        before = after = -np.inf
        for step in range(1, 4):  # mirrored at the ends
            before = max(before, heights[abs(i - step)])
            after = max(after, heights[last - abs(last - i - step)])
        if heights[i] > min(before, after) - _SIDE_LOBE:
            starts[count], count = starts[i], count + 1
    return count


@kernel(brief=True)
def _standardize(shapes: Floats) -> None:
    for row in range(len(shapes)):
        standardize(shapes[row])


@kernel(brief=True)
def _peaks(match: Floats, usable: Mask, apart: int, least: float, starts: Floats) -> int:
    """Fill in the best match within each `apart` points, to a fraction of a point; count them."""
    count, i = 0, _REACH
    while i < len(match) - _REACH:
        peak = match[i]
        if not (peak > least and peak >= match[i - 1] and peak > match[i + 1]):
            i += 1
            continue
        best, ahead = i, i + 1
        while ahead < min(best + apart, len(match)):
            if match[ahead] > match[best]:
                best = ahead
            ahead += 1
        i = best + apart
        if best < len(match) - _REACH and usable[best - _REACH] and usable[best + _REACH]:
            rise, fall = match[best] - match[best - 1], match[best] - match[best + 1]
            starts[count] = best + 0.5 * (rise - fall) / (rise + fall + 1e-300)
            count += 1
    return count


@kernel(brief=True)
def _cut(values: Floats, starts: Floats, steps: Floats, shapes: Floats) -> None:
    """A cubic B-spline blurs a cycle alike wherever the samples fall in it."""
    for row in range(len(starts)):
        if steps[row] == 1:
            a, b, c, d = _spline(starts[row] % 1)
            x = values[int(starts[row]) - 1 :]
            for t in range(shapes.shape[1]):
                shapes[row, t] = a * x[t] + b * x[t + 1] + c * x[t + 2] + d * x[t + 3]
            continue
        for t in range(shapes.shape[1]):
            at = starts[row] + t * steps[row]
            i = int(at)
            a, b, c, d = _spline(at - i)
            shapes[row, t] = (
                a * values[i - 1] + b * values[i] + c * values[i + 1] + d * values[i + 2]
            )


@kernel(inline=True)
def _spline(late: float) -> tuple[float, float, float, float]:
    """The weights of four points, for a place `late` after the second."""
    early = 1 - late
    a, d = early**3 / 6, late**3 / 6
    return a, 2 / 3 - late * late + 3 * d, 2 / 3 - early * early + 3 * a, d
