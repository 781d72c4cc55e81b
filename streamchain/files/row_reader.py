"""Batches of rows as blocks of points, once the role of each column is known."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamchain.durations import format_duration
from streamchain.files.block import Block
from streamchain.files.cells import Cells, as_text, content, picked, tidy_name
from streamchain.files.clocks import make_clock
from streamchain.files.cycle_column import cycle_ids
from streamchain.files.dates import Order, offset_in
from streamchain.files.header import Header
from streamchain.files.joined import OwnRows
from streamchain.files.local_time import RepeatedHour, Times
from streamchain.files.numbers import MISSING, BadCell, Numbers, is_number, proven_mark
from streamchain.files.options import NO_COLUMN, ReadOptions
from streamchain.files.roles import Roles, ValueColumn
from streamchain.files.rows import Rows
from streamchain.files.source import FileError, FileSource, some_of
from streamchain.files.time_column import TimeColumns
from streamchain.settings.messages import zone_named
from streamchain.text import from_csv_text
from streamchain.types import Floats

_CELLS_FOR_A_MARK = 50
_CELLS_FOR_A_CLOCK = 200
_MAX_WORDS_KEPT = 20


class _Series:
    """What must be remembered of one series from batch to batch."""

    def __init__(self, name: str, is_joined: bool) -> None:
        self.name, self.count = name, 0
        self.own_rows, self.repeated_hour = OwnRows(is_joined), RepeatedHour()
        self.has_numbers = False
        self.first_word: FileError | None = None
        """If it has had only words so far, as a switch has: the error, should a number follow."""


class RowReader:
    """Reads the batches of one table, in order. `report` then tells of what was not data."""

    def __init__(
        self,
        source: FileSource,
        header: Header,
        roles: Roles,
        sample: Sequence[Sequence[str]],
        order: Order,
        options: ReadOptions,
    ) -> None:
        self._source, self._header, self._roles, self._options = source, header, roles, options
        self._clocks = {time: self._clock(time, sample, order) for time in roles.times}
        self._numbers = _number_readers(sample, header, roles, options)
        self._sampling = None if options.time_column == NO_COLUMN else header.sampling
        if self._sampling and not self._clocks and header.sampling_guessed:
            source.note(
                f"its points are {format_duration(self._sampling.interval)} apart, as it says "
                "beside them; --time-column none does without times"
            )
        self._series: dict[tuple[str, int], _Series] = {}
        self._bad_flags: dict[str, None] = {}
        self._unknown_flags: dict[str, None] = {}
        self._joined: dict[str, None] = {}

    def read(self, rows: Rows) -> list[Block]:
        """A block for each series that has points in these rows."""
        roles = self._roles
        times = {time: self._times(time, rows) for time in self._clocks}
        cycles = None if roles.cycle is None else cycle_ids(rows.columns[roles.cycle])
        trusted = [self._without_bad(value, rows) for value in roles.values]
        if roles.series:
            for value, cells in zip(roles.values, trusted, strict=True):
                self._numbers[value.position].learn_mark(cells)
        blocks = []
        for label, positions in self._by_label(rows).items():
            for value, cells in zip(roles.values, trusted, strict=True):
                series = self._series_of(label, value)
                values = self._values(series, value, picked(cells, positions), rows, positions)
                if values is not None:
                    own_times = times[value.time] if value.time else None
                    blocks += self._block(series, value, values, own_times, cycles, rows, positions)
        return blocks

    def report(self) -> None:
        """Tell the user, in one note for each kind, of the cells that gave no value."""
        note = self._source.note
        words = {word: None for numbers in self._numbers.values() for word in numbers.status_words}
        if words:
            note(f"read as missing values: {some_of(list(words), most=_MAX_WORDS_KEPT)}")
        if self._bad_flags:
            flags = some_of(list(self._bad_flags))
            note(f"readings flagged {flags} are missing values; --quality-column none keeps them")
        if self._unknown_flags:
            note(
                f"readings flagged {some_of(list(self._unknown_flags))} are taken as good; "
                "--quality-column COLUMN=GOOD makes all but one flag bad"
            )
        if self._joined:
            note(
                f"the table is joined by time, so empty cells are no points of "
                f"{some_of(list(self._joined))}; --empty-cells missing makes them missing values"
            )
        if wordy := [series.name for series in self._series.values() if series.first_word]:
            note(f"left out {some_of(wordy)}, for having words and no numbers")

    def _clock(
        self, time: TimeColumns, sample: Sequence[Sequence[str]], order: Order
    ) -> Callable[[Cells], Times]:
        first, options = time.parts[0], self._options
        cells = list(filter(str.strip, time.cells(sample)))[:_CELLS_FOR_A_CLOCK]
        name = f"{first.given} {first.unit}"
        zone = UTC if first.unit == "UTC" else zone_named(options.timezone or "UTC")
        zone = zone if options.timezone else offset_in(name) or zone
        return make_clock(cells, name, options.time_format, order, zone, self._source.note)

    def _times(self, time: TimeColumns, rows: Rows) -> Times:
        """Where each series has its own times, the shorter ones end in NaN."""
        cells, filled = time.cells(rows.columns), None
        if time.is_own:
            filled = _filled(cells)
            if not filled:
                return Times(np.full(len(cells), math.nan))
        with self._located(rows, filled):
            seconds, repeats = self._clocks[time](picked(cells, filled))
            if time.fraction:
                seconds = seconds + time.fractions(rows.columns)
        if filled is None:
            return Times(seconds, repeats)
        spread = np.array([np.full(len(cells), math.nan), np.zeros(len(cells))])
        spread[0, filled], spread[1, filled] = seconds, 0 if repeats is None else repeats
        return Times(spread[0], None if repeats is None else spread[1])

    def _without_bad(self, value: ValueColumn, rows: Rows) -> Cells:
        """The column, with no number where a flag says that it cannot be trusted."""
        cells = rows.columns[value.position]
        for quality in value.qualities:
            flags = as_text(rows.columns[quality.position])
            judged = {flag: quality.is_bad(flag) for flag in dict.fromkeys(flags) if flag.strip()}
            for flag, is_bad in judged.items():
                seen = self._bad_flags if is_bad else self._unknown_flags
                if is_bad is not False and len(seen) < _MAX_WORDS_KEPT:
                    seen[flag.strip()] = None
            if any(judged.values()):
                bad = [bool(judged.get(flag)) for flag in flags]
                if isinstance(cells, np.ndarray):
                    cells = np.where(bad, math.nan, cells)
                else:
                    cells = ["nan" if b else cell for b, cell in zip(bad, cells, strict=True)]
        return cells

    def _by_label(self, rows: Rows) -> Mapping[str, list[int] | None]:
        """The positions of the rows of each series of a long table. None stands for all."""
        if not self._roles.series:
            return {"": None}
        by_cells = defaultdict(list)
        columns = (as_text(rows.columns[column]) for column in self._roles.series)
        for position, cells in enumerate(zip(*columns, strict=True)):
            by_cells[cells].append(position)
        positions: dict[str, list[int]] = {}
        unescaped = from_csv_text if self._header.delimiter else str
        for cells, found in by_cells.items():
            if not (label := ".".join(tidy_name(unescaped(cell)) for cell in cells)):
                problem = "the series has no name; fill it in, or see --series-column"
                raise self._source.error(problem, rows.lines[found[0]])
            positions[label] = sorted(positions[label] + found) if label in positions else found
        return positions

    def _series_of(self, label: str, value: ValueColumn) -> _Series:
        if not (series := self._series.get((label, value.position))):
            name = f"{label}.{value.name}" if label and self._roles.qualified else label
            series = _Series(name or value.name, self._options.empty_cells == "skip")
            self._series[label, value.position] = series
        return series

    def _values(
        self,
        series: _Series,
        value: ValueColumn,
        cells: Cells,
        rows: Rows,
        positions: list[int] | None,
    ) -> Floats | None:
        """None for a series of a long table that holds states, such as `on` and `off`."""
        where = f"in {value.name!r}, " * (len(rows.columns) > 1)
        try:
            with self._located(rows, positions, where):
                values = self._numbers[value.position].parse(cells, series.name)
        except FileError as error:
            if positions is None or series.has_numbers or any(map(_is_numeric, as_text(cells))):
                raise series.first_word or error from None
            series.first_word = series.first_word or FileError(str(error))  # Frees its rows.
            return None
        series.has_numbers = series.has_numbers or not np.isnan(values).all()
        if series.first_word and series.has_numbers:
            raise series.first_word
        return None if series.first_word else values

    def _block(
        self,
        series: _Series,
        value: ValueColumn,
        values: Floats,
        times: Times | None,
        cycles: Floats | None,
        rows: Rows,
        positions: list[int] | None,
    ) -> list[Block]:
        """The block of the rows that are the series' own, if there are any."""
        at: Any = slice(None) if positions is None else np.array(positions)
        seconds = None if times is None else times.seconds[at]
        kept: NDArray[Any] | None = None
        if seconds is not None and value.time and value.time.is_own:
            kept = ~np.isnan(seconds)
            if (untimed := ~kept & ~np.isnan(values)).any():
                with self._located(rows, positions, f"in {value.name!r}, "):
                    raise BadCell(int(np.argmax(untimed)), "a value has no time; fill it in")
        elif (self._options.empty_cells or (seconds is not None and "skip")) == "skip":
            if np.isnan(values).any():
                cells = picked(rows.columns[value.position], positions)
                kept = series.own_rows.of(cells, values, seconds)
            if kept is not None and not self._options.empty_cells:
                self._joined[series.name] = None
        if kept is not None:
            values, at = values[kept], np.arange(len(rows.lines))[at][kept]
        if not len(values):
            return []
        if times is not None:
            seconds = times.seconds[at]
            if times.repeats is not None:
                seconds = series.repeated_hour.settle(seconds, times.repeats[at])
        elif self._sampling:
            seconds = self._sampling.times(series.count, len(values))
        series.count += len(values)
        return [Block(series.name, values, seconds, cycles=None if cycles is None else cycles[at])]

    @contextmanager
    def _located(self, rows: Rows, positions: list[int] | None, where: str = "") -> Iterator[None]:
        """Give a bad cell its line."""
        try:
            yield
        except BadCell as error:
            position = error.position if positions is None else positions[error.position]
            raise self._source.error(f"{where}{error}", rows.lines[position]) from None


