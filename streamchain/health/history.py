"""The condition indicators of one life, in bounded memory."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from streamchain.health.estimates import Forecast
from streamchain.types import Floats, State

FAN = 4
"""A row of one level is the median of this many rows of the level below."""
MAX_LIFE_ROWS = 512
RECENT_ROWS = 32
"""What each finer level keeps, so that a quick change late in a long life is not blurred."""
MAX_CURVE_ROWS = 256
PRESENT_CYCLES = 5
MAX_STAGED_ROWS = 256
_INDEX, _TIME, _VALUES = 0, 1, 2


class Samples(NamedTuple):
    """One column over a life, oldest first: coarse rows, then ever finer ones up to the present."""

    cycles: Floats
    """The middle of each row, in cycles from the first."""
    widths: Floats
    """How many cycles each row stands for."""
    values: Floats


class IndicatorHistory:
    """A pyramid of medians of 1, 4, 16, ... cycles, each of four of the last: a remedian.

    The coarsest level spans the whole life and the others only their newest rows. Groups are
    counted from the first cycle, so nothing depends on how the cycles were batched.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)
        self.count = 0
        """The cycles given so far."""
        self.last_forecast: tuple[object, Forecast | None] = (None, None)
        """What `forecast` was last asked, and its answer."""
        self._levels = [np.empty((0, _VALUES + len(self.names)))]
        self._staged: list[Floats] = []
        self._folded = 0

    def extend(self, indices: Floats, times: Floats, rows: Floats) -> None:
        """Add cycles: each one's point index, its time, and a value for each name, or NaN."""
        block = np.empty((len(indices), _VALUES + len(self.names)))
        if not len(block):
            return
        block[:, _INDEX], block[:, _TIME], block[:, _VALUES:] = indices, times, rows
        self._staged.append(block)
        self.count += len(block)
        if self.count - self._folded >= MAX_STAGED_ROWS:
            self._fold()

    def curves(self) -> tuple[Floats, Floats, dict[str, Floats]]:
        """Point indices, times and each indicator, in at most 256 rows that end at the present."""
        self._fold()
        rows = self._levels[-1]
        if len(rows) >= MAX_CURVE_ROWS:
            rows = _medians(rows, 2)
        if len(rows) < self.count:
            newest = np.r_[self._levels[0][-1, :_VALUES], self._present()]
            rows = np.vstack([rows, newest])
        columns = rows.T.copy()
        values = dict(zip(self.names, columns[_VALUES:], strict=True))
        return columns[_INDEX], columns[_TIME], values

    def present(self) -> dict[str, float]:
        """The median of each indicator over the newest five cycles, where it is known."""
        if not self.count:
            return {}
        self._fold()
        values = zip(self.names, self._present().tolist(), strict=True)
        return {name: value for name, value in values if math.isfinite(value)}

    def samples(self, name: str) -> Samples:
        """The known values of one indicator, each cycle in one row, as finely as they are held."""
        return self._samples(_VALUES + self.names.index(name))

    def times(self) -> Samples:
        """The known times, in the rows of `samples`."""
        return self._samples(_TIME)

    def dump(self) -> State:
        """The state for a checkpoint."""
        self._fold()
        levels = [level.copy() for level in self._levels]
        return {"names": list(self.names), "count": self.count, "levels": levels}

    @classmethod
    def restore(cls, state: State) -> Self:
        """The history that `dump` described."""
        self = cls(state["names"])
        self.count = self._folded = state["count"]
        self._levels = [
            np.array(level, np.float64).reshape(-1, _VALUES + len(self.names))
            for level in state["levels"]
        ]
        return self

    def _present(self) -> Floats:
        newest = self._levels[0][-PRESENT_CYCLES:]
        present: Floats = _medians(newest, len(newest))[0, _VALUES:]
        return present

    def _samples(self, column: int) -> Samples:
        self._fold()
        cycles, widths, values = [], [], []
        end = self.count
        for number, level in enumerate(self._levels):
            width = FAN**number
            stop, first = end // width, self.count // width - len(level)
            start = -(-first // FAN) * FAN  # Where a row of the next level ends.
            cycles.append(np.arange(start, stop) * width + (width - 1) / 2)
            widths.append(np.full(stop - start, float(width)))
            values.append(level[start - first : stop - first, column])
            end = start * width
        table = np.array([np.concatenate(part[::-1]) for part in (cycles, widths, values)])
        return Samples(*table.compress(np.isfinite(table[2]), axis=1))

    def _fold(self) -> None:
        """Carry the staged cycles up the pyramid."""
        if not self._staged:
            return
        new = np.concatenate(self._staged)
        new[~np.isfinite(new)] = np.nan
        height = len(self._levels)
        for number in range(64):
            if number == len(self._levels):
                self._levels.append(new[:0])
            rows = np.concatenate([self._levels[number], new])
            if self.count // FAN**number < MAX_LIFE_ROWS:
                self._levels[number] = rows
                break
            # A level that was the coarsest, or is new, has carried nothing up yet.
            ungrouped = len(new) + self._folded // FAN**number % FAN
            new = _medians(rows[-ungrouped:] if number < height - 1 else rows, FAN)
            self._levels[number] = rows[-RECENT_ROWS:].copy()
            if not len(new):
                break
        self._staged, self._folded = [], self.count


def _medians(rows: Floats, size: int) -> Floats:
    """The median of the known values in each whole group of `size` rows.

    Indices and times take the lower median, which is a real cycle's even across a shutdown.
    """
    groups = np.sort(rows[: len(rows) // size * size].reshape(-1, size, rows.shape[1]), axis=1)
    known = size - np.isnan(groups).sum(axis=1, keepdims=True)
    lower = np.take_along_axis(groups, (known - 1) // 2, axis=1)[:, 0]
    upper = np.take_along_axis(groups, known // 2, axis=1)[:, 0]
    lower[:, _VALUES:] = lower[:, _VALUES:] / 2 + upper[:, _VALUES:] / 2
    return lower
