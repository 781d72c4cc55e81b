"""Which columns of a table give the time."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby, pairwise, takewhile

import numpy as np

from streamchain.files.cells import Cells, as_text
from streamchain.files.column import Column, listed
from streamchain.files.dates import COMPACT_DIGITS, is_stamp, split_stamp
from streamchain.files.numbers import BadCell, Numbers
from streamchain.messages.vocabulary import is_time_field, words_of
from streamchain.types import Floats

_SURELY = re.compile(
    r"(?:unix )?(?:time ?stamp|date ?time|time|date|zeit(?:stempel)?|datum)"
    r"(?: utc| (?:in )?(?:[mnuµ]?s|secs?|(?:milli)?seconds|min|h))?"
)
_PERHAPS = re.compile(
    r"t(?: \w+)?|.*\b(?:time\w*|\w*date|\w*stamp|ts|epoch|unix|elapsed|\w*zeit|temps|tiempo)\b.*"
    r"|.* at|(?:milli|micro|nano)?(?:s|secs?|seconds?)|ms|minutes?|hours?|days?"
)
_LIKE_A_TIME = re.compile(r"(?<!\d)\d\d?:\d\d|(?<![\d.])\d{1,4}([-/.])\w{1,3}\1\d{2,4}(?![\d.])")
_CALENDAR = ("year", "month", "day", "hour", "minute", "second")
_CALENDAR_NAMES = {
    "year": re.compile(r"year(?: rtm)?"),
    "month": re.compile(r"month|mon?|mm"),
    "day": re.compile(r"day(?: rtm| of year)?|doy|julian day|jday"),
    "hour": re.compile(r"hour|time"),
    "hhmm": re.compile(r"hh ?mm|time hhmm|(?:hour|hr) ?min(?:ute)?(?: rtm)?"),
    "minute": re.compile(r"minute"),
    "second": re.compile(r"seconds?(?: rtm)?"),
}
_LOGGER_CALENDARS = (
    # With no month, the day is that of the year.
    ("year", "month", "day", "hhmm", "second"),
    ("year", "day", "hhmm", "second"),
    ("year", "day", "hour", "minute", "second"),
)
_ZERO_FRACTION = re.compile(r"[.,]0{1,2}$")
_EPOCH_SECONDS = (6e8, 4e9)  # 1989 to 2096
_MOSTLY = 0.9
_TIME_UNIT = r"[mnuµμ]?s|sec|(?:milli|micro|nano)?seconds?"
_AXIS = re.compile(rf"x(?: axis| value)?(?: (?:{_TIME_UNIT}))?|in (?:{_TIME_UNIT})")
_ELAPSED = re.compile(rf"(?:test|elapsed|relative|rel) time(?: (?:{_TIME_UNIT}|min|h))?")
_HAS_FRACTION = re.compile(r"(?:^\s*\d+|:\d\d)[.,]0*[1-9]\d*(?![\d.])")
_FRACTIONS = {
    re.compile(r"millitm|ms|msecs?|millis|millisec(?:ond)?s?|millisekunden?"): 1e3,
    re.compile(r"[uµμ]s|usecs?|micros|microsec(?:ond)?s?"): 1e6,
    re.compile(r"ns|nsecs?|nanos|nanosec(?:ond)?s?"): 1e9,
}


@dataclass(frozen=True, slots=True)
class TimeColumns:
    """The columns that together give a time: one, a date and a time of day, or a year and so on."""

    parts: tuple[Column, ...]
    fraction: Column | None = None
    """The milliseconds, or a finer unit, where they have a column of their own."""
    is_own: bool = False
    """It is one series' own, in a table that has others, and so may end before the table does."""

    @property
    def _logger_units(self) -> tuple[str, ...]:
        """What each part counts, if they have a day of the year or a time such as `1330`."""
        units = tuple(map(_calendar_unit, self.parts))
        return units if units[0] == "year" and ("hhmm" in units or units[1] == "day") else ()

    def cells(self, columns: Sequence[Cells]) -> Cells:
        """The time of each row of a batch, as one cell."""
        if len(self.parts) == 1:
            return columns[self.parts[0].position]
        texts = (map(str.strip, as_text(columns[part.position])) for part in self.parts)
        rows = zip(*texts, strict=True)
        if units := self._logger_units:
            return [_logger_time(dict(zip(units, row, strict=True))) for row in rows]
        if len(self.parts) == 2:
            return list(map(" ".join, rows))
        return ["{}-{}-{} {}:{:0>2}:{:0>2}".format(*row, 0, 0, 0) for row in rows]

    def fractions(self, columns: Sequence[Cells]) -> Floats | float:
        """The seconds to add to those times. Raises BadCell."""
        if not self.fraction:
            return 0
        ticks = Numbers(None, ".", ()).parse(columns[self.fraction.position])
        seconds: Floats = np.nan_to_num(ticks) / _ticks_a_second(self.fraction)
        if not (sound := (seconds >= 0) & (seconds < 1)).all():
            problem = f"{listed([self.fraction])} is no fraction of a second; correct it"
            raise BadCell(int(np.argmin(sound)), f"{problem}, or make it a series with --column")
        return seconds


