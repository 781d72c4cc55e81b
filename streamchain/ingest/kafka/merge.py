"""Puts each series of an unkeyed topic back in order of event time, across the partitions.

One partition holds a series in the order it was sent, but is not in order of time as a whole:
machines report in bursts, and their clocks differ. So every partition is read some way ahead, and
the order is restored series by series.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import takewhile

from msgspec import Struct, structs

from streamchain.ingest.batch import Reading
from streamchain.types import State

READ_AHEAD = 8_192
"""Readings of each partition."""

_POINTS_A_READING = 64  # A longer block counts as several, which bounds the memory.
_MOST_SERIES = 100_000

_Key = tuple[bool, float, float]


class _Held(Struct, gc=False):
    reading: Reading
    offset: int
    sent: float
    """The record's own time, which orders readings that share a timestamp."""
    gone: bool = False

    @property
    def time(self) -> float:
        return self.reading.time or 0.0

    @property
    def weight(self) -> int:
        return 1 + self.reading.size // _POINTS_A_READING


class Merge:
    def __init__(self, read_ahead: int = READ_AHEAD) -> None:
        self._read_ahead = read_ahead
        self._held: dict[int, list[_Held]] = defaultdict(list)
        self._weights: dict[int, int] = defaultdict(int)
        self._reached: dict[str, float] = {}

    def has_room(self, partition: int) -> bool:
        return self._weights[partition] < self._read_ahead

    def first_offset(self, partition: int) -> int | None:
        held = self._held[partition]
        return held[0].offset if held else None

    def add(self, partition: int, offset: int, sent: float, readings: Iterable[Reading]) -> None:
        for reading in readings:
            self._held[partition].append(entry := _Held(reading, offset, sent))
            self._weights[partition] += entry.weight

    def release(
        self, unfinished: Collection[int], settled: Mapping[int, int] | None
    ) -> list[Reading]:
        """Some readings that nothing still to come can precede, each series in order.

        Args:
            unfinished: The partitions that have more to read.
            settled: If some partition has been read to its end, the offsets below which messages
                are old enough that whatever was sent before them would have arrived there.
        """
        if any(self.has_room(partition) for partition in unfinished):
            return []
        ripe = self._ripe(unfinished, settled)
        if not ripe:
            return []
        limits: dict[str, _Key] = {}
        for entry in ripe:
            name, key = entry.reading.series, self._key(entry)
            limits[name] = max(key, limits.get(name, key))
        queues: dict[tuple[str, int], list[_Held]] = defaultdict(list)
        for partition, held in sorted(self._held.items()):
            for entry in held:
                if entry.reading.series in limits:
                    queues[entry.reading.series, partition].append(entry)
        for (name, partition), queue in queues.items():
            if partition in unfinished:  # It may go on with anything after its last reading.
                limits[name] = min(limits[name], self._key(queue[-1]))
        released = []
        for (name, partition), queue in queues.items():
            # From the far end, so that a wild timestamp leaves with its neighbours.
            while queue and self._key(queue[-1]) > limits[name]:
                queue.pop()
            for entry in queue:
                entry.gone = True
                self._weights[partition] -= entry.weight
            released += queue
        for held in self._held.values():
            held[:] = [entry for entry in held if not entry.gone]
        released.sort(key=self._key)
        if len(self._reached) > _MOST_SERIES:
            self._reached.clear()
        self._reached.update({name: limit[1] for name, limit in limits.items()})
        return [entry.reading for entry in released]

    def dump(self) -> State:
        held = [
            [partition, entry.offset, entry.sent, structs.astuple(entry.reading)]
            for partition, entries in self._held.items()
            for entry in entries
        ]
        return {"held": held, "reached": dict(self._reached)}

    def load(self, state: State) -> None:
        for partition, offset, sent, reading in state["held"]:
            self.add(partition, offset, sent, [Reading(*reading)])
        self._reached = dict(state["reached"])

    def _key(self, entry: _Held) -> _Key:
        """A time before those released is a repeat or a clock set back, and so comes last."""
        time = entry.time
        return time < self._reached.get(entry.reading.series, time), time, entry.sent

    def _ripe(self, unfinished: Collection[int], settled: Mapping[int, int] | None) -> list[_Held]:
        """The oldest readings of the partition that is furthest behind."""
        fronts = {
            partition: held[: (len(held) + 1) // 2] if partition in unfinished else held
            for partition, held in self._held.items()
            if held and (settled is None or held[0].offset < settled.get(partition, 0))
        }
        if not fronts:
            return []
        behind = min(fronts, key=lambda partition: fronts[partition][0].time)
        front = fronts[behind]
        if settled is not None:
            front = [entry for entry in front if entry.offset < settled[behind]]
        if reach := [max(entry.time for entry in fronts[p]) for p in unfinished if p in fronts]:
            horizon = min(reach)
            front = list(takewhile(lambda entry: entry.time <= horizon, front))
        return front
