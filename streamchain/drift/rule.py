"""When a ramp in the cycles is a drift. docs/alerts.md gives the reason for each test."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from streamchain.drift.direction import LEAST_BASELINE, project
from streamchain.drift.events import Sensitivity
from streamchain.drift.ramp import Ramp, fit_ramp
from streamchain.drift.shapes import Shapes
from streamchain.drift.track import MOST_ROWS, Track, median, norms
from streamchain.types import Floats


class Demands(NamedTuple):
    change: float
    """The least rise, as a fraction of the cycle's size."""
    wanders: float
    """The least rise, in units of the machine's own wander."""
    cycles: float
    """The least duration."""
    lead: float
    """The least lead over sudden steps, in variances."""


DEMANDS: dict[Sensitivity, Demands] = {
    "low": Demands(change=0.08, wanders=30, cycles=20, lead=15),
    "medium": Demands(change=0.04, wanders=20, cycles=12, lead=10),
    "high": Demands(change=0.02, wanders=12, cycles=9, lead=7),
}
SUSPECT = 0.6
"""The share of every demand that a ramp meets when a series is called growing."""

_RAMP_ROWS = (16, 32, 64, 2 * MOST_ROWS)
"""The ramps whose directions are tried. The last runs through the whole track."""
_FULL_BASELINE = 75
"""Fewer healthy rows show less of the wander, by a square root if it is a random walk. And in a
shorter track, the search for a direction finds a calm one by chance."""
_LEAST_SEEN = 0.8
"""The share of the cycles demanded that must be present and ordinary."""
_LEAST_PACE = 0.4
_LEAST_SHARE = 0.65
_LEAST_NEW_GROUND = 0.25
_LEAST_CREEP = 4.0
_LENGTH_CHANGE = 2.0
"""Times the change demanded of a shape: healthy machines vary their speed more than their shape."""
_RAGGED_WANDERS = 0.25
"""The share of the wanders demanded of a length that has moved one way for `MOST_ROWS` cycles.
It is one number, so no search for a direction flatters it: 5 wanders is a line with R² of 0.8."""


class Finding(NamedTuple):
    strength: float
    """The least share of any demand that is met: 1 or more is a drift."""
    wanders: float
    """How many were demanded of it."""
    ramp: Ramp
    direction: Floats
    shapes: Shapes | None
    """None where it is the length of the cycle that moves."""


def shape_findings(shapes: Shapes, demands: Demands, thorough: bool) -> Iterator[Finding]:
    """Unless `thorough`, only the shortest ramp is tried: a longer one can wait a little."""
    for track in shapes.track.scales():
        if found := _clearest(track, demands, _RAMP_ROWS if thorough else _RAMP_ROWS[:1]):
            ramp, direction = found
            aliasing = shapes.aliasing(direction, has_baseline=ramp.knee >= LEAST_BASELINE)
            least = math.hypot(demands.change, aliasing)
            strength = _met(ramp, demands._replace(change=least))
            yield Finding(strength, demands.wanders, ramp, direction, shapes)


def length_findings(lengths: Track, demands: Demands) -> Iterator[Finding]:
    demands = of_lengths(demands)
    if not len(lengths.times) or np.ptp(lengths.rows) < SUSPECT * demands.change:
        return
    for track in lengths.scales():
        if found := _clearest(track, demands, _RAMP_ROWS[-1:]):
            yield Finding(_met(found[0], demands), demands.wanders, *found, None)
    if len(lengths.times) > MOST_ROWS:
        track = lengths.newest(2 * MOST_ROWS, len(lengths.times) // MOST_ROWS)
        ramp, direction = _fit(track, track.levelled(track.rows), 0)
        wanders = _RAGGED_WANDERS * demands.wanders
        strength = min(
            ramp.rows * track.group / MOST_ROWS,
            ramp.rise / demands.change,
            ramp.rise / ramp.wander() / wanders,
        )
        if strength >= SUSPECT:
            strength = float(np.min([strength, ramp.spread(), ramp.creep() / _LEAST_CREEP]))
            yield Finding(strength, wanders, ramp, direction, None)


def of_lengths(demands: Demands) -> Demands:
    return demands._replace(change=_LENGTH_CHANGE * demands.change)


def _clearest(
    track: Track, demands: Demands, ramp_rows: tuple[int, ...]
) -> tuple[Ramp, Floats] | None:
    """The ramp that stands out most from the wander, with its direction, if it is a suspect."""
    count = len(track.times)
    if count < LEAST_BASELINE + _RAMP_ROWS[0] // 2:
        return None
    levelled, ramps = track.levelled(track.rows), []
    noise = median(norms(levelled[1:] - levelled[:-1])) ** 2 / 2
    knees = {max(count - rows, LEAST_BASELINE) if rows < count else 0 for rows in ramp_rows}
    for knee in sorted(knees):
        rise = track.ramp_from(knee) / (track.times[-1] - track.times[knee])
        moved, weight = rise @ levelled, rise @ rise
        # Noise alone gives any ramp some height. Most healthy cycles give it no more.
        if moved @ moved - noise * weight > (SUSPECT * demands.change * weight) ** 2:
            ramps.append(_fit(track, levelled, knee)[0])
    suspects = [ramp for ramp in ramps if _size_met(ramp, demands) >= SUSPECT]
    if not suspects:
        return None
    return _fit(track, levelled, max(suspects, key=lambda ramp: ramp.rise / ramp.wander()).knee)


def _fit(track: Track, levelled: Floats, knee: int) -> tuple[Ramp, Floats]:
    direction, scores = project(track, levelled, knee)
    return fit_ramp(track, scores), direction


def _size_met(ramp: Ramp, demands: Demands) -> float:
    """The tests that are quick, and that nearly every healthy feed fails."""
    if ramp.knee < LEAST_BASELINE and len(ramp.scores) * ramp.track.group < _FULL_BASELINE:
        return 0.0
    healthy = min(max(ramp.knee, LEAST_BASELINE), _FULL_BASELINE)
    trust = math.sqrt(healthy * min(len(ramp.scores), _FULL_BASELINE)) / _FULL_BASELINE
    return min(ramp.rise / demands.change, trust * ramp.rise / ramp.wander() / demands.wanders)


def _met(ramp: Ramp, demands: Demands) -> float:
    elapsed = ramp.duration / median(np.diff(ramp.track.times))
    shares = [
        _size_met(ramp, demands),
        min(elapsed, ramp.rows / _LEAST_SEEN) / demands.cycles,
        ramp.lead_over_steps() / demands.lead,
        ramp.pace() / _LEAST_PACE,
        ramp.share() / _LEAST_SHARE,
        ramp.new_ground() / _LEAST_NEW_GROUND if ramp.track.steps else math.inf,
    ]
    return float(np.min(shares))  # unlike the built-in, this lets no NaN pass