def find_time(
    columns: Sequence[Column], format_stated: bool, note: Callable[[str], None]
) -> list[Column]:
    """One column; or a date and a time of day; or a year, a month, a day and so on; or none."""
    if stamps := [column for column in columns if column.content == "stamp"]:
        return with_time_of_day(max(stamps, key=lambda column: column.variety), columns)
    numbers = [column for column in columns if column.content == "number"]
    by_unit = {_calendar_unit(column): column for column in reversed(numbers)}
    has_month = any(column.is_called(_CALENDAR_NAMES["month"]) for column in columns)
    for calendar in _LOGGER_CALENDARS:
        units = list(takewhile(by_unit.__contains__, calendar))
        if ("hhmm" in units or "hour" in units) and has_month == ("month" in units):
            return [by_unit[unit] for unit in units]
    by_words = {column.words: column for column in numbers if column.is_whole}
    if len(parts := list(takewhile(by_words.__contains__, _CALENDAR))) >= 3:
        return [by_words[part] for part in parts]
    texts = [column for column in columns if column.content == "text"]
    for column in numbers + texts:
        if column.is_called(_SURELY) or (format_stated and column.is_called(_PERHAPS)):
            return [column]
    for column in numbers:
        epoch = _is_epoch(column)
        if (epoch or column.is_called(_PERHAPS) or _is_ruler(column)) and _runs_on(column, texts):
            if not (epoch and column.is_called(_PERHAPS)):
                note(f"{listed([column])} is read as time; --time-column none makes it a series")
            return [column]
    # A spelling that is unknown here must be refused, or a file could be read backwards.
    return [
        column
        for column in texts
        if column.variety > 2 and all(map(_LIKE_A_TIME.search, column.examples))
    ][:1]


def find_axis(columns: Sequence[Column], note: Callable[[str], None]) -> list[Column]:
    """An instrument's horizontal axis: a first column called X, or in seconds, that runs on."""
    found = [column for column in columns[:1] if _is_axis(column)]
    if found and not found[0].unit:
        note(f"{listed(found)} is read as time; --time-column none makes it a series")
    return found


def find_fraction(time: Sequence[Column], columns: Sequence[Column]) -> Column | None:
    """The column of milliseconds, or of a finer unit, beside a time in whole seconds."""
    if any(map(_HAS_FRACTION.search, time[-1].examples)):
        return None
    after = max(part.position for part in time) + 1
    for column in columns:
        if not ((ticks := _ticks_a_second(column)) and column.content == "number"):
            continue
        if column.words == "millitm":  # FactoryTalk's. A bad cell is refused when it is read.
            return column
        if not (column.is_integral and (column.numbers() < ticks).all()):
            continue
        # A bare `ms` may be a latency, unless it orders the rows that share a second.
        is_named = column.words.removeprefix("time ") not in ("ms", "us", "ns") or len(time) > 2
        if is_named and column.position == after:
            return column
        if _orders_shared_seconds(column, time):
            return column
    return None


def _orders_shared_seconds(column: Column, time: Sequence[Column]) -> bool:
    seconds, ticks = list(zip(*(part.cells for part in time), strict=True)), column.numbers()
    if len(ticks) != len(seconds):
        return False
    steps = np.diff(ticks)[np.array([a == b for a, b in pairwise(seconds)], bool)]
    forward, backward = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(max(forward, backward) >= max(2, _MOSTLY * (forward + backward)))


def time_per_series(
    columns: Sequence[Column], chosen: Sequence[Column]
) -> dict[Column, TimeColumns]:
    """The time of each column of values, where times and values alternate; else nothing."""
    clocks = {column for column in columns if _may_be_own_time(column)}
    values = {c for c in [*columns, *chosen] if c.content in ("number", "missing")} - clocks
    if len(clocks) < 2:
        return {}
    in_order = sorted(clocks | values, key=lambda column: column.position)
    while in_order[0] in values and in_order[-1] in values and not in_order[-1].examples:
        in_order.pop()  # What a spare delimiter leaves.
    runs = [list(run) for _, run in groupby(in_order, clocks.__contains__)]
    if len(runs) < 4 or len(runs) % 2:
        return {}
    first = int(runs[0][0] in values)
    pairs = list(zip(runs[first::2], runs[1 - first :: 2], strict=True))
    if any(len(with_time_of_day(time[0], time)) < len(time) for time, _ in pairs):
        return {}
    is_stamped = all(time[0].content == "stamp" for time, _ in pairs)
    kinds = {_without_owner(time[0], own[0]) for time, own in pairs}
    if len({kind[-1:] for kind in kinds} if is_stamped else kinds) > 1:
        return {}
    return {
        column: TimeColumns(tuple(with_time_of_day(time[0], time)), is_own=True)
        for time, own in pairs
        for column in own
    }


