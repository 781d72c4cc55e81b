"""Fit "flat, then a ramp" to the scores of a track, and weigh it against other stories."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from streamchain.drift.track import MAX_STEPS, Track, median, norms
from streamchain.types import Floats

_SHORTEST = 6
"""Rows in the shortest ramp fitted, and in the running mean that smooths noise away."""
_LONGEST_MEAN = 24
_NOISE_MARGIN = 1.25
"""The running means of pure noise often vary this much more than they should, by chance."""
_SLOW_WEIGHT = 2.0
"""The fit itself takes up about half of any slow variation."""
_STEP_COST = 10.0
"""Variances that a further step must explain; the best place for one in pure noise gets about 6."""
_CURVE_COST = 4.0
"""The same for a quickening ramp, which is one choice and not one a row."""
_PARTS = 6
_TIE = 1e-9
_TINY = 1e-18


class Ramp(NamedTuple):
    """A least-squares fit of "flat, then a ramp" to the scores of a track."""

    track: Track
    scores: Floats
    change_point: int
    """The last row before it."""
    slope: float
    residuals: Floats

    @property
    def rows(self) -> int:
        """The rows after the change point."""
        return len(self.scores) - 1 - self.change_point

    @property
    def start(self) -> float:
        """The index of the change point."""
        return float(self.track.times[self.change_point])

    @property
    def duration(self) -> float:
        """The points since the change point."""
        return float(self.track.times[-1]) - self.start

    @property
    def rise(self) -> float:
        """The height of its end."""
        return self.slope * self.duration

    def residual_deviation(self) -> float:
        """The RMS of what is left, over the length of the ramp.

        Noise that is new in each cycle averages away over a long ramp, and is discounted. Slow
        variation does not, and counts in full: this is where tests that assume independent
        cycles go wrong.
        """
        means = np.convolve(self.residuals, np.full(_SHORTEST, 1 / _SHORTEST), "valid")
        changes = self.residuals[1:] - self.residuals[:-1]
        noise = float(changes @ changes) / (2 * len(changes))
        slow = max(0.0, float(means @ means) / len(means) - _NOISE_MARGIN * noise / _SHORTEST)
        averaged = min(max(self.rows // 2, _SHORTEST), _LONGEST_MEAN)
        return float(np.sqrt(_SLOW_WEIGHT * slow + noise / averaged + _TINY))

    def lead_over_steps(self) -> float:
        """How many variances more the ramp explains than a few sudden steps would."""
        squares = self.residuals**2
        variance = max(squares.mean(), squares[self.change_point :].mean()) + _TINY
        costs = (
            np.sum(track.demeaned(self.scores) ** 2) / variance + further * _STEP_COST
            for further, track in enumerate(self._staircases())
        )
        return float(min(costs) - squares.sum() / variance)

    def creep(self) -> float:
        """The slope that is left between the best two steps, in standard errors."""
        _, track, *_ = self._staircases()
        between = fit_ramp(track, track.demeaned(self.scores), self.change_point)
        error = (between.residuals.std() + _TINY) / norms(track.ramp_from(self.change_point))
        return float(between.slope / error)

    def pace(self) -> float:
        """The slope over the last third, as a share of the whole ramp's."""
        last = max(_SHORTEST, self.rows // 3 + 1)
        ages = self.track.times[-last:] - self.track.times[-last:].mean()
        return float(1 + ages @ self.residuals[-last:] / (ages @ ages) / self.slope)

    def share(self) -> float:
        """Its rise, over how far the rows have moved along it in every direction together.

        A load that swings unusually far also bends the shape a little in a new direction.
        """
        ramp = self.track.ramp_from(self.change_point)
        return float(self.slope * (ramp @ ramp) / norms(ramp @ self.track.rows))

    def new_ground(self) -> float:
        """How far the newest rows lie from any before the middle of the ramp, over its rise.

        Taking the steps out of a sawtooth leaves one long ramp that has gone nowhere.
        """
        rows = self.track.rows
        sums = np.cumsum(rows[: max(self.change_point + self.rows // 2, _SHORTEST + 1)], axis=0)
        nearest = norms(
            (sums[_SHORTEST:] - sums[:-_SHORTEST]) - rows[-_SHORTEST:].sum(axis=0)
        ).min()
        noise = _SHORTEST * median(norms(np.diff(rows, axis=0))) ** 2
        return float(np.sqrt(max(0.0, nearest**2 - noise)) / _SHORTEST / self.rise)

    def spread(self) -> float:
        """1 or more if, of six equal parts of the ramp, four rise clearly above the one before.

        Three steps cannot do that, but wear that comes in fits and starts does.
        """
        parts = np.array_split(self.scores[self.change_point :], _PARTS)
        rises = np.sort(np.diff([median(part) for part in parts]))
        error = 2 * median(np.abs(np.diff(self.residuals))) / np.sqrt(len(parts[-1]))
        return float(rises[-MAX_STEPS - 1] / max(3 * error, self.rise / _PARTS**2))

    def onset(self) -> float:
        """When it began, by the best of a straight ramp, a quickening one and one after a jump.

        A straight ramp alone dates the second too late and the third too early.
        """
        track, variance = self.track, np.mean(self.residuals**2)
        onsets = np.linspace(track.times[0], track.times[-_SHORTEST], 4 * len(track.times))
        elapsed = np.maximum(track.times[:, None] - onsets, 0)
        ramps, curves, jumps = map(track.demeaned, (elapsed, elapsed**2, np.sign(elapsed)))
        jumps -= ramps * (ramps * jumps).sum(axis=0) / ((ramps * ramps).sum(axis=0) + _TINY)
        straight = _explained(ramps, self.scores)
        curved = _explained(curves, self.scores) - _CURVE_COST * variance
        jumped = straight + _explained(jumps, self.scores) - _STEP_COST * variance
        # A jump fits alike anywhere between two rows, and rounding must not choose among those.
        merits = np.max([straight, curved, jumped], axis=0)
        best = onsets[~(merits < merits.max() - _TIE * abs(merits.max()))]
        return float(best[len(best) // 2])

    def _staircases(self) -> Iterator[Track]:
        """Binary segmentation: each time one more step, the best from the change point on."""
        track = self.track
        for _ in range(MAX_STEPS):
            left = track.demeaned(self.scores)
            gains = np.zeros(len(left))  # of a step before each row
            for start, stop in pairwise((0, *track.steps, len(left))):
                before = np.arange(1, stop - start)
                sums = np.cumsum(left[start : stop - 1])
                gains[start + 1 : stop] = sums**2 * (stop - start) / (before * before[::-1])
            gains[: max(0, self.change_point - 2)] = 0
            track = track._replace(steps=tuple(sorted({*track.steps, int(gains.argmax())} - {0})))
            yield track


def fit_ramp(track: Track, scores: Floats, change_point: int | None = None) -> Ramp:
    """The least-squares rising ramp through demeaned `scores`, from `change_point` if given."""
    change_points = (
        np.arange(len(scores) - _SHORTEST) if change_point is None else np.array([change_point])
    )
    ramps = track.demeaned(np.maximum(track.times[:, None] - track.times[change_points], 0))
    best = int(_explained(ramps, scores).argmax())
    ramp = ramps[:, best]
    slope = float(ramp @ scores / (ramp @ ramp + _TINY))
    return Ramp(track, scores, int(change_points[best]), slope, scores - slope * ramp)


def _explained(ramps: Floats, scores: Floats) -> Floats:
    """The sum of squares that each column explains; negative where the scores fall."""
    products = scores @ ramps
    result: Floats = products * np.abs(products) / (np.einsum("ij,ij->j", ramps, ramps) + _TINY)
    return result
