"""What each column of a table is for: values, time, quality, the series' name, or nothing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from streamchain.files.column import Column, describe_columns, listed, matching, no_such_column
from streamchain.files.header import Header
from streamchain.files.options import NO_COLUMN, ReadOptions
from streamchain.files.quality import Quality, find_qualities, stated_quality, vouched_for
from streamchain.files.series_column import REMARK, find_series
from streamchain.files.source import FileSource, shown
from streamchain.files.time_column import (
    TimeColumns,
    find_axis,
    find_fraction,
    find_time,
    is_another_clock,
    time_per_series,
    with_time_of_day,
)
from streamchain.messages.vocabulary import is_metadata_field, is_rate_field

_COUNTER = re.compile(r"index|idx|level 0|i|n|nr|no|id|row|sample|record|seq|offset")
_INSTRUMENT_COUNTER = re.compile(r"x|(?:data )?point|scan|(?:sample|record|row) (?:no|nr|number)")
_PANDAS_INDEX = re.compile(r"unnamed 0(?: \d+)?|index level 0")
_FACTORYTALK_OWN = re.compile(r"marker|internal")


@dataclass(frozen=True, slots=True)
class ValueColumn:
    """A column of values, with the columns that say when each was taken and if it is good."""

    position: int
    name: str
    time: TimeColumns | None
    qualities: tuple[Quality, ...]


@dataclass(frozen=True, slots=True)
class Roles:
    """The columns of a table by what they are for. Numbers are positions."""

    values: list[ValueColumn]
    series: tuple[int, ...]
    cycle: int | None
    series_guessed: bool
    qualified: bool
    """A series of a long table has its column's name after its own: `pump-1.bar`."""
    numbered: bool
    """A real row always has a time, a name or an index, so an empty row is no missing value."""

    @property
    def times(self) -> list[TimeColumns]:
        """The one time of the table, or one for each series, or none."""
        return list(dict.fromkeys(value.time for value in self.values if value.time))


def assign_roles(
    source: FileSource, header: Header, sample: Sequence[Sequence[str]], options: ReadOptions
) -> Roles:
    """Follow the options, and where they are silent judge by the names and the first rows."""
    columns = describe_columns(header.names, header.units, sample, options.missing)
    return _Table(source, header, columns, options).roles()


