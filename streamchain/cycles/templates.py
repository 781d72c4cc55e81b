"""Templates of a periodic signal's cycle, and where they occur."""

from typing import NamedTuple, Self

import numpy as np

from streamchain.cycles.correlation import correlate
from streamchain.cycles.occurrences import MIN_MATCH, NEAR_NYQUIST, cut, peaks, unit_shape
from streamchain.cycles.period import find_period
from streamchain.jit import kernel
from streamchain.types import Floats, Indices, Mask, State

_MIN_TYPICAL_MATCH = 0.6
_MATCH_SHARE = 0.75
"""An occurrence must correlate at least this share as well as those that made the template."""
_AMPLITUDE_RANGE = 5.0
"""A stopped machine's sensor can wander into the cycle's shape, but seldom at its size."""
_MIN_OCCURRENCES = 6
_MIN_SIGMAS = 5.0
_SEEDS = 3
_MAX_STRETCH = 4 / 3
_MIN_ACTIVE_POINTS = 3.5
_PUNCTUAL = 0.1
_STRAIGHT = 0.99


class Template(NamedTuple):
    """The mean cycle of one operating mode. It never changes, so that cycles keep their phase."""

    shape: Floats
    """Of mean 0 and length 1."""
    amplitude: float
    """The RMS of an occurrence about its mean."""
    min_match: float
    """The least correlation of an occurrence."""
    length: float
    """The usual points from one occurrence to the next."""
    inner_period: float
    """Where the window holds several cycles, the points from one to the next; otherwise 0."""

    @property
    def aliasing(self) -> float:
        """The part of the shape near half the sampling rate, by an eighth difference."""
        narrow = np.convolve(np.pad(self.shape, 4, "edge"), NEAR_NYQUIST, "valid")
        return float(np.linalg.norm(narrow))

    def find(self, values: Floats, free: Mask) -> Floats:
        """The starts of its occurrences among the `free` ones, to a fraction of a point."""
        window = len(self.shape)
        match = correlate(values, self.shape * self.amplitude + values.item(free.argmax())) * free
        starts = peaks(match, free, 2 * window // 3, self.min_match)
        spread = _amplitudes(cut(values, starts, window)) / self.amplitude
        found: Floats = starts[(spread > 1 / _AMPLITUDE_RANGE) & (spread < _AMPLITUDE_RANGE)]
        return found

    def lengths(self, intervals: Floats) -> Floats:
        """Intervals between occurrences, less any that a match on another inner cycle added."""
        if not self.inner_period:
            return intervals
        usual = max(1, round(self.length / self.inner_period))
        result: Floats = intervals * usual / np.rint(intervals / self.inner_period).clip(1)
        return result

    def align(self, values: Floats, starts: Floats, lengths: Floats) -> Floats:
        """The cycles at `starts`, each stretched to the template's length if that fits better.

        A shaft that slows stretches its whole cycle. A press that waits longer does not.
        """
        window, slopes = len(self.shape), np.gradient(self.shape) ** 2
        pivot = slopes @ np.arange(window) / slopes.sum()  # where a match pins the two together
        steps = (lengths / self.length).clip(1 / _MAX_STRETCH, _MAX_STRETCH)
        moved = starts + pivot * (1 - steps)
        fits = (moved >= 1) & (moved + window * steps < len(values) - 2)
        plain = cut(values, starts, window)
        stretched = cut(values, np.where(fits, moved, starts), window, np.where(fits, steps, 1))
        better = self._match(stretched) > self._match(plain)
        return np.where(better[:, None], stretched, plain)

    def _match(self, cycles: Floats) -> Floats:
        result: Floats = (cycles - cycles[:, :1]) @ self.shape / _amplitudes(cycles)
        return result

    def dump(self) -> State:
        """The template, for a checkpoint."""
        return self._asdict() | {"shape": self.shape.copy()}

    @classmethod
    def restore(cls, state: State) -> Self:
        """The template that `dump` gave."""
        return cls(**state)


def learn_template(
    values: Floats, free: Mask, window: int, like: Template | None
) -> Template | None:
    """A template of what repeats among the `free` starts, in phase with `like`; None in noise."""
    starts = np.flatnonzero(free)
    seeds = _seeds(values, starts, window, like)
    found = filter(None, (_around(seed, values, free, window) for seed in seeds))
    best = max(found, key=lambda template: template.min_match, default=None)
    if best is None or abs(best.shape @ unit_shape(np.arange(float(window)))) > _STRAIGHT:
        return None
    faint = like and best.amplitude < like.amplitude / _AMPLITUDE_RANGE
    if not faint and _is_beyond_chance(best):
        return best
    # Smooth noise matches a smooth shape often, but not like clockwork.
    intervals = best.lengths(np.diff(best.find(values, free)))
    on_time = np.count_nonzero(np.abs(intervals / best.length - 1) < _PUNCTUAL)
    if on_time < max(_MIN_OCCURRENCES, 2 / 3 * len(intervals)):
        return None
    return best if find_period(np.where(free, values[: len(free)], np.nan)) else None


def _seeds(values: Floats, starts: Indices, window: int, like: Template | None) -> list[int]:
    """A few windows spread over the starts, each the best of its neighbours to be a cycle."""
    if like:
        merit = correlate(values, like.shape * like.amplitude + values.item(starts[0]))
    else:  # put the action in the middle
        steps = np.nan_to_num(np.abs(np.diff(values, append=values[-1:]) / 4))
        steps = np.minimum(steps, np.quantile(steps, 1 - 0.5 / window))  # no spike is the action
        merit = np.correlate(steps / (steps.max() + 1e-300), np.hanning(window), "valid")
    places = np.linspace(0, len(starts) - 1, _SEEDS + 2)[1:-1].astype(int)
    near = (starts[max(0, place - window) : place + window] for place in places)
    return [int(among[merit[among].argmax()]) for among in near]


def _around(seed: int, values: Floats, free: Mask, window: int) -> Template | None:
    """The median of the occurrences of one window, refined once."""
    shape, least = values[seed : seed + window], MIN_MATCH / 2
    for _ in range(2):
        match = correlate(values, shape) * free
        starts = peaks(match, free, 2 * window // 3, least)
        matches = match[np.rint(starts).astype(np.int64)]
        if len(starts) < _MIN_OCCURRENCES:
            return None
        typical = float(np.sort(matches)[-max(_MIN_OCCURRENCES, len(matches) // 4)])
        if typical < MIN_MATCH:
            return None
        cycles = cut(values, starts[matches >= 0.9 * typical], window)
        shape = np.median(cycles - cycles.mean(axis=1, keepdims=True), axis=0) + values[seed]
    shape = unit_shape(shape)
    if not (typical > _MIN_TYPICAL_MATCH and np.isfinite(shape).all()):
        return None
    least = max(MIN_MATCH, _MATCH_SHARE * typical)
    amplitude, length = np.median(_amplitudes(cycles)), np.median(np.diff(starts[matches >= least]))
    return Template(
        shape, float(amplitude), least, float(length), _inner_period(match, window, least)
    )


def _inner_period(match: Floats, window: int, least: float) -> float:
    """The points between matches, if they come more than once in two thirds of a window."""
    inner = np.diff(peaks(match, np.ones(len(match), np.bool_), 1, least))
    near = inner[inner < 1.5 * np.median(inner)] if len(inner) else inner
    return float(near.mean()) if len(near) and near.mean() < 0.75 * window else 0.0


def _is_beyond_chance(template: Template) -> bool:
    """Whether noise as smooth as the template seldom matches it so well (Bartlett's formula)."""
    if np.sum(template.shape**4) > 1 / _MIN_ACTIVE_POINTS:
        return False  # any spike matches any other, as where a dead converter flickers
    lags = np.correlate(template.shape, template.shape, "full")
    independent = len(template.shape) / (lags @ lags)
    match = min(template.min_match / _MATCH_SHARE, 0.999)
    return bool(np.arctanh(match) * np.sqrt(independent) >= _MIN_SIGMAS)


def _amplitudes(cycles: Floats) -> Floats:
    """The RMS of each row about its mean."""
    amplitudes = np.empty(len(cycles))
    _fill_amplitudes(cycles, amplitudes)
    return amplitudes


@kernel(reorder=True, brief=True)
def _fill_amplitudes(cycles: Floats, amplitudes: Floats) -> None:
    for row in range(len(cycles)):
        cycle, scale, total, squares = cycles[row], 1e-300, 0.0, 0.0
        for t in range(len(cycle)):
            scale += abs(cycle[t] - cycle[0])
        for t in range(len(cycle)):  # in a unit whose square cannot overflow
            value = (cycle[t] - cycle[0]) / scale
            total += value
            squares += value * value
        amplitudes[row] = scale * np.sqrt(max(0.0, squares - total**2 / len(cycle)) / len(cycle))
