"""Reduce each cycle to one number: how far it lies in the direction that a drift would take."""

from typing import NamedTuple

import numpy as np

from streamchain.drift.track import Track, norms
from streamchain.jit import kernel
from streamchain.types import Floats

LEAST_BASELINE = 16
"""Rows before an onset, for them to say how the healthy machine varies."""
_HABITS = 4
_HABIT_MARGIN = 1.5
"""A direction is a habit if the rows spread this much more along it than along the next one."""
_LEAST_HABIT = 0.005
_TINY = 1e-300


class Projection(NamedTuple):
    direction: Floats
    """Of length 1."""
    scores: Floats
    """Each row's place along it, levelled."""


def project(track: Track, levelled: Floats, knee: int) -> Projection:
    """Find the direction of a ramp that starts at row `knee`. `levelled` is the track's rows.

    The machine's habits, the few directions in which it varied most before the knee, are damped,
    so that a changing load neither hides a drift nor passes for one. And each row is scored along
    the direction that the other rows give: with as many points as rows, noise alone has some
    direction in which it is a perfect ramp.
    """
    ramp = track.levelled(np.maximum(track.times - track.times[knee], 0))
    ramp /= np.sqrt(ramp @ ramp) + _TINY
    slope = ramp @ levelled
    if len(slope) == 1:
        sign = np.copysign(1.0, slope)
        return Projection(sign, levelled @ sign)
    usual = track.rows[:knee] if knee >= LEAST_BASELINE else levelled - np.outer(ramp, slope)
    axes, spreads = np.empty((_HABITS + 1, len(slope))), np.empty(_HABITS + 1)
    _principal_axes(usual - usual.sum(axis=0) / len(usual), axes, spreads, np.empty(len(usual)))
    limit = max(_HABIT_MARGIN * spreads[-1], _LEAST_HABIT)
    damping = axes * (1 - limit / np.maximum(spreads, limit))[:, None]
    damped = levelled - np.vecdot(levelled[:, None], axes) @ damping
    slope = ramp @ damped
    others = slope - (ramp / (1 - ramp**2 + 1e-9))[:, None] * (damped - np.outer(ramp, slope))
    scores = np.vecdot(damped, others) / (norms(others) + _TINY)
    direction = (slope - (axes @ slope) @ damping) / (norms(slope) + _TINY)
    kept = norms(direction) + _TINY
    return Projection(direction / kept, track.levelled(scores / kept))


@kernel(inline=True, reorder=True)
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel(inline=True)
def _add(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel(allocates=False)
def _principal_axes(rows: Floats, axes: Floats, spreads: Floats, along: Floats) -> None:
    """Fill in the main axes of centred `rows` and the RMS along each. `rows` is used up.

    Power iteration from the longest row. An axis that stands well above the next, the only kind
    that is damped, settles within a few rounds. `along` is room for a number a row.
    """
    for number in range(len(axes)):
        axis = axes[number]
        longest, most = 0, 0.0
        for i in range(len(rows)):
            square = _dot(rows[i], rows[i])
            if square > most:
                longest, most = i, square
        for i in range(len(rows)):
            along[i] = i == longest
        for _ in range(4):
            for t in range(len(axis)):
                axis[t] = 0.0
            for i in range(len(rows)):
                _add(axis, along[i], rows[i])
            scale = 1 / (np.sqrt(_dot(axis, axis)) + _TINY)
            for t in range(len(axis)):
                axis[t] *= scale
            for i in range(len(rows)):
                along[i] = _dot(rows[i], axis)
        for i in range(len(rows)):
            _add(rows[i], -along[i], axis)
        spreads[number] = np.sqrt(_dot(along, along) / len(rows))
