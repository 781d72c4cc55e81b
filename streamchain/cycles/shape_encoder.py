"""The signature of a cycle that has a shape: that shape, its length and its noise."""

import math

import numpy as np

from streamchain.cycles.signatures import Change, Metric
from streamchain.cycles.vectors import centre, make_unit
from streamchain.jit import kernel
from streamchain.types import DriftKind, Floats, State

SHAPE_POINTS = 48
LENGTH, NOISE = SHAPE_POINTS, SHAPE_POINTS + 1
WIDTH = SHAPE_POINTS + 2
INDICATORS = 4
"""Length, RMS, mean and peak."""

MIN_CHANGE = 0.04
_DAILY_CHANGE = 0.15
SMALL_DAILY_CHANGE = 0.05
"""For separate cycles and trends, which are few, and may have to be judged on their first day."""
_RUNNING_IN = 150
"""A periodic signal can wait to be known, since the ramp test watches its first cycles."""
_NOISE_WEIGHT = 0.1
"""Noise that grows by half is then the least change."""
_NOISE_FLOOR = 0.01
"""As a share of the cycle's RMS. Less than this is rounding, or the cycle's own curvature."""
_FARTHEST = 1e15
"""Keeps a wild value within single precision, squares included."""


class ShapeEncoder:
    """Shapes of length 1, or with `normalize` off in units of the first cycles' amplitude."""

    def __init__(self, normalize: bool, periodic: bool) -> None:
        self.normalize, self._periodic = normalize, periodic
        self._origin = self._scale = self._length = 0.0
        """The level, amplitude and length of the first cycle."""
        self._unit = 1.0
        """The size of the usual cycle among the signatures."""
        self._points = 1.0
        """The usual length of what is encoded."""
        self._tolerance = 0.0
        """How far shapes can differ merely by where the samples fall."""

    def calibrate(self) -> Metric:
        """Distances are fractions of the cycle's own size."""
        least = math.hypot(MIN_CHANGE, self._tolerance) * self._unit
        if not self._periodic:
            return Metric(least, SMALL_DAILY_CHANGE * self._unit, alone=(LENGTH, NOISE))
        daily = _DAILY_CHANGE * self._unit
        return Metric(least, daily, finest_scale=1, running_in=_RUNNING_IN, alone=(LENGTH, NOISE))

    def expect(self, amplitude: float | None, tolerance: float) -> None:
        """Say how large the cycle is, since the first signatures may be noise, and how exact."""
        self._tolerance = tolerance
        if amplitude and not self.normalize:
            self._scale = self._scale or amplitude
            self._unit = min(max(amplitude / self._scale, 1 / _FARTHEST), _FARTHEST)

    def encode(self, cycles: Floats, raw: Floats, lengths: Floats) -> tuple[Floats, Floats]:
        """Vectors and indicators of cycles, given aligned and also as they were read."""
        vectors, indicators = np.empty((len(cycles), WIDTH)), np.empty((len(cycles), INDICATORS))
        amplitudes, self._points = np.empty(len(cycles)), cycles.shape[1]
        _summarise(cycles, raw, vectors, indicators, amplitudes, np.empty(raw.shape[1]))
        indicators[:, 0] = lengths
        if not self._length:
            self._origin, self._length = indicators.item(0, 2), lengths.item(0)
        if not self._scale:
            self._scale = amplitudes.item(amplitudes.astype(bool).argmax())
        shapes = vectors[:, :SHAPE_POINTS]
        if self.normalize:
            _standardise(vectors, self._periodic)
        else:
            shapes -= self._origin
            shapes /= (self._scale or 1.0) * math.sqrt(SHAPE_POINTS)
        vectors[:, LENGTH] = self._unit * np.log(lengths / self._length)
        vectors[:, NOISE] *= self._unit * _NOISE_WEIGHT
        return np.nan_to_num(vectors, copy=False).clip(-_FARTHEST, _FARTHEST), indicators

    def wear(self, distance: float) -> float:
        """The distance as a fraction of the cycle's size."""
        return distance / self._unit

    def describe(self, before: Floats, after: Floats, kind: DriftKind | None) -> Change:
        """Name the length if that has moved, since a cycle that slows also changes its shape."""
        moved, whole = (after - before) / self._unit, (0, round(self._points))
        shape, growth = float(np.linalg.norm(moved[:SHAPE_POINTS])), moved.item(LENGTH)
        if kind != "noisier" and (kind or abs(growth) > max(shape / 2, abs(moved[NOISE]))):
            size = abs(math.expm1(min(growth, 50)))
            return Change("longer" if growth > 0 else "shorter", size, whole)
        if kind or moved[NOISE] > shape:
            return Change(
                "noisier", math.expm1(min(max(moved[NOISE] / _NOISE_WEIGHT, 0), 50)), whole
            )
        width, each = SHAPE_POINTS // 5, self._points / SHAPE_POINTS
        energy = np.convolve(moved[:SHAPE_POINTS] ** 2, np.hanning(width + 2)[1:-1], "valid")
        start = int(energy.argmax())
        return Change("shape", shape, (int(start * each), math.ceil((start + width) * each)))

    def patterns(self, vectors: Floats) -> Floats:
        """Shapes with a mean of 0 and an RMS of 1."""
        shapes = vectors[:, :SHAPE_POINTS] - vectors[:, :SHAPE_POINTS].mean(axis=1, keepdims=True)
        result: Floats = shapes / (shapes.std(axis=1, keepdims=True) + 1e-300)
        return result

    def dump(self) -> State:
        """What it has learned, for a checkpoint."""
        first = [self._origin, self._scale, self._length]
        return {"first": first, "sizes": [self._unit, self._points, self._tolerance]}

    def load(self, state: State) -> None:
        """Take up what `dump` gave."""
        self._origin, self._scale, self._length = state["first"]
        self._unit, self._points, self._tolerance = state["sizes"]


