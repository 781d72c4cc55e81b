"""A simulated machine, whose true onset of wear is known."""

import math
import zlib
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from streamchain.simulation.shapes import SHAPES, Kind
from streamchain.types import Floats

_PAGE = 4096  # Random numbers are drawn by the page, so that any stretch can be made on its own.
_SENSOR, _TIMING, _LOAD = range(3)
_TIMING_JITTER = 0.004  # of a cycle
_LOAD_JITTER = 0.01  # of the range
_DECIMALS = 4
_MESSAGE_FIELDS = {"series", "timestamp", "interval", "value", "values", "id"}


class Machine(Struct, frozen=True, kw_only=True):
    """One sensor on one machine. Without `onset_cycle` it stays healthy for ever."""

    name: Annotated[str, Meta(min_length=1)]
    kind: Kind
    seed: Annotated[int, Meta(ge=0)] = 0
    period: Annotated[float, Meta(ge=8, le=1e6)] = 100
    """Points a cycle."""
    noise: Annotated[float, Meta(ge=0, le=10)] = 0.01
    """Standard deviation of the sensor's noise, as a fraction of its range."""
    onset_cycle: Annotated[int, Meta(ge=0)] | None = None
    wear_cycles: Annotated[int, Meta(ge=1)] = 100
    """Cycles from the onset until it is worn out and changes no more."""
    overhaul_cycles: Annotated[int, Meta(ge=1)] | None = None
    """It is made as new after every so many cycles, and then wears again."""
    labels: dict[str, str] = {}
    """Sent as further fields of a JSON message, and as tags in line protocol."""

    def __post_init__(self) -> None:
        if taken := _MESSAGE_FIELDS & self.labels.keys():
            raise ValueError(f"a label cannot be called {min(taken)!r}: messages have such a field")
        if self.overhaul_cycles and (self.onset_cycle or 0) >= self.overhaul_cycles:
            raise ValueError("it would be overhauled before it wears; raise overhaul_cycles")

    @property
    def onset_index(self) -> int | None:
        """The point at which wear first begins."""
        return None if self.onset_cycle is None else math.ceil(self.onset_cycle * self.period)

    def values(self, start: int, stop: int) -> Floats:
        """The readings from index `start` up to `stop`, the same however they are asked for."""
        if stop <= start:
            return np.empty(0)
        turns = np.arange(start, stop) / self.period
        phase = (turns + _TIMING_JITTER * self._wander(_TIMING, turns)) % 1
        shape = SHAPES[self.kind]
        reading = shape.cycle(phase, self._wear(turns))
        reading *= 1 + _LOAD_JITTER * self._wander(_LOAD, turns)
        reading += self.noise * self._normals(_SENSOR, start, stop)
        return np.round(shape.low + (shape.high - shape.low) * reading, _DECIMALS)

    def _wear(self, turns: Floats) -> Floats:
        if self.onset_cycle is None:
            return np.zeros_like(turns)
        age = turns if self.overhaul_cycles is None else turns % self.overhaul_cycles
        return np.clip((age - self.onset_cycle) / self.wear_cycles, 0, 1)

    def _wander(self, source: int, turns: Floats) -> Floats:
        """A standard normal number for each cycle, joined by straight lines."""
        first, last = int(turns[0]), int(turns[-1]) + 2
        return np.interp(turns, np.arange(first, last), self._normals(source, first, last))

    def _normals(self, source: int, start: int, stop: int) -> Floats:
        identity = [self.seed, zlib.crc32(self.name.encode()), source]
        pages = [
            np.random.default_rng([*identity, page]).standard_normal(_PAGE)
            for page in range(start // _PAGE, (stop - 1) // _PAGE + 1)
        ]
        return np.concatenate(pages)[start % _PAGE :][: stop - start]