def _filled(cells: Cells) -> list[int]:
    if isinstance(cells, np.ndarray):
        return list(np.flatnonzero(~np.isnan(cells)).tolist())
    return [n for n, cell in enumerate(cells) if cell.strip().lower() not in MISSING]


def _is_numeric(cell: str) -> bool:
    return content(cell) in ("number", "quantity")


def _number_readers(
    sample: Sequence[Sequence[str]], header: Header, roles: Roles, options: ReadOptions
) -> dict[int, Numbers]:
    """A column that shows no decimal mark of its own takes the one that the others agree on."""
    marks = {v.position: proven_mark(sample[v.position][:_CELLS_FOR_A_MARK]) for v in roles.values}
    proven = set(filter(None, marks.values()))
    agreed = proven.pop() if len(proven) == 1 else None
    usual = "," if header.delimiter == ";" else "."
    readers = {}
    for n, mark in marks.items():
        # In 66,762 beside 5.0 between semicolons, the comma may be either.
        cells = filter(is_number, sample[n][:_CELLS_FOR_A_MARK])
        is_torn = (usual, agreed) == (",", ".") and any("," in cell for cell in cells)
        mark = options.decimal or mark or (None if is_torn else agreed)
        readers[n] = Numbers(mark, None if is_torn else usual, options.missing)
    return readers
