"""Which of a life's signatures count as known to be healthy."""

from typing import Self

import msgspec
import numpy as np

from streamchain.drift.pyramid import Rows
from streamchain.types import Floats, State

BEFORE_BIRTH = -1.0
"""The floor of a machine that was worn before its signatures began: all of them count."""
_MAX_EXCURSIONS = 16
_HABIT_SECONDS = 8 * 86_400.0
"""What comes and goes within a week, twice, is a habit of the plant and not wear."""


class _Excursion(msgspec.Struct):
    """The cycles of a drift that ended in recovery."""

    start: float
    stop: float
    moved: list[float] | None
    """From where it began to its farthest signature, if it was short enough to be a habit."""


class KnownGround:
    """All cycles but those of drifts that ended in recovery, which may come again."""

    def __init__(self) -> None:
        self.floor = 0.0
        """A worn machine is compared with itself since it stopped wearing, at this cycle."""
        self._excursions: list[_Excursion] = []

    def of(self, rows: Rows) -> Rows:
        """Those of the rows that count."""
        if not (self.floor or self._excursions):
            return rows
        kept = rows.cycles >= self.floor
        for excursion in self._excursions:
            kept &= (rows.cycles < excursion.start) | (rows.cycles >= excursion.stop)
        return rows.take(kept)

    def leave_out(self, start: float, stop: float, seconds: float, moved: Floats) -> None:
        """Forget a drift that has ended in recovery, unless it shows an earlier one was a habit."""
        short = not seconds > _HABIT_SECONDS
        for earlier in self._excursions if short else ():
            if earlier.moved and np.linalg.norm(moved - earlier.moved) < np.linalg.norm(moved) / 2:
                self._excursions.remove(earlier)
                return
        self._excursions.append(_Excursion(start, stop, moved.tolist() if short else None))
        if len(self._excursions) > _MAX_EXCURSIONS:
            oldest = self._excursions.pop(0)
            self._excursions[0].start = oldest.start

    def dump(self) -> State:
        """The state for a checkpoint."""
        return {"floor": self.floor, "excursions": msgspec.to_builtins(self._excursions)}

    @classmethod
    def restore(cls, state: State) -> Self:
        """The ground that `dump` described."""
        self = cls()
        self.floor = state["floor"]
        self._excursions = msgspec.convert(state["excursions"], list[_Excursion])
        return self
