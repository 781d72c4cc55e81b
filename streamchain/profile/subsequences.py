"""Subsequences and the distance between two of them, computed directly from their points.

Every distance that is reported or compared comes from `distance`. It depends on the two
subsequences alone, so results cannot depend on batches, restarts or what passed through before.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamchain.jit import kernel
from streamchain.profile.lanes import (
    ALL_LANES,
    LANES,
    Lanes,
    at_least,
    counting,
    inside,
    load,
    multiply_add,
    spread,
    total,
)
from streamchain.types import Floats

# A subsequence's kind. Squares of HUGE or TINY ones would leave the range of a float64, so they are
# measured after an exact rescaling.
UNUSABLE, ORDINARY, HUGE, TINY = range(4)
_EXTREME = 1e100
_RESCALE = 2.0**600
SCALES = (1.0, 1.0, 1 / _RESCALE, _RESCALE)
_LARGEST = float(np.finfo(np.float64).max)
EPSILON = float(np.finfo(np.float64).eps)

SAME = 1e-9
"""Shapes of unit length that lie nearer than this differ by rounding only: their distance is 0."""
_KEEP_36_BITS = 2.0**17 + 1


class Subsequences(NamedTuple):
    """The points, and what normalises the subsequence that starts at each. Indexed by slot."""

    window: int
    normalize: bool
    values: Floats
    kind: NDArray[np.uint8]
    centre: Floats
    """The mean less the first point, which keeps its precision under any offset."""
    inverse_norm: Floats
    """One over the length of the centred subsequence; 0 for a constant one."""


@kernel(inline=True)
def scale_of(kind: int) -> float:
    """`SCALES[kind]`: the power of two by which a subsequence's points are multiplied."""
    return 1 / _RESCALE if kind == HUGE else _RESCALE if kind == TINY else 1.0


@kernel(inline=True)
def _frame(shapes: Subsequences, i: int) -> tuple[float, float, float]:
    scale = scale_of(shapes.kind[i])
    return scale, shapes.values[i] * scale, shapes.centre[i]


@kernel(inline=True)
def _overhang(shapes: Subsequences) -> int:
    """The offset, 0 or a little less, from which whole lanes reach to the end of a subsequence."""
    return -(-shapes.window % LANES)


@kernel(inline=True)
def _add_inside(sums: Lanes, terms: Lanes, offset: int) -> Lanes:
    """Add the terms for the offsets from `offset` on, less any before the subsequence."""
    return sums + (terms if offset >= 0 else inside(terms, offset))


@kernel(inline=True)
def _centred(values: Floats, start: int, frame: tuple[float, float, float]) -> Lanes:
    scale, first, centre = frame  # a power of two, so fusing it changes no rounding
    return multiply_add(load(values, start), spread(scale), spread(-first)) - spread(centre)


@kernel(inline=True)
def deviation(shapes: Subsequences, i: int, offset: int) -> float:
    """A point of subsequence `i` less that subsequence's mean."""
    scale, first, centre = _frame(shapes, i)
    return float(shapes.values[i + offset]) * scale - first - centre


@kernel(inline=True)
def _mean_deviation(shapes: Subsequences, i: int) -> float:
    frame, sums = _frame(shapes, i), spread(0.0)
    for t in range(_overhang(shapes), shapes.window, LANES):
        sums = _add_inside(sums, _centred(shapes.values, i + t, frame), t)
    return total(sums) / shapes.window


@kernel
def covariance(shapes: Subsequences, i: int, j: int) -> float:
    """The dot product of two centred subsequences."""
    x, a, b, sums = shapes.values, _frame(shapes, i), _frame(shapes, j), spread(0.0)
    for t in range(_overhang(shapes), shapes.window, LANES):
        sums = _add_inside(sums, _centred(x, i + t, a) * _centred(x, j + t, b), t)
    return total(sums)


@kernel(inline=True)
def _is_within(shapes: Subsequences, i: int, limit: float) -> bool:
    """Whether every point of subsequence `i` lies between `-limit` and `limit`. NaN does not."""
    within = ALL_LANES
    for t in range(_overhang(shapes), shapes.window, LANES):
        points = inside(load(shapes.values, i + t), t)
        within &= at_least(spread(limit), points) & at_least(points, spread(-limit))
    return bool(within == ALL_LANES)


@kernel(inline=True)
def _kind(shapes: Subsequences, i: int) -> int:
    if not _is_within(shapes, i, _EXTREME):
        return HUGE if _is_within(shapes, i, _LARGEST) else UNUSABLE
    if abs(shapes.values[i]) > 1 / _EXTREME or not _is_within(shapes, i, 1 / _EXTREME):
        return ORDINARY
    return ORDINARY if _is_within(shapes, i, 0.0) else TINY


@kernel(inline=True)
def _describe(shapes: Subsequences, i: int, spans_gap: bool) -> None:
    """Fill in the kind, centre and norm of subsequence `i`."""
    shapes.kind[i] = UNUSABLE if spans_gap else _kind(shapes, i)
    shapes.centre[i] = shapes.inverse_norm[i] = 0.0
    if shapes.kind[i] == UNUSABLE:
        return
    for _ in range(2):  # the second round takes out the rounding error of the first
        shapes.centre[i] += _mean_deviation(shapes, i)
    energy = covariance(shapes, i, i)
    if energy > 0:
        shapes.inverse_norm[i] = 1 / math.sqrt(energy)
    elif shapes.normalize:
        shapes.kind[i] = UNUSABLE