class _Table:
    """Hands out the columns, each to the first role that claims it."""

    def __init__(
        self, source: FileSource, header: Header, columns: list[Column], options: ReadOptions
    ) -> None:
        self._source, self._header, self._columns, self._options = source, header, columns, options
        self._free = columns
        self._has_header = any(column.given for column in columns)
        self._chosen: list[Column] = []
        self._describing: list[Column] = []
        """Numeric columns that describe the values. They count when the series are named."""

    def roles(self) -> Roles:
        """The options claim their columns first, then row numbers, quality, time and names."""
        options = self._options
        stated_time = self._take([options.time_column] if options.time_column else [])[:1]
        series = self._take(options.series_columns)
        cycle = self._take([options.cycle_column] if options.cycle_column else [])[:1]
        qualities = self._stated_qualities()
        self._chosen = self._take(options.columns, only_values=True)
        index = self._claim(self._row_numbers())
        if not options.quality_column:
            qualities = self._found_qualities()
        own_times = {} if options.time_column else self._time_per_series()
        time = None if own_times else self._time(stated_time)
        guessed = False
        if not options.series_columns and (numeric := self._numeric() + self._chosen):
            count = len(
                self._chosen or [c for c in numeric + self._describing if c.usual != "status"]
            )
            series, guessed = find_series(self._source, self._free, time, count, self._header.tags)
            self._claim(series)
        values = self._chosen or self._values(bool(series), bool(time or own_times))
        flags = {q: set(vouched_for(q, qualities, values, self._columns)) for q in qualities}
        described = [
            ValueColumn(
                column.position,
                self._name(column, own_times.get(column), len(values)),
                own_times.get(column, time),
                tuple(quality for quality in qualities if column in flags[quality]),
            )
            for column in values
        ]
        is_alone = len(values) == 1 and (bool(self._chosen) or values[0].words == "value")
        return Roles(
            described,
            tuple(column.position for column in series),
            cycle[0].position if cycle else None,
            guessed,
            qualified=not is_alone and len(values + self._describing) > 1,
            numbered=bool(time or own_times or series or index or cycle),
        )

    def _take(self, wanted: Sequence[str], only_values: bool = False) -> list[Column]:
        """The columns with these names, numbers or patterns."""
        taken: list[Column] = []
        names = [column.name for column in self._columns]
        for choice in wanted:
            eligible = {c.position for c in (self._numeric() if only_values else self._free)}
            found = matching(choice, names, eligible)
            if not found and (only_values or choice != NO_COLUMN):
                raise self._source.error(no_such_column(choice, names))
            taken += (self._columns[position] for position in found)
        return self._claim(list(dict.fromkeys(taken)))

    def _claim(self, columns: list[Column]) -> list[Column]:
        claimed = set(columns)
        self._free = [column for column in self._free if column not in claimed]
        return columns

    def _set_aside(self, columns: list[Column]) -> list[Column]:
        self._describing += (column for column in columns if column.content == "number")
        return self._claim(columns)

    def _numeric(self) -> list[Column]:
        return [column for column in self._free if column.content in ("number", "missing")]

    def _row_numbers(self) -> list[Column]:
        found = [column for column in self._free if _is_row_number(column, self._has_header)]
        if len(found) == len(self._numeric()) + len(self._chosen):
            return []
        if found and not self._has_header and not self._chosen:
            self._source.note(f"{listed(found)} counts the rows; --column makes it a series")
        return found

    def _stated_qualities(self) -> list[Quality]:
        name, has_good, good = (self._options.quality_column or NO_COLUMN).partition("=")
        return [stated_quality(c, good if has_good else None) for c in self._take([name])]

    def _found_qualities(self) -> list[Quality]:
        found = find_qualities(self._free, self._chosen, self._source.note)
        flags = [self._columns[quality.position] for quality in found]
        if not self._chosen and set(self._numeric()) <= set(flags):
            return []
        self._set_aside(flags)
        if any(column.words == "millitm" for column in self._columns):
            self._set_aside([c for c in self._free if c.is_called(_FACTORYTALK_OWN)])
        return found

    def _time_per_series(self) -> dict[Column, TimeColumns]:
        own = time_per_series(self._free, self._chosen)
        if parts := self._claim(
            [part for time in dict.fromkeys(own.values()) for part in time.parts]
        ):
            self._source.note(
                f"{listed(parts)} each give the times of the values beside them; --time-column "
                "names one for all"
            )
        return own

    def _time(self, stated: list[Column]) -> TimeColumns | None:
        if stated:
            parts = with_time_of_day(stated[0], self._free)
        elif self._options.time_column or len(self._free) + len(self._chosen) < 2:
            return None
        else:
            note, has_format = self._source.note, bool(self._options.time_format)
            parts = find_time(self._free, has_format, note)
            parts = parts or self._set_aside(find_axis(self._free, note))
        if not self._claim(parts):
            return None
        fraction = find_fraction(parts, self._free)
        if not fraction or len(self._numeric()) + len(self._chosen) < 2:
            return TimeColumns(tuple(parts))
        self._source.note(
            f"{listed(self._set_aside([fraction]))} is read as the time's fraction of a second; "
            "--column makes it a series"
        )
        return TimeColumns(tuple(parts), fraction)

    def _values(self, is_long: bool, is_timed: bool) -> list[Column]:
        self._claim([column for column in self._free if self._is_unused(column)])
        # Nothing but status words is a tag that was down, or else a column of states.
        states = {c for c in self._free if c.usual == "status" and (is_long or c.is_called(REMARK))}
        values = [column for column in self._numeric() if column not in states] or self._numeric()
        if is_long:
            values = [column for column in values if column.words == "value"] or values
        if measured := [column for column in values if not self._is_metadata(column, is_timed)]:
            kept = set(measured)
            self._describing += (column for column in values if column not in kept)
            values = measured
        if not values:
            row = ", ".join(shown(column.cells[0]) for column in self._columns[:8])
            raise self._source.error(
                f"no column holds plain numbers to watch; the first row is read as {row}. "
                "See --column, --delimiter and --missing"
            )
        self._claim(values)
        if self._free:
            self._source.note(
                f"left out {listed(self._free)}; --column, --time-column and --series-column "
                "say what a column is for"
            )
        return values

    def _is_unused(self, column: Column) -> bool:
        """Empty, and either for remarks or only the mark that a spare delimiter leaves."""
        spare = not column.given and (self._has_header or column is self._columns[-1])
        is_empty = column.usual == "missing"
        return is_empty and len(self._columns) > 1 and (spare or column.is_called(REMARK))

    def _is_metadata(self, column: Column, is_timed: bool) -> bool:
        """Whether its numbers describe the recording, as a sample rate or a second clock does."""
        if column.content == "missing":
            return column.position >= (self._header.min_cells or len(self._columns))
        if is_metadata_field(column.given):
            is_constant = len(np.unique(column.numbers())) == 1
            return is_constant or (column.is_whole and not is_rate_field(column.given))
        is_counter = column.is_called(_INSTRUMENT_COUNTER) and column.counts_rows
        return is_counter or (is_timed and is_another_clock(column))

    def _name(self, column: Column, own_time: TimeColumns | None, count: int) -> str:
        if own_time and not column.given and own_time.parts[0].given:
            return own_time.parts[0].name  # PI DataLink writes a tag's name over its times.
        is_nameless = count == 1 and column.given in ("", "0")
        return self._options.default_series if is_nameless else column.name


def _is_row_number(column: Column, has_header: bool) -> bool:
    if column.content != "number" or not column.is_whole:
        return False
    if column.given:
        is_counter = column.is_called(_COUNTER) or column.given == "#"
        return column.is_called(_PANDAS_INDEX) or (is_counter and column.counts_rows)
    # pandas and R write it first, under no name. A Unix time there has more digits.
    is_short = len(column.examples[0].strip()) < 9
    return column.position == 0 and is_short and (has_header or column.counts_rows)