def is_another_clock(column: Column) -> bool:
    """Whether it is a further time, in a table that has one already."""
    is_named = is_time_field(column.given) or column.is_called(_ELAPSED)
    return is_named and len(column.words) > 1 and _runs_on(column, [column])


def with_time_of_day(time: Column, columns: Sequence[Column]) -> list[Column]:
    """Pair a column of days with one of times of day."""
    halves: dict[tuple[bool, bool], Column] = {}
    for column in [time, *columns]:
        is_day = column.words in ("date", "datum") and column.content == "number"
        if column.content == "stamp" or (is_day and all(map(is_stamp, column.examples))):
            stamps = [split_stamp(cell) for cell in column.examples if is_stamp(cell)]
            halves.setdefault((bool(stamps[0].day), any(s.seconds for s in stamps)), column)
    day, clock = halves.get((True, False)), halves.get((False, True))
    return [day, clock] if day and clock and time in (day, clock) else [time]


def _calendar_unit(column: Column) -> str:
    """Which part of a date or of a time of day it holds; empty if none."""
    unit = next((unit for unit, name in _CALENDAR_NAMES.items() if column.is_called(name)), "")
    if not (unit and column.content == "number" and column.is_integral):
        return ""
    if unit == "year" and not (column.numbers() >= 1000).all():
        return ""
    if unit == "hour":
        numbers = column.numbers()
        if (numbers > 24).any():
            return "hhmm" if ((numbers <= 2400) & (numbers % 100 < 60)).all() else ""
    return "" if column.words == "time" else unit


def _logger_time(cells: dict[str, str]) -> str:
    """ISO 8601, or else text that is refused as a time. 2400 is the midnight that ends a day."""
    with suppress(ValueError, OverflowError):
        n = {"hour": 0, "minute": 0, "second": 0} | {
            unit: int(_ZERO_FRACTION.sub("", cell)) for unit, cell in cells.items()
        }
        hour, minute = divmod(n["hhmm"], 100) if "hhmm" in n else (n["hour"], n["minute"])
        if "month" in n:
            day = datetime(n["year"], n["month"], n["day"])
        else:
            day = datetime(n["year"], 1, 1) + timedelta(n["day"] - 1)
        is_clock = 0 <= 100 * hour + minute <= 2400 and 0 <= minute < 60 and 0 <= n["second"] <= 60
        if is_clock and day.year == n["year"] >= 1000:
            return str(day + timedelta(hours=hour, minutes=minute, seconds=n["second"]))
    return ", ".join(f"{unit}={cell}" for unit, cell in cells.items())


def _ticks_a_second(column: Column) -> float:
    words = re.sub(r"^(?:time|(?:.* )?(?:time)?stamp) ", "", column.words)
    return next((ticks for name, ticks in _FRACTIONS.items() if name.fullmatch(words)), 0)


def _may_be_own_time(column: Column) -> bool:
    if column.content != "number":
        return column.content == "stamp"
    is_named = _SURELY.fullmatch(column.stem) or _PERHAPS.fullmatch(column.stem)
    return _is_axis(column) or (bool(is_named or _is_epoch(column)) and _runs_on(column, ()))


def _without_owner(time: Column, values: Column) -> tuple[str, ...]:
    """`FT101 Time` beside `FT101 Value` and `time_b` beside `b` are both `time`."""
    if not values.given:
        return ()
    return tuple(word for word in time.stem.split() if word not in values.stem.split())


def _is_axis(column: Column) -> bool:
    if column.content != "number":
        return False
    is_index = column.counts_rows and not re.search(rf" (?:{_TIME_UNIT})$", column.stem)
    is_x = _AXIS.fullmatch(column.stem) and not is_index and _rises_evenly(column)
    return bool(is_x or re.fullmatch(_TIME_UNIT, words_of(column.unit))) and _runs_on(column, ())


def _rises_evenly(column: Column) -> bool:
    steps = np.diff(column.numbers(200))
    return len(steps) > 1 and steps[0] > 0 and np.allclose(steps, np.median(steps), 0.25, 0)


def _is_epoch(column: Column) -> bool:
    if all(map(COMPACT_DIGITS.fullmatch, column.examples)):
        return True
    least, most = _EPOCH_SECONDS
    return any(least < n / 1000**power < most for n in column.numbers(1) for power in range(4))


def _is_ruler(column: Column) -> bool:
    """A first column with no name that rises in even steps, and is not just the row's number."""
    if column.position or column.given or column.counts_rows:
        return False
    steps = np.diff(column.numbers(200))
    return len(steps) > 1 and np.allclose(steps, np.median(steps), rtol=0.05, atol=0)


def _runs_on(column: Column, texts: Sequence[Column]) -> bool:
    """Unlike a sawtooth, time starts again only where a text column may name another series."""
    numbers = column.numbers()
    steps = np.diff(numbers)
    forward, backward = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if max(forward, backward) < max(1, _MOSTLY * (forward + backward)):
        return False
    return bool(texts or abs(numbers[-1] - numbers[0]) > np.abs(steps).sum() / 2)
