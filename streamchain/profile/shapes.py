"""Subsequences and the distance between two of them, computed directly from their points.

Every distance that is reported or compared comes from `distance`. It depends on the two
subsequences alone, so results cannot depend on batches, restarts or what passed through before.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamchain.jit import kernel
from streamchain.profile.lanes import LANES, Lanes, load, spread, total
from streamchain.types import Floats

# A subsequence's kind. Squares of HUGE or TINY ones would leave the range of a float64, so they are
# measured after an exact rescaling.
UNUSABLE, ORDINARY, HUGE, TINY = range(4)
_EXTREME = 1e100
_RESCALE = 2.0**600
_LARGEST = float(np.finfo(np.float64).max)
EPSILON = float(np.finfo(np.float64).eps)

SAME = 1e-9
"""Shapes of unit length that lie nearer than this differ by rounding only: their distance is 0."""
_KEEP_36_BITS = 2.0**17 + 1


class Shapes(NamedTuple):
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
def _scale(kind: int) -> float:
    return 1 / _RESCALE if kind == HUGE else _RESCALE if kind == TINY else 1.0


@kernel(inline=True)
def _frame(shapes: Shapes, i: int) -> tuple[float, float, float]:
    scale = _scale(shapes.kind[i])
    return scale, shapes.values[i] * scale, shapes.centre[i]


@kernel(inline=True)
def _centred(value: float, frame: tuple[float, float, float]) -> float:
    scale, first, centre = frame
    return value * scale - first - centre


@kernel(inline=True)
def _centred_lanes(values: Floats, start: int, frame: tuple[float, float, float]) -> Lanes:
    scale, first, centre = frame
    return load(values, start) * spread(scale) - spread(first) - spread(centre)


@kernel(inline=True)
def deviation(shapes: Shapes, i: int, offset: int) -> float:
    """A point of subsequence `i` less that subsequence's mean."""
    return _centred(shapes.values[i + offset], _frame(shapes, i))


@kernel(allocates=False)
def _mean_deviation(shapes: Shapes, i: int) -> float:
    frame, whole = _frame(shapes, i), shapes.window // LANES * LANES
    sums = spread(0.0)
    for t in range(0, whole, LANES):
        sums = sums + _centred_lanes(shapes.values, i + t, frame)
    result = total(sums)
    for t in range(whole, shapes.window):
        result += _centred(shapes.values[i + t], frame)
    return result / shapes.window


@kernel(allocates=False)
def covariance(shapes: Shapes, i: int, j: int) -> float:
    """The dot product of two centred subsequences."""
    x, a, b = shapes.values, _frame(shapes, i), _frame(shapes, j)
    whole = shapes.window // LANES * LANES
    sums = spread(0.0)
    for t in range(0, whole, LANES):
        sums = sums + _centred_lanes(x, i + t, a) * _centred_lanes(x, j + t, b)
    result = total(sums)
    for t in range(whole, shapes.window):
        result += _centred(x[i + t], a) * _centred(x[j + t], b)
    return result


@kernel(allocates=False)
def describe(shapes: Shapes, i: int, spans_gap: bool) -> float:
    """Fill in subsequence `i`, and return its energy: the square of its centred length."""
    shapes.kind[i], shapes.centre[i], shapes.inverse_norm[i] = UNUSABLE, 0.0, 0.0
    peak = 0.0
    for t in range(shapes.window):
        size = abs(shapes.values[i + t])
        if spans_gap or not size <= _LARGEST:
            return 0.0
        peak = max(peak, size)
    shapes.kind[i] = HUGE if peak > _EXTREME else TINY if 0 < peak < 1 / _EXTREME else ORDINARY
    for _ in range(2):  # the second round takes out the rounding error of the first
        shapes.centre[i] += _mean_deviation(shapes, i)
    energy = covariance(shapes, i, i)
    if energy > 0:
        shapes.inverse_norm[i] = 1 / math.sqrt(energy)
    elif shapes.normalize:
        shapes.kind[i] = UNUSABLE
    return energy


@kernel(inline=True)
def _normalised_distance(shapes: Shapes, i: int, j: int) -> float:
    x, a, b = shapes.values, _frame(shapes, i), _frame(shapes, j)
    unit_a, unit_b = shapes.inverse_norm[i], shapes.inverse_norm[j]
    whole = shapes.window // LANES * LANES
    sums = spread(0.0)
    for t in range(0, whole, LANES):
        steps = _centred_lanes(x, i + t, a) * spread(unit_a)
        steps = steps - _centred_lanes(x, j + t, b) * spread(unit_b)
        sums = sums + steps * steps
    square = total(sums)
    for t in range(whole, shapes.window):
        step = _centred(x[i + t], a) * unit_a - _centred(x[j + t], b) * unit_b
        square += step * step
    if square <= SAME * SAME:
        return 0.0
    # Veltkamp's split drops the noisy low bits, so that a tie on paper is a tie here too.
    split = square * _KEEP_36_BITS
    return math.sqrt(shapes.window * (split - (split - square)))


@kernel(allocates=False)
def _squares(shapes: Shapes, i: int, j: int, down: float, up: float, grid: float) -> float:
    """The sum of the squared differences, rescaled, each rounded to the last place of `grid`."""
    x, whole = shapes.values, shapes.window // LANES * LANES
    sums = spread(0.0)
    for t in range(0, whole, LANES):
        steps = (load(x, i + t) * spread(down) - load(x, j + t) * spread(down)) * spread(up)
        sums = sums + (steps * steps + spread(grid) - spread(grid))
    result = total(sums)
    for t in range(whole, shapes.window):
        step = (x[i + t] * down - x[j + t] * down) * up
        result += step * step + grid - grid
    return result


@kernel(inline=True)
def _plain_distance(shapes: Shapes, i: int, j: int) -> float:
    down = up = 1.0
    square = _squares(shapes, i, j, down, up, 0.0)
    if not _EXTREME**-2.5 < square < _EXTREME**3:
        down, up = (1 / _RESCALE, 1.0) if square > 1 else (1.0, _RESCALE)
        square = _squares(shapes, i, j, down, up, 0.0)
    # Terms on one grid add up exactly, so the same terms in another order tie, as they do on paper.
    grid = math.ldexp(1.0, math.frexp(square)[1])
    return min(math.sqrt(_squares(shapes, i, j, down, up, grid)) / (down * up), _LARGEST)


@kernel(allocates=False)
def distance(shapes: Shapes, i: int, j: int) -> float:
    """The distance between two usable subsequences, the same to the bit in either order."""
    if shapes.normalize:
        return _normalised_distance(shapes, i, j)
    return _plain_distance(shapes, i, j)


@kernel(inline=True)
def correlation(shapes: Shapes, i: int, j: int, apart: float) -> float:
    """Pearson's correlation of two subsequences at distance `apart`; 0 if either is constant."""
    if shapes.normalize:
        return 1 - apart * apart / (2 * shapes.window)
    return float(covariance(shapes, i, j) * shapes.inverse_norm[i] * shapes.inverse_norm[j])


@kernel(inline=True)
def rounding_error(shapes: Shapes, i: int) -> float:
    """How far rounding alone, of its values or of ours, can move subsequence `i`."""
    scale, first, _ = _frame(shapes, i)
    root, unit = math.sqrt(shapes.window), float(shapes.inverse_norm[i])
    error = root * EPSILON * abs(first) + (SAME / unit if unit > 0 else 0.0)
    return error * unit * root if shapes.normalize else error / scale
