"""LabVIEW measurement files (.lvm): a header, then segments that each may have their own."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, groupby

import numpy as np

from streamchain.files.block import Block
from streamchain.files.cells import Cells, tidy_name
from streamchain.files.clocks import seconds_of
from streamchain.files.header import Header
from streamchain.files.lines import Lines
from streamchain.files.numbers import BadCell, Numbers
from streamchain.files.options import ReadOptions
from streamchain.files.rows import Rows
from streamchain.files.sampling import Sampling, sampled
from streamchain.files.source import FileSource
from streamchain.files.table import read_rows
from streamchain.files.vendors.by_row import Row, batched, number_in, rows_of
from streamchain.settings.messages import zone_named
from streamchain.types import Floats

_X = "X_Value"
_END = "***End_of_Header***"


@dataclass(eq=False)
class _Segment:
    """The settings above a run of rows. Each setting has a cell for each channel."""

    settings: dict[str, list[str]]
    names: list[str] = field(default_factory=list)

    def setting(self, key: str, column: int = 1) -> str:
        """The cell in this column, or else the nearest to its left."""
        return next(filter(str.strip, self.settings.get(key, [])[column:0:-1]), "").strip()


def read_labview(lines: Lines, delimiter: str, options: ReadOptions) -> Iterator[list[Block]]:
    """The channels, timed from the segment's date by their X values, or else by `Delta_X`."""
    for _, rows in groupby(_in_segments(lines, delimiter), lambda pair: pair[0].names):
        yield from _read_segments(lines.source, rows, options)


def _read_segments(
    source: FileSource, pairs: Iterator[tuple[_Segment, Row]], options: ReadOptions
) -> Iterator[list[Block]]:
    """Consecutive segments that have the same channels."""
    segment, first = next(pairs)
    mark = options.decimal or {".": ".", ",": ","}.get(segment.setting("Decimal_Separator"))
    channels = _Channels(source, segment, first, mark, options)
    segments = groupby(chain([(segment, first)], pairs), lambda pair: pair[0])
    batches = (b for s, rows in segments for b in channels.read(s, (row for _, row in rows)))
    return read_rows(source, channels.header, batches, replace(options, decimal=mark))


def _in_segments(lines: Lines, delimiter: str) -> Iterator[tuple[_Segment, Row]]:
    segment, in_header, is_special = _Segment({}), True, False
    for number, cells in rows_of(lines, delimiter):
        key = cells[0].strip()
        if is_special or key == "***Start_Special***":
            is_special = key != "***End_Special***"
        elif key == _X:
            segment, in_header = _Segment(segment.settings, list(map(tidy_name, cells))), False
        elif key == _END:
            in_header = False
        elif (
            in_header
            or key in ("Channels", "Notes", "Test_Name")
            or (key[:1].isalpha() and not segment.names)
        ):
            segment, in_header = _Segment(segment.settings | {key: cells}, segment.names), True
        elif not segment.names:
            raise lines.source.error(f"the row of names, from {_X} on, is missing above it", number)
        else:
            yield segment, (number, cells)


class _Channels:
    """Gives each segment's rows the times that their header implies."""

    def __init__(
        self,
        source: FileSource,
        segment: _Segment,
        first: Row,
        mark: str | None,
        options: ReadOptions,
    ) -> None:
        self._source, self._numbers = source, Numbers(mark, ".", ())
        self._zone = zone_named(options.timezone or "UTC")
        names = segment.names
        channels = [n for n, name in enumerate(names) if name not in (_X, "Comment", "")]
        self._has_x = bool(first[1][0].strip())
        # For each column to be read: its channel, and whether it holds the times or the values.
        self._layout: list[tuple[int, bool]] = []
        for n in channels:
            same_rate = n > 1 and segment.setting("Delta_X", n) == segment.setting("Delta_X", n - 1)
            if names[n - 1] == _X or not (self._has_x or same_rate):
                self._layout.append((n, True))
            self._layout.append((n, False))
        if not channels:
            raise source.error("its header names no channels", first[0])
        units = ["s" if is_time else "" for _, is_time in self._layout]
        shown = [_X if is_time else names[n] for n, is_time in self._layout]
        self.header = Header("\t", shown, None, units)
        self._next: dict[int, float] = {}

    def read(self, segment: _Segment, rows: Iterator[Row]) -> Iterator[Rows]:
        """The batches of one segment."""
        clocks = {n: self._sampling(segment, n) for n, is_time in self._layout if is_time}
        count = 0
        for batch in batched(self._source, rows, len(segment.names) + 1):
            columns: list[Cells] = []
            for n, is_time in self._layout:
                if not is_time:
                    columns.append(batch.columns[n])
                    continue
                if self._has_x:
                    times = self._x(batch, n) + clocks[n].start - _start_of(segment, n)
                else:
                    times = clocks[n].times(count, len(batch.lines))
                if np.isfinite(times).any():
                    self._next[n] = float(np.nanmax(times)) + clocks[n].interval
                columns.append(times)
            count += len(batch.lines)
            yield Rows(columns, batch.lines)

    def _x(self, batch: Rows, channel: int) -> Floats:
        try:
            return self._numbers.parse(batch.columns[channel - 1])
        except BadCell as error:
            raise self._source.error(f"in {_X!r}, {error}", batch.lines[error.position]) from None

    def _sampling(self, segment: _Segment, channel: int) -> Sampling:
        """A segment begins at its date and time, unless the one before had not ended by then."""
        date, stamp = None, " ".join(segment.setting(key, channel) for key in ("Date", "Time"))
        with suppress(BadCell):
            date = float(seconds_of([stamp], "ymd", self._zone)[0])
        found = sampled(number_in(segment.setting("Delta_X", channel)), 0, date) or Sampling(0, 1)
        start = found.start or _start_of(segment, channel)
        reached = self._next.get(channel, -math.inf)
        return Sampling(reached if start < reached - found.interval / 2 else start, found.interval)


def _start_of(segment: _Segment, channel: int) -> float:
    return start if math.isfinite(start := number_in(segment.setting("X0", channel))) else 0
