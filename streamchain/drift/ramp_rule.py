"""When a ramp in the cycles is a drift. docs/alerts.md gives the reason for each test."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from streamchain.drift.direction import MIN_BASELINE, project
from streamchain.drift.ramp import Ramp, fit_ramp
from streamchain.drift.shapes import AlignedShapes
from streamchain.drift.track import MAX_ROWS, Track, inliers, median, steps_of
from streamchain.types import Floats, Sensitivity


class Thresholds(NamedTuple):
    """What one sensitivity asks of a ramp."""

    change: float
    """The least rise, as a fraction of the cycle's size."""
    deviations: float
    """The least rise, in units of the residual deviation."""
    cycles: float
    """The least duration."""
    lead: float
    """The least lead over sudden steps, in variances."""


THRESHOLDS: dict[Sensitivity, Thresholds] = {
    "low": Thresholds(change=0.08, deviations=30, cycles=20, lead=15),
    "medium": Thresholds(change=0.04, deviations=20, cycles=12, lead=10),
    "high": Thresholds(change=0.02, deviations=12, cycles=9, lead=7),
}
WARNING_LEVEL = 0.6
"""The share of every threshold that a ramp meets when a series is called growing."""

_RAMP_ROWS = (16, 32, 64, 2 * MAX_ROWS)
"""The ramps whose directions are tried. The last runs through the whole track."""
_FULL_BASELINE = 75
"""Fewer healthy rows show less of the deviation, by a square root if it is a random walk. And
in a shorter track, the search for a direction finds a calm one by chance."""
_MIN_SEEN = 0.8
"""The share of the required cycles that must be present as inliers."""
_MIN_PACE = 0.4
_MIN_SHARE = 0.65
_MIN_NEW_GROUND = 0.25
_MIN_CREEP = 4.0
_LENGTH_CHANGE = 2.0
"""Times the change required of a shape: healthy machines vary their speed more than their shape."""
_RAGGED_DEVIATIONS = 0.25
"""The share of the deviations required of a length that has moved one way for `MAX_ROWS` cycles.
It is one number, so no search for a direction flatters it: 5 is a line with R² of 0.8."""


class Candidate(NamedTuple):
    """A ramp that is large enough to be tested."""

    score: float
    """The least share of any threshold that is met: 1 or more is a drift."""
    ramp: Ramp
    direction: Floats
    shapes: AlignedShapes | None
    """None where it is the length of the cycle that moves."""


def shape_candidates(
    shapes: AlignedShapes, thresholds: Thresholds, thorough: bool
) -> Iterator[Candidate]:
    """Ramps in the shape. Unless `thorough`, only the shortest is tried: the others can wait."""
    for track in shapes.track.scales():
        if found := _clearest(track, thresholds, _RAMP_ROWS if thorough else _RAMP_ROWS[:1]):
            ramp, direction = found
            aliasing = shapes.aliasing(direction, has_baseline=ramp.change_point >= MIN_BASELINE)
            least = math.hypot(thresholds.change, aliasing)
            score = _score(ramp, thresholds._replace(change=least))
            yield Candidate(score, ramp, direction, shapes)


def length_candidates(times: Floats, logs: Floats, thresholds: Thresholds) -> Iterator[Candidate]:
    """Ramps in the logarithm of the time from one cycle to the next."""
    change = _LENGTH_CHANGE * thresholds.change
    if _range(logs) < WARNING_LEVEL * change:
        return  # Most machines keep their pace too well for any ramp in it to count.
    kept = inliers(logs[:, None])
    if _range(logs[kept]) < WARNING_LEVEL * change:
        return
    lengths, thresholds = Track(times[kept], logs[kept, None]), thresholds._replace(change=change)
    for track in lengths.scales():
        if found := _clearest(track, thresholds, _RAMP_ROWS[-1:]):
            yield Candidate(_score(found[0], thresholds), *found, None)
    if len(lengths.times) > MAX_ROWS:
        track = lengths.newest(2 * MAX_ROWS, len(lengths.times) // MAX_ROWS)
        ramp, direction = _fit(track, track.demeaned(track.rows), 0)
        deviations = _RAGGED_DEVIATIONS * thresholds.deviations
        score = min(
            ramp.rows * track.group / MAX_ROWS,
            ramp.rise / thresholds.change,
            ramp.rise / ramp.residual_deviation() / deviations,
        )
        if score >= WARNING_LEVEL:
            score = float(np.min([score, ramp.spread(), ramp.creep() / _MIN_CREEP]))
            yield Candidate(score, ramp, direction, None)


def _range(values: Floats) -> float:
    return values.item(values.argmax()) - values.item(values.argmin()) if len(values) else 0.0


def _clearest(
    track: Track, thresholds: Thresholds, ramp_rows: tuple[int, ...]
) -> tuple[Ramp, Floats] | None:
    """The ramp that stands out most from its residuals, with its direction, if large enough."""
    count = len(track.times)
    if count < MIN_BASELINE + _RAMP_ROWS[0] // 2:
        return None
    starts = sorted({max(count - rows, MIN_BASELINE) if rows < count else 0 for rows in ramp_rows})
    noise = median(steps_of(track.demeaned(track.rows) if track.steps else track.rows)) ** 2 / 2
    # Noise alone gives any ramp some height. Most healthy cycles give it no more.
    least = (WARNING_LEVEL * thresholds.change) ** 2
    starts = [start for start in starts if track.squared_rise(start, noise) > least]
    if not starts:
        return None
    demeaned = track.demeaned(track.rows)
    ramps = [_fit(track, demeaned, start)[0] for start in starts]
    large = [ramp for ramp in ramps if _size_score(ramp, thresholds) >= WARNING_LEVEL]
    if not large:
        return None
    return _fit(
        track,
        demeaned,
        max(large, key=lambda ramp: ramp.rise / ramp.residual_deviation()).change_point,
    )


def _fit(track: Track, demeaned: Floats, change_point: int) -> tuple[Ramp, Floats]:
    direction, scores = project(track, demeaned, change_point)
    return fit_ramp(track, scores), direction


def _size_score(ramp: Ramp, thresholds: Thresholds) -> float:
    """The tests that are quick, and that nearly every healthy feed fails."""
    if ramp.change_point < MIN_BASELINE and len(ramp.scores) * ramp.track.group < _FULL_BASELINE:
        return 0.0
    healthy = min(max(ramp.change_point, MIN_BASELINE), _FULL_BASELINE)
    trust = math.sqrt(healthy * min(len(ramp.scores), _FULL_BASELINE)) / _FULL_BASELINE
    return min(
        ramp.rise / thresholds.change,
        trust * ramp.rise / ramp.residual_deviation() / thresholds.deviations,
    )


def _score(ramp: Ramp, thresholds: Thresholds) -> float:
    elapsed = ramp.duration / median(np.diff(ramp.track.times))
    shares = [
        _size_score(ramp, thresholds),
        min(elapsed, ramp.rows / _MIN_SEEN) / thresholds.cycles,
        ramp.lead_over_steps() / thresholds.lead,
        ramp.pace() / _MIN_PACE,
        ramp.share() / _MIN_SHARE,
        ramp.new_ground() / _MIN_NEW_GROUND if ramp.track.steps else math.inf,
    ]
    return float(np.min(shares))  # unlike the built-in, this lets no NaN pass