@kernel
def describe(shapes: Subsequences, start: int, stop: int, gap: int) -> None:
    """Describe the subsequences in slots `start` to `stop`. Those before slot `gap` span a gap."""
    for i in range(start, stop):
        _describe(shapes, i, i < gap)


@kernel(inline=True)
def norm(shapes: Subsequences, i: int) -> float:
    """The length of the centred subsequence. Its square is the subsequence's *energy*."""
    return 1 / float(shapes.inverse_norm[i]) if shapes.inverse_norm[i] else 0.0


@kernel(inline=True)
def ramp_norm(window: int) -> float:
    """The length of a centred straight line of slope 1."""
    return math.sqrt((float(window) ** 2 - 1) * window / 12)


@kernel(inline=True)
def _ramp(shapes: Subsequences, offset: int) -> Lanes:
    return counting(offset - (shapes.window - 1) / 2)


@kernel
def slope(shapes: Subsequences, i: int) -> float:
    """The slope of the least-squares line through subsequence `i`."""
    frame, sums = _frame(shapes, i), spread(0.0)
    for t in range(_overhang(shapes), shapes.window, LANES):
        sums = _add_inside(sums, _centred(shapes.values, i + t, frame) * _ramp(shapes, t), t)
    return total(sums) / ramp_norm(shapes.window) ** 2


@kernel
def residual_covariance(
    shapes: Subsequences, i: int, j: int, slope_i: float, slope_j: float
) -> float:
    """The dot product of two subsequences, each less its own least-squares line."""
    x, a, b, sums = shapes.values, _frame(shapes, i), _frame(shapes, j), spread(0.0)
    for t in range(_overhang(shapes), shapes.window, LANES):
        residuals_i = _centred(x, i + t, a) - spread(slope_i) * _ramp(shapes, t)
        residuals_j = _centred(x, j + t, b) - spread(slope_j) * _ramp(shapes, t)
        sums = _add_inside(sums, residuals_i * residuals_j, t)
    return total(sums)


@kernel(inline=True)
def _normalised_distance(shapes: Subsequences, i: int, j: int) -> float:
    x, a, b, sums = shapes.values, _frame(shapes, i), _frame(shapes, j), spread(0.0)
    unit_a, unit_b = spread(shapes.inverse_norm[i]), spread(shapes.inverse_norm[j])
    for t in range(_overhang(shapes), shapes.window, LANES):
        steps = _centred(x, i + t, a) * unit_a - _centred(x, j + t, b) * unit_b
        sums = _add_inside(sums, steps * steps, t)
    square = total(sums)
    if square <= SAME * SAME:
        return 0.0
    # Veltkamp's split drops the noisy low bits, so that a tie on paper is a tie here too.
    split = square * _KEEP_36_BITS
    return math.sqrt(shapes.window * (split - (split - square)))


@kernel(inline=True)
def _squares(shapes: Subsequences, i: int, j: int, down: float, up: float, grid: float) -> float:
    """The sum of the squared differences, rescaled, each rounded to the last place of `grid`."""
    x, sums = shapes.values, spread(0.0)
    for t in range(_overhang(shapes), shapes.window, LANES):
        steps = (load(x, i + t) * spread(down) - load(x, j + t) * spread(down)) * spread(up)
        sums = _add_inside(sums, steps * steps + spread(grid) - spread(grid), t)
    return total(sums)


@kernel(inline=True)
def _plain_distance(shapes: Subsequences, i: int, j: int) -> float:
    down = up = 1.0
    square = _squares(shapes, i, j, down, up, 0.0)
    if not _EXTREME**-2.5 < square < _EXTREME**3:
        down, up = (1 / _RESCALE, 1.0) if square > 1 else (1.0, _RESCALE)
        square = _squares(shapes, i, j, down, up, 0.0)
    # Terms on one grid add up exactly, so the same terms in another order tie, as they do on paper.
    grid = math.ldexp(1.0, math.frexp(square)[1])
    return min(math.sqrt(_squares(shapes, i, j, down, up, grid)) / (down * up), _LARGEST)


@kernel
def distance(shapes: Subsequences, i: int, j: int) -> float:
    """The distance between two usable subsequences, the same to the bit in either order."""
    if shapes.normalize:
        return _normalised_distance(shapes, i, j)
    return _plain_distance(shapes, i, j)


@kernel(inline=True)
def correlation(shapes: Subsequences, i: int, j: int, apart: float) -> float:
    """Pearson's correlation of two subsequences at distance `apart`; 0 if either is constant."""
    if shapes.normalize:
        return 1 - apart * apart / (2 * shapes.window)
    return float(covariance(shapes, i, j) * shapes.inverse_norm[i] * shapes.inverse_norm[j])


@kernel(inline=True)
def rounding_error(shapes: Subsequences, i: int) -> float:
    """How far rounding alone, of its values or of ours, can move subsequence `i`."""
    scale, first, _ = _frame(shapes, i)
    root, unit = math.sqrt(shapes.window), float(shapes.inverse_norm[i])
    error = root * EPSILON * abs(first) + (SAME / unit if unit > 0 else 0.0)
    return error * unit * root if shapes.normalize else error / scale