@kernel(brief=True)
def _summarise(
    cycles: Floats, raw: Floats, vectors: Floats, indicators: Floats, spreads: Floats, room: Floats
) -> None:
    """Fill in each cycle's resampled shape and log noise, its indicators and its amplitude."""
    for row in range(len(cycles)):
        _resample(cycles[row], vectors[row, :SHAPE_POINTS])
        values, peak = raw[row], 0.0
        for value in values:
            peak = max(peak, abs(value))
        scale, mean, squares, spread = peak if peak > 0 else 1.0, 0.0, 0.0, 0.0
        for t in range(len(values)):  # in units of the peak, so that no square overflows
            room[t] = values[t] / scale
            mean += room[t]
        mean /= len(values)
        for value in room:
            squares += value * value
            spread += (value - mean) ** 2
        squares, spread = squares / len(values), spread / len(values)
        indicators[row, 1], indicators[row, 2] = np.sqrt(squares) * scale, mean * scale
        indicators[row, 3], spreads[row] = peak, np.sqrt(spread) * scale
        vectors[row, NOISE] = _log_noise(room, _NOISE_FLOOR * np.sqrt(spread) + 1e-300)


@kernel(inline=True)
def _log_noise(values: Floats, floor: float) -> float:
    """A geometric mean of second differences, which is little moved by a few sharp edges."""
    places, logs, product = range(2, len(values), 1 + len(values) // 256), 0.0, 1.0
    for t in places:
        product *= 1 + abs(values[t] - 2 * values[t - 1] + values[t - 2]) / floor
        if product > 1e100:  # One logarithm serves many terms.
            logs, product = logs + np.log(product), 1.0
    return float(logs + np.log(product)) / max(1, len(places))


@kernel(inline=True)
def _resample(values: Floats, shape: Floats) -> None:
    """Each point of `shape` is the mean, over its share, of the line through `values`."""
    share, at, height = (len(values) - 1) / len(shape), 0.0, values[0]
    for point in range(len(shape)):
        stop, total = min((point + 1) * share, len(values) - 1.0), 0.0
        while at < stop:
            whole = int(at)
            to = min(whole + 1.0, stop)
            reached = values[whole] + (to - whole) * (values[whole + 1] - values[whole])
            total += (to - at) / share * (height / 2 + reached / 2)
            at, height = to, reached
        shape[point] = total


@kernel(brief=True)
def _standardise(vectors: Floats, detrend: bool) -> None:
    """Give each shape mean 0 and length 1, and with `detrend` take a sloping baseline out."""
    middle = (SHAPE_POINTS - 1) / 2
    for row in range(len(vectors)):
        shape, magnitude, slope, weight = vectors[row, :SHAPE_POINTS], 1e-300, 0.0, 0.0
        centre(shape)
        for t in range(len(shape)):
            magnitude = max(magnitude, abs(shape[t]))
        for t in range(len(shape)):
            shape[t] /= magnitude
            slope += (t - middle) * shape[t]
            weight += (t - middle) ** 2
        for t in range(len(shape) if detrend else 0):
            shape[t] -= slope / weight * (t - middle)
        make_unit(shape)
